"""From a whole Synchro file to a network, its signal programs and its volumes."""

from collections.abc import Sequence
from pathlib import Path

from g2ptool.building.streets import Streets, Way
from g2ptool.building.synchro_net import LegCrossing, SynchroPlainFiles, WiredSignal, edges_at
from g2ptool.building.synchro_people import WalkAcross, people_on, walks_at
from g2ptool.building.synchro_roads import SHORTEST_EDGE, TAPER, LaneConnection, Roads
from g2ptool.building.synchro_signals import (
    Cabinets,
    Light,
    VehicleLight,
    WalkLight,
    Wiring,
    add_controller,
    note_gaps,
)
from g2ptool.building.synchro_volumes import counted_hour, target_of
from g2ptool.building.targets import Counted
from g2ptool.converters.report import Conversion
from g2ptool.errors import InputError
from g2ptool.formats import built
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.source import Source
from g2ptool.formats.utdf.lanes import with_phases
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.model.lights import Pairs
from g2ptool.model.plans.plan import Offset
from g2ptool.model.plans.stage_plan import StagePlan


def part_of_city(
    layout: SynchroLayout, controllers: Sequence[SynchroController], nodes: Sequence[int]
) -> SynchroLayout:
    """These nodes, with the others of their controllers. Their roads end at the next junction that is left out."""
    if unknown := sorted(set(nodes) - set(layout.nodes or layout.groups)):
        raise InputError(f"--nodes: the Synchro file has no node {unknown[0]}.")
    inside = set(nodes).union(*(each.nodes for each in controllers if set(each.nodes) & set(nodes)))
    bends = {number for number, node in layout.nodes.items() if node.kind == "bend"}
    while more := {end for ends in layout.links if inside & set(ends) for end in ends} & bends - inside:
        inside |= more
    links = {ends: link for ends, link in layout.links.items() if inside & set(ends)}
    kept = {
        end: layout.nodes[end] if end in inside else layout.nodes[end]._replace(kind="external")
        for ends in links
        for end in ends
    }
    groups = {node: own for node, own in layout.groups.items() if node in inside | set(kept)}
    return layout._replace(nodes=kept, links=links, groups=groups)


def conflicts_in(net: Path) -> dict[str, Pairs]:
    """By signal: the lights whose paths cross."""
    return {signal.id: signal.plan.paths.conflicts for signal in read_scenario(Source(net=net)).network.signals}


