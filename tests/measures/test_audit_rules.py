"""The standard that the audit draws from a program, against that program's own times."""

import math
from dataclasses import replace

import numpy as np
import pytest

from g2ptool.measures.audit.checks import faults_of_program, findings_on_plan, signals_cleared_too_briefly
from g2ptool.measures.audit.observer import Audit, AuditLimits
from g2ptool.measures.audit.original import CabinetProgram, Heads, RingProgram, StepProgram
from g2ptool.measures.audit.standard import control_standard, program_standard
from g2ptool.model.lights import Right
from g2ptool.model.plans.phases import RingPhase, Walk
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.steps import Step
from g2ptool.protocol import FIELD, PAPER
from tests.measures.test_audit import CROSS, JOINED, TAIL, signal_with, steps_of
from tests.snapshots import audit_of


def heads(count, conflicts=((0, 1),), *, crossings=(), feeds=()):
    used, pairs = frozenset(range(count)), frozenset([*conflicts, *(pair[::-1] for pair in conflicts)])
    return Heads(used, used - dict(crossings).keys(), frozenset(), tuple(crossings), pairs, frozenset(feeds))


def program(steps, *more, fixed=True, choices=None, **named):
    steps = tuple(steps_of(steps) if isinstance(steps, str) else steps)
    return StepProgram(heads(len(steps[0].state), *more, **named), steps, fixed=fixed, choices=choices)


@pytest.mark.parametrize(
    ("plan", "yellow", "intergreen"),
    [
        ("Gr:30 yr:3 yr:1.5 rr:1 rr:1 rG:30 ry:3", 4.5, 6.5),
        ("Gr:30 yr:4 rr:2 rG:30 ry:3 Gr:9 yr:3 rr:1 rG:9 ry:3", 3, 4),  # the shorter of its two changes
        ("Gr:30 rr:2 rG:30 ry:3", 3, 3),  # no yellow
        ("Gr:30 yr:15 rG:30 ry:3", 15, 15),
        ("Gr:30 yr:16 rG:30 ry:3", 3, 3),  # a placeholder
        ("Gr:30 yr:4 rr:60 rG:30 ry:3", 4, 64),
        ("Gr:30 yr:4 rr:61 rG:30 ry:3", 3, 3),
    ],
)
def test_a_lights_yellow_and_intergreen(plan, yellow, intergreen):
    standard = control_standard(program(plan), FIELD)
    assert (standard.yellow[0], standard.intergreen[0, 1]) == (yellow, intergreen)


@pytest.mark.parametrize(("overlap", "intergreen"), [(7, 10), (8, 3)])
def test_red_beside_traffic_that_runs_on_is_clearance_for_ten_seconds(overlap, intergreen):
    plan = program(f"GrG:30 yrG:3 rrG:{overlap} rGG:30 ryy:3")
    assert control_standard(plan, FIELD).intergreen[0, 1] == intergreen


@pytest.mark.parametrize(("all_red", "intergreen"), [(2, 5), (10, 13), (11, 3)])
def test_a_change_that_the_plan_never_makes_keeps_the_all_red_before_its_target(all_red, intergreen):
    plan = program(f"Grr:30 yrr:3 rrG:20 rry:3 rrr:{all_red} rGr:30 ryr:3", [(0, 1), (0, 2), (1, 2)])
    assert control_standard(plan, FIELD).intergreen[0, 1] == intergreen


@pytest.mark.parametrize(
    ("plan", "metres", "walk", "intergreen"),
    [
        ("GrG:20 Grr:8 yrr:3 rGr:20 ryr:3", 12, 7, 11),
        ("GrG:6 Grr:27 yrr:3 rGr:20 ryr:3", 12, 6, 30),
        ("GrG:6 Grr:28 yrr:3 rGr:20 ryr:3", 12, 6, 3),  # too long for its 12 m: it only rests
        ("GrG:6 Grr:37 yrr:3 rGr:20 ryr:3", 36, 6, 40),  # 30 s to walk, and 10 more
        ("GrG:6 Grr:38 yrr:3 rGr:20 ryr:3", 36, 6, 3),
        ("rrG:4 rGr:20 ryr:3 Grr:9 yrr:3", 12, 5, 3),
    ],
)
def test_a_crossings_walk_and_clearance(plan, metres, walk, intergreen):
    standard = control_standard(program(plan, [(0, 1), (1, 2)], crossings=[(2, metres)]), FIELD)
    assert (standard.min_green[2], standard.yellow[2], standard.intergreen[2, 1]) == (walk, 0, intergreen)


