"""``compare``: a signal study."""

import logging
import math
import os
import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from g2ptool import __version__
from g2ptool.converters.to_map import Drawing, drawing_of
from g2ptool.errors import InputError
from g2ptool.limits import LARGEST_FACTOR, MOST_FACTORS, MOST_JOBS, MOST_SEEDS, within_limit
from g2ptool.measures.places import places_of
from g2ptool.model.description import RunDescription, signal_ids
from g2ptool.model.protocol import protocol_named
from g2ptool.outputs import OutputFolder, checksum, scratch_folder, write_json
from g2ptool.run.assembly import network_for, scenario_for, simulator_for
from g2ptool.run.loop import Progress
from g2ptool.scenarios.formats import Scenario, check_size
from g2ptool.scenarios.locate import PathLike, locate
from g2ptool.study import executors, tables
from g2ptool.study.bundle import Bundle, bundle_of
from g2ptool.study.design import jobs_by_label
from g2ptool.study.finding import finding
from g2ptool.study.jobs import Job, Record, software
from g2ptool.study.report.page import write_report
from g2ptool.study.store import Store
from g2ptool.study.summary import Figures, StudyRun
from g2ptool.study.warnings import warnings_of

FORMAT_VERSION = 1
STUDY_FILES = (
    "report.html",
    "summary.json",
    "runs.csv",
    "movements.csv",
    "results.gpkg",
    "webster.add.xml",
    "actuated.add.xml",
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    folder: Path
    summary: dict[str, Any]
    """What ``summary.json`` holds."""
    reused: int
    """How many runs were taken from the folder's store."""


def compare(
    scenario: PathLike | None = None,
    controllers: Sequence[PathLike] = ("plan", "g2p"),
    *,
    out: PathLike,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    backend: str | None = None,
    protocol: str = "field",
    settings: Mapping[str, object] | None = None,
    seeds: int = 10,
    scale: Sequence[float] = (1.0,),
    begin: float | None = None,
    end: float | None = None,
    warmup: float = 0.0,
    signals: Sequence[str] | None = None,
    rank_sum: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    sumo_options: Sequence[str] = (),
    progress: Progress | None = None,
) -> Study:
    """Run every controller on the seeds 1 to ``seeds``, and write the study to ``out``. Stored runs are reused.

    Args:
        controllers: Names, ``.py`` files or trained models. The first is the baseline.
        settings: Each goes to the protocol, or to every controller that has it.
        scale: Factors on the demand.
        rank_sum: Add the paper's rank-sum test, with Bonferroni's correction.
        jobs: Runs at once on this machine; by default, one per core.
        cluster: The address of a Dask scheduler to run on instead.
        progress: Called with the runs done and their total.

    The other arguments are those of ``simulate``.
    """
    if not controllers or seeds < 1 or (jobs is not None and jobs < 1):
        raise InputError("A study needs at least one controller, and --seeds and --jobs of at least 1.")
    within_limit("--seeds", seeds, MOST_SEEDS)
    within_limit("--jobs", jobs or 0, MOST_JOBS)
    within_limit("The number of factors in --scale", len(scale), MOST_FACTORS)
    if not scale or not all(math.isfinite(factor) and factor > 0 for factor in scale):
        raise InputError(f"--scale takes positive factors such as 0.8,1,1.2, not {list(scale)}.")
    within_limit("A factor in --scale", max(scale), LARGEST_FACTOR)
    settings, scales = dict(settings or {}), sorted(set(map(float, scale)))
    ids = signal_ids(signals)
    description = RunDescription(
        source=locate(scenario, net, demand),
        backend=backend,
        protocol=protocol_named(protocol),
        begin=begin,
        end=end,
        warmup=warmup,
        signals=ids,
        sumo_options=tuple(sumo_options),
    )
    simulator = simulator_for(description)
    with scratch_folder() as scratch:
        read = scenario_for(description, scratch)
        network_for(description, read)  # a wrong --signals fails now, not in every run
        check_size(read, scale=scales[-1])
        folder = OutputFolder(Path(out), command="compare", inputs=read.inputs)
        folder.spare_inputs(STUDY_FILES)
        entries = jobs_by_label(controllers, settings, description, read)
        bundle, drawing = bundle_of(read), drawing_of(read)
        inputs = {path.name: checksum(path) for path in read.inputs}
    main_scale = min(scales, key=lambda factor: abs(factor - 1))
    planned = {
        (label, factor, seed): replace(
            job, run=replace(job.run, seed=seed, scale=factor, timeline=(seed, factor) == (1, main_scale))
        )
        for label, job in entries.items()
        for factor in scales
        for seed in range(1, seeds + 1)
    }
    options: dict[str, object] = {
        "net": net,
        "backend": backend,
        "protocol": protocol,
        "seeds": seeds,
        "begin": begin,
        "end": end,
        "warmup": warmup or None,
    }
    options |= {"scale": ",".join(f"{factor:g}" for factor in scales), "signals": ids and ",".join(ids), "out": out}
    words = [f"--{key}={value}" for key, value in options.items() if value is not None] + ["--rank-sum"] * rank_sum
    words += [f"--demand={path}" for path in ([demand] if isinstance(demand, str | os.PathLike) else demand)]
    words += [f"--controller={each}" for each in controllers] + [
        f"--set={key}={value}" for key, value in settings.items()
    ]
    words = [
        "g2ptool",
        "compare",
        *([str(scenario)] if scenario else []),
        *words,
        *(["--", *sumo_options] if sumo_options else []),
    ]
    method = {
        "command": subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words),
        "scenario": read.name,
        "backend": simulator.name,
        "begin": read.begin,
        "end": read.end,
        "warmup": warmup,
        "seeds": seeds,
        "protocol": asdict(list(entries.values())[-1].run.protocol),
        "versions": {"g2ptool": __version__, **software(simulator.name)},
        "inputs": inputs,
        "notes": [*read.notes, *filter(None, [simulator.cannot_measure])],
    }
    attachments = {
        f"{Path(job.controller).stem}.add.xml": job.retiming.programs for job in entries.values() if job.retiming
    }
    with folder.held():
        records, reused = _carry_out(planned.values(), bundle, Store(folder.path / "runs"), jobs, cluster, progress)
        runs = [StudyRun(*name, records[job.key(bundle)]) for name, job in planned.items()]
        figures = Figures(runs, places_of(read.network, drawing.roads), rank_sum)
        return Study(folder.path, _write(folder, figures, method, read, drawing, attachments), reused)


