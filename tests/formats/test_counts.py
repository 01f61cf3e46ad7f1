"""The reader of turning counts, against the files' own cells."""

import csv
import datetime
import gzip
import zipfile
from collections import Counter

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import g2ptool
from g2ptool import InputError
from tests.support import NETWORKS, cli, rows_of, slow

SHEET = NETWORKS / "mill_road" / "counts.csv"
COMES_FROM = {"NB": "South", "SB": "North", "EB": "West", "WB": "East"}
BOUND = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}
TURNS = {"left": "Left", "through": "Thru", "right": "Right", "u-turn": "U-Turn"}


def read(tmp_path, text):
    (tmp_path / "site.csv").write_text(text, encoding="utf-8")
    return g2ptool.counts(tmp_path / "site.csv")


def cells(found):
    return {(start[-5:], approach, turn, kind): count for _, start, _, approach, turn, kind, count in found.rows()}


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rows_in(layout, movements, times, table):
    if layout == "long":
        rows = [["Time", "Direction", "Movement", "Count"]]
        for time, own in zip(times, table, strict=True):
            rows += [[time, way, TURNS[turn], n] for (way, turn), n in zip(movements, own, strict=True)]
        return rows
    if layout == "codes":
        header = [["Time", *(way + turn[0].upper() for way, turn in movements), "Total"]]
    else:
        names = [BOUND[way] if layout == "bound" else f"Elm St\nFrom {COMES_FROM[way]}" for way, _ in movements]
        merged = [name * (name != before) for before, name in zip(["", *names], names, strict=False)]
        header = [["", *merged, ""], ["Start Time", *(TURNS[turn] for _, turn in movements), "Int. Total"]]
    body = [[time, *own, sum(own)] for time, own in zip(times, table, strict=True)]
    return [*header, *body, ["Total", *map(sum, zip(*table, strict=True)), sum(map(sum, table))]]


