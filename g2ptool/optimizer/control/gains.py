"""What tuning and each further signal gain, on seeds that the search never used."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from g2ptool.optimizer.control.trials import ControlTrials, Score, Setup
from g2ptool.optimizer.verdict import SHUFFLE, SHUFFLED_SEEDS, Comparison, comparison_of

MOST_POINTS = 9  # of the curve, beside those that the user asked for


def _compared(before: Sequence[Score], after: Sequence[Score], *, key: str = "aim") -> Comparison:
    by_seed = ({seed: getattr(score, key) for seed, score in enumerate(own, start=1)} for own in (before, after))
    return comparison_of(*by_seed)


class Gains:
    def __init__(self, trials: ControlTrials, best: Setup, *, seeds: int) -> None:
        self._trials, self._best, self._seeds = trials, best, range(1, min(seeds, SHUFFLED_SEEDS) + 1)

    def with_shuffled_departures(self) -> Comparison:
        """In the search's own cost."""
        return _compared(*self._trials.scores([Setup(()), self._best], self._seeds, shuffle=SHUFFLE), key="cost")

    def of_the_settings(self) -> Comparison | None:
        """Against the controller as it was given, on the same signals. None if no setting has changed."""
        if not self._best.settings:
            return None
        return _compared(*self._trials.scores([Setup(self._best.signals), self._best], self._seeds))

    def by_number_of_signals(self, order: Sequence[str], *, most: int) -> list[dict[str, Any]]:
        """Each point compares the first so many ``signals`` of the order with the existing plan."""
        spaced = np.geomspace(1, len(order), MOST_POINTS).round() if len(order) > MOST_POINTS else range(1, len(order))
        numbers = sorted({*map(int, spaced), len(self._best.signals), min(most, len(order)), len(order)})
        setups = [Setup(tuple(order[:number]), self._best.settings) for number in numbers]
        existing, *scores = self._trials.scores([Setup(()), *setups], self._seeds)
        return [{"signals": number, **_compared(existing, own)} for number, own in zip(numbers, scores, strict=True)]
