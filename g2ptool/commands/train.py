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
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.runner import Runner, check_counts
from g2ptool.limits import MOST_SCENARIOS, MOST_SEEDS, within_limit
from g2ptool.outputs import OutputFolder, refuse_overwrite, write_json
from g2ptool.protocol import protocol_settings
from g2ptool.run.loop import Progress
from g2ptool.sensing.lanes import Lanes
from g2ptool.settings import field_names

if TYPE_CHECKING:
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


class _GivenScenario(NamedTuple):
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
    check_seeds: int = 3,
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
        check_seeds: On how many seeds the result is set beside the plan and g2p, on each simulator. 0 leaves that out.
        device: Where the learner runs: ``cpu``, ``auto``, or any torch device.
        jobs: Trainings at once on this machine; by default, one per core.
        cluster: The address of a Dask scheduler to train on instead.
        progress: Called with the episodes done and their total. With several models, tests or a cluster, it counts
            models.

    The other arguments are those of ``simulate``, and hold for every scenario.
    """
    check_counts(seeds=seeds, jobs=jobs)
    check_seed(seed)
    if not 0 <= check_seeds <= MOST_SEEDS:
        raise InputError(f"--check-seeds must be from 0 to {MOST_SEEDS}, not {check_seeds}.")
    check_seed(seed + seeds - 1)
    require_extra()
    from g2ptool.commands import train_options as options
    from g2ptool.commands.train_worth import Check, worth_of
    from g2ptool.rl.experiment.outputs import EXPERIMENT
    from g2ptool.rl.record import SUMMARY, refuse_mixing
    from g2ptool.rl.spec import TrainingSpec
    from g2ptool.rl.trainer import run_training

    # What to train.
    folder, settings = Path(out), settings or {}
    start = None if start_from is None else options.start_of(start_from)
    agents = options.agents_of(agent, start)
    recipes = {name: options.recipe_of(name, recipe, settings, start) for name in agents}
    options.refuse_idle_recipe_settings(settings, recipes, protocol=protocol)
    functions = {name: options.functions_of(name, recipes[name], start, state=state, reward=reward) for name in agents}
    if state is not None and len({name.rpartition("-")[2] for name in agents}) < len(agents):
        raise InputError("--state would make agents of one network the same. Give one --agent for each network.")

    # On what.
    trained_on = _trained_on(options.as_list(scenario), net=net, demand=options.as_list(demand), backend=backend)
    chosen_on = [_GivenScenario(str(each), locate(each), backend) for each in options.as_list(choose_on)]
    tested_on = [_GivenScenario(str(each), locate(each), backend) for each in options.as_list(test)]
    tested_on += _variants(trained_on, demands=options.as_list(test_demand), backend=test_backend)
    count = len(trained_on + chosen_on + tested_on)
    within_limit("The number of scenarios", count, MOST_SCENARIOS)
    shared = RunDescription(
        source=Source(),
        protocol=options.protocol_of(protocol, settings, recipes[agents[0]]),
        begin=begin,
        end=end,
        signals=signal_ids(signals),
        sumo_options=tuple(sumo_options),
        own_outputs=False,
    )
    is_experiment = len(agents) * seeds > 1 or bool(tested_on or cluster)
    reader = options.ScenarioReader(out=folder, are_several=count > 1, bundled=is_experiment)
    played, held_out, tests = (
        tuple(reader.read(replace(shared, source=each.source, backend=each.backend), each.name) for each in group)
        for group in (trained_on, chosen_on, tested_on)
    )

    specs = [
        TrainingSpec(
            agent=name,
            recipe=recipes[name],
            functions=functions[name],
            seed=number,
            trained_on=played,
            held_out=held_out,
            start=start,
        )
        for number in range(seed, seed + seeds)
        for name in agents
    ]
    for spec in specs[: len(agents)]:
        options.check_scenarios(spec, tests)
    if start:
        refuse_overwrite([folder / BEST, folder / LAST], [start.file])
    refuse_mixing(folder, several=len(specs) > 1)

    if is_experiment:
        runner = Runner(jobs=jobs, cluster=cluster, progress=progress)
        summary = _experiment(specs, tests, Bundle(reader.files), runner, device=device, out=folder)
    else:
        summary = run_training(specs[0], device=device, out=folder, progress=progress) or {}
    if check_seeds:
        rules = protocol_settings(settings, own=field_names(recipes[agents[0]]))
        check = Check(_best_models(specs, folder), state, rules, seeds=range(1, check_seeds + 1))
        scored_on = [
            (scenario.name, replace(shared, source=each.source, backend=each.backend))
            for scenario, each in zip(specs[0].judged_on, chosen_on or trained_on, strict=True)
        ]
        summary = summary | {"worth": worth_of(check, scored_on)}
        with OutputFolder(folder, command="train", inputs=specs[0].inputs).staged() as stage:
            write_json(stage / (EXPERIMENT if "agents" in summary else SUMMARY), summary)
    return Training(folder, summary)


def _best_models(specs: Sequence["TrainingSpec"], out: Path) -> dict[str, Path]:
    """The folder of each agent's model with the best score, by the name that a reader knows it under."""
    from g2ptool.rl.record import SUMMARY

    if len(specs) == 1:
        return {specs[0].agent: out}

    def travel_time(folder: Path) -> float:
        return json.loads((folder / SUMMARY).read_bytes())["best"]["travel_time"]

    agents = dict.fromkeys(spec.agent for spec in specs)
    best = (min((_folder_of(spec, out) for spec in specs if spec.agent == each), key=travel_time) for each in agents)
    return {folder.name: folder for folder in best}


