"""``optimize``: a new timing plan, with its proof."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from g2ptool.backends.description import signal_ids
from g2ptool.commands.optimize_control import optimize_control
from g2ptool.commands.study_options import FinishedStudy, command_line, run_study, study_keys, with_options
from g2ptool.commands.what_ifs import with_scenarios_built
from g2ptool.controllers.agents import spelled_as_a_path
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Store
from g2ptool.limits import MOST_TRIALS, within_limit
from g2ptool.model.units import unit_system
from g2ptool.optimizer.brief import (
    FEWEST_SEEDS,
    check_what_is_tuned,
    hours_of,
    named_periods,
    of_the_existing_plan,
    of_the_proof,
    options_of,
    refuse_idle_settings,
)
from g2ptool.optimizer.control.brief import brief_of
from g2ptool.optimizer.outputs import (
    CANDIDATE,
    FILES,
    PROOF,
    write_plan,
    write_summary,
    write_synchro,
)
from g2ptool.optimizer.problem import Problem
from g2ptool.optimizer.report.page import write_report
from g2ptool.optimizer.search import Search, usual_budget
from g2ptool.optimizer.searched import Searched
from g2ptool.optimizer.trial_runs import TrialRuns
from g2ptool.optimizer.verdict import SHUFFLED_SEEDS, Comparison, Verdict, verdict_of, with_shuffled_departures
from g2ptool.outputs import OutputFolder, ShortPaths
from g2ptool.run.loop import Progress
from g2ptool.study.design import cases_of
from g2ptool.study.spec import StudySpec
from g2ptool.study.study_file import is_study_file, read_study
from g2ptool.study.whole import WholeStudy
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import write_sheet

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Optimization:
    folder: Path
    summary: dict[str, Any]
    """What ``summary.json`` holds."""
    reused: int
    """How many runs were taken from the folder's store."""

    @property
    def improved(self) -> bool:
        """False if the existing plan is kept in every period."""
        return self.summary["improved"]


