"""Each rule of a cabinet that runs free, with times worked out on paper. It starts with 2 and 6 green."""

import pytest

from g2ptool.model.events import Event
from g2ptool.model.plans.phases import GapReduction
from tests.signals.cabinet.bench import ALWAYS, SPARE, Run, plan, state_with


def pulses(first, last, *, every):
    return [(time / 10, time / 10 + 0.2) for time in range(round(10 * first), round(10 * last), round(10 * every))]


def test_with_no_call_the_main_road_rests_in_green():
    run = Run(plan(), until=300, vehicles={2: ALWAYS})
    assert run.greens(2) == run.greens(6) == [(0, 300)]


def test_a_green_lasts_its_minimum_and_then_clears():
    run = Run(plan(), until=40, vehicles={4: [(1, 16)]})
    assert run.spells(1) == [("G", 0, 10), ("y", 10, 14), ("r", 14, 40)]
    assert run.greens(4) == [(15, 40)]
    assert run.times(Event.GAP_OUT, 2) == [10]


def test_each_actuation_holds_the_green_for_the_passage_time():
    run = Run(plan(), until=40, vehicles={2: [(8, 9), (11.9, 12.3)], 4: ALWAYS})
    assert run.greens(2) == [(0, 15.3)]


def test_the_maximum_timer_starts_at_the_first_conflicting_call():
    run = Run(plan(), until=100, vehicles={2: ALWAYS, 4: [(50, 99)]})
    assert run.greens(2) == [(0, 80)]
    assert run.times(Event.MAX_OUT, 2) == [80]


def test_the_maximum_timer_starts_anew_if_that_call_goes_away():
    assert Run(plan(), until=100, vehicles={2: ALWAYS, 4: [(20, 40), (60, 99)]}).greens(2) == [(0, 90)]


def test_a_call_in_the_other_ring_on_the_same_side_starts_no_maximum():
    assert Run(plan(), until=100, vehicles={2: ALWAYS, 5: [(5, 16)], 4: [(60, 99)]}).greens(2) == [(0, 90)]


def test_under_maximum_recall_the_timer_starts_at_once_and_needs_no_traffic():
    recalled = plan({2: {"recall": "maximum"}})
    assert Run(recalled, until=40, vehicles={4: [(20, 39)]}).greens(2) == [(0, 30)]
    assert Run(recalled, until=60, vehicles={4: [(50, 59)]}).greens(2) == [(0, 50)]


def test_minimum_recall_brings_a_phase_back_with_no_traffic():
    run = Run(plan({2: {"recall": "minimum"}, 3: {"recall": "minimum"}}), until=60)
    assert run.greens(3) == [(15, 20 + 5), (45, 55)]  # its dual entry, 8, needs 10 s
    assert run.greens(2) == [(0, 10), (30, 40)]


def test_the_passage_time_falls_to_the_minimum_gap():
    """The call comes at 5. From 10 to 30 the gap falls from 3 s to 1 s, and so is 2.05 s at 19.5."""
    reducing = plan({2: {"gap_reduction": GapReduction(minimum_gap=1, time_before=5, time_to_reduce=20)}})
    vehicles = {2: pulses(0, 60, every=2.2), 4: [(5, 60)]}  # gaps of 2 s, the first of them after 20 ends at 22
    assert Run(reducing, until=40, vehicles=vehicles).greens(2) == [(0, 21.9)]
    assert Run(plan(), until=40, vehicles=vehicles).greens(2) == [(0, 35)]


def test_the_rings_move_on_their_own():
    run = Run(plan(), until=60, vehicles={3: [(1, 17)], 7: [(1, 21)], 4: [(1, 30)], 8: [(1, 30)]})
    assert (run.greens(3), run.greens(4)) == ([(15, 20)], [(25, 60)])
    assert (run.greens(7), run.greens(8)) == ([(15, 24)], [(29, 60)])


