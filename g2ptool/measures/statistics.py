"""Paired comparisons over seeds."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from g2ptool.limits import MOST_SEEDS

CONFIDENCE = 0.95
EXACT_SEEDS = 100
# A study that may stop early looks at its results twice. The two intervals share the 5% chance of missing the truth.
FIRST_LOOK_SEEDS, AT_THE_FIRST_LOOK, AT_THE_LAST_LOOK = 4, 0.995, 0.955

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


def half_width(deviation: float, count: int, confidence: float = CONFIDENCE) -> float:
    """Of the confidence interval of a mean."""
    students_t = float(stdtrit(count - 1, (1 + confidence) / 2))
    return students_t * deviation / math.sqrt(count)


def paired(
    values: Mapping[int, float],
    baseline: Mapping[int, float],
    plan_ahead: bool = True,
    *,
    confidence: float = CONFIDENCE,
) -> Difference | None:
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
    half = half_width(deviation, len(seeds), confidence)
    found = found._replace(low=mean - half, high=mean + half)
    if half < abs(mean):
        return found._replace(verdict=sign)
    if not plan_ahead or half_width(deviation, MOST_SEEDS, confidence) >= abs(mean):
        return found
    enough = next(n for n in range(len(seeds) + 1, MOST_SEEDS + 1) if half_width(deviation, n, confidence) < abs(mean))
    return found._replace(more_seeds=enough - len(seeds))


def rank_sum(values: Mapping[int, float], baseline: Mapping[int, float], comparisons: int) -> float:
    """The two-sided p-value of Wilcoxon's rank-sum test, with Bonferroni's correction.

    It is exact up to ``EXACT_SEEDS`` seeds. Tied values have the mean of their ranks.
    """
    from scipy import stats  # it takes a second to load, and few studies ask for this test

    own, other = list(values.values()), list(baseline.values())
    has_ties = len({*own, *other}) < len(own) + len(other)
    if max(len(own), len(other)) > EXACT_SEEDS and len({*own, *other}) > 1:
        p_value = float(stats.mannwhitneyu(own, other, method="asymptotic").pvalue)
    elif has_ties:  # SciPy's exact test takes no account of them
        p_value = _exact_with_ties(stats.rankdata(own + other).tolist(), size=len(own))
    else:
        p_value = float(stats.mannwhitneyu(own, other, method="exact").pvalue)
    return min(1.0, p_value * comparisons)


def _exact_with_ties(ranks: Sequence[float], *, size: int) -> float:
    """Twice the chance that ``size`` of the ranks, drawn at random, add up to as extreme a sum as the first do."""
    if len(set(ranks)) == 1:
        return 1.0
    doubled = [round(2 * rank) for rank in ranks]  # a mean of ranks is a whole number or a half
    ways = np.zeros((size + 1, sum(sorted(doubled)[-size:]) + 1))  # by how many are drawn, and by their sum
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    chances, found = ways[size] / ways[size].sum(), sum(doubled[:size])
    return 2 * float(min(chances[: found + 1].sum(), chances[found:].sum()))