class SynchroNetwork:
    """Writes the network into the folder."""

    def __init__(
        self,
        layout: SynchroLayout,
        controllers: Sequence[SynchroController],
        folder: Path,
        account: Conversion,
        *,
        is_left_hand: bool,
    ) -> None:
        self._account, self._roads = account, Roads(layout, account, is_left_hand=is_left_hand)
        if not self._roads.roads:
            raise InputError("The Synchro file has no links with lanes among these nodes. Export all its sections.")
        self._groups = {node: own for node, own in layout.groups.items() if self._kind(node) != "external"}
        self.controllers: dict[str, SynchroController] = {}
        self._lights: dict[str, list[LaneConnection | LegCrossing]] = {}
        self._walks: dict[LegCrossing, tuple[int, ...]] = {}
        for controller in controllers:
            self._add(controller)

        # netconvert finds which paths cross, and then who gives way from the lights that we show.
        net = folder / built.NET
        self._lengths: dict[str, float] = {}
        self._plain(conflicts={}).write(net)
        as_drawn = Streets(net)
        self._restore_bays(as_drawn)
        if self._drop_crossings_not_in(as_drawn):
            self._plain(conflicts={}).write(net)
        conflicts = conflicts_in(net)
        (plain := self._plain(conflicts)).write(net)
        self.streets = Streets(net)
        self.cabinets = Cabinets()
        for name in self.controllers:
            add_controller(self.cabinets, {name: self._wiring(name, conflicts[name], plain)}, self.streets, account)
        self._note_roads()

    def _kind(self, node: int) -> str:
        return self._roads.layout.nodes[node].kind if node in self._roads.layout.nodes else "external"

    def _add(self, controller: SynchroController) -> None:
        taken = {node for each in self.controllers.values() for node in each.nodes}
        nodes = tuple(node for node in controller.nodes if self._kind(node) == "signal" and node not in taken)
        connections = [each for each in self._roads.connections if each.group and each.group.node in nodes]
        if not connections:
            if any(self._kind(node) != "external" for node in controller.nodes):
                reason = "their nodes are not signals with lanes, or have another controller"
                self._account.note("dropped", "timing plans", reason, example=str(controller.number))
            return
        crossings = []
        for node in nodes:
            note_gaps(controller, self._groups.get(node, ()), self._account)
            bearings = {leg: self._roads.bearing(node, leg) for leg in self._roads.neighbours[node]}
            walks = walks_at(controller, self._groups.get(node, ()), bearings, is_left_hand=self._roads.is_left_hand)
            self._walks |= {LegCrossing(node, leg): phases for leg, phases in walks.items()}
            crossings += [LegCrossing(node, leg) for leg in walks]
        self.controllers[str(controller.number)] = controller._replace(nodes=nodes)
        self._lights[str(controller.number)] = [*connections, *crossings]

    def _restore_bays(self, as_drawn: Streets) -> None:
        """A skewed junction reaches further than was allowed for. The road before its bays then gives them room."""
        for road in self._roads.roads.values():
            first, last = road.edges[0], road.edges[-1]
            if first is last or not {first.id, last.id} <= as_drawn.edges.keys():
                continue
            intended = last.end - last.start - self._roads.reach(road.node, road.origin)
            lacking = intended - as_drawn.length(last.id)
            if lacking > TAPER:
                self._lengths[last.id] = intended
                self._lengths[first.id] = max(as_drawn.length(first.id) - lacking, SHORTEST_EDGE)

    def _crossed(self, crossing: LegCrossing) -> frozenset[str]:
        return frozenset(edge.id for edge in edges_at(self._roads, *crossing))

    def _drop_crossings_not_in(self, streets: Streets) -> bool:
        made = {(each.signal, each.crossed) for each in streets.crosswalks}
        lost = {
            each
            for name, lights in self._lights.items()
            for each in lights
            if isinstance(each, LegCrossing) and (name, self._crossed(each)) not in made
        }
        for crossing in sorted(lost):
            del self._walks[crossing]
            self._account.note("dropped", "crossings", "no sidewalk reaches them", example=str(crossing.node))
        for lights in self._lights.values():
            lights[:] = [each for each in lights if not (isinstance(each, LegCrossing) and each in lost)]
        return bool(lost)

    def _wiring(self, name: str, conflicts: Pairs, plain: SynchroPlainFiles | None = None) -> Wiring:
        controller = self.controllers[name]

        def light(each: LaneConnection | LegCrossing) -> Light:
            if isinstance(each, LegCrossing):
                return WalkLight(self._walks[each])
            assert each.group
            approach = [group for group in self._groups[each.group.node] if group.origin == each.group.origin]
            lanes = (f"{each.edge.id}_{plain.lane_index(each.edge, each.lane)}",) if plain else ()
            return VehicleLight(with_phases(each.group, approach, controller.plan), lanes)

        lights = list(map(light, self._lights[name]))
        return Wiring(controller, lights, conflicts, is_left_hand=self._roads.is_left_hand)

    def _plain(self, conflicts: dict[str, Pairs]) -> SynchroPlainFiles:
        """The network holds each plan with every phase at its maximum."""
        signals = {}
        for name, controller in self.controllers.items():
            plan = self._wiring(name, conflicts.get(name, frozenset())).plan(loops={})
            maximum = StagePlan(name="maximum", written_steps=plan.steps_from(0), offset=Offset(plan.on_the_clock(0)))
            signals[name] = WiredSignal(controller.nodes, self._lights[name], maximum)
        return SynchroPlainFiles(self._roads, signals, self._lengths)

    def _note_roads(self) -> None:
        account, roads = self._account, self._roads.roads.values()
        timed = {node for each in self.controllers.values() for node in each.nodes}
        account.note("kept", "links", count=len(roads))
        account.note("kept", "turn bays", count=sum(len(road.lanes) - len(road.edges[0].lanes) for road in roads))
        account.note("kept", "signalised junctions", count=len(timed))
        account.note("assumed", "crossings", "beside the through traffic of each walk's phase", count=len(self._walks))
        for node in self._roads.neighbours:
            if (kind := self._kind(node)) == "unsignalised":
                account.note("kept", "junctions with signs")
            elif node in self._roads.roundabouts:
                account.note("kept", "roundabouts")
            elif kind == "signal" and node not in timed:
                account.note("assumed", "signal plans", "the file has none, so SUMO guessed", example=str(node))
                account.caution("Some signals have no timing in the file. Theirs is a guess; see build.json.")

    def counted(self) -> Counted:
        controller_at = {node: each for each in self.controllers.values() for node in each.nodes}
        targets = [
            target_of(group, groups, self._way(group), self.streets, controller_at.get(node), junction=str(node))
            for node, groups in self._groups.items()
            for group in groups
            if group.volume or self._way(group)
        ]
        crosswalks = {each.crossed: each for each in self.streets.crosswalks}
        walks = {
            crosswalks[self._crossed(each)]: WalkAcross(each.node, each.leg, phases)
            for each, phases in self._walks.items()
        }
        people = people_on(walks, groups_at=self._groups, controller_at=controller_at, account=self._account)
        return counted_hour(targets, people)

    def ways(self) -> dict[SynchroMovement, Way]:
        return {group: way for groups in self._groups.values() for group in groups if (way := self._way(group))}

    def _way(self, group: SynchroMovement) -> Way:
        road = self._roads.roads.get((group.origin, group.node))
        if not road or group not in road.groups:
            return ()
        roundabout = self._roads.roundabouts.get(group.node)
        ring = roundabout.way(group.origin, group.destination) if roundabout else ()
        return road.edges[-1].id, *ring, self._roads.roads[group.node, group.destination].edges[0].id
