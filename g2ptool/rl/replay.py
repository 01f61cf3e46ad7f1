"""Recorded episodes as transitions, each from one signal's decision to its next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Floats, Ints


class Episode(NamedTuple):
    """Each array is (snapshots, signals, ...). The action at a snapshot is the phase at the next."""

    features: NDArray[np.float32]
    phase: Ints
    allowed: Bools
    ready: Bools
    reward: Floats


class Transitions(NamedTuple):
    time: Ints
    row: Ints
    next_time: Ints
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
    return Transitions(start, row, next_time[decided], earned[decided], discount ** (next_time[decided] - start))


def joined(episodes: Sequence[Episode], discount: float, capacity: int) -> tuple[Episode, Transitions]:
    """The episodes end to end, and their newest transitions."""
    parts, start = [], 0
    for episode in episodes:
        part = transitions(episode, discount)
        parts.append(part._replace(time=part.time + start, next_time=part.next_time + start))
        start += len(episode.phase)
    newest = (np.concatenate(column)[-capacity:] for column in zip(*parts, strict=True))
    return Episode(*map(np.concatenate, zip(*episodes, strict=True))), Transitions(*newest)
