"""The lane interface: all that a controller sees of the traffic, the same on every simulator."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, frozen
from g2ptool.backends.base import Traffic
from g2ptool.model.layout import APPROACH_TIME, Layout
from g2ptool.protocol import Protocol
from g2ptool.sensing.routes import Routes

HALTING_SPEED = 0.1  # m/s
WAITING_RANGE = 200.0  # m from the stop line within which a vehicle is waiting for the light


@dataclass(frozen=True, eq=False)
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
    share: Floats
    """How much of a vehicle the entry is: 1, or less where detectors can only guess its movement."""
    weight: Floats
    """Its class's weight; 1 unless set."""
    pedestrians: Floats
    """Per movement: the people at the crossing's kerb."""
    _layout: Layout = field(repr=False)
    _across_roads: bool = field(repr=False)
    _on_route: tuple[Routes, Ints] | None = field(default=None, repr=False)  # each vehicle's leg, where that is known
    _sight: Floats | float = field(default=np.inf, repr=False)  # metres that the sensors see, or those by movement
    _departed: Floats | None = field(default=None, repr=False)  # by movement since the last snapshot, if it is counted

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    @cached_property
    def _road(self) -> Ints:
        return np.where(self.lane >= 0, self._layout.lane_road[self.lane], -2)

    def count(self, which: Bools | Floats) -> Floats:
        """Add up a mask or a value over the vehicles heading for each movement, each by its share and weight."""
        totals = np.bincount(self.movement + 1, which * self.share * self.weight, len(self.pedestrians) + 1)
        return totals[1:].astype(float, copy=False)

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
            near |= self._road == layout.from_road[self.movement]
        if halted is not None:
            near &= self.halted == halted
        return self.count(near) + (0 if halted is False else self.pedestrians)

    def downstream(self, *, halted: bool | None = None) -> Floats:
        """The vehicles on all lanes of each movement's outgoing road, and on what continues a short one."""
        layout = self._layout
        which = self.lane >= 0
        if halted is not None:
            which &= self.halted == halted
        # With all roads laid end to end, the count on a stretch is the difference of two running totals.
        road = self._road[which]
        places = layout.road_start[road] + np.minimum(np.maximum(self.position[which], 0), layout.road_length[road])
        order = np.argsort(places)
        places, before = places[order], np.concatenate(([0], np.cumsum(self.share[which][order])))
        movement, start, end, is_first = layout.exits
        found = before[np.searchsorted(places, end)] - before[np.searchsorted(places, start)]
        weights = found if self._across_roads else np.where(is_first, found, 0.0)
        return np.bincount(movement, weights, len(self.pedestrians)).astype(float, copy=False)

    @cached_property
    def to_stop_line(self) -> Floats:
        """Per vehicle: ``distance`` without the junctions' widths that the paper's range rule adds."""
        layout = self._layout
        return self.distance - (0 if self._across_roads else (layout.centre_length - layout.road_length)[self._road])

    @cached_property
    def speed_limit(self) -> Floats:
        """Per vehicle: the limit of its lane, or inside a junction that of the road to its next signal."""
        layout = self._layout
        return np.where(
            self.lane >= 0, layout.lane_speed[self.lane], np.append(layout.speed_limit, np.inf)[self.movement]
        )

    @cached_property
    def inside(self) -> Ints:
        """Per vehicle: the movement that it is making now, past the stop line, or -1."""
        if self._on_route is None:
            return frozen(np.full(len(self.lane), -1))
        routes, leg = self._on_route
        return frozen(np.where((self.lane < 0) & routes.ends_at_signal[leg - 1], routes.movement[leg - 1], -1))

    @cached_property
    def following(self) -> tuple[Ints, Floats]:
        """Per vehicle: the signalised movement after ``movement``, and the metres to it; -1 and infinite if unknown."""
        if self._on_route is None or not self._across_roads or not len(self.pedestrians):
            return frozen(np.full(len(self.lane), -1)), frozen(np.full(len(self.lane), np.inf))
        routes, leg = self._on_route
        leg = routes.after[leg]
        distance = self.distance + self._layout.movement_length[self.movement] + routes.distance[leg]
        return frozen(np.where(self.movement >= 0, routes.movement[leg], -1)), frozen(distance)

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


