"""How a signal goes from one period's program to the next in bare SUMO, with no clearance or minimum green cut short.

SUMO's procedure GSP waits until the running program reaches a stated point, and starts the next program at its own.
Here that point lies in a green that all the programs share: at the last moment that this green is sure to last. So the
lights do not change at the switch, and the green has had its minimum. A fixed program then holds it until its offset is
met. An actuated one can be caught only in its first step, as the others start at times that SUMO cannot foresee.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from g2ptool.formats.sumo.plan_writer import program_of
from g2ptool.measures.audit.checks import faults_of_program
from g2ptool.model.lights import greens
from g2ptool.model.plans.plan import Kind, SignalPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan
from g2ptool.model.plans.steps import Step, successors
from g2ptool.timing.timed_signal import TimedSignal

PROCEDURE = (("procedure", "GSP"), ("synchron", "true"))
ON_ITS_OWN_SCHEDULE = "the schedule of signal {} switches to another program, whose phases and clearances may differ"
_OF_A_STEP = re.compile(r"(minDur|maxDur|earliestEnd|latestEnd):(\d+)")  # the id of a condition


class NoHandover(Exception):
    """SUMO could change these programs only by cutting a clearance. The message says why."""


def with_handover(plans: Sequence[SignalPlan], timed: TimedSignal) -> list[StagePlan]:
    """One signal's plans, each with the point at which ``PROCEDURE`` may leave and enter it."""
    programs = [program for plan in plans if (program := program_of(plan))]
    if len(programs) < len(plans):
        raise NoHandover(f"SUMO can switch the NEMA program of signal {timed.id} only at once, with no clearance")
    for state in _shared_greens(programs):
        if _is_safe_in(state, plans, timed):
            named = (
                replace(each, name=plan.name, details=plan.details) for each, plan in zip(programs, plans, strict=True)
            )
            return [_handing_over_in(state, program, tick=timed.limits.step) for program in named]
    raise NoHandover(f"the plans of signal {timed.id} share no green in which one could safely follow another")


def _shared_greens(plans: Sequence[StagePlan]) -> Iterator[str]:
    """From the longest on, as the main street's is always served and is the least harm to hold."""
    steps = sorted(plans[0].written_steps, key=lambda step: -step.max_duration)
    for state in dict.fromkeys(step.state for step in steps if greens(step.state) and not step.has_yellow):
        if all(any(step.state == state for step in plan.written_steps) for plan in plans):
            yield state


def _place_of(state: str, steps: Sequence[Step]) -> int:
    """Of the longest step that shows it."""
    return max((place for place, step in enumerate(steps) if step.state == state), key=lambda n: steps[n].duration)


def _is_safe_in(state: str, plans: Sequence[SignalPlan], timed: TimedSignal) -> bool:
    """Whether the audit finds nothing new when a cycle of any plan follows one of any other, from that green on."""

    def faults(steps: Sequence[Step]) -> set[str]:
        protocol = timed.limits.without_max_red
        plain = [Step(step.state, step.duration) for step in steps]
        return set(faults_of_program(timed.network, timed.index, plain, protocol=protocol, has_demand=_never))

    vehicles = timed.plan.paths.lights("vehicle")

    def ending_with_the_green(plan: SignalPlan) -> tuple[Step, ...]:
        """A cycle has every walk, so the green may be there only with one. Empty if it is not there at all."""
        steps = plan.fixed_steps
        alike = [each for each in steps if greens(each.state) & vehicles == greens(state) & vehicles]
        same = [each for each in alike if each.state == state] or [each for each in alike if not each.has_yellow][-1:]
        after = steps.index(max(same, key=lambda step: step.duration)) + 1 if same else 0
        return steps[after:] + steps[:after] if same else ()

    cycles = list(dict.fromkeys(map(ending_with_the_green, plans)))
    if not all(cycles):
        return False
    their_own = set[str]().union(*map(faults, cycles))
    return all(faults(first + second) <= their_own for first, second in permutations(cycles, 2))


def _never(*_: int) -> bool:
    return False


def _handing_over_in(state: str, plan: StagePlan, *, tick: float) -> StagePlan:
    """``tick`` is the simulation's step, in seconds."""
    place = _place_of(state, plan.written_steps)
    step = plan.written_steps[place]
    if plan.kind == Kind.FIXED:
        starts, sure_to_last = sum(each.duration for each in plan.written_steps[:place]), step.duration
    else:
        starts, sure_to_last = 0.0, step.duration if step.shortest is None else step.shortest
        plan = _starting_with(place, plan, lasting=sure_to_last)
    point = starts + max(math.floor(sure_to_last / tick + 1e-6) - 1, 0) * tick
    return replace(plan, details=tuple((dict(plan.details) | {"GSP": f"{point:.3f}"}).items()))


def _starting_with(first: int, plan: StagePlan, *, lasting: float) -> StagePlan:
    """The same actuated plan, written from that step on. SUMO finds the point by the step's usual duration."""
    count = len(plan.written_steps)

    def renumbered(place: int) -> Step:
        step = plan.written_steps[place]
        following = successors(plan.written_steps, place) if step.next else ()
        return step._replace(next=tuple((each - first) % count for each in following))

    def renamed(logic: Logic) -> Logic:
        details = dict(logic.details)
        if found := _OF_A_STEP.fullmatch(details.get("id", "")):
            details["id"] = f"{found[1]}:{(int(found[2]) - first) % count}"
        return logic._replace(details=tuple(details.items()))

    steps = [renumbered((first + later) % count) for later in range(count)]
    steps[0] = steps[0]._replace(duration=max(steps[0].duration, lasting))
    return replace(plan, written_steps=tuple(steps), logic=tuple(map(renamed, plan.logic)))
