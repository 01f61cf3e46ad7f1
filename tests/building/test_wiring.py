"""Which lights, walks and detectors a Synchro controller's phases get. Mill Road's node 1 has all eight phases."""

import pytest

from g2ptool.building.synchro import part_of_city
from g2ptool.building.synchro_people import walks_at
from g2ptool.building.synchro_signals import VehicleLight, WalkLight, Wiring, note_gaps, together
from g2ptool.converters.report import Conversion
from g2ptool.errors import InputError
from g2ptool.formats.utdf.lanes import with_phases
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import controllers_of
from tests.building.parts import movement, noted
from tests.synchro_files import MILL_ROAD, SynchroFile

CONTROLLERS = controllers_of(Utdf(MILL_ROAD))
OAK_STREET, CHURCH_STREET, _ = CONTROLLERS
LAYOUT = layout_of(Utdf(MILL_ROAD))
NORTH, EAST, SOUTH, WEST = 11, 2, 12, 10
BEARINGS = {NORTH: 0, EAST: 90, SOUTH: 180, WEST: 270}


def wiring(*lights, crossing=((0, 1),), is_left_hand=False):
    own = [
        each if isinstance(each, WalkLight | None) else VehicleLight(each, (f"lane{n}",))
        for n, each in enumerate(lights)
    ]
    conflicts = frozenset([*crossing, *(pair[::-1] for pair in crossing)])
    return Wiring(OAK_STREET, own, conflicts, is_left_hand=is_left_hand)


def test_a_phase_may_be_green_with_the_other_rings_on_its_side():
    assert (together(OAK_STREET.plan, 1), together(OAK_STREET.plan, 8)) == ({1, 5, 6}, {8, 3, 4})


def test_a_movement_with_no_running_phase_goes_with_its_neighbour():
    left, right = movement("left", protected=(1,), permitted=(2,)), movement("right", 0, protected=(9,))
    through = movement("through", protected=(6,))

    def phases(group, *approach):
        return with_phases(group, approach, CHURCH_STREET.plan)[14:16]

    assert phases(left, left, through, right) == ((), (2,))  # Church Street has no phase 1
    assert phases(right, left, through, right) == ((), (6,))
    assert phases(right, stem := movement("left", protected=(4,)), right) == ((4,), ())
    assert phases(empty := movement("through"), right._replace(protected=(8,)), empty, stem) == ((4,), ())
    assert phases(right, right) == ((), ())


@pytest.mark.parametrize(
    ("group", "expected", "cautions"),
    [
        (movement("left", protected=(1,)), [("assumed", "movements", 1, "NBL at 1")], 1),
        (movement("left"), [("assumed", "movements", 1, "NBL at 1")], 0),
        (movement("left", protected=(1,), permitted=(2,)), [], 0),
        (movement("left", 0), [], 0),
        (movement("right", channel="free"), [], 0),
        (movement("right", protected=(2,), people=5), [("dropped", "volumes of people", 1, "NBR at 1")], 0),
    ],
)
def test_what_the_controller_lacks_is_named(group, expected, cautions):
    note_gaps(CHURCH_STREET, [group], account := Conversion("", ""))
    assert (noted(account), len(account.cautions)) == (expected, cautions)


def test_people_walk_at_the_kerb_of_their_phases_through_traffic():
    # Phase 2 is eastbound, so it has the south leg on its right. 4 is southbound.
    groups = LAYOUT.groups[1]
    assert walks_at(OAK_STREET, groups, BEARINGS, is_left_hand=False) == {
        SOUTH: (2,),
        WEST: (4,),
        NORTH: (6,),
        EAST: (8,),
    }
    assert walks_at(OAK_STREET, groups, BEARINGS, is_left_hand=True) == {
        NORTH: (2,),
        EAST: (4,),
        SOUTH: (6,),
        WEST: (8,),
    }
    eastbound = [each for each in groups if each.direction == "EB"]
    assert SOUTH in walks_at(OAK_STREET, eastbound, BEARINGS | {SOUTH: 240}, is_left_hand=False)
    assert SOUTH not in walks_at(OAK_STREET, eastbound, BEARINGS | {SOUTH: 241}, is_left_hand=False)


def test_people_walk_beside_the_stem_of_a_t_and_never_across_moving_through_traffic():
    stem = movement("left", origin=SOUTH, destination=WEST, protected=(8,))
    main = movement("through", origin=WEST, destination=EAST, protected=(1,))
    assert walks_at(OAK_STREET, [stem, main], BEARINGS, is_left_hand=False) == {EAST: (8,)}
    for phase in (3, -1):
        assert walks_at(OAK_STREET, [stem, main._replace(protected=(phase,))], BEARINGS, is_left_hand=False) == {}


def test_a_phase_for_people_alone_crosses_every_leg_or_the_one_street():
    alone = OAK_STREET._replace(pedestrian_phases=(4,))
    assert walks_at(alone, [], {1: 0, 2: 90, 3: 180}, is_left_hand=False) == {1: (4,), 2: (4,), 3: (4,)}
    assert walks_at(alone, [], {1: 0, 2: 180}, is_left_hand=False) == {1: (4,)}


