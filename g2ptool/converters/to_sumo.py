"""A CityFlow scenario as a SUMO network, routes and configuration."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from g2ptool import sumo_install
from g2ptool.converters import vehicle_types
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_lights import LitPath, plan_for_sumo
from g2ptool.formats.cityflow.flow import Vehicle, vehicles_of
from g2ptool.formats.cityflow.network import conflicts_at, plan_of, precedence, turn_of
from g2ptool.formats.cityflow.roadnet import (
    TURN_SPEED,
    UNTIMED_PHASE,
    CityFlowRoad,
    Intersection,
    LaneLink,
    RoadLink,
    Roadnet,
)
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.xml_out import element, parameter, shape, write_xml
from g2ptool.model import geometry
from g2ptool.outputs import scratch_folder

CONFIGURATION, NETWORK, ROUTES = "scenario.sumocfg", "scenario.net.xml", "scenario.rou.xml"
JUNCTION_WIDTH = "cityflow.width"  # a parameter that keeps it for the way back
LINK_TYPE = "cityflow.type."  # and an edge's parameter keeps the type of its link to the edge named after this
CLOSED_TO_CARS = "custom1"
LONGEST_STEP = vehicle_types.SHORTEST_REACTION  # s

_WEAVING = "closed to cars, as they weave across their own movement; SUMO's drivers change lanes instead"
_NOT_IN_SUMO_IDS = re.compile(r"""^:|[\s|\\'";,<>&\x00-\x1f\ud800-\udfff]|^$""")
_CONNECTION = re.compile(rb'<connection from="(?P<start>[^"]*)" to="(?P<end>[^"]*)"[^>]*? dir="(?P<turn>\w)(?=")')
_DIRECTIONS = {"straight": b"s", "left": b"l", "right": b"r", "u-turn": b"t"}
NETCONVERT_ARGUMENTS = [
    *("-n", "nodes.xml", "-e", "edges.xml", "-x", "connections.xml", "-i", "lights.xml", "-o", NETWORK),
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "4", "--xml-validation", "never"),
    *("--junctions.limit-turn-speed", "-1", "--geometry.min-radius.fix.railways", "false"),
]


def to_sumo(scenario: CityFlowScenario, folder: Path) -> Conversion:
    report = Conversion(scenario.name, "sumo")
    plain = PlainNetwork(scenario.roadnet, report)
    for name in scenario.roadnet.redrawn:
        report.note(
            "changed", "movements", "their lane links reached far out of the junction, and are redrawn", example=name
        )
    for name in scenario.untimed_signals:
        report.note("changed", "signals", f"their phases had no times, and get {UNTIMED_PHASE:g} s each", example=name)
    joined = sum(len(junctions) > 1 for junctions in scenario.junction_lights)
    report.note("changed", "signals", "a joined one becomes a signal for each junction, on fixed times", count=joined)
    with scratch_folder() as scratch:
        plain.write(scratch)
        sumo_install.run_tool("netconvert", NETCONVERT_ARGUMENTS, cwd=scratch)
        (folder / NETWORK).write_bytes(plain.with_its_own_turns((scratch / NETWORK).read_bytes()))
    write_xml(folder / ROUTES, "routes", _demand(scenario, plain.edge_ids, report))
    if scenario.step > LONGEST_STEP:
        reason = f"from {scenario.step:g} s to 1 s, as SUMO's drivers collide at a longer one"
        report.note("changed", "step length", reason)
    options = {"net-file": NETWORK, "route-files": ROUTES, "begin": scenario.begin, "end": scenario.end}
    options |= {"step-length": min(scenario.step, LONGEST_STEP), "seed": scenario.seed, "time-to-teleport": -1}
    options["step-method.ballistic"] = "true"  # CityFlow moves vehicles by their mean speed in a step
    written = (element(key, {"value": value}) for key, value in options.items() if value is not None)
    write_xml(folder / CONFIGURATION, "configuration", written)
    return report


def _sumo_ids(names: Iterable[str], what: str, report: Conversion) -> dict[str, str]:
    ids = {name: name for name in names}
    taken = set(ids)
    for name in [name for name in ids if _NOT_IN_SUMO_IDS.search(name)]:
        new = _NOT_IN_SUMO_IDS.sub("_", name)
        while new in taken:
            new += "_"
        taken.add(new)
        ids[name] = new
        report.note("changed", f"{what} ids", "SUMO forbids some of their characters", example=f"{name} -> {new}")
    return ids


