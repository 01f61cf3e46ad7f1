"""Finding a plan's stages among its steps, and the changes that lead from one to another."""

from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.model.lights import PROTECTED, RED, RED_YELLOW, YELLOW, greens, showing
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.steps import Step, always_green, reachable, successors, ways_on

SHORTEST_STAGE = 4.0  # s; anything briefer is an overlap between two stages
LONGEST_OVERLAP = 10.0  # s that count as part of a change while other traffic runs
WALK_TIME = 7.0  # s; a crossing's shortest green, unless its plan gives less

_ONLY_GREENS = str.maketrans(dict.fromkeys(YELLOW + RED_YELLOW, RED))


class Stage(NamedTuple):
    """A set of greens that the plan shows together. Times are in seconds."""

    state: str
    green: float
    min_green: float  # the longer of what the plan declares and its crossings' walk; 0 if it has neither
    step: Step  # as the plan shows it; where the lights change one by one, that may hold yellows
    is_phase: bool  # False if another stage does all that it does, so that control has no use for it

    @property
    def adjustable(self) -> bool:
        """Whether its step can be made longer or shorter without touching a clearance."""
        return not self.step.has_yellow and self.step.max_duration >= SHORTEST_STAGE


class Change(NamedTuple):
    """A way from one stage to another that the plan itself takes. Stages go by their index."""

    origin: int
    target: int
    steps: tuple[Step, ...]


def find_stages(steps: Sequence[Step], paths: SignalPaths) -> dict[int, Stage]:
    """The stages of tidied steps, by step index and in the plan's order."""
    lasting = _lasting(steps, paths)
    phases = _with_every_light_served(steps, [index for index in lasting if not _is_surpassed(steps, index, lasting)])
    phase_states = {steps[index].state for index in phases}
    # A step in which people are still clearing a crossing is part of a change, however long it is.
    others = [
        index
        for index in lasting
        if steps[index].state in phase_states
        or (steps[index].duration > LONGEST_OVERLAP and not _ends_a_walk(steps, index, paths))
    ]
    walks = {light: walk_time(steps, light) for light in paths.lights("crossing")}
    return {
        index: Stage(
            state=steps[index].state.translate(_ONLY_GREENS),
            green=steps[index].duration,
            min_green=max([steps[index].min_duration, *(walks.get(light, 0) for light in greens(steps[index].state))]),
            step=steps[index],
            is_phase=steps[index].state in phase_states,
        )
        for index in sorted({*phases, *others})
    }


def find_changes(steps: Sequence[Step], stage_steps: Sequence[int]) -> tuple[Change, ...]:
    """Every branch from each stage to a next one. ``stage_steps`` holds each stage's step index."""
    stage_at = {step: stage for stage, step in enumerate(stage_steps)}
    return tuple(
        Change(stage_at[origin], stage_at[way[-1]], tuple(steps[index] for index in way[:-1]))
        for origin in stage_steps
        for first in successors(steps, origin)
        for way in ways_on(steps, first, until=stage_at.__contains__)
        if way[-1] in stage_at
    )


def walk_time(steps: Sequence[Step], crossing: int) -> float:
    return min(WALK_TIME, sum(step.max_duration for step in steps if crossing in greens(step.state)))


def _lasting(steps: Sequence[Step], paths: SignalPaths) -> list[int]:
    """The steps with no yellow that come round again, last long enough, and give someone what not every step does."""
    never_stop = always_green(steps)
    turns = {light for light in never_stop if paths.by_light[light].crosses_oncoming}
    sometimes_permitted = turns - frozenset.intersection(*(showing(step.state, PROTECTED) for step in steps))
    branches = any(step.next for step in steps)
    return [
        index
        for index, step in enumerate(steps)
        if not step.has_yellow
        and step.max_duration >= SHORTEST_STAGE
        and (greens(step.state) - never_stop or showing(step.state, PROTECTED) & sometimes_permitted)
        and (not branches or index in reachable(steps, index))
    ]


def contains(outer: Step, inner: Step) -> bool:
    """Whether no light has a better right of way in ``inner``."""
    protects_all = showing(inner.state, PROTECTED) <= showing(outer.state, PROTECTED)
    return protects_all and greens(inner.state) <= greens(outer.state)


def _is_surpassed(steps: Sequence[Step], index: int, rivals: Sequence[int]) -> bool:
    """Of two steps that are equally good, the first counts."""
    return any(
        contains(steps[rival], steps[index]) and (rival < index or not contains(steps[index], steps[rival]))
        for rival in rivals
        if rival != index
    )


def _with_every_light_served(steps: Sequence[Step], chosen: list[int]) -> list[int]:
    """Where a light is green only in brief steps or beside a yellow, add the step that serves most such lights."""
    green = [greens(step.state) for step in steps]
    unserved = frozenset().union(*green) - always_green(steps) - frozenset().union(*(green[index] for index in chosen))

    def merit(index: int) -> tuple[float, ...]:
        return len(green[index] & unserved), not steps[index].has_yellow, len(green[index]), steps[index].max_duration

    while unserved:
        best = max(range(len(steps)), key=merit)
        chosen = [*(index for index in chosen if not contains(steps[best], steps[index])), best]
        unserved -= green[best]
    return chosen


def _ends_a_walk(steps: Sequence[Step], index: int, paths: SignalPaths) -> bool:
    before = (step for earlier, step in enumerate(steps) if index in successors(steps, earlier))
    return any((greens(step.state) - greens(steps[index].state)) & paths.lights("crossing") for step in before)
