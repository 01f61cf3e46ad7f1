"""Every vehicle of a CityFlow run. The engine keeps no trips, so they are followed from its snapshots."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import nan

import numpy as np

from g2ptool.arrays import Floats, Ints, bools, floats, ints
from g2ptool.backends.base import Trip, TripStatus
from g2ptool.formats.cityflow.flow import Vehicle, keeps_time
from g2ptool.formats.cityflow.roadnet import TURN_SPEED
from g2ptool.formats.cityflow.scenario import CityFlowScenario

NOT_YET = -1
NEVER = np.iinfo(np.int64).max


def _ticks_of(times: Floats, step: float) -> Ints:
    """The first tick at which the engine's clock has reached each time. It adds up its steps, with their rounding."""
    if keeps_time(step):
        return np.ceil(times / step).astype(np.int64)
    clock = np.cumsum(np.full(int(times.max(initial=0) / step) + 2, step))
    return np.searchsorted(np.append(0.0, clock), times)


class Fleet:
    """Vehicles are in order of departure. Routes are laid end to end as *legs*, one per road. Times are in ticks."""

    def __init__(self, scenario: CityFlowScenario, vehicles: Sequence[Vehicle]) -> None:
        network, links, begin, step = scenario.network, scenario.roadnet.links, scenario.begin, scenario.step
        self._vehicles, self._begin, self._step = vehicles, begin, step
        numbers: dict[tuple[tuple[str, ...], float], int] = {}
        self.route = ints(numbers.setdefault((v.flow.route, v.flow.type.maxSpeed), len(numbers)) for v in vehicles)
        self.routes = [route for route, _ in numbers]
        roads = [[network.road_index[name] for name in route] for route in self.routes]
        sizes = ints(map(len, roads))
        self._first = (np.cumsum(sizes) - sizes)[self.route]
        self._last = self._first + sizes[self.route] - 1
        self._lane_road = ints(lane.road for lane in network.lanes)
        self._leg_road = ints(road for route in roads for road in route)

        # By leg: the junction that leads to it, its road, and what each takes at the desired speed.
        shortest = floats(min(network.lanes[lane].length for lane in road.lanes) for road in network.roads)
        entries = [entry for route in roads for entry in (None, *map(network.connections.get, pairwise(route)))]
        self._entry = floats(entry.length if entry else 0.0 for entry in entries)
        self._length = shortest[self._leg_road]
        top_speed = np.repeat(floats(speed for _, speed in numbers), sizes)
        self._speed = np.minimum(top_speed, floats(road.speed for road in network.roads)[self._leg_road])
        road_links = [link for route in self.routes for link in (None, *map(links.get, pairwise(route)))]
        self._room = floats(link.lane_links[0].room if link else 0.0 for link in road_links)
        self._first_lane = ints(
            next((n for n in road.lanes if n in scenario.lanes_in_roadnet), -1) for road in network.roads
        )
        turning = bools(link is not None and link.type != "go_straight" for link in road_links)
        entry_time = (self._entry + self._room) / np.minimum(top_speed, np.where(turning, TURN_SPEED, np.inf))
        self._distance_to_end = np.cumsum(self._entry + self._room + self._length)
        self._time_to_end = np.cumsum(entry_time + self._length / self._speed)
        self._road_to_end = np.cumsum(self._length)

        self._top_speed = floats(vehicle.flow.type.maxSpeed for vehicle in vehicles)
        self._scheduled = _ticks_of(floats(vehicle.time - begin for vehicle in vehicles), step)
        self.reset()

    def reset(self) -> None:
        self._leg = self._first.copy()
        self._position = np.zeros(len(self._leg))
        self._seen = np.zeros(len(self._leg), bool)
        self._arrived = np.full(len(self._leg), NOT_YET)
        self._exists = np.ones(len(self._leg), bool)
        self._earliest = self._scheduled + self._ticks_left(np.arange(len(self._leg)), self._position)

    @property
    def expected(self) -> int:
        return int(np.count_nonzero((self._arrived == NOT_YET) & self._exists))

    @property
    def missing(self) -> list[str]:
        """The ids of those that the engine did not make when they were due."""
        return [self._vehicles[number].id for number in np.flatnonzero(~self._exists).tolist()]

    def scheduled_before(self, tick: int) -> int:
        return int(np.searchsorted(self._scheduled, tick))

    def departures(self, since: int, until: int) -> dict[int, list[int]]:
        """By tick: the vehicles that the engine is to make."""
        made = defaultdict(list)
        for number in range(self.scheduled_before(since), self.scheduled_before(until)):
            made[int(self._scheduled[number])].append(number)
        return made

    def note_missing(self, vehicles: Sequence[int]) -> None:
        for vehicle in vehicles:
            self._exists[vehicle], self._earliest[vehicle] = False, NEVER

    def trip_routes(self) -> dict[str, tuple[str, ...]]:
        return {vehicle.id: vehicle.flow.route for vehicle in self._vehicles}

    def _ticks_left(self, vehicle: Ints, position: Floats) -> Ints:
        """Fewer than a vehicle can need: at its top speed, and with junctions of no length."""
        leg = self._leg[vehicle]
        left = self._road_to_end[self._last[vehicle]] - self._road_to_end[leg] + self._length[leg] - position
        return np.maximum(left / (self._top_speed[vehicle] * self._step) - 1e-6, 0).astype(np.int64)

    def may_arrive(self, until: int) -> list[tuple[int, int]]:
        """(tick, vehicle) from which each may arrive, for those that can before ``until``."""
        vehicle = np.flatnonzero(self._earliest < until)
        return sorted(zip(self._earliest[vehicle].tolist(), vehicle.tolist(), strict=True))

    def see(
        self, tick: int, vehicle: Ints, lane: Ints, position: Floats, arrivals: Sequence[tuple[int, int]]
    ) -> tuple[Ints, Ints, Floats]:
        """Returns each vehicle's leg within its route, and its lane and position as ``Traffic`` counts them."""
        for number, arrival in arrivals:
            self._arrived[number], self._earliest[number] = arrival, NEVER
        self._seen[vehicle] = True
        on_road = lane >= 0
        located = behind = vehicle[on_road]
        road = self._lane_road[lane[on_road]]
        while len(behind):  # move each one's leg on, until it is the road that the vehicle is seen on
            moved = (self._leg_road[self._leg[behind]] != road) & (self._leg[behind] < self._last[behind])
            behind, road = behind[moved], road[moved]
            self._leg[behind] += 1
        self._earliest[located] = tick + self._ticks_left(located, position[on_road])
        leg = np.minimum(self._leg[vehicle] + ~on_road, self._last[vehicle])
        is_beyond_junction = ~on_road & (self._room[leg] > 0) & (position > self._entry[leg])
        lane = np.where(is_beyond_junction, self._first_lane[self._leg_road[leg]], lane)
        position = np.where(on_road, position, np.minimum(position - self._entry[leg], 0))
        self._position[vehicle] = position
        self._now_on = vehicle, leg
        return leg - self._first[vehicle], lane, position

    def trips(self, tick: int) -> list[Trip]:
        """Time loss is the time since the scheduled departure, less what the way so far takes at the desired speed."""
        arrived = self._arrived != NOT_YET
        leg = np.where(arrived, self._last, self._leg)
        if tick:
            leg[self._now_on[0]] = self._now_on[1]
        short_of_end = np.where(arrived, 0.0, self._length[leg] - self._position)
        first = self._first
        distance = self._distance_to_end[leg] - self._distance_to_end[first] + self._length[first] - short_of_end
        free_time = self._time_to_end[leg] - self._time_to_end[first] + self._length[first] / self._speed[first]
        free_time -= short_of_end / self._speed[leg]
        loss = np.maximum((np.where(arrived, self._arrived, tick) - self._scheduled) * self._step - free_time, 0)
        scheduled, ended, seen = self._scheduled.tolist(), self._arrived.tolist(), self._seen.tolist()
        losses, distances = loss.tolist(), np.maximum(distance, 0).tolist()
        trips = []
        for number in np.flatnonzero(self._exists & (self._scheduled < tick)).tolist():
            has_arrived = ended[number] != NOT_YET
            on_the_way: TripStatus = "running" if seen[number] else "never_inserted"
            trip = Trip(
                id=self._vehicles[number].id,
                type="",
                status="arrived" if has_arrived else on_the_way,
                scheduled=self._begin + scheduled[number] * self._step,
                ended=self._begin + ended[number] * self._step if has_arrived else nan,
                time_loss=losses[number],
                stops=nan,
                distance=distances[number],
            )
            trips.append(trip)
        return trips