def test_at_a_barrier_one_ring_waits_for_the_other_and_for_its_clearance():
    run = Run(plan({6: {"all_red": 3}}), until=60, vehicles={6: [(0, 17)], 4: ALWAYS})
    assert run.greens(2) == run.greens(6) == [(0, 20)]
    assert run.greens(4)[0][0] == run.greens(8)[0][0] == 27


def test_both_rings_must_gap_out_at_the_same_moment():
    """Phase 2 is out of its passage time from 10 to 12, and 6 from 14 to 15. Both are only from 19.2."""
    run = Run(plan(), until=40, vehicles={2: [(12, 13), (15, 16.2)], 6: [(9, 11), (15, 15.5)], 4: ALWAYS})
    assert run.greens(2) == run.greens(6) == [(0, 19.2)]


def test_a_phase_with_no_call_is_skipped():
    run = Run(plan(), until=60, vehicles={4: [(1, 16)], 2: [(20, 40)]})
    assert [run.greens(number) for number in (1, 3, 5, 7)] == [[]] * 4
    assert run.greens(2) == [(0, 10), (30, 60)]


def test_dual_entry_starts_a_phase_whose_ring_has_no_call():
    assert Run(plan(), until=40, vehicles={4: ALWAYS}).greens(8) == [(15, 40)]
    assert Run(plan({8: {"dual_entry": False}}), until=40, vehicles={4: ALWAYS}).greens(8) == []


def test_a_ring_with_single_entry_serves_a_late_call_at_once():
    assert Run(plan({8: {"dual_entry": False}}), until=40, vehicles={4: ALWAYS, 8: [(22, 23)]}).greens(8) == [(22, 40)]


def test_a_phase_that_is_next_is_served_even_if_its_call_goes_away():
    assert Run(plan(), until=40, vehicles={4: [(9, 11)]}).greens(4) == [(15, 40)]


def test_only_a_locking_detector_remembers_a_vehicle():
    assert Run(plan(), until=40, vehicles={4: [(2, 2.3)]}).greens(4) == []
    assert Run(plan(channels={4: {"locks": True}}), until=40, vehicles={4: [(2, 2.3)]}, tick=1).greens(4) == [(15, 40)]


def test_a_green_that_cuts_off_a_vehicle_past_a_locking_detector_keeps_its_call():
    vehicles = {2: pulses(0, 30, every=2), 4: [(0, 36)]}
    assert Run(plan(channels={2: {"locks": True}}), until=60, vehicles=vehicles).greens(2) == [(0, 30), (50, 60)]
    assert Run(plan(), until=60, vehicles=vehicles).greens(2) == [(0, 30)]


def test_a_delay_holds_back_a_call():
    run = Run(plan(channels={4: {"delay": 8}}), until=60, vehicles={4: [(12, 19), (30, 50)]})
    assert run.greens(2) == [(0, 38)]


@pytest.mark.parametrize(
    ("mode", "ends"),
    [({}, 23), ({"carryover": 1.5}, 24.5), ({"extends": False}, 10), ({"extends": False, "queue_time": 12}, 15)],
)
def test_a_detectors_mode_says_how_long_it_extends(mode, ends):
    assert Run(plan(channels={2: mode}), until=30, vehicles={2: [(0, 20)], 4: ALWAYS}).greens(2) == [(0, ends)]


def test_a_detector_that_only_extends_places_no_call():
    assert Run(plan(channels={4: {"calls": False}}), until=40, vehicles={4: ALWAYS}).greens(4) == []


def test_a_detector_extends_its_switch_phase_while_its_own_is_red():
    vehicles = {1: [(0, 20)], 4: ALWAYS}
    assert Run(plan(channels={1: {"switch_phase": 6}}), until=30, vehicles=vehicles).greens(6) == [(0, 23)]


def test_a_walk_comes_only_on_call_and_starts_with_its_green():
    assert Run(plan(), until=60, vehicles={4: ALWAYS}).walks(4) == []
    run = Run(plan({2: {"recall": "minimum"}}), until=60, people={4: [(3, 4)]})
    assert (run.walks(4), run.greens(4), run.walks(8)) == ([(15, 22)], [(15, 34)], [])
    assert (run.times(Event.BEGIN_PEDESTRIAN_CLEARANCE, 4), run.times(Event.BEGIN_DONT_WALK, 4)) == ([22], [34])


