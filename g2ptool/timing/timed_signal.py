"""A signal's plan, with what any new timing of it must keep to. Times are in seconds."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from g2ptool.formats.sumo.ring_program import one_round
from g2ptool.measures.audit.checks import faults_of_program
from g2ptool.model.clock import round_up
from g2ptool.model.lights import greens
from g2ptool.model.network import Network
from g2ptool.model.plans.clearances import kinematic_clearance
from g2ptool.model.plans.plan import RESOLUTION, Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.rules import TimingRules
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.stages import WALK_TIME
from g2ptool.model.plans.steps import Step
from g2ptool.model.plans.structure import SignalGroup
from g2ptool.model.plans.timing import CannotRetime, Interval, Order, Timing
from g2ptool.timing.limits import LONGEST_EXISTING_CYCLE, TimingLimits, longest_red
from g2ptool.timing.orders import places_in, ring_orders, stage_orders
from g2ptool.timing.splits import shared_splits, shortest_cycle, with_inner_barriers
from g2ptool.timing.yellow_traps import OpposedTurn, YellowTrap, opposed_turns, worse_than, yellow_traps

REMEMBERED = 256  # timings for each signal


class TimedSignal:
    """Lists go by phase, as in a ``Timing``. ``begin`` is that of the run, which some offsets count from."""

    def __init__(
        self, network: Network, index: int, limits: TimingLimits, *, begin: float, rules: TimingRules | None = None
    ) -> None:
        signal = network.signals[index]
        if not (signal.plan and signal.lights):
            raise CannotRetime(signal.skip_reason or "it has no plan")
        self.network, self.index, self.id, self.limits = network, index, signal.id, limits
        self.rules = rules or TimingRules()
        self.plan: SignalPlan = signal.plan
        if isinstance(signal.plan, StagePlan):
            self.plan = replace(signal.plan, tick=limits.step)
        self.existing = self.plan.timing(begin=begin)
        self.numbers, self.states = list(self.plan.phase_states), list(self.plan.phase_states.values())
        self.unit = round_up(1.0, to=limits.step)
        """New splits and offsets are multiples of this."""
        self.cabinet = self.plan if isinstance(self.plan, RingPlan) and not self.plan.is_simulators_own else None
        """The plan, if it is a real cabinet's, which states its own pedestrian times."""
        self.pinned: Collection[int] = ()
        """The phases that keep their green."""
        self.idle = {phase for phase, state in enumerate(self.states) if self.cabinet and not greens(state)}
        """Those that serve nothing here. They keep their split for something else, such as a train."""
        # A search asks for the same few greens again and again, at other offsets.
        self._intervals = lru_cache(maxsize=REMEMBERED)(self.plan.intervals)
        self._cycle = lru_cache(maxsize=REMEMBERED)(self.plan.cycle_of)
        self._least_splits = lru_cache(self._least_splits_in)
        self._traps = lru_cache(maxsize=REMEMBERED)(self._traps_in)

    def cycle(self, timing: Timing) -> float:
        return self._cycle(timing._replace(offset=0.0))

    def intervals(self, timing: Timing) -> list[Interval]:
        return self._intervals(timing._replace(offset=0.0))

    def faults(self, timing: Timing) -> list[str]:
        """What the audit finds, in words. The longest wait is left to ``keeps_max_red``."""
        steps = one_round(self.cabinet.retimed(timing)) if self.cabinet else self.plan.retimed(timing).fixed_steps
        if self.plan.kind == Kind.FIXED:
            steps = tuple(Step(step.state, step.duration) for step in steps)
        protocol = self.limits.without_max_red
        return faults_of_program(self.network, self.index, steps, protocol=protocol, has_demand=lambda *_: False)

    @cached_property
    def orders(self) -> list[Order]:
        """The ``safe_orders`` that the agency's rules allow."""
        fixed = [phase for phase, number in enumerate(self.numbers) if number in self.rules.fixed_in_sequence]
        own = places_in(self.existing.order)
        return [order for order in self.safe_orders if all(places_in(order)[phase] == own[phase] for phase in fixed)]

    @cached_property
    def safe_orders(self) -> list[Order]:
        """The plan's own, and then each that leads or lags a turn instead and is safe."""
        own = self.existing.order
        if isinstance(self.plan, StagePlan):
            movements = [self.network.movements[each] for each in self.network.signal_movements[self.index]]
            others, tried_with = stage_orders(self.plan, movements), tuple(self.min_greens)
        else:
            assert isinstance(self.plan, RingPlan)
            others, tried_with = ring_orders(self.plan, own), self.existing.greens
            if not self.cabinet:  # the simulator makes each change itself
                return list(others)
        new = (order for order in dict.fromkeys(others) if order != own)
        return [own, *(order for order in new if not self.faults(Timing(order, tried_with)))]

    # Yellow traps.

    @cached_property
    def _opposed_turns(self) -> list[OpposedTurn]:
        return opposed_turns(self.network, self.index, [each.state for each in self.intervals(self.existing)])

    def _traps_in(self, timing: Timing) -> list[YellowTrap]:
        return yellow_traps(self.network, self._opposed_turns, self.intervals(timing), cycle=self.cycle(timing))

    def traps(self, timing: Timing) -> list[YellowTrap]:
        return self._traps(timing._replace(offset=0.0)) if self._opposed_turns else []

    def new_traps(self, timing: Timing) -> list[YellowTrap]:
        """Those that the existing plan does not have."""
        return worse_than(self.traps(self.existing), self.traps(timing))

    # The shortest greens and splits.

    def min_split(self, phase: int) -> float | None:
        """The agency's. It holds only while the signal runs the numbered phases that it was set for."""
        return self.rules.min_splits.get(self.numbers[phase]) if self.cabinet else None

    @cached_property
    def min_greens(self) -> list[float]:
        """As the timing sheet gives them."""
        if isinstance(self.plan, RingPlan):
            return [min(phase.min_green, phase.max_green) for phase in self.plan.in_use]
        assert isinstance(self.plan, StagePlan)
        floors = zip(map(self._floor, self.plan.greens), self.existing.greens, strict=True)
        return self._made_safe([min(floor, green) for floor, green in floors])

    def _floor(self, step: Step) -> float:
        """An actuated step states its minimum green. A fixed one's is what the protocol and its crossings need."""
        if self.plan.kind != Kind.FIXED and step.has_range:
            return step.duration if step.shortest is None else step.shortest
        return max(self.limits.protocol.min_green, step.shortest or 0.0, self._least_walk(step.state))

    def _made_safe(self, minimums: list[float]) -> list[float]:
        """A green may also be what keeps two others apart, as while a crossing clears. It is then not shortened."""
        existing = self.existing
        if not self.faults(Timing(existing.order, tuple(minimums))) or self.faults(existing):
            return minimums
        safe = list(existing.greens)
        for phase, minimum in enumerate(minimums):
            for green in np.arange(minimum, existing.greens[phase], self.unit).tolist():
                if not self.faults(existing._replace(greens=(*safe[:phase], green, *safe[phase + 1 :]))):
                    safe[phase] = green
                    break
        return safe

    @cached_property
    def least_greens(self) -> list[float]:
        """The shortest that a new timing gives. A green with time for its people keeps that; one without is not cut."""
        usual = self.limits.protocol.min_green
        if self.cabinet:
            phases = self.cabinet.in_use
            least = (max(each.min_green, min(max(usual, each.pedestrians.length), each.max_green)) for each in phases)
            return [round_up(each, to=RESOLUTION) for each in least]
        by_phase = zip(self.min_greens, map(self._least_walk, self.states), self.existing.greens, strict=True)
        least = (max(minimum, usual, min(walk, green)) for minimum, walk, green in by_phase)
        return [round_up(each, to=self.limits.step) for each in least]

    # People.

    def _crossings_in(self, state: str) -> list[tuple[SignalGroup, float]]:
        """Each with the clearance that the plan itself gives it."""
        crossings = (each for each in self.plan.groups if each.kind == "crossing" and each.lights[0] in greens(state))
        return [(each, 0.0 if each.computed else each.pedestrian_clearance) for each in crossings]

    def _least_walk(self, state: str) -> float:
        """Those who step off in the usual walk must get across, so the walk makes up for a short clearance.

        A green light that controls no link is taken for a crossing that the network leaves out.
        """
        paths = self.plan.paths
        if not greens(state) - paths.lights("vehicle"):
            return 0.0
        lacking = (
            kinematic_clearance(paths.by_light[light]).all_red - clearance
            for group, clearance in self._crossings_in(state)
            for light in group.lights
        )
        return WALK_TIME + max([0.0, *lacking])

    def pedestrian_times(self, phase: int, timing: Timing) -> dict[str, float | None]:
        """The least walk, and the clearance after it, of the crossings that are green in the phase."""
        walk = clearance = None
        if self.cabinet:
            people = (timing.cabinet_phases or self.cabinet.in_use)[phase].pedestrians
            walk, clearance = people.walk or None, people.clearance or None
        elif crossings := self._crossings_in(self.states[phase]):
            needed = min(self._least_walk(self.states[phase]), self.existing.greens[phase])
            walk = max(needed, *(group.walk for group, _ in crossings))
            clearance = max(seconds for _, seconds in crossings)
        return {"walk": walk, "pedestrian_clearance": clearance}

    # The longest wait.

    def longest_red(self, timing: Timing) -> float:
        return longest_red(self.intervals(timing), cycle=self.cycle(timing))

    @cached_property
    def max_red(self) -> float | None:
        """The longest wait that a new timing may cause at this signal."""
        at_minimum = self.fitted(self.existing, cycle=self.shortest_cycle(self.existing.order)) or self.existing
        own_red = self.longest_red(self.existing)
        protocol = self.limits.at_signal(least_red=self.longest_red(at_minimum), own_red=own_red).protocol
        may_keep_its_cycle = self.plan.is_coordinated and self.cycle(self.existing) <= LONGEST_EXISTING_CYCLE
        return protocol.max_red_for(own_red) if may_keep_its_cycle else protocol.max_red

    def keeps_max_red(self, timing: Timing) -> bool:
        limit = self.max_red
        return limit is None or self.cycle(timing) <= limit or self.longest_red(timing) <= limit

    # Fitting a cycle.

    def shortest_cycle(self, order: Order) -> float:
        least, _ = self._least_splits(order, tuple(self.pinned))
        cycles = sorted(shortest_cycle(each, least) for each in (order, *with_inner_barriers(order)))
        wanted = self.existing._replace(order=order)
        return next((cycle for cycle in cycles[:-1] if self.fitted(wanted, cycle=cycle)), cycles[-1])

    def _least_splits_in(self, order: Order, pinned: tuple[int, ...]) -> tuple[list[float], list[float]]:
        """With the intergreen of each phase. A split that is under the agency's minimum already gets no shorter."""
        timing = self.existing._replace(order=order)
        lost = [self.plan.intergreen(timing, phase).length for phase in range(len(self.states))]
        least = [
            timing.greens[phase] + lost[phase] if phase in pinned else round_up(green + lost[phase], to=self.unit)
            for phase, green in enumerate(self.least_greens)
        ]
        for phase, own in enumerate(self.cabinet.in_use if self.cabinet else ()):  # it rounds each time up by itself
            if phase not in pinned:
                times = self.least_greens[phase], own.yellow, own.all_red
                in_whole_steps = sum(round_up(each, to=self.limits.step) for each in times)
                by_the_rules = own.split if phase in self.idle else min(self.min_split(phase) or 0.0, own.split)
                least[phase] = round_up(max(in_whole_steps, by_the_rules), to=self.unit)
        return least, lost

    def fitted(self, wanted: Timing, *, cycle: float) -> Timing | None:
        """The timing of that cycle in which the time over the minimum is shared as in ``wanted``; None if none fits.

        Where that would make a yellow trap, the two rings change phases together. Where the plan has one already,
        the lagging turns keep their splits, so that it gets no longer.
        """
        if not (timing := self._shared_out(wanted, wanted.order, cycle=cycle)):
            return None
        has_the_same_changes = isinstance(self.plan, StagePlan) and wanted.order == self.existing.order
        if (has_the_same_changes and not self.traps(self.existing)) or not self.new_traps(timing):
            return timing
        others = []
        if self.traps(self.existing):
            others += [self._shared_out(wanted, wanted.order, cycle=cycle, held=each) for each in self._trap_makers]
        others += [self._shared_out(wanted, each, cycle=cycle) for each in with_inner_barriers(wanted.order)]
        return next((each for each in others if each and not self.new_traps(each)), None)

    @cached_property
    def _trap_makers(self) -> list[dict[int, float]]:
        """The phases beside which a trap lasts, with splits that make it no longer: their own, and then their least."""
        lagging = self._stages_in_traps() if isinstance(self.plan, StagePlan) else self._phases_after_trapped_turns()
        own = {phase: self.plan.split(self.existing, phase) // self.unit * self.unit for phase in lagging}
        return [own, dict.fromkeys(lagging, 0.0)]

    def _stages_in_traps(self) -> list[int]:
        traps, cycle = self.traps(self.existing), self.cycle(self.existing)
        shown = {
            each.state
            for each in self.intervals(self.existing)
            if any((each.start - trap.yellow_from) % cycle < trap.seconds for trap in traps)
        }
        return [phase for phase, state in enumerate(self.states) if state in shown]

    def _phases_after_trapped_turns(self) -> list[int]:
        turns = [link.light for trap in self.traps(self.existing) for link in self.network.movements[trap.turn].links]
        lagging: list[int] = []
        for ring in (ring for side in self.existing.order for ring in side):
            permitting = [place for place, phase in enumerate(ring) if any(self.states[phase][t] == "g" for t in turns)]
            lagging += ring[permitting[-1] + 1 :] if permitting else ()
        return lagging

    def _shared_out(
        self, wanted: Timing, barriers: Order, *, cycle: float, held: Mapping[int, float] | None = None
    ) -> Timing | None:
        """Each phase that is ``held`` gets just that split, or its least."""
        least, lost = self._least_splits(wanted.order, tuple(self.pinned))
        if held:
            least = [max(split, held.get(phase, 0.0)) for phase, split in enumerate(least)]
        takes_no_more = {*self.pinned, *self.idle, *(held or ())}
        claims = [
            0.0 if phase in takes_no_more else max(green + lost[phase] - least[phase], 1e-3)
            for phase, green in enumerate(wanted.greens)
        ]
        splits = shared_splits(barriers, least, claims, cycle=cycle, unit=self.unit)
        if splits is None:
            return None
        offset = self.existing.offset
        if self.rules.is_master:
            offset %= cycle
        elif self.plan.is_coordinated:
            offset = round(wanted.offset / self.unit) * self.unit % cycle
        new_greens = tuple(round(split - intergreen, 3) for split, intergreen in zip(splits, lost, strict=True))
        return Timing(wanted.order, new_greens, round(offset, 3))


def timed_signals_of(
    network: Network, limits: TimingLimits, *, begin: float, rules: Mapping[str, TimingRules] | None = None
) -> tuple[dict[str, TimedSignal], dict[str, str]]:
    """By signal id: those that can be retimed, and why each other cannot. ``network`` is as its files have it."""
    found, reasons = {}, {}
    for index, signal in enumerate(network.signals):
        try:
            found[signal.id] = TimedSignal(network, index, limits, begin=begin, rules=(rules or {}).get(signal.id))
        except CannotRetime as reason:
            reasons[signal.id] = str(reason)
    return found, reasons
