"""The measures of places, from observations that are set by hand at one crossing of two one-way streets."""

from dataclasses import fields, replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from g2ptool.formats.engineering import model_of
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.measures.heads import Span, cycle_starts, heads_of, light_logs
from g2ptool.measures.observations import Observations
from g2ptool.measures.odometer import Odometer, Trajectories
from g2ptool.measures.overdue import Whereabouts, overdue
from g2ptool.measures.passages import Passages
from g2ptool.measures.places import Inventory
from g2ptool.measures.queue_log import QueueLog, QueueRecord
from g2ptool.measures.survey import Surveyed
from g2ptool.measures.table import measured
from g2ptool.model.layout import Layout
from g2ptool.sensing.routes import Routes
from tests.support import one_way_cross

NORTH, EAST = range(2)  # the movements, and their lights
SPAN = Span(100, 700)
NAN = np.nan


@pytest.fixture(scope="module")
def inventory(tmp_path_factory):
    scenario = read_scenario(locate(one_way_cross(tmp_path_factory.mktemp("cross"), plan="Gr:20 yr:5 rG:30 ry:5")))
    assert [each.id for each in scenario.network.movements] == ["SC > CN", "WC > CE"]
    return Inventory(scenario.network, model_of(scenario))


def cycles(*starts):
    """North has green for the first 20 s of each. East has it from second 25 until 5 s before the next."""
    changes = [((at, "Gr"), (at + 20, "yr"), (at + 25, "rG"), (end - 5, "ry")) for at, end in pairwise(starts)]
    return [(time, "C", state) for each in changes for time, state in each]


REGULAR = cycles(*range(0, 721, 60))[:-1]


def observed(inventory, *, timeline=REGULAR, passages=(), queues=None, **totals):
    """Each of the ``passages`` is a movement, with when a vehicle arrived, was on the detector, crossed and left it."""
    movement, *times = np.array(passages, float).reshape(-1, 5).T
    found = Passages(movement, movement.astype(int), movement, *times, movement)
    lights = light_logs(inventory.network, timeline, end=SPAN.end)
    survey = {each.name: np.array(totals.get(each.name, (0, 0)), float) for each in fields(Surveyed)}
    survey["queues"] = queues or QueueLog(inventory).finish()
    heads = heads_of(inventory.network, lights, found)
    return Observations(inventory=inventory, span=SPAN, survey=Surveyed(**survey), lights=lights, heads=heads)


def figures(run, *names):
    """Each measure at the northbound and the eastbound movement, and at the junction."""
    table, ids = measured(run), [place.id for place in run.places]
    found = [[table[name][ids.index(each)] for each in ("SC > CN", "WC > CE", "C")] for name in names]
    return found if len(names) > 1 else found[0]


def test_counts_delays_and_stops(inventory):
    totals = {"served": (40, 90), "standing": (6, 10), "unseen": (4, 0), "demand": (55, 95), "backlog_growth": (2, -1)}
    run = observed(inventory, delay=(1000, 500), stops=(23, 20), **totals)
    assert figures(run, "count", "volume", "demand") == [[40, 90, 130], [240, 540, 780], [330, 570, 900]]
    assert figures(run, "delay", "stops", "backlog_growth") == [[20, 5, 10], [0.5, 0.2, 0.2945], [2, -1, 1]]
    assert figures(replace(run, survey=replace(run.survey, stops=None)), "stops") == [None] * 3
    assert figures(observed(inventory), "delay", "volume_to_capacity", "split_failures") == [[None] * 3] * 3


def test_greens_and_cycles(inventory):
    run = observed(inventory)
    assert figures(run, "green_share", "skipped", "cycle") == [[0.3333, 0.5, None], [0, 0, None], [None, None, 60]]
    north = run.heads[NORTH]
    assert (north.phase, north.lanes, north.green[1], north.yellow[1], north.red[1]) == (1, 1, 60, 80, 85)
    assert north.is_green_at(np.array([59.9, 60, 79.9, 80])).tolist() == [False, True, True, False]

    starts = (110, 150, 200, 300, 360, 470)
    uneven = [each for each in cycles(*starts, 700) if not 225 <= each[0] < 300]
    run = observed(inventory, timeline=sorted([*uneven, (225, "C", "rr")]), passages=[(NORTH, 120, *[NAN] * 3)])
    assert figures(run, "cycle", "cycle_5", "cycle_95") == [[None, None, each] for each in (72, 42, 108)]
    assert figures(run, "skipped") == [0, 0.2, None]


