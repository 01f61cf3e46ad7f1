"""The complete timing sheet, and its workbook as an engineer edits it. The oracle is the Synchro file's own cells."""

import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.programs import TimingSheet
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.protocol import FIELD
from g2ptool.study.site_map import site_of
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.sheets.by_controller import day_plan_of
from g2ptool.timing.sheets.controller import retime
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.workbook_writer import write_workbook
from g2ptool.timing.timed_signal import timed_signals_of
from tests.support import CASES, NETWORKS, one_way_cross, rows_of
from tests.synchro_check import cells
from tests.synchro_files import TIMES, SynchroFile

FILE = CASES / "synchro" / "min-split-master-lock.csv"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbook")
    config = g2ptool.build(FILE, out=folder / "town", calibrate=False).scenario
    g2ptool.inspect(config, out=folder / "sheet")
    return read_scenario(locate(config)), folder / "sheet"


def retiming_by(path, scenario):
    return retime(TimingSheet(path=str(path)), scenario, scenario.network, FIELD)


def cell(tab, label, phase=None, *, pattern=0):
    """Of the rows with that label, the one in that pattern."""
    row = [each for each in tab.iter_rows() if each[0].value == label][pattern]
    numbers = [each.value for each in next(each for each in tab.iter_rows() if each[0].value == "Phase")]
    return row[numbers.index(phase) if phase else 1]


def edited(source, target, tab, changes):
    book = openpyxl.load_workbook(source)
    for where, value in changes.items():
        cell(book.worksheets[tab], *where).value = value
    book.save(target)
    return target


def test_the_sheet_has_every_time_of_the_file(town):
    file, rows = cells(FILE)["[Phases]"], rows_of(town[1] / "timing.csv")
    records = {"passage": "VehExt", "force_off": "LocalYield", "min_split": "MinSplit", "walk": "Walk"}
    for row in rows:
        own = {record: by_phase.get(f"D{row['phase']}", "") for record, by_phase in file[row["signal"]].items()}
        assert {column: row[column] for column in records} == {key: own.get(each, "") for key, each in records.items()}
        assert row["recall"] == {"0": "none", "3": "maximum"}[own["Recall"]]
        assert row["yield_point"] == min(file[row["signal"]]["LocalYield"][each] for each in ("D2", "D6"))
    assert [(row["signal"], row["phase"]) for row in rows if row["overlaps"] == "A"] == [("3", "1"), ("3", "8")]


def test_the_workbook_shows_the_same_and_runs_as_it_is(town):
    scenario, folder = town
    first, _, third = openpyxl.load_workbook(folder / "timing.xlsx", data_only=True).worksheets
    labels = ("Split", "Old split", "Green", "Force-off", "Walk", "Recall", "Minimum split")
    assert [cell(first, label, 2).value for label in labels] == [38, 38, 32, 32, 7, "maximum", 30]
    assert (cell(first, "Kind").value, cell(first, "Ring 2").value) == ("NEMA actuated-coordinated, master", "Ø5: 16 s")
    assert cell(third, "Overlap A: 1 + 8").value == "Station Avenue northbound, right"
    assert retiming_by(folder / "timing.xlsx", scenario).names == {}


EDITS = {("Split", 1): 14, ("Split", 2): 40, ("Position", 1): 2, ("Position", 2): 1, ("Yellow", 4): 3.5}
EDITS |= {("Passage", 3): 2, ("Recall", 4): "Min", ("Walk", 2): 10, ("Pedestrian recall", 8): "Yes"}


def test_edits_in_the_workbook_reach_the_cabinet(town, tmp_path):
    retiming = retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "mine.xlsx", 0, EDITS), town[0])
    plan = retiming.plans["1"]
    assert (list(retiming.names), retiming.notes, plan.order[0][0]) == (["1"], (), (2, 1))
    assert [plan.phase(number).max_green for number in (1, 2, 4)] == [9, 34, 25.5]
    assert (plan.phase(3).extension, plan.phase(4).recall, plan.phase(2).pedestrians.walk) == (2, "minimum", 10)
    assert plan.phase(8).pedestrians.is_recalled and not plan.phase(4).pedestrians.is_recalled


def test_a_recall_in_the_workbook_serves_a_phase_in_every_cycle(town, tmp_path):
    """With no traffic, only a recall ends the main street's green."""
    (tmp_path / "one.rou.xml").write_text('<routes><trip id="a" depart="0" from="41to4" to="4to40"/></routes>')
    path = edited(town[1] / "timing.xlsx", tmp_path / "mine.xlsx", 2, {("Recall", 8): "maximum"})
    config = town[1].parent / "town"
    options = {"demand": [tmp_path / "one.rou.xml"], "end": 300, "warmup": 0, "seeds": 1}
    study = g2ptool.compare(config, ["plan", path], out=tmp_path / "study", jobs=1, **options)
    rows = rows_of(study.folder / "movements.csv", name="Station Avenue northbound, left")
    assert [float(row["green_share"]) for row in rows] == [0, pytest.approx(0.29, abs=0.02)]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice on PATH")
