"""How each stream's queue has fared, in this green or red and in those before. Arrays go by stream."""

import numpy as np

from g2ptool.arrays import Bools, Floats

CLEARING = 6  # s ahead
A_GAP = 1.5  # vehicles in each lane; with fewer to come in that time, the queue has left
LATEST_GREEN_WEIGHT = 0.4  # in the running share of failures


class QueueHistory:
    def __init__(self, lanes: Floats) -> None:
        self._lanes = lanes
        self.green_for = np.zeros(len(lanes))
        """Seconds; 0 at red."""
        self.waited = np.zeros(len(lanes))
        """Seconds for which someone has stood at this red."""
        self.queue = np.zeros(len(lanes))
        """The vehicles that stand, and at green those of them that are yet to leave."""
        self.has_cleared = np.zeros(len(lanes), bool)
        """Whether the queue of this green has shown a gap, and nobody stands."""
        self.failures = np.zeros(len(lanes))
        """The share of recent greens that ended before that."""

    def see(self, green: Bools, *, standing: Floats, coming: Floats, left: Floats, seconds: float) -> None:
        """``coming`` has the arrivals by each second ahead. So many have ``left`` in the last ``seconds``."""
        has_ended = ~green & (self.green_for > 0)
        self.failures += has_ended * LATEST_GREEN_WEIGHT * (~self.has_cleared - self.failures)
        shows_a_gap = coming[:, CLEARING] < A_GAP * self._lanes
        self.has_cleared = green & (self.has_cleared | shows_a_gap) & (standing < 1)
        yet_to_leave = np.where(green & ~self.has_cleared, self.queue - left, 0.0)
        self.queue = np.maximum(yet_to_leave, standing)
        self.green_for = np.where(green, self.green_for + seconds, 0.0)
        self.waited = np.where(~green & (standing >= 0.5), self.waited + seconds, 0.0)
