"""Generalized Phase Pressure (Liao, Mei, Zhang and Chen, arXiv 2503.20205)."""

from dataclasses import dataclass

from g2ptool.arrays import Ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus


@dataclass
class G2P(Controller):
    """Serve the phase with the most vehicles in range of the stop line, less those halted beyond it."""

    label = "g2p"

    horizon: float = 15.0
    """The effective range, in seconds at the speed limit."""
    halted_only: bool = False
    """Count only halted vehicles upstream, as the paper's text does. Its code and figures count moving ones too."""

    def __post_init__(self) -> None:
        require_positive(horizon=self.horizon)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        upstream = lanes.approaching(self.horizon, halted=True if self.halted_only else None)
        pressure = upstream - lanes.downstream(halted=True)
        return signals.best(signals.per_phase(pressure))
