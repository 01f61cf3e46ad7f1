"""A study's measurements, statistics, store, cluster and report."""

import math
import os
import shutil
import subprocess

import geopandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import g2ptool
from g2ptool import InputError
from g2ptool.measures.statistics import paired, rank_sum
from tests.generated_demand import route_log_options, turns_in_route_log
from tests.support import (
    COMMAND,
    NETWORKS,
    cli,
    dask_cluster,
    edit,
    needs_cityflow,
    one_way_cross,
    rows_of,
    slow,
    wait_for,
)

MARKUP = "=1+1 </svg><script>alert(1)</script> $x^2$"
SMALL = {"seeds": 3, "end": 200}


def test_paired_interval_on_paper():
    # Differences -2, -4, -6: mean -4, standard deviation 2, and t(0.975, 2) = 4.303.
    found = paired({1: 8, 2: 16, 3: 24}, {1: 10, 2: 20, 3: 30, 4: 99})
    assert (found.seeds, found.mean, found.relative, found.verdict) == (3, -4, -0.2, "unclear")
    assert (found.low, found.high) == pytest.approx((-4 - 4.968, -4 + 4.968), abs=0.001)
    assert found.more_seeds == 1  # with four, 3.182 * 2 / 2 is under 4


def test_no_interval_without_a_spread():
    assert paired({1: 5, 2: 5}, {1: 7, 2: 7})[3:7] == (None, None, "lower", True)
    assert paired({1: 5}, {1: 7})[3:7] == (None, None, "unclear", False)


def test_rank_sum_with_ties_is_exact():
    none, half = dict.fromkeys(range(10), 0), {seed: seed % 2 for seed in range(10)}
    assert rank_sum(none, half, 1) == rank_sum(half, none, 1) == pytest.approx(2 * 252 / 15504)  # as Fisher's test
    assert (
        rank_sum({1: 5.0}, {1: 5.0}, 1) == rank_sum(dict.fromkeys(range(200), 1), dict.fromkeys(range(200), 1), 1) == 1
    )


@given(st.lists(st.integers(0, 3), min_size=2, max_size=5), st.lists(st.integers(0, 3), min_size=2, max_size=5))
def test_rank_sum_is_that_of_trying_every_split(own, other):
    every_split = stats.PermutationMethod(n_resamples=math.inf)
    expected = stats.mannwhitneyu(own, other, method=every_split).pvalue
    assert rank_sum(dict(enumerate(own)), dict(enumerate(other)), 1) == pytest.approx(expected)


def test_rank_sum_with_bonferroni():
    # With no overlap, 2 of the 252 ways to split ten runs into fives are as extreme, and 2 of the 20 for threes.
    assert rank_sum(dict(enumerate(range(5))), dict(enumerate(range(5, 10))), 3) == pytest.approx(3 * 2 / 252)
    assert rank_sum(dict(enumerate(range(3))), dict(enumerate(range(3, 6))), 1) == pytest.approx(0.10)


def test_uniform_arrivals_give_the_textbook_delay_and_queue(tmp_path):
    # These drivers leave a queue every 1 + 7.5 / 10 = 1.75 s. Of 30 s green and 3 s yellow, about 30 s is effective.
    routes = '<vType id="exact" sigma="0" speedDev="0"/>'
    routes += '<flow id="f" type="exact" from="WC" to="CE" end="3660" period="5" departSpeed="max"/>'
    config = one_way_cross(tmp_path, routes, plan="Gr:31 yr:3 rG:30 ry:3")
    g2ptool.compare(config, ["plan"], seeds=1, end=3660, warmup=60, out=tmp_path / "out")
    (row,) = rows_of(tmp_path / "out" / "movements.csv", id="WC > CE")
    cycle, red, flow, saturation = 67, 37, 1 / 5, 1 / 1.75
    stopped_share = red / cycle / (1 - flow / saturation)
    assert float(row["volume"]) == pytest.approx(720, abs=8)
    assert float(row["delay"]) == pytest.approx(red / 2 * stopped_share, rel=0.1)  # Webster's uniform delay, 15.7 s
    assert float(row["stops"]) == pytest.approx(stopped_share, rel=0.2)  # the last few only slow down
    assert float(row["queue_95"]) == pytest.approx(7.5 * flow * cycle * stopped_share, rel=0.2)
    assert (row["simulated_los"], row["spillback"]) == ("B", "0")


