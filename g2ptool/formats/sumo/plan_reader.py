"""From one of SUMO's signal programs to a plan."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from g2ptool.errors import InputError
from g2ptool.formats.plan_origin import Origin, plan_behind
from g2ptool.formats.sumo.options import is_true
from g2ptool.formats.xml import Attributes, seconds
from g2ptool.model.lights import STATE_ALPHABET
from g2ptool.model.plans.phases import Recall, RingPhase
from g2ptool.model.plans.plan import Kind, Offset, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan
from g2ptool.model.plans.steps import Step

PLACES_PER_SIDE = 2  # SUMO puts the barrier after the second place of each ring, whatever barrierPhases says
DEFAULT_NEMA_CYCLE = "60"  # s
DEFAULT_NEMA_DETECTOR = "20"  # m
DEFAULT_MIN_RECALL = "1,2,3,4,5,6,7,8"


class NotUnderstood(Exception):
    """SUMO may run the program, but no plan describes it. The message says why."""


@dataclass
class Program:
    """A ``<tlLogic>`` as its files give it."""

    signal: str
    id: str
    type: str
    source: Path
    offset: str = "0"
    phases: list[Step] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    logic: list[Logic] = field(default_factory=list)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}: program {self.id!r} of signal {self.signal!r} {problem}")


def checked_phase(attributes: Attributes, program: Program) -> Step:
    """The next ``<phase>`` of the program. Raises KeyError or ValueError for what is missing or wrong."""
    rest = dict(attributes)
    state, duration = rest.pop("state"), seconds(rest.pop("duration"))
    if not state or state.strip(STATE_ALPHABET):
        raise ValueError(f'state="{state}" may hold only the letters {STATE_ALPHABET}.')
    if program.phases and len(state) != len(program.phases[0].state):
        raise ValueError(f"its state differs in length from the first of signal {program.signal!r}. Make them equal.")
    if duration <= 0:
        raise ValueError("its duration must be above zero.")
    for key in {"yellow", "red", "vehext"} & set(rest):
        seconds(rest[key])
    return Step(
        state=state,
        duration=duration,
        shortest=seconds(rest.pop("minDur")) if "minDur" in rest else None,
        longest=seconds(rest.pop("maxDur")) if "maxDur" in rest else None,
        next=tuple(int(index) for index in rest.pop("next", "").split() if index != "-1"),
        name=rest.pop("name", ""),
        details=tuple(rest.items()),
    )


def read_plan(program: Program, *, lights: int, built: Origin | None) -> SignalPlan:
    """The program's states must cover ``lights`` positions. ``built`` is what a model file has for its signal."""
    if program.type not in ("static", "actuated", "delay_based", "NEMA"):
        raise NotUnderstood(f"its program is of the type {program.type!r}, which g2ptool does not read")
    if not program.phases:
        raise program.error("has no phases. Add them.")
    if (letters := len(program.phases[0].state)) < lights:
        raise program.error(f"has states of {letters} characters, but its links need {lights}. Lengthen them.")
    from_begin = program.offset == "begin"
    offset = Offset(0.0 if from_begin else seconds(program.offset), from_begin=from_begin)
    try:
        return (
            _ring_plan(program, offset) if program.type == "NEMA" else plan_behind(_stage_plan(program, offset), built)
        )
    except ValueError as error:
        raise program.error(f"has a wrong parameter: {error}") from None


def _stage_plan(program: Program, offset: Offset) -> StagePlan:
    if any(not 0 <= index < len(program.phases) for step in program.phases for index in step.next):
        raise program.error("has a `next` that names no phase. Correct it.")
    parameters, kind, cycle = dict(program.parameters), Kind.FIXED, None
    if program.type != "static":
        kind = Kind.ACTUATED_COORDINATED if is_true(parameters.pop("coordinated", "")) else Kind.ACTUATED
        cycle = seconds(parameters.pop("cycleTime")) if "cycleTime" in parameters else None
    return StagePlan(
        name=program.id,
        kind=kind,
        written_steps=tuple(program.phases),
        extends_on="delay" if program.type == "delay_based" else "gaps",
        stated_cycle=cycle,
        offset=offset,
        details=tuple(parameters.items()),
        logic=tuple(program.logic),
    )


