"""``compare``: a signal study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.commands.study_options import command_line, run_study, study_keys, with_options
from g2ptool.commands.what_ifs import with_scenarios_built
from g2ptool.controllers.agents import spelled_as_a_path
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike
from g2ptool.jobs.runner import Runner
from g2ptool.limits import LARGEST_FACTOR, MOST_CASES, MOST_FACTORS, within_limit
from g2ptool.model.units import unit_system
from g2ptool.run.loop import Progress
from g2ptool.study.spec import EVERY_PERIOD, Alternative, StudySpec
from g2ptool.study.study_file import code_named_in, is_study_file, read_study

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
    replay_window: str | None = None,
    rank_sum: bool = False,
    allow_code: bool = False,
    units: str | None = None,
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
        replay_window: ``BEGIN-END`` on the scenario's clock: what the report replays. By default, five minutes.
        rank_sum: Add the paper's rank-sum test, with Bonferroni's correction.
        allow_code: Run the Python files that a study file names. Without it, such a study is refused.
        units: ``us`` or ``si``, for the report. By default, those of the Synchro file behind the scenario, or ``si``.
        jobs: Runs at once on this machine; by default, one per core.
        cluster: The address of a Dask scheduler to run on instead.
        progress: Called with the runs done and their total.

    The other arguments are those of ``simulate``.
    """
    _check(controllers=controllers, scale=scale)
    given = study_keys(
        net=net,
        demand=demand,
        backend=backend,
        protocol=protocol,
        seeds=seeds,
        begin=begin,
        end=end,
        warmup=warmup,
        scale=scale and list(map(float, scale)),
        signals=signals,
        routes=routes,
        units=unit_system(units),
        replay_window=replay_window,
        rank_sum=bool(rank_sum) or None,
        settings=settings,
        sumo_options=sumo_options,
        jobs=jobs,
    )
    file = Path(str(scenario)) if is_study_file(scenario) else None
    if file:
        if controllers is not None:
            raise InputError(f"{file} names the alternatives and their files. Leave out --controller.")
        spec = read_study(file)
        code = code_named_in(spec)
        if code and not allow_code:
            raise InputError(
                f"{file} would run the Python in {', '.join(code)}, which can do anything that you can. "
                "Read it, and if you trust it, add --allow-code."
            )
        spec = with_scenarios_built(with_options(spec, given, file=file), Path(out), file=file)
    else:
        controllers = [
            each if isinstance(each, str) else spelled_as_a_path(each) for each in controllers or USUAL_CONTROLLERS
        ]
        named = [Alternative.model_construct(name="", controller={EVERY_PERIOD: str(each)}) for each in controllers]
        spec = StudySpec.model_construct(scenario=scenario and str(scenario), alternative=named, **given)
        given = {key: getattr(spec, key) for key in ("protocol", "seeds", "scale")} | given

    others = {"allow_code": allow_code or None, "out": out, "controller": list(controllers or ())}
    command = command_line("compare", scenario, given | others)
    runner = Runner(jobs=jobs, cluster=cluster, progress=progress)
    finished = run_study(spec, Path(out), runner, file=file, command=command)
    return Study(Path(out), finished.summary, runner.reused)


def _check(*, controllers: Sequence[PathLike] | None, scale: Sequence[float] | None) -> None:
    if controllers is not None and not controllers:
        raise InputError("A study needs at least one controller.")
    within_limit("The number of controllers", len(controllers or ()), MOST_CASES)
    if scale is not None:
        within_limit("The number of factors in --scale", len(scale), MOST_FACTORS)
        if not scale or not all(math.isfinite(factor) and factor > 0 for factor in scale):
            raise InputError(f"--scale takes positive factors such as 0.8,1,1.2, not {list(scale)}.")
        within_limit("A factor in --scale", max(scale), LARGEST_FACTOR)