@given(
    layout=st.sampled_from(["long", "codes", "bound", "from"]),
    separator=st.sampled_from([",", ";", "\t", "xlsx"]),
    clock=st.sampled_from(["%H:%M", "%I:%M %p", '="%H%M"', "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %H:%M"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    first=st.integers(0, 80),
    minutes=st.sampled_from([5, 15]),
    has_titles=st.booleans(),
    chance=st.randoms(use_true_random=True),
)
def test_every_way_to_save_a_count_gives_its_cells(
    tmp_path, layout, separator, clock, case, first, minutes, has_titles, chance
):
    ways = chance.sample(list(BOUND), chance.randint(2, 4))
    movements = [(way, turn) for way in ways for turn in chance.sample(list(TURNS), chance.randint(2, 4))]
    start = datetime.datetime(2026, 10, 14) + datetime.timedelta(minutes=15 * first)
    times = [start + datetime.timedelta(minutes=minutes * place) for place in range(chance.randint(2, 8))]
    table = [[chance.randint(0, 300) for _ in movements] for _ in times]
    rows = rows_in(layout, movements, [time.strftime(clock) for time in times], table)
    rows = [["Turning count"], ["Counted by:", "A. Person"], []] * has_titles + rows + [[]]
    rows = [[case(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    if separator == "xlsx":
        path = workbook(tmp_path / "site.xlsx", {"Sheet1": [[f"{c}".lstrip("=") for c in row] for row in rows]})
    else:
        with (path := tmp_path / "site.csv").open("w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file, delimiter=separator).writerows(rows)

    is_at_night = clock in ("%H:%M", '="%H%M"') and start.hour < 6
    found = g2ptool.counts(path, clock=24 if is_at_night else None)
    assert cells(found) == {
        (f"{time:%H:%M}", *movement, "all"): count
        for time, own in zip(times, table, strict=True)
        for movement, count in zip(movements, own, strict=True)
    }
    assert "person" not in f"{found.summary}{list(found.rows())}".lower()


def test_the_peak_hour_and_its_factor_on_paper(tmp_path):
    volumes = {"7:00": 50, "7:15": 100, "7:30": 150, "7:45": 200, "8:00": 150, "8:15": 90}
    text = "Time,NBT,SBT,NB Peds\n" + "".join(f"{time},{n - 10},10,{900 - n * 4}\n" for time, n in volumes.items())
    peak = read(tmp_path, text).summary["junctions"][0]["peak_hour"]
    assert peak == {"start": "07:15", "vehicles": 600, "factor": 600 / (4 * 200)}


def test_not_measured_is_not_zero_and_the_tidy_file_reads_the_same(tmp_path):
    found = read(tmp_path, "Intersection:,Elm & Oak\nTime,NBL,NBT,NBR\n7:00,0,*,4\n7:15,1,2,\n")
    assert [count for *_, count in found.rows()] == [0, None, 4, 1, 2, None]
    done = cli("counts", tmp_path / "site.csv", "--out", tmp_path / "tidy.csv")
    assert done.returncode == 0, done.stderr
    rows = rows_of(tmp_path / "tidy.csv")
    assert list(rows[0]) == ["junction", "start", "end", "approach", "turn", "class", "count"]
    assert [row["count"] for row in rows] == ["0", "", "4", "1", "2", ""]
    assert list(g2ptool.counts(tmp_path / "tidy.csv").rows()) == list(found.rows())


def test_blanks_are_zero_in_a_file_with_no_zeros(tmp_path):
    found = read(tmp_path, "Time,NBL,NBT,NBR\n7:00,,5,\n7:15,1,2,\n")
    assert [count for *_, count in found.rows()] == [0, 5, None, 1, 2, None]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("Cars", "Trucks", "Cars & Trucks"), {"car": 40, "truck": 4}),
        (("Totals", "Cars", "Trucks"), {"car": 40, "truck": 4}),
        (("Totals", "Trucks"), {"car": 40, "truck": 4}),
    ],
)
def test_a_sheet_of_totals_is_not_counted_twice(tmp_path, names, expected):
    def sheet(count):
        return [["Time", "NBT", "SBT"], [datetime.time(7), count, count], [datetime.time(7, 15), count, count]]

    path = workbook(tmp_path / "site.xlsx", {name: sheet({"Cars": 10, "Trucks": 1}.get(name, 11)) for name in names})
    assert g2ptool.counts(path).summary["junctions"][0]["totals"] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",North,,South,\nTime,Left,Thru,Left,Thru\n7:00,1,2,3,4\n", "where traffic comes from, or where it goes"),
        ("Time,NBL,NBT\n7:00,1,2\n7:00,1,3\n", "row 3: NB through .* is 3 here, and 2 before"),
        ("Time,NBL,NBT\n7:00,1,-2\n", "row 2: '-2' under 'NBT' is no count"),
        ("Time,NBL,NBT\n7:00,1,2\nlater,5,6\n", "row 3: it has counts, but no time"),
        ("Time,Direction,Turn,Count\n7:00,NB,Sideways,3\n", "'Sideways' is no turn"),
        ("Time,From,Via,Count\n7:00,North,Elm,3\n7:00,North,Oak,3\n", "rows 2 and 3 .* differ under 'Via'"),
        ("Time,NBL,NBT\n7:00,1,2\n17:00,1,2\n", "over an hour apart"),
        ("Name,Age\nx,3\n", "no table of turning counts"),
    ],
)
def test_an_unclear_file_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PM Peak|Time,NBL,NBT|4:00,1,2", "16:00 NB left all 1|16:00 NB through all 2"),
        ("Time,AM/PM,NBT|1:00,PM,1|1:15,PM,2", "13:00 NB through all 1|13:15 NB through all 2"),
        ("15 minutes ending|Time,NBT|07.15,1|07.30,2", "07:00 NB through all 1|07:15 NB through all 2"),
        ("From,To,NL,ST|7:00,7:15,1,2", "07:00 NB left all 1|07:00 SB through all 2"),
        (",,Pedestrians|Time,NBT,North Leg|7:00,9,2", "07:00 NB through all 9|07:00 SB crossing pedestrian 2"),
        ("Time,Direction,Turn,Lane,Count|7:00,NB,T,1,5|7:00,NB,T,2,5", "07:00 NB through all 10"),
        ("2 Axle Trucks|Time,NBT|7:00,3|3 Axle Trucks|Time,NBT|7:00,3", "07:00 NB through truck 6"),
        ("Time,Direction,Turn,Count|7:00,NB,T,|7:15,NB,T,1.4E+01", "07:00 NB through all None|07:15 NB through all 14"),
        ("Time,NBT|7:00,30|Truck %|Time,NBT|7:00,8", "07:00 NB through all 30"),
    ],
)
def test_titles_and_further_columns_are_heeded(tmp_path, text, expected):
    found = cells(read(tmp_path, text.replace("|", "\n")))
    assert [f"{' '.join(cell)} {count and int(count)}" for cell, count in found.items()] == expected.split("|")


