"""The motor network of a SUMO scenario as a CityFlow roadnet."""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

from g2ptool.converters.cityflow_lanes import KeptLanes, Way, is_from_cityflow
from g2ptool.converters.cityflow_lights import Timed, light_phases, timed_greens
from g2ptool.converters.cityflow_priority import types_by_right_of_way
from g2ptool.converters.report import Conversion
from g2ptool.converters.to_sumo import JUNCTION_WIDTH, LINK_TYPE
from g2ptool.formats.cityflow.roadnet import ORIGINAL, PRIORITY, WAITING_ROOM, LightPhase
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model import geometry
from g2ptool.model.geometry import Point
from g2ptool.model.lights import RED

SHORTEST_ROAD = 1.0  # m
ROOM_TO_CHANGE_LANES = 100.0  # m; a driver does so up to 65 m behind a queue, and never in the last 30 m of a road
FILLS_QUICKLY = 60.0  # m of road
ROOM_TO_WAIT = 25.0  # m
HARDEST_BRAKING = 9.0  # m/s²

_TYPES = {"l": "turn_left", "t": "turn_left", "r": "turn_right"}
_MIRRORED_TYPES = {"r": "turn_left", "t": "turn_left", "l": "turn_right"}


class _RoadLink(NamedTuple):
    start: str
    end: str
    ways: list[Way]
    signal: str = ""  # its id
    lights: tuple[int, ...] = ()


def exit_of(road: str) -> str:
    """The id of the stub after a road on which a trip both starts and ends. SUMO has no id with a space."""
    return f"{road} exit"


