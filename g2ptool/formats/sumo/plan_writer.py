"""From a plan to the elements of a SUMO additional or network file."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from g2ptool.errors import InputError
from g2ptool.formats.sumo.plan_reader import PLACES_PER_SIDE
from g2ptool.formats.xml_out import element, parameter
from g2ptool.model.plans.phases import Recall, RingPhase
from g2ptool.model.plans.plan import Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan
from g2ptool.model.plans.steps import Step


def program_of(plan: SignalPlan) -> StagePlan | None:
    """The steps that SUMO runs for the plan. None where its own ring controller runs that."""
    if isinstance(plan, RingPlan):
        assert plan.is_simulators_own or plan.compiled
        return plan.compiled
    assert isinstance(plan, StagePlan)
    return plan


def plan_elements(signal: str, plan: SignalPlan, *, suffix: str = "") -> Iterator[Element]:
    """The plan's program, or with a schedule all of its programs and the switching between them.

    ``suffix`` is added to each program's name, as SUMO refuses a name that the signal has already.
    """
    if (schedule := plan.schedule) is None:
        if plan:
            yield _program(signal, plan, suffix)
        return
    renamed = {each.name: each.name + suffix for each in schedule.plans}
    yield from (_program(signal, each, suffix) for each in schedule.plans)
    timetable = {
        "id": f"{signal} schedule{suffix}".replace(" ", "_"),
        "startProg": renamed.get(schedule.first, schedule.first),
        "refTime": schedule.reference,
        "period": schedule.period or None,
    }
    switches = (element("wautSwitch", {"time": time, "to": renamed.get(to, to)}) for time, to in schedule.switches)
    yield element("WAUT", timetable, *switches)
    yield element("wautJunction", {"wautID": timetable["id"], "junctionID": signal, **dict(schedule.details)})


def _program(signal: str, plan: SignalPlan, suffix: str) -> Element:
    coordinated = plan.kind == Kind.ACTUATED_COORDINATED
    parameters: dict[str, object]
    program = program_of(plan)
    if program is None:
        assert isinstance(plan, RingPlan)
        kind, phases = "NEMA", [_ring_phase(phase) for phase in plan.phases]
        parameters = _ring_parameters(signal, plan) | {
            "coordinate-mode": "true" if coordinated else "false",
            "total-cycle-length": plan.stated_cycle,
            "controllerType": "Type170" if plan.offset.reference == "side street's green" else "TS2",
        }
    else:
        actuated = "delay_based" if program.extends_on == "delay" else "actuated"
        kind = "static" if plan.kind == Kind.FIXED else actuated
        phases = [*map(_logic, program.logic), *map(_phase, program.written_steps)]
        parameters = {"coordinated": "true" if coordinated else None, "cycleTime": program.stated_cycle}
    parameters |= dict(plan.details)
    offset = plan.offset if program is None else program.offset
    return element(
        "tlLogic",
        {
            "id": signal,
            "type": kind,
            "programID": plan.name + suffix,
            "offset": "begin" if offset.from_begin else offset.seconds,
        },
        *(parameter(key, value) for key, value in parameters.items() if value is not None),
        *phases,
    )


def _phase(step: Step) -> Element:
    attributes = {
        "duration": step.duration,
        "state": step.state,
        "minDur": step.shortest,
        "maxDur": step.longest,
        "next": " ".join(map(str, step.next)) or None,
        "name": step.name or None,
    }
    return element("phase", attributes | dict(step.details))


def _ring_phase(phase: RingPhase) -> Element:
    attributes = {
        "duration": phase.split,
        "state": phase.state,
        "minDur": phase.min_green,
        "maxDur": phase.max_green,
        "vehext": phase.extension,
        "yellow": phase.yellow,
        "red": phase.all_red,
        "name": phase.number,
    }
    return element("phase", attributes | dict(phase.details))


def _ring_parameters(signal: str, rings: RingPlan) -> dict[str, object]:
    if len(rings.order) != 2 or any(len(side) != 2 or max(map(len, side)) > PLACES_PER_SIDE for side in rings.order):
        raise InputError(
            f"Signal {signal!r}: SUMO runs only two rings, with up to two phases on each side of a barrier."
        )

    def places(ring: int) -> Iterator[int]:
        for side in rings.order:
            yield from (0,) * (PLACES_PER_SIDE - len(side[ring])) + side[ring]

    def recalled(recall: Recall) -> Iterator[int]:
        return (phase.number for phase in rings.phases if phase.recall == recall)

    return {
        "ring1": _listed(places(0)),
        "ring2": _listed(places(1)),
        "barrierPhases": _listed(rings.side_phases),
        "coordinatePhases": _listed(rings.main_phases),
        "minRecall": _listed(recalled("minimum")),
        "maxRecall": _listed(recalled("maximum")),
    }


def _listed(numbers: Iterable[int]) -> str:
    return ",".join(map(str, numbers))


def _logic(logic: Logic) -> Element:
    return element(logic.tag, dict(logic.details), *map(_logic, logic.parts))
