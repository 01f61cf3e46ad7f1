"""From a plan's steps or rings to its signal groups, stages and changes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from g2ptool.model.lights import GREEN
from g2ptool.model.plans.clearances import Light, ring_timings, step_timings
from g2ptool.model.plans.rings import Rings
from g2ptool.model.plans.site import LightKind, Site
from g2ptool.model.plans.stages import Change, Stage, find_changes, find_stages, walk_time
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
def structure_of(steps: tuple[Step, ...], rings: Rings | None, site: Site) -> Structure:
    """Where there are ``rings``, ``steps`` holds the combinations of their phases."""
    tidied = tidy(steps, unused=site.lights("unused"))
    stages = find_stages(tidied, site)
    phase_steps = [index for index, stage in stages.items() if stage.is_phase]
    changes: tuple[Change, ...] = ()
    tails: tuple[Tail, ...] = ()
    if rings:
        timings = ring_timings(rings, site)
    else:
        timings = step_timings(tidied, phase_steps, site)
        changes, tails = find_changes(tidied, list(stages)), find_tails(tidied, phase_steps, timings.lights, site)

    groups = _groups(tidied, list(stages.values()), timings.lights)
    lights = list(timings.lights)
    for group in groups:
        for light in group.lights:
            all_red = group.all_red + group.pedestrian_clearance
            lights[light] = lights[light]._replace(yellow=group.yellow, all_red=all_red)
    rules = ChangeRules(tuple(lights), site.conflicts, find_traps(tidied, site), timings.inner_lags, tails)
    return Structure(groups, tuple(stages.values()), changes, rules, timings.placeholders)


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