def test_a_workbook_past_the_limits_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Time", 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="reaches to XFD1048576, but is almost empty"):
        g2ptool.counts(tmp_path / "stray.xlsx")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings.xml", " " * 2**21)
    monkeypatch.setattr("g2ptool.formats.tables.LARGEST", 2**20)
    with pytest.raises(InputError, match="unpacks to more than"):
        g2ptool.counts(tmp_path / "packed.xlsx")


def test_a_name_stays_text_and_an_input_stays_whole(tmp_path):
    read(tmp_path, "Junction,Time,NBL,NBT\n@SUM(A1),7:00,1,2\n@SUM(A1),7:15,1,2\n")
    g2ptool.counts(tmp_path / "site.csv", out=tmp_path / "tidy.csv")
    assert rows_of(tmp_path / "tidy.csv")[0]["junction"] == "'@SUM(A1)"
    before = (tmp_path / "site.csv").read_bytes()
    with pytest.raises(InputError):
        g2ptool.counts(tmp_path / "site.csv", out=tmp_path / "site.csv")
    assert (tmp_path / "site.csv").read_bytes() == before


def total(found):
    return sum(count or 0 for *_, count in found.rows())


def test_our_own_sheet_gives_its_rows_of_totals():
    rows = csv.reader(SHEET.read_text().splitlines())
    assert total(g2ptool.counts(SHEET)) == sum(int(n) for row in rows if row[:1] == ["Total"] for n in row[1:])


@pytest.mark.parametrize(
    ("name", "first_column"),
    [("chattanooga-wide", 2), ("detroit-miovision-long", 6), ("toronto-open-data", 11), ("windsor-miovision", 1)],
)
@slow
def test_a_public_csv_file_gives_the_sum_of_its_cells(data, name, first_column):
    path = min((data / "counts" / name).glob("*.csv*"), key=lambda each: each.stat().st_size)
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    rows = csv.reader(text.decode().splitlines())
    assert total(g2ptool.counts(path)) == sum(int(n) for row in rows for n in row[first_column:] if n.isdecimal())


@pytest.mark.parametrize("name", ["boston-petra-3leg", "boston-petra-4leg"])
def test_a_public_workbook_gives_the_sum_of_its_sheets_of_one_class(data, name):
    book = CalamineWorkbook.from_path(path := next((data / "counts" / name).glob("*.XLS")))
    sheets = [book.get_sheet_by_name(each).to_python() for each in book.sheet_names if "Cars &" not in each]
    numbers = [n for rows in sheets for row in rows[8:] for n in row[1:] if isinstance(n, float | int)]
    assert total(g2ptool.counts(path)) == sum(numbers)


def test_gridsmart_agrees_with_the_wide_table_of_the_same_counts(data):
    def by_junction(files):
        found = {}
        for junction, start, _, approach, turn, _, count in g2ptool.counts(files).rows():
            found.setdefault(junction, Counter())[start[-5:], approach, turn] += count or 0
        return sorted(sorted((+each).items()) for each in found.values())

    folder = data / "counts"
    of_the_devices = by_junction(sorted((folder / "chattanooga-gridsmart").glob("*.xls")))
    assert len(of_the_devices) == 6
    assert of_the_devices == by_junction(folder / "chattanooga-wide" / "GridSmart_demand.csv")