@pytest.mark.parametrize(
    ("greens", "expected"),
    [
        ([100, 130, 200, 230, 300, 330], [130, 230, 330]),
        ([110, 120, 150, 210, 220, 250, 310], [110, 210, 310]),
        ([130, 200, 230, 300, 330.3], [130, 200, 230, 300, 330.3]),
        ([130, 200, 230, 300], [130, 200, 230, 300]),
        ([100, 130], []),
    ],
)
def test_a_head_that_a_fixed_plan_serves_twice_has_one_cycle(inventory, greens, expected):
    head = observed(inventory).heads[NORTH]._replace(green=np.array(greens, float))
    crossing = head._replace(lanes=0, green=np.array([101.0, 102]))
    assert cycle_starts([crossing, head], SPAN).tolist() == expected


def test_arrivals_on_green_within_the_measured_time(inventory):
    north = [(NORTH, time, NAN, NAN, NAN) for time in (70, 100, 120, 139, 140, 700)]
    run = observed(inventory, passages=[*north, (EAST, 150, NAN, NAN, NAN)])
    assert figures(run, "arrivals_on_green") == [0.5, 1, 0.6]


@pytest.mark.parametrize(
    ("occupied", "failures"),
    [
        ([(124, 149)], 1),
        ([(124.1, 150)], 0),
        ([(120, 148.9)], 0),
        ([(120, 128), (122, 125), (132, 140), (146, 150)], 1),
        ([(120, 127), (120, 127), (132, 150)], 0),  # two lanes at once are one detector
        ([(600, NAN)], 2),
    ],
)
def test_a_split_fails_at_80_per_cent_of_the_green_and_of_5_seconds_of_red(inventory, occupied, failures):
    run = observed(inventory, passages=[(NORTH, on, on, off, off) for on, off in occupied])
    assert figures(run, "split_failures") == [failures / 10, None, failures / 10]


def test_queues_by_cycle_and_over_time(inventory):
    times = np.arange(105.0, 701, 5)
    lengths = np.zeros((2, len(times)))
    lengths[NORTH, np.isin(times, range(185, 700, 60))] = range(10, 100, 10)  # just after each of its greens begins
    storage = next(place.storage for place in inventory.places if place.id == "WC")
    lengths[EAST, :3] = storage - 7.6, storage - 7.5, storage
    run = observed(inventory, queues=QueueRecord(times, np.full(len(times), 5), np.sign(lengths) * 4, lengths, lengths))
    north, _, junction = np.transpose(figures(run, "queue_50", "queue_95", "queue_mean", "queue_vehicles"))
    assert (north.tolist(), junction[3]) == ([50, 86, 450 / 120, 36 / 120], 48 / 120)
    assert figures(run, "spillback") == [0, 10, 10]


def test_a_bays_queue_leaves_out_those_who_cannot_reach_it(inventory):
    place = next(n for n in inventory.lane_groups if inventory.places[n].movements == [NORTH])
    bay = SimpleNamespace(bay_length=35, lanes=["one"])
    log = QueueLog(SimpleNamespace(movements="ab", places=inventory.places, lane_groups={place: (None, bay)}))
    for time, distances in ((1, [0, 10, 60]), (2, [0, 10, 35, 60])):  # it is full with three
        log.see(time, 1, np.array([NORTH] * len(distances) + [EAST]), np.array([*distances, 60.0]))
    record = log.finish()
    assert (record.lengths.tolist(), record.vehicles.tolist()) == ([[15, 65], [65, 65]], [[3, 4], [1, 1]])


