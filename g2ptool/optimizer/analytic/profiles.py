"""Cyclic flow profiles: how the platoons that leave each signal of a group spread out and meet the next."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Floats, Ints, floats, ints
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.analytic.junction import JunctionModel, LaneCosts, lane_costs, queue_of
from g2ptool.optimizer.traffic import Feed, MeasuredFlows
from g2ptool.timing.timed_signal import TimedSignal

CRUISING = 1.1  # a platoon's mean travel time over that at the speed limit
DISPERSION = 0.2  # Robertson's factor: the share of that time by which a platoon's tail trails
FAR = 1000.0  # m of storage where no signal stands behind

Spectrum = NDArray[np.complex128]
"""A profile's Fourier coefficients. Travel and dispersion are then one factor for each."""


class Model:
    """All that holds for any cycle. Signals go by id."""

    def __init__(
        self, timed_signals: Mapping[str, TimedSignal], traffic: MeasuredFlows, *, weights: Floats, stop_cost: float
    ) -> None:
        """``weights`` are by movement: what a second of one car unit's delay costs. ``stop_cost`` is in seconds."""
        self.stop_cost = stop_cost
        fed, metres = np.zeros((2, len(traffic.flow)))
        for (_, movement), feed in traffic.feeds.items():
            fed[movement] += feed.flow / traffic.flow[movement]
            metres[movement] += feed.flow / traffic.flow[movement] * feed.metres
        storage = np.where(fed > 0.3, metres / np.maximum(fed, 1e-9), FAR)
        self.junctions = {
            signal: JunctionModel(timed, traffic, weights=weights, fed=fed, storage=storage)
            for signal, timed in timed_signals.items()
        }
        place = {
            movement: (signal, number)
            for signal, junction in self.junctions.items()
            for number, movement in enumerate(junction.movements)
        }
        self.feeds: dict[str, dict[str, list[tuple[int, int, Feed]]]] = {
            each: defaultdict(list) for each in timed_signals
        }
        """By signal and the next: each feed with its movement's number at both."""
        for (first, second), feed in traffic.feeds.items():
            if first in place and second in place:
                self.feeds[place[first][0]][place[second][0]].append((place[first][1], place[second][1], feed))


class _Onward(NamedTuple):
    """Where one signal's traffic goes."""

    signals: list[str]
    lanes: list[Ints]  # those of each that it reaches
    about: LaneCosts  # of all those in a row
    transfer: Spectrum  # (frequencies, its movements, all those lanes)
    to_itself: Spectrum | None  # the same for its own lanes, where it has stop lines in a row


class _QueueProfile(NamedTuple):
    cost: Floats
    capacity: Floats
    leaving: Spectrum


