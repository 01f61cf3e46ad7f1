"""The survey and the stop lines' times, on vehicles that are moved by hand along a street with one signal."""

from types import SimpleNamespace

import numpy as np
import pytest

from g2ptool.backends.base import Traffic, Trip
from g2ptool.formats.engineering import model_of
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.measures.observer import Snapshot
from g2ptool.measures.passages import StopLines
from g2ptool.measures.places import Inventory
from g2ptool.measures.survey import Survey
from g2ptool.measures.tally import Tally
from g2ptool.model.layout import Layout
from g2ptool.protocol import FIELD
from g2ptool.sensing.lanes import lanes_of
from g2ptool.sensing.routes import Routes
from tests.support import one_way_cross

EAST = 1  # the movement
ROUTE = ("WC", "CE")


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return Street(read_scenario(locate(one_way_cross(tmp_path_factory.mktemp("cross"), plan="Gr:9 yr:3 rG:9 ry:3"))))


class Street:
    """Its speed limit is 10 m/s."""

    def __init__(self, scenario):
        network = scenario.network
        self.inventory, self.layout = Inventory(network, model_of(scenario)), Layout(network)
        before, beyond = (network.roads[network.road_index[road]] for road in ROUTE)
        self.lanes, self.length = (before.lanes[0], beyond.lanes[0]), before.length
        self.across = network.connections[network.road_index["WC"], network.road_index["CE"]].length

    def show(self, observer, sightings, *, tells_losses=True):
        """By time and vehicle: its metres past the stop line, its speed, and its time loss and stops so far."""
        routes = Routes(self.layout)
        routes.add([ROUTE])
        for time, vehicles in sightings.items():
            metres, speed, time_loss, stops = np.array(list(vehicles.values()), float).reshape(-1, 4).T
            leg = (metres > 0).astype(int)
            traffic = Traffic(
                time=time,
                vehicle=np.array(list(vehicles), int),
                lane=np.array(self.lanes)[leg],
                position=metres + np.where(leg, -self.across, self.length),
                speed=speed,
                at_stop=leg < 0,
                route=0 * leg,
                leg=leg,
                new_routes=[],
                pedestrians=np.zeros(2),
                pedestrian_arrivals=np.array([time, 0]),
                pedestrian_seconds=np.array([3 * time, 0]),
                expected=1,
                **({"time_loss": time_loss, "stops": stops} if tells_losses else {}),
            )
            observer.see(Snapshot(traffic, lanes_of(traffic, self.layout, routes, FIELD), routes))

    def surveyed(self, sightings, *trips, measured_from=0, **more):
        survey = Survey(self.inventory, self.layout, FIELD, measured_from=measured_from)
        self.show(survey, {0: {}} | sightings, **more)
        return survey.finish(results(sightings, trips))


def results(sightings, trips):
    """Vehicles are named by their numbers. One with no trip of its own has been running since time 0."""
    names = [str(number) for number in range(1 + max((n for each in sightings.values() for n in each), default=-1))]
    own = {name: Trip(name, "car", "running", 0, 0) for name in names} | {trip.id: trip for trip in trips}
    routes = {name: ROUTE for name, trip in own.items() if trip.status in ("arrived", "never_inserted")}
    all_trips = list(own.values())
    return SimpleNamespace(
        all_trips=all_trips, trips=all_trips, trip_routes=routes, vehicle_ids=names, end=max(sightings)
    )


PASSAGE = {
    2: {0: (-251, 10, 1, 1)},  # too far back to be the signal's doing
    4: {0: (-250, 10, 3, 1)},
    40: {0: (-1, 0, 13, 2)},
    50: {0: (20, 5, 21, 2)},
    58: {0: (80, 9, 25, 3)},
    59: {0: (90, 9, 57, 4)},  # over 8 s after it
}


def test_control_delay_runs_from_250_metres_before_to_8_seconds_after(street):
    found = street.surveyed(PASSAGE)
    assert [each.tolist() for each in (found.served, found.delay, found.stops, found.demand)] == [
        [0, 1],
        [0, 24],
        [0, 2],
        [0, 1],
    ]
    assert (found.standing[EAST], found.unseen[EAST], found.people[0], found.people_wait[0]) == (0, 0, 59, 177)
    assert found.queues.lengths[EAST].tolist() == [0, 0, 6, 0, 0, 0]
    assert found.queues.durations.tolist() == [2, 2, 36, 10, 8, 1]


def test_nothing_counts_before_the_warm_up_is_over(street):
    found = street.surveyed(PASSAGE, measured_from=40)
    assert (found.served[EAST], found.delay[EAST], found.stops[EAST], found.people[0]) == (1, 12, 1, 19)
    assert (found.demand[EAST], found.queues.times.tolist()) == (0, [50, 58, 59])  # it was due before


def test_a_halt_beyond_the_stop_line_is_not_the_signals(street):
    assert street.surveyed({1: {0: (-9, 9, 0, 0)}, 5: {0: (20, 0, 3, 1)}}).delay[EAST] == 0


def test_lost_time_is_estimated_from_speeds_where_the_simulator_does_not_tell(street):
    sightings = {10: {0: (-200, 11, 0, 0)}, 14: {0: (-170, 5, 0, 0)}, 20: {0: (-160, 0, 0, 0)}}
    found = street.surveyed(sightings, tells_losses=False)
    assert (found.delay[EAST], found.stops) == (4 * 0.25 + 6 * 0.75, None)


