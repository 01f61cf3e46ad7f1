"""Small count sheets, each with one peculiarity. A bar parts their rows."""

import gzip

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.formats.counts.junctions import Reading
from tests.formats.test_counts import workbook


def streams(found):
    return "|".join(f"{way} {turn} {kind} {n if n is None else f'{n:g}'}" for *_, way, turn, kind, n in found.rows())


def one_column(times, header="Time"):
    return "|".join([f"{header},NBT", *(f"{time},1" for time in times.split("|"))])


@pytest.mark.parametrize(
    ("text", "starts", "minutes"),
    [
        (one_column("7:00|7:05|7:10"), "07:00|07:05|07:10", 5),
        (one_column("7:00|7:01|7:02"), "07:00|07:01|07:02", 1),
        (one_column("7:00|8:00"), "07:00|08:00", 60),
        (one_column("7:00|7:15|16:00"), "07:00|07:15|16:00", 15),
        (one_column("7:00|7:30|8:00|8:15"), "07:00|07:30|08:00|08:15", 15),
        (one_column("7:00|7:10|7:20|7:25"), "07:00|07:10|07:20|07:25", 5),
        (one_column("7:00|7:15|16:05|16:20"), "07:00|07:15|16:05|16:20", 15),
        (one_column("7:00|7:15|7:30|7:50"), "07:00|07:15|07:30|07:50", 15),
        (one_column("7:00-7:14|7:15-7:29"), "07:00|07:15", 15),
        (one_column("7:00-7:09|7:30-7:39"), "07:00|07:30", 10),
        (one_column("7:00-7:29"), "07:00", 30),
        (one_column("7:00-9:00|16:00-18:00"), "07:00|16:00", 120),
        (one_column("7:00,7:10|7:30,7:40", "Start,End"), "07:00|07:30", 10),
        (one_column("7:20|7:30", "End Time"), "07:10|07:20", 10),
        ("Period ending|" + one_column("7:00-7:15|7:15-7:30"), "07:00|07:15", 15),
        ("Week ending: 3|" + one_column("7:00|7:15"), "07:00|07:15", 15),
        (one_column("23:30|23:45|0:00|0:15"), "23:30|23:45|24:00|24:15", 15),
        (one_column("22:00|23:00|0:00"), "22:00|23:00|24:00", 60),
        (one_column("23:45-0:00|0:00-0:15"), "23:45|24:00", 15),
        (one_column("11:45|12:00|12:45|1:00|1:15"), "11:45|12:00|12:45|13:00|13:15", 15),
        (one_column("11:00|12:00|1:00"), "11:00|12:00|13:00", 60),
        (one_column("12:30-12:45|12:45-1:00|1:00-1:15"), "12:30|12:45|13:00", 15),
        (one_column("12:45|1:00|12:30|1:15"), "12:30|12:45|13:00|13:15", 15),
        (one_column("12:45|1:00|12:00"), "12:00|12:45|13:00", 15),
        (one_column("16:00|16:15|7:00|7:15"), "07:00|07:15|16:00|16:15", 15),
        (one_column("9:00|8:45|7:15|7:00"), "07:00|07:15|08:45|09:00", 15),
        (one_column("8:00|8:15|7:00|7:15"), "07:00|07:15|08:00|08:15", 15),
        (one_column("11:45,am|12:00,pm|1:00,pm", "Time,AM/PM"), "11:45|12:00|13:00", 15),
        (one_column("12:45,AM|1:00,AM", "Time,AM/PM"), "00:45|01:00", 15),
        ("PM Peak|" + one_column("4:00-4:15|4:15-4:30"), "16:00|16:15", 15),
        ("Afternoon|" + one_column("4:00-4:10|4:30-4:40"), "16:00|16:30", 10),
        ("Evening|" + one_column("7:00"), "19:00", 15),
        ("Morning and evening|" + one_column("7:00"), "07:00", 15),
        (one_column("700,710|730,740", "From,To"), "07:00|07:30", 10),
        ("AM and PM|" + one_column("7:00|7:15"), "07:00|07:15", 15),
        ("Printed: 3 PM|" + one_column("7:00|7:15"), "07:00|07:15", 15),
        (",Left,Thru|,NB,NB|7:00,1,2|7:15,1,2", "07:00|07:15", 15),
        ("Date:,2026-10-14|" + one_column("23:45|0:00"), "2026-10-14 23:45|2026-10-15 00:00", 15),
        ("Start Time:,2026-10-14 07:00|" + one_column("7:00"), "2026-10-14 07:00", 15),
        ("Date:,2026-10-14|Start Time:,07:00|" + one_column("7:00"), "2026-10-14 07:00", 15),
        ("Printed:,2026-10-14 07:00|Study Date:,2026-01-01|Date:|" + one_column("7:00"), "07:00", 15),
        (
            one_column("2026-10-14,7:00|,7:15|2026-10-15,7:00|,7:15", "Date,Time"),
            "2026-10-14 07:00|2026-10-14 07:15|2026-10-15 07:00|2026-10-15 07:15",
            15,
        ),
        (
            one_column("2026-10-14,23:45|,0:00|2026-10-20,7:00|2026-10-12,7:00", "Date,Time"),
            "2026-10-12 07:00|2026-10-14 23:45|2026-10-15 00:00|2026-10-20 07:00",
            15,
        ),
        ("Time,Direction,Turn,Count|12:45,NB,T,1|1:00,NB,T,1|1:15,NB,T,1", "12:45|13:00|13:15", 15),
        ("Time,Direction,Turn,Count|7:00,NB,T,1|23:45,NB,T,1|0:15,SB,T,1|0:30,SB,T,1", "00:15|00:30|07:00|23:45", 15),
        ("Time,Direction,Turn,Count|7:00,SB,T,1|23:45,SB,T,1|0:15,NB,T,1|0:30,NB,T,1", "00:15|00:30|07:00|23:45", 15),
    ],
)
def test_the_bins(saved, text, starts, minutes):
    found = g2ptool.counts(saved(text))
    assert "|".join(dict.fromkeys(start for _, start, *_ in found.rows())) == starts
    assert found.summary["junctions"][0]["bin_minutes"] == minutes


