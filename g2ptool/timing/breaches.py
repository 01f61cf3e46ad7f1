"""Where a timing breaks the agency's rules. Times are in seconds."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from g2ptool.model.lights import GREEN
from g2ptool.model.plans.timing import Timing
from g2ptool.timing.timed_signal import TimedSignal
from g2ptool.timing.yellow_traps import YellowTrap

Rule = Literal["minimum-split", "pedestrian-split", "yellow-trap", "cycle-step", "whole-seconds", "zone"]
RULES: dict[Rule, str] = {
    "minimum-split": "a split under its minimum",
    "pedestrian-split": "a split too short for its walk and pedestrian clearance",
    "yellow-trap": "a yellow trap",
    "cycle-step": "a cycle that is no multiple of the cycle step",
    "whole-seconds": "splits that are not whole seconds",
    "zone": "another cycle than its zone's",
}
_ROUNDING = 0.051  # files have tenths


class Breach(NamedTuple):
    rule: Rule
    phase: int | None  # its number; None for the whole signal
    has: float
    needs: float | None


def breaches_of(timed: TimedSignal, timing: Timing) -> Iterator[Breach]:
    """Of the rules for single phases."""
    plan = timed.cabinet.retimed(timing) if timed.cabinet else None
    for index, phase in enumerate(plan.in_use if plan else ()):
        split, people = round(phase.split, 3), phase.pedestrians
        if (minimum := timed.min_split(index)) and split < minimum - _ROUNDING:
            yield Breach("minimum-split", phase.number, split, minimum)
        if phase.max_green < people.length - _ROUNDING:
            yield Breach("pedestrian-split", phase.number, split, round(split - phase.max_green + people.length, 3))
    for trap in timed.traps(timing):
        yield Breach("yellow-trap", _phase_ending(timed, timing, trap), trap.seconds, 0.0)


def trap_in_words(timed: TimedSignal, timing: Timing, trap: YellowTrap) -> str:
    turn, cycle = timed.network.movements[trap.turn], timed.cycle(timing)
    road = timed.network.roads[turn.from_road]
    start = round((trap.yellow_from + (timing.offset if timed.plan.is_coordinated else 0.0)) % cycle, 1)
    return (
        f"phase {_phase_ending(timed, timing, trap)} shows the {turn.turn} turn from {road.name or road.id} a yellow "
        f"from {start:g} s, while oncoming traffic has green until {start + trap.seconds:g} s (both from time 0)"
    )


def _phase_ending(timed: TimedSignal, timing: Timing, trap: YellowTrap) -> int:
    """The number of the phase in which the turn gives way."""
    lights = [link.light for link in timed.network.movements[trap.turn].links]
    as_they_run = [phase for side in timing.order for ring in side for phase in ring]
    serving = [phase for phase in as_they_run if any(timed.states[phase][light] in GREEN for light in lights)]
    giving_way = [phase for phase in serving if any(timed.states[phase][light] == "g" for light in lights)]
    return timed.numbers[(giving_way or serving or as_they_run)[0]]
