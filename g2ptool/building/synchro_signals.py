"""Give a Synchro controller's phases their lights and their detectors."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool.building.streets import Streets
from g2ptool.building.synchro_detectors import LaneCall, channels_of
from g2ptool.converters.report import Conversion
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.sumo.ring_program import compiled
from g2ptool.formats.utdf.lanes import bypasses, crosses_oncoming, is_at_the_kerb
from g2ptool.formats.utdf.layout import FREE, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.formats.xml_out import element
from g2ptool.model.lights import TURN_ON_RED, Pairs, greens, showing
from g2ptool.model.plans.channels import USUAL_DETECTOR_LENGTH
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.volumes import TURN_ANGLES

PROGRAM = "synchro"
STEP = 1.0  # s that a built scenario is simulated in
# The metres of the loops for SUMO's own program. One misses a vehicle that starts on it, or that changes lanes onto it.
# The short one then finds it.
_LOOPS = {"zone": USUAL_DETECTOR_LENGTH, "line": 4.0}


class VehicleLight(NamedTuple):
    group: SynchroMovement
    """With its phases; see ``with_phases``."""
    lanes: tuple[str, ...] = ()


class WalkLight(NamedTuple):
    phases: tuple[int, ...]


Light = VehicleLight | WalkLight | None
"""None stays red."""


def note_gaps(controller: SynchroController, groups: Sequence[SynchroMovement], account: Conversion) -> None:
    """What one junction's movements name, and its controller lacks."""
    phases = controller.plan.in_use
    running = {FREE, *(phase.number for phase in phases)}
    for group in groups:
        example = f"{group.name} at {group.node}"
        if set(group.phases) - running and not set(group.phases) & running:
            reason = "their phases have no timing, so they go with their approach"
            account.note("assumed", "movements", reason, example=example)
            account.caution("Some movements name only phases that have no timing. See build.json.")
        elif group.lanes and not group.phases and group.channel == "none":
            reason = "they have lanes but no phase, so they go with their approach"
            account.note("assumed", "movements", reason, example=example)
        if group.people and not any(phase.pedestrians.walk for phase in phases):
            account.note("dropped", "volumes of people", "their controller has no walk", example=example)


def together(plan: RingPlan, number: int) -> set[int]:
    """The phases that may be green with this one, and itself."""
    side = next(side for side in plan.order if any(number in ring for ring in side))
    return {number, *(other for ring in side if number not in ring for other in ring)}


