"""When each line of a table was counted. A clock may run on past midnight, or past noon with no PM."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from g2ptool.errors import InputError
from g2ptool.formats.counts.lines import CountTable, Line
from g2ptool.formats.counts.times import DAY, HALF_DAY, Calendar
from g2ptool.formats.tables import plain
from g2ptool.model.clock import time_of_day
from g2ptool.model.volumes import HOUR

NOON = HALF_DAY
_DAYBREAK = 6 * HOUR  # few counts begin earlier
_LATE_MORNING = 9 * HOUR  # a count that begins at night and runs on to here is of the morning
_Starts = dict[int, int]
"""Seconds after midnight, by the line's row."""


def moments_of(table: CountTable, lines: Sequence[Line], calendar: Calendar, *, clock: int | None) -> list[int]:
    """Of one junction's lines. ``clock`` is 12 or 24 if it is known."""
    _check_are_no_bare_hours(table, lines)
    days: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        days[line.date].append(line)
    moments: dict[int, int] = {}
    for date, own in days.items():
        day = calendar.day(date)
        if day is None:
            raise InputError(f"{table.where}, row {own[0].number}: its date cannot be read. Write it like 2024-06-19.")
        starts = _past_midnight(own, _on_24_hours(table, own, clock))
        moments |= {number: day * DAY + start for number, start in starts.items()}
    return [moments[line.number] for line in lines]


def _check_are_no_bare_hours(table: CountTable, lines: Sequence[Line]) -> None:
    """15, 30 and 45 are minutes after midnight, as in 0, 15, 30, 45, 100. But 15, 16 and 17 may be hours."""
    place = table.header.keys.get("start", table.header.keys.get("end", 0))
    if any(line.time.start > 24 * 60 for line in lines) or all(line.time.start % 300 == 0 for line in lines):
        return
    if all(re.fullmatch(r"\d\d?", plain(line.cells[place])) for line in lines):
        first = plain(lines[0].cells[place])
        raise InputError(
            f"{table.where}, row {lines[0].number}: the time {first} may be an hour or a minute. "
            f"Write each time like {first}:00."
        )


def _passes(lines: Sequence[Line], starts: _Starts) -> list[list[int]]:
    """The rows of each movement and class, in the file's order. Going back to its first time begins another pass."""
    passes: list[list[int]] = []
    open_ones: dict[object, list[int]] = {}
    for line in lines:
        key, start = (line.of_the_row, line.titles.classes), starts[line.number]
        rows = open_ones.get(key)
        if rows is None or (start == starts[rows[0]] and 0 < starts[rows[-1]] - start < DAY - HOUR):
            rows = open_ones[key] = []
            passes.append(rows)
        rows.append(line.number)
    return passes


def _past_midnight(lines: Sequence[Line], starts: _Starts) -> _Starts:
    """Times that rise, but for a step from the end of a day to its start, go on into the next."""
    passes, later = _passes(lines, starts), {}
    for rows in passes:
        steps = [starts[after] - starts[before] for before, after in pairwise(rows)]
        if all(step >= 0 or step <= HOUR - DAY for step in steps):
            days = 0
            for row, step in zip(rows[1:], steps, strict=True):
                days += step < 0
                if days:
                    later[row] = starts[row] + days * DAY
    if later and all(len({starts[row] for row in rows}) == len(rows) for rows in passes):
        last = max(later.values()) - DAY  # a movement with few rows may not show the step itself
        return {row: start + DAY * (start <= last) for row, start in starts.items()}
    return starts | later


