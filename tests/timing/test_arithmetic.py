"""Cycles, splits, waits and maximum greens, against values worked out on paper. Nothing is simulated."""

from dataclasses import replace

import pytest

from g2ptool.controllers.programs import Actuated
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.demand import Demand, Journey
from g2ptool.model.plans.timing import Interval
from g2ptool.protocol import FIELD
from g2ptool.timing.actuated import actuated_plan
from g2ptool.timing.coordination import coordinated_groups
from g2ptool.timing.limits import TimingLimits, longest_red, longest_red_of
from g2ptool.timing.splits import shared_splits, shortest_cycle
from g2ptool.timing.webster import WebsterSignal, able_to_share, common_cycle, lane_loads, webster_cycle
from tests.support import build, one_way_cross

PLAN = "Gr:30 yr:3 rr:2 rG:20 ry:3 rr:2"
TWO_RINGS = (((0, 1), (2, 3)), ((4,), (5,)))


def limits(step=1.0, **rules):
    return TimingLimits(replace(FIELD, **rules), step)


def signal_with(folder, plan=PLAN):
    network = read_scenario(locate(one_way_cross(folder, plan=plan))).network
    return network, next(network.signals[0].plan.cycles(step=1.0))


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    return signal_with(tmp_path_factory.mktemp("cross"))


def webster(signal, north, east, **rules):
    network, cycle = signal
    road = network.road_index
    volumes = {(road["SC"], road["CN"]): 1000 * north, (road["WC"], road["CE"]): 1000 * east}
    flows = [1000] * len(network.movements)
    return WebsterSignal(network, 0, cycle, volumes=volumes, saturation_flows=flows, limits=limits(**rules))


def greens(cycle):
    return [split.green for split in cycle]


def test_websters_formula():
    assert (webster_cycle(10, 0.75, 120), webster_cycle(16, 0.5, 120)) == (80, 58)
    assert webster_cycle(10, 0.9, 120) == webster_cycle(10, 1, 120) == webster_cycle(10, 1.2, 120) == 120


def test_greens_follow_the_flow_ratios_in_whole_seconds(cross):
    signal = webster(cross, 0.25, 0.5)
    assert (signal.shortest_cycle, signal.best_cycle(120), signal.best_cycle(70)) == pytest.approx((20, 80, 70))
    assert greens(signal.split(80)) == [23, 47]  # 23.3 and 46.7; the longer gets the odd second
    assert greens(webster(cross, 0.01, 0.5).split(60)) == [5, 45]


def test_a_minimum_green_lengthens_the_cycle(cross):
    # Webster's is 20 / 0.49 = 40.8 s. But 10 s lost and 20 s of minimum green leave 0.5 / 0.9 only from 67.5 s on.
    assert webster(cross, 0.01, 0.5, min_green=20).best_cycle(120) == pytest.approx(67.5)
    assert webster(cross, 0.01, 0.01, min_green=20).best_cycle(120) == 50


def test_green_in_steps_that_are_fixed_counts_towards_a_need(tmp_path):
    # The eastbound has 2 s more green in a change, of which 1.8 count. Of 100 s, it then needs 28.2 and the other 30.
    signal = signal_with(tmp_path, "Gr:30 yr:3 rr:2 rG:20 rg:2 ry:3 rr:2")
    assert [split.green for split in webster(signal, 0.3, 0.3).split(100) if split.stage.adjustable] == [46, 42]


def test_a_common_cycle_is_the_longest_that_keeps_every_wait(cross):
    light, heavy = webster(cross, 0.1, 0.1), webster(cross, 0.3, 0.47)
    assert common_cycle([light, heavy], longest=120, limits=limits()) == 87  # 20 / 0.23
    # With 0.3 of 0.77 for the north, a cycle of 58 s gives it 18 s of green and 40 s without.
    assert common_cycle([webster(cross, 0.3, 0.47, max_red=40)], longest=120, limits=limits()) == 59
    assert common_cycle([webster(cross, 0.3, 0.47, max_red=15)], longest=120, limits=limits()) == 20


def test_a_signal_that_would_break_anothers_limit_runs_alone(cross):
    signals = {0: webster(cross, 0.1, 0.1, max_red=30), 1: webster(cross, 0.1, 0.1, min_green=40)}
    signals[2] = webster(cross, 0.1, 0.1, min_green=20)  # 50 s, which leaves the first waiting just 30
    assert list(able_to_share([0, 1, 2], signals)) == [[1], [0, 2]]


def test_drivers_spread_until_lanes_are_equally_full():
    loads = lane_loads({"through": {0, 1}, "right": {1}}, {"through": 0.5, "right": 0.1})
    assert (loads["through"], loads["right"]) == (pytest.approx({0: 0.3, 1: 0.2}, abs=1e-4), pytest.approx({1: 0.1}))


def test_the_longest_red_runs_round_the_cycle(cross):
    assert longest_red_of(cross[1]) == 40
    twice = [Interval("Grr", 0, 10), Interval("rGr", 5, 95), Interval("Grr", 40, 45)]
    assert longest_red(twice, cycle=100) == 55
    assert longest_red([Interval("G", 0, 80), Interval("G", 10, 20)], cycle=100) == 20
    assert limits(max_red=40).keeps_max_red(cross[1]) and not limits(max_red=39.9).keeps_max_red(cross[1])
    assert limits(max_red=None).keeps_max_red(cross[1])


