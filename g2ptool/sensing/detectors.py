"""Sensing as cameras or loops give it: per lane, how many vehicles are within range and how many of those stand.

The counts are turned back into a snapshot of likely vehicles, so that every controller runs on them unchanged. Halted
ones stand in a queue from the stop line, and moving ones are spread over the rest of the range, or at green are in
front of the queue. Each is shared among its lane's movements as the vehicles that left that lane earlier were.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, columns, floats, grown
from g2ptool.model.layout import Layout
from g2ptool.model.network import CAR_SPACE, Network
from g2ptool.protocol import Protocol, left_alone
from g2ptool.sensing.blind_spots import BlindSpots
from g2ptool.sensing.lanes import Lanes

FULL_RANGE = 0.6  # a queue of cars that fills this share of the range may, with lorries in it, reach beyond
LOST_DETECTORS = "all the detectors of one of its approaches have failed"


def failed_lanes(network: Network, protocol: Protocol, seed: int | None) -> Bools:
    return np.random.default_rng([seed or 0, 1]).random(len(network.lanes)) < protocol.detector_failure


def falling_back(network: Network, failed: Bools) -> Network:
    """The network with every signal on its plan that is blind on a whole approach."""
    sees: dict[tuple[int, int], bool] = defaultdict(bool)  # by signal and approach
    for movement in network.movements:
        if movement.from_road >= 0:
            for link in movement.links:
                sees[movement.signal, movement.from_road] |= not failed[link.from_lane]
    return left_alone(network, {signal: LOST_DETECTORS for (signal, _), sighted in sees.items() if not sighted})


class Detectors:
    """One per lane that ends at a signal. Where the range reaches past a short approach, the vehicles on the road that
    leads straight into it count equally for the approach's lanes."""

    def __init__(self, layout: Layout, protocol: Protocol, failed: Bools) -> None:
        network, self._protocol, self._layout = layout.network, protocol, layout
        uses: set[tuple[int, int]] = set()  # a *use* is one movement's use of one lane
        for index, movement in enumerate(network.movements):
            if movement.from_road >= 0 and not movement.inside:
                uses.update((link.from_lane, index) for link in movement.links)
        self._use_lane, self._use_movement = columns(sorted(uses), 2)
        self._use_keys = self._use_lane * len(network.movements) + self._use_movement
        self._lane_length = floats(lane.length for lane in network.lanes)
        self._watched = np.bincount(self._use_lane, minlength=len(network.lanes)) > 0
        self._working = self._watched & ~failed
        cars = self._watched & np.array([lane.cars for lane in network.lanes])
        self._spread = cars / np.maximum(self._per_road(cars), 1)[layout.lane_road]

        has_failed = np.bincount(self._use_movement, failed[self._use_lane], len(network.movements)) > 0
        self._blind_spots = BlindSpots(layout, always=has_failed | bool(protocol.detector_noise))

        self._approach = np.full(len(network.roads), -1)  # by road: the approach whose detectors see it
        self._beyond = np.zeros(len(network.roads))  # and how far its end is from that stop line
        approaches = np.unique(layout.lane_road[self._use_lane]).tolist()
        self._approach[approaches] = approaches
        for approach in approaches:
            reached = network.roads[approach].length
            for road, way in network.chain(approach, upstream=True, past_side_roads=True):
                if reached >= protocol.detector_range or self._approach[road] >= 0:
                    break
                self._approach[road], self._beyond[road] = approach, reached + way.length
                reached += way.length + network.roads[road].length

    def reset(self, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 2])
        self._turn_counts = np.ones(len(self._use_lane))
        self._last_use = np.zeros(0, np.int64)
        self._blind_spots.reset()
        self.unsure = np.zeros(len(self._layout.from_road), bool)
        """The movements for which someone may be waiting unseen."""

    def _per_road(self, values: Floats | Bools) -> Floats:
        return np.bincount(self._layout.lane_road, values, len(self._layout.road_length)).astype(float)

    def sense(self, truth: Lanes, vehicle: Ints, green: Bools) -> Lanes:
        """``green`` tells which movements may go."""
        layout, size = self._layout, len(self._lane_length)
        self._count_turns(truth, vehicle)
        road = layout.lane_road[truth.lane]
        distance = self._beyond[road] + self._lane_length[truth.lane] - truth.position
        seen = (truth.lane >= 0) & (self._approach[road] >= 0) & (distance <= self._protocol.detector_range)
        on_approach = self._approach[road] == road

        def per_lane(values: Floats | Bools) -> Floats:
            own, before = seen & on_approach, seen & ~on_approach
            upstream = np.bincount(self._approach[road[before]], values[before], len(self._approach))
            counts = np.bincount(truth.lane[own], values[own], size) + upstream[layout.lane_road] * self._spread
            counts *= self._working
            # A lane whose detector has failed gets the mean of its road's other lanes.
            neighbours = self._per_road(counts) / np.maximum(self._per_road(self._working), 1)
            return np.where(self._working, counts, neighbours[layout.lane_road] * self._watched)

        halted, moving = per_lane(truth.halted), per_lane(~truth.halted)
        weight = per_lane(truth.weight) / np.maximum(halted + moving, 1e-9)
        if self._protocol.detector_noise:
            error = self._rng.normal(1, self._protocol.detector_noise, (2, size))
            halted, moving = np.maximum(np.stack([halted, moving]) * error, 0)
        is_beyond_sight = CAR_SPACE * halted > FULL_RANGE * self._protocol.detector_range
        self.unsure = self._blind_spots.unsure(truth.time, long_queues=layout.lane_road[is_beyond_sight])
        likely = self._likely(truth, halted[self._use_lane], moving[self._use_lane], weight, green)
        return _with_those_held_inside(likely, truth, layout) if layout.inside.any() else likely

    def _count_turns(self, truth: Lanes, vehicle: Ints) -> None:
        """A vehicle shows its movement once it has left the approach by it."""
        self._last_use = grown(self._last_use, int(vehicle.max(initial=-1)) + 1, -1)
        keys = truth.lane * len(truth.pedestrians) + truth.movement
        use = np.minimum(np.searchsorted(self._use_keys, keys), len(self._use_keys) - 1)
        use = np.where((self._use_keys[use] == keys) & (truth.movement >= 0), use, -1)
        last = self._last_use[vehicle]
        np.add.at(self._turn_counts, last[(last >= 0) & (self._use_movement[last] != truth.movement)], 1)
        self._last_use[vehicle] = use

    def _likely(self, truth: Lanes, halted: Floats, moving: Floats, weight: Floats, green: Bools) -> Lanes:
        """The likely vehicles behind the counts.

        ``halted`` and ``moving`` give each use its whole lane's count. Each counted vehicle becomes one entry per use,
        with that use's turning share. ``weight`` is per lane.
        """
        turning_share = self._turn_counts / np.bincount(self._use_lane, self._turn_counts)[self._use_lane]

        # One entry per vehicle, halted ones first. A count of 2.4 makes three, and the last is 0.4 of a vehicle.
        counts = np.concatenate([halted, moving])
        entries = np.ceil(counts - 1e-9).astype(np.int64)
        count_of = np.repeat(np.arange(len(counts)), entries)
        vehicles_ahead = np.arange(len(count_of)) - (np.cumsum(entries) - entries)[count_of]
        use, stands = count_of % len(halted), count_of < len(halted)
        lane = self._use_lane[use]

        # A queue at green dissolves from its head, so there those who move are in front of it. Elsewhere they are
        # spread evenly behind it. All lengths are in metres.
        queue_length = CAR_SPACE * halted[use]
        free_length = np.maximum(self._protocol.detector_range - queue_length, 0)
        mostly_green = np.bincount(self._use_lane, turning_share * green[self._use_movement])[lane] > 0.5
        dissolves = mostly_green & (queue_length > 0)
        dissolved_length = np.where(dissolves, np.minimum(free_length, 2 * CAR_SPACE * moving[use]), 0.0)
        spread = (vehicles_ahead + 0.5) / entries[count_of]
        if_halted = 1 + dissolved_length + CAR_SPACE * vehicles_ahead
        if_moving = np.where(dissolves, dissolved_length * spread, queue_length + free_length * spread)
        distance = np.where(stands, if_halted, if_moving)
        return replace(
            truth,
            lane=lane,
            position=self._lane_length[lane] - distance,
            speed=np.where(stands, 0.0, self._layout.lane_speed[lane]),
            halted=stands,
            movement=self._use_movement[use],
            distance=distance,
            share=np.minimum(counts[count_of] - vehicles_ahead, 1) * turning_share[use],
            weight=weight[lane],
            pedestrians=np.minimum(truth.pedestrians, 1),  # a push button
            _on_route=None,
            _sight=self._protocol.detector_range,
        )


def _with_those_held_inside(likely: Lanes, truth: Lanes, layout: Layout) -> Lanes:
    """A light inside a junction has a detector of its own, which sees the few vehicles that fit before it."""
    is_held = (truth.movement >= 0) & layout.inside[truth.movement]
    per_vehicle = ("lane", "position", "speed", "halted", "movement", "distance", "share", "weight")
    joined: dict[str, Any] = {
        name: np.append(getattr(likely, name), getattr(truth, name)[is_held]) for name in per_vehicle
    }
    return replace(likely, **joined)
