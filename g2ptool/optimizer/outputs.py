"""From the searched periods and their proof to the files that a city gets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from g2ptool.controllers.programs import SHEET, WORKBOOK
from g2ptool.formats.built import built_from
from g2ptool.formats.sumo.delivery import CONFIGURATION, PROGRAMS, runnable_files
from g2ptool.model.clock import DAY
from g2ptool.optimizer.bands import BandRoute, band_of
from g2ptool.optimizer.compliance import left_on_an_old_cycle
from g2ptool.optimizer.searched import Searched
from g2ptool.optimizer.synchro import NOT_READ_BY_SYNCHRO, NoWayBack, left_behind, with_plan
from g2ptool.outputs import write_json
from g2ptool.study.finding import side_effects
from g2ptool.study.warnings import warnings_of
from g2ptool.study.whole import WholeStudy
from g2ptool.study.words import counted
from g2ptool.timing.sheets.handover import NoHandover
from g2ptool.timing.sheets.programs import Pattern, programs_of
from g2ptool.timing.sheets.workbook_writer import write_workbook
from g2ptool.timing.sheets.writer import places_by_signal, rows_of, write_sheet

FORMAT_VERSION = 1
PLAN, CANDIDATE, PROOF = "plan", "candidate.csv", "proof"
SYNCHRO = "synchro.csv"
FILES = (SYNCHRO, PLAN + PROGRAMS, PLAN + CONFIGURATION, SHEET, WORKBOOK, CANDIDATE, "report.html", "summary.json")


def _of_the_period(number: int, period: str) -> str:
    """What a file of one of several periods has in its name."""
    return "-" + re.sub(r"\W+", "-", f"{number} {period}")[:60].strip("-")


def write_plan(periods: Sequence[Searched], stage: Path, *, folder: Path) -> list[str]:
    """The files will lie in ``folder``. Returns what a reader must know of them."""
    plans, places = [each.plan for each in periods], [each.problem.places for each in periods]
    write_sheet(stage / SHEET, plans, places=places)
    write_workbook(stage / WORKBOOK, plans, places=places)
    files: dict[str, bytes] = {}
    for number, each in enumerate(periods, start=1):
        scenario = each.problem.scenario
        retiming = programs_of([replace(each.plan, hours=None)], scenario.programs)
        stem = PLAN + (_of_the_period(number, each.plan.name) if len(periods) > 1 else "")
        files |= runnable_files(scenario, retiming.programs, reprogrammed=retiming.names, stem=stem, folder=folder)
    warnings = []
    try:
        files |= _all_day(periods, folder) if len(periods) > 1 else {}
    except NoHandover as reason:
        warnings.append(f"No SUMO file has all the periods, as {reason}. Each period has a configuration of its own.")
    for name, content in files.items():
        (stage / name).write_bytes(content)
    return warnings


def _all_day(periods: Sequence[Searched], folder: Path) -> dict[str, bytes]:
    """The schedule. It has a configuration too, where the periods are parts of one scenario on the time of day."""
    scenarios = [each.problem.scenario for each in periods]
    first = scenarios[0]
    retiming = programs_of([each.plan for each in periods], first.programs)
    runs_in_its_hours = all(
        each.plan.hours and each.plan.hours[0] == each.problem.scenario.begin % DAY + each.problem.scenario.warmup
        for each in periods
    )
    if not runs_in_its_hours or any(each.options != first.options for each in scenarios):
        return {PLAN + PROGRAMS: retiming.programs}
    last = max(scenarios, key=lambda each: each.begin)
    whole = replace(last, begin=min(each.begin for each in scenarios))
    return runnable_files(whole, retiming.programs, reprogrammed=retiming.names, stem=PLAN, folder=folder)


def write_synchro(periods: Sequence[Searched], folder: Path) -> Iterator[str]:
    """A file for each period whose scenario was built from one. Yields what a reader must know of it."""
    for number, each in enumerate(periods, start=1):
        if (built := built_from(each.problem.scenario.inputs)) and built.account.get("controllers"):
            name = SYNCHRO.replace(".", f"{_of_the_period(number, each.plan.name)}." if len(periods) > 1 else ".")
            try:
                (folder / name).write_bytes(with_plan(built, each.plan))
            except NoWayBack as reason:
                yield f"{name} was not written: {reason}."
                continue
            if each.plan.changed:
                yield f"{name} is your Synchro file with this plan. {NOT_READ_BY_SYNCHRO}"
                yield from (f"In {name}, {text}" for text in left_behind(built, each.plan))


def write_summary(
    periods: Sequence[Searched], proof: WholeStudy, folder: Path, *, about: Mapping[str, Any], warnings: Sequence[str]
) -> dict[str, Any]:
    """Returns what ``summary.json`` holds."""
    own = [
        _of_period(each, list(side_effects(figures, proof.corridor_rows[figures.period], proof.names)))
        for each, figures in zip(periods, proof.periods, strict=True)
    ]
    cautions = (
        f"The model knows only the demand in the files. {c}" for p in periods for c in p.problem.traffic.cautions
    )
    of_the_plans = (in_period(proof, each.plan.name, text) for each in periods for text in each.warnings())
    summary = {
        "format_version": FORMAT_VERSION,
        **about,
        "improved": any(each["improved"] for each in own),
        "finding": [in_period(proof, each["name"], text) for each in own for text in each["finding"]],
        "warnings": list(dict.fromkeys([*of_the_plans, *warnings, *cautions, *warnings_of_the_proof(proof)])),
        "audit": audit_in_words(proof),
        "report_units": proof.manifest.units,
        "periods": own,
    }
    write_json(folder / "summary.json", summary)
    return summary


def audit_in_words(proof: WholeStudy) -> str:
    """What the audit saw in the proof's runs of the candidate, at every demand."""
    rows = [row for figures in proof.periods for (name, _), row in figures.overall.items() if name != figures.baseline]
    if not any(row["audited"] for row in rows):
        return "No signal was retimed, so the audit had nothing to check."
    violations = sum(row["safety_violations"] for row in rows)
    found = counted(violations, "violation") if violations else "no violation"
    return f"In the proof's runs, the audit watched each retimed signal against its existing plan, and found {found}."


