"""What one training is: the agent, its recipe and seed, and the scenarios that it plays."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from g2ptool.backends.description import RunDescription
from g2ptool.controllers.agents.checkpoints import Checkpoint
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.formats.source import Source
from g2ptool.outputs import checksum, names_only
from g2ptool.protocol import Protocol
from g2ptool.rl.functions import StateAndReward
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

    def in_bundle(self, configuration: str) -> "TrainingScenario":
        """With its run on the files of a bundle, which are for its simulator and hold SUMO's options too."""
        begin, end, _ = self.traffic
        source = Source(Path(configuration))
        run = replace(self.run, source=source, backend=self.backend, begin=begin, end=end, sumo_options=())
        return replace(self, run=run)

    def unpacked_in(self, folder: Path) -> "TrainingScenario":
        """For one that is in a bundle, once that lies in the folder."""
        return replace(self, run=replace(self.run, source=Source(folder / str(self.run.source.configuration))))


def training_scenario_of(run: Run, name: str) -> TrainingScenario:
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
class StartingModel:
    """A model to fine-tune."""

    file: Path
    checkpoint: Checkpoint
    checksum: str


@dataclass(frozen=True, kw_only=True)
class TrainingSpec:
    agent: str
    recipe: Recipe
    functions: StateAndReward
    seed: int
    trained_on: tuple[TrainingScenario, ...]
    """An episode plays each of these once."""
    held_out: tuple[TrainingScenario, ...] = ()
    """Never trained on. They choose the best checkpoint."""
    start: StartingModel | None = None

    @property
    def scenarios(self) -> tuple[TrainingScenario, ...]:
        return self.trained_on + self.held_out

    @property
    def protocol(self) -> Protocol:
        return self.trained_on[0].run.protocol

    @property
    def judged_on(self) -> tuple[TrainingScenario, ...]:
        return self.held_out or self.trained_on

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys(path for scenario in self.scenarios for path in scenario.inputs))

    @property
    def room(self) -> tuple[int, int]:
        """The slots and phases that hold any of its signals. CoLight's are fixed by the model that it starts from."""
        design = self.start.checkpoint["design"] if self.start else None
        if design and design["network"] == "colight":
            return design["slots"], design["phases"]
        slots, phases = zip(*(scenario.room for scenario in self.scenarios), strict=True)
        return max(slots), max(phases)

    def identity(self) -> dict[str, Any]:
        """All that decides the model. Checkpoints store it, so that a folder resumes only the same training."""
        identity = {
            "agent": self.agent,
            **self.functions.names,
            "recipe": asdict(self.recipe),
            "protocol": asdict(self.protocol),
            "seed": self.seed,
            "backend": backends_of(self.trained_on),
            "scenario": _described(self.trained_on),
        }
        if self.functions.checksums:
            identity["code"] = self.functions.checksums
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


def backends_of(scenarios: Sequence[TrainingScenario]) -> str:
    return " and ".join(dict.fromkeys(scenario.backend for scenario in scenarios))


def _described(scenarios: tuple[TrainingScenario, ...]) -> dict[str, Any]:
    return {
        "checksums": [each for scenario in scenarios for each in scenario.checksums],
        "signals": [each for scenario in scenarios for each in scenario.signals],
        **scenarios[0].options,
    }
