"""A junction's counts, once they are read."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from g2ptool.formats.counts.words import KIND_OF_CLASS
from g2ptool.model.volumes import Turn

Bins = dict[int, float]
"""By the moment at which each starts. NaN is not measured."""


class Stream(NamedTuple):
    approach: str
    turn: Turn
    vehicles: str  # the class


class Source(NamedTuple):
    """A table that a junction's counts were read from."""

    file: str
    sheet: str
    first_cell: str
    last_cell: str
    layout: str
    classes: list[str]
    counted: float  # the sum of its cells
    totals_checked: int  # of its own, which agree with those cells


@dataclass
class JunctionCounts:
    name: str
    id: str = ""
    place: tuple[float, float] | None = None
    """Latitude and longitude."""
    streets: dict[str, str] = field(default_factory=dict)
    """By approach."""
    seconds: int = 0
    """Of one bin."""
    streams: dict[Stream, Bins] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)

    def motor_vehicles(self) -> Bins:
        """All together, in the bins in which any were measured."""
        totals: Bins = defaultdict(float)
        for stream, bins in self.streams.items():
            if stream.vehicles in KIND_OF_CLASS and stream.turn != "crossing":
                for start, count in bins.items():
                    if not math.isnan(count):
                        totals[start] += count
        return dict(totals)


class Remarks:
    """Notes say how the files were understood, and warnings what a user should check. Each is kept once, in order."""

    def __init__(self) -> None:
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, None] = {}

    def note(self, note: str) -> None:
        self.notes[note] = None

    def warn(self, warning: str) -> None:
        self.warnings[warning] = None
