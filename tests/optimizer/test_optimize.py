"""The optimiser, against values worked out on paper and against bare SUMO."""

import json
import shutil
import subprocess
from itertools import pairwise
from statistics import fmean

import numpy as np
import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Store
from g2ptool.optimizer.analytic.junction import queue_of
from g2ptool.optimizer.bands import band_of, widest_offsets
from g2ptool.optimizer.problem import OptimizeOptions, Problem
from g2ptool.optimizer.search import Search
from g2ptool.optimizer.trial_runs import TrialRuns
from g2ptool.optimizer.verdict import Verdict
from g2ptool.study.design import cases_of
from g2ptool.study.spec import Alternative, StudySpec
from tests.browser import needs_chromium, opened
from tests.support import (
    CASES,
    COMMAND,
    NETWORKS,
    build,
    cli,
    elements,
    one_way_cross,
    program,
    rows_of,
    slow,
    sumo,
    wait_for,
)

POOR = "Gr:50 yr:3 rG:14 ry:3"  # most of the green goes to the light street


def flows(main, side, end=3600):
    """So many vehicles an hour, evenly spaced."""
    return (
        f'<flow id="a" from="WC" to="CE" end="{end}" vehsPerHour="{main}" departSpeed="max"/>'
        f'<flow id="b" from="SC" to="CN" end="{end}" vehsPerHour="{side}" departSpeed="max"/>'
    )


def problem_of(config, **wishes):
    spec = StudySpec.model_construct(scenario=str(config), alternative=[Alternative(name="now")])
    return Problem(cases_of(spec, file=None)[0], spec, OptimizeOptions(**wishes))


def analytic_plan(problem):
    return Search(problem, try_out=None, budget=0).best()


def test_the_queue_at_a_red_light_gives_websters_uniform_delay():
    queue, _, saturation = queue_of(np.full(100, 0.1), np.roll([0.5] * 40 + [0.0] * 60, 17))
    assert saturation == pytest.approx(0.5)
    assert queue.mean() / 0.1 == pytest.approx(100 * (1 - 0.4) ** 2 / (2 * (1 - 0.4 * 0.5)), rel=0.01)


@pytest.mark.parametrize(("main", "side"), [(900, 450), (680, 680), (1080, 270)])
def test_one_junction_gets_the_textbooks_splits_and_cycle(tmp_path, main, side):
    plan = "Gr:30 yr:3 rr:2 rG:30 ry:3 rr:2"
    problem = problem_of(one_way_cross(tmp_path, flows(main, side), plan=plan))
    timing = analytic_plan(problem)["C"]
    cycle, lost = (
        problem.timed_signals["C"].cycle(timing),
        2 * (3 + 2 + 1),
    )  # a green loses 2 s, and gains 1 s of its yellow
    assert cycle == pytest.approx((1.5 * lost + 5) / (1 - (main + side) / 1900), rel=0.15)
    assert timing.greens[1] - 1 == pytest.approx((cycle - lost) * main / (main + side), abs=1.5)


def arterial(folder, *, spacing, signals=4, end=3600, westbound=True):
    """Two ways at 10 m/s, with a one-way cross street at each signal. All run 27 s of green in 60 s, together."""
    main = ["W", *"ABCDFG"[:signals], "E"]
    nodes = edges = links = routes = plans = ""
    for number, name in enumerate(main):
        x, is_signal = spacing * number, name not in "WE"
        nodes += f'<node id="{name}" x="{x}" y="0" type="{"traffic_light" if is_signal else "priority"}"/>'
        if is_signal:
            before, after = main[number - 1], main[number + 1]
            nodes += f'<node id="{name}s" x="{x}" y="-150"/><node id="{name}n" x="{x}" y="150"/>'
            edges += "".join(
                f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ((f"{name}s", name), (name, f"{name}n"))
            )
            ways = (before + name, name + after), (after + name, name + before), (f"{name}s{name}", f"{name}{name}n")
            links += "".join(f'<connection from="{a}" to="{b}"/>' for a, b in ways)
            routes += f'<flow id="{name}" from="{ways[2][0]}" to="{ways[2][1]}" end="{end}" period="11"/>'
            plans += program(name, "GrG:27 yry:3 rGr:27 ryr:3")
        if number:
            pairs = (main[number - 1], name), (name, main[number - 1])
            edges += "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>' for a, b in pairs)
    routes += f'<flow id="east" from="WA" to="{main[-2]}E" end="{end}" period="9"/>'
    if westbound:
        routes += f'<flow id="west" from="E{main[-2]}" to="AW" end="{end}" period="9"/>'
    folder.mkdir(exist_ok=True)
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    return build(folder, nodes, edges, routes, ["-x", "c.xml"], plans)


