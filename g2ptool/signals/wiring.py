"""Connecting cabinets to a network: which signals have one, and where its detectors and push buttons lie.

Lengths are in metres.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from g2ptool.backends.base import Loop
from g2ptool.errors import InputError
from g2ptool.model.lights import Right, right_of_way
from g2ptool.model.network import CAR_LENGTH, Network, Signal
from g2ptool.model.plans.channels import USUAL_DETECTOR_LENGTH, Channel
from g2ptool.model.plans.plan import Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.rings import fits_a_cabinet
from g2ptool.signals.ring_stages import RingStages

SHORTEST_STOP_LINE_DETECTOR = 1.8  # 6 ft; a shorter one lies in the gap that a driver leaves to the line


class CabinetWiring(NamedTuple):
    """All that makes one cabinet."""

    signal: int
    id: str
    plan: RingPlan
    zones: tuple[tuple[Loop, ...], ...]
    """By channel: the stretches of lane that its detector covers."""
    buttons: dict[int, int]
    """By the movement of each crossing: the phase that its people call."""
    first_phases: frozenset[int] = frozenset()


def is_a_cabinets(plan: SignalPlan) -> bool:
    """Whether a cabinet runs it, with all of its day plan. A simulator's own ring program stays the simulator's."""
    if not isinstance(plan, RingPlan) or plan.is_simulators_own:
        return False
    if not plan.schedule:
        return True
    numbers = plan.phase_states.keys()
    patterns = {
        each.name
        for each in plan.schedule.plans
        if isinstance(each, RingPlan) and not each.is_simulators_own and each.phase_states.keys() == numbers
    }
    return patterns.issuperset([plan.name, plan.schedule.first, *(name for _, name in plan.schedule.switches)])


def _is_one_ring_program(plan: SignalPlan) -> bool:
    return isinstance(plan, RingPlan) and not plan.schedule and fits_a_cabinet(plan)


def wirings_of(
    network: Network,
    *,
    new_plans: Mapping[str, SignalPlan | None],
    controlled: Mapping[int, RingStages | None],
    for_all_rings: bool = False,
) -> list[CabinetWiring]:
    """``new_plans`` replace the network's own, by signal id. ``controlled`` has the signals under control, by index.

    None stands for a program that has no plan, and for control that needs no cabinet. With ``for_all_rings``, a
    simulator's own ring program gets a cabinet too.
    """
    lanes, wirings = LoopPlacer(network), []
    for index, signal in enumerate(network.signals):
        plan, first_phases = new_plans.get(signal.id, signal.plan), frozenset[int]()
        if index in controlled:
            if (rings := controlled[index]) is None:
                continue
            plan, first_phases = rings.plan, rings.stages[0].phases
        elif (
            plan is None
            or not signal.lights
            or not (is_a_cabinets(plan) or (for_all_rings and _is_one_ring_program(plan)))
        ):
            continue
        assert isinstance(plan, RingPlan)
        plan = _placed(plan, signal, _channels(plan, network, index))
        zones = tuple(tuple(lanes.zone(channel, signal=signal.id)) for channel in plan.channels or ())
        wirings.append(CabinetWiring(index, signal.id, plan, zones, _buttons(plan, network, index), first_phases))
    return _sharing_buttons(wirings)


def _placed(plan: RingPlan, signal: Signal, channels: tuple[Channel, ...]) -> RingPlan:
    """With what its lights control, and without the simulator's program."""
    schedule = plan.schedule
    if schedule:
        patterns = (_placed(each, signal, channels) for each in schedule.plans if isinstance(each, RingPlan))
        schedule = schedule._replace(plans=tuple(patterns))
    return replace(plan, paths=signal.plan.paths, channels=channels, schedule=schedule, compiled=None, details=())


def _buttons(plan: RingPlan, network: Network, signal: int) -> dict[int, int]:
    buttons: dict[int, int] = {}
    for index in network.signal_movements[signal]:
        lights = {link.light for link in network.movements[index].links}
        for phase in plan.in_use:
            if not lights.isdisjoint(phase.pedestrians.lights):
                buttons.setdefault(index, phase.number)
    return buttons


def _sharing_buttons(wirings: list[CabinetWiring]) -> list[CabinetWiring]:
    """The signals of one controller keep in step, as each has all its detectors and all its buttons."""
    of_controller: dict[str, dict[int, int]] = defaultdict(dict)
    shared = []
    for wiring in wirings:
        if wiring.plan.controller:
            of_controller[wiring.plan.controller] |= wiring.buttons
            wiring = wiring._replace(buttons=of_controller[wiring.plan.controller])
        shared.append(wiring)
    return shared


