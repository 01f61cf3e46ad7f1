"""Writing ``timing.csv``. It has a row for each phase of each signal in each period. Times are in seconds."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

from g2ptool.measures.places import Place
from g2ptool.model.clock import time_of_day
from g2ptool.model.lights import GREEN, PERMITTED
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.timing import Order, Timing
from g2ptool.outputs import write_csv
from g2ptool.signals.cabinet.heads import overlaps_of
from g2ptool.timing.orders import places_in
from g2ptool.timing.sheets.cabinet_settings import settings_of
from g2ptool.timing.sheets.columns import COLUMNS, FORMAT_VERSION, WITH_OLD_VALUES
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.timed_signal import TimedSignal

Row = dict[str, Any]
"""By column. None is an empty cell."""


class Overlap(NamedTuple):
    letter: str
    parents: tuple[int, ...]  # the phases with which it is green
    movements: str


def write_sheet(path: Path, periods: Sequence[Pattern], *, places: Sequence[Sequence[Place]]) -> None:
    """``places`` name each period's junctions and movements."""
    write_csv(path, COLUMNS, ([row[column] for column in COLUMNS] for row in all_rows(periods, places=places)))


def all_rows(periods: Sequence[Pattern], *, places: Sequence[Sequence[Place]]) -> Iterator[Row]:
    for period, own_places in zip(periods, places, strict=True):
        start, end = [time_of_day(each) for each in period.hours] if period.hours else ["", ""]
        at_signal = places_by_signal(own_places)
        for signal, timed in period.timed_signals.items():
            for row in rows_of(timed, period.timing(signal), at_signal[signal]):
                yield row | {"period": period.name, "start": start, "end": end, "format_version": FORMAT_VERSION}


def places_by_signal(places: Sequence[Place]) -> Mapping[str, list[Place]]:
    found: dict[str, list[Place]] = {}
    for place in places:
        found.setdefault(place.signal, []).append(place)
    return found


def rows_of(timed: TimedSignal, timing: Timing, places: Sequence[Place]) -> Iterator[Row]:
    """In the order in which the phases run. ``places`` are the signal's, with its junction first."""
    new, old, overlaps = times_of(timed, timing), times_of(timed, timed.existing), overlaps_at(timed, places)
    empty = dict.fromkeys(column for column in COLUMNS if column not in ("period", "start", "end", "format_version"))
    of_the_signal = {
        "signal": timed.id,
        "junction": places[0].name or timed.id,
        "kind": f"NEMA {timed.plan.kind}" if isinstance(timed.plan, RingPlan) else timed.plan.kind.value,
    }
    for side in timing.order:
        for phase in dict.fromkeys(phase for ring in side for phase in ring):
            number = timed.numbers[phase]
            of_the_phase = {
                "phase": number,
                "movements": "; ".join(_served(timed, timed.states[phase], places)),
                "overlaps": " ".join(each.letter for each in overlaps if number in each.parents) or None,
            }
            before = {f"old_{column}": old[phase].get(column) for column in WITH_OLD_VALUES}
            yield empty | of_the_signal | of_the_phase | new[phase] | before


def times_of(timed: TimedSignal, timing: Timing) -> list[Row]:
    """By phase: the columns that follow from the timing."""
    plan, positions = timed.plan, places_in(timing.order)
    rows = [
        {
            **_ring_and_barrier(timing.order, phase),
            "position": positions[phase],
            "min_green": timing.min_green(phase) or timed.min_greens[phase],
            "green": timing.greens[phase],
            "split": plan.split(timing, phase),
            "min_split": timed.min_split(phase),
            **plan.intergreen(timing, phase)._asdict(),
            **timed.pedestrian_times(phase, timing),
        }
        for phase in range(len(timed.numbers))
    ]
    if plan.is_coordinated:
        of_the_pattern = {"cycle": timed.cycle(timing), "offset": timing.offset, "offset_to": plan.reference_in_words}
        rows = [row | of_the_pattern for row in rows]
    if isinstance(plan, RingPlan):
        retimed = plan.retimed(timing)
        for row, phase in zip(rows, retimed.in_use, strict=True):
            row |= settings_of(retimed, phase)
            if plan.is_coordinated:
                row["force_off"] = retimed.force_offs_by_phase[phase.number]
                row["yield_point"] = retimed.on_the_local_timer(retimed.yield_point)
    return rows


def _ring_and_barrier(order: Order, phase: int) -> Row:
    barrier, side = next((number, side) for number, side in enumerate(order, start=1) if any(phase in r for r in side))
    rings = [number for number, ring in enumerate(side, start=1) if phase in ring]
    return {"ring": "both" if len(rings) > 1 else rings[0], "barrier": barrier}


def overlaps_at(timed: TimedSignal, places: Sequence[Place]) -> list[Overlap]:
    """They are lettered as the event log numbers them."""
    overlaps = []
    for number, (parents, lights) in overlaps_of(timed.cabinet).items() if timed.cabinet else ():
        state = "".join("G" if light in lights else "r" for light in range(len(timed.states[0])))
        letter = ascii_uppercase[number - 1] if number <= len(ascii_uppercase) else str(number)
        overlaps.append(Overlap(letter, parents, "; ".join(_served(timed, state, places))))
    return overlaps


def _served(timed: TimedSignal, state: str, places: Sequence[Place]) -> Iterator[str]:
    for place in (each for each in places if each.level in ("movement", "crossing")):
        letters = [state[link.light] for link in timed.network.movements[place.movements[0]].links]
        if shown := [letter for letter in letters if letter in GREEN]:
            yield f"{place.name} (permitted)" if all(letter in PERMITTED for letter in shown) else place.name
