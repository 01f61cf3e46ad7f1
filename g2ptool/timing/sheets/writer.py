"""Writing ``timing.csv``. It has a row for each phase of each signal in each period. Times are in seconds."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from g2ptool.measures.places import Place
from g2ptool.model.clock import time_of_day
from g2ptool.model.lights import GREEN, PERMITTED
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.timing import Timing
from g2ptool.outputs import write_csv
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.timed_signal import TimedSignal

FORMAT_VERSION = 1
COLUMNS = (
    *("period", "start", "end", "signal", "junction", "kind", "cycle", "offset", "offset_to"),
    *("phase", "ring", "barrier", "position", "movements"),
    *("min_green", "green", "yellow", "all_red", "other", "split", "walk", "pedestrian_clearance"),
    *("old_green", "old_split", "old_cycle", "old_offset", "format_version"),
)


def write_sheet(path: Path, periods: Sequence[Pattern], *, places: Sequence[Sequence[Place]]) -> None:
    """``places`` name each period's junctions and movements."""
    rows = []
    for period, own_places in zip(periods, places, strict=True):
        hours = [time_of_day(each) for each in period.hours] if period.hours else ["", ""]
        at_signal = places_by_signal(own_places)
        for signal, timed in period.timed_signals.items():
            for row in rows_of(timed, period.timing(signal), at_signal[signal]):
                row |= {"period": period.name, "start": hours[0], "end": hours[1], "format_version": FORMAT_VERSION}
                rows.append([row[column] for column in COLUMNS])
    write_csv(path, COLUMNS, rows)


def places_by_signal(places: Sequence[Place]) -> Mapping[str, list[Place]]:
    found: dict[str, list[Place]] = {}
    for place in places:
        found.setdefault(place.signal, []).append(place)
    return found


def rows_of(timed: TimedSignal, timing: Timing, places: Sequence[Place]) -> Iterator[dict[str, Any]]:
    """In the order in which the phases run. ``places`` are the signal's, with its junction first."""
    old, is_coordinated = timed.existing, timed.plan.is_coordinated
    of_the_signal = {
        "signal": timed.id,
        "junction": places[0].name or timed.id,
        "kind": f"NEMA {timed.plan.kind}" if isinstance(timed.plan, RingPlan) else timed.plan.kind.value,
        "cycle": timed.cycle(timing) if is_coordinated else None,
        "offset": timing.offset if is_coordinated else None,
        "offset_to": timed.plan.reference_in_words if is_coordinated else None,
        "old_cycle": timed.cycle(old) if is_coordinated else None,
        "old_offset": old.offset if is_coordinated else None,
    }
    for barrier, side in enumerate(timing.order, start=1):
        for phase in dict.fromkeys(phase for ring in side for phase in ring):
            rings = [number for number, ring in enumerate(side, start=1) if phase in ring]
            yield (
                of_the_signal
                | {
                    "phase": timed.numbers[phase],
                    "ring": "both" if len(rings) > 1 else rings[0],
                    "barrier": barrier,
                    "position": side[rings[0] - 1].index(phase) + 1,
                    "movements": "; ".join(_served(timed, timed.states[phase], places)),
                    "min_green": timing.min_green(phase) or timed.min_greens[phase],
                    "green": timing.greens[phase],
                    "split": timed.plan.split(timing, phase),
                    "old_green": old.greens[phase],
                    "old_split": timed.plan.split(old, phase),
                }
                | timed.plan.intergreen(timing, phase)._asdict()
                | timed.pedestrian_times(phase)
            )


def _served(timed: TimedSignal, state: str, places: Sequence[Place]) -> Iterator[str]:
    for place in (each for each in places if each.level in ("movement", "crossing")):
        letters = [state[link.light] for link in timed.network.movements[place.movements[0]].links]
        if shown := [letter for letter in letters if letter in GREEN]:
            yield f"{place.name} (permitted)" if all(letter in PERMITTED for letter in shown) else place.name
