"""Where each phase stands in the rings, and which phases may not time together."""

from collections import defaultdict
from collections.abc import Collection
from itertools import permutations
from typing import NamedTuple

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, showing
from g2ptool.model.plans.ring_plan import RingPlan


class RingPlace(NamedTuple):
    side: int  # of the barriers
    ring: int
    position: int


def fits_a_cabinet(plan: RingPlan) -> bool:
    """SUMO lets a phase come twice in a cycle, which no cabinet does."""
    on_each_side = [number for side in plan.order for number in {each for ring in side for each in ring}]
    rings = [ring for side in plan.order for ring in side]
    return len(on_each_side) == len(set(on_each_side)) and all(len(ring) == len(set(ring)) for ring in rings)


class Rings:
    """Side 0 of the barriers is the main road's."""

    def __init__(self, plan: RingPlan) -> None:
        self._plan = plan
        concurrent = {pair for phases in plan.combinations for pair in permutations(phases, 2)}
        order = plan.order[plan.main_side :] + plan.order[: plan.main_side]
        sides = [_each_in_one_ring(side, runs_beside_another={one for one, _ in concurrent}) for side in order]
        self.count = max(map(len, sides))
        self.sides = [side + [[]] * (self.count - len(side)) for side in sides]
        """Phases by side, then by ring, then as they run."""
        self.places = {
            number: RingPlace(side, ring, position)
            for side, rings in enumerate(self.sides)
            for ring, phases in enumerate(rings)
            for position, number in enumerate(phases)
        }
        self.conflicts = {
            number: frozenset(other for other in self.places if other != number and (number, other) not in concurrent)
            for number in self.places
        }

    def would_trap(self, ending: int, following: int, *, staying: Collection[int]) -> bool:
        """Whether a driver who waits to turn would see a yellow while oncoming traffic goes on: the yellow trap."""
        plan, paths = self._plan, self._plan.paths
        others = [plan.phase(number).state for number in staying]
        stopped = [
            light
            for light in showing(plan.phase(ending).state, PERMITTED)
            if light < len(paths.by_light)
            and paths.by_light[light].crosses_oncoming
            and plan.phase(following).state[light] not in GREEN
        ]
        return any(
            state[turn] not in GREEN and (turn, oncoming) in paths.conflicts
            for state in others
            for oncoming in showing(state, PROTECTED) - paths.lights("crossing")
            for turn in stopped
        )


def _each_in_one_ring(side: tuple[tuple[int, ...], ...], *, runs_beside_another: set[int]) -> list[list[int]]:
    """SUMO writes split phasing as a phase that stands in both rings. It is timed in the first, or else in its own."""
    rings_of = defaultdict(list)
    for ring, phases in enumerate(side):
        for number in phases:
            rings_of[number].append(ring)
    apart = [number for number, rings in rings_of.items() if len(rings) > 1 and number in runs_beside_another]
    rings = [
        [number for number in phases if rings_of[number][0] == ring and number not in apart]
        for ring, phases in enumerate(side)
    ]
    return rings + [[number] for number in apart]
