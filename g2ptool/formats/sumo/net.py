"""From a SUMO network file to a Network."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from html import unescape
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.sumo.programs import OFF, Programs
from g2ptool.formats.xml import Attributes, expect_root, number, read_xml
from g2ptool.model.derive import ControlledLink, derive_movements, derive_signal
from g2ptool.model.lights import Pairs
from g2ptool.model.network import Connection, Lane, Link, Movement, Network, Road, RoadTurn, Sign, Signal
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.stage_plan import StagePlan

_TURNS: dict[str, RoadTurn] = {"l": "left", "L": "left", "r": "right", "R": "right", "t": "u-turn", "T": "u-turn"}
_SIGNS: dict[str, Sign] = {"m": "yield", "=": "yield", "s": "stop", "w": "all-way stop"}
_LANE_WIDTH = 3.2  # m; SUMO's own default
_RAIL = {"rail_signal": "a rail signal", "rail_crossing": "a level crossing"}


class _SumoEdge(NamedTuple):
    function: str
    lanes: list[str]
    start: str = ""
    end: str = ""
    name: str = ""
    shape_length: float = 0.0


class _SumoConnection(NamedTuple):
    from_edge: str
    to_edge: str
    to_lane: str
    via: str
    signal: str
    light: int
    turn: RoadTurn
    sign: Sign | None


class ReadNetwork(NamedTuple):
    network: Network
    kerbs: dict[tuple[str, str], int]
    """The movement of each (walking area, crossing). An empty walking area stands for any side of the crossing."""
    inner_stop_lines: dict[str, int]
    """By id, the lanes inside a junction that end at a light, each with the movement that waits there."""


def allows_cars(attributes: Attributes) -> bool:
    if allowed := attributes.get("allow", "").split():
        return "passenger" in allowed or "all" in allowed
    return not {"passenger", "all"} & set(attributes.get("disallow", "").split())


def shape_points(shape: str) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y, *_ in (point.split(",") for point in shape.split())]


class SumoNet:
    """The parts of a network file that control needs. Its programs go to ``programs``."""

    def __init__(self, path: Path, programs: Programs) -> None:
        self._path, self._programs = path, programs
        self.edges: dict[str, _SumoEdge] = {}
        self.inner_lanes: dict[str, float] = {}
        """The length of each lane inside a junction."""
        self._lanes: dict[str, tuple[float, float, bool, float]] = {}  # as in Lane
        self._points: dict[str, tuple[float, float]] = {}
        self._rail: dict[str, str] = {}
        self._junctions: list[tuple[list[str], dict[int, str]]] = []  # signalised: incoming lanes, foes by request
        self._leaving: dict[str, list[_SumoConnection]] = defaultdict(list)
        self._roundabouts: list[list[str]] = []  # the edges of each
        self._edge: _SumoEdge | None = None
        self._foes: dict[int, str] | None = None
        self._left_hand = False
        read_xml(path, self._on_element)
        if not self._lanes:
            raise InputError(f"{path} has no roads. Build the network with netconvert or netedit.")

    def _on_element(self, tag: str, attributes: Attributes, depth: int) -> None:
        if depth == 1:
            self._programs.close()
        if tag == "lane" and self._edge:
            self._edge.lanes.append(attributes["id"])
            length = number(attributes, "length")
            if self._edge.function:
                self.inner_lanes[attributes["id"]] = length
            else:
                width = number(attributes, "width") if "width" in attributes else _LANE_WIDTH
                self._lanes[attributes["id"]] = length, number(attributes, "speed"), allows_cars(attributes), width
        elif tag == "connection":
            self._on_connection(attributes)
        elif tag == "edge" and depth:
            self._on_edge(attributes)
        elif tag == "request":
            if self._foes is not None:
                self._foes[int(number(attributes, "index"))] = attributes["foes"]
        elif tag == "junction" and depth:
            self._on_junction(attributes)
        elif tag == "roundabout":
            self._roundabouts.append(attributes.get("edges", "").split())
        elif depth == 0:
            expect_root(tag, ["net"], "a SUMO network")
            self._left_hand = attributes.get("lefthand", "").lower() in ("true", "1")
        elif tag in Programs.TAGS:
            self._programs.on_element(tag, attributes, depth, self._path)

    def _on_edge(self, attributes: Attributes) -> None:
        function = attributes.get("function", "")
        if function in ("internal", "crossing", "walkingarea"):
            self._edge = _SumoEdge(function, [])
        else:
            shape = sum(math.dist(a, b) for a, b in pairwise(shape_points(attributes.get("shape", ""))))
            name = street_text(attributes.get("name", ""))
            self._edge = _SumoEdge("", [], attributes["from"], attributes["to"], name, shape)
        self.edges[attributes["id"]] = self._edge

    def _on_junction(self, attributes: Attributes) -> None:
        kind, self._foes = attributes.get("type", ""), None
        if kind != "internal":
            self._points[attributes["id"]] = number(attributes, "x"), number(attributes, "y")
        if kind in _RAIL:
            self._rail[attributes["id"]] = _RAIL[kind]
        elif kind.startswith("traffic_light"):
            self._foes = {}
            self._junctions.append((attributes.get("incLanes", "").split(), self._foes))

    def _on_connection(self, attributes: Attributes) -> None:
        lanes = []
        for side in ("from", "to"):
            edge, index = self.edges.get(attributes[side]), int(number(attributes, f"{side}Lane"))
            if edge is None or not 0 <= index < len(edge.lanes):
                raise ValueError(f"the network has no lane {index} on an edge {attributes[side]!r}. Rebuild it.")
            lanes.append(edge.lanes[index])
        signal = attributes.get("tl", "")
        self._leaving[lanes[0]].append(
            _SumoConnection(
                attributes["from"],
                attributes["to"],
                lanes[1],
                attributes.get("via", ""),
                signal,
                int(number(attributes, "linkIndex")) if signal else -1,
                _TURNS.get(attributes.get("dir", ""), "straight"),
                None if signal else _SIGNS.get(attributes.get("state", "")),
            )
        )

    def network(self, *, time: float, all_off: bool, walking_speed: float, has_people: bool) -> ReadNetwork:
        """The network with the programs that run at that time, in seconds. People cross at so many m/s."""
        roads, lanes = self._roads()
        road_index = {road.id: index for index, road in enumerate(roads)}
        lane_index = {lane.id: index for index, lane in enumerate(lanes)}
        connections: dict[tuple[int, int], Connection] = {}
        links: dict[str, list[ControlledLink]] = defaultdict(list)
        kerbs: dict[tuple[str, str], tuple[str, int]] = {}
        waiting_lanes: dict[str, tuple[str, Link]] = {}
        for lane, leaving in self._leaving.items():
            for way in leaving:
                if way.from_edge in road_index and way.to_edge in road_index:
                    length = self._length_through(way.via)
                    ends = road_index[way.from_edge], road_index[way.to_edge]
                    known = connections.get(ends, Connection(length, way.turn))
                    pairs = (*known.lanes, (lane_index[lane], lane_index[way.to_lane]))
                    connections[ends] = Connection(length, way.turn, pairs, way.sign or known.sign)
                    if way.light >= 0:
                        link = Link(lane_index[lane], lane_index[way.to_lane], way.light)
                        links[way.signal].append(ControlledLink(link, way.turn, length))
                    for second in self._second_lights(way):
                        link = Link(lane_index[lane], lane_index[way.to_lane], second.light)
                        rest = self._length_through(second.via)
                        links[second.signal].append(ControlledLink(link, way.turn, rest, inside=True))
                        waiting_lanes[way.via] = second.signal, link
                elif way.light >= 0 and (crossing := self._crossing_of(way)):
                    length = self.inner_lanes[self.edges[crossing].lanes[0]]
                    link = Link(-1, -1, way.light)
                    links[way.signal].append(
                        ControlledLink(link, "crossing", length, crossing, walking_speed=walking_speed)
                    )
                    kerbs["" if crossing == way.to_edge else way.to_edge, crossing] = way.signal, way.light

        conflicts = self._conflicts()
        signals: list[Signal] = []
        movements: list[Movement] = []
        for name in dict.fromkeys([*self._programs.signal_ids(), *links]):
            signal = self._signal(name, time, all_off, links[name])
            signal = signal._replace(plan=replace(signal.plan, paths=SignalPaths(has_people=has_people)))
            signal = derive_signal(
                signal, links[name], conflicts.get(name, frozenset()), lanes, left_hand=self._left_hand
            )
            movements += derive_movements(len(signals), signal.plan, links[name], roads, lanes)
            signals.append(signal)
        inside_movement = {
            (signals[movement.signal].id, link): index
            for index, movement in enumerate(movements)
            if movement.inside
            for link in movement.links
        }
        crossing_movement = {
            (signals[movement.signal].id, link.light, movement.id.partition(" ")[0]): index
            for index, movement in enumerate(movements)
            if movement.turn == "crossing"
            for link in movement.links
        }
        circles = (tuple(road_index[edge] for edge in edges if edge in road_index) for edges in self._roundabouts)
        network = Network(
            roads=tuple(roads),
            lanes=tuple(lanes),
            connections=connections,
            movements=tuple(movements),
            signals=tuple(signals),
            left_hand=self._left_hand,
            roundabouts=tuple(filter(None, circles)),
        )
        return ReadNetwork(
            network,
            kerbs={kerb: crossing_movement[*light, kerb[1].partition(" ")[0]] for kerb, light in kerbs.items()},
            inner_stop_lines={lane: inside_movement[light] for lane, light in waiting_lanes.items()},
        )

    def _second_lights(self, way: _SumoConnection) -> list[_SumoConnection]:
        """The rest of a way through a junction, where that has a light of its own."""
        return [rest for rest in self._leaving.get(way.via, ()) if rest.light >= 0]

    def _signal(self, name: str, time: float, all_off: bool, links: list[ControlledLink]) -> Signal:
        if name in self._rail:
            return Signal(name, "", StagePlan(), skip_reason=f"{self._rail[name]}: trains set it")
        if not self._programs.has(name):
            raise InputError(f"{self._path}: a connection names the signal {name!r}, which has no <tlLogic>. Add one.")
        if all_off:
            return Signal(name, OFF, StagePlan(name=OFF), skip_reason="the option tls.all-off switches it off")
        return self._programs.signal(name, time=time, lights=1 + max((found.link.light for found in links), default=-1))

    def _roads(self) -> tuple[list[Road], list[Lane]]:
        roads: list[Road] = []
        lanes: list[Lane] = []
        for name, edge in self.edges.items():
            if edge.function:
                continue
            if not edge.lanes or edge.start not in self._points or edge.end not in self._points:
                raise InputError(f"{self._path}: edge {name!r} lacks its lanes or a junction. Rebuild the network.")
            own = [Lane(lane, len(roads), *self._lanes[lane]) for lane in edge.lanes]
            speed = max(own, key=lambda lane: (lane.cars, lane.speed)).speed
            centre = edge.shape_length or math.dist(self._points[edge.start], self._points[edge.end])
            indices = tuple(range(len(lanes), len(lanes) + len(own)))
            roads.append(Road(name, edge.name, indices, own[0].length, speed, max(centre, own[0].length), edge.end))
            lanes += own
        return roads, lanes

    def _length_through(self, via: str) -> float:
        length = 0.0
        for _ in range(3):  # a turn that waits inside the junction has two inner lanes
            if via not in self.inner_lanes:
                break
            length += self.inner_lanes[via]
            via = self._leaving[via][0].via if via in self._leaving else ""
        return length

    def _crossing_of(self, way: _SumoConnection) -> str:
        return next((edge for edge in (way.to_edge, way.from_edge) if self.edges[edge].function == "crossing"), "")

    def _requests(self, incoming: list[str]) -> Iterator[list[_SumoConnection]]:
        """A junction's connections in the order of its requests, each with any second light on its path."""
        for lane in incoming:
            for way in self._leaving.get(lane, ()):
                kinds = self.edges[way.from_edge].function, self.edges[way.to_edge].function
                if kinds == ("", ""):
                    yield [way, *self._second_lights(way)]
                elif kinds == ("walkingarea", "crossing"):
                    yield [way, *self._leaving.get(way.to_lane, ())]

    def _conflicts(self) -> dict[str, Pairs]:
        found: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for incoming, foes in self._junctions:
            lit = [[way for way in ways if way.light >= 0] for ways in self._requests(incoming)]
            for index, ways in enumerate(lit):
                others = [o for bit, os in zip(foes.get(index, "")[::-1], lit, strict=False) if bit == "1" for o in os]
                for way in ways:
                    for other in others:
                        if other.signal == way.signal and other.light != way.light:
                            found[way.signal].update(((way.light, other.light), (other.light, way.light)))
        shared: dict[Pairs, Pairs] = {}
        return {name: shared.setdefault(frozenset(pairs), frozenset(pairs)) for name, pairs in found.items()}


def street_text(name: str) -> str:
    """netconvert escapes the names of a map twice, so that a network has St John&apos;s Road."""
    return re.sub(r"&(?:apos|quot|amp|lt|gt);", lambda found: unescape(found[0]), name) if "&" in name else name