def _on_24_hours(table: CountTable, lines: Sequence[Line], clock: int | None) -> _Starts:
    starts = {line.number: line.time.start for line in lines}
    if clock == 24:
        return starts
    settled = _following_a_half(lines) | _under_an_afternoon_title(lines)
    bare = [line for line in lines if line.time.may_be_afternoon and line.number not in settled]
    if not bare or any(not (line.time.may_be_afternoon or line.time.has_half) for line in lines):
        return starts | settled
    passes = _passes(bare, starts)
    is_over_12_hours = any(len({starts[row] for row in rows}) < len(rows) for rows in passes)
    is_morning = all(line.titles.half_of_day == "am" for line in bare)
    for rows in passes if is_over_12_hours else [[line.number for line in bare]]:
        written = [starts[row] for row in rows]
        in_order = written if is_over_12_hours else list(dict.fromkeys(written))
        read = _half_days(in_order, is_12_hour_clock=clock == 12, is_morning=is_morning)
        if read is None:
            row = min(rows, key=starts.__getitem__)
            raise InputError(
                f"{table.where}, row {row}: {time_of_day(starts[row]).lstrip('0')} may be before or after noon. "
                "Add AM and PM, or give --clock 12 if it is after, and --clock 24 if the times are as they stand."
            )
        by_written = dict(zip(in_order, read, strict=True))
        settled |= zip(rows, read if is_over_12_hours else [by_written[each] for each in written], strict=True)
    return starts | settled


def _following_a_half(lines: Sequence[Line]) -> _Starts:
    """Some printouts give AM or PM only on the hour, as in 4:00 PM, 4:15 and 4:30."""
    settled: _Starts = {}
    last = None  # the start before, if its half of the day is known
    for line in lines:
        if line.time.has_half:
            last = line.time.start
        elif last is not None and line.time.may_be_afternoon and (line.time.start - last) % HALF_DAY <= HOUR:
            last = settled[line.number] = (last + (line.time.start - last) % HALF_DAY) % DAY
        else:
            last = None
    return settled


def _under_an_afternoon_title(lines: Sequence[Line]) -> _Starts:
    """Such a block may begin just before noon, and so may the hours that a title states."""
    bare = [line for line in lines if line.time.may_be_afternoon]
    titled = [line for line in bare if line.titles.half_of_day == "pm"]
    first = min((line.time.start for line in bare), default=0)
    for line in bare:
        hours = line.titles.hours
        if hours and 0 <= first + HALF_DAY - hours.time.start <= HOUR and hours.time.start > NOON:
            titled.append(line)
    has_noon = any(line.time.start >= NOON for line in titled)
    from_noon = (line for line in titled if not (has_noon and line.time.start >= 10 * HOUR))
    return {line.number: line.time.start for line in titled} | {
        line.number: line.time.start % HALF_DAY + NOON for line in from_noon
    }


def _half_days(written: Sequence[int], *, is_12_hour_clock: bool, is_morning: bool) -> list[int] | None:
    """Times from 1:00 to 12:59 in the file's order, on a 24-hour clock. None if two readings fit."""
    times = sorted(set(written))
    step = min([HOUR, *(later - earlier for earlier, later in pairwise(times))])
    falls = [place for place in range(1, len(written)) if written[place] < written[place - 1]]
    has_night, has_noon = times[0] < _DAYBREAK, times[-1] >= NOON
    if len(falls) == 1 and (is_12_hour_clock or written[falls[0] - 1] >= NOON):
        morning, rest = written[: falls[0]], written[falls[0] :]
        jumps_to_evening = any(_DAYBREAK <= after > before + step for before, after in pairwise([0, *rest]))
        may_be_sorted_as_text = morning[0] >= 10 * HOUR and (jumps_to_evening or rest[-1] + step == morning[0])
        if rest[-1] < NOON and not (may_be_sorted_as_text and not (is_12_hour_clock and rest[-1] + step < morning[0])):
            return [*morning, *(time + HALF_DAY for time in rest)]
        if not has_night and rest[-1] + step != morning[0]:
            return None
    if not has_night:
        return list(written)

    is_unbroken = times[-1] - times[0] == step * (len(times) - 1)
    crosses_daybreak = any(_DAYBREAK - step <= time < _DAYBREAK and time + step in times for time in times)
    if is_12_hour_clock and not has_noon and is_unbroken:
        return [time + HALF_DAY for time in written]
    if is_12_hour_clock or (has_noon and not crosses_daybreak):
        return [time + HALF_DAY * (time < _DAYBREAK) for time in written]
    is_half_a_day = times[-1] - times[0] + step >= HALF_DAY
    if is_morning or (is_unbroken and times[-1] + step >= _LATE_MORNING and not (is_half_a_day and falls)):
        return list(written)
    return None
