"""Sentences call signals by their streets, and buses by their lines."""

import csv

import pytest

import g2ptool
from g2ptool.backends.sumo.engine import line_in
from g2ptool.errors import named_signals
from tests.support import NETWORKS, one_way_cross


def test_signals_in_a_message():
    names = {"a": "Mill Road / Oak Lane"}
    assert named_signals(["a"], names) == "Mill Road / Oak Lane (signal a)"
    assert named_signals(["b"], names) == "signal b"
    assert named_signals(["a", "b"], names) == "2 signals (Mill Road / Oak Lane, b)"
    assert named_signals(["a", "b"], {"a": "B 96", "b": "B 96"}) == "2 signals (B 96 [a], B 96 [b])"


def test_a_warning_names_the_streets():
    results = g2ptool.simulate(NETWORKS / "arterial", "g2p:sensing=loops", signals=["school"], end=5)
    assert any("no loops at High Street / School Road (signal school)." in each for each in results.warnings)


@pytest.mark.parametrize(
    ("vehicle", "line"),
    [("bus_11_900", "bus_11"), ("10R.41", "10R"), ("airport.0", "airport"), ("bus-56", ""), ("f_3.2", ""), ("17", "")],
)
def test_a_bus_with_no_line_is_known_by_its_id(vehicle, line):
    assert line_in(vehicle) == line


def test_the_time_that_changes_take_is_the_plans(tmp_path):
    """Each cycle of 60 s has two changes, of 5 s and of 4 s."""
    flow = '<flow id="f" from="WC" to="CE" end="600" number="50"/>'
    scenario = one_way_cross(tmp_path, flow, "Gr:21 yr:3 rr:2 rG:30 ry:3 rr:1")
    study = g2ptool.compare(scenario, ["plan"], seeds=1, end=630, out=tmp_path / "study")
    rows = csv.DictReader((study.folder / "movements.csv").read_text(encoding="utf-8-sig").splitlines())
    junction = next(row for row in rows if row["level"] == "junction")
    assert (float(junction["changes"]), float(junction["changing"])) == pytest.approx((120, 95 / 630), abs=0.001)