@pytest.mark.slow
def test_a_spreadsheet_works_the_force_offs_out_as_we_do(town, tmp_path):
    """Phase 2 now runs from 0 to 40 s and phase 1 to 54 s. The offset's point is the start of phase 6, at 16 s."""
    path = edited(town[1] / "timing.xlsx", tmp_path / "mine.xlsx", 0, EDITS)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", path]
    subprocess.run(command, check=True, capture_output=True)
    first = openpyxl.load_workbook(tmp_path / "saved" / "mine.xlsx", data_only=True).worksheets[0]
    assert [cell(first, "Force-off", phase).value for phase in (1, 2, 4, 5)] == [33, 18, 78.5, 95]
    assert (cell(first, "Yield point").value, cell(first, "Ring 1").value) == (18, "Ø2: 40 s")
    retiming = retiming_by(tmp_path / "saved" / "mine.xlsx", town[0])
    assert (list(retiming.names), retiming.notes) == (["1"], ())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({("Yellow", 2): 3.5}, r"tab '1 Mill Road Oak Street', phase 2: yellow is 3.5 s, but may not be shorter"),
        ({("All-red", 2): 1}, "all_red is 1 s, but may not be shorter than the plan's 2 s"),
        ({("Pedestrian clearance", 4): 17}, "pedestrian_clearance is 17 s, but may not be shorter"),
        ({("Walk", 1): 7}, "this phase has no walk"),
        ({("Recall", 1): "soft"}, "recall must be none, minimum or maximum"),
        ({("Dual entry", 1): "perhaps"}, "dual_entry must be yes or no"),
        ({("Coordinated", 4): "yes"}, "coordinated is no by the network's plan, and a sheet cannot change it"),
        ({("Ring", 1): 2}, "ring is 1 by the network's plan"),
        ({("Green", 1): 12}, "split is 16 s, but green, yellow, all_red and other add up to 17 s"),
        ({("Split", 2): 40, ("Split", 6): 40}, "cycle is 100 s, but the splits of signal 1 add up to 102 s"),
    ],
)
def test_what_a_workbook_may_not_say(town, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "mine.xlsx", 0, changes), town[0])


@pytest.mark.parametrize(
    ("tab", "changes", "note"),
    [
        (0, {("Offset",): 5}, "a new offset for the master"),
        (0, {("Split", 1): 13, ("Split", 2): 41}, "a split under its minimum"),
        (0, {("Walk", 4): 12}, "a split too short for its walk and pedestrian clearance"),
        (
            0,
            {("Force-off", 4): 70},
            "force-offs or a yield point that do not follow from its splits. The splits are what ran",
        ),
        (2, {("Offset",): 5}, "new times, though the Synchro file locks them"),
    ],
)
def test_a_safe_sheet_that_breaks_a_rule_runs_with_a_warning(town, tmp_path, tab, changes, note):
    (found,) = retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "mine.xlsx", tab, changes), town[0]).notes
    assert found.endswith(f"(signal {tab + 1}), mine.xlsx has {note}.")


def test_a_sheet_with_a_yellow_trap_is_refused(town, tmp_path):
    message = "yellow trap.*: phase 2 shows the left turn from Mill Road a yellow from 22 s, .* green until 27 s"
    with pytest.raises(InputError, match=message):
        retiming_by(CASES / "synchro" / "yellow-trap-timing.csv", town[0])
    for changes in ({("All-red", 6): 2}, {("All-red", 2): 6.5, ("All-red", 6): 6.5}):
        assert list(retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "a.xlsx", 1, changes), town[0]).names) == [
            "2"
        ]
    with pytest.raises(InputError, match="yellow trap, or a longer one: phase 6"):
        retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "a.xlsx", 1, {("Yellow", 6): 5}), town[0])


def test_a_pretimed_signal_has_no_recall_to_change(town, tmp_path):
    with pytest.raises(InputError, match="recall is maximum by the network's plan"):
        retiming_by(edited(town[1] / "timing.xlsx", tmp_path / "a.xlsx", 1, {("Recall", 4): "none"}), town[0])


