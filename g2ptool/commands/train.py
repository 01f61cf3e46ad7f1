"""``train``: one agent, or an experiment of several agents and seeds, on one scenario or many."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from g2ptool.arrays import Floats
from g2ptool.backends.description import RunDescription, check_seed, signal_ids
from g2ptool.controllers.agents import BEST, LAST, require_extra
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike, locate
from g2ptool.formats.source import Source
from g2ptool.limits import MOST_JOBS, MOST_SCENARIOS, MOST_SEEDS, within_limit
from g2ptool.outputs import OutputFolder, refuse_overwrite
from g2ptool.run.loop import Progress
from g2ptool.sensing.lanes import Lanes

if TYPE_CHECKING:
    from g2ptool.rl.experiment.runner import Runner
    from g2ptool.rl.spec import TrainingScenario, TrainingSpec

Paths = PathLike | Sequence[PathLike]


@dataclass(frozen=True)
class Training:
    folder: Path
    """Of one model, pass it as a controller to run the best checkpoint. Of several, it holds a folder for each."""
    summary: dict[str, Any]
    """What ``training.json`` holds: among the rest, the scores of the ``best`` and the ``last`` checkpoint.

    With several models, or with tests, it is what ``experiment.json`` holds: the tables ``agents`` and ``models``.
    """


class _Named(NamedTuple):
    """A scenario as the user gave it."""

    name: str | None
    source: Source
    backend: str | None


def train(
    scenario: Paths | None = None,
    agent: str | Sequence[str] | None = None,
    *,
    out: PathLike,
    net: PathLike | None = None,
    demand: Paths = (),
    backend: str | None = None,
    protocol: str = "field",
    recipe: str | None = None,
    settings: Mapping[str, object] | None = None,
    state: str | Callable[[Lanes], Floats] | None = None,
    reward: str | Callable[[Lanes], Floats] | None = None,
    seed: int = 0,
    seeds: int = 1,
    start_from: PathLike | None = None,
    choose_on: Paths = (),
    test: Paths = (),
    test_demand: Paths = (),
    test_backend: str | None = None,
    begin: float | None = None,
    end: float | None = None,
    signals: Sequence[str] | None = None,
    device: str = "cpu",
    jobs: int | None = None,
    cluster: str | None = None,
    sumo_options: Sequence[str] = (),
    progress: Progress | None = None,
) -> Training:
    """Train agents into the folder ``out``, or resume the same work there.

    Args:
        scenario: One, or several that each model is trained on together.
        agent: One or several of ``mplight`` and ``colight``, alone or after ``efficient-``, ``advanced-`` or ``g2p-``.
            By default ``g2p-mplight``, or the agent of ``start_from``.
        recipe: ``default``; ``paper`` for the authors' hyperparameters; or ``general`` for the pretrained agent's.
            With ``start_from`` and no recipe, that model's own goes on.
        settings: Fields of the recipe or the protocol, such as ``{"episodes": 50}``.
        state: In place of the agent's own: a name, ``file.py:function`` or a function.
        reward: In place of the recipe's: ``delay``, ``queue``, ``pressure``, ``file.py:function`` or a function.
        seed, seeds: Each agent is trained ``seeds`` times, with the seeds from ``seed`` on.
        start_from: A model to fine-tune: its folder, a ``.pt`` file, or ``g2p-mplight`` for the pretrained one.
        choose_on: Scenarios that are not trained on, and choose the best checkpoint. By default the trained ones do.
        test: Scenarios to run each best checkpoint on.
        test_demand: Demand files. Each is a test, on the network that was trained on.
        test_backend: The other simulator, as a test of each scenario that was trained on.
        device: Where the learner runs: ``cpu``, ``auto``, or any torch device.
        jobs: Trainings at once on this machine; by default, one per core.
        cluster: The address of a Dask scheduler to train on instead.
        progress: Called with the episodes done and their total. With several models, tests or a cluster, it counts
            models.

    The other arguments are those of ``simulate``, and hold for every scenario.
    """
    _check_counts(seed=seed, seeds=seeds, jobs=jobs)
    require_extra()
    from g2ptool.commands import train_options as options
    from g2ptool.controllers.agents.features import name_of
    from g2ptool.rl.experiment.frozen import Freezer
    from g2ptool.rl.experiment.runner import Runner
    from g2ptool.rl.spec import TrainingSpec

    # What to train.
    folder, settings = Path(out), settings or {}
    start = None if start_from is None else options.start_of(start_from)
    agents = options.agents_of(agent, start)
    recipes = {name: options.recipe_of(name, recipe, settings, start) for name in agents}
    options.refuse_idle_recipe_settings(settings, recipes, protocol=protocol)
    functions = {name: options.functions_of(name, recipes[name], start, state=state, reward=reward) for name in agents}
    code = {name: options.code_of(*functions[name]) for name in agents}
    if state is not None and len({name.rpartition("-")[2] for name in agents}) < len(agents):
        raise InputError("--state would make agents of one network the same. Give one --agent for each network.")

    # On what.
    trained_on = _trained_on(options.as_list(scenario), net=net, demand=options.as_list(demand), backend=backend)
    chosen_on = [_Named(str(each), locate(each), backend) for each in options.as_list(choose_on)]
    tested_on = [_Named(str(each), locate(each), backend) for each in options.as_list(test)]
    tested_on += _variants(trained_on, demands=options.as_list(test_demand), backend=test_backend)
    within_limit("The number of scenarios", len(trained_on + chosen_on + tested_on), MOST_SCENARIOS)
    shared = RunDescription(
        source=Source(),
        protocol=options.protocol_of(protocol, settings, recipes[agents[0]]),
        begin=begin,
        end=end,
        signals=signal_ids(signals),
        sumo_options=tuple(sumo_options),
        own_outputs=False,
    )
    freezer = Freezer() if len(agents) * seeds > 1 or tested_on or cluster else None
    surveyor = options.Surveyor(freezer, folder, names_the_culprit=len(trained_on + chosen_on + tested_on) > 1)
    courses, held_out, tests = (
        tuple(surveyor.course(replace(shared, source=each.source, backend=each.backend), each.name) for each in group)
        for group in (trained_on, chosen_on, tested_on)
    )

    lessons = [
        TrainingSpec(
            agent=name,
            recipe=recipes[name],
            state=name_of(functions[name][0]),
            reward=name_of(functions[name][1]),
            functions=functions[name],
            code=code[name],
            seed=number,
            courses=courses,
            held_out=held_out,
            start=start,
        )
        for number in range(seed, seed + seeds)
        for name in agents
    ]
    for lesson in lessons[: len(agents)]:
        options.check_lesson(lesson, tests)
    if start:
        refuse_overwrite([folder / BEST, folder / LAST], [start.file])
    if freezer is None:
        return _one_model(lessons[0], folder, device=device, progress=progress)
    runner = Runner(bundle=freezer.bundle(), device=device, jobs=jobs, cluster=cluster, progress=progress)
    return _experiment(lessons, tests, folder, runner)


def _check_counts(*, seed: int, seeds: int, jobs: int | None) -> None:
    if seeds < 1 or (jobs is not None and jobs < 1):
        raise InputError("--seeds and --jobs must be at least 1.")
    within_limit("--seeds", seeds, MOST_SEEDS)
    within_limit("--jobs", jobs or 0, MOST_JOBS)
    check_seed(seed)
    check_seed(seed + seeds - 1)


def _trained_on(
    scenarios: list[PathLike], *, net: PathLike | None, demand: list[PathLike], backend: str | None
) -> list[_Named]:
    if len(scenarios) > 1 and demand:
        raise InputError("--demand goes with one scenario. Give each of several its demand in its configuration.")
    if not scenarios:
        return [_Named(None, locate(None, net, demand), backend)]
    return [_Named(str(each), locate(each, net, demand), backend) for each in scenarios]


def _variants(trained_on: list[_Named], *, demands: list[PathLike], backend: str | None) -> list[_Named]:
    """The tests that are a training scenario with another demand, or on another simulator."""
    if demands and len(trained_on) > 1:
        raise InputError("--test-demand needs one network. With several scenarios, name whole ones with --test.")
    first = trained_on[0]
    tests = [_Named(str(each), replace(first.source, demand=(Path(each),)), first.backend) for each in demands]
    return tests + [each._replace(backend=backend) for each in trained_on if backend]


def _one_model(lesson: "TrainingSpec", out: Path, *, device: str, progress: Progress | None) -> Training:
    from g2ptool.rl.trainer import run_training

    _refuse_mixing(out, several=False)
    summary = run_training(lesson, device=device, out=out, progress=progress)
    assert summary
    return Training(out, summary)


def _experiment(
    lessons: list["TrainingSpec"], tests: Sequence["TrainingScenario"], out: Path, runner: "Runner"
) -> Training:
    from g2ptool.rl.experiment.outputs import FILES, write_experiment
    from g2ptool.rl.record import SUMMARY, refuse_another_experiment

    several = len(lessons) > 1
    _refuse_mixing(out, several=several)
    if several:
        refuse_another_experiment(out, lessons[0].identity())
    models = {out / f"{each.agent}-seed{each.seed}" if several else out: each for each in lessons}
    output = OutputFolder(out, command="train", inputs=lessons[0].inputs)
    refuse_overwrite([out / name for name in FILES], [path for course in tests for path in course.inputs])
    output.spare_inputs(FILES)
    with output.held() if several else nullcontext():  # a lone model's training holds the folder itself
        runner.train(models)
        if not (several or tests):
            return Training(out, json.loads((out / SUMMARY).read_bytes()))
        return Training(out, write_experiment(output, models, tests=tests, trials=runner.test(models, tests, out)))


def _refuse_mixing(out: Path, *, several: bool) -> None:
    """A folder is one model, or holds a folder for each of several. As a controller it could not be both."""
    from g2ptool.rl.record import models_in

    if several and (out / BEST).exists():
        raise InputError(
            f"{out} holds a single model. Choose another --out for several. "
            "To reuse this model there, move its folder in and name it after its agent and seed, as g2p-mplight-seed0."
        )
    if not several and not (out / BEST).exists() and models_in(out):
        raise InputError(f"{out} holds an experiment of several models. Choose another --out for a single one.")
