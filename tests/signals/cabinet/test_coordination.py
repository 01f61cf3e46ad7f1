"""Each rule of a coordinated cabinet, with times worked out on paper. See ``bench.coordinated`` for its cycle."""

from dataclasses import replace

import pytest

from g2ptool.model.events import Event
from g2ptool.model.plans.plan import DayPlan, Kind, Offset
from g2ptool.signals.cabinet.commands import Commands
from tests.signals.cabinet.bench import ALWAYS, Run, coordinated

EVERYONE = dict.fromkeys(range(1, 9), ALWAYS)


def yields(run, number=2):
    return run.times(Event.BEGIN_YELLOW, number)


def test_with_every_phase_full_each_runs_to_its_force_off():
    run = Run(coordinated(), until=135, vehicles=EVERYONE)
    assert [run.greens(number) for number in (2, 3, 4, 1)] == [
        [(0, 30), (100, 130)],
        [(35, 45)],
        [(50, 80)],
        [(85, 95)],
    ]
    assert run.times(Event.FORCE_OFF, 4) == [80]


@pytest.mark.parametrize(
    ("reference", "first"), [("coordinated green", 52), ("coordinated yellow", 22), ("next green", 17)]
)
def test_the_local_timer_is_the_systems_time_less_the_offset(reference, first):
    run = Run(replace(coordinated(), offset=Offset(22, reference)), until=250, vehicles={4: ALWAYS})
    assert yields(run)[:2] == [first, first + 100]


def test_it_starts_in_step_and_with_a_whole_minimum_green():
    """At time 0 phase 2 has 10 s left, or else only 5."""
    assert Run(coordinated(offset=80), until=30, vehicles=EVERYONE).greens(2) == [(0, 10)]
    run = Run(coordinated(offset=75), until=110, vehicles=EVERYONE)
    assert (run.greens(3), run.greens(2)) == ([(0, 20)], [(75, 105)])


def test_at_the_begin_a_walk_that_no_longer_fits_waits_and_the_green_does_not():
    """Phase 2 has 15 s left, and its people need 19."""
    run = Run(coordinated(offset=85, kind=Kind.FIXED), until=120)
    assert (run.greens(2), run.walks(2)) == ([(0, 15), (85, 115)], [(85, 92)])


def test_the_coordinated_phases_get_all_the_time_that_others_leave():
    run = Run(coordinated(), until=140, vehicles={4: [(10, 36), (110, 140)]})
    assert (run.greens(4)[0], run.greens(2)) == ((35, 45), [(0, 30), (50, 130)])


def test_with_no_call_they_stay_green_and_keep_their_yield_point():
    assert Run(coordinated(), until=340, vehicles={4: [(305, 340)]}).greens(2) == [(0, 330)]


def test_a_fixed_force_off_lets_a_phase_use_the_time_of_one_that_was_skipped():
    assert Run(coordinated(), until=99, vehicles={4: ALWAYS}).greens(4) == [(35, 80)]


def test_a_floating_force_off_caps_it_at_its_split():
    assert Run(coordinated(force_offs="floating"), until=99, vehicles={4: ALWAYS}).greens(4) == [(35, 65)]


def test_the_maximum_green_counts_unless_it_is_inhibited():
    run = Run(coordinated({4: {"may_pass_maximum": False}}), until=99, vehicles={4: ALWAYS})
    assert (run.greens(4), run.times(Event.MAX_OUT, 4)) == ([(35, 65)], [65])


@pytest.mark.parametrize(("call", "green"), [(65, 70), (65.2, 135)])
def test_a_phase_starts_only_if_its_minimum_fits(call, green):
    assert Run(coordinated(), until=140, vehicles={4: [(call, 200)]}).greens(4)[0][0] == green


@pytest.mark.parametrize(("push", "walk"), [(56, 61), (56.2, 135)])
def test_or_its_walk_and_clearance(push, walk):
    assert Run(coordinated(), until=150, people={4: [(push, push + 1)]}).walks(4) == [(walk, walk + 7)]


