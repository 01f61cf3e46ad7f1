"""The queue accumulation polygon of HCM chapter 31: one lane's queue through a cycle that repeats.

Times are in seconds from the start of the cycle, and rates in vehicles per second.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Service(NamedTuple):
    """A part of a lane's effective green. Those of a cycle follow each other, and may run past its end."""

    start: float
    end: float
    rate: float
    sneakers: float = 0.0  # vehicles that leave at its end


class Polygon(NamedTuple):
    uniform_delay: float
    cleared_at: list[float]
    """By service: when the queue is gone, or would be if the service went on. Infinite if it never would."""
    queued: float
    """The vehicles that join a queue between two moments at which there is none, at most."""


def vehicles_served(services: Sequence[Service]) -> float:
    return sum(each.rate * (each.end - each.start) + each.sneakers for each in services)


def polygon_of(services: Sequence[Service], *, on_green: float, on_red: float, cycle: float) -> Polygon:
    """With those rates of arrival. Over capacity, they are scaled down to what is served."""
    green = sum(each.end - each.start for each in services)
    arriving = on_green * green + on_red * (cycle - green)
    scale = min(vehicles_served(services) / arriving, 1.0) if arriving else 1.0
    on_green, on_red = scale * on_green, scale * on_red

    queue = area = joined = queued = 0.0
    cleared_at: list[float] = []
    for _ in range(2):  # the first round only finds the queue with which a cycle begins
        area, cleared_at, last_end = 0.0, [], services[-1].end - cycle
        for start, end, rate, sneakers in services:
            red = max(start - last_end, 0.0)
            area += (queue + on_red * red / 2) * red
            queue += on_red * red
            shrinking = rate - on_green
            needs = queue / shrinking if shrinking > 1e-9 else math.inf
            cleared_at.append(start + needs)
            lasts = min(needs, end - start)
            area += (queue - shrinking * lasts / 2) * lasts
            joined += on_red * red + on_green * lasts
            queued = max(queued, joined)
            queue, last_end = max(queue - shrinking * lasts - sneakers, 0.0), end
            if queue < 1e-6:
                joined = 0.0
    return Polygon(area / (scale * arriving) if scale * arriving else 0.0, cleared_at, min(queued, scale * arriving))
