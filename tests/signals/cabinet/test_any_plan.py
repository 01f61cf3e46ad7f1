"""Random plans, calls and commands. The lights alone are judged, by the plan's own numbers."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from g2ptool.model.plans.channels import Channel
from g2ptool.model.plans.phases import GapReduction, RingPhase, Walk
from g2ptool.model.plans.plan import DayPlan, Kind, Offset
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.commands import Commands
from tests.signals.cabinet.bench import Run
from tests.support import sweep

BUSY_FOR = 900  # s of calls and commands, after which all that is still called must be served
SLACK = 1e-6


def random_plan(rng):
    """Of its n phases, phase p has light p - 1 and crossing n + p - 1. Overlaps come after those."""
    numbers, rings = iter(range(1, 99)), rng.randint(1, 3)
    order = [
        [[next(numbers) for _ in range(rng.randint(ring == 0, 3))] for ring in range(rings)]
        for _ in range(rng.randint(1, 3))
    ]
    if next(numbers) == 2:
        order[0][0].append(2)
    every = [number for side in order for ring in side for number in ring]
    overlaps = [rng.sample(every, 2) for _ in range(2)]

    def tenths(least, most):
        return rng.randint(10 * least, 10 * most) / 10

    def phase(number):
        lights = ["G" if each == number else "r" for each in sorted(every)] + ["r"] * len(every)
        lights += [rng.choice("GGg") if number in parents else "r" for parents in overlaps]
        people = Walk((len(every) + number - 1,), tenths(4, 7), tenths(5, 25), (), rng.random() < 0.2)
        people = people._replace(lead=rng.choice([0, 0, 3]), rests=people.is_recalled and rng.random() < 0.5)
        return RingPhase(
            number=number,
            state="".join(lights),
            min_green=(least := tenths(2, 12)),
            max_green=round(least + rng.choice([0, tenths(0, 25)]), 1),
            yellow=tenths(3, 5),
            all_red=rng.choice([0, tenths(0, 3)]),
            extension=tenths(0, 4),
            recall=rng.choice(["none", "none", "none", "minimum", "maximum"]),
            dual_entry=rng.random() < 0.5,
            gap_reduction=rng.choice([None, GapReduction(1, 5, 10)]),
            pedestrians=people if rng.random() < 0.4 else Walk(),
            may_pass_maximum=rng.random() < 0.5,
        )

    main_side = [ring for ring in rng.choice(order) if ring]
    plan = RingPlan(
        name="first",
        kind=rng.choice([*Kind, Kind.ACTUATED_COORDINATED]),
        phases=tuple(map(phase, sorted(every))),
        order=tuple(tuple(map(tuple, side)) for side in order),
        main_phases=tuple(rng.choice(ring) for ring in main_side[: rng.randint(1, 3)]),
        offset=Offset(tenths(0, 60), "coordinated yellow"),
        at_rest="r" * (2 * len(every) + 2),
        channels=tuple(Channel("", (number,), locks=rng.random() < 0.3) for number in sorted(every)),
        force_offs=rng.choice(["fixed", "floating"]),
        transition=rng.choice(["shortway", "add", "dwell"]),
    )
    if rng.random() < 0.7:
        return plan
    second = replace(
        plan,
        name="second",
        kind=rng.choice(list(Kind)),
        phases=tuple(each._replace(max_green=each.min_green + rng.randint(0, 20)) for each in plan.phases),
        order=tuple(tuple(tuple(rng.sample(ring, len(ring))) for ring in side) for side in order),
    )
    return replace(plan, schedule=DayPlan((plan, second), "first", ((200, "second"), (500, "first"))))


def random_spans(rng, *, mean_gap):
    time, spans = 0.0, []
    while (time := round(time + rng.expovariate(1 / mean_gap) + 0.1, 1)) < BUSY_FOR:
        spans.append((time, time := round(time + rng.choice([0.2, 1, 30 * rng.random()]) + 0.1, 1)))
    return spans


def random_commands(rng, plan):
    def some(of):
        return frozenset(each.number for each in of if rng.random() < 0.3)

    with_walks = [each for each in plan.phases if each.pedestrians.walk]
    return {
        time: Commands(
            *(some(plan.phases) for _ in range(4)),
            some(with_walks),
            some(with_walks),
            red_until=rng.choice([None, time + 3]),
            lasts=rng.randint(1, 30),
        )
        for time in rng.sample(range(BUSY_FOR - 30), rng.choice([0, 0, 10, 100]))
    }


def green_spells(run, light):
    """(start, end, end of the yellow) of each green that is over."""
    spells = run.spells(light)
    found, start = [], None
    for (letter, began, ended), (following, _, cleared) in pairwise(spells[:-1]):
        start = began if start is None and letter in "Gg" else start
        if letter in "Gg" and following not in "Gg":
            found.append((start, ended, cleared if following == "y" else ended))
            start = None
    return found


def conflict(plan, one, other):
    """Two phases may time together only in different rings, between the same barriers."""
    (side, ring), (other_side, other_ring) = (
        next((s, r) for s, rings in enumerate(plan.order) for r, own in enumerate(rings) if number in own)
        for number in (one, other)
    )
    return one != other and (side != other_side or ring == other_ring)


def assert_nothing_is_cut(plan, run):
    count = len(plan.phases)
    starts = {each.number: [s for letter, s, _ in run.spells(each.number - 1) if letter == "G"] for each in plan.phases}
    walks = {each.number: green_spells(run, count + each.number - 1) for each in plan.phases}
    for phase in plan.phases:
        foes = [each.number for each in plan.phases if conflict(plan, phase.number, each.number)]
        foe_starts = [time for foe in foes for time in (*starts[foe], *(walk[0] for walk in walks[foe]))]
        greens = green_spells(run, phase.number - 1)
        for start, end, red in greens:
            assert end - start + SLACK >= phase.min_green
            assert red - end + SLACK >= phase.yellow
            assert not [time for time in foe_starts if start <= time < red + phase.all_red - SLACK]
        for start, end, _ in walks[phase.number]:
            assert end - start + SLACK >= phase.pedestrians.walk
            assert not [
                each
                for each in greens
                if start <= each[1] < end + phase.pedestrians.clearance - SLACK and each[1] > start
            ]
    for light in (2 * count, 2 * count + 1):
        parents = [each for each in plan.phases if each.state[light] != "r"]
        foes = [each.number for each in plan.phases if all(conflict(plan, each.number, own.number) for own in parents)]
        for start, end, red in green_spells(run, light):
            assert end - start + SLACK >= min(each.min_green for each in parents)
            assert red - end + SLACK >= min(each.yellow for each in parents)
            cleared = red + min(each.all_red for each in parents) - SLACK
            assert not [time for foe in foes for time in starts[foe] if start <= time < cleared]
    for state in {state for _, state in run.states}:
        moving = [
            each.number for each in plan.phases if {state[each.number - 1], state[count + each.number - 1]} != {"r"}
        ]
        assert not [pair for pair in combinations(moving, 2) if conflict(plan, *pair)]


@sweep(range(600), usually=60)
def test_nothing_conflicts_nothing_is_cut_and_every_call_is_served(seed):
    rng = random.Random(seed)
    plan = random_plan(rng)
    vehicles = {each.number: random_spans(rng, mean_gap=rng.choice([2, 30, 300])) for each in plan.phases}
    people = {each.number: random_spans(rng, mean_gap=200) for each in plan.phases if each.pedestrians.walk}
    # Then some queues never end, which leaves the others the least time. The rest get one last call.
    endless = [each.number for each in plan.phases if rng.random() < 0.5]
    for number in endless:
        vehicles[number].append((BUSY_FOR + 40, 10**6))
    last_pushes = {number: BUSY_FOR + rng.randint(40, 140) for number in people}
    for number, time in last_pushes.items():
        people[number].append((time, time + 1))
    longest_lap = sum(each.split + each.pedestrians.length + 25 for each in plan.phases)
    tick = rng.choice([1, 1, 0.5] if seed % 10 else [0.1])
    run = Run(
        plan,
        until=BUSY_FOR + 140 + 3 * longest_lap,
        vehicles=vehicles,
        people=people,
        commands=random_commands(rng, plan),
        tick=tick,
    )

    assert_nothing_is_cut(plan, run)
    for number in endless:
        reds = [end - max(start, BUSY_FOR + 40) for letter, start, end in run.spells(number - 1) if letter == "r"]
        assert max(reds, default=0) < 2 * longest_lap
    for number, time in last_pushes.items():
        assert any(letter == "G" and end > time for letter, _, end in run.spells(len(plan.phases) + number - 1))


@pytest.mark.parametrize("seed", range(20))
def test_a_coordinated_cabinet_always_comes_back_into_step(seed):
    rng = random.Random(seed)
    plan = random_plan(rng)
    phases = tuple(
        each._replace(max_green=each.max_green + 3, pedestrians=Walk(), recall="maximum") for each in plan.phases
    )
    plan = replace(plan, kind=Kind.FIXED, phases=phases, schedule=None)
    run = Run(plan, until=BUSY_FOR + 12 * plan.length, commands=random_commands(rng, plan), tick=0.1 if seed < 2 else 1)
    first = min(plan.main_intervals, key=lambda each: each.yellow).phase.number
    for _, yellow, _ in green_spells(run, first - 1)[-2:]:
        error = (yellow - plan.offset.seconds + plan.length / 2) % plan.length - plan.length / 2
        assert abs(error) <= (SLACK if seed < 2 else 2.5)