@pytest.mark.parametrize(
    ("cell", "count"),
    [
        *((text, 1234) for text in ("1,234", "1 234", "+1234", "1.234e3", "1234.0")),
        *((text, None) for text in ("*", "N/A", "-", "")),
        ("12,5", 12.5),
        ("0.125", 0.125),
        ("12.333", 12.333),
        ("1,234.5", 1234.5),
        ("1000000", 1e6),
    ],
)
def test_the_ways_to_write_a_count(saved, cell, count):
    assert [n for *_, n in g2ptool.counts(saved(f'Time,NBL,NBT|7:00,0,"{cell}"')).rows()] == [0, count]


TOTAL_LEFT_OUT = "site: a table that totals other classes was left out."
BLANK_IS_ZERO = "Empty cells were read as 0, as the file has no zeros."
BLANK_IS_MISSING = "Empty cells were read as not measured."
TWICE = "site: counts that stand twice were taken once."


def by_class(header="NBT", **counts):
    return "|".join(f"{name.replace('_', ' ')}|Time,{header}|7:00-7:15,{count}" for name, count in counts.items())


@pytest.mark.parametrize(
    ("text", "expected", "notes"),
    [
        # Headers
        ("Leg,North,,South|Time,L,T,L|7:00,1,2,3", "SB left all 1|SB through all 2|NB left all 3", []),
        ("Time,Leg,Turn,Count|7:00,East,L,4", "WB left all 4", []),
        ("Time,Movement,Count|7:00,EBR,4", "EB right all 4", []),
        ("Time,Direction,Count|7:00,EBR,4", "EB right all 4", []),
        ("Time,Direction,Left,Right|7:00,EB,4,5", "EB left all 4|EB right all 5", []),
        ("Time,Direction,Turn,Cars,Buses|7:00,EB,L,4,5", "EB left car 4|EB left bus 5", []),
        (
            "Time,Direction,Turn,Class,Count|7:00,EB,L,Bus,4|7:00,EB,Peds,,2",
            "EB left bus 4|EB crossing pedestrian 2",
            [],
        ),
        ("Time,Direction,Turn,Class,Count|7:00,EB,L,2 axle,4|7:00,EB,L,3 axle,4", "EB left truck 8", []),
        ("Time,NB,SB|7:00,4,5", "NB any all 4|SB any all 5", []),
        ("Time,NB Right,NB Right on Red|7:00,4,4", "NB right all 8", []),
        (",North Leg,|Time,Peds EB,Peds WB|7:00,4,4", "SB crossing pedestrian 8", []),
        (
            ",NB,,SB,|,L,,T,|Time,Car,Bus,Car,Bus|7:00,1,2,3,4",
            "NB left car 1|NB left bus 2|SB through car 3|SB through bus 4",
            [],
        ),
        (",NB,|,L,T|Time,Total,Total|7:00,1,2", "NB left all 1|NB through all 2", []),
        (",NB,,|Time,L,T,Total|7:00,1,2,3", "NB left all 1|NB through all 2", []),
        (",NB,SB,Total,|Time,L,T,L,T|7:00,1,2,1,2", "NB left all 1|SB through all 2", []),
        ("Time,NBT,NBL Total,NBT PCU|7:00,1,2,3", "NB through all 1", []),
        ("Time,NBL,,NBT|7:00,1,,2", "NB left all 1|NB through all 2", []),
        (
            "Time,NBT,Temp|7:00,1,18.5|7:15,2,",
            "NB through all 1|NB through all 2",
            ["site.csv: these columns hold no counts: Temp."],
        ),
        ("Time,Remark,NBT,Temp|7:00,wet,1,9", "NB through all 1", ["site.csv: these columns hold no counts: Temp."]),
        ("Time,NBT|7:00,1,wet", "NB through all 1", []),
        (
            "Date:,3/4/2026|Time,NBT|7:00,1",
            "NB through all 1",
            ["site.csv: its date was read with the month first. If not, give --day-first."],
        ),
        ("Time,SBL,SBT|Total,9,9|Time,EBL,EBT|7:00,1,2", "EB left all 1|EB through all 2", []),
        (",Northbound|Time,L,T,R|7:00,1,2,3", "NB left all 1|NB through all 2|NB right all 3", []),
        ("Time,NB Crosswalk|7:00,2", "NB crossing pedestrian 2", []),
        # Classes
        ("Buses,A|Time,NBT|7:00,3", "NB through all 3", []),
        ("Pedestrians|Time,NB|7:00,2", "NB crossing pedestrian 2", []),
        ("Pedestrians|Time,NB Bear Left|7:00,2", "NB crossing pedestrian 2", []),
        (",,Buses,|Time,NBL,NBL,NBT|7:00,1,1,2", "NB left bus 1|NB through bus 2", [TWICE]),
        ("Cars|Time,NBT|7:00,2|Totals|Time,Northbound Thru|7:00,2", "NB through car 2", [TOTAL_LEFT_OUT]),
        ("Class:,Buses|Time,NBT|7:00,3", "NB through bus 3", []),
        ("Class:,A|Weather:,Lights|Time,NBT|7:00,3", "NB through all 3", []),
        ("Count summaries - Heavy vehicles|Time,NBT|7:00,3", "NB through truck 3", []),
        (",,Buses|Time,NBL,NBT|7:00,1,2", "NB left bus 1|NB through bus 2", []),
        (
            ",,Buses|Time,NBT,NBT|7:00,9,2",
            "NB through car 7|NB through bus 2",
            ["site: the class car is the total less the other classes."],
        ),
        (",,,Bikes|Time,NBL,NBT,NBT|7:00,1,9,2", "NB left all 1|NB through all 9|NB through bicycle 2", []),
        (",Buses|Time,NBT,NBL|7:00,1,2", "NB through bus 1|NB left bus 2", []),
        (",,Buses|Time,NB,SB|7:00,1,2", "NB any bus 1|SB any bus 2", []),
        ("Buses|Time,NBT Cars,NBL|7:00,1,2", "NB through car 1|NB left bus 2", []),
        ("Bikes|Time,NBT,NB Peds|7:00,1,2", "NB through bicycle 1|NB crossing bicycle 2", []),
        ("Peds and Bikes|Time,NBT,NB Peds|7:00,1,2", "NB through bicycle 1|NB crossing pedestrian 2", []),
        ("Pedestrians|Time,NBL,NBR|7:00,2,2", "NB crossing pedestrian 4", []),
        ("Peds and Kids|Time,NBL|7:00,2", "NB crossing pedestrian 2", []),
        (by_class(Cars_and_Trucks=9), "NB through all 9", []),
        (by_class(Cars_Trucks_Buses=9), "NB through all 9", []),
        (by_class(Cars_and_Vans=9), "NB through car 9", []),
        (by_class(Buses_and_Trucks=9), "NB through truck 9", []),
        (by_class(Cars=20, Trucks=3, Totals=23), "NB through car 20|NB through truck 3", [TOTAL_LEFT_OUT]),
        (by_class(Cars=20, Bikes=3, Totals=23), "NB through car 20|NB through bicycle 3", [TOTAL_LEFT_OUT]),
        (by_class(Cars=20, Bikes=3, Totals=20), "NB through car 20|NB through bicycle 3", [TOTAL_LEFT_OUT]),
        (by_class(Cars=20, Totals=20.5), "NB through car 20", [TOTAL_LEFT_OUT]),
        (by_class(Cars="*", Totals=23), "NB through car None|NB through all 23", []),
        (
            by_class(Trucks=30, Totals=29),
            "NB through truck 30|NB through car 0",
            ["site: the class car is the total less the other classes."],
        ),
        (
            by_class(Cars=20, Cars_and_Buses=23, Totals=23),
            "NB through car 20|NB through bus 3",
            ["site: the class bus is the total less the other classes.", TOTAL_LEFT_OUT],
        ),
        (by_class("NB Crosswalk", Peds=4, Totals=9), "NB crossing pedestrian 4", [TOTAL_LEFT_OUT]),
        (
            by_class("NBT", Trucks=3) + "|" + by_class("NBL,SBT,EBT,NBU", Totals="5,6,7,8"),
            "NB through truck 3|NB left all 5|SB through all 6|EB through all 7|NB u-turn all 8",
            [],
        ),
        (by_class(Cars=20, Percent=8), "NB through car 20", ["site.csv: a table of percentages was left out."]),
        # Rows that are no counts
        (
            "Time,NBT|7:00,1|7:15,2|,3|7:30,4|7:45,8|,12|,15",
            "NB through all 1|NB through all 2|NB through all 4|NB through all 8",
            [],
        ),
        (
            "Time,NBL,NBT|7:00,0,|7:15,2,5|,2,5",
            "NB left all 0|NB through all None|NB left all 2|NB through all 5",
            [BLANK_IS_MISSING],
        ),
        ("Time,NBT,SBT,EBT|7:00,1,2,3|,5,Date:,x", "NB through all 1|SB through all 2|EB through all 3", []),
        ("Time,NBL,NBT|7:00,0,5|,,5", "NB left all 0|NB through all 5", []),
        ("Time,NBT|7:00,1|PHF,0.9|Cars,1|Date:,5|Peak 1 7:00,9", "NB through all 1", []),
        ("Junction,Time,NBT|site,7:00,1|Total of all,7:00,9", "NB through all 1", []),
        ("Time,Direction,Turn,Count|7:00,NB,T,1|7:00,NB,Total,9|7:00,All,T,9", "NB through all 1", []),
        ("Time,Direction,Turn,Count|7:00,NB,T,2|7:00,NB,Total,9|,,,2", "NB through all 2", []),
        (
            "Time,NBT|7:00-7:15,1|7:15-7:30,2|7:00-7:30,3",
            "NB through all 1|NB through all 2",
            ["site: rows that span several bins are totals, and were left out."],
        ),
        (
            "Time,NBT,Unassigned|7:00,1,1000|7:15,2,*|7:30,3,234",
            "NB through all 1|NB through all 2|NB through all 3",
            ["site: 1,234 vehicles with no approach (unassigned) were left out."],
        ),
        (
            "Time,Direction,Turn,Count|7:00,NB,T,1|7:00,Unknown,T,7",
            "NB through all 1",
            ["site: 7 vehicles with no approach (unassigned) were left out."],
        ),
        # Blanks and repeats
        (
            "Time,NBL,NBT|7:00,,2|7:15,1,",
            "NB left all 0|NB through all 2|NB left all 1|NB through all 0",
            [BLANK_IS_ZERO],
        ),
        (
            "Time,NBL,NBT|7:00,,|7:15,1,2",
            "NB left all None|NB through all None|NB left all 1|NB through all 2",
            [BLANK_IS_MISSING],
        ),
        ("Time,NBL,NBT|7:00,1", "NB left all 1|NB through all None", [BLANK_IS_MISSING]),
        ("Time,NBT|7:00,5|7:00,5", "NB through all 5", [TWICE]),
        ("Time,NBT|7:00,5|7:00,*", "NB through all 5", [TWICE]),
        ("Time,NBT|7:00,*|7:00,5", "NB through all 5", []),
        ("Time,Weather,NBT|7:00,wet,5,checked|7:00,wet,5,again", "NB through all 5", [TWICE]),
    ],
)
def test_the_counts_and_the_notes(saved, text, expected, notes):
    found = g2ptool.counts(saved(text))
    assert streams(found) == expected
    assert found.summary["notes"] == notes
    assert [each for each in found.summary["warnings"] if "one time only" not in each] == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (one_column("7:00"), "site has one time only. Its bin was taken as 15 minutes."),
        (one_column("6:00|6:15"), None),
        (one_column("4:00 AM|4:15 AM"), None),
        (one_column("7:00-7:15"), None),
        (by_class(Cars=20, Totals=21), "differs from the sum of its motor classes. If it holds"),
        (by_class(Cars=20, Totals=19), "differs from the sum"),
        (by_class(Cars=20, Bikes=3, Totals=25), "differs from the sum"),
        (by_class(Cars=20, Buses=3, Totals=26), "differs from the sum"),
        (by_class("NBU", Cars=20, Totals=21), "differs from the sum"),
    ],
)
def test_the_warnings(saved, text, warning):
    warnings = g2ptool.counts(saved(text)).summary["warnings"]
    assert [warning in each for each in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_column("7:00|8:01"), "over an hour apart"),
        (one_column("7:00|7:15|7:30|7:40"), "row 5: its time is off the 15-minute bins"),
        (one_column("7:00|7:15|7:30|7:33"), "row 5: its time is off the 15-minute bins"),
        (one_column("7:00-8:00|8:00-9:00|8:15-9:15"), "row 4: its time is off the 60-minute bins"),
        (one_column("7:00-7:00"), "bins of different lengths"),
        (one_column("7:00|7:15") + "|" + one_column("9:00|9:05"), "site has bins of different lengths"),
        (one_column("7:00|7:15|4:00|4:15"), "row 4: 4:00 may be before or after noon.*--clock 12"),
        (one_column("7:00|7:15|5:45"), "row 4: 5:45 may be before or after noon"),
        (one_column("5:00|5:15"), "row 2: 5:00 may be before or after noon"),
        (one_column("1:00|1:15|5:30"), "row 2: 1:00 may be before or after noon"),
        ("Rain in the afternoon|" + one_column("4:00|4:15"), "row 3: 4:00 may be before or after noon"),
        ('Time,NBL,NBT|7:00,0,"1.234"', "1.234 in cell C2 may be thousands or have decimals"),
        (by_class(Trucks=3, Totals=2), "has 2 vehicles, so it is no total of the 3 in other classes.*--class"),
        ("Date:,soon|" + one_column("7:00"), "row 3: its date cannot be read"),
        ("Time,Left,Thru|7:00,1,2", "row 2: a count has no approach"),
        ("Time,Direction,Turn,Count|7:00,North,L,3", "'North' may be where traffic comes from"),
        (",North,South|Time,Left,Thru|7:00,1,2", "row 3: 'North' may be where"),
        ("Time,Direction,Turn,Count|7:00,Up,L,3", "'Up' is no approach"),
        ("Time,Direction,Turn,Class,Count|7:00,NB,L,Hovercraft,3", "'Hovercraft' is no class"),
        (",Northbound,|Time,NBL,SBT|7:00,1,2", "'Northbound' and 'SBT' name different approaches"),
        (",Northbound,,|Time,Left,Thru,Odd|7:00,1,2,3", "the header 'Odd' names no turn"),
        (",Left,,Right|Time,NB,Odd,SB|7:00,1,2,3", "the header 'Odd' names no turn"),
        (",Northbound,,|Time,Left,Thru,Oak St NB|7:00,1,2,3|7:00,1,2,4", "NB any of Oak St at 07:00 is 4 here"),
        (",Northbound,|Time,NBL,SB Bear Left|7:00,1,2", "name different approaches"),
        ("Time,NBL,NBT|7:00,1,2,3", "more numbers than the header has columns"),
        ("Time,NBT|7:00,1000001", "'1000001' under 'NBT' is no count"),
        ("Time,NBT|7:00,few", "'few' under 'NBT' is no count"),
        ("Time,NBT|7:00,5|7:00,4", "is 4 here, and 5 before"),
        ("Time,NBT|7:00,1|7:15,2|,4", "row 4: it has counts, but no time"),
        ("Time,NBT|7:00,1|7:15,2|,1", "row 4: it has counts, but no time"),
        ("Time,NBT|7:00,1|7:15,2|7:99,3", "row 4: it has counts, but no time"),
        ("Time,Bay,NBT|7:00,b,5|7:00,a,5", "rows 2 and 3 .* differ under 'Bay'"),
        ("Time,Bay,NBT|7:00,a,5|7:00,b,5", "rows 2 and 3 .* differ under 'Bay'"),
        ("Day,NBL,NBT|Monday,1,2", "no table of turning counts"),
        ("Percent|Time,NBT|7:00,8", "no table of turning counts"),
    ],
)
def test_the_refusals(saved, text, cause):
    with pytest.raises(InputError, match=f"site.csv.*({cause})"):
        g2ptool.counts(saved(text))


