"""A SUMO signal's plan as CityFlow light phases."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_lights import PHASE_NAME
from g2ptool.model.lights import GREEN, YELLOW, greens, showing
from g2ptool.model.network import Signal, Step
from g2ptool.model.plans.steps import cycle_of
from g2ptool.scenarios.cityflow.roadnet import LightPhase
from g2ptool.scenarios.sumo.programs import Program
from g2ptool.scenarios.xml import seconds


class Timed(NamedTuple):
    go: frozenset[int]  # lights
    time: float


def timed_greens(signal: Signal, program: Program, begin: float, report: Conversion) -> list[Timed]:
    """One cycle, from where the plan is at ``begin``."""
    report.note("kept", "signals")
    if program.type != "static":
        report.note(
            "changed", "signals", f"CityFlow has only fixed times, so {program.type} ones are fixed", example=signal.id
        )
    if signal.notes:
        report.note("changed", "signals", "only the program that runs at the begin is kept", example=signal.id)
    if any("s" in step.state for step in signal.plan):
        report.note("changed", "signals", "a turn on red becomes a green that gives way", example=signal.id)
    if program.type == "NEMA":
        cycle = _with_clearances([step for step in signal.plan if step.duration > 0])
    elif all(name.startswith(PHASE_NAME) for name in program.names):  # undo the yellows that a conversion added
        groups = (
            list(group) for _, group in groupby(zip(program.names, signal.plan, strict=True), key=lambda pair: pair[0])
        )
        cycle = [
            Timed(
                frozenset().union(*(greens(step.state) for _, step in group)), sum(step.duration for _, step in group)
            )
            for group in groups
        ]
    else:
        steps = cycle_of(signal.plan)
        cycle = [Timed(showing(step.state, GREEN + "s"), step.duration) for step in steps]
        report.note(
            "changed", "yellows", "CityFlow shows them as red", count=sum(bool(showing(s.state, YELLOW)) for s in steps)
        )
    report.note("kept", "signal phases", count=len(cycle))
    offset = begin if program.offset == "begin" else seconds(program.offset)
    return _rotated(cycle, (begin - offset) % sum(step.time for step in cycle))


def _with_clearances(plan: Sequence[Step]) -> list[Timed]:
    cycle = []
    for step, following in zip(plan, [*plan[1:], plan[0]], strict=True):
        go = showing(step.state, GREEN + "s")
        cycle.append(Timed(go, step.duration))
        if clearance := sum(step.clearance or ()):
            cycle.append(Timed(go & showing(following.state, GREEN + "s"), clearance))
    return cycle


def _rotated(cycle: list[Timed], elapsed: float) -> list[Timed]:
    for index, step in enumerate(cycle):
        if elapsed < step.time - 1e-6:
            passed = [step._replace(time=elapsed)] if elapsed > 1e-6 else []
            return [step._replace(time=step.time - elapsed), *cycle[index + 1 :], *cycle[:index], *passed]
        elapsed -= step.time
    return cycle


def light_phases(cycle: Sequence[Timed], lights: Sequence[set[int]]) -> list[LightPhase]:
    """``lights`` are those of each road link. It is green when any of them is; -1 stands for a link with no light."""
    return [
        LightPhase(
            round(step.time, 3), frozenset(link for link, own in enumerate(lights) if -1 in own or own & step.go)
        )
        for step in cycle
    ]
