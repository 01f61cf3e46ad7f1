"""From Synchro's files and back, judged by bare SUMO and the files' own cells."""

import json
import math
import re
from itertools import pairwise

import pytest
import sumolib
from hypothesis import given, settings
from hypothesis import strategies as st

import g2ptool
from g2ptool import InputError
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import cells_of, controllers_of
from g2ptool.protocol import FIELD
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.timed_signal import timed_signals_of
from tests.support import cli, elements, rows_of, slow
from tests.synchro_check import BareRun, cells
from tests.synchro_files import MILL_ROAD, TIMES, SynchroFile


def built(folder, file, **options):
    path = file.write(folder / "utdf.csv")
    return g2ptool.build(path, out=folder / "town", **{"calibrate": False} | options)


def bare_run(folder, file, *, end=600, **options):
    return BareRun(folder / "utdf.csv", built(folder, file, **options).scenario, folder, end=end)


def net_of(done):
    return sumolib.net.readNet(str(done.folder / "scenario.net.xml"))


def letters(run, node, column):
    link = run.way(node, column)[0]
    return {state[link.getTLLinkIndex()] for _, state in run.lights[link.getTLSID()]}


@slow
def test_the_counted_hour_gives_the_files_volumes_and_yield_points(tmp_path):
    few_left_turns = SynchroFile().set("Lanes", "Volume", 1, EBL=15, WBL=15, WBR=125)
    done = built(tmp_path, few_left_turns.set("Lanes", "Growth", 3, NBL=150), calibrate=True)
    run = BareRun(tmp_path / "utdf.csv", done.scenario, tmp_path)
    gehs, errors = run.gehs(), run.yield_errors()
    assert (len(gehs), len(errors)) == (36, 6)
    assert max(gehs.values()) < 2
    assert max(errors.values()) <= 0.5

    run = BareRun(tmp_path / "utdf.csv", done.scenario, tmp_path, cabinets=True)
    rows, gehs = rows_of(done.folder / "calibration.csv"), run.gehs()
    assert [float(row["simulated"]) for row in rows] == [run.passed[row["from_edge"], row["to_edge"]] for row in rows]
    assert sorted(float(row["geh"]) for row in rows) == pytest.approx(sorted(gehs.values()), abs=0.011)
    assert [(row["junction"], row["approach"]) for row in rows if row["flag"]] == [("2", "WB")]  # 70 more come from 3
    assert done.summary["calibration"].startswith("36 of 36")

    types = [each["type"] for each in elements(done.folder / "scenario.rou.xml", "vehicle")]
    assert types.count("built.truck") / len(types) == pytest.approx(0.033, abs=0.01)
    assert letters(run, "1", "EBL") == set("Gyr")  # protected
    assert letters(run, "2", "EBL") == set("gyr")  # permitted
    assert letters(run, "3", "WBL") == set("Ggyr")  # both
    assert "s" in letters(run, "1", "NBR") - letters(run, "2", "NBR")  # on red
    assert len({time % 100 for time in run.changes("2", "NBT", "y")}) == 1  # fixed
    assert len({time % 100 for time in run.changes("1", "NBL", "y")}) > 2  # actuated
    assert len(run.changes("1", "EBL", "G")) < 0.8 * len(run.changes("1", "EBT", "y"))  # skipped with no call


def test_the_roads_are_the_files(tmp_path):
    net = net_of(built(tmp_path, SynchroFile()))
    approach = net.getEdge("10to1")
    assert (approach.getName(), approach.getSpeed()) == ("Mill Road", pytest.approx(35 * 0.44704, abs=0.01))
    assert math.dist(net.getNode("1").getCoord(), net.getNode("2").getCoord()) == pytest.approx(1100 * 0.3048, abs=0.1)
    turns = ["".join(sorted({c.getDirection() for c in lane.getOutgoing()})) for lane in approach.getLanes()]
    assert turns == ["", "rs", "s", "l"]  # the first is a sidewalk
    assert 0 < approach.getLength() - 180 * 0.3048 < 15  # the bay, with its taper
    assert net.getEdge("10to1.1").getLaneNumber() == 2
    assert {c.getState() for own in net.getEdge("41to4").getOutgoing().values() for c in own} == {"s"}


def test_metres_give_the_same_network_as_feet(tmp_path):
    def lanes(file):
        edges = net_of(built(tmp_path, file)).getEdges()
        return [value for edge in edges for value in (edge.getLength(), edge.getSpeed(), edge.getLaneNumber())]

    assert lanes(SynchroFile().in_metres()) == pytest.approx(lanes(SynchroFile()), abs=0.02)


