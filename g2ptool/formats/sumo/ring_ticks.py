"""A ring-and-barrier plan laid out in whole ticks, with no minimum or clearance shorter. Times are in seconds."""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from g2ptool.model.clock import round_up
from g2ptool.model.plans.phases import PhaseInterval, RingPhase
from g2ptool.model.plans.ring_plan import RingPlan


class WholeCycle(NamedTuple):
    intervals: list[PhaseInterval]
    """As the plan's own, from the first barrier."""
    length: float
    """The whole ticks of the plan's cycle, unless its minimums need more."""
    on_the_clock: float
    """When that barrier comes, with the coordinated yellows centred on their true times."""


def _rounded_up(phase: RingPhase, *, tick: float) -> RingPhase:
    return phase._replace(
        max_green=round_up(phase.max_green, to=tick),
        yellow=round_up(phase.yellow, to=tick),
        all_red=round_up(phase.all_red, to=tick),
    )


def in_whole_ticks(plan: RingPlan, *, tick: float) -> WholeCycle:
    """Each yellow begins on the tick nearest its true time, unless a minimum green needs it to move."""

    def whole(seconds: float) -> float:
        return round_up(seconds, to=tick)

    def clearance(phase: RingPhase) -> float:
        return max(whole(phase.yellow) + whole(phase.all_red), tick)

    def needs(number: int) -> float:
        phase = plan.phase(number)
        return whole(max(phase.min_green, tick)) + clearance(phase)

    if not plan.is_coordinated:  # with no cycle to keep, no green need give way to a clearance
        plan = replace(plan, phases=tuple(_rounded_up(phase, tick=tick) for phase in plan.phases))
    cycle = -whole(-plan.length)
    sides = [[ring for ring in side if ring] for side in plan.order]
    ends = {
        each.phase.number: math.floor(each.yellow / tick + 0.5) * tick + clearance(each.phase)
        for each in plan.phase_intervals
    }
    last = max(ends[ring[-1]] for ring in sides[-1])

    barrier = last - cycle
    for rings in sides:  # forwards, so that no phase ends too early
        for ring in rings:
            start = barrier
            for number in ring:
                start = ends[number] = max(ends[number], start + needs(number))
        barrier = max(ends[ring[-1]] for ring in rings)
    barrier = last
    for rings in reversed(sides):  # and back, so that the cycle keeps its length
        latest_starts = []
        for ring in rings:
            end = ends[ring[-1]] = barrier
            for number in reversed(ring):
                ends[number] = min(ends[number], end)
                end = ends[number] - needs(number)
            latest_starts.append(end)
        before = sides[sides.index(rings) - 1]
        barrier = min(*latest_starts, last - cycle if rings is sides[0] else max(ends[ring[-1]] for ring in before))

    first, intervals = barrier, []
    for rings in sides:
        for ring in rings:
            start = barrier
            for phase in map(plan.phase, ring):
                end, people = ends[phase.number], phase.pedestrians
                people = people._replace(walk=whole(people.walk), clearance=whole(people.clearance))
                times = start, end - clearance(phase), end - whole(phase.all_red), end
                intervals.append(PhaseInterval(phase._replace(pedestrians=people), *times).later(-first))
                start = end
        barrier = start
    pairs = zip(plan.phase_intervals, intervals, strict=True)
    moved = fmean(true.yellow - own.yellow for true, own in pairs if true.phase.number in plan.main_phases)
    return WholeCycle(intervals, round(last - first, 3), plan.on_the_clock(moved))
