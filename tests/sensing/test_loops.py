"""Sensing from loops alone."""

import re
from dataclasses import replace

import numpy as np
import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.backends.base import LoopSite
from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2P
from g2ptool.controllers.loading import configure
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.events import Event
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.protocol import FIELD
from g2ptool.run.assembly import open_run
from g2ptool.sensing.loops import Loops
from g2ptool.signals.machine import Signals
from tests.support import NETWORKS, cli, one_way_cross, sweep
from tests.synchro_files import MILL_ROAD

LOOPS = {"sensing": "loops"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return g2ptool.build(MILL_ROAD, out=tmp_path_factory.mktemp("mill") / "town", calibrate=False).folder


def played(town, monkeypatch, *, falsify=None):
    """The cabinets' logs, and the events that the sensor got."""
    controller, protocol = configure("g2p-plus", FIELD, LOOPS)
    events, see = [], Loops.see
    monkeypatch.setattr(Loops, "see", lambda self, new: (events.extend(new), see(self, new)))
    with open_run(RunDescription(source=locate(town), protocol=protocol, end=600, warmup=0, detailed=True)) as run:
        if falsify:
            advance = run.backend.advance
            monkeypatch.setattr(run.backend, "advance", lambda *given, **named: falsify(*advance(*given, **named)))
        return run.play(controller, 1).cabinet_logs, events


def test_nothing_reads_the_vehicles(town, monkeypatch):
    """The lights are the same if the simulator says that every vehicle is creeping, somewhere else."""

    def creeping(shown, traffic):
        return shown, replace(traffic, speed=np.ones(len(traffic.speed)), position=traffic.position - 30)

    true, false = (played(town, monkeypatch, falsify=falsify)[0] for falsify in (None, creeping))
    assert [log.events for log in true.values()] == [log.events for log in false.values()]
    assert sum(event == Event.BEGIN_GREEN for _, event, _ in true["1"].events) > 30


@pytest.mark.parametrize("sensing", ["loops", "detectors"])
def test_the_rules_for_clear_junctions_see_nobody_inside_one(town, monkeypatch, sensing):
    seen, see = [], Signals.see_junctions
    monkeypatch.setattr(
        Signals, "see_junctions", lambda self, occupancy: (seen.append(occupancy), see(self, occupancy))
    )
    g2ptool.simulate(town, "g2p-plus", settings={"sensing": sensing}, end=200, warmup=0)
    assert any(each.waiting.any() for each in seen)
    assert any(each.flowing.any() or each.in_the_way.any() for each in seen) == (sensing == "detectors")


def test_the_events_are_those_of_the_cabinets_logs(town, monkeypatch):
    logs, events = played(town, monkeypatch)
    kinds = {Event.DETECTOR_ON: True, Event.DETECTOR_OFF: False}
    logged = [(time, kinds[event]) for log in logs.values() for time, event, _ in log.events if event in kinds]
    channels = sum(len(log.plan.channels) for log in logs.values())  # the pretimed signal's new loops come after them
    sensed = [(round(1000 * time), is_on) for loop, time, is_on in events if loop < channels]
    assert len(logged) > 500 and sorted(logged) == sorted(sensed)


def test_loops_are_worth_less_than_ideal_sensing_but_beat_the_plan(town):
    plan, loops, ideal = (
        g2ptool.simulate(town, controller, seed=2, end=1800, warmup=300)
        for controller in ("plan", "g2p-plus:sensing=loops", "g2p-plus")
    )
    assert ideal.avg_delay < loops.avg_delay < 0.9 * plan.avg_delay and loops.safety_violations == 0


@pytest.mark.parametrize("failure", [0.3, 1.0])
@sweep(range(4), usually=1)
def test_everyone_is_served_in_time_when_loops_fail(town, failure, seed):
    settings = LOOPS | {"detector_failure": failure}
    results = g2ptool.simulate(town, "g2p-plus", seed=seed, end=1200, warmup=0, settings=settings)
    assert (results.controlled, results.safety_violations, results.gridlock) == (3, 0, False)
    assert results.avg_delay < 75  # the plan has 43 s


def test_a_turn_may_be_waiting_in_a_shared_lane_whose_through_traffic_has_green(town):
    layout = Layout(read_scenario(locate(town)).network)
    by_turn = {each.turn: index for index, each in enumerate(layout.network.movements) if each.signal == 1}
    (link,) = layout.network.movements[by_turn["right"]].links
    loops, rights = Loops(layout, [LoopSite(link.from_lane, 0, 15)]), np.full(len(layout.from_road), Right.PROTECTED)
    rights[by_turn["right"]] = Right.NONE
    loops.reset(1)
    loops.see([(0, 1.0, True), (0, 2.0, False), (0, 61.0, True)])
    is_unsure = {}
    for time in range(0, 66, 2):
        loops.sense(time, rights=rights, buttons=[])
        is_unsure[time] = loops.unsure[by_turn["right"]]
    assert (is_unsure[60], is_unsure[62]) == (False, True)


def test_a_signal_with_no_loops_gets_the_usual_ones_and_sees_no_further(tmp_path):
    class Watching(G2P):
        def choose(self, lanes, signals):
            seen[lanes.time] = lanes.approaching()[lanes.count(lanes.halted) == 0].sum()
            return [0]

    cars = "".join(f'<trip id="{at}" depart="{at}" from="SC" to="CN"/>' for at in (0, 60, 62, 64))
    seen, scenario = {}, one_way_cross(tmp_path, cars, plan="Gr:20 yr:3 rG:20 ry:3")
    results = g2ptool.simulate(scenario, Watching(), settings=LOOPS, end=200)
    assert "The plan has no loops at signal C" in " ".join(results.warnings)
    assert seen[65] == 0 and results.vehicles["arrived"] == 4


@pytest.mark.parametrize("controller", ["g2p", "g2p-plus", "max-pressure"])
def test_any_rule_runs_on_loops_at_signals_with_no_cabinet(controller):
    results = g2ptool.simulate(NETWORKS / "arterial", controller, settings=LOOPS, end=600)
    ideal = g2ptool.simulate(NETWORKS / "arterial", controller, end=600)
    assert results.safety_violations == 0 and results.avg_delay < 2 * ideal.avg_delay


@pytest.mark.parametrize("setting", [{"weights": "bus=5"}, {"red_extension": 5}, {"detector_range": 50}])
def test_a_setting_that_needs_more_than_loops_is_refused(setting):
    with pytest.raises(InputError, match="would have no effect"):
        g2ptool.simulate(NETWORKS / "junction", "g2p", settings=LOOPS | setting)


def test_cityflow_has_no_loops():
    done = cli("simulate", NETWORKS / "grid", "--backend", "cityflow", "--controller", "g2p", "--sensing", "loops")
    assert done.returncode == 2 and "CityFlow has no loops" in done.stderr


def test_a_study_says_what_sensing_is_worth(town, tmp_path):
    controllers = ["plan", "g2p-plus:sensing=loops,order=cyclic", "g2p-plus", "g2p-plus:sensing=detectors", "g2p"]
    study = g2ptool.compare(town, controllers, seeds=2, end=420, warmup=60, out=tmp_path)
    (sentence,) = [each for each in study.summary["finding"] if each.startswith("Against plan")]
    plan, loops, ideal, detectors, _ = (each["metrics"]["delay"]["mean"] for each in study.summary["controllers"])
    gains = re.findall(r"(\d+%) with (\w+)", sentence)
    delays = {"ideal": ideal, "detectors": detectors, "loops": loops}
    assert gains == [(f"{abs(1 - delay / plan):.0%}", kind) for kind, delay in delays.items()]
    assert "that has none) in cyclic order." in sentence and "last 100 m" in sentence
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("Each green lets its queue go") == 3 and page.count("Phases come in any order") == 1


def test_the_sentence_names_other_settings_faults_and_doubt(town, tmp_path):
    failing = "detector_failure=0.3,rings=cycle"
    controllers = [
        "plan",
        "g2p-plus:rings=cycle",
        *(f"g2p-plus:sensing={kind},{failing}" for kind in ("loops", "detectors")),
    ]
    study = g2ptool.compare(town, controllers, seeds=1, end=300, warmup=60, out=tmp_path)
    sentence = study.summary["finding"][2]
    assert sentence.startswith("Against plan, g2p-plus (rings=cycle) may ") and sentence.endswith("do not settle it.")
    assert sentence.count("that have faults in 30% of the lanes") == 2
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"<th>{name}</th>" in page for name in controllers)


def test_the_result_says_which_loops_are_out_and_where_the_cycle_is_kept(town):
    results = g2ptool.simulate(town, "g2p-plus", end=300, warmup=0, settings=LOOPS | {"detector_failure": 1})
    warnings = " ".join(results.warnings)
    assert re.search(r"The loops of \d+ lane\(s\) are out at 3 signals \(Mill Road / Oak", warnings)
    assert re.search(r"at 3 signals \(Mill Road / Oak[^)]*\), so g2p-plus keeps a common cycle", warnings)
