"""Each term of g2p-plus, on traffic placed by hand. Roads have a limit of 10 m/s, and a change takes 3 s."""

from dataclasses import replace

import numpy as np
import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers import G2PPlus
from g2ptool.controllers.discharge import StopLineArrivals
from g2ptool.model.layout import Layout
from g2ptool.protocol import FIELD
from tests.snapshots import by_name, phase_for, showing, snapshot
from tests.support import CASES, NETWORKS, build, one_way_cross

EVERY_2_S = replace(FIELD, interval=2)
ROUND_FIGURES = {  # for the sums in the comments, whatever the defaults are
    "horizon": 25,
    "saturation_flow": 1800,
    "start_up": 1,
    "yielding": 1,
    "gap": 4,
    "keep": 1.3,
    "patience": 120,
    "pedestrian": 3,
    "backlog": 1,
    "stretch": 1,
    "inner": 1,
}
MAIN, SIDE = "WA AB BE", "SB BN"


def network(folder, places, signals, roads, *options):
    """``roads`` gives each one's lanes and length."""
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}" type="{"traffic_light" if name in signals else "priority"}"/>'
        for name, (x, y) in places.items()
    )
    edges = "".join(
        f'<edge id="{r}" from="{r[0]}" to="{r[1]}" speed="10" numLanes="{n}" length="{m}"/>'
        for r, (n, m) in roads.items()
    )
    return Layout(g2ptool.inspect(build(folder, nodes, edges, options=["--tls.yellow.time", "3", *options])).network)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """W -300 m- A -40 m- B -300 m- E, crossed by P to Q at A and by S to N at B. All is one-way, on one lane."""
    places = {"W": (-300, 0), "A": (0, 0), "B": (40, 0), "E": (340, 0)}
    places |= {"P": (0, -300), "Q": (0, 300), "S": (40, -300), "N": (40, 300)}
    roads = dict.fromkeys(("WA", "BE", "PA", "AQ", "SB", "BN"), (1, 300)) | {"AB": (1, 40)}
    return network(tmp_path_factory.mktemp("pair"), places, "AB", roads, "--no-internal-links")


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    """Four arms with a lane for each turn. Left turns yield at first and then get a phase of their own."""
    places = {"C": (0, 0), "W": (-300, 0), "E": (300, 0), "S": (0, -300), "N": (0, 300)}
    roads = {road: (3, 300) for arm in "WESN" for road in (arm + "C", "C" + arm)}
    folder = tmp_path_factory.mktemp("crossroads")
    turns = {"W": "SEN", "E": "NWS", "S": "ENW", "N": "WSE"}
    links = "".join(
        f'<connection from="{arm}C" to="C{to}" fromLane="{lane}" toLane="{lane}"/>'
        for arm, exits in turns.items()
        for lane, to in enumerate(exits)
    )
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    return network(folder, places, "C", roads, "-x", "c.xml")


def request(layout, phases, vehicles, times=1, people=0, **settings):
    """What the last signal wants, after so many decisions on the same traffic."""
    controller, lanes = G2PPlus(**ROUND_FIGURES | settings), snapshot(layout, vehicles)
    lanes = replace(lanes, pedestrians=lanes.pedestrians + people)
    controller.start(layout.network, np.random.default_rng(0))
    return [controller.choose(lanes, showing(layout, phases, protocol=EVERY_2_S)) for _ in range(times)][-1][-1]


def at_b(pair, vehicles, a="PA > AQ", b="SB > BN", **settings):
    chosen = request(pair, [phase_for(pair, a), phase_for(pair, b)], vehicles, **settings)
    return "main" if chosen == phase_for(pair, "AB > BE") else "side"


def rolling(metres):
    return [(SIDE, "SB_0", 300 - metres, 10)]


def waiting(count):
    return [(MAIN, "AB_0", 39 - 7 * place, 0) for place in range(count)]


def test_green_holds_for_a_vehicle_that_comes_sooner_than_a_switch_pays(pair):
    # One who waits is served by the end of a change and a minimum green: 1 in 8 s.
    assert at_b(pair, waiting(1) + rolling(95)) == "side"  # 1.3 in 10 s
    assert at_b(pair, waiting(1) + rolling(105)) == "main"  # 1.3 in 12 s
    assert at_b(pair, waiting(1) + rolling(95), keep=1) == "main"
    assert at_b(pair, []) == "side"


