"""The audit, under states that are wrong on purpose, and with faults put into our own reading of a plan."""

import random
from dataclasses import replace

import numpy as np
import pytest

import g2ptool
from g2ptool.measures.audit.checks import faults_of_program
from g2ptool.model.derive import ControlledLink, derive_movements, derive_signal
from g2ptool.model.network import Link, Signal
from g2ptool.model.plans import clearances, ring_lights, structure
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.model.plans.transitions import transition
from g2ptool.protocol import FIELD, PAPER
from g2ptool.run import assembly
from g2ptool.timing import baselines
from tests.generated_plans import crossroads, install, ring_program
from tests.snapshots import audit_of, network_of
from tests.support import NETWORKS, elements, one_way_cross


def steps_of(text):
    return [Step(state, float(time)) for state, time in (step.split(":") for step in text.split())]


def signal_with(plan, conflicts=((0, 1),), turns=None):
    return network_of([step[:2] for step in steps_of(plan)], conflicts, turns)


def with_links(plan, links, conflicts):
    """``links`` are (from lane, to lane), in the order of their lights; -1 makes a crossing 12 m long."""
    network = signal_with(plan)
    found = [
        ControlledLink(Link(a, b, light), "crossing" if a < 0 else "straight", 12, crossing="c" * (a < 0))
        for light, (a, b) in enumerate(links)
    ]
    pairs = frozenset(conflicts) | {(b, a) for a, b in conflicts}
    bare = Signal("s", "0", StagePlan(written_steps=tuple(steps_of(plan))))
    signal = derive_signal(bare, found, pairs, network.lanes, left_hand=False)
    movements = derive_movements(0, signal.plan, found, network.roads, network.lanes)
    return replace(network, movements=tuple(movements), signals=(signal,))


CROSS = signal_with("Gr:30 yr:3 rr:2 rG:30 ry:4 rr:1")
NO_YELLOW = signal_with("Gr:30 rG:30")
PLACEHOLDERS = signal_with("Gr:5000 yr:5000 rG:5000 ry:5000")
# Lights: oncoming traffic, the turn across it, and the side street.
TAIL = signal_with("Ggr:30 ygr:3 rGr:2 ryr:3 rrG:20 rry:3", [(0, 1), (0, 2), (1, 2)], {1: "left"})
LAGGING = signal_with("Grr:30 yrr:5 rGr:6 ryr:3 rrr:2 rrG:20 rry:3", [(0, 1), (0, 2), (1, 2)], {1: "left"})
DIRECT = signal_with("Gg:60 yg:3 rG:10 rg:2", turns={1: "left"})
# Light 0 leads to light 1, and light 2 is the side street.
JOINED = with_links("GGr:30 yGr:3 rGr:2 ryr:3 rrG:20 rry:3", [(0, 1), (1, 2), (3, 4)], [(1, 2)])
# Light 2 is a crossing over the street of light 1.
WALK = with_links("GrG:30 Grr:6 yrr:3 rGr:20 ryr:3", [(0, 1), (2, 3), (-1, -1)], [(0, 1), (1, 2)])


def rules_broken(network, shown, protocol=FIELD):
    audit = audit_of(network, protocol)
    audit.see_lights([(int(time), 0, state) for time, state in (change.split(":") for change in shown.split())])
    return set(audit.counts)


