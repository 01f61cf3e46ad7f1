"""What one cell of a count sheet means: a time, a date or a header."""

import datetime

import pytest

from g2ptool.formats.counts.headers import is_header
from g2ptool.formats.counts.times import Calendar, day_of, in_words, time_in
from g2ptool.formats.counts.words import classes_called, meaning_of, opposite, street_in


def at(hour, minute=0):
    return 3600 * hour + 60 * minute


@pytest.mark.parametrize(
    ("cell", "date", "start", "end", "may_be_afternoon"),
    [
        ("7:15", "", at(7, 15), None, True),
        ("0:45", "", at(0, 45), None, False),
        ("1:00", "", at(1), None, True),
        ("12:45", "", at(12, 45), None, True),
        ("13h05", "", at(13, 5), None, False),
        ("47:45", "", at(47, 45), None, False),
        ("7:14:59.9", "", at(7, 15), None, True),
        ("7:15:29", "", at(7, 15), None, True),
        ("7:15 p.m.", "", at(19, 15), None, False),
        ("12:15 AM", "", at(0, 15), None, False),
        ("0:15 AM", "", at(0, 15), None, False),
        ("12:15p", "", at(12, 15), None, False),
        ("13:15 PM", "", at(13, 15), None, False),
        ("7:15 to 7:30", "", at(7, 15), at(7, 30), True),
        ("12:45-13:00", "", at(12, 45), at(13), True),
        ("4:15-4:30 PM", "", at(16, 15), at(16, 30), False),
        ("11:45-12:00 PM", "", at(11, 45), at(12), False),
        ("11:45-12:00 AM", "", at(23, 45), 0, False),
        ("7:15 AM-7:30", "", at(7, 15), at(7, 30), False),
        ("7:00 AM-8:00 PM", "", at(7), at(20), False),
        ("2026-10-14T17:15:00+02:00", "2026-10-14", at(17, 15), None, False),
        (datetime.time(7, 14, 59), "", at(7, 15), None, True),
        (datetime.time(13, 15), "", at(13, 15), None, False),
        (datetime.timedelta(hours=25, seconds=899), "", at(25, 15), None, False),
        (datetime.datetime(2026, 10, 14, 7, 15), "2026-10-14", at(7, 15), None, False),
        (datetime.datetime(1904, 1, 1, 7, 15), "", at(7, 15), None, True),
        (datetime.datetime(1899, 12, 31, 7, 15), "", at(7, 15), None, True),
    ],
)
def test_a_cell_that_is_a_time_anywhere(cell, date, start, end, may_be_afternoon):
    expected = (date, start, end, may_be_afternoon)
    assert time_in(cell, is_expected=False)[:4] == time_in(cell, is_expected=True)[:4] == expected


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (715.0, ("", at(7, 15), None, True)),
        ('="0015"', ("", at(0, 15), None, False)),
        ("0", ("", 0, None, False)),
        ("17.15", ("", at(17, 15), None, False)),
        ("415 pm", ("", at(16, 15), None, False)),
        ("0700-0715", ("", at(7), at(7, 15), True)),
        ("0,75", ("", at(18), None, False)),
        (0.30208, ("", at(7, 15), None, False)),
        ("46309.71875", ("46309", at(17, 15), None, False)),
        (datetime.date(2026, 10, 14), ("2026-10-14", 0, None, False)),
    ],
)
def test_a_cell_that_is_a_time_only_in_the_column_of_times(cell, expected):
    assert time_in(cell, is_expected=True)[:4] == expected
    assert time_in(cell, is_expected=False) is None


@pytest.mark.parametrize("cell", ["", "Total", "7:75", "48:00", "99:00", "from 7:00", "7:00 8:00 9:00"])
def test_a_cell_that_is_no_time(cell):
    assert time_in(cell, is_expected=True) is None


