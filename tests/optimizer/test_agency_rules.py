"""The agency's rules bind the search. A retimed Synchro file is judged by its own cells."""

import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import g2ptool
from g2ptool import InputError
from g2ptool.formats.built import built_from
from g2ptool.optimizer.compliance import broken_rules as reported_rules
from g2ptool.optimizer.compliance import left_on_an_old_cycle
from g2ptool.optimizer.synchro import left_behind, with_plan
from g2ptool.timing.sheets.programs import Pattern
from tests.optimizer.test_optimize import analytic_plan, arterial, problem_of
from tests.support import CASES, rows_of, slow
from tests.synchro_check import cells
from tests.synchro_files import MILL_ROAD, TIMES, SynchroFile
from tests.synchro_rules import broken_rules, splits_of, times_in

WITH_RULES = CASES / "synchro" / "min-split-master-lock.csv"


def town_of(file, folder, **options):
    path = file.write(folder / "utdf.csv") if isinstance(file, SynchroFile) else file
    return g2ptool.build(path, out=folder / "town", calibrate=False, **options).scenario


def retimed(town, **options):
    """The problem, the model's plan for it, and that as a Synchro file."""
    problem = problem_of(town, **options)
    plan = Pattern(timed_signals=problem.timed_signals, timings=analytic_plan(problem))
    (path := town.parent.parent / "retimed.csv").write_bytes(with_plan(built_from(problem.scenario.inputs), plan))
    return problem, plan, path


@pytest.fixture(scope="module")
def ruled(tmp_path_factory):
    return town_of(WITH_RULES, tmp_path_factory.mktemp("rules"))


def test_minimum_splits_the_master_and_the_lock_hold(ruled):
    problem, plan, path = retimed(ruled)
    assert (plan.changed, problem.kept) == (["1", "2"], {"3": "the Synchro file locks its timing"})
    assert list(broken_rules(WITH_RULES, path)) == []
    new = cells(path)
    assert new["[Timeplans]"]["1"]["Offset"]["DATA"] == "0" and splits_of(new["[Phases]"]["2"])["D4"] >= 35


def test_without_the_lock_all_get_a_shorter_cycle_that_holds_the_minimum_splits(ruled):
    """Node 1 needs 14 + 30 + 14 + 30 s."""
    _, plan, path = retimed(ruled, unlocks=True)
    assert list(broken_rules(WITH_RULES, path, unlocked=True)) == []
    assert {each["Cycle Length"]["DATA"] for each in cells(path)["[Timeplans]"].values()} in ({"90"}, {"95"})
    assert plan.timing("1").offset == 0


def test_a_scenario_from_before_the_rules_were_stored_has_them_too(ruled, tmp_path):
    folder = shutil.copytree(ruled.parent, tmp_path / "town")
    model = json.loads((folder / "scenario.model.json").read_text())
    assert model.pop("timing_rules")["2"]["min_split_s_by_phase"] == {"2": 30, "4": 35, "6": 30, "8": 35}
    (folder / "scenario.model.json").write_text(json.dumps(model | {"format_version": 1}))
    old, new = ({s: t.rules for s, t in problem_of(each).timed_signals.items()} for each in (folder, ruled))
    assert old == new and old["1"].is_master and old["3"].is_locked


@pytest.fixture(scope="module")
def unlocked(ruled):
    return problem_of(ruled, unlocks=True)


@given(signal=st.sampled_from("123"), cycle=st.integers(18, 30), greens=st.lists(st.floats(0, 90), min_size=8))
def test_any_wish_is_fitted_to_the_rules(ruled, unlocked, signal, cycle, greens):
    problem, timed = unlocked, unlocked.timed_signals[signal]
    wanted = timed.existing._replace(greens=tuple(greens[: len(timed.numbers)]), offset=greens[0])
    plan = Pattern(timed_signals=problem.timed_signals, timings={signal: timed.fitted(wanted, cycle=5 * cycle)})
    (path := ruled.parent.parent / "any.csv").write_bytes(with_plan(built_from(problem.scenario.inputs), plan))
    assert list(broken_rules(WITH_RULES, path, unlocked=True)) == []


