"""Whether a movement's demand exceeds its capacity: the queue that its greens leave behind then grows."""

from collections.abc import Sequence

import numpy as np

from g2ptool.arrays import Floats, Ints, floats
from g2ptool.measures.results import Results

SHORTEST_WINDOW = 150.0  # s; longer than a cycle, so that every movement has had its green in it
WINDOW_SHARE = 0.2  # of the time that demand lasts


class Backlog:
    """The vehicles that have queued for each movement and not yet made it, with those that wait to enter for it."""

    def __init__(self, movements: int) -> None:
        self._movements = movements
        self._times: list[float] = []
        self._queued: list[Floats] = []
        self._waits: list[tuple[Floats, Floats, Ints]] = []

    def see(self, time: float, queued: Floats) -> None:
        self._times.append(time)
        self._queued.append(queued.astype(np.float32))

    def add_waits_to_enter(self, scheduled: Floats, departed: Floats, first_movement: Ints) -> None:
        """By vehicle. NaN stands for one that never entered, and -1 for a route with no signal."""
        self._waits.append((scheduled, departed, first_movement))

    def growth(self, groups: Sequence[Sequence[int]], results: Results) -> Floats:
        """For each group of movements: the fewest vehicles that wait near the end of the demand, less those near its
        start. NaN if the demand is too short to tell."""
        times, due = floats(self._times), [trip.scheduled for trip in results.trips]
        start, end = min(due, default=0.0), max(due, default=0.0)
        window = max(SHORTEST_WINDOW, WINDOW_SHARE * (end - start))
        early, late = (start <= times) & (times <= start + window), (end - window <= times) & (times <= end)
        if end - start < 1.5 * window or not (early.any() and late.any()):
            return np.full(len(groups), np.nan)
        waiting = np.array(self._queued) + self._waiting_to_enter(times)
        by_movement = waiting[late].min(axis=0) - waiting[early].min(axis=0)
        return floats(by_movement[list(group)].sum() for group in groups)

    def _waiting_to_enter(self, times: Floats) -> Floats:
        changes = np.zeros((len(times) + 1, self._movements + 1))
        for scheduled, departed, movement in self._waits:
            np.add.at(changes, (np.searchsorted(times, scheduled), movement), 1)
            np.add.at(changes, (np.searchsorted(times, departed), movement), -1)  # NaN, for never, sorts last
        return changes.cumsum(axis=0)[:-1, :-1]