def _carry_out(
    planned: Iterable[Job],
    bundle: Bundle,
    store: Store,
    jobs: int | None,
    cluster: str | None,
    progress: Progress | None,
) -> tuple[dict[str, Record], int]:
    by_key = {job.key(bundle): job for job in sorted(planned, key=lambda job: job.run.seed or 0)}
    records = {key: record for key in by_key if (record := store.load(key))}
    reused, missing = len(records), {key: job for key, job in by_key.items() if key not in records}
    if not missing:
        return records, reused
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with closing(
        executors.on_a_cluster(missing, bundle, cluster)
        if cluster
        else executors.on_this_machine(missing, bundle, jobs or cores)
    ) as finished:
        if progress:
            progress(len(records), len(by_key))
        for key, record in finished:
            records[key] = record
            if "error" not in record:
                store.save(key, record)
            if progress:
                progress(len(records), len(by_key))
    return records, reused


def _write(
    folder: OutputFolder,
    figures: Figures,
    method: dict[str, Any],
    scenario: Scenario,
    drawing: Drawing,
    attachments: dict[str, bytes],
) -> dict[str, Any]:
    method["notes"] = list(dict.fromkeys([*figures.notes, *method["notes"]]))
    if not (has_geopandas := find_spec("geopandas") is not None):
        logger.warning("results.gpkg needs geopandas, and was not written. Install the extra: pip install '.[geo]'")
    summary = {
        "format_version": FORMAT_VERSION,
        "finding": finding(figures),
        "warnings": list(dict.fromkeys([*scenario.notes, *warnings_of(figures)])),
        "baseline": figures.baseline,
        "main_scale": figures.main_scale,
        "controllers": list(figures.overall.values()),
        "bounded_up_to_scale": {name: figures.capacity(name) for name in figures.controllers},
        "own_plan": figures.plan_findings,
        "failed_runs": sum("error" in run.record for run in figures.runs),
        "method": method,
    }
    rows = tables.place_rows(figures, scenario.network)
    with folder.staged() as stage:
        write_json(stage / "summary.json", summary)
        tables.write_runs(figures, stage / "runs.csv")
        tables.write_places(rows, stage / "movements.csv")
        if has_geopandas:
            tables.write_geopackage(figures, rows, scenario.network, drawing, stage / "results.gpkg")
        for name, content in attachments.items():
            (stage / name).write_bytes(content)
        write_report(stage / "report.html", summary, figures, scenario.network, drawing)
    return summary
