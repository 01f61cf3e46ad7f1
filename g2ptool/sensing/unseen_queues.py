"""How long the queue is behind each lane's farthest loop, where nothing sees it.

For each lane this keeps the chance of every pair of a flow and a queue length, and updates it by Bayes' rule. Vehicles
come at random at that flow, and leave as the loop counts them. So a queue that outlasts its estimate raises the flow,
and a gap over the loop ends the queue only as surely as a gap does in the street.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import bools, floats, ints

FLOWS = np.array([10, 30, 70, 130, 210, 300, 400, 510, 630, 770, 940, 1150, 1400]) / 3600  # vehicles per second
LONGEST = 48  # vehicles; a longer queue counts as this long
MOST_AT_ONCE = 3  # vehicles that come or leave in one step
STEADY_FOR = 800.0  # s, before a flow goes over to the next higher one, and to the next lower
MISCOUNTS = 0.02  # the chance that a vehicle which is counted had only changed lanes
USUAL_STEP = 2.0  # s

Chances = NDArray[np.float32]
"""By queue length, flow and lane."""


class Evidence(NamedTuple):
    """What a lane's farthest loop has shown in one step."""

    passed: int
    for_a_queue: float
    """How many times likelier that is if a queue remains than if none does, in a step of the usual length."""


class UnseenQueue(NamedTuple):
    chance: float
    """That there is one."""
    length: float
    """In vehicles, if there is."""


NO_QUEUE = UnseenQueue(chance=0.0, length=0.0)


class UnseenQueues:
    def __init__(self, lanes: int) -> None:
        self._chances: Chances = np.zeros((LONGEST + 1, len(FLOWS), lanes), np.float32)
        self._chances[0] = 1 / len(FLOWS)

    def update(self, evidence: Sequence[Evidence | None], *, seconds: float) -> list[UnseenQueue]:
        """Both go by lane. A lane with no evidence has no loop that works, and starts afresh."""
        known = [each or Evidence(passed=0, for_a_queue=1.0) for each in evidence]
        chances = _after_departures(_after_arrivals(self._chances, seconds), [each.passed for each in known])
        chances[1:] *= floats(each.for_a_queue for each in known) ** (seconds / USUAL_STEP)
        _let_flows_drift(chances, seconds)
        unknown = np.flatnonzero(bools(each is None for each in evidence))
        chances[:, :, unknown] = 0
        chances[0, :, unknown] = 1
        by_length = chances.sum(axis=1)
        total = by_length.sum(axis=0)
        self._chances = np.maximum(chances / total, 1e-20)  # smaller numbers are slow to compute with
        of_a_queue = by_length[1:].sum(axis=0)
        lengths = np.arange(LONGEST + 1) @ by_length / np.maximum(of_a_queue, 1e-20)
        return list(map(UnseenQueue, (of_a_queue / total).tolist(), lengths.tolist()))


def _after_arrivals(chances: Chances, seconds: float) -> Chances:
    """The lengths then go up to ``MOST_AT_ONCE`` past the longest."""
    expected = (FLOWS * seconds)[:, None]
    after = np.zeros((len(chances) + MOST_AT_ONCE, *chances.shape[1:]), chances.dtype)
    for count in range(MOST_AT_ONCE + 1):
        by_poisson = expected**count * np.exp(-expected) / math.factorial(count)
        after[count : count + len(chances)] += by_poisson.astype(chances.dtype) * chances
    return after


def _after_departures(chances: Chances, passed: Sequence[int]) -> Chances:
    """A queue that was too short for so many to leave is ruled out, unless they were miscounted."""
    counts = np.minimum(ints(passed), MOST_AT_ONCE)
    for count in np.unique(counts[counts > 0]).tolist():
        before = chances[:, :, counts == count]
        after = np.zeros_like(before)
        after[:-count] = before[count:]
        after[0] += MISCOUNTS * before[:count].sum(axis=0)
        chances[:, :, counts == count] = after
    chances[LONGEST] = chances[LONGEST:].sum(axis=0)
    return chances[: LONGEST + 1]


def _let_flows_drift(chances: Chances, seconds: float) -> None:
    to_the_higher = (chances[:, :-1] - chances[:, 1:]) * (seconds / STEADY_FOR)
    chances[:, :-1] -= to_the_higher
    chances[:, 1:] += to_the_higher
