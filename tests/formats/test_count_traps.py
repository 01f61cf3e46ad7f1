"""Count files that invite a wrong reading with no word. A bar parts their rows."""

import datetime
import zipfile

import openpyxl
import pytest

import g2ptool
from g2ptool import InputError
from tests.formats.test_count_sheets import one_column, streams
from tests.formats.test_counts import workbook
from tests.support import cli


def starts(found):
    return "|".join(dict.fromkeys(start for _, start, *_ in found.rows()))


def only(found):
    (junction,) = found.summary["junctions"]
    return junction


def by_movement(times):
    rows = (f"2026-10-14,{time},{way},Thru,1" for way in ("NB", "SB") for time in times.split("|"))
    return "|".join(["Date,Time,Approach,Turn,Count", *rows])


@pytest.mark.parametrize(
    "remark",
    [
        "Light rain in the afternoon",
        "Queues in the PM peak",
        "Week ending 3 May",
        "Rain 80%",
        "Road closed - buses",
        "Coach Road",
        "Roadworks at Elm St & Oak Rd",
        "Crash on Elm St and Oak Rd",
        "Lights out at 3 pm",
    ],
)
def test_a_remark_changes_nothing(saved, remark):
    plain, found = (g2ptool.counts(saved(above + one_column("7:00|7:15"))) for above in ("", f"{remark}|"))
    assert list(found.rows()) == list(plain.rows())


@pytest.mark.parametrize("street", ["Peak Road", "Coach Road", "All Saints Way", "Pikes Peak", "Unknown St"])
def test_a_streets_name_changes_nothing(saved, street):
    found = g2ptool.counts(saved(f",{street} From North,,Oak St From West|Time,Left,Thru,Left|7:00,1,2,3"))
    assert streams(found) == "SB left all 1|SB through all 2|EB left all 3"
    found = g2ptool.counts(saved(f"Junction,Time,NBT|Elm,7:00,1|{street} & Oak,7:00,2|Elm Total,7:00,1"))
    assert [each["name"] for each in found.summary["junctions"]] == ["Elm", f"{street} & Oak"]


@pytest.mark.parametrize("inner", ["PM Peak|4:00,2|4:15,2", "Bicycles|Time,NBT|7:00,2|7:15,2", "Percent|7:00,9"])
def test_a_title_within_one_junction_does_not_reach_the_next(saved, inner):
    text = "|".join(f"Intersection:,{name}|Time,NBT|7:00,1|7:15,1|{inner}" for name in ("Elm", "Oak"))
    rows = list(g2ptool.counts(saved(text)).rows())
    elm, oak = ([row[1:] for row in rows if row[0] == name] for name in ("Elm", "Oak"))
    assert oak == elm and elm[0] == ("07:00", "07:15", "NB", "through", "all", 1)


def test_a_title_above_the_first_junction_holds_for_all(saved):
    text = "PM Peak|Trucks|" + "|".join(f"Intersection:,{name}|Time,NBT|4:00,1|4:15,1" for name in ("Elm", "Oak"))
    assert {(start, kind) for _, start, *_, kind, _ in g2ptool.counts(saved(text)).rows()} == {
        ("16:00", "truck"),
        ("16:15", "truck"),
    }


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (by_movement("23:45|00:00"), {}, "2026-10-14 23:45|2026-10-15 00:00"),
        (by_movement("12:45|1:00"), {}, "2026-10-14 12:45|2026-10-14 13:00"),
        (one_column("10:00|11:00|12:00|8:00|9:00"), {}, "08:00|09:00|10:00|11:00|12:00"),
        (one_column("1:00|11:00|2:00|12:00"), {}, "11:00|12:00|13:00|14:00"),
        (one_column("7:00 AM|7:15|4:00 PM|4:15"), {}, "07:00|07:15|16:00|16:15"),
        (one_column("7:00|7:15|4:00|4:15"), {"clock": 12}, "07:00|07:15|16:00|16:15"),
        (one_column("7:00|7:15|4:00|4:15"), {"clock": 24}, "04:00|04:15|07:00|07:15"),
        (one_column("5:45|6:00"), {"clock": 12}, "17:45|18:00"),
        ("AM Peak|" + one_column("5:45|6:00"), {}, "05:45|06:00"),
        ("Start Time:,4:00 PM|" + one_column("4:00|4:15"), {}, "16:00|16:15"),
        ("Count period:,07:00-07:30|" + one_column("7:15|7:30"), {}, "07:00|07:15"),
        ("Date:,2026-10-14|" + one_column("12/30/1899 7:00:00"), {}, "2026-10-14 07:00"),
        ("Count period: 6 PM to 6:30 PM|" + one_column("6:00|6:15"), {}, "18:00|18:15"),
        ("Time,,NBT|6:00,PM,1|6:15,PM,1", {}, "18:00|18:15"),
        ("Period,Time,NBT|Midday,11:45,1|PM,6:00,1|PM,6:15,1", {}, "11:45|18:00|18:15"),
        (one_column("16:15|16:30", "Time (end)"), {}, "16:00|16:15"),
        ("Times are the end of each interval|" + one_column("16:15|16:30"), {}, "16:00|16:15"),
        ("Time,NBT|16:00,1|16:15,1|16:30,1|16:00-17:00,3", {}, "16:00|16:15|16:30"),
        ("Time,NBT|19 Nov 2025|7:00-7:15,1|Sat 22 Nov 2025|7:15-7:30,1", {}, "2025-11-19 07:00|2025-11-22 07:15"),
        ("Date:,3/4/2026|" + one_column("7:00"), {"day_first": True}, "2026-04-03 07:00"),
    ],
)
def test_the_times(saved, text, options, expected):
    assert starts(g2ptool.counts(saved(text), **options)) == expected


