"""A run's averages, its tallies and the causes of a lock, from traffic that is set by hand."""

import json
from dataclasses import MISSING, fields
from math import isnan
from types import SimpleNamespace

import numpy as np
import pytest

from g2ptool.backends.base import Trip
from g2ptool.measures import trips
from g2ptool.measures.backlog import Backlog
from g2ptool.measures.gridlock import Lock, Queue, _Jam
from g2ptool.measures.holdups import Holdups
from g2ptool.measures.observer import Snapshot
from g2ptool.measures.results import ProgramRun, Results, write_results
from g2ptool.measures.signs import PriorityCount
from g2ptool.measures.tally import Tally
from g2ptool.model.network import Movement, Network, Road, Signal
from g2ptool.protocol import FIELD, NOT_CHOSEN
from tests.support import rows_of

# All in a run from 100 to 1,100 s.
EARLY = Trip("early", "car", "arrived", scheduled=150, departed=150, ended=400, time_loss=100, teleported=True)
THROUGH = Trip("through", "car", "arrived", scheduled=300, departed=310, ended=400, time_loss=30, stops=2)
RUNNING = Trip("running", "car", "running", scheduled=900, departed=900, time_loss=120, stops=1)
OUTSIDE = Trip("outside", "car", "never_inserted", scheduled=1000)
JAMMED = Trip("jammed", "car", "arrived", 400, 400, 850, time_loss=340, stops=5, jammed_at=800, jam_wait=300)


def results(*all_trips, **more):
    needed = [each.name for each in fields(Results) if each.default is each.default_factory is MISSING]
    given = dict.fromkeys(needed, 0) | dict.fromkeys(("locks", "notes", "programs", "plan_findings", "violations"), ())
    given |= {"all_trips": list(all_trips), "begin": 100, "end": 1100, "warmup": 200, "signal_count": 2}
    given |= {"skipped": {}, "violation_counts": {}, "timeline": [], "protocol": FIELD, "adaptive": True}
    return Results(**given | more)


def test_the_averages_on_paper():
    emissions = {"early": (9, 9), "through": (1, 3), "running": (0.5, 2)}
    people = {"pedestrian_crossings": 4, "pedestrian_seconds": 50}
    run = results(EARLY, THROUGH, RUNNING, OUTSIDE, JAMMED, halted_seconds=2900, emissions=emissions, **people)
    assert (run.simulator_delay, run.avg_delay) == ((40 + 120 + 100 + 340) / 4, (40 + 120 + 100 + 640) / 4)
    assert (run.simulator_travel_time, run.avg_travel_time) == (850 / 4, (100 + 200 + 100 + 700) / 4)
    assert (run.avg_stops, run.avg_pedestrian_wait, run.fuel, run.co2) == (2, 12.5, 1.5, 5)
    assert run.avg_queue == (2900 + 300) / 800 / 2
    assert (run.arrivals, run.throughput) == (2, 9)  # the jammed one still waits at the end
    expected = {"scheduled": 4, "arrived": 2, "running": 1, "never_inserted": 1, "teleported": 1, "jammed": 1}
    assert run.vehicles == dict.fromkeys(("removed", "unroutable", "stuck"), 0) | expected


def test_nothing_to_measure_gives_no_number():
    run = results(warmup=1000)
    assert [run.avg_delay, run.avg_queue, run.throughput, run.avg_pedestrian_wait, run.fuel] == [None] * 5
    assert results(THROUGH._replace(stops=float("nan"))).avg_stops is None
    assert (run.warnings, run.gridlock) == (["No vehicle was scheduled in the measured period."], False)
    assert results(EARLY, EARLY._replace(scheduled=99), warmup=0).trips == [EARLY]


@pytest.mark.parametrize(
    ("trip", "more", "starts"),
    [
        (THROUGH, {}, []),
        (OUTSIDE._replace(scheduled=1099.5), {}, []),
        (OUTSIDE._replace(scheduled=1099), {}, ["1 vehicle(s) never entered"]),
        (JAMMED._replace(status="removed"), {}, ["TELEPORTS: 1"]),
        (THROUGH._replace(status="removed"), {}, ["1 vehicle(s) were removed"]),
        (THROUGH, {"stuck": 1, "collisions": 2}, ["GRIDLOCK: at the end, 1", "COLLISIONS: the simulator reported 2"]),
        (THROUGH, {"violation_counts": {"a": 1, "b": 2}}, ["UNSAFE: the audit found 3"]),
        (THROUGH, {"unroutable": 3, "locks": "abcd"}, ["3 vehicle(s) had no route", "a", "b", "c"]),
        (THROUGH, {"skipped": {"a": NOT_CHOSEN}}, []),
        (THROUGH, {"skipped": {"a": "rail", "b": "rail"}}, ["Left uncontrolled", "No signal could be controlled"]),
        (THROUGH, {"skipped": {"a": "rail", "b": "rail"}, "adaptive": False}, []),
    ],
)
def test_each_warning_has_its_cause(trip, more, starts):
    warnings = results(trip, **more).warnings
    assert [text[: len(start)] for text, start in zip(warnings, starts, strict=True)] == starts