TABLE = "|Time,NBT,EBT|7:00,1,2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Intersection: Elm & Oak,,Node:,12" + TABLE, {"name": "Elm & Oak", "id": "12"}),
        ("Site ID:,12" + TABLE, {"name": "12", "id": "12"}),
        ("Intersection:,Elm & Oak|Location:,Leeds" + TABLE, {"name": "Elm & Oak"}),
        ("Location:,Leeds|Junction:,Elm & Oak" + TABLE, {"name": "Elm & Oak"}),
        ("Junction:,Elm & Oak|Location:,Leeds" + TABLE, {"name": "Elm & Oak"}),
        ("Junction,Time,NBT|Elm,7:00,1|,7:15,1", {"name": "Elm"}),
        ("Node,Time,NBT|12,7:00,1|,7:15,1", {"name": "12"}),
        ("Location:,Leeds|Site:,Elm & Oak" + TABLE, {"name": "Elm & Oak"}),
        ("Intersection:,Weather:|Study Name:,Autumn|Node:" + TABLE, {"name": "site", "id": ""}),
        ('GPS:,"42.123,-83.456"' + TABLE, {"place": (42.123, -83.456)}),
        ("Latitude and longitude,42.123,-83.456" + TABLE, {"place": (42.123, -83.456)}),
        ("Ratios:,42.123,83.456" + TABLE, {"place": None}),
        ('Time,Lat,Lon,NBT|7:00,"42,5",-83,1|7:15,,,1', {"place": (42.5, -83)}),
        ("GPS:,42.123 -83.456|Time,NBT|7:00,1|Node:,|Time,SBT|7:00,1", {"place": (42.123, -83.456)}),
        (",Elm St NB,,Oak St EB|,NB,,EB|Time,L,T,L|7:00,1,2,3", {"streets": {"NB": "Elm St", "EB": "Oak St"}}),
        (",Elm St,,Oak St,|,NB,,EB,|Time,L,T,L,T|7:00,1,2,3,4", {"streets": {"NB": "Elm St", "EB": "Oak St"}}),
        ("Road,Elm St,Oak St,Elm St|Time,NBT,EBT,SBT|7:00,1,2,3", {"name": "Elm St & Oak St"}),
        (",Elm St|Time,NBT|7:00,1", {"streets": {}}),
        (",Counted by:,A. Person" + TABLE, {"streets": {}}),
        (",Elm St,wet,Oak St|Time,NBL,NBT,EBT|7:00,1,2,3", {"streets": {}}),
        ("Time,NBT,Weather|7:00,1,Oak St NB", {"streets": {}}),
    ],
)
def test_what_is_known_of_the_junction(saved, text, expected):
    (junction,) = Reading([saved(text)]).junctions.values()
    assert {key: getattr(junction, key) for key in expected} == expected


