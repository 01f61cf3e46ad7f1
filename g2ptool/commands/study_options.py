"""What ``compare`` and ``optimize`` share: their options beside a study file's keys, and running a study."""

import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.backends.description import signal_ids
from g2ptool.errors import InputError, SimulatorError
from g2ptool.formats.locate import PathLike
from g2ptool.formats.sumo.options import parse_arguments
from g2ptool.jobs.runner import Runner, check_counts
from g2ptool.jobs.store import Record
from g2ptool.measures.statistics import AT_THE_FIRST_LOOK, AT_THE_LAST_LOOK, FIRST_LOOK_SEEDS
from g2ptool.outputs import OutputFolder, refuse_overwrite
from g2ptool.study.capacity_tables import capacity_tables
from g2ptool.study.design import cases_of
from g2ptool.study.manifest import MANIFEST
from g2ptool.study.outputs import STUDY_FILES, write_study
from g2ptool.study.runs import StudyRuns
from g2ptool.study.spec import StudySpec
from g2ptool.study.whole import WholeStudy


def study_keys(
    *,
    net: PathLike | None,
    demand: PathLike | Sequence[PathLike],
    signals: Sequence[str] | None,
    settings: Mapping[str, object] | None,
    sumo_options: Sequence[str],
    jobs: int | None,
    **others: Any,
) -> dict[str, Any]:
    """The options that were given, as the keys of a study file."""
    check_counts(seeds=others["seeds"], jobs=jobs)
    if others["routes"] not in (None, "free", "fixed"):
        raise InputError(f"--routes is free or fixed, not {others['routes']!r}.")
    if sumo_options and {"seed", "random"} & parse_arguments(sumo_options).keys():
        raise InputError("After `--`: a seed cannot be given here, as the runs have the seeds 1 to --seeds.")
    demands = [demand] if isinstance(demand, str | os.PathLike) else demand
    options = {
        "net": net and str(net),
        "demand": list(map(str, demands)) or None,
        **others,
        "signals": signal_ids(signals),
        "settings": dict(settings or {}) or None,
        "sumo_options": list(sumo_options) or None,
    }
    return {key: value for key, value in options.items() if value is not None}


def with_options(spec: StudySpec, given: Mapping[str, Any], *, file: Path) -> StudySpec:
    if "net" in given or "demand" in given:
        raise InputError(f"{file} names the alternatives and their files. Leave out --net and --demand.")
    for key in ("begin", "end", "warmup"):
        if key in given and any(getattr(period, key) is not None for period in spec.period):
            raise InputError(f"The periods of {file} have their own {key!r}. Change it there, and leave out --{key}.")
    added = {
        "settings": spec.settings | given.get("settings", {}),
        "sumo_options": spec.sumo_options + given.get("sumo_options", []),
    }
    return spec.model_copy(update={**given, **added})


def command_line(command: str, scenario: PathLike | None, given: Mapping[str, Any]) -> str:
    """The one that does the same. A list's option is repeated."""
    words = ["g2ptool", command, *([str(scenario)] if scenario else [])]
    for key, value in given.items():
        option = f"--{key.replace('_', '-')}"
        if key == "settings":
            words += [f"--set={name}={each}" for name, each in value.items()]
        elif key == "scale":
            words.append(f"{option}={','.join(f'{factor:g}' for factor in value)}")
        elif key == "signals":
            words.append(f"{option}={','.join(value)}")
        elif key != "sumo_options" and value is not None:
            values = value if isinstance(value, list) else [value]
            words += [option if each is True else f"{option}={each}" for each in values]
    if "sumo_options" in given:
        words += ["--", *given["sumo_options"]]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


class FinishedStudy(NamedTuple):
    study: WholeStudy
    summary: dict[str, Any]


def run_study(
    spec: StudySpec,
    out: Path,
    runner: Runner,
    *,
    file: Path | None,
    command: str,
    options: object = None,
    is_settled: Callable[[WholeStudy], bool] | None = None,
) -> FinishedStudy:
    """With ``options``, a study in the folder that was made under others goes to a backup.

    With ``is_settled``, it stops after its first few seeds if that says so.
    """
    cases = cases_of(spec, file=file)
    runs = StudyRuns(spec, cases, file=file, folder=out)
    folder = OutputFolder(out, command="compare", inputs=runs.inputs, options=options)
    refuse_overwrite([folder.path / name for name in (*STUDY_FILES, *runs.attachments)], runs.all_inputs)
    tables = capacity_tables(spec, cases)
    with folder.held():
        records: dict[str, Record] = {}
        confidence = None
        if is_settled:
            first = StudyRuns(spec.model_copy(update={"seeds": FIRST_LOOK_SEEDS}), cases, file=file, folder=out)
            records = first.records(runner, known={})
            so_far = WholeStudy(
                first.manifest(records, command=command, capacity_tables=tables, confidence=AT_THE_FIRST_LOOK), records
            )
            runs, confidence = (first, AT_THE_FIRST_LOOK) if is_settled(so_far) else (runs, AT_THE_LAST_LOOK)
        records = runs.records(runner, known=records)
        errors = [record["error"] for record in records.values() if "error" in record]
        if len(errors) == len(records) and (out / MANIFEST).exists():
            raise SimulatorError(f"Every run failed, so the study in {out} is left as it was. The first: {errors[0]}")
        if errors:
            folder.replace_nothing()
        study = WholeStudy(
            runs.manifest(records, command=command, capacity_tables=tables, confidence=confidence), records
        )
        with folder.staged(retiring=["*"], sparing=runs.all_inputs) as stage:
            study.manifest.save(stage)
            for name, content in runs.attachments.items():
                (stage / name).write_bytes(content)
            return FinishedStudy(study, write_study(study, stage))
