"""The replay memory: recorded runs as transitions, each from one signal's decision to its next."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Floats, Ints


class Episode(NamedTuple):
    """A run of one scenario. Each array is (snapshots, signals, ...). The action at one is the phase at the next."""

    features: NDArray[np.float32]
    phase: Ints
    allowed: Bools
    ready: Bools
    reward: Floats
    timing: NDArray[np.float32] | None = None  # with extra inputs
    advice: Ints | None = None  # the guide's choice, where that is imitated

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: array for name, array in self._asdict().items() if array is not None}

    @classmethod
    def stacked(cls, snapshots: Sequence["Episode"]) -> "Episode":
        return cls(**{name: np.stack([getattr(each, name) for each in snapshots]) for name in snapshots[0].arrays()})


class Transitions(NamedTuple):
    """A *place* is one signal at one snapshot, counted through all the runs at hand."""

    place: Ints
    next_place: Ints
    row: Ints  # the signal, counted through all the scenarios at hand
    reward: Floats
    discount: Floats


def transitions(episode: Episode, discount: float) -> Transitions:
    """A signal in a change or a minimum green decides nothing; the rewards until it can again go to its last decision.

    An interval's reward is the mean of those at its two ends. ``discount`` is per interval.
    """
    count, signals = episode.phase.shape
    next_time, earned = np.full((count, signals), -1), np.zeros((count, signals))
    for time in range(count - 2, -1, -1):
        decides = episode.ready[time + 1]
        next_time[time] = np.where(decides, time + 1, next_time[time + 1])
        earned[time] = (episode.reward[time] + episode.reward[time + 1]) / 2 + discount * earned[time + 1] * ~decides
    decided = np.nonzero(episode.ready & (next_time >= 0))
    start, row = decided
    end = next_time[decided]
    return Transitions(start * signals + row, end * signals + row, row, earned[decided], discount ** (end - start))


class Replay:
    """The newest ``capacity`` transitions. Of several scenarios it also keeps the last run of each, whole."""

    def __init__(self, signal_counts: Sequence[int], *, discount: float, capacity: int) -> None:
        self._first_rows = np.cumsum([0, *signal_counts[:-1]])
        self._discount, self._capacity = discount, capacity
        self._runs: list[tuple[Episode, Transitions]] = []

    @property
    def newest(self) -> Episode:
        return self._runs[-1][0]

    def add(self, episode: Episode, *, scenario: int) -> int:
        """Returns how many of the oldest runs were dropped, as the others fill the memory without them."""
        own = transitions(episode, self._discount)
        self._runs.append((episode, own._replace(row=self._first_rows[scenario] + own.row)))
        dropped = 0
        while len(self._runs) > len(self._first_rows) and self._is_full_without_the_oldest():
            del self._runs[0]
            dropped += 1
        return dropped

    def _is_full_without_the_oldest(self) -> bool:
        return sum(int(episode.ready.sum()) for episode, _ in self._runs[1:]) >= self._capacity

    def joined(self) -> tuple[Episode, Transitions, Ints]:
        """What was seen, with one axis of places; the transitions; and the action of each."""
        parts, actions, first_place = [], [], 0
        for episode, own in self._runs:
            parts.append(own._replace(place=own.place + first_place, next_place=own.next_place + first_place))
            actions.append(episode.phase[1:].ravel()[own.place])
            first_place += episode.phase.size
        scenarios = len(self._first_rows)
        kept = max(self._capacity, sum(len(part.place) for part in parts[-scenarios:]) if scenarios > 1 else 0)
        seen = {
            name: np.concatenate([getattr(episode, name).reshape(-1, *array.shape[2:]) for episode, _ in self._runs])
            for name, array in self.newest.arrays().items()
        }
        newest = Transitions(*(np.concatenate(column)[-kept:] for column in zip(*parts, strict=True)))
        return Episode(**seen), newest, np.concatenate(actions)[-kept:]
