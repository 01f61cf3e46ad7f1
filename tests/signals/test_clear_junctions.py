"""The rules that keep junctions clear: the extended all-red, stuck turns, and split junctions."""

from dataclasses import replace

import numpy as np
import pytest

import g2ptool
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.layout import Layout
from g2ptool.model.occupancy import Occupancy
from g2ptool.protocol import FIELD, PAPER
from g2ptool.sensing.junctions import occupancy_of
from g2ptool.signals.machine import Signals
from tests.snapshots import by_name, network_of, snapshot
from tests.support import NETWORKS, build, one_way_cross

CROSS = network_of([("Gr", 30), ("yr", 3), ("rr", 2), ("rG", 30), ("ry", 4), ("rr", 1)], [(0, 1)])
# Lights: oncoming traffic, and the turn across it.
LAGGING_TURN = network_of([("Gg", 30), ("yg", 3), ("rG", 10), ("ry", 3), ("rr", 1)], [(0, 1)], {1: "left"})


def signals_of(network, **settings):
    protocol = replace(FIELD, **{"interval": 2} | settings)
    return Signals(protocol.applied(network), protocol, 1.0)


def occupied(signals, **movements):
    numbers = np.arange(len(signals.network.movements))
    return Occupancy(*(np.isin(numbers, movements.get(name, ())) for name in Occupancy._fields))


def occupy(signals, **movements):
    signals.see_junctions(occupied(signals, **movements))


def change_at_10_s(*, blocker, until, moves_until=99, **settings):
    """The times and states that follow, with a vehicle of that movement inside the junction for so long."""
    signals, shown = signals_of(CROSS, **settings), []

    def seen_at(tick):
        return occupied(signals, in_the_way=[blocker] * (tick < until), moving=[blocker] * (tick < moves_until))

    while signals.now < 40:
        signals.see(np.array([False, True]))
        signals.see_junctions(seen_at(now := signals.now))
        changes = signals.advance([int(now >= 10)])
        while (now := signals.next_look(after=now)) < signals.now:
            changes = signals.look_again(now, seen_at(now))
        shown += [(tick, state) for tick, _, state in changes]
    return shown[1:]


@pytest.mark.parametrize(
    ("case", "green_at"),
    [
        ({"blocker": 0, "until": 14}, 15),
        ({"blocker": 0, "until": 15}, 16),  # the first look that finds the path clear
        ({"blocker": 0, "until": 19}, 20),
        ({"blocker": 0, "until": 99}, 15 + 20),
        ({"blocker": 0, "until": 99, "moves_until": 0}, 15 + 4),  # nothing moves, so waiting is of no use
        ({"blocker": 0, "until": 99, "moves_until": 21}, 20 + 4),
        ({"blocker": 0, "until": 99, "red_extension": 3}, 15 + 3),
        ({"blocker": 0, "until": 99, "red_extension": None}, 15),
        ({"blocker": 0, "until": 99, "max_red": 21, "lag": False}, 21),  # someone has waited since 0
        ({"blocker": 0, "until": 99, "max_red": 21}, 20),  # or for a step longer than the reading tells
        ({"blocker": 0, "until": 18, "interval": 5}, 19),  # it looks at 15, 17 and 19 s
        ({"blocker": 0, "until": 23, "interval": 10}, 24),
        ({"blocker": 0, "until": 14, "interval": 10}, 15),
        ({"blocker": 1, "until": 99}, 15),  # it is the one that gets the green
    ],
)
def test_the_all_red_lasts_while_a_vehicle_is_in_the_path_of_the_next_green(case, green_at):
    assert change_at_10_s(**case) == [(10, "yr"), (13, "rr"), (green_at, "rG")]