@pytest.mark.parametrize(
    ("spacing", "signals", "existing", "widest"),
    [
        (300, 4, 0, 27),  # half a cycle apart: alternate offsets pass the whole green
        (150, 4, 0, 12),  # a quarter apart: double alternate ones lose a quarter of the cycle
        (600, 3, 27, 27),  # a whole cycle apart: simultaneous ones do
    ],
)
def test_the_two_way_band_of_an_even_arterial_on_paper(tmp_path, spacing, signals, existing, widest):
    problem = problem_of(arterial(tmp_path, spacing=spacing, signals=signals))
    (ways,), timed_signals = problem.corridors.values(), problem.timed_signals
    timings = {signal: each.existing for signal, each in timed_signals.items()}
    assert [band_of(way, timed_signals, timings).width for way in ways] == pytest.approx([existing] * 2, abs=0.3)
    offsets = widest_offsets(ways, timed_signals, timings, kept=["B"])
    timings |= {signal: timings[signal]._replace(offset=offset) for signal, offset in offsets.items()}
    assert [band_of(way, timed_signals, timings).width for way in ways] == pytest.approx([widest] * 2, abs=0.3)
    assert "B" not in offsets


@pytest.mark.parametrize("objective", ["delay", "progression"])
def test_the_search_finds_alternate_offsets_and_keeps_to_its_pins(tmp_path, objective):
    problem = problem_of(
        arterial(tmp_path, spacing=300), objective=objective, pins=["B", "A:1"], min_cycle=60, max_cycle=60
    )
    timings = analytic_plan(problem)
    assert timings["B"] == problem.timed_signals["B"].existing and timings["A"].greens[0] == 27
    (ways,) = problem.corridors.values()
    assert (
        min(band_of(way, problem.timed_signals, timings).width for way in ways)
        >= (27 if objective != "delay" else 20) - 0.5
    )


def test_with_traffic_one_way_each_green_opens_as_the_platoon_arrives(tmp_path):
    config = arterial(tmp_path, spacing=150, westbound=False)
    pins = [f"{signal}:{phase}" for signal in "ABCD" for phase in (1, 2)]
    timings = analytic_plan(problem_of(config, pins=pins, min_cycle=60, max_cycle=60))
    lags = [(timings[after].offset - timings[before].offset) % 60 for before, after in pairwise("ABCD")]
    assert lags == pytest.approx([150 / 10] * 3, abs=3)


def test_groups_come_from_the_traffic_or_from_the_user(tmp_path):
    assert problem_of(arterial(tmp_path / "far", spacing=900, signals=2)).groups == [["A"], ["B"]]
    near = arterial(tmp_path / "near", spacing=200)
    assert problem_of(near).groups == [["A", "B", "C", "D"]]
    assert problem_of(near, groups=[["A", "B"]]).groups == [["A", "B"], ["C", "D"]]


def test_each_objective_pulls_its_own_way(tmp_path):
    buses = '<vType id="bus" vClass="bus"/><flow id="x" type="bus" from="SC" to="CN" end="3600" period="90"/>'
    config = one_way_cross(tmp_path, buses + flows(700, 100), plan=POOR)
    delay, people, stops = (
        analytic_plan(problem_of(config, objective=each))["C"].greens for each in ("delay", "person-delay", "stops")
    )
    assert people[0] / people[1] > 1.5 * delay[0] / delay[1] and sum(stops) > 1.5 * sum(delay)


def test_the_refinement_finds_what_the_model_cannot_know_within_its_budget(tmp_path):
    """Here each signal costs least at its own green, which is 6 s from the model's."""
    problem, runs = problem_of(arterial(tmp_path, spacing=900, signals=3), min_cycle=60, max_cycle=60), []
    wanted = {signal: each.greens[0] + 6 * (-1) ** ord(signal) for signal, each in analytic_plan(problem).items()}

    def try_out(trials, is_short):
        runs.extend(seed for _, seed in trials)
        costs = [{signal: (each.greens[0] - wanted[signal]) ** 2 for signal, each in own.items()} for own, _ in trials]
        return [{"cost": sum(at.values()), "at": at} for at in costs]

    found = Search(problem, try_out, budget=120).best()
    assert {signal: each.greens[0] for signal, each in found.items()} == pytest.approx(wanted, abs=1)
    assert len(runs) <= 120 and min(runs) > 1_000_000


MARKUP = "=1+1 <img src=x onerror=alert(1)> {{7*7}}"


