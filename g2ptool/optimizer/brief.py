"""From what a user asks of ``optimize`` to the studies of the existing plan and of the proof."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast, get_args

from pydantic import ValidationError

from g2ptool.controllers.loading import overridden
from g2ptool.controllers.reach import OF_NEW_PROGRAMS
from g2ptool.errors import InputError
from g2ptool.limits import MOST_CASES, within_limit
from g2ptool.model.clock import DAY
from g2ptool.optimizer.problem import CYCLE_STEP, MORE_DEMAND, Objective, OptimizeOptions, Problem
from g2ptool.optimizer.verdict import EXISTING, NEW
from g2ptool.protocol import FOR_PROTOCOL
from g2ptool.study.design import Case
from g2ptool.study.spec import Alternative, NamedCorridor, Period, StudySpec
from g2ptool.timing.sheets.programs import overlapping

LONGEST_SEARCHED_CYCLE = 600  # s
LONGEST_CYCLE_STEP = 30  # s
FEWEST_SEEDS = 2


def options_of(
    objective: str,
    *,
    min_cycle: float | None,
    max_cycle: float | None,
    pins: Sequence[str],
    groups: Sequence[Sequence[str]],
    cycle_step: int | None,
    masters: Sequence[str],
    keep_sequence: bool,
    unlock: bool,
) -> OptimizeOptions:
    if objective not in get_args(Objective):
        raise InputError(f"There is no objective {objective!r}. Choose {', '.join(get_args(Objective))}.")
    for option, seconds in (("--min-cycle", min_cycle), ("--max-cycle", max_cycle)):
        if seconds is not None and not seconds > 0:
            raise InputError(f"{option} must be a positive number of seconds, not {seconds:g}.")
        within_limit(option, seconds or 0, LONGEST_SEARCHED_CYCLE, " s")
    if min_cycle and max_cycle and math.ceil(min_cycle) > max_cycle:
        raise InputError(
            f"No whole second lies from --min-cycle {min_cycle:g} to --max-cycle {max_cycle:g}. Change one."
        )
    if cycle_step is not None and cycle_step not in range(1, LONGEST_CYCLE_STEP + 1):
        raise InputError(f"--cycle-step is a whole number of seconds from 1 to {LONGEST_CYCLE_STEP}, not {cycle_step}.")
    named = [group.split(",") if isinstance(group, str) else group for group in groups]
    return OptimizeOptions(
        objective=cast(Objective, objective),
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        pins=pins,
        groups=[[signal.strip() for signal in group] for group in named],
        cycle_step=cycle_step or CYCLE_STEP,
        masters=masters,
        keeps_sequence=keep_sequence,
        unlocks=unlock,
    )


def named_periods(spec: StudySpec, texts: Sequence[str]) -> StudySpec:
    """The study with these periods, each of which reads NAME=BEGIN-END."""
    if not texts:
        return spec
    if spec.period or spec.begin is not None or spec.end is not None:
        raise InputError("--period gives the times itself. Leave out --begin, --end and a study file's periods.")
    within_limit("The number of periods", len(texts), MOST_CASES)
    periods: list[Period] = []
    for text in texts:
        found = re.fullmatch(r"(?P<name>.+)=(?P<begin>[^=-]+)-(?P<end>[^=-]+)", text)
        try:
            periods.append(Period.model_validate(found.groupdict() if found else {}))
        except ValidationError:
            raise InputError(f"--period reads like AM=07:00-09:00 or AM=0-3600, not {text!r}.") from None
        if (periods[-1].end or math.inf) <= (periods[-1].begin or 0):
            raise InputError(f"--period {text} must end after it begins. Past midnight, write it like 22:00-30:00.")
        if not re.search("[:mM]", text.rpartition("=")[2]) and (periods[-1].end or 0) <= 24:
            raise InputError(f"--period {text}: plain numbers are seconds. Write hours like 07:00-09:00.")
        if periods[-1].name.casefold() in (each.name.casefold() for each in periods[:-1]):
            raise InputError(f"Two periods are called {periods[-1].name!r}. Change one.")
    return spec.model_copy(update={"period": periods})


def of_the_existing_plan(spec: StudySpec) -> StudySpec:
    """The study with its first alternative alone, which must run the network's own plans."""
    first = spec.alternative[0] if spec.alternative else Alternative(name=EXISTING)
    if first.plan or set(first.controller.values()) - {"plan"}:
        raise InputError(
            f"optimize retimes a network's own plans, but the alternative {first.name!r} has others. "
            "Put one without 'controller' and 'plan' first, or name one with --alternative."
        )
    if spec.seeds < FEWEST_SEEDS:
        raise InputError("One seed can prove nothing. Give --seeds 2 or more.")
    if spec.protocol != "field" or spec.backend == "cityflow":
        raise InputError("optimize keeps the network's own clearances, on SUMO. Leave out 'protocol' and 'backend'.")
    existing = first.model_copy(update={"name": EXISTING, "settings": {}, "based_on": None})
    settings = overridden(spec.settings, first.settings)
    return spec.model_copy(update={"alternative": [existing], "settings": settings, "scale": [1.0]})