def _channels(plan: RingPlan, network: Network, signal: int) -> tuple[Channel, ...]:
    """Where no file places them, each lane has a detector at the stop line."""
    if plan.channels is not None or plan.kind == Kind.FIXED:
        return plan.channels or ()
    lights_of: dict[int, list[int]] = defaultdict(list)
    turning_lanes: dict[int, bool] = {}
    movements = [network.movements[index] for index in network.signal_movements[signal]]
    for movement in sorted(movements, key=lambda each: each.turn != "straight"):
        for link in movement.links if movement.turn != "crossing" and not movement.inside else ():
            lights_of[link.from_lane].append(link.light)
            turning_lanes.setdefault(link.from_lane, movement.turn == "left")

    called = {lane: _phases_for(lights, plan) for lane, lights in lights_of.items()}
    for phase in plan.in_use:
        if not any(phase.number in numbers for numbers in called.values()):
            for lane, lights in lights_of.items():
                if any(right_of_way(phase.state[light]) for light in lights):
                    called[lane].append(phase.number)
    through, left = plan.detector_lengths or (USUAL_DETECTOR_LENGTH, USUAL_DETECTOR_LENGTH)
    return tuple(
        Channel(network.lanes[lane].id, tuple(numbers), length=left if turning_lanes[lane] else through)
        for lane, numbers in called.items()
        if numbers
    )


def _phases_for(lights: list[int], plan: RingPlan) -> list[int]:
    """Those that one lane calls, so that each of its lights is served. The straightest comes first."""
    numbers: list[int] = []
    for light in lights:
        if not any(right_of_way(plan.phase(number).state[light]) for number in numbers):
            best = max(plan.in_use, key=lambda phase: (right_of_way(phase.state[light]), phase.max_green))
            if right_of_way(best.state[light]) > Right.NONE:
                numbers.append(best.number)
    return numbers


class LoopPlacer:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._index: dict[str, int] = {}
        self._before: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self._onward: dict[int, int] = defaultdict(int)
        self._goes_straight: set[int] = set()

    def _read(self) -> None:
        """Only once a detector needs it, as most networks have no cabinet."""
        self._index = {lane.id: index for index, lane in enumerate(self._network.lanes)}
        for way in self._network.connections.values():
            for lane, following in way.lanes if way.turn != "u-turn" else ():
                self._before[following].append((lane, way.length))
                self._onward[lane] += 1
                if way.turn == "straight":
                    self._goes_straight.add(lane)

    def zone(self, channel: Channel, *, signal: str) -> Iterator[Loop]:
        if not self._index:
            self._read()
        if channel.lane not in self._index:
            raise InputError(
                f"The plan of signal {signal} has a detector in lane {channel.lane}, which the network lacks. "
                "Lay the timing on the edited network, with build --net."
            )
        far = max(channel.setback + channel.length, SHORTEST_STOP_LINE_DETECTOR)
        return self._stretches(self._index[channel.lane], near=max(channel.setback, 0.0), far=far)

    def _stretches(self, index: int, *, near: float, far: float) -> Iterator[Loop]:
        """Between those distances before the lane's end. One that would lie beyond a bay or a junction moves up."""
        lane, before = self._network.lanes[index], self._lanes_before(index)
        if not before and far > lane.length:
            near, far = max(near - (far - lane.length), 0.0), lane.length
        if near < lane.length:
            start = max(lane.length - far, 0.0)
            yield Loop(lane.id, start=start, length=lane.length - near - start)
        for earlier, between in before:
            passed = lane.length + between
            if far > passed or near >= lane.length:
                nearer = max(near - passed, 0.0)
                yield from self._stretches(earlier, near=nearer, far=max(far - passed, nearer + 1.0))

    def _lanes_before(self, index: int) -> list[tuple[int, float]]:
        """The same lane of the street, with the metres between. Before a very short lane, all that lead to it."""
        lanes, before = self._network.lanes, self._before[index]
        if lanes[index].length < CAR_LENGTH:
            return before
        road = self._network.roads[lanes[index].road]
        roads_before = {lanes[lane].road for each in road.lanes for lane, _ in self._before[each]}
        begins_a_bay = index not in self._goes_straight and any(self._onward[lane] > 1 for lane, _ in before)
        return before if len(roads_before) == 1 and len(before) == 1 and not begins_a_bay else []
