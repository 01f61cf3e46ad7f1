"""Finding the ring-and-barrier plan that a SUMO program was compiled from.

A built scenario has its plans in its model file. A retimed program travels alone, so it carries its own in a parameter.
Either way a checksum ties the two together: once somebody edits one of them, the program is a plain one.
"""

import hashlib
import json
from dataclasses import replace
from typing import Any, NamedTuple

from g2ptool.model.plans.phases import RingPhase, Walk
from g2ptool.model.plans.plan import Offset, Reference
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan

_PLAN, _CHECKSUM = "g2ptool.rings.2", "g2ptool.rings.checksum"  # the 2 is the format's version
_FIRST_FORMAT = "g2ptool.rings.1"
_FIRST_REFERENCES: dict[str, Reference] = {
    "later green": "later coordinated green",
    "earlier green": "coordinated green",
    "yellow": "coordinated yellow",
    "end of all-red": "next green",
    "flashing don't-walk": "flashing don't-walk",
}


class Origin(NamedTuple):
    """A plan as it is stored, with the checksum of that text and of its program."""

    text: str
    checksum: str

    @classmethod
    def of(cls, plan: RingPlan) -> "Origin":
        from g2ptool.formats.stored_plans import StoredPlan  # pydantic takes a tenth of a second to load

        assert plan.compiled
        text = as_text(StoredPlan.of(plan).model_dump(mode="json", exclude_defaults=True))
        return cls(text, _checksum(plan.compiled, text))

    def fits(self, program: StagePlan) -> bool:
        return self.checksum == _checksum(program, self.text)

    def plan(self) -> RingPlan:
        from g2ptool.formats.stored_plans import StoredPlan

        return StoredPlan.model_validate_json(self.text).read()


def as_text(stored_plan: Any) -> str:
    return json.dumps(stored_plan, separators=(",", ":"))


def carrying_its_origin(plan: RingPlan) -> RingPlan:
    origin = Origin.of(plan)
    details = {key: value for key, value in plan.details if key != _FIRST_FORMAT}
    details |= {_PLAN: origin.text, _CHECKSUM: origin.checksum}
    return replace(plan, details=tuple(details.items()))


def plan_behind(program: StagePlan, built: Origin | None) -> RingPlan | StagePlan:
    """The program itself, if there is none. ``built`` is what a model file has for the signal."""
    details = dict(program.details)
    carried = Origin(details.get(_PLAN) or details.get(_FIRST_FORMAT, ""), details.get(_CHECKSUM, ""))
    if carried.text and carried.fits(program):
        plan = carried.plan() if _PLAN in details else _in_first_format(carried.text, program)
    elif built and built.fits(program):
        plan = built.plan()
    else:
        return program
    return replace(
        plan, name=program.name, stated_cycle=program.stated_cycle, details=program.details, compiled=program
    )


def _checksum(program: StagePlan, plan_text: str) -> str:
    def in_milliseconds(*times: float | None) -> list[int]:
        return [round(1000 * (time or 0)) for time in times]

    steps = [(s.state, s.next, in_milliseconds(s.duration, s.shortest, s.longest)) for s in program.written_steps]
    described = [plan_text, program.kind, in_milliseconds(program.offset.seconds, program.stated_cycle), steps]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()[:16]


def _in_first_format(text: str, program: StagePlan) -> RingPlan:
    """As release 0.1 wrote it, into every program of a built scenario too."""

    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    note = json.loads(text, object_hook=lambda fields: {key: frozen(value) for key, value in fields.items()})
    rings = note["rings"]
    plan = RingPlan(
        kind=program.kind,
        phases=tuple(RingPhase(**each | {"pedestrians": Walk(**each["pedestrians"])}) for each in rings["phases"]),
        order=rings["order"],
        main_phases=rings["main_phases"],
        at_rest=note["at_rest"],
        offset=Offset(note["offset"], _FIRST_REFERENCES[note["reference"]]),
    )
    return plan.with_usual_dual_entry()
