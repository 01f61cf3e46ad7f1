"""Paired comparisons over seeds."""

import math
from collections.abc import Mapping
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from scipy import stats

CONFIDENCE = 0.95
MOST_SEEDS = 1000
LEVELS = ((10, "A"), (20, "B"), (35, "C"), (55, "D"), (80, "E"), (math.inf, "F"))

Verdict = Literal["lower", "higher", "unclear", "same"]


class Difference(NamedTuple):
    """A controller's value less the baseline's, over the seeds that both have."""

    seeds: int
    mean: float
    relative: float | None
    low: float | None  # None where there is no spread to estimate
    high: float | None
    verdict: Verdict
    seeds_change_nothing: bool = False
    more_seeds: int | None = None  # to settle an unclear difference of this size; None if over MOST_SEEDS


def _half_width(deviation: float, count: int) -> float:
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1)) * deviation / math.sqrt(count)


def paired(values: Mapping[int, float], baseline: Mapping[int, float], plan_ahead: bool = True) -> Difference | None:
    seeds = sorted(set(values) & set(baseline))
    if not seeds:
        return None
    differences = [values[seed] - baseline[seed] for seed in seeds]
    mean, reference = fmean(differences), fmean(baseline[seed] for seed in seeds)
    found = Difference(len(seeds), mean, mean / reference if reference else None, None, None, "unclear")
    constant = len(seeds) > 1 and all(len({round(each[seed], 9) for seed in seeds}) == 1 for each in (values, baseline))
    if not any(differences):
        return found._replace(verdict="same", seeds_change_nothing=constant)
    sign: Verdict = "lower" if mean < 0 else "higher"
    if constant:
        return found._replace(verdict=sign, seeds_change_nothing=True)
    if len(seeds) < 2:
        return found
    deviation = stdev(differences)
    half = _half_width(deviation, len(seeds))
    found = found._replace(low=mean - half, high=mean + half)
    if half < abs(mean):
        return found._replace(verdict=sign)
    if not plan_ahead or _half_width(deviation, MOST_SEEDS) >= abs(mean):
        return found
    enough = next(n for n in range(len(seeds) + 1, MOST_SEEDS + 1) if _half_width(deviation, n) < abs(mean))
    return found._replace(more_seeds=enough - len(seeds))


def rank_sum(values: Mapping[int, float], baseline: Mapping[int, float], comparisons: int) -> float:
    """The two-sided p-value of Wilcoxon's rank-sum test, with Bonferroni's correction."""
    return min(1.0, float(stats.ranksums(list(values.values()), list(baseline.values())).pvalue) * comparisons)


def level_of_service(delay: float | None) -> str | None:
    return None if delay is None else next(letter for limit, letter in LEVELS if delay <= limit)
