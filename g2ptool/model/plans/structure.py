"""From a plan's steps or rings to its signal groups, stages and changes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from g2ptool.model.lights import GREEN, greens
from g2ptool.model.plans.clearances import Light, LightTimings, ring_timings, step_timings
from g2ptool.model.plans.paths import LightKind, SignalPaths
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.ring_lights import resting_beside, with_people
from g2ptool.model.plans.stages import Change, Stage, contains, find_changes, find_stages, walk_time
from g2ptool.model.plans.steps import Step, tidy
from g2ptool.model.plans.transitions import ChangeRules
from g2ptool.model.plans.turns import Tail, find_tails, find_traps


class SignalGroup(NamedTuple):
    """Lights that always change together. Times are in seconds, and 0 where they do not apply."""

    lights: tuple[int, ...]
    kind: LightKind
    min_green: float  # as far as the plan declares one
    yellow: float
    all_red: float
    walk: float
    pedestrian_clearance: float
    computed: bool  # the plan gives no clearance that can be used, so it comes from speed and length


class Structure(NamedTuple):
    groups: tuple[SignalGroup, ...]
    stages: tuple[Stage, ...]
    changes: tuple[Change, ...]
    rules: ChangeRules
    placeholders: tuple[str, ...]


@lru_cache(maxsize=256)  # the junctions of a grid share a few plans
def structure_of(steps: tuple[Step, ...], paths: SignalPaths, *, phases: tuple[RingPhase, ...] = ()) -> Structure:
    """For a plan with rings, ``steps`` holds the combinations of its ``phases``."""
    tidied = tidy(steps, unused=paths.lights("unused"))
    stages = find_stages(tidied, paths)
    phase_steps = [index for index, stage in stages.items() if stage.is_phase]
    changes: tuple[Change, ...] = ()
    tails: tuple[Tail, ...] = ()
    if phases:
        timings = ring_timings(phases, paths)
    else:
        timings = step_timings(tidied, phase_steps, paths)
        changes, tails = find_changes(tidied, list(stages)), find_tails(tidied, phase_steps, timings.lights, paths)

    return _structure(tidied, list(stages.values()), changes, timings, tails, paths)


@lru_cache(maxsize=256)
def structure_with_walks(
    combinations: tuple[Step, ...], paths: SignalPaths, in_use: tuple[RingPhase, ...], at_rest: str, *, is_fixed: bool
) -> Structure:
    """A stage is a set of phases that may be green together. With a walk on call, it is there with and without it."""
    by_number, stages = {str(phase.number): phase for phase in in_use}, dict[str, Stage]()
    for step in combinations:
        phases = [by_number[number] for number in step.name.split("+")]
        letters = zip(step.state, resting_beside(phases, at_rest), strict=True)
        state = "".join(own if own in GREEN else rest for own, rest in letters)
        people = [each.pedestrians for each in phases if each.pedestrians.lights]
        recalled = [each for each in people if each.is_recalled or is_fixed]
        for walks in (recalled, people if paths.has_people else recalled):
            shown = with_people(state, walking=walks, crossing=walks)
            min_green = max([step.shortest or 0.0, *(each.walk for each in walks)])
            stages.setdefault(shown, Stage(shown, step.duration, min_green, step._replace(state=shown), is_phase=True))

    def is_surpassed(stage: Stage) -> bool:
        alike = (each for each in stages.values() if not (greens(each.state) ^ greens(stage.state)) & crossings)
        return any(contains(each.step, stage.step) for each in alike if each is not stage)

    crossings = paths.lights("crossing")
    useful = [stage for stage in stages.values() if not is_surpassed(stage)]
    timings = ring_timings(in_use, paths)
    return _structure([stage.step for stage in useful], useful, (), timings, (), paths)


def _structure(
    tidied: Sequence[Step],
    stages: Sequence[Stage],
    changes: tuple[Change, ...],
    timings: LightTimings,
    tails: tuple[Tail, ...],
    paths: SignalPaths,
) -> Structure:
    groups = _groups(tidied, stages, timings.lights)
    lights = list(timings.lights)
    for group in groups:
        for light in group.lights:
            all_red = group.all_red + group.pedestrian_clearance
            lights[light] = lights[light]._replace(yellow=group.yellow, all_red=all_red)
    rules = ChangeRules(tuple(lights), paths.conflicts, find_traps(tidied, paths), timings.inner_lags, tails)
    return Structure(groups, tuple(stages), changes, rules, timings.placeholders)


def _groups(steps: Sequence[Step], stages: Sequence[Stage], lights: Sequence[Light]) -> tuple[SignalGroup, ...]:
    """Each group gets the longest times that any of its lights needs."""
    alike: dict[tuple[LightKind, str], list[int]] = defaultdict(list)
    for index, light in enumerate(lights):
        if light.kind != "unused":
            alike[light.kind, "".join(step.state[index] for step in steps)].append(index)
    groups = []
    for (kind, _), members in alike.items():
        first, crossing = members[0], kind == "crossing"
        red = max(lights[member].all_red for member in members)
        declared = (stage.step.min_duration for stage in stages if stage.state[first] in GREEN)
        groups.append(
            SignalGroup(
                lights=tuple(members),
                kind=kind,
                min_green=min(declared, default=0.0),
                yellow=max(lights[member].yellow for member in members),
                all_red=0.0 if crossing else red,
                walk=walk_time(steps, first) if crossing else 0.0,
                pedestrian_clearance=red if crossing else 0.0,
                computed=any(lights[member].computed for member in members),
            )
        )
    return tuple(groups)
