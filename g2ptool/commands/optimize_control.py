"""``optimize --controller``: an adaptive controller that is tuned for one network, with its proof."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from g2ptool.commands.study_options import run_study
from g2ptool.controllers.loading import NAMES
from g2ptool.controllers.tuned import CONTROL, TunedControl, write_tuned
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Store
from g2ptool.optimizer.control.brief import ControlBrief
from g2ptool.optimizer.control.gains import Gains
from g2ptool.optimizer.control.outputs import Tuning, write_report, write_summary
from g2ptool.optimizer.control.search import ControlSearch
from g2ptool.optimizer.control.trials import ControlTrials, Setup
from g2ptool.optimizer.outputs import PROOF
from g2ptool.optimizer.problem import Objective
from g2ptool.optimizer.search import FIRST_SEED, budget_for
from g2ptool.optimizer.verdict import Verdict, verdict_of
from g2ptool.outputs import OutputFolder, ShortPaths
from g2ptool.study.summary import USUAL_OCCUPANCY
from g2ptool.study.whole import WholeStudy

CANDIDATE = "candidate.json"
THE_PLAN = TunedControl("plan", {}, None)

logger = logging.getLogger(__name__)


def optimize_control(
    brief: ControlBrief,
    out: Path,
    runner: Runner,
    *,
    objective: Objective,
    budget: int | None,
    equip: int | None,
    may_stop_early: bool,
    file: Path | None,
    command: str,
) -> dict[str, Any]:
    """Returns what ``summary.json`` holds. ``file`` is the study file, if there is one."""
    spec = brief.existing
    inputs = list(dict.fromkeys([*([file] if file else []), *(path for case in brief.cases for path in case.inputs)]))
    short = ShortPaths(named=inputs, within=out.absolute().parent)
    of_the_study = spec.model_dump(exclude={"title", "junctions"}, warnings=False)
    asked = short.of([of_the_study, brief.name, brief.given, brief.candidates, objective, budget, equip])
    folder = OutputFolder(out, command="optimize", inputs=inputs, options=asked)
    folder.spare_inputs([CONTROL, CANDIDATE, "report.html", "summary.json"])
    is_a_file = brief.controller not in NAMES

    with folder.held():
        trials = ControlTrials(brief, objective, Store(folder.path / "search"), runner)
        if budget is None:
            ((existing,),) = trials.scores([Setup(())], [FIRST_SEED - 1])
            budget = budget_for(steps_per_run=existing.steps)
        logger.info("Searching, in up to %d runs. The proof comes on top.", budget)
        runner.total = len(brief.cases) * budget
        best, order = _searched(brief, trials, objective=objective, budget=budget, equip=equip)
        search_runs = trials.runs

        logger.info("Proving the result on %s%d other seeds.", "up to " if may_stop_early else "", spec.seeds)
        runner.total = None
        if equip:
            logger.info("Each number of signals in the report's curve takes runs of its own.")
        gains = Gains(trials, best, seeds=spec.seeds)
        curve = gains.by_number_of_signals(order, most=equip) if equip else []
        shuffled, gain_of_the_settings = gains.with_shuffled_departures(), gains.of_the_settings()
        is_on_all = not (equip or brief.cases[0].job.run.signals)
        candidate = TunedControl(
            brief.controller, {**brief.given, **best.settings}, None if is_on_all else best.signals
        )
        with folder.staged() as stage:
            write_tuned(stage / CANDIDATE, candidate, is_a_file=is_a_file, folder=folder.path)

        def verdicts(study: WholeStudy) -> list[Verdict]:
            return [
                verdict_of(study, each, objective, shuffled=shuffled, of="tuned controller") for each in study.periods
            ]

        def is_settled(study: WholeStudy) -> bool:
            return all(verdict.is_settled for verdict in verdicts(study))

        proof = run_study(
            brief.of_the_proof(folder.path / CANDIDATE),
            folder.path / PROOF,
            runner,
            file=file,
            command=short.of(command),
            options=asked,
            is_settled=is_settled if may_stop_early else None,
        )
        tuning = Tuning(
            brief=brief,
            objective=objective,
            best=best,
            equip=equip,
            order=order,
            curve=curve,
            gain_of_the_settings=gain_of_the_settings,
            search_runs=search_runs,
            verdicts=verdicts(proof.study),
        )
        about: Mapping[str, Any] = {
            "title": spec.title,
            "objective": objective,
            "budget": budget,
            **{key: proof.summary["method"][key] for key in ("seeds", "command", "scenario", "versions", "inputs")},
        }
        with folder.staged(retiring=["*"], sparing=[folder.path / CANDIDATE]) as stage:
            to_install = candidate if tuning.improved else THE_PLAN
            write_tuned(stage / CONTROL, to_install, is_a_file=is_a_file and tuning.improved, folder=folder.path)
            summary = write_summary(tuning, proof.study, stage, about=about)
            write_report(stage / "report.html", summary, tuning, proof.study)
    return summary


def _searched(
    brief: ControlBrief, trials: ControlTrials, *, objective: Objective, budget: int, equip: int | None
) -> tuple[Setup, list[str]]:
    """The best that was found; and with ``equip``, all the signals from the most useful on."""
    people = USUAL_OCCUPANCY | brief.existing.occupancy
    bus_weight = round(people["bus"] / (people["passenger"] or 1)) if objective == "person-delay" else None
    search = ControlSearch(brief, trials, budget=budget, bus_weight=bus_weight)
    order, number = search.signals_in_order(most=equip) if equip else ([], 0)
    signals = tuple(order[:number] or brief.candidates)
    return Setup(signals, search.settings_for(signals)), order
