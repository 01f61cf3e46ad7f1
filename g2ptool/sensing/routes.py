"""Where each vehicle is heading: its next signalised movement, and how far away that stop line is."""

from collections.abc import Sequence

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, grown, ints
from g2ptool.model.layout import Layout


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
        """By leg: whether that movement leaves this very road."""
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
        network, first_legs = self._network, []
        movements: list[int] = []
        distances: list[float] = []
        roads: list[int] = []
        for route in routes:
            first_legs.append(self._legs + len(movements))
            movement, distance, following = -1, np.inf, -1
            backwards = []
            for name in reversed(route):
                road = network.road_index.get(name, -1)  # a district's connector is no road
                if (road, following) in self._movement_between:
                    movement, distance = self._movement_between[road, following], network.roads[road].length
                elif connection := network.connections.get((road, following)):
                    distance += connection.length + network.roads[road].length
                else:
                    movement, distance = -1, np.inf
                backwards.append((movement, distance))
                following = road
            roads += [*(network.road_index.get(name, -1) for name in route), -1]
            # One spare leg, for a vehicle inside a junction at the end of its route.
            movements += [movement for movement, _ in reversed(backwards)] + [-1]
            distances += [distance for _, distance in reversed(backwards)] + [np.inf]
        routes_end, legs_end = self._routes + len(first_legs), self._legs + len(movements)
        self.first_leg = grown(self.first_leg, routes_end, 0)
        self.movement = grown(self.movement, legs_end, -1)
        self.distance = grown(self.distance, legs_end, np.inf)
        self.first_leg[self._routes : routes_end] = first_legs
        self.movement[self._legs : legs_end] = movements
        self.distance[self._legs : legs_end] = distances
        self.last_leg = grown(self.last_leg, routes_end, 0)
        self.last_leg[self._routes : routes_end] = [
            first + len(r) - 1 for first, r in zip(first_legs, routes, strict=True)
        ]
        self.road = grown(self.road, legs_end, -1)
        self.road[self._legs : legs_end] = roads
        self.ends_at_signal = grown(self.ends_at_signal, legs_end, False)
        self.ends_at_signal[self._legs : legs_end] = self._from_road[movements] == roads
        self.after = grown(self.after, legs_end, 0)
        legs, added = np.arange(self._legs, legs_end), slice(self._legs, legs_end)
        ends = np.where(self.ends_at_signal[added], legs + 1, np.where(self.movement[added] < 0, legs, legs_end))
        self.after[added] = np.minimum.accumulate(ends[::-1])[::-1]
        self._routes, self._legs = routes_end, legs_end

    def movement_from(self, lane: Ints, movement: Ints) -> Ints:
        """The part of each movement that leaves each lane; -1 where the lane has no such link."""
        keys = np.where((lane >= 0) & (movement >= 0), movement * len(self._network.lanes) + lane, -1)
        found = np.searchsorted(self._lane_keys, keys)
        return np.where(self._lane_keys[found] == keys, self._lane_movements[found], -1)
