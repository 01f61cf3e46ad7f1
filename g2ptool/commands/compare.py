"""``compare``: a signal study."""

import math
import os
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.errors import InputError
from g2ptool.limits import LARGEST_FACTOR, MOST_CASES, MOST_FACTORS, MOST_JOBS, MOST_SEEDS, within_limit
from g2ptool.model.description import signal_ids
from g2ptool.outputs import OutputFolder, refuse_overwrite
from g2ptool.run.loop import Progress
from g2ptool.scenarios.locate import PathLike
from g2ptool.study.campaign import Campaign
from g2ptool.study.design import cases_of
from g2ptool.study.executors import carry_out
from g2ptool.study.outputs import STUDY_FILES, write_study
from g2ptool.study.spec import EVERY_PERIOD, Alternative, StudySpec
from g2ptool.study.store import Store
from g2ptool.study.study_file import is_study_file, read_study
from g2ptool.study.whole import WholeStudy

USUAL_CONTROLLERS = ("plan", "g2p")


@dataclass(frozen=True)
class Study:
    folder: Path
    summary: dict[str, Any]
    """What ``summary.json`` holds."""
    reused: int
    """How many runs were taken from the folder's store."""


def compare(
    scenario: PathLike | None = None,
    controllers: Sequence[PathLike] | None = None,
    *,
    out: PathLike,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    backend: str | None = None,
    protocol: str | None = None,
    settings: Mapping[str, object] | None = None,
    seeds: int | None = None,
    scale: Sequence[float] | None = None,
    begin: float | None = None,
    end: float | None = None,
    warmup: float | None = None,
    signals: Sequence[str] | None = None,
    routes: str | None = None,
    rank_sum: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    sumo_options: Sequence[str] = (),
    progress: Progress | None = None,
) -> Study:
    """Run every alternative on the seeds 1 to ``seeds``, and write the study to ``out``. Stored runs are reused.

    Args:
        scenario: As in ``simulate``, or a ``.toml`` study file. Other arguments then replace that file's own.
        controllers: The alternatives, each as in ``simulate``. The first is the baseline. By default, plan and g2p.
        settings: Each goes to the protocol, or to every controller that has it.
        seeds: By default, 10.
        scale: Factors on the demand; by default, only 1.
        routes: ``fixed`` gives each trip the same route under every alternative. ``free``, the default, leaves SUMO to
            route it round the queues that there are when it departs.
        rank_sum: Add the paper's rank-sum test, with Bonferroni's correction.
        jobs: Runs at once on this machine; by default, one per core.
        cluster: The address of a Dask scheduler to run on instead.
        progress: Called with the runs done and their total.

    The other arguments are those of ``simulate``.
    """
    _check(controllers=controllers, seeds=seeds, scale=scale, jobs=jobs, routes=routes)
    demands = [demand] if isinstance(demand, str | os.PathLike) else demand
    options: dict[str, Any] = {
        "net": net and str(net),
        "demand": list(map(str, demands)) or None,
        "backend": backend,
        "protocol": protocol,
        "seeds": seeds,
        "begin": begin,
        "end": end,
        "warmup": warmup,
        "scale": scale and list(map(float, scale)),
        "signals": signal_ids(signals),
        "routes": routes,
        "rank_sum": rank_sum or None,
        "settings": dict(settings or {}) or None,
        "sumo_options": list(sumo_options) or None,
    }
    given = {key: value for key, value in options.items() if value is not None}
    if file := Path(str(scenario)) if is_study_file(scenario) else None:
        spec = _with_options(read_study(file), given, file=file, has_controllers=controllers is not None)
    else:
        controllers = controllers or USUAL_CONTROLLERS
        named = [Alternative.model_construct(name="", controller={EVERY_PERIOD: str(each)}) for each in controllers]
        spec = StudySpec.model_construct(scenario=scenario and str(scenario), alternative=named, **given)
        given = {key: getattr(spec, key) for key in ("protocol", "seeds", "scale")} | given

    command = _command(scenario, controllers or (), given | {"out": out})
    campaign = Campaign(spec, cases_of(spec, file=file), file=file)
    folder = OutputFolder(Path(out), command="compare", inputs=campaign.inputs)
    refuse_overwrite([folder.path / name for name in (*STUDY_FILES, *campaign.attachments)], campaign.all_inputs)
    with folder.held():
        store = Store(folder.path / "runs")
        records, reused = carry_out(campaign.jobs, store, at_once=jobs, cluster=cluster, progress=progress)
        manifest = campaign.manifest(records, command=command)
        with folder.staged() as stage:
            manifest.save(stage)
            for name, content in campaign.attachments.items():
                (stage / name).write_bytes(content)
            summary = write_study(WholeStudy(manifest, records), stage)
    return Study(folder.path, summary, reused)


def _check(
    *,
    controllers: Sequence[PathLike] | None,
    seeds: int | None,
    scale: Sequence[float] | None,
    jobs: int | None,
    routes: str | None,
) -> None:
    if (controllers is not None and not controllers) or any(each is not None and each < 1 for each in (seeds, jobs)):
        raise InputError("A study needs at least one controller, and --seeds and --jobs of at least 1.")
    within_limit("The number of controllers", len(controllers or ()), MOST_CASES)
    within_limit("--seeds", seeds or 0, MOST_SEEDS)
    within_limit("--jobs", jobs or 0, MOST_JOBS)
    if routes not in (None, "free", "fixed"):
        raise InputError(f"--routes is free or fixed, not {routes!r}.")
    if scale is not None:
        within_limit("The number of factors in --scale", len(scale), MOST_FACTORS)
        if not scale or not all(math.isfinite(factor) and factor > 0 for factor in scale):
            raise InputError(f"--scale takes positive factors such as 0.8,1,1.2, not {list(scale)}.")
        within_limit("A factor in --scale", max(scale), LARGEST_FACTOR)


def _with_options(spec: StudySpec, given: Mapping[str, Any], *, file: Path, has_controllers: bool) -> StudySpec:
    if has_controllers or "net" in given or "demand" in given:
        raise InputError(f"{file} names the alternatives and their files. Leave out --controller, --net and --demand.")
    for key in ("begin", "end", "warmup"):
        if key in given and any(getattr(period, key) is not None for period in spec.period):
            raise InputError(f"The periods of {file} have their own {key!r}. Change it there, and leave out --{key}.")
    added = {
        "settings": spec.settings | given.get("settings", {}),
        "sumo_options": spec.sumo_options + given.get("sumo_options", []),
    }
    return spec.model_copy(update={**given, **added})


def _command(scenario: PathLike | None, controllers: Sequence[PathLike], given: Mapping[str, Any]) -> str:
    """The command line that does the same."""
    words = ["g2ptool", "compare", *([str(scenario)] if scenario else [])]
    for key, value in given.items():
        if key == "demand":
            words += [f"--demand={path}" for path in value]
        elif key == "settings":
            words += [f"--set={name}={each}" for name, each in value.items()]
        elif key in ("scale", "signals"):
            words.append(f"--{key}={','.join(f'{each:g}' if key == 'scale' else each for each in value)}")
        elif key != "sumo_options":
            words.append("--rank-sum" if key == "rank_sum" else f"--{key}={value}")
    words += [f"--controller={each}" for each in controllers]
    words += ["--", *given["sumo_options"]] if "sumo_options" in given else []
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