@pytest.mark.parametrize(
    ("network", "shown", "rules"),
    [
        (CROSS, "0:Gr 20:yr 23:rr 25:rG", set()),
        (CROSS, "0:Gr 20:rr 25:rG", {"yellow"}),
        (CROSS, "0:Gr 20:yr 22:rr 25:rG", {"yellow"}),
        (CROSS, "0:Gr 20:yr 21:Gr", {"yellow"}),
        (CROSS, "0:Gr 20:gr", {"yellow"}),
        (CROSS, "0:Gr 20:yr 50:rr 52:rG", {"long-yellow"}),
        (CROSS, "0:Gr 20:yr 23:rr 24:rG", {"clearance"}),
        (CROSS, "0:Gr 4:yr 7:rr 9:rG", {"min-green"}),
        (CROSS, "0:Gr 20:GG", {"conflict"}),
        (CROSS, "0:Gr 20:Gg", {"conflict"}),
        (NO_YELLOW, "0:Gr 20:yr 23:rG", set()),
        (NO_YELLOW, "0:Gr 20:rG", {"yellow", "clearance"}),
        (PLACEHOLDERS, "0:Gr 20:yr 23:rG", set()),
        (TAIL, "0:Ggr 20:ygr 23:rGr 25:ryr 28:rrG", set()),
        (TAIL, "0:Ggr 20:yyr 23:rrr 28:rrG", {"tail"}),
        (TAIL, "0:Ggr 20:ygr 22:yGr 23:rGr 25:ryr 28:rrG", {"clearance"}),
        (TAIL, "0:Ggr 20:GGr", {"conflict"}),
        (TAIL, "0:gGr", {"conflict"}),  # the plan has the other one give way
        (LAGGING, "0:Grr 20:yrr 25:rrr 27:rrG", set()),
        (LAGGING, "0:Grr 20:yrr 25:rrG", {"clearance"}),  # the all-red went with the turn's phase
        (DIRECT, "0:rG 20:rg 22:Gg", set()),
        (DIRECT, "0:rG 20:Gg", {"clearance"}),
        (JOINED, "0:GGr 20:yGr 23:rGr 25:ryr 28:rrG", set()),
        (JOINED, "0:GGr 20:yGr 23:rGr 24:ryr 27:rrG", {"inner-clearance"}),
        (JOINED, "0:GGr 20:yyr 23:rrG", {"inner-clearance"}),
        (WALK, "0:GrG 20:Grr 26:yrr 29:rGr", set()),
        (WALK, "0:GrG 20:Grr 25:yrr 28:rGr", {"clearance"}),
        (WALK, "0:GrG 6:Grr 12:yrr 15:rGr", {"min-green"}),
    ],
)
def test_each_kind_of_fault_is_caught_and_no_other(network, shown, rules):
    assert rules_broken(network, shown) == rules


def test_a_change_that_passes_over_a_lagging_turn_keeps_the_all_red():
    change = transition(LAGGING.signals[0].change_rules, "Grr", "rrG", step=1)
    assert change.states == ((0, "yrr"), (5, "rrr"), (7, "rrG"))


def test_the_paper_is_held_to_its_own_clearance():
    assert rules_broken(CROSS, "0:rG 20:ry 23:rr 25:Gr", PAPER) == set()
    assert rules_broken(CROSS, "0:rG 20:ry 23:rr 25:Gr", replace(FIELD, clearance=5)) == {"yellow"}
    assert rules_broken(TAIL, "0:rrG 20:rry 23:rrr 24:Ggr", PAPER) == {"clearance"}


def test_a_declared_minimum_green_is_held_to():
    network = network_of([("Gr", 30, 18, 50), ("yr", 3), ("rG", 30), ("ry", 3)], [(0, 1)])
    assert [rules_broken(network, f"0:Gr {end}:yr") for end in (17, 18)] == [{"min-green"}, set()]


def test_a_red_counts_only_while_someone_waits():
    audit = audit_of(CROSS)
    audit.see_lights([(0, 0, "Gr")])
    for time in range(0, 325, 5):
        audit.see_waiting(time, np.array([True, time >= 200]))
    assert (audit.longest_red, audit.counts) == (120, {})
    audit.see_waiting(325, np.array([True, True]))
    assert audit.examples == [(325, "s", 1, "max-red")]


def test_a_yellow_that_never_ends_is_caught_while_it_lasts():
    audit = audit_of(CROSS)
    audit.see_lights([(0, 0, "Gr"), (10, 0, "yr")])
    audit.see_waiting(60, np.zeros(2, bool))
    assert audit.counts == {"long-yellow": 1}


@pytest.mark.parametrize(
    ("program", "fault"),
    [
        ("Gr:9 yr:3 rr:2 rG:9 ry:4 rr:1", None),
        ("Gr:9 yr:3 rG:9 ry:4 rr:1", "'clearance' at light 1"),
        ("Gr:9 yr:3 rr:2 rG:9 ry:4", "'clearance' at light 0"),  # where the cycle starts again
        ("Gr:9 yr:3 rr:2 rG:2 ry:4 rr:1", "'min-green' at light 1"),
        ("Gr:120 yr:3 rr:2 rG:9 ry:4 rr:1", "'max-red' at light 1"),
        ("Gr:9 yr:3 rr:2", "never gives green to light 1"),
    ],
)
def test_a_generated_program_is_held_to_the_same_rules(program, fault):
    faults = faults_of_program(CROSS, 0, steps_of(program), protocol=FIELD, has_demand=lambda *_: False)
    assert [fault in each for each in faults] == [True] * bool(fault)


