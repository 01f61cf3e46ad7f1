"""A CityFlow junction's plan as SUMO needs it: with yellows, and with one state per lane connection."""

from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.formats.cityflow.network import precedence
from g2ptool.formats.cityflow.roadnet import Intersection
from g2ptool.model.plans.clearances import kinematic_clearance
from g2ptool.model.plans.paths import Path
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step


class LitPath(NamedTuple):
    """A lane connection."""

    link: int
    start: int
    end: int
    open: bool  # to cars


def plan_for_sumo(
    junction: Intersection, ways: Sequence[LitPath], plan: StagePlan, speed: float, report: Conversion
) -> StagePlan:
    """A yellow takes the start of a following phase that only stops traffic, or else the end of its own green.

    ``speed`` is the highest limit on the approaches, in m/s.
    """
    yellow = kinematic_clearance(Path("vehicle", speed)).yellow
    phases = plan.steps
    report.note("kept", "signal phases", count=len(phases))
    report.note("dropped", "signal phases", "they last 0 s", count=len(junction.phases) - len(phases))
    report.note("added", "give-way greens", "where green links conflict", count=sum("g" in p.state for p in phases))
    changes = [_ending(phases[index - 1].state, phase.state) for index, phase in enumerate(phases)]
    absorbs = [
        "y" in change
        and phase.duration >= yellow
        and all(new == "r" or old != "r" for old, new in zip(change, phase.state, strict=True))
        for change, phase in zip(changes, phases, strict=True)
    ]
    steps = []
    for index, phase in enumerate(phases):
        following = (index + 1) % len(phases)
        opening = yellow if absorbs[index] else 0
        closing = yellow if "y" in changes[following] and not absorbs[following] else 0
        green = phase.duration - opening - closing
        if closing and green < 1:
            report.note("changed", "phase times", "lengthened to hold a yellow", example=junction.id)
            green = 1
        parts = (changes[index], opening), (phase.state, green), (changes[following], closing)
        steps += [Step(_per_way(junction, ways, state), time, name=phase.name) for state, time in parts if time > 0]
    report.note(
        "added", "yellows", "CityFlow has none; they fit within its phase times", count=sum("y" in c for c in changes)
    )
    return StagePlan(name="0", written_steps=tuple(steps))


def _ending(old: str, new: str) -> str:
    return "".join("y" if (a != "r" and b == "r") or a + b == "Gg" else a for a, b in zip(old, new, strict=True))


def _per_way(junction: Intersection, ways: Sequence[LitPath], state: str) -> str:
    """Of the connections that lead into one lane, only one may be protected."""
    colours, entered = [state[way.link] for way in ways], set()
    for index in sorted(range(len(ways)), key=lambda index: _rank(junction, ways[index]), reverse=True):
        lane = junction.links[ways[index].link].end, ways[index].end
        if colours[index] == "G" and lane in entered:
            colours[index] = "g"
        elif colours[index] == "G":
            entered.add(lane)
    return "".join(colours)


def _rank(junction: Intersection, way: LitPath) -> tuple[int, ...]:
    """The higher goes first. Within a road link, that is the connection that moves across the fewest lanes."""
    return *precedence(junction, way.link), way.open, -abs(way.start - way.end), -way.start