def test_a_vehicle_on_a_short_road_between_two_signals_is_worth_more(pair):
    assert by_name(pair, pair.follows_a_signal(within=45)).keys() == {"AB > BE", "AB > BN"}
    assert not pair.follows_a_signal(within=35).any()
    assert at_b(pair, waiting(1) + rolling(55), inner=1.8) == "main"  # 1.8 in 8 s, against 1.3 in 6 s
    assert at_b(pair, waiting(1) + rolling(55), inner=1.7) == "side"


def test_a_queue_gains_weight_as_it_nears_the_signal_behind(tmp_path):
    places = {"W": (-300, 0), "A": (0, 0), "B": (100, 0), "E": (400, 0)}
    places |= {"P": (0, -300), "Q": (0, 300), "S": (100, -300), "N": (100, 300)}
    roads = dict.fromkeys(("WA", "BE", "PA", "AQ", "SB", "BN"), (1, 300)) | {"AB": (1, 100)}
    far_pair = network(tmp_path, places, "AB", roads, "--no-internal-links")
    finite = {
        name: metres for name, metres in by_name(far_pair, far_pair.metres_from_last_signal).items() if metres < 999
    }
    assert finite == {"AB > BE": 100, "AB > BN": 100}

    def with_the_last_at(metres, inner):
        queue = [(MAIN, "AB_0", 99, 0), (MAIN, "AB_0", 92, 0), (MAIN, "AB_0", 100 - metres, 0)]
        return at_b(far_pair, queue + rolling(15), inner=inner)

    # Three who go in 10 s must beat 1.3 in 2 s, so each must be worth over 2.17. At 65 m, they get half the extra.
    assert with_the_last_at(65, inner=3.5) == "main"
    assert with_the_last_at(65, inner=3.2) == with_the_last_at(29, inner=99) == "side"


def test_a_queue_is_served_no_faster_than_its_lane_allows(pair):
    assert at_b(pair, waiting(4) + rolling(35)) == "main"  # 4 in 4 + 8 s, against 1.3 in 4 s
    assert at_b(pair, waiting(4) + rolling(35), saturation_flow=1200) == "side"  # 4 in 4 + 12 s


def test_a_long_wait_wins_in_the_end(pair):
    # (1 + waited / 120) / 8 passes 1.3 / 8 after 36 s.
    assert [at_b(pair, waiting(1) + rolling(75), times=times) for times in (17, 19)] == ["side", "main"]


def test_a_movement_whose_greens_leave_a_long_queue_gains_weight(pair):
    def gets_green(own, other, greens, left=10, **settings):
        """At A, after so many greens that each left a queue: one who waits, against one who rolls up to green."""
        controller = G2PPlus(**ROUND_FIGURES | settings)
        controller.start(pair.network, np.random.default_rng(0))
        queue = [(own, f"{own[:2]}_0", 299 - 7 * place, 0) for place in range(left)]
        green, red = (
            showing(pair, [phase_for(pair, route.replace(" ", " > ")), 0], protocol=EVERY_2_S) for route in (own, other)
        )
        for signals in [green, red] * greens:
            controller.choose(snapshot(pair, queue), signals)
        return controller.choose(snapshot(pair, [queue[0], (other, f"{other[:2]}_0", 245, 10)]), red)[0] != red.phase[0]

    # Beating 1.3 in 6 s takes 1.73 in 8 s. Two failures give (1 + 0.64) * (1 + 4 / 120), and three (1 + 0.784) * that.
    assert [gets_green("PA AQ", "WA AB", greens) for greens in (2, 3)] == [False, True]
    assert not gets_green("PA AQ", "WA AB", 9, left=9)
    assert not gets_green("PA AQ", "WA AB", 9, backlog=0)
    assert not gets_green("WA AB", "PA AQ", 9)  # it would only queue at B


def test_only_a_long_queue_on_the_exit_holds_traffic_back(pair):
    def with_exit_queue(count, **settings):
        return at_b(pair, waiting(1) + rolling(95) + [(SIDE, "BN_0", 299 - 7 * n, 0) for n in range(count)], **settings)

    assert with_exit_queue(12) == "side"  # 30% of room for 40
    assert with_exit_queue(14) == "main"
    assert with_exit_queue(14, full=1) == "side"


@pytest.mark.parametrize("head", [1, 30])
def test_a_green_on_which_nothing_moves_is_given_up(pair, head):
    stalled = [(SIDE, "SB_0", 300 - head - 7 * place, 0) for place in range(5)]
    assert at_b(pair, waiting(1) + stalled) == "main"
    assert at_b(pair, waiting(1) + stalled, blocking=False) == "side"
    assert at_b(pair, waiting(1) + stalled + rolling(head - 1)) == "side"


