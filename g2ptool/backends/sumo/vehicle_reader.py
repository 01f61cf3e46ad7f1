"""Reading the vehicles of a SUMO run, with as few calls as will do. It runs in the worker process."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Ints, grown
from g2ptool.backends.sumo.link import HALTING_SPEED, Vehicles
from g2ptool.backends.sumo.route_book import RouteBook

OFF_THE_ROAD = -1  # the lane of a vehicle that is parked or teleporting
_ASK_AGAIN = -2
_STOPPED = 1  # the lowest bit of a vehicle's stop state


class Readings(NamedTuple):
    """Each is an array by vehicle, as ``bytes`` cross the pipe fastest."""

    vehicle: bytes
    lane: bytes
    position: bytes
    speed: bytes
    route: bytes
    leg: bytes
    at_stop: bytes


class Numbering(dict[str, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: str) -> int:
        self[key] = len(self)
        return len(self) - 1


class VehicleReader:
    """A vehicle that is still in the same lane is on the same leg of its route, so only the others are asked."""

    def __init__(self, lanes: Sequence[str], routes: RouteBook) -> None:
        self._lane_index = {lane: index for index, lane in enumerate(lanes)} | {"": OFF_THE_ROAD}
        self._routes = routes
        self.numbers = Numbering()
        self._last_lane, self._route, self._leg = np.zeros((3, 0), np.int64)  # by number
        self._may_be_at_a_stop: set[str] = set()

    def note_stops(self, names: Iterable[str]) -> None:
        """No other vehicle is asked whether it stands at a scheduled stop."""
        self._may_be_at_a_stop.update(names)

    def read(self, vehicles: Vehicles) -> Readings:
        ids, count = vehicles.ids, len(vehicles.ids)
        numbers = np.fromiter(map(self.numbers.__getitem__, ids), np.int64, count)
        lanes = np.fromiter(map(self._lane_index.__getitem__, map(vehicles.lane, ids)), np.int64, count)
        speeds = np.fromiter(map(vehicles.speed, ids), np.float64, count)
        self._follow_routes(vehicles, numbers, lanes)
        at_stop = np.zeros(count, bool)
        for place in np.flatnonzero(speeds < HALTING_SPEED).tolist() if self._may_be_at_a_stop else ():
            if ids[place] in self._may_be_at_a_stop:
                at_stop[place] = vehicles.stop_state(ids[place]) & _STOPPED
        return Readings(
            vehicle=numbers.tobytes(),
            lane=lanes.tobytes(),
            position=np.fromiter(map(vehicles.position, ids), np.float64, count).tobytes(),
            speed=speeds.tobytes(),
            route=self._route[numbers].tobytes(),
            leg=self._leg[numbers].tobytes(),
            at_stop=at_stop.tobytes(),
        )

    def _follow_routes(self, vehicles: Vehicles, numbers: Ints, lanes: Ints) -> None:
        size = len(self.numbers)
        self._last_lane = grown(self._last_lane, size, _ASK_AGAIN)
        self._route, self._leg = grown(self._route, size, 0), grown(self._leg, size, 0)
        moved = np.flatnonzero(lanes != self._last_lane[numbers])
        names, own = [vehicles.ids[place] for place in moved.tolist()], numbers[moved]
        route_ids, legs = list(map(vehicles.route_id, names)), list(map(vehicles.route_index, names))
        routes, legs = self._routes.of(names, route_ids, legs)
        self._route[own], self._leg[own] = routes, legs
        if not self._routes.goes_by_vehicle:
            self._last_lane[own] = lanes[moved]
            if self._routes.with_loops:
                self._last_lane[own[[route in self._routes.with_loops for route in routes]]] = _ASK_AGAIN