def test_the_files_give_each_trip_and_what_was_audited(tmp_path):
    programs = [ProgramRun(source, source, (), None) for source in ("control", "generated", "given", "own")]
    write_results(results(EARLY, JAMMED, programs=programs, longest_red=44, stuck=1), tmp_path)
    (row,) = rows_of(tmp_path / "trips.csv")
    assert [float(row[key]) for key in ("travel_time", "delay", "simulator_delay", "jam_wait")] == [700, 640, 340, 300]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["safety"]["audited"], summary["safety"]["longest_red"], summary["gridlock"]) == (2, 44, True)
    assert (summary["format_version"], summary["sensing"], "name" in summary["protocol_settings"]) == (
        1,
        "ideal",
        False,
    )


def test_a_jam_costs_the_rest_of_the_run_and_an_hour_at_most():
    assert [trips.jam_wait(800, end) for end in (1100, 9000, None)] == [300, 3600, 3600]
    assert trips.with_jam_waits([THROUGH, JAMMED._replace(jam_wait=0)], end=1100) == [THROUGH, JAMMED]
    assert (trips.left_at(JAMMED, 1150), isnan(trips.left_at(JAMMED, 1149))) == (1150, True)
    assert trips.travel_time(JAMMED._replace(jam_wait=3600), 1100) == 4000


def seen(time, halted, *, at_stop=(), people=0):
    """Three vehicles, of which the last has no signal ahead."""
    vehicle = np.arange(3)
    walkers = {"pedestrian_arrivals": np.array([people]), "pedestrian_seconds": np.array([10.0 * people])}
    traffic = SimpleNamespace(time=time, vehicle=vehicle, at_stop=np.isin(vehicle, at_stop), **walkers)
    return Snapshot(traffic, SimpleNamespace(halted=np.isin(vehicle, halted), movement=np.array([0, 1, -1])), None)


def test_the_tally_counts_from_the_end_of_the_warm_up():
    tally = Tally(begin=100, measured_from=115, max_red=None)
    for snapshot in (seen(110, [0, 1], people=2), seen(120, [0, 1, 2], people=3), seen(130, [1], people=7)):
        tally.see(snapshot)
    assert (tally.queue_series, tally.halted_seconds) == ([(120, 2), (130, 1)], 5 * 2 + 10)
    assert (tally.pedestrian_crossings, tally.pedestrian_seconds, tally.last_motion) == (5, 50, 130)


@pytest.mark.parametrize(("max_red", "after"), [(None, 300), (120, 300), (200, 400)])
def test_a_vehicle_is_stuck_after_five_minutes_or_twice_the_limit(max_red, after):
    tally = Tally(begin=0, measured_from=0, max_red=max_red)
    tally.see(seen(10, [0], at_stop=[1]))
    tally.see(seen(20, [0, 1, 2]))
    counts = []
    for later in (9, 10, 20):
        tally.see(seen(after + later, [0, 1, 2]))
        counts.append(tally.stuck)
    assert (counts, tally.last_motion) == ([0, 1, 3], 10)


def backlog_of(queue_at, end):
    """One movement, seen every 10 s, with a vehicle due each second."""
    backlog = Backlog(1)
    for time in range(0, end + 1, 10):
        backlog.see(time, np.array([queue_at(time)]), standing_elsewhere=0)
    return backlog, SimpleNamespace(trips=[OUTSIDE._replace(scheduled=time) for time in range(end + 1)])


def test_a_backlog_is_the_shortest_queue_at_the_end_less_that_at_the_start():
    backlog, run = backlog_of(lambda time: time / 10 + time % 20, 2000)
    assert backlog.growth(run).tolist() == [160]  # the last fifth begins at 1,600 s
    assert backlog.discharge(run) == 1 - (186 - 86) / 1000  # each is the shortest of 150 s
    backlog.add_unseen_waits(np.array([500.0, 500, 1700]), np.array([np.nan, 1900, np.nan]), np.array([0, -1, -1]))
    assert backlog.growth(run).tolist() == [161]


def test_a_short_or_steady_demand_shows_no_growth():
    for end, is_told in ((220, False), (230, True)):
        backlog, run = backlog_of(lambda time: time, end)
        assert np.isfinite(backlog.growth(run)[0]) == is_told
    for more, discharge in ((2.9, 1), (3, 0.994), (-3, 1.006)):
        backlog, run = backlog_of(lambda time, more=more: 5 + (more if time > 600 else 0), 1000)
        assert backlog.discharge(run) == discharge


def test_unseen_waits_are_blamed_on_a_movement():
    holdups = Holdups()
    for time, movement in ((10, 4), (20, 4), (30, 7)):
        holdups.see_standing(time, np.array([2]), np.array([movement]))
    assert holdups.jammed_at(np.array([2, 2, 2, 2, 0]), np.array([9, 10, 29, 30, 30])).tolist() == [-1, 4, 4, 7, -1]
    holdups.see_queues(np.array([0, 0, 0, 1]), np.array([4, 7, 7, 5]))
    assert holdups.keeping_out(np.array([0, 0, 1, 2]), np.array([4, 5, 4, 4])).tolist() == [4, 7, 5, -1]


