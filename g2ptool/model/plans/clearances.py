"""Each light's yellow, all-red and pedestrian clearance: measured on the plan, or computed where it has none."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, YELLOW, Pairs, right_of_way, showing
from g2ptool.model.network import Light, Step
from g2ptool.model.plans.steps import SHORTEST_PHASE, always_green, successors

REACTION_TIME = 1.0  # s; with the next two, the usual kinematic formulas for yellow and all-red
DECELERATION = 3.0  # m/s²
VEHICLE_LENGTH = 6.0  # m
SHORTEST_YELLOW = 3.0  # s
WALKING_SPEED = 1.2  # m/s

# Limits on what is read as clearance rather than as part of the next phase.
LONGEST_OVERLAP = 10.0  # s of red while other traffic runs
LONGEST_PEDESTRIAN_CLEARANCE = 30.0  # s, unless the crossing takes longer to walk


class Path(NamedTuple):
    """What a light controls, as far as its timing goes."""

    kind: Literal["vehicle", "crossing", "unused"]
    speed: float = 0.0
    length: float = 0.0
    crosses_oncoming: bool = False


def kinematic_clearance(path: Path) -> tuple[float, float]:
    """Yellow and all-red in whole seconds, from the speed limit and the length of the path."""
    if path.kind == "crossing":
        return 0.0, float(math.ceil(path.length / WALKING_SPEED))
    yellow = max(SHORTEST_YELLOW, math.ceil(REACTION_TIME + path.speed / (2 * DECELERATION)))
    return float(yellow), float(math.ceil((path.length + VEHICLE_LENGTH) / max(path.speed, 1.0)))


class PlanTiming:
    """Measures what a plan does after each green ends."""

    def __init__(self, steps: Sequence[Step], phase_steps: Collection[int], conflicts: Pairs) -> None:
        self._steps = steps
        self._conflicts = conflicts
        constant = always_green(steps)
        self._all_red = [not showing(step.state, GREEN + YELLOW) - constant for step in steps]
        phase_states = {steps[index].state for index in phase_steps}
        self._is_phase = [step.state in phase_states and step.duration >= SHORTEST_PHASE for step in steps]
        self._settled = [
            is_phase or (not all_red and not showing(step.state, YELLOW) and step.duration > LONGEST_OVERLAP)
            for step, is_phase, all_red in zip(steps, self._is_phase, self._all_red, strict=True)
        ]
        self._changes = [(a, b) for a in range(len(steps)) for b in successors(steps, a)]

    def light(self, index: int, path: Path) -> Light:
        if path.kind == "unused":
            return Light("unused")
        stated = [step.clearance for step in self._steps if step.clearance and step.state[index] in GREEN]
        measured = stated or [self._clearance(index, path, a, b) for a, b in self._endings(index)]
        yellow = max((yellow for yellow, _ in measured), default=0.0)
        all_red = max((all_red for _, all_red in measured), default=0.0)
        computed = (yellow + all_red if path.kind == "crossing" else yellow) == 0
        if computed:
            yellow, needed = kinematic_clearance(path)
            all_red = max(all_red, needed)
        colours = [step.state[index] for step in self._steps]
        return Light(
            path.kind,
            yellow,
            all_red,
            red_yellow=self._red_yellow(index),
            yellow_colour="Y" if "Y" in colours else "y",
            yields_directly=not stated
            and any(colours[a] in PROTECTED and colours[b] in PERMITTED for a, b in self._changes),
            computed=computed and bool(measured),
        )

    def lag(self, outer: int, inner: int) -> float:
        """How long ``inner`` stays green after ``outer`` ends, where both end in one change."""
        longest = 0.0
        for before, first in self._endings(outer):
            for time, _, index in self._walk(outer, before, first, self._settled):
                if self._steps[index].state[inner] not in GREEN:
                    longest = max(longest, time)
                    break
        return longest

    def _endings(self, light: int) -> list[tuple[int, int]]:
        steps = self._steps
        return [
            (a, b) for a, b in self._changes if steps[a].state[light] in GREEN and steps[b].state[light] not in GREEN
        ]

    def _walk(self, light: int, before: int, index: int, stops: Sequence[bool]) -> Iterator[tuple[float, int, int]]:
        """(time since the green ended, previous step, step), up to and including the step that ends the change."""
        time = 0.0
        for _ in self._steps:
            yield time, before, index
            if stops[index] or self._steps[index].state[light] in GREEN:
                return
            time += self._steps[index].duration
            before, index = index, successors(self._steps, index)[0]

    def _clearance(self, light: int, path: Path, before: int, first: int) -> tuple[float, float]:
        foes = [b for a, b in self._conflicts if a == light]
        crossing = path.kind == "crossing"
        yellow = all_red = time = 0.0
        foe_starts: list[float] = []
        for time, previous, index in self._walk(light, before, first, self._is_phase if crossing else self._settled):
            was, step = self._steps[previous].state, self._steps[index]
            if any(right_of_way(step.state[foe]) > right_of_way(was[foe]) for foe in foes):
                foe_starts.append(time)
            if step.state[light] in YELLOW:
                yellow += step.duration
            elif self._all_red[index]:
                all_red += step.duration
        if crossing:
            first_start = foe_starts[0] if foe_starts else time
            limit = max(path.length / WALKING_SPEED + LONGEST_OVERLAP, min(first_start, LONGEST_PEDESTRIAN_CLEARANCE))
        else:
            first_start = foe_starts[0] if foe_starts else 0.0
            limit = yellow + LONGEST_OVERLAP
        gap = max([min(first_start, limit), *(start for start in foe_starts if start <= limit)])
        return yellow, max(all_red, gap - yellow)

    def _red_yellow(self, light: int) -> float:
        leads = [
            self._steps[a].duration
            for a, b in self._changes
            if self._steps[a].state[light] == "u" and self._steps[b].state[light] in GREEN
        ]
        return min(leads, default=0.0)