class Wiring:
    """One signal's lights, by their places in its state. ``conflicts`` are those whose paths cross."""

    def __init__(
        self, controller: SynchroController, lights: Sequence[Light], conflicts: Pairs, *, is_left_hand: bool
    ) -> None:
        self.controller, self._lights, self._conflicts, self._is_left_hand = controller, lights, conflicts, is_left_hand
        self._plan = controller.plan
        self.vehicle_lights = {place: each for place, each in enumerate(lights) if isinstance(each, VehicleLight)}
        self._groups = {place: light.group for place, light in self.vehicle_lights.items()}
        self._foes = {light: [foe for foe in self._groups if (light, foe) in conflicts] for light in range(len(lights))}
        self.has_volumes = any(group.volume for group in self._groups.values())
        self.not_protected: list[SynchroMovement] = []
        """Those that the file protects together with a movement whose path they cross."""

    def plan(self, loops: Mapping[int, Sequence[str]]) -> RingPlan:
        """The controller's, with these lights. ``loops`` are the detectors, by phase."""
        phases = (self._phase(each)._replace(detectors=tuple(loops.get(each.number, ()))) for each in self._plan.phases)
        plan = replace(
            self._plan,
            name=PROGRAM,
            phases=tuple(phases),
            movements=tuple(map(self._name, range(len(self._lights)))),
            at_rest="".join(map(self._at_rest, range(len(self._lights)))),
        )
        barred = self._turns_on_red_to_bar(plan)
        return replace(plan, phases=tuple(each._replace(no_turn_on_red=barred[each.number]) for each in plan.phases))

    def _turns_on_red_to_bar(self, plan: RingPlan) -> dict[int, tuple[int, ...]]:
        """By phase. SUMO has one table of who gives way, for all phases.

        A turn on red gives way to a turn that it joins. If that one also gives way at times, on a permitted green or on
        red, each could wait for the other. So there the turn on red waits for as long as the other has its green.
        """
        on_red = {light for light in showing(plan.at_rest, TURN_ON_RED) if self._is_at_the_kerb(self._groups[light])}
        permitted = {
            light
            for light, group in self._groups.items()
            if crosses_oncoming(group, is_left_hand=self._is_left_hand)
            and any(phase.state[light] == "g" for phase in plan.in_use)
        }
        rivals = {light: (on_red | permitted).intersection(self._foes[light]) for light in sorted(on_red)}
        return {
            phase.number: tuple(light for light, own in rivals.items() if own & greens(phase.state))
            for phase in plan.phases
        }

    def _name(self, light: int) -> str:
        if group := self._groups.get(light):
            return f"{group.name} at {group.node}, light {light}"
        return f"{'crossing' if self._lights[light] else 'nothing'}, light {light}"

    def _is_free(self, group: SynchroMovement) -> bool:
        return bypasses(group, is_left_hand=self._is_left_hand)

    def _is_at_the_kerb(self, group: SynchroMovement) -> bool:
        return is_at_the_kerb(group, is_left_hand=self._is_left_hand)

    def _at_rest(self, light: int) -> str:
        if not (group := self._groups.get(light)):
            return "r"
        if self._is_free(group):
            return "g" if any((light, foe) in self._conflicts for foe in range(len(self._lights))) else "G"
        may_stop_and_go = self._is_at_the_kerb(group) and (group.may_turn_on_red or group.channel == "stop")
        joins_a_free_turn = any(
            self._is_free(self._groups[foe]) for foe in self._foes[light]
        )  # see _turns_on_red_to_bar
        return "s" if (may_stop_and_go and not joins_a_free_turn) or not group.phases else "r"

    def _phase(self, phase: RingPhase) -> RingPhase:
        state = "".join(self._letter(light, phase.number) for light in range(len(self._lights)))
        walks = [
            place
            for place, each in enumerate(self._lights)
            if isinstance(each, WalkLight) and phase.number in each.phases
        ]
        yielding = sorted({foe for walk in walks for foe in self._foes[walk]})
        # With no volumes nobody would call it, and the main road would never stop.
        is_recalled = phase.recall == "none" and not self.has_volumes
        return phase._replace(
            state=state,
            recall="minimum" if is_recalled else phase.recall,
            pedestrians=phase.pedestrians._replace(lights=tuple(walks), yielding=tuple(yielding)),
        )

    def _letter(self, light: int, number: int) -> str:
        if not (group := self._groups.get(light)) or number not in group.phases or self._is_free(group):
            return "r"
        rivals = [
            foe
            for foe, other in product(self._foes[light], together(self._plan, number))
            if other in self._groups[foe].phases
            and not self._is_free(self._groups[foe])
            and self._rank(foe, other) > self._rank(light, number)
        ]
        is_protected = number in group.protected
        if is_protected and any(self._groups[foe].origin != group.origin for foe in rivals):
            self.not_protected.append(group)
        gives_way = not is_protected and crosses_oncoming(group, is_left_hand=self._is_left_hand)
        return "g" if rivals or gives_way else "G"

    def _rank(self, light: int, number: int) -> tuple[bool, bool, bool, float, int]:
        """Of two whose paths cross, the higher has right of way."""
        group = self._groups[light]
        straightness = -abs(TURN_ANGLES[group.turn])
        return group.turn == "through", number in group.protected, self._is_at_the_kerb(group), straightness, -light

    def calls(self) -> Iterator[LaneCall]:
        """Each phase with each lane that calls it. No lane and no phase is left without a call."""
        served = {light: group for light, group in self._groups.items() if not self._is_free(group) and group.phases}
        own_lanes = {lane for light in served if served[light].lanes for lane in self.vehicle_lights[light].lanes}
        called: set[int] = set()
        for light, group in served.items():
            detected = [number for number in group.detected_by if number in group.phases]
            numbers = detected or ((group.permitted if self._is_at_the_kerb(group) else ()) + group.phases)[:1]
            lanes = [lane for lane in self.vehicle_lights[light].lanes if group.lanes or lane not in own_lanes]
            called.update(numbers if lanes else ())
            yield from (LaneCall(number, lane, group) for number, lane in product(numbers, lanes))
        for light, group in served.items():
            uncalled = product(sorted(set(group.phases) - called), self.vehicle_lights[light].lanes)
            yield from (LaneCall(number, lane, group) for number, lane in uncalled)