class PlainNetwork:
    """The roadnet as netconvert's input files. SUMO numbers lanes from the outside, CityFlow from the inside."""

    def __init__(self, roadnet: Roadnet, report: Conversion) -> None:
        self._roadnet, self._report = roadnet, report
        self.edge_ids = _sumo_ids(roadnet.roads, "road", report)
        self._node_ids = _sumo_ids(roadnet.intersections, "junction", report)
        self._road_corners: dict[str, list[geometry.Point]] = {name: [] for name in roadnet.intersections}
        self._connections: list[Element] = []
        self._programs: list[Element] = []
        self._controlled_links: list[Element] = []

    def write(self, folder: Path) -> None:
        roadnet = self._roadnet
        write_xml(folder / "edges.xml", "edges", map(self._edge, roadnet.roads.values()))
        junctions = [junction for junction in roadnet.intersections.values() if self._road_corners[junction.id]]
        self._report.note("kept", "junctions", count=len(junctions))
        isolated = len(roadnet.intersections) - len(junctions)
        self._report.note("dropped", "junctions", "no road meets them", count=isolated)
        write_xml(folder / "nodes.xml", "nodes", map(self._node, junctions))
        for junction in junctions:
            self._connect(junction)
        dead_ends = set(roadnet.roads) - {start for start, _ in roadnet.links}
        self._connections += [element("connection", {"from": self.edge_ids[road]}) for road in sorted(dead_ends)]
        write_xml(folder / "connections.xml", "connections", self._connections)
        write_xml(folder / "lights.xml", "tlLogics", self._programs + self._controlled_links)

    def with_its_own_turns(self, network: bytes) -> bytes:
        """netconvert names each turn by its angle. At a signal, a controller must find the one that CityFlow has."""
        roadnet, ids = self._roadnet, self.edge_ids
        letters = {
            (ids[link.start].encode(), ids[link.end].encode()): _DIRECTIONS[turn_of(roadnet, link)]
            for junction in roadnet.intersections.values()
            if junction.signalised
            for link in junction.links
        }

        def renamed(found: re.Match[bytes]) -> bytes:
            wanted = letters.get((found["start"], found["end"]), found["turn"].lower())
            return found[0] if found["turn"].lower() == wanted else found[0][:-1] + wanted

        return _CONNECTION.sub(renamed, network)

    def _edge(self, road: CityFlowRoad) -> Element:
        self._report.note("kept", "roads")
        self._report.note("kept", "lanes", count=len(road.widths))
        left = self._roadnet.border(road)
        right = geometry.shifted(left, sum(road.widths))
        self._road_corners[road.start] += left[0], right[0]
        self._road_corners[road.end] += left[-1], right[-1]
        lengths = self._roadnet.lane_lengths[road.id]
        attributes = {
            "id": self.edge_ids[road.id],
            "from": self._node_ids[road.start],
            "to": self._node_ids[road.end],
            "numLanes": len(road.widths),
            "speed": max(road.speeds),
            "length": max(0.1, sum(lengths) / len(lengths)),
            "shape": shape(road.points),
        }
        lanes = zip(reversed(road.widths), reversed(road.speeds), strict=True)
        children = [element("lane", {"index": n, "width": w, "speed": v}) for n, (w, v) in enumerate(lanes)]
        links = (link for link in self._roadnet.intersections[road.end].links if link.start == road.id)
        children += [parameter(LINK_TYPE + self.edge_ids[link.end], link.type) for link in links]
        return element("edge", attributes, *children)

    def _node(self, junction: Intersection) -> Element:
        x, y = junction.point
        kind = "traffic_light" if _is_signal(junction) else "priority"
        attributes: dict[str, object] = {"id": self._node_ids[junction.id], "x": x, "y": y, "type": kind}
        outline = geometry.convex_hull(self._road_corners[junction.id])
        if junction.links and len(outline) > 2:
            attributes["shape"] = shape(outline)
        return element("node", attributes, parameter(JUNCTION_WIDTH, junction.width))

    def _connect(self, junction: Intersection) -> None:
        roads, report = self._roadnet.roads, self._report
        report.note("dropped", "movements", "CityFlow ignores a virtual junction's links", count=junction.ignored_links)
        paths: dict[tuple[str, str, int, int], LitPath] = {}  # by their two roads and lanes
        for number, link in enumerate(junction.links):
            name = f"{link.start} > {link.end}"
            if not link.lane_links:
                report.note("dropped", "movements", "they have no lane link", example=name)
                continue
            report.note("kept", "movements")
            uncrossed = _uncrossed({(lanes.start, lanes.end) for lanes in link.lane_links})
            for lanes in link.lane_links:
                key, is_open = (link.start, link.end, lanes.start, lanes.end), (lanes.start, lanes.end) in uncrossed
                if key in paths:
                    report.note("dropped", "lane connections", "they repeat another", example=name)
                    continue
                report.note("kept", "lane connections")
                if not is_open:
                    report.note("changed", "lane connections", _WEAVING, example=name)
                self._add_connection(junction, link, lanes, light=len(paths), is_open=is_open)
                paths[key] = LitPath(number, lanes.start, lanes.end, is_open)

        conflicts = conflicts_at(self._roadnet, junction)
        pairs = [f"{self.edge_ids[link.start]}->{self.edge_ids[link.end]}" for link in junction.links]
        self._connections += [
            element("prohibition", {"prohibitor": pairs[first], "prohibited": pairs[second]})
            for first, second in sorted(conflicts)
            if precedence(junction, first) > precedence(junction, second)
            and any({first, second} <= phase.green for phase in junction.phases)
        ]
        if _is_signal(junction):
            report.note("kept", "signals")
            speed = max(max(roads[link.start].speeds) for link in junction.links)
            plan = plan_for_sumo(junction, list(paths.values()), plan_of(junction, conflicts), speed, report)
            self._programs += plan_elements(self._node_ids[junction.id], plan)

    def _add_connection(
        self, junction: Intersection, link: RoadLink, lanes: LaneLink, *, light: int, is_open: bool
    ) -> None:
        start, end, shapes = self._roadnet.roads[link.start], self._roadnet.roads[link.end], self._roadnet.lane_shapes
        ends = {
            "from": self.edge_ids[link.start],
            "to": self.edge_ids[link.end],
            "fromLane": len(start.widths) - 1 - lanes.start,
            "toLane": len(end.widths) - 1 - lanes.end,
        }
        if _is_signal(junction):
            control = {"tl": self._node_ids[junction.id], "linkIndex": light}
            self._controlled_links.append(element("connection", ends | control))
        path = lanes.points or geometry.curve(shapes[link.start][lanes.start], shapes[link.end][lanes.end])
        points = geometry.distinct(path)
        details = {
            "speed": min(start.speeds[lanes.start], math.inf if link.type == "go_straight" else TURN_SPEED),
            "shape": shape(points) if len(points) > 1 else None,
            "allow": None if is_open else CLOSED_TO_CARS,
        }
        self._connections.append(element("connection", ends | details))


