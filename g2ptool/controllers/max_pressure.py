"""The pressure controllers that the G2P paper (arXiv 2503.20205) compares with.

It credits max-pressure to Varaiya (2013), efficient-mp to Wu et al. (2021) and advanced-mp to Zhang et al. (2022).
"""

from dataclasses import dataclass

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import TIE_TOLERANCE, SignalStatus


def lane_pressure(lanes: Lanes, halted: bool | None) -> Floats:
    """Per movement: vehicles per incoming lane, less vehicles per outgoing lane."""
    return lanes.approaching(halted=halted) / lanes.lanes_in - lanes.downstream(halted=halted) / lanes.lanes_out


@dataclass
class MaxPressure(Controller):
    """Serve the phase with the most vehicles in less vehicles out, summed over its lane links."""

    label = "max-pressure"

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        return signals.best(signals.per_phase(lanes.links * lane_pressure(lanes, halted=None)))


@dataclass
class EfficientMP(Controller):
    """Serve the phase with the most queue per lane in less queue per lane out, summed over its movements."""

    label = "efficient-mp"

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        return signals.best(signals.per_phase(lane_pressure(lanes, halted=True)))


@dataclass
class AdvancedMP(Controller):
    """Max-pressure on queues, but keep the current phase while as many vehicles are rolling up to its green."""

    label = "advanced-mp"

    horizon: float = 10.0
    """The range for moving vehicles, in seconds at the speed limit."""

    def __post_init__(self) -> None:
        require_positive(horizon=self.horizon)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        pressure = signals.per_phase(lanes.links * lane_pressure(lanes, halted=True))
        rolling = signals.current(signals.per_phase(lanes.approaching(self.horizon, halted=False)))
        return np.where(rolling >= pressure.max(axis=1) - TIE_TOLERANCE, signals.phase, signals.best(pressure))