@pytest.mark.parametrize(
    ("dates", "first", "is_assumed"),
    [
        (["3/4/2026"], "2026-03-04", True),
        (["12/3/26"], "2026-12-03", True),
        (["3/12/26"], "2026-03-12", True),
        (["3-4-2026"], "2026-03-04", True),
        (["4/4/2026"], "2026-04-04", False),
        (["3/13/2026"], "2026-03-13", False),
        (["3/4/2026", "3/25/2026"], "2026-03-04", False),
        (["3/4/2026", "13/5/2026"], "2026-04-03", False),
        (["3/4/2026", "25/5/2026"], "2026-04-03", False),
        (["3/4/2026", "4/4/2026"], "2026-04-03", False),
        (["3/4/2026", "4/4/2026", "5/4/2026"], "2026-04-03", False),
        (["3/10/2026", "11/10/2026"], "2026-03-10", True),
        (["Friday 3/4/2026"], "2026-04-03", False),
        (["Wednesday 3/4/2026"], "2026-03-04", False),
        (["Wednesday 2026-03-04"], "2026-03-04", False),
        (["3.4.2026"], "2026-04-03", False),
        (["2026-03-04", "25/5/2026"], "2026-03-04", False),
        (["2026-03-04"], "2026-03-04", False),
        (["Wed, 14 Oct 2026"], "2026-10-14", False),
        (["45292"], "2024-01-01", False),  # as a spreadsheet counts
    ],
)
def test_the_other_dates_tell_the_day_from_the_month(dates, first, is_assumed):
    calendar = Calendar(dates)
    assert str(datetime.date.fromordinal(calendar.day(dates[0]))) == first
    assert calendar.is_assumed == is_assumed


@pytest.mark.parametrize("date", ["October 2026", "14 October", "2026-13-45", "week 3", "9" * 30])
def test_a_date_that_is_partly_missing_or_wrong_has_no_day(date):
    assert Calendar([date]).day(date) is None


def test_a_moment_in_words():
    day = datetime.date(2026, 10, 14)
    assert in_words(day.toordinal() * 86400 + at(7, 5)) == "2026-10-14 07:05"
    assert [in_words(at(hour, 59)) for hour in (7, 25, 200)] == ["07:59", "25:59", "200:59"]
    assert day_of(day.toordinal() * 86400 + at(23)) == day


@pytest.mark.parametrize(
    ("cell", "approach", "turn", "classes"),
    [
        ("NBL", "NB", "left", ""),
        ("SWBT", "SWB", "through", ""),
        ("NER", "NEB", "right", ""),
        ("WU", "WB", "u-turn", ""),
        ("EBL2", "EB", "hard left", ""),
        ("Southbound Bear Right", "SB", "bear right", ""),
        ("From the North East, Hard Right", "SWB", "hard right", ""),
        ("s_appr_cars_l", "NB", "left", "car"),
        ("West Leg Peds", "EB", "crossing", "pedestrian"),
        ("Peds and Kids", "", "crossing", "child pedestrian"),
        ("Peds and Bikes", "", None, "bicycle pedestrian"),
        ("Peds Left", "", "left", "pedestrian"),
        ("Left U-Turn", "", "u-turn", ""),
        ("Light Goods Vehicles", "", None, "van"),
        ("Van Buren St Eastbound", "EB", None, ""),
    ],
)
def test_what_a_header_says(cell, approach, turn, classes):
    meaning = meaning_of(cell)
    assert (meaning.approach, meaning.turn, meaning.classes) == (approach, turn, set(classes.split()))


def test_classes_streets_and_opposites():
    titles = ("Cars & Trucks", "All Vehicles", "Total Buses", "Vehicles", "Van Buren St")
    assert list(map(classes_called, titles)) == [{"car", "truck"}, {"all"}, {"bus"}, set(), set()]
    assert list(map(street_in, ("Main\nSt (from north)", "Oak Rd - NB", "Oak Rd"))) == ["Main St", "Oak Rd", ""]
    assert list(map(opposite, ("NB", "EB", "SWB"))) == ["SB", "WB", "NEB"]


@pytest.mark.parametrize(
    "row", ["Left,Thru", "L,T,R", "Time,NBT", ",Northbound,", "Time,Turn,Count", "Date,Time,Turn,Count"]
)
def test_a_row_that_is_a_header(row):
    assert is_header(row.split(","))


@pytest.mark.parametrize(
    "row",
    [
        "Left",
        "Main St Northbound",
        "Northbound,Rain",
        "Date,Time",
        "Date,Time,Rain",
        "Total,Sum",
        "L,T,7:00",
        "L,T,1.5",
    ],
)
def test_a_row_that_is_no_header(row):
    assert not is_header(row.split(","))


def test_a_row_with_a_number_is_no_header():
    assert not is_header(["Left", "Thru", 3.0])
