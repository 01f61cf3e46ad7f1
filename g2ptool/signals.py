"""Signals alone turns wishes into lights, so that no controller can produce an unsafe state."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from g2ptool.arrays import Bools, Floats, Ints, bools, frozen
from g2ptool.backends.base import Change
from g2ptool.errors import InputError
from g2ptool.interlocks import Interlocks
from g2ptool.layout import Layout
from g2ptool.longest_wait import LongestWait, worst_round
from g2ptool.network import Network
from g2ptool.protocol import Protocol
from g2ptool.transitions import to_ticks, transition_tables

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

    def __init__(
        self, layout: Layout, protocol: Protocol, phase: Ints, timer: Floats, ready: Bools, allowed: Bools
    ) -> None:
        self._layout = layout
        self._keep_current = protocol.ties == "current"
        self.phase, self.timer, self.ready = frozen(phase), frozen(timer), frozen(ready)
        self.phase_count, self.allowed = layout.phase_count, frozen(allowed)

    def per_phase(self, values: Floats, *, yielding: float = 1.0) -> Floats:
        """Sum one value per movement over each phase, into a table of (signals, phases).

        A movement that must give way in a phase counts ``yielding`` times there. One that every phase serves counts
        nowhere. A phase that is not ``allowed`` scores -inf.
        """
        movement, phase, yields = self._layout.served
        allowed = self.allowed
        weights = values[movement] * np.where(yields, yielding, 1.0)
        return np.where(allowed, np.bincount(phase, weights, allowed.size).reshape(allowed.shape), -np.inf)

    def current(self, table: Floats) -> Floats:
        """Each signal's entry for its current phase."""
        return table[np.arange(len(self.phase)), self.phase]

    def best(self, table: Floats) -> Ints:
        """Each signal's highest-scoring phase, with ties settled by the protocol."""
        top = table >= table.max(axis=1, keepdims=True) - TIE_TOLERANCE
        first = top.argmax(axis=1)
        return np.where(top[np.arange(len(first)), self.phase], self.phase, first) if self._keep_current else first


class Signals:
    """The state machine of all signals. Its clock starts at tick 0 and moves one decision interval at a time."""

    def __init__(self, network: Network, protocol: Protocol, step: float) -> None:
        self._protocol, self._step = protocol, step
        self.interval = max(1, to_ticks(protocol.interval, step))
        self._tables = transition_tables(network.signals, step, stop_all=protocol.clearance is not None)
        signals = list(network.signals)
        rounds = [worst_round(s, table, step, self.interval) for s, table in zip(signals, self._tables, strict=True)]
        limit = None if protocol.max_red is None else math.floor(protocol.max_red / step + 1e-6)
        for index, each in enumerate(rounds):
            if limit is not None and each.wait > limit:
                signals[index] = signals[index]._replace(
                    skip_reason=f"its minimum greens and clearances can make someone wait {each.wait * step:g} s, "
                    f"over the limit of {protocol.max_red:g} s; raise --max-red to control it"
                )
        self.network = replace(network, signals=tuple(signals))
        self.layout = Layout(self.network)
        self.controlled = frozen(bools(signal.skip_reason is None for signal in signals))
        self._min_green = [[to_ticks(phase.min_green, step) for phase in signal.phases] for signal in signals]
        self._longest_wait = None if limit is None else LongestWait(self.layout, rounds, limit, self.interval)
        self.interlocks = Interlocks(self.layout, protocol.interlock)
        self.reset()

    def reset(self) -> None:
        """Put every signal on its first phase."""
        count = len(self.controlled)
        self.now = 0
        self._phase = np.zeros(count, np.int64)
        self._chosen_at = np.zeros(count, np.int64)
        self._ready_at = np.zeros(count, np.int64)
        self._due: dict[int, list[Change]] = defaultdict(list)
        for index in np.flatnonzero(self.controlled).tolist():
            self._ready_at[index] = self._min_green[index][0]
            self._due[0].append((0, index, self.network.signals[index].phases[0].state))
        if self._longest_wait:
            self._longest_wait.reset()

    def possible_states(self) -> list[set[str]]:
        """Every state that each signal can come to show; none for a signal on its own plan."""
        return [
            {state for transition in table.values() for _, state in transition.states} if controlled else set()
            for table, controlled in zip(self._tables, self.controlled, strict=True)
        ]

    def status(self) -> SignalStatus:
        timer = np.round((self.now - self._chosen_at) * self._step, 6)
        allowed = self.interlocks.allowed(self._phase, self._chosen_at)
        return SignalStatus(self.layout, self._protocol, self._phase.copy(), timer, self._ready(), allowed)

    def _ready(self) -> Bools:
        return self.controlled & (self._ready_at <= self.now)

    def advance(self, wishes: ArrayLike, demand: Bools) -> list[Change]:
        """Follow the wishes as far as is safe, and return the changes of the next interval in order of time.

        ``demand`` says for each movement whether anyone may be waiting for it.
        """
        layout, ready = self.layout, self._ready()
        wish = np.where(ready, self._checked(wishes), self._phase)
        wish = self.interlocks.overrule(self._phase, self._chosen_at, wish, ready)
        if self._longest_wait:
            waiting = np.zeros(len(layout.light_signal), bool)
            waiting[layout.link_light[demand[layout.link_movement]]] = True
            wish = self._longest_wait.overrule(self.now, self._phase, wish, ready, waiting)
        changing = np.flatnonzero(wish != self._phase)
        for index, origin, target in zip(
            changing.tolist(), self._phase[changing].tolist(), wish[changing].tolist(), strict=True
        ):
            transition = self._tables[index][origin, target]
            for delay, state in transition.states:
                self._due[(self.now + delay) // self.interval].append((self.now + delay, index, state))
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
