"""The car network of a SUMO scenario as a CityFlow roadnet."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from g2ptool.converters.cityflow_lights import Timed, light_phases, timed_greens
from g2ptool.converters.report import Conversion
from g2ptool.converters.to_sumo import CLOSED_TO_CARS, JUNCTION_WIDTH, LINK_TYPE
from g2ptool.formats.cityflow.roadnet import PRIORITY, LightPhase
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model import geometry
from g2ptool.model.geometry import Point

SHORTEST_ROAD = 1.0  # m
HARDEST_BRAKING = 9.0  # m/s²

_TYPES = {"l": "turn_left", "t": "turn_left", "r": "turn_right"}
_MIRRORED_TYPES = {"r": "turn_left", "t": "turn_left", "l": "turn_right"}


class RoadnetBuilder:
    """``net`` is sumolib's reading of the network, with its inner lanes.

    Roads keep SUMO's lanes as they lie between the junctions, so a junction needs no width to trim them by.
    """

    def __init__(self, scenario: SumoScenario, net: Any, report: Conversion) -> None:
        self._scenario, self._net, self._report = scenario, net, report
        self._mirror = -1 if scenario.network.left_hand else 1
        self._lanes: dict[str, list[Any]] = {}  # the car lanes of each road, innermost first
        self._connections: dict[str, dict[str, list[Any]]] = defaultdict(dict)  # by road and next road
        self._cycles: dict[str, list[Timed]] = {}
        self._find_car_lanes()
        self._find_connections()
        for signal in scenario.network.signals:
            if signal.lights:
                self._cycles[signal.id] = timed_greens(signal, scenario.begin, report)
            else:
                report.note("dropped", "signals", signal.skip_reason or "", example=signal.id)

    def _find_car_lanes(self) -> None:
        for edge in self._net.getEdges(withInternal=False):
            lanes = [lane for lane in reversed(edge.getLanes()) if lane.allows("passenger")]
            others = len(edge.getLanes()) - len(lanes)
            self._report.note("dropped", "lanes", "cars may not use them", count=others, example=edge.getID())
            if lanes and not edge.getFunction():
                self._lanes[edge.getID()] = lanes
            else:
                self._report.note("dropped", "roads", "cars may not use them", example=edge.getID())

    def _find_connections(self) -> None:
        for road, lanes in self._lanes.items():
            for connection in (each for lane in lanes for each in lane.getOutgoing()):
                next_road, junction = connection.getTo().getID(), connection.getFrom().getToNode()
                closed_by_us = connection.allows(CLOSED_TO_CARS) and _is_from_cityflow(junction)
                allowed = connection.allows("passenger") or closed_by_us
                if allowed and connection.getToLane() in self._lanes.get(next_road, ()):
                    self._connections[road].setdefault(next_road, []).append(connection)

    def _movements_from(self, road: str) -> list[list[Any]]:
        """Each as its connections."""
        return list(self._connections.get(road, {}).values())

    def drivable(self, route: tuple[str, ...]) -> bool:
        onward = (following in self._connections.get(road, ()) for road, following in pairwise(route))
        return route[0] in self._lanes and all(onward)

    @property
    def came_from_cityflow(self) -> bool:
        return all(map(_is_from_cityflow, self._net.getNodes()))

    @property
    def top_speed(self) -> float:
        return max(lane.getSpeed() for lanes in self._lanes.values() for lane in lanes)

    def build(self) -> dict[str, Any]:
        report, network = self._report, self._scenario.network
        roads = [self._road(lanes) for lanes in self._lanes.values()]
        used = {road[key] for road in roads for key in ("startIntersection", "endIntersection")}
        self._junctions_of = Counter[str]()
        junctions = [self._junction(node) for node in self._net.getNodes() if node.getID() in used]
        joined = sum(count > 1 for count in self._junctions_of.values())
        report.note("changed", "signals", "a joined one becomes a signal per junction, on the same times", count=joined)
        crossings = sum(movement.turn == "crossing" for movement in network.movements)
        report.note("dropped", "crossings", "CityFlow has no pedestrians", count=crossings)
        second_lights = sum(movement.inside for movement in network.movements)
        report.note("dropped", "lights inside junctions", "CityFlow has them only at stop lines", count=second_lights)
        if network.left_hand:
            report.note("changed", "roads", "mirrored, as CityFlow drives on the right", count=len(roads))
        return {"intersections": junctions, "roads": roads}

    def _placed(self, points: list[Point]) -> list[Point]:
        return [(x, self._mirror * y) for x, y in points]

    def _road(self, lanes: list[Any]) -> dict[str, Any]:
        edge, report = lanes[0].getEdge(), self._report
        name, length = edge.getID(), edge.getLength()
        report.note("kept", "roads")
        report.note("kept", "lanes", count=len(lanes))
        start, end = edge.getFromNode(), edge.getToNode()
        if _is_from_cityflow(start) and _is_from_cityflow(end) and not self._scenario.network.left_hand:
            border = geometry.distinct(edge.getRawShape())  # it came from CityFlow: these are its own points
        else:
            border = self._border(lanes, length)
            border = geometry.trimmed(border, -_width(start), -_width(end))
        return {
            "id": name,
            "points": _points(border),
            "lanes": [{"width": lane.getWidth(), "maxSpeed": lane.getSpeed()} for lane in lanes],
            "startIntersection": start.getID(),
            "endIntersection": end.getID(),
        }

    def _border(self, lanes: list[Any], length: float) -> list[Point]:
        edge, report = lanes[0].getEdge(), self._report
        line = geometry.distinct(self._placed(lanes[0].getShape()), apart=0.1)
        if len(line) < 2:
            heading = geometry.direction(*self._placed([edge.getFromNode().getCoord(), edge.getToNode().getCoord()]))
            line = [(line[0][0] - 0.1 * heading[0] - 0.01, line[0][1] - 0.1 * heading[1]), line[0]]
        border = geometry.shifted(line, -lanes[0].getWidth() / 2)
        speed = max(lane.getSpeed() for lane in lanes)
        signals = {each.getTLSID() for movement in self._movements_from(edge.getID()) for each in movement}
        least, reason = SHORTEST_ROAD, f"lengthened to {SHORTEST_ROAD:g} m"
        if not signals.isdisjoint(self._cycles):
            # CityFlow's drivers see a light only once they are on its road. They may be a step of 1 s into that by
            # then, and need the braking distance v² / 2b on top.
            least = speed + speed**2 / (2 * HARDEST_BRAKING)
            reason = "lengthened, so that drivers can stop for the light"
        if length < least:
            report.note("changed", "roads", reason, example=edge.getID())
        # CityFlow takes a lane's length from its shape; SUMO states it.
        middle = geometry.shifted(border, sum(lane.getWidth() for lane in lanes) / 2)
        missing = max(length, least) - geometry.length(middle)
        if missing > 0:
            return geometry.trimmed(border, -missing, 0)
        if missing < -max(1.0, 0.02 * length):
            reason = "they take the length of their shape, not the stated one"
            report.note("changed", "roads", reason, example=edge.getID())
        return border

    def _junction(self, node: Any) -> dict[str, Any]:
        report = self._report
        incoming = [edge.getID() for edge in node.getIncoming() if edge.getID() in self._lanes]
        outgoing = [edge.getID() for edge in node.getOutgoing() if edge.getID() in self._lanes]
        movements = [movement for road in incoming for movement in self._movements_from(road)]
        movements.sort(key=lambda movement: min(each.getTLLinkIndex() for each in movement))
        report.note("kept", "junctions")
        report.note("kept", "movements", count=len(movements))
        connections = [each for movement in movements for each in movement]
        if signals := {each.getTLSID() for each in connections} & set(self._cycles):
            phases = self._light_phases(node, movements, signal=min(signals))
        else:
            phases = [LightPhase(3600, frozenset(range(len(movements))))]
            someone_gives_way = any(each.getState() != "M" for each in connections)  # SUMO's letter for priority
            if len(incoming) > 1 and someone_gives_way and not _is_from_cityflow(node):
                reason = "CityFlow's right of way (straight, left, right) replaces their own"
                report.note("changed", "junctions", reason, example=node.getID())
        return {
            "id": node.getID(),
            "point": _points(self._placed([node.getCoord()]))[0],
            "width": _width(node),
            "roads": list(dict.fromkeys(incoming + outgoing)),
            "roadLinks": [self._road_link(movement, from_cityflow=_is_from_cityflow(node)) for movement in movements],
            "trafficLight": {
                "roadLinkIndices": list(range(len(movements))),
                "lightphases": [{"time": phase.time, "availableRoadLinks": sorted(phase.green)} for phase in phases],
            },
            "virtual": not movements and not _width(node),
        }

    def _light_phases(self, node: Any, movements: list[list[Any]], *, signal: str) -> list[LightPhase]:
        self._junctions_of[signal] += 1
        cycle = self._cycles[signal]
        lights = [{each.getTLLinkIndex() if each.getTLSID() == signal else -1 for each in own} for own in movements]
        split = sum(any(own & step.go and own - step.go for step in cycle) for own in lights)
        reason = "lanes with different lights now share one"
        self._report.note("changed", "movements", reason, count=split, example=node.getID())
        return light_phases(cycle, lights)

    def _road_link(self, movement: list[Any], *, from_cityflow: bool) -> dict[str, Any]:
        first = movement[0]
        start, end = first.getFrom().getID(), first.getTo().getID()
        before, after = self._lanes[start], self._lanes[end]
        paths = {(before.index(c.getFromLane()), after.index(c.getToLane())): self._path(c) for c in movement}
        self._report.note("kept", "lane connections", count=len(paths))
        # From each lane, a driver must be able to reach a lane of every movement at the next junction.
        onward_movements = [] if from_cityflow else self._movements_from(end)
        for onward in onward_movements:
            useful = {after.index(each.getFromLane()) for each in onward}
            for (lane, reached), path in list(paths.items()):
                if not any((lane, other) in paths for other in useful):
                    nearest = min(useful, key=lambda other: abs(other - reached))
                    paths[lane, nearest] = [*path[:-1], self._placed(after[nearest].getShape())[0]]
                    self._report.note("added", "lane connections", "they stand in for SUMO's lane changes")
        kind = first.getFrom().getParam(LINK_TYPE + end)
        if kind not in PRIORITY:
            kind = (_TYPES if self._mirror == 1 else _MIRRORED_TYPES).get(first.getDirection().lower(), "go_straight")
        lane_links = [
            {"startLaneIndex": a, "endLaneIndex": b, "points": _points(paths[a, b])} for a, b in sorted(paths)
        ]
        return {"type": kind, "startRoad": start, "endRoad": end, "laneLinks": lane_links}

    def _path(self, connection: Any) -> list[Point]:
        points: list[Point] = []
        via = connection.getViaLaneID()
        while via:
            lane = self._net.getLane(via)
            points += lane.getShape()
            via = lane.getOutgoing()[0].getViaLaneID() if lane.getOutgoing() else ""
        points = self._placed(points or [connection.getFromLane().getShape()[-1], connection.getToLane().getShape()[0]])
        points = [*geometry.distinct(points[:-1]), points[-1]]
        if geometry.length(points[-2:]) < 0.01:
            points[-2] = points[-1][0] - 0.1, points[-1][1]  # the engine divides by a link's length
        return points


def _is_from_cityflow(node: Any) -> bool:
    return bool(node.getParam(JUNCTION_WIDTH))


def _width(node: Any) -> float:
    return float(node.getParam(JUNCTION_WIDTH) or 0)


def _points(line: list[Point]) -> list[dict[str, float]]:
    return [{"x": round(float(x), 4), "y": round(float(y), 4)} for x, y in line]