@pytest.mark.parametrize(("distances", "queued"), [([30], 1), ([31], 0), ([60, 1, 45], 3), ([1, 46], 1)])
def test_a_halted_vehicle_is_queued_if_enough_are_ahead_of_it(street, distances, queued):
    found = street.surveyed({5: {number: (-metres, 0, 0, 0) for number, metres in enumerate(distances)}})
    assert (found.standing[EAST], found.queues.vehicles[EAST, 0]) == (queued, queued)


def test_one_who_stopped_unseen_is_put_where_it_set_off(street):
    sightings = {5: {0: (-20, 0, 0, 1), 1: (-70, 9, 0, 0)}, 10: {1: (-30, 6, 2, 1)}}
    assert street.surveyed(sightings).queues.backs[EAST].tolist() == [25, 30 + 9 + 5]  # 9 m to reach 6 m/s


def test_waits_to_enter_belong_to_the_queue_and_count_as_demand(street):
    late, never, just_due = (
        Trip("0", "car", "running", 5, 25),
        Trip("a", "car", "never_inserted", 40),
        Trip("b", "car", "never_inserted", 90),
    )
    found = street.surveyed({10: {}, 100: {0: (-1, 0, 0, 0)}}, late, never, just_due, measured_from=10)
    assert (found.delay[EAST], found.unseen[EAST], found.served[EAST]) == (15 + 60 + 10, 2, 0)
    assert found.demand[EAST] == 2  # the last would need 30 s to the stop line


@pytest.mark.parametrize(
    ("status", "jammed_at", "delay", "unseen"), [("running", 60, 40, 0), ("removed", 60, 40, 1), ("removed", 9, 0, 0)]
)
def test_the_rest_of_a_jam_belongs_to_the_queue_that_it_stood_in(street, status, jammed_at, delay, unseen):
    trip = Trip("0", "car", status, 0, 0, jammed_at=jammed_at, jam_wait=100 - jammed_at)
    found = street.surveyed({5: {0: (-1, 0, 0, 0)}, 10: {}, 100: {}}, trip, measured_from=10)
    assert (found.delay[EAST], found.unseen[EAST]) == (delay, unseen)


@pytest.mark.parametrize(("ended", "served"), [(10, 1), (9, 0)])
def test_a_vehicle_that_arrives_between_two_snapshots_has_crossed(street, ended, served):
    trip = Trip("0", "car", "arrived", 0, 0, ended)
    assert street.surveyed({5: {0: (-1, 9, 0, 0)}, 10: {}, 20: {}}, trip, measured_from=10).served[EAST] == served


def passages(street, sightings, *trips):
    stop_lines = StopLines(street.layout, interval=5)
    street.show(stop_lines, sightings)
    return stop_lines.finish(results(sightings, trips))


def test_the_times_at_the_detectors_of_a_steady_vehicle(street):
    sightings = {time: {1: (10 * (time - 100), 10, 0, 2), 0: (time - 215, 1, 0, 0)} for time in range(82, 110, 5)}
    found = passages(street, sightings)
    assert (found.vehicle.tolist(), found.movement.tolist(), found.stops[1]) == ([0, 1], [EAST, EAST], 2)
    assert found.metres == pytest.approx([street.length] * 2)
    times = np.array([found.arrived, found.present, found.crossed, found.cleared]).T
    assert times.tolist() == [
        pytest.approx([107, np.nan, np.nan, np.nan], nan_ok=True),
        pytest.approx([100, 98, 100, 100.5]),
    ]


def test_a_vehicle_first_seen_near_the_stop_line_has_come_at_the_speed_limit(street):
    found = passages(street, {50: {0: (-10, 10, 0, 0)}})
    assert (found.arrived[0], found.present[0], np.isnan(found.crossed[0])) == (
        pytest.approx(51, abs=0.01),
        pytest.approx(49, abs=0.01),
        True,
    )


def test_the_last_seconds_of_a_trip_are_driven_out(street):
    sightings = {50: {0: (-30, 10, 0, 0), 1: (-30, 10, 0, 0)}, 99: {}}
    arrival = 50 + (30 + street.across + street.length + 5) / 10
    found = passages(
        street, sightings, Trip("0", "car", "arrived", 0, 0, arrival), Trip("1", "car", "removed", 0, 0, 60)
    )
    assert found.crossed.tolist() == pytest.approx([53, np.nan], abs=0.05, nan_ok=True)


def test_stop_lines_need_a_look_every_six_seconds(street):
    assert [StopLines(street.layout, interval=seconds).period for seconds in (6, 7)] == [None, 6]


def test_a_lock_is_traced_from_where_vehicles_stand(street):
    """The first two stand just beyond the junction, and so keep the others from crossing."""
    tally = Tally(begin=0, measured_from=0, max_red=None)
    beyond = {0: (street.across + 14, 0, 0, 0), 1: (street.across + 6, 0, 0, 0)}
    before = {2: (-1, 0, 0, 0), 3: (-9, 0, 0, 0)}
    street.show(tally, {10: beyond, 20: beyond | before, 320: beyond | before | {4: (-17, 0, 0, 0)}})
    assert [lock.to_dict() | {"remedy": ""} for lock in tally.locks(street.layout.network)] == [
        {"kind": "blocked road", "began": 10, "signals": [], "movements": ["CE"], "vehicles": 4}
        | {"place": "", "turns": [], "remedy": ""}
    ]
    tally = Tally(begin=0, measured_from=0, max_red=None)
    street.show(tally, {20: before, 320: before})
    assert tally.locks(street.layout.network) == [("blocked road", 20, ("C",), ("WC > CE",), 2, "signal C", (), True)]