@pytest.mark.parametrize(("least", "own", "limit"), [(120, 300, 120), (130, 90, 130), (130, 200, 200), (130, 400, 260)])
def test_a_signal_that_needs_a_longer_wait_gets_its_plans(least, own, limit):
    assert limits().at_signal(least_red=least, own_red=own).protocol.max_red == limit


def test_a_minimum_green_is_rounded_up_to_a_step(cross):
    assert limits(step=2.0, min_green=7).min_green(cross[1][0]) == 8


def test_both_rings_fill_each_side_of_the_barrier():
    least = [10, 20, 15, 10, 12, 14]
    assert shortest_cycle(TWO_RINGS, least) == 44
    # The rings want 50 and 40 s on one side, and 18 and 20 on the other: 15 and 5 over their least.
    claims = [5, 15, 5, 10, 6, 6]
    assert shared_splits(TWO_RINGS, least, claims, cycle=84, unit=1) == [18, 42, 27, 33, 24, 24]
    assert shared_splits(TWO_RINGS, least, claims, cycle=44, unit=1) == [10, 20, 17, 13, 14, 14]
    assert shared_splits(TWO_RINGS, least, claims, cycle=43.9, unit=1) is None


def test_a_ring_of_pinned_phases_keeps_its_side_as_it_is():
    least = [10, 20, 15, 15, 14, 14]
    assert shared_splits(TWO_RINGS, least, [1, 1, 0, 1, 0, 9], cycle=64, unit=1) == [20, 30, 15, 35, 14, 14]
    assert shared_splits(TWO_RINGS, [*least[:5], 15], [1, 1, 0, 1, 0, 9], cycle=64, unit=1) is None
    assert shared_splits(TWO_RINGS, least, [0] * 6, cycle=44, unit=1) == least
    assert shared_splits(TWO_RINGS, least, [0] * 6, cycle=45, unit=1) is None


def test_what_is_less_than_a_unit_goes_to_the_largest_claim():
    assert shared_splits((((0, 1), ()),), [10, 10], [1, 3], cycle=29.5, unit=2) == [12, 17.5]


def actuated(signal, *, settings=None, **rules):
    plan, loops = actuated_plan(
        signal[0], 0, signal[1], name="a-b", settings=settings or Actuated(), limits=limits(**rules)
    )
    return plan.written_steps, loops


@pytest.mark.parametrize(
    ("plan", "max_green", "max_red", "expected"),
    [
        (PLAN, None, 120, [(5, 30, 60), (5, 20, 60)]),
        (PLAN, 25, 120, [(5, 25, 25), (5, 20, 25)]),
        (PLAN, None, 55, [(5, 30, 45), (5, 20, 30)]),  # 1.5 times the plan's, and 10 s of changes
        (PLAN, None, 25, [(5, 15, 15), (5, 10, 10)]),
        (PLAN.replace("30", "90"), None, 120, [(5, 90, 90), (5, 20, 60)]),
        (PLAN.replace("30", "999"), None, 120, [(5, 60, 60), (5, 20, 60)]),  # a placeholder
    ],
)
def test_an_actuated_greens_least_usual_and_most(tmp_path, plan, max_green, max_red, expected):
    steps, _ = actuated(signal_with(tmp_path, plan), settings=Actuated(max_green=max_green), max_red=max_red)
    assert [(step.shortest, step.duration, step.longest) for step in steps if step.has_range] == expected


def test_a_green_ends_on_a_gap_at_both_loops_of_its_own_lane(cross):
    steps, loops = actuated(cross, settings=Actuated(max_gap=2.5))
    for place, lane in ((1, "SC_0"), (4, "WC_0")):
        own = [loop for loop in loops if loop.get("lane") == lane]
        length = next(each.length for each in cross[0].lanes if each.id == lane)
        assert [length - float(loop.get("pos")) for loop in own] == pytest.approx([20, 4], abs=0.06)  # 2 s at 10 m/s
        condition = " and ".join(f"(z:{loop.get('id')} > 2.5)" for loop in own)
        assert steps[place].details == (("earlyTarget", condition),) and "-" not in condition


def test_signals_within_500_metres_along_a_route_share_a_cycle(tmp_path):
    places = dict(zip("WABCDE", (-100, 0, 490, 1000, 1100, 1200), strict=True))
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="0" type="{"traffic_light" if name in "ABCD" else "priority"}"/>'
        for name, x in places.items()
    )
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("WA", "AB", "BC", "CD", "DE"))
    network = read_scenario(locate(build(tmp_path, nodes, edges))).network
    demand = Demand([Journey(0, tuple(network.road_index[road] for road in ("WA", "AB", "BC", "CD", "DE")))])
    assert coordinated_groups(network, range(4), demand) == [{0, 1}, {2, 3}]
    assert coordinated_groups(network, [0, 2, 3], demand) == [{0}, {2, 3}]
    assert coordinated_groups(network, range(2), Demand([])) == [{0}, {1}]
