"""Which turns may lead or lag, and the least greens of a plan of stages."""

from dataclasses import replace

import pytest

from g2ptool.model.derive import ControlledLink, derive_movements, derive_signal
from g2ptool.model.network import Lane, Link, Network, Road, Signal
from g2ptool.model.plans.paths import Path, SignalPaths
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.protocol import FIELD
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.orders import ring_orders, stage_orders
from g2ptool.timing.sheets.handover import NoHandover, with_handover
from g2ptool.timing.timed_signal import TimedSignal
from g2ptool.timing.webster import WebsterSignal

LIMITS = TimingLimits(FIELD, 1.0)
# Each is a lane that it comes from, and its turn. The main street's are first. A fifth light is a crossing.
LIGHTS = ((0, "straight"), (0, "left"), (1, "straight"), (1, "left"))


def network_with(plan, *, lights=4, **more):
    """A step reads like "Gr:30", or with its least and most like "Gr:30:10:50"."""
    steps = tuple(Step(state, *map(float, times)) for state, *times in (step.split(":") for step in plan.split()))
    lanes = [Lane(f"l{n}", n, 100, 10, True) for n in range(6)]
    roads = [Road(f"r{n}", "", (n,), 100, 10, 110) for n in range(6)]
    links = [
        ControlledLink(Link(lane, 2 + light, light), turn, 12) for light, (lane, turn) in enumerate(LIGHTS[:lights])
    ]
    if lights > len(LIGHTS):
        links.append(ControlledLink(Link(-1, -1, len(LIGHTS)), "crossing", 12, crossing="c", walking_speed=1.2))
    conflicts = frozenset(
        (a, b) for a in range(lights) for b in range(lights) if a != b and {a, b} not in ({0, 1}, {2, 3}, {0, 4})
    )
    bare = Signal("s", "0", StagePlan(written_steps=steps, **more))
    signal = derive_signal(bare, links, conflicts, lanes, left_hand=False)
    return Network(
        tuple(roads), tuple(lanes), {}, tuple(derive_movements(0, signal.plan, links, roads, lanes)), (signal,)
    )


def with_yellows(*greens):
    return " ".join(f"{state}:20 {state.replace('G', 'y').replace('g', 'y')}:3" for state in greens)


def orders(plan, **more):
    network = network_with(plan, **more)
    return [order[0][0] for order in stage_orders(network.signals[0].plan, list(network.movements))]


def test_a_protected_turn_swaps_only_with_its_own_streets_stage():
    assert orders(with_yellows("Grrr", "rGrr", "rrGG")) == [(0, 2, 1)]
    assert orders(with_yellows("rrGG", "rGrr", "Ggrr")) == [(0, 2, 1)]
    assert orders(with_yellows("Grrr", "rGrr", "rrGr", "rrrG")) == [(0, 2, 3, 1), (0, 1, 3, 2), (0, 3, 2, 1)]
    assert orders(with_yellows("Grrr", "rrGr", "rGrr", "rrrG")) == []


@pytest.mark.parametrize(
    ("plan", "more"),
    [
        (with_yellows("Grrr", "rGrr"), {}),
        (with_yellows("Grrr", "rGrr", "rrGG"), {"kind": Kind.ACTUATED}),
        (with_yellows("Grrr", "rGrr", "Grrr", "rrGG"), {}),
        (with_yellows("GrrrG", "rGrrr", "rrGGr"), {}),  # a light that controls nothing that the network has
        ("Grrr:20 rGrr:20 rrGG:20", {}),
        (with_yellows("GGrr", "rGrr", "rrGG"), {}),
    ],
)
def test_other_plans_keep_their_order(plan, more):
    assert orders(plan, **more) == []


def ring_plan(order, *, states=None, feeds=(), **more):
    """Phase n has light n - 1. The odd ones are left turns."""
    phases = tuple(
        RingPhase(n, (states or {}).get(n, "r" * (n - 1) + "G" + "r" * (8 - n)), 5, 20, 3, 1) for n in range(1, 9)
    )
    paths = SignalPaths(
        tuple(Path("vehicle", crosses_oncoming=light % 2 == 0) for light in range(8)), feeds=frozenset(feeds)
    )
    return RingPlan(phases=phases, order=order, main_phases=(2, 6), at_rest="r" * 8, paths=paths, **more)


EIGHT_PHASES = (((1, 2), (5, 6)), ((3, 4), (7, 8)))


