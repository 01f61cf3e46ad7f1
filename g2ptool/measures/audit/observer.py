"""Holding the lights that a simulator shows to each signal's standard. Times are in seconds."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Ints, bools, columns, floats, ints
from g2ptool.backends.base import Change
from g2ptool.measures.audit.original import LONGEST_YELLOW
from g2ptool.measures.audit.standard import Standard
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.model.lights import YELLOW, Right, right_of_way
from g2ptool.model.network import Network
from g2ptool.sensing.lanes import WAITING_RANGE

EXAMPLES_KEPT = 20
SLACK = 1e-6

_RIGHT_OF = ints(right_of_way(chr(code)) for code in range(128))
_IS_YELLOW = np.array([chr(code) in YELLOW for code in range(128)])


class Violation(NamedTuple):
    time: float
    signal: str
    light: int
    rule: str


class AuditLimits:
    """The standards of several signals as flat arrays. Lights are numbered through all of them."""

    def __init__(self, network: Network, standards: Mapping[int, Standard]) -> None:
        self.lights_of: dict[int, slice] = {}
        self.names: list[tuple[str, int]] = []  # by light: its signal's id, and its place in the state
        for signal in standards:
            places = range(len(network.signals[signal].lights))
            self.lights_of[signal] = slice(len(self.names), len(self.names) + len(places))
            self.names += [(network.signals[signal].id, place) for place in places]
        first = {signal: own.start for signal, own in self.lights_of.items()}

        lights = [
            (standards[signal], place)
            for signal, own in self.lights_of.items()
            for place in range(own.stop - own.start)
        ]
        self.min_green = floats(standard.min_green.get(light, 0) for standard, light in lights)
        self.yellow = floats(standard.yellow.get(light, 0) for standard, light in lights)
        self.used = bools(light in standard.original.heads.used for standard, light in lights)
        self.servable = bools(light in standard.original.ever_green for standard, light in lights)
        self.yields_directly = bools(light in standard.yields_directly for standard, light in lights)
        self.starts_anywhere = bools(standard.starts_anywhere for standard, _ in lights)

        pairs = [(signal, pair) for signal, standard in standards.items() for pair in standard.intergreen]
        self.light, self.foe = columns(((first[signal] + a, first[signal] + b) for signal, (a, b) in pairs), 2)
        self.intergreen = floats(standards[signal].intergreen[pair] for signal, pair in pairs)
        self.yield_time = floats(standards[signal].yield_time.get(pair, 0) for signal, pair in pairs)
        self.has_rings = bools(standards[signal].has_rings for signal, _ in pairs)
        self.forbidden = np.zeros((len(pairs), len(Right), len(Right)), bool)
        """(pairs, the light's right of way, its foe's)."""
        self.forbidden[:, Right.PERMITTED :, Right.PERMITTED :] = True
        for row, (signal, pair) in enumerate(pairs):
            for own, other in standards[signal].original.together[pair]:
                self.forbidden[row, own, other] = False

        self.outlasts = [outlast for standard in standards.values() for outlast in standard.outlasts]
        self.outlasted, self.outlasting = columns(
            (
                (first[signal] + outlast.first, first[signal] + outlast.second)
                for signal, standard in standards.items()
                for outlast in standard.outlasts
            ),
            2,
        )
        self.link_movement, self.link_light = columns(
            (
                (movement, first[signal] + link.light)
                for signal in standards
                for movement in network.signal_movements[signal]
                for link in network.movements[movement].links
            ),
            2,
        )


class Audit(Observer):
    """Counts each breach once per light and occasion."""

    def __init__(self, limits: AuditLimits, *, max_red: Mapping[int, float | None], begin: float, step: float) -> None:
        """``max_red`` has the longest wait at each signal, or None for no limit."""
        self._limits, self._begin, self._step = limits, begin, step
        self.watched = list(limits.lights_of)
        count = len(limits.names)
        self._max_red = np.full(count, np.inf)
        for signal, lights in limits.lights_of.items():
            self._max_red[lights] = max_red[signal] or np.inf
        self._is_excused = np.zeros(count, bool)
        self._letters = bytearray(b"r" * count)
        self._right, self._is_yellow = np.zeros(count, np.int64), np.zeros(count, bool)
        self._right_lost = np.zeros(count, np.int64)
        self._green_began, self._green_ended, self._yielded = np.full((3, count), -np.inf)
        self._yellow_began, self._waiting_since = np.full((2, count), np.inf)
        self._green_due_until = np.full(len(limits.outlasts), -np.inf)
        self.counts: Counter[str] = Counter()
        self.examples: list[Violation] = []
        self.longest_red = 0.0
        """The longest that anyone was seen to wait without a green."""

    def see(self, snapshot: Snapshot) -> None:
        lanes = snapshot.lanes
        standing = lanes.count(lanes.halted & (lanes.distance <= WAITING_RANGE)) + lanes.pedestrians
        self.see_waiting(lanes.time, standing > 0)

    def excuse(self, signals: Collection[int]) -> None:
        """From now on, just these signals run their own plan, and have no limit. At the others, waits count afresh."""
        was_excused, self._is_excused = self._is_excused, np.zeros_like(self._is_excused)
        for signal in signals:
            self._is_excused[self._limits.lights_of[signal]] = True
        self._waiting_since[was_excused & ~self._is_excused] = np.inf

    def see_waiting(self, time: float, movements: Bools) -> None:
        """Take note of the movements for which someone stands waiting."""
        limits = self._limits
        waiting = np.zeros(len(self._right), bool)
        waiting[limits.link_light[movements[limits.link_movement]]] = True
        waiting &= limits.servable & (self._right == Right.NONE)
        self._waiting_since = np.where(waiting, np.minimum(self._waiting_since, time), np.inf)
        self._check_waits(time, waiting)
        self._check_yellow_lengths(time)

    def see_lights(self, shown: Sequence[Change]) -> None:
        lights_of = self._limits.lights_of
        audited = (change for change in shown if change[1] in lights_of)
        for tick, changes in groupby(audited, key=lambda change: change[0]):
            for _, signal, state in changes:
                own = lights_of[signal]
                self._letters[own] = state.encode()[: own.stop - own.start]
            self._check(self._begin + tick * self._step)

    def _check(self, time: float) -> None:
        limits, letters = self._limits, np.frombuffer(self._letters, np.uint8)
        old, new, is_yellow = self._right, _RIGHT_OF[letters] * limits.used, _IS_YELLOW[letters] & limits.used
        ended, began = (old > 0) & (new == 0), (old == 0) & (new > 0)
        yielded = (old > new) & (new > 0)
        self._green_ended[ended], self._yielded[yielded] = time, time
        self._right_lost[ended | yielded] = old[ended | yielded]

        self._report(time, "min-green", ended & (time - self._green_began + SLACK < limits.min_green))
        yellow_is_over = (ended | self._is_yellow) & ~is_yellow
        yellow_was_short = yellow_is_over & (time - self._green_ended + SLACK < limits.yellow)
        self._report(time, "yellow", yellow_was_short | (yielded & ~limits.yields_directly))
        self._check_yellow_lengths(time)
        if (new > old).any():
            self._check_gains(time, old, new)
            self._check_waits(time, began)
        if limits.outlasts:
            self._check_outlasts(time, old, ended)

        self._green_began[began] = np.where(limits.starts_anywhere[began] & (time == self._begin), -np.inf, time)
        self._waiting_since[began] = np.inf
        self._yellow_began[is_yellow & ~self._is_yellow] = time
        self._yellow_began[~is_yellow] = np.inf
        self._right, self._is_yellow = new, is_yellow

    def _check_gains(self, time: float, old: Ints, new: Ints) -> None:
        """A light may gain right of way only once its foes have cleared, and only beside those that it may."""
        limits = self._limits
        pairs = np.flatnonzero((new > old)[limits.foe])
        light, gaining = limits.light[pairs], limits.foe[pairs]
        stays_green = (old[light] > 0) & (new[light] > 0)
        since_loss = time + SLACK - np.where(stays_green, self._yielded[light], self._green_ended[light])
        needed = np.where(stays_green, limits.yield_time[pairs], limits.intergreen[pairs])
        may_overlap = limits.has_rings[pairs] & ~limits.forbidden[pairs, self._right_lost[light], new[gaining]]
        self._report_lights(time, "clearance", gaining[(since_loss < needed) & ~may_overlap])
        self._report_lights(time, "conflict", gaining[limits.forbidden[pairs, new[light], new[gaining]]])

    def _check_outlasts(self, time: float, old: Ints, ended: Bools) -> None:
        limits = self._limits
        for row in np.flatnonzero(ended[limits.outlasted]).tolist():
            if old[limits.outlasting[row]] in limits.outlasts[row].rights:
                self._green_due_until[row] = time + limits.outlasts[row].seconds
        cut_short = np.flatnonzero(ended[limits.outlasting] & (time + SLACK < self._green_due_until)).tolist()
        for rule, light in sorted({(limits.outlasts[row].rule, limits.outlasting[row]) for row in cut_short}):
            self._report_lights(time, rule, np.array([light]))

    def _check_yellow_lengths(self, time: float) -> None:
        endless = time - self._yellow_began > LONGEST_YELLOW + self._step
        self._report(time, "long-yellow", endless)
        self._yellow_began[endless] = np.inf

    def _check_waits(self, time: float, lights: Bools) -> None:
        waits = np.where(lights, time - self._waiting_since, 0.0)
        self.longest_red = max(self.longest_red, float(waits.max(initial=0.0)))
        overdue = (waits > self._max_red + SLACK) & ~self._is_excused
        self._report(time, "max-red", overdue)
        self._waiting_since[overdue] = time

    def _report(self, time: float, rule: str, breaches: Bools) -> None:
        if breaches.any():
            self._report_lights(time, rule, np.flatnonzero(breaches))

    def _report_lights(self, time: float, rule: str, lights: Ints) -> None:
        for light in sorted(set(lights.tolist())):
            self.counts[rule] += 1
            if len(self.examples) < EXAMPLES_KEPT:
                signal, place = self._limits.names[light]
                self.examples.append(Violation(round(time, 3), signal, place, rule))