def test_a_late_vehicle_goes_and_a_late_walk_waits():
    run = Run(coordinated(), until=150, vehicles={4: [(60, 66)]}, people={4: [(60, 61)]})
    assert (run.greens(4)[0], run.walks(4)) == ((65, 75), [(135, 142)])


def test_a_leading_left_alone_ends_only_its_own_ring_and_not_before_the_yield_point():
    run = Run(coordinated(), until=140, vehicles={1: [(5, 36), (60, 140)]})
    assert (run.greens(1), run.greens(6)) == ([(35, 40), (135, 140)], [(0, 140)])


def test_a_lagging_left_takes_its_rings_earlier_yield_point_and_only_when_called():
    """Phase 6 starts at 0 and yields at 30, 5 follows, and 2 runs from 15 to 45."""
    lagging = coordinated(order=(((1, 2), (6, 5)), ((3, 4), (7, 8))))
    run = Run(lagging, until=150, vehicles={5: [(5, 36)], 4: [(5, 51), (110, 150)]})
    assert (run.greens(5), run.greens(6), run.greens(2)) == ([(35, 45)], [(0, 30), (65, 145)], [(10, 45), (65, 145)])


def test_rings_with_other_clearances_yield_apart_and_reach_the_barrier_together():
    run = Run(coordinated({6: {"max_green": 28, "all_red": 3}}), until=60, vehicles={4: ALWAYS})
    assert (yields(run, 6), yields(run, 2), run.greens(4)) == ([28], [30], [(35, 60)])


def test_rest_in_walk_holds_the_walk_until_its_clearance_just_fits():
    run = Run(
        coordinated({2: {"people": {"is_recalled": True, "rests": True}}}),
        until=135,
        vehicles={4: [(5, 36), (110, 135)]},
    )
    assert (run.walks(2), yields(run)) == ([(0, 18), (50, 118)], [30, 130])


def test_a_pretimed_plan_needs_no_detector_and_shows_each_walk_that_fits():
    run = Run(coordinated({8: {"people": {"clearance": 30}}}, kind=Kind.FIXED), until=190)
    assert (run.greens(4), run.walks(4), run.walks(8)) == ([(50, 80), (150, 180)], [(50, 57), (150, 157)], [])


def test_a_cycle_with_tenths_keeps_them_over_time_in_whole_seconds():
    longer = {"max_green": 30.4}
    run = Run(coordinated({2: longer, 6: longer}, kind=Kind.FIXED), until=540, tick=1)
    assert yields(run) == [30, 131, 231, 332, 432, 532]  # 30.4, 130.8, 231.2, 331.6, 432, 532.4


LONG_WALK = {4: {"people": {"clearance": 38}}}  # with its 7 s, that is 15 s more than its green


def after_an_overrun(transition):
    return Run(coordinated(LONG_WALK, transition=transition), until=700, vehicles=EVERYONE, people={4: [(5, 6)]})


def test_a_walk_that_is_longer_than_its_split_runs_over_and_the_next_phase_keeps_its_own():
    run = after_an_overrun("shortway")
    assert (run.walks(4), run.greens(4)[0]) == ([(50, 57)], (50, 95))
    assert run.greens(1)[0][0] == 100


def test_shortway_takes_the_time_back_from_what_each_phase_has_over_its_minimum():
    """Each side has 25 s to spare, and gives 7.5 s: a left turn 1.5 s, and a through phase 6 s."""
    run = after_an_overrun("shortway")
    assert [run.greens(1)[0], run.greens(2)[1], run.greens(3)[1]] == [(100, 108.5), (113.5, 137.5), (142.5, 151)]
    assert yields(run)[2:] == [230, 330, 430, 530, 630]


def test_dwell_holds_the_coordinated_phases_until_they_are_in_step():
    run = after_an_overrun("dwell")
    assert run.greens(2)[1:3] == [(115, 230), (300, 330)]


def test_add_lengthens_each_cycle_by_a_fifth_at_most():
    """85 s are to gain, in laps of 120, 120, 120, 120 and 105 s from time 100. The main road's side gets half."""
    assert yields(after_an_overrun("add")) == [30, 155, 275, 395, 515, 627.5]


