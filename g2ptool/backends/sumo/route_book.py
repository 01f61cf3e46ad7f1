"""The routes of a SUMO run's vehicles, numbered. It runs in the worker process."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

Edges = tuple[str, ...]


class _Followed(NamedTuple):
    in_sumo: Edges
    whole: Edges  # with the roads that SUMO's route has left behind
    leg: int  # on the whole route, when last seen


class RouteBook:
    """Asking for a route's edges is slow, so they are remembered by its id.

    That will not do for a vehicle that may be rerouted: SUMO gives its new route the id of an earlier one.
    """

    def __init__(self, edges_of: Callable[[str], Sequence[str]], *, reroutes: bool) -> None:
        self._edges_of, self._reroutes = edges_of, reroutes
        self._by_id: dict[str, int] = {}
        self._by_edges: dict[Edges, int] = {}
        self._new: list[Edges] = []
        self._followed: dict[str, _Followed] = {}
        self._driven: dict[Edges, Edges] = {}  # one copy of each

    def of(self, vehicles: Sequence[str], route_ids: list[str], legs: list[int]) -> tuple[list[int], list[int]]:
        """Each vehicle's route by its number, and which of its roads it is on."""
        if self._reroutes:
            followed = [self._follow(name, leg) for name, leg in zip(vehicles, legs, strict=True)]
            return [self._number(each.whole) for each in followed], [each.leg for each in followed]
        if not all(map(self._by_id.__contains__, route_ids)):
            for name, route in zip(vehicles, route_ids, strict=True):
                if route not in self._by_id:
                    self._by_id[route] = self._number(tuple(self._edges_of(name)))
        return list(map(self._by_id.__getitem__, route_ids)), legs

    def driven(self, name: str, leg: int) -> Edges:
        """The roads of a trip that has ended on that leg."""
        last = self._follow(name, leg)
        del self._followed[name]
        roads = last.whole[: last.leg + 1]
        return self._driven.setdefault(roads, roads)

    def take_new(self) -> list[Edges]:
        """The routes that have been given a number since the last call."""
        new, self._new = self._new, []
        return new

    def _number(self, edges: Edges) -> int:
        if edges not in self._by_edges:
            self._by_edges[edges] = len(self._by_edges)
            self._new.append(edges)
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