def test_a_town_that_keeps_left_is_the_mirror_image(tmp_path):
    run = bare_run(tmp_path, SynchroFile().mirrored())
    assert elements(tmp_path / "town" / "scenario.net.xml", "net")[0]["lefthand"] == "true"
    assert (letters(run, "1", "EBR"), letters(run, "2", "EBR")) == (set("Gyr"), set("gyr"))
    assert "s" in letters(run, "1", "SBL")
    assert max(run.yield_errors().values()) <= 0.5


@pytest.mark.parametrize(("reference", "yellow"), [(0, 10 + 40), (1, 10), (2, 10 - 6), (3, 10 + 60)])
def test_an_offset_counts_to_its_reference_point(tmp_path, reference, yellow):
    """At node 3, phase 6 has 60 s of green, and phase 2 the last 40 of those. Both then clear for 6 s."""
    file = SynchroFile().without(*TIMES).set("Timeplans", "Referenced To", 3, DATA=reference)
    run = bare_run(tmp_path, file.set("Timeplans", "Offset", 3, DATA=10), nodes=[3], end=400)
    assert {time % 100 for time in run.changes("3", "EBT", "y") if time > 100} == {yellow}


def test_start_times_win_over_an_offset_that_disagrees(tmp_path):
    run = bare_run(tmp_path, SynchroFile().set("Timeplans", "Offset", 2, DATA=70), nodes=[2], end=300)
    assert run.changes("2", "EBT", "y") == [22, 122, 222]
    assert "offset disagrees" in (tmp_path / "town" / "build.json").read_text()


def test_cells_that_disagree_or_are_not_known_are_named_by_node_and_row(tmp_path):
    path = SynchroFile().set("Phases", "MaxGreen", 2, D2=42.5).write(tmp_path / "edited.csv")
    path.write_text(path.read_text().replace("\nHeavyVehicles,2,", "\nHeavy Vehicle,2,"))
    lines = path.read_text().splitlines()
    edited, mistyped = (
        next(row for row, line in enumerate(lines, start=1) if line.startswith(start))
        for start in ("MaxGreen,2,", "Heavy Vehicle,2,")
    )
    warnings = " ".join(g2ptool.build(path, out=tmp_path / "town", calibrate=False).summary["warnings"])
    assert f"MaxGreen disagrees with Start and End, which are used (node 2, row {edited}, D2: 42.5 s" in warnings
    assert f"'Heavy Vehicle' of node 2, row {mistyped}" in warnings


@pytest.mark.parametrize(
    ("rows", "volume", "growth"),
    [
        ("RECORDNAME;INTID;NBT|Volume;1;1.090|PHF;1;0,92|Growth;1;1,025", 1090, 1.025),
        ('RECORDNAME,INTID,NBT|Volume,1,"1,090"|Growth,1,1.025', 1090, 1.025),
        ("RECORDNAME,INTID,NBT|Volume,1,133.333|Growth,1,1", 133.333, 1),
        ("RECORDNAME,INTID,NBT|Volume,1,1.090|Growth,1,1", None, 1),
    ],
)
def test_thousands_are_told_from_decimals(tmp_path, rows, volume, growth):
    (tmp_path / "utdf.csv").write_text("[Lanes]\n" + rows.replace("|", "\n"))
    records = Utdf(tmp_path / "utdf.csv").records("lanes", 1)
    assert records.number("Growth", "nbt") == growth
    if volume:
        assert records.number("Volume", "nbt") == volume
    else:
        with pytest.raises(InputError, match=r"row 3: Volume of node 1 under NBT is 1\.090, which may be thousands"):
            records.number("Volume", "nbt")


def test_a_turn_that_gave_way_to_people_gains_nothing_while_its_foes_clear(tmp_path):
    """Phase 8's right turn goes on as an overlap of phase 1, beside an oncoming left turn that is only permitted."""
    file = SynchroFile().set("Lanes", "Phase1", 1, SBL="", NBR=1).set("Lanes", "PermPhase1", 1, SBL=4, NBR=8)
    scenario = read_scenario(locate(built(tmp_path, file, nodes=[1]).scenario))
    timed = timed_signals_of(scenario.network, TimingLimits(FIELD, 1.0), begin=0)[0]["1"]
    assert timed.faults(timed.existing) == []


def test_a_walk_that_overruns_costs_the_side_street_no_cycle(tmp_path):
    """Phase 5 lags, and begins late after each walk of phase 2."""
    file = SynchroFile().without(*TIMES).set("Phases", "BRP", 1, D5=122, D6=121).set("Phases", "Recall", 1, D2=2, D4=1)
    run = bare_run(tmp_path, file.set("Phases", "DontWalk", 1, D2=29), nodes=[1], end=900)
    assert max(later - earlier for earlier, later in pairwise(run.changes("1", "SBT", "G")[1:])) < 150