def test_volumes_are_sumos_own_counts(tmp_path):
    g2ptool.compare(NETWORKS / "old_town", ["plan"], seeds=1, end=600, out=tmp_path)
    g2ptool.simulate(NETWORKS / "old_town", "plan", seed=1, end=600, sumo_options=route_log_options(tmp_path))
    counted = turns_in_route_log(tmp_path)
    ours = {row["id"]: float(row["count"]) for row in rows_of(tmp_path / "movements.csv", level="movement")}
    assert ours == {name: counted[name] for name in ours}
    assert sum(ours.values()) > 150


def test_spillback_and_growing_queues_are_found(tmp_path):
    config = one_way_cross(
        tmp_path, '<flow id="f" from="WC" to="CE" end="900" period="6"/>', plan="Gr:30 yr:3 rG:30 ry:3"
    )
    study = g2ptool.compare(config, ["plan", "g2p"], seeds=1, scale=[0.5, 2, 5], end=900, out=tmp_path / "out")
    assert study.summary["bounded_up_to_scale"] == {"plan": 0.5, "g2p": 2}  # 300, 1200 and 3000 vehicles an hour
    g2ptool.compare(config, ["plan", "g2p"], seeds=1, scale=[2], end=900, out=tmp_path / "out")
    plan, g2p = rows_of(tmp_path / "out" / "movements.csv", id="WC > CE")
    assert float(plan["queue_95"]) > 200 > float(g2p["queue_95"])


def test_spillback_lasts_from_when_the_queue_fills_the_road(tmp_path):
    # Under red, a car every 5 s fills the 296 m approach with 39 cars, each taking 7.5 m, in about 195 s.
    routes = '<flow id="f" from="WC" to="CE" end="280" period="5" departSpeed="max"/>'
    config = one_way_cross(tmp_path, routes, plan="Gr:1000 yr:3 rG:30 ry:3")
    g2ptool.compare(config, ["plan"], seeds=1, end=280, out=tmp_path / "out")
    spillback = {row["id"]: float(row["spillback"]) for row in rows_of(tmp_path / "out" / "movements.csv")}
    assert spillback["WC > CE"] == spillback["WC"] == spillback["C"] == pytest.approx(280 - 195, abs=12)
    assert spillback["SC > CN"] == 0


def test_a_controller_does_not_differ_from_itself(tmp_path):
    summary = g2ptool.compare(NETWORKS / "junction", ["random", "random"], **SMALL, out=tmp_path).summary
    assert summary["finding"][0].startswith("There is no difference")
    assert {row["delay_change"] for row in rows_of(tmp_path / "movements.csv")} <= {"", "0"}


def test_a_study_has_the_numbers_of_simulate(tmp_path):
    g2ptool.compare(None, ["actuated", "g2p"], seeds=1, end=300, out=tmp_path)
    for row in rows_of(tmp_path / "runs.csv"):
        assert float(row["delay"]) == pytest.approx(
            g2ptool.simulate(None, row["controller"], seed=1, end=300).avg_delay, abs=1e-3
        )
        assert float(row["co2"]) / float(row["fuel"]) == pytest.approx(3.1, abs=0.1)  # by the chemistry of the fuel


def test_only_what_is_new_is_run(junction, tmp_path):
    def reused(controllers=("plan",), **changes):
        return g2ptool.compare(junction, controllers, **{"seeds": 1, "end": 60} | changes, out=tmp_path / "out").reused

    assert [reused(), reused(), reused(seeds=2), reused(["plan", "g2p"]), reused(end=61)] == [0, 1, 1, 1, 0]
    assert reused(["plan", "g2p"], settings={"horizon": 9}) == 1
    for stored in (tmp_path / "out" / "runs").iterdir():
        stored.write_bytes(stored.read_bytes()[:50])
    assert reused() == 0
    edit(junction / "junction.rou.xml", "0.2222", "0.2223")
    assert reused() == 0