def test_a_push_after_the_green_has_begun_waits_for_the_next():
    run = Run(plan({2: {"recall": "minimum"}}), until=60, vehicles={4: [(1, 16)]}, people={4: [(16, 17)]})
    assert (run.greens(4), run.walks(4)) == ([(15, 25), (45, 60)], [(45, 52)])


def test_a_phase_that_rests_in_green_serves_its_people_there():
    assert Run(plan(), until=80, people={2: [(50, 51)]}).walks(2) == [(50, 57)]


def test_pedestrian_recall_brings_the_walk_in_every_cycle():
    run = Run(plan({2: {"recall": "minimum"}, 4: {"people": {"is_recalled": True}}}), until=70)
    assert run.walks(4) == [(15, 22), (54, 61)]


def test_a_walk_holds_its_own_phase_alone():
    """Phase 8 leads 7, with people. Meanwhile ring 1 goes from 3 to 4."""
    lagging = plan(order=(((1, 2), (5, 6)), ((3, 4), (8, 7))))
    run = Run(lagging, until=60, vehicles={3: [(1, 16)], 4: [(1, 26)], 7: [(1, 40)]}, people={8: [(1, 2)]})
    assert (run.greens(3), run.greens(4)) == ([(15, 20)], [(25, 60)])
    assert (run.greens(8), run.greens(7)) == ([(15, 34)], [(39, 60)])


def test_a_leading_pedestrian_interval_delays_the_green_and_its_minimum():
    changes = {2: {"recall": "minimum"}, 4: {"min_green": 18, "people": {"lead": 3}}}
    run = Run(plan(changes), until=45, people={4: [(1, 2)]})
    assert (run.walks(4), run.greens(4), run.greens(8)) == ([(15, 22)], [(18, 36)], [(15, 36)])
    assert Run(plan(changes), until=45, vehicles={4: [(1, 16)]}).greens(4) == [(15, 33)]


def test_rest_in_walk_lasts_until_a_conflicting_call():
    run = Run(plan({2: {"people": {"is_recalled": True, "rests": True}}}), until=70, vehicles={4: [(40, 60)]})
    assert (run.walks(2), run.greens(2)) == ([(0, 40.1)], [(0, 52.1)])  # from the tick after the call


def test_a_turn_gives_way_until_the_people_are_across():
    run = Run(plan({2: {"people": {"is_recalled": True, "yielding": (1,)}}}), until=30)
    assert run.spells(1) == [("g", 0, 19), ("G", 19, 30)]


OVERLAP = {8: {"state": state_with({7: "G", SPARE: "G"})}, 1: {"state": state_with({0: "G", SPARE: "G"})}}


def test_an_overlap_stays_green_through_a_change_between_its_parents():
    run = Run(plan(OVERLAP), until=50, vehicles={8: [(1, 16)], 1: [(20, 31)], 2: [(20, 45)]})
    assert (run.greens(8), run.greens(1)) == ([(15, 25)], [(30, 35)])
    assert run.spells(SPARE) == [("r", 0, 15), ("G", 15, 35), ("y", 35, 39), ("r", 39, 50)]
    events = (Event.OVERLAP_GREEN, Event.OVERLAP_YELLOW, Event.OVERLAP_OFF)
    assert [run.times(event, 1) for event in events] == [[15], [35], [39]]


def test_an_overlap_ends_with_its_parent_if_no_other_is_next():
    run = Run(plan(OVERLAP), until=50, vehicles={8: [(1, 16)], 2: [(20, 45)]})
    assert run.spells(SPARE)[1:3] == [("G", 15, 25), ("y", 25, 29)]


