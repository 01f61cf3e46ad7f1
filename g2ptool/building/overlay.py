"""A Synchro file's timing and volumes, laid on a network that the user has already."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from g2ptool.building.matching import Wanted
from g2ptool.building.places import Fit, MapJunction
from g2ptool.building.streets import Crosswalk, Streets, Way
from g2ptool.building.synchro_people import WalkAcross, people_on, walks_at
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
from g2ptool.formats.utdf.lanes import with_phases
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.model.lights import TURN_ON_RED
from g2ptool.model.network import Signal
from g2ptool.model.volumes import TURN_ANGLES, angle_between


def wanted_in(layout: SynchroLayout) -> list[Wanted]:
    found = []
    for node, groups in layout.groups.items():
        if used := list(dict.fromkeys(group.approach for group in groups if group.lanes)):
            streets = {g.approach: link.name for g in groups if (link := layout.links.get((g.origin, node)))}
            found.append(Wanted(str(node), used, used, id=str(node), streets=streets))
    return found


def by_layout(layout: SynchroLayout, places: Sequence[MapJunction], streets: Streets) -> dict[str, MapJunction]:
    """By node: the signals that lie to each other as the file's do, if they can in only one way."""
    wanted = {int(each.name): each for each in wanted_in(layout)}
    signal_after = {edge: place for place in places if place.signals for edge in place.exits}

    def laid(first: int, on: MapJunction) -> dict[int, MapJunction]:
        found, waiting = {first: on}, [first]
        while waiting:
            node = waiting.pop()
            entries = found[node].entries_for(wanted[node].used, needed=wanted[node].used)
            if len(entries) != len(wanted[node].used):
                return {}
            for group in (each for each in layout.groups[node] if each.lanes and each.origin in wanted):
                road = streets.along(entries[group.approach], backwards=True)
                before = next((signal_after[edge] for edge in road if edge in signal_after), None)
                if group.origin not in found:
                    waiting.append(group.origin)
                if not before or found.setdefault(group.origin, before) is not before:
                    return {}
        return found

    known: dict[str, MapJunction] = {}
    for node in wanted:
        if str(node) not in known:
            ways = [found for place in places if place.signals and (found := laid(node, place))]
            if len(ways) == 1 and len(ways[0]) > 1:
                known |= {str(number): place for number, place in ways[0].items()}
    return known


