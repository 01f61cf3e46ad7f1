"""The training loop. In each round three things go on at once: an exploring run of one scenario, an evaluation of the
same weights, and the learner's updates on the runs before. Rounds are in step, so the same seed gives the same model.

An episode has a round for each training scenario.
"""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import InputError
from g2ptool.jobs.job import python_worker
from g2ptool.outputs import OutputFolder, scratch_folder
from g2ptool.protocol import FIELD
from g2ptool.rl.dqn import Learner, device_named
from g2ptool.rl.record import SCORES, TrainingRecord
from g2ptool.rl.replay import Episode, Replay
from g2ptool.rl.rollouts import Exploration, Score, overall
from g2ptool.rl.spec import TrainingSpec
from g2ptool.run.loop import Progress

TRAINING_SEEDS = (10**6, 2**31)  # the simulator's; clear of the small ones that users test on
CURVE_EVERY = 60.0  # s


def run_training(
    spec: TrainingSpec, *, device: str, out: Path, progress: Progress | None = None, time_limit: float = math.inf
) -> dict[str, Any] | None:
    """Train into the folder ``out``, or resume there. Returns what ``training.json`` holds.

    After ``time_limit`` seconds it stops at the end of the round, ready to resume, and returns None.
    """
    deadline, folder = time.perf_counter() + time_limit, OutputFolder(out, command="train", inputs=spec.inputs)
    torch_device = device_named(device)
    with folder.held():
        with _players() as (explorer, evaluator):
            trainer = _Trainer(spec, explorer=explorer, evaluator=evaluator, device=torch_device, folder=folder)
            for number in range(trainer.record.rounds, trainer.rounds):
                trainer.play_round(number)
                if progress:
                    progress(max(0, number - 1) // len(spec.trained_on), spec.recipe.episodes)
                if time.perf_counter() > deadline and number + 1 < trainer.rounds:
                    return None
        trainer.record.finish()
    return trainer.record.summary()


class _Trainer:
    def __init__(
        self, spec: TrainingSpec, *, explorer: Worker, evaluator: Worker, device: torch.device, folder: OutputFolder
    ) -> None:
        self._started = self._drawn = time.perf_counter()
        self._spec, self._explorer, self._evaluator = spec, explorer, evaluator
        self._device = device
        self._runs = spec.recipe.episodes * len(spec.trained_on)
        self.rounds = self._runs + 2  # the last run is still to be learnt from, and the result evaluated
        explorer.send("prepare", spec, spec.trained_on[0])
        evaluator.send("prepare", spec, spec.judged_on[0])
        for player in (explorer, evaluator):
            player.receive()
        design, tables = explorer.call("survey")
        self._learner = Learner(spec, design, tables, self._device)
        self._replay = Replay(
            [len(each.signals) for each in tables], discount=self._learner.discount, capacity=self._learner.capacity
        )

        self.record = record = TrainingRecord(folder, spec.identity() | {"design": design._asdict()}, spec.selection())
        if record.learner:
            self._learner.restore(record.learner)
        if record.rounds < self.rounds:
            for number, episode in record.episodes(until=min(record.rounds, self._runs)):
                self._replay.add(episode, scenario=number % len(tables))
        self._started -= record.seconds

    def play_round(self, number: int) -> None:
        spec, record, per_episode = self._spec, self.record, len(self._spec.trained_on)
        rng = np.random.default_rng([spec.seed, number])
        weights = self._learner.weights()
        explores = number < self._runs
        learns = 0 < number <= self._runs
        evaluates = self._is_due_for_evaluation(number)

        # 1. Set the two players off with the weights as they are now.
        arrays = {name: tensor.numpy() for name, tensor in weights.items()}
        if explores:
            exploration = Exploration(
                scenario=number % per_episode,
                seed=int(rng.integers(*TRAINING_SEEDS)),
                episodes_before=number / per_episode,
                decisions_before=record.decisions,
            )
            self._explorer.send("explore", arrays, exploration)
        if evaluates:
            self._evaluator.send("evaluate", arrays)

        # 2. While they play, learn from the runs before.
        if learns:
            losses = record.gathered(
                "loss", self._learner.learn(self._replay, number / self._runs, rng), of=per_episode
            )
            record.row((number - 1) // per_episode + 1)["loss"] = fmean(losses)

        # 3. Take in what they bring back.
        explored = self._add_to_replay(*self._explorer.receive(), number=number) if explores else None
        if evaluates:
            self._note_evaluation(self._evaluator.receive(), weights, episode=max(0, number - 1) // per_episode)

        # 4. Save, so that a kill loses one round at most.
        self._save(explored)

    def _is_due_for_evaluation(self, number: int) -> bool:
        """A model to fine-tune is scored as it came too, so that the best checkpoint is never a worse one."""
        if number <= 1:
            return number == 0 and self._spec.start is not None
        episodes, part = divmod(number - 1, len(self._spec.trained_on))  # those that went into the weights
        recipe = self._spec.recipe
        return not part and (episodes == recipe.episodes or episodes % recipe.evaluate_every == 0)

    def _add_to_replay(self, episode: Episode, score: Score, *, number: int) -> Episode:
        record, per_episode = self.record, len(self._spec.trained_on)
        record.oldest += self._replay.add(episode, scenario=number % per_episode)
        record.decisions += len(episode.phase) - 1
        travel_times = record.gathered("travel_time", score.travel_time, of=per_episode)
        record.row(number // per_episode + 1)["exploring_travel_time"] = overall(travel_times)
        return episode

    def _note_evaluation(self, score: Score, weights: dict[str, torch.Tensor], *, episode: int) -> None:
        spec, protocol = self._spec, self._spec.protocol
        scores = {key: getattr(score, key) for key in SCORES}
        self.record.row(episode).update(scores)
        self.record.evaluated(
            {
                "weights": weights,
                "episode": episode,
                "field_interval": protocol.interval if protocol.name == FIELD.name else None,
                "provenance": {
                    "files": [path.name for scenario in spec.trained_on for path in scenario.inputs],
                    "device": str(self._device),
                    "versions": score.versions | {"torch": str(torch.__version__)},
                },
                "warnings": score.warnings,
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


@contextmanager
def _players() -> Iterator[tuple[Worker, Worker]]:
    """The explorer and the evaluator, each a process of its own."""
    with ExitStack() as stack:
        stack.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)  # the other cores are busy simulating
        scratch = stack.enter_context(scratch_folder())
        explorer, evaluator = (
            stack.enter_context(closing(python_worker(role, "g2ptool.rl.rollouts", scratch)))
            for role in ("explorer", "evaluator")
        )
        try:
            yield explorer, evaluator
        except EngineFailure as failure:
            raise InputError(f"An episode failed: {failure}. Check the state and reward functions.") from None
