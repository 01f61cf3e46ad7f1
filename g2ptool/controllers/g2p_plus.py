"""G2P with the cost of switching, and with only those queues that can really move."""

from dataclasses import dataclass

import numpy as np

from g2ptool.arrays import Ints
from g2ptool.controllers.base import Controller
from g2ptool.lanes import Lanes
from g2ptool.layout import Layout
from g2ptool.network import Network
from g2ptool.signals import SignalStatus

CAR_SPACE = 7.5  # m


@dataclass
class G2PPlus(Controller):
    label = "g2p-plus"

    headway: float = 2.0
    start_up: float = 1.0
    horizon: float = 25.0
    patience: float = 120.0
    yielding: float = 0.6
    full: float = 0.5
    bias: float = 1.0
    head: bool = True
    stall: bool = True
    queue: float = 0.0
    moving: float = 1.0
    shortest: float = 1.0
    look: float = 0.0

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        self._layout = layout = Layout(network)
        self._rights = layout.movement_rights
        movement, start, end, _ = layout.exits
        self._storage = np.maximum(
            np.bincount(movement, end - start, len(self._rights)) * layout.lanes_out / CAR_SPACE, 1
        )
        across = ("right" if network.left_hand else "left", "u-turn")
        turns = np.array([m.turn in across for m in network.movements], bool)
        self._flow = np.where((self._rights == 1) & turns[:, None], self.yielding, 1.0) * (self._rights > 0)
        self._waited = np.zeros(len(self._rights))
        self._extra = np.append((layout.centre_length - layout.road_length)[layout.from_road], 0)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        layout, rights = self._layout, self._rights
        signal, count, width = layout.movement_signal, len(rights), rights.shape[1]
        now = rights[np.arange(count), signals.phase[signal]]
        halted = lanes.approaching(halted=True)
        self._waited = np.where((now == 0) & (halted > 0), self._waited + signals.interval, 0)
        near = np.flatnonzero(lanes.distance < lanes.speed_limit * self.horizon)
        m, lane, stands = lanes.movement[near], lanes.lane[near], lanes.halted[near]
        distance = lanes.distance[near] - (0 if lanes._across_roads else self._extra[m])
        arrival = distance / layout.speed_limit[m] - self.look
        size = (lanes.share * lanes.weight)[near]
        free = np.ones((len(near), width), bool)
        if self.head:
            at_line = (lane >= 0) & (layout.lane_road[lane] == layout.from_road[m]) & (lanes.share[near] >= 0.5)
            block = np.full((len(layout.lane_road) + 1, width), np.inf)
            np.minimum.at(block, lane[at_line], np.where(rights[m[at_line]] == 0, distance[at_line, None], np.inf))
            free = distance[:, None] <= block[lane]
        flow = self._flow
        if self.stall:
            rolling = np.bincount(m, ~stands & (distance < 40), count)
            standing = np.bincount(m, stands & (distance < 15), count)
            stalled = (now > 0) & (rolling == 0) & (standing > 0) & signals.ready[signal]
            flow = flow * np.where(stalled[:, None] & (rights <= now[:, None]), 0.1, 1.0)
        occupancy = lanes.downstream(halted=True) / self._storage
        room = np.clip((1 - occupancy) / (1 - self.full), 0.05, 1)
        worth = room * (1 + self._waited / self.patience + self.queue * halted / lanes.lanes_in)
        worth = worth * np.where(now > 0, self.moving, 1)
        opens = signals.green_in
        lost = np.where(opens > 0, opens + self.start_up, 0)
        capacity = flow * (lanes.lanes_in / self.headway)[:, None]
        best = np.full(signals.allowed.shape, -np.inf)
        flat = (m[:, None] * width + np.arange(width)).ravel()
        for steps in range(1, int(self.horizon // signals.interval) + 1):
            window = steps * signals.interval
            there = np.bincount(flat, (free * (size * (arrival <= window))[:, None]).ravel(), count * width).reshape(
                count, width
            )
            served = np.minimum(there, capacity * np.maximum(window - lost, 0)) + lanes.pedestrians[:, None]
            rate = signals.per_phase(served * worth[:, None]) / window
            best = np.maximum(best, np.where(window >= signals.commitment * self.shortest, rate, np.minimum(rate, 0)))
        rows = np.arange(len(best))
        best[rows, signals.phase] = best[rows, signals.phase] * self.bias + 1e-6
        return signals.best(best)