def test_traffic_with_priority_is_counted_on_each_road_that_it_has_left():
    count = PriorityCount([Movement("", 0, *roads, "straight", (), 0) for roads in ((2, 1), (0, 2), (1, 0))], roads=4)
    routes = SimpleNamespace(road=np.array([0, 2, 1, 3, -1, 2, 1, -1]))
    count.add(routes, start=np.array([0, 5, 5, 1]), end=np.array([3, 6, 5, 1]))
    assert count.counts.tolist() == [2, 1, 0]


# Roads 0 and 1 lead to the signal A, road 2 from there to B, the short road 3 on to C, and road 4 beyond.
ROADS = tuple(
    Road(f"r{n}", "", (), metres, 10, metres, end)
    for n, (metres, end) in enumerate(zip((100, 100, 100, 10, 100), "AABCD", strict=True))
)
NETWORK = Network(ROADS, (), {}, (Movement("", 0, 0, 2, "straight", (), 0),), (Signal("s", "", None),))


def queue(road, first, last=0, *, ahead=(), is_inside=False, **more):
    return Queue(road, ahead, is_inside, first, last, since=0, stuck=1, **more)


AT_THE_LINE = queue(0, 95, ahead=[2, 3], lane=0)


@pytest.mark.parametrize(
    ("waiting", "others", "blockers"),
    [
        (AT_THE_LINE, [queue(1, -5, is_inside=True), queue(2, 90, 20)], [2]),
        (AT_THE_LINE, [queue(1, -5, is_inside=True), queue(2, 90, 21)], [1]),
        (AT_THE_LINE, [queue(1, 99), queue(2, 90, 55)], [2]),
        (AT_THE_LINE, [queue(1, 99), queue(2, 90, 56)], []),
        (AT_THE_LINE, [queue(0, 50, lane=1), queue(0, 40, lane=1, is_at_stop=True)], [1]),
        (queue(0, 74, ahead=[2]), [queue(1, -5, is_inside=True), queue(2, 90, 1)], []),
        (queue(0, 75, ahead=[2]), [queue(1, -5, is_inside=True)], [1]),
        (queue(0, 20, lane=0), [queue(0, 80, lane=0, is_at_stop=True), queue(0, 9, lane=0, is_at_stop=True)], [1]),
        (queue(0, 20, lane=0), [queue(0, 81, lane=0, is_at_stop=True), queue(0, 30, lane=1, is_at_stop=True)], []),
        (queue(0, 95, ahead=[2], is_at_stop=True), [queue(2, 90)], []),
        (queue(0, -5, ahead=[2], is_inside=True), [queue(0, 99), queue(1, 99), queue(1, 99, is_at_stop=True)], [2]),
        (queue(2, 95, ahead=[3, 4]), [queue(4, 90, 10)], [1]),
        (queue(2, 95, ahead=[3, 4]), [queue(3, -2, is_inside=True), queue(4, 90, 11)], [1]),
        (queue(2, 84, ahead=[3, 4]), [queue(3, -2, is_inside=True)], []),
    ],
)
def test_what_a_standing_queue_waits_for(waiting, others, blockers):
    assert _Jam(NETWORK, [waiting, *others]).blockers_of(0) == blockers


@pytest.mark.parametrize(
    ("queues", "kind", "signals"),
    [
        ([AT_THE_LINE, queue(1, -5, is_inside=True)], "signalised junction", ("s",)),
        ([queue(2, -5, is_inside=True)] * 2, "unsignalised junction", ()),
        ([AT_THE_LINE, queue(2, 90)], "spillback ring", ("s",)),
        ([AT_THE_LINE, queue(1, 99)], "blocked road", ("s",)),
        ([queue(2, -5, is_inside=True)], "blocked road", ()),
        ([queue(2, 50, is_at_stop=True)], "stopped vehicle", ()),
    ],
)
def test_the_kind_of_a_lock(queues, kind, signals):
    lock = _Jam(NETWORK, queues).lock_of(range(len(queues)), began=12, vehicles=3)
    assert (lock.kind, lock.signals) == (kind, signals)
    assert ("r0 > r2" in lock.movements) == (AT_THE_LINE in queues)


def test_a_lock_in_words():
    text = str(Lock("signalised junction", 12.4, ("s",), ("a > b", "c > d"), 3, "signal s"))
    assert text.startswith(
        "A lock that holds 3 vehicle(s) began at 12 s inside the junction at signal s, where 'a > b'"
    )
    assert " at signal" not in str(Lock("blocked road", 0, (), ("a",), 1))
    assert "No signal holds" in str(Lock("spillback ring", 0, (), ("a > b", "b > a"), 2)) and "No signal" not in text
