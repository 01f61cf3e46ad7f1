"""Signal and detector events in the Indiana high-resolution format, which agencies' own tools read.

A cabinet keeps its own log. For any other signal it is made from the lights. Either way the survey's advance and
presence detectors are added, as a city would add them for its performance measures.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.arrays import Ints
from g2ptool.model.events import Event
from g2ptool.outputs import scratch_folder, write_csv
from g2ptool.study.record import unpacked
from g2ptool.study.summary import Figures

DATE = np.datetime64("2000-01-01")  # a simulation has none

_Events = tuple[Ints, int, int]
"""The times in tenths of a second of one event with one parameter."""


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


def _signals(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[tuple[str, int, dict[str, Any]]]:
    for signal, traced in figures.trace(name)["signals"].items():
        yield signal, numbers[figures.junction_of(name, signal)], traced


def _detectors(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[list[object]]:
    """Of several heads under one phase, only the main one has the functions that ``atspm`` looks for."""
    places = figures.sites[name].places
    names = {place.movements[0]: place.name for place in places if place.level in ("movement", "crossing")}
    for signal, device, traced in _signals(figures, name, numbers):
        rows = []
        for head in traced["heads"]:
            functions = ("Advance", "Presence") if head["is_main"] else ("Other advance", "Other presence")
            channels = zip(head["channels"], functions, strict=True) if head["lanes"] else [(0, "Crossing")]
            rows += [(head["phase"], channel, function, head["movements"]) for channel, function in channels]
        for phase, parameter, function, movements in [*rows, *traced["wiring"]]:
            yield [device, phase, parameter, function, signal, "; ".join(names[each] for each in movements)]


def _log(figures: Figures, name: str, numbers: Mapping[str, int]) -> Iterator[tuple[str, int, int, int]]:
    start, end = (round(10 * each) for each in figures.trace(name)["span"])
    blocks = [np.zeros((4, 0), np.int64)]
    for _, device, traced in _signals(figures, name, numbers):
        events = [each for head in traced["heads"] if head["lanes"] for each in _of_detectors(head, start=start)]
        if traced["log"]:
            events += _of_cabinet(unpacked(traced["log"]))
        else:
            events += [each for head in traced["heads"] if head["is_main"] for each in _of_lights(head, start=start)]
        for tenths, event, parameter in events:
            tenths = tenths[(tenths >= start) & (tenths < end)]
            blocks.append(np.array([tenths, *(np.full(len(tenths), each) for each in (device, event, parameter))]))
    rows = np.concatenate(blocks, axis=1)
    tenths, *others = rows[:, np.lexsort(rows[::-1])]
    milliseconds = 100 * tenths + round(1000 * figures.clock_shift)
    stamps = np.datetime_as_string(DATE + milliseconds.astype("timedelta64[ms]")).tolist()
    return zip((stamp.replace("T", " ") for stamp in stamps), *(each.tolist() for each in others), strict=True)


def _in_tenths(seconds: Sequence[float]) -> Ints:
    return np.round(10 * np.array(seconds)).astype(np.int64)


def _set_apart(tenths: Ints, *, by: int) -> Ints:
    """In their order, with each at least so much later than the one before."""
    least = by * np.arange(len(tenths))
    return np.maximum.accumulate(tenths - least) + least


def _of_cabinet(log: Mapping[str, Ints]) -> Iterator[_Events]:
    """A detector never comes on and goes off at one time, as the order of the two would then be lost."""
    tenths, events, parameters = np.round(log["time"] / 100).astype(np.int64), log["event"], log["parameter"]
    of_detectors = np.isin(events, (Event.DETECTOR_ON, Event.DETECTOR_OFF))
    for parameter in np.unique(parameters).tolist():
        own = parameters == parameter
        tenths[own & of_detectors] = _set_apart(tenths[own & of_detectors], by=1)
        yield from ((tenths[own & (events == event)], event, parameter) for event in np.unique(events[own]).tolist())


def _of_lights(head: Mapping[str, Any], *, start: int) -> Iterator[_Events]:
    """A green that is on at the ``start`` begins then. The red clearance is as long as the plan gives it."""
    green, yellow, red = map(_in_tenths, head["phase_greens"])
    before_next_green = np.append(green[1:] - 1, np.iinfo(np.int64).max)[: len(green)]
    cleared = np.maximum(np.minimum(red + round(10 * head["all_red"]), before_next_green), red)
    green, phase = np.maximum(green, start)[yellow > start], head["phase"]
    if not head["lanes"]:
        yield green, Event.BEGIN_WALK, phase
        yield yellow, Event.BEGIN_PEDESTRIAN_CLEARANCE, phase
        yield cleared, Event.BEGIN_DONT_WALK, phase
        return
    yield green, Event.BEGIN_GREEN, phase
    yield from ((yellow, event, phase) for event in (Event.GREEN_TERMINATION, Event.BEGIN_YELLOW))
    yield from ((red, event, phase) for event in (Event.END_YELLOW, Event.BEGIN_RED_CLEARANCE))
    yield cleared, Event.END_RED_CLEARANCE, phase


def _of_detectors(head: Mapping[str, Any], *, start: int) -> Iterator[_Events]:
    advance, presence = head["channels"]
    arrived = _set_apart(_in_tenths(head["arrived"]), by=2)  # one channel takes all lanes
    yield arrived, Event.DETECTOR_ON, advance
    yield arrived + 1, Event.DETECTOR_OFF, advance
    occupied, free = _in_tenths(head["occupied"]), _in_tenths(head["free"])
    lasts = free > np.maximum(occupied, start)
    on, off = np.maximum(occupied[lasts], start), free[lasts]
    yield np.setdiff1d(on, off), Event.DETECTOR_ON, presence
    yield np.setdiff1d(off, on), Event.DETECTOR_OFF, presence
