"""What a controller sees of the signals."""

import math
import typing
from functools import cached_property

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, frozen
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.protocol import Protocol

TIE_TOLERANCE = 1e-9  # so that rounding never decides between phases


class Timings(typing.Protocol):
    """What a status needs from the state machine."""

    layout: Layout
    protocol: Protocol
    interval: int  # ticks
    step: float  # s per tick

    has_cabinet: Bools

    def min_greens_after(self, phase: Ints) -> Floats: ...

    @property
    def run_ons(self) -> Floats: ...

    def times_to_green(self, phase: Ints) -> Floats: ...


class SignalStatus:
    """What a controller sees of the signals. Attributes have one entry per signal of ``network.signals``."""

    phase: Ints
    """The phase that is green, or that the signal is changing to."""
    timer: Floats
    """Seconds since that phase was chosen, its clearance included."""
    ready: Bools
    """Whether a request would be followed now. False in a change, in a minimum green, and on a signal program."""
    phase_count: Ints
    allowed: Bools
    """(signals, phases): the phases that may be chosen now. It is False beyond a signal's last phase."""

    has_cabinet: Bools
    """Whether a ring-and-barrier cabinet runs it. A request of -1 leaves such a signal to its own pattern."""

    interval: float
    """Seconds until the next decision."""

    def __init__(self, signals: Timings, phase: Ints, timer: Floats, ready: Bools, allowed: Bools) -> None:
        self._signals, self._layout = signals, signals.layout
        self._keep_current = signals.protocol.ties == "current"
        self.phase, self.timer, self.ready = frozen(phase), frozen(timer), frozen(ready)
        self.phase_count, self.allowed = self._layout.phase_count, frozen(allowed)
        self.interval, self.has_cabinet = signals.interval * signals.step, signals.has_cabinet

    @cached_property
    def change_time(self) -> Floats:
        """(signals, phases): seconds from choosing a phase until its green. 0 for the current one."""
        return self._signals.times_to_green(self.phase)

    @cached_property
    def run_on(self) -> Floats:
        """Seconds for which vehicles keep their green after any other phase is chosen, as while a crossing clears."""
        return self.current(self._signals.run_ons)

    @cached_property
    def commitment(self) -> Floats:
        """(signals, phases): seconds from choosing a phase until its minimum green is over. 0 for the current one."""
        current = np.arange(self.allowed.shape[1]) == self.phase[:, None]
        return np.where(current, 0.0, self.change_time + self._signals.min_greens_after(self.phase))

    @cached_property
    def green_in(self) -> Floats:
        """(movements, phases): seconds until a movement may go if that phase is chosen, supposing that it serves it."""
        signal = self._layout.movement_signal
        goes_on = self._layout.right_of_way(self.phase) > Right.NONE
        return np.where(goes_on[:, None] & (self._signals.protocol.clearance is None), 0.0, self.change_time[signal])

    def per_phase(self, values: Floats, *, yielding: float = 1.0) -> Floats:
        """Sum one value per movement, or per movement and phase, over each phase: a table of (signals, phases).

        A movement that must give way in a phase counts ``yielding`` times there. One that every phase serves counts
        nowhere. A phase that is not ``allowed`` scores -inf. Leading axes of ``values`` are kept.
        """
        movement, phase, yields = self._layout.served
        allowed, tables = self.allowed, values.shape[:-2]
        own = values[movement] if values.ndim == 1 else values[..., movement, phase % allowed.shape[1]]
        # One bincount fills all the tables: each (table, signal, phase) is a cell of one flat array.
        cells = phase + allowed.size * np.arange(math.prod(tables))[:, None]
        sums = np.bincount(cells.ravel(), (own * np.where(yields, yielding, 1.0)).ravel(), len(cells) * allowed.size)
        return np.where(allowed, sums.reshape(*tables, *allowed.shape), -np.inf)

    def current(self, table: Floats) -> Floats:
        """Each signal's entry for its current phase."""
        return table[np.arange(len(self.phase)), self.phase]

    def best(self, table: Floats, *, keep: bool = False) -> Ints:
        """Each signal's highest-scoring phase, with ties settled by the protocol, or with ``keep`` for the current."""
        top = table >= table.max(axis=1, keepdims=True) - TIE_TOLERANCE
        first = top.argmax(axis=1)
        stays = top[np.arange(len(first)), self.phase] & (keep or self._keep_current)
        return np.where(stays, self.phase, first)