class Overlay:
    """``fits`` are by node, and ``signals`` are the network's own, by id."""

    def __init__(
        self,
        layout: SynchroLayout,
        controllers: Sequence[SynchroController],
        fits: Mapping[int, Fit],
        streets: Streets,
        *,
        is_left_hand: bool,
    ) -> None:
        self._layout, self._fits, self._streets, self._is_left_hand = layout, fits, streets, is_left_hand
        self._controller_at = {node: each for each in controllers[::-1] for node in each.nodes if node in fits}
        self.ways: dict[SynchroMovement, Way] = {}
        for node, fit in fits.items():
            for label in fit.entries:
                own = {group.turn: group for group in layout.groups[node] if group.approach == label}
                needed = [turn for turn, group in own.items() if group.volume or group.lanes]
                self.ways |= {own[turn]: way for turn, way in fit.ways_for(label, own, needed=needed).items()}
        self._walks = {
            each: WalkAcross(node, leg, phases) for node in self._controller_at for each, leg, phases in self._at(node)
        }
        self.controllers: dict[str, SynchroController] = {}
        """By the signal that runs each."""

    def _at(self, node: int) -> Iterator[tuple[Crosswalk, int, tuple[int, ...]]]:
        """The crosswalks that people use there, each with its leg and its phases."""
        groups, headings = self._layout.groups[node], self._fits[node].place.headings
        ways = {group: self.ways[group] for group in groups if group in self.ways}
        edges = {way[-1]: group.destination for group, way in ways.items()} | {w[0]: g.origin for g, w in ways.items()}
        entries = self._fits[node].place.entries
        bearings = {
            leg: headings[edge] + 180 if edge in entries else headings[edge]
            for edge, leg in edges.items()
            if edge in headings
        }
        walks = walks_at(self._controller_at[node], groups, bearings, is_left_hand=self._is_left_hand)
        for crosswalk in self._streets.crosswalks:
            leg = next((edges[edge] for edge in sorted(crosswalk.crossed) if edge in edges), None)
            if crosswalk.signal in self._fits[node].place.signals and leg in walks:
                yield crosswalk, leg, walks[leg]

    def cabinets(self, signals: Sequence[Signal], account: Conversion) -> Cabinets:
        wired: dict[int, dict[str, Wiring]] = defaultdict(dict)
        for signal in signals:
            nodes = [node for node in self._controller_at if signal.id in self._fits[node].place.signals]
            if not nodes:
                account.note("kept", "signal plans of the network", "the file has none for them", example=signal.id)
                continue
            controller = self._controller_at[nodes[0]]
            lights = self._lights(signal, nodes, account)
            if lights is None or any(self._controller_at[node] is not controller for node in nodes):
                reason = "the network's signal has roads or crossings that they do not serve, and keeps its own"
                account.note("dropped", "timing plans", reason, example=f"{controller.number} at {signal.id}")
                account.caution("Some of the file's timing plans do not fit their signals; see build.json.")
                continue
            self.controllers[signal.id] = controller
            conflicts = signal.plan.paths.conflicts
            wired[controller.number][signal.id] = Wiring(controller, lights, conflicts, is_left_hand=self._is_left_hand)
        for node in (node for node in self._controller_at if not self._fits[node].place.signals):
            account.note("dropped", "timing plans", "their junction has no signal in the network", example=str(node))
            account.caution("Some of the file's timing plans do not fit their signals; see build.json.")
        for node, controller in self._controller_at.items():
            note_gaps(controller, self._layout.groups[node], account)
        cabinets = Cabinets()
        for own in wired.values():
            add_controller(cabinets, own, self._streets, account)
        return cabinets

    def _lights(self, signal: Signal, nodes: Sequence[int], account: Conversion) -> list[Light] | None:
        """None if some traffic would never get green."""
        plan, states = self._controller_at[nodes[0]].plan, [step.state for step in signal.plan.steps]
        lights: list[Light] = [None] * len(signal.plan.paths.by_light)
        for lane, onto, light in self._streets.net.getTLS(signal.id).getConnections():
            if not (group := self._group_of(lane.getEdge().getID(), onto, nodes)):
                return None
            approach = [each for each in self._layout.groups[group.node] if each.origin == group.origin]
            # Only there does the network know whom a turn on red gives way to.
            is_prepared = any(state[light] == TURN_ON_RED for state in states)
            if group.may_turn_on_red and not is_prepared and group.turn == ("left" if self._is_left_hand else "right"):
                account.note(
                    "dropped", "turns on red", "the network has none there", example=f"{group.name} at {group.node}"
                )
            group = with_phases(group, approach, plan)._replace(may_turn_on_red=group.may_turn_on_red and is_prepared)
            old = lights[light]
            if not isinstance(old, VehicleLight):
                lights[light] = VehicleLight(group, (lane.getID(),))
            else:  # of movements that share a light, the straighter one sets it
                straighter = min(old.group, group, key=lambda each: abs(TURN_ANGLES[each.turn]))
                lights[light] = VehicleLight(straighter, (*old.lanes, lane.getID()))
        for crosswalk in (each for each in self._streets.crosswalks if each.signal == signal.id):
            if crosswalk not in self._walks:
                account.note(
                    "changed", "crossings", "the file has no walk for them, so they stay red", example=signal.id
                )
                account.caution("The file has no walk for some of the network's crossings, so they stay red.")
            for light in crosswalk.lights if crosswalk in self._walks else ():
                lights[light] = WalkLight(self._walks[crosswalk].phases)
        return lights

    def _group_of(self, edge: str, onto_lane: Any, nodes: Sequence[int]) -> SynchroMovement | None:
        """The movement that takes this step, or else the one of its approach that turns most like it."""
        onto = onto_lane.getEdge().getID()
        own = {group: way for group, way in self.ways.items() if group.node in nodes and edge in way[:-1]}
        taking = [group for group, way in own.items() if way[way.index(edge) + 1] == onto]
        if taking or not own or onto not in self._streets.edges:
            return min(taking or own, key=lambda group: abs(TURN_ANGLES[group.turn]), default=None)
        across = 179 if self._is_left_hand else -179
        is_back = onto in self._streets.onward[edge] and self._streets.turns_round(edge, onto)
        angle = across if is_back else self._streets.turn(edge, onto)
        return min(own, key=lambda group: abs(angle_between(0, angle) - TURN_ANGLES[group.turn]))

    def counted(self, account: Conversion) -> Counted:
        targets = [
            target_of(
                group,
                self._layout.groups[node],
                self.ways.get(group, ()),
                self._streets,
                self._controller_at.get(node),
                junction=fit.place.id,
            )
            for node, fit in self._fits.items()
            for group in self._layout.groups[node]
            if group.volume or group in self.ways
        ]
        people = people_on(
            self._walks, groups_at=self._layout.groups, controller_at=self._controller_at, account=account
        )
        return counted_hour(targets, people)
