"""The dates and times in a count sheet's cells. A moment is the seconds since the calendar's day 0."""

import datetime
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from g2ptool.formats.tables import plain
from g2ptool.model.clock import clock_seconds, read_time_of_day, time_of_day
from g2ptool.model.volumes import HOUR

DAY = 86400  # s
HALF_DAY = DAY // 2
_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30).toordinal()
_NO_YEAR = 1904  # a spreadsheet's calendar starts by then, and its first days stand before times with no date
_LAST_HOUR = 47  # a count with no dates may run on past 24:00
_HALF = r"(?: ?(?P<half>[ap])\.? ?m?\.?(?![a-z]))?"
_CLOCK = re.compile(
    rf"(?<![\d:.])(?P<hour>\d{{1,2}})[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?(?!\d){_HALF}"
)
_DIGITS = re.compile(rf"(?<!\d)(?P<hour>\d{{0,2}}?)[.,]?(?P<minute>[0-5]\d|0)(?![.,]?\d)(?P<second>){_HALF}")
_ONLY_DIGITS = re.compile(r"[\d.,]{1,5} ?[apm. ]*(?:(?:-|to) ?[\d.,]{1,5}[apm. ]*)?")  # as 715, 7.15 or 0700-0715
_SPREADSHEET_DAYS = re.compile(r"0?[.,]\d{3,}|0[.,](?:25|5|75)|\d{5}(?:[.,]\d+)?")
_ZONE = re.compile(r"(?<=:\d\d:\d\d)(?:\.\d+)?(?:z|[+-]\d\d:?\d\d| utc)$")
_FIRST_DAYS = re.compile(r"(?<!\d)(?:1899|1900|1904)(?!\d)")
_YEAR_FIRST = re.compile(r"^\d{4}|(?<![\d/.-])\d{4}[/.-]\d")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_IN_NUMBERS = re.compile(r"(?P<first>\d{1,2})(?P<mark>[/.-])(?P<second>\d{1,2})(?P=mark)(?:\d{4}|\d\d)")


class Time(NamedTuple):
    date: str  # as the cell has it
    start: int  # s after midnight
    end: int | None = None
    may_be_afternoon: bool = False  # it could be on a 12-hour clock
    has_half: bool = False  # its cell says AM or PM

    @property
    def length(self) -> int | None:
        """Seconds from its start to its end, which may be past noon on a 12-hour clock, or past midnight."""
        return None if self.end is None else (self.end - self.start) % HALF_DAY

    def in_half_of_day(self, *, is_afternoon: bool) -> "Time":
        start = self.start % HALF_DAY + (HALF_DAY if is_afternoon else 0)
        return Time(self.date, start, None if self.length is None else start + self.length, has_half=True)


@lru_cache(maxsize=65536, typed=True)
def time_in(cell: object, *, is_expected: bool) -> Time | None:
    """Where a time ``is_expected``, 715 and a spreadsheet's fraction of a day are times too."""
    if isinstance(cell, datetime.timedelta):
        return Time("", _to_the_minute(cell.total_seconds()))
    if isinstance(cell, datetime.datetime | datetime.time):
        start = _to_the_minute(clock_seconds(cell.second, cell.minute, cell.hour))
        if isinstance(cell, datetime.datetime) and cell.year > _NO_YEAR:
            return Time(str(cell.date()), start)
        return Time("", start, may_be_afternoon=_is_on_a_12_hour_clock(cell.hour))
    if isinstance(cell, datetime.date):  # as a workbook gives midnight
        return Time(str(cell) if cell.year > _NO_YEAR else "", 0) if is_expected else None
    text = _ZONE.sub("", plain(cell).lower())
    if is_expected and _SPREADSHEET_DAYS.fullmatch(text):
        day, fraction = divmod(float(text.replace(",", ".")), 1)
        return Time(f"{day:.0f}" if day else "", _to_the_minute(fraction * DAY))
    if is_expected and _ONLY_DIGITS.fullmatch(text):
        return _time_of(list(_DIGITS.finditer(text)), date="")
    beside_the_clocks = _CLOCK.sub("", text).removesuffix("t")
    date = re.sub(r"\bto\b", "", beside_the_clocks).strip(" ,-\N{EN DASH}")
    if date and not re.search(r"\d", date):
        return None
    return _time_of(list(_CLOCK.finditer(text)), date="" if _FIRST_DAYS.search(date) else date)


