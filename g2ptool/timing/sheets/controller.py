"""A timing sheet as a run's controller."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from g2ptool.controllers.programs import TimingSheet
from g2ptool.errors import InputError, suggest
from g2ptool.formats.engineering import timing_rules_in
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.clock import DAY, time_of_day
from g2ptool.model.network import Network
from g2ptool.model.retiming import Retiming
from g2ptool.protocol import NOT_CHOSEN, Protocol
from g2ptool.run.schedules import later_programs
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.sheets.cautions import cautions_on
from g2ptool.timing.sheets.handover import ON_ITS_OWN_SCHEDULE, NoHandover
from g2ptool.timing.sheets.programs import programs_of
from g2ptool.timing.sheets.reader import hours_of, period_called, period_plan, rows_by_period
from g2ptool.timing.timed_signal import timed_signals_of


def retime(
    sheet: TimingSheet,
    scenario: SumoScenario,
    network: Network,
    protocol: Protocol,
    *,
    ignored: Collection[str] = (),
    refuses_traps: bool = True,
) -> Retiming:
    """A signal that the sheet leaves as it is keeps its own program, and its own schedule. ``ignored`` are columns."""
    path = Path(sheet.path)
    rows = rows_by_period(path)
    hours: dict[str, tuple[float, float]] = {}
    has_hours = len(rows) > 1 or any(row.text("start") for own in rows.values() for row in own)
    if sheet.period:
        if not (name := period_called(sheet.period, path)):
            raise InputError(f"{path} has no period {sheet.period!r}.{suggest(sheet.period, rows)}")
        rows = {name: rows[name]}
    elif has_hours:
        hours = hours_of(rows)
        met = _periods_met(hours, scenario, path)
        throughout = [name for name in met if _covers(hours[name], scenario)]
        rows, hours = {name: rows[name] for name in throughout or met}, {} if throughout else hours

    named = (
        {row.signal({signal.id for signal in network.signals}) for own in rows.values() for row in own}
        if hours
        else set()
    )
    for signal in network.signals:
        if signal.id in named and later_programs(signal, scenario):
            raise _no_change_of_period(ON_ITS_OWN_SCHEDULE.format(signal.id), path, next(iter(rows)))

    timed_signals, reasons = timed_signals_of(
        scenario.network, TimingLimits(protocol, scenario.step), begin=scenario.begin, rules=timing_rules_in(scenario)
    )
    left_out = {signal.id for signal in network.signals if signal.skip_reason == NOT_CHOSEN}
    periods, notes = [], list[str]()
    for name, own in rows.items():
        plan = period_plan(
            [row._replace(cells=row.cells | dict.fromkeys(ignored, "")) for row in own],
            timed_signals,
            reasons,
            refuses_traps=refuses_traps,
        )
        chosen = {signal: timing for signal, timing in plan.timings.items() if signal not in left_out}
        periods.append(replace(plan, name=name, hours=hours.get(name), timings=chosen))
        notes += cautions_on(periods[-1], own, network)
    try:
        retiming = programs_of(periods, scenario.programs)
    except NoHandover as reason:
        raise _no_change_of_period(str(reason), path, next(iter(rows))) from None
    kept = (signal.id for signal in network.signals if signal.id not in retiming.names)
    unchanged = dict.fromkeys(kept, f"{path.name} does not change it")
    return replace(retiming, unchanged=unchanged, notes=tuple(dict.fromkeys(notes)))


def _length(scenario: SumoScenario) -> float:
    return (math.inf if scenario.end is None else scenario.end) - scenario.begin


def _covers(hours: tuple[float, float], scenario: SumoScenario) -> bool:
    return (scenario.begin - hours[0]) % DAY + _length(scenario) <= hours[1] - hours[0]


def _no_change_of_period(reason: str, path: Path, period: str) -> InputError:
    return InputError(
        f"{path} changes plans during this run, but {reason}. Run one period, with its --begin and --end or as in "
        f"{path.name}:period={period}"
    )


def _periods_met(hours: dict[str, tuple[float, float]], scenario: SumoScenario, path: Path) -> list[str]:
    """Those whose hours the run reaches. One at least must begin while there is demand."""

    def met_within(seconds: float) -> list[str]:
        return [
            name
            for name, (start, end) in hours.items()
            if (scenario.begin - start) % DAY < end - start or (start - scenario.begin) % DAY < seconds
        ]

    if met_within(min(_length(scenario), scenario.last_departure - scenario.begin + 1)):
        return met_within(_length(scenario))
    raise InputError(
        f"{path} has plans for {', '.join(hours)}, but the run begins at {time_of_day(scenario.begin)} and meets none "
        f"of their hours. Name one, as in {path.name}:period={next(iter(hours))}"
    )