def in_period(proof: WholeStudy, name: str, text: str) -> str:
    return f"{name}: {text}" if len(proof.periods) > 1 else text


def warnings_of_the_proof(proof: WholeStudy) -> list[str]:
    return [
        in_period(proof, figures.period, text)
        for figures in proof.periods
        for text in (*warnings_of(figures, at_every_scale=False), *proof.corridor_warnings(figures))
    ]


def _of_period(searched: Searched, effects: Sequence[str]) -> dict[str, Any]:
    problem, plan, verdict = searched.problem, searched.plan, searched.verdict
    at_signal, existing = places_by_signal(problem.places), replace(plan, timings={})

    def width(of: Pattern, way: BandRoute) -> float | None:
        band = band_of(way, of.timed_signals, {signal: of.timing(signal) for signal in of.timed_signals})
        return None if band is None else band.width

    return {
        "name": plan.name,
        "hours": plan.hours and list(plan.hours),
        "improved": not verdict.objection,
        "finding": [*searched.sentences(), *(() if verdict.objection else effects)],
        "proof": asdict(verdict) | {"gridlocked": list(verdict.gridlocked)},
        "search_runs": searched.runs,
        "groups": problem.groups,
        "retimed": plan.changed,
        "kept": problem.kept,
        "left_on_an_old_cycle": left_on_an_old_cycle(plan),
        "broken_rules": searched.broken_rules,
        "bands": [
            {"corridor": name, "direction": way.name, "existing": width(existing, way), "new": width(plan, way)}
            for name, ways in problem.corridors.items()
            for way in ways
        ],
        "phases": [
            row
            for signal, timed in plan.timed_signals.items()
            for row in rows_of(timed, plan.timing(signal), at_signal[signal])
        ],
    }
