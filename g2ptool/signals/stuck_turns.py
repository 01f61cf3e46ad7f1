"""A permitted turn that finds no gap waits as at a red light. Times are in simulation steps (ticks)."""

import numpy as np

from g2ptool.arrays import Bools, Ints
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.occupancy import Occupancy


class StuckTurns:
    """Asks for a turn's protected phase once it has stood for ``limit``. A turn with no such phase is left alone."""

    def __init__(self, layout: Layout, limit: Ints) -> None:
        """``limit`` is by signal."""
        rights = layout.movement_rights
        both = (rights == Right.PERMITTED).any(axis=1) & (rights == Right.PROTECTED).any(axis=1)
        self._turns = np.flatnonzero(both & layout.crosses_oncoming)
        self._signal = layout.movement_signal[self._turns]
        self._protects = rights[self._turns] == Right.PROTECTED
        self._limit = limit[self._signal]
        self._since = np.zeros(len(self._turns), np.int64)

    def reset(self) -> None:
        self._since[:] = 0

    def overrule(self, now: int, phase: Ints, request: Ints, ready: Bools, occupancy: Occupancy) -> Ints:
        """The requests, with a protected phase wherever a turn is overdue."""
        standing = occupancy.waiting & ~occupancy.flowing
        is_protected = self._protects[np.arange(len(self._turns)), phase[self._signal]]
        self._since[is_protected | ~standing[self._turns]] = now
        overdue = np.flatnonzero((now - self._since >= self._limit) & ready[self._signal])
        request = request.copy()
        for turn in overdue[np.argsort(-self._since[overdue], kind="stable")]:  # the longest wait has the last word
            signal = self._signal[turn]
            if not self._protects[turn, request[signal]]:
                request[signal] = self._protects[turn].argmax()
        return request
