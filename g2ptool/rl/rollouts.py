"""Playing episodes for a learner, in a worker process of their own so that both go on at once."""

from collections.abc import Sequence
from contextlib import ExitStack
from statistics import geometric_mean
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
import torch

from g2ptool.controllers.agents.features import REWARDS, STATES, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.controllers.agents.policy import Sight, greedy
from g2ptool.controllers.loading import BUILT_IN
from g2ptool.errors import InputError
from g2ptool.measures.results import Results
from g2ptool.rl.recipes import AGENTS
from g2ptool.rl.replay import Episode
from g2ptool.rl.spec import TrainingScenario, TrainingSpec
from g2ptool.run.assembly import open_run

Weights = dict[str, Any]


class Exploration(NamedTuple):
    course: int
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


def require_trips(course: TrainingScenario, run: Results) -> Results:
    """A run with none has no travel time, and a score of 0 s would pass for the best."""
    if not run.trips:
        raise InputError(f"No vehicle travelled in {course.name}, so it cannot score a model. Check its demand.")
    return run


def _score(courses: Sequence[TrainingScenario], runs: Sequence[Results]) -> Score:
    return Score(
        travel_time=overall([run.avg_travel_time or 0.0 for run in runs]),
        delay=overall([run.avg_delay or 0.0 for run in runs]),
        safety_violations=sum(run.safety_violations for run in runs),
        versions={name: version for run in runs for name, version in run.versions.items()},
        warnings=[
            f"{course.name}: " * (len(courses) > 1) + warning
            for course, run in zip(courses, runs, strict=True)
            for warning in dict.fromkeys([*run.warnings, *course.notes])
        ],
    )


class Engine:
    """Keeps one scenario open at a time, so that memory does not grow with their number."""

    def __init__(self) -> None:
        torch.set_num_threads(1)
        self._stack = ExitStack()
        self._course: TrainingScenario | None = None

    def take(self, pickled: bytes, to_judge: bool) -> None:
        """Take the lesson, and open the scenario that will be needed first."""
        self._lesson: TrainingSpec = cloudpickle.loads(pickled)
        state, reward = self._lesson.functions
        self._state, self._reward = resolve(state, STATES), resolve(reward, REWARDS)
        self._open((self._lesson.judged_on if to_judge else self._lesson.courses)[0])

    def survey(self) -> tuple[Design, list[Junctions]]:
        """The model's design, and the signals of each training scenario."""
        tables = []
        for course in self._lesson.courses:
            self._open(course)
            tables.append(self._junctions)
        return self._design, tables

    def _open(self, course: TrainingScenario) -> None:
        if course is self._course:
            return
        self._stack.close()
        lesson, recipe = self._lesson, self._lesson.recipe
        self._course, self._run = course, self._stack.enter_context(open_run(course.run))
        self._junctions = Junctions(self._run.network, lesson.room)
        self._reset(course.own_seed)
        self._design = Design(
            network=AGENTS[lesson.agent][0],
            features=self._sight.observe(self._run.lanes, self._run.signals.status()).features.shape[-1],
            slots=lesson.room[0],
            phases=lesson.room[1],
            feature_scale=recipe.feature_scale,
            phase_input=recipe.phase_input,
            dueling=recipe.dueling,
            extra_inputs=recipe.extra_inputs,
        )
        self._model = build_network(self._design, self._junctions)

    def _begin(self, course: TrainingScenario, weights: Weights, seed: int) -> None:
        self._open(course)
        self._model.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
        self._reset(seed)

    def _reset(self, seed: int) -> None:
        self._run.reset(seed)
        self._sight = Sight(self._junctions, self._state, extra_inputs=self._lesson.recipe.extra_inputs)

    def evaluate(self, weights: Weights) -> Score:
        """A greedy run on each scenario that chooses the checkpoint."""
        results = []
        for course in self._lesson.judged_on:
            self._begin(course, weights, course.own_seed)
            while not (run := self._run).done:
                seen = self._sight.observe(run.lanes, run.signals.status())
                run.step(self._junctions.requests(greedy(self._model, seen)))
            results.append(require_trips(course, run.finish()))
        return _score(self._lesson.judged_on, results)

    def explore(self, weights: Weights, exploration: Exploration) -> tuple[Episode, Score]:
        course, recipe = self._lesson.courses[exploration.course], self._lesson.recipe
        self._begin(course, weights, exploration.seed)
        run, junctions, rng = self._run, self._junctions, np.random.default_rng(exploration.seed)
        is_guided = exploration.episodes_before < recipe.guided_episodes
        guide = BUILT_IN[recipe.guide]()
        guide.start(run.network, rng)
        steps: list[Episode] = []
        while True:
            status = run.signals.status()
            seen = self._sight.observe(run.lanes, status)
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
        return Episode.stacked(steps), _score([course], [run.finish()])
