"""Simulated time. A *tick* is one simulation step, counted from the begin of a run."""

import math


def to_ticks(seconds: float, step: float) -> int:
    """Rounds up, so that no safety time comes out shorter than stated."""
    return math.ceil(seconds / step - 1e-6)


def round_up(time: float, *, to: float) -> float:
    """The least multiple of ``to`` that is no shorter than ``time``. Both are in one unit, seconds or ticks."""
    return round(to_ticks(time, to) * to, 3)
