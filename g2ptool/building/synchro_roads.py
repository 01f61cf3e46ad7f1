"""A Synchro file's roads, cut into edges wherever a turn bay begins, and the connections between their lanes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from g2ptool.building.roundabouts import Roundabout
from g2ptool.converters.report import Conversion
from g2ptool.formats.utdf.lanes import FULL_LENGTH, ApproachLane, crosses_oncoming, lanes_of
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroLink, SynchroMovement
from g2ptool.model.geometry import Point, bezier, heading, length
from g2ptool.model.junctions import USUAL_LANE_WIDTH

CORNER_RADIUS = 8.0  # m
TAPER = 10.0  # m before a bay's storage in which drivers can already move over
SHORTEST_EDGE = 20.0  # m; bays that begin closer together begin at one place
SHORT_ROAD = 150.0  # m, below which drivers turn straight into the lane that they need next


class Edge(NamedTuple):
    """Distances are metres along its road, from the centre of the junction before."""

    id: str
    start_node: str
    end_node: str
    start: float
    end: float
    lanes: list[int]  # places among the road's lanes


@dataclass
class SynchroRoad:
    """One direction of a street, from one node to the next."""

    origin: int
    node: int
    link: SynchroLink
    line: list[Point]
    lanes: list[ApproachLane]
    """From the median to the kerb, at its end."""
    edges: list[Edge] = field(default_factory=list)

    @property
    def groups(self) -> list[SynchroMovement]:
        return list(dict.fromkeys(group for lane in self.lanes for group in lane.groups))

    @property
    def median_bays(self) -> int:
        return next(place for place, lane in enumerate(self.lanes) if lane.length == FULL_LENGTH)

    @property
    def width(self) -> float:
        """Of each lane."""
        return self.groups[0].width if self.groups else USUAL_LANE_WIDTH


class LaneConnection(NamedTuple):
    """Lanes are counted from the median."""

    edge: Edge
    lane: int
    onto: Edge
    onto_lane: int
    group: SynchroMovement | None = None


class Roads:
    def __init__(self, layout: SynchroLayout, account: Conversion, *, is_left_hand: bool) -> None:
        self.layout, self.is_left_hand, self._account = layout, is_left_hand, account
        self.roads: dict[tuple[int, int], SynchroRoad] = {}
        self.neighbours: dict[int, list[int]] = defaultdict(list)
        for (origin, node), link in layout.links.items():
            if link.lanes:
                self.roads[origin, node] = SynchroRoad(
                    origin, node, link, self._line(origin, node), self._lanes(origin, node)
                )
                for own, other in ((origin, node), (node, origin)):
                    if other not in self.neighbours[own]:
                        self.neighbours[own].append(other)
        self.roundabouts: dict[int, Roundabout] = {}
        for number, legs in self.neighbours.items():
            kind, centre, circle = layout.nodes[number]
            if kind == "roundabout" and circle and len(legs) > 1:
                bearings = {leg: self.bearing(number, leg) for leg in legs}
                self.roundabouts[number] = Roundabout(number, centre, circle, bearings, is_left_hand=is_left_hand)
        self._receive_every_lane()
        for road in self.roads.values():
            road.edges = list(self._edges(road))
        self.connections = [each for road in self.roads.values() for each in self._connections(road)]

    def _line(self, origin: int, node: int) -> list[Point]:
        links, start, end = self.layout.links, self.layout.nodes[origin].at, self.layout.nodes[node].at
        curves = [each.curve for key in ((node, origin), (origin, node)) if (each := links.get(key)) and each.curve]
        return bezier([start, *curves, end], pieces=8) if curves else [start, end]

    def _lanes(self, origin: int, node: int) -> list[ApproachLane]:
        def has_a_road(group: SynchroMovement) -> bool:
            return bool((onward := self.layout.links.get((node, group.destination))) and onward.lanes)

        groups = [group for group in self.layout.groups.get(node, ()) if group.origin == origin]
        lanes = lanes_of(groups, is_left_hand=self.is_left_hand, on_guess=self._note_a_guessed_lane)
        if self.layout.nodes[node].kind == "external":
            lanes = [ApproachLane([]) for lane in lanes if lane.length == FULL_LENGTH]
        for lane in lanes:
            lane.groups = list(filter(has_a_road, lane.groups))
        return lanes or [ApproachLane([]) for _ in range(self.layout.links[origin, node].lanes)]

    def _receive_every_lane(self) -> None:
        """Where more lanes turn into a road than run all along it, its longest bays do."""
        for road in self.roads.values():
            for group in road.groups:
                needed = sum(group in lane.groups for lane in road.lanes)
                onward = self.roads[road.node, group.destination]
                for lane in sorted(onward.lanes, key=lambda lane: -lane.length)[:needed]:
                    if lane.length != FULL_LENGTH:
                        lane.length = FULL_LENGTH
                        reason = "they begin at the junction before, to receive its lanes"
                        self._account.note("changed", "turn bays", reason, example=f"{road.node} to {onward.node}")

    def around(self, node: int) -> list[SynchroRoad]:
        keys = (key for other in self.neighbours[node] for key in ((other, node), (node, other)))
        return [self.roads[key] for key in keys if key in self.roads]

    def _note_a_guessed_lane(self, group: SynchroMovement) -> None:
        reason = "they have traffic but no lane of their own or shared, so they use the next one"
        self._account.note("assumed", "movements", reason, example=f"{group.name} at {group.node}")

    def bearing(self, node: int, leg: int) -> float:
        """In which that leg leaves the node."""
        line = self._line(node, leg)
        return heading(line[0], line[1])

    def reach(self, node: int, leg: int) -> float:
        """About how far the junction extends along that leg, in metres."""
        if node in self.roundabouts:
            return self.roundabouts[node].outside_radius
        if len(self.neighbours[node]) < 3:
            return 0.0
        own = math.radians(self.bearing(node, leg))
        return CORNER_RADIUS + max(
            len(road.lanes) * road.width * abs(math.sin(math.radians(self.bearing(node, other)) - own))
            for road in self.around(node)
            for other in {road.origin, road.node} - {node}
        )

    def _edges(self, road: SynchroRoad) -> Iterator[Edge]:
        total = length(road.line)
        stop_line, first = total - self.reach(road.node, road.origin), self.reach(road.origin, road.node)
        cuts, begins = [0.0], {FULL_LENGTH: 0.0}
        for storage in sorted({lane.length for lane in road.lanes} - {FULL_LENGTH}, reverse=True):
            begin = stop_line - max(storage + TAPER, SHORTEST_EDGE)
            if begin >= max(first, cuts[-1]) + SHORTEST_EDGE:
                cuts.append(begin)
            elif storage > stop_line - first + TAPER:
                reason = "they are longer than their link, and begin with it"
                self._account.note("changed", "turn bays", reason, example=f"{road.origin} to {road.node}")
            begins[storage] = cuts[-1]
        name = f"{road.origin}to{road.node}"
        ids = [*(f"{name}.{place}" for place in range(1, len(cuts))), name]
        first_node, begins_at = self._meeting(road.origin, road.node)
        last_node, ends_before = self._meeting(road.node, road.origin)
        nodes = pairwise([first_node, *ids[:-1], last_node])
        stretches = pairwise([begins_at, *cuts[1:], total - ends_before])
        for edge, (start, end), ends in zip(ids, stretches, nodes, strict=True):
            lanes = [place for place, lane in enumerate(road.lanes) if begins[lane.length] <= start]
            yield Edge(edge, *ends, start, end, lanes)

    def _meeting(self, node: int, leg: int) -> tuple[str, float]:
        """The id of the network's node at which that leg meets the junction, and its metres from the centre."""
        if not (roundabout := self.roundabouts.get(node)):
            return str(node), 0.0
        return roundabout.node_at(leg), min(roundabout.radius, length(self._line(node, leg)) / 3)

    def _connections(self, road: SynchroRoad) -> Iterator[LaneConnection]:
        for edge, onto in pairwise(road.edges):
            lanes = _paired(len(edge.lanes), len(onto.lanes), first=onto.lanes.index(edge.lanes[0]), fans_out=True)
            yield from (LaneConnection(edge, lane, onto, onto_lane) for lane, onto_lane in lanes)
        for group in () if road.node in self.roundabouts else road.groups:  # which connects its own legs
            own = [place for place, lane in enumerate(road.lanes) if group in lane.groups]
            yield from self._across(road, own, self.roads[road.node, group.destination], group)
        if self.layout.nodes[road.node].kind == "bend":
            for onward in (each for each in self.around(road.node) if each.origin == road.node):
                if onward.node != road.origin:
                    yield from self._across(road, range(len(road.lanes)), onward, None)

    def _across(
        self, road: SynchroRoad, lanes: Sequence[int], onward: SynchroRoad, group: SynchroMovement | None
    ) -> Iterator[LaneConnection]:
        onto = onward.edges[0]
        full = [place for place, lane in enumerate(onto.lanes) if onward.lanes[lane].length == FULL_LENGTH]
        if group and crosses_oncoming(group, is_left_hand=self.is_left_hand):
            first = full[0]
        else:
            first = full[-1] + 1 - len(lanes)
        is_through = not group or group.turn == "through"
        fans_out = is_through or length(onward.line) < SHORT_ROAD
        for lane, onto_lane in _paired(len(lanes), len(onto.lanes), first=first, fans_out=fans_out):
            yield LaneConnection(road.edges[-1], lanes[lane], onto, onto_lane, group)


def _paired(lanes: int, onto_lanes: int, *, first: int, fans_out: bool) -> list[tuple[int, int]]:
    """Side by side from the ``first`` on, as far as there is room. The outer ones may fan out to the rest."""
    first = max(0, min(first, onto_lanes - lanes))
    pairs = {(lane, min(first + lane, onto_lanes - 1)) for lane in range(lanes)}
    if fans_out:
        pairs |= {(max(0, min(onto - first, lanes - 1)), onto) for onto in range(onto_lanes)}
    return sorted(pairs)
