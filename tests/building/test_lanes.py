"""Synchro's lane groups as the lanes of an approach, against what the format's cells mean."""

import math

import pytest

from g2ptool.building.synchro_roads import _paired
from g2ptool.formats.utdf.lanes import bypasses, driving_side_of, lanes_of
from tests.building.parts import movement

FULL = math.inf


def lanes(*approach, is_left_hand=False, on_guess=print):
    """From the median, each lane's turns by their first letters, with its length."""
    found = lanes_of(approach, is_left_hand=is_left_hand, on_guess=on_guess)
    return [("".join(each.turn[0] for each in lane.groups), lane.length) for lane in found]


def test_a_shared_lane_is_the_outer_one_on_that_side():
    through = movement("through", 3, shares_left=True, shares_right=True)
    assert lanes(movement("left", 0), through, movement("right", 0)) == [("tl", FULL), ("t", FULL), ("tr", FULL)]


def test_a_lane_is_shared_with_the_next_movement_even_if_that_has_its_own():
    through = movement("through", 2, shares_left=True)
    found = lanes(movement("u-turn"), movement("left"), through, movement("right"))
    assert [turns for turns, _ in found] == ["u", "l", "tl", "t", "r"]


@pytest.mark.parametrize(("volume", "turns"), [(0, "tl"), (5, "tlu")])
def test_a_u_turn_shares_a_lane_only_if_somebody_makes_it(volume, turns):
    approach = movement("u-turn", 0, volume=volume), movement("left", 0), movement("through", shares_left=True)
    assert lanes(*approach) == [(turns, FULL)]


def test_bays_are_the_outer_lanes_of_their_turns():
    left, right = movement("left", 2, bay_lanes=1, storage=40), movement("right", 2, bay_lanes=1, storage=25)
    assert lanes(left, movement("through"), right) == [("l", 40), ("l", FULL), ("t", FULL), ("r", FULL), ("r", 25)]


def test_one_through_lane_always_runs_on():
    assert lanes(movement("through", 2, bay_lanes=2, storage=30)) == [("t", FULL), ("t", 30)]
    through = movement("through", 2, bay_lanes=2, storage=30)
    assert lanes(through, movement("right")) == [("t", 30), ("t", FULL), ("r", FULL)]


def test_of_nothing_but_bays_the_longest_runs_on():
    left, right = movement("left", bay_lanes=1, storage=40), movement("right", bay_lanes=1, storage=60)
    assert lanes(left, right) == [("l", 40), ("r", FULL)]


def test_a_bay_is_as_long_as_one_that_is_reached_across_it():
    u_turn, left = movement("u-turn", bay_lanes=1, storage=50), movement("left", bay_lanes=1, storage=20)
    right, hard = movement("right", bay_lanes=1, storage=10), movement("hard right", bay_lanes=1, storage=30)
    assert [length for _, length in lanes(u_turn, left, movement("through"), right, hard)] == [50, 50, FULL, 30, 30]


def test_traffic_with_no_lane_takes_the_next_and_is_named():
    guessed = []
    found = lanes(movement("left", 0), movement("through", 3), movement("right", 0), on_guess=guessed.append)
    assert [turns for turns, _ in found] == ["tl", "t", "tr"]
    assert [each.name for each in guessed] == ["NBL", "NBR"]
    assert lanes(movement("through"), movement("right", 0, volume=0)) == [("t", FULL)]
    assert lanes(movement("through", 0)) == []


def test_where_traffic_keeps_left_right_turns_and_u_turns_are_at_the_median():
    found = lanes(*map(movement, ("u-turn", "left", "through", "right")), is_left_hand=True)
    assert [turns for turns, _ in found] == ["u", "r", "t", "l"]


@pytest.mark.parametrize(
    ("turn", "cells", "is_left_hand", "is_free"),
    [
        ("right", {"channel": "yield"}, False, True),
        ("right", {"channel": "free"}, False, True),
        ("right", {"channel": "signal"}, False, False),
        ("right", {"channel": "free"}, True, False),
        ("left", {"channel": "free"}, True, True),
        ("u-turn", {"channel": "free"}, False, False),
        ("through", {"channel": "free"}, False, False),
        ("through", {"protected": (-1,)}, False, True),
    ],
)
def test_what_the_signal_never_stops(turn, cells, is_left_hand, is_free):
    assert bypasses(movement(turn, **cells), is_left_hand=is_left_hand) == is_free


def test_the_turn_with_a_phase_of_its_own_tells_the_driving_side():
    north, south = movement("through", protected=(2,)), movement("through", origin=3, destination=2, protected=(6,))

    def junction(turn, phase=1):
        return [north, south, movement(turn, destination=4, protected=(phase,))]

    evidence = "the turns that have their own phases"
    assert driving_side_of([junction("right")]) == (True, evidence)
    assert driving_side_of([junction("left")]) == (False, evidence)
    assert driving_side_of([junction("left"), junction("right"), junction("right")]) == (True, evidence)
    assert driving_side_of([junction("left"), junction("right")]) == (False, "")
    assert driving_side_of([junction("left", phase=2)]) == (False, "")  # with the through traffic
    assert driving_side_of([junction("right", phase=-1)]) == (False, "")  # a free turn
    assert driving_side_of([junction("right")[::2]]) == (False, "")  # nobody comes the other way


@pytest.mark.parametrize(
    ("count", "onto", "first", "fans_out", "pairs"),
    [
        (2, 4, 1, False, [(0, 1), (1, 2)]),
        (2, 4, 1, True, [(0, 0), (0, 1), (1, 2), (1, 3)]),
        (2, 3, 2, False, [(0, 1), (1, 2)]),
        (3, 2, -1, False, [(0, 0), (1, 1), (2, 1)]),
        (3, 4, 1, True, [(0, 0), (0, 1), (1, 2), (2, 3)]),
    ],
)
def test_lanes_go_on_side_by_side(count, onto, first, fans_out, pairs):
    assert _paired(count, onto, first=first, fans_out=fans_out) == pairs
