"""Baselines that replace the network's programs with other SUMO programs, and then leave them to run."""

import math
from dataclasses import dataclass
from pathlib import Path

from g2ptool.controllers.base import require_positive
from g2ptool.controllers.simple import Plan
from g2ptool.errors import InputError
from g2ptool.limits import LONGEST_CYCLE, within_limit
from g2ptool.outputs import was_edited

SHEET, WORKBOOK = "timing.csv", "timing.xlsx"
BUILT_IN_NAMES = (
    *("plan", "actuated", "webster", "fixed-time", "random"),
    *("max-pressure", "efficient-mp", "advanced-mp", "g2p", "g2p-plus", "g2p-mplight"),
)


class Reprogrammed(Plan):
    """The settings of a baseline. ``g2ptool.timing`` makes its programs."""


@dataclass
class ProgramFile(Reprogrammed):
    """The signal programs of a SUMO additional file."""

    path: str

    @property
    def name(self) -> str:
        whole = Path(self.path).name
        return _unless_built_in(whole.removesuffix(".gz").removesuffix(".xml").removesuffix(".add"), otherwise=whole)


@dataclass
class TimingSheet(ProgramFile):
    """The plan of a timing sheet. Of a folder's two, that is the one that has been edited."""

    period: str = ""
    """The one whose plan runs throughout; by default, each runs in its hours."""

    def __post_init__(self) -> None:
        if Path(self.path).is_dir():
            self.path = str(_sheet_in(Path(self.path)))

    @property
    def name(self) -> str:
        path = Path(self.path)
        if path.name in (SHEET, WORKBOOK) and (folder := path.absolute().parent.name):
            return _unless_built_in(folder, otherwise=f"{folder}/{path.name}")
        return _unless_built_in(path.stem, otherwise=path.name)


def _unless_built_in(name: str, *, otherwise: str) -> str:
    """A file must not pass for a built-in controller, least of all for the existing plan."""
    return otherwise if name.lower() in BUILT_IN_NAMES else name


def _sheet_in(folder: Path) -> Path:
    if not was_edited(folder / WORKBOOK):
        return folder / SHEET
    if was_edited(folder / SHEET):
        raise InputError(f"Both {SHEET} and {WORKBOOK} in {folder} have been changed. Name the one that is to run.")
    return folder / WORKBOOK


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

    saturation_flow: float | None = None
    """The ideal one, in vehicles per lane and hour of green; by default the Synchro file's, or else 1,900."""
    max_cycle: float | None = None
    """Seconds; by default 120, or what minimum greens and clearances need."""

    def __post_init__(self) -> None:
        if self.saturation_flow is not None:
            require_positive(saturation_flow=self.saturation_flow)
        if self.max_cycle is not None:
            require_positive(max_cycle=self.max_cycle)
            within_limit("max_cycle", self.max_cycle, LONGEST_CYCLE, " s")
