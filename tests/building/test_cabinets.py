"""A built scenario under its cabinets, judged by SUMO's own logs and the Synchro file's own cells."""

import csv
import json
import zipfile
from itertools import pairwise

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.plans.phases import GapReduction
from g2ptool.signals.wiring import wirings_of
from tests.support import CASES, elements, read_state_log, rows_of, slow, spells, state_log_options, sumo
from tests.synchro_check import BareRun, times_cut_short
from tests.synchro_files import TIMES, SynchroFile

FEET = 0.3048


def built(folder, file, **options):
    path = file.write(folder / "utdf.csv") if isinstance(file, SynchroFile) else CASES / "synchro" / file
    return path, g2ptool.build(path, out=folder / "town", **{"calibrate": False} | options)


def sumos_log(town, folder, controller="plan", **options):
    extra = options.pop("sumo_options", [])
    results = g2ptool.simulate(town.scenario, controller, sumo_options=[*state_log_options(folder), *extra], **options)
    assert results.safety_violations == 0
    return read_state_log(folder)


def signal_of(town, name):
    return next(each for each in read_scenario(locate(town.scenario)).network.signals if each.id == name)


def spells_of(town, log, movement, colour):
    """``movement`` reads like "WBL at 1"."""
    signal = movement.split()[-1]
    light = next(n for n, name in enumerate(signal_of(town, signal).plan.movements) if name.startswith(movement))
    return [(start, end) for shown, start, end in spells(log[signal], light)[1:] if shown == colour]


def assert_nothing_is_cut(path, town, lights):
    cut, judged = times_cut_short(path, town.folder / "scenario.net.xml", lights)
    assert cut == [] and judged > 20


def test_a_left_turn_gets_its_minimum_and_serves_its_count(tmp_path):
    path, town = built(tmp_path, "left-green-cut.csv", calibrate=True)
    (left,) = rows_of(town.folder / "calibration.csv", approach="WB", turn="left")
    assert float(left["counted"]) == 150 and float(left["geh"]) < 5
    log = sumos_log(town, tmp_path, end=1200)
    assert min(end - start for start, end in spells_of(town, log, "WBL at 1", "G")) == 10
    assert_nothing_is_cut(path, town, log)
    assert_nothing_is_cut(path, town, BareRun(path, town.scenario, tmp_path, end=1200).lights)


def test_a_pretimed_yellow_of_three_and_a_half_seconds_is_not_cut(tmp_path):
    path, town = built(tmp_path, "fixed-yellow-cut.csv")
    assert_nothing_is_cut(path, town, sumos_log(town, tmp_path, end=500))
    assert_nothing_is_cut(path, town, BareRun(path, town.scenario, tmp_path, end=500).lights)
    in_tenths = sumos_log(town, tmp_path, end=200, sumo_options=["--step-length", "0.1"])
    assert 3.5 in {
        round(end - start, 1)
        for start, end in spells_of(town, in_tenths, "EBT at 1", "y") + spells_of(town, in_tenths, "NBT at 1", "y")
    }


def test_the_maximum_counts_from_the_side_streets_call(tmp_path):
    """With 1,200 an hour each way, a gap of 3 s in both directions at once is rare."""
    _, town = built(tmp_path, "max-timer.csv", nodes=[2])
    (tmp_path / "loop.add.xml").write_text(
        '<additional><instantInductionLoop id="side" lane="22to2_0" pos="-15" file="side.xml"/></additional>'
    )
    options = state_log_options(tmp_path)
    options[1] += f",{tmp_path / 'loop.add.xml'}"
    g2ptool.simulate(town.scenario, "plan", sumo_options=options)
    calls = [
        float(each["time"]) + 1 for each in elements(tmp_path / "side.xml", "instantOut") if each["state"] == "enter"
    ]
    greens = spells_of(town, read_state_log(tmp_path), "EBT at 2", "G")
    after_call = [end - min(call for call in calls if call > start - 8) for start, end in greens]
    assert len(after_call) >= 10 and max(after_call) <= 52.5 + 8 + 1
    assert sum(seconds > 2 for seconds in after_call) >= 0.7 * len(after_call)