def test_a_platoon_is_seen_through_the_green_of_a_close_signal(pair):
    platoon = [(MAIN, "WA_0", 290 - 20 * place, 10) for place in range(4)]
    assert at_b(pair, platoon, a="WA > AB") == "main"
    assert at_b(pair, platoon, a="PA > AQ") == "side"
    assert at_b(pair, platoon, a="WA > AB", look_through=30) == "side"


def test_following_gives_the_signal_after_next(pair):
    vehicles = [(MAIN, "WA_0", 290, 9), ("WA AB BN", "WA_0", 200, 9), ("WA AB", "WA_0", 100, 9), *waiting(1)]
    movement, distance = snapshot(pair, vehicles).following
    assert [pair.network.movements[each].id for each in movement[:2]] == ["AB > BE", "AB > BN"]
    assert movement[2:].tolist() == [-1, -1]
    assert distance == pytest.approx([50, 140, np.inf, np.inf], abs=0.2)


def test_people_count_for_more_than_a_car(pair):
    person = np.array([movement.id == "AB > BE" for movement in pair.network.movements])
    assert at_b(pair, rolling(55), people=person) == "main"  # 3 in 8 s, against 1.3 in 6 s
    assert at_b(pair, rolling(55), people=person, pedestrian=1) == "side"


def test_a_crowd_counts_as_two_and_not_at_all_while_it_has_its_walk(pair):
    def crowd(name):
        return 50 * np.array([movement.id == name for movement in pair.network.movements])

    assert at_b(pair, rolling(55), people=crowd("AB > BE"), pedestrian=0.9) == "main"  # 1.8 in 8 s, against 1.3 in 6 s
    assert at_b(pair, rolling(55), people=crowd("AB > BE"), pedestrian=0.8) == "side"
    assert at_b(pair, waiting(1), people=crowd("SB > BN")) == "main"


def test_turns_that_share_a_lane_share_its_flow(pair):
    straight_on = waiting(4)
    mixed = [("AB BN" if place % 2 else MAIN, *rest) for place, (_, *rest) in enumerate(straight_on)]
    for queue in (straight_on, mixed):
        assert at_b(pair, queue + rolling(35), saturation_flow=1200) == "side"  # 4 in 4 + 12 s, against 1.3 in 4 s


def test_a_lane_is_blocked_from_where_a_vehicle_with_red_is_likely(crossroads):
    """As detectors see one lane: each of ten vehicles is 0.7 a left-turner, and 0.3 one that goes straight on."""
    left = crossroads.movement_rights[[m.id for m in crossroads.network.movements].index("WC > CN")].tolist()
    queue = [(route, "WC_2", 299 - 7 * place, 0) for place in range(10) for route in ("WC CN", "WC CE")]
    lanes = replace(snapshot(crossroads, queue), share=np.tile([0.7, 0.3], 10))
    controller = G2PPlus(**ROUND_FIGURES | {"yielding": 0.4})
    controller.start(crossroads.network, np.random.default_rng(0))
    signals = showing(crossroads, [phase_for(crossroads, "SC > CN")], protocol=EVERY_2_S)
    assert controller.choose(lanes, signals)[0] == left.index(1)


def test_crossing_times_agree_with_letting_each_queue_go_one_by_one():
    rng = np.random.default_rng(0)
    queue = np.sort(rng.integers(5, size=60))
    earliest, headway = rng.uniform(0, 40, (60, 3)), rng.choice([0, 2, 5, 1e4], (60, 3), p=[0.1, 0.6, 0.25, 0.05])
    expected = earliest.copy()
    for place in range(1, 60):
        if queue[place] == queue[place - 1]:
            expected[place] = np.maximum(earliest[place], expected[place - 1] + headway[place])
    coming = StopLineArrivals(None, None, None, None, queue=queue, heads=np.searchsorted(queue, range(5)))
    assert coming.crossing_times(earliest=earliest, headway=headway) == pytest.approx(expected, abs=1e-6)


def test_a_permitted_turn_gets_its_own_phase_once_oncoming_traffic_leaves_it_few_gaps(crossroads):
    left = crossroads.movement_rights[[m.id for m in crossroads.network.movements].index("WC > CN")].tolist()
    turners = [("WC CN", "WC_2", 299 - 7 * place, 0) for place in range(10)]
    oncoming = [("EC CW", "EC_1", 300 - 40 * place, 10) for place in range(1, 7)]

    def chosen(vehicles, **settings):
        return request(crossroads, [left.index(1)], vehicles, keep=0.8, blocking=False, **settings)

    # Six in 25 s leave exp(-4 * 6 / 25) = 0.38 of the flow: 4 + 0.8 * 6 in 24 s. Protected, it is 10 in 24 s.
    assert chosen(turners + oncoming) == left.index(2)
    assert chosen(turners + oncoming, gap=0) == chosen(turners) == left.index(1)


