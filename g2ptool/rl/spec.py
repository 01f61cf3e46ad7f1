"""What one training is: the agent, its recipe and seed, and the scenarios that it plays."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from g2ptool.backends.description import RunDescription
from g2ptool.controllers.agents.checkpoints import Checkpoint
from g2ptool.controllers.agents.features import FeatureLike
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.outputs import checksum, names_only
from g2ptool.rl.recipes import Recipe
from g2ptool.run.loop import Run


@dataclass(frozen=True, kw_only=True)
class TrainingScenario:
    """A scenario to train or to score on. All but ``run`` says what the user gave, wherever its files are by now."""

    name: str
    run: RunDescription
    backend: str
    own_seed: int
    inputs: list[Path]
    checksums: list[str]
    options: dict[str, Any]
    traffic: tuple[float, float | None, float]
    """Its begin and end in seconds, and the vehicles due."""
    signals: list[int]
    """Those under control."""
    room: tuple[int, int]
    """The most movements and the most phases at one of them."""
    notes: tuple[str, ...]
    """From reading and converting it."""

    def is_same_as(self, other: "TrainingScenario") -> bool:
        """A network and its demand are the same scenario with a configuration that names them, and without."""
        fewer, more = sorted((set(self.checksums), set(other.checksums)), key=len)
        return fewer <= more and (self.backend, self.traffic) == (other.backend, other.traffic)


def course_of(run: Run, name: str) -> TrainingScenario:
    description, scenario, junctions = run.description, run.scenario, Junctions(run.network)
    return TrainingScenario(
        name=name,
        run=description,
        backend=scenario.simulator,
        own_seed=scenario.own_seed(),
        inputs=list(scenario.inputs),
        checksums=[checksum(path) for path in scenario.inputs],
        options={"begin": description.begin, "end": description.end, "sumo_options": list(description.sumo_options)},
        traffic=(scenario.begin, scenario.end, scenario.demand_size(scale=1.0)),
        signals=junctions.signals.tolist(),
        room=junctions.room,
        notes=tuple(scenario.notes),
    )


@dataclass(frozen=True, kw_only=True)
class Start:
    """A model to fine-tune."""

    file: Path
    checkpoint: Checkpoint
    checksum: str


@dataclass(frozen=True, kw_only=True)
class TrainingSpec:
    agent: str
    recipe: Recipe
    state: str
    reward: str
    functions: tuple[FeatureLike, FeatureLike]
    """What those two names stand for."""
    code: dict[str, str]
    """The checksums of the ``state`` and the ``reward``, where they are the user's own."""
    seed: int
    courses: tuple[TrainingScenario, ...]
    """An episode plays each of these once."""
    held_out: tuple[TrainingScenario, ...] = ()
    """Never trained on. They choose the best checkpoint."""
    start: Start | None = None

    @property
    def judged_on(self) -> tuple[TrainingScenario, ...]:
        return self.held_out or self.courses

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys(path for course in (*self.courses, *self.held_out) for path in course.inputs))

    @property
    def room(self) -> tuple[int, int]:
        """The slots and phases that hold any of its signals. CoLight's are fixed by the model that it starts from."""
        if self.start and (design := self.start.checkpoint["design"])["network"] == "colight":
            return design["slots"], design["phases"]
        slots, phases = zip(*(course.room for course in (*self.courses, *self.held_out)), strict=True)
        return max(slots), max(phases)

    def identity(self) -> dict[str, Any]:
        """All that decides the model. Checkpoints store it, so that a folder resumes only the same training."""
        identity = {
            "agent": self.agent,
            "state": self.state,
            "reward": self.reward,
            "recipe": asdict(self.recipe),
            "protocol": asdict(self.courses[0].run.protocol),
            "seed": self.seed,
            "backend": " and ".join(dict.fromkeys(course.backend for course in self.courses)),
            "scenario": _described(self.courses),
        }
        if self.code:
            identity["code"] = self.code
        if self.held_out:
            identity["choose_on"] = _described(self.held_out)
        if self.start:
            identity["start_from"] = self.start.checksum
        return names_only(identity)

    def selection(self) -> str:
        """How the best checkpoint is chosen, in words."""
        count = len(self.judged_on)
        if count == 1:
            where = "a scenario that it was not trained on" if self.held_out else "the training scenario"
            return f"the shortest travel time in a greedy run on {where}, at the scenario's own seed"
        where = "scenarios that it was not trained on" if self.held_out else "training scenarios"
        return f"the least geometric mean of the travel times in greedy runs on the {count} {where}, at their own seeds"


def _described(courses: tuple[TrainingScenario, ...]) -> dict[str, Any]:
    return {
        "checksums": [each for course in courses for each in course.checksums],
        "signals": [each for course in courses for each in course.signals],
        **courses[0].options,
    }
