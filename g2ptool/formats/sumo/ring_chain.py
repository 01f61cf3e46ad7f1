"""A ring-and-barrier plan as a chain of stages in whole seconds, which is how SUMO can run it actuated.

A stage is a time in which no ring is changing. It lasts while the phases that end with it have traffic. It is passed
over if none of them is called, as far as the minimum greens allow.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from g2ptool.formats.sumo.ring_ticks import in_whole_ticks
from g2ptool.model.plans.phases import PhaseInterval, RingPhase
from g2ptool.model.plans.ring_lights import steps_between, vehicle_state
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.steps import Step


@dataclass(kw_only=True)
class ChainStage:
    """Times are in seconds, with every phase at its maximum."""

    state: str
    intervals: list[PhaseInterval]
    start: float
    end: float
    next_start: float
    change: list[Step]
    """To the next stage of the chain."""
    min_green: float = 1.0
    is_forced: bool = False
    """A brief phase runs wholly within the change before or after it, so it is never passed over."""

    @property
    def phases(self) -> list[RingPhase]:
        return [interval.phase for interval in self.intervals]

    @property
    def ending(self) -> list[RingPhase]:
        return [interval.phase for interval in self.intervals if interval.yellow <= self.next_start]

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def name(self) -> str:
        return "+".join(str(phase.number) for phase in self.phases)


class Chain:
    """The last of the ``stages`` is the last with a coordinated phase. The signal rests there. Its end is time 0."""

    def __init__(self, plan: RingPlan) -> None:
        self._plan, self._main = plan, set(plan.main_phases)
        whole, cycle, on_the_clock = in_whole_ticks(plan, tick=1.0)
        _, zero = max((self._has_main(_green_in(whole, start)), end) for start, end in _quiet_times(whole, 0, cycle))
        self.intervals = [interval.later(turn * cycle - zero) for turn in (-1, 0, 1, 2) for interval in whole]
        """Those of several cycles."""
        times = list(_quiet_times(self.intervals, 0, cycle))
        self.stages = [
            ChainStage(
                state=vehicle_state(start, self.intervals, plan.at_rest),
                intervals=_green_in(self.intervals, start),
                start=start,
                end=end,
                next_start=following,
                change=steps_between(end, following, self.intervals, plan.at_rest, with_walks=False),
            )
            for (start, end), (following, _) in pairwise([*times, (times[0][0] + cycle, 0)])
        ]
        for index, stage in enumerate(self.stages):
            if any(stage.end < interval.start and interval.yellow <= stage.next_start for interval in self.intervals):
                stage.is_forced = self.stages[self.after(index)].is_forced = True
        self._share_minimum_greens()
        self.offset = round((on_the_clock + zero) % plan.length)

    def _has_main(self, intervals: list[PhaseInterval]) -> bool:
        return any(interval.phase.number in self._main for interval in intervals)

    def after(self, index: int) -> int:
        return (index + 1) % len(self.stages)

    def ends_a_main_phase(self, index: int) -> bool:
        return any(phase.number in self._main for phase in self.stages[index].ending)

    def _share_minimum_greens(self) -> None:
        """A phase's last stage holds as much of its minimum green as fits there, and its earlier ones the rest."""
        for stage in self.stages:
            needed = max((math.ceil(phase.min_green) for phase in stage.ending), default=1)
            stage.min_green = max(1, min(stage.length, needed))
        for last, stage in enumerate(self.stages):
            for phase in stage.ending:
                own = [index for index, each in enumerate(self.stages) if phase in each.phases]
                first = next(index for index in own if not _goes_on(phase, self.stages[index - 1]))
                lacking = math.ceil(phase.min_green) - self._least_green(phase, since=first)
                for earlier in (self.stages[index] for index in reversed(own)):
                    more = max(0, min(lacking, earlier.length - earlier.min_green))
                    earlier.min_green, lacking = earlier.min_green + more, lacking - more
                self.stages[last].min_green += max(0, lacking)

    def _least_green(self, phase: RingPhase, *, since: int) -> float:
        """What the phase is sure of, from the start of that stage on along the chain."""
        green, stage = 0.0, self.stages[since]
        while phase not in stage.ending:
            green += stage.min_green + stage.next_start - stage.end
            stage = self.stages[since := self.after(since)]
        interval = stage.intervals[stage.phases.index(phase)]
        return green + stage.min_green + interval.yellow - stage.end

    def must_run(self, index: int) -> bool:
        stage = self.stages[index]
        is_recalled = any(phase.recall != "none" or phase.pedestrians.is_recalled for phase in stage.ending)
        return stage is self.stages[-1] or stage.is_forced or is_recalled or self.ends_a_main_phase(index)

    def may_jump(self, origin: int, target: int) -> bool:
        """Whether the stages between the two can be left out."""
        if target == self.after(origin):
            return True
        old, new = self.stages[origin], self.stages[target]
        staying = [phase for phase in old.phases if phase in new.phases]
        # To back up to an earlier phase on the same side of a barrier could catch a permitted turn in a yellow trap.
        if any(phase in old.ending for phase in staying) or self._backs_up(old, new):
            return False
        for phase in {*old.phases, *new.phases}:
            green = old.min_green if phase in old.phases else 0.0
            green += self._least_green(phase, since=target) if phase in new.phases else 0
            if green < phase.min_green and phase not in old.ending:
                return False
        return True

    def _backs_up(self, old: ChainStage, new: ChainStage) -> bool:
        rings = [ring for side in self._plan.order for ring in side]
        return len(self._plan.order) > 1 and any(
            ring.index(after.number) < ring.index(before.number)
            for ring in rings
            for before in old.phases
            for after in new.phases
            if before.number in ring and after.number in ring
        )

    def change(self, origin: int, target: int) -> list[Step]:
        """Where stages are left out, all the phases that end are clear at the same moment, as at a barrier."""
        old, new = self.stages[origin], self.stages[target]
        if target == self.after(origin):
            return old.change
        ending = [interval for interval in old.intervals if interval.phase not in new.phases]

        def still_needs(interval: PhaseInterval) -> float:
            """A phase that would have stayed green into the change may count on that for its minimum."""
            stays_for = interval.yellow - old.end if interval.phase in old.ending else 0.0
            return max(min(stays_for, math.ceil(interval.phase.min_green) - old.min_green), 0.0)

        length = max(still_needs(interval) + interval.end - interval.yellow for interval in ending)
        intervals = [interval.later(length - interval.end)._replace(start=-math.inf) for interval in ending]
        intervals += [
            PhaseInterval(phase, 0 if phase in old.phases else length, math.inf, math.inf, math.inf)
            for phase in new.phases
        ]
        return steps_between(0, length, intervals, self._plan.at_rest, with_walks=False)

    def walking(self, index: int) -> list[RingPhase]:
        """The phases whose people cross in this stage, which is the longest of each."""
        return [
            phase
            for phase in self.stages[index].phases
            if phase.pedestrians.lights
            and max((each for each in self.stages if phase in each.phases), key=lambda each: each.length)
            is self.stages[index]
        ]


def _goes_on(phase: RingPhase, stage: ChainStage) -> bool:
    return phase in stage.phases and phase not in stage.ending


def _green_in(intervals: list[PhaseInterval], time: float) -> list[PhaseInterval]:
    return [interval for interval in intervals if interval.start <= time < interval.yellow]


def _quiet_times(intervals: list[PhaseInterval], first: float, last: float) -> Iterator[tuple[float, float]]:
    """Those between the two in which no phase is clearing."""
    quiet_since = first
    for interval in sorted(intervals, key=lambda each: each.yellow):
        if quiet_since < interval.yellow <= last:
            yield quiet_since, interval.yellow
        quiet_since = max(quiet_since, interval.end)
