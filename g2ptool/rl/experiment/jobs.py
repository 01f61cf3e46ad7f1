"""An experiment's two kinds of job: training a model, and testing one. Their bundle holds all its scenarios."""

import hashlib
import math
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from g2ptool.controllers.agents import BEST
from g2ptool.controllers.agents.agent import Agent
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import CODE, SCENARIO, PythonJob
from g2ptool.jobs.store import Record
from g2ptool.rl.functions import StateAndReward
from g2ptool.rl.record import files_in
from g2ptool.rl.rollouts import require_trips, score_of
from g2ptool.rl.spec import TrainingScenario, TrainingSpec
from g2ptool.rl.trainer import run_training
from g2ptool.run.assembly import open_run


@dataclass(frozen=True, kw_only=True)
class TrainingJob(PythonJob):
    spec: TrainingSpec
    device: str
    folder: Path
    files: dict[str, bytes] | None = field(default=None, repr=False)
    """For a machine that cannot reach the folder: its files. The job then trains in a copy, which its record holds."""
    time_limit: float = math.inf
    """In seconds."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
        return self.spec.identity()

    def execute(self, bundle: Bundle, scratch: Path) -> Record:
        folder = self.folder if self.files is None else scratch / "model"
        Bundle(self.files or {}).unpack(folder)
        spec = replace(
            self.spec,
            trained_on=tuple(each.unpacked_in(scratch / SCENARIO) for each in self.spec.trained_on),
            held_out=tuple(each.unpacked_in(scratch / SCENARIO) for each in self.spec.held_out),
        )
        summary = run_training(spec, device=self.device, out=folder, time_limit=self.time_limit)
        return {"is_finished": summary is not None, "files": None if self.files is None else files_in(folder)}


@dataclass(frozen=True, kw_only=True)
class EvaluationJob(PythonJob):
    """One greedy run of a checkpoint on a test scenario, at that scenario's own seed. Its record is a ``Score``."""

    scenario: TrainingScenario
    checkpoint: bytes = field(repr=False)
    functions: StateAndReward

    def described(self, bundle: Bundle) -> dict[str, Any]:
        return {
            "run": asdict(self.scenario.run),  # its folder in the bundle is named after its content
            "checkpoint": hashlib.sha256(self.checkpoint).hexdigest(),
            "code": self.functions.checksums,
            "software": self.software,
        }

    def execute(self, bundle: Bundle, scratch: Path) -> Record:
        (scratch / BEST).write_bytes(self.checkpoint)
        (state,) = self.functions.loaded("state", scratch=scratch / CODE)
        scenario = self.scenario.unpacked_in(scratch / SCENARIO)
        with open_run(scenario.run) as run:
            results = run.play(Agent(scratch / BEST, state=state), scenario.own_seed)
        return score_of([scenario], [require_trips(scenario, results)])._asdict()
