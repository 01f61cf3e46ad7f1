"""How long an actuated controller's phases last on average, by HCM chapter 31. Times are in seconds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from g2ptool.capacity.inputs import Stream
from g2ptool.capacity.signal_lanes import START_UP, Green, LaneSet, host_of
from g2ptool.model.plans.phases import USUAL_EXTENSION, RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan

VEHICLE_LENGTH = 5.2  # m that a detector sees
PUSH_THE_BUTTON = 0.51  # the share of people who do
SHORTEST_GREEN = 0.1

Durations = dict[int, float]
"""By the phase's number: its green, yellow and all-red."""


class Schedule(NamedTuple):
    """An average cycle. Its times count from the plan's first barrier."""

    starts: dict[int, float]
    durations: Durations
    cycle: float


def at_their_maximums(plan: RingPlan) -> Durations:
    return {phase.number: phase.split for phase in plan.in_use}


def laid_out(plan: RingPlan, needs: Durations) -> Schedule:
    """The last phase of a ring waits for the other at the barrier. The coordinated phases get the time that is left."""
    sides = [[ring for ring in side if ring] for side in plan.order]
    lengths = [max(sum(needs[number] for number in ring) for ring in side) for side in sides]
    start, is_coordinated = 0.0, plan.kind == Kind.ACTUATED_COORDINATED
    if is_coordinated:  # the barrier after the coordinated phases stays where it is
        lengths[plan.main_side] += max(plan.cycle - sum(lengths), 0.0)
        planned = (max(sum(plan.phase(number).split for number in ring) for ring in side) for side in sides)
        start = sum(list(planned)[: plan.main_side + 1]) - sum(lengths[: plan.main_side + 1])
    starts, durations = {}, {}
    for side, length in zip(sides, lengths, strict=True):
        for ring in side:
            coordinated = [number for number in ring if is_coordinated and number in plan.main_phases]
            waiting = (coordinated or [number for number in ring if needs[number]] or ring)[-1]
            time, spare = start, length - sum(needs[number] for number in ring)
            for number in ring:
                starts[number], durations[number] = time, needs[number] + (spare if number == waiting else 0.0)
                time += durations[number]
        start += length
    return Schedule(starts, durations, sum(lengths))


def greens_of(stream: Stream, plan: RingPlan, schedule: Schedule) -> list[Green]:
    """A green that the next phase goes on with is one, and a permitted one gives way to an arrow."""

    def spans(numbers: Sequence[int], *, is_protected: bool) -> list[Green]:
        own = sorted((schedule.starts[each] % schedule.cycle, each) for each in numbers if schedule.durations.get(each))
        shown = [(start, start + schedule.durations[number], plan.phase(number)) for start, number in own]
        return list(_merged(shown, stream, is_protected=is_protected, cycle=schedule.cycle))

    protected = spans(stream.protected, is_protected=True)
    permitted = spans([each for each in stream.permitted if each not in stream.protected], is_protected=False)
    for arrow in protected:
        change = max(plan.phase(each).yellow + plan.phase(each).all_red for each in stream.protected)
        permitted = [part for each in permitted for part in _beside(each, arrow, change=change, cycle=schedule.cycle)]
    greens = (
        each._replace(start=each.start % schedule.cycle, end=each.start % schedule.cycle + each.end - each.start)
        for each in (*protected, *permitted)
    )
    return sorted(greens)


def _merged(
    shown: Sequence[tuple[float, float, RingPhase]], stream: Stream, *, is_protected: bool, cycle: float
) -> Iterator[Green]:
    """From phases with the start and the end of their splits, in order."""
    runs: list[tuple[float, float, RingPhase]] = []
    for start, end, phase in shown:
        if runs and start <= runs[-1][1] + 1e-6:
            runs[-1] = (runs[-1][0], end, phase) if end > runs[-1][1] else runs[-1]
        else:
            runs.append((start, end, phase))
    if len(runs) > 1 and runs[-1][1] >= runs[0][0] + cycle - 1e-6:
        runs = [*runs[1:-1], (runs[-1][0], runs[0][1] + cycle, runs[0][2])]
    for start, end, last in runs:
        if end - start >= cycle - 1e-6 and len(shown) > 1:
            yield Green(start, start + cycle, is_protected)
            continue
        green = end - start - last.yellow - last.all_red - stream.lost_time_adjustment
        walk = last.pedestrians.length or math.inf
        yield Green(start + START_UP, start + START_UP + min(max(green, SHORTEST_GREEN), cycle), is_protected, walk)


def _beside(permitted: Green, arrow: Green, *, change: float, cycle: float) -> list[Green]:
    """What is left of a permitted green outside an arrow and the ``change`` after that."""
    parts = [permitted]
    for shift in (-cycle, 0.0, cycle):
        start, end = arrow.start + shift, arrow.end + shift + change
        cut = ((each._replace(end=min(each.end, start)), each._replace(start=max(each.start, end))) for each in parts)
        parts = [part for pair in cut for part in pair if part.end - part.start > SHORTEST_GREEN]
    return parts


