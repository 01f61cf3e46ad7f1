"""One cycle that serves every stage of a plan: what the baselines retime, and what a fixed-time simulator runs."""

from collections import Counter, deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from g2ptool.model.clock import round_up
from g2ptool.model.lights import right_of_way
from g2ptool.model.plans.stages import SHORTEST_STAGE, Change, Stage
from g2ptool.model.plans.steps import Step
from g2ptool.model.plans.structure import Structure
from g2ptool.model.plans.transitions import ChangeRules, transition


class Split(NamedTuple):
    """One stage's share of a cycle: its green, and the change that follows it."""

    stage: Stage
    green: float  # s
    change: tuple[Step, ...]

    @property
    def change_time(self) -> float:
        return sum(step.duration for step in self.change)

    @property
    def steps(self) -> tuple[Step, ...]:
        return Step(self.stage.step.state, self.green), *self.change


Cycle = tuple[Split, ...]


def cycle_length(cycle: Sequence[Split]) -> float:
    """In seconds."""
    return round(sum(split.green + split.change_time for split in cycle), 3)


def own_cycle(structure: Structure, *, step: float) -> Cycle | None:
    """Through every stage by the plan's own changes, with times rounded up to ``step`` seconds.

    At a branch it goes to the nearest stage that is still to be served. None if the changes make no such cycle.
    """
    tour: list[Change] = []
    here, unserved = 0, set(range(1, len(structure.stages)))
    while unserved or here != 0 or not tour:
        way = _shortest_way(structure.changes, here, unserved or {0})
        if way is None:
            return None
        tour += way
        here = way[-1].target
        unserved.discard(here)
    return tuple(
        Split(
            stage=structure.stages[change.origin],
            green=round_up(structure.stages[change.origin].green, to=step),
            change=tuple(Step(each.state, round_up(each.duration, to=step)) for each in change.steps),
        )
        for change in tour
    )


def without_repeats(cycle: Cycle) -> Cycle | None:
    """One round of a plan that writes several out. None if it then still shows a stage over twice."""
    states = [split.stage.state for split in cycle]
    period = next(length for length in range(1, len(states) + 1) if states == states[length:] + states[:length])
    return cycle[:period] if max(Counter(states[:period]).values()) <= 2 else None


def _shortest_way(changes: Sequence[Change], origin: int, targets: set[int]) -> list[Change] | None:
    ways: deque[list[Change]] = deque([[]])
    seen: set[int] = set()
    while ways:
        way = ways.popleft()
        for change in changes:
            if change.origin == (way[-1].target if way else origin) and change.target not in seen:
                if change.target in targets:
                    return [*way, change]
                seen.add(change.target)
                ways.append([*way, change])
    return None


def computed_cycle(structure: Structure, *, step: float) -> Cycle:
    """Through the plan's phases in order, with each change made as under control. ``step`` is in seconds."""
    phases: dict[str, Stage] = {}
    for stage in structure.stages:
        if stage.is_phase:
            phases.setdefault(stage.state, stage)
    stages = list(phases.values())
    if not structure.changes:
        stages = _needed(stages)
    cycle = []
    for stage, following in zip(stages, stages[1:] + stages[:1], strict=True):
        change = computed_change(structure.rules, stage.state, following.state, step=step)
        green = round_up(max(stage.green, stage.min_green, SHORTEST_STAGE), to=step)
        cycle.append(Split(stage._replace(step=Step(stage.state, green)), green, change))
    return tuple(cycle)


def computed_change(rules: ChangeRules, old: str, new: str, *, step: float) -> tuple[Step, ...]:
    """From one state to another, as under control."""
    states = transition(rules, old, new, step=step).states
    shown = states if states[0][0] == 0 else ((0, old), *states)
    return tuple(Step(state, round((end - start) * step, 3)) for (start, state), (end, _) in pairwise(shown))


def _needed(stages: Sequence[Stage]) -> list[Stage]:
    """Rings need not show every combination of their phases. Leave out the brief ones that no light depends on."""
    kept = list(stages)
    for stage in sorted((stage for stage in stages if stage.green < SHORTEST_STAGE), key=lambda stage: stage.green):
        others = [other for other in kept if other is not stage]
        if others and all(
            any(right_of_way(other.state[light]) >= right_of_way(letter) for other in others)
            for light, letter in enumerate(stage.state)
        ):
            kept = others
    return kept