ARMS = "Arm A:,Elm Road (N),Arm B:,Oak Street (E),Arm C:,Elm Road (S)"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{ARMS}|Time,A to B,A to C|7:00,1,2", {}),
        (f"{ARMS}|,Arm A,|Time,To B,To C|7:00,1,2", {}),
        (f"{ARMS}|Time,From,To,Count|7:00,A,B,1|7:00,A,C,2", {}),
        (f"{ARMS}|Time,From,To B,To C|7:00,Arm A,1,2", {}),
        (f"Site:,A-B|Arm A:,Ash (W),Arm D:,Ash (S)|{ARMS}|Time,A to B,A to C|7:00,1,2", {}),
        ("Time,A-B,A-C|7:00,1,2", {"arms": {"a": "north", "B": "E", "C": "South"}}),
        ("Time,From,To,Count|7:00,North,East,1|7:00,North,South,2", {}),
        (
            "Time,Entry,Entry Direction,Exit,Exit Direction,Movement,Volume|"
            "7:00,Elm Rd,North,Oak St,East,Left,1|7:00,Elm Rd,North,Elm Rd,South,Thru,2",
            {},
        ),
    ],
)
def test_from_leg_to_leg(saved, text, options):
    assert streams(g2ptool.counts(saved(text), **options)) == "SB left all 1|SB through all 2"


@pytest.mark.parametrize(
    "text",
    [
        ",I-80 EB Off-Ramp Southbound,,Main St Westbound|Time,Left,Thru,Left|Movement Present,1,1,0|7:00,1,2,",
        ",I-5 NB Ramp,,I-5 SB Ramp|,Southbound,,Northbound|Time,Left,Thru,Left|Movement Present,1,1,0|7:00,1,2,",
        "Time,SB to EB,SB to SB|7:00,1,2",
        "Time,SBL (veh/h),SBT (veh/h)|7:00-7:15,4,8",
        "Flow rates (veh/h)|Time,SBL,SBT|7:00-7:15,4,8",
    ],
)
def test_other_ways_to_head_a_movement(saved, text):
    assert streams(g2ptool.counts(saved(text))) == "SB left all 1|SB through all 2"


@pytest.mark.parametrize("names", [("Site 1", "Site 2"), ("Main St & 1st Ave", "Main St at 2nd Ave")])
def test_a_bare_title_may_name_a_junction(saved, names):
    text = "{}|Time,NBT|7:00,1|{}|Roadworks at Main St|Time,NBT|16:00,2".format(*names)
    assert tuple(each["name"] for each in g2ptool.counts(saved(text)).summary["junctions"]) == names


