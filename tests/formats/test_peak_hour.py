"""The peak hour and the choice of a period, on paper."""

import datetime
import math

import pytest

from g2ptool import InputError
from g2ptool.formats.counts.peak import chosen_starts, peak_hour
from g2ptool.formats.counts.streams import JunctionCounts, Stream

MONDAY, TUESDAY, FRIDAY = (datetime.date(2026, 10, day) for day in (12, 13, 16))


def at(hours, day=None):
    return round(hours * 3600) + (day.toordinal() * 86400 if day else 0)


def counted(volumes_from, minutes=15):
    bins = {
        start + 60 * minutes * place: volume
        for start, volumes in volumes_from.items()
        for place, volume in enumerate(volumes)
    }
    return JunctionCounts("Elm", seconds=60 * minutes, streams={Stream("NB", "through", "all"): bins})


@pytest.mark.parametrize(
    ("volumes", "minutes", "expected"),
    [
        ([10, 20, 30, 40, 50, 5], 15, (at(7.25), 140, 140 / 200)),
        ([50, 10, 10, 10, 50], 15, (at(7), 80, 80 / 200)),
        ([90, math.nan, 10, 20, 10, 10], 15, (at(7.5), 50, 50 / 80)),
        ([1, 2, 3, 10, 10, 10, 4, 4, 4, 5, 5, 5], 5, (at(7), 63, 63 / 120)),
        ([10, 30, 40], 30, (at(7.5), 70, None)),
        ([0, 0, 0, 0], 15, (at(7), 0, None)),
        ([10, 20, 30], 15, None),
        ([10, 20, 30], 45, None),
    ],
)
def test_the_peak_hour(volumes, minutes, expected):
    assert peak_hour(counted({at(7): volumes}, minutes)) == expected


def test_only_motor_vehicles_on_the_road_make_the_peak():
    counts = {
        ("left", "car"): 1,
        ("through", "bus"): 2,
        ("any", "all"): 4,
        ("left", "bicycle"): 8,
        ("crossing", "all"): 16,
    }
    junction = JunctionCounts("Elm", streams={Stream("NB", *stream): {0: count} for stream, count in counts.items()})
    assert junction.motor_vehicles() == {0: 7}


def test_junctions_share_the_hour_that_is_busiest_for_all():
    junctions = [counted({at(7): [50, 40, 10]}, 60), counted({at(7): [10, 40, 50, 999]}, 60)]
    assert chosen_starts(junctions, day=None, period=None) == [at(8), at(8)]
    assert chosen_starts(junctions, day=MONDAY, period=(at(7), at(9))) == [at(7), at(7)]


def test_a_day_and_a_period_narrow_the_choice():
    junction = counted({at(7, MONDAY): [10, 30, 5], at(7, TUESDAY): [50, 5, 90]}, 60)
    assert chosen_starts([junction], day=None, period=None) == [at(9, TUESDAY)]
    assert chosen_starts([junction], day=MONDAY, period=None) == [at(8, MONDAY)]
    assert chosen_starts([junction], day=None, period=(at(8), at(9))) == [at(8, MONDAY)]
    assert chosen_starts([junction], day=None, period=(at(8), at(10))) == [at(8, TUESDAY)]


def test_junctions_of_different_days_take_their_busiest_at_one_time():
    # At 7:00 they have 60 + 10 at best, and at 8:00 they have 50 + 30.
    junctions = [
        counted({at(7, MONDAY): [60, 20], at(7, TUESDAY): [5, 50]}, 60),
        counted({at(7, FRIDAY): [10, 30]}, 60),
    ]
    assert chosen_starts(junctions, day=None, period=None) == [at(8, TUESDAY), at(8, FRIDAY)]
    morning_peak = counted({at(7, FRIDAY): [40, 30]}, 60)
    assert chosen_starts([junctions[0], morning_peak], day=None, period=None) == [at(7, MONDAY), at(7, FRIDAY)]
    with pytest.raises(InputError, match="counted at different times of day"):
        chosen_starts([*junctions, counted({at(16, FRIDAY): [1]}, 60)], day=None, period=None)


@pytest.mark.parametrize(
    ("day", "period", "message"),
    [
        (None, (at(7), at(8)), "with the 60-minute bins of Elm, which start at 07:30"),
        (None, (at(7.5), at(9)), "must begin and end with"),
        (None, (at(8.5), at(10.5)), "throughout 08:30 to 10:30. Its 60-minute bins lie within .* 07:30 to .* 09:30"),
        (FRIDAY, None, "throughout one hour on 2026-10-16. Its"),
    ],
)
def test_a_period_that_was_not_counted_is_refused(day, period, message):
    with pytest.raises(InputError, match=message):
        chosen_starts([counted({at(7.5, MONDAY): [1, 2]}, 60)], day=day, period=period)


def test_a_junction_with_no_vehicles_is_refused():
    with pytest.raises(InputError, match="lie within no time"):
        chosen_starts([counted({})], day=None, period=(at(7), at(8)))
