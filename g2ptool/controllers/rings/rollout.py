"""Playing the coming lap of one cabinet through, to add up the delay that it would cause. Times are seconds from now.

In that lap, a phase is served if someone is likely to be there. Its green lasts until its queues have left and there
is a gap, and no less than its minimum or its walk.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from g2ptool.controllers.rings.queue import Queue
from g2ptool.model.cabinet_status import RingStatus
from g2ptool.signals.phase_control import RingView

START_UP = 1.5  # s that a queue loses in getting going
INTO_THE_YELLOW = 1.0  # s for which traffic goes on
LONGEST_GREEN = 60.0  # s
BEFORE_A_DEADLINE = 10.0  # s that the change to a phase takes, with any short one on the way
CALLING = 3.0  # s after its green could start, by which a vehicle must come to be worth the phase
PERMITTED_GREEN = 10.0  # s of permitted green that a turn is expected to get; its arrow is for those who are left
SNEAKERS = 1  # so many turn on the yellow, or on red
CARRIED_OVER = 7.0  # s between two greens of one stream; an overlap stays green through a change that is no longer


class PhaseQueues(NamedTuple):
    own: list[Queue]
    """Those that it is their main phase for. They call it, and extend it."""
    protected: list[Queue]
    permitted: list[Queue]


class Lap(NamedTuple):
    cost: float
    """In seconds of delay."""
    backlog: float
    """What each second of it costs for those who are left behind, and so wait on however long it is."""
    length: float
    starts: dict[int, float]
    """By phase: when it could start next."""


class Rollout:
    def __init__(self, view: RingView, queues: Sequence[Queue], *, walk_cost: float) -> None:
        """``walk_cost`` is for each second that a walk which is called has to wait."""
        self._view, self._queues, self._walk_cost = view, queues, walk_cost
        self._rings, self._main = view.rings, view.rings.plan.main_phases
        self._at = {phase: PhaseQueues([], [], []) for phase in view.rings.rings.places}
        for queue in queues:
            if queue.stream.main_phase:
                self._at[queue.stream.main_phase].own.append(queue)
            for phase in queue.stream.protected:
                self._at[phase].protected.append(queue)
            for phase in queue.stream.permitted:
                self._at[phase].permitted.append(queue)
        self._about_to_start = {ring.phase for ring in view.status.rings if not ring.is_on}

    def usual_end(self, ring: RingStatus) -> float:
        """Of the green that the ring shows or is about to. Ask before any lap is played."""
        if not ring.phase:
            return 0.0
        start, earliest = max(ring.starts_at + START_UP, 0), max(ring.may_end_at, 0)
        return self._end_of(ring.phase, start, earliest=earliest, latest=ring.starts_at + LONGEST_GREEN)

    def play(self, ends: Sequence[float]) -> Lap:
        """``ends`` has, by ring, when that green turns yellow. The queues are left as the lap leaves them."""
        for queue in self._queues:
            queue.restart()
        self._walks = set(self._view.status.buttons) - self._about_to_start
        self._called = (self._view.due.keys() - self._about_to_start) | self._walks
        self._peoples_cost, self._starts = 0.0, dict[int, float]()
        length = self._rings.lap.run(self._view.status, ends, self)
        cost = self._peoples_cost + sum(queue.cost(until=length) for queue in self._queues)
        return Lap(cost, sum(queue.backlog for queue in self._queues), length, self._starts)

    def need_for(self, phase: int, start: float, *, count: Callable[[Queue, float], float]) -> float:
        """How many vehicles need that phase, if it could start then. ``count`` gives those in a queue by some time."""
        queues, time = self._at[phase], start + CALLING
        in_need = sum(_in_need(queue, count(queue, time)) for queue in queues.own)
        return in_need + sum(count(queue, time) for queue in queues.permitted)

    def _end_of(self, phase: int, start: float, *, earliest: float, latest: float) -> float:
        end = earliest
        if latest > earliest:
            for queue in self._at[phase].own:
                end = max(end, queue.cleared_at(start, queue.discharge.protected, latest=latest) - INTO_THE_YELLOW)
            for queue in self._at[phase].own:
                end = queue.flows_until(end, latest=latest)
        return end

    def _latest_end(self, phase: int, start: float) -> float:
        """The limit on waits ends it in time for those who are still to be served."""
        conflicts, due = self._rings.rings.conflicts[phase], self._view.due
        deadlines = (due[other] - BEFORE_A_DEADLINE for other in self._called if other in conflicts and other in due)
        return min([start + LONGEST_GREEN, *deadlines])

    # As the timer of the lap.

    def begin(self, phase: int, start: float) -> tuple[float, float] | None:
        """A phase that may or may not be called takes its time in proportion to the chance."""
        self._starts.setdefault(phase, start)
        is_sure = phase in self._called or phase in self._main
        chance = 1.0 if is_sure else min(self.need_for(phase, start, count=Queue.waiting_at), 1.0)
        if chance < 0.01:
            return None
        has_walk = phase in self._walks
        if has_walk:
            self._peoples_cost += self._walk_cost * start
        self._called.discard(phase)
        self._walks.discard(phase)
        earliest = start + self._rings.least_green(phase, with_walk=has_walk)
        end = self._end_of(phase, start + START_UP, earliest=earliest, latest=self._latest_end(phase, start))
        end = start + chance * (end - start)
        return end, end + chance * self._rings.lap.clearances[phase]

    def end(self, phase: int, start: float, end: float) -> None:
        queues, is_showing = self._at[phase], start <= 0
        start, end = start + START_UP, end + INTO_THE_YELLOW
        for queue in queues.protected:
            flows, last = queue.discharge, queue.services[-1] if queue.services else None
            is_carried = last and start - last.end < CARRIED_OVER + START_UP and last.flow == flows.protected
            queue.serve(0.0 if is_carried else start, end, flows.protected_now if is_showing else flows.protected)
        for queue in queues.permitted:
            queue.serve(start, end, queue.discharge.permitted_now if is_showing else queue.discharge.permitted)


def _in_need(queue: Queue, vehicles: float) -> float:
    """Those of them that would not get through without their own phase."""
    if queue.stream.permitted:
        return max(vehicles - (1 - queue.failures) * (SNEAKERS + PERMITTED_GREEN * queue.discharge.permitted), 0)
    return max(vehicles - SNEAKERS, 0) if queue.stream.turns_on_red else vehicles
