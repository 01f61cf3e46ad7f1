"""The smallest useful controller. Copy it, change `choose`, and run it:

g2ptool simulate --controller controllers/longest_queue.py
"""

from g2ptool import Controller, Lanes, SignalStatus
from g2ptool.arrays import Ints


class LongestQueue(Controller):
    """Serve the phase with the most halted vehicles and waiting people."""

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        return signals.best(signals.per_phase(lanes.approaching(halted=True)))
