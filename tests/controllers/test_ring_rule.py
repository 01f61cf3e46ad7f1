"""g2p-plus at ring-and-barrier cabinets."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2PPlus
from g2ptool.controllers.loading import configure
from g2ptool.controllers.rings.arrivals import SECONDS, Arrivals
from g2ptool.controllers.rings.history import QueueHistory
from g2ptool.controllers.rings.outlook import Outlook
from g2ptool.controllers.rings.queue import Discharge, Queue
from g2ptool.controllers.rings.streams import Stream, oncoming_streams, streams_of
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.cabinet_status import CabinetStatus, RingStatus
from g2ptool.protocol import FIELD
from g2ptool.run.assembly import open_run
from g2ptool.signals.machine import Signals
from tests.support import NETWORKS, read_state_log, state_log_options
from tests.synchro_files import MILL_ROAD, SynchroFile


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return g2ptool.build(MILL_ROAD, out=tmp_path_factory.mktemp("mill") / "town", calibrate=False).folder


@pytest.fixture(scope="module")
def signals(town):
    return Signals(FIELD.applied(read_scenario(locate(town)).network), FIELD, 1.0)


def name_of(signals, stream):
    return signals.network.signals[stream.signal].plan.movements[stream.light].partition(",")[0]


def light_of(signals, name):
    (stream,) = [each for each in streams_of(signals.layout, signals.rings) if name_of(signals, each) == name]
    return stream.light


def steady_queue(*, flow, waiting=0.0, stop=0.0):
    kind = {"main_phase": 2, "goes_straight_on": True, "turns_on_red": False, "bay": np.inf}
    stream = Stream(0, 0, 0, frozenset([2]), frozenset(), lanes={0}, **kind)
    arrived = waiting + flow * SECONDS
    return Queue(stream, seen=arrived, arrived=arrived, discharge=Discharge(*[0.5] * 4), worth=1, stop=stop, failures=0)


def test_a_queue_has_websters_uniform_delay():
    """A red of r = 40 s at q = 0.2 and s = 0.5 clears after r / (1 - q/s), and costs q r² / 2(1 - q/s)."""
    queue, with_stops = steady_queue(flow=0.2), steady_queue(flow=0.2, stop=10)
    assert queue.cleared_at(40, 0.5, latest=200) == pytest.approx(40 / 0.6, abs=1.5)
    queue.serve(40, 100, 0.5)
    with_stops.serve(40, 100, 0.5)
    assert queue.cost(until=100) == pytest.approx(0.2 * 40**2 / 1.2, rel=0.04)
    assert with_stops.cost(until=100) - queue.cost(until=100) == pytest.approx(10 * 0.2 * 40 / 0.6, rel=0.03)
    assert queue.backlog == 0


def test_those_whom_a_green_leaves_behind_wait_on():
    queue, departures = steady_queue(flow=0.0, waiting=12.0), np.zeros(60)
    queue.serve(10, 30, 0.5)
    queue.write_departures(departures)
    assert queue.backlog == 2 and departures.tolist() == [0] * 10 + [0.5] * 20 + [0] * 30
    assert queue.cost(until=50) == pytest.approx(12 * 10 + (12 + 2) / 2 * 20 + 2 * 20 + 30 * 2 * (1 + 2 / 20))


def test_a_lap_waits_for_both_rings_at_each_barrier(signals):
    """At node 1 the main road's phases clear in 6 s and all others in 5. Phase 3 is skipped, and 8 is long."""

    class Timer:
        def begin(self, phase, start):
            end = start + {8: 30}.get(phase, 10)
            return None if phase == 3 else (end, end + lap.clearances[phase])

        def end(self, phase, start, end):
            greens.append((phase, start, end))

    lap, greens = signals.rings[0].lap, []
    status = CabinetStatus("", 0, (RingStatus(2, 1, True, -9, 0), RingStatus(5, 0, True, -20, 0)), frozenset())
    assert lap.run(status, [4, 2], Timer()) == 104
    assert sorted(greens, key=lambda green: green[1::-1])[:6] == [
        (5, -20, 2),
        (2, -9, 17),
        (6, 7, 17),
        (4, 23, 68),
        (7, 23, 33),
        (8, 38, 68),
    ]


def test_streams_are_the_files_lane_groups(signals):
    streams = streams_of(signals.layout, signals.rings)
    by_name = {name_of(signals, each): each for each in streams}
    assert (len(by_name["EBT at 1"].lanes), len(by_name["EBT at 1"].movements)) == (2, 2)  # with its right turn
    assert by_name["WBR at 1"].turns_on_red and by_name["EBL at 1"].bay == pytest.approx(180 * 0.3048, abs=20)
    assert (by_name["WBL at 3"].protected, by_name["WBL at 3"].permitted) == ({1}, {6})
    pairs = oncoming_streams(signals.layout, streams, signals.rings)
    assert {(name_of(signals, streams[turn]), name_of(signals, streams[other])) for turn, other in pairs} == {
        ("EBL at 2", "WBT at 2"),
        ("WBL at 2", "EBT at 2"),
        ("WBL at 3", "EBT at 3"),
    }


