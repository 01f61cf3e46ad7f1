"""What the protocol leaves a baseline free to choose. Times are in seconds."""

from dataclasses import replace
from typing import NamedTuple

from g2ptool.model.clock import round_up
from g2ptool.model.lights import greens
from g2ptool.model.plans.cycles import Cycle, Split
from g2ptool.protocol import Protocol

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
        return self.protocol.max_red is None or longest_red(cycle) <= self.protocol.max_red + 1e-6


def longest_red(cycle: Cycle) -> float:
    """The longest that a light goes without green, among those that get any."""
    steps = [(greens(step.state), step.duration) for split in cycle for step in split.steps]
    green_until: dict[int, float] = {}
    time = longest = 0.0
    for green, duration in 2 * steps:
        longest = max([longest, *(time - green_until[light] for light in green if light in green_until)])
        time += duration
        green_until |= dict.fromkeys(green, time)
    return longest
