"""Saturation flows, v/c and levels of service, against values worked out on paper."""

import math

import numpy as np
import pytest

from g2ptool.capacity.saturation import flow_through_gaps, through_flow
from g2ptool.capacity.service import level_of_service
from g2ptool.capacity.signals import SignalStream, volume_to_capacity
from g2ptool.model.junctions import LaneGroup, TurningMovement


def group(turn="through", lanes=1, **facts):
    return LaneGroup(movements=(TurningMovement(turn=turn, to_road="x", lanes=tuple("abcd"[:lanes])),), **facts)


@pytest.mark.parametrize(
    ("lanes", "conditions", "flow"),
    [
        (group(), {}, 1900),
        (group(ideal_flow=1400), {}, 1400),
        (group(width=3.0), {}, 1900 * 0.96),
        (group(width=3.048), {}, 1900),
        (group(width=3.96), {}, 1900 * 1.04),
        (group(), {"heavy_share": 0.1}, 1900 * 0.922),
        (group(), {"heavy_share": 0.9}, 1900 * 0.61),
        (group(), {"grade": 4}, 1900 * 0.9504),
        (group(), {"grade": 20}, 1900 * 0.69),
        (group(), {"grade": -2, "heavy_share": 0.1}, 1900 * 0.9624),
        (group(), {"grade": -9}, 1900 * 1.0828),
        (group(lanes=2), {}, 1900 * 0.952),
        (group(lanes=4), {}, 1900 * 0.908),
        (group("left", 2), {}, 1900 * 0.971),
        (group("right", 2), {}, 1900 * 0.885),
        (group("right", 2), {"left_hand": True}, 1900 * 0.971),
    ],
)
def test_the_saturation_flow_of_a_lane(lanes, conditions, flow):
    usual = {"grade": 0, "heavy_share": 0, "left_hand": False}
    assert through_flow(lanes, **usual | conditions) == pytest.approx(flow)


def test_a_turn_through_gaps():
    # 800 an hour leave 36.8% of their gaps over 4.5 s, and each 2.5 s more passes one more turn.
    assert flow_through_gaps(800) == pytest.approx(800 * 0.36788 / (1 - 0.57375), abs=0.1)
    assert flow_through_gaps(0) == 1440 == pytest.approx(flow_through_gaps(0.001), abs=0.01)


def stream(flow, lanes, rights, saturation_flow=1900, **more):
    """``rights`` has a digit for each state: 0 red, 1 permitted and 2 protected."""
    rights = np.array(list(map(int, rights)))
    return SignalStream(flow=flow, lanes=frozenset(lanes), saturation_flow=saturation_flow, rights=rights, **more)


SECONDS = np.array([10.0, 40.0, 50.0])


def test_protected_lanes_share_their_traffic_as_far_as_they_can():
    through, right = stream(900, [0, 1], "020"), stream(170, [1], "020", 1615)
    assert volume_to_capacity([through, right], [[0, 1]], SECONDS) == pytest.approx([(900 / 760 + 170 / 646) / 2])
    heavy_right = stream(600, [1], "020", 1615)  # it has the kerb lane to itself
    light = stream(100, [0, 1], "020")
    assert volume_to_capacity([light, heavy_right], [[0, 1]], SECONDS) == pytest.approx([600 / 646])


@pytest.mark.parametrize(("rights", "protected_seconds"), [("010", 0), ("210", 10)])
def test_a_permitted_turn_has_the_gaps_after_the_oncoming_queue_and_two_sneakers(rights, protected_seconds):
    # 380 an hour fill a fifth of their lane, so the queue of 60 s takes 15 s of the 40 to clear.
    oncoming, left = stream(380, [0], "020"), stream(100, [1], rights, 1805, turns_across=True, foes=(0,))
    gaps = 0.95 * 380 * math.exp(-0.475) / (1 - math.exp(-380 * 2.5 / 3600))
    capacity = (1805 * protected_seconds + gaps * 25) / 100 + 2 * 36
    assert volume_to_capacity([oncoming, left], [[0], [1]], SECONDS) == pytest.approx([0.5, 100 / capacity])


def test_against_a_full_road_only_the_sneakers_turn():
    streams = [stream(800, [0], "010"), stream(36, [1], "010", turns_across=True, foes=(0,))]
    assert volume_to_capacity(streams, [[0], [1]], SECONDS)[1] == pytest.approx(0.5)


def test_a_slip_lane_gives_way_only_to_what_is_protected():
    slip = stream(190, [1], "111", foes=(0, 2))
    streams = [stream(950, [0], "002"), slip, stream(50, [2], "010", turns_across=True)]
    assert volume_to_capacity(streams, [[0], [1], [2]], SECONDS)[1] == pytest.approx(190 / 950)  # half of the time


def test_a_lane_with_no_green_or_no_traffic():
    assert volume_to_capacity([stream(1, [0], "000"), stream(0, [1], "000")], [[0], [1]], SECONDS) == [math.inf, 0]


@pytest.mark.parametrize(("control", "limits"), [("signal", (10, 20, 35, 55, 80)), ("stop", (10, 15, 25, 35, 50))])
def test_each_level_of_service_includes_its_limit(control, limits):
    assert "".join(level_of_service(limit, control=control) for limit in limits) == "ABCDE"
    assert "".join(level_of_service(limit + 0.1, control=control) for limit in limits) == "BCDEF"
