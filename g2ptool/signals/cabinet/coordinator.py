"""A coordinated pattern: the local cycle timer, each phase's force-off, and the way back into step.

A *lap* is one pass through the rings, from the barrier before the main road's side. In step, it takes one cycle.
"""

from dataclasses import replace
from typing import NamedTuple

from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.times import Millis, PhaseTimes, millis

MOST_CORRECTION = 0.2  # of the cycle, that add and shortway change one lap by
ROUNDING_TICKS = 3  # by which a phase can be late only because times are rounded to ticks


class Window(NamedTuple):
    """When a phase starts if all before it run to their force-offs, and its own. Both count from the lap's start."""

    start: Millis
    force_off: Millis


class Coordinator:
    def __init__(self, plan: RingPlan, *, begin: float, tick: float) -> None:
        """``begin`` is that of the run, which some offsets count from."""
        self._plan = plan = _filling_its_cycle(plan)
        self.phases = frozenset(plan.main_phases)
        """The coordinated ones."""
        self.cycle = millis(plan.length)
        self.rounding = ROUNDING_TICKS * millis(tick)
        self._half_tick = millis(tick) // 2
        self._times = {phase.number: PhaseTimes.of(phase, tick=tick) for phase in plan.in_use}
        self._longest_clearance = max(times.clearance for times in self._times.values())
        self._sides = plan.order[plan.main_side :] + plan.order[: plan.main_side]
        intervals = {each.phase.number: each for each in reversed(plan.phase_intervals)}
        barrier = min(intervals[ring[0]].start for ring in self._sides[0] if ring)
        self._in_step = {}
        for number, interval in intervals.items():
            start = millis(interval.start - barrier) % self.cycle
            self._in_step[number] = Window(start, start + millis(interval.yellow - interval.start))
        self._system_zero = millis(plan.offset.in_run(begin=begin) + barrier - plan.reference_time)
        self.lap, self._length, self._windows = self._system_zero, self.cycle, self._in_step
        """When the present lap began."""

    def join_in_step(self, now: Millis) -> list[int]:
        """Returns the phases to start in: those whose turn it is, or the next if their minimums no longer fit."""
        self.lap = now - (now - self._system_zero) % self.cycle
        for _ in range(2):
            for side in self._sides:
                fitting = [[number for number in ring if self.fits(number, now)] for ring in side if ring]
                if all(fitting):
                    return [ring[0] for ring in fitting]
            self.lap += self.cycle
        return []

    def fits(self, number: int, now: Millis, *, with_walk: bool = False) -> bool:
        ends_at = now + self._times[number].least(with_walk=with_walk)
        return ends_at <= self.lap + self._windows[number].force_off + self._half_tick

    def join_at(self, now: Millis, phases: list[int]) -> None:
        """Start the local timer with these phases green. Unless that is in step, the following laps bring it there."""
        windows = [self._windows[number] for number in phases] or [Window(0, 0)]
        just_begun, at_force_off = now - min(each.start for each in windows), now - min(e.force_off for e in windows)
        in_step = just_begun - (just_begun - self._system_zero) % self.cycle
        self.lap = in_step if in_step >= at_force_off else just_begun

    def force_off(self, number: int, *, started_at: Millis) -> Millis:
        """For a coordinated phase, that is its yield point. It falls on the nearest tick."""
        start, force_off = self._windows[number]
        fixed = self.lap + force_off
        is_floating = self._plan.force_offs == "floating" and number not in self.phases
        return (min(fixed, started_at + force_off - start) if is_floating else fixed) - self._half_tick

    def admits(self, number: int, *, ends_at: Millis, called_at: Millis, next_lap: bool = False) -> bool:
        """Whether a service that could be over at ``ends_at`` fits, or was called in good time and so runs over."""
        lap, windows = (self.lap + self._length, self._in_step) if next_lap else (self.lap, self._windows)
        start, force_off = windows[number]
        return ends_at <= lap + force_off + self._half_tick or called_at <= lap + start - self._longest_clearance

    def make_room(self, number: int, *, ends_at: Millis) -> None:
        """The local timer stops while a phase runs over, so the phases after it keep their splits."""
        overrun = ends_at - self.lap - self._windows[number].force_off
        if overrun > self.rounding:
            self.lap += overrun

    def has_rested_a_lap(self, now: Millis) -> bool:
        """Whether the coordinated phases would have begun again by now, had they ended."""
        main_side = (number for ring in self._sides[0] for number in ring if number in self.phases)
        return now >= self.lap + self._length + max(self._in_step[number].start for number in main_side)

    def next_lap(self) -> None:
        self.lap += self._length
        gains = self._gains_by_side(late_by=(self.lap - self._system_zero) % self.cycle)
        self._length = self.cycle + sum(gains)
        self._windows = self._stretched(gains) if any(gains) else self._in_step

    # Transition.

    def _gains_by_side(self, *, late_by: Millis) -> list[Millis]:
        """What this lap adds to each side of the barriers, or takes from it."""
        if not late_by:
            return [0] * len(self._sides)
        most, early_by = round(MOST_CORRECTION * self.cycle), self.cycle - late_by
        if self._plan.transition == "dwell":
            return [early_by] + [0] * (len(self._sides) - 1)
        slack = [min(sum(map(self._slack, ring)) for ring in side if ring) for side in self._sides]
        cut = min(most, sum(slack))
        if self._plan.transition == "shortway" and late_by * most <= early_by * cut:  # it takes no more laps
            return _shared(-min(late_by, cut), slack)
        lengths = [max(sum(map(self._green, ring)) for ring in side) for side in self._sides]
        return _shared(min(early_by, most), lengths)

    def _stretched(self, gains: list[Millis]) -> dict[int, Window]:
        windows: dict[int, Window] = {}
        for place, (side, gain) in enumerate(zip(self._sides, gains, strict=True)):
            for ring in filter(None, side):
                later = sum(gains[:place])
                for number, own in zip(ring, _shared(gain, self._claims(ring, gain)), strict=True):
                    start, force_off = self._in_step[number]
                    windows.setdefault(number, Window(start + later, force_off + later + own))
                    later += own
        return windows

    def _claims(self, ring: tuple[int, ...], gain: Millis) -> list[Millis]:
        """In which proportions the phases of a ring share its side's gain."""
        if gain < 0:
            return list(map(self._slack, ring))
        if self._plan.transition == "dwell":
            dwelling = next((number for number in ring if number in self.phases), max(ring, key=self._green))
            return [int(number == dwelling) for number in ring]
        return list(map(self._green, ring))

    def _green(self, number: int) -> Millis:
        return self._in_step[number].force_off - self._in_step[number].start

    def _slack(self, number: int) -> Millis:
        needs = self._times[number].least(with_walk=self._plan.phase(number).pedestrians.is_recalled)
        return max(self._green(number) - needs, 0)


def _shared(total: Millis, claims: list[Millis]) -> list[Millis]:
    """In proportion to the claims, and to the millisecond."""
    shares = [total * claim // (sum(claims) or 1) for claim in claims]
    shares[claims.index(max(claims))] += total - sum(shares)
    return shares


def _filling_its_cycle(plan: RingPlan) -> RingPlan:
    """SUMO's splits need not add up to its cycle. The coordinated phases make up the difference."""
    if not plan.is_simulators_own or plan.kind != Kind.ACTUATED_COORDINATED or not plan.stated_cycle:
        return plan
    greens = {each.phase.number: each.yellow - each.start for each in plan.main_intervals}
    spare = plan.stated_cycle - plan.length
    phases = (
        each._replace(max_green=max(greens[each.number] + spare, each.min_green)) if each.number in greens else each
        for each in plan.phases
    )
    return replace(plan, phases=tuple(phases))
