"""What a timing sheet says and may say, for stages and for Mill Road's cabinets. Nothing is simulated."""

import csv
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.programs import TimingSheet
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.plans.timing import Timing
from g2ptool.protocol import FIELD, protocol_named
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.sheets.cells import SheetRow
from g2ptool.timing.sheets.controller import retime
from g2ptool.timing.sheets.programs import overlapping
from g2ptool.timing.sheets.reader import hours_of, period_plan, rows_by_period
from g2ptool.timing.timed_signal import timed_signals_of
from tests.support import one_way_cross, rows_of
from tests.synchro_files import MILL_ROAD, SynchroFile

FLOW = '<flow id="a" from="WC" to="CE" end="900" period="9"/>'


def scenario_and_rows(config, folder):
    g2ptool.inspect(config, out=folder / "timing.csv")
    return read_scenario(locate(config)), rows_of(folder / "timing.csv")


@pytest.fixture(scope="module")
def mill_road(tmp_path_factory):
    """Station Avenue runs free."""
    folder = tmp_path_factory.mktemp("mill")
    file = SynchroFile().set("Timeplans", "Control Type", 3, DATA=1).write(folder / MILL_ROAD.name)
    return scenario_and_rows(g2ptool.build(file, out=folder / "town", calibrate=False).scenario, folder)


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cross")
    return scenario_and_rows(one_way_cross(folder, FLOW, plan="Gr:30 yr:3 rr:2 rG:20 ry:3 rr:2"), folder)


def timed_in(site, **rules):
    return timed_signals_of(site[0].network, TimingLimits(replace(FIELD, **rules), 1.0), begin=0)[0]


def timing_of(site, signal, changes, *, everywhere=None, **rules):
    """``changes`` go by the phase's number. A change of None removes the row."""
    own = [row | (everywhere or {}) for row in site[1] if row["signal"] == signal]
    edited = [row | change for row in own if (change := changes.get(int(row["phase"]), {})) is not None]
    rows = [SheetRow("sheet", f"row {line}", cells) for line, cells in enumerate(edited, start=2)]
    return period_plan(rows, timed_in(site, **rules), {}).timings[signal]


def test_a_cabinets_rows_are_the_files_cells(mill_road):
    columns = ("ring", "barrier", "position", "min_green", "green", "yellow", "all_red", "split", "walk")
    rows = {row["phase"]: row for row in mill_road[1] if row["signal"] == "1"}
    assert [" ".join(rows[phase][each] for each in columns) for phase in "1278"] == [
        *("1 1 1 5 11 3 2 16 ", "1 1 2 10 32 4 2 38 7", "2 2 1 5 10 3 2 15 ", "2 2 2 5 26 3 2 31 7")
    ]
    assert (rows["8"]["pedestrian_clearance"], rows["8"]["kind"]) == ("18", "NEMA actuated-coordinated")
    assert (rows["1"]["movements"], rows["1"]["old_cycle"]) == ("Mill Road westbound, left", "100")
    free = next(row for row in mill_road[1] if (row["signal"], row["phase"]) == ("3", "6"))
    assert [free[each] for each in ("cycle", "offset", "offset_to", "old_cycle", "old_offset")] == [""] * 5
    assert "westbound, left (permitted)" in free["movements"]
    assert [timing_of(mill_road, signal, {}) for signal in "123"] == [
        each.existing for each in timed_in(mill_road).values()
    ]


def test_a_sheet_gives_a_cabinet_new_splits_minimums_and_a_lagging_turn(mill_road):
    shorter, longer = {"green": "", "split": "12"}, {"green": "", "split": "42", "min_green": "14"}
    changes = {1: shorter | {"position": "2"}, 2: longer | {"position": "1"}}
    timing = timing_of(mill_road, "1", changes, everywhere={"offset": "130"})
    assert (timing.order, timing.greens[:2], timing.offset) == ((((1, 0), (4, 5)), ((2, 3), (6, 7))), (7, 36), 30)
    assert (timing.min_greens, timing.intergreens) == ((None, 14, *[None] * 6), ())


