"""An experiment's two kinds of work, each ready to be sent anywhere: training a model, and testing one."""

import hashlib
import json
import math
import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import torch

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.controllers.agents import BEST
from g2ptool.controllers.agents.agent import Agent
from g2ptool.errors import DiskFullError, G2PToolError, InputError, SimulatorError
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.executors import Running
from g2ptool.jobs.store import Record
from g2ptool.outputs import scratch_folder
from g2ptool.rl.experiment.frozen import FrozenFunction, thawed
from g2ptool.rl.record import files_in
from g2ptool.rl.rollouts import require_trips
from g2ptool.rl.spec import TrainingScenario, TrainingSpec
from g2ptool.rl.trainer import run_training
from g2ptool.run.assembly import open_run
from g2ptool.study.jobs import software


def software_for(*courses: TrainingScenario) -> dict[str, str]:
    """All that a model can depend on. A build of torch for another device computes the same on the CPU."""
    versions = {name: version for course in courses for name, version in software(course.backend).items()}
    return versions | {"torch": torch.__version__.partition("+")[0]}


@dataclass(frozen=True, kw_only=True)
class _Job:
    seed: int
    state: FrozenFunction
    software: dict[str, str]

    def carry_out(self, bundle: Bundle, running: Running) -> Record:
        with scratch_folder() as scratch:
            worker = Worker("It", __name__, scratch / "job.log", {**os.environ, "TMPDIR": str(scratch)})
            running.add(worker.kill)
            try:
                return worker.call("execute", self, bundle, scratch)
            except DiskFullError:
                raise
            except (G2PToolError, EngineFailure) as error:
                return {"error": str(error).replace(f"{scratch}{os.sep}", ""), "is_input": type(error) is InputError}
            finally:
                running.discard(worker.kill)
                worker.close()

    def execute(self, scratch: Path) -> Record:
        """The scenarios are unpacked in ``scratch``."""
        raise NotImplementedError

    def require_same_software(self, *courses: TrainingScenario) -> None:
        if (installed := software_for(*courses)) != self.software:
            raise SimulatorError(f"This worker has {installed}, but the experiment was started with {self.software}.")


@dataclass(frozen=True, kw_only=True)
class TrainingJob(_Job):
    lesson: TrainingSpec
    """With frozen courses, and only the names of its state and reward."""
    reward: FrozenFunction
    device: str
    folder: Path | None = None
    """Where to train. With None, the job brings the folder's ``files`` along, and its record takes them back."""
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    time_limit: float = math.inf
    """In seconds."""

    def execute(self, scratch: Path) -> Record:
        self.require_same_software(*self.lesson.courses, *self.lesson.held_out)
        folder = self.folder or scratch / "model"
        Bundle(self.files, "").unpack(folder)
        lesson = replace(
            self.lesson,
            courses=thawed(self.lesson.courses, scratch),
            held_out=thawed(self.lesson.held_out, scratch),
            functions=(self.state.thawed(scratch / "state"), self.reward.thawed(scratch / "reward")),
        )
        summary = run_training(lesson, device=self.device, out=folder, time_limit=self.time_limit)
        return {"is_finished": summary is not None, "files": {} if self.folder else files_in(folder)}


@dataclass(frozen=True, kw_only=True)
class TrialJob(_Job):
    """One greedy run of a checkpoint on a test scenario."""

    course: TrainingScenario
    checkpoint: bytes = field(repr=False)

    def key(self) -> str:
        """Of all that decides the result. A frozen course's folder is named after its content."""
        code = [self.state.file.content, *self.state.file.helpers.values()] if self.state.file else []
        attachments = [hashlib.sha256(each).hexdigest() for each in (self.checkpoint, *code)]
        described = json.dumps([asdict(self.course.run), self.seed, self.software, attachments], default=str)
        return hashlib.sha256(described.encode()).hexdigest()[:32]

    def execute(self, scratch: Path) -> Record:
        self.require_same_software(self.course)
        (scratch / BEST).write_bytes(self.checkpoint)
        agent = Agent(scratch / BEST, state=self.state.thawed(scratch / "state"))
        (course,) = thawed([self.course], scratch)
        with open_run(course.run) as run:
            results = require_trips(course, run.play(agent, self.seed))
        return {
            "travel_time": results.avg_travel_time,
            "delay": results.avg_delay,
            "safety_violations": results.safety_violations,
            "warnings": list(dict.fromkeys([*results.warnings, *course.notes])),
        }


class Engine:
    """A worker process's side of a job."""

    def execute(self, job: _Job, bundle: Bundle, scratch: Path) -> Record:
        bundle.unpack(scratch)
        return job.execute(scratch)