def _time_of(clocks: list[re.Match[str]], *, date: str) -> Time | None:
    """From a start, or a start and an end."""
    if len(clocks) not in (1, 2):
        return None
    first, last = clocks[0], clocks[-1]
    hour = int(first["hour"] or 0)
    if hour > _LAST_HOUR:
        return None
    start, end = _seconds(first), _seconds(last)
    if last["half"] and not first["half"]:  # as in 11:45-12:00 PM
        start = (end - (end - start) % HALF_DAY) % DAY
    has_half = bool(first["half"] or last["half"])
    may_be_afternoon = not (has_half or date) and _is_on_a_12_hour_clock(hour)  # a time stamp has 24 hours
    return Time(date, start, None if last is first else end, may_be_afternoon, has_half)


def _seconds(clock: re.Match[str]) -> int:
    hour, half = int(clock["hour"] or 0), ""
    if clock["half"]:
        hour, half = hour % 12 or 12, f"{clock['half']}m"  # counters also write 0:15 AM and 13:00 PM
    return _to_the_minute(read_time_of_day(f"{hour}:{clock['minute']}:{clock['second'] or 0}{half}"))


def _to_the_minute(seconds: float) -> int:
    return 60 * round(seconds / 60)


def _is_on_a_12_hour_clock(hour: int) -> bool:
    return 1 <= hour <= 12


class Calendar:
    """The days of one file's dates. ``is_assumed`` tells that they could also be read with the day first."""

    def __init__(self, dates: Collection[str], *, day_first: bool = False) -> None:
        searched = {date: _IN_NUMBERS.search(date) for date in dates if not _YEAR_FIRST.search(date)}
        in_numbers = {date: found for date, found in searched.items() if found}
        day_first |= any(int(each["first"]) > 12 or each["mark"] == "." for each in in_numbers.values())
        self.is_assumed = False
        if not day_first and all(int(each["second"]) <= 12 for each in in_numbers.values()):
            by_month, by_day = ({date: _day(date, day_first=order) for date in in_numbers} for order in (False, True))
            fits_month, fits_day = _shows_its_order(by_month), _shows_its_order(by_day)
            day_first = fits_day and not fits_month
            self.is_assumed = by_month != by_day and fits_month == fits_day
        self._days = {date: _day(date, day_first=day_first) for date in dates}

    def day(self, date: str) -> int | None:
        """0 for no date, and None for one that cannot be read."""
        return self._days[date] if date else 0


def _day(date: str, *, day_first: bool) -> int | None:
    from dateutil import parser

    if re.fullmatch(r"\d{5}", date):
        return _SPREADSHEET_DAY_0 + int(date)
    with suppress(ValueError, OverflowError):
        earliest, latest = (
            parser.parse(date, dayfirst=day_first and not _YEAR_FIRST.search(date), default=default, ignoretz=True)
            for default in (datetime.datetime.min, datetime.datetime.max)
        )
        if earliest.date() == latest.date():  # they differ where a part of the date is missing
            return earliest.toordinal()
    return None


def _shows_its_order(days: Mapping[str, int | None]) -> bool:
    """Whether dates that are read so fall on the weekdays that they name, or else follow each other day by day."""
    read = {date.lower(): day for date, day in days.items() if day}
    named = [(name, day) for date, day in read.items() for name in _WEEKDAYS if name in date]
    if named:
        return all(_WEEKDAYS[datetime.date.fromordinal(day).weekday()] == name for name, day in named)
    distinct = set(read.values())
    return len(distinct) > 1 and max(distinct) - min(distinct) == len(distinct) - 1


def day_of(moment: int) -> datetime.date | None:
    return datetime.date.fromordinal(moment // DAY) if moment >= 1000 * DAY else None


def in_words(moment: int) -> str:
    """With no date, the hours go on past 24."""
    day = day_of(moment)
    return f"{day} {time_of_day(moment)}" if day else f"{moment // HOUR:02}{time_of_day(moment)[2:]}"
