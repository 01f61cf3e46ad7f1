"""A CityFlow roadnet, checked as a whole, because the engine carries on with a file that it could only half read."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.json import Document, Where
from g2ptool.model import geometry
from g2ptool.model.geometry import Point

TURN_SPEED = 8.3333  # m/s; fixed in the engine
PRIORITY = {"turn_right": 1, "turn_left": 2, "go_straight": 3}  # who goes first where two paths cross
ORIGINAL = "g2ptool"  # the key under which a conversion keeps what CityFlow cannot hold
WAITING_ROOM = "waitingRoom"  # a conversion sets it on a lane link whose last stretch lies beyond the junction
UNTIMED_PHASE = 30.0  # s; it stands in where no light phase has a time, and decides nothing under control
LONGEST_DETOUR = 60.0  # m by which a lane link may exceed twice the distance between its two lanes
_point = itemgetter("x", "y")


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
    room: float = 0.0  # m by which it goes on beyond those points, and beyond the junction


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
    is_timed: bool = True  # False if all its light phases last 0 s, as they may where an agent sets them

    @property
    def signalised(self) -> bool:
        return any(phase.time > 0 and len(phase.green) < len(self.links) for phase in self.phases)


def _path_of(lane_link: Any) -> tuple[list[Point], float]:
    points = list(map(_point, lane_link.get("points", ())))
    if lane_link.get(WAITING_ROOM) and len(points) > 2:
        return points[:-1], geometry.length(points[-2:])
    return points, 0.0


class Roadnet:
    def __init__(self, path: Path) -> None:
        from g2ptool.formats.cityflow.schema import RealIntersectionJson, RoadnetJson

        self.document = document = Document(path)
        if not isinstance(document.root, dict) or not {"roads", "intersections"} & set(document.root):
            raise InputError(f"{path} is not a CityFlow roadnet: it has no roads. Check that the right file is named.")
        root = document.checked(RoadnetJson)
        self._junction_ids = self._unique_ids("intersections")
        self._unique_ids("roads")
        self.roads = {road["id"]: self._road(road, ("roads", index)) for index, road in enumerate(root["roads"])}
        self._touching: dict[str, list[str]] = defaultdict(list)
        for road in self.roads.values():
            self._touching[road.start].append(road.id)
            self._touching[road.end].append(road.id)
        self.intersections: dict[str, Intersection] = {}
        for index, junction in enumerate(root["intersections"]):
            if not junction["virtual"]:
                document.checked(RealIntersectionJson, ("intersections", index))
            self.intersections[junction["id"]] = self._intersection(junction, ("intersections", index))
        self.redrawn = [name for junction in root["intersections"] for name in self._redraw_long_links(junction)]
        """The road links whose paths reached far out of their junctions."""

    def _redraw_long_links(self, junction: Any) -> list[str]:
        """Some generators draw a lane link from the middle of each road. The engine draws its own if it has none."""
        names = []
        for number, link in enumerate(self.intersections[junction["id"]].links):
            for place, way in enumerate(link.lane_links):
                if (length := geometry.length(way.points)) < LONGEST_DETOUR:
                    continue
                ends = self.lane_shapes[link.start][way.start][-1], self.lane_shapes[link.end][way.end][0]
                if length > 2 * math.dist(*ends) + LONGEST_DETOUR:
                    link.lane_links[place] = way._replace(points=[])
                    junction["roadLinks"][number]["laneLinks"][place]["points"] = []
                    self.document.pristine = False
                    names.append(f"{link.start} > {link.end}")
        return list(dict.fromkeys(names))

    def _unique_ids(self, key: str) -> set[str]:
        ids: set[str] = set()
        for index, item in enumerate(self.document.root[key]):
            if item["id"] in ids:
                raise self.document.error((key, index, "id"), f"repeats {item['id']!r}. Make it unique")
            ids.add(item["id"])
        return ids

    def road_named(self, name: str, document: Document, where: Where) -> CityFlowRoad:
        """``document`` is the file that names it, at the place ``where``."""
        if name not in self.roads:
            raise document.error(where, f"names the road {name!r}, which the roadnet does not have")
        return self.roads[name]

    def _index(self, value: int, where: Where, *, count: int) -> int:
        if not 0 <= value < count:
            raise self.document.error(where, f"must be a whole number from 0 to {count - 1}, not {value}")
        return value

    def _road(self, road: Any, where: Where) -> CityFlowRoad:
        for key in ("startIntersection", "endIntersection"):
            if road[key] not in self._junction_ids:
                problem = f"names the intersection {road[key]!r}, which the roadnet does not have"
                raise self.document.error((*where, key), problem)
        points = list(map(_point, road["points"]))
        if len(points) < 2 or points[0] == points[1] or points[-1] == points[-2]:
            raise self.document.error((*where, "points"), "needs two different points at each end of the road")
        widths, speeds = [lane["width"] for lane in road["lanes"]], [lane["maxSpeed"] for lane in road["lanes"]]
        return CityFlowRoad(road["id"], road["startIntersection"], road["endIntersection"], points, widths, speeds)

    def _intersection(self, junction: Any, where: Where) -> Intersection:
        name, point = junction["id"], _point(junction["point"])
        for index, road in enumerate(junction["roads"]):
            self.road_named(road, self.document, (*where, "roads", index))
        if junction["virtual"]:
            ignored = junction.get("roadLinks")
            return Intersection(name, point, True, 0.0, [], [], len(ignored) if isinstance(ignored, list) else 0)
        if missing := [road for road in self._touching[name] if road not in junction["roads"]]:
            junction["roads"] += missing  # the engine finds routes through this list
            self.document.pristine = False
        links = [
            self._road_link(link, (*where, "roadLinks", index), name)
            for index, link in enumerate(junction["roadLinks"])
        ]
        phases, phases_at = [], (*where, "trafficLight", "lightphases")
        for number, phase in enumerate(junction["trafficLight"]["lightphases"]):
            for index, link in enumerate(phase["availableRoadLinks"]):
                self._index(link, (*phases_at, number, "availableRoadLinks", index), count=len(links))
            phases.append(LightPhase(phase["time"], frozenset(phase["availableRoadLinks"])))
        if not phases:
            raise self.document.error(phases_at, "needs a phase. Add one")
        is_timed = any(phase.time > 0 for phase in phases)
        if not is_timed:
            phases = [phase._replace(time=UNTIMED_PHASE) for phase in phases]
            for phase in junction["trafficLight"]["lightphases"]:
                phase["time"] = UNTIMED_PHASE
            self.document.pristine = False
        return Intersection(name, point, False, junction["width"], links, phases, is_timed=is_timed)

    def _road_link(self, link: Any, where: Where, junction: str) -> RoadLink:
        start, end = (self.road_named(link[key], self.document, (*where, key)) for key in ("startRoad", "endRoad"))
        if start.end != junction or end.start != junction:
            raise self.document.error(where, f"joins {start.id!r} and {end.id!r}, which do not meet at {junction!r}")
        lane_links = [
            LaneLink(
                self._index(way["startLaneIndex"], (*where, "laneLinks", n, "startLaneIndex"), count=len(start.widths)),
                self._index(way["endLaneIndex"], (*where, "laneLinks", n, "endLaneIndex"), count=len(end.widths)),
                *_path_of(way),
            )
            for n, way in enumerate(link["laneLinks"])
        ]
        return RoadLink(link["type"], start.id, end.id, lane_links)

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