class Actuation:
    """``calls`` are the people per hour who want each phase's walk."""

    def __init__(self, plan: RingPlan, lane_sets: Sequence[LaneSet], calls: Mapping[int, float]) -> None:
        self._plan, self._calls = plan, calls
        self._calling: dict[int, list[LaneSet]] = defaultdict(list)
        self.phase_of: dict[LaneSet, RingPhase] = {}
        """The one that the lanes call and extend."""
        running = {phase.number for phase in plan.in_use}
        for lanes in lane_sets:
            host = host_of(list(lanes.flows))
            phases = host.permitted + host.protected if host.side == "right" else host.protected + host.permitted
            if own := [number for number in phases if number in running]:
                is_an_overlap = host.side == "through" or not (host.protected and host.permitted)
                longest = max(own, key=lambda number: plan.phase(number).max_green)
                self.phase_of[lanes] = plan.phase(longest if is_an_overlap else own[0])
                self._calling[self.phase_of[lanes].number].append(lanes)
        self._as_planned = laid_out(plan, at_their_maximums(plan))
        self._ending_with = {
            ring[-1]: [other[-1] for other in side if other] for side in plan.order for ring in side if ring
        }

    def needs(self, schedule: Schedule) -> Durations:
        """What each phase would take if it did not have to wait for the other ring."""
        return {phase.number: self._need(phase, schedule) for phase in self._plan.in_use}

    def holds_its_green(self, phase: RingPhase) -> bool:
        is_coordinated = self._plan.kind == Kind.ACTUATED_COORDINATED and phase.number in self._plan.main_phases
        return self._plan.kind == Kind.FIXED or phase.recall == "maximum" or is_coordinated

    def at_its_longest(self, phase: RingPhase, schedule: Schedule) -> RingPhase:
        """With a fixed force-off and no maximum, it may use the time that the phases before it have left."""
        plan, half = self._plan, schedule.cycle / 2
        if plan.kind != Kind.ACTUATED_COORDINATED or plan.force_offs != "fixed" or not phase.may_pass_maximum:
            return phase
        early = (self._as_planned.starts[phase.number] - schedule.starts[phase.number] + half) % schedule.cycle - half
        return phase._replace(max_green=phase.max_green + max(early, 0.0))

    def _need(self, phase: RingPhase, schedule: Schedule) -> float:
        if self.holds_its_green(phase):
            return phase.split
        phase, own = self.at_its_longest(phase, schedule), self._calling[phase.number]
        together = self._ending_with.get(phase.number, [phase.number])
        callers = [lanes for number in together for lanes in self._calling[number]] if phase.dual_entry else own
        called = 1 - math.exp(-sum(lanes.flow for lanes in callers) * schedule.cycle / 3600)
        if phase.recall != "none":
            called = 1.0
        walked = 1 - math.exp(-PUSH_THE_BUTTON * self._calls.get(phase.number, 0.0) * schedule.cycle / 3600)
        if phase.pedestrians.is_recalled:
            walked = 1.0
        if not (called or walked):
            return 0.0

        queue = max((self._queue_time(lanes, phase, schedule) for lanes in own if lanes.flow), default=START_UP)
        queue = min(queue, phase.max_green)
        for_vehicles = max(queue + _extension(own, phase, time_left=phase.max_green - queue), phase.min_green)
        for_people = phase.pedestrians.length
        green = for_vehicles * called * (1 - walked) + for_people * walked * (1 - called)
        green += max(for_vehicles, for_people) * called * walked
        return min(green, phase.max_green) + phase.yellow + phase.all_red

    @staticmethod
    def _queue_time(lanes: LaneSet, phase: RingPhase, schedule: Schedule) -> float:
        """From the start of the phase until the lanes' queue is gone."""
        start, lasts = schedule.starts[phase.number], schedule.durations[phase.number]
        times = [START_UP]
        for service, cleared_at in zip(lanes.services, lanes.polygon.cleared_at, strict=True):
            into = (service.start - start + 1e-6) % schedule.cycle
            if into < lasts:
                times.append(into + cleared_at - service.start)
                if cleared_at <= service.end:
                    break
        return times[-1]


def _extension(lane_sets: Sequence[LaneSet], phase: RingPhase, *, time_left: float) -> float:
    """After the queue, until a gap ends the green. Headways are bunched, as in Cowan's model."""
    moving = [each for each in lane_sets if each.flow]
    if not moving:
        return 0.0
    rate = decay = bunched = free = allowed = 0.0
    for lanes in moving:
        host, own = host_of(list(lanes.flows)), lanes.flow / 3600
        least, bunching = (1.5, 0.6) if lanes.count == 1 else (0.5, 0.5 if lanes.count == 2 else 0.8)
        own_decay = math.exp(-bunching * least * own) * own / max(1 - least * own, 0.02)
        passage = USUAL_EXTENSION if phase.extension is None else phase.extension
        allowed += own_decay * (passage + (host.detector_length + VEHICLE_LENGTH) / lanes.entry.speed)
        rate, decay, bunched, free = (
            rate + own,
            decay + own_decay,
            bunched + own_decay * least,
            free + bunching * least * own,
        )
    extends = min(max(1 - math.exp(-free - (allowed - bunched)), 0.0), 0.999)
    return extends**2 * (1 - extends ** (rate * max(time_left, 0.0))) / (rate * (1 - extends))