def _ring_plan(program: Program, offset: Offset) -> RingPlan:
    parameters = dict(program.parameters)
    coordinated = is_true(parameters.pop("coordinate-mode", ""))
    cycle = _taken(parameters, "total-cycle-length", "cycle-length", "cycleTime", default=DEFAULT_NEMA_CYCLE)
    # SUMO takes such a cabinet's offset to the end of the coordinated all-red, not to the start of its yellow.
    is_type_170 = "170" in parameters.pop("controllerType", "TS2")
    rings = _rings(program, parameters)
    has_fixed_force_offs = is_true(parameters.get("fixForceOff", ""))
    lengths = (
        parameters.get(key, DEFAULT_NEMA_DETECTOR) for key in ("detector-length", "detector-length-leftTurnLane")
    )
    through, left = map(float, lengths)
    at_barriers = {*rings.main_phases, *rings.side_phases}
    return replace(
        rings,
        phases=tuple(
            each._replace(dual_entry=each.number in at_barriers, may_pass_maximum=has_fixed_force_offs)
            for each in rings.phases
        ),
        force_offs="fixed" if has_fixed_force_offs else "floating",
        detector_lengths=(through, left),
        name=program.id,
        kind=Kind.ACTUATED_COORDINATED if coordinated else Kind.ACTUATED,
        stated_cycle=seconds(cycle) if coordinated else None,
        offset=offset._replace(reference="side street's green" if is_type_170 else "coordinated green"),
        details=tuple(parameters.items()),
    )


def _rings(program: Program, parameters: dict[str, str]) -> RingPlan:
    """Takes the parameters that it reads out of ``parameters``."""
    rings = [_numbers(parameters.pop(key, "")) for key in ("ring1", "ring2")]
    side_phases = _numbers(parameters.pop("barrierPhases", ""))
    main_phases = _numbers(_taken(parameters, "coordinatePhases", "barrier2Phases", default=""))
    recalls = dict.fromkeys(_numbers(parameters.pop("minRecall", DEFAULT_MIN_RECALL)), "minimum")
    recalls |= dict.fromkeys(_numbers(parameters.pop("maxRecall", "")), "maximum")

    phases: dict[int, RingPhase] = {}
    for step in program.phases:
        number, given = next(iter(_numbers(step.name)), 0), dict(step.details)
        phase = RingPhase(
            number=number,
            state=step.state,
            min_green=step.duration if step.shortest is None else step.shortest,
            max_green=step.duration if step.longest is None else step.longest,
            yellow=seconds(given.get("yellow", "0")),
            all_red=seconds(given.get("red", "0")),
            extension=seconds(given["vehext"]) if "vehext" in given else None,
            recall=cast(Recall, recalls.get(number, "none")),
            details=(("duration", f"{step.duration:.10g}"),),  # it decides only how the run starts
        )
        phases.setdefault(number, phase)

    if not all(any(ring) for ring in rings):
        raise program.error("has rings that name none of its phases. Correct ring1 and ring2.")
    if unknown := {number for ring in rings for number in ring} - {0, *phases}:
        raise program.error(f"has no phase named {min(unknown)}, which its rings name. Correct ring1 and ring2.")
    if len(side_phases) != len(rings) or len(main_phases) != len(rings):
        raise program.error("needs two phases in each of barrierPhases and barrier2Phases. Add them.")
    if any(any(ring[2 * PLACES_PER_SIDE :]) for ring in rings):
        raise NotUnderstood(f"its NEMA program has a ring of over {2 * PLACES_PER_SIDE} places, which SUMO misreads")
    order = tuple(
        tuple(tuple(filter(None, ring[first : first + PLACES_PER_SIDE])) for ring in rings)
        for first in (0, PLACES_PER_SIDE)
    )
    if not any(
        all(
            main in here and side in there
            for main, side, here, there in zip(main_phases, side_phases, *sides, strict=True)
        )
        for sides in (order, order[::-1])
    ):
        raise NotUnderstood(
            "in its NEMA program, barrierPhases and barrier2Phases do not each name one side of the barrier, "
            "which SUMO puts after the second place of each ring"
        )
    return RingPlan(
        phases=tuple(phases.values()),
        order=order,
        main_phases=tuple(main_phases),
        side_phases=tuple(side_phases),
        is_simulators_own=True,
    )


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]


def _taken(parameters: dict[str, str], *synonyms: str, default: str) -> str:
    """The first of these parameters that is there. All of them are taken out."""
    values = [parameters.pop(key) for key in synonyms if key in parameters]
    return values[0] if values else default