def carried_forward(lanes: Lanes, seconds: float, *, green: Bools) -> Lanes:
    """The traffic so much later, if every vehicle keeps its speed. ``green`` has the movements that may go.

    Each goes no further than the end of its lane, unless it gets to its stop line at green.
    """
    driven, layout = lanes.speed * seconds, lanes._layout
    distance = lanes.distance - driven
    end_of_lane = np.where(lanes.lane >= 0, layout.road_length[layout.lane_road[lanes.lane]], 0.0)
    later = replace(
        lanes,
        time=round(lanes.time + seconds, 3),
        position=np.minimum(lanes.position + driven, end_of_lane),
        distance=np.maximum(distance, 0),
    )
    crossing = np.flatnonzero((distance < 0) & np.append(green, False)[lanes.movement])
    return _past_the_stop_line(later, crossing, metres=-distance[crossing]) if len(crossing) else later


def _past_the_stop_line(lanes: Lanes, vehicles: Ints, *, metres: Floats) -> Lanes:
    """Put these ``vehicles`` so many ``metres`` past their stop lines, heading for the next signal on their way."""
    assert lanes._on_route
    layout, (routes, leg), made = lanes._layout, lanes._on_route, lanes.movement[vehicles]
    lane, position, leg = lanes.lane.copy(), lanes.position.copy(), leg.copy()
    movement, distance = lanes.movement.copy(), lanes.distance.copy()

    # One that was at a second stop line, inside the junction, is on the next leg of its route already.
    planned = routes.movement[leg[vehicles]]
    enters = (planned >= 0) & (layout.from_road[planned] == layout.from_road[made])
    leg[vehicles] = np.where(enters, routes.after[leg[vehicles]], leg[vehicles])
    lane[vehicles] = -1
    position[vehicles] = np.where(enters, np.minimum(metres - layout.movement_length[made], 0), 0)
    if lanes._across_roads:
        movement[vehicles] = routes.movement[leg[vehicles]]
        distance[vehicles] = routes.distance[leg[vehicles]] - position[vehicles]
    else:
        movement[vehicles], distance[vehicles] = -1, np.inf
    return replace(lanes, lane=lane, position=position, movement=movement, distance=distance, _on_route=(routes, leg))


def lanes_of(traffic: Traffic, layout: Layout, routes: Routes, protocol: Protocol) -> Lanes:
    """The traffic as it really is, with every vehicle weighing 1."""
    lane, across_roads = traffic.lane, protocol.range_rule == "route"
    leg = routes.first_leg[traffic.route] + traffic.leg
    planned = routes.movement[leg]
    from_lane = routes.movement_from(lane, planned)
    if across_roads:
        movement = np.where(from_lane >= 0, from_lane, planned)
        distance = routes.distance[leg] - traffic.position
    else:
        movement = np.where(from_lane >= 0, from_lane, np.where(lane >= 0, routes.lane_movement[lane], -1))
        distance = layout.centre_length[layout.lane_road[lane]] - traffic.position
    if traffic.held_at is not None:
        is_held = traffic.held_at >= 0
        movement[is_held], distance[is_held] = traffic.held_at[is_held], -traffic.position[is_held]
    movement[traffic.at_stop] = -1
    distance[movement < 0] = np.inf
    halted, ones = (traffic.speed < HALTING_SPEED) & ~traffic.at_stop, np.ones(len(lane))
    return Lanes(
        time=traffic.time,
        lane=lane,
        position=traffic.position,
        speed=traffic.speed,
        halted=halted,
        movement=movement,
        distance=distance,
        share=ones,
        weight=ones,
        pedestrians=traffic.pedestrians,
        _layout=layout,
        _across_roads=across_roads,
        _on_route=(routes, leg),
    )
