"""A signal's plan as a cycle of stages: greens whose length may change, and the fixed steps between them."""

from typing import NamedTuple

from g2ptool.model.network import Signal
from g2ptool.model.plans.steps import SHORTEST_PHASE, cycle_of, find_phases, tidy
from g2ptool.signals.transitions import transition

NEMA_RESOLUTION = 0.1  # s


class Stage(NamedTuple):
    state: str
    duration: float
    phase: int | None = None  # None for a fixed step


def is_nema(signal: Signal) -> bool:
    return any(step.clearance for step in signal.plan)


def stages_of(signal: Signal) -> list[Stage]:
    """The plan's own sequence, with every clearance as the plan has it."""
    number_of = {phase.state: number for number, phase in enumerate(signal.phases)}
    steps = cycle_of(tidy(signal.plan, [light.kind != "unused" for light in signal.lights]))
    if not is_nema(signal):
        greens = {phase.state for phase in find_phases(steps).values()}
        return [
            Stage(step.state, step.duration, number_of.get(step.state) if lasting and step.state in greens else None)
            for step in steps
            for lasting in [max(step.duration, step.max_duration) >= SHORTEST_PHASE]
        ]
    running = [
        (number_of[step.state], step.duration) for step in steps if step.duration > 0 and step.state in number_of
    ]
    stages = []
    for (phase, duration), (following, _) in zip(running, running[1:] + running[:1], strict=True):
        stages.append(Stage(signal.phases[phase].state, duration, phase))
        states = transition(signal, phase, following, NEMA_RESOLUTION, stop_all=False).states
        for (start, state), (end, _) in zip(states, states[1:], strict=False):  # noqa: RUF007
            stages.append(Stage(state, round((end - start) * NEMA_RESOLUTION, 1)))
    return stages
