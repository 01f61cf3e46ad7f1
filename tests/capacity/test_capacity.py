"""Saturation flows, v/c and levels of service, against values worked out on paper."""

import math

import pytest

from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.saturation import flow_through_gaps, permitted_share, protected_flow
from g2ptool.capacity.service import level_of_service
from g2ptool.capacity.signal_lanes import Green, SignalLanes


def stream(side="through", lanes=(0,), volume=0, **facts):
    return Stream(turn=side, side=side, lanes=tuple(lanes), volume=volume, **facts)


@pytest.mark.parametrize(
    ("lanes", "grade", "flow"),
    [
        (stream(), 0, 1900),
        (stream(ideal_flow=1400), 0, 1400),
        (stream(width=3.0), 0, 1900 * 0.96),
        (stream(width=3.048), 0, 1900),
        (stream(width=3.96), 0, 1900 * 1.04),
        (stream(heavy_share=0.1), 0, 1900 * 0.922),
        (stream(heavy_share=0.9), 0, 1900 * 0.61),
        (stream(), 4, 1900 * 0.9504),
        (stream(), 20, 1900 * 0.69),
        (stream(heavy_share=0.1), -2, 1900 * 0.9624),
        (stream(), -9, 1900 * 1.0828),
        (stream(lanes=range(2)), 0, 1900 * 0.952),
        (stream(lanes=range(3)), 0, 1900 * 0.908),
        (stream(lanes=range(4)), 0, 1900 * 0.86),
        (stream("left", range(2)), 0, 1900 * 0.971 * 0.95),
        (stream("right", range(2)), 0, 1900 * 0.885 * 0.85),
        (stream("right", range(2), given_flow=1234), 4, 1234),
    ],
)
def test_the_saturation_flow_of_a_lane(lanes, grade, flow):
    assert protected_flow(lanes, grade=grade) == pytest.approx(flow)


def test_a_turn_through_gaps():
    # 800 an hour leave 36.8% of their gaps over 4.5 s, and each 2.5 s more passes one more turn.
    assert flow_through_gaps(800) == pytest.approx(800 * 0.36788 / (1 - 0.57375), abs=0.1)
    assert flow_through_gaps(0) == 1440 == pytest.approx(flow_through_gaps(0.001), abs=0.01)
    assert permitted_share(800) == pytest.approx(690.4 / 1805, abs=1e-4)


def ratios(greens, *, oncoming=None, cycles=1):
    """The v/c of each stream's lanes. ``greens`` has each one's, in a cycle of 100 s that is shown so many times."""
    north = Entry(name="NB", heading=0, leg="south", streams=tuple(greens))
    south = Entry(name="SB", heading=180, leg="north", streams=tuple(oncoming or ()))
    shown = {
        each: [
            Green(start + 100 * cycle, end + 100 * cycle, right) for cycle in range(cycles) for start, end, right in own
        ]
        for each, own in (greens | (oncoming or {})).items()
    }
    lanes = SignalLanes(Site(id="1", control="signal", entries=(north, south)), is_one_cycle=cycles == 1)
    lanes.settle(shown, cycle=100 * cycles)
    return [lanes.volume_to_capacity(entry, [each]) for entry in (north, south) for each in entry.streams]


ARROW, MAIN, PERMITTED = (0, 10, True), (10, 50, True), (10, 50, False)


def test_a_heavy_turn_has_the_shared_lane_to_itself():
    light, heavy_right = stream("through", [0, 1], 100), stream("right", [1], 600)
    assert ratios({light: [MAIN], heavy_right: [MAIN]}) == pytest.approx([100 / 760 / 0.952, 600 / 646])


def test_lanes_with_a_given_flow_share_their_traffic_evenly():
    through, right = stream("through", [0, 1], 900, given_flow=1500), stream("right", [1], 180, given_flow=1500)
    assert ratios({through: [MAIN], right: [MAIN]}) == pytest.approx([0.9, 0.9])


@pytest.mark.parametrize("cycles", [1, 36])
@pytest.mark.parametrize(("greens", "protected_seconds"), [([PERMITTED], 0), ([ARROW, PERMITTED], 10)])
def test_a_permitted_turn_has_the_gaps_after_the_oncoming_queue_and_two_sneakers(greens, protected_seconds, cycles):
    # 380 an hour fill a fifth of their lane, so the queue of 60 s takes 15 s of the 40 to clear.
    gaps = 380 * math.exp(-0.475) / (1 - math.exp(-380 * 2.5 / 3600))
    capacity = (1805 * protected_seconds + gaps * 25) / 100 + 2 * 36
    found = ratios({stream("left", volume=100): greens}, oncoming={stream(volume=380): [MAIN]}, cycles=cycles)
    assert found == pytest.approx([100 / capacity, 0.5])


def test_each_oncoming_green_blocks_a_permitted_turn_anew():
    # The first passes 4.2 of the 6.3 that wait, and the second clears the rest and 1.1 more in 7.5 s.
    oncoming = {stream(volume=380): [(10, 20, True), (30, 50, True)]}
    found = ratios({stream("left", volume=100): [PERMITTED]}, oncoming=oncoming)
    assert found[0] == pytest.approx(100 / (flow_through_gaps(380) * (40 - 10 - 7.5) / 100 + 2 * 36))


def test_against_a_full_road_only_the_sneakers_turn():
    found = ratios({stream("left", volume=36): [PERMITTED]}, oncoming={stream(volume=800): [MAIN]}, cycles=36)
    assert found[0] == pytest.approx(0.5)


def test_a_lane_with_no_green_or_no_traffic():
    assert ratios({stream(volume=1): [], stream("right", [1]): []}) == [math.inf, 0]


@pytest.mark.parametrize(("control", "limits"), [("signal", (10, 20, 35, 55, 80)), ("stop", (10, 15, 25, 35, 50))])
def test_each_level_of_service_includes_its_limit(control, limits):
    assert "".join(level_of_service(limit, control=control) for limit in limits) == "ABCDE"
    assert "".join(level_of_service(limit + 0.1, control=control) for limit in limits) == "BCDEF"
