"""Roundabouts, skewed junctions and turns that wait inside, as `build` makes them for bare SUMO."""

import json

import pytest
import sumolib

import g2ptool
from g2ptool import InputError
from tests.support import elements, rows_of, sumo
from tests.synchro_files import SynchroFile

FOOT = 0.3048


def built(file, folder, **options):
    return g2ptool.build(file.write(folder / "utdf.csv"), out=folder / "town", **{"calibrate": False} | options)


def with_a_roundabout(file):
    """In place of Church Street's signal, with two lanes between radii of 40 and 70 feet."""
    header, rows = file.set_kind(2, 4).section("Nodes")
    header += ["Inside Radius", "Outside Radius", "Roundabout Lanes", "Circle Speed"]
    next(row for row in rows if row[0] == "2").extend(["40", "70", "2", "18"])
    return file


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_roundabout_is_a_ring_that_carries_the_files_turns(tmp_path, side):
    file = with_a_roundabout(SynchroFile().mirrored() if side == "left" else SynchroFile())
    town = built(file, tmp_path, nodes=[2], driving_side=side, calibrate=True)
    assert town.summary["calibration"].startswith("12 of 12") and not town.summary["warnings"][1:]
    net = sumolib.net.readNet(str(town.folder / "scenario.net.xml"))
    (ring,) = net.getRoundabouts()
    first = net.getEdge(ring.getEdges()[0])
    assert (len(ring.getEdges()), first.getLaneNumber(), first.getSpeed()) == (4, 2, pytest.approx(8.05, abs=0.01))
    (west_x, west_y), (east_x, _) = (net.getEdge(edge).getToNode().getCoord() for edge in ("1to2", "3to2"))
    assert east_x - west_x == pytest.approx(110 * FOOT, abs=0.02)
    (onward,) = net.getEdge("1to2").getOutgoing()
    assert (onward.getToNode().getCoord()[1] < west_y) == (side == "right")  # from the west, it passes to the south

    study = g2ptool.compare(town.scenario, ["plan"], seeds=1, end=1500, jobs=1, out=tmp_path / "study")
    rows = rows_of(study.folder / "movements.csv", level="lane group")
    assert {(row["signal"], row["control"], row["lane_group"]) for row in rows} == {("2", "roundabout", "entry")}
    assert len(rows) == 4 and all(row["simulated_los"] in "ABC" for row in rows)


def test_counts_find_a_roundabout_and_replace_its_volumes(tmp_path):
    rows = [f"7:{minute:02},10,5" for minute in (0, 15, 30, 45)]
    (tmp_path / "counts.csv").write_text("\n".join(["Intersection:,Mill Road & Church Street", "Time,EBL,NBT", *rows]))
    town = built(with_a_roundabout(SynchroFile()), tmp_path, nodes=[2], counts=[tmp_path / "counts.csv"])
    routes = [each["edges"].split() for each in elements(town.folder / "scenario.rou.xml", "route")]
    assert sorted({(route[-1], len(route)) for route in routes}) == [("2to21", 4), ("2to21", 6)] and len(routes) == 75


def test_a_skewed_junction_takes_nothing_from_its_bays(tmp_path):
    file = SynchroFile()
    for node, x in (("11", 1300), ("12", -1300)):
        next(row for row in file.section("Nodes")[1] if row[0] == node)[2] = str(x)
    town = built(file.without("Distance"), tmp_path, nodes=[1])
    (junction,) = json.loads((town.folder / "scenario.model.json").read_text())["junctions"]
    turns = [
        turn for approach in junction["approaches"] for group in approach["lane_groups"] for turn in group["movements"]
    ]
    tapers = [turn["taper_m"] for turn in turns if turn["storage_m"]]
    assert len(tapers) == 5 and min(tapers) >= 0


def test_a_left_arrow_is_not_lost_to_oncoming_turns_on_red(tmp_path):
    file = SynchroFile().set("Lanes", "PermPhase1", 1, EBL=2).set("Lanes", "Volume", 1, EBL=170, WBR=500, WBT=900)
    town = built(file, tmp_path, nodes=[1])
    sumo("-c", town.scenario, "--end", 1500, "--tripinfo-output", tmp_path / "trips.xml")
    trips = elements(tmp_path / "trips.xml", "tripinfo")
    lefts = [
        trip for trip in trips if trip["departLane"].startswith("10to1") and trip["arrivalLane"].startswith("1to11")
    ]
    assert len(lefts) > 0.85 * 170 * 1500 / 3600


def test_a_bad_cell_counts_only_at_a_controller_that_is_built(tmp_path):
    file = SynchroFile().set("Phases", "MaxGreen", 3, D1=-4)
    assert built(file, tmp_path, nodes=[1]).summary["controllers"] == {"1": 1}
    with pytest.raises(InputError, match="MaxGreen of node 3"):
        built(file, tmp_path, nodes=[3])
