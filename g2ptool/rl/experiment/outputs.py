"""What an experiment writes beside its models' folders."""

import csv
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from g2ptool.controllers.agents import BEST
from g2ptool.errors import wording_of
from g2ptool.jobs.store import Record
from g2ptool.outputs import OutputFolder, write_csv, write_json
from g2ptool.rl.experiment.curves import curve_of, draw_curves
from g2ptool.rl.experiment.runs import Models
from g2ptool.rl.experiment.table import AgentScore, ModelScore, agents_compared, fewest_telling_seeds
from g2ptool.rl.record import LOG, SUMMARY, models_in
from g2ptool.rl.spec import TrainingScenario, TrainingSpec, backends_of

FORMAT_VERSION = 1
AGENTS, MODELS, CURVES, EXPERIMENT = FILES = "agents.csv", "models.csv", "curves.png", "experiment.json"
NAMED_SCENARIOS = 3  # more are only counted


def write_experiment(
    output: OutputFolder, models: Models, *, tests: Sequence[TrainingScenario], test_scores: Mapping[Path, list[Record]]
) -> dict[str, Any]:
    """Returns what ``experiment.json`` holds. ``test_scores`` has each checkpoint file's scores on the tests."""
    summaries = {folder: json.loads((folder / SUMMARY).read_bytes()) for folder in models}
    first = next(iter(models.values()))
    agents, seeds = (list(dict.fromkeys(getattr(each, key) for each in models.values())) for key in ("agent", "seed"))
    by_model = [
        list(_scores(spec, summaries[folder], tests=tests, test_scores=test_scores, folder=folder, out=output.path))
        for folder, spec in models.items()
    ]
    by_scenario = list(zip(*by_model, strict=True))
    model_rows = [asdict(score) for scores in by_scenario for score in scores]
    agent_rows = [asdict(row) for scores in by_scenario for row in agents_compared(scores)]
    curves = {
        agent: curve_of([_greedy_travel_times(folder) for folder, each in models.items() if each.agent == agent])
        for agent in agents
    }
    warnings = [*_on_few_seeds(len(agents), len(seeds)), *_of_the_models(list(summaries.values()))]
    for number, scenario in enumerate(tests):
        runs = [test_scores[folder / BEST][number] for folder in models]
        warnings += [f"{scenario.name} on {scenario.backend}: {warning}" for warning in _of_the_models(runs)]
    warnings += [*_on_untuned(list(summaries.values())), *_on_left_out(output.path, models)]
    summary = {
        "format_version": FORMAT_VERSION,
        "seeds": seeds,
        "best_chosen_by": first.selection(),
        "agents": agent_rows,
        "models": model_rows,
        "curves": {agent: curve._asdict() for agent, curve in curves.items()},
        "warnings": warnings,
    }
    with output.staged() as stage:
        _write_table(stage / AGENTS, AgentScore, agent_rows)
        _write_table(stage / MODELS, ModelScore, model_rows)
        draw_curves(curves, scenario=_name_of(first.judged_on), seeds=len(seeds)).savefig(stage / CURVES, dpi=120)
        write_json(stage / EXPERIMENT, summary)
    return summary


def _name_of(scenarios: Sequence[TrainingScenario]) -> str:
    if len(scenarios) > NAMED_SCENARIOS:
        return f"{len(scenarios)} scenarios"
    return ", ".join(each.name for each in scenarios)


def _scores(
    spec: TrainingSpec,
    summary: dict[str, Any],
    *,
    tests: Sequence[TrainingScenario],
    test_scores: Mapping[Path, list[Record]],
    folder: Path,
    out: Path,
) -> Iterator[ModelScore]:
    """On the scenarios that chose its checkpoint, and then on each test."""

    def score(
        scenarios: Sequence[TrainingScenario], role: str, run: Record, *, last: Record | None, start: Record | None
    ) -> ModelScore:
        return ModelScore(
            agent=spec.agent,
            seed=spec.seed,
            scenario=_name_of(scenarios),
            backend=backends_of(scenarios),
            role=role,
            episode=summary["best"]["episode"],
            travel_time=run["travel_time"],
            delay=run["delay"],
            safety_violations=run["safety_violations"],
            last_travel_time=last["travel_time"] if last else None,
            start_travel_time=start["travel_time"] if start else None,
            folder=folder.relative_to(out).as_posix(),
        )

    role = "chosen on" if spec.held_out else "trained on"
    yield score(spec.judged_on, role, summary["best"], last=summary["last"], start=summary.get("start"))
    for number, scenario in enumerate(tests):
        start = test_scores[spec.start.file][number] if spec.start else None
        yield score([scenario], "test", test_scores[folder / BEST][number], last=None, start=start)


def _greedy_travel_times(folder: Path) -> dict[int, float]:
    with (folder / LOG).open(encoding="utf-8", newline="") as file:
        return {int(row["episode"]): float(row["travel_time"]) for row in csv.DictReader(file) if row["travel_time"]}


def _on_few_seeds(agents: int, seeds: int) -> Iterator[str]:
    needed = fewest_telling_seeds(agents)
    if agents > 1 and seeds < needed:
        yield (
            f"With {seeds} seed(s) the rank-sum test cannot tell {agents} agents apart, however much they differ, "
            f"so their marks say nothing. Give --seeds {needed} or more."
        )


def _on_untuned(summaries: Sequence[dict[str, Any]]) -> Iterator[str]:
    if untuned := sum(each["best"]["episode"] == 0 for each in summaries):
        yield (
            f"Fine-tuning found nothing better for {untuned} of {len(summaries)} model(s), "
            "whose best.pt is the model as it came."
        )


def _on_left_out(out: Path, models: Models) -> Iterator[str]:
    if left_out := [folder for folder in models_in(out) if folder not in models]:
        yield (
            f"The tables leave out {len(left_out)} model(s) of an earlier command, such as {left_out[0].name}. "
            "To include them, give their --agent and --seeds again."
        )


def _of_the_models(runs: Sequence[Record]) -> Iterator[str]:
    """One warning of each kind, with the number of models that have it."""
    examples: dict[str, str] = {}
    models = Counter[str]()
    for run in runs:
        kinds = {wording_of(warning): warning for warning in run["warnings"]}
        examples = kinds | examples
        models.update(kinds.keys())
    for kind, count in models.items():
        yield f"{examples[kind]} (Or the like, in {count} of {len(runs)} models.)" if len(runs) > 1 else examples[kind]


def _write_table(path: Path, kind: type, rows: Sequence[dict[str, Any]]) -> None:
    def cell(column: str, value: object) -> object:
        return f"{value:.3g}" if column == "p_value" and value is not None else value

    columns = [each.name for each in fields(kind)]
    write_csv(path, columns, ([cell(column, row[column]) for column in columns] for row in rows))
