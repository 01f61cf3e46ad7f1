"""The peak hour of counts, and the choice of a period. Moments are as in ``times``."""

import datetime
from collections.abc import Sequence
from operator import getitem
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.streams import Bins, JunctionCounts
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


def hourly_volumes(junction: JunctionCounts) -> Bins:
    """By start: the motor vehicles in each hour that was counted throughout."""
    return _spans(junction, junction.motor_vehicles(), HOUR)


def peak_hour(junction: JunctionCounts) -> PeakHour | None:
    """The earliest of equals. None if no whole hour was counted."""
    totals = junction.motor_vehicles()
    hours, quarters = _spans(junction, totals, HOUR), _spans(junction, totals, BIN)
    if not hours:
        return None
    start = max(hours, key=hours.__getitem__)
    busiest = max(quarters.get(start + step, 0.0) for step in range(0, HOUR, BIN))
    return PeakHour(start, hours[start], hours[start] / (4 * busiest) if busiest else None)


def chosen_starts(
    junctions: Sequence[JunctionCounts], *, day: datetime.date | None, period: tuple[int, int] | None
) -> list[int]:
    """The moment at which each junction's period starts. ``period`` is in seconds after midnight.

    What is not given is the busiest for all junctions together. Those that share no day each get their own busiest, at
    one time of day.
    """
    spans = [_candidates(junction, day, period) for junction in junctions]
    if shared := set.intersection(*map(set, spans)):
        return [max(sorted(shared), key=lambda start: sum(own[start] for own in spans))] * len(junctions)
    busiest_days = [_busiest_by_time_of_day(own) for own in spans]
    times = set.intersection(*map(set, busiest_days))
    if not times:
        raise InputError("The junctions were counted at different times of day. Build each group from its own counts.")
    choices = [[starts[time] for starts in busiest_days] for time in sorted(times)]
    return max(choices, key=lambda starts: sum(map(getitem, spans, starts)))


def _busiest_by_time_of_day(spans: Bins) -> dict[int, int]:
    """The start of the busiest span at each time of day."""
    starts: dict[int, int] = {}
    for start in sorted(spans, key=spans.__getitem__, reverse=True):
        starts.setdefault(start % DAY, start)
    return starts


def _candidates(junction: JunctionCounts, day: datetime.date | None, period: tuple[int, int] | None) -> Bins:
    """The spans that lie on that day and in that period. With no period, each is an hour."""
    totals, minutes = junction.motor_vehicles(), junction.seconds // 60
    seconds = period[1] - period[0] if period else HOUR
    spans = {
        start: vehicles
        for start, vehicles in _spans(junction, totals, seconds).items()
        if (not day or day_of(start) in (day, None)) and (not period or start % DAY == period[0])
    }
    if spans:
        return spans
    if period and totals and any((time - min(totals)) % junction.seconds for time in period):
        raise InputError(
            f"--period must begin and end with the {minutes}-minute bins of {junction.name}, "
            f"which start at {time_of_day(min(totals))}."
        )
    wanted = " to ".join(map(time_of_day, period)) if period else "one hour"
    on_day = f" on {day}" if day else ""
    counted = f"{in_words(min(totals))} to {in_words(max(totals) + junction.seconds)}" if totals else "no time"
    raise InputError(
        f"{junction.name} has no vehicles counted throughout {wanted}{on_day}. Its {minutes}-minute bins lie within "
        f"{counted}. Choose a --day and a --period there."
    )
