"""A plan that shows one state after another, as most SUMO programs and all of CityFlow's do. Times are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby
from typing import Literal, NamedTuple, Self

import numpy as np

from g2ptool.model.clock import read_time
from g2ptool.model.lights import GREEN, RED, RED_YELLOW, YELLOW, showing
from g2ptool.model.plans.cycles import computed_change, computed_cycle, own_cycle
from g2ptool.model.plans.plan import RESOLUTION, Kind, Offset, SignalPlan
from g2ptool.model.plans.steps import Details, Step, length_of, loop_of
from g2ptool.model.plans.structure import Structure, structure_of
from g2ptool.model.plans.timing import CannotRetime, Intergreen, Interval, Timing

_TIMES_IN_CYCLE = ("earliestEnd", "latestEnd")
_ADDED_ALL_RED = "added all-red"  # the name of such a step, while a plan is being made
_YELLOW_TO_RED = str.maketrans(dict.fromkeys(YELLOW, RED))


class Logic(NamedTuple):
    """A piece of a simulator's own switching logic. It is not interpreted, only written back."""

    tag: str
    details: Details
    parts: tuple["Logic", ...] = ()


class _Parts(NamedTuple):
    """A plan's steps, cut at each green that may be longer or shorter."""

    lead_in: list[Step]  # those before the first such green, which end the last change
    greens: list[Step]
    changes: list[tuple[Step, ...]]  # after each green
    slack: float  # what a stated cycle has beyond all the steps


