"""A program that was made from a ring diagram carries that diagram in a parameter, so that it can be retimed by phase.

A second parameter holds a checksum. Once somebody edits the program's steps, the diagram no longer counts.
"""

import hashlib
import json
from dataclasses import replace
from typing import Any

from g2ptool.model.plans.diagram import RingDiagram
from g2ptool.model.plans.plan import Plan
from g2ptool.model.plans.rings import RingPhase, Rings, Walk

DIAGRAM, CHECKSUM = "g2ptool.rings.1", "g2ptool.rings.checksum"  # the 1 is the format's version


def with_note(plan: Plan, diagram: RingDiagram) -> Plan:
    phases = [each._asdict() | {"pedestrians": each.pedestrians._asdict()} for each in diagram.rings.phases]
    note = json.dumps(
        diagram._asdict() | {"rings": diagram.rings._asdict() | {"phases": phases}}, separators=(",", ":")
    )
    return replace(plan, diagram=diagram, details=((DIAGRAM, note), (CHECKSUM, _checksum(plan, note))))


def with_its_diagram(plan: Plan) -> Plan:
    details = dict(plan.details)
    if DIAGRAM not in details or details.get(CHECKSUM) != _checksum(plan, details[DIAGRAM]):
        return plan
    note = json.loads(details[DIAGRAM], object_hook=lambda fields: {key: _frozen(fields[key]) for key in fields})
    phases = tuple(RingPhase(**each | {"pedestrians": Walk(**each["pedestrians"])}) for each in note["rings"]["phases"])
    return replace(plan, diagram=RingDiagram(**note | {"rings": Rings(**note["rings"] | {"phases": phases})}))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _checksum(plan: Plan, note: str) -> str:
    def in_milliseconds(*times: float | None) -> list[int]:
        return [round(1000 * (time or 0)) for time in times]

    steps = [(s.state, s.next, in_milliseconds(s.duration, s.shortest, s.longest)) for s in plan.written_steps]
    described = [note, plan.kind, in_milliseconds(plan.offset.seconds, plan.stated_cycle), steps]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()[:16]