def test_one_controller_runs_two_junctions(tmp_path):
    file = SynchroFile().set("Timeplans", "Node 1", 1, DATA=2)
    file.rows = [row for n, row in enumerate(file.rows) if n < file.rows.index(["[Timeplans]"]) or row[1:2] != ["2"]]
    run = bare_run(tmp_path, file, nodes=[1])
    assert set(run.lights) == {"1"}
    assert run.changes("2", "EBT", "y") == run.changes("1", "EBT", "y") != []


def test_a_free_running_controller_keeps_no_cycle(tmp_path):
    run = bare_run(tmp_path, SynchroFile().set("Timeplans", "Control Type", 3, DATA=1), nodes=[3], end=900)
    cycles = {later - earlier for earlier, later in pairwise(run.changes("3", "EBT", "y"))}
    assert len(cycles) > 3 and min(cycles) < 90


def test_timing_alone_is_laid_on_a_network(tmp_path):
    own = built(tmp_path, SynchroFile()).folder / "scenario.net.xml"
    path = SynchroFile().set("Timeplans", "Offset", 2, DATA=70).without(*TIMES).timing_only().write(tmp_path / "t.csv")
    with pytest.raises(InputError, match="--net"):
        g2ptool.build(path, out=tmp_path / "laid")
    done = g2ptool.build(path, net=own, out=tmp_path / "laid", calibrate=False)
    run = BareRun(MILL_ROAD, done.scenario, tmp_path, end=300)
    assert run.changes("2", "EBT", "y") == [70, 170, 270]
    assert run.changes("1", "EBT", "y")[-1] == 232


