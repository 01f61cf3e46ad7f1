"""The phasing of a plan that shows one state after another. Only its greens get new times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import accumulate, combinations, groupby, pairwise

import numpy as np

from g2ptool.formats.xml import seconds
from g2ptool.model.lights import GREEN, PROTECTED, RED, RED_YELLOW, YELLOW, showing
from g2ptool.model.network import Network
from g2ptool.model.plans.plan import Kind, Offset, Plan
from g2ptool.model.plans.steps import Step, loop_of
from g2ptool.model.plans.transitions import transition
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.phasing.base import Added, Intergreen, Interval, NoPhasing, Order, Phasing, TimedPhase, Timing

MOST_SWAPS = 3  # of turns at one signal that may lead or lag
_TIMES_IN_CYCLE = ("earliestEnd", "latestEnd")
_ADDED_ALL_RED = "added all-red"  # the name of such a step, while a plan is being made
_YELLOW_TO_RED = str.maketrans(dict.fromkeys(YELLOW, RED))


class StagePhasing(Phasing):
    """A phase is a step that may be longer or shorter. The steps up to the next such one are its change."""

    reference = "start of phase 1 green"

    def __init__(self, network: Network, signal: int, limits: TimingLimits, *, begin: float) -> None:
        """``begin`` is that of the run, which some offsets count from."""
        super().__init__(network, signal, limits)
        plan = self.old_plan
        is_fixed = plan.kind == Kind.FIXED
        steps = [step._replace(next=()) for step in loop_of(plan.steps)] if is_fixed else list(plan.written_steps)
        places = self._adjustable(steps)
        if not places:
            raise NoPhasing("it has no green that can be retimed")
        self._lead_in = steps[: places[0]]
        self._greens = [steps[place] for place in places]
        ends = [*places[1:], len(steps) + places[0]]
        self._own_changes = [tuple((2 * steps)[start + 1 : end]) for start, end in zip(places, ends, strict=True)]
        self._slack = (plan.stated_cycle or 0) and plan.cycle - sum(step.duration for step in steps)
        self._change = cache(self._change_between)
        self._intergreen = cache(self._intergreen_between)

        times = tuple(step.duration if self.is_coordinated else step.max_duration for step in self._greens)
        self.phases = [
            TimedPhase(number, step.state, min(self._floor(step), green))
            for number, (step, green) in enumerate(zip(self._greens, times, strict=True), start=1)
        ]
        self.existing = Timing(((tuple(range(len(places))),),), times)
        offset = plan.offset.seconds + begin * plan.offset.from_begin + _length(self._lead_in)
        self.existing = self.existing._replace(offset=round(offset % self.cycle(self.existing), 3))
        self._make_minimums_safe()

    def _used(self, state: str) -> str:
        unused = self.old_plan.site.lights("unused")
        return "".join(RED if light in unused else letter for light, letter in enumerate(state))

    def _adjustable(self, steps: Sequence[Step]) -> list[int]:
        """Of the steps in a row that show one stage, the one that has a range, or else the longest."""
        stages = {stage.step.state for stage in self.old_plan.stages if stage.adjustable}
        shown = [self._used(step.state) for step in steps]
        runs = [list(run) for _, run in groupby(range(len(steps)), key=shown.__getitem__)]
        if len(runs) > 1 and shown[0] == shown[-1]:
            runs[0] += runs.pop()
        places = []
        for run in runs:
            free = [place for place in run if shown[place] in stages and not steps[place].has_yellow]
            places += sorted(free, key=lambda place: (not _has_range(steps[place]), -steps[place].duration))[:1]
        return sorted(places)

    def _floor(self, step: Step) -> float:
        """An actuated step states its minimum green. A fixed one's is what the protocol and its crossings need."""
        if self.old_plan.kind != Kind.FIXED and _has_range(step):
            return step.duration if step.shortest is None else step.shortest
        return max(self.limits.protocol.min_green, step.shortest or 0.0, self.least_walk(step.state))

    def _make_minimums_safe(self) -> None:
        """A green may also be what keeps two others apart, as while a crossing clears. It is then not shortened."""
        existing = self.existing
        if not self.faults(self._at_minimum(existing.order)) or self.faults(existing):
            return
        times = list(existing.greens)
        for index, phase in enumerate(self.phases):
            for green in np.arange(phase.min_green, existing.greens[index], self.unit).tolist():
                if not self.faults(existing._replace(greens=(*times[:index], green, *times[index + 1 :]))):
                    times[index] = green
                    break
            self.phases[index] = phase._replace(min_green=times[index])

    def _at_minimum(self, order: Order) -> Timing:
        return Timing(order, tuple(phase.min_green for phase in self.phases))

    @cached_property
    def orders(self) -> list[Order]:
        own = self.existing.order
        states = [self._used(phase.state) for phase in self.phases]
        is_plain = len(set(states)) == len(states) > 2 and not self.old_plan.lacks_clearances
        # Nothing tells what a light without a link conflicts with, so no new change could keep it safe.
        has_unknown_lights = any(self._used(step.state) != step.state for step in self.old_plan)
        if self.old_plan.kind != Kind.FIXED or has_unknown_lights or not is_plain:
            return [own]
        others = dict.fromkeys(self._with_turns_swapped())
        return [own, *(order for order in others if order != own and not self.faults(self._at_minimum(order)))]

    def _with_turns_swapped(self) -> Iterator[Order]:
        count = len(self.phases)
        neighbours = [(phase, (phase + 1) % count) for phase in range(count)]
        pairs = [(a, b) for a, b in neighbours if self._protects_a_turn_of(a, b) or self._protects_a_turn_of(b, a)]
        for size in range(1, MOST_SWAPS + 1):
            for chosen in combinations(pairs[:MOST_SWAPS], size):
                if len({phase for pair in chosen for phase in pair}) == 2 * size:
                    ring = list(range(count))
                    for a, b in chosen:
                        ring[a], ring[b] = b, a
                    first = ring.index(0)
                    yield (((*ring[first:], *ring[:first]),),)

    def _protects_a_turn_of(self, turn_phase: int, main_phase: int) -> bool:
        """Whether the first protects a turn across oncoming traffic, from a road where the other serves through."""
        turning, main = self.phases[turn_phase].state, self.phases[main_phase].state
        paths = self.old_plan.site.paths
        movements = [self.network.movements[each] for each in self.network.signal_movements[self.index]]
        through_roads = {
            each.from_road for each in movements if each.turn == "straight" and main[each.links[0].light] in GREEN
        }
        return any(
            paths[light].crosses_oncoming and turning[light] in PROTECTED and main[light] not in PROTECTED
            for each in movements
            if each.from_road in through_roads
            for light in (link.light for link in each.links)
        )

    def _change_between(self, phase: int, following: int) -> tuple[Step, ...]:
        """The plan's own, or where it has none between the two, one made as under control."""
        if following == (phase + 1) % len(self.phases):
            return self._own_changes[phase]
        old, new, tick = self.phases[phase].state, self.phases[following].state, self.limits.step
        states = transition(self.old_plan.change_rules, old, new, step=tick).states
        shown = states if states[0][0] == 0 else ((0, old), *states)
        return tuple(Step(state, round((end - start) * tick, 3)) for (start, state), (end, _) in pairwise(shown))

    def _is_all_red(self, step: Step) -> bool:
        return not showing(self._used(step.state), GREEN + YELLOW + RED_YELLOW) - self.old_plan.always_green

    def _intergreen_between(self, phase: int, following: int) -> Intergreen:
        change = self._change(phase, following)
        lights = range(len(self.phases[phase].state))
        yellow = max(_length([step for step in change if step.state[light] in YELLOW]) for light in lights)
        all_red = _length([step for step in change if self._is_all_red(step) and not step.has_yellow])
        other = _length(change) - yellow - all_red + self._slack * (following == 0)
        return Intergreen(yellow, all_red, round(other, 3))

    @staticmethod
    def _following(timing: Timing, phase: int) -> int:
        ring = timing.order[0][0]
        return ring[(ring.index(phase) + 1) % len(ring)]

    def intergreen(self, timing: Timing, phase: int) -> Intergreen:
        own = self._intergreen(phase, self._following(timing, phase))
        if not timing.added:
            return own
        return Intergreen(own.yellow + timing.added[phase].yellow, own.all_red + timing.added[phase].all_red, own.other)

    def _lengthened(self, change: Sequence[Step], added: Added) -> Sequence[Step]:
        if not (added.yellow or added.all_red):
            return change
        yellows = [place for place, step in enumerate(change) if step.has_yellow]
        if len(yellows) != 1 or any(step.next for step in self._greens + list(change)):
            raise NoPhasing("its change is not one plain yellow, so a sheet cannot lengthen it. Edit the SUMO program")
        yellow = change[place := yellows[0]]
        longer = Step(yellow.state, yellow.duration + added.yellow, details=yellow.details)
        red = [Step(yellow.state.translate(_YELLOW_TO_RED), added.all_red, name=_ADDED_ALL_RED)] * (added.all_red > 0)
        return [*change[:place], longer, *red, *change[place + 1 :]]

    def _steps(self, timing: Timing) -> list[Step]:
        """From the green of phase 1 on."""
        steps = []
        for phase in timing.order[0][0]:
            change = self._change(phase, self._following(timing, phase))
            steps += [self._green_step(timing, phase), *self._lengthened(change, timing.added_to(phase))]
        return steps

    def _green_step(self, timing: Timing, phase: int) -> Step:
        step, green = self._greens[phase], timing.greens[phase]
        if self.old_plan.kind == Kind.FIXED:  # its range does nothing, but still declares the minimum green
            return step._replace(duration=green, longest=step.longest and max(step.longest, green))
        if not _has_range(step):
            return step._replace(duration=green, shortest=None, longest=None)
        shortest = step.shortest
        if more := timing.added_to(phase).min_green:
            shortest = self.phases[phase].min_green + more
        if self.is_coordinated:  # its maximum stays as far above its split
            longest = step.longest and round(step.longest + green - step.duration, 3)
            return step._replace(duration=green, shortest=shortest, longest=longest)
        if shortest is None:  # SUMO then takes the duration for it
            return step._replace(duration=min(step.duration, green), longest=green)
        return step._replace(duration=max(min(step.duration, green), shortest), shortest=shortest, longest=green)

    def intervals(self, timing: Timing) -> list[Interval]:
        found, time = [], 0.0
        for phase in timing.order[0][0]:
            found.append(Interval(self.phases[phase].state, time, time := time + timing.greens[phase]))
            change = self._change(phase, self._following(timing, phase))
            for step in self._lengthened(change, timing.added_to(phase)) if timing.added else change:
                found.append(Interval(step.state, time, time := time + step.duration))
        return found

    def plan(self, timing: Timing) -> Plan:
        steps, offset, old = self._steps(timing), timing.offset, self.old_plan
        if timing.order == self.existing.order and (count := len(self._lead_in)):  # as the plan was written
            first = _own_places(steps)[-count]
            steps, offset = steps[first:] + steps[:first], offset - _length(steps[first:])
        if old.kind == Kind.ACTUATED_COORDINATED:
            steps = _with_ends_moved(old.written_steps, steps)
        return replace(
            old,
            written_steps=tuple(Step(*step[:2]) if step.name == _ADDED_ALL_RED else step for step in steps),
            stated_cycle=old.stated_cycle and self.cycle(timing),
            offset=Offset(round(offset % self.cycle(timing), 3)) if self.is_coordinated else old.offset,
            schedule=None,
        )


def _length(steps: Sequence[Step]) -> float:
    return round(sum(step.duration for step in steps), 3)


def _has_range(step: Step) -> bool:
    if step.shortest is None:
        return step.longest is not None and step.longest > step.duration
    return step.longest is None or step.longest > step.shortest


def _own_places(steps: Sequence[Step]) -> list[int]:
    """Those of the steps that the plan had before."""
    return [place for place, step in enumerate(steps) if step.name != _ADDED_ALL_RED]


def _with_ends_moved(old: Sequence[Step], new: list[Step]) -> list[Step]:
    """The times in the cycle at which actuated steps may end move along with the steps."""
    old_ends, ends = ([0.0, *accumulate(step.duration for step in each)] for each in (old, new))
    new_ends = [*(ends[place] for place in _own_places(new)), ends[-1]]

    def moved(key: str, value: str) -> tuple[str, str]:
        return key, f"{np.interp(seconds(value), old_ends, new_ends):.0f}" if key in _TIMES_IN_CYCLE else value

    return [step._replace(details=tuple(moved(*each) for each in step.details)) for step in new]