@pytest.mark.parametrize(("before", "halted_at", "back"), [([20], 55, 60), ([20], 56, 0), ([], 10, 0)])
def test_one_who_halts_between_two_snapshots_joins_a_queue_that_is_near(inventory, before, halted_at, back):
    log = QueueLog(inventory)
    log.see(1, 1, np.full(len(before), EAST), np.array(before, float))
    log.see(2, 1, np.zeros(0, int), np.zeros(0))
    log.see_late_joiners(np.array([EAST]), np.array([halted_at]))
    record = log.finish()
    assert (record.backs[EAST, 1], record.lengths[EAST, 1]) == (back, 0)


@pytest.mark.parametrize(
    ("totals", "ratio"),
    [
        ({"demand": 80, "served": 78}, 480 / (1900 / 3)),
        ({"demand": 120, "served": 120}, 1),  # what was served is capacity too
        ({"demand": 80, "served": 50, "backlog_growth": 3}, 1.6),
    ],
)
def test_volume_to_capacity_of_a_protected_lane(inventory, totals, ratio):
    run = observed(inventory, **{name: (value, 0) for name, value in totals.items()})
    assert figures(run, "volume_to_capacity") == [round(ratio, 4), None, round(ratio, 4)]


def test_traffic_that_got_through_with_no_green_has_no_volume_to_capacity(inventory):
    run = observed(inventory, timeline=[(0, "C", "rG")], demand=(20, 0), served=(20, 0))
    assert figures(run, "volume_to_capacity") == [None] * 3


@pytest.mark.parametrize(("waiting", "greens", "flow"), [(4, 5, 1200), (4, 4, 1900), (2, 10, 1900), (3, 7, 1200)])
def test_long_queues_measure_the_saturation_flow(inventory, waiting, greens, flow):
    """Each queue leaves with headways of 3 s."""
    starts = range(120, 120 + 60 * greens, 60)
    passages = [(NORTH, at - 10, NAN, at + 3 * n, NAN) for at in starts for n in range(1, waiting + 1)]
    run = observed(inventory, passages=passages, demand=(20, 0), served=(20, 0))
    assert figures(run, "volume_to_capacity")[0] == pytest.approx(120 / (flow / 3), abs=1e-4)


@pytest.fixture
def routes(inventory):
    found = Routes(Layout(inventory.network))
    found.add([["SC", "CN"], ["WC", "CE"]])
    return found


def test_a_vehicle_is_overdue_once_it_has_lost_the_time_to_the_stop_line(inventory, routes):
    leg, movement = routes.first_leg[[0, 0, 1, 1]], np.array([NORTH, NORTH, EAST, -1])
    vehicles = Whereabouts(leg, movement, distance=np.full(4, 100.0), delay=np.array([10.1, 50, 10, 99]))
    assert overdue(vehicles, routes, Layout(inventory.network)).tolist() == [2, 0]


def test_the_odometer_runs_on_through_the_junction(inventory, routes):
    network = inventory.network
    road, beyond = (network.road_index[each] for each in ("SC", "CN"))
    line, across = network.roads[road].length, network.connections[road, beyond].length

    def snapshot(time):
        where = {"leg": np.array([0, 1, 1]), "lane": np.array([0, -1, 0]), "position": np.array([30, -2.0, 7])}
        traffic = SimpleNamespace(time=time, vehicle=np.array([2, 1, 0]), route=np.zeros(3, int), **where)
        return SimpleNamespace(traffic=traffic, routes=routes)

    odometer = Odometer(network)
    assert (odometer.learn(routes), odometer.learn(routes)) == (range(2), range(0))
    assert odometer.readings(snapshot(0)) == pytest.approx([30, line + across - 2, line + across + 7])

    traces = Trajectories(network, start=100, end=102)
    assert [traces.wait_after(time) for time in (0, 99, 101)] == [100, 2, 2] and traces.wait_after(102) > 86400
    for time in (98, 100, 102, 104):
        traces.see(snapshot(time))
    assert traces.finish()[:2].tolist() == [[0, 0, 1, 1, 2, 2], [100, 102] * 3]
