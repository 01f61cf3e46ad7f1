"""The lane interface: all that a controller sees of the traffic, the same on every simulator."""

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, frozen
from g2ptool.backends.base import Traffic
from g2ptool.layout import APPROACH_TIME, Layout
from g2ptool.protocol import Protocol
from g2ptool.routes import Routes

HALTING_SPEED = 0.1  # m/s


class Lanes:
    """One snapshot. Attributes have one entry per vehicle on the road; methods return one value per movement."""

    time: float
    lane: Ints
    """Index into ``network.lanes``, or -1 inside a junction."""
    position: Floats
    """Metres from the start of the lane."""
    speed: Floats
    """Metres per second."""
    halted: Bools
    """Slower than 0.1 m/s, and not at a scheduled stop."""
    movement: Ints
    """Index into ``network.movements`` of the next signalised movement on the route, or -1."""
    distance: Floats
    """Metres to that movement's stop line, by the protocol's range rule; infinite without one."""
    pedestrians: Floats
    """Per movement: the people who stand waiting at the crossing."""

    def __init__(self, traffic: Traffic, layout: Layout, routes: Routes, protocol: Protocol) -> None:
        self._layout = layout
        self._across_roads = protocol.range_rule == "route"
        self.time = traffic.time
        self.lane = frozen(traffic.lane)
        self.position = frozen(traffic.position)
        self.speed = frozen(traffic.speed)
        self.halted = frozen((traffic.speed < HALTING_SPEED) & ~traffic.at_stop)
        self.pedestrians = frozen(traffic.pedestrians)
        self._on_road = on_road = self.lane >= 0
        self._road = road = layout.lane_road[self.lane]

        leg = routes.first_leg[traffic.route] + traffic.leg
        planned = routes.movement[leg]
        from_lane = routes.movement_from(self.lane, planned)
        if self._across_roads:
            movement = np.where(from_lane >= 0, from_lane, planned)
            distance = routes.distance[leg] - self.position
        else:
            movement = np.where(from_lane >= 0, from_lane, np.where(on_road, routes.lane_movement[self.lane], -1))
            distance = layout.centre_length[road] - self.position
        self.movement = frozen(np.where(traffic.at_stop, -1, movement))
        self.distance = frozen(np.where(self.movement >= 0, distance, np.inf))

    def count(self, which: Bools | Floats) -> Floats:
        """Add up a mask or a weight over the vehicles heading for each movement."""
        return np.bincount(self.movement + 1, which, len(self.pedestrians) + 1)[1:].astype(float, copy=False)

    def approaching(self, within: float | None = None, *, halted: bool | None = None) -> Floats:
        """The vehicles heading for each movement, and the people waiting at each crossing.

        ``within`` keeps those that the speed limit would bring to the stop line in that many seconds. Without it the
        whole incoming road counts, and at least 15 s of approach. ``halted`` keeps only halted or only moving ones.
        """
        layout = self._layout
        if not len(self.pedestrians):
            return np.zeros(0)
        near = self.distance <= layout.speed_limit[self.movement] * (APPROACH_TIME if within is None else within)
        if within is None:
            near |= self._on_road & (self._road == layout.from_road[self.movement])
        if halted is not None:
            near &= self.halted == halted
        return self.count(near) + (0 if halted is False else self.pedestrians)

    def downstream(self, *, halted: bool | None = None) -> Floats:
        """The vehicles on all lanes of each movement's outgoing road, and on what continues a short one."""
        layout = self._layout
        which = self._on_road if halted is None else self._on_road & (self.halted == halted)
        road = self._road[which]
        places = np.sort(layout.road_start[road] + np.clip(self.position[which], 0, layout.road_length[road]))
        movement, start, end, is_first = layout.exits
        found = np.searchsorted(places, end) - np.searchsorted(places, start)
        weights = found if self._across_roads else found * is_first
        return np.bincount(movement, weights, len(self.pedestrians)).astype(float, copy=False)

    @property
    def speed_limit(self) -> Floats:
        """Per vehicle: the limit of its lane, or inside a junction that of the road to its next signal."""
        layout = self._layout
        return np.where(
            self._on_road, layout.lane_speed[self.lane], np.append(layout.speed_limit, np.inf)[self.movement]
        )

    @property
    def lanes_in(self) -> Floats:
        """How many incoming lanes each movement has."""
        return self._layout.lanes_in

    @property
    def lanes_out(self) -> Floats:
        """How many car lanes each movement's outgoing road has."""
        return self._layout.lanes_out

    @property
    def links(self) -> Floats:
        """How many lane-to-lane links each movement has."""
        return self._layout.link_count