def test_a_trap_that_is_there_stands_on_the_sheet_and_may_be_cured_but_not_lengthened(tmp_path):
    """The westbound left lags by 16 s, while the eastbound one is also permitted."""
    file = SynchroFile().without(*TIMES).set("Phases", "BRP", 1, D1=112, D2=111).set("Lanes", "PermPhase1", 1, EBL=2)
    config = g2ptool.build(
        file.write(tmp_path / "utdf.csv"), nodes=[1], out=tmp_path / "town", calibrate=False
    ).scenario
    g2ptool.inspect(config, out=(book := tmp_path / "timing.xlsx"))
    scenario, tab = read_scenario(locate(config)), openpyxl.load_workbook(book).active
    assert "Caution: Phase 2 has a yellow trap: 16 s." in [row[0].value for row in tab.iter_rows()]
    with pytest.raises(InputError, match="yellow trap, or a longer one"):
        retiming_by(edited(book, tmp_path / "a.xlsx", 0, {("Split", 1): 20, ("Split", 2): 34}), scenario)
    cured = edited(book, tmp_path / "a.xlsx", 0, {("Position", 1): 1, ("Position", 2): 2})
    assert retiming_by(cured, scenario).plans["1"].order[0][0] == (1, 2)
    timed = timed_signals_of(scenario.network, TimingLimits(FIELD, 1.0), begin=0)[0]["1"]
    assert [trap.seconds for trap in timed.traps(timed.fitted(timed.existing, cycle=140))] == [16]


def test_a_folder_runs_the_sheet_that_was_edited(town, tmp_path):
    folder = shutil.copytree(town[1], tmp_path / "plan")
    assert (TimingSheet(path=str(folder)).name, retiming_by(folder, town[0]).names) == ("plan/timing.csv", {})
    edited(folder / "timing.xlsx", folder / "timing.xlsx", 1, {("Offset",): 30})
    assert (TimingSheet(path=str(folder)).name, list(retiming_by(folder, town[0]).names)) == ("plan/timing.xlsx", ["2"])
    (folder / "timing.csv").write_text((folder / "timing.csv").read_text() + "\n")
    with pytest.raises(InputError, match=r"Both timing\.csv and timing\.xlsx"):
        TimingSheet(path=str(folder))


def test_patterns_and_the_day_plan_come_back_from_a_workbook(town, tmp_path):
    scenario = replace(town[0], begin=0, end=3600)
    timed, _ = timed_signals_of(scenario.network, TimingLimits(FIELD, 1.0), begin=0)
    short = {"2": timed["2"].fitted(timed["2"].existing, cycle=70)}
    periods = [
        Pattern(name="=AM", hours=(600, 1200), timed_signals=timed, timings=short),
        Pattern(name="PM", hours=(1200, 1800), timed_signals=timed, timings={}),
    ]
    assert [entry[:3] for entry in day_plan_of(periods)] == [
        *(("00:10", "00:20", 1), ("00:20", "00:30", 2), ("00:30", "00:10", None))
    ]
    write_workbook(tmp_path / "day.xlsx", periods, places=[site_of(scenario).places] * 2)
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert [cell(book.worksheets[1], "Cycle", pattern=each).value for each in (0, 1)] == [70, 100]
    assert book["Day plan"]["A4"].data_type == "s"
    book["Day plan"]["B4"] = "0:05"
    book.save(tmp_path / "day.xlsx")
    schedule = retiming_by(tmp_path / "day.xlsx", scenario).plans["2"].schedule
    cycles = {plan.name: plan.cycle for plan in schedule.plans}
    assert [(time, cycles[name]) for time, name in schedule.switches] == [(299, 70), (1199, 100), (1799, 100)]


def test_a_plan_of_stages_is_given_its_greens_and_its_id_stays_text(tmp_path):
    flow = '<flow id="a" from="WC" to="CE" end="900" period="9"/>'
    config = one_way_cross(tmp_path, flow, plan="Gr:30 yr:3 rr:2 rG:20 ry:3 rr:2", signal="=1+1")
    g2ptool.inspect(config, out=tmp_path / "now.xlsx")
    assert cell(openpyxl.load_workbook(tmp_path / "now.xlsx").active, "Signal").data_type == "s"
    path = edited(tmp_path / "now.xlsx", tmp_path / "new.xlsx", 0, {("Green", 2): 30, ("Cycle",): 70})
    plan = retiming_by(path, read_scenario(locate(config))).plans["=1+1"]
    assert [step.duration for step in plan.steps] == [30, 3, 2, 30, 3, 2]


@pytest.mark.parametrize("name", ["arterial", "junction", "old_town"])
def test_our_networks_own_workbooks_change_nothing(tmp_path, name):
    g2ptool.inspect(NETWORKS / name, out=tmp_path)
    retiming = retiming_by(tmp_path / "timing.xlsx", read_scenario(locate(NETWORKS / name)))
    assert (retiming.names, retiming.notes) == ({}, ())