def test_a_program_may_keep_a_green_that_is_as_brief_in_the_original():
    plan = program("Gr:2 gr:1 yr:3 rG:30 ry:3")
    assert (control_standard(plan, FIELD).min_green, program_standard(plan, FIELD).min_green) == (
        {0: 5, 1: 5},
        {0: 3, 1: 5},
    )
    assert (plan.shortest_green(1), program("GG:9 Gy:3 Gr:9").shortest_green(0)) == (30, math.inf)


def test_an_actuated_programs_shortest_times_and_branches():
    steps = [Step("Grr", 30, 12, 50), Step("yrr", 3), Step("rrr", 4, 1, 9, next=(3, 5))]
    steps += [Step("rGr", 20, 20, 20), Step("ryr", 3, next=(0,)), Step("rrG", 9), Step("rry", 3)]
    conflicts = [(0, 1), (0, 2), (1, 2)]
    actuated, fixed = program(steps, conflicts, fixed=False), program(steps, conflicts, choices=1)
    assert (actuated.ever_green, fixed.ever_green) == ({0, 1, 2}, {0, 1})
    assert [each.endings(0) for each in (actuated, fixed)] == [[(3, 1, {1: 4, 2: 4})], [(3, 4, {1: 7})]]
    assert [actuated.declared_min_green(light) for light in range(3)] == [12, 0, 0]
    assert (actuated.shortest_green(0), fixed.shortest_green(0)) == (12, 30)


def test_greens_that_may_show_together_and_what_is_weaker():
    plan = program("GgG:30 yyG:3 rrG:9", [(0, 1), (1, 2)])
    assert plan.together[0, 1] == {(Right.PROTECTED, Right.PERMITTED), (Right.PERMITTED, Right.PERMITTED)}
    assert [plan.never_shows(state) for state in ("ggg", "GGG", "rGr", "rGg")] == [[], [(0, 1), (1, 2)], [], [(1, 2)]]
    assert plan.always_green == {2}


@pytest.mark.parametrize(
    ("plan", "tail"),
    [
        ("Ggr:30 ygr:3 rgr:2 ryr:3 rrG:20 rry:3", 5),
        ("Ggr:30 ygr:3 rgr:7 ryr:3 rrG:20 rry:3", 10),
        ("Ggr:30 ygr:3 rGr:20 ryr:3 rrG:20 rry:3", None),  # a stage of its own
        ("Ggr:30 ygr:3 rgG:2 ryG:3 rrG:20 rry:3", None),
        ("Ggr:30 yyr:3 rrG:20 rry:3", None),
    ],
)
def test_the_tail_of_a_permitted_turn(plan, tail):
    outlasts = control_standard(program(plan), FIELD).outlasts
    assert [(each.first, each.second, each.seconds, each.rule) for each in outlasts] == (
        [(0, 1, tail, "tail")] if tail else []
    )


def test_a_light_that_goes_straight_to_permitted_has_its_own_time():
    standard = control_standard(program("Gg:60 yg:3 rG:10 rg:2"), FIELD)
    assert (standard.yields_directly, standard.yield_time) == ({1}, {(0, 1): 0, (1, 0): 2})


def test_the_papers_standard_ignores_the_plan():
    standard = control_standard(program("Gr:30 yr:6 rr:4 rG:30 ry:6"), PAPER)
    assert (standard.yellow, standard.intergreen) == ({0: 3, 1: 3}, {(0, 1): 5, (1, 0): 5})


def rings(*, walk=None, lagging=False):
    """Phases 1 and 5 are left turns, and 2 and 6 their oncoming through traffic. Light 4 is a crossing."""
    people = Walk(lights=(4,), walk=7, clearance=12, yielding=(1,))._replace(**walk or {})
    phases = (
        RingPhase(1, "Grrrr", 6, 10, 3, 1),
        RingPhase(2, "rGrrr", 15, 30, 4, 2, pedestrians=people),
        RingPhase(5, "rrGrr", 6, 10, 3, 1),
        RingPhase(6, "rrrGr", 15, 30, 4.5, 2),
    )
    order = (((1, 2), (6, 5) if lagging else (5, 6)),)
    return RingPlan(phases=phases, order=order, main_phases=(2, 6), at_rest="rrrrr")


RING_HEADS = heads(5, [(0, 1), (2, 3), (0, 4), (1, 4), (3, 4)], crossings=[(4, 14)])