def test_a_junction_that_is_named_once_holds_for_the_rows_below(saved):
    text = "Junction,Node,Time,NBT|Elm,1,7:00,1|,,7:15,2|Oak,2,7:00,4|,,7:15,8|,,7:30,16|,3,7:00,32|,,7:15,64"
    found = Reading([saved(text)]).junctions.values()
    assert [(each.name, each.id, sum(each.motor_vehicles().values())) for each in found] == [
        ("Elm", "1", 3),
        ("Oak", "2", 28),
        ("3", "3", 96),
    ]


def test_each_row_may_name_its_junction(saved):
    assert list(Reading([saved("Junction,Time,NBT|Elm,7:00,1|Oak,7:00,2")]).junctions) == ["elm", "oak"]


def test_a_sheet_may_be_named_for_its_junction(tmp_path):
    sheets = {name: [["Time", "NBT"], ["7:00", 1]] for name in ("Elm & Oak", "Sheet2", "Cars & Trucks", "Elm at Ash")}
    assert list(Reading([workbook(tmp_path / "site.xlsx", sheets)]).junctions) == ["elm & oak", "site", "elm at ash"]


def test_two_files_of_one_junction_share_its_bins(saved, tmp_path):
    (packed := tmp_path / "ELM.csv.gz").write_bytes(gzip.compress(b"Time,NBT\n9:00,4\n"))
    summary = g2ptool.counts([saved(one_column("7:00|8:00"), "Elm.csv"), packed]).summary
    assert [(each["name"], each["end"], each["motor_vehicles"]) for each in summary["junctions"]] == [
        ("Elm", "10:00", 6)
    ]
    assert summary["warnings"] == ["Elm has one time only. Its bin was taken as 60 minutes."]


