"""What becomes of each node that a map tags as a signal.

Mappers tag a junction's own node, or its stop lines. netconvert finds it from those only if every arm has one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

from g2ptool.model.geometry import Point, heading
from g2ptool.model.volumes import angle_between

STOP_LINE_REACH = 40.0  # m from a stop line to its junction
JUNCTION_REACH = 50.0  # m from any of a junction's signals to the nearest of its nodes, and between those
_ONE_NODE = 25.0  # m across nodes that are better joined, as no car could wait between them
_SAME_WAY = 30.0  # degrees between two arms that are one street's
_FORK = 60.0  # degrees between the two sides of an island, at most
_FOR_NO_JUNCTION = ("pedestrian_crossing", "crossing", "ramp_meter", "emergency", "blinker", "continuous_green")

Fate = Literal["junction", "crossing", "in doubt", "at the edge", "at a dropped road", "on a dropped road"]


class MapRoad(NamedTuple):
    """A way that the network keeps."""

    nodes: Sequence[str]
    name: str
    is_one_way: bool  # in the order of its nodes
    is_reversed: bool  # its nodes are in the opposite order in the map
    is_roundabout: bool


class NetNodes(NamedTuple):
    """The network that netconvert made of a map."""

    of_map_node: Mapping[str, str]
    """Several of the map's may be joined in one. Those that only bend a road have none."""
    signalised: frozenset[str]


class Repair(NamedTuple):
    """Nodes of the map."""

    to_signalise: list[str]
    to_clear: list[str]  # they are stop lines of those, and no signals of their own
    to_join: list[list[str]]


class _Arm(NamedTuple):
    to: str
    metres: float
    may_leave: bool
    may_enter: bool
    is_forward: bool  # leaving by it follows the order of its way's nodes in the map
    road: MapRoad


class _Reached(NamedTuple):
    metres: float
    node: str
    heading: float  # degrees, on arrival


