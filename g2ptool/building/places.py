"""A network's junctions as a counter sees them: each with its legs, however many nodes it has."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice, pairwise
from statistics import fmean
from typing import NamedTuple, TypeVar

from g2ptool.building.streets import Streets, Way
from g2ptool.model.volumes import HEADINGS, TURN_ANGLES, Turn, angle_between

WIDEST_MATCH = 67.5  # degrees between a label and the road that it names
_SAME_LEG = 35.0  # degrees between a street's two directions
_MEDIAN, _INNER_LINK = 15.0, 45.0  # m of a two-way and of a one-way edge within one junction
_SLIP_ROAD = 150.0  # m
_Wanted = TypeVar("_Wanted", bound=Hashable)
_Offered = TypeVar("_Offered", bound=Hashable)


def by_angle(
    wanted: Mapping[_Wanted, float],
    offered: Mapping[_Offered, float],
    *,
    within: float,
    needed: Collection[_Wanted] = (),
) -> dict[_Wanted, _Offered]:
    """Pair them in their circular order, which the least sum of squared angles keeps. The ``needed`` come first."""
    from scipy.optimize import linear_sum_assignment

    def gain(one: _Wanted, other: _Offered) -> float:
        angle = angle_between(wanted[one], offered[other])
        worth_of_a_pair = within**2 * (10 if one in needed else 1) + 1
        return worth_of_a_pair - angle**2 if abs(angle) <= within else 0.0

    if not wanted or not offered:
        return {}
    rows, columns = list(wanted), list(offered)
    chosen = linear_sum_assignment([[gain(one, other) for other in columns] for one in rows], maximize=True)
    return {rows[row]: columns[column] for row, column in zip(*chosen, strict=True) if gain(rows[row], columns[column])}


class MapJunction:
    def __init__(self, nodes: Iterable[str], streets: Streets) -> None:
        self.nodes, self._streets = tuple(sorted(nodes)), streets
        own = [streets.net.getNode(node) for node in self.nodes]
        self.at = fmean(node.getCoord()[0] for node in own), fmean(node.getCoord()[1] for node in own)
        coming, going = (
            [edge.getID() for edges in each for edge in edges if edge.getID() in streets.edges]
            for each in ([node.getIncoming() for node in own], [node.getOutgoing() for node in own])
        )
        self.inner = set(coming) & set(going)
        self.entries = [edge for edge in coming if edge not in self.inner and streets.onward[edge]]
        self.exits = [edge for edge in going if edge not in self.inner]
        self.signals = {c.getTLSID() for edge in coming for own in streets.onward[edge].values() for c in own} - {""}

    @property
    def id(self) -> str:
        return " ".join(self.nodes)

    @property
    def is_a_junction(self) -> bool:
        far_ends = {*map(self._streets.start_of, self.entries), *map(self._streets.end_of, self.exits)}
        return (
            bool(self.signals)
            or any(len(self._streets.after(edge)) > 1 for edge in self.entries)
            or (len(far_ends) > 2 and bool(self.inner))
            or (len(far_ends) > 2 and any(len(self._streets.before(edge)) > 1 for edge in self.exits))
        )

    @cached_property
    def street_names(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(self._streets.name_of, self.entries + self.exits))))

    @cached_property
    def headings(self) -> dict[str, float]:
        """Of the traffic on each entry and exit."""
        return {edge: self._streets.heading(edge, at_end=edge in self.entries) for edge in self.entries + self.exits}

    @cached_property
    def ways(self) -> dict[str, dict[str, Way]]:
        """By entry and exit."""
        found = {edge: self._streets.quickest_ways(edge, through=self.inner.__contains__) for edge in self.entries}
        return {edge: {way[-1]: way for way in ways if way[-1] in self.exits} for edge, ways in found.items()}

    def entries_for(self, approaches: Collection[str], *, needed: Collection[str]) -> dict[str, str]:
        """By approach, such as NB. An entry that only turns is a slip road if it runs beside one that does more."""

        def is_a_slip_road(edge: str) -> bool:
            beside = (e for e in self.entries if abs(angle_between(self.headings[edge], self.headings[e])) < _SAME_LEG)
            return len(self.ways[edge]) == 1 and any(len(self.ways[other]) > 1 for other in beside)

        for entries in ([edge for edge in self.entries if not is_a_slip_road(edge)], self.entries):
            wanted, offered = {each: HEADINGS[each] for each in approaches}, {e: self.headings[e] for e in entries}
            if set(needed) <= set(found := by_angle(wanted, offered, within=WIDEST_MATCH, needed=needed)):
                break
        return found

    def slip_road(self, entry: str, exit_: str) -> Way:
        """A one-way road that leaves before the entry and joins at the exit or after it. Empty if there is none."""
        streets = self._streets
        before = list(streets.along(entry, backwards=True, reach=_SLIP_ROAD + streets.length(entry)))
        after = list(streets.along(exit_, reach=_SLIP_ROAD + streets.length(exit_)))

        def may_pass(edge: str) -> bool:
            is_short = streets.length(edge) < _SLIP_ROAD
            return is_short and streets.is_one_way(edge) and edge not in before and edge not in after

        ways = (way for edge in before[1:] for way in islice(streets.quickest_ways(edge, through=may_pass), 20))
        return next((way for way in ways if way[-1] in after and streets.length(*way[1:-1]) < _SLIP_ROAD), ())

    def has_no_branches(self, way: Way) -> bool:
        """A way round a block has, and a slip road has not."""
        inner, streets = way[1:-1], self._streets
        return bool(inner) and all(streets.after(a) == [b] and streets.before(b) == [a] for a, b in pairwise(inner))


class Fit(NamedTuple):
    """A place, with the entry of each counted approach."""

    place: MapJunction
    entries: dict[str, str]

    def exits_for(self, approach: str, turns: Collection[Turn], *, needed: Collection[Turn]) -> dict[Turn, str]:
        """Labels are nominal, so each leg is taken to point where the label of its own approach says."""
        headings = self.place.headings
        skew = fmean(angle_between(HEADINGS[label], headings[edge]) for label, edge in self.entries.items())
        backwards = {label: headings[edge] + 180 for label, edge in self.entries.items()}
        same_leg = by_angle({edge: headings[edge] for edge in self.place.exits}, backwards, within=_SAME_LEG)
        nominal = {
            edge: HEADINGS[same_leg[edge]] + 180 if edge in same_leg else headings[edge] - skew
            for edge in self.place.exits
        }
        back = {edge for edge in same_leg if same_leg[edge] == approach}
        wanted: dict[Turn, float] = {turn: HEADINGS[approach] + TURN_ANGLES[turn] for turn in turns if turn != "u-turn"}
        found = by_angle(wanted, {e: nominal[e] for e in nominal if e not in back}, within=WIDEST_MATCH, needed=needed)
        if back and "u-turn" in turns:
            found["u-turn"] = min(back)
        return found

    def ways_for(self, approach: str, turns: Collection[Turn], *, needed: Collection[Turn]) -> dict[Turn, Way]:
        entry, found = self.entries[approach], {}
        for turn, edge in self.exits_for(approach, turns, needed=needed).items():
            at_the_junction = self.place.ways[entry].get(edge)
            slip_road = self.place.slip_road(entry, edge) if turn != "u-turn" else ()
            is_preferred = turn != "through" and self.place.has_no_branches(slip_road)
            if way := slip_road if is_preferred else at_the_junction or slip_road:
                found[turn] = way
        return found


def places_in(streets: Streets, *, joined: bool) -> Iterator[MapJunction]:
    """A roundabout is one place. If they are ``joined``, so are the nodes of one signal that a short link parts."""
    nodes = dict.fromkeys(map(streets.end_of, streets.edges))
    together: dict[str, set[str]] = {node: {node} for node in nodes}
    signals: dict[str, set[str]] = defaultdict(set)
    for edge, onward in streets.onward.items():
        signals[streets.end_of(edge)] |= {each.getTLSID() for own in onward.values() for each in own} - {""}
    for edge in streets.edges if joined else ():
        start, end = streets.start_of(edge), streets.end_of(edge)
        if signals[start] & signals[end] and streets.length(edge) < (
            _INNER_LINK if streets.is_one_way(edge) else _MEDIAN
        ):
            both = together[start] | together[end]
            together |= dict.fromkeys(both, both)
    for ring in streets.net.getRoundabouts():
        if not any(signals[node] for node in ring.getNodes()):
            own_nodes = set(ring.getNodes()) & together.keys()
            together |= dict.fromkeys(own_nodes, own_nodes)
    places = (MapJunction(own, streets) for own in dict.fromkeys(map(frozenset, together.values())))
    return (place for place in places if place.entries and place.is_a_junction)


def nearest_first(places: Iterable[MapJunction], to: tuple[float, float]) -> list[tuple[float, MapJunction]]:
    """With their distances in metres."""
    return sorted(((math.dist(place.at, to), place) for place in places), key=lambda pair: pair[0])