@pytest.mark.parametrize("controller", ["plan", "random", "g2p-plus", "g2p:order=cyclic"])
def test_no_time_is_cut_by_sumos_own_log(tmp_path, controller):
    file = (
        SynchroFile()
        .without(*TIMES)
        .set("Phases", "Yellow", 1, D1=3.3, D2=4.4)
        .set("Phases", "AllRed", 1, D1=1.7, D2=1.6)
    )
    path, town = built(tmp_path, file.set("Phases", "MinGreen", 1, D1=7.5, D3=10))
    assert_nothing_is_cut(path, town, sumos_log(town, tmp_path, controller, end=600))


def test_the_coordinated_phases_yield_at_the_files_point(tmp_path):
    _, town = built(tmp_path, SynchroFile())
    results = g2ptool.simulate(town.scenario, "plan", end=700, sumo_options=state_log_options(tmp_path))
    log = read_state_log(tmp_path)
    for movement, point in (("EBT at 1", 32), ("EBT at 2", 22), ("EBT at 3", 35)):
        assert {start % 100 for start, _ in spells_of(town, log, movement, "y")} == {point}
    assert [(run.source, run.programs, run.cabinet) for run in results.programs] == [("own", ("synchro",), True)] * 3


def with_detectors():
    file = SynchroFile().set("Lanes", "numDetects", 1, EBL=1, EBT=2, NBT=1, NBL=0, WBT=0, WBL=1)
    file.set("Lanes", "DetectPos1", 1, EBL=0, EBT=0, NBT=40, WBL=400).set(
        "Lanes", "DetectSize1", 1, EBL=30, EBT=6, NBT=6, WBL=20
    )
    file.set("Lanes", "DetectPos2", 1, EBT=300).set("Lanes", "DetectSize2", 1, EBT=6)
    file.set("Lanes", "DetectType1", 1, EBT=1).set("Lanes", "DetectType2", 1, EBT=2)
    return file.set("Lanes", "DetectDelay1", 1, EBL=4).set("Lanes", "DetectExtend2", 1, EBT=1.5)


def test_detectors_lie_where_the_file_puts_them_with_its_modes(tmp_path):
    _, town = built(tmp_path, with_detectors(), nodes=[1])
    network = read_scenario(locate(town.scenario)).network
    (wiring,) = wirings_of(network, new_plans={}, controlled={})
    length = {lane.id: lane.length for lane in network.lanes}
    by_phase = {}
    for channel, zone in zip(wiring.plan.channels, wiring.zones, strict=True):
        by_phase.setdefault(channel.phases[0], []).append((channel, zone))

    ((left, (loop,)),) = by_phase[5]
    assert (left.delay, left.locks) == (4, False)
    assert (length[loop.lane] - loop.start, loop.length) == pytest.approx((30 * FEET, 30 * FEET))
    assert (
        sorted((c.calls, c.extends, c.carryover) for c, _ in by_phase[2])
        == [(False, True, 1.5)] * 2 + [(True, False, 0)] * 2
    )
    for channel, (loop,) in (each for each in by_phase[2] if each[0].extends):  # beyond the start of the bay
        assert loop.lane.startswith("10to1.1_")
        assert length[channel.lane] + length[loop.lane] - loop.start == pytest.approx(306 * FEET, abs=9)
    ((_, (loop,)),) = by_phase[1]
    assert (loop.lane.rpartition("_")[0], loop.start) == ("2to1", 0)  # no further back than its bay
    assert [channel.locks for channel, _ in by_phase[8]] == [True]  # the first car stands beyond it
    assert 6 not in {
        channel.phases[0] for channel in wiring.plan.channels if channel.lane.endswith(("2to1_2", "2to1_3"))
    }
    assert [channel.length for channel, _ in by_phase[3]] == [15]
    notes = json.loads((town.folder / "build.json").read_text())["entries"]
    assert any("nothing else would call" in str(each) and "NBL at 1" in str(each) for each in notes)


