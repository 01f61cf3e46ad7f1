"""A Network as flat arrays, so that one numpy call covers all signals."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, bools, columns, floats, frozen, ints
from g2ptool.model.lights import Right, right_of_way
from g2ptool.model.network import Network, crosses_oncoming

APPROACH_TIME = 15.0  # s at the speed limit: the least that an approach or an exit reaches, across short roads


class Layout:
    """Lights are numbered through all signals. Tables by phase are (signals, most phases), padded."""

    def __init__(self, network: Network) -> None:
        self.network = network
        signals, movements, lanes = network.signals, network.movements, network.lanes
        self.phase_count = frozen(ints(len(signal.phases) for signal in signals))
        self.phase_exists = frozen(np.arange(self.phase_count.max(initial=1)) < self.phase_count[:, None])
        light_count = ints(len(signal.lights) for signal in signals)
        self.first_light = np.concatenate(([0], np.cumsum(light_count)))
        self.light_signal = np.repeat(np.arange(len(signals)), light_count)

        self.lane_road = ints(lane.road for lane in lanes)
        self.lane_speed = floats(max(lane.speed, 0.1) for lane in lanes)
        self.road_length = floats(road.length for road in network.roads)
        self.centre_length = floats(road.centre_length for road in network.roads)
        self.movement_signal = frozen(ints(movement.signal for movement in movements))
        self.from_road = frozen(ints(movement.from_road for movement in movements))
        self.to_road = frozen(ints(movement.to_road for movement in movements))
        self.speed_limit = frozen(
            floats(network.roads[m.from_road].speed if m.from_road >= 0 else 0 for m in movements)
        )
        self.movement_length = frozen(floats(movement.length for movement in movements))
        self.crosses_oncoming = frozen(bools(crosses_oncoming(m.turn, left_hand=network.left_hand) for m in movements))
        self.inside = frozen(bools(movement.inside for movement in movements))
        self.link_count = frozen(floats(len(movement.links) for movement in movements))
        self.lanes_in = frozen(floats(len({link.from_lane for link in movement.links}) for movement in movements))
        self.lanes_out = frozen(floats(self._exit_lanes(movement.to_road) for movement in movements))
        self.link_movement, self.link_light = columns(
            (
                (index, self.first_light[movement.signal] + link.light)
                for index, movement in enumerate(movements)
                if signals[movement.signal].lights
                for link in movement.links
            ),
            2,
        )

    def _exit_lanes(self, road: int) -> int:
        lanes = self.network.roads[road].lanes if road >= 0 else ()
        return max(1, sum(self.network.lanes[lane].cars for lane in lanes))

    def part_taken(self, on_route: Ints, *, by_lane: Ints) -> Ints:
        """Which part of a split movement each vehicle takes: that of its lane, unless that is -1 or leads elsewhere."""
        same_start = self.from_road[by_lane] == self.from_road[on_route]
        same_end = self.to_road[by_lane] == self.to_road[on_route]
        return np.where((by_lane >= 0) & same_start & same_end, by_lane, on_route)

    @cached_property
    def light_rights(self) -> Ints:
        """(lights, phases): the ``Right`` that each phase gives each light."""
        rights = np.zeros((self.first_light[-1], self.phase_exists.shape[1]), np.int64)
        for signal, first in zip(self.network.signals, self.first_light.tolist(), strict=False):
            for number, phase in enumerate(signal.phases):
                rights[first : first + len(phase.state), number] = [right_of_way(colour) for colour in phase.state]
        return frozen(rights)

    @cached_property
    def movement_rights(self) -> Ints:
        """(movements, phases): as ``light_rights``."""
        rights = np.zeros((len(self.from_road), self.phase_exists.shape[1]), np.int64)
        np.maximum.at(rights, self.link_movement, self.light_rights[self.link_light])
        return frozen(rights)

    def right_of_way(self, phase: Ints) -> Ints:
        """Each movement's ``Right``, given the phase of each signal."""
        return self.movement_rights[np.arange(len(self.movement_signal)), phase[self.movement_signal]]

    def red_lights(self, phase: Ints) -> Bools:
        """The lights that have no green, given the phase of each signal."""
        return self.light_rights[np.arange(len(self.light_signal)), phase[self.light_signal]] == Right.NONE

    def lights_of(self, movements: Bools) -> Bools:
        """The lights that these movements pass under."""
        lights = np.zeros(len(self.light_signal), bool)
        lights[self.link_light[movements[self.link_movement]]] = True
        return lights

    @cached_property
    def never_stopped(self) -> Bools:
        """The movements that every phase serves."""
        return frozen(np.count_nonzero(self.movement_rights, axis=1) == self.phase_count[self.movement_signal])

    @cached_property
    def free(self) -> Bools:
        """The movements that no choice of phase matters to, such as a free right turn.

        They are never stopped. A turn across oncoming traffic is not free if only some phases protect it.
        """
        protecting = np.count_nonzero(self.movement_rights == Right.PROTECTED, axis=1)
        sometimes_protected = (protecting > 0) & (protecting < self.phase_count[self.movement_signal])
        return frozen(self.never_stopped & ~(self.crosses_oncoming & sometimes_protected))

    @cached_property
    def served(self) -> tuple[Ints, Ints, Bools]:
        """Each service of a movement that is not free: the movement, the flat phase, and whether it yields."""
        movement, phase = np.nonzero(self.movement_rights * ~self.free[:, None])
        flat_phase = self.movement_signal[movement] * self.phase_exists.shape[1] + phase
        return movement, flat_phase, self.movement_rights[movement, phase] == Right.PERMITTED

    @cached_property
    def gives_way(self) -> Bools:
        """(movements, phases): where a turn across oncoming traffic is only permitted."""
        return frozen((self.movement_rights == Right.PERMITTED) & self.crosses_oncoming[:, None])

    @cached_property
    def oncoming(self) -> tuple[Ints, ...]:
        """Whom each turn across oncoming traffic gives way to: its flat (movement, phase), and the other movement."""
        network, rights, pairs = self.network, self.movement_rights, []
        for turn, phase in np.argwhere(self.gives_way).tolist():
            own = network.movements[turn]
            for other in network.signal_movements[own.signal]:
                lights = ((a.light, b.light) for a in own.links for b in network.movements[other].links)
                goes_first = rights[other, phase] > Right.NONE and not self.crosses_oncoming[other]
                if goes_first and not network.signals[own.signal].conflicts.isdisjoint(lights):
                    pairs.append((turn * rights.shape[1] + phase, other))
        return tuple(columns(pairs, 2))

    @cached_property
    def is_opposed(self) -> Bools:
        """The turns that some phase lets go against oncoming vehicles. One from a ramp gives way only to people."""
        turn_and_phase, other = self.oncoming
        turns = turn_and_phase[self.from_road[other] >= 0] // self.movement_rights.shape[1]
        return frozen(np.isin(np.arange(len(self.from_road)), turns))

    def follows_a_signal(self, *, within: float) -> Bools:
        """The movements whose stop line is so few metres beyond the junction of another movement."""
        network = self.network
        reached = {m.to_road: network.roads[m.to_road].length for m in network.movements if m.to_road >= 0}
        frontier = reached = {road: metres for road, metres in reached.items() if metres < within}
        while frontier:
            further: dict[int, float] = {}
            for (road, following), way in network.connections.items():
                if road in frontier and way.turn != "u-turn":
                    metres = frontier[road] + way.length + network.roads[following].length
                    if metres < further.get(following, reached.get(following, within)):
                        further[following] = metres
            frontier, reached = further, reached | further
        return bools(road in reached for road in self.from_road.tolist())

    @cached_property
    def metres_from_last_signal(self) -> Floats:
        """By movement: the roads that lead straight on to its stop line from another signal; infinite if none do."""
        network, exits = self.network, {movement.to_road for movement in self.network.movements}

        def length(road: int) -> float:
            chain = [road, *(before for before, _ in network.chain(road, upstream=True, past_side_roads=True))]
            return sum(network.roads[each].length for each in chain) if chain[-1] in exits else np.inf

        return frozen(floats(length(road) if road >= 0 else np.inf for road in self.from_road.tolist()))

    @cached_property
    def road_start(self) -> Floats:
        """Where each road starts when all are laid end to end, with room between them."""
        return np.cumsum(self.road_length + 100) - self.road_length

    @cached_property
    def exits(self) -> tuple[Ints, Floats, Floats, Bools]:
        """The stretches behind each movement: the movement, the bounds on the ``road_start`` scale, and whether the
        stretch is the outgoing road itself."""
        network = self.network

        def stretches(first: int) -> Iterator[tuple[int, float]]:
            """Each road, and the metres of it that count."""
            remaining = network.roads[first].speed * APPROACH_TIME - network.roads[first].length
            yield first, network.roads[first].length + 1
            for road, way in network.chain(first, upstream=False, past_side_roads=True):
                if remaining <= 0:
                    return
                remaining -= way.length
                yield road, min(max(remaining, 0), network.roads[road].length + 1)
                remaining -= network.roads[road].length

        rows = [
            (index, road, reach, road == movement.to_road)
            for index, movement in enumerate(network.movements)
            if movement.to_road >= 0
            for road, reach in stretches(movement.to_road)
        ]
        start = self.road_start[ints(row[1] for row in rows)]
        return (
            ints(row[0] for row in rows),
            start,
            start + floats(row[2] for row in rows),
            bools(row[3] for row in rows),
        )
