"""The promise that nobody waits at a red light for longer than a limit. Times are in simulation steps (ticks).

Each light has one *home* phase. A request is granted only if the home phases of all who wait can still be shown in time
afterwards: longest wait first, or in cyclic order. If not, that round starts now. Rings in cyclic order go round
by phases, and not by stages; ``RingOrder`` knows how long that takes.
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
    signal: Signal, table: dict[tuple[int, int], Transition], step: float, interval: int, *, cyclic: bool
) -> Round:
    homes = [-1] * len(signal.lights)
    if not table:
        return Round(homes, 0, [], 0)
    served = [greens(phase.state) for phase in signal.phases]
    unserved, needed = frozenset().union(*served), []
    while unserved:  # few phases that serve all lights: each time, the one that serves most of the rest
        best = max(range(len(served)), key=lambda phase: len(served[phase] & unserved))
        for light in served[best] & unserved:
            homes[light] = best
        needed.append(best)
        unserved -= served[best]
    change = max(transition.duration for transition in table.values())
    slots = [int(round_up(change + to_ticks(phase.min_green, step), to=interval)) for phase in signal.phases]
    needed = list(range(len(slots))) if cyclic else needed
    # At worst another phase has just begun, and every other needed one comes first. The shortest is then the last.
    detour = max([interval, *(slot for phase, slot in enumerate(slots) if phase not in needed)])
    in_round = [slots[phase] for phase in needed]
    return Round(homes, change, slots, detour + sum(in_round) - min(in_round) + change)


class LongestWait:
    def __init__(self, layout: Layout, order: PhaseOrder, rounds: Sequence[Round], limit: Ints, interval: int) -> None:
        """``limit`` is by signal."""
        self._layout, self._limit, self._interval = layout, limit, interval
        self._order = order
        self._home = ints(home for each in rounds for home in each.homes)
        self._change = ints(each.change for each in rounds)
        self._slots = np.zeros(layout.phase_exists.shape, np.int64)
        for row, each in zip(self._slots, rounds, strict=True):
            row[: len(each.slots)] = each.slots
        self._at_risk_after = limit - (self._slots.sum(axis=1) + self._slots.max(axis=1) + self._change)
        for signal, rings in order.rings.items():
            self._at_risk_after[signal] = limit[signal] - rings.longest_wait
        self.reset()

    def reset(self) -> None:
        self._since, self._waiting_since = np.zeros((2, len(self._home)), np.int64)
        self._red = np.zeros(len(self._home), bool)

    def overrule(self, now: int, phase: Ints, request: Ints, ready: Bools, waiting: Bools, called: Bools) -> Ints:
        """The requests, with the most overdue phase in place of any that would break the limit."""
        layout, owner = self._layout, self._layout.light_signal
        self._red = red = waiting & (self._home >= 0) & layout.red_lights(phase)
        self._since[~red] = now
        np.copyto(self._waiting_since, self._since, where=ready[owner])  # kept through the change that serves them
        if not (red & ready[owner] & (now - self._since >= self._at_risk_after[owner])).any():
            return request
        free_at = now + np.where(request == phase, self._interval, self._slots[np.arange(len(request)), request])
        late = self._slack(request, free_at, red & layout.red_lights(request)) < 0
        deadlines = self._deadlines(red)
        if self._order.cyclic:  # a phase that was passed over must still come round in time
            called = called | (deadlines < NEVER)
        granted = np.where(late & ready, self._order.towards(phase, deadlines.argmin(axis=1), called), request)
        for signal in self._order.rings:
            if ready[signal]:
                granted[signal] = self._in_ring_order(signal, int(phase[signal]), int(request[signal]), now)
        return granted

    def _in_ring_order(self, signal: int, stage: int, request: int, now: int) -> int:
        rings, deadlines = self._order.rings[signal], self._deadlines_at(signal)
        if all(now + rings.wait_by_way_of(stage, request, light) <= due for light, due in deadlines.items()):
            return request
        return rings.towards(stage, None, rings.with_homes(self._order.needs[signal], deadlines))

    def _deadlines_at(self, signal: int) -> dict[int, int]:
        """By each of its lights at which someone waits."""
        first, end = self._layout.first_light[signal : signal + 2]
        waiting = np.flatnonzero(self._red[first:end]).tolist()
        return {light: int(self._since[first + light] + self._limit[signal]) for light in waiting}

    def time_to_spare(self, signal: int, phase: Ints, *, green_at: int, ready_at: int) -> int:
        """By how much a signal that is changing to its ``phase`` can put off that green, with nobody served late."""
        own = self._layout.light_signal == signal
        free_at = np.full(len(phase), round_up(ready_at, to=self._interval))
        for_the_others = int(self._slack(phase, free_at, own & self._red & self._layout.red_lights(phase))[signal])
        if rings := self._order.rings.get(signal):
            stage, first = int(phase[signal]), self._layout.first_light[signal]
            red = self._layout.red_lights(phase)[first:]
            latest = (
                due - rings.wait_from(stage, light) for light, due in self._deadlines_at(signal).items() if red[light]
            )
            for_the_others = min(latest, default=NEVER) - int(free_at[signal])
        for_its_own = int(self._waiting_since[own].min()) + int(self._limit[signal]) - green_at
        return min(for_its_own, for_the_others // self._interval * self._interval)

    def soon_due(self, now: int) -> Bools:
        """(signals, phases): those that may have to be forced before two more phases have had their turn."""
        return self._deadlines(self._red) <= (now + 2 * self._slots.max(axis=1) + self._change)[:, None]

    def _slack(self, phase: Ints, free_at: Ints, red: Bools) -> Ints:
        """By signal: the least time in hand for the ``red`` lights, if their round starts from ``phase`` then."""
        deadlines, rows = self._deadlines(red), np.arange(len(phase))[:, None]
        order = self._order.after(phase) if self._order.cyclic else np.argsort(deadlines, axis=1, kind="stable")
        slots = self._slots[rows, order]
        green_at = (free_at + self._change)[:, None] + np.cumsum(slots, axis=1) - slots
        return np.where(self._layout.phase_exists, deadlines[rows, order] - green_at, NEVER).min(axis=1)

    def _deadlines(self, red: Bools) -> Ints:
        deadlines = np.full(self._slots.shape, NEVER)
        signal = self._layout.light_signal[red]
        np.minimum.at(deadlines, (signal, self._home[red]), self._since[red] + self._limit[signal])
        return deadlines
