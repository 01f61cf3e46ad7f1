"""Intervals, tests and levels of service, against tables and values worked out on paper."""

import math

import pytest

from g2ptool.measures.backlog import is_over_capacity
from g2ptool.measures.statistics import half_width, paired, rank_sum


def by_seed(values):
    return dict(enumerate(values))


@pytest.mark.parametrize(("count", "students_t"), [(2, 12.706), (3, 4.303), (10, 2.262), (31, 2.042)])
def test_the_half_width_follows_students_table(count, students_t):
    assert half_width(3.0, count) == pytest.approx(students_t * 3 / math.sqrt(count), rel=1e-3)


@pytest.mark.parametrize(("sign", "verdict"), [(1, "higher"), (-1, "lower")])
def test_a_clear_difference(sign, verdict):
    # Differences 0.5, 0.6 and 0.7: a deviation of 0.1, and 4.303 * 0.1 / sqrt(3) = 0.248.
    found = paired(by_seed([10 + sign * 0.5, 20 + sign * 0.6, 60 + sign * 0.7]), by_seed([10, 20, 60]))
    assert (found.seeds, found.verdict, found.more_seeds, found.seeds_change_nothing) == (3, verdict, None, False)
    assert (found.mean, found.relative) == pytest.approx((sign * 0.6, sign * 0.02))
    assert (found.low, found.high) == pytest.approx((sign * 0.6 - 0.248, sign * 0.6 + 0.248), abs=0.001)


def test_two_seeds_have_an_interval():
    found = paired(by_seed([11, 23]), by_seed([10, 20]))  # 2, give or take 12.706 * sqrt(2) / sqrt(2)
    assert (found.low, found.high) == pytest.approx((-10.706, 14.706), abs=0.001)
    assert found.more_seeds == 3  # 3.182 * sqrt(2 / 4) is 2.25, and 2.776 * sqrt(2 / 5) is 1.76


def test_more_seeds_are_advised_only_where_they_would_do():
    baseline = by_seed([10, 20, 30])
    assert paired(by_seed([12, 24, 36]), baseline).more_seeds == 1  # 3.182 * 2 / 2 is under 4
    assert paired(by_seed([12, 24, 36]), baseline, plan_ahead=False).more_seeds is None
    # 0.7 needs 787 seeds: 1.963 * 10 / sqrt(786) is 0.7002.
    assert paired(by_seed([0.7, 20.7, 40.7]), baseline).more_seeds == 787 - 3
    slight = paired(by_seed([0.1, 20.1, 40.1]), baseline)  # 1,000 seeds would leave 1.96 * 10 / 31.6 = 0.62
    assert (slight.verdict, slight.more_seeds) == ("unclear", None)


@pytest.mark.parametrize(
    ("values", "baseline", "verdict", "seeds_change_nothing"),
    [
        ([5, 5], [5, 5], "same", True),
        ([5, 6], [5, 6], "same", False),
        ([5], [5], "same", False),
        ([5], [7], "unclear", False),
        ([5.5, 5.5, 5.5], [5, 5, 5], "higher", True),
        ([0.1 + 0.2, 0.3], [7, 7], "lower", True),
    ],
)
def test_with_no_spread_there_is_no_interval(values, baseline, verdict, seeds_change_nothing):
    found = paired(by_seed(values), by_seed(baseline))
    assert (found.low, found.high, found.verdict) == (None, None, verdict)
    assert found.seeds_change_nothing == seeds_change_nothing


def test_one_side_that_varies_is_a_spread():
    assert not paired(by_seed([5, 5]), by_seed([7, 8])).seeds_change_nothing
    assert not paired(by_seed([5, 5.001]), by_seed([7, 7])).seeds_change_nothing


def test_only_shared_seeds_count():
    assert paired({1: 5}, {2: 5}) is None
    assert paired({1: 5, 2: 90}, {1: 0, 3: 70})[:3] == (1, 5, None)


@pytest.mark.parametrize(
    ("own", "other", "p_value"),
    [
        ([1, 2, 3], [4, 5, 6, 7], 2 / 35),  # the lowest of 35 ways to draw three ranks
        ([1, 2, 4], [3, 5, 6, 7], 4 / 35),
        ([1, 1, 2], [2, 3, 4, 5], 4 / 35),  # ranks 1.5, 1.5 and either 3.5
        ([2, 3, 4, 5], [1, 1, 2], 4 / 35),
        ([0] * 10, [0, 1] * 5, 2 * 252 / 15504),  # as Fisher's test
        ([1], [1, 2, 2, 2, 2], 2 / 3),
        ([2, 3], [1, 4, 5, 5, 6], 8 / 21),  # four of the 21 pairs of ranks add up to 5 or less
        ([1, 2], [1, 2], 1),
        ([4, 4], [4, 4, 4], 1),
        ([4] * 101, [4] * 101, 1),
        ([0], range(1, 101), 2 / 101),
        # Past 100 seeds it is normal: z = (50.5 - 0.5) / sqrt(101 * 103 / 12) = 1.698.
        ([0], range(1, 102), 0.08947),
        # The ties leave a variance of 101 / 12 * (103 - 100) = 25.25, so z = 9.95.
        ([0], [1] * 101, math.erfc(50 / math.sqrt(2 * 25.25))),
    ],
)
def test_rank_sums_on_paper(own, other, p_value):
    assert rank_sum(by_seed(own), by_seed(other), 1) == pytest.approx(p_value, rel=1e-3, abs=0)
    assert rank_sum(by_seed(own), by_seed(other), 3) == pytest.approx(min(1, 3 * p_value), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("growth", "served", "is_over"),
    [(3, 100, True), (2.9, 100, False), (20, 1000, True), (19, 1000, False), (50, None, True), (None, None, False)],
)
def test_a_backlog_must_grow_by_three_vehicles_and_two_percent(growth, served, is_over):
    assert is_over_capacity(growth, served) == is_over