@dataclass
class Cabinets:
    """What the controllers of a Synchro file have become."""

    plans: dict[str, RingPlan] = field(default_factory=dict)
    """By signal id."""
    loops: list[Element] = field(default_factory=list)

    def elements(self) -> list[Element]:
        """Of SUMO's additional file."""
        return [*self.loops, *(each for name, plan in self.plans.items() for each in plan_elements(name, plan))]


def add_controller(cabinets: Cabinets, signals: Mapping[str, Wiring], streets: Streets, account: Conversion) -> None:
    """The signals of one controller, which are given by id, and their detectors."""
    controller = next(iter(signals.values())).controller
    calls = [call for wiring in signals.values() for call in wiring.calls() if controller.plan.kind != Kind.FIXED]
    lanes = dict.fromkeys(call.lane for call in calls)
    loops_on: dict[str, list[str]] = defaultdict(list)
    for place, ((part, reach), lane) in enumerate(product(_LOOPS.items(), lanes)):
        loops_on[lane].append(loop := f"{part}{controller.number}.{place % len(lanes) + 1}")
        metres = streets.net.getLane(lane).getLength()
        covered = min(reach, metres)
        where = {"lane": lane, "pos": round(metres - covered, 2), "length": round(covered * 0.99, 2)}
        cabinets.loops.append(element("inductionLoop", {"id": loop, **where, "period": 86400, "file": "NUL"}))
    loops: dict[int, list[str]] = defaultdict(list)
    for number, lane in dict.fromkeys((call.phase, call.lane) for call in calls):
        loops[number] += loops_on[lane]
    channels = channels_of(controller.plan, calls, account)
    for name, wiring in signals.items():
        cabinets.plans[name] = compiled(replace(wiring.plan(loops), channels=channels), tick=STEP)
        for group in dict.fromkeys(wiring.not_protected):
            reason = "they cross a movement that may be green with them, so they give way"
            account.note("changed", "protected movements", reason, example=f"{group.name} at {group.node}")
        for group in dict.fromkeys(each.group for each in wiring.vehicle_lights.values() if not each.group.phases):
            reason = "their approach has no phase, so they stop and give way"
            account.note("assumed", "movements", reason, example=f"{group.name} at {group.node}")
    _note(controller, account, has_volumes=any(wiring.has_volumes for wiring in signals.values()))


def _note(controller: SynchroController, account: Conversion, *, has_volumes: bool) -> None:
    number, phases = str(controller.number), controller.plan.in_use
    account.note("kept", f"{controller.plan.kind} controllers")
    for doubt in controller.doubts:
        account.note("changed", "times of controllers", doubt.what, example=doubt.cells)
    if any(time % 1 for phase in phases for time in (phase.min_green, phase.yellow, phase.all_red)):
        account.note("changed", "controllers", "in steps of 1 s, their minimums and clearances are rounded up")
    if controller.plan.kind != Kind.FIXED and not has_volumes:
        account.note("assumed", "controllers", "they have no volumes, so all phases are recalled", example=number)