def test_doubtful_volumes_and_parts_are_named(tmp_path):
    file = SynchroFile().set("Lanes", "Volume", 2, EBT=7000, NBL="").set("Lanes", "Volume", 1, EBL=600).set_kind(4, 4)
    done = cli("build", file.write(tmp_path / "utdf.csv"), "--no-calibrate", "--out", tmp_path / "town")
    flags = {(r["junction"], r["approach"], r["turn"]): r["flag"] for r in rows_of(tmp_path / "town/calibration.csv")}
    assert flags["2", "EB", "through"] == "impossible"
    assert flags["2", "NB", "left"] == "missing"
    assert flags["1", "EB", "left"] == "over capacity"
    assert re.search(r"kept +1 +roundabouts", done.stdout)
    assert len(elements(tmp_path / "town" / "scenario.rou.xml", "vehicle")) < 5000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("Lanes", "Volume", 1, {"NBL": "many"}), r"row \d+: Volume of node 1 under NBL must be a number"),
        (("Phases", "Yellow", 1, {"D2": ""}), "Yellow of node 1 under D2 is empty"),
        (("Phases", "BRP", 1, {"D2": 111}), "BRP of node 1 under D2 must give the phase a place of its own"),
        (("Links", "Up ID", 1, {"NB": 77}), "Up ID of node 1 under NB must join two nodes"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        built(tmp_path, SynchroFile().set(*change[:3], **change[3]))
    assert not (tmp_path / "town").exists()


def test_one_warning_gives_the_least_max_red_that_controls_every_signal(tmp_path):
    town = built(tmp_path, SynchroFile()).scenario

    def run(max_red):
        return g2ptool.simulate(town, "g2p-plus", end=20, settings={"max_red": max_red})

    (warning,) = (each for each in run(30).warnings if "--max-red" in each)
    needed = float(re.search(r"2 signals .* raise --max-red to (\S+) to control them all", warning)[1])
    assert (run(needed - 1).controlled, run(needed).controlled) == (2, 3)


def test_another_command_points_to_build():
    with pytest.raises(InputError, match="g2ptool build"):
        g2ptool.simulate(MILL_ROAD)


@given(
    separator=st.sampled_from(",;\t"),
    case=st.sampled_from([str, str.upper, str.lower]),
    padded=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n"]),
    chance=st.randoms(use_true_random=True),
)
@settings(max_examples=20)
def test_every_way_to_save_the_file_reads_the_same_and_comes_back_whole(tmp_path, chance, **style):
    file, clean = SynchroFile(), Utdf(MILL_ROAD)
    for name in ("Links", "Lanes", "Phases"):
        header, rows = file.section(name)
        order = chance.sample(range(2, len(header)), len(header) - 2)
        for row in (header, *rows):
            row[2:] = [row[place] for place in order]
    saved = Utdf(path := file.write(tmp_path / "saved.csv", **style))
    assert controllers_of(saved) == controllers_of(clean)
    assert layout_of(saved).groups == layout_of(clean).groups
    own = dict(cell for each in controllers_of(saved) for cell in cells_of(saved, each.number, each.plan))
    assert saved.patched(own) == path.read_bytes()


@given(
    splits=st.lists(st.integers(120, 400), min_size=4, max_size=4),
    lags=st.booleans(),
    reference=st.integers(0, 3),
    offset=st.integers(0, 450),
)
def test_any_timing_that_is_written_keeps_the_formats_identities(tmp_path, splits, lags, reference, offset):
    cycle, file = sum(splits) / 10, SynchroFile()
    greens = {f"D{n}": round(splits[(n - 1) % 4] / 10 - 5 - (n in (2, 6)), 1) for n in range(1, 9)}
    file.set("Timeplans", "Referenced To", 1, DATA=reference)
    original = Utdf(file.write(tmp_path / "original.csv"))
    file.without(*TIMES).set("Phases", "MaxGreen", 1, **greens).set("Phases", "BRP", 1, D1=111 + lags, D2=112 - lags)
    file.set("Timeplans", "Cycle Length", 1, DATA=cycle).set("Timeplans", "Offset", 1, DATA=offset / 10)
    plan = controllers_of(Utdf(file.write(tmp_path / "wanted.csv")))[0].plan
    (path := tmp_path / "written.csv").write_bytes(original.patched(dict(cells_of(original, 1, plan))))

    def is_at(time, other):
        return abs((time - other + cycle / 2) % cycle - cycle / 2) < 0.01

    times = {record: {k: float(v) for k, v in own.items()} for record, own in cells(path)["[Phases]"]["1"].items()}
    for phase, green in greens.items():
        assert times["MaxGreen"][phase] == green
        assert is_at(times["Yield"][phase], times["Start"][phase] + green)
        assert is_at(times["End"][phase], times["Yield"][phase] + times["Yellow"][phase] + times["AllRed"][phase])
        assert is_at(times["LocalStart"][phase], times["Start"][phase] - offset / 10)
    record, phase = [("Start", "D6"), ("Yield", "D2"), ("End", "D2"), ("Start", "D2")][reference]
    assert is_at(times[record][phase], offset / 10)
    assert controllers_of(Utdf(path))[0].plan.phase_intervals == plan.phase_intervals


@slow
def test_a_retimed_plan_goes_back_to_synchro_and_builds_the_same_lights(tmp_path):
    file = SynchroFile().without(*TIMES[3:]).set("Lanes", "Volume", 2, EBT=250, WBT=250, NBT=150, SBT=150)
    town = built(tmp_path, file, nodes=[2, 3])
    plan = g2ptool.optimize(town.scenario, out=tmp_path / "plan", end=900, budget=0, seeds=3, max_cycle=50, jobs=1)
    returned = plan.folder / "synchro.csv"
    lines = zip(returned.read_text().splitlines(), (tmp_path / "utdf.csv").read_text().splitlines(), strict=True)
    changed = {tuple(new.split(",")[:2]) for new, old in lines if new != old}
    times = {"Cycle Length", "Offset", "MaxGreen", *TIMES[:3]}
    assert {record for record, _ in changed} in (times, {*times, "BRP"})  # the last where a left turn comes to lag
    assert {node for _, node in changed} == {"2", "3"}
    assert any("Synchro itself has not read it" in each for each in plan.summary["warnings"])
    assert "changed no signal" not in (plan.folder / "report.html").read_text(encoding="utf-8")

    again = g2ptool.build(returned, nodes=[2, 3], out=tmp_path / "again", calibrate=False)
    retimed = BareRun(returned, town.scenario, tmp_path, additional=[plan.folder / "plan.add.xml"], end=600)
    assert retimed.lights == BareRun(returned, again.scenario, tmp_path, end=600).lights
    assert max(retimed.yield_errors().values()) <= 0.5


@slow
@pytest.mark.parametrize(
    "name",
    ["chattanooga-full/Synchro_signal.csv", "i19-ruby/I19_ruby (am) opt cor 110.csv", "vistro-lefthand/u0-vistro.csv"],
)
def test_a_public_file_yields_on_time_and_runs_safely(data, tmp_path, name):
    done = g2ptool.build(data / "utdf" / name, out=tmp_path / "town", calibrate=False)
    errors = BareRun(data / "utdf" / name, done.scenario, tmp_path, end=400).yield_errors()
    assert errors and max(errors.values()) <= 1.5
    results = g2ptool.simulate(done.scenario, controller="g2p-plus", end=200)
    assert results.controlled and results.safety_violations == 0
    assert json.loads((done.folder / "build.json").read_text())["format_version"] == 1


def test_the_storage_under_a_plain_turn_is_that_of_the_sharp_turn_beside_it(data):
    movements = {each.name: each for each in layout_of(Utdf(data / "arterials" / "camelback.csv")).groups[2]}
    assert (movements["SER"].lanes, movements["SER"].bay_lanes, movements["SER2"].bay_lanes) == (3, 0, 1)
    assert movements["SER2"].storage == pytest.approx(135 * 0.3048)