def test_each_vehicle_on_a_short_detector_is_logged_when_sumo_sees_it(tmp_path):
    _, town = built(tmp_path, with_detectors(), nodes=[1])
    network = read_scenario(locate(town.scenario)).network
    (wiring,) = wirings_of(network, new_plans={}, controlled={})
    number, (loop,) = next((n, zone) for n, zone in enumerate(wiring.zones, 1) if zone[0].lane.startswith("10to1.1_"))
    (tmp_path / "loop.add.xml").write_text(
        f'<additional><instantInductionLoop id="a" lane="{loop.lane}" pos="{loop.start}" file="a.xml"/></additional>'
    )
    g2ptool.simulate(town.scenario, "plan", seed=1, end=600, sumo_options=["-a", str(tmp_path / "loop.add.xml")])
    sumos = [float(each["time"]) + 1 for each in elements(tmp_path / "a.xml", "instantOut") if each["state"] == "enter"]
    g2ptool.compare(town.scenario, ["plan"], seeds=1, end=600, out=tmp_path / "study")
    zipfile.ZipFile(tmp_path / "study" / "events.zip").extractall(tmp_path)
    rows = rows_of(tmp_path / "1-plan-events.csv", EventId="82", Parameter=str(number))
    ours = [60 * int(row["TimeStamp"][14:16]) + float(row["TimeStamp"][17:]) for row in rows]
    assert len(ours) >= 0.95 * len(sumos) > 30
    assert all(min(abs(time - each) for each in sumos) <= 0.15 for time in ours)


def test_a_cabinets_other_settings_are_read(tmp_path):
    file = SynchroFile().set("Phases", "DualEntry", 1, D2=1, D4=0, D8=1).set("Phases", "Recall", 1, D2=4)
    file.set("Phases", "MinGap", 1, D4=1.5, D8=1.5).set("Phases", "TimeBeforeReduce", 1, D4=8).set(
        "Phases", "TimeToReduce", 1, D4=12
    )
    file.set("Phases", "LeadingWalk", 1, D8=3).set("Timeplans", "Force Offs", 1, DATA="Floating")
    _, town = built(tmp_path, file.set("Timeplans", "Transition", 1, DATA="dwell"), nodes=[1])
    plan = signal_of(town, "1").plan
    assert [each.number for each in plan.phases if each.dual_entry] == [2, 8]
    assert (plan.phase(4).gap_reduction, plan.phase(8).gap_reduction) == (GapReduction(1.5, 8, 12), None)
    assert (plan.phase(2).pedestrians.rests, plan.phase(8).pedestrians.lead) == (True, 3)
    assert (plan.force_offs, plan.transition) == ("floating", "dwell")
    with pytest.raises(InputError, match=r"Transition of node 1 .*must be shortway, add or dwell, not 'quick'"):
        built(tmp_path, file.set("Timeplans", "Transition", 1, DATA="quick"))


def test_a_minimum_green_that_is_longer_than_its_split_runs_over(tmp_path):
    path, town = built(
        tmp_path, SynchroFile().set("Phases", "MinGreen", 1, D3=14).set("Phases", "MinGreen", 2, D4=40, D8=40)
    )
    assert "runs over" in (town.folder / "build.json").read_text()
    assert_nothing_is_cut(path, town, sumos_log(town, tmp_path, end=600))
    assert_nothing_is_cut(path, town, BareRun(path, town.scenario, tmp_path, end=600).lights)


def test_no_two_turns_give_way_to_each_other(tmp_path):
    file = SynchroFile().set("Lanes", "PermPhase1", 1, EBL=2, WBL=6, NBL=8, SBL=4)
    _, town = built(tmp_path, file, nodes=[1])
    assert "incompatible with logic" not in sumo("-c", town.scenario, "--end", 1).stderr


@slow
def test_nor_do_any_in_a_whole_city(data, tmp_path):
    town = g2ptool.build(data / "utdf" / "tempe-city" / "UTDF.csv", out=tmp_path, calibrate=False)
    assert "incompatible with logic" not in sumo("-c", town.scenario, "--end", 1).stderr


