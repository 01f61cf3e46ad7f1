"""``validate``: one study on both simulators, and its verdict."""

import json
import shutil
from types import SimpleNamespace

import pytest

import g2ptool
from g2ptool.study.agreement import Pair, _verdict, _winner
from tests.browser import assert_is_accessible
from tests.support import CASES, NETWORKS, cli, needs_cityflow, rows_of, slow

CONVERSION = CASES / "conversion"


def period(name, **delays):
    """Stands in for a period's figures, with each controller's delay by seed."""
    records = {
        each: {seed: {"results": {"avg_delay": x}} for seed, x in enumerate(own)} for each, own in delays.items()
    }
    row = {"failed": {}, "metrics": {"delay": {"mean": 1}}, "programs": []}
    return SimpleNamespace(
        period=name,
        baseline="a",
        main_scale=1,
        records=records.__getitem__,
        overall={(each, 1): row for each in delays},
        ranking=[{"controller": each} for each in sorted(delays, key=lambda each: sum(delays[each]))],
    )


@pytest.mark.parametrize(
    ("b_on_cityflow", "verdict", "words"),
    [
        ([20, 21, 23], "holds", "holds: b, a."),
        ([40, 41, 43], "reversed", "b beats a on SUMO, and loses to it on CityFlow"),
        ([25, 36, 31], "too close to tell", "a and b do not clearly differ on CityFlow"),
        ([30, 31, 32], "too close to tell", "on CityFlow"),
        ([29.9, 30.9, 31.9], "too close to tell", "on CityFlow"),
    ],
)
def test_the_verdict(b_on_cityflow, verdict, words):
    both = period("SUMO", a=[30, 31, 32], b=[20, 22, 22]), period("CityFlow", a=[30, 31, 32], b=b_on_cityflow)
    found, sentence = _verdict(both, "ab", [Pair(("a", "b"), tuple(_winner(each, "a", "b") for each in both))])
    assert found == verdict and words in sentence


@slow
@needs_cityflow
def test_it_is_a_study_with_a_report_that_can_be_written_again(tmp_path):
    arguments = ["validate", NETWORKS / "grid", "--controller", "fixed-time", "--controller", "g2p", "--end", 400]
    arguments += ["--protocol", "paper", "--set", "horizon=12", "--seed", 4, "--seeds", 3, "--out", tmp_path]
    found = json.loads(cli(*arguments, "--json").stdout)
    assert found["ranking"] == {"cityflow": ["g2p", "fixed-time"], "sumo": ["g2p", "fixed-time"]}
    if shutil.which("chromium"):
        assert_is_accessible(tmp_path / "report.html")
    assert (found["verdict"], found["ranking_holds"], found["baseline"]["controller"]) == ("holds", True, "plan")
    for row in found["controllers"]:
        runs = [
            rows_of(tmp_path / "runs.csv", controller=row["controller"], period=each) for each in ("SUMO", "CityFlow")
        ]
        assert [run["seed"] for run in runs[0]] == ["4", "5", "6"] and row["sumo"]["seed"] == 4
        for key in ("travel_time", "delay"):
            on_sumo, on_cityflow = (sum(float(run[key]) for run in own) for own in runs)
            assert row[key]["gap"]["relative"] == pytest.approx(on_sumo / on_cityflow - 1, abs=0.002)
        assert abs(row["gap"]) < 0.1
    assert {row["id"] for row in found["junctions"]} == {
        each.id for each in g2ptool.inspect(NETWORKS / "grid").network.signals
    }
    printed = cli(*arguments).stdout
    assert all(words in printed for words in ("The ranking holds: g2p, fixed-time.", "Delay (s)", "Travel time (s)"))
    page = (tmp_path / "report.html").read_bytes()
    assert g2ptool.report(tmp_path).summary["simulators"]["verdict"] == "holds"
    assert (tmp_path / "report.html").read_bytes() == page and b"Where the simulators part" in page


@needs_cityflow
def test_a_tie_or_a_controller_that_did_not_run_gets_no_verdict():
    """g2p cannot keep so short a limit there, so it leaves the signal to its plan."""
    found = g2ptool.validate(CONVERSION / "tie-called-a-ranking", ["plan", "g2p:max_red=30"], seeds=2)
    assert (found.verdict, found.ranking_holds) == ("too close to tell", None)
    assert "controlled no signal on CityFlow" in found.summary["finding"][0]


@needs_cityflow
def test_a_controller_that_is_an_object_runs_too_and_only_on_the_chosen_signals():
    class Stays(g2ptool.Controller):
        def choose(self, lanes, signals):
            return signals.phase

    found = g2ptool.validate(NETWORKS / "arterial", [Stays()], signals=["mill"], seed=2, end=200)
    assert "on one seed" in found.summary["finding"][0] and found.folder is None
    (row,) = found.to_dict()["controllers"]
    for backend, results in found.results["Stays"].items():
        assert (results.controlled, results.backend) == (1, backend)
        assert results.avg_delay == pytest.approx(row["delay"][backend]["mean"], abs=0.01)


@slow
@needs_cityflow
def test_cologne3_gets_one_verdict(data):
    def run():
        return g2ptool.validate(
            data / "sumo" / "cologne3", ["plan", "max-pressure", "g2p"], seed=1, end=26100
        ).to_dict()

    first = run()
    assert first["verdict"] == "too close to tell" and run()["controllers"] == first["controllers"]
