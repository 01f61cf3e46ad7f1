"""Signals alone turns wishes into lights, so that no controller can produce an unsafe state."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from g2ptool.arrays import Bools, Floats, Ints, bools, frozen
from g2ptool.backends.base import Change
from g2ptool.errors import InputError
from g2ptool.model.layout import Layout
from g2ptool.model.network import Network
from g2ptool.model.protocol import Protocol
from g2ptool.signals.interlocks import Interlocks
from g2ptool.signals.longest_wait import LongestWait, worst_round
from g2ptool.signals.phase_order import PhaseOrder
from g2ptool.signals.transitions import to_ticks, transition_tables

TIE_TOLERANCE = 1e-9  # so that rounding never decides between phases


class SignalStatus:
    """What a controller sees of the signals. Attributes have one entry per signal of ``network.signals``."""

    phase: Ints
    """The phase that is green, or that the signal is changing to."""
    timer: Floats
    """Seconds since that phase was chosen, its clearance included."""
    ready: Bools
    """Whether a wish would be followed now. False during a change and a minimum green, and on a signal's own plan."""
    phase_count: Ints
    allowed: Bools
    """(signals, phases): the phases that may be chosen now. It is False beyond a signal's last phase."""

    interval: float
    """Seconds until the next decision."""

    def __init__(self, signals: "Signals", phase: Ints, timer: Floats, ready: Bools, allowed: Bools) -> None:
        self._signals, self._layout = signals, signals.layout
        self._keep_current = signals.protocol.ties == "current"
        self.phase, self.timer, self.ready = frozen(phase), frozen(timer), frozen(ready)
        self.phase_count, self.allowed = self._layout.phase_count, frozen(allowed)
        self.interval = signals.interval * signals.step

    @cached_property
    def change_time(self) -> Floats:
        """(signals, phases): seconds from choosing a phase until its green. 0 for the current one."""
        return self._signals.times_to_green(self.phase)

    @cached_property
    def commitment(self) -> Floats:
        """(signals, phases): seconds from choosing a phase until its minimum green is over. 0 for the current one."""
        current = np.arange(self.allowed.shape[1]) == self.phase[:, None]
        return np.where(current, 0.0, self.change_time + self._signals.min_greens)

    @cached_property
    def green_in(self) -> Floats:
        """(movements, phases): seconds until a movement may go if that phase is chosen, supposing that it serves it."""
        signal = self._layout.movement_signal
        goes_on = self._layout.movement_rights[np.arange(len(signal)), self.phase[signal]] > 0
        return np.where(goes_on[:, None] & (self._signals.protocol.clearance is None), 0.0, self.change_time[signal])

    def per_phase(self, values: Floats, *, yielding: float = 1.0) -> Floats:
        """Sum one value per movement, or per movement and phase, over each phase: a table of (signals, phases).

        A movement that must give way in a phase counts ``yielding`` times there. One that every phase serves counts
        nowhere. A phase that is not ``allowed`` scores -inf. Leading axes of ``values`` are kept.
        """
        movement, phase, yields = self._layout.served
        allowed, tables = self.allowed, values.shape[:-2]
        own = values[movement] if values.ndim == 1 else values[..., movement, phase % allowed.shape[1]]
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