def test_a_failed_run_is_shown_and_tried_again(tmp_path):
    source = (
        "import g2ptool\nclass Shaky(g2ptool.Controller):\n    def choose(self, lanes, signals):\n        return {}\n"
    )
    (tmp_path / "shaky.py").write_text(
        source.format("signals.phase + 99 * (lanes.time == 0 and self.rng.random() > 0.4)")
    )
    arguments = ["compare", NETWORKS / "junction", "--controller", "plan", "--controller", tmp_path / "shaky.py"]
    done = cli(*arguments, "--seeds", 2, "--end", 60, "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "under Shaky, 1 run failed" in done.stdout
    assert [row["status"] for row in rows_of(tmp_path / "out" / "runs.csv", controller="Shaky")] == [
        "failed",
        "finished",
    ]
    assert "chose phase 99" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 3


@pytest.fixture(scope="module")
def local_study(tmp_path_factory):
    return g2ptool.compare(NETWORKS / "junction", ["plan", "g2p"], **SMALL, out=tmp_path_factory.mktemp("local")).folder


def assert_same_numbers(folder, reference):
    for name in ("runs.csv", "movements.csv"):
        assert (folder / name).read_text() == (reference / name).read_text()


@slow
def test_a_killed_study_resumes_to_the_same_numbers(local_study, tmp_path):
    arguments = [
        "compare",
        str(NETWORKS / "junction"),
        "--seeds",
        "3",
        "--end",
        "200",
        "--jobs",
        "1",
        "--out",
        str(tmp_path / "out"),
    ]
    with subprocess.Popen([*COMMAND, *arguments], env={**os.environ, "TMPDIR": str(tmp_path)}) as study:
        wait_for(lambda: list(tmp_path.glob("out/runs/*.gz")))
        study.kill()
    assert "(0 stored" not in cli(*arguments).stdout
    assert_same_numbers(tmp_path / "out", local_study)


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(local_study, tmp_path):
    with dask_cluster(tmp_path) as (address, workers):

        def kill_one(done, _):
            if done == 2:
                workers[0].kill()

        g2ptool.compare(
            NETWORKS / "junction", ["plan", "g2p"], **SMALL, cluster=address, progress=kill_one, out=tmp_path / "out"
        )
    assert_same_numbers(tmp_path / "out", local_study)


@needs_cityflow
def test_cityflow_says_what_it_cannot_measure(tmp_path):
    summary = g2ptool.compare(
        NETWORKS / "grid", ["fixed-time", "g2p"], protocol="paper", seeds=2, end=300, scale=[1, 2], out=tmp_path
    ).summary
    assert "Seeds change nothing" in summary["finding"][1]
    assert "cannot measure stops, fuel" in summary["method"]["notes"][-1]
    assert {(row["stops"], row["fuel"]) for row in rows_of(tmp_path / "runs.csv")} == {("", "")}
    once, twice = (int(rows_of(tmp_path / "runs.csv", scale=scale)[0]["scheduled"]) for scale in "12")
    assert twice == 2 * once
    with pytest.raises(InputError, match="--backend sumo"):
        g2ptool.compare(NETWORKS / "grid", ["plan", "webster"], out=tmp_path)


@pytest.fixture(scope="module")
def hostile_study(tmp_path_factory):
    folder = shutil.copytree(NETWORKS / "arterial", tmp_path_factory.mktemp("hostile") / "net")
    net = folder / "arterial.net.xml"
    net.write_text(net.read_text().replace("High Street", MARKUP.replace("<", "&lt;")))
    return g2ptool.compare(folder, ["plan", "g2p"], seeds=2, end=300, rank_sum=True, out=folder / "study").folder


def test_names_stay_text_and_every_file_has_the_same_numbers(hostile_study):
    rows = rows_of(hostile_study / "movements.csv", level="movement")
    layer = geopandas.read_file(hostile_study / "results.gpkg", layer="movements")
    assert f"'{MARKUP} eastbound, straight" in {row["name"] for row in rows}
    assert f"{MARKUP} eastbound, straight" in set(layer["name"])
    assert list(layer["delay"].fillna(-1)) == [float(row["delay"] or -1) for row in rows]
