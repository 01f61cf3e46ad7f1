"""A plan in whole steps of the simulation. SUMO rounds the time of each change down, which would cut clearances."""

from dataclasses import replace
from itertools import accumulate, pairwise

from g2ptool.model.clock import round_up, to_ticks
from g2ptool.model.lights import RED_YELLOW, YELLOW, right_of_way
from g2ptool.model.plans.plan import Kind, Offset
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step

_Change = tuple[int, str]
"""The tick within the cycle from which a light shows a letter."""


def in_whole_steps(plan: StagePlan, *, tick: float) -> StagePlan:
    """No yellow and no time between conflicting greens gets shorter. ``tick`` is the simulation's step, in seconds."""
    if all(_is_whole(step.duration, tick) for step in plan.written_steps):
        return plan
    if plan.kind == Kind.FIXED and _is_whole(plan.cycle, tick):
        return _with_shorter_greens(plan, tick)
    longer = (step._replace(duration=round_up(step.duration, to=tick)) for step in plan.written_steps)
    return replace(plan, written_steps=tuple(longer))


def _is_whole(seconds: float, tick: float) -> bool:
    return abs(round_up(seconds, to=tick) - seconds) < 1e-4


def _with_shorter_greens(plan: StagePlan, tick: float) -> StagePlan:
    """It keeps its cycle and its offset."""
    steps, cycle = plan.fixed_steps, to_ticks(plan.cycle, tick)
    offset = -round_up(-plan.offset.seconds, to=tick)
    starts = list(accumulate((step.duration for step in steps), initial=plan.offset.seconds - offset))
    lights = [_changes([step.state[light] for step in steps], starts, tick) for light in range(len(steps[0].state))]
    moments = sorted({0, *(at % cycle for changes in lights for at, _ in changes)})

    def shown(changes: list[_Change], moment: int) -> str:
        return min(reversed(changes), key=lambda change: (moment - change[0]) % cycle)[1]

    whole = (
        Step("".join(shown(changes, start) for changes in lights), round((end - start) * tick, 3))
        for start, end in pairwise([*moments, cycle])
    )
    return replace(plan, written_steps=tuple(whole), offset=Offset(offset))


def _changes(letters: list[str], starts: list[float], tick: float) -> list[_Change]:
    """Of one light, which shows each letter from that many seconds on. It gains rights late, and loses them early."""
    cycle = starts[-1] - starts[0]
    exact = [(starts[place], letter) for place, letter in enumerate(letters) if letter != letters[place - 1]]
    changes = []
    for place, (time, letter) in enumerate(exact):
        since, before = exact[place - 1]
        if right_of_way(letter) > right_of_way(before) or letter == RED_YELLOW:
            changes.append((to_ticks(time, tick), letter))
        elif before in YELLOW:
            yellow_starts = -to_ticks(-(time - (time - since) % cycle), tick)
            changes.append((yellow_starts + to_ticks((time - since) % cycle, tick), letter))
        else:
            changes.append((-to_ticks(-time, tick), letter))
    return changes or [(0, letters[0])]