def refuse_idle_settings(spec: StudySpec) -> None:
    """For a new timing plan."""
    keys = (key.removeprefix(FOR_PROTOCOL) for key in spec.settings)
    if idle := [key for key in keys if key not in OF_NEW_PROGRAMS]:
        raise InputError(
            f"optimize has no setting {idle[0]!r} for a timing plan. It has: {', '.join(OF_NEW_PROGRAMS)}. "
            "To tune an adaptive controller, add --controller."
        )


def check_what_is_tuned(controller: object, *, equip: int | None, of_plans: Mapping[str, object]) -> None:
    """``of_plans`` has the values of the options that only a timing plan takes."""
    if equip is not None and controller is None:
        raise InputError(
            "--equip chooses the signals for an adaptive controller. Add one, as in --controller g2p-plus."
        )
    if equip is not None and equip < 1:
        raise InputError(f"--equip is a number of signals, 1 or more, and not {equip}.")
    if controller is not None and (given := [option for option, value in of_plans.items() if value]):
        raise InputError(f"{given[0]} is for a timing plan. Leave out either that or --controller.")


def hours_of(spec: StudySpec, cases: Sequence[Case]) -> dict[str, tuple[float, float] | None]:
    """By period: from and to when its plan runs, in seconds after midnight. A lone plan runs all day."""
    if len(cases) == 1:
        return {cases[0].period: None}
    hours = {}
    for period, case in zip(spec.periods, cases, strict=True):
        scenario, clock = case.loaded.scenario, spec.clock if period.clock is None else period.clock
        start = (scenario.begin if clock is None else clock) % DAY
        end = math.ceil(scenario.last_departure / 60) * 60 if scenario.end is None else scenario.end
        hours[period.name] = start + scenario.warmup, start + end - scenario.begin
    if overlap := next(overlapping(hours), None):
        first, second = overlap
        raise InputError(
            f"The periods {first!r} and {second!r} share a time of day, so no schedule can run both. Change their "
            "times, or give each its 'clock' in a study file."
        )
    return dict(hours)


def of_the_proof(spec: StudySpec, problems: Sequence[Problem], *, sheet: Path) -> StudySpec:
    existing = spec.alternative[0]
    new = existing.model_copy(update={"name": NEW, "controller": {}, "plan": {"": str(sheet)}})
    corridors = spec.corridor or [
        NamedCorridor.model_construct(name=name, signals=[line.signal for line in ways[0].stop_lines])
        for name, ways in problems[0].corridors.items()
    ]
    return spec.model_copy(update={"alternative": [existing, new], "scale": [1.0, MORE_DEMAND], "corridor": corridors})
