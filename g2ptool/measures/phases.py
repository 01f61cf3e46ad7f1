"""Which numbered phase a signal head belongs to, and when that phase was green. Times are seconds on the clock."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.model.events import Event, LogEntry
from g2ptool.model.lights import right_of_way
from g2ptool.model.plans.ring_plan import RingPlan

TERMINATIONS = (Event.GAP_OUT, Event.MAX_OUT, Event.FORCE_OFF)


class Greens(NamedTuple):
    """One entry for each green. One that was showing at the end of the run has that time for what was still to come."""

    green: Floats
    yellow: Floats
    red: Floats
    termination: Ints | None = None
    """The event that ended it, or 0. Only a cabinet tells."""


class Parent(NamedTuple):
    """The phase that a head counts under, and how little the head tells of that phase alone."""

    phase: int
    other_parents: int  # that give it as good a right of way


def parent_of(lights: Collection[int], plan: RingPlan) -> Parent | None:
    """That with the best right of way; of an overlap's parents, the longest. A crossing's is that of its walk."""
    walking = [phase.number for phase in plan.in_use if not set(lights).isdisjoint(phase.pedestrians.lights)]
    if walking:
        return Parent(walking[0], len(walking) - 1)
    rights = {phase: max(right_of_way(phase.state[light]) for light in lights) for phase in plan.in_use}
    best = [phase for phase, right in rights.items() if right and right == max(rights.values())]
    return Parent(max(best, key=lambda phase: phase.max_green).number, len(best) - 1) if best else None


def greens_in(log: Sequence[LogEntry], *, end: float) -> dict[int, Greens]:
    """By phase, from a cabinet's log."""
    time, event, phase = np.array(log, np.int64).reshape(-1, 3).T
    found = {}
    for number in np.unique(phase[event == Event.BEGIN_GREEN]).tolist():
        own = phase == number
        green, yellow, red = (
            time[own & (event == each)] / 1000
            for each in (Event.BEGIN_GREEN, Event.BEGIN_YELLOW, Event.BEGIN_RED_CLEARANCE)
        )
        terminations = event[own & np.isin(event, TERMINATIONS)]
        yellow, red = (np.pad(each, (0, len(green) - len(each)), constant_values=end) for each in (yellow, red))
        found[number] = Greens(green, yellow, red, np.pad(terminations, (0, len(green) - len(terminations))))
    return found
