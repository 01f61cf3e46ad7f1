"""From the searched periods and their proof to the files that a city gets."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from g2ptool.controllers.programs import SHEET
from g2ptool.errors import named_signals
from g2ptool.formats.built import built_from
from g2ptool.formats.sumo.delivery import CONFIGURATION, PROGRAMS, runnable_files
from g2ptool.model.clock import DAY
from g2ptool.optimizer.bands import BandRoute, band_of
from g2ptool.optimizer.problem import Problem
from g2ptool.optimizer.synchro import NOT_READ_BY_SYNCHRO, NoWayBack, with_plan
from g2ptool.optimizer.verdict import Verdict
from g2ptool.outputs import write_json
from g2ptool.study.finding import side_effects
from g2ptool.study.warnings import warnings_of
from g2ptool.study.whole import WholeStudy
from g2ptool.timing.sheets.handover import NoHandover
from g2ptool.timing.sheets.programs import Pattern, programs_of
from g2ptool.timing.sheets.writer import places_by_signal, rows_of, write_sheet

FORMAT_VERSION = 1
PLAN, CANDIDATE, PROOF = "plan", "candidate.csv", "proof"
SYNCHRO = "synchro.csv"
FILES = (SYNCHRO, PLAN + PROGRAMS, PLAN + CONFIGURATION, SHEET, CANDIDATE, "report.html", "summary.json")


@dataclass(frozen=True, kw_only=True)
class Searched:
    """One period."""

    problem: Problem
    candidate: Pattern
    runs: int
    has_stopped_gaining: bool
    verdict: Verdict

    @property
    def plan(self) -> Pattern:
        """The one to install."""
        return replace(self.candidate, timings={}) if self.verdict.objection else self.candidate


def _of_the_period(number: int, period: str) -> str:
    """What a file of one of several periods has in its name."""
    return "-" + re.sub(r"\W+", "-", f"{number} {period}")[:60].strip("-")


def write_plan(periods: Sequence[Searched], stage: Path, *, folder: Path) -> list[str]:
    """The files will lie in ``folder``. Returns what a reader must know of them."""
    write_sheet(stage / SHEET, [each.plan for each in periods], places=[each.problem.places for each in periods])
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
                yield f"{name} is your Synchro file with this plan. {NOT_READ_BY_SYNCHRO}"
            except NoWayBack as reason:
                yield f"{name} was not written: {reason}."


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
    summary = {
        "format_version": FORMAT_VERSION,
        **about,
        "improved": any(each["improved"] for each in own),
        "finding": [in_period(proof, each["name"], text) for each in own for text in each["finding"]],
        "warnings": list(dict.fromkeys([*warnings, *cautions, *warnings_of_the_proof(proof)])),
        "periods": own,
    }
    write_json(folder / "summary.json", summary)
    return summary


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
        "finding": [
            *(verdict.sentences() if searched.candidate.changed else [_nothing_found(searched)]),
            *_signals_in_words(searched),
            *(() if verdict.objection else effects),
        ],
        "proof": asdict(verdict) | {"gridlocked": list(verdict.gridlocked)},
        "search_runs": searched.runs,
        "groups": problem.groups,
        "retimed": plan.changed,
        "kept": problem.kept,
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


def _nothing_found(searched: Searched) -> str:
    headline = "Keep the existing plan: the search found no better one."
    if searched.has_stopped_gaining:
        return f"{headline} It ended after {searched.runs} runs, as it gained nothing."
    return f"{headline} A larger --budget may."


def _signals_in_words(searched: Searched) -> Iterator[str]:
    problem, names = searched.problem, searched.problem.scenario.network.signal_names
    if changed := searched.plan.changed:
        yield f"Signals retimed: {len(changed)} of {len(problem.scenario.network.signals)}."
    if scheduled := [signal for signal in changed if problem.timed_signals[signal].plan.schedule]:
        yield f"The new plan replaces all programs of the time-of-day schedule of {named_signals(scheduled, names)}."
    for group in (each for each in problem.groups if set(each) & set(changed)):
        cycles = {signal: problem.timed_signals[signal].cycle(searched.plan.timing(signal)) for signal in group}
        new = max(cycles[signal] for signal in group if signal not in problem.kept)
        if apart := [signal for signal, cycle in cycles.items() if cycle not in (new, new / 2, new * 2)]:
            yield f"Not in step with the {new:g} s cycle of its group: {named_signals(apart, names)}."
    by_reason = defaultdict(list)
    for signal, reason in problem.kept.items():
        by_reason[reason].append(signal)
    for reason, signals in by_reason.items():
        yield f"Left as it is: {named_signals(signals, names)} ({reason})."