def optimize(
    scenario: PathLike | None = None,
    *,
    out: PathLike,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    alternative: str | None = None,
    controller: PathLike | None = None,
    equip: int | None = None,
    objective: str = "delay",
    budget: int | None = None,
    seeds: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    warmup: float | None = None,
    periods: Sequence[str] = (),
    signals: Sequence[str] | None = None,
    pins: Sequence[str] = (),
    groups: Sequence[Sequence[str]] = (),
    min_cycle: float | None = None,
    max_cycle: float | None = None,
    cycle_step: int | None = None,
    masters: Sequence[str] = (),
    keep_sequence: bool = False,
    unlock: bool = False,
    settings: Mapping[str, object] | None = None,
    routes: str | None = None,
    units: str | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    sumo_options: Sequence[str] = (),
    progress: Progress | None = None,
) -> Optimization:
    """Search for better cycles, splits, offsets and orders of phases, prove them, and write the plan to ``out``.

    Args:
        scenario: A SUMO scenario, or a study file with its periods, corridors, names and occupancies.
        alternative: The one of a study file to retime, with its what-ifs; by default, the first.
        controller: An adaptive one, as in ``simulate``. It is tuned in place of a timing plan.
        equip: The most signals that it may control. The search chooses them.
        objective: ``delay``, ``stops``, ``person-delay`` or ``progression``.
        budget: The most SUMO runs for each period's search; 0 takes the analytic model's plan. By default it
            is 130, and down to 50 for a large scenario. The search stops sooner once it gains nothing.
        seeds: Those of the proof; by default 10, or 4 if those settle it.
        periods: Each reads ``NAME=BEGIN-END``, on the scenario's clock, and gets a plan of its own.
        signals: The ids to retime; by default, all.
        pins: Each is a signal's id, or ``SIGNAL:PHASE``. That signal keeps its plan, or that phase its green.
        groups: Signals that are to share a cycle. The traffic groups all others.
        min_cycle, max_cycle: Seconds; by default 30, and 120 or the existing cycle.
        cycle_step: The seconds that each cycle is a multiple of; by default 5.
        masters: The ids of signals whose offsets stay, beside those that a Synchro file marks.
        keep_sequence: No turn swaps between lead and lag.
        unlock: Retime also the signals that a Synchro file locks.
        settings: ``min_green`` and ``max_red``, in seconds. With a controller, any of its own; those are not tuned.

    The other arguments are those of ``compare``.
    """
    options = options_of(
        objective,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        pins=signal_ids(pins) or (),
        groups=groups,
        cycle_step=cycle_step,
        masters=signal_ids(masters) or (),
        keep_sequence=keep_sequence,
        unlock=unlock,
    )
    of_plans = {"--pin": pins, "--group": groups, "--min-cycle": min_cycle, "--max-cycle": max_cycle}
    of_plans |= {"--cycle-step": cycle_step, "--master": masters, "--keep-sequence": keep_sequence, "--unlock": unlock}
    check_what_is_tuned(
        controller, equip=equip, of_plans=of_plans | {"--objective progression": objective == "progression"}
    )
    if budget is not None and budget < 0:
        raise InputError(f"--budget is a number of runs, 0 or more, and not {budget}.")
    within_limit("--budget", budget or 0, MOST_TRIALS)
    given = study_keys(
        net=net,
        demand=demand,
        seeds=seeds,
        begin=begin,
        end=end,
        warmup=warmup,
        signals=signals,
        routes=routes,
        units=unit_system(units),
        settings=settings,
        sumo_options=sumo_options,
        jobs=jobs,
    )
    file = Path(str(scenario)) if is_study_file(scenario) else None
    if file:
        spec = with_options(read_study(file, needs_alternatives=False), given, file=file)
        first = spec.alternative[0].name if spec.alternative else None
        spec = with_scenarios_built(spec, Path(out), file=file, only=first if alternative is None else alternative)
    elif alternative is not None:
        raise InputError("--alternative names one of a study file. Give that file as the scenario.")
    else:
        spec = StudySpec.model_construct(scenario=scenario and str(scenario), **given)
    may_stop_early = "seeds" not in spec.model_fields_set
    spec = of_the_existing_plan(named_periods(spec, periods))
    of_control = {"alternative": alternative, "controller": controller, "equip": equip}
    own_options = {"objective": objective, "budget": budget, "min_cycle": min_cycle, "max_cycle": max_cycle}
    repeated = {"period": list(periods), "pin": list(options.pins), "group": list(map(",".join, options.groups))}
    of_rules = {
        "cycle_step": cycle_step,
        "master": list(options.masters),
        "keep_sequence": keep_sequence or None,
        "unlock": unlock or None,
    }
    command = command_line("optimize", scenario, given | of_control | own_options | repeated | of_rules | {"out": out})
    runner = Runner(jobs=jobs, cluster=cluster, progress=progress)
    if controller is not None:
        brief = brief_of(spec, controller if isinstance(controller, str) else spelled_as_a_path(controller), file=file)
        summary = optimize_control(
            brief,
            Path(out),
            runner,
            objective=options.objective,
            budget=budget,
            equip=equip,
            may_stop_early=may_stop_early,
            file=file,
            command=command,
        )
        return Optimization(Path(out), summary, runner.reused)

    refuse_idle_settings(spec)
    cases = cases_of(spec, file=file, are_to_be_retimed=True)
    hours = hours_of(spec, cases)
    problems = [Problem(case, spec, options) for case in cases]
    if may_stop_early and not any(problem.free for problem in problems):  # the report then only shows the existing plan
        spec, may_stop_early = spec.model_copy(update={"seeds": FEWEST_SEEDS}), False
    budget = min(map(usual_budget, problems)) if budget is None else budget
    inputs = list(dict.fromkeys([*([file] if file else []), *(path for case in cases for path in case.inputs)]))
    asked = [
        spec.model_dump(exclude={"title", "junctions", "units", "analysis"}, warnings=False),
        asdict(options),
        budget,
    ]
    short = ShortPaths(named=[*inputs, str(scenario or out)], within=Path(out).absolute().parent)
    folder = OutputFolder(Path(out), command="optimize", inputs=inputs, options=short.of(asked))
    folder.spare_inputs(FILES)
    runs_per_period = budget + 2 * min(spec.seeds, SHUFFLED_SEEDS) + 4 * spec.seeds
    runner.total = len(cases) * runs_per_period

    with folder.held():
        # The search, period by period.
        store, candidates, searches, shuffled = Store(folder.path / "search"), [], [], list[Comparison]()
        for problem in problems:
            how = f"in up to {budget} runs" if budget else "in the model alone"
            if problem.free:
                logger.info("Searching%s, %s.", f" for {problem.period}" if problem.period else "", how)
            trials = TrialRuns(problem, store, runner)
            search = Search(problem, trials.try_out, budget=budget)
            timings = search.best()
            candidates.append(
                Pattern(
                    name=problem.period,
                    hours=hours[problem.period],
                    timed_signals=problem.timed_signals,
                    timings=timings,
                )
            )
            searches.append(search)
            shuffled.append(with_shuffled_departures(trials, timings, seeds=spec.seeds if problem.free else 0))

        # The proof is a study of the candidate's own timing sheet, which is checked like any other as it is read.
        with folder.staged() as stage:
            write_sheet(stage / CANDIDATE, candidates, places=[problem.places for problem in problems])
        logger.info("Proving the result on %s%d other seeds.", "up to " if may_stop_early else "", spec.seeds)
        proof_spec = of_the_proof(spec, problems, sheet=folder.path / CANDIDATE)

        def verdicts(study: WholeStudy) -> list[Verdict]:
            by_period = zip(study.periods, shuffled, strict=True)
            return [verdict_of(study, figures, options.objective, shuffled=own) for figures, own in by_period]

        def is_settled(study: WholeStudy) -> bool:
            return all(verdict.is_settled for verdict in verdicts(study))

        proof = run_study(
            proof_spec,
            folder.path / PROOF,
            runner,
            file=file,
            command=short.of(command),
            options=short.of(asked),
            is_settled=is_settled if may_stop_early else None,
        )

        searched = [
            Searched(
                problem=problems[number],
                candidate=candidates[number],
                runs=searches[number].runs,
                has_stopped_gaining=searches[number].has_stopped_gaining,
                verdict=verdict,
            )
            for number, verdict in enumerate(verdicts(proof.study))
        ]
        about = {
            "title": spec.title,
            "objective": objective,
            "budget": budget,
            "seeds": proof.summary["method"]["seeds"],
        }
        summary = _deliver(folder, searched, proof, about)
    return Optimization(folder.path, summary, runner.reused)


def _deliver(
    folder: OutputFolder, periods: list[Searched], proof: FinishedStudy, about: dict[str, Any]
) -> dict[str, Any]:
    about = about | {key: proof.summary["method"][key] for key in ("command", "scenario", "versions", "inputs")}
    with folder.staged(retiring=("plan*", "synchro*.csv", "c*.json")) as stage:
        warnings = [*write_plan(periods, stage, folder=folder.path), *write_synchro(periods, stage)]
        summary = write_summary(periods, proof.study, stage, about=about, warnings=warnings)
        write_report(stage / "report.html", summary, periods, proof.study)
    return summary