def test_a_sheet_with_periods_is_the_cabinets_day_plan(tmp_path):
    """Each period has a new offset, and the cabinet gets there with no time cut."""
    path, town = built(tmp_path, SynchroFile(), nodes=[1])
    g2ptool.inspect(town.scenario, out=tmp_path / "now.csv")
    rows = rows_of(tmp_path / "now.csv")
    with (tmp_path / "timing.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for period, start, end, offset in (("A", "0:00", "0:05", 10), ("B", "0:05", "1:00", 55)):
            writer.writerows(row | {"period": period, "start": start, "end": end, "offset": offset} for row in rows)
    results = g2ptool.simulate(
        town.scenario, str(tmp_path / "timing.csv"), end=1200, sumo_options=state_log_options(tmp_path)
    )
    log = read_state_log(tmp_path)
    assert results.safety_violations == 0 and results.programs[0].cabinet
    assert [name[-1] for name in results.programs[0].programs] == ["A", "B"]
    yields = [start % 100 for start, _ in spells_of(town, log, "EBT at 1", "y")]
    assert (yields[0], yields[-1]) == (42, 87)
    assert_nothing_is_cut(path, town, log)

    g2ptool.build(path, nodes=[1], timing=tmp_path / "timing.csv", out=tmp_path / "timed", calibrate=False)
    g2ptool.simulate(tmp_path / "timed", "plan", end=1200, sumo_options=state_log_options(tmp_path))
    assert read_state_log(tmp_path) == log


def test_traci_gives_the_same_lights(tmp_path):
    _, town = built(tmp_path, SynchroFile(), nodes=[1])
    assert sumos_log(town, tmp_path, end=250, traci=True) == sumos_log(town, tmp_path, end=250)


@pytest.mark.parametrize("controller", ["plan", "g2p"])
def test_a_run_from_a_saved_state_clears_the_lights_that_it_finds(tmp_path, controller):
    _, town = built(tmp_path, SynchroFile(), nodes=[1])
    save = ["--save-state.times", "160", "--save-state.files", str(tmp_path / "state.xml")]
    g2ptool.simulate(town.scenario, "plan", end=200, sumo_options=save)
    log = sumos_log(town, tmp_path, controller, end=400, sumo_options=["--load-state", str(tmp_path / "state.xml")])[
        "1"
    ]
    (first, state), (_, cleared), (green, _) = log[:3]
    assert first == 160 and "y" in state and not set("Ggy") & set(cleared) and green == 166
    assert len(log) > 15 and all(later > earlier for (earlier, _), (later, _) in pairwise(log))


def with_a_phase_for_people():
    """Node 1 runs free, and has no other walk. No movement has phase 9."""
    file = (
        SynchroFile()
        .without(*TIMES, "Walk", "DontWalk", "PedCalls", "Peds")
        .set("Timeplans", "Control Type", 1, DATA=1)
    )
    header, rows = file.section("Phases")
    for row in (header, *rows):
        row.append("D9" if row is header else "")
    cells = {
        "BRP": 311,
        "MinGreen": 5,
        "MaxGreen": 27,
        "Yellow": 3,
        "AllRed": 0,
        "Walk": 7,
        "DontWalk": 20,
        "PedCalls": 40,
    }
    for record, value in cells.items():
        file.set("Phases", record, 1, D9=value)
    return file


def test_a_phase_for_people_alone_gets_its_calls_once_over_all_its_crosswalks(tmp_path):
    _, town = built(tmp_path, with_a_phase_for_people())
    people = sum(len(elements(path, "person")) for path in town.folder.glob("*.rou.xml"))
    assert len(signal_of(town, "1").plan.phase(9).pedestrians.lights) == 4
    assert people == pytest.approx(40 * 1.25, abs=4)  # in the hour and its warm-up


def test_calls_that_no_crosswalk_can_take_are_named(tmp_path):
    _, town = built(tmp_path, SynchroFile().set("Phases", "Walk", 1, D1=4).set("Phases", "PedCalls", 1, D1=5))
    assert "phase 1 at 1" in (town.folder / "build.json").read_text()


def test_running_free_a_green_on_maximum_recall_is_whole_in_bare_sumo_too(tmp_path):
    file = SynchroFile().without(*TIMES).set("Timeplans", "Control Type", 1, DATA=1)
    file.set("Phases", "Yellow", 1, **{f"D{number}": 3.2 for number in range(1, 9)})
    file.set("Phases", "AllRed", 1, **{f"D{number}": 1.2 for number in range(1, 9)})
    path, town = built(tmp_path, file)
    bare = BareRun(path, town.scenario, tmp_path, end=600).lights
    for log in (sumos_log(town, tmp_path, end=600), bare):
        assert min(end - start for start, end in spells_of(town, log, "EBT at 1", "G")[:-1]) == 32


def test_a_controller_that_only_releases_gives_the_lights_of_the_plan(tmp_path):
    class HandsOff(g2ptool.Controller):
        field_interval = 6

        def choose(self, lanes, signals):
            return [-1] * len(signals.phase)

    _, town = built(tmp_path, SynchroFile())
    results = g2ptool.simulate(town.scenario, HandsOff(), end=400, sumo_options=state_log_options(tmp_path))
    released = read_state_log(tmp_path)
    assert released == sumos_log(town, tmp_path, end=400)
    assert 40 < results.longest_red < 100