def test_a_long_change_stretches_the_horizon(tmp_path):
    layout = Layout(g2ptool.inspect(one_way_cross(tmp_path, "", plan="rG:30 ry:3 rr:12 Gr:30 yr:3 rr:12")).network)
    length, limit = layout.road_length[layout.from_road[0]], layout.speed_limit[0]
    queue = [("SC CN", "SC_0", length - 1 - 7 * place, 0) for place in range(9)]
    on_green = [("WC CE", "WC_0", length - 5.5 * limit, limit)]
    # Against 1.3 in 6 s, it takes 7 in 16 + 14 s. Within 25 s there are only 4.
    assert [request(layout, [0], queue + on_green, stretch=stretch) for stretch in (0, 1)] == [0, 1]


def test_vehicles_that_cross_while_a_crossing_clears_do_not_hold_the_green(pair):
    def chosen(run_on):
        signals = showing(pair, [phase_for(pair, "PA > AQ"), phase_for(pair, "SB > BN")], protocol=EVERY_2_S)
        signals.run_on, signals.change_time = (
            np.full(2, run_on),
            signals.change_time + run_on * (signals.change_time > 0),
        )
        controller = G2PPlus(**ROUND_FIGURES)
        controller.start(pair.network, np.random.default_rng(0))
        return controller.choose(snapshot(pair, waiting(1) + rolling(55)), signals)[-1]

    assert chosen(run_on=5) == phase_for(pair, "SB > BN")
    assert chosen(run_on=6) == phase_for(pair, "AB > BE")


def test_turners_inside_the_junction_get_out_before_cross_traffic_starts(crossroads):
    names = [movement.id for movement in crossroads.network.movements]
    left = crossroads.movement_rights[names.index("WC > CN")].tolist()
    yielding, protected, across = left.index(1), left.index(2), phase_for(crossroads, "SC > CN")
    queues = [("SC CN", "SC_1", 299 - 7 * place, 0) for place in range(6)]
    turners = [("WC CN", "CN_in", -15, 0), ("WC CN", "CN_in", -22, 1)]
    assert snapshot(crossroads, turners + queues[:1]).inside.tolist() == [names.index("WC > CN")] * 2 + [-1]
    assert request(crossroads, [yielding], queues + turners, clear_turns=True) == protected
    assert request(crossroads, [yielding], queues + turners[:1], clear_turns=True) == across
    assert request(crossroads, [yielding], queues + turners) == across
    assert request(crossroads, [yielding], turners, clear_turns=True) == yielding


def test_change_time_in_cyclic_order_counts_the_phases_on_the_way(crossroads):
    def change_time(**settings):
        return showing(crossroads, [0], protocol=replace(FIELD, **settings)).change_time[0].tolist()

    assert change_time() == change_time(order="cyclic") == [0, 3, 3, 3]  # nobody is there, so all are skipped
    assert change_time(order="cyclic", skip_empty=False) == [0, 3, 3 + 5 + 3, 3 + 5 + 3 + 5 + 3]


@pytest.mark.parametrize(
    "setting",
    ["pedestrian=0", "look_through=-1", "full=1.5", "backlog=-1", "gap=-1", "inner=0", "stretch=-1", "horizon=0"],
)
def test_wrong_parameters_are_refused(setting):
    key, value = setting.split("=")
    with pytest.raises(InputError, match=key):
        g2ptool.simulate(controller="g2p-plus", settings={key: value})


@pytest.mark.parametrize("name", ["arterial", "junction", "old_town"])
def test_it_beats_actuated_on_the_examples(name):
    actuated, plus = (g2ptool.simulate(NETWORKS / name, controller, end=900) for controller in ("actuated", "g2p-plus"))
    assert plus.avg_delay < actuated.avg_delay


@pytest.mark.parametrize(
    ("case", "seed", "end", "under_the_plan"),
    [
        *(("left-turn-starved", seed, 900, delay) for seed, delay in {1: 27, 2: 18, 3: 29}.items()),
        ("busy-crossing", 1, 600, 30.1),
    ],
)
def test_neither_a_crowd_nor_oncoming_traffic_holds_the_green_for_ever(case, seed, end, under_the_plan):
    assert g2ptool.simulate(CASES / case, "g2p-plus", seed=seed, end=end).avg_delay < under_the_plan
