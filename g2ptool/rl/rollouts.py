"""Playing episodes for a learner, in a worker process of their own so that both go on at once."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
import torch

from g2ptool.controllers import G2P
from g2ptool.controllers.agents.agent import greedy
from g2ptool.controllers.agents.features import REWARDS, STATES, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.model.description import RunDescription
from g2ptool.rl.recipes import Recipe
from g2ptool.rl.replay import Episode
from g2ptool.run.assembly import open_run

Weights = dict[str, Any]


class Exploration(NamedTuple):
    episode: int
    first_decision: int


class Played(NamedTuple):
    episode: Episode | None  # None for a greedy evaluation
    travel_time: float
    delay: float
    safety_violations: int
    versions: dict[str, str]
    warnings: list[str]


class Engine:
    def __init__(self) -> None:
        torch.set_num_threads(1)
        self._stack = ExitStack()

    def open(
        self, description: RunDescription, network: str, recipe: Recipe, functions: bytes
    ) -> tuple[Design, Junctions, list[Path]]:
        """Returns the model's design, the signals' tables and the scenario's files."""
        state, reward = cloudpickle.loads(functions)
        self._state, self._reward, self._recipe = resolve(state, STATES), resolve(reward, REWARDS), recipe
        self._run = run = self._stack.enter_context(open_run(description))
        self._junctions = junctions = Junctions(run.network)
        run.reset(None)
        _, phases, slots = junctions.rights.shape
        features = junctions.observe(self._state, run.lanes).shape[-1]
        design = Design(network, features, slots, phases, recipe.feature_scale, recipe.phase_input, recipe.dueling)
        self._model = build_network(design, junctions)
        return design, junctions, list(run.scenario.inputs)

    def play(self, weights: Weights, seed: int | None, exploration: Exploration | None) -> Played:
        self._model.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
        run, junctions, recipe = self._run, self._junctions, self._recipe
        run.reset(seed)
        rng, guide, rows = np.random.default_rng(seed), G2P(), junctions.signals
        steps: list[tuple[Any, ...]] = []
        while True:
            status = run.signals.status()
            features, phase, allowed = (
                junctions.observe(self._state, run.lanes),
                status.phase[rows],
                junctions.allowed(status),
            )
            if exploration:
                steps.append((features, phase, allowed, status.ready[rows], junctions.rewards(self._reward, run.lanes)))
            if run.done:
                break
            if exploration and exploration.episode < recipe.guided_episodes:
                actions = guide.choose(run.lanes, status)[rows]
            else:
                actions = greedy(self._model, features, phase, allowed)
            if exploration:
                epsilon = recipe.epsilon(exploration.episode, exploration.first_decision + len(steps) - 1)
                explores = rng.random(1 if recipe.shared_coin else len(rows)) < epsilon
                actions = np.where(explores, np.where(allowed, rng.random(allowed.shape), -1).argmax(axis=1), actions)
            run.step(junctions.requests(actions))
        results = run.finish()
        episode = Episode(*map(np.stack, zip(*steps, strict=True))) if exploration else None
        times = results.avg_travel_time or 0.0, results.avg_delay or 0.0
        return Played(episode, *times, results.safety_violations, results.versions, results.warnings)