@pytest.mark.parametrize(("limits", "rule"), [({"shortest": 2}, "min-green"), ({"longest": 200}, "max-red")])
def test_an_actuated_program_is_audited_at_both_of_its_limits(limits, rule):
    steps = steps_of("Gr:9 yr:3 rr:2 rG:9 ry:4 rr:1")
    steps[0] = steps[0]._replace(**limits)
    (fault,) = faults_of_program(CROSS, 0, steps, protocol=FIELD, has_demand=lambda *_: False)
    assert rule in fault


@pytest.fixture
def fresh_reading():
    """Plans are worked out once, and a test that puts a fault into that must neither find nor leave a result."""
    structure.structure_of.cache_clear()
    yield
    structure.structure_of.cache_clear()


@pytest.fixture
def split_phased(tmp_path):
    config, lights = crossroads(tmp_path / "crossroads")
    return install(config, ring_program(lights, random.Random(1), side_street="split"))


def test_split_phases_pass_the_check_before_the_run(split_phased):
    results = g2ptool.simulate(split_phased, "random", end=300, settings={"max_red": 200})
    assert (results.controlled, results.safety_violations, results.notes) == (1, 0, ())


def test_split_phases_shown_together_are_refused_before_the_run_and_counted_in_it(split_phased, monkeypatch):
    monkeypatch.setattr(ring_lights, "_may_pair", lambda *_, **__: True)
    refused = g2ptool.simulate(split_phased, "random", end=60, settings={"max_red": 200})
    assert "the audit refused phase" in refused.skipped["C"]
    assert any("never shows lights" in warning for warning in refused.warnings)
    monkeypatch.setattr(assembly, "with_checked_phases", lambda network: network)
    unchecked = g2ptool.simulate(split_phased, "random", end=300, settings={"max_red": 200})
    assert "conflict" not in unchecked.violation_counts  # a cabinet knows its own conflicts, whatever it is told
    with_no_cabinet = g2ptool.simulate(split_phased, "random", end=300, settings={"max_red": 200, "clearance": 8})
    assert with_no_cabinet.violation_counts["conflict"] > 0


def test_a_clearance_that_we_misread_is_caught(fresh_reading, monkeypatch):
    monkeypatch.setattr(clearances._Stopwatch, "clearances", lambda *_: [clearances.Clearance(3.0, 0.0)])
    assert {"yellow", "clearance"} <= set(g2ptool.simulate(NETWORKS / "junction", "random", end=200).violation_counts)


def test_a_program_that_fails_is_neither_run_nor_exported(tmp_path, monkeypatch):
    def without_its_last_stage(junction, length):
        return split(junction, length)[:-1]

    split = baselines.WebsterSignal.split
    monkeypatch.setattr(baselines.WebsterSignal, "split", without_its_last_stage)
    config = one_way_cross(
        tmp_path, '<flow id="f" from="WC" to="CE" end="99" period="9"/>', plan="Gr:30 yr:3 rG:30 ry:3"
    )
    study = g2ptool.compare(config, ["plan", "webster"], seeds=1, end=100, out=tmp_path / "out")
    assert elements(tmp_path / "out" / "webster.add.xml", "tlLogic") == []
    assert "WC > CE has demand and never gets green" in study.summary["finding"][-1]


def test_a_program_of_ours_is_audited_while_it_runs(tmp_path, monkeypatch):
    def with_short_yellows(*arguments):
        return written(*arguments).replace(b'duration="4" state="yr"', b'duration="2" state="yr"')

    written = baselines.xml_bytes
    monkeypatch.setattr(baselines, "xml_bytes", with_short_yellows)
    config = one_way_cross(
        tmp_path, '<flow id="f" from="WC" to="CE" end="99" period="9"/>', plan="Gr:30 yr:4 rG:30 ry:4"
    )
    assert g2ptool.simulate(config, "actuated", end=100).violation_counts["yellow"] > 0


def test_the_users_own_plan_is_reported_on_and_not_counted(tmp_path):
    config = one_way_cross(tmp_path, '<trip id="t" depart="0" from="WC" to="CE"/>', plan="GG:30 rG:20 ry:5000 Gr:9")
    found = g2ptool.simulate(config, "plan", end=100).to_dict()
    assert [(each["rule"], each["lights"]) for each in found["safety"]["own_plan"]] == [
        ("conflict", [0, 1]),
        ("yellow", [0]),
        ("long-yellow", [1]),
    ]
    assert found["safety_violations"] == 0
    assert all(warning.startswith("SUMO warned") for warning in found["warnings"])
