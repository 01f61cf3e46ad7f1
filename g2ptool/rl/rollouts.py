"""Playing episodes for a learner, in a worker process of their own so that both go on at once."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean
from tempfile import mkdtemp
from typing import Any, NamedTuple

import numpy as np
import torch

from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.controllers.agents.policy import AgentView, greedy
from g2ptool.controllers.loading import BUILT_IN
from g2ptool.errors import InputError
from g2ptool.measures.results import Results
from g2ptool.rl.recipes import AGENTS
from g2ptool.rl.replay import Episode
from g2ptool.rl.spec import TrainingScenario, TrainingSpec
from g2ptool.run.assembly import open_run

Weights = dict[str, Any]


class Exploration(NamedTuple):
    scenario: int  # which of those that are trained on
    seed: int
    episodes_before: float
    decisions_before: int


class Score(NamedTuple):
    """Of several scenarios, the times are geometric means, so that a jam in one does not drown the others."""

    travel_time: float
    delay: float
    safety_violations: int
    versions: dict[str, str]
    warnings: list[str]


def overall(seconds: Sequence[float]) -> float:
    """The geometric mean, without the scenarios in which nobody travelled."""
    positive = [each for each in seconds if each > 0]
    return geometric_mean(positive) if len(positive) > 1 else sum(positive, 0.0)


def require_trips(scenario: TrainingScenario, run: Results) -> Results:
    """A run with none has no travel time, and a score of 0 s would pass for the best."""
    if not run.trips:
        raise InputError(f"No vehicle travelled in {scenario.name}, so it cannot score a model. Check its demand.")
    return run


def score_of(scenarios: Sequence[TrainingScenario], runs: Sequence[Results]) -> Score:
    return Score(
        travel_time=overall([run.avg_travel_time or 0.0 for run in runs]),
        delay=overall([run.avg_delay or 0.0 for run in runs]),
        safety_violations=sum(run.safety_violations for run in runs),
        versions={name: version for run in runs for name, version in run.versions.items()},
        warnings=[
            f"{scenario.name}: {warning}" if len(scenarios) > 1 else warning
            for scenario, run in zip(scenarios, runs, strict=True)
            for warning in dict.fromkeys([*run.warnings, *scenario.notes])
        ],
    )


class Engine:
    """Keeps one scenario open at a time, so that memory does not grow with their number."""

    def __init__(self) -> None:
        torch.set_num_threads(1)
        self._stack = ExitStack()
        self._scenario: TrainingScenario | None = None

    def prepare(self, spec: TrainingSpec, first: TrainingScenario) -> None:
        """Take the training, and open the scenario that will be needed ``first``."""
        self._spec = spec
        scratch = Path(mkdtemp(prefix="g2ptool-"))  # in the trainer's, which removes it
        self._state, self._reward = spec.functions.loaded("state", "reward", scratch=scratch)
        self._open(first)

    def survey(self) -> tuple[Design, list[Junctions]]:
        """The model's design, and the signals of each training scenario."""
        tables = []
        for scenario in self._spec.trained_on:
            self._open(scenario)
            tables.append(self._junctions)
        return self._design, tables

    def _open(self, scenario: TrainingScenario) -> None:
        if scenario is self._scenario:
            return
        self._stack.close()
        spec, recipe = self._spec, self._spec.recipe
        self._scenario, self._run = scenario, self._stack.enter_context(open_run(scenario.run))
        self._junctions = Junctions(self._run.network, spec.room)
        self._reset(scenario.own_seed)
        self._design = Design(
            network=AGENTS[spec.agent].network,
            features=self._view.observe(self._run.lanes, self._run.signals.status()).features.shape[-1],
            slots=spec.room[0],
            phases=spec.room[1],
            feature_scale=recipe.feature_scale,
            phase_input=recipe.phase_input,
            dueling=recipe.dueling,
            extra_inputs=recipe.extra_inputs,
        )
        self._model = build_network(self._design, self._junctions)

    def _begin(self, scenario: TrainingScenario, weights: Weights, seed: int) -> None:
        self._open(scenario)
        self._model.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
        self._reset(seed)

    def _reset(self, seed: int) -> None:
        self._run.reset(seed)
        self._view = AgentView(self._junctions, self._state, extra_inputs=self._spec.recipe.extra_inputs)

    def evaluate(self, weights: Weights) -> Score:
        """A greedy run on each scenario that chooses the checkpoint."""
        results = []
        for scenario in self._spec.judged_on:
            self._begin(scenario, weights, scenario.own_seed)
            run = self._run
            while not run.done:
                seen = self._view.observe(run.lanes, run.signals.status())
                run.step(self._junctions.requests(greedy(self._model, seen)))
            results.append(require_trips(scenario, run.finish()))
        return score_of(self._spec.judged_on, results)

    def explore(self, weights: Weights, exploration: Exploration) -> tuple[Episode, Score]:
        scenario, recipe = self._spec.trained_on[exploration.scenario], self._spec.recipe
        self._begin(scenario, weights, exploration.seed)
        run, junctions, rng = self._run, self._junctions, np.random.default_rng(exploration.seed)
        is_guided = exploration.episodes_before < recipe.guided_episodes
        guide = BUILT_IN[recipe.guide]()
        guide.start(run.network, rng)
        steps: list[Episode] = []
        while True:
            status = run.signals.status()
            seen = self._view.observe(run.lanes, status)
            asks_guide = is_guided or recipe.imitation
            advice = np.asarray(guide.choose(run.lanes, status))[junctions.signals] if asks_guide else None
            ready, reward = status.ready[junctions.signals], junctions.rewards(self._reward, run.lanes)
            steps.append(
                Episode(**seen._asdict(), ready=ready, reward=reward, advice=advice if recipe.imitation else None)
            )
            if run.done:
                break
            actions = advice if is_guided and advice is not None else greedy(self._model, seen)
            epsilon = recipe.epsilon(exploration.episodes_before, exploration.decisions_before + len(steps) - 1)
            explores = rng.random(1 if recipe.shared_coin else len(actions)) < epsilon
            at_random = np.where(seen.allowed, rng.random(seen.allowed.shape), -1).argmax(axis=1)
            run.step(junctions.requests(np.where(explores, at_random, actions)))
        return Episode.stacked(steps), score_of([scenario], [run.finish()])