@pytest.mark.parametrize(
    ("first", "second", "turns_taken"),
    [
        ("L,T,T,R,L,R", "L,T,R,L,T,R", "L,T,T,R,L,R"),  # a template's, with no regard to the approaches
        ("L,T,T,R,L,R", "L,T,L,T,L,T", "L,T,L,T,L,T"),
        ("L,T,T,R,L,R", "L,T,R,L,R,T", "L,T,R,L,R,T"),
        ("L,T,T,R,L,R", "R,L,T,U,Bear Left,Hard Left", "R,L,T,U,B,H"),
        ("T,L,R,T,L,R", "L,T,R,L,T,R", "L,T,R,L,T,R"),
    ],
)
def test_only_a_templates_turns_give_way_to_the_first_tables(saved, first, second, turns_taken):
    tables = (
        f"{name}|,NB,,SB,,EB,|Time,{turns}|7:00-7:15,1,2,3,4,5,6"
        for name, turns in (("Cars", first), ("Buses", second))
    )
    found = g2ptool.counts(saved("|".join(tables)))
    assert ",".join(turn[0].upper() for *_, turn, kind, _ in found.rows() if kind == "bus") == turns_taken
    assert len(found.summary["warnings"]) == (1 if turns_taken == first else 0)


def test_a_table_with_other_approaches_keeps_its_turns(saved):
    text = "Time,NBT,SBT|7:00,1,2|Time,EBL,WBT,WBL,EBT|7:00,3,4,5,6"
    assert streams(g2ptool.counts(saved(text))).endswith(
        "EB left all 3|WB through all 4|WB left all 5|EB through all 6"
    )
