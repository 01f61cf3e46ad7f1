"""``counts``: read turning counts as they are saved."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.errors import InputError
from g2ptool.formats.counts.choices import Choices
from g2ptool.formats.counts.junctions import Reading
from g2ptool.formats.counts.lines import TIDY_COLUMNS
from g2ptool.formats.counts.numbers import in_full
from g2ptool.formats.counts.peak import peak_hour
from g2ptool.formats.counts.streams import JunctionCounts
from g2ptool.formats.counts.times import in_words
from g2ptool.formats.locate import PathLike
from g2ptool.outputs import OutputFolder, write_csv

Row = tuple[str, str, str, str, str, str, float | None]


@dataclass(frozen=True)
class Counts:
    summary: dict[str, Any]
    """What ``--json`` prints: each junction's totals and peak hour, with the notes and warnings."""
    _junctions: Sequence[JunctionCounts]

    def rows(self) -> Iterator[Row]:
        """Those of the tidy file. A count that was not measured is None."""
        for junction in self._junctions:
            for start in sorted({start for bins in junction.streams.values() for start in bins}):
                times = in_words(start), in_words(start + junction.seconds)
                for stream, bins in junction.streams.items():
                    if start in bins:
                        yield junction.name, *times, *stream, None if math.isnan(bins[start]) else bins[start]


def paths_of(files: PathLike | Sequence[PathLike]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))


def counts(
    files: PathLike | Sequence[PathLike],
    *,
    out: PathLike | None = None,
    clock: int | None = None,
    day_first: bool = False,
    classes: Mapping[str, str] | None = None,
    arms: Mapping[str, str] | None = None,
) -> Counts:
    """Read turning counts from CSV files and workbooks, and with ``out`` write them as one tidy CSV file.

    Args:
        clock: 12 or 24, for times with no AM or PM that could be on either clock.
        day_first: Whether 3/4/2026 is the 3rd of April.
        classes: Ours for each class that the files name otherwise, like ``{"Camions": "truck", "Trams": "none"}``.
        arms: Where each lettered arm lies, like ``{"A": "north"}``.
    """
    paths = paths_of(files)
    if not paths:
        raise InputError("Name at least one file of counts.")
    reading = Reading(paths, Choices(clock=clock, day_first=day_first, classes=classes or {}, arms=arms or {}))
    junctions = list(reading.junctions.values())
    summary = {"junctions": list(map(_summary, junctions)), "notes": reading.notes, "warnings": reading.warnings}
    found = Counts(summary, junctions)
    if out is not None:
        path = Path(out, "counts.csv") if Path(out).is_dir() else Path(out)
        with OutputFolder(path.parent, command="counts", inputs=paths).staged() as stage:
            rows = ((*row, None if count is None else in_full(count)) for *row, count in found.rows())
            write_csv(stage / path.name, TIDY_COLUMNS, rows)
    return found


def _summary(junction: JunctionCounts) -> dict[str, Any]:
    starts = {start for bins in junction.streams.values() for start in bins}
    totals: dict[str, float] = defaultdict(float)
    for stream, bins in junction.streams.items():
        totals[stream.vehicles] += sum(count for count in bins.values() if not math.isnan(count))
    peak = peak_hour(junction)
    return {
        "name": junction.name,
        "start": in_words(min(starts)) if starts else None,
        "end": in_words(max(starts) + junction.seconds) if starts else None,
        "bin_minutes": junction.seconds // 60,
        "approaches": list(dict.fromkeys(stream.approach for stream in junction.streams)),
        "totals": dict(totals),
        "motor_vehicles": sum(junction.motor_vehicles().values()),
        "not_measured": sum(math.isnan(count) for bins in junction.streams.values() for count in bins.values()),
        "peak_hour": peak and {"start": in_words(peak.start), "vehicles": peak.vehicles, "factor": peak.factor},
        "sources": [source._asdict() for source in junction.sources],
    }
