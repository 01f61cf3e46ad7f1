"""Demand in no simulator's format: routed vehicles, and the volumes that they add up to."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

HOUR = 3600.0  # s
LULL = 300.0  # s without a departure; a longer gap is no part of the time that demand lasts
SHORTEST_PERIOD = 60.0  # s


class Journey(NamedTuple):
    depart: float  # s on the scenario's clock
    route: tuple[int, ...]  # roads
    vehicle_class: str = "passenger"


@dataclass(frozen=True)
class Demand:
    journeys: Sequence[Journey]

    @cached_property
    def turns(self) -> frozenset[tuple[int, int]]:
        """Each (road, next road) that any vehicle takes."""
        return frozenset(turn for journey in self.journeys for turn in pairwise(journey.route))

    def busiest_hour(self) -> "Demand":
        """The vehicles of the hour in which most depart."""
        journeys = sorted(self.journeys)
        times = [journey.depart for journey in journeys]
        hours = [(first, bisect_left(times, time + HOUR)) for first, time in enumerate(times)]
        first, end = max(hours, key=lambda hour: hour[1] - hour[0], default=(0, 0))
        return Demand(journeys[first:end])

    @cached_property
    def duration(self) -> float:
        """The seconds that it lasts."""
        gaps = (later - earlier for earlier, later in pairwise(sorted(journey.depart for journey in self.journeys)))
        return max(SHORTEST_PERIOD, sum(gap for gap in gaps if gap <= LULL))

    def volumes(self) -> dict[tuple[int, int], float]:
        """Vehicles per hour from each road to the next, over the time that demand lasts."""
        counts = Counter(turn for journey in self.journeys for turn in pairwise(journey.route))
        return {turn: count * HOUR / self.duration for turn, count in counts.items()}


class Gap(NamedTuple):
    """Vehicles that the demand files schedule, and that a simulator or router never made."""

    vehicles: int
    cause: str
    examples: tuple[str, ...]  # ids of vehicles or flows


class Account(NamedTuple):
    """The demand as we count it in the files, set against the vehicles that came of it."""

    due: int  # by the files, from the begin to the end
    exact: bool  # False where chance or scaling has a say; ``due`` is then the number to expect
    accounted_for: int  # of those: arrived, running, waiting to enter, removed, or without a route
    added: int = 0  # by the simulator: a calibrator's, a person's own car, or one known only to a saved state
    gaps: tuple[Gap, ...] = ()

    @property
    def missing(self) -> int:
        return sum(gap.vehicles for gap in self.gaps)
