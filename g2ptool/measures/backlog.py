"""Whether demand exceeds capacity: the queue that greens leave behind then grows. Times are in seconds."""

import numpy as np

from g2ptool.arrays import Floats, Ints, floats
from g2ptool.measures.results import Results

SHORTEST_WINDOW = 150.0  # longer than a cycle, so that every movement has had its green in it
WINDOW_SHARE = 0.2  # of the time that demand lasts
LEAST_GROWTH = 3.0  # vehicles; less may be chance
GROWTH_SHARE = 0.02  # of the vehicles served; likewise


def is_over_capacity(backlog_growth: float | None, served: float | None) -> bool:
    """Both in vehicles, over the run."""
    return (backlog_growth or 0) >= max(LEAST_GROWTH, GROWTH_SHARE * (served or 0))


class Backlog:
    """The vehicles that have queued for each movement and not yet made it, with those that wait unseen for it.

    The movement -1 has those that stand for no signal.
    """

    def __init__(self, movements: int) -> None:
        self._movements = movements
        self._times: list[float] = []
        self._queued: list[Floats] = []
        self._waits: list[tuple[Floats, Floats, Ints]] = []

    def see(self, time: float, queued: Floats, *, standing_elsewhere: int) -> None:
        self._times.append(time)
        self._queued.append(np.append(queued, standing_elsewhere).astype(np.float32))

    def add_unseen_waits(self, since: Floats, until: Floats, movement: Ints) -> None:
        """By vehicle, such as its wait to enter. An ``until`` of NaN stands for never."""
        self._waits.append((since, until, movement))

    def growth(self, results: Results) -> Floats:
        """By movement: the fewest vehicles that wait near the end of the demand, less those near its start.

        NaN if the demand is too short to tell.
        """
        start, end = _span_of_the_demand(results)
        window = max(SHORTEST_WINDOW, WINDOW_SHARE * (end - start))
        by_movement = self._growth_between(start + window, end, window=window)
        if by_movement is None or end - start < 1.5 * window:
            return np.full(self._movements, np.nan)
        return by_movement[:-1]

    def discharge(self, results: Results) -> float | None:
        """The share of the vehicles due in the second half of the demand that do not add to the queues left behind."""
        start, end = _span_of_the_demand(results)
        middle = (start + end) / 2
        due = sum(trip.scheduled > middle for trip in results.trips)
        by_movement = self._growth_between(middle, end, window=min(SHORTEST_WINDOW, middle - start))
        if by_movement is None or not due:
            return None
        growth = float(by_movement.sum())
        return round(1 - growth / due, 4) if abs(growth) >= LEAST_GROWTH else 1.0

    def _growth_between(self, earlier: float, later: float, *, window: float) -> Floats | None:
        """By movement: how much more is its shortest queue in the window up to ``later`` than up to ``earlier``."""
        times = floats(self._times)
        early, late = ((until - window <= times) & (times <= until) for until in (earlier, later))
        if not (early.any() and late.any()):
            return None
        waiting = np.array(self._queued) + self._waiting_unseen(times)
        return waiting[late].min(axis=0) - waiting[early].min(axis=0)

    def _waiting_unseen(self, times: Floats) -> Floats:
        changes = np.zeros((len(times) + 1, self._movements + 1))
        for since, until, movement in self._waits:
            np.add.at(changes, (np.searchsorted(times, since), movement), 1)
            np.add.at(changes, (np.searchsorted(times, until), movement), -1)  # NaN, for never, sorts last
        return changes.cumsum(axis=0)[:-1]


def _span_of_the_demand(results: Results) -> tuple[float, float]:
    due = [trip.scheduled for trip in results.trips]
    return min(due, default=0.0), max(due, default=0.0)