class Profiles:
    """A group of signals on one cycle of so many ``seconds``. Costs are weighted seconds lost per second."""

    def __init__(self, model: Model, timings: Mapping[str, Timing], *, seconds: int) -> None:
        self._model, self.seconds, self.timings = model, seconds, dict(timings)
        self._junctions = junctions = {signal: model.junctions[signal] for signal in timings}
        self._frequencies = 2 * np.pi * np.arange(seconds // 2 + 1) / seconds
        self._onward = {signal: self._onward_from(signal) for signal in timings}
        self._arrivals = {s: np.outer(each.onto_lanes @ each.flow, np.ones(seconds)) for s, each in junctions.items()}
        self._leaving = {s: np.zeros((len(j.flow), len(self._frequencies)), complex) for s, j in junctions.items()}
        self._capacity: dict[str, Floats] = {}
        self._costs: dict[str, float] = {}
        self.settle()

    def _transfer(self, signal: str, following: str) -> Spectrum:
        """(frequencies, the first's movements, the second's lanes). The mean flow is left out, as it is known."""
        here, there = self._junctions[signal], self._junctions[following]
        first, second, feeds = zip(*self._model.feeds[signal][following], strict=True)
        seconds, frequencies = floats(feed.seconds for feed in feeds)[:, None], self._frequencies
        lag = np.exp(-1j * frequencies * np.round((CRUISING - DISPERSION) * seconds))
        spread = 1 / (1 + DISPERSION * seconds * (1 - np.exp(-1j * frequencies)))
        share = floats(feed.flow for feed in feeds) / here.flow[list(first)]
        by_movement = np.zeros((len(frequencies), len(here.flow), len(there.flow)), complex)
        by_movement[1:, first, second] = (share[:, None] * lag * spread).T[1:]
        return by_movement @ there.onto_lanes.T

    def _onward_from(self, signal: str) -> _Onward:
        fed = self._model.feeds[signal]
        signals = [each for each in fed if each != signal and each in self._junctions]
        transfers = [self._transfer(signal, each) for each in signals]
        lanes = [np.flatnonzero(np.abs(each).max(axis=(0, 1))) for each in transfers]
        about = [np.array(self._junctions[each].lanes)[:, own] for each, own in zip(signals, lanes, strict=True)]
        nowhere = np.zeros((len(self._frequencies), len(self._junctions[signal].flow), 0), complex)
        return _Onward(
            signals=signals,
            lanes=lanes,
            about=LaneCosts(*np.concatenate([np.zeros((len(LaneCosts._fields), 0)), *about], axis=1)),
            transfer=np.concatenate([nowhere, *(t[..., own] for t, own in zip(transfers, lanes, strict=True))], axis=2),
            to_itself=self._transfer(signal, signal) if signal in fed else None,
        )

    def _carried(self, signal: str, leaving: Spectrum, transfer: Spectrum) -> Floats:
        """(timings, lanes, profile): how arrivals change if the signal's departures become ``leaving``."""
        change = (leaving - self._leaving[signal]).transpose(2, 0, 1)
        return np.fft.irfft((change @ transfer).transpose(1, 2, 0), self.seconds)

    def _outcome(self, signal: str, timings: Sequence[Timing]) -> _QueueProfile:
        junction, arrivals = self._junctions[signal], self._arrivals[signal][None]
        protected, permitted = junction.greens(timings, seconds=self.seconds)

        # A first round tells when the traffic comes that others give way to, or that meets a second stop line.
        queue, served, _ = queue_of(arrivals, junction.capacity(protected, permitted, None))
        departures = junction.departures(queue, served)
        if (to_itself := self._onward[signal].to_itself) is not None:
            arrivals = arrivals + self._carried(signal, np.fft.rfft(departures), to_itself)

        capacity = junction.capacity(protected, permitted, departures)
        costs, queue, served = lane_costs(arrivals, capacity, junction.lanes, stop_cost=self._model.stop_cost)
        return _QueueProfile(costs.sum(-1), capacity, np.fft.rfft(junction.departures(queue, served)))

    def _costs_onward(self, signal: str, leaving: Spectrum) -> Floats:
        """(timings, the lanes that its traffic reaches)."""
        onward = self._onward[signal]
        if not onward.signals:
            return np.zeros((len(leaving), 0))
        arrivals, capacity = (
            np.concatenate([table[each][lanes] for each, lanes in zip(onward.signals, onward.lanes, strict=True)])
            for table in (self._arrivals, self._capacity)
        )
        arrivals = arrivals + self._carried(signal, leaving, onward.transfer)
        return lane_costs(arrivals, capacity, onward.about, stop_cost=self._model.stop_cost)[0]

    def costs_of(self, signal: str, timings: Sequence[Timing]) -> Floats:
        """At the signal and at those next to it, under each of these timings. All have one order."""
        outcome = self._outcome(signal, timings)
        return outcome.cost + self._costs_onward(signal, outcome.leaving).sum(-1)

    def costs_of_shifts(self, signal: str) -> dict[str, Floats]:
        """By next signal: the cost there if this one's departures came 0, 1, 2 and so on seconds later."""
        onward, later = self._onward[signal], np.exp(-1j * np.outer(np.arange(self.seconds), self._frequencies))
        costs = self._costs_onward(signal, self._leaving[signal] * later[:, None, :])
        ends = np.cumsum(ints(map(len, onward.lanes)))
        return {each: part.sum(-1) for each, part in zip(onward.signals, np.split(costs, ends, axis=1), strict=False)}

    def set(self, signal: str, timing: Timing) -> None:
        """Also passes its new platoons on to the next signals."""
        outcome, onward = self._outcome(signal, [timing]), self._onward[signal]
        change, first = self._carried(signal, outcome.leaving, onward.transfer)[0], 0
        for each, lanes in zip(onward.signals, onward.lanes, strict=True):
            self._arrivals[each][lanes] += change[first : (first := first + len(lanes))]
        if onward.to_itself is not None:
            self._arrivals[signal] += self._carried(signal, outcome.leaving, onward.to_itself)[0]
        self.timings[signal], self._costs[signal] = timing, float(outcome.cost[0])
        self._capacity[signal], self._leaving[signal] = outcome.capacity[0], outcome.leaving[0]

    def settle(self) -> float:
        """Let the platoons run through the group both ways, and return its cost."""
        for signal in [*self.timings, *reversed(self.timings)]:
            self.set(signal, self.timings[signal])
        return self.cost

    @property
    def cost(self) -> float:
        """As it was when each signal was last set."""
        return sum(self._costs.values())
