"""A permitted turn that finds no gap waits as at a red light. Times are in simulation steps (ticks)."""

import numpy as np

from g2ptool.arrays import Bools, Ints
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.occupancy import Occupancy


class StuckTurns:
    """Once a turn has stood for ``limit``, asks for a phase that lets it out.

    That is its protected phase. If it has none, it is one that ends its green, so that it can leave on the yellow.
    """

    def __init__(self, layout: Layout, limit: Ints) -> None:
        """``limit`` is by signal."""
        rights, exists = layout.movement_rights, layout.phase_exists[layout.movement_signal]
        protects, stops = rights == Right.PROTECTED, (rights == Right.NONE) & exists
        lets_out = np.where((protects.any(axis=1) & layout.crosses_oncoming)[:, None], protects, stops)
        gives_way = (rights == Right.PERMITTED).any(axis=1) & (layout.from_road >= 0)
        self._turns = np.flatnonzero(gives_way & lets_out.any(axis=1))
        self._signal = layout.movement_signal[self._turns]
        self._lets_out = lets_out[self._turns]
        self._limit = limit[self._signal]
        self._since = np.zeros(len(self._turns), np.int64)

    def reset(self) -> None:
        self._since[:] = 0

    def overrule(self, now: int, phase: Ints, request: Ints, ready: Bools, occupancy: Occupancy) -> Ints:
        """The requests, with another phase wherever a turn is overdue."""
        standing = occupancy.waiting & ~occupancy.flowing
        is_let_out = self._lets_out[np.arange(len(self._turns)), phase[self._signal]]
        self._since[is_let_out | ~standing[self._turns]] = now
        overdue = np.flatnonzero((now - self._since >= self._limit) & ready[self._signal])
        request = request.copy()
        for turn in overdue[np.argsort(-self._since[overdue], kind="stable")]:  # the longest wait has the last word
            signal = self._signal[turn]
            if not self._lets_out[turn, request[signal]]:
                request[signal] = self._lets_out[turn].argmax()
        return request