@pytest.mark.parametrize(
    ("signal", "changes", "message"),
    [
        ("1", {1: {"green": "10", "split": ""}}, "reach a barrier after 53 and 54 s"),
        ("1", {3: None}, "has no row for its phase 3"),
        ("1", {2: {"pedestrian_clearance": "11"}}, "may not be shorter than the plan's 12 s"),
        ("1", {2: {"offset_to": "start of yellow"}}, "offset_to must stay"),
        ("1", {2: {"yellow": "3.9"}}, "shorter than the plan's 4 s.$"),
        ("1", {2: {"min_green": "9"}}, "Or give the --min-green"),
        ("3", {2: {"offset": "5"}}, "signal 3 runs free, so it has no offset"),
    ],
)
def test_what_a_cabinets_sheet_may_not_say(mill_road, signal, changes, message):
    with pytest.raises(InputError, match=message):
        timing_of(mill_road, signal, changes)


def test_a_turn_may_lag_only_where_that_traps_no_oncoming_turn(tmp_path):
    file = SynchroFile().set("Lanes", "PermPhase1", 1, EBL=2, WBL=6).write(tmp_path / MILL_ROAD.name)
    site = scenario_and_rows(g2ptool.build(file, out=tmp_path / "town", calibrate=False).scenario, tmp_path)
    lagging = {1: {"position": "2"}, 2: {"position": "1"}}
    assert timing_of(site, "3", lagging).order[0][0] == (1, 0)  # a T-junction
    with pytest.raises(InputError, match="cannot run its phases in that order"):
        timing_of(site, "1", lagging)


def test_rings_that_run_free_need_not_add_up_alike_nor_keep_the_usual_wait(mill_road):
    assert timing_of(mill_road, "3", {6: {"green": "150", "split": ""}}).greens == (15, 40, 150, 29)


def test_times_within_half_a_tenth_are_the_plans_own(cross):
    near = {"yellow": "2.95", "green": "30.05", "offset": "0.05"}
    assert timing_of(cross, "C", {1: near}) == timed_in(cross)["C"].existing
    assert timing_of(cross, "C", {1: {"green": "5", "split": "10"}}, everywhere={"cycle": ""}).greens == (5, 20)
    with pytest.raises(InputError, match=r"yellow is 2\.94 s"):
        timing_of(cross, "C", {1: {"yellow": "2.94"}})


def test_the_longest_wait_and_the_longest_cycle(cross):
    def with_green(seconds, **rules):
        return timing_of(cross, "C", {1: {"green": str(seconds), "split": ""}}, everywhere={"cycle": ""}, **rules)

    assert with_green(110).greens == (110, 20)
    with pytest.raises(InputError, match="red for 121 s, over the limit of 120 s"):
        with_green(111)
    with pytest.raises(InputError, match="the cycle of 9030 s is beyond the limit"):
        with_green(9000, max_red=None)


def test_the_least_greens_keep_the_time_to_walk(mill_road):
    oak_street, church_street, _ = timed_in(mill_road, min_green=8).values()
    assert oak_street.least_greens == [8, 19, 8, 25, 8, 19, 8, 25]
    assert oak_street.shortest_cycle(oak_street.existing.order) == 13 + 25 + 13 + 30
    assert (len(oak_street.orders), len(church_street.orders)) == (16, 1)
    assert church_street.shortest_cycle(church_street.existing.order) == (10 + 4 + 2) + (
        8 + 4 + 2
    )  # each is rounded up


def test_a_timing_is_fitted_to_a_cycle(cross):
    timed = timed_in(cross)["C"]
    wanted = Timing(timed.existing.order, (35, 15), offset=103.4)
    assert timed.fitted(wanted, cycle=100) == Timing(wanted.order, (65, 25), 3)  # 80 s spare, shared 30 to 10
    assert (timed.fitted(wanted, cycle=20).greens, timed.fitted(wanted, cycle=19)) == ((5, 5), None)
    assert [timed.keeps_max_red(wanted._replace(greens=(green, 15))) for green in (110, 111)] == [True, False]
    timed.pinned = {1}
    assert timed.fitted(wanted, cycle=100).greens == (70, 20)


