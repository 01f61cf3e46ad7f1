"""A SUMO network as drivers and walkers meet it. Edges are known by their ids, and headings are degrees from north."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.sumo.net import street_text
from g2ptool.formats.xml import Attributes, read_xml
from g2ptool.model.geometry import Point, heading, length, part_of
from g2ptool.model.volumes import angle_between

Way = tuple[str, ...]
"""Edges that follow each other."""

STRAIGHT = 40.0  # degrees, within which a road goes on
_FOR_A_HEADING = 25.0  # m of an edge


class Kerb(NamedTuple):
    sidewalk: str  # an edge
    is_at_its_end: bool


class Crosswalk(NamedTuple):
    crossed: frozenset[str]
    signal: str
    lights: tuple[int, ...]
    kerbs: tuple[Kerb, ...]  # one on each side, if both have a sidewalk


class Streets:
    def __init__(self, path: Path) -> None:
        import sumolib

        self.path = path
        try:
            self.net = sumolib.net.readNet(str(path), lxml=False)
        except (KeyError, ValueError, IndexError, TypeError, AttributeError) as error:
            raise InputError(f"The network is incomplete ({error!r}). Rebuild it with netconvert.") from None
        self.edges: dict[str, Any] = {each.getID(): each for each in self.net.getEdges() if each.allows("passenger")}
        self.onward: dict[str, dict[str, list[Any]]] = {edge: {} for edge in self.edges}
        """By edge and next edge: the connections that cars may take."""
        self.backward: dict[str, list[str]] = {edge: [] for edge in self.edges}
        for name, edge in self.edges.items():
            for onto, connections in edge.getOutgoing().items():
                if own := [each for each in connections if _is_for("passenger", each)]:
                    self.onward[name][onto.getID()] = own
                    self.backward[onto.getID()].append(name)

    def name_of(self, edge: str) -> str:
        return street_text(self.edges[edge].getName())

    def start_of(self, edge: str) -> str:
        return self.edges[edge].getFromNode().getID()

    def end_of(self, edge: str) -> str:
        return self.edges[edge].getToNode().getID()

    def length(self, *edges: str) -> float:
        return sum(self.edges[edge].getLength() for edge in edges)

    def seconds(self, edge: str) -> float:
        return self.length(edge) / self.edges[edge].getSpeed()

    def lanes(self, edge: str) -> int:
        return sum(lane.allows("passenger") for lane in self.edges[edge].getLanes())

    def lanes_along(self, way: Way) -> int:
        """Those from which a driver can take its first step."""
        return len({each.getFromLane() for each in self.onward[way[0]][way[1]]})

    def allows(self, way: Way, vehicle_class: str) -> bool:
        steps = (self.onward[edge][onto] for edge, onto in pairwise(way))
        return all(any(_is_for(vehicle_class, each) for each in connections) for connections in steps)

    def is_one_way(self, edge: str) -> bool:
        back = self.edges[edge].getToNode().getOutgoing()
        return not any(each.getID() in self.edges and self.end_of(each.getID()) == self.start_of(edge) for each in back)

    def heading(self, edge: str, *, at_end: bool) -> float:
        line: list[Point] = self.edges[edge].getRawShape()
        since = max(length(line) - _FOR_A_HEADING, 0.0) if at_end else 0.0
        part = part_of(line, since, since + _FOR_A_HEADING)
        return heading(part[0], part[-1])

    def turn(self, edge: str, onto: str) -> float:
        """Degrees to the right."""
        return angle_between(self.heading(edge, at_end=True), self.heading(onto, at_end=False))

    def turns_round(self, edge: str, onto: str) -> bool:
        return self.onward[edge][onto][0].getDirection() in "tT"

    def after(self, edge: str) -> list[str]:
        return [onto for onto in self.onward[edge] if not self.turns_round(edge, onto)]

    def before(self, edge: str) -> list[str]:
        return [earlier for earlier in self.backward[edge] if not self.turns_round(earlier, edge)]

    def along(self, edge: str, *, backwards: bool = False, reach: float = math.inf) -> Iterator[str]:
        """The edge and those of the same road beyond it, until so many metres are covered."""
        seen = set()
        while edge not in seen and reach > 0:
            yield edge
            seen.add(edge)
            reach -= self.length(edge)
            if backwards:
                turns = {other: abs(self.turn(other, edge)) for other in self.before(edge)}
            else:
                turns = {other: abs(self.turn(edge, other)) for other in self.after(edge)}
            if not turns or (len(turns) > 1 and min(turns.values()) > STRAIGHT):
                return
            edge = min(turns, key=turns.__getitem__)

    def quickest_ways(self, origin: str, *, through: Callable[[str], bool] = bool) -> Iterator[Way]:
        """To each other edge that can be reached, the nearest first. They pass only ``through`` such edges."""
        seen = set()
        queue: list[tuple[float, Way]] = [(0.0, (origin,))]
        while queue:
            seconds, way = heappop(queue)
            if way[-1] not in seen:
                seen.add(way[-1])
                if len(way) > 1:
                    yield way
                if len(way) == 1 or through(way[-1]):
                    for onto in self.onward[way[-1]]:
                        heappush(queue, (seconds + self.seconds(onto), (*way, onto)))

    @cached_property
    def crosswalks(self) -> list[Crosswalk]:
        crossed: dict[str, frozenset[str]] = {}
        touching: dict[str, list[Attributes]] = defaultdict(list)  # by crossing or corner

        def on_element(tag: str, attributes: Attributes, _: int) -> None:
            if tag == "edge" and attributes.get("function") == "crossing":
                crossed[attributes["id"]] = frozenset(attributes.get("crossingEdges", "").split())
            elif tag == "connection":
                for inner in (attributes[end] for end in ("from", "to") if attributes[end].startswith(":")):
                    touching[inner].append(attributes)

        def kerbs_at(corner: str) -> Iterator[Kerb]:
            for each in touching[corner]:
                yield from (Kerb(each[end], end == "from") for end in ("from", "to") if each[end][0] != ":")

        read_xml(self.path, on_element)
        found = []
        for name, edges in crossed.items():
            corners = [each["from" if each["to"] == name else "to"] for each in touching[name]]
            lit = [each for each in touching[name] if "tl" in each]
            kerbs = tuple(kerb for corner in corners if (kerb := next(kerbs_at(corner), None)))
            found.append(Crosswalk(edges, lit[0]["tl"] if lit else "", tuple(int(e["linkIndex"]) for e in lit), kerbs))
        return found


def _is_for(vehicle_class: str, connection: Any) -> bool:
    return all(each.allows(vehicle_class) for each in (connection, connection.getFromLane(), connection.getToLane()))
