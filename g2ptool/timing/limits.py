"""What the protocol leaves a baseline free to choose. Times are in seconds."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from g2ptool.model.clock import round_up
from g2ptool.model.lights import greens
from g2ptool.model.plans.cycles import Cycle, Split
from g2ptool.model.plans.timing import Interval
from g2ptool.protocol import Protocol

LONGEST_EXISTING_CYCLE = 180.0  # s; up to this, a coordinated signal may keep a cycle as long as its own
MOST_STRETCH = 2.0  # of the least red; a plan's longer one is a rest in green, not a wait that it needs


class TimingLimits(NamedTuple):
    protocol: Protocol
    step: float  # the simulation's; a time that is no multiple of it would be shown cut short

    @property
    def without_max_red(self) -> Protocol:
        return replace(self.protocol, max_red=None)

    def at_signal(self, *, least_red: float, own_red: float) -> "TimingLimits":
        """For a signal that keeps someone waiting ``least_red`` at its minimum greens, and ``own_red`` on its plan.

        Where the usual limit is under the first, a new program may be as long as the plan. A limit of just the first
        would leave it nothing but minimum greens.
        """
        if self.protocol.max_red is None or least_red <= self.protocol.max_red + 1e-6:
            return self
        max_red = self.protocol.max_red_for(max(least_red, min(own_red, MOST_STRETCH * least_red)))
        return self._replace(protocol=replace(self.protocol, max_red=max_red))

    def min_green(self, split: Split) -> float:
        """A stage that cannot be adjusted keeps its time."""
        if not split.stage.adjustable:
            return split.green
        return round_up(max(split.stage.min_green, self.protocol.min_green), to=self.step)

    def keeps_max_red(self, cycle: Cycle) -> bool:
        return self.protocol.max_red is None or longest_red_of(cycle) <= self.protocol.max_red + 1e-6


def longest_red(intervals: Iterable[Interval], *, cycle: float) -> float:
    """The longest that a light goes without green, among those that get any."""
    in_order = sorted(intervals, key=lambda each: (each.start, each.end))
    green_until: dict[int, float] = {}
    longest = 0.0
    for later in (0.0, cycle):
        for state, start, end in in_order:
            for light in greens(state):
                longest = max(longest, start + later - green_until.get(light, math.inf))
                green_until[light] = max(green_until.get(light, -math.inf), end + later)
    return round(longest, 3)


def longest_red_of(cycle: Cycle) -> float:
    steps = [step for split in cycle for step in split.steps]
    times = [0.0, *accumulate(step.duration for step in steps)]
    return longest_red(map(Interval, (step.state for step in steps), times, times[1:]), cycle=times[-1])