def _folder_of(spec: "TrainingSpec", experiment: Path) -> Path:
    return experiment / f"{spec.agent}-seed{spec.seed}"


def _trained_on(
    scenarios: list[PathLike], *, net: PathLike | None, demand: list[PathLike], backend: str | None
) -> list[_GivenScenario]:
    if len(scenarios) > 1 and demand:
        raise InputError("--demand goes with one scenario. Give each of several its demand in its configuration.")
    if not scenarios:
        return [_GivenScenario(None, locate(None, net, demand), backend)]
    return [_GivenScenario(str(each), locate(each, net, demand), backend) for each in scenarios]


def _variants(
    trained_on: list[_GivenScenario], *, demands: list[PathLike], backend: str | None
) -> list[_GivenScenario]:
    """The tests that are a training scenario with another demand, or on another simulator."""
    if demands and len(trained_on) > 1:
        raise InputError("--test-demand needs one network. With several scenarios, name whole ones with --test.")
    first = trained_on[0]
    tests = [_GivenScenario(str(each), replace(first.source, demand=(Path(each),)), first.backend) for each in demands]
    return tests + [each._replace(backend=backend) for each in trained_on if backend]


def _experiment(
    specs: Sequence["TrainingSpec"],
    tests: Sequence["TrainingScenario"],
    bundle: Bundle,
    runner: Runner,
    *,
    device: str,
    out: Path,
) -> dict[str, Any]:
    """Train and test the models as jobs. Returns the summary."""
    from g2ptool.rl.experiment.outputs import FILES, write_experiment
    from g2ptool.rl.experiment.runs import evaluate_models, train_models
    from g2ptool.rl.record import SUMMARY, refuse_another_experiment

    several = len(specs) > 1
    if several:
        refuse_another_experiment(out, specs[0].identity())
    models = {_folder_of(each, out) if several else out: each for each in specs}
    output = OutputFolder(out, command="train", inputs=specs[0].inputs)
    refuse_overwrite([out / name for name in FILES], [path for test in tests for path in test.inputs])
    output.spare_inputs(FILES)
    with output.held() if several else nullcontext():  # a lone model's training holds the folder itself
        train_models(models, bundle, runner, device=device)
        if not (several or tests):
            return json.loads((out / SUMMARY).read_bytes())
        test_scores = evaluate_models(models, tests, bundle, runner, out=out)
        return write_experiment(output, models, tests=tests, test_scores=test_scores)