def test_a_ring_backs_up_by_itself_while_nobody_waits_across_the_barrier():
    run = Run(plan({2: {"recall": "minimum"}}), until=60, vehicles={1: [(20, 26)]})
    assert (run.greens(2), run.greens(1), run.greens(6)) == ([(0, 20), (35, 60)], [(25, 30)], [(0, 60)])


PERMITTED = {
    2: {"state": state_with({1: "G", 4: "g"}), "recall": "minimum"},
    6: {"state": state_with({5: "G", 0: "g"}), "recall": "minimum"},
}
FLASHING_ARROWS = {
    2: {"state": state_with({1: "G", 0: "g"}), "recall": "minimum"},
    6: {"state": state_with({5: "G", 4: "g"}), "recall": "minimum"},
}


def test_backing_up_ends_oncoming_traffic_too_where_it_would_trap_a_turn():
    run = Run(plan(PERMITTED), until=60, vehicles={1: [(20, 26)]})
    assert run.spells(4)[:2] == [("g", 0, 20), ("y", 20, 24)]
    assert run.greens(6) == [(0, 20), (26, 60)]  # 2 s of red at least
    assert run.greens(1) == [(25, 30)]


def test_a_flashing_yellow_arrow_follows_the_oncoming_phase():
    """Left turn 1 lags. Under a green ball, turn 5 would get its yellow at 20 while phase 6 goes on."""
    order = (((2, 1), (5, 6)), ((3, 4), (7, 8)))
    traffic = {"until": 45, "vehicles": {1: [(20, 26)], 4: [(24, 44)]}}
    run = Run(plan(FLASHING_ARROWS, order=order), **traffic)
    assert run.greens(6) == [(0, 30)]
    assert run.spells(4)[:2] == [("g", 0, 30), ("y", 30, 34)]
    assert run.spells(0)[:3] == [("g", 0, 25), ("G", 25, 30), ("y", 30, 34)]
    assert Run(plan(PERMITTED, order=order), **traffic).spells(4)[0] == ("g", 0, 20)


def test_an_arrow_clears_before_its_turn_goes_on_by_giving_way():
    run = Run(plan(PERMITTED), until=60, vehicles={4: [(1, 16)], 1: [(20, 31)]})
    assert run.spells(0)[3:] == [("G", 30, 35), ("y", 35, 39), ("r", 39, 40), ("g", 40, 60)]


@pytest.mark.parametrize(
    ("tick", "yellow", "red", "green"), [(0.1, 10.5, 14, 15.2), (0.5, 10.5, 14, 15.5), (1, 11, 15, 17)]
)
def test_times_are_kept_in_tenths_and_never_rounded_down(tick, yellow, red, green):
    fractions = {"min_green": 10.5, "yellow": 3.5, "all_red": 1.2}
    run = Run(plan({2: fractions, 6: fractions}), until=30, vehicles={4: ALWAYS}, tick=tick)
    assert run.spells(1)[1] == ("y", yellow, red)
    assert run.greens(4) == [(green, 30)]


def test_traffic_that_is_moving_at_the_begin_clears_first():
    run = Run(plan(), until=20, showing=state_with({3: "G"}))
    assert (run.spells(3), run.greens(2)) == ([("y", 0, 4), ("r", 4, 20)], [(5, 20)])


def test_the_log_has_a_real_controllers_events_in_its_order():
    run = Run(
        plan({6: {"recall": "minimum"}, 8: {"dual_entry": False}}),
        until=40,
        vehicles={4: [(2, 16)]},
        people={4: [(3, 4)]},
    )
    of_phase_4 = [(time / 1000, event) for time, event, parameter in sorted(run.cabinet.log) if parameter == 4]
    assert of_phase_4 == [
        *((2, 43), (2, 82), (3, 45), (3, 90), (4, 89)),
        *((15, 0), (15, 1), (15, 21), (15, 44), (16, 81), (22, 22), (25, 3)),
        *((34, 4), (34, 7), (34, 8), (34, 23), (38, 9), (38, 10), (39, 11), (39, 12)),
    ]
