"""Baselines that replace the network's programs with other SUMO programs, and then leave them to run."""

import math
from dataclasses import dataclass
from pathlib import Path

from g2ptool.controllers.base import require_positive
from g2ptool.controllers.simple import Plan
from g2ptool.limits import LONGEST_CYCLE, within_limit
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW

SHEET = "timing.csv"


class Reprogrammed(Plan):
    """The settings of a baseline. ``g2ptool.timing`` makes its programs."""


@dataclass
class ProgramFile(Reprogrammed):
    """The signal programs of a SUMO additional file."""

    path: str

    @property
    def name(self) -> str:
        return Path(self.path).name.removesuffix(".gz").removesuffix(".xml").removesuffix(".add")


@dataclass
class TimingSheet(ProgramFile):
    """The plan of a ``timing.csv``, or of the folder that holds one."""

    period: str = ""
    """The one whose plan runs throughout; by default, each runs in its hours."""

    def __post_init__(self) -> None:
        if Path(self.path).is_dir():
            self.path = str(Path(self.path, SHEET))

    @property
    def name(self) -> str:
        path = Path(self.path)
        return path.absolute().parent.name or path.stem if path.name == SHEET else path.stem


@dataclass
class Actuated(Reprogrammed):
    """The plan's phases in the plan's order, each green lasting until its loops see a gap."""

    label = "actuated"

    max_gap: float = 3.0
    """Seconds without a vehicle that end a green."""
    max_green: float | None = None
    """Seconds; by default 60, or the plan's own green if that is longer."""

    def __post_init__(self) -> None:
        require_positive(max_gap=self.max_gap, max_green=math.inf if self.max_green is None else self.max_green)


@dataclass
class Webster(Reprogrammed):
    """Fixed times: the plan with its cycle, splits and offsets retimed to the demand."""

    label = "webster"

    saturation_flow: float = IDEAL_SATURATION_FLOW
    """Vehicles per lane and hour of green."""
    max_cycle: float | None = None
    """Seconds; by default 120, or what minimum greens and clearances need."""

    def __post_init__(self) -> None:
        require_positive(saturation_flow=self.saturation_flow)
        if self.max_cycle is not None:
            require_positive(max_cycle=self.max_cycle)
            within_limit("max_cycle", self.max_cycle, LONGEST_CYCLE, " s")