def test_rings_state_their_own_times():
    standard = control_standard(RingProgram(RING_HEADS, rings()), FIELD)
    assert [standard.min_green[light] for light in range(4)] == [6, 15, 6, 15]
    assert (standard.intergreen[0, 1], standard.intergreen[3, 2], standard.yellow[3]) == (4, 6.5, 4.5)
    assert standard.original.never_shows("GrrGr") == [] and standard.original.never_shows("GGrrr") == [(0, 1)]


def test_a_cabinets_walk_clears_before_its_turns_have_right_of_way():
    standard = control_standard(CabinetProgram(RING_HEADS, rings()), FIELD)
    assert [standard.intergreen[4, foe] for foe in (0, 1, 3)] == [12 + 4 + 2, 12, 0]
    assert standard.yields_directly == {1}
    assert [standard.original.never_shows(state) for state in ("rgrrG", "rGrrG")] == [[], [(1, 4)]]
    shortest = [CabinetProgram(RING_HEADS, rings(walk={"clearance": each})).shortest_green(4) for each in (12, 26, 30)]
    assert shortest == [7, 4, 7]


@pytest.mark.parametrize(("lagging", "refused"), [(False, [(0, 3)]), (True, [])])
def test_crossing_phases_of_two_rings_may_meet_only_if_their_splits_do(lagging, refused):
    assert CabinetProgram(heads(5, [(0, 3)]), rings(lagging=lagging)).never_shows("GrrGr") == refused


@pytest.mark.parametrize(
    ("plan", "findings"),
    [
        ("Gr:30 yr:15 rr:60 rG:30 ry:3", []),
        ("Gg:30 yy:3", []),
        ("GG:30 yy:3", [("conflict", (0, 1))]),
        ("Gr:30 rG:30 ry:16", [("yellow", (0,)), ("long-yellow", (1,))]),
        ("Gr:30 yr:3 rr:61", [("long-yellow", (0,)), ("unserved", (1,))]),
    ],
)
def test_what_is_doubtful_in_a_users_plan(plan, findings):
    assert [each[1:3] for each in findings_on_plan(signal_with(plan), 0)] == findings


def test_a_clearance_setting_under_the_plans_is_named():
    def named(network, clearance):
        return signals_cleared_too_briefly(network, replace(FIELD, clearance=clearance))

    assert (named(CROSS, 4.9), named(CROSS, 5), named(CROSS, None)) == ({"s": 5}, {}, {})
    assert named(JOINED, 3) == named(TAIL, 3) == {"s": 8}  # 5 s later than the first light, and then its own yellow
    assert signals_cleared_too_briefly(CROSS, replace(PAPER, clearance=1)) == {}


def test_a_program_must_serve_what_the_plan_does_and_what_has_demand():
    def faults(network, plan, *, has_demand):
        return faults_of_program(network, 0, steps_of(plan), protocol=FIELD, has_demand=lambda *_: has_demand)

    assert faults(CROSS, "Gs:30", has_demand=True) == ["it never gives green to light 1, as the plan does"]
    dark = signal_with("Gr:30 yr:3 rr:9")
    assert faults(dark, "Gr:30", has_demand=False) == []
    assert faults(dark, "Gr:30", has_demand=True) == ["r1 > r3 has demand and never gets green"]


def test_each_breach_counts_once_with_its_time_on_the_scenarios_clock():
    standards = {0: program_standard(program("Gr:30 yr:3 rr:2 rG:30 ry:4 rr:1"), FIELD)}
    audit = Audit(AuditLimits(CROSS, standards), max_red={0: None}, begin=100, step=0.5)
    audit.see_lights([(0, 0, "Gr"), (2, 0, "yr"), (8, 0, "rr"), (11, 0, "rG"), (20, 0, "ry"), (20, 7, "GG")])
    assert audit.examples == [(105.5, "s", 1, "clearance"), (110, "s", 1, "min-green")]  # the first green may be short
    for time, count in ((125.5, 0), (126, 1), (200, 1)):
        audit.see_waiting(time, np.zeros(2, bool))
        assert audit.counts["long-yellow"] == count


def test_only_the_first_twenty_examples_are_kept():
    audit = audit_of(CROSS)
    audit.see_lights([(tick, 0, "rr" if tick % 20 else "Gr") for tick in range(0, 500, 10)])
    assert (audit.counts, len(audit.examples)) == ({"yellow": 25}, 20)
