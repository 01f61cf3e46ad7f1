"""The promise that nobody waits at a red light for longer than a limit. Times are in simulation steps (ticks).

Each light has one *home* phase. A request is granted only if the home phases of all who wait can still be shown in time
afterwards: longest wait first, or in cyclic order. If not, that round starts now.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Ints, ints
from g2ptool.model.clock import round_up, to_ticks
from g2ptool.model.layout import Layout
from g2ptool.model.lights import greens
from g2ptool.model.network import Signal
from g2ptool.model.plans.transitions import Transition
from g2ptool.signals.phase_order import PhaseOrder

NEVER = np.iinfo(np.int64).max // 2


class Round(NamedTuple):
    """The worst case of serving all the lights of one signal."""

    homes: list[int]  # by light; -1 if no phase serves it
    change: int  # the longest transition
    slots: list[int]  # by phase: from choosing it until the next decision that can leave it
    wait: int  # the least limit that can be promised


def worst_round(
    signal: Signal, table: dict[tuple[int, int], Transition], step: float, interval: int, cyclic: bool
) -> Round:
    homes = [-1] * len(signal.lights)
    if not table:
        return Round(homes, 0, [], 0)
    served = [greens(phase.state) for phase in signal.phases]
    unserved, needed = frozenset().union(*served), []
    while unserved:
        best = max(range(len(served)), key=lambda phase: len(served[phase] & unserved))
        for light in served[best] & unserved:
            homes[light] = best
        needed.append(best)
        unserved -= served[best]
    change = max(transition.duration for transition in table.values())
    slots = [int(round_up(change + to_ticks(phase.min_green, step), to=interval)) for phase in signal.phases]
    needed = list(range(len(slots))) if cyclic else needed
    detour = max([interval, *(slot for phase, slot in enumerate(slots) if phase not in needed)])
    in_round = [slots[phase] for phase in needed]
    return Round(homes, change, slots, detour + sum(in_round) - min(in_round) + change)


class LongestWait:
    def __init__(self, layout: Layout, order: PhaseOrder, rounds: Sequence[Round], limit: int, interval: int) -> None:
        self._layout, self._limit, self._interval = layout, limit, interval
        self._order = order
        self._home = ints(home for each in rounds for home in each.homes)
        self._change = ints(each.change for each in rounds)
        self._slots = np.zeros(layout.phase_exists.shape, np.int64)
        for row, each in zip(self._slots, rounds, strict=True):
            row[: len(each.slots)] = each.slots
        self._at_risk_after = limit - (self._slots.sum(axis=1) + self._slots.max(axis=1) + self._change)
        self._since = np.zeros(len(self._home), np.int64)

    def reset(self) -> None:
        self._since[:] = 0

    def overrule(self, now: int, phase: Ints, request: Ints, ready: Bools, waiting: Bools, called: Bools) -> Ints:
        """The requests, with the most overdue phase in place of any that would break the limit."""
        layout, owner = self._layout, self._layout.light_signal
        red = waiting & (self._home >= 0) & layout.red_lights(phase)
        self._since[~red] = now
        if not (red & ready[owner] & (now - self._since >= self._at_risk_after[owner])).any():
            return request
        after_request = self._deadlines(red & layout.red_lights(request))
        rows = np.arange(len(request))
        order = self._order.after(request) if self._order.cyclic else np.argsort(after_request, axis=1, kind="stable")
        slots = self._slots[rows[:, None], order]
        free_at = now + np.where(request == phase, self._interval, self._slots[rows, request])
        green_at = (free_at + self._change)[:, None] + np.cumsum(slots, axis=1) - slots
        late = ((green_at > after_request[rows[:, None], order]) & layout.phase_exists).any(axis=1)
        deadlines = self._deadlines(red)
        if self._order.cyclic:  # a phase that was passed over must still come round in time
            called = called | (deadlines < NEVER)
        return np.where(late & ready, self._order.towards(phase, deadlines.argmin(axis=1), called), request)

    def _deadlines(self, red: Bools) -> Ints:
        deadlines = np.full(self._slots.shape, NEVER)
        np.minimum.at(deadlines, (self._layout.light_signal[red], self._home[red]), self._since[red] + self._limit)
        return deadlines