def test_rolling_hours_are_left_out_once_they_add_up(saved):
    bins = "Time,NBT,Total|7:00,1,1|7:15,2,2|7:30,3,3|7:45,4,4|8:00,5,5|Start Time,Rolling Hour,Total|7:00,10,10|7:15,"
    assert only(g2ptool.counts(saved(bins + "14,14")))["motor_vehicles"] == 15
    with pytest.raises(InputError, match="is 13 here, and 2 before"):
        g2ptool.counts(saved(bins + "13,13"))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Time,Direction,Turn,Heavy Vehicle,Volume|7:00,NB,T,false,9|7:00,NB,T,TRUE,2", {}, "car 9|truck 2"),
        (
            "Time,Banque,NBT,SBT|7:00,Autos,9,0|7:00,Camions,2,0|7:00,Velos,3,0|7:00,Trams,7,0",
            {"classes": {"camions": "truck", "Velos": "bicycle", "Trams": "none"}},
            "car 9|truck 2|bicycle 3",
        ),
        ("Cars|Time,NBT|7:00,9|Lkw|Time,NBT|7:00,2", {"classes": {"Lkw": "truck"}}, "car 9|truck 2"),
        ("Time,NBL,NBT|7:00,4,5|Time,NB,SB|7:00,9,0", {}, "all 4|all 5"),
    ],
)
def test_the_classes(saved, text, options, expected):
    found = g2ptool.counts(saved(text), **options)
    assert "|".join(f"{kind} {n:g}" for *_, kind, n in found.rows() if n) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_column("15|16|17"), "the time 15 may be an hour or a minute"),
        (one_column("10:00|11:00|12:00|1:00|2:00|3:00|4:00|5:00|6:00|7:00|8:00|9:00"), "before or after noon"),
        (one_column("11:45|12:00|7:00|7:15"), "before or after noon"),
        ("Time,A to B,A to C|7:00,1,2", "where arm A lies.*--arm A=north"),
        ("Arm A:,Elm (N),Arm B:,Oak (N)|Time,A to B,B to A|7:00,1,2", "lie the same way"),
        ("Time,Entry Direction,Exit Direction,Turn,Count|7:00,North,North,Thru,1", "cannot leave by 'North'"),
        ("Time,Banque,NBT,SBT|7:00,Autos,9,0|7:00,Camions,2,0|7:00,Velos,3,0", "'Velos'.*--class 'Camions=truck'"),
        ("Cars|Time,NBL,NB Hard Left|7:00,4,5|Totals|Time,NBT,NBL|7:00,4,7", "other turns and do not add up"),
        ("Time,NBT (vph)|7:00,8|7:15,9", "row 3: its numbers are said to be per hour"),
        ("Cumulative counter readings|Time,NBT|7:00,8|7:15,9", "it has running totals"),
        ("All values in PCU|Time,NBT|7:00,8|7:15,9", "it has car units"),
        ("Thursday|Time,NBT|7:00,8|Saturday|Time,NBT|7:15,9", "of another day"),
        ("Junction,Time,NBT|Summer St,7:00,1|Summer St,,5", "it has counts, but no time"),
    ],
)
def test_where_two_readings_fit(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        g2ptool.counts(saved(text))


HOUR = "Time,NBL,NBT|7:00,1,2|7:15,1,2|7:30,1,2|7:45,1,2|8:00,5,9"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (HOUR + "|Total,9,17|Peak Hour:,7:15", None),
        (HOUR + "|Total,9,17|8:15,3,4|8:30,3,4|Hourly Total,6,8|Grand Total,15,25", None),
        (HOUR + "|Total,9,18", "1 of its 2 totals are not the sum of their counts (C7 is 18, not 17)"),
        ("Time,NBL,NB Peds,Total|7:00,1,5,1|7:15,2,5,2|7:30,3,5,4", "(D4 is 4, not 3)"),
        (HOUR + "|Peak Hour:,7:00", "row 7 says that the peak hour begins at 07:00, but by the counts of site it is"),
        ("Start Time:,16:00|" + HOUR, "row 1 says that the count begins at 16:00, but site has no bin"),
        ("Count period:,7:00-9:00|" + HOUR, "ends at 09:00, but site has no bin that ends then"),
    ],
)
def test_the_reading_is_held_to_what_the_file_says(saved, text, warning):
    warnings = g2ptool.counts(saved(text)).summary["warnings"]
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_it_prints_what_it_took_from_where(saved):
    printed = cli("counts", saved("Buses|" + HOUR + "|Total,9,17")).stdout
    assert "site.csv, B3:C7, movements in columns: 26 (bus); 2 of its totals agree" in printed