@pytest.fixture(scope="module")
def optimized(tmp_path_factory):
    folder = tmp_path_factory.mktemp("optimize")
    one_way_cross(folder, flows(600, 200, end=400), plan=POOR)
    (folder / "s.toml").write_text(f"title = '{MARKUP}'\nscenario = 'run.sumocfg'\nseeds = 2\njunctions.C = '{MARKUP}'")
    return g2ptool.optimize(folder / "s.toml", budget=30, out=folder / "out")


def test_bare_sumo_gives_the_delay_that_the_proof_reports(optimized):
    scenario, delays = optimized.folder.parent, []
    for seed in (1, 2):
        files = f"{scenario / 'add.xml'},{optimized.folder / 'plan.add.xml'}"
        sumo("-c", scenario / "run.sumocfg", "-a", files, "--seed", seed, "--tripinfo-output", scenario / "trips.xml")
        trips = elements(scenario / "trips.xml", "tripinfo")
        delays.append(fmean(float(each["timeLoss"]) + float(each["departDelay"]) for each in trips))
    proof = optimized.summary["periods"][0]["proof"]["as_given"]
    assert optimized.improved and proof["new"] == pytest.approx(fmean(delays), abs=0.01)
    assert proof["new"] < proof["existing"] / 5 and optimized.summary["finding"][0].startswith("The new plan cuts")
    assert g2ptool.simulate(scenario / "run.sumocfg", optimized.folder, seed=1).avg_delay == pytest.approx(
        delays[0], abs=0.01
    )
    assert [each["duration"] for each in elements(optimized.folder / "plan.add.xml", "phase")][1::2] == ["3", "3"]


@needs_chromium
def test_the_report_is_offline_and_names_stay_text(optimized):
    with opened(optimized.folder / "report.html") as page:
        assert page.inner_text("h1") == MARKUP and MARKUP in page.inner_text(".sheet h2")
        assert [each.locator(".protected").count() for each in page.locator(".phases figure").all()] == [1, 1]
        assert "50 → " in page.inner_text(".pattern table") and page.locator("img").count() == 0
    assert rows_of(optimized.folder / "timing.csv")[0]["junction"] == f"'{MARKUP}"


@slow
def test_a_killed_search_resumes_to_the_same_plan(optimized, tmp_path):
    arguments = ["optimize", optimized.folder.parent / "s.toml", "--budget", 30, "--jobs", 1, "--out", tmp_path]
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: len(list(tmp_path.glob("search/*.gz"))) >= 8)
        process.kill()
    assert not (tmp_path / "plan.add.xml").exists()
    shutil.copytree(optimized.folder / "proof" / "runs", tmp_path / "proof" / "runs")  # only to save their time
    done = cli(*arguments, "--json")
    assert json.loads(done.stdout)["periods"] == optimized.summary["periods"]
    assert (tmp_path / "plan.add.xml").read_bytes() == (optimized.folder / "plan.add.xml").read_bytes()


@slow
def test_each_period_gets_a_plan_and_one_that_cannot_be_beaten_is_kept(tmp_path):
    """The existing plan suits the morning, and the search may give no cycle as short as its own."""
    evening = flows(100, 700, end=900).replace('id="', 'begin="600" id="pm-')
    config = one_way_cross(
        tmp_path, flows(700, 100, end=300).replace("id=", 'begin="0" id=') + evening, plan="Gr:5 yr:3 rG:25 ry:3"
    )
    periods = ["AM=0-300", "PM=0:10-0:15"]
    done = g2ptool.optimize(
        config, periods=periods, budget=0, seeds=2, min_cycle=100, max_cycle=100, out=tmp_path / "out"
    )
    assert [each["improved"] for each in done.summary["periods"]] == [False, True]
    assert done.summary["finding"][0].startswith("AM: Keep the existing plan")
    rows = rows_of(done.folder / "timing.csv", phase="1")
    assert [(row["period"], row["start"], row["cycle"]) for row in rows] == [
        ("AM", "00:00", "36"),
        ("PM", "00:10", "100"),
    ]
    assert [float(each["time"]) for each in elements(done.folder / "plan.add.xml", "wautSwitch")] == [
        299,
        599,
        899,
        86399,
    ]
    assert elements(done.folder / "plan-1-AM.add.xml", "tlLogic") == []

    again = g2ptool.optimize(
        config, periods=periods[1:], budget=0, seeds=2, min_cycle=100, max_cycle=100, out=done.folder
    )
    assert again.improved and not list(done.folder.glob("plan-*"))


def change(verdict):
    return {"difference": {"verdict": verdict}}


