"""Ring-and-barrier plans, as NEMA controllers run them.

Each ring runs its own phases in turn. The rings cross each barrier together, so two phases can be green at once only
if they are in different rings, between the same barriers.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Literal, NamedTuple

from g2ptool.model.lights import PROTECTED, Pairs, showing
from g2ptool.model.plans.steps import Details, Step

_STRONGEST_FIRST = "GgOosuYyr"


Recall = Literal["none", "minimum", "maximum"]
"""The green that a phase gets when nobody calls it."""


class Walk(NamedTuple):
    """The crossings that a phase serves. Times are in seconds."""

    lights: tuple[int, ...] = ()
    walk: float = 0.0
    clearance: float = 0.0  # flashing don't-walk, which is over when the phase turns yellow
    yielding: tuple[int, ...] = ()  # the lights of the turns that give way until then
    is_recalled: bool = False  # it shows in every cycle, and not only when somebody waits

    @property
    def length(self) -> float:
        return self.walk + self.clearance


class RingPhase(NamedTuple):
    """One numbered phase. Its state is green for its own lights only. Times are in seconds."""

    number: int
    state: str
    min_green: float
    max_green: float
    yellow: float
    all_red: float
    extension: float | None = None  # that each detected vehicle adds to the green
    recall: Recall = "none"
    details: Details = ()
    # SUMO's own ring controller knows none of these; see ``diagram``.
    pedestrians: Walk = Walk()
    detectors: tuple[str, ...] = ()
    may_pass_maximum: bool = False  # in coordination it may use the time that earlier phases have left

    @property
    def split(self) -> float:
        return self.max_green + self.yellow + self.all_red


class Rings(NamedTuple):
    phases: tuple[RingPhase, ...]
    order: tuple[tuple[tuple[int, ...], ...], ...]
    """Phase numbers by side of the barriers, then by ring, then in the order in which they run."""
    main_phases: tuple[int, ...]
    """By ring: the main road's phase, which is the coordinated one."""
    side_phases: tuple[int, ...] = ()
    """By ring: the phase that it shows across the barrier when only the other ring is called there."""

    def phase(self, number: int) -> RingPhase:
        return next(phase for phase in self.phases if phase.number == number)

    @property
    def in_use(self) -> list[RingPhase]:
        return [self.phase(number) for side in self.order for ring in side for number in ring]

    @property
    def cycle(self) -> float:
        """Seconds that it takes when every phase runs to its maximum."""
        return sum(self._length(side) for side in self.order)

    def _length(self, side: Sequence[Sequence[int]]) -> float:
        return max(sum(self.phase(number).split for number in ring) for ring in side)

    def steps(self, conflicts: Pairs) -> tuple[Step, ...]:
        """A step for each set of phases that may be green together, from the main road's side of the barrier on.

        Its duration is the green that they share when all run to their maximum. That may be 0.
        """
        main_first = sorted(self.order, key=lambda side: self.main_phases[0] not in side[0])
        return tuple(step for side in main_first for step in self._steps_between_barriers(side, conflicts))

    def _steps_between_barriers(self, side: Sequence[Sequence[int]], conflicts: Pairs) -> Iterator[Step]:
        rings = [self._laid_out(ring, until=self._length(side)) for ring in side if ring]
        rings_of = Counter(number for ring in side for number in set(ring))
        split_phases = {number for number, count in rings_of.items() if count > 1}

        chosen: dict[tuple[int, ...], float] = {}
        for together in product(*rings):
            numbers = tuple(dict.fromkeys(green.number for green in together))
            shared_green = max(0.0, min(green.end for green in together) - max(green.start for green in together))
            if self._may_pair(numbers, split_phases, conflicts, overlap=shared_green > 0):
                chosen[numbers] = shared_green
        for green in (green for ring in rings for green in ring):
            if not any(green.number in numbers for numbers in chosen):
                chosen[green.number,] = green.end - green.start

        start_of = {green.number: green.start for ring in rings for green in ring}
        has_lone_phase = any(len(numbers) < len(rings) for numbers in chosen)
        for numbers in sorted(chosen, key=lambda each: has_lone_phase * max(start_of[number] for number in each)):
            yield _joined([self.phase(number) for number in numbers], duration=chosen[numbers])

    def _may_pair(self, numbers: Sequence[int], split_phases: set[int], conflicts: Pairs, *, overlap: bool) -> bool:
        """A phase that stands in both rings never runs with another such, nor with one whose path it crosses.

        Other phases that cross are paired only if the plan's own times make them ``overlap``.
        """
        split = split_phases.intersection(numbers)
        if len(split) > 1:
            return False
        protected = [showing(self.phase(number).state, PROTECTED) for number in numbers]
        cross = any(
            pair in conflicts for one, other in combinations(protected, 2) for pair in product(one - other, other - one)
        )
        return not cross or (overlap and not split)

    def _laid_out(self, ring: Sequence[int], *, until: float) -> list["_Green"]:
        """Each phase's green in seconds from the barrier. The last is held until all rings reach the next one."""
        greens, start = [], 0.0
        for phase in map(self.phase, ring):
            end = until - phase.yellow - phase.all_red if phase.number == ring[-1] else start + phase.max_green
            greens.append(_Green(phase.number, start, end))
            start += phase.split
        return greens


class _Green(NamedTuple):
    number: int
    start: float
    end: float


def _joined(phases: Sequence[RingPhase], *, duration: float) -> Step:
    letters_by_light = zip(*(phase.state for phase in phases), strict=True)
    shortest = max(phase.min_green for phase in phases)
    return Step(
        state="".join(min(letters, key=_STRONGEST_FIRST.index) for letters in letters_by_light),
        duration=round(duration, 3),
        shortest=shortest,
        longest=float("inf"),  # a controller rests in green while nobody else calls
        name="+".join(str(phase.number) for phase in phases),
    )
