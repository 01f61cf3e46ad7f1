"""The outlook for every stream: who will come, how fast they can leave, and what their time is worth."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from g2ptool.arrays import Bools, Floats, bools, columns, floats, ints
from g2ptool.controllers.congestion import BLOCKED_FLOW, Congestion
from g2ptool.controllers.rings.arrivals import MEMORY, SECONDS, Arrivals
from g2ptool.controllers.rings.history import QueueHistory
from g2ptool.controllers.rings.queue import Discharge, Queue
from g2ptool.controllers.rings.streams import oncoming_streams, streams_of
from g2ptool.model.layout import Layout
from g2ptool.model.lights import GREEN, PROTECTED
from g2ptool.model.network import CAR_SPACE
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.phase_control import RingView

SUSTAINED = 0.9  # of ``saturation_flow``, which is that of the first few vehicles
STOP = 0.25  # s that a stop costs, for each m/s of the speed limit
GAP = 4.0  # s between oncoming vehicles that a turn needs
ONCOMING_GREEN = 0.5  # of the cycle, into which the oncoming flow is pressed
NEXT_SECONDS = 10  # of oncoming traffic, which decide the gaps in the green that is showing
GETTING_GOING = 6.0  # s of green, after which a queue that stands is held up
WITHIN_REACH = 8  # s; a queue that cannot bring a vehicle to each stop line by then is not leaving
ON_RED = 0.5  # what a turn that may go on red is worth, while few are waiting
FEW = 3
BURST = 1.2  # times its saturation flow, that a stream can pass between two decisions
OVERFLOW = 1.0  # what a turn is worth on top once its queue fills its bay; that begins at half of it


class Weights(Protocol):
    """The parameters that the rule for rings shares with that for stages."""

    saturation_flow: float
    yielding: float
    patience: float
    full: float
    blocking: bool
    inner: float
    pedestrian: float
    backlog: float


class Outlook:
    """Arrays go by stream, and flows are in vehicles per second."""

    def __init__(self, layout: Layout, cabinets: Mapping[int, RingView], weights: Weights) -> None:
        self._layout, self._weights, self._congestion = layout, weights, Congestion(layout)
        rings = {signal: view.rings for signal, view in cabinets.items()}
        self.streams = streams = streams_of(layout, rings)
        self.arrivals = Arrivals(layout, streams)
        self.streams_at: dict[int, list[int]] = {signal: [] for signal in cabinets}
        for index, stream in enumerate(streams):
            self.streams_at[stream.signal].append(index)
        self._signal = ints(stream.signal for stream in streams)
        self._lanes = floats(len(stream.lanes) for stream in streams)
        self.capacity = self._lanes * SUSTAINED * weights.saturation_flow / 3600
        self._turn, self._oncoming = columns(oncoming_streams(layout, streams, rings), 2)
        self._may_give_way = bools(bool(stream.permitted) for stream in streams)
        self._turns_on_red = bools(stream.turns_on_red for stream in streams)
        self._stop = STOP * self.arrivals.speed
        self._bay = floats(stream.bay for stream in streams)
        self._history, self._leaving = QueueHistory(self._lanes), np.zeros(len(streams))
        self._elapsed = 0.0
        self.usual_cost = np.zeros(len(layout.network.signals))
        """By signal: the delay that each second has cost there, of late."""

    def look(self, lanes: Lanes, cabinets: Mapping[int, RingView], *, seconds: float) -> None:
        """Once for each decision. They are so many ``seconds`` apart."""
        letters = [cabinets[stream.signal].status.state[stream.light] for stream in self.streams]
        green = bools(letter in GREEN for letter in letters)
        gives_way = self._may_give_way & bools(letter not in PROTECTED for letter in letters)
        self.seen = self.arrivals.seen(lanes, green, blocking=self._weights.blocking)
        self.sight, self.profile = self.arrivals.sight(lanes), self.arrivals.profile()
        arrived = self.seen + self.arrivals.unseen(self.profile, sight=self.sight)
        standing = self.arrivals.per_stream(lanes.movement, lanes.share * lanes.halted)
        self._history.see(green, standing=standing, coming=self.seen, left=self._leaving, seconds=seconds)

        self._is_held_up = is_held_up = self._held_up(lanes, green)
        protected_now = np.where(is_held_up, BLOCKED_FLOW, 1.0) * self.capacity
        permitted = self._through_gaps(self.arrivals.flow / ONCOMING_GREEN)
        permitted_now = self._through_gaps(np.minimum(arrived[:, NEXT_SECONDS] / NEXT_SECONDS, self.capacity))
        self._discharge = np.stack([self.capacity, protected_now, permitted, permitted_now], axis=1)
        flowing = np.flatnonzero(green & ~gives_way & ~is_held_up)
        arrived[flowing] = _one_by_one(arrived[flowing], self.capacity[flowing], at_once=self._lanes[flowing] / 2)
        self._arrived, self._worth = arrived, self._worth_of(lanes)

        self._note_cost(green, standing, seconds=seconds)
        if lanes._departed is None:
            could_leave = green * np.where(gives_way, permitted_now, protected_now) * seconds
            self._leaving = np.minimum(self.seen[:, 1:3].mean(axis=1) * seconds / 2, BURST * could_leave)
        else:
            self._leaving = self.arrivals.per_stream(np.arange(len(lanes._departed)), lanes._departed)

    def move_on(self, *, seconds: float) -> None:
        """After the decision."""
        self.arrivals.note_departures(self._leaving, seconds=seconds)

    def queues_at(self, signal: int) -> list[Queue]:
        return [
            Queue(
                self.streams[index],
                seen=self.seen[index],
                arrived=self._arrived[index],
                discharge=Discharge(*self._discharge[index].tolist()),
                worth=float(self._worth[index]),
                stop=float(self._stop[index]),
                failures=float(self._history.failures[index]),
            )
            for index in self.streams_at[signal]
        ]

    def is_discharging(self, signal: int, phase: int) -> bool:
        """Whether a queue of that phase is still leaving. Turners who stand in another queue, far back, are not."""
        return any(
            self.streams[index].main_phase == phase
            and self.seen[index, WITHIN_REACH] >= self._lanes[index]
            and not (self._history.has_cleared[index] or self._is_held_up[index])
            for index in self.streams_at[signal]
        )

    def _held_up(self, lanes: Lanes, green: Bools) -> Bools:
        has_green = np.ones(len(self._layout.from_road), bool)
        stands = self._congestion.stalled(lanes, has_green)[self.arrivals.main_movement]
        return green & stands & (self._history.green_for > GETTING_GOING) & self._weights.blocking

    def _through_gaps(self, flows: Floats) -> Floats:
        """With random arrivals at q vehicles a second, a headway is longer than t with the chance exp(-q t)."""
        against = np.bincount(self._turn, flows[self._oncoming], len(flows))
        return self.capacity * np.maximum(self._weights.yielding * np.exp(-GAP * against), BLOCKED_FLOW)

    def _worth_of(self, lanes: Lanes) -> Floats:
        weights, movement = self._weights, self.arrivals.main_movement
        worth = 1 + self._history.waited / weights.patience
        worth *= np.where(self._turns_on_red & (self.seen[:, 0] < FEW), ON_RED, 1.0)
        worth *= 1 + weights.backlog * self._history.failures
        in_the_bay = CAR_SPACE * self._history.queue / self._lanes / self._bay
        worth *= 1 + OVERFLOW * np.clip(2 * in_the_bay - 1, 0, 1)
        worth *= self._congestion.spillback_worth(lanes, inner=weights.inner, full=weights.full)[movement]
        worth *= self._congestion.room_beyond(lanes, full=weights.full)[movement]
        vehicles = self.arrivals.per_stream(lanes.movement, lanes.share)
        on_top = self.arrivals.per_stream(lanes.movement, lanes.share * (lanes.weight - 1))
        return worth * (1 + on_top / np.maximum(vehicles, 1))

    def _note_cost(self, green: Bools, standing: Floats, *, seconds: float) -> None:
        stopping = self.arrivals.flow * (~green | (standing > 0))
        cost = np.bincount(self._signal, self._worth * (standing + self._stop * stopping), len(self.usual_cost))
        self._elapsed += seconds
        self.usual_cost += (cost - self.usual_cost) * seconds / min(self._elapsed, MEMORY)


def _one_by_one(arrived: Floats, capacity: Floats, *, at_once: Floats) -> Floats:
    """Those that can have crossed by each second, as they follow each other no closer than the saturation flow."""
    could_cross = capacity[:, None] * SECONDS
    behind = np.minimum.accumulate(np.minimum(arrived - could_cross, 0), axis=1)
    return np.minimum(arrived, could_cross + behind + at_once[:, None])
