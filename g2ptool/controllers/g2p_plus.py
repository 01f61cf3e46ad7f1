"""g2p-plus: serve the phase that moves the most vehicles per second, counting the time that a switch loses."""

from dataclasses import dataclass

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, bools, ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.errors import InputError
from g2ptool.lanes import Lanes
from g2ptool.layout import Layout
from g2ptool.network import CAR_SPACE, Network, far_side
from g2ptool.signals import SignalStatus

AT_THE_LINE, ROLLING_UP = 15.0, 40.0  # m from the stop line
SHORTEST_EXIT = 60.0  # m; a shorter one fills and empties with every platoon
TRICKLE = 0.1  # of its flow is left to a blocked movement, so that it still beats an empty one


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
    yielding: float = 0.6
    """The share of that flow for a turn that gives way to oncoming traffic."""
    keep: float = 1.3
    """What a vehicle that has green now is worth, as stopping it costs more than the wait."""
    patience: float = 120.0
    """Seconds at red after which a vehicle is worth double."""
    full: float = 0.3
    """The share of an exit lane's storage that may stand in a queue before it holds traffic back."""
    blocking: bool = True
    """Leave out vehicles behind one that has red, and discount a green that is not moving."""

    def __post_init__(self) -> None:
        require_positive(
            **{key: getattr(self, key) for key in ("horizon", "saturation_flow", "yielding", "keep", "patience")}
        )
        if not (0 <= self.full <= 1 and self.start_up >= 0):
            raise InputError("full must be between 0 and 1, and start_up 0 or more.")

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        self._layout = layout = Layout(network)
        rights = layout.movement_rights
        self._exit = ints(movement.to_road for movement in network.movements)
        self._storage = np.maximum(layout.road_length, SHORTEST_EXIT) / CAR_SPACE
        across = bools(m.turn in (far_side(network.left_hand), "u-turn") for m in network.movements)
        share = np.where((rights == 1) & across[:, None], self.yielding, rights > 0)
        self._flow = share * layout.lanes_in[:, None] * self.saturation_flow / 3600
        self._waited = np.zeros(len(rights))

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        layout, (count, width) = self._layout, self._flow.shape
        now = layout.movement_rights[np.arange(count), signals.phase[layout.movement_signal]]
        self._waited = np.where((now == 0) & (lanes.approaching(halted=True) > 0), self._waited + signals.interval, 0)
        room = np.clip((1 - self._exit_queue(lanes)) / max(1 - self.full, 1e-9), TRICKLE / 2, 1)
        worth = (room if self.full < 1 else 1) * np.where(now > 0, self.keep, 1 + self._waited / self.patience)

        near = np.flatnonzero(lanes.distance < lanes.speed_limit * self.horizon)
        movement, distance = lanes.movement[near], lanes.to_stop_line[near]
        size, flow = np.repeat(lanes.share[near, None], width, axis=1), self._flow
        if self.blocking:
            size *= self._unblocked(lanes, near, distance)
            flow = flow * np.where(
                self._stalled(lanes, now, signals)[:, None] & (layout.movement_rights <= now[:, None]), TRICKLE, 1
            )
        worth *= np.bincount(movement, (lanes.share * lanes.weight)[near], count).clip(1e-9) / np.bincount(
            movement, lanes.share[near], count
        ).clip(1e-9)

        # Vehicles by movement, phase and the decision interval in which they can reach the stop line.
        spans = signals.interval * np.arange(
            1, max(self.horizon, signals.commitment.max() + signals.interval) // signals.interval + 1
        )
        due = np.minimum(np.searchsorted(spans, distance / layout.speed_limit[movement]), len(spans))
        cells = (due * count + movement)[:, None] * width + np.arange(width)
        arrived = (
            np.bincount(cells.ravel(), size.ravel(), (len(spans) + 1) * count * width)
            .reshape(-1, count, width)[:-1]
            .cumsum(axis=0)
        )
        lost = np.where(signals.green_in > 0, signals.green_in + self.start_up, 0)
        crossing = np.minimum(arrived, flow * np.maximum(spans[:, None, None] - lost, 0)) + lanes.pedestrians[:, None]
        rates = signals.per_phase(crossing * worth[:, None]) / spans[:, None, None]
        return signals.best(np.where(spans[:, None, None] >= signals.commitment, rates, -np.inf).max(axis=0), keep=True)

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
            np.where(layout.movement_rights[movement[known]] == 0, distance[known, None], np.inf),
        )
        return distance[:, None] <= first_red[lane]

    def _stalled(self, lanes: Lanes, now: Ints, signals: SignalStatus) -> Bools:
        """The movements that have had green for a while, and stand all the same."""
        standing = lanes.count(lanes.halted & (lanes.to_stop_line < AT_THE_LINE)) > 0
        rolling = lanes.count(~lanes.halted & (lanes.to_stop_line < ROLLING_UP)) > 0
        return (now > 0) & standing & ~rolling & signals.ready[self._layout.movement_signal]