def test_a_permitted_left_turn_with_no_oncoming_traffic_flows_freely(tmp_path):
    """Node 3 is a T junction, and NBL comes from its stem."""
    file = SynchroFile().set("Lanes", "Phase1", 3, NBL="").set("Lanes", "PermPhase1", 3, NBL=8)
    town = g2ptool.build(file.write(tmp_path / "utdf.csv"), out=tmp_path / "town", calibrate=False).folder
    signals = Signals(FIELD.applied(read_scenario(locate(town)).network), FIELD, 1.0)
    (turn,) = [each for each in streams_of(signals.layout, signals.rings) if name_of(signals, each) == "NBL at 3"]
    assert signals.rings[2].plan.phase(8).state[turn.light] == "g"
    assert (turn.main_phase, turn.permitted) == (8, set())


def test_a_platoon_is_expected_downstream_after_its_travel_time(signals):
    """It is 1,100 ft from node 1 to node 2, which takes 21 s at 35 mph."""
    streams = streams_of(signals.layout, signals.rings)
    names, arrivals = [name_of(signals, each) for each in streams], Arrivals(signals.layout, streams)
    upstream, downstream = names.index("EBT at 1"), names.index("EBT at 2")
    for second in range(0, 400, 2):
        departed = np.zeros(len(streams))
        departed[upstream], departed[downstream] = 2.0 * (second % 100 >= 90), 0.2
        arrivals.note_departures(departed, seconds=2)
    expected = arrivals.profile()[downstream, :26]
    in_platoon = np.flatnonzero(expected > 3 * arrivals.flow[downstream])
    assert len(in_platoon) == 10 and 21 <= in_platoon[-1] <= 27 and expected[0] < arrivals.flow[downstream] / 2


def test_a_green_fails_if_it_ends_before_its_queue_has_left():
    history, one = QueueHistory(np.ones(2)), np.ones(2)

    def see(is_green, standing, coming):
        table = np.outer(coming, np.ones(10))
        history.see(np.full(2, is_green), standing=np.array(standing), coming=table, left=one, seconds=2)

    see(False, [9.0, 2.0], [9, 2])
    see(True, [0.0, 0.0], [3, 1])
    assert history.queue.tolist() == [8, 0]
    see(False, [5.0, 0.0], [5, 0])
    assert history.failures.tolist() == [0.4, 0]


@pytest.mark.parametrize(("metres_back", "is_leaving"), [(10, True), (150, False)])
def test_turners_who_stand_far_back_are_no_queue_that_is_leaving(town, metres_back, is_leaving):
    with open_run(RunDescription(source=locate(town), protocol=configure("g2p-plus", FIELD, {})[1], end=60)) as run:
        run.signals.control_by_phase(True)
        run.reset(1)
        run.step(run.signals.status().phase)
        views = run.signals.ring_views()
    outlook = Outlook(run.signals.layout, views, G2PPlus())
    turn = next(each for each in outlook.streams if name_of(run.signals, each) == "EBL at 1")
    three = {"lane": -1, "position": 0.0, "speed": 0.0, "halted": True, "share": 1.0, "weight": 1.0}
    three |= {"movement": turn.movements[0], "distance": float(metres_back)}
    lanes = replace(run.lanes, _on_route=None, **{key: np.full(3, value) for key, value in three.items()})
    outlook.look(lanes, views, seconds=2)
    assert outlook.is_discharging(turn.signal, turn.main_phase) == is_leaving


def with_trips(town, tmp_path, trips):
    """Each is a departure, and the ends of its route."""
    rows = (
        f'<trip id="{n}" type="exact" depart="{at}" from="{a}" to="{b}" departLane="best" departSpeed="max"/>'
        for n, (at, a, b) in enumerate(sorted(trips))
    )
    (tmp_path / "rou.xml").write_text(f'<routes><vType id="exact" sigma="0" speedDev="0"/>{"".join(rows)}</routes>')
    return g2ptool.simulate(town, "g2p-plus", demand=tmp_path / "rou.xml", end=240, warmup=0).trips


def test_a_lone_car_on_a_side_street_finds_its_green_waiting(town, tmp_path):
    (trip,) = with_trips(town, tmp_path, [(60, "11to1.1", "1to12")])
    assert trip.stops == 0 and trip.time_loss < 2


