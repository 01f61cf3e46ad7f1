"""From the timings of one or more periods to a SUMO additional file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from xml.etree.ElementTree import Element

from g2ptool.errors import named_signals
from g2ptool.model.clock import DAY
from g2ptool.model.plans.plan import Kind, Plan, Schedule
from g2ptool.model.retiming import Retiming
from g2ptool.scenarios.sumo.plan_writer import plan_elements
from g2ptool.scenarios.sumo.programs import Programs
from g2ptool.scenarios.xml_out import xml_bytes
from g2ptool.timing.phasing.base import Phasing, Timing

# SUMO then changes plans only as phase 1 turns green, and holds that green until the new offset is met.
_AT_PHASE_1 = (("procedure", "GSP"), ("synchron", "true"))


@dataclass(frozen=True, kw_only=True)
class PeriodPlan:
    """The tables go by signal id."""

    name: str = ""
    hours: tuple[float, float] | None = None
    """Seconds after midnight from and to which it runs; None for all day."""
    phasings: Mapping[str, Phasing]
    timings: Mapping[str, Timing]
    """A signal that has none keeps its own."""

    def timing(self, signal: str) -> Timing:
        return self.timings.get(signal, self.phasings[signal].existing)

    @property
    def changed(self) -> list[str]:
        return [signal for signal, phasing in self.phasings.items() if self.timing(signal) != phasing.existing]


def programs_of(periods: Sequence[PeriodPlan], loaded: Programs, *, also: Sequence[str] = ()) -> Retiming:
    """Programs for the signals that change, and ``also`` for these.

    Several periods make a schedule, with the existing plan between them.
    """
    elements: list[Element] = []
    names, abrupt = {}, []
    for signal in dict.fromkeys([*(signal for period in periods for signal in period.changed), *also]):
        stem = _free_name(loaded.names(signal))
        if len(periods) == 1:
            plan = replace(periods[0].phasings[signal].plan(periods[0].timing(signal)), name=stem)
        else:
            plan = _scheduled(signal, [period for period in periods if signal in period.phasings], stem)
            abrupt += [signal] * (plan.kind != Kind.FIXED)
        names[signal] = "" if plan.schedule else plan.name
        elements += plan_elements(signal, plan)
    notes = [
        f"SUMO changes the actuated plans of {named_signals(abrupt)} at once when a period begins or ends, with no "
        "clearance. A cabinet makes its own transition."
    ]
    return Retiming(
        programs=xml_bytes("additional", elements), names=names, notes=tuple(notes * bool(abrupt)), is_given=True
    )


def _free_name(taken: Sequence[str]) -> str:
    candidates = ("g2ptool" + str(number) * (number > 1) for number in count(1))
    return next(name for name in candidates if not any(each.partition("-")[0] == name for each in taken))


def _scheduled(signal: str, periods: Sequence[PeriodPlan], stem: str) -> Plan:
    first = periods[0].phasings[signal]
    between = _switchable(first, first.existing, name=f"{stem}-existing")
    plans, switches = [between], dict[float, str]()
    # SUMO loses the offset if it changes plans in a run's first step, and runs often begin with a period.
    early = 1.0 if between.kind == Kind.FIXED else 0.0
    for number, period in enumerate(periods, start=1):
        assert period.hours
        start, end = ((time - early) % DAY for time in period.hours)
        name = f"{stem}-{number}-" + re.sub(r"\W+", "_", period.name)[:40]
        plans.append(_switchable(period.phasings[signal], period.timing(signal), name=name))
        switches.setdefault(end, between.name)
        switches[start] = name
    by_time = tuple(sorted(switches.items()))
    details = _AT_PHASE_1 if between.kind == Kind.FIXED else ()
    return replace(between, schedule=Schedule(tuple(plans), by_time[-1][1], by_time, period=DAY, details=details))


def _switchable(phasing: Phasing, timing: Timing, *, name: str) -> Plan:
    plan = replace(phasing.plan(timing), name=name)
    if plan.kind != Kind.FIXED:
        return plan
    phase_1_starts = round((timing.offset - plan.offset.seconds) % plan.cycle, 3)
    return replace(plan, details=tuple((dict(plan.details) | {"GSP": f"{phase_1_starts:g}"}).items()))


def overlapping(hours: Mapping[str, tuple[float, float]]) -> Iterator[tuple[str, str]]:
    """The pairs of periods that share a time of day."""
    for name, (start, _) in hours.items():
        for other, (other_start, other_end) in hours.items():
            if other != name and (start - other_start) % DAY < other_end - other_start:
                yield other, name