@pytest.mark.parametrize(
    ("plan", "count"),
    [
        (ring_plan(EIGHT_PHASES), 16),
        (ring_plan(EIGHT_PHASES, is_simulators_own=True), 4),  # only the side street's
        (ring_plan(EIGHT_PHASES, states={6: "grrrrGrr"}), 8),  # a lagging 5 would trap the turn that 6 permits
        (ring_plan(EIGHT_PHASES, states={6: "grrrrGrr", 2: "rGrrgrrr"}), 4),
        (ring_plan(EIGHT_PHASES, states={1: "rGrrrrrr"}), 8),
        (ring_plan(EIGHT_PHASES, feeds=[(1, 3)]), 1),
        (ring_plan((((1, 2), (6,)), ((3, 4, 7), (8,)))), 2),
        (ring_plan((((1, 2),), ((3, 4),))), 1),
        (ring_plan((((2,), (6,)), ((3, 4), (3, 4))), is_simulators_own=True), 1),
    ],
)
def test_how_many_orders_a_ring_plan_has(plan, count):
    index = {phase.number: place for place, phase in enumerate(plan.in_use)}
    own = tuple(tuple(tuple(map(index.get, ring)) for ring in side) for side in plan.order)
    found = list(ring_orders(plan, own))
    assert (len(set(found)), found[0]) == (count, own)


def timed(plan, **more):
    return TimedSignal(network_with(plan, **more), 0, LIMITS, begin=0)


def test_the_minimum_green_that_a_sheet_gives_a_stage():
    plan = "GGrr:30:3:50 yyrr:3 rrGG:20:12:40 rryy:3"
    assert (timed(plan).min_greens, timed(plan, kind=Kind.ACTUATED).min_greens) == ([5, 12], [3, 12])
    assert timed(plan, kind=Kind.ACTUATED).least_greens == [5, 12]
    assert timed("GGrr:30 yyrr:3 rrGG:20:12:40 rryy:3", kind=Kind.ACTUATED).min_greens == [5, 12]


def test_a_walk_makes_up_for_a_short_clearance():
    """12 m take 10 s to walk. The plan leaves them 3 s, so the walk is 7 s longer than the usual 7."""
    signal = timed("GrrrG:30 yrrrr:3 rGrrr:20 ryrrr:3 rrGGr:20 rryyr:3", lights=5)
    assert (signal.min_greens, signal.least_greens) == ([14, 5, 5], [14, 5, 5])
    assert [signal.pedestrian_times(phase, signal.existing) for phase in (0, 1)] == [
        {"walk": 14, "pedestrian_clearance": 3},
        {"walk": None, "pedestrian_clearance": None},
    ]


def test_a_turn_that_gives_way_needs_more_green_the_more_traffic_comes_towards_it():
    network = network_with(with_yellows("Grrr", "rgGr", "rrrG"))
    cycle = next(network.signals[0].plan.cycles(step=1.0))

    def greens(oncoming):
        volumes, flows = {(0, 3): 416, (1, 4): oncoming, (1, 5): 900}, [1900, 1805, 19_000, 1800]
        signal = WebsterSignal(network, 0, cycle, volumes=volumes, saturation_flows=flows, limits=LIMITS)
        return [split.green for split in signal.split(74)]

    # The gaps between 600 an hour pass 832 turns, and those between 1,200 pass 474.
    assert greens(600) == pytest.approx([5, 30, 30], abs=1)
    assert greens(1200) == pytest.approx([5, 38, 22], abs=1)


def handing_over(*plans, **more):
    signals = [timed(plan, **more) for plan in plans]
    return with_handover([each.plan for each in signals], signals[0])


def test_fixed_plans_hand_over_in_the_last_second_of_the_longest_shared_green():
    plans = handing_over("GGrr:10 yyrr:3 rrGG:40 rryy:3", "GGrr:50 yyrr:3 rrGG:15 rryy:3")
    assert [float(dict(plan.details)["GSP"]) for plan in plans] == [13 + 39, 53 + 14]
    with pytest.raises(NoHandover, match="share no green"):
        handing_over(with_yellows("GGrr", "rrGG"), with_yellows("Grrr", "rGrr", "rrGr", "rrrG"))


def test_an_actuated_plan_is_written_from_that_green_and_hands_over_at_its_minimum():
    signal = timed("GGrr:10:6:20 yyrr:3 rrGG:8:12:40 rryy:3", kind=Kind.ACTUATED)
    steps = list(signal.plan.written_steps)
    steps[3] = steps[3]._replace(next=(0,))
    logic = tuple(Logic("condition", (("id", name),)) for name in ("maxDur:0", "minDur:2", "other:0"))
    (plan,) = with_handover([replace(signal.plan, written_steps=tuple(steps), logic=logic)], signal)
    assert [(step.state, step.duration, step.next) for step in plan.written_steps[:2]] == [
        ("rrGG", 12, ()),
        ("rryy", 3, (2,)),
    ]
    assert [dict(each.details)["id"] for each in plan.logic] == ["maxDur:2", "minDur:0", "other:0"]
    assert float(dict(plan.details)["GSP"]) == 11


def test_a_stage_in_which_a_turn_is_trapped_gets_no_longer():
    """The first road's left turn ends, while the oncoming traffic goes on for a stage of its own."""
    signal = timed("GgGr:30 yyGr:3 rrGG:10 rryy:3 GGrr:20 Gyrr:3")
    assert [trap.seconds for trap in signal.traps(signal.existing)] == [13]
    longer = signal.fitted(signal.existing, cycle=109)
    assert (longer.greens[1], sum(longer.greens)) == (10, 100)
