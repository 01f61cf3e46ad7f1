"""Where each signal stands, and the states that it has yet to show. Times are in simulation steps (ticks)."""

from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np

from g2ptool.backends.base import Change
from g2ptool.model.plans.transitions import Transition

UNKNOWN = 10**15  # a tick that never comes


class Timetable:
    """Arrays go by signal. Every signal starts on its first phase."""

    def __init__(self, min_greens: Sequence[Sequence[int]], *, interval: int, in_cabinets: Container[int]) -> None:
        """The signals ``in_cabinets`` show their states by themselves."""
        self._min_greens, self.interval, self._in_cabinets = min_greens, interval, in_cabinets
        self.now = 0
        self.phase, self.phase_before = np.zeros((2, len(min_greens)), np.int64)
        self.chosen_at, self.green_at, self.ready_at = np.zeros((3, len(min_greens)), np.int64)
        self.extension = np.zeros(len(min_greens), np.int64)
        """By which the all-red of the latest change has been lengthened."""
        self._due: dict[int, list[Change]] = defaultdict(list)  # by the number of their interval

    def start_on(self, signal: int, phase: int, change: Transition) -> None:
        """At tick 0, with no phase before."""
        self.phase[signal] = phase
        self.begin(signal, phase, change)

    def begin(self, signal: int, phase: int, change: Transition) -> None:
        self.phase_before[signal], self.phase[signal], self.chosen_at[signal] = self.phase[signal], phase, self.now
        self.extension[signal] = 0
        self._enter(signal, change)

    def await_report(self, signal: int, phase: int) -> None:
        """Begin a change whose end only the signal's cabinet can tell."""
        self.begin(signal, phase, Transition(((UNKNOWN, ""),)))

    def settle(self, signal: int, phase: int) -> None:
        """The signal shows that phase now, and is ready for another."""
        if phase != self.phase[signal]:
            self.chosen_at[signal] = self.now
        if phase != self.phase[signal] or self.green_at[signal] > self.now:
            self.green_at[signal] = self.now
        self.phase[signal] = self.phase_before[signal] = phase
        self.ready_at[signal], self.extension[signal] = self.now, 0

    def prolong(self, signal: int, change: Transition) -> None:
        """Put a longer change in place of the one under way. The two must be the same up to now."""
        for due in self._due.values():
            due[:] = [each for each in due if each[1] != signal]
        self.extension[signal] += self.chosen_at[signal] + change.duration - self.green_at[signal]
        self._enter(signal, change)

    def run_interval(self) -> list[Change]:
        """Move the clock to the next decision. Returns the changes on the way, in order of time."""
        self._due.pop(self.now // self.interval - 1, None)
        self.now += self.interval
        return self.under_way()

    def under_way(self) -> list[Change]:
        """The changes of the interval that ends at ``now``, as they stand."""
        return sorted(self._due.get(self.now // self.interval - 1, []))

    def _enter(self, signal: int, change: Transition) -> None:
        chosen_at = int(self.chosen_at[signal])
        for delay, state in () if signal in self._in_cabinets else change.states:
            tick = chosen_at + delay
            if tick >= self.now - self.interval:
                self._due[tick // self.interval].append((tick, signal, state))
        self.green_at[signal] = chosen_at + change.duration
        min_green = self._min_greens[signal][self.phase[signal]] if change.min_green is None else change.min_green
        self.ready_at[signal] = chosen_at + change.duration + min_green
