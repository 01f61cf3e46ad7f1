"""Following traffic through junctions with no signal, which a run's own routes pass over."""

from collections.abc import Sequence

import numpy as np

from g2ptool.arrays import Floats, Ints, ints
from g2ptool.measures.observer import Snapshot
from g2ptool.measures.overdue import Whereabouts, overdue
from g2ptool.model.layout import Layout
from g2ptool.model.network import Movement
from g2ptool.protocol import Protocol
from g2ptool.sensing.lanes import lanes_of
from g2ptool.sensing.routes import Routes


class WithSigns:
    """``layout`` has a stop line wherever traffic gives way at a sign, beside those of the signals."""

    def __init__(self, layout: Layout, protocol: Protocol) -> None:
        self._layout, self._protocol, self._routes = layout, protocol, Routes(layout)

    def view_of(self, snapshot: Snapshot) -> Snapshot:
        """The same traffic, with each vehicle heading for the next stop line of either kind."""
        _catch_up(self._routes, snapshot.routes, self._layout)
        lanes = lanes_of(snapshot.traffic, self._layout, self._routes, self._protocol)
        return Snapshot(snapshot.traffic, lanes, self._routes)


def _catch_up(routes: Routes, known: Routes, layout: Layout) -> None:
    """Adds the ``known`` routes that ``routes`` lacks, so that both number their legs alike."""
    roads = layout.network.roads
    new = (known.road[known.first_leg[n] : known.last_leg[n] + 1] for n in range(len(routes), len(known)))
    if ways := [[roads[road].id if road >= 0 else "" for road in route.tolist()] for route in new]:
        routes.add(ways)


def overdue_anywhere(layout: Layout, known: Routes, *, leg: Ints, position: Floats, delay: Floats) -> Floats:
    """As ``overdue``, for a ``layout`` that has more movements than the ``known`` routes were laid out with."""
    routes = Routes(layout)
    _catch_up(routes, known, layout)
    return overdue(Whereabouts(leg, routes.movement[leg], routes.distance[leg] - position, delay), routes, layout)


class PriorityCount:
    """Counts the vehicles that make each of these movements, in a network with so many roads."""

    def __init__(self, movements: Sequence[Movement], *, roads: int) -> None:
        self._roads = roads + 1
        keys = self._key(ints(each.from_road for each in movements), ints(each.to_road for each in movements))
        self._order, self._keys = np.argsort(keys), np.sort(keys)
        self.counts = np.zeros(len(movements))

    def _key(self, road: Ints, following: Ints) -> Ints:
        return road * self._roads + following

    def add(self, routes: Routes, *, start: Ints, end: Ints) -> None:
        """Takes the legs from and to which vehicles have driven."""
        while len(self.counts) and (has_moved := start < end).any():
            start, end = start[has_moved], end[has_moved]
            keys = self._key(routes.road[start], routes.road[start + 1])
            np.add.at(self.counts, self._order[np.searchsorted(self._keys, keys[np.isin(keys, self._keys)])], 1)
            start = start + 1
