"""A timing sheet as a run's controller."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from g2ptool.controllers.programs import TimingSheet
from g2ptool.errors import InputError, suggest
from g2ptool.model.clock import DAY, time_of_day
from g2ptool.model.network import Network
from g2ptool.model.protocol import NOT_CHOSEN, Protocol
from g2ptool.model.retiming import Retiming
from g2ptool.scenarios.sumo.scenario import SumoScenario
from g2ptool.timing.limits import Limits
from g2ptool.timing.phasing.signals import phasings_of
from g2ptool.timing.sheets.programs import programs_of
from g2ptool.timing.sheets.reader import hours_of, period_called, period_plan, rows_by_period


def retime(
    sheet: TimingSheet, scenario: SumoScenario, network: Network, protocol: Protocol, *, ignored: Collection[str] = ()
) -> Retiming:
    """A signal that the sheet leaves as it is keeps its own program, and its own schedule. ``ignored`` are columns."""
    path = Path(sheet.path)
    rows = rows_by_period(path)
    hours: dict[str, tuple[float, float]] = {}
    is_lone_period = len(rows) == 1 and not sheet.period and any(row.text("start") for row in next(iter(rows.values())))
    notes = (f"{path.name} has one period only, so that runs throughout, whatever its hours.",) * is_lone_period
    if sheet.period:
        if not (name := period_called(sheet.period, path)):
            raise InputError(f"{path} has no period {sheet.period!r}.{suggest(sheet.period, rows)}")
        rows = {name: rows[name]}
    elif len(rows) > 1:
        hours = hours_of(rows)
        _check_the_run_meets(hours, scenario, path)
        throughout = [name for name in rows if _covers(hours[name], scenario)]
        rows = {name: rows[name] for name in throughout or rows}

    phasings, reasons = phasings_of(scenario.network, Limits(protocol, scenario.step), begin=scenario.begin)
    left_out = {signal.id for signal in network.signals if signal.skip_reason == NOT_CHOSEN}
    periods = []
    for name, own in rows.items():
        plan = period_plan(
            [row._replace(cells=row.cells | dict.fromkeys(ignored, "")) for row in own], phasings, reasons
        )
        chosen = {signal: timing for signal, timing in plan.timings.items() if signal not in left_out}
        periods.append(replace(plan, name=name, hours=hours.get(name), timings=chosen))
    retiming = programs_of(periods, scenario.programs)
    unchanged = {signal.id: f"{path.name} does not change it" for signal in network.signals}
    return replace(
        retiming,
        notes=retiming.notes + notes,
        unchanged={signal: why for signal, why in unchanged.items() if signal not in retiming.names},
    )


def _length(scenario: SumoScenario) -> float:
    return (math.inf if scenario.end is None else scenario.end) - scenario.begin


def _covers(hours: tuple[float, float], scenario: SumoScenario) -> bool:
    return (scenario.begin - hours[0]) % DAY + _length(scenario) <= hours[1] - hours[0]


def _check_the_run_meets(hours: dict[str, tuple[float, float]], scenario: SumoScenario, path: Path) -> None:
    lasts = min(_length(scenario), scenario.last_departure - scenario.begin + 1)
    for start, end in hours.values():
        if (scenario.begin - start) % DAY < end - start or (start - scenario.begin) % DAY < lasts:
            return
    raise InputError(
        f"{path} has plans for {', '.join(hours)}, but the run begins at {time_of_day(scenario.begin)} and meets none "
        f"of their hours. Name one, as in {path.name}:period={next(iter(hours))}"
    )
