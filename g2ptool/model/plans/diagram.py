"""A ring-and-barrier diagram as a cabinet holds it, and the lights that it shows. Times are in seconds.

It may have any number of rings and barriers, overlaps and crossings. Unless a name says otherwise, times count from the
first barrier, with every phase at its maximum green.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from g2ptool.model.lights import GREEN, Right, right_of_way
from g2ptool.model.plans.rings import RingPhase, Rings, Walk
from g2ptool.model.plans.steps import Step

Reference = Literal["later green", "earlier green", "yellow", "end of all-red", "flashing don't-walk"]
"""The moment of the coordinated phases that an offset is counted to."""

_STRONGEST_FIRST = "Ggysr"


class PhaseInterval(NamedTuple):
    """When a phase turns green, yellow and red, and when its all-red is over."""

    phase: RingPhase
    start: float
    yellow: float
    red: float
    end: float

    def later(self, seconds: float) -> "PhaseInterval":
        return PhaseInterval(self.phase, *(round(time + seconds, 3) for time in self[1:]))


class RingDiagram(NamedTuple):
    rings: Rings
    at_rest: str
    """What each light shows while no phase serves it: red, a turn on red, or the green of a free turn."""
    offset: float = 0.0
    """From time 0 to the reference."""
    reference: Reference = "later green"

    @property
    def cycle(self) -> float:
        return round(self.rings.cycle, 3)

    @property
    def spells(self) -> list[PhaseInterval]:
        """The last phase of a ring stays green until all rings reach the barrier."""
        found, barrier = [], 0.0
        for side in self.rings.order:
            next_barrier = barrier + max(sum(self.rings.phase(number).split for number in ring) for ring in side)
            for ring in side:
                start = barrier
                for phase in map(self.rings.phase, ring):
                    end = next_barrier if phase.number == ring[-1] else start + phase.split
                    red = end - phase.all_red
                    found.append(PhaseInterval(phase, start, red - phase.yellow, red, end).later(0))
                    start = end
            barrier = next_barrier
        return found

    @property
    def main_spells(self) -> list[PhaseInterval]:
        return [spell for spell in self.spells if spell.phase.number in self.rings.main_phases]

    @property
    def reference_time(self) -> float:
        main = self.main_spells
        return {
            "later green": max(each.start for each in main),
            "earlier green": min(each.start for each in main),
            "yellow": min(each.yellow for each in main),
            "end of all-red": min(each.end for each in main),
            "flashing don't-walk": min(each.yellow - each.phase.pedestrians.clearance for each in main),
        }[self.reference]

    @property
    def yield_point(self) -> float:
        """When the coordinated phases begin to end."""
        return min(each.yellow for each in self.main_spells)

    def on_the_clock(self, time: float) -> float:
        """The seconds after time 0 at which that moment of the cycle first comes."""
        return round(round(self.offset + time - self.reference_time, 3) % self.cycle, 3)

    def steps(self, *, since: float = 0.0) -> tuple[Step, ...]:
        """One cycle from that time on. People walk in each phase that has time for them."""
        cycle, once = self.cycle, self.spells
        spells = [spell.later(turn * cycle) for turn in (-1, 0, 1, 2) for spell in once]
        return tuple(steps_between(since, round(since + cycle, 3), spells, self.at_rest, with_walks=True))


def steps_between(
    first: float, last: float, spells: Sequence[PhaseInterval], at_rest: str, *, with_walks: bool
) -> list[Step]:
    walks = [each for each in spells if with_walks and each.phase.pedestrians.lights and _walk_end(each) > each.start]
    moments = {time for spell in spells for time in spell[1:]} | {*map(_walk_end, walks), *map(_all_across, walks)}
    times = [first, *sorted(time for time in moments if first < time < last), last]

    def state_at(time: float) -> str:
        return with_people(
            vehicle_state(time, spells, at_rest),
            walking=[each.phase.pedestrians for each in walks if each.start <= time < _walk_end(each)],
            crossing=[each.phase.pedestrians for each in walks if each.start <= time < _all_across(each)],
        )

    parts = groupby(pairwise(times), key=lambda part: state_at(part[0]))
    return [Step(state, round(sum(end - start for start, end in own), 3)) for state, own in parts]


def _walk_end(spell: PhaseInterval) -> float:
    """Where the green is too short for both, the walk is cut and the clearance kept."""
    people = spell.phase.pedestrians
    return round(min(spell.start + people.walk, spell.yellow - people.clearance), 3)


def _all_across(spell: PhaseInterval) -> float:
    return round(_walk_end(spell) + spell.phase.pedestrians.clearance, 3)


def with_people(state: str, *, walking: Sequence[Walk], crossing: Sequence[Walk]) -> str:
    """The first show their walk, and turns give way to the second."""
    walks = {light for each in walking for light in each.lights}
    yielding = {light for each in crossing for light in each.yielding if state[light] == "G"}
    return "".join("G" if light in walks else "g" if light in yielding else own for light, own in enumerate(state))


def vehicle_state(time: float, spells: Sequence[PhaseInterval], at_rest: str) -> str:
    """A light stays green through a change if the next phase gives it as much right of way. That is an overlap."""
    green = _green_at(time, spells, at_rest)
    letters = [[letter] for letter in green]
    for spell in (each for each in spells if each.yellow <= time < each.end):
        afterwards = _green_at(spell.end, spells, at_rest)
        for light, own in enumerate(spell.phase.state):
            if (right := right_of_way(own)) <= right_of_way(green[light]):
                continue
            if right_of_way(green[light]) == Right.PERMITTED:  # its arrow ends before it may go on by giving way
                letters[light][0] = "r"
            is_carried_on = right_of_way(afterwards[light]) >= right
            letters[light].append(own if is_carried_on else "y" if time < spell.red else "r")
    return "".join(min(own, key=_STRONGEST_FIRST.index) for own in letters)


def _green_at(time: float, spells: Sequence[PhaseInterval], at_rest: str) -> str:
    states = [spell.phase.state for spell in spells if spell.start <= time < spell.yellow]
    return "".join(
        min([rest, *(letter for letter in letters if letter in GREEN)], key=_STRONGEST_FIRST.index)
        for rest, *letters in zip(at_rest, *states, strict=True)
    )