def test_a_platoon_is_let_through_before_a_lone_car(town, tmp_path):
    platoon = [(60 + second, "10to1.1", "1to2") for second in range(12)]
    trips = {trip.id: trip for trip in with_trips(town, tmp_path, [*platoon, (59, "11to1.1", "1to12")])}
    lone = trips.pop("0")
    assert [trip.stops for trip in trips.values()] == [0] * 12 and lone.stops == 1 and lone.time_loss < 25


def test_a_queue_that_is_leaving_is_not_cut_off_for_a_busier_road(town, tmp_path):
    main_road = [(second, *ends) for second in range(40, 200) for ends in (("10to1.1", "1to2"), ("2to1.1", "1to10"))]
    side_street = [(second + 0.5, "11to1.1", "1to12") for second in range(70, 82, 2)]
    trips = with_trips(town, tmp_path, main_road + side_street)
    assert [trip.stops for trip in trips if trip.scheduled % 1] == [1] * 6


def test_it_beats_the_plan_and_whole_stages(town):
    plan, stages, rings = (
        g2ptool.simulate(town, controller, seed=1, end=1800, warmup=300)
        for controller in ("plan", "g2p-plus:rings=stages", "g2p-plus")
    )
    assert rings.avg_delay < 0.95 * stages.avg_delay and rings.avg_delay < 0.75 * plan.avg_delay
    assert rings.safety_violations == 0 and rings.avg_pedestrian_wait < plan.avg_pedestrian_wait


def usual_cycles(town, signals, folder, settings):
    """At the nodes 1 and 2, from SUMO's own log. A common cycle's offset moves by 2 s at most."""
    results = g2ptool.simulate(town, "g2p-plus", end=1500, settings=settings, sumo_options=state_log_options(folder))
    assert (results.controlled, results.safety_violations) == (3, 0)
    for node in "12":
        log, light = read_state_log(folder)[node], light_of(signals, f"EBT at {node}")
        yellows = [time for (_, old), (time, new) in pairwise(log) if old[light] != "y" == new[light] and time > 600]
        yield np.median(np.diff(yellows))


@pytest.mark.parametrize(
    ("settings", "is_kept"),
    [
        ({}, False),
        ({"rings": "platoons"}, False),
        ({"rings": "cycle"}, True),
        ({"sensing": "loops", "detector_failure": 1}, True),
        ({"sensing": "loops", "detector_failure": 1, "rings": "free"}, False),
    ],
    ids=str,
)
def test_where_the_plans_cycle_of_100_s_is_kept(town, signals, tmp_path, settings, is_kept):
    assert [abs(cycle - 100) <= 4 for cycle in usual_cycles(town, signals, tmp_path, settings)] == [is_kept] * 2


def test_a_cycle_of_160_s_is_cut_down_to_the_limit_on_waits(signals, tmp_path):
    file = SynchroFile()
    for node, (eastbound, westbound) in {1: (92, 92), 2: (112.5, 112.5), 3: (100, 120)}.items():
        file.set("Timeplans", "Cycle Length", node, DATA=160)
        file.set("Phases", "MaxGreen", node, D2=eastbound, D6=westbound)
    town = g2ptool.build(file.write(tmp_path / "utdf.csv"), out=tmp_path / "town", calibrate=False).folder
    assert list(usual_cycles(town, signals, tmp_path, {"rings": "cycle"})) == pytest.approx([120, 120], abs=4)
    warnings = g2ptool.simulate(town, "g2p-plus:rings=cycle", end=20, warmup=0).warnings
    assert any("cuts the plan's cycle to 119 s" in warning for warning in warnings)


def test_logging_the_detectors_changes_nothing(town):
    def timeline(logs_detectors):
        controller, protocol = configure("g2p-plus", FIELD, {})
        run = RunDescription(
            source=locate(town), protocol=protocol, end=900, warmup=0, timeline=True, logs_detectors=logs_detectors
        )
        with open_run(run) as opened:
            return opened.play(controller, 3).timeline

    assert timeline(True) == timeline(False)


def test_a_subclass_makes_its_own_choice_at_rings_too(town):
    class Stuck(G2PPlus):
        def choose(self, lanes, signals):
            is_ready.append(signals.ready.all())
            return signals.phase

    is_ready = []
    g2ptool.simulate(town, Stuck(), end=60, warmup=0)
    assert any(is_ready)


def test_a_parameter_that_has_no_effect_is_named(town):
    def warnings(scenario, **settings):
        return " ".join(g2ptool.simulate(scenario, "g2p-plus", end=20, warmup=0, settings=settings).warnings)

    assert "makes no use of horizon" in warnings(town, horizon=20)
    assert "makes no use" not in warnings(town, horizon=20, rings="stages") + warnings(town, patience=90)
    assert "rings=cycle has no effect" in warnings(NETWORKS / "junction", rings="cycle")
