"""Signs that a queue is in the way of other traffic. Each is one value per movement."""

import numpy as np

from g2ptool.arrays import Bools, Floats
from g2ptool.model.layout import Layout
from g2ptool.model.network import CAR_SPACE
from g2ptool.sensing.lanes import Lanes

BLOCKED_FLOW = 0.1  # the share of its flow that is left to a blocked movement, so that it still beats an empty one
ROLLING_UP = 35.0  # m behind the first halted vehicle; one that moves within it shows that traffic flows
SHORTEST_EXIT = 60.0  # m; a shorter one fills and empties with every platoon
SHORT_LINK = 45.0  # m from a junction with a signal to the next stop line


class Congestion:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._storage = np.maximum(layout.road_length, SHORTEST_EXIT) / CAR_SPACE
        self._room_behind = np.maximum(layout.metres_from_last_signal, SHORTEST_EXIT)
        self.is_short_link = layout.follows_a_signal(within=SHORT_LINK)
        """Where any queue is about to block the signal before."""

    def spillback_worth(self, lanes: Lanes, *, inner: float, full: float) -> Floats:
        """1, growing to ``inner`` as its queue goes from the share ``full`` of the way to the signal before to all."""
        nearness = np.maximum(self.reach_back(lanes) - full, 0) / ((1 - full) or 1)
        return 1 + (inner - 1) * np.maximum(self.is_short_link, nearness)

    def room_beyond(self, lanes: Lanes, *, full: float) -> Floats:
        """1, falling to nearly 0 as a queue goes from the share ``full`` of a lane of its exit to all of it."""
        if full == 1:
            return np.ones(len(self.is_short_link))
        return np.minimum(np.maximum((1 - self.exit_queue(lanes)) / (1 - full), BLOCKED_FLOW / 2), 1)

    def reach_back(self, lanes: Lanes) -> Floats:
        """The share of the way to the signal before that its approach's queue fills."""
        standing = np.flatnonzero(lanes.halted & (lanes.movement >= 0))
        movement, distance, from_road = lanes.movement[standing], lanes.distance[standing], self._layout.from_road
        queue = np.zeros(len(self._storage) + 1)  # m, by road; the last is for crossings
        on_the_link = distance <= self._room_behind[movement]
        np.maximum.at(queue, from_road[movement], np.where(on_the_link, distance, 0.0))
        return np.minimum(queue[from_road] / self._room_behind, 1)

    def exit_queue(self, lanes: Lanes) -> Floats:
        """The share of its exit's fullest lane that stands."""
        standing = np.flatnonzero(lanes.halted & (lanes.lane >= 0))
        lane = lanes.lane[standing]
        road, in_lane = self._layout.lane_road[lane], np.bincount(lane, lanes.share[standing])[lane]
        fullest = np.zeros(len(self._storage) + 1)  # the last is for crossings
        np.maximum.at(fullest, road, in_lane / self._storage[road])
        return fullest[self._layout.to_road]

    @staticmethod
    def stalled(lanes: Lanes, green: Bools) -> Bools:
        """Whether it has green, and its first vehicles stand all the same."""
        nearest = np.full((2, len(green) + 1), np.inf)
        np.minimum.at(nearest, (lanes.halted.astype(int), lanes.movement), lanes.to_stop_line)
        moving, halted = nearest[:, :-1]
        return green & (halted + ROLLING_UP < moving)