class TaggedSignals:
    """``places`` are in metres. ``tagged`` has each signal's tags, and ``side_roads`` the nodes of dropped roads."""

    def __init__(
        self,
        roads: Sequence[MapRoad],
        places: Mapping[str, Point],
        tagged: Mapping[str, Mapping[str, str]],
        side_roads: frozenset[str],
    ) -> None:
        self._places, self._tagged, self._side_roads = places, tagged, side_roads
        self._arms: dict[str, list[_Arm]] = defaultdict(list)
        for road in roads:
            for start, end in pairwise(node for node in road.nodes if node in places):
                metres, is_two_way = math.dist(places[start], places[end]), not road.is_one_way
                self._arms[start].append(_Arm(end, metres, True, is_two_way, not road.is_reversed, road))
                self._arms[end].append(_Arm(start, metres, is_two_way, True, road.is_reversed, road))

    def repair(self, net: NetNodes) -> Repair:
        """A junction needs a signal if it is tagged itself, or if stop lines face it from two directions."""
        faced: dict[str, list[tuple[str, _Reached]]] = defaultdict(list)  # by the network's node
        for tag in self._tagged:
            ahead = min(self._ahead(tag), default=None)
            if ahead and ahead.node in net.of_map_node and not self._is_at_an_exit(tag, ahead):
                faced[net.of_map_node[ahead.node]].append((tag, ahead))
        to_signalise: dict[str, None] = {}
        to_join = []
        for group in self._groups(faced, net):
            arrivals = [each for junction in group for each in faced[junction]]
            turns = (abs(angle_between(a.heading, b.heading)) for (_, a), (_, b) in combinations(arrivals, 2))
            if any(tag == ahead.node for tag, ahead in arrivals) or any(turn > _SAME_WAY for turn in turns):
                unsignalised = [ahead.node for _, ahead in arrivals if not self._is_signalised(ahead.node, net)]
                to_signalise |= dict.fromkeys(unsignalised)
                if unsignalised and len(group) > 1 and self._are_one_node(group):
                    to_join.append(group)
        to_clear = [
            tag
            for tag in self._tagged
            if not self._is_a_junction(tag)
            and any(each.node in to_signalise for each in self._around(tag, reach=STOP_LINE_REACH))
        ]
        return Repair(list(to_signalise), to_clear, to_join)

    def fates(self, net: NetNodes) -> dict[str, Fate]:
        return {tag: self._fate(tag, net) for tag in self._tagged}

    def in_words(self, tag: str) -> str:
        """With its street, and those of the junction that it faces."""
        nodes = [tag, *(each.node for each in sorted(self._ahead(tag))[:1])]
        streets = dict.fromkeys(arm.road.name for node in nodes for arm in self._arms.get(node, ()) if arm.road.name)
        return f"node {tag} ({' / '.join(streets)})" if streets else f"node {tag}"

    def _fate(self, tag: str, net: NetNodes) -> Fate:
        if tag not in self._arms:
            return "on a dropped road"
        near = list(self._around(tag, reach=JUNCTION_REACH))
        beside = [each for each in near if each.metres <= _ONE_NODE]
        before = self._around(tag, reach=JUNCTION_REACH, is_driving=True, stops=False)
        if any(self._is_a_junction(each.node) and self._is_signalised(each.node, net) for each in (*beside, *before)):
            return "junction"
        if any(self._ahead(tag)):
            return "in doubt"
        if self._is_for_no_junction(tag):
            return "crossing"
        if any(len(self._arms[each.node]) == 1 for each in beside):
            return "at the edge"
        return "at a dropped road" if any(each.node in self._side_roads for each in beside) else "crossing"

    def _is_at_an_exit(self, tag: str, ahead: _Reached) -> bool:
        """Whether it is nearer to a junction that its traffic has just left, as the lights of a crossing there are."""
        near = self._around(tag, reach=ahead.metres)
        return any(self._is_a_junction(each.node) and each.metres < ahead.metres for each in near) and not (
            self._direction(tag)
        )

    def _are_one_node(self, nodes: Sequence[str]) -> bool:
        if not all(node in self._places for node in nodes):  # some are joined already
            return False
        return all(math.dist(self._places[a], self._places[b]) <= _ONE_NODE for a, b in combinations(nodes, 2))

    def _direction(self, tag: str) -> str:
        """Of the traffic that it stops, along its way's nodes. Empty for both."""
        stated = self._tagged[tag].get("traffic_signals:direction", self._tagged[tag].get("direction", ""))
        return stated if stated in ("forward", "backward") else ""

    def _is_signalised(self, node: str, net: NetNodes) -> bool:
        return net.of_map_node.get(node) in net.signalised

    def _is_for_no_junction(self, tag: str) -> bool:
        return self._tagged[tag].get("traffic_signals") in _FOR_NO_JUNCTION

    def _heading(self, start: str, end: str) -> float:
        return heading(self._places[start], self._places[end])

    def _is_a_junction(self, node: str) -> bool:
        """Whether streams cross or merge there. They do not where a road forks, or parts round an island."""
        arms = self._arms.get(node, [])
        if len({arm.to for arm in arms}) < 3 or sum(arm.may_enter for arm in arms) < 2:
            return False
        one_way = [arm for arm in arms if arm.may_enter != arm.may_leave]
        if len(arms) == 3 and len(one_way) == 2 and one_way[0].may_enter != one_way[1].may_enter:
            return abs(angle_between(*(self._heading(node, arm.to) for arm in one_way))) > _FORK
        return True

    def _ahead(self, tag: str) -> Iterator[_Reached]:
        """The first junction in each direction in which it stops traffic."""
        if self._is_for_no_junction(tag):
            return
        direction, arms = self._direction(tag), self._arms.get(tag, ())
        barred = {arm.to for arm in arms if direction and arm.is_forward != (direction == "forward")}
        for each in self._around(tag, reach=STOP_LINE_REACH, is_driving=True, barred=barred):
            if self._is_a_junction(each.node):
                yield each

    def _around(
        self, start: str, *, reach: float, is_driving: bool = False, stops: bool = True, barred: set[str] | None = None
    ) -> Iterator[_Reached]:
        """The nodes within reach, nearest first. A driver keeps to one-way rules, and ``stops`` at a junction."""
        frontier, seen = [_Reached(0.0, start, 0.0)], set(barred or ())
        while frontier:
            reached = heappop(frontier)
            if reached.node in seen:
                continue
            seen.add(reached.node)
            yield reached
            if is_driving and stops and self._is_a_junction(reached.node):
                continue
            for arm in self._arms.get(reached.node, ()):
                if reached.metres + arm.metres <= reach and (arm.may_leave or not is_driving):
                    heappush(
                        frontier, _Reached(reached.metres + arm.metres, arm.to, self._heading(reached.node, arm.to))
                    )

    def _groups(self, faced: Mapping[str, Sequence[tuple[str, _Reached]]], net: NetNodes) -> list[list[str]]:
        """The network's nodes that are one junction, as where dual carriageways cross. A roundabout's stand alone."""
        import networkx as nx

        def may_join(tag: str, node: str) -> bool:
            arms = self._arms[node]
            is_divided = any(arm.road.is_one_way for arm in arms)
            return tag != node and is_divided and not any(arm.road.is_roundabout for arm in arms)

        joinable = {ahead.node for own in faced.values() for tag, ahead in own if may_join(tag, ahead.node)}
        near = nx.Graph()
        near.add_nodes_from(faced)
        for node in sorted(joinable):
            others = (each.node for each in self._around(node, reach=JUNCTION_REACH) if each.node in joinable)
            near.add_edges_from((net.of_map_node[node], net.of_map_node[other]) for other in others)
        return [sorted(group) for group in nx.connected_components(near)]
