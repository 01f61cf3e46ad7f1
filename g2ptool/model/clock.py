"""Simulated time, and times as users type them. A *tick* is one simulation step, counted from the begin of a run."""

import math
import re

DAY = 86400.0  # s

_SECONDS = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_CLOCK_TIME = re.compile(
    r"(?:(?P<day>\d{1,6}):(?=\d+:\d+:))?(?P<hour>\d{1,7})"
    r"(?::(?P<minute>[0-5]\d|\d(?=:))(?::(?P<second>[0-5]?\d(?:\.\d+)?))?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
)


def to_ticks(seconds: float, step: float) -> int:
    """Rounds up, so that no safety time comes out shorter than stated."""
    return math.ceil(seconds / step - 1e-6)


def round_up(time: float, *, to: float) -> float:
    """The least multiple of ``to`` that is no shorter than ``time``. Both are in one unit, seconds or ticks."""
    return round(to_ticks(time, to) * to, 3)


def time_of_day(seconds: float) -> str:
    """As a clock shows it, with its seconds only if it has any."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def clock_seconds(second: float, minute: float = 0, hour: float = 0, day: float = 0) -> float:
    return day * DAY + 3600 * hour + 60 * minute + second


def read_time(text: str) -> float:
    """A time as a user types it: seconds, or a clock time such as 7:30, 07:30:15, 7:30 pm or 1:07:30:00 with its day.

    Raises:
        ValueError: It is none of those, or could be either, as 0730 could.
    """
    text = text.strip()
    if (time := _clock_time(text)) is not None:
        return time
    refuse_clock_digits(text)
    if not _SECONDS.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(f'"{text}" is not a time. Write seconds, or a clock time such as 7:30.')
    return float(text)


def read_time_of_day(text: str) -> float:
    """As ``read_time``, where a plain number would be taken for hours as readily as for seconds."""
    if (time := _clock_time(text.strip())) is None:
        raise ValueError(f'"{text}" is not a time of day. Write it like 7:30.')
    return time


def read_duration(text: str) -> float:
    """Seconds, or hours:minutes:seconds."""
    if text.count(":") == 1 or "m" in text.lower():
        raise ValueError(f'"{text}" could be hours or minutes. Write seconds, or hours:minutes:seconds.')
    return read_time(text)


def refuse_clock_digits(text: str) -> None:
    """Raises ValueError for the likes of 0730."""
    found = re.fullmatch(r"0(\d)([0-5]\d)", text.strip())
    if found and int(text):
        raise ValueError(
            f'"{text}" could be a clock time or seconds. Write {found[1]}:{found[2]}, or {int(text)} for seconds.'
        )


def _clock_time(text: str) -> float | None:
    """None if it is not written as one."""
    found = _CLOCK_TIME.fullmatch(text.lower())
    if not found or not (found["minute"] or found["half"]):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return clock_seconds(float(found["second"] or 0), int(found["minute"] or 0), hour, int(found["day"] or 0))