def test_the_day_plan_changes_the_pattern_and_cuts_nothing():
    """The new cycle is 80 s, and yields at 10 past its offset of 40."""
    shorter = {number: {"max_green": 20} for number in (2, 4, 6, 8)}
    patterns = coordinated(name="am"), replace(coordinated(shorter, name="pm"), offset=Offset(50, "coordinated yellow"))
    day = DayPlan(patterns, first="am", switches=((0, "am"), (150, "pm")), period=86400)
    run = Run(replace(patterns[0], schedule=day), until=700, vehicles=EVERYONE)
    assert run.cabinet.patterns_run == ["am", "pm"]
    assert (run.times(Event.PATTERN_CHANGE, 2), run.times(Event.CYCLE_CHANGE, 80)) == ([200.1], [200.1])
    assert [time % 80 for time in yields(run)[-3:]] == [50] * 3
    assert all(end - start >= 10 for start, end in run.greens(2)[:-1] + run.greens(4)[:-1])


def test_a_run_that_begins_after_midnight_has_the_pattern_of_the_evening_before():
    patterns = coordinated(name="day"), coordinated(name="night")
    day = DayPlan(patterns, first="day", switches=((21600, "day"), (79200, "night")), period=86400)
    assert Run(replace(patterns[0], schedule=day), until=1).cabinet.patterns_run == ["night"]


# Commands.


def told(**sets):
    return Commands(
        **{key: value if key in ("lasts", "red_until") else frozenset(value) for key, value in sets.items()}
    )


def test_a_call_and_a_force_off_end_a_green_after_its_minimum_and_no_sooner():
    run = Run(
        coordinated(),
        until=30,
        vehicles={2: ALWAYS},
        commands={1: told(calls=[4], holds=[4], force_offs=[2, 6], lasts=99)},
    )
    assert (run.greens(2), run.greens(4), run.times(Event.FORCE_OFF, 2)) == ([(0, 10)], [(15, 30)], [10])


def test_a_hold_keeps_a_green_past_its_maximum():
    assert Run(coordinated(), until=95, vehicles={4: ALWAYS}, commands={0: told(holds=[2], lasts=99)}).greens(2) == [
        (0, 95)
    ]


def test_an_omitted_phase_is_passed_over():
    run = Run(coordinated(), until=30, vehicles={3: ALWAYS, 4: ALWAYS}, commands={0: told(omits=[3], lasts=99)})
    assert (run.greens(3), run.greens(4)) == ([], [(15, 30)])


def test_a_force_off_cuts_no_pedestrian_clearance():
    commands = {0: told(holds=[2], walks=[2], lasts=99), 20: told(calls=[4], force_offs=[2, 6], lasts=99)}
    run = Run(coordinated(), until=40, commands=commands)
    assert (run.walks(2), run.greens(2)) == ([(0, 20)], [(0, 32)])


def test_commands_move_one_ring_and_leave_the_other():
    run = Run(
        coordinated(), until=40, commands={12: told(calls=[1], holds=[1, 6], force_offs=[2], omits=[2], lasts=99)}
    )
    assert (run.greens(2), run.greens(1), run.greens(6)) == ([(0, 12)], [(17, 40)], [(0, 40)])


def test_the_all_red_can_be_extended():
    commands = {1: told(calls=[4], force_offs=[2, 6], red_until=18, lasts=99)}
    assert Run(coordinated(), until=30, commands=commands).greens(4) == [(18, 30)]


def test_when_commands_stop_the_cabinet_returns_to_its_pattern():
    commands = {time: told(holds=[2, 6], lasts=10) for time in range(0, 50, 10)}
    run = Run(coordinated(), until=600, vehicles=EVERYONE, commands=commands)
    assert yields(run)[0] == 80  # a whole split from 50, when the last command ran out
    assert [time % 100 for time in yields(run)[-2:]] == [30, 30]
    assert (run.times(Event.HOLD_ON, 2), run.times(Event.HOLD_OFF, 2)) == ([0], [50])