def test_a_vehicle_is_in_the_way_unless_it_is_about_to_leave(tmp_path):
    layout = Layout(g2ptool.inspect(one_way_cross(tmp_path, "", plan="Gr:30 yr:3 rG:30 ry:3")).network)

    def seen(lane, position, speed, protocol=FIELD, lag=0):
        occupancy = occupancy_of(snapshot(layout, [("WC CE", lane, position, speed)], protocol), lag=lag)
        return {name for name, flags in occupancy._asdict().items() if "WC > CE" in by_name(layout, flags)}

    stop_line = layout.network.roads[layout.network.road_index["WC"]].length
    assert seen("CE_in", -9, 5) == {"flowing", "moving"}
    assert seen("CE_in", -11, 5) == seen("CE_in", -11, 5, PAPER) == {"in_the_way", "flowing", "moving"}
    assert "in_the_way" in seen("CE_in", -16, 5, lag=1) - seen("CE_in", -14, 5, lag=1)  # 11 and 9 m are left by then
    assert seen("CE_in", -1, 2) == seen("CE_in", -1, 2, lag=1) == {"in_the_way", "waiting", "moving"}
    assert seen("CE_in", -1, 0.2) == {"in_the_way", "waiting"}
    assert seen("WC_0", stop_line - 1, 0) == {"waiting"}
    assert seen("WC_0", stop_line - 11, 0) == seen("WC_0", stop_line - 1, 4) == set()


def protected_at(*, moves_at=None, **settings):
    """When a turn that waits on its permitted green is first protected, if the controller never asks for that."""
    signals = signals_of(LAGGING_TURN, **settings)
    while signals.now < 400:
        occupy(signals, waiting=[1], flowing=[1] * (signals.now == moves_at))
        for tick, _, state in signals.advance([0]):
            if state == "rG":
                return tick
    return None


def test_a_permitted_turn_that_does_not_move_is_protected_within_the_longest_wait():
    assert 100 < protected_at() <= 120
    assert 40 < protected_at(max_red=60) <= 60
    assert protected_at(moves_at=80) == protected_at() + 80
    assert protected_at(stuck_turns=False) is protected_at(max_red=None) is None


def test_a_stuck_turn_with_no_protected_phase_gets_a_yellow_to_leave_on():
    plan = [("Ggr", 30), ("yyr", 3), ("rrG", 30), ("rry", 3)]  # oncoming traffic, the turn, and an empty side street

    def first_yellow(**movements):
        signals = signals_of(network_of(plan, [(0, 1), (0, 2), (1, 2)], {1: "left"}))
        occupy(signals, **movements)
        shown = (change for _ in range(200) for change in signals.advance([0]))
        return next((tick for tick, _, state in shown if state == "yyr"), None)

    assert 100 < first_yellow(waiting=[1]) <= 120 - 3
    assert first_yellow(waiting=[1], flowing=[1]) is first_yellow(waiting=[0]) is None


def split_junction(folder, *, turn_lanes):
    """Its network, and the two turns out of the road between its halves. With lanes they get phases of their own."""
    places = {"N": (0, 200), "S": (0, -228), "AW": (-200, 0), "AE": (200, 0), "BW": (-200, -28), "BE": (200, -28)}
    nodes = '<node id="A" x="0" y="0" type="traffic_light"/><node id="B" x="0" y="-28" type="traffic_light"/>'
    nodes += "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    ways = ["N A", "A N", "A B", "B A", "B S", "S B", "AE A", "A AW", "BW B", "B BE"]
    edge = '<edge id="{1}_{2}" from="{1}" to="{2}" numLanes="{0}"/>'
    edges = "".join(edge.format(1 + turn_lanes, *way.split()) for way in ways)
    links = [("A_B", "B_S", 0), ("A_B", "B_BE", 1), ("B_A", "A_N", 0), ("B_A", "A_AW", 1)] * turn_lanes
    own_lanes = "".join(f'<connection from="{a}" to="{b}" fromLane="{n}" toLane="{n}"/>' for a, b, n in links)
    (folder / "c.xml").write_text(f"<connections>{own_lanes}</connections>")
    network = read_scenario(locate(build(folder, nodes, edges, options=["-x", "c.xml"]))).network
    return network, [[m.id for m in network.movements].index(name) for name in ("B_A > A_AW", "A_B > B_BE")]


@pytest.fixture(scope="module")
def with_turn_phases(tmp_path_factory):
    return split_junction(tmp_path_factory.mktemp("split"), turn_lanes=True)


def yielding(signals, turns):
    return tuple((signals.layout.movement_rights[turns, signals.status().phase] == 1).tolist())


def test_the_halves_of_a_split_junction_take_turns(with_turn_phases):
    network, turns = with_turn_phases
    signals, rng = Signals(FIELD.applied(network), FIELD, 1.0), np.random.default_rng(0)
    seen = set()
    for _ in range(300):
        signals.advance(rng.integers(signals.layout.phase_count))
        if signals.now > 20:
            seen.add(yielding(signals, turns))
    assert seen == {(False, False), (True, False), (False, True)}


