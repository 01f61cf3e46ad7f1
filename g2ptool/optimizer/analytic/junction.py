"""One junction's lanes over a cycle, second by second, as TRANSYT models them.

A *profile* has a value for each second of the cycle along its last axis. Flows are in car units per second. Any axes
before those that a docstring names hold timings that are tried side by side.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats, floats
from g2ptool.capacity.saturation import SNEAKERS, permitted_share
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW
from g2ptool.model.lights import PERMITTED, PROTECTED, TURN_ON_RED
from g2ptool.model.network import CAR_SPACE, crosses_oncoming
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.traffic import MeasuredFlows
from g2ptool.timing.timed_signal import TimedSignal
from g2ptool.timing.webster import lane_loads

ON_RED = 0.5  # of a permitted turn's flow, where it must stop first
START_LOSS = 2  # s of green that pass nobody
YELLOW_USED = 1  # s
BLOCKED_FLOW = 1 / 25  # of a vehicle that heads a shared lane and has red: it holds the lane for so long
PERIOD = 3600.0  # s over which a queue that never clears grows
METERING = 0.5  # how much of the randomness of its traffic a signal takes out
FULL = 0.7  # of a road's length; a mean queue beyond that blocks the signal behind in some cycles
SPILLBACK = 3.0  # how much each vehicle beyond that counts


# A permitted turn's share of its saturation flow, by the oncoming car units per second. It has the gaps of the
# capacity analysis in the time that those leave free, and so none while a queue discharges. Simulated drivers find
# few gaps in a dense platoon either, and a plan that counted on more would starve their arrow.
_ONCOMING = np.linspace(0.0, IDEAL_SATURATION_FLOW / 3600, 20)
_PERMITTED_SHARE = floats(permitted_share(3600 * flow) * (1 - flow / _ONCOMING[-1]) for flow in _ONCOMING.tolist())


class LaneCosts(NamedTuple):
    """By lane."""

    weight: Floats  # what a second of one car unit's delay costs
    storage: Floats  # car units that fit behind the stop line
    randomness: Floats  # 1 where vehicles come at random, more in bursts, and less where a signal has metered them


def queue_of(arrivals: Floats, capacity: Floats) -> tuple[Floats, Floats, Floats]:
    """In a cycle that repeats: the profiles of the queue and of the arrivals that are served, and the saturation."""
    saturation = arrivals.sum(-1, keepdims=True) / np.maximum(capacity.sum(-1, keepdims=True), 0.01)
    served = arrivals / np.maximum(saturation, 1.0)
    surplus = np.cumsum(served - capacity, axis=-1)
    at_the_start = surplus[..., -1:] - np.minimum(surplus.min(-1, keepdims=True), 0)
    queue = surplus - np.minimum(np.minimum.accumulate(surplus, axis=-1), -at_the_start)
    return queue, served, saturation[..., 0]


def lane_costs(
    arrivals: Floats, capacity: Floats, lanes: LaneCosts, *, stop_cost: float
) -> tuple[Floats, Floats, Floats]:
    """By lane, the weighted seconds lost per second; then the queue and what is served. A stop costs seconds too."""
    queue, served, saturation = queue_of(arrivals, capacity)
    flow = arrivals.mean(-1)
    # The queue that chance and overload leave, as in the Highway Capacity Manual's incremental delay.
    chance = 4 * lanes.randomness * saturation**3 / np.maximum(flow * PERIOD, 1e-6)
    overflow = flow * PERIOD / 4 * (saturation - 1 + np.sqrt((saturation - 1) ** 2 + np.abs(chance)))
    stops = (served * (queue > 1e-6)).mean(-1)
    room = np.maximum(lanes.storage - overflow, 0)[..., None]
    spillback = np.maximum(queue - room, 0).mean(-1)
    return lanes.weight * (queue.mean(-1) + overflow + stop_cost * stops + SPILLBACK * spillback), queue, served


class JunctionModel:
    """Its movements are those that have traffic."""

    def __init__(
        self, timed: TimedSignal, traffic: MeasuredFlows, *, weights: Floats, fed: Floats, storage: Floats
    ) -> None:
        """By movement: the cost of a car unit's second, the share that comes from a signal, and the metres to that."""
        network = timed.network
        self.timed = timed
        self.movements = [each for each in network.signal_movements[timed.index] if traffic.flow[each] > 0]
        own = [network.movements[each] for each in self.movements]
        self.flow = traffic.flow[self.movements]

        usable = [{link.from_lane for link in movement.links} for movement in own]
        for_cars = [{lane for lane in lanes if network.lanes[lane].cars} or lanes for lanes in usable]
        loads = lane_loads(dict(enumerate(for_cars)), dict(enumerate(self.flow.tolist())))
        lanes = sorted(set().union(*for_cars))
        load = np.array([[loads[movement].get(lane, 0.0) for movement in loads] for lane in lanes])
        load = load.reshape(len(lanes), len(own))
        self.onto_lanes = load / load.sum(0)
        """(lanes, movements): how each movement spreads."""
        self._mix = load / load.sum(1, keepdims=True)
        self.lanes = LaneCosts(
            weight=self._mix @ weights[self.movements],
            storage=FULL * (self._mix @ storage[self.movements]) / CAR_SPACE + 1,
            randomness=self._mix @ (traffic.burstiness - METERING * fed)[self.movements],
        )

        self._lights = [sorted({link.light for link in movement.links}) for movement in own]
        conflicts = network.signals[timed.index].conflicts
        self._foes = floats(
            any((light, foe) in conflicts for light in one for foe in other)
            for one in self._lights
            for other in self._lights
        ).reshape(len(own), len(own))
        self._sneaks = floats(crosses_oncoming(m.turn, left_hand=network.left_hand) for m in own)[:, None]
        self._saturation = traffic.saturation_flow[self.movements, None]
        self._rights = cache(self._rights_in)

    def _rights_in(self, states: tuple[str, ...]) -> Floats:
        """(protected and then permitted movements, states)."""

        def right(letters: str) -> Floats:
            shown = (any(state[light] in letters for light in lights) for lights in self._lights for state in states)
            return floats(shown).reshape(len(self._lights), len(states))

        return np.concatenate([right(PROTECTED), np.maximum(right(PERMITTED), ON_RED * right(TURN_ON_RED))])

    def greens(self, timings: Sequence[Timing], *, seconds: int) -> tuple[Floats, Floats]:
        """(timings, movements, profile) of the effective green: protected, and permitted. All have one order."""
        intervals = [self.timed.intervals(timing) for timing in timings]
        start, end = np.array([[each[1:] for each in own] for own in intervals]).transpose(2, 0, 1)[..., None]
        cycle = floats(map(self.timed.cycle, timings))[:, None, None]
        since_start = np.arange(seconds + 1) - floats(timing.offset for timing in timings)[:, None, None] - start
        rounds = np.floor(since_start / cycle)
        shown_so_far = rounds * (end - start) + np.minimum(since_start - rounds * cycle, end - start)
        shown = self._rights(tuple(each.state for each in intervals[0])) @ np.diff(shown_so_far)

        protected, permitted = np.split(np.minimum(shown, 1), 2, axis=1)
        either, protected = _effective(np.maximum(protected, permitted)), _effective(protected)
        return protected, either - protected

    def capacity(self, protected: Floats, permitted: Floats, departures: Floats | None) -> Floats:
        """(lanes, profile). Permitted turns give way to the ``departures`` by movement, if those are known yet."""
        flow = protected + permitted
        if departures is not None:
            oncoming = self._foes @ (departures * protected)
            gaps = np.where(oncoming > 0, np.interp(oncoming, _ONCOMING, _PERMITTED_SHARE), 1.0)
            sneaking = self._sneaks * SNEAKERS / self._saturation / np.maximum(permitted.sum(-1, keepdims=True), 1)
            flow = protected + permitted * np.minimum(gaps + sneaking, 1)
        flow = flow * self._saturation
        in_turn = 1 / (self._mix @ (1 / np.maximum(flow, BLOCKED_FLOW)))
        return np.minimum(in_turn, (self._mix > 0) @ flow)

    def departures(self, queue: Floats, served: Floats) -> Floats:
        """(movements, profile), from the same by lane."""
        return self._mix.T @ (served + np.roll(queue, 1, axis=-1) - queue)


def _effective(green: Floats) -> Floats:
    return np.minimum(np.roll(green, START_LOSS, axis=-1), np.roll(green, YELLOW_USED, axis=-1))
