"""The training loop. In each round three things go on at once: an exploring run of one scenario, an evaluation of the
same weights, and the learner's updates on the runs before. Rounds are in step, so the same seed gives the same model.

An episode has a round for each training scenario.
"""

import math
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import fmean
from typing import Any

import cloudpickle
import numpy as np
import torch

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import InputError
from g2ptool.outputs import OutputFolder, scratch_folder
from g2ptool.protocol import FIELD
from g2ptool.rl.dqn import Learner, device_named
from g2ptool.rl.record import Record
from g2ptool.rl.replay import Episode, Replay
from g2ptool.rl.rollouts import Exploration, Score, overall
from g2ptool.rl.spec import TrainingSpec
from g2ptool.run.loop import Progress

TRAINING_SEEDS = (10**6, 2**31)  # the simulator's; clear of the small ones that users test on
CURVE_EVERY = 60.0  # s


def run_training(
    lesson: TrainingSpec, *, device: str, out: Path, progress: Progress | None = None, time_limit: float = math.inf
) -> dict[str, Any] | None:
    """Train into the folder ``out``, or resume there. Returns what ``training.json`` holds.

    After ``time_limit`` seconds it stops at the end of the round, ready to resume, and returns None.
    """
    deadline, folder = time.perf_counter() + time_limit, OutputFolder(out, command="train", inputs=lesson.inputs)
    with ExitStack() as held:
        with _players() as (explorer, evaluator):
            trainer = _Trainer(lesson, explorer=explorer, evaluator=evaluator, device=device, folder=folder, held=held)
            for number in range(trainer.record.rounds, trainer.rounds):
                trainer.play_round(number)
                if progress:
                    progress(max(0, number - 1) // len(lesson.courses), lesson.recipe.episodes)
                if time.perf_counter() > deadline and number + 1 < trainer.rounds:
                    return None
        trainer.record.finish()
    return trainer.record.summary()


class _Trainer:
    def __init__(
        self,
        lesson: TrainingSpec,
        *,
        explorer: Worker,
        evaluator: Worker,
        device: str,
        folder: OutputFolder,
        held: ExitStack,
    ) -> None:
        """The folder stays locked until ``held`` closes."""
        self._started = self._drawn = time.perf_counter()
        self._lesson, self._explorer, self._evaluator = lesson, explorer, evaluator
        self._device = device_named(device)
        self._runs = lesson.recipe.episodes * len(lesson.courses)
        self.rounds = self._runs + 2  # the last run is still to be learnt from, and the result evaluated
        for player in (explorer, evaluator):
            player.send("take", cloudpickle.dumps(lesson), player is evaluator)
        for player in (explorer, evaluator):
            player.receive()
        design, tables = explorer.call("survey")
        self._learner = Learner(lesson, design, tables, self._device)
        self._replay = Replay(
            [len(each.signals) for each in tables], discount=self._learner.discount, capacity=self._learner.capacity
        )

        held.enter_context(folder.held())
        self.record = record = Record(folder, lesson.identity() | {"design": design._asdict()}, lesson.selection())
        if record.learner:
            self._learner.restore(record.learner)
        if record.rounds < self.rounds:
            for number, episode in record.episodes(until=min(record.rounds, self._runs)):
                self._replay.add(episode, course=number % len(tables))
        self._started -= record.seconds

    def play_round(self, number: int) -> None:
        lesson, record, courses = self._lesson, self.record, len(self._lesson.courses)
        rng = np.random.default_rng([lesson.seed, number])
        weights = self._learner.weights()
        explores = number < self._runs
        learns = 0 < number <= self._runs
        evaluates = self._is_due_for_evaluation(number)

        # 1. Set the two players off with the weights as they are now.
        arrays = {name: tensor.numpy() for name, tensor in weights.items()}
        if explores:
            exploration = Exploration(
                course=number % courses,
                seed=int(rng.integers(*TRAINING_SEEDS)),
                episodes_before=number / courses,
                decisions_before=record.decisions,
            )
            self._explorer.send("explore", arrays, exploration)
        if evaluates:
            self._evaluator.send("evaluate", arrays)

        # 2. While they play, learn from the runs before.
        if learns:
            losses = record.gathered("loss", self._learner.learn(self._replay, number / self._runs, rng), of=courses)
            record.row((number - 1) // courses + 1)["loss"] = fmean(losses)

        # 3. Take in what they bring back.
        explored = self._add_to_replay(*self._explorer.receive(), number=number) if explores else None
        if evaluates:
            self._note_evaluation(self._evaluator.receive(), weights, episode=max(0, number - 1) // courses)

        # 4. Save, so that a kill loses one round at most.
        self._save(explored)

    def _is_due_for_evaluation(self, number: int) -> bool:
        """A model to fine-tune is scored as it came too, so that the best checkpoint is never a worse one."""
        if number <= 1:
            return number == 0 and self._lesson.start is not None
        episodes, part = divmod(number - 1, len(self._lesson.courses))  # those that went into the weights
        recipe = self._lesson.recipe
        return not part and (episodes == recipe.episodes or episodes % recipe.evaluate_every == 0)

    def _add_to_replay(self, episode: Episode, score: Score, *, number: int) -> Episode:
        record, courses = self.record, len(self._lesson.courses)
        record.oldest += self._replay.add(episode, course=number % courses)
        record.decisions += len(episode.phase) - 1
        travel_times = record.gathered("travel_time", score.travel_time, of=courses)
        record.row(number // courses + 1)["exploring_travel_time"] = overall(travel_times)
        return episode

    def _note_evaluation(self, score: Score, weights: dict[str, torch.Tensor], *, episode: int) -> None:
        lesson = self._lesson
        scores = {key: getattr(score, key) for key in ("travel_time", "delay", "safety_violations")}
        protocol = lesson.courses[0].run.protocol
        self.record.row(episode).update(scores)
        self.record.evaluated(
            {
                "weights": weights,
                "episode": episode,
                "field_interval": protocol.interval if protocol.name == FIELD.name else None,
                "provenance": {
                    "files": [path.name for course in lesson.courses for path in course.inputs],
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
