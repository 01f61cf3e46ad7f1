"""From the timings of one or more periods to a SUMO additional file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from xml.etree.ElementTree import Element

from g2ptool.formats.plan_origin import carrying_its_origin
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.sumo.programs import Programs
from g2ptool.formats.sumo.ring_program import compiled
from g2ptool.formats.sumo.whole_steps import in_whole_steps
from g2ptool.formats.xml_out import xml_bytes
from g2ptool.model.clock import DAY
from g2ptool.model.plans.plan import DayPlan, Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.timing import Timing
from g2ptool.model.retiming import Retiming
from g2ptool.timing.sheets.handover import ON_ITS_OWN_SCHEDULE, PROCEDURE, NoHandover, with_handover
from g2ptool.timing.timed_signal import TimedSignal

EARLY = 1.0  # s; SUMO loses the offset if it changes plans in a run's first step, and runs often begin with a period


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """The tables go by signal id."""

    name: str = ""
    hours: tuple[float, float] | None = None
    """Seconds after midnight from and to which it runs; None for all day."""
    timed_signals: Mapping[str, TimedSignal]
    timings: Mapping[str, Timing]
    """A signal that has none keeps its own."""

    def timing(self, signal: str) -> Timing:
        return self.timings.get(signal, self.timed_signals[signal].existing)

    @property
    def changed(self) -> list[str]:
        return [signal for signal, timed in self.timed_signals.items() if self.timing(signal) != timed.existing]


def programs_of(periods: Sequence[Pattern], loaded: Programs, *, also: Sequence[str] = ()) -> Retiming:
    """Programs for the signals that change, and ``also`` for these.

    Periods with hours make a schedule, with the existing plan between them.

    Raises:
        NoHandover: SUMO could not run that schedule safely.
    """
    elements: list[Element] = []
    names, plans, max_reds = {}, {}, {}
    for signal in dict.fromkeys([*(signal for period in periods for signal in period.changed), *also]):
        stem, own = _free_name(loaded.names(signal)), [period for period in periods if signal in period.timed_signals]
        if own[0].hours is None:
            plan = _runnable(own[0].timed_signals[signal], own[0].timing(signal), name=stem)
        else:
            plan = _scheduled(signal, own, stem)
        names[signal] = "" if plan.schedule else plan.name
        plans[signal], max_reds[signal] = plan, _max_red(signal, own)
        elements += plan_elements(signal, plan)
    return Retiming(programs=xml_bytes("additional", elements), names=names, plans=plans, max_reds=max_reds)


def _runnable(timed: TimedSignal, timing: Timing, *, name: str) -> SignalPlan:
    plan, tick = replace(timed.plan.retimed(timing), name=name), timed.limits.step
    if isinstance(plan, StagePlan):
        return in_whole_steps(plan, tick=tick)
    assert isinstance(plan, RingPlan)
    return plan if plan.is_simulators_own else carrying_its_origin(compiled(plan, tick=tick))


def _max_red(signal: str, periods: Sequence[Pattern]) -> float | None:
    """In seconds. A coordinated plan may hold its green for up to a cycle as it takes over, to meet its offset.

    The times of an actuated plan promise none, as a vehicle that the network's own detectors miss is not served. Nor do
    a cabinet's, in which a walk may run over.
    """
    timings = [(period.timed_signals[signal], period.timing(signal)) for period in periods]
    first, is_scheduled = timings[0][0], periods[0].hours is not None
    if (first.plan.kind != Kind.FIXED or first.cabinet) and not first.limits.protocol.max_red_binds:
        return None
    timings += [(first, first.existing)] if is_scheduled else []
    longest_red = max(timed.longest_red(timing) for timed, timing in timings)
    holds = [timed.cycle(timing) for timed, timing in timings if is_scheduled and timed.plan.is_coordinated]
    return first.limits.protocol.max_red_for(longest_red + max(holds, default=0.0))


def _free_name(taken: Sequence[str]) -> str:
    candidates = chain(["g2ptool"], (f"g2ptool{number}" for number in count(2)))
    return next(name for name in candidates if not any(each.partition("-")[0] == name for each in taken))


def _scheduled(signal: str, periods: Sequence[Pattern], stem: str) -> SignalPlan:
    first = periods[0].timed_signals[signal]
    if any(period.timed_signals[signal].plan.name != first.plan.name for period in periods):
        raise NoHandover(ON_ITS_OWN_SCHEDULE.format(signal))
    between = _runnable(first, first.existing, name=f"{stem}-existing")
    plans, switches = [between], dict[float, str]()
    for number, period in enumerate(periods, start=1):
        assert period.hours
        start, end = ((time - EARLY) % DAY for time in period.hours)
        name = f"{stem}-{number}-" + re.sub(r"\W+", "_", period.name)[:40]
        plans.append(_runnable(period.timed_signals[signal], period.timing(signal), name=name))
        switches.setdefault(end, between.name)
        switches[start] = name
    by_time = tuple(sorted(switches.items()))
    patterns = map(_still_carrying_its_origin, plans, with_handover(plans, first))
    schedule = DayPlan(tuple(patterns), by_time[-1][1], by_time, period=DAY, details=PROCEDURE)
    return replace(between, schedule=schedule)


def _still_carrying_its_origin(plan: SignalPlan, program: StagePlan) -> SignalPlan:
    """``program`` is the plan's, made fit for a handover."""
    if not isinstance(plan, RingPlan):
        return program
    return carrying_its_origin(replace(plan, compiled=program, details=program.details))


def overlapping(hours: Mapping[str, tuple[float, float]]) -> Iterator[tuple[str, str]]:
    """The pairs of periods that share a time of day."""
    for name, (start, _) in hours.items():
        for other, (other_start, other_end) in hours.items():
            if other != name and (start - other_start) % DAY < other_end - other_start:
                yield other, name