class RoadnetBuilder:
    """``net`` is sumolib's reading of the network, with its inner lanes.

    Roads keep SUMO's lanes as they lie between the junctions, so a junction needs no width to trim them by.
    """

    def __init__(self, scenario: SumoScenario, net: Any, report: Conversion) -> None:
        self._scenario, self._net, self._report = scenario, net, report
        network = scenario.network
        self._mirror = -1 if network.left_hand else 1
        self.lanes = KeptLanes(net, report)
        self._plans = {signal.id: signal.plan for signal in network.signals}
        self._cycles: dict[str, list[Timed]] = {}
        for signal in network.signals:
            if signal.lights:
                self._cycles[signal.id] = timed_greens(signal, scenario.begin, report)
            elif not signal.plan.schedule:
                report.note("dropped", "signals", signal.skip_reason or "", example=signal.id)
        self._movement_under = {
            (network.signals[each.signal].id, network.roads[each.from_road].id, link.light): number
            for number, each in enumerate(network.movements)
            if each.from_road >= 0 and not each.inside
            for link in each.links
        }
        self._junction_lights: dict[str, dict[str, list[tuple[int, ...]]]] = defaultdict(dict)

    @property
    def came_from_cityflow(self) -> bool:
        return all(map(is_from_cityflow, self._net.getNodes()))

    @property
    def top_speed(self) -> float:
        return max(lane.getSpeed() for lanes in self.lanes.of_road.values() for lane in lanes)

    def build(self, *, routes: Collection[tuple[str, ...]]) -> dict[str, Any]:
        self._turns_in_use = {turn for route in routes for turn in pairwise(route)}
        report, network = self._report, self._scenario.network
        roads = {name: self._road(lanes) for name, lanes in self.lanes.of_road.items()}
        used = {road[key] for road in roads.values() for key in ("startIntersection", "endIntersection")}
        junctions = {node.getID(): self._junction(node) for node in self._net.getNodes() if node.getID() in used}
        for road in sorted(route[0] for route in routes if len(route) == 1):
            self._add_exit(road, roads, junctions)
        crossings = sum(movement.turn == "crossing" for movement in network.movements)
        report.note(
            "dropped", "crossings", "CityFlow has no pedestrians, though the signals keep their walks", count=crossings
        )
        second_lights = sum(movement.inside for movement in network.movements)
        report.note("dropped", "lights inside junctions", "CityFlow has them only at stop lines", count=second_lights)
        if network.left_hand:
            report.note("changed", "roads", "mirrored, as CityFlow drives on the right", count=len(roads))
        roadnet: dict[str, Any] = {"intersections": list(junctions.values()), "roads": list(roads.values())}
        return roadnet if self.came_from_cityflow else roadnet | {ORIGINAL: self._original(roadnet)}

    def _original(self, roadnet: dict[str, Any]) -> dict[str, Any]:
        from g2ptool.formats.cityflow.original import Original, as_stored

        network, kept = self._scenario.network, self.lanes.of_road
        numbers = {lane.getID(): (road, number) for road, lanes in kept.items() for number, lane in enumerate(lanes)}
        others = (self._net.getEdge(road.id) for road in network.roads if road.id not in kept)
        original = Original(
            network=network,
            lanes_in_roadnet={
                index: numbers[lane.id] for index, lane in enumerate(network.lanes) if lane.id in numbers
            },
            junction_lights=[self._junction_lights[signal.id] for signal in network.signals],
            other_shapes={edge.getID(): self._placed(edge.getLanes()[0].getShape()) for edge in others},
        )
        return as_stored(original, roadnet=roadnet, begin=self._scenario.begin)

    def _placed(self, points: list[Point]) -> list[Point]:
        return [(x, self._mirror * y) for x, y in points]

    def _road(self, lanes: list[Any]) -> dict[str, Any]:
        edge, report = lanes[0].getEdge(), self._report
        name, length = edge.getID(), edge.getLength()
        report.note("kept", "roads")
        report.note("kept", "lanes", count=len(lanes))
        start, end = edge.getFromNode(), edge.getToNode()
        if is_from_cityflow(start) and is_from_cityflow(end) and not self._scenario.network.left_hand:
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
        least, reason = self._least_length(edge, speed=max(lane.getSpeed() for lane in lanes))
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

    def _least_length(self, edge: Any, *, speed: float) -> tuple[float, str]:
        """In metres, with the reason. ``speed`` is its limit in m/s."""
        signalled = [link for link in self._links_from(edge.getID()) if link.signal in self._cycles]
        if not signalled:
            return SHORTEST_ROAD, f"lengthened to {SHORTEST_ROAD:g} m"
        # CityFlow's drivers see a light only once they are on its road. They may be a step of 1 s into that by then,
        # and need the braking distance v² / 2b on top.
        to_stop = speed + speed**2 / (2 * HARDEST_BRAKING)
        has_a_choice_of_lanes = any(len({way.start for way in link.ways}) > 1 for link in signalled)
        if has_a_choice_of_lanes and not _has_cross_traffic(edge.getFromNode()):
            return max(to_stop, ROOM_TO_CHANGE_LANES), "lengthened, so that drivers can spread over the lanes"
        return to_stop, "lengthened, so that drivers can stop for the light"

    def _links_from(self, road: str) -> list[_RoadLink]:
        """One for each movement: lanes that a signal releases at different times get one each."""
        links = []
        for following, ways in self.lanes.ways.get(road, {}).items():
            by_movement: dict[int | None, list[Way]] = defaultdict(list)
            for way in ways:
                light = way.connection.getTLSID(), road, way.connection.getTLLinkIndex()
                by_movement[self._movement_under.get(light)].append(way)
            for movement, own in by_movement.items():
                link = _RoadLink(road, following, own)
                if movement is not None:
                    lights = tuple(sorted({way.connection.getTLLinkIndex() for way in own}))
                    link = link._replace(signal=own[0].connection.getTLSID(), lights=lights)
                links.append(link)
        return links

    def _junction(self, node: Any) -> dict[str, Any]:
        report, name = self._report, node.getID()
        incoming = [edge.getID() for edge in node.getIncoming() if edge.getID() in self.lanes.of_road]
        outgoing = [edge.getID() for edge in node.getOutgoing() if edge.getID() in self.lanes.of_road]
        links = [link for road in incoming for link in self._links_from(road)]
        links.sort(key=lambda link: min(link.lights, default=-1))
        report.note("kept", "junctions")
        report.note("kept", "movements", count=len(links))
        signal = min((link.signal for link in links if link.signal), default="")
        lights = [link.lights if link.signal == signal else () for link in links]
        types = list(map(self._type_of, links))
        for number in (number for number, link in enumerate(links) if self._is_shut_in(link)):
            lights[number], types[number] = (), "turn_right"
            reason = (
                "they never get green, and only a teleport frees their vehicles; here those go when the way is clear"
            )
            report.note("changed", "movements", reason, example=f"{links[number].start} > {links[number].end}")
        if signal:
            self._junction_lights[signal][name] = lights
        if signal in self._cycles:
            phases = light_phases(self._cycles[signal], lights)
        else:
            phases = [LightPhase(3600, frozenset(range(len(links))))]
            types = types if is_from_cityflow(node) else self._with_right_of_way(node, links, types)
        return {
            "id": name,
            "point": _points(self._placed([node.getCoord()]))[0],
            "width": _width(node),
            "roads": list(dict.fromkeys(incoming + outgoing)),
            "roadLinks": [self._road_link(link, kind, node) for link, kind in zip(links, types, strict=True)],
            "trafficLight": {
                "roadLinkIndices": list(range(len(links))),
                "lightphases": [{"time": phase.time, "availableRoadLinks": sorted(phase.green)} for phase in phases],
            },
            "virtual": not links and not _width(node),
        }

    def _is_shut_in(self, link: _RoadLink) -> bool:
        """Whether it has traffic that only SUMO's teleports would let through."""
        scenario = self._scenario
        if not (scenario.teleports and link.signal in self._cycles and (link.start, link.end) in self._turns_in_use):
            return False
        plan = self._plans[link.signal]
        later = plan.schedule.names_after(scenario.begin, scenario.end or math.inf) if plan.schedule else []
        plans = [plan, *(each for each in (plan.schedule.plans if plan.schedule else ()) if each.name in later)]
        return all(step.state[light] == RED for each in plans for step in each for light in link.lights)

    def _type_of(self, link: _RoadLink) -> str:
        first = link.ways[0].connection
        kind: str = first.getFrom().getParam(LINK_TYPE + link.end)
        if kind in PRIORITY:
            return kind
        return (_TYPES if self._mirror == 1 else _MIRRORED_TYPES).get(first.getDirection().lower(), "go_straight")

    def _with_right_of_way(self, node: Any, links: list[_RoadLink], turns: list[str]) -> list[str]:
        if len({link.start for link in links}) < 2 or not node._prohibits:
            return turns
        requests = [[node.getLinkIndex(way.connection) for way in link.ways] for link in links]

        def gives_way(link: int, other: int) -> bool:
            responses = (node._prohibits.get(request, "")[::-1] for request in requests[link])
            is_first = any(response[foe : foe + 1] == "1" for response in responses for foe in requests[other])
            return is_first and links[link].start != links[other].start

        gives_way_to = [[other for other in range(len(links)) if gives_way(link, other)] for link in range(len(links))]
        types = types_by_right_of_way(turns, gives_way_to)
        ranks = [PRIORITY[kind] for kind in types or turns]
        if types is None or any(ranks[link] >= ranks[other] for link, own in enumerate(gives_way_to) for other in own):
            reason = "CityFlow has three ranks of right of way, and among equals the first to come goes first"
            self._report.note("changed", "junctions", reason, example=node.getID())
        if types and types != turns:
            reason = "their types stand for their right of way, and all but go_straight are limited to 30 km/h"
            count = sum(kind != turn for kind, turn in zip(types, turns, strict=True))
            self._report.note("changed", "movements", reason, count=count, example=node.getID())
        if stops := sum(link.ways[0].connection.getState() in "sw" for link in links):
            self._report.note("changed", "movements", "CityFlow has no stop signs", count=stops, example=node.getID())
        return types or turns

    def _road_link(self, link: _RoadLink, kind: str, node: Any) -> dict[str, Any]:
        after = self.lanes.of_road[link.end]
        paths = {(way.start, way.end): self._path(way.connection) for way in link.ways}
        self._report.note("kept", "lane connections", count=len(paths))
        # From each lane, a driver must be able to reach a lane of every movement at the next junction.
        for onward in () if is_from_cityflow(node) else self.lanes.ways.get(link.end, {}).values():
            useful = {way.start for way in onward}
            for (lane, reached), path in list(paths.items()):
                if not any((lane, other) in paths for other in useful):
                    nearest = min(useful, key=lambda other: abs(other - reached))
                    paths[lane, nearest] = [*path[:-1], self._placed(after[nearest].getShape())[0]]
                    self._report.note("added", "lane connections", "they stand in for SUMO's lane changes")
        written = _link_json(kind, link.start, link.end, paths)
        if after[0].getLength() < FILLS_QUICKLY and _has_cross_traffic(node) and not is_from_cityflow(node):
            self._add_waiting_room(written, after)
        return written

    def _add_waiting_room(self, link: dict[str, Any], lanes_after: list[Any]) -> None:
        """The engine's drivers follow a moving queue into a junction, and then stand across the paths of others.

        Two junctions with a short road between them soon lock that way. So the paths go on, to where those can wait.
        """
        for way in link["laneLinks"]:
            lane, last = self._placed(lanes_after[way["endLaneIndex"]].getShape()), way["points"][-1]
            east, north = geometry.direction(lane[0], lane[-1])
            way["points"] += _points([(last["x"] + ROOM_TO_WAIT * east, last["y"] + ROOM_TO_WAIT * north)])
            way[WAITING_ROOM] = True
        reason = f"before a short road they are {ROOM_TO_WAIT:g} m longer, as CityFlow's drivers keep no junction clear"
        self._report.note("changed", "movements", reason, example=f"{link['startRoad']} > {link['endRoad']}")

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

    def _add_exit(self, road: str, roads: dict[str, Any], junctions: dict[str, Any]) -> None:
        """It lies just before the road's end, so that it crosses no path, and is green at all times."""
        name, junction = exit_of(road), junctions[roads[road]["endIntersection"]]
        line = [(point["x"], point["y"]) for point in roads[road]["points"]]
        start, middle, end = (geometry.towards(line[-1], line[-2], metres) for metres in (0.6, 0.5, 0.1))
        roads[name] = roads[road] | {"id": name, "points": _points([middle, end])}
        roads[name] |= {"startIntersection": junction["id"], "endIntersection": name}
        junctions[name] = {"id": name, "point": _points([end])[0], "width": 0, "roads": [name], "roadLinks": []}
        junctions[name] |= {"trafficLight": {"roadLinkIndices": [], "lightphases": []}, "virtual": True}
        paths = {(lane, lane): [start, middle] for lane in range(len(roads[road]["lanes"]))}
        number, lights = len(junction["roadLinks"]), junction["trafficLight"]
        junction["roadLinks"].append(_link_json("go_straight", road, name, paths))
        junction["roads"].append(name)
        junction["virtual"] = False
        for links in (lights["roadLinkIndices"], *(phase["availableRoadLinks"] for phase in lights["lightphases"])):
            links.append(number)
        for own in self._junction_lights.values():
            own.get(junction["id"], []).append(())
        self._report.note("added", "roads", "stubs at which trips of one road end, as CityFlow needs two", example=name)


def _link_json(kind: str, start: str, end: str, paths: dict[tuple[int, int], list[Point]]) -> dict[str, Any]:
    lane_links = [{"startLaneIndex": a, "endLaneIndex": b, "points": _points(paths[a, b])} for a, b in sorted(paths)]
    return {"type": kind, "startRoad": start, "endRoad": end, "laneLinks": lane_links}


def _has_cross_traffic(node: Any) -> bool:
    """Not a place where a street only goes on, merges or forks."""
    incoming, outgoing = (
        [edge for edge in edges if not edge.getFunction()] for edges in (node.getIncoming(), node.getOutgoing())
    )
    neighbours = {edge.getFromNode() for edge in incoming} | {edge.getToNode() for edge in outgoing}
    return len(neighbours) > 2 and len(incoming) > 1 and len(outgoing) > 1


def _width(node: Any) -> float:
    return float(node.getParam(JUNCTION_WIDTH) or 0)


def _points(line: list[Point]) -> list[dict[str, float]]:
    return [{"x": round(float(x), 4), "y": round(float(y), 4)} for x, y in line]
