"""The capacity table, against values worked out on paper."""

import json

import openpyxl
import pytest

import g2ptool
from g2ptool import InputError
from tests.browser import assert_is_accessible, needs_chromium
from tests.support import CASES, NETWORKS, cli, one_way_cross, program, rows_of, slow
from tests.synchro_files import MILL_ROAD, TIMES, SynchroFile

EVEN = '<flow id="east" from="WC" to="CE" begin="0" end="3600" period="6"/>'


def groups_of(analysis, alternative=None):
    return {
        f"{row['junction']} {row['approach']} {row['lane_group']}": row
        for row in analysis.capacity
        if row["level"] == "lane group" and alternative in (None, row["alternative"])
    }


@pytest.fixture(scope="module")
def mill_road():
    return groups_of(g2ptool.analyze(MILL_ROAD))


def test_a_pretimed_lane(tmp_path):
    """c = 1900 x 27 / 60 = 855, X = 0.702, d1 = 30 x 0.55^2 / (1 - 0.45 X) = 13.26 and d2 = 4.79."""
    row = groups_of(g2ptool.analyze(one_way_cross(tmp_path, EVEN, "Gr:27 yr:3 rG:27 ry:3")))["C EB T"]
    assert (row["flow"], row["saturation_flow"], row["capacity"]) == pytest.approx((600, 1900, 855), rel=0.002)
    assert (row["delay"], row["los"]) == (pytest.approx(18.05, abs=0.05), "B")


def test_other_programs_replace_the_scenarios_own(tmp_path):
    scenario = one_way_cross(tmp_path, EVEN, "Gr:27 yr:3 rG:27 ry:3")
    (tmp_path / "new.add.xml").write_text(f"<additional>{program('C', 'Gr:36 yr:3 rG:18 ry:3', 'new')}</additional>")
    row = groups_of(g2ptool.analyze(scenario, tmp_path / "new.add.xml"))["C EB T"]
    assert (row["capacity"], row["los"]) == (pytest.approx(570, abs=0.5), "F")


def test_saturation_flows_have_their_factors(mill_road):
    assert mill_road["1 WB T"]["saturation_flow"] == pytest.approx(2 * 1900 * (1 - 0.78 * 0.04) * 0.952)
    assert mill_road["1 NB L"]["saturation_flow"] == pytest.approx(1900 * (1 - 0.78 * 0.02) * 0.95)
    assert mill_road["1 WB T"]["flow"] == pytest.approx(420 / 0.92)


def test_a_turns_own_lane_stands_apart_from_the_one_that_it_shares(tmp_path):
    file = SynchroFile().set("Lanes", "Shared", 1, WBT=2).set("Lanes", "Volume", 1, WBR=500)
    done = g2ptool.analyze(file.write(tmp_path / "utdf.csv"))
    shared, own = (groups_of(done)[name] for name in ("1 WB TR", "1 WB R"))
    assert (shared["lanes"], own["lanes"], own["storage"]) == (2, 1, pytest.approx(120 * 0.3048))
    assert shared["volume"] + own["volume"] == pytest.approx(920) and 200 < own["volume"] < 400
    assert done.capacity[0]["volume"] == pytest.approx(1940 + 440)


def test_a_shared_lane_that_only_turns_take_is_like_a_lane_of_their_own(tmp_path):
    """Its queue blocks no oncoming turn, as the through traffic goes round it."""
    busy = SynchroFile().set("Lanes", "Volume", 2, EBL=250, WBL=250, EBT=500, WBT=500)
    busy.set("Lanes", "Lanes", 2, EBT=1, WBT=1).set("Lanes", "Storage", 2, EBL="", WBL="")
    marked = groups_of(g2ptool.analyze(busy.write(tmp_path / "marked.csv")))
    busy.set("Lanes", "Lanes", 2, EBL=0, WBL=0, EBT=2, WBT=2).set("Lanes", "Shared", 2, EBT=3, WBT=3)
    shared = groups_of(g2ptool.analyze(busy.write(tmp_path / "shared.csv")))
    for name in ("2 EB L", "2 EB TR", "2 WB L"):
        assert shared[name]["volume_to_capacity"] == pytest.approx(marked[name]["volume_to_capacity"], rel=0.1)


