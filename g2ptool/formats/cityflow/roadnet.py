"""A CityFlow roadnet, checked as a whole, because the engine carries on with a file that it could only half read."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.json import Document, Where
from g2ptool.model import geometry
from g2ptool.model.geometry import Point

TURN_SPEED = 8.3333  # m/s; fixed in the engine
PRIORITY = {"turn_right": 1, "turn_left": 2, "go_straight": 3}  # who goes first where two paths cross


class CityFlowRoad(NamedTuple):
    id: str
    start: str
    end: str
    points: list[Point]  # its left border, between the junctions' centres
    widths: list[float]  # by lane, innermost first
    speeds: list[float]


class LaneLink(NamedTuple):
    start: int
    end: int
    points: list[Point]  # empty where the engine is to draw the curve


class RoadLink(NamedTuple):
    type: str
    start: str
    end: str
    lane_links: list[LaneLink]


class LightPhase(NamedTuple):
    time: float
    green: frozenset[int]  # road links


class Intersection(NamedTuple):
    id: str
    point: Point
    virtual: bool
    width: float  # 0 if virtual
    links: list[RoadLink]  # none if virtual
    phases: list[LightPhase]
    ignored_links: int = 0  # what a virtual junction lists, and the engine skips

    @property
    def signalised(self) -> bool:
        return any(phase.time > 0 and len(phase.green) < len(self.links) for phase in self.phases)


class Roadnet:
    def __init__(self, path: Path) -> None:
        self.document = document = Document(path)
        if not isinstance(document.root, dict) or not {"roads", "intersections"} & set(document.root):
            raise InputError(f"{path} is not a CityFlow roadnet: it has no roads. Check that the right file is named.")
        listed = document.array(document.root, "intersections", ())
        junctions = self._ids(listed, "intersections")
        roads = document.array(document.root, "roads", ())
        self.roads = {
            name: self._road(roads[index], ("roads", index), junctions)
            for name, index in self._ids(roads, "roads").items()
        }
        if not self.roads:
            raise document.error(("roads",), "is empty. Add the roads")
        self._touching: dict[str, list[str]] = defaultdict(list)
        for road in self.roads.values():
            self._touching[road.start].append(road.id)
            self._touching[road.end].append(road.id)
        self.intersections = {
            name: self._intersection(listed[index], ("intersections", index)) for name, index in junctions.items()
        }

    def _ids(self, items: list[Any], key: str) -> dict[str, int]:
        ids: dict[str, int] = {}
        for index, item in enumerate(items):
            name = self.document.text(item, "id", (key, index))
            if ids.setdefault(name, index) != index:
                raise self.document.error((key, index, "id"), f"repeats {name!r}. Make it unique")
        return ids

    def reference(
        self, document: Document, parent: Any, key: str | int, where: Where, known: Container[str], what: str
    ) -> str:
        name = document.text(parent, key, where)
        if name not in known:
            raise document.error((*where, key), f"names the {what} {name!r}, which the roadnet does not have")
        return name

    def _point(self, point: Any, where: Where) -> Point:
        return self.document.number(point, "x", where), self.document.number(point, "y", where)

    def _points(self, listed: list[Any], where: Where) -> list[Point]:
        try:  # a large roadnet is mostly points, so try the quick way first
            points = [(point["x"], point["y"]) for point in listed]
            if all(type(x) is float and type(y) is float and abs(x) + abs(y) < 1e15 for x, y in points):
                return points
        except (KeyError, TypeError):
            pass
        return [self._point(point, (*where, "points", index)) for index, point in enumerate(listed)]

    def _road(self, road: Any, where: Where, junctions: Container[str]) -> CityFlowRoad:
        document = self.document
        start, end = (
            self.reference(document, road, key, where, junctions, "intersection")
            for key in ("startIntersection", "endIntersection")
        )
        points = self._points(document.array(road, "points", where), where)
        if len(points) < 2 or points[0] == points[1] or points[-1] == points[-2]:
            raise document.error((*where, "points"), "needs two different points at each end of the road")
        lanes = list(enumerate(document.array(road, "lanes", where)))
        if not lanes:
            raise document.error((*where, "lanes"), "is empty. Add a lane")
        widths = [document.number(lane, "width", (*where, "lanes", index), 0.01) for index, lane in lanes]
        speeds = [document.number(lane, "maxSpeed", (*where, "lanes", index), 0.01) for index, lane in lanes]
        return CityFlowRoad(road["id"], start, end, points, widths, speeds)

    def _intersection(self, junction: Any, where: Where) -> Intersection:
        document, name = self.document, junction["id"]
        point = self._point(document.member(junction, "point", where), (*where, "point"))
        roads = document.array(junction, "roads", where)
        for index in range(len(roads)):
            self.reference(document, roads, index, (*where, "roads"), self.roads, "road")
        if document.flag(junction, "virtual", where):
            ignored = junction.get("roadLinks")
            return Intersection(name, point, True, 0.0, [], [], len(ignored) if isinstance(ignored, list) else 0)
        if missing := [road for road in self._touching[name] if road not in roads]:
            document.mend(junction, "roads", roads + missing)  # the engine finds routes through this list
        links = [
            self._road_link(link, (*where, "roadLinks", index), name)
            for index, link in enumerate(document.array(junction, "roadLinks", where))
        ]
        light, light_where = document.member(junction, "trafficLight", where), (*where, "trafficLight")
        phases = []
        for number, phase in enumerate(document.array(light, "lightphases", light_where)):
            here = (*light_where, "lightphases", number)
            green = document.array(phase, "availableRoadLinks", here)
            indices = (document.index(green, i, (*here, "availableRoadLinks"), len(links)) for i in range(len(green)))
            phases.append(LightPhase(document.number(phase, "time", here, 0), frozenset(indices)))
        if not any(phase.time > 0 for phase in phases):
            raise document.error((*light_where, "lightphases"), "needs a phase with a time above 0")
        return Intersection(name, point, False, document.number(junction, "width", where, 0), links, phases)

    def _road_link(self, link: Any, where: Where, junction: str) -> RoadLink:
        document = self.document
        start, end = (
            self.roads[self.reference(document, link, key, where, self.roads, "road")]
            for key in ("startRoad", "endRoad")
        )
        if start.end != junction or end.start != junction:
            raise document.error(where, f"joins {start.id!r} and {end.id!r}, which do not meet at {junction!r}")
        if (kind := document.text(link, "type", where)) not in PRIORITY:
            raise document.error((*where, "type"), f"must be one of {', '.join(PRIORITY)}, not {kind!r}")
        lane_links = []
        for index, lane_link in enumerate(document.array(link, "laneLinks", where)):
            here = (*where, "laneLinks", index)
            lane_links.append(
                LaneLink(
                    document.index(lane_link, "startLaneIndex", here, len(start.widths)),
                    document.index(lane_link, "endLaneIndex", here, len(end.widths)),
                    self._points(document.array(lane_link, "points", here, []), here),
                )
            )
        return RoadLink(kind, start.id, end.id, lane_links)

    def border(self, road: CityFlowRoad) -> list[Point]:
        """The road's left border, less the widths of its two junctions."""
        return geometry.trimmed(road.points, self.intersections[road.start].width, self.intersections[road.end].width)

    @cached_property
    def lane_shapes(self) -> Mapping[str, list[list[Point]]]:
        """The centre line of each lane of each road, as the engine draws it."""
        return {
            name: [
                geometry.shifted(self.border(road), sum(road.widths[:lane]) + width / 2)
                for lane, width in enumerate(road.widths)
            ]
            for name, road in self.roads.items()
        }

    @cached_property
    def lane_lengths(self) -> Mapping[str, list[float]]:
        return {name: [geometry.length(shape) for shape in shapes] for name, shapes in self.lane_shapes.items()}

    @cached_property
    def links(self) -> Mapping[tuple[str, str], RoadLink]:
        """The way from one road to the next. Where a junction lists it twice, the lane links are pooled."""
        links: dict[tuple[str, str], RoadLink] = {}
        for link in (link for junction in self.intersections.values() for link in junction.links if link.lane_links):
            known = links.get((link.start, link.end))
            links[link.start, link.end] = (
                known._replace(lane_links=known.lane_links + link.lane_links) if known else link
            )
        return links

    def link_length(self, link: RoadLink) -> float:
        """The shortest of its lane links."""
        return min(
            geometry.length(way.points)
            or math.dist(self.lane_shapes[link.start][way.start][-1], self.lane_shapes[link.end][way.end][0])
            for way in link.lane_links
        )