def test_a_rule_that_the_existing_plan_breaks_is_reported_and_gets_no_worse(tmp_path):
    """Phase 4 of node 2 has 42 s. That of node 1 has 31 s, and its people would need 7 + 25 + 3 + 2 s."""
    file = SynchroFile().set("Phases", "MinSplit", 2, D4=50).set("Phases", "DontWalk", 1, D4=25)
    problem, plan, path = retimed(town_of(file, tmp_path))
    assert [splits_of(cells(path)["[Phases]"][node])["D4"] for node in "12"] == [31, 42]
    assert [tuple(each.values()) for each in reported_rules(problem, plan)] == [
        ("1", 4, "pedestrian-split", 37, 31, 31),
        ("2", 4, "minimum-split", 50, 42, 42),
    ]


def test_zones_have_cycles_of_their_own_and_a_turn_may_be_held_in_its_place(tmp_path):
    file = SynchroFile().set("Phases", "AllowLeadLag", 1, D1=0, D3="No", D5="yes", D7=0)
    for node, zone in ((1, "West"), (2, "east"), (3, "East")):
        file.set("Timeplans", "Zone", node, DATA=zone)
    town = town_of(file, tmp_path)
    problem = problem_of(town)
    assert problem.groups == [["1"], ["2", "3"]] and problem_of(town, groups=[["1", "2"]]).groups == [["1", "2"], ["3"]]
    timed = problem.timed_signals["1"]
    assert (len(timed.safe_orders), [order[0][1] for order in timed.orders]) == (16, [(4, 5), (5, 4)])
    assert len(problem_of(town, keeps_sequence=True).timed_signals["1"].orders) == 1


def test_a_lock_that_is_neither_yes_nor_no_is_refused(tmp_path):
    with pytest.raises(InputError, match="Lock Timings of node 2 must be 1 or 0, not 'maybe'"):
        town_of(SynchroFile().set("Timeplans", "Lock Timings", 2, DATA="maybe"), tmp_path)


@pytest.mark.parametrize(
    ("options", "cycles"),
    [
        ({"min_cycle": 52, "max_cycle": 71}, [55, 60, 65, 70]),
        ({"min_cycle": 52, "max_cycle": 71, "cycle_step": 10}, [60, 70]),
        ({"min_cycle": 72, "max_cycle": 73}, [72, 73]),
    ],
)
def test_cycles_come_in_steps_and_a_master_keeps_its_offset(tmp_path, options, cycles):
    problem = problem_of(arterial(tmp_path, spacing=300, signals=3), masters=["B"], **options)
    timings = analytic_plan(problem)
    assert problem.cycles(problem.free) == cycles
    assert (cycle := problem.timed_signals["B"].cycle(timings["B"])) in cycles
    assert [timings[each].offset for each in "ABC"] == [
        pytest.approx(cycle / 2, abs=8),
        0,
        pytest.approx(cycle / 2, abs=8),
    ]


def test_lagging_turns_that_are_also_permitted_keep_starting_together(tmp_path):
    """Eastbound traffic is heavier, so unequal splits would pay. They would trap the westbound left."""
    file = SynchroFile().without(*TIMES).set("Phases", "BRP", 1, D1=112, D2=111, D5=122, D6=121)
    file.set("Lanes", "PermPhase1", 1, EBL=2, WBL=6).set("Lanes", "Volume", 1, EBL=260, WBL=20)
    _, plan, path = retimed(town_of(file, tmp_path, nodes=[1]))
    greens = cells(path)["[Phases]"]["1"]["MaxGreen"]
    assert plan.changed == ["1"] and greens["D2"] == greens["D6"]