@pytest.mark.parametrize(
    ("text", "number"), [("'12", 12), ("12,5 s", 12.5), ("-.5", -0.5), ("1E1 SEC", 10), ("N/A", None), ("-", None)]
)
def test_numbers_as_they_are_typed(text, number):
    assert SheetRow("sheet", "row 2", {"green": text}).number("green") == number


def test_ids_as_a_spreadsheet_leaves_them():
    def signal(text, *ids):
        return SheetRow("sheet", "row 2", {"signal": text}).signal(ids)

    assert (signal("7", "007", "8"), signal("7", "007", "7"), signal("'=a", "=a"), signal("j1", "J1")) == (
        "007",
        "7",
        "=a",
        "J1",
    )
    with pytest.raises(InputError, match="has no signal '7'"):
        signal("7", "007", "07")
    with pytest.raises(InputError, match="made a date of it"):
        signal("Mar-04", "somewhere")


def periods(*hours):
    return {
        f"p{n}": [SheetRow("sheet", f"row {n}", {"start": start, "end": end})] for n, (start, end) in enumerate(hours)
    }


def test_a_period_may_run_past_midnight_but_not_into_another():
    assert hours_of(periods(("22:00", "6:00"), ("6:00", "9:00"))) == {"p0": (79200, 108000), "p1": (21600, 32400)}
    assert hours_of(periods(("0:00", "24:00"))) == {"p0": (0, 86400)}
    assert list(overlapping({"night": (79200, 108000), "early": (21599, 32400)})) == [("night", "early")]
    with pytest.raises(InputError, match="the period 'p1' starts before 'p0' has ended"):
        hours_of(periods(("7:00", "9:00"), ("8:59", "10:00")))
    with pytest.raises(InputError, match="has other hours than in row 0"):
        hours_of({"AM": [rows[0] for rows in periods(("7:00", "9:00"), ("7:00", "9:15")).values()]})


def sheet_of(folder, *hours):
    """Each period has greens of 10 and 40 s."""
    with (folder / "day.csv").open("w", newline="") as file:
        rows = [(f"Peak {n}", *own, "C", *each) for n, own in enumerate(hours) for each in ((1, 10), (2, 40))]
        csv.writer(file).writerows([("period", "start", "end", "signal", "phase", "green"), *rows])
    return folder / "day.csv"


def test_a_period_is_one_however_its_name_is_spelt(tmp_path):
    (tmp_path / "day.csv").write_text("period,signal,phase,green\nAM,C,1,9\nam,C,2,9\n")
    assert {name: len(rows) for name, rows in rows_by_period(tmp_path / "day.csv").items()} == {"AM": 2}


def retimed(cross, path, *, begin, end):
    scenario = replace(cross[0], begin=begin, end=end)
    return retime(TimingSheet(path=str(path)), scenario, scenario.network, protocol_named("field"))


def test_a_run_within_one_period_has_no_schedule(cross, tmp_path):
    path = sheet_of(tmp_path, ("0:05", "0:10"), ("0:10", "0:20"))
    names = [retimed(cross, path, begin=begin, end=end).names for begin, end in ((300, 600), (299, 600), (300, 601))]
    assert names == [{"C": "g2ptool"}, {"C": ""}, {"C": ""}]
    with pytest.raises(InputError, match="meets none of their hours"):
        retimed(cross, path, begin=0, end=300)
    with pytest.raises(InputError, match="meets none of their hours"):
        retimed(cross, sheet_of(tmp_path, ("0:16", "0:20")), begin=0, end=2000)  # the demand is over by then


def test_a_schedule_switches_a_second_early_in_the_longest_shared_green(cross, tmp_path):
    retiming = retimed(cross, sheet_of(tmp_path, ("0:05", "0:10"), ("0:10", "0:20")), begin=0, end=2000)
    root = ElementTree.fromstring(retiming.programs)
    switches = [(float(each.get("time")), each.get("to")) for each in root.iter("wautSwitch")]
    assert switches == [(299, "g2ptool-1-Peak_0"), (599, "g2ptool-2-Peak_1"), (1199, "g2ptool-existing")]
    assert [float(each.get("value")) for each in root.iter("param") if each.get("key") == "GSP"] == [29, 9, 9]
    assert retiming.max_reds == {"C": 120}  # 50 s of red and a cycle's hold of 60 s are under the usual limit
