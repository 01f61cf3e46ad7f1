"""The peak hour of counts, and the choice of a period. Moments are as in ``times``."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.junctions import Bins, JunctionCounts
from g2ptool.formats.counts.times import DAY, day_of, in_words
from g2ptool.model.clock import time_of_day
from g2ptool.model.volumes import BIN, HOUR


class PeakHour(NamedTuple):
    start: int
    vehicles: float
    factor: float | None  # the hour over four times its busiest quarter; None for longer bins


def _spans(junction: JunctionCounts, totals: Bins, seconds: int) -> Bins:
    """By start: the motor vehicles in each span of that length that was counted throughout."""
    if seconds % junction.seconds:
        return {}
    steps = range(0, seconds, junction.seconds)
    return {
        start: sum(totals[start + step] for step in steps)
        for start in sorted(totals)
        if all(start + step in totals for step in steps)
    }


def peak_hour(junction: JunctionCounts) -> PeakHour | None:
    """The earliest of equals. None if no whole hour was counted."""
    totals = junction.motor_vehicles()
    if not (hours := _spans(junction, totals, HOUR)):
        return None
    start, quarters = max(hours, key=hours.__getitem__), _spans(junction, totals, BIN)
    busiest = max(quarters.get(start + step, 0.0) for step in range(0, HOUR, BIN))
    return PeakHour(start, hours[start], hours[start] / (4 * busiest) if busiest else None)


def chosen_starts(
    junctions: Sequence[JunctionCounts], *, day: datetime.date | None, period: tuple[int, int] | None
) -> list[int]:
    """The moment at which each junction's period starts. ``period`` is in seconds after midnight.

    What is not given is the busiest for all junctions together. Those that share no day each get their own busiest, at
    one time of day.
    """
    seconds = period[1] - period[0] if period else HOUR
    spans = []
    for junction in junctions:
        totals = junction.motor_vehicles()
        own = {
            start: vehicles
            for start, vehicles in _spans(junction, totals, seconds).items()
            if (not day or day_of(start) in (day, None)) and (not period or start % DAY == period[0])
        }
        if (
            not own
            and period
            and totals
            and ((period[0] - min(totals)) % junction.seconds or seconds % junction.seconds)
        ):
            raise InputError(
                f"--period must begin and end with the {junction.seconds // 60}-minute bins of {junction.name}, "
                f"which start at {time_of_day(min(totals))}."
            )
        if not own:
            wanted = " to ".join(map(time_of_day, period)) if period else "one hour"
            counted = f"{in_words(min(totals))} to {in_words(max(totals) + junction.seconds)}" if totals else "no time"
            raise InputError(
                f"{junction.name} has no vehicles counted throughout {wanted}{f' on {day}' * bool(day)}. Its "
                f"{junction.seconds // 60}-minute bins lie within {counted}. Choose a --day and a --period there."
            )
        spans.append(own)
    if shared := set.intersection(*map(set, spans)):
        return [max(sorted(shared), key=lambda start: sum(own[start] for own in spans))] * len(junctions)
    by_time: list[dict[int, list[int]]] = [defaultdict(list) for _ in spans]
    for own, times in zip(spans, by_time, strict=True):
        for start in sorted(own, key=own.__getitem__, reverse=True):
            times[start % DAY].append(start)
    if not (shared := set.intersection(*map(set, by_time))):
        raise InputError("The junctions were counted at different times of day. Build each group from its own counts.")
    best = max(
        sorted(shared), key=lambda time: sum(own[times[time][0]] for own, times in zip(spans, by_time, strict=True))
    )
    return [times[best][0] for times in by_time]
