"""Simulated time. A *tick* is one simulation step, counted from the begin of a run."""

import math

DAY = 86400.0  # s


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