@pytest.mark.parametrize("counts", [("12.333333", "20.666667"), ("1.125", "2")])
def test_decimals_and_the_night_come_back_from_the_tidy_file(saved, tmp_path, counts):
    text = "Time,NBL,NBT,NBR|4:00 AM,{},{},0.5|4:15 AM,1,2,3".format(*counts)
    found = g2ptool.counts(saved(text), out=tmp_path / "tidy.csv")
    assert list(g2ptool.counts(tmp_path / "tidy.csv").rows()) == list(found.rows())
    assert next(found.rows())[-1] == float(counts[0])


def test_the_separator_tells_thousands_from_decimals(saved):
    assert streams(g2ptool.counts(saved("Time;NBL;NBT|7:00;1.234;12,333"))) == "NB left all 1234|NB through all 12.333"


def sheet(turns, *counts, title=()):
    return [*title, ["", "From North"], ["Time", *turns], ["7:00", *counts], ["7:15", *counts]]


def test_a_sheet_of_totals_with_other_turns_and_no_titles_is_left_out(tmp_path):
    title = [["Intersection:", "Elm & Oak"], ["Date:", "2026-05-19"]]
    sheets = {
        "Cars": sheet(["Right", "Hard Left"], 10, 20, title=title),
        "Trucks": sheet(["Right", "Hard Left"], 1, 2, title=title),
        "Totals": sheet(["Right", "Through"], 11, 22),
    }
    assert only(g2ptool.counts(workbook(tmp_path / "site.xlsx", sheets)))["totals"] == {"car": 60, "truck": 6}


def test_hidden_sheets_and_pivot_tables_are_left_out_with_a_note(tmp_path):
    pivot = [["", "Left", "Through"], ["Row Labels", "Cars", "Cars"], ["North", 2, 4], [datetime.time(7), 1, 2]]
    sheets = {"Sheet4": pivot, "Cars": sheet(["Left", "Thru"], 1, 2), "Trucks": sheet(["Left", "Thru"], 50, 50)}
    book = openpyxl.load_workbook(path := workbook(tmp_path / "site.xlsx", sheets))
    book["Trucks"].sheet_state = "hidden"
    book.save(path)
    found = g2ptool.counts(path)
    assert only(found)["motor_vehicles"] == 6
    assert found.summary["notes"] == [
        "site.xlsx: sheet 'Sheet4' is a pivot table, and was left out.",
        "site.xlsx: sheet 'Trucks' is hidden, and was left out.",
    ]


@pytest.mark.parametrize(("cell", "cause"), [("#REF!", r"'#REF!' .*\(cell C3\)"), ("=B3", "C3 has a formula with no")])
def test_a_cell_with_no_value_is_no_zero(tmp_path, cell, cause):
    with pytest.raises(InputError, match=cause):
        g2ptool.counts(workbook(tmp_path / "site.xlsx", {"Counts": sheet(["Left", "Thru"], 1, cell)}))


def test_a_workbooks_times_past_midnight_have_no_date_of_their_own(tmp_path):
    times = [datetime.time(23, 45), datetime.datetime(1900, 1, 1), datetime.datetime(1900, 1, 1, 0, 15)]
    rows = [["Date:", "2026-06-17"], ["Time", "NBT"], *([time, 1] for time in times)]
    found = g2ptool.counts(workbook(tmp_path / "site.xlsx", {"Counts": rows}))
    assert starts(found) == "2026-06-17 23:45|2026-06-18 00:00|2026-06-18 00:15"


def test_a_stray_cell_in_an_open_document_is_refused_before_it_is_laid_out(tmp_path):
    rows = (
        '<t:table-row t:number-rows-repeated="1000000"><t:table-cell/></t:table-row>'
        '<t:table-row><t:table-cell t:number-columns-repeated="80"/><t:table-cell><p>x</p></t:table-cell></t:table-row>'
    )
    space = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    with zipfile.ZipFile(tmp_path / "site.ods", "w") as book:
        book.writestr("content.xml", f'<d xmlns:t="{space}"><t:table t:name="S">{rows}</t:table></d>')
    with pytest.raises(InputError, match="reaches to CC1000001"):
        g2ptool.counts(tmp_path / "site.ods")