def _uncrossed(ways: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """The lane links that fan out side by side. Given all of them, SUMO's drivers would crowd into the first lane."""
    starts, ends = sorted({start for start, _ in ways}), sorted({end for _, end in ways})

    def apart(way: tuple[int, int]) -> tuple[float, tuple[int, int]]:
        return abs((starts.index(way[0]) + 0.5) / len(starts) - (ends.index(way[1]) + 0.5) / len(ends)), way

    chosen = {min((way for way in ways if way[1] == end), key=apart) for end in ends}
    unserved = set(starts) - {start for start, _ in chosen}
    return chosen | {min((way for way in ways if way[0] == start), key=apart) for start in unserved}


def _is_signal(junction: Intersection) -> bool:
    return junction.signalised and any(link.lane_links for link in junction.links)


def _demand(scenario: CityFlowScenario, edge_ids: dict[str, str], report: Conversion) -> Iterator[Element]:
    endless_until = math.inf if scenario.end is None else scenario.end
    flows = [flow._replace(end=math.ceil(endless_until) - 1) if flow.end is None else flow for flow in scenario.flows]
    endless = sum(flow.end is None for flow in scenario.flows)
    report.note("changed", "flows", f"they had no end, and now end with the run at {endless_until:g} s", count=endless)
    early = sum(flow.end is not None and flow.end < 0 for flow in flows)
    report.note("dropped", "flows", "they end before time 0, and make no vehicle in CityFlow either", count=early)
    vehicles: list[Vehicle] = []
    for vehicle in vehicles_of(flows, scenario.step, math.inf):
        if vehicle.flow.problem:
            reason = f"CityFlow cannot drive them either: {vehicle.flow.problem}"
            report.note("dropped", "vehicles", reason, example=vehicle.id)
        else:
            vehicles.append(vehicle)
    report.note("kept", "vehicles", count=len(vehicles))
    types = {kind: f"type_{number}" for number, kind in enumerate(dict.fromkeys(v.flow.type for v in vehicles))}
    for kind, name in types.items():
        report.note("kept", "vehicle types")
        reacts_too_fast = vehicle_types.reaction_time(kind) < vehicle_types.SHORTEST_REACTION - 1e-3
        if reacts_too_fast or kind.maxNegAcc < kind.usualNegAcc:
            reason = "SUMO needs a reaction time of 1 s, and brakes at least as usual"
            report.note("changed", "vehicle types", reason, example=name)
        yield vehicle_types.as_sumo(name, kind)
    routes = {route: f"route_{number}" for number, route in enumerate(dict.fromkeys(v.flow.route for v in vehicles))}
    for route, name in routes.items():
        yield element("route", {"id": name, "edges": " ".join(edge_ids[road] for road in route)})
    for name, time, flow in vehicles:
        trip = {"id": name, "type": types[flow.type], "route": routes[flow.route], "depart": time}
        yield element("vehicle", trip | {"departLane": "best", "departSpeed": 0})