def test_a_shared_lane_gains_the_turns_that_head_it_on_an_arrow(tmp_path):
    """With 30 of 140 turning left, p / (1 - p) = 0.27 of them leave in each of 36 cycles."""
    file = (
        SynchroFile()
        .without(*TIMES)
        .set("Phases", "MaxGreen", 2, D2=37.5, D6=37.5, D3=10)
        .set("Lanes", "Phase1", 2, NBL=3)
    )
    for record, value in {"MinGreen": 5, "Yellow": 3.5, "AllRed": 1.5, "Recall": 3}.items():
        file.set("Phases", record, 2, D3=value)
    file.set("Phases", "BRP", 2, D3=311)
    done = g2ptool.analyze(file.write(tmp_path / "utdf.csv"), out=tmp_path / "out")
    (row,) = rows_of(done.folder / "factors.csv", junction="2", factor="left turns on the arrow alone")
    assert float(row["value"]) == pytest.approx(30 / 110, abs=0.005)


def test_a_phase_with_no_maximum_takes_the_time_that_others_leave(tmp_path):
    file = SynchroFile().set("Lanes", "Volume", 1, EBL=260, NBT=20, SBT=20, NBR=0, SBR=0)
    file.set("Phases", "PedCalls", 1, D4=0, D8=0)
    capped = groups_of(g2ptool.analyze(file.write(tmp_path / "a.csv")))["1 EB L"]
    free = groups_of(g2ptool.analyze(file.set("Phases", "InhibitMax", 1, D5=1).write(tmp_path / "b.csv")))["1 EB L"]
    assert capped["capacity"] == pytest.approx(1900 * (1 - 0.78 * 0.04) * 0.95 * 11 / 100, rel=0.001)
    assert free["volume_to_capacity"] < 1 < capped["volume_to_capacity"]


def test_a_program_that_waits_to_be_switched_gets_no_number(tmp_path):
    done = g2ptool.analyze(one_way_cross(tmp_path, EVEN, "Gr:10000 yr:3 rG:10000 ry:3"))
    assert "longer than the 15 minutes" in done.summary["warnings"][0]
    assert {row["delay"] for row in done.capacity} == {None}


def test_a_sharp_turn_has_the_bay_that_synchro_keeps_under_the_plain_one(data):
    groups = groups_of(g2ptool.analyze(data / "arterials" / "camelback.csv"))
    assert [round(groups[name]["storage"] / 0.3048) for name in ("2 WB R", "2 SEB R2")] == [235, 135]


def test_a_left_turn_from_the_major_road(mill_road):
    """Across 540 / 0.92 = 587, with headways of 4.18 and 2.24 s: 587 x 0.5058 / 0.3060 = 970."""
    assert (mill_road["4 EB L"]["capacity"], mill_road["4 EB L"]["delay"]) == pytest.approx((970, 8.84), rel=0.002)
    assert (mill_road["4 EB T"]["delay"], mill_road["4 EB T"]["los"]) == (None, None)


def test_the_same_table_in_metres_and_however_the_file_is_saved(mill_road, tmp_path):
    path = SynchroFile().in_metres().write(tmp_path / "utdf.csv", separator=";", case=str.upper, padded=True)
    done = g2ptool.analyze(path)
    assert done.units == "si"
    for name, row in groups_of(done).items():
        for key in ("capacity", "delay", "queue_95", "storage"):
            assert (row[key] or 0) == pytest.approx(mill_road[name][key] or 0, rel=0.005), (name, key)


