"""Where each vehicle is heading: its next signalised movement, and how far away that stop line is."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Floats, Ints, grown, ints
from g2ptool.model.layout import Layout

_NO_STOP_LINE = -1, np.inf  # as a movement, and the metres to it


def _written(array: NDArray[Any], start: int, values: Any, *, fill: float) -> NDArray[Any]:
    """The array with the values from ``start`` on. Room beyond them holds ``fill``."""
    array = grown(array, start + len(values), fill)
    array[start : start + len(values)] = values
    return array


class Routes:
    """All routes seen so far, laid end to end. A *leg* is one road of one route; a vehicle is always on a leg."""

    def __init__(self, layout: Layout) -> None:
        network = layout.network
        self._network = network
        self._from_road = np.append(layout.from_road, -2)
        self._movement_between: dict[tuple[int, int], int] = {}
        self.lane_movement = np.full(len(network.lanes), -1)
        """The first movement that leaves each lane, or -1."""
        by_lane: dict[int, int] = {}
        for index, movement in enumerate(network.movements):
            if movement.from_road < 0 or movement.inside:
                continue
            main = self._movement_between.setdefault((movement.from_road, movement.to_road), index)
            for link in movement.links:
                by_lane.setdefault(main * len(network.lanes) + link.from_lane, index)
                if self.lane_movement[link.from_lane] < 0:
                    self.lane_movement[link.from_lane] = index
        self._lane_keys = ints([*sorted(by_lane), np.iinfo(np.int64).max])
        self._lane_movements = ints([*(by_lane[key] for key in sorted(by_lane)), -1])
        self.clear()

    def clear(self) -> None:
        self._routes = self._legs = 0
        self.first_leg: Ints = np.zeros(0, np.int64)
        self.last_leg: Ints = np.zeros(0, np.int64)
        self.road: Ints = np.zeros(0, np.int64)
        """By leg: its road, or -1."""
        self.ends_at_signal: Bools = np.zeros(0, bool)
        """By leg: whether a signalised movement leads from this very road to the next."""
        self.movement: Ints = np.zeros(0, np.int64)
        """By leg: the next movement on the route, or -1."""
        self.distance: Floats = np.zeros(0)
        """By leg: from the start of the road to that movement's stop line."""
        self.after: Ints = np.zeros(0, np.int64)
        """By leg: the leg that this movement leads to; without a movement, the leg itself."""

    def __len__(self) -> int:
        return self._routes

    def add(self, routes: Sequence[Sequence[str]]) -> None:
        """Number the routes on from those already known."""
        roads: list[int] = []
        first_legs, last_legs, ahead = [], [], []
        for route in routes:
            own = [self._network.road_index.get(name, -1) for name in route]  # a district's connector is no road
            first_legs.append(self._legs + len(roads))
            last_legs.append(first_legs[-1] + len(own) - 1)
            # One spare leg, for a vehicle inside a junction at the end of its route.
            roads += [*own, -1]
            ahead += [*self._next_stop_lines(own), _NO_STOP_LINE]
        movements = ints(movement for movement, _ in ahead)
        ends_at_signal = self._from_road[movements] == roads

        start, end = self._legs, self._legs + len(roads)
        legs = np.arange(start, end)
        stops = np.where(ends_at_signal, legs + 1, np.where(movements < 0, legs, end))
        self.after = _written(self.after, start, np.minimum.accumulate(stops[::-1])[::-1], fill=0)
        self.road = _written(self.road, start, roads, fill=-1)
        self.movement = _written(self.movement, start, movements, fill=-1)
        self.distance = _written(self.distance, start, [distance for _, distance in ahead], fill=np.inf)
        self.ends_at_signal = _written(self.ends_at_signal, start, ends_at_signal, fill=False)
        self.first_leg = _written(self.first_leg, self._routes, first_legs, fill=0)
        self.last_leg = _written(self.last_leg, self._routes, last_legs, fill=0)
        self._routes, self._legs = self._routes + len(routes), end

    def _next_stop_lines(self, roads: Sequence[int]) -> list[tuple[int, float]]:
        """For each road of a route: the next movement, and the metres from the road's start to its stop line."""
        network, backwards = self._network, []
        (movement, distance), following = _NO_STOP_LINE, -1
        for road in reversed(roads):
            if (road, following) in self._movement_between:
                movement, distance = self._movement_between[road, following], network.roads[road].length
            elif connection := network.connections.get((road, following)):
                distance += connection.length + network.roads[road].length
            else:
                movement, distance = _NO_STOP_LINE
            backwards.append((movement, distance))
            following = road
        return backwards[::-1]

    def movement_from(self, lane: Ints, movement: Ints) -> Ints:
        """The part of each movement that leaves each lane; -1 where the lane has no such link."""
        keys = np.where((lane >= 0) & (movement >= 0), movement * len(self._network.lanes) + lane, -1)
        found = np.searchsorted(self._lane_keys, keys)
        return np.where(self._lane_keys[found] == keys, self._lane_movements[found], -1)