@pytest.mark.parametrize(
    ("evidence", "objection"),
    [
        ({}, None),
        ({"as_given": change("unclear")}, "not clearly better"),
        ({"as_given": change("higher")}, "is clearly worse in average delay"),
        ({"with_more_demand": change("higher")}, "at 10% more demand"),
        ({"shuffled": change("higher")}, "shuffled"),
        ({"gridlocked": (0, 1)}, "gridlock"),
        ({"jammed": change("higher")}, "more vehicles in jams"),
        ({"failed": 1}, "failed"),
    ],
)
def test_what_keeps_the_existing_plan(evidence, objection):
    good = {"as_given": change("lower"), "with_more_demand": change("unclear"), "shuffled": change("lower")}
    good["jammed"] = change("same")
    good |= {"gains_with_more_demand": False}
    verdict = Verdict(**{"objective": "delay", **good, "gridlocked": (1, 1), "failed": 0} | evidence)
    assert verdict.objection is None if objection is None else objection in verdict.objection


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pins": ["mil"]}, "no signal 'mil'. Did you mean 'mill'"),
        ({"pins": ["mill:7"]}, "the phases of signal mill are 1, 2"),
        ({"pins": ["mill", "school", "station"]}, "No signal of .* can be retimed: it is pinned"),
        ({"groups": [["mill", "school"], ["mill"]]}, "names signal mill twice"),
        ({"max_cycle": 20}, "take 36 s. Raise --max-cycle"),  # walks of 7 and 9 s, each with 10 s after it
        ({"min_cycle": 90, "max_cycle": 60}, "No whole second"),
        ({"objective": "speed"}, "no objective"),
        ({"periods": ["AM"]}, "--period reads like"),
        ({"periods": ["AM=0-600", "PM=300-900"]}, "share a time of day"),
        ({"seeds": 1}, "prove nothing"),
        ({"cycle_step": 0}, "--cycle-step is a whole number"),
        ({"masters": ["mil"]}, "--master: the network has no signal 'mil'"),
        ({"budget": -1}, "--budget"),
        ({"settings": {"interval": 2}}, "no setting 'interval'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        g2ptool.optimize(NETWORKS / "arterial", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def costs_of_trials(problem, folder, *timings, cluster=None):
    runner = TrialRuns(problem, Store(folder), Runner(jobs=1, cluster=cluster, progress=None, total=0))
    return [record["cost"] / record["vehicles"] for record in runner.try_out([(each, 1) for each in timings])]


def test_a_trial_costs_the_delay_that_simulate_measures_also_under_a_schedule(tmp_path):
    schedule = '<WAUT id="w" startProg="first"/><wautJunction wautID="w" junctionID="C"/>'
    plans = program("C", POOR, "first") + program("C", "Gr:9 yr:3 rG:30 ry:3", "last") + schedule
    config = one_way_cross(tmp_path, flows(900, 200, end=300), additional=plans, config='<end value="300"/>')
    results = g2ptool.simulate(config, "plan", seed=1)
    assert results.vehicles["never_inserted"] > 0
    assert costs_of_trials(problem_of(config), tmp_path / "runs", {}) == pytest.approx([results.avg_delay], abs=0.01)


def test_a_trial_costs_an_hour_more_for_each_vehicle_that_sumo_moves_out_of_a_jam(tmp_path):
    starving = "Gr:400 yr:3 rG:20 ry:3"
    config = one_way_cross(tmp_path, flows(100, 30, end=300), plan=starving, config='<end value="500"/>')
    sumo("-c", config, "--seed", 1, "--statistic-output", tmp_path / "totals.xml", "--duration-log.statistics")
    (teleports,), (trips,) = (elements(tmp_path / "totals.xml", tag) for tag in ("teleports", "vehicleTripStatistics"))
    assert int(teleports["total"]) > 0
    delay = float(trips["timeLoss"]) + float(trips["departDelay"])
    expected = delay + 3600 * int(teleports["total"]) / int(trips["count"])
    assert costs_of_trials(problem_of(config), tmp_path / "runs", {}) == pytest.approx([expected], abs=0.1)


def test_trials_run_their_own_programs_after_a_saved_state_and_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    problem = problem_of(CASES / "saved-state" / "run.sumocfg")
    ((signal, timed),) = problem.timed_signals.items()
    starved = {signal: timed.existing._replace(greens=(110.0, *[5.0] * (len(timed.numbers) - 1)))}
    existing, worse = costs_of_trials(problem, tmp_path / "here", {}, starved)
    assert worse > 1.5 * existing
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert costs_of_trials(problem, tmp_path / "there", starved, cluster=cluster.scheduler_address) == [worse]
