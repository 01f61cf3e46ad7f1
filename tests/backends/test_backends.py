"""The conformance suite: what every backend must do, on the same small crossroads."""

import numpy as np
import pytest

from g2ptool.backends.description import RunDescription
from g2ptool.formats.locate import locate
from g2ptool.run.assembly import open_run
from tests.support import needs_cityflow, one_way_cross

DEPARTURES = [0, 4, 8]
ROUTES = '<vType id="exact" sigma="0" speedDev="0"/>' + "".join(
    f'<trip id="v{time}" type="exact" depart="{time}" from="WC" to="CE"/>' for time in DEPARTURES
)
STATES = [{"Gr", "rG", "ry", "rr"}]


@pytest.fixture(params=["libsumo", "traci", pytest.param("cityflow", marks=needs_cityflow)])
def run(request, tmp_path):
    source = locate(one_way_cross(tmp_path, ROUTES, plan="Gr:20 yr:3 rG:20 ry:3"))
    choice = {"backend": "cityflow"} if request.param == "cityflow" else {"connection": request.param}
    with open_run(RunDescription(source=source, end=200, **choice)) as opened:
        yield opened


@pytest.fixture
def backend(run):
    assert run.backend.start(1, [0], STATES)[0] == 1
    return run.backend


def test_vehicles_queue_at_a_red_light(run):
    _, start = run.backend.start(1, [0], STATES)
    _, traffic = run.backend.advance([(0, 0, "Gr")], 80)
    routes = [*start.new_routes, *traffic.new_routes]
    road = run.network.roads[run.network.road_index["WC"]]
    assert traffic.time == 80
    assert traffic.lane.tolist() == [road.lanes[0]] * 3
    assert (traffic.speed < 0.1).all()
    gaps = np.sort(road.length - traffic.position)
    assert gaps[0] < 2
    assert np.diff(gaps) == pytest.approx(7.5, abs=0.2)  # 5 m of car and 2.5 m of gap
    assert [tuple(routes[route]) for route in traffic.route] == [("WC", "CE")] * 3
    assert traffic.leg.tolist() == [0, 0, 0]


def test_lights_are_shown_at_their_tick_and_reported(backend):
    changes = [(0, 0, "rG"), (7, 0, "ry"), (10, 0, "rr")]
    assert backend.advance(changes, 12)[0] == changes
    assert backend.advance([], 30)[0] == []


def test_stepping_on_after_a_reading_changes_nothing(backend):
    changes = [(0, 0, "rG"), (29, 0, "ry"), (30, 0, "rr")]
    first, early = backend.advance(changes[:2], 29, settled=30)
    later, traffic = backend.advance(changes[2:], 40)
    backend.start(1, [0], STATES)
    shown, at_once = backend.advance(changes, 40)
    assert early.time == 29 and (first, later) == (changes[:1], changes[1:]) and shown == changes
    assert traffic.position.tolist() == at_once.position.tolist()


def test_an_uncontrolled_signal_runs_its_plan(run):
    run.backend.start(1, [0], [set()])
    shown, _ = run.backend.advance([], 50)
    assert [tick for tick, _, state in shown if "G" in state] == [0, 23, 46]


def test_a_vehicle_is_followed_along_its_route(backend):
    seen = []
    for tick in range(1, 50):
        _, traffic = backend.advance([(0, 0, "rG")] if tick == 1 else [], tick)
        first = traffic.vehicle.tolist().index(0)
        seen.append((traffic.leg[first], traffic.position[first]))
        assert traffic.speed[first] <= 10 + 1e-9
    assert seen == sorted(seen)
    assert seen[-1][0] == 1


def test_free_trips_take_their_length_over_the_speed(backend):
    _, traffic = backend.advance([(0, 0, "rG")], 100)
    trips = backend.finish().all_trips
    assert traffic.expected == 0
    assert [(trip.status, trip.scheduled) for trip in trips] == [("arrived", time) for time in DEPARTURES]
    for trip in trips:
        assert trip.ended - trip.scheduled == pytest.approx(600 / 10 + 1, abs=1.5)  # about 1 s goes in speeding up
        assert 0 <= trip.time_loss <= 3
        assert trip.distance == pytest.approx(600, abs=7)


def test_unfinished_trips_are_accounted_for(backend):
    backend.advance([(0, 0, "Gr")], 100)
    trips = backend.finish().all_trips
    assert [trip.status for trip in trips] == ["running"] * 3
    assert trips[0].time_loss == pytest.approx(100 - 29.5, abs=2)


def test_vehicles_due_after_the_end_are_left_out(backend):
    backend.advance([(0, 0, "Gr")], 8)
    assert [trip.scheduled for trip in backend.finish().all_trips] == [0, 4]


def test_a_run_can_be_abandoned_and_repeated(backend):
    first = backend.advance([(0, 0, "rG")], 25)[1]
    backend.advance([(25, 0, "Gr")], 60)
    _, start = backend.start(1, [0], STATES)
    again = backend.advance([(0, 0, "rG")], 25)[1]
    assert (start.time, len(start.lane)) == (0, 0)
    assert again.position.tolist() == first.position.tolist()
