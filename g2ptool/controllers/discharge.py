"""When each vehicle would cross its stop line, if each lane lets its queue go one by one. Times are in seconds."""

from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, ints
from g2ptool.model.layout import Layout
from g2ptool.sensing.lanes import Lanes

NEVER = 1e4  # longer than any horizon
_APART = 1e7  # more than a queue can take, so that one running maximum serves all queues


class StopLineArrivals(NamedTuple):
    """Arrivals at stop lines, by queue and from its head. A vehicle seen through a close signal arrives twice."""

    vehicle: Ints
    movement: Ints
    distance: Floats  # m
    lane: Ints  # where it is now; -1 inside a junction, or before another signal
    queue: Ints  # numbered from 0
    heads: Ints  # by queue: the place of its first arrival

    def crossing_times(self, *, earliest: Floats, headway: Floats) -> Floats:
        """Each crosses at its ``earliest``, or its ``headway`` after the one ahead if that is later.

        All three tables have a row for each arrival, and a column for each case to compare, such as a phase.
        Unrolled, t[n] = max(earliest[n], t[n - 1] + headway[n]) is h[n] + the running maximum of (earliest - h), where
        h sums the headways from the head of the queue. That needs no loop.
        """
        total = headway.cumsum(axis=0)
        after_head = total - total[self.heads][self.queue]
        apart = _APART * self.queue[:, None]
        return after_head + (np.maximum.accumulate(earliest - after_head + apart, axis=0) - apart)

    def running_total(self, values: Floats) -> Floats:
        """(arrivals, cases): the sum from the head of each queue, the arrival itself included."""
        total = values.cumsum(axis=0)
        return total - (total - values)[self.heads][self.queue]

    def behind(self, held: Bools, *, lane_count: int) -> Bools:
        """(arrivals, cases): whether one that is ``held`` is ahead in the lane that it is in now."""
        place, case = np.nonzero(held & (self.lane >= 0)[:, None])
        first_held = np.full((lane_count + 1, held.shape[1]), np.inf)
        np.minimum.at(first_held, (self.lane[place], case), self.distance[place])
        return self.distance[:, None] > first_held[self.lane]


class Queues:
    """Sorts vehicles into the lanes in which they will come to their stop lines."""

    def __init__(self, layout: Layout) -> None:
        network = layout.network
        own = [sorted({link.from_lane for link in movement.links}) for movement in network.movements]
        for index, movement in enumerate(network.movements):
            if movement.inside or not own[index]:  # it queues inside the junction, apart from its approach
                own[index] = [len(network.lanes) + index]
        self._lane_count = ints(len(lanes) for lanes in own)
        width = int(self._lane_count.max(initial=1))
        self._lanes = ints(lanes[place % len(lanes)] for lanes in own for place in range(width)).reshape(-1, width)

    def coming(self, lanes: Lanes, near: Ints, *, wanted: Bools, green: Bools, look_through: float) -> StopLineArrivals:
        """The arrivals of the ``near`` vehicles at the ``wanted`` movements.

        A vehicle with ``green`` also arrives at the next signal, if that follows within ``look_through`` metres.
        """
        movement, distance = lanes.movement[near], lanes.to_stop_line[near]
        following, further = (each[near] for each in lanes.following)
        through = np.flatnonzero(green[movement] & (further - distance < look_through))
        vehicle = np.concatenate([near, near[through]])
        lane = np.concatenate([lanes.lane[near], np.full(len(through), -1)])
        movement = np.concatenate([movement, following[through]])
        distance = np.concatenate([distance, further[through]])

        order = np.flatnonzero(wanted[movement])
        order = order[np.lexsort((distance[order], movement[order]))]
        last_lane = self._lane_at_stop_line(movement[order], lane[order])
        by_queue = np.lexsort((distance[order], last_lane))
        order, last_lane = order[by_queue], last_lane[by_queue]
        is_head = np.ones(len(order), bool)
        is_head[1:] = last_lane[1:] != last_lane[:-1]
        return StopLineArrivals(
            vehicle=vehicle[order],
            movement=movement[order],
            distance=distance[order],
            lane=lane[order],
            queue=is_head.cumsum() - 1,
            heads=np.flatnonzero(is_head),
        )

    def _lane_at_stop_line(self, movement: Ints, lane: Ints) -> Ints:
        """The present lane if that will do. Others take their movement's lanes in turn. ``movement`` is sorted."""
        own = self._lanes[movement]
        turn = np.arange(len(movement)) - np.searchsorted(movement, movement)
        in_turn = self._lanes[movement, turn % self._lane_count[movement]]
        return np.where((own == lane[:, None]).any(axis=1), lane, in_turn)