def test_signals_on_the_old_cycle_are_named(tmp_path):
    problem, plan, _ = retimed(town_of(MILL_ROAD, tmp_path, nodes=[1, 2]))
    assert list(left_behind(built_from(problem.scenario.inputs), plan)) == [
        "node 3 stays on the old cycle of 100 s, outside the scenario and out of step with it."
    ]
    shifted = {"1": plan.timed_signals["1"].existing._replace(offset=9)}
    (same_cycle,) = left_behind(
        built_from(problem.scenario.inputs), Pattern(timed_signals=plan.timed_signals, timings=shifted)
    )
    assert same_cycle.startswith("node 3 stays on the same cycle outside the scenario, but the new offsets")
    only_one = Pattern(timed_signals=plan.timed_signals, timings={"1": plan.timing("1")})
    assert (left_on_an_old_cycle(plan), left_on_an_old_cycle(only_one)) == ({}, {"2": 100})


@slow
def test_the_command_warns_of_the_node_left_out_and_its_file_builds_the_same_sheet(tmp_path):
    town = town_of(MILL_ROAD, tmp_path, nodes=[1, 2])
    done = g2ptool.optimize(town, out=tmp_path / "plan", budget=0, seeds=3, end=1200, jobs=1)
    assert "In synchro.csv, node 3 stays on the old cycle of 100 s" in " ".join(done.summary["warnings"])
    again = g2ptool.build(done.folder / "synchro.csv", nodes=[1, 2], out=tmp_path / "again", calibrate=False)
    g2ptool.inspect(again.scenario, out=tmp_path / "sheet")
    assert done.improved and times_in(tmp_path / "sheet" / "timing.csv") == times_in(done.folder / "timing.csv")


@slow
def test_a_file_that_is_all_locked_gets_its_sheets_unchanged_until_it_is_unlocked(tmp_path):
    file = SynchroFile().set("Timeplans", "Lock Timings", 2, DATA=1)
    town = town_of(file, tmp_path, nodes=[2])
    done = g2ptool.optimize(town, out=tmp_path / "plan", end=600, jobs=1)
    assert done.summary["finding"] == [
        "Keep the existing plan: every signal that could be retimed is locked.",
        "Left as it is: Mill Road / Church Street (signal 2). Reason: the Synchro file locks its timing. "
        "--unlock lifts the lock.",
    ]
    assert done.summary["audit"] == "No signal was retimed, so the audit had nothing to check."
    assert (done.folder / "synchro.csv").read_bytes() == (tmp_path / "utdf.csv").read_bytes()
    done = g2ptool.optimize(town, out=tmp_path / "plan", end=900, budget=0, seeds=3, unlock=True, jobs=1)
    assert rows_of(done.folder / "candidate.csv")[0]["cycle"] != "100"
    assert any("(signal 2)" in each and "the Synchro file locks them" in each for each in done.summary["warnings"])


@slow
@pytest.mark.parametrize("name", ["camelback", "cortaro", "pinal", "67th-avenue"])
def test_the_models_plan_for_a_public_arterial_keeps_its_rules(data, tmp_path, name):
    original = data / "arterials" / f"{name}.csv"
    _, plan, path = retimed(town_of(original, tmp_path), unlocks=True)
    assert plan.changed and list(broken_rules(original, path, unlocked=True)) == []


@slow
def test_a_signal_whose_shortest_cycle_suits_no_neighbour_keeps_its_plan(data, tmp_path):
    """Node 21 needs 141 s in whole seconds. Its neighbours may not make anyone wait longer than on their 140 s."""
    problem = problem_of(town_of(data / "utdf" / "grand-ave" / "UTDF8.csv", tmp_path))
    assert list(problem.kept) == ["21"] and "needs a cycle of 145 s" in problem.kept["21"]
    assert all(problem.fitted(each, problem.timed_signals[each].existing, 140) for each in ("26", "34"))