def test_cyclic_order_passes_over_a_barred_phase_to_the_one_that_lets_the_turns_out(with_turn_phases):
    network, turns = with_turn_phases
    protocol = replace(FIELD, order="cyclic", max_red=None)
    signals = Signals(protocol.applied(network), protocol, 1.0)
    signals.see(np.ones(len(network.movements), bool))
    rights = signals.layout.movement_rights[turns]
    for wanted in (rights.argmin(axis=1), rights.argmax(axis=1)):  # cross traffic, then the protected turns
        for _ in range(20):
            signals.advance(wanted)
        assert signals.status().phase.tolist() == wanted.tolist()


@pytest.mark.parametrize("give_way", [True, False])
def test_the_holder_gives_way_before_its_partners_longest_wait_falls_due(with_turn_phases, give_way):
    network, turns = with_turn_phases
    signals, seen = signals_of(network, give_way=give_way), set()
    signals.see(np.array([movement.id in ("N_A > A_B", "S_B > B_A") for movement in network.movements]))
    locking = (signals.layout.movement_rights[turns] == 1).argmax(axis=1)
    while signals.now < 500:
        signals.advance(locking)
        if signals.now > 20:
            seen.add(yielding(signals, turns))
    assert {(True, False), (False, True)} <= seen
    assert ((True, True) in seen) != give_way


@pytest.mark.parametrize("give_way", [True, False])
def test_turners_are_let_out_before_the_longest_wait_forces_a_locking_phase(with_turn_phases, give_way):
    """The controller asks only for the cross street, and a turner comes long after the traffic that it would meet."""
    network, turns = with_turn_phases
    signals, ids = signals_of(network, give_way=give_way), [movement.id for movement in network.movements]
    rights = signals.layout.movement_rights[turns]
    cross_street, shown = (rights == 0).argmax(axis=1), []
    while shown[-1:] != [1]:
        signals.see(np.isin(ids, ["N_A > A_B", "B_A > A_AW"][: 1 + (signals.now > 60)]))
        signals.advance(cross_street)
        if signals.now > 60:
            shown.append(rights[0, signals.status().phase[0]])
    assert (2 in shown) == give_way and signals.now < 150


def test_halves_with_no_turn_phase_run_together_until_turners_wait_at_both_ends(tmp_path):
    network, turns = split_junction(tmp_path, turn_lanes=False)

    def after_a_minute(waiting, **settings):
        signals = signals_of(network, **settings)
        locking = (signals.layout.movement_rights[turns] == 1).argmax(axis=1)
        while signals.now <= 60:
            occupy(signals, waiting=waiting * (signals.now == 60))
            signals.advance(locking)
        return yielding(signals, turns)

    assert after_a_minute([]) == after_a_minute(turns[:1]) == after_a_minute(turns, give_way=False) == (True, True)
    assert after_a_minute(turns) == (False, True)


def test_in_sumo_the_all_red_grows_only_under_the_setting(tmp_path):
    """A lorry that crawls at 2 m/s cannot clear the junction within the yellow."""
    crawler = '<vType id="slow" length="5" maxSpeed="2" sigma="0"/>'
    crawler += '<trip id="lorry" type="slow" depart="0" departPos="-13" departSpeed="2" from="WC" to="CE"/>'
    config = one_way_cross(tmp_path, crawler, plan="rG:30 ry:3 Gr:30 yr:3")

    class ChangesAtEight(g2ptool.Controller):
        def choose(self, lanes, signals):
            return [int(lanes.time >= 8)]

    def green_at(**settings):
        results = g2ptool.simulate(
            config, ChangesAtEight(), settings={"interval": 1} | settings, end=30, out=tmp_path / "out"
        )
        assert results.safety_violations == 0
        return results.timeline[-1][0]

    assert green_at(red_extension=None) == 11
    assert green_at(lag=False) == 14  # it appears at 1 s, and is through the 13 + 11.2 m at 13.1 s
    assert green_at(interval=8, lag=False) == 14
    assert green_at() == 15  # the reading of 14 s is the first without it
    assert green_at(interval=8) == 16  # the looks are 2 s apart


def test_the_paper_protocol_has_none_of_these():
    protocol = g2ptool.simulate(NETWORKS / "junction", protocol="paper", end=10).protocol
    assert (protocol.red_extension, protocol.stuck_turns, protocol.give_way) == (None, False, False)
