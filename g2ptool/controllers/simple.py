"""Controllers that do not look at the traffic."""

from dataclasses import dataclass

import numpy as np

from g2ptool.arrays import Ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus


@dataclass
class Plan(Controller):
    """The network's own programs, untouched."""

    label = "plan"
    _keeps_its_own_time = True

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        return signals.phase


@dataclass
class FixedTime(Controller):
    """Every phase in turn, for the same time."""

    label = "fixed-time"
    _keeps_its_own_time = True

    phase_time: float = 30.0
    """Seconds per phase, its clearance included."""

    def __post_init__(self) -> None:
        require_positive(phase_time=self.phase_time)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        following = (signals.phase + 1) % np.maximum(signals.phase_count, 1)
        return np.where(signals.timer >= self.phase_time, following, signals.phase)


@dataclass
class Random(Controller):
    """A uniformly drawn phase at each decision."""

    label = "random"
    _keeps_its_own_time = True

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        return self.rng.integers(np.maximum(signals.phase_count, 1))
