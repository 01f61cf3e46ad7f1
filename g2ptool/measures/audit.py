"""The safety audit. It sees only the states that the simulator reports, and shares no logic with Signals."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Ints, bools, columns, floats
from g2ptool.backends.base import Change
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.model.layout import Layout
from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, YELLOW, Pairs
from g2ptool.model.network import Signal, Step
from g2ptool.sensing.lanes import WAITING_RANGE

EXAMPLES_KEPT = 20
SLACK = 1e-6  # s

_RED, _YELLOW, _YIELDING, _PROTECTED = range(4)
_COLOUR = np.zeros(256, np.int8)
for _letters, _colour in ((YELLOW, _YELLOW), (PERMITTED, _YIELDING), (PROTECTED, _PROTECTED)):
    _COLOUR[list(_letters.encode())] = _colour


class Violation(NamedTuple):
    time: float
    signal: str
    light: int
    rule: str


@lru_cache(maxsize=256)
def _conflict_rows(plan: tuple[Step, ...], conflicts: Pairs) -> Ints:
    """For each conflict: the two lights, and the best colour that the plan ever shows on both at once."""
    shown = [_COLOUR[list(step.state.encode())].tolist() for step in plan]
    return columns(((a, b, max(min(state[a], state[b]) for state in shown)) for a, b in sorted(conflicts)), 3)


def _shortest_green(signal: Signal, light: int) -> float:
    return min((phase.min_green for phase in signal.phases if phase.state[light] in GREEN), default=0.0)


class Audit(Observer):
    """Checks the controlled signals. Counts are per light and occasion."""

    def __init__(self, layout: Layout, max_red: float | None, begin: float, step: float) -> None:
        self._layout, self._max_red, self._begin, self._step = layout, max_red, begin, step
        signals = layout.network.signals
        self._first = layout.first_light.tolist()
        self._audited = [signal.skip_reason is None for signal in signals]
        self.watched = np.flatnonzero(self._audited).tolist()
        lights = [light for signal in signals for light in signal.lights]
        self._yellow = floats(light.yellow for light in lights)
        self._clearance = self._yellow + floats(light.all_red for light in lights)
        self._yields_directly = bools(light.yields_directly for light in lights)
        self._min_green = floats(_shortest_green(s, light) for s in signals for light in range(len(s.lights)))
        self._servable = bools(self._audited)[layout.light_signal] & layout.light_rights.any(axis=1)
        audited = [(s, first) for s, first in zip(signals, self._first, strict=False) if s.skip_reason is None]
        rows = [_conflict_rows(s.plan, s.conflicts) + np.array([[first], [first], [0]]) for s, first in audited]
        self._light, self._foe, self._allowed = np.concatenate([columns([], 3), *rows], axis=1)
        self._outer, self._inner = columns(((f + a, f + b) for s, f in audited for a, b, _ in s.inner_lags), 2)
        self._lag = floats(lag for s, _ in audited for _, _, lag in s.inner_lags)

        self._letters = bytearray(b"r" * len(lights))
        self._colour = np.zeros(len(lights), np.int8)
        self._green_began = np.full(len(lights), -np.inf)
        self._green_ended = np.full(len(lights), -np.inf)
        self._waiting_since = np.full(len(lights), np.inf)
        self.counts: Counter[str] = Counter()
        self.examples: list[Violation] = []
        self.longest_red = 0.0
        """The longest that anyone was seen to wait without a green."""

    def see_lights(self, shown: Iterable[Change]) -> None:
        for tick, changes in groupby(shown, key=lambda change: change[0]):
            for _, signal, state in changes:
                if self._audited[signal]:
                    first, end = self._first[signal], self._first[signal + 1]
                    self._letters[first:end] = state.encode()[: end - first]
            self._check(self._begin + tick * self._step)

    def see(self, snapshot: Snapshot) -> None:
        lanes = snapshot.lanes
        standing = lanes.count(lanes.halted & (lanes.distance <= WAITING_RANGE)) + lanes.pedestrians
        self.see_waiting(lanes.time, standing > 0)

    def see_waiting(self, time: float, movements: Bools) -> None:
        """Take note of the movements for which someone stands waiting."""
        waiting = self._layout.lights_of(movements) & self._servable & (self._colour < _YIELDING)
        self._waiting_since = np.where(waiting, np.minimum(self._waiting_since, time), np.inf)
        self._check_waits(time, waiting)

    def _check_waits(self, time: float, lights: Bools) -> None:
        waits = np.where(lights, time - self._waiting_since, 0.0)
        longest = waits.max(initial=0.0)
        self.longest_red = max(self.longest_red, float(longest))
        if self._max_red is not None and longest > self._max_red + SLACK:
            overdue = np.flatnonzero(waits > self._max_red + SLACK)
            self._report(time, "max-red", overdue)
            self._waiting_since[overdue] = time

    def _check(self, time: float) -> None:
        old, new = self._colour, _COLOUR[np.frombuffer(self._letters, np.uint8)]
        was_green, is_green = old >= _YIELDING, new >= _YIELDING
        ended, began = was_green & ~is_green, is_green & ~was_green
        self._green_ended[ended] = time
        since_green = time - self._green_ended + SLACK

        self._report(time, "min-green", np.flatnonzero(ended & (time - self._green_began + SLACK < self._min_green)))
        yellow_over = (ended | (old == _YELLOW)) & (new != _YELLOW)
        demoted = (old == _PROTECTED) & (new == _YIELDING) & ~self._yields_directly
        self._report(time, "yellow", np.flatnonzero((yellow_over & (since_green < self._yellow)) | demoted))
        gained = is_green & (new > old)
        if gained.any():
            pairs = np.flatnonzero(gained[self._light])
            light, foe = self._light[pairs], self._foe[pairs]
            self._report(time, "clearance", light[~(was_green & is_green)[foe] & (since_green < self._clearance)[foe]])
            both = np.minimum(new[light], new[foe])
            self._report(time, "conflict", light[(both >= _YIELDING) & (both > self._allowed[pairs])])
            self._check_waits(time, began)
        if len(self._lag):
            cut = ended[self._inner] & ~is_green[self._outer] & (since_green[self._outer] < self._lag)
            self._report(time, "inner-clearance", self._inner[cut])
        self._green_began[began] = time
        self._waiting_since[began] = np.inf
        self._colour = new

    def _report(self, time: float, rule: str, lights: Ints) -> None:
        for light in sorted(set(lights.tolist())):
            self.counts[rule] += 1
            if len(self.examples) < EXAMPLES_KEPT:
                signal = int(self._layout.light_signal[light])
                name = self._layout.network.signals[signal].id
                self.examples.append(Violation(round(time, 3), name, light - self._first[signal], rule))
