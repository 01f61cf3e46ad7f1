"""g2p-plus: serve the phase that moves the most vehicles per second, counting the time that a switch loses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.errors import InputError
from g2ptool.limits import LONGEST_CYCLE, within_limit
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import CAR_SPACE, Network
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus

ROLLING_UP = 35.0  # m behind the first halted vehicle; one that moves within it shows that traffic flows
SHORTEST_EXIT = 60.0  # m; a shorter one fills and empties with every platoon
TRICKLE = 0.1  # of its flow is left to a blocked movement, so that it still beats an empty one
CREEPING = 2.0  # m/s
LEFT_OVER = 10  # vehicles per lane still queuing when a green ends make it a cycle failure
LATEST_GREEN = 0.4  # its weight in the running share of failures
SNEAKERS = 1  # so many waiting turners leave the junction during a yellow


class Coming(NamedTuple):
    """Each arrival at a stop line within the horizon. A vehicle arrives twice if it is seen through a close signal."""

    vehicle: Ints
    movement: Ints
    distance: Floats  # m
    freed: Floats  # (arrivals, phases): how much of a vehicle each phase would let go


@dataclass
class G2PPlus(Controller):
    """For each phase and each span of time ahead, count the vehicles that could cross, and divide by the span."""

    label = "g2p-plus"
    field_interval = 2.0

    horizon: float = 25.0
    """The longest span, in seconds."""
    saturation_flow: float = 1800.0
    """Vehicles per lane and hour of green."""
    start_up: float = 1.0
    """Seconds that a queue loses in getting going."""
    yielding: float = 0.4
    """The share of that flow for a turn that gives way to oncoming traffic."""
    keep: float = 1.3
    """What a vehicle that has green now is worth, as stopping it costs more than the wait."""
    patience: float = 120.0
    """Seconds at red after which a vehicle is worth double."""
    full: float = 0.3
    """The share of an exit lane's storage that may stand in a queue before it holds traffic back."""
    blocking: bool = True
    """Leave out vehicles behind one that has red, and discount a green that is not moving."""
    look_through: float = 60.0
    """A vehicle with green counts at the next signal too, if that stop line follows within so many metres."""
    clear_turns: bool = True
    """Give turners who wait inside the junction their own phase before cross traffic can shut them in."""
    pedestrian: float = 3.0
    """What a person at the kerb is worth, in vehicles."""
    backlog: float = 1.0
    """What a vehicle is worth on top if every green of its movement leaves a long queue."""

    def __post_init__(self) -> None:
        positive = ("horizon", "saturation_flow", "yielding", "keep", "patience", "pedestrian")
        require_positive(**{key: getattr(self, key) for key in positive})
        within_limit("horizon", self.horizon, LONGEST_CYCLE, " s")
        if not (0 <= self.full <= 1 and self.start_up >= 0 and self.look_through >= 0 and self.backlog >= 0):
            raise InputError("full must be between 0 and 1, and start_up, look_through and backlog 0 or more.")

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        self._layout = layout = Layout(network)
        rights = layout.movement_rights
        self._exit = ints(movement.to_road for movement in network.movements)
        self._storage = np.maximum(layout.road_length, SHORTEST_EXIT) / CAR_SPACE
        gives_way_to_oncoming = (rights == Right.PERMITTED) & layout.crosses_oncoming[:, None]
        share = np.where(gives_way_to_oncoming, self.yielding, rights > Right.NONE)
        self._flow = share * layout.lanes_in[:, None] * self.saturation_flow / 3600
        # More green for traffic that enters a group of signals would only move its queue to where it blocks others.
        enters = ~np.isin(layout.from_road, self._exit) & np.isin(self._exit, layout.from_road)
        self._backlog = np.where(enters, 0.0, self.backlog)
        self._waited = np.zeros(len(rights))
        self._failed = np.zeros(len(rights))
        self._had_green = self._had_queue = np.zeros(len(rights), bool)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        right_of_way = self._layout.right_of_way(signals.phase)
        near = np.flatnonzero(lanes.distance < lanes.speed_limit * self.horizon)
        coming = self._coming(lanes, near, right_of_way)
        worth = self._worth(lanes, near, coming, right_of_way, signals.interval)

        # For each span of time ahead, what each phase would let cross, per second of that span.
        longest_span = max(self.horizon, signals.commitment.max() + signals.interval)
        spans = signals.interval * np.arange(1, longest_span // signals.interval + 1)
        crossing = np.minimum(self._arrived(coming, spans), self._capacity(lanes, right_of_way, signals, spans))
        served = (crossing + self.pedestrian * lanes.pedestrians[:, None]) * worth[:, None]
        rates = signals.per_phase(served) / spans[:, None, None]

        # A phase scores its best rate, over the spans that last until its minimum green is over.
        scores = np.where(spans[:, None, None] >= signals.commitment, rates, -np.inf).max(axis=0)
        request = signals.best(scores, keep=True)
        return self._clearing_turns(request, lanes, right_of_way, signals) if self.clear_turns else request

    def _worth(self, lanes: Lanes, near: Ints, coming: Coming, right_of_way: Ints, interval: float) -> Floats:
        """Per movement: what it is worth to let one of its vehicles cross. ``interval`` is in seconds."""
        has_green, count = right_of_way > Right.NONE, len(right_of_way)
        waits_at_red = ~has_green & (lanes.approaching(halted=True) > 0)
        self._waited = np.where(waits_at_red, self._waited + interval, 0)
        urgency = np.where(has_green, self.keep, 1 + self._waited / self.patience)
        room_beyond = np.clip((1 - self._exit_queue(lanes)) / max(1 - self.full, 1e-9), TRICKLE / 2, 1)
        backlog = 1 + self._backlog * self._cycle_failures(lanes, near, right_of_way)
        share = lanes.share[coming.vehicle]
        weighted = np.bincount(coming.movement, share * lanes.weight[coming.vehicle], count)
        mean_class_weight = weighted.clip(1e-9) / np.bincount(coming.movement, share, count).clip(1e-9)
        return (room_beyond if self.full < 1 else 1) * urgency * backlog * mean_class_weight

    def _arrived(self, coming: Coming, spans: Floats) -> Floats:
        """(spans, movements, phases): the vehicles that can reach the stop line within each span of seconds."""
        movements, phases = self._flow.shape
        first_span = np.searchsorted(spans, coming.distance / self._layout.speed_limit[coming.movement])
        cells = (first_span * movements + coming.movement)[:, None] * phases + np.arange(phases)
        arriving = np.bincount(cells.ravel(), coming.freed.ravel(), (len(spans) + 1) * movements * phases)
        return arriving.reshape(-1, movements, phases)[:-1].cumsum(axis=0)

    def _capacity(self, lanes: Lanes, right_of_way: Ints, signals: SignalStatus, spans: Floats) -> Floats:
        """(spans, movements, phases): the vehicles that the green could discharge within each span of seconds."""
        flow = self._flow
        if self.blocking:
            no_better = self._layout.movement_rights <= right_of_way[:, None]
            flow = flow * np.where(self._stalled(lanes, right_of_way, signals)[:, None] & no_better, TRICKLE, 1)
        lost_time = np.where(signals.green_in > 0, signals.green_in + self.start_up, 0)
        return flow * np.maximum(spans[:, None, None] - lost_time, 0)

    def _cycle_failures(self, lanes: Lanes, near: Ints, right_of_way: Ints) -> Floats:
        """Per movement: the share of its recent greens that left a long queue, whose end may be out of sight."""
        ended = self._had_green & (right_of_way == Right.NONE)
        self._failed += ended * LATEST_GREEN * (self._had_queue - self._failed)
        queuing = near[lanes.speed[near] < lanes.speed_limit[near] / 2]
        queue = np.bincount(lanes.movement[queuing], lanes.share[queuing], len(right_of_way))
        self._had_green, self._had_queue = right_of_way > Right.NONE, queue >= LEFT_OVER * np.maximum(lanes.lanes_in, 1)
        return self._failed

    def _coming(self, lanes: Lanes, near: Ints, right_of_way: Ints) -> Coming:
        movement, distance = lanes.movement[near], lanes.to_stop_line[near]
        following, further = (each[near] for each in lanes.following)
        through = (right_of_way[movement] > Right.NONE) & (further - distance < self.look_through)
        vehicle = np.concatenate([near, near[through]])
        freed = np.repeat(lanes.share[vehicle, None], self._flow.shape[1], axis=1)
        if self.blocking:
            freed[: len(near)] *= self._unblocked(lanes, near, distance)
        return Coming(vehicle, np.append(movement, following[through]), np.append(distance, further[through]), freed)

    def _exit_queue(self, lanes: Lanes) -> Floats:
        """Per movement: the share of its exit's fullest lane that stands."""
        lane_road, standing = self._layout.lane_road, lanes.halted & (lanes.lane >= 0)
        longest = np.zeros(len(self._storage))
        np.maximum.at(longest, lane_road, np.bincount(lanes.lane[standing], lanes.share[standing], len(lane_road)))
        return np.append(longest / self._storage, 0)[self._exit]

    def _unblocked(self, lanes: Lanes, near: Ints, distance: Floats) -> Bools:
        """(vehicles, phases): whether nobody ahead in the lane has red."""
        layout, lane, movement = self._layout, lanes.lane[near], lanes.movement[near]
        known = (lane >= 0) & (layout.lane_road[lane] == layout.from_road[movement]) & (lanes.share[near] >= 0.5)
        first_red = np.full((len(layout.lane_road) + 1, self._flow.shape[1]), np.inf)
        np.minimum.at(
            first_red,
            lane[known],
            np.where(layout.movement_rights[movement[known]] == Right.NONE, distance[known, None], np.inf),
        )
        return distance[:, None] <= first_red[lane]

    def _stalled(self, lanes: Lanes, right_of_way: Ints, signals: SignalStatus) -> Bools:
        """The movements that have had green for a while, and whose first vehicles stand all the same."""
        nearest = np.full((2, len(right_of_way) + 1), np.inf)
        np.minimum.at(nearest, (lanes.halted.astype(int), lanes.movement), lanes.to_stop_line)
        moving, halted = nearest[:, :-1]
        return (
            (right_of_way > Right.NONE) & (halted + ROLLING_UP < moving) & signals.ready[self._layout.movement_signal]
        )

    def _clearing_turns(self, request: Ints, lanes: Lanes, right_of_way: Ints, signals: SignalStatus) -> Ints:
        """In place of a request that would leave turners inside the junction at red, the phase that protects them."""
        inside = np.bincount(lanes.inside + 1, lanes.speed < CREEPING, len(right_of_way) + 1)[1:]
        stranded = np.where((right_of_way == Right.PERMITTED) & (inside > SNEAKERS), inside, 0.0)
        if not stranded.any():
            return request
        served, protected = signals.per_phase(stranded), signals.per_phase(stranded, yielding=0)
        shut_in = served[np.arange(len(request)), request] < signals.current(served)
        return np.where(shut_in & (protected.max(axis=1) > 0), signals.best(protected), request)
