"""The training loop. In each round three things go on at once: an exploring episode, an evaluation of the same
weights, and the learner's updates on the episodes before. Rounds are in step, so the same seed gives the same model."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import torch

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.controllers.agents.features import FeatureLike, name_of
from g2ptool.errors import InputError
from g2ptool.rl.dqn import Learner, device_named
from g2ptool.rl.recipes import AGENTS, Recipe
from g2ptool.rl.record import Record
from g2ptool.rl.rollouts import Exploration, Played
from g2ptool.run.assembly import Setup
from g2ptool.run.loop import Progress
from g2ptool.scenarios.reading import checksum

TRAINING_SEEDS = (10**6, 2**31)  # the simulator's; clear of the small ones that users test on
CURVE_EVERY = 60.0  # s


def run_training(
    setup: Setup,
    agent: str,
    recipe: Recipe,
    state: FeatureLike,
    reward: FeatureLike,
    seed: int,
    device: str,
    out: Path,
    progress: Progress | None,
) -> dict[str, Any]:
    started = drawn = time.perf_counter()
    where = device_named(device)
    with _players() as (explorer, evaluator):
        for player in (explorer, evaluator):
            player.send("open", setup, AGENTS[agent][0], recipe, cloudpickle.dumps((state, reward)))
        design, junctions, inputs = explorer.receive()
        evaluator.receive()
        identity = {
            "agent": agent,
            "state": name_of(state),
            "reward": name_of(reward),
            "design": design._asdict(),
            "recipe": asdict(recipe),
            "protocol": asdict(setup.protocol),
            "seed": seed,
            "backend": setup.backend or setup.source.simulator,
            "scenario": {"checksums": [checksum(Path(path)) for path in inputs], "begin": setup.begin, "end": setup.end}
            | {"signals": junctions.signals.tolist(), "sumo_options": list(setup.sumo_options)},
        }
        record = Record(out, identity, [Path(path) for path in inputs])
        learner = Learner(design, junctions, recipe, setup.protocol.interval, seed, where)
        if record.learner:
            learner.restore(record.learner)
        rounds = recipe.episodes + 2  # the last episode is still to be learnt from, and the result evaluated
        episodes = record.episodes(min(record.rounds, recipe.episodes)) if record.rounds < rounds else []
        started -= record.seconds

        for number in range(record.rounds, rounds):
            rng = np.random.default_rng([seed, number])
            weights = learner.weights()
            arrays = {name: tensor.numpy() for name, tensor in weights.items()}
            learnt_from = max(0, number - 1)
            explores = number < recipe.episodes
            evaluates = learnt_from == recipe.episodes or (learnt_from > 0 and learnt_from % recipe.evaluate_every == 0)
            if explores:
                explorer.send("play", arrays, int(rng.integers(*TRAINING_SEEDS)), Exploration(number, record.decisions))
            if evaluates:
                evaluator.send("play", arrays, None, None)
            if 0 < number <= recipe.episodes:
                record.log[number - 1]["loss"] = learner.learn(episodes, number / recipe.episodes, rng)

            fresh = None
            if explores:
                played: Played = explorer.receive()
                assert played.episode
                episodes.append(fresh := played.episode)
                record.decisions += len(fresh.phase) - 1
                record.log.append({"episode": number + 1, "exploring_travel_time": played.travel_time})
                while sum(int(each.ready.sum()) for each in episodes[1:]) >= learner.capacity:
                    del episodes[0]
                    record.oldest += 1
            record.seconds = time.perf_counter() - started
            if evaluates:
                played = evaluator.receive()
                record.seconds = time.perf_counter() - started
                scores = {key: getattr(played, key) for key in ("travel_time", "delay", "safety_violations")}
                record.log[learnt_from - 1] |= scores
                provenance = {"files": [Path(path).name for path in inputs], "device": str(where)}
                provenance |= {"versions": played.versions | {"torch": str(torch.__version__)}}
                record.evaluated({"weights": weights, "episode": learnt_from, "provenance": provenance, **scores})
            record.log[-1]["seconds"] = record.seconds
            record.rounds, record.learner = number + 1, learner.state()
            record.save(fresh)
            if time.perf_counter() - drawn > CURVE_EVERY:
                record.draw()
                drawn = time.perf_counter()
            if progress:
                progress(learnt_from, recipe.episodes)
    record.finish()
    return record.summary()


@contextmanager
def _players() -> Iterator[tuple[Worker, Worker]]:
    threads = torch.get_num_threads()
    with ExitStack() as stack:
        torch.set_num_threads(1)  # the other cores are busy simulating
        stack.callback(torch.set_num_threads, threads)
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="g2ptool-", ignore_cleanup_errors=True))
        players = []
        for role in ("explorer", "evaluator"):
            log = Path(scratch, f"{role}.log")
            players.append(Worker(f"The {role}", "g2ptool.rl.rollouts", log, {**os.environ, "TMPDIR": scratch}))
            stack.callback(players[-1].close)
        try:
            yield players[0], players[1]
        except EngineFailure as failure:
            raise InputError(f"An episode failed: {failure}. Check the state and reward functions.") from None
