"""Extending the all-red while a vehicle is in the path of the next green. Times are in simulation steps (ticks)."""

from collections.abc import Callable
from itertools import product

import numpy as np

from g2ptool.arrays import Bools, Ints, ints
from g2ptool.model.clock import to_ticks
from g2ptool.model.lights import greens
from g2ptool.model.network import Network
from g2ptool.model.occupancy import Occupancy
from g2ptool.model.plans.transitions import Transition
from g2ptool.signals.longest_wait import LongestWait
from g2ptool.signals.timetable import Timetable

FORESIGHT = 2.0  # s; a look at the junction says little about who is in it later than that
STANDSTILL = 4.0  # s with no motion, after which a junction is not expected to empty

Changes = Callable[[int, int, int, int], Transition]
"""Takes a signal, the stages from and to which it changes, and the ticks by which its all-red is extended."""


class RedExtension:
    def __init__(
        self, network: Network, changes: Changes, longest_wait: LongestWait | None, *, most: int, step: float
    ) -> None:
        self._changes = changes
        self._network, self._longest_wait, self._most, self._step = network, longest_wait, most, step
        self._foresight, self._standstill = to_ticks(FORESIGHT, step), to_ticks(STANDSTILL, step)
        self._red_yellow = ints(
            to_ticks(max((light.red_yellow for light in signal.lights), default=0), step) for signal in network.signals
        )
        self._movement_signal = ints(movement.signal for movement in network.movements)
        self._moved_at = np.zeros(len(network.signals), np.int64)

    def reset(self) -> None:
        self._moved_at[:] = 0

    def next_look(self, timetable: Timetable, *, after: int, before: int) -> int:
        """The first tick that needs a look, as a green is about to begin; ``before`` if no earlier one does."""
        if after + self._foresight >= before:
            return before
        begins = self._begins(timetable)
        first = int(begins[begins >= after + self._foresight].min(initial=before))
        return before if first >= before else first - (first - after) % self._foresight

    def about_to_begin(self, timetable: Timetable, *, now: int, next_decision: int) -> Bools:
        """By signal: whether a green begins before the next look."""
        begins = self._begins(timetable)
        return (begins >= now) & (begins < min(now + self._foresight, next_decision))

    def apply(self, timetable: Timetable, occupancy: Occupancy, *, now: int, next_decision: int) -> None:
        """Put off each green that is about to begin with a vehicle in its path, until the next look at most."""
        next_look, begins = min(now + self._foresight, next_decision), self._begins(timetable)
        is_occupied = np.bincount(self._movement_signal, occupancy.in_the_way, len(begins)) > 0
        is_due = self.about_to_begin(timetable, now=now, next_decision=next_decision)
        for index in np.flatnonzero(is_due & is_occupied).tolist():
            signal = self._network.signals[index]
            origin, target = int(timetable.phase_before[index]), int(timetable.phase[index])
            old, new = signal.phases[origin].state, signal.phases[target].state
            left_inside = self._lights_of(index, occupancy.in_the_way) - greens(new)
            if signal.conflicts.isdisjoint(product(left_inside, greens(new) - greens(old))):
                continue
            if self._lights_of(index, occupancy.moving) - greens(new):
                self._moved_at[index] = now
            so_far, begin = int(timetable.extension[index]), int(begins[index])
            give_up_at = max(int(self._moved_at[index]), begin - so_far) + self._standstill
            more = min(next_look - begin, give_up_at - begin, self._most - so_far, self._spare(index, timetable))
            if more > 0:
                timetable.prolong(index, self._changes(index, origin, target, so_far + more))

    def _spare(self, signal: int, timetable: Timetable) -> int:
        """By how much its green can be put off before anyone waits too long."""
        if not self._longest_wait:
            return self._most
        green_at, ready_at = int(timetable.green_at[signal]), int(timetable.ready_at[signal])
        return self._longest_wait.time_to_spare(signal, timetable.phase, green_at=green_at, ready_at=ready_at)

    def _begins(self, timetable: Timetable) -> Ints:
        """By signal: when its latest green begins, or its red-yellow if it has one. -1 before its first change."""
        return np.where(timetable.phase != timetable.phase_before, timetable.green_at - self._red_yellow, -1)

    def _lights_of(self, signal: int, movements: Bools) -> set[int]:
        own = (each for each in self._network.signal_movements[signal] if movements[each])
        return {link.light for movement in own for link in self._network.movements[movement].links}