@dataclass(frozen=True, kw_only=True)
class StagePlan(SignalPlan):
    """It keeps a user's program word for word, as stages alone could not hold its branches and conditions."""

    written_steps: tuple[Step, ...] = ()
    extends_on: Literal["gaps", "delay"] = "gaps"
    """What keeps an actuated green going: short gaps between vehicles, or the time that they have lost."""
    logic: tuple[Logic, ...] = ()
    tick: float = 1.0
    """A change that a new order of stages needs is timed in multiples of this."""

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The steps as they really run.

        Only a plan that is actuated on gaps chooses among branches. A fixed one always takes the first, and one
        that is actuated on delay runs its steps in their order.
        """
        if self.kind == Kind.FIXED:
            return tuple(step._replace(next=step.next[:1]) for step in self.written_steps)
        steps = tuple(step._replace(duration=max(step.duration, step.shortest or 0)) for step in self.written_steps)
        return steps if self.extends_on == "gaps" else tuple(step._replace(next=()) for step in steps)

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(self.steps, self.paths)

    @cached_property
    def fixed_steps(self) -> tuple[Step, ...]:
        if all(len(step.next) <= 1 for step in self.steps):
            return tuple(loop_of(self.steps))
        if len(self.stages) < 2:
            return tuple(step._replace(duration=max(step.duration, 1.0)) for step in loop_of(self.steps))
        cycle = own_cycle(self._structure, step=RESOLUTION) or computed_cycle(self._structure, step=RESOLUTION)
        return tuple(step for split in cycle for step in split.steps)

    def position_at(self, time: float, *, begin: float) -> float:
        return (time - self.offset.in_run(begin=begin)) % length_of(self.fixed_steps)

    def without_unused(self, state: str) -> str:
        """With red for each light that controls nothing."""
        unused = self.paths.lights("unused")
        return "".join(RED if light in unused else letter for light, letter in enumerate(state))

    @cached_property
    def _parts(self) -> _Parts:
        is_fixed = self.kind == Kind.FIXED
        steps = [step._replace(next=()) for step in loop_of(self.steps)] if is_fixed else list(self.written_steps)
        starts = self._adjustable(steps)
        if not starts:
            raise CannotRetime("it has no green that can be retimed")
        ends, two_cycles = [*starts[1:], len(steps) + starts[0]], 2 * steps
        return _Parts(
            lead_in=steps[: starts[0]],
            greens=[steps[place] for place in starts],
            changes=[tuple(two_cycles[start + 1 : end]) for start, end in zip(starts, ends, strict=True)],
            slack=self.stated_cycle - length_of(steps) if self.stated_cycle else 0.0,
        )

    def _adjustable(self, steps: Sequence[Step]) -> list[int]:
        """Of the steps in a row that show one stage, the one that has a range, or else the longest."""
        stages = {stage.step.state for stage in self.stages if stage.adjustable}
        shown = [self.without_unused(step.state) for step in steps]
        runs = [list(run) for _, run in groupby(range(len(steps)), key=shown.__getitem__)]
        if len(runs) > 1 and shown[0] == shown[-1]:
            runs[0] += runs.pop()
        places = []
        for run in runs:
            if free := [place for place in run if shown[place] in stages and not steps[place].has_yellow]:
                places.append(max(free, key=lambda place: (steps[place].has_range, steps[place].duration)))
        return sorted(places)

    @property
    def greens(self) -> list[Step]:
        """By phase of a ``Timing``."""
        return self._parts.greens

    @cached_property
    def phase_states(self) -> dict[int, str]:
        return {number: step.state for number, step in enumerate(self.greens, start=1)}

    @property
    def reference_in_words(self) -> str:
        return "start of phase 1 green"

    def timing(self, *, begin: float) -> Timing:
        greens = tuple(step.duration if self.is_coordinated else step.max_duration for step in self.greens)
        timing = Timing(((tuple(range(len(greens))),),), greens)
        offset = self.offset.in_run(begin=begin) + length_of(self._parts.lead_in)
        return timing._replace(offset=round(offset % self.cycle_of(timing), 3))

    @cached_property
    def _known_changes(self) -> dict[tuple[int, int], tuple[tuple[Step, ...], Intergreen]]:
        """A search asks for the same few, millions of times."""
        return {}

    def _change_after(self, timing: Timing, phase: int) -> tuple[tuple[Step, ...], Intergreen]:
        """The plan's own, or where it has none to the phase that follows, one made as under control."""
        ring = timing.order[0][0]
        following = ring[(ring.index(phase) + 1) % len(ring)]
        if (phase, following) not in self._known_changes:
            change = self._parts.changes[phase]
            if following != (phase + 1) % len(ring):
                old, new = self.greens[phase].state, self.greens[following].state
                change = computed_change(self.change_rules, old, new, step=self.tick)
            slack = self._parts.slack if following == 0 else 0.0
            self._known_changes[phase, following] = change, self._intergreen_of(change, slack=slack)
        return self._known_changes[phase, following]

    def _intergreen_of(self, change: Sequence[Step], *, slack: float) -> Intergreen:
        def is_all_red(step: Step) -> bool:
            moving = showing(self.without_unused(step.state), GREEN + YELLOW + RED_YELLOW)
            return not (moving - self.always_green or step.has_yellow)

        lights = range(len(self.greens[0].state))
        yellow = max(length_of([step for step in change if step.state[light] in YELLOW]) for light in lights)
        all_red = length_of([step for step in change if is_all_red(step)])
        return Intergreen(yellow, all_red, other=round(length_of(change) - yellow - all_red + slack, 3))

    def intergreen(self, timing: Timing, phase: int) -> Intergreen:
        return timing.intergreens[phase] if timing.intergreens else self._change_after(timing, phase)[1]

    def _change(self, timing: Timing, phase: int) -> Sequence[Step]:
        """With the yellow and the all-red that the timing gives."""
        change, own = self._change_after(timing, phase)
        if not timing.intergreens or (given := timing.intergreens[phase]) == own:
            return change
        yellows = [place for place, step in enumerate(change) if step.has_yellow]
        if len(yellows) != 1 or any(step.next for step in (*self.greens, *change)):
            raise CannotRetime(
                "its change is not one plain yellow, so a sheet cannot lengthen it. Edit the SUMO program"
            )
        place, yellow = yellows[0], change[yellows[0]]
        longer = [Step(yellow.state, round(yellow.duration + given.yellow - own.yellow, 3), details=yellow.details)]
        if (more_red := round(given.all_red - own.all_red, 3)) > 0:
            longer.append(Step(yellow.state.translate(_YELLOW_TO_RED), more_red, name=_ADDED_ALL_RED))
        return [*change[:place], *longer, *change[place + 1 :]]

    def intervals(self, timing: Timing) -> list[Interval]:
        found, start = [], 0.0
        for phase in timing.order[0][0]:
            green = self.greens[phase].state, timing.greens[phase]
            for state, seconds in (green, *((step.state, step.duration) for step in self._change(timing, phase))):
                found.append(Interval(state, start, start + seconds))
                start += seconds
        return found

    def _green_step(self, timing: Timing, phase: int) -> Step:
        step, green = self.greens[phase], timing.greens[phase]
        if self.kind == Kind.FIXED:  # its range does nothing, but still declares the minimum green
            return step._replace(duration=green, longest=step.longest and max(step.longest, green))
        if not step.has_range:
            return step._replace(duration=green, shortest=None, longest=None)
        shortest = timing.min_green(phase) or step.shortest
        if self.is_coordinated:  # its maximum stays as far above its split
            longest = step.longest and round(step.longest + green - step.duration, 3)
            return step._replace(duration=green, shortest=shortest, longest=longest)
        if shortest is None:  # SUMO then takes the duration for it
            return step._replace(duration=min(step.duration, green), longest=green)
        return step._replace(duration=max(min(step.duration, green), shortest), shortest=shortest, longest=green)

    def retimed(self, timing: Timing) -> Self:
        ring, offset, cycle = timing.order[0][0], timing.offset, self.cycle_of(timing)
        steps = [step for phase in ring for step in (self._green_step(timing, phase), *self._change(timing, phase))]
        if self._parts.lead_in and list(ring) == sorted(ring):  # it starts where it was written to
            first = _written_places(steps)[-len(self._parts.lead_in)]
            steps, offset = steps[first:] + steps[:first], offset - length_of(steps[first:])
        if self.kind == Kind.ACTUATED_COORDINATED:
            steps = _with_ends_moved(self.written_steps, steps)
        return replace(
            self,
            written_steps=tuple(step._replace(name="") if step.name == _ADDED_ALL_RED else step for step in steps),
            stated_cycle=cycle if self.stated_cycle else None,
            offset=Offset(round(offset % cycle, 3)) if self.is_coordinated else self.offset,
            schedule=None,
        )


def _written_places(steps: Sequence[Step]) -> list[int]:
    """Those of the steps that the plan had before."""
    return [place for place, step in enumerate(steps) if step.name != _ADDED_ALL_RED]


def _with_ends_moved(old: Sequence[Step], new: list[Step]) -> list[Step]:
    """The times in the cycle at which actuated steps may end move along with the steps."""
    old_ends, ends = ([0.0, *accumulate(step.duration for step in each)] for each in (old, new))
    new_ends = [*(ends[place] for place in _written_places(new)), ends[-1]]

    def moved(key: str, value: str) -> tuple[str, str]:
        return key, f"{np.interp(read_time(value), old_ends, new_ends):.0f}" if key in _TIMES_IN_CYCLE else value

    return [step._replace(details=tuple(moved(*each) for each in step.details)) for step in new]
