"""Each signal's own time between decisions. Times are in seconds, and flows in vehicles per second.

A rule that is asked every few seconds ends a green as soon as its queue is the shorter one, and so loses much of the
hour to changes. Webster's cycle, (1.5 L + 5) / (1 - Y), weighs a lost time L against a load Y (F. V. Webster, Traffic
Signal Settings, 1958). After each change, a signal here lets that long pass, with the lost time of that one change.
It decides sooner if its green is no longer busy.
"""

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, columns
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.occupancy import Approaching

START_UP = 2.0  # lost at each green, on top of the clearance
LANE_FLOW = 0.5  # of a queue that is leaving
HIGHEST_LOAD = 0.85  # the formula grows without bound towards 1
LONGEST_GREEN = 60.0
STILL_BUSY = 1.5  # vehicles that are about to cross the stop line of one lane
MEMORY = 300.0  # of the running mean of the load
FIRST_GUESS = 60.0  # for which nobody is taken to have come before the begin


def time_to_decision(lost_time: Floats, load: Floats) -> Floats:
    """From the choice of a stage. ``load`` is the sum of the stages' critical flow ratios."""
    webster = (1.5 * lost_time + 5) / (1 - np.minimum(load, HIGHEST_LOAD))
    return np.minimum(webster, lost_time + LONGEST_GREEN)


class Pace:
    def __init__(self, layout: Layout, *, interval: float) -> None:
        """``interval`` is the time from one call of ``see`` to the next."""
        self._layout, self._interval = layout, interval
        in_lanes = {
            (movement.signal, link.from_lane, index)
            for index, movement in enumerate(layout.network.movements)
            if movement.from_road >= 0 and not (movement.inside or layout.free[index])
            for link in movement.links
        }
        signal, lane, self._movement = columns(sorted(in_lanes), 3)
        _, firsts, self._lane = np.unique(signal * len(layout.lane_road) + lane, return_index=True, return_inverse=True)
        self._signal = signal[firsts]  # by lane, in order
        self._with_lanes, self._first_lane = np.unique(self._signal, return_index=True)
        self.reset()

    def reset(self) -> None:
        self._flow_ratios = np.zeros((len(self._signal), self._layout.phase_exists.shape[1]))  # (lanes, stages)
        self._elapsed = FIRST_GUESS
        self.load = np.zeros(len(self._layout.phase_count))
        """By signal, of late."""
        self._is_busy = np.zeros(len(self.load), bool)

    def see(self, traffic: Approaching, stage: Ints) -> None:
        """Takes the stage that each signal shows, or is changing to."""
        rights = self._layout.right_of_way(stage)
        has_green = rights > Right.NONE
        self._elapsed += self._interval
        weight = self._interval / min(self._elapsed, MEMORY)
        flow_ratio = self._by_lane(traffic.flow * has_green) / LANE_FLOW
        self._flow_ratios *= 1 - weight
        self._flow_ratios[np.arange(len(flow_ratio)), stage[self._signal]] += weight * flow_ratio
        self.load = self._in_busiest_lane(self._flow_ratios).sum(axis=1)

        waits_for_gaps = (rights == Right.PERMITTED) & self._layout.is_opposed
        about_to_cross = has_green * (traffic.moving + traffic.halted * ~waits_for_gaps)
        self._is_busy = self._in_busiest_lane(self._by_lane(about_to_cross)) >= STILL_BUSY

    def holds(self, *, clearance: Floats, green_if_ended: Floats) -> Bools:
        """By signal: whether its next decision is still to come.

        Takes the clearance before its green, and how long that green would be if the signal changed now.
        """
        return self._is_busy & (clearance + green_if_ended < time_to_decision(clearance + START_UP, self.load))

    def _by_lane(self, by_movement: Floats) -> Floats:
        """A movement's traffic spreads evenly over its lanes."""
        in_each_lane = by_movement[self._movement] / self._layout.lanes_in[self._movement]
        return np.bincount(self._lane, in_each_lane, len(self._signal)).astype(float, copy=False)

    def _in_busiest_lane(self, by_lane: Floats) -> Floats:
        """By signal. Any further axes stay."""
        highest = np.zeros((len(self.load), *by_lane.shape[1:]))
        highest[self._with_lanes] = np.maximum.reduceat(by_lane, self._first_lane)
        return highest
