"""Synchro's roads as netconvert's input files, and the network that it makes of them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool import sumo_install
from g2ptool.building.roundabouts import EdgeLanes
from g2ptool.building.synchro_roads import CORNER_RADIUS, Edge, LaneConnection, Roads, SynchroRoad
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.utdf.lanes import bypasses, crosses_oncoming, is_at_the_kerb
from g2ptool.formats.utdf.layout import SynchroMovement
from g2ptool.formats.xml_out import element, shape, write_xml
from g2ptool.model.geometry import length, part_of, shifted
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.outputs import scratch_folder

SIDEWALK_WIDTH, CROSSING_WIDTH = 2.0, 3.0  # m
SAME_LENGTH = 0.05  # the share by which a link's stated length may differ from its drawn one
_PRIORITIES = {"stop": 0, "yield": 1, "free": 2}  # netconvert gives a stop sign to the priority 0 alone
_NETCONVERT = [
    *("-n", "nodes.xml", "-e", "edges.xml", "-x", "connections.xml", "-i", "lights.xml", "-o", "net.xml"),
    *("--no-turnarounds", "--xml-validation", "never", "--geometry.min-radius.fix.railways", "false"),
]
# Without it, the same file builds the same bytes, so a study of what-ifs can use its stored runs again.
_TIME_OF_WRITING = re.compile(rb"(?<=<!-- generated )on \S+ ")


class LegCrossing(NamedTuple):
    node: int
    leg: int  # the node that the crossed street leads to


class WiredSignal(NamedTuple):
    nodes: tuple[int, ...]
    lights: Sequence[LaneConnection | LegCrossing]
    plan: SignalPlan


class SynchroPlainFiles:
    """``signals`` are by id, and so are the ``lengths`` in metres of edges that are not to be as long as drawn."""

    def __init__(self, roads: Roads, signals: Mapping[str, WiredSignal], lengths: Mapping[str, float]) -> None:
        self._roads, self._signals, self._lengths = roads, signals, lengths
        self._with_crossings = {
            each.node for signal in signals.values() for each in signal.lights if isinstance(each, LegCrossing)
        }
        self._with_sidewalk = {edge.id for node in self._with_crossings for edge in edges_at(roads, node)}

    def write(self, path: Path) -> None:
        with scratch_folder() as scratch:
            write_xml(scratch / "nodes.xml", "nodes", self._nodes())
            edges = (self._edge(road, edge) for road in self._roads.roads.values() for edge in road.edges)
            rings = (each for roundabout in self._roads.roundabouts.values() for each in roundabout.edges())
            write_xml(scratch / "edges.xml", "edges", [*edges, *rings])
            write_xml(scratch / "connections.xml", "connections", self._connections())
            write_xml(scratch / "lights.xml", "tlLogics", self._lights())
            driving_side = ["--lefthand"] if self._roads.is_left_hand else []
            sumo_install.run_tool("netconvert", [*_NETCONVERT, *driving_side], cwd=scratch)
            path.write_bytes(_TIME_OF_WRITING.sub(b"", (scratch / "net.xml").read_bytes(), count=1))

    def _nodes(self) -> Iterator[Element]:
        signal_at = {node: name for name, signal in self._signals.items() for node in signal.nodes}
        for number, node in self._roads.layout.nodes.items():
            if number in self._roads.roundabouts:
                yield from self._roads.roundabouts[number].nodes()
            elif self._roads.neighbours.get(number):
                control = {"type": "traffic_light", "tl": signal_at[number]} if number in signal_at else {}
                at = {"id": number, "x": node.at[0], "y": node.at[1]}
                radius = CORNER_RADIUS if len(self._roads.neighbours[number]) > 2 else None
                yield element("node", at | {"radius": radius} | (control or self._control(number)))
        for road in self._roads.roads.values():
            for edge in road.edges[1:]:
                x, y = self._shape(road, edge)[0]
                yield element("node", {"id": edge.start_node, "x": x, "y": y, "type": "priority", "radius": 1.0})

    def _control(self, node: int) -> dict[str, object]:
        """Of a node that has no controller."""
        kind = self._roads.layout.nodes[node].kind
        signs = {group.sign for road in self._roads.around(node) if road.node == node for group in road.groups}
        if kind in ("external", "signal"):
            return {"type": "dead_end" if kind == "external" else "traffic_light"}
        if signs == {"stop"}:
            return {"type": "allway_stop"}
        by_signs = "edgePriority" if len(signs) > 1 else None
        return {"type": "priority_stop" if "stop" in signs else "priority", "rightOfWay": by_signs}

    def _shape(self, road: SynchroRoad, edge: Edge) -> list[tuple[float, float]]:
        """Its side at the median. The two directions leave room between them for the bays there."""
        opposite = self._roads.roads.get((road.node, road.origin))
        if opposite:
            lanes_out = max(road.median_bays, opposite.median_bays) / 2 - road.median_bays + edge.lanes[0]
        else:
            lanes_out = edge.lanes[0] - len(road.lanes) / 2
        to_the_right = -1 if self._roads.is_left_hand else 1
        return shifted(part_of(road.line, edge.start, edge.end), to_the_right * lanes_out * road.width)

    def _edge(self, road: SynchroRoad, edge: Edge) -> Element:
        has_sidewalk = edge.id in self._with_sidewalk
        signs = [group.sign for group in road.groups if self._roads.layout.nodes[road.node].kind != "signal"]
        attributes = {
            "id": edge.id,
            "from": edge.start_node,
            "to": edge.end_node,
            "name": road.link.name or None,
            "priority": min(map(_PRIORITIES.__getitem__, signs or ["free"])),
            "numLanes": len(edge.lanes) + has_sidewalk,
            "speed": road.link.speed,
            "width": road.width,
            "disallow": "pedestrian",
            "shape": shape(self._shape(road, edge)),
            "length": self._lengths.get(edge.id) or (self._stated_length(road) if edge is road.edges[0] else None),
        }
        sidewalk = element("lane", {"index": 0, "allow": "pedestrian", "width": SIDEWALK_WIDTH})
        return element("edge", attributes, sidewalk) if has_sidewalk else element("edge", attributes)

    def _stated_length(self, road: SynchroRoad) -> float | None:
        """The first edge makes up for a length that the user has typed over the drawn one."""
        drawn, first = length(road.line), road.edges[0]
        if not road.link.length or abs(road.link.length - drawn) <= SAME_LENGTH * drawn:
            return None
        in_junctions = self._roads.reach(road.origin, road.node)
        if len(road.edges) == 1:
            in_junctions += self._roads.reach(road.node, road.origin)
        return max(first.end - in_junctions + road.link.length - drawn, 10.0)

    def lane_index(self, edge: Edge, from_the_median: int) -> int:
        return len(edge.lanes) - 1 - from_the_median + (edge.id in self._with_sidewalk)

    def _edge_lanes(self, edge: Edge) -> EdgeLanes:
        return EdgeLanes(edge.id, len(edge.lanes), first_lane=self.lane_index(edge, len(edge.lanes) - 1))

    def _lanes_of(self, connection: LaneConnection) -> dict[str, object]:
        return {
            "from": connection.edge.id,
            "to": connection.onto.id,
            "fromLane": self.lane_index(connection.edge, connection.lane),
            "toLane": self.lane_index(connection.onto, connection.onto_lane),
        }

    def _connections(self) -> Iterator[Element]:
        """At a junction with no lane groups at all, netconvert guesses them."""
        for connection in self._roads.connections:
            inner_stop = None if self._waits_inside(connection) else 0
            yield element("connection", self._lanes_of(connection) | {"contPos": inner_stop})
        connected = {each.edge.id for each in self._roads.connections}
        for road in self._roads.roads.values():
            is_known = (
                self._roads.layout.groups.get(road.node) or self._roads.layout.nodes[road.node].kind == "external"
            )
            if is_known and road.edges[-1].id not in connected and road.node not in self._roads.roundabouts:
                yield element("connection", {"from": road.edges[-1].id})
        for node, roundabout in self._roads.roundabouts.items():
            for leg in self._roads.neighbours[node]:
                entry, exit_ = self._roads.roads.get((leg, node)), self._roads.roads.get((node, leg))
                yield from roundabout.connections(
                    leg,
                    entry=self._edge_lanes(entry.edges[-1]) if entry else None,
                    exit_=self._edge_lanes(exit_.edges[0]) if exit_ else None,
                )
        for signal in self._signals.values():
            yield from self._giving_way([each for each in signal.lights if isinstance(each, LaneConnection)])
            for light, each in enumerate(signal.lights):
                if isinstance(each, LegCrossing):
                    crossed = " ".join(edge.id for edge in edges_at(self._roads, *each))
                    attributes = {"node": each.node, "edges": crossed, "width": CROSSING_WIDTH, "linkIndex": light}
                    yield element("crossing", attributes)

    def _waits_inside(self, connection: LaneConnection) -> bool:
        """Only a permitted turn across oncoming traffic does. Others would queue up to the far crosswalk."""
        if not (group := connection.group) or not crosses_oncoming(group, is_left_hand=self._roads.is_left_hand):
            return False
        others = self._roads.layout.groups[group.node]
        is_opposed = any(each.turn == "through" and each.lanes and each.destination == group.origin for each in others)
        return is_opposed and bool(group.permitted or not group.protected) and not self._would_lose_its_arrow(group)

    def _would_lose_its_arrow(self, turn: SynchroMovement) -> bool:
        """Where there are crosswalks, SUMO has a driver inside the junction give way even on a protected green.

        One who turns on red into the same road gives way too, and the two would wait for each other all through it.
        """
        others = self._roads.layout.groups[turn.node]
        at_the_kerb = (each for each in others if is_at_the_kerb(each, is_left_hand=self._roads.is_left_hand))
        joining = (each for each in at_the_kerb if each.destination == turn.destination)
        meets_a_turn_on_red = any(each.may_turn_on_red or each.channel != "none" for each in joining)
        return bool(turn.protected) and turn.node in self._with_crossings and meets_a_turn_on_red

    def _giving_way(self, connections: Sequence[LaneConnection]) -> Iterator[Element]:
        """A turn that bypasses the signal gives way to all that it joins. Else it and a permitted turn both wait."""
        steps = {(each.edge.id, each.onto.id): each.group for each in connections if each.group}
        bypassing = [step for step, group in steps.items() if bypasses(group, is_left_hand=self._roads.is_left_hand)]
        for own, other in product(bypassing, steps):
            if other[1] == own[1] and other not in bypassing and steps[own].turn != "through":
                yield element("prohibition", {"prohibitor": "->".join(other), "prohibited": "->".join(own)})

    def _lights(self) -> Iterator[Element]:
        for name, signal in self._signals.items():
            yield from plan_elements(name, signal.plan)
        for name, signal in self._signals.items():
            for light, each in enumerate(signal.lights):
                if isinstance(each, LaneConnection):
                    yield element("connection", self._lanes_of(each) | {"tl": name, "linkIndex": light})


def edges_at(roads: Roads, node: int, leg: int | None = None) -> list[Edge]:
    """Those that touch the node, on that leg or on all."""
    own = (road for road in roads.around(node) if leg in (None, road.origin, road.node))
    return [road.edges[-1 if road.node == node else 0] for road in own]
