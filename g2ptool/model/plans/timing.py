"""New times for a plan, in the one form that serves both kinds. Times are in seconds.

A plan's *phases* here are the rows of its timing sheet, and go by their index: a ring plan's numbered phases, or the
greens of a stage plan that may be longer or shorter.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from g2ptool.model.lights import GREEN
from g2ptool.model.plans.phases import RingPhase

Order = tuple[tuple[tuple[int, ...], ...], ...]
"""Phases by side of the barriers, then by ring, then as they run. A stage plan has one side and one ring."""


class CannotRetime(Exception):
    """No timing sheet describes the plan, or this change to it. The message says why."""


class Intergreen(NamedTuple):
    """What follows a phase's green, until the next one's."""

    yellow: float
    all_red: float
    other: float = 0.0  # in which some lights end before others, or a crossing clears

    @property
    def length(self) -> float:
        return self.yellow + self.all_red + self.other


class Timing(NamedTuple):
    order: Order
    greens: tuple[float, ...]  # by phase; an actuated phase's is its maximum
    offset: float = 0.0  # from time 0 to the plan's reference point
    # By phase, where a user's sheet has lengthened any. Otherwise the plan's own stand.
    intergreens: tuple[Intergreen, ...] = ()
    min_greens: tuple[float | None, ...] = ()
    cabinet_phases: tuple[RingPhase, ...] = ()  # where it has changed a cabinet's other settings, such as a recall

    def min_green(self, phase: int) -> float | None:
        return self.min_greens[phase] if self.min_greens else None


class Interval(NamedTuple):
    """A state, from and to seconds after the reference point. Those of two rings overlap."""

    state: str
    start: float
    end: float


def spans_showing(
    intervals: Iterable[Interval], lights: Collection[int], letters: str = GREEN, *, cycle: float
) -> list[tuple[float, float]]:
    """From and to when any of the lights shows one of the letters. Spans that touch are one, round the cycle too."""
    spans = list[tuple[float, float]]()
    for state, start, end in sorted(intervals, key=lambda each: each.start):
        if any(state[light] in letters for light in lights):
            if spans and start <= spans[-1][1] + 1e-6:
                spans[-1] = spans[-1][0], max(end, spans[-1][1])
            else:
                spans.append((start, end))
    if len(spans) > 1 and spans[-1][1] >= spans[0][0] + cycle - 1e-6:
        spans = [*spans[1:-1], (spans[-1][0], spans[0][1] + cycle)]
    return spans
