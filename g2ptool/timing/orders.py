"""The other orders in which a signal's phases might run: those that lead or lag a turn instead."""

from collections.abc import Iterator
from itertools import chain, combinations, product

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, greens, showing
from g2ptool.model.network import Movement
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.timing import Order

MOST_SWAPS = 3  # of turns at one signal that may lead or lag

_Ring = tuple[int, ...]


def places_in(order: Order) -> dict[int, int]:
    """By phase: its position in its ring between two barriers, from 1."""
    return {phase: place for side in order for ring in side for place, phase in enumerate(ring, start=1)}


def ring_orders(plan: RingPlan, own: Order) -> Iterator[Order]:
    """The plan's own is among them."""
    across = {light for light, path in enumerate(plan.paths.by_light) if path.crosses_oncoming}

    def permits_a_turn(phase: int) -> bool:
        return bool(across & showing(plan.in_use[phase].state, PERMITTED))

    def may_swap(ring: _Ring, side: tuple[_Ring, ...]) -> bool:
        phases = [plan.in_use[phase] for each in side for phase in each]
        if len(ring) != 2 or len(side) != 2 or (plan.is_simulators_own and any(map(permits_a_turn, chain(*side)))):
            return False
        if plan.is_simulators_own:  # SUMO never serves a turn that lags one coordinated phase
            return side[0] != side[1] and not any(phase.number in plan.main_phases for phase in phases)
        return not plan.paths.feeds and any(greens(plan.in_use[phase].state) & across for phase in ring)

    def ways_to_run(side: tuple[_Ring, ...]) -> Iterator[tuple[_Ring, ...]]:
        """A permitted turn would be caught in a yellow trap if the opposite one lagged."""
        every = product(*([ring, ring[::-1]] if may_swap(ring, side) else [ring] for ring in side))
        if not any(map(permits_a_turn, chain(*side))):
            return every
        return (
            way for way in every if way == side or not any(permits_a_turn(each) for ring in way for each in ring[:-1])
        )

    return product(*map(ways_to_run, own))


def stage_orders(plan: StagePlan, movements: list[Movement]) -> Iterator[Order]:
    """``movements`` are the signal's."""
    states = [step.state for step in plan.greens]
    count = len(states)
    is_plain = len(set(map(plan.without_unused, states))) == count > 2 and not plan.lacks_clearances
    # Nothing tells what a light without a link conflicts with, so no new change could keep it safe.
    has_unknown_lights = any(plan.without_unused(step.state) != step.state for step in plan)
    if plan.kind != Kind.FIXED or has_unknown_lights or not is_plain:
        return

    def protects_a_turn_of(turning: str, main: str) -> bool:
        """Whether the first protects a turn across oncoming traffic, from a road where the other serves through."""
        straight = (each for each in movements if each.turn == "straight")
        through_roads = {each.from_road for each in straight if main[each.links[0].light] in GREEN}
        lights = (link.light for each in movements if each.from_road in through_roads for link in each.links)
        return any(
            plan.paths.by_light[light].crosses_oncoming and turning[light] in PROTECTED and main[light] not in PROTECTED
            for light in lights
        )

    neighbours = [(phase, (phase + 1) % count) for phase in range(count)]
    pairs = [
        (first, second)
        for first, second in neighbours
        if protects_a_turn_of(states[first], states[second]) or protects_a_turn_of(states[second], states[first])
    ]
    for swaps in range(1, MOST_SWAPS + 1):
        for chosen in combinations(pairs[:MOST_SWAPS], swaps):
            if len({phase for pair in chosen for phase in pair}) == 2 * swaps:
                ring = list(range(count))
                for first, second in chosen:
                    ring[first], ring[second] = second, first
                start = ring.index(0)
                yield (((*ring[start:], *ring[:start]),),)
