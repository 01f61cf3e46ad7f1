"""The routes of a SUMO run's vehicles, numbered. It runs in the worker process."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

Edges = tuple[str, ...]
Part = tuple[int | None, int | None]
"""The legs that a vehicle enters on and leaves from. None is a random one, or for the second the last."""


class _Followed(NamedTuple):
    in_sumo: Edges
    whole: Edges  # with the roads that SUMO's route has left behind
    leg: int  # on the whole route, when last seen


class RouteBook:
    """Asking for a route's edges is slow, so they are remembered by its id.

    That will not do for a vehicle that may be rerouted: SUMO gives its new route the id of an earlier one. A route
    holds only the roads that its vehicle drives, where that has a ``departEdge`` or an ``arrivalEdge``.
    """

    def __init__(self, edges_of: Callable[[str], Sequence[str]], *, reroutes: bool, parts: Mapping[str, Part]) -> None:
        self._edges_of, self._parts, self.goes_by_vehicle = edges_of, parts, reroutes or bool(parts)
        self.has_random_starts = any(first is None for first, _ in parts.values())
        """If so, call ``note_start`` for each vehicle in the step in which it enters."""
        self.with_loops: set[int] = set()
        """The numbers of the routes that pass a road twice."""
        self._first_legs: dict[str, int] = {}
        self._last_roads: dict[str, str] = {}
        self._by_id: dict[str, int] = {}
        self._by_edges: dict[Edges, int] = {}
        self._new: list[Edges] = []
        self._followed: dict[str, _Followed] = {}
        self._driven: dict[Edges, Edges] = {}  # one copy of each

    def of(self, vehicles: Sequence[str], route_ids: list[str], legs: list[int]) -> tuple[list[int], list[int]]:
        """Each vehicle's route by its number, and which of its roads it is on."""
        if self.goes_by_vehicle:
            own = [self._own_part(name, self._follow(name, leg)) for name, leg in zip(vehicles, legs, strict=True)]
            return [self._number(roads) for roads, _ in own], [leg for _, leg in own]
        if not all(map(self._by_id.__contains__, route_ids)):
            for name, route in zip(vehicles, route_ids, strict=True):
                if route not in self._by_id:
                    self._by_id[route] = self._number(tuple(self._edges_of(name)))
        return list(map(self._by_id.__getitem__, route_ids)), legs

    def driven(self, name: str, leg: int) -> Edges:
        """The roads of a trip that has ended on that leg."""
        roads, last = self._own_part(name, self._follow(name, leg))
        del self._followed[name]
        return self._driven.setdefault(roads[: last + 1], roads[: last + 1])

    def ahead(self, name: str) -> Edges:
        """The roads of a vehicle that is yet to enter."""
        first, last = self._part_of(name)
        return tuple(self._edges_of(name))[first or 0 : None if last is None else last + 1]

    def note_start(self, name: str, leg: int) -> None:
        self._first_legs[name] = leg

    def _part_of(self, name: str) -> Part:
        """A flow's vehicles, and the copies that scaling makes, have a number after their origin's id."""
        return self._parts.get(name) or self._parts.get(name.rpartition(".")[0], (0, None))

    def _own_part(self, name: str, followed: _Followed) -> tuple[Edges, int]:
        """The roads that the vehicle has driven and will drive, and which of those it is on."""
        whole, leg = followed.whole, followed.leg
        if not self._parts:
            return whole, leg
        first, last = self._part_of(name)
        first = self._first_legs.setdefault(name, min(first or 0, leg))
        if last is not None and last < len(whole):
            self._last_roads.setdefault(name, whole[last])
        last_road = self._last_roads.get(name)
        if last_road is None or last_road not in whole[leg:]:
            last = len(whole) - 1
        elif last is None or not leg <= last < len(whole) or whole[last] != last_road:  # a new route has moved it
            last = whole.index(last_road, leg)
        return whole[first : last + 1], leg - first

    def take_new(self) -> list[Edges]:
        """The routes that have been given a number since the last call."""
        new, self._new = self._new, []
        return new

    def _number(self, edges: Edges) -> int:
        if edges not in self._by_edges:
            self._by_edges[edges] = len(self._by_edges)
            self._new.append(edges)
            if len(set(edges)) < len(edges):
                self.with_loops.add(self._by_edges[edges])
        return self._by_edges[edges]

    def _follow(self, name: str, leg: int) -> _Followed:
        edges, before = tuple(self._edges_of(name)), self._followed.get(name)
        if before is None:
            whole = edges
        elif edges == before.in_sumo:
            whole = before.whole
        else:
            whole = _joined(before, edges, leg)
        self._followed[name] = now = _Followed(edges, whole, leg + len(whole) - len(edges))
        return now


def _joined(before: _Followed, edges: Edges, leg: int) -> Edges:
    """The new route after the roads driven on the old. A router's has them already; a rerouter's may not."""
    driven = before.whole[: before.leg + 1]
    left_behind = before.whole[: len(before.whole) - len(before.in_sumo)]
    if (left_behind + edges)[: len(driven)] == driven and leg + len(left_behind) >= before.leg:
        return left_behind + edges
    for place in range(before.leg, len(before.whole)):
        if before.whole[place] in edges[: leg + 1]:
            start = edges.index(before.whole[place])
            if start <= place:
                return before.whole[: place - start] + edges
    return driven + edges
