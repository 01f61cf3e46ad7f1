"""The training loop. In each round three things go on at once: an exploring episode, an evaluation of the same
weights, and the learner's updates on the episodes before. Rounds are in step, so the same seed gives the same model."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import torch

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.controllers.agents.features import FeatureLike, name_of
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design
from g2ptool.errors import InputError
from g2ptool.model.description import RunDescription
from g2ptool.outputs import OutputFolder, checksum, scratch_folder
from g2ptool.rl.dqn import Learner, device_named
from g2ptool.rl.recipes import AGENTS, Recipe
from g2ptool.rl.record import Record
from g2ptool.rl.replay import Episode
from g2ptool.rl.rollouts import Exploration, Played
from g2ptool.run.assembly import simulator_for
from g2ptool.run.loop import Progress

TRAINING_SEEDS = (10**6, 2**31)  # the simulator's; clear of the small ones that users test on
CURVE_EVERY = 60.0  # s


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """What to train, and on what."""

    run: RunDescription
    agent: str
    recipe: Recipe
    state: FeatureLike
    reward: FeatureLike
    seed: int


def run_training(lesson: Lesson, *, device: str, out: Path, progress: Progress | None) -> dict[str, Any]:
    """Train into the folder ``out``, or resume there. Returns what ``training.json`` holds."""
    with ExitStack() as held:
        with _players() as (explorer, evaluator):
            trainer = _Trainer(lesson, explorer=explorer, evaluator=evaluator, device=device, out=out, held=held)
            trainer.train(progress)
        trainer.record.finish()
    return trainer.record.summary()


class _Trainer:
    def __init__(
        self, lesson: Lesson, *, explorer: Worker, evaluator: Worker, device: str, out: Path, held: ExitStack
    ) -> None:
        """The folder ``out`` stays locked until ``held`` closes."""
        self._started = self._drawn = time.perf_counter()
        self._lesson, self._explorer, self._evaluator = lesson, explorer, evaluator
        self._device = device_named(device)
        functions = cloudpickle.dumps((lesson.state, lesson.reward))
        for player in (explorer, evaluator):
            player.send("open", lesson.run, AGENTS[lesson.agent][0], lesson.recipe, functions)
        design, junctions, self._inputs = explorer.receive()
        evaluator.receive()

        folder = OutputFolder(out, command="train", inputs=self._inputs)
        held.enter_context(folder.held())
        self.record = Record(folder, _identity(lesson, design, junctions, self._inputs))
        self._learner = Learner(
            design, junctions, lesson.recipe, lesson.run.protocol.interval, lesson.seed, self._device
        )
        if self.record.learner:
            self._learner.restore(self.record.learner)
        self._started -= self.record.seconds

    def train(self, progress: Progress | None) -> None:
        recipe, record = self._lesson.recipe, self.record
        rounds = recipe.episodes + 2  # the last episode is still to be learnt from, and the result evaluated
        replay = record.episodes(min(record.rounds, recipe.episodes)) if record.rounds < rounds else []
        for number in range(record.rounds, rounds):
            rng = np.random.default_rng([self._lesson.seed, number])
            weights = self._learner.weights()
            learnt_from = max(0, number - 1)  # the episodes that went into these weights
            explores = number < recipe.episodes
            learns = 0 < number <= recipe.episodes
            evaluates = learnt_from == recipe.episodes or (learnt_from > 0 and learnt_from % recipe.evaluate_every == 0)

            # 1. Set the two players off with the weights as they are now.
            arrays = {name: tensor.numpy() for name, tensor in weights.items()}
            if explores:
                seed = int(rng.integers(*TRAINING_SEEDS))
                self._explorer.send("play", arrays, seed, Exploration(number, record.decisions))
            if evaluates:
                self._evaluator.send("play", arrays, None, None)

            # 2. While they play, learn from the episodes before.
            if learns:
                record.log[number - 1]["loss"] = self._learner.learn(replay, number / recipe.episodes, rng)

            # 3. Take in what they bring back.
            explored = self._add_to_replay(self._explorer.receive(), replay) if explores else None
            if evaluates:
                self._note_evaluation(self._evaluator.receive(), weights, learnt_from)

            # 4. Save, so that a kill loses one round at most.
            self._save(explored)
            if progress:
                progress(learnt_from, recipe.episodes)

    def _add_to_replay(self, played: Played, replay: list[Episode]) -> Episode:
        """Also drops the oldest episodes, as far as the others fill the replay memory without them."""
        record = self.record
        assert played.episode
        replay.append(played.episode)
        record.decisions += len(played.episode.phase) - 1
        record.log.append({"episode": record.rounds + 1, "exploring_travel_time": played.travel_time})
        while sum(int(episode.ready.sum()) for episode in replay[1:]) >= self._learner.capacity:
            del replay[0]
            record.oldest += 1
        return played.episode

    def _note_evaluation(self, played: Played, weights: dict[str, torch.Tensor], learnt_from: int) -> None:
        scores = {key: getattr(played, key) for key in ("travel_time", "delay", "safety_violations")}
        provenance = {
            "files": [path.name for path in self._inputs],
            "device": str(self._device),
            "versions": played.versions | {"torch": str(torch.__version__)},
        }
        self.record.log[learnt_from - 1] |= scores
        self.record.evaluated(
            {
                "weights": weights,
                "episode": learnt_from,
                "provenance": provenance,
                "warnings": played.warnings,
                **scores,
            }
        )

    def _save(self, explored: Episode | None) -> None:
        record = self.record
        record.log[-1]["seconds"] = record.seconds = time.perf_counter() - self._started
        record.rounds += 1
        record.learner = self._learner.state()
        record.save(explored)
        if time.perf_counter() - self._drawn > CURVE_EVERY:
            record.draw()
            self._drawn = time.perf_counter()


def _identity(lesson: Lesson, design: Design, junctions: Junctions, inputs: list[Path]) -> dict[str, Any]:
    """All that decides the model. Checkpoints store it, so that a folder resumes only the same training."""
    run = lesson.run
    return {
        "agent": lesson.agent,
        "state": name_of(lesson.state),
        "reward": name_of(lesson.reward),
        "design": design._asdict(),
        "recipe": asdict(lesson.recipe),
        "protocol": asdict(run.protocol),
        "seed": lesson.seed,
        "backend": simulator_for(run).name,
        "scenario": {
            "checksums": [checksum(path) for path in inputs],
            "begin": run.begin,
            "end": run.end,
            "signals": junctions.signals.tolist(),
            "sumo_options": list(run.sumo_options),
        },
    }


@contextmanager
def _players() -> Iterator[tuple[Worker, Worker]]:
    threads = torch.get_num_threads()
    with ExitStack() as stack:
        torch.set_num_threads(1)  # the other cores are busy simulating
        stack.callback(torch.set_num_threads, threads)
        scratch = stack.enter_context(scratch_folder())
        players = []
        for role in ("explorer", "evaluator"):
            log = scratch / f"{role}.log"
            players.append(Worker(f"The {role}", "g2ptool.rl.rollouts", log, {**os.environ, "TMPDIR": str(scratch)}))
            stack.callback(players[-1].close)
        try:
            yield players[0], players[1]
        except EngineFailure as failure:
            raise InputError(f"An episode failed: {failure}. Check the state and reward functions.") from None