def test_the_same_delays_where_traffic_keeps_left(mill_road, tmp_path):
    mirrored = groups_of(g2ptool.analyze(SynchroFile().mirrored().write(tmp_path / "utdf.csv")))
    assert mirrored["1 SB R"]["delay"] == pytest.approx(mill_road["1 NB L"]["delay"])
    assert mirrored["4 EB R"]["delay"] == pytest.approx(mill_road["4 EB L"]["delay"])


def test_a_built_scenario_has_its_files_table(mill_road, tmp_path):
    built = groups_of(g2ptool.analyze(g2ptool.build(MILL_ROAD, out=tmp_path, calibrate=False).folder))
    assert {name: row["delay"] for name, row in built.items()} == pytest.approx(
        {name: row["delay"] for name, row in mill_road.items()}
    )


def test_a_junction_with_no_volumes_is_named_and_gets_no_number(tmp_path):
    empty = dict.fromkeys(("SBL", "SBR", "EBL", "EBT", "WBT", "WBR"), 0)
    done = g2ptool.analyze(SynchroFile().set("Lanes", "Volume", 4, **empty).write(tmp_path / "utdf.csv"))
    assert done.summary["warnings"] == ["No number for Mill Road / Orchard Lane (4): it has no volumes."]
    assert {row["delay"] for row in done.capacity if row["junction"] == "4"} == {None}


def test_the_calibration_flags_a_permitted_turn_that_finds_too_few_gaps(tmp_path):
    done = g2ptool.build(CASES / "synchro" / "permitted-left.csv", out=tmp_path, calibrate=False)
    flagged = [(row["approach"], row["turn"]) for row in done.summary["movements"] if row["flag"] == "over capacity"]
    assert flagged == [("WB", "left")]


def test_the_files_are_in_metres_and_the_workbook_in_the_readers_units(tmp_path):
    file = SynchroFile().set("Links", "Name", 1, NB="=1+1", SB="=1+1", EB="=1+1", WB="=1+1")
    done = cli("analyze", file.write(tmp_path / "utdf.csv"), "--out", tmp_path / "out")
    assert done.returncode == 0 and "180 ft" in done.stdout
    (row,) = rows_of(tmp_path / "out/capacity.csv", junction="1", approach="EB", lane_group="L")
    assert float(row["storage"]) == pytest.approx(180 * 0.3048, abs=0.01)
    assert json.loads((tmp_path / "out/summary.json").read_text())["format_version"] == 1

    tab = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Capacity"]
    assert {cell.data_type for line in tab for cell in line if cell.value == "=1+1"} == {"s"}
    (storage,) = (column for column in tab.columns if any(cell.value == "Storage (ft)" for cell in column))
    assert pytest.approx(180) in [cell.value for cell in storage if cell.data_type == "n"]
    assert "Storage (ft)" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": "yards"}, "--units is us or si"),
        ({"controller": "g2p"}, "takes a timing sheet"),
        ({"settings": {"walk_speed": 1}}, "walking_speed"),
        ({"settings": {"walking_speed": 3.5}}, "in metres"),
        ({"settings": {"speed_margin": 7}}, "7 mph is 3.1"),
        ({"settings": {"deceleration": 0}}, "over 0"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        g2ptool.analyze(MILL_ROAD, **options)


@slow
@needs_chromium
def test_the_page_is_accessible(tmp_path):
    assert_is_accessible(g2ptool.analyze(NETWORKS / "mill_road/impact.toml", out=tmp_path).folder / "report.html")


@slow
@pytest.mark.parametrize("name", ["bologna_acosta", "bangalore_lefthand", "chattanooga_nema", "cologne8"])
def test_a_public_network_gets_figures_that_agree_with_each_other(data, name):
    rows = [row for row in groups_of(g2ptool.analyze(data / "sumo" / name)).values() if row["delay"] is not None]
    assert len(rows) > 5
    for row in rows:
        assert row["volume_to_capacity"] == pytest.approx(row["flow"] / row["capacity"])
        assert row["delay"] >= 0 and (row["volume_to_capacity"] <= 1 or row["los"] == "F")