@pytest.mark.parametrize(
    ("own", "foe", "letter"),
    [
        (movement("left", protected=(2,)), movement("through", origin=3, protected=(4,)), "G"),
        (movement("left", permitted=(2,)), movement("through", origin=3, protected=(4,)), "g"),
        (movement("left", protected=(2,)), movement("through", origin=3, protected=(6,)), "g"),
        (movement("left", protected=(2,)), movement("through", origin=3, protected=(1,)), "G"),  # in the same ring
        (movement("right", permitted=(2,)), movement("left", origin=3, permitted=(6,)), "G"),
        (movement("right", permitted=(2,)), movement("left", origin=3, protected=(6,)), "g"),
        (movement("right", protected=(2,)), movement("left", origin=3, protected=(6,)), "G"),
        (movement("hard right", protected=(2,)), movement("right", origin=3, protected=(6,)), "g"),
        (movement("through", protected=(2,)), movement("through", origin=3, protected=(6,)), "G"),
        (movement("left", protected=(2,)), movement("through", origin=3, protected=(6, -1)), "G"),
        (movement("right", protected=(2,), channel="free"), movement("through", origin=3), "r"),
        (movement("through", protected=(6,)), movement("through", origin=3), "r"),
    ],
)
def test_who_has_right_of_way_in_phase_2(own, foe, letter):
    assert wiring(own, foe).plan({}).phase(2).state[0] == letter


def test_a_protected_turn_that_must_give_way_is_noted_unless_to_its_own_approach():
    left = movement("left", protected=(2,))
    for origin, expected in ((3, [left]), (2, [])):
        (wired := wiring(left, movement("through", origin=origin, protected=(6,)))).plan({})
        assert wired.not_protected == expected


def test_what_lights_show_while_no_phase_serves_them():
    served = {"protected": (2,)}
    lights = [
        movement("right", channel="yield"),
        movement("through", may_turn_on_red=True, **served),
        movement("right", channel="free"),
        movement("right", may_turn_on_red=True, **served),
        movement("right", channel="stop", **served),
        movement("right", **served),
        movement("left", may_turn_on_red=True, **served),
        movement("left"),
        WalkLight((2,)),
        None,
    ]
    plan = wiring(*lights, crossing=[(0, 1), (5, 8)]).plan({2: ["loop"]})
    assert plan.at_rest == "grGssrrsrr"
    assert (plan.movements[1], *plan.movements[8:]) == ("NBT at 1, light 1", "crossing, light 8", "nothing, light 9")
    second, fourth = plan.phase(2), plan.phase(4)
    assert (second.pedestrians.lights, second.pedestrians.yielding, second.detectors) == ((8,), (5,), ("loop",))
    assert (fourth.pedestrians.lights, fourth.detectors) == ((), ())


@pytest.mark.parametrize(("volume", "recall"), [(1, "none"), (0, "minimum")])
def test_with_no_volumes_every_phase_is_recalled(volume, recall):
    plan = wiring(movement("through", protected=(4,), volume=volume), None).plan({})
    assert (plan.phase(4).recall, plan.phase(2).recall) == (recall, "maximum")


def test_which_lanes_call_which_phases():
    def calls(*groups):
        return {call[:2] for call in wiring(*groups, crossing=()).calls()}

    left, right = movement("left", protected=(1,), permitted=(6,)), movement("right", protected=(1,), permitted=(8,))
    assert calls(left, movement("through", protected=(6,)), right) == {(1, "lane0"), (6, "lane1"), (8, "lane2")}
    assert calls(left) == {(1, "lane0"), (6, "lane0")}  # or nothing would call 6
    assert calls(left._replace(detected_by=(6, 4)), right._replace(detected_by=(1, 8))) == {
        *((6, "lane0"), (1, "lane1"), (8, "lane1"))
    }
    assert calls(right._replace(channel="free"), movement("through")) == set()


def test_a_turn_in_a_shared_lane_calls_only_what_nothing_else_does():
    lights = [VehicleLight(movement("through", protected=(2,)), ("shared",))]
    lights += [VehicleLight(movement("right", 0, permitted=(4,)), ("shared",))]
    assert {call[:2] for call in Wiring(OAK_STREET, lights, frozenset(), is_left_hand=False).calls()} == {
        (2, "shared"),
        (4, "shared"),
    }
    lights += [VehicleLight(movement("through", origin=3, protected=(4,)), ("side",))]
    assert {call[:2] for call in Wiring(OAK_STREET, lights, frozenset(), is_left_hand=False).calls()} == {
        (2, "shared"),
        (4, "side"),
    }


def test_part_of_a_city_ends_at_the_next_junction(tmp_path):
    def inner(layout, controllers, nodes):
        part = part_of_city(layout, controllers, nodes)
        return {node for node, each in part.nodes.items() if each.kind != "external"}, set(part.groups)

    assert inner(LAYOUT, CONTROLLERS, [1]) == ({1}, {1, 2})
    assert inner(LAYOUT, [OAK_STREET._replace(nodes=(1, 2))], [2]) == ({1, 2}, {1, 2, 3})
    with_bends = layout_of(Utdf(SynchroFile().set_kind(2, 2).set_kind(3, 2).write(tmp_path / "utdf.csv")))
    assert inner(with_bends, [], [1])[0] == {1, 2, 3}
    with pytest.raises(InputError, match="has no node 7"):
        part_of_city(LAYOUT, CONTROLLERS, [1, 8, 7])
