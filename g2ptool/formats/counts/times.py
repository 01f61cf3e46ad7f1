"""The dates and times in a count sheet's cells. A moment is the seconds since the calendar's day 0."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from g2ptool.model.clock import time_of_day

DAY = 86400
_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30).toordinal()
_MERIDIAN = r"(?: ?([ap])\.? ?m?\.?(?![a-z]))?"
_CLOCK = re.compile(rf"(?<![\d:.])(\d{{1,2}})[:h]([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(?!\d){_MERIDIAN}")
_DIGITS = re.compile(rf"(?<!\d)(\d{{0,2}}?)[.,]?([0-5]\d|0)(?![.,]?\d)(){_MERIDIAN}")
_ZONE = re.compile(r"(?<=:\d\d:\d\d)(?:\.\d+)?(?:z|[+-]\d\d:?\d\d| utc)$")
_IN_NUMBERS = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)")


class Time(NamedTuple):
    date: str  # as the cell has it
    start: int  # s after midnight
    end: int | None = None
    may_be_afternoon: bool = False  # it could be on a 12-hour clock

    def in_half_of_day(self, *, is_afternoon: bool) -> "Time":
        later = self.start % (DAY // 2) + is_afternoon * DAY // 2 - self.start
        return Time(self.date, self.start + later, None if self.end is None else self.end + later)


def plain(cell: object) -> str:
    """A spreadsheet keeps leading zeros by writing ="0015"."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(text.replace("\0", "").split()).removeprefix("=").strip("\"'")


@lru_cache(maxsize=65536, typed=True)
def time_in(cell: object, *, is_expected: bool) -> Time | None:
    """Where a time ``is_expected``, 715 and a spreadsheet's fraction of a day are times too."""
    if isinstance(cell, datetime.timedelta):
        return Time("", round(cell.total_seconds() / 60) * 60)
    if isinstance(cell, datetime.datetime | datetime.time):
        is_dated = isinstance(cell, datetime.datetime) and cell.year > 1904
        seconds = 3600 * cell.hour + 60 * round(cell.minute + cell.second / 60)
        return Time(str(cell)[:10] * is_dated, seconds, may_be_afternoon=1 <= cell.hour <= 12 and not is_dated)
    if isinstance(cell, datetime.date):  # as a workbook gives midnight
        return Time(str(cell), 0) if is_expected else None
    text = _ZONE.sub("", plain(cell).lower())
    if is_expected and re.fullmatch(r"0?[.,]\d{3,}|0[.,](?:25|5|75)|\d{5}(?:[.,]\d+)?", text):
        day, fraction = divmod(float(text.replace(",", ".")), 1)
        return Time(f"{day:.0f}" * (day > 0), round(fraction * DAY / 60) * 60)
    clocks, date = list(_CLOCK.finditer(text)), _CLOCK.sub("", text).removesuffix("t")
    if not clocks and is_expected and re.fullmatch(r"[\d.,]{1,5} ?[apm. ]*(?:(?:-|to) ?[\d.,]{1,5}[apm. ]*)?", text):
        clocks, date = list(_DIGITS.finditer(text)), ""
    date = re.sub(r"\bto\b", "", date).strip(" ,-\N{EN DASH}")
    if not 1 <= len(clocks) <= 2 or (date and not re.search(r"\d", date)) or int(clocks[0][1] or 0) > 47:
        return None
    start, *ends = (_seconds(each, each[4]) for each in clocks)
    if ends and clocks[1][4] and not clocks[0][4]:  # as in 11:45-12:00 PM
        start = ends[0] - (ends[0] - start) % (DAY // 2)
    is_bare = not any(each[4] for each in clocks) and 1 <= int(clocks[0][1] or 0) <= 12
    return Time(date, start % DAY if start < 0 else start, ends[0] if ends else None, may_be_afternoon=is_bare)


def _seconds(clock: re.Match[str], meridian: str | None) -> int:
    hour = int(clock[1] or 0)
    hour = hour % 12 + 12 * (meridian == "p") if meridian else hour
    return 3600 * hour + 60 * round(int(clock[2]) + int(clock[3] or 0) / 60)


class Calendar:
    """The days of one file's dates. ``is_assumed`` tells that they could also be read with the day first."""

    def __init__(self, dates: Collection[str]) -> None:
        parts = [found for date in dates if (found := _IN_NUMBERS.search(date)) and not re.match(r"\d{4}", date)]
        self._is_day_first = any(int(found[1]) > 12 or found[2] == "." for found in parts)
        is_open = not self._is_day_first and all(int(found[3]) <= 12 for found in parts)
        if is_open and len({found[1] for found in parts}) > 1 and len({found[3] for found in parts}) == 1:
            self._is_day_first, is_open = True, False  # nobody counts on the third of each month
        self.is_assumed = is_open and len({found[0] for found in parts}) == 1 and parts[0][1] != parts[0][3]
        self._days = {date: self._day(date) for date in dates}

    def _day(self, date: str) -> int | None:
        from dateutil import parser

        if re.fullmatch(r"\d{5}", date):
            return _SPREADSHEET_DAY_0 + int(date)
        with suppress(ValueError, OverflowError):
            is_day_first = self._is_day_first and not re.match(r"\d{4}", date)
            defaults = (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 2))
            days = {parser.parse(date, dayfirst=is_day_first, default=each, ignoretz=True) for each in defaults}
            return days.pop().toordinal() if len(days) == 1 else None  # or a part of it is missing
        return None

    def day(self, date: str) -> int | None:
        """0 for no date, and None for one that cannot be read."""
        return self._days[date] if date else 0


def day_of(moment: int) -> datetime.date | None:
    return datetime.date.fromordinal(moment // DAY) if moment >= 1000 * DAY else None


def in_words(moment: int) -> str:
    """With no date, the hours go on past 24."""
    day = day_of(moment)
    return f"{day} {time_of_day(moment)}" if day else f"{moment // 3600:02}{time_of_day(moment)[2:]}"
