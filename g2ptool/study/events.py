"""Signal and detector events in the Indiana high-resolution format, which agencies' own tools read."""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.arrays import Ints
from g2ptool.outputs import scratch_folder, write_csv
from g2ptool.study.summary import Figures

DATE = np.datetime64("2000-01-01")  # a simulation has none


class Event(IntEnum):
    BEGIN_GREEN = 1
    GREEN_TERMINATION = 7
    BEGIN_YELLOW = 8
    END_YELLOW = 9
    BEGIN_RED_CLEARANCE = 10
    BEGIN_WALK = 21
    BEGIN_DONT_WALK = 23
    DETECTOR_OFF = 81
    DETECTOR_ON = 82


def write_events(periods: Sequence[Figures], numbers: Mapping[str, int], path: Path) -> None:
    """A ZIP file with a log and a table of detectors for each case's first seed. ``numbers`` are the junctions'."""
    traced = ((each, name) for each in periods for name in each.controllers if each.trace(name))
    with scratch_folder() as scratch, zipfile.ZipFile(path, "w") as archive:
        for number, (figures, name) in enumerate(traced, start=1):
            stem = re.sub(r"\W+", "-", f"{number} {figures.period} {name}")[:60].strip("-")
            tables = {
                "events": (("TimeStamp", "DeviceId", "EventId", "Parameter"), _log(figures, name, numbers)),
                "detectors": (
                    ("DeviceId", "Phase", "Parameter", "Function", "SumoSignal", "Movements"),
                    _detectors(figures, name, numbers),
                ),
            }
            for kind, (header, rows) in tables.items():
                write_csv(scratch / kind, header, rows)
                entry = zipfile.ZipInfo(f"{stem}-{kind}.csv")  # with no date, so that a redrawn study is the same
                archive.writestr(entry, (scratch / kind).read_bytes(), zipfile.ZIP_DEFLATED)


def _channels(head: Mapping[str, Any]) -> dict[str, int]:
    return {"Advance": 2 * head["phase"] - 1, "Presence": 2 * head["phase"]}


def _heads(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[tuple[str, int, dict[str, Any]]]:
    for signal, traced in figures.trace(name)["signals"].items():
        for head in traced["heads"]:
            yield signal, numbers[figures.junction_of(name, signal)], head


def _detectors(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[list[object]]:
    places = figures.sites[name].places
    names = {place.movements[0]: place.name for place in places if place.level in ("movement", "crossing")}
    for signal, device, head in _heads(figures, name, numbers):
        movements = "; ".join(names[each] for each in head["movements"])
        for function, channel in _channels(head).items() if head["lanes"] else [("Crossing", 0)]:
            yield [device, head["phase"], channel, function, signal, movements]


def _log(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[tuple[str, int, int, int]]:
    start, end = (round(10 * each) for each in figures.trace(name)["span"])
    blocks = [np.zeros((4, 0), np.int64)]
    for _, device, head in _heads(figures, name, numbers):
        for tenths, event, parameter in _events_of(head, start=start):
            tenths = tenths[(tenths >= start) & (tenths < end)]
            blocks.append(np.array([tenths, *(np.full(len(tenths), each) for each in (device, event, parameter))]))
    rows = np.concatenate(blocks, axis=1)
    tenths, *others = rows[:, np.lexsort(rows[::-1])]
    milliseconds = 100 * tenths + round(1000 * figures.clock_shift)
    stamps = np.datetime_as_string(DATE + milliseconds.astype("timedelta64[ms]")).tolist()
    return zip((stamp.replace("T", " ") for stamp in stamps), *(each.tolist() for each in others), strict=True)


def _events_of(head: Mapping[str, Any], *, start: int) -> Iterator[tuple[Ints, Event, int]]:
    """Times are in tenths of a second. What is on at the ``start`` comes on then."""
    green, yellow, red, arrived, occupied, free = (
        np.round(10 * np.array(head[key])).astype(np.int64)
        for key in ("green", "yellow", "red", "arrived", "occupied", "free")
    )
    green, phase, channels = np.maximum(green, start)[yellow > start], head["phase"], _channels(head)
    if not head["lanes"]:
        yield from ((green, Event.BEGIN_WALK, phase), (yellow, Event.BEGIN_DONT_WALK, phase))
        return
    yield green, Event.BEGIN_GREEN, phase
    yield from ((yellow, event, phase) for event in (Event.GREEN_TERMINATION, Event.BEGIN_YELLOW))
    yield from ((red, event, phase) for event in (Event.END_YELLOW, Event.BEGIN_RED_CLEARANCE))
    pulse = np.arange(len(arrived))  # one channel takes all lanes, so two arrivals at once are set apart
    arrived = np.maximum.accumulate(arrived - 2 * pulse) + 2 * pulse
    yield arrived, Event.DETECTOR_ON, channels["Advance"]
    yield arrived + 1, Event.DETECTOR_OFF, channels["Advance"]
    lasts = free > np.maximum(occupied, start)
    on, off = np.maximum(occupied[lasts], start), free[lasts]
    yield np.setdiff1d(on, off), Event.DETECTOR_ON, channels["Presence"]
    yield np.setdiff1d(off, on), Event.DETECTOR_OFF, channels["Presence"]