class Signals:
    """The state machine of all signals. Its clock starts at tick 0 and moves one decision interval at a time."""

    def __init__(self, network: Network, protocol: Protocol, step: float) -> None:
        self.protocol, self.step = protocol, step
        self.interval = max(1, to_ticks(protocol.interval, step))
        self._tables = transition_tables(network.signals, step, stop_all=protocol.clearance is not None)
        signals, cyclic = list(network.signals), protocol.order == "cyclic"
        rounds = [
            worst_round(s, table, step, self.interval, cyclic) for s, table in zip(signals, self._tables, strict=True)
        ]
        limit = None if protocol.max_red is None else math.floor(protocol.max_red / step + 1e-6)
        for index, each in enumerate(rounds):
            if limit is not None and each.wait > limit:
                signals[index] = signals[index]._replace(
                    skip_reason=f"its minimum greens and clearances can make someone wait {each.wait * step:g} s, "
                    f"over the limit of {protocol.max_red:g} s; raise --max-red to control it"
                )
        self.network = replace(network, signals=tuple(signals))
        self.layout = Layout(self.network)
        self._order = PhaseOrder(self.layout, protocol)
        self.controlled = frozen(bools(signal.skip_reason is None for signal in signals))
        self._min_green = [[to_ticks(phase.min_green, step) for phase in signal.phases] for signal in signals]
        self._longest_wait = (
            None if limit is None else LongestWait(self.layout, self._order, rounds, limit, self.interval)
        )
        self.interlocks = Interlocks(self.layout, protocol.interlock)
        self.reset()

    def reset(self) -> None:
        """Put every signal on its first phase."""
        count = len(self.controlled)
        self.now = 0
        self.see(np.zeros(len(self.network.movements), bool))
        self._phase = np.zeros(count, np.int64)
        self._chosen_at = np.zeros(count, np.int64)
        self._green_at = np.zeros(count, np.int64)
        self._ready_at = np.zeros(count, np.int64)
        self._due: dict[int, list[Change]] = defaultdict(list)
        for index in np.flatnonzero(self.controlled).tolist():
            self._ready_at[index] = self._min_green[index][0]
            self._due[0].append((0, index, self.network.signals[index].phases[0].state))
        if self._longest_wait:
            self._longest_wait.reset()

    @cached_property
    def change_times(self) -> Floats:
        """(signals, from phase, to phase), in seconds."""
        count, width = self.layout.phase_exists.shape
        times = np.zeros((count, width, width))
        for own, table in zip(times, self._tables, strict=True):
            for pair, transition in table.items():
                own[pair] = transition.duration * self.step
        return times

    @cached_property
    def min_greens(self) -> Floats:
        """(signals, phases), in seconds."""
        times = np.zeros(self.layout.phase_exists.shape)
        for own, ticks in zip(times, self._min_green, strict=True):
            own[: len(ticks)] = ticks
        return times * self.step

    def times_to_green(self, phase: Ints) -> Floats:
        """(signals, phases), in seconds. In cyclic order, that is by way of the phases that may not be skipped."""
        if not self._order.cyclic:
            return self.change_times[np.arange(len(phase)), phase]
        return self._order.times_round(phase, self._present, self.change_times, self.min_greens)

    def green(self) -> Bools:
        """The movements that may go now."""
        signal = self.layout.movement_signal
        served = self.layout.movement_rights[np.arange(len(signal)), self._phase[signal]] > 0
        return served & (self._green_at <= self.now)[signal]

    def possible_states(self) -> list[set[str]]:
        """Every state that each signal can come to show; none for a signal on its own plan."""
        return [
            {state for transition in table.values() for _, state in transition.states} if controlled else set()
            for table, controlled in zip(self._tables, self.controlled, strict=True)
        ]

    def status(self) -> SignalStatus:
        timer = np.round((self.now - self._chosen_at) * self.step, 6)
        allowed = self.interlocks.allowed(self._phase, self._chosen_at, self._present)
        return SignalStatus(self, self._phase.copy(), timer, self._ready(), allowed)

    def _ready(self) -> Bools:
        return self.controlled & (self._ready_at <= self.now)

    def see(self, present: Bools, blind: bool = False) -> None:
        """Take note of the movements that someone is seen to approach. If ``blind``, anyone may be waiting unseen."""
        self._present, self._demand = present, present | blind

    def advance(self, wishes: ArrayLike) -> list[Change]:
        """Follow the wishes as far as is safe, and return the changes of the next interval in order of time."""
        layout, ready, phase, order = self.layout, self._ready(), self._phase, self._order
        wish = np.where(ready, self._checked(wishes), phase)
        called = layout.phase_exists
        if order.cyclic or self.protocol.max_green:
            called = order.called(phase, self._present)
        if order.cyclic:  # waiting for a barred phase would keep the turns that bar it from ever leaving
            called = called & self.interlocks.allowed(phase, self._chosen_at, self._present)
        if self.protocol.max_green:
            overdue = (self.now + self.interval - self._green_at) * self.step > self.protocol.max_green
            wish = np.where(ready & overdue & (wish == phase), order.first_after(phase, called), wish)
        in_order = order.towards(phase, wish, called)
        wish = self.interlocks.overrule(phase, self._chosen_at, self._present, in_order, ready)
        if order.cyclic:
            wish = np.where(wish == in_order, wish, phase)
        if self._longest_wait:
            waiting = np.zeros(len(layout.light_signal), bool)
            waiting[layout.link_light[self._demand[layout.link_movement]]] = True
            wish = self._longest_wait.overrule(self.now, phase, wish, ready, waiting, called)
        changing = np.flatnonzero(wish != self._phase)
        for index, origin, target in zip(
            changing.tolist(), self._phase[changing].tolist(), wish[changing].tolist(), strict=True
        ):
            transition = self._tables[index][origin, target]
            for delay, state in transition.states:
                self._due[(self.now + delay) // self.interval].append((self.now + delay, index, state))
            self._green_at[index] = self.now + transition.duration
            self._ready_at[index] = self.now + transition.duration + self._min_green[index][target]
        self._chosen_at[changing] = self.now
        self._phase = wish
        changes = sorted(self._due.pop(self.now // self.interval, []))
        self.now += self.interval
        return changes

    def _checked(self, wishes: ArrayLike) -> Ints:
        try:
            wish = np.asarray(wishes)
        except ValueError:
            wish = np.asarray(None)
        if wish.shape != self._phase.shape or wish.dtype.kind not in "iuf":
            raise InputError(
                f"The controller must return one phase number for each of the {len(self._phase)} signals, "
                f"but it returned {wishes!r:.80}."
            )
        wish = np.where(self.controlled, wish, 0)
        wrong = self.controlled & ~((wish >= 0) & (wish < self.layout.phase_count) & (wish == np.floor(wish)))
        if wrong.any():
            index = int(wrong.argmax())
            signal = self.network.signals[index]
            raise InputError(
                f"The controller chose phase {wish[index]} for signal {signal.id!r}, "
                f"which has phases 0 to {len(signal.phases) - 1}."
            )
        return wish.astype(np.int64)
