"""A SUMO signal's plan as CityFlow light phases."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.formats.cityflow.network import STEP_NAME
from g2ptool.formats.cityflow.roadnet import LightPhase
from g2ptool.model.lights import GREEN, TURN_ON_RED, showing
from g2ptool.model.network import Signal
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan


class Timed(NamedTuple):
    go: frozenset[int]  # lights
    time: float


def timed_greens(signal: Signal, begin: float, report: Conversion) -> list[Timed]:
    """One cycle of every stage, from where the plan is at ``begin``."""
    plan, steps = signal.plan, signal.plan.fixed_steps
    report.note("kept", "signals")
    if isinstance(plan, RingPlan):
        reason = "g2ptool runs their rings as a cabinet does, but the engine on its own runs their maximum greens"
        report.note("changed", "signals", reason, example=signal.id)
    elif plan.kind != Kind.FIXED:
        reason = f"CityFlow has only fixed times, so {plan.kind} ones are fixed"
        report.note("changed", "signals", reason, example=signal.id)
    if plan.schedule:
        reason = "g2ptool follows their schedule, but the engine on its own keeps the program of the begin"
        report.note("changed", "signals", reason, example=signal.id)
    if any(showing(step.state, TURN_ON_RED) for step in steps):
        report.note("changed", "signals", "a turn on red becomes a green that gives way", example=signal.id)
    cycle = [Timed(showing(step.state, GREEN + TURN_ON_RED), step.duration) for step in steps]
    if all(step.name.startswith(STEP_NAME) for step in steps):  # undo the yellows that a conversion added
        by_name = groupby(zip(steps, cycle, strict=True), key=lambda pair: pair[0].name)
        phases = [[timed for _, timed in parts] for _, parts in by_name]
        cycle = [
            Timed(frozenset().union(*(part.go for part in parts)), sum(part.time for part in parts)) for parts in phases
        ]
    else:
        report.note("changed", "yellows", "CityFlow shows them as red", count=sum(step.has_yellow for step in steps))
    report.note("kept", "signal phases", count=len(cycle))
    return _rotated(cycle, plan.position_at(begin, begin=begin))


def _rotated(cycle: list[Timed], elapsed: float) -> list[Timed]:
    for index, step in enumerate(cycle):
        if elapsed < step.time - 1e-6:
            passed = [step._replace(time=elapsed)] if elapsed > 1e-6 else []
            return [step._replace(time=step.time - elapsed), *cycle[index + 1 :], *cycle[:index], *passed]
        elapsed -= step.time
    return cycle


def light_phases(cycle: Sequence[Timed], lights: Sequence[Sequence[int]]) -> list[LightPhase]:
    """``lights`` are those of each road link. It is green when any of them is, or if it has none."""
    return [
        LightPhase(
            round(step.time, 3),
            frozenset(link for link, own in enumerate(lights) if not own or not step.go.isdisjoint(own)),
        )
        for step in cycle
    ]
