"""A controller with parameters, which works like a vehicle-actuated one:

g2ptool simulate --controller controllers/gap_out.py --set gap=4
"""

from dataclasses import dataclass

import numpy as np

from g2ptool import Controller, Lanes, SignalStatus
from g2ptool.arrays import Ints


@dataclass
class GapOut(Controller):
    """Hold the green while vehicles keep coming; then serve the phase with the most waiting."""

    gap: float = 3.0
    """The green ends when no moving vehicle is this many seconds from the stop line."""
    max_green: float = 50.0

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        flowing = signals.current(signals.per_phase(lanes.approaching(self.gap, halted=False))) > 0
        waiting = signals.per_phase(lanes.approaching(halted=True))
        return np.where(flowing & (signals.timer < self.max_green), signals.phase, signals.best(waiting))
