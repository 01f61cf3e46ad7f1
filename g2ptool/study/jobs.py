"""One run of a study: what decides its result, and how it is carried out."""

import hashlib
import json
import os
import re
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.backends.description import RunDescription
from g2ptool.backends.simulators import SIMULATORS
from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.controllers.loading import blamed_on, configure
from g2ptool.controllers.user_code import UserFile
from g2ptool.errors import DiskFullError, G2PToolError, SimulatorError
from g2ptool.jobs.bundle import FILES, Bundle
from g2ptool.jobs.dependencies import Checker, Watch
from g2ptool.jobs.executors import Running
from g2ptool.jobs.store import Record
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import ShortPaths, scratch_folder
from g2ptool.run.assembly import open_run
from g2ptool.study.record import Recorder


@cache
def software(backend: str) -> dict[str, str]:
    """All that a result can depend on. Checksums stand in where a version number would not tell two builds apart."""
    package = Path(__file__).parents[1]
    presentation = ("cli", "report")
    sources = sorted(path for path in package.rglob("*.py") if path.parent.name not in presentation)
    code = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in sources)).hexdigest()
    return {"g2ptool code": code[:16], "numpy": np.__version__, backend: SIMULATORS[backend].version()}


@dataclass(frozen=True, kw_only=True)
class Job:
    """A run and its controller, ready to be sent anywhere. The scenario's bundle stands in for ``run.source``."""

    run: RunDescription
    controller: str
    """A built-in name, or the name of ``controller_file``."""
    settings: dict[str, object]
    software: dict[str, str]
    controller_file: UserFile | None = None
    retiming: Retiming | None = None
    """The signal programs of a baseline."""
    traced: bool = False
    """Keep single vehicles and greens too."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
        """All that decides the result, as plain values."""
        attachments = (
            self.controller_file.content if self.controller_file else b"",
            self.retiming.programs if self.retiming else b"",
        )
        return {
            "run": asdict(self.run) | {"source": bundle.digest},
            "controller": self.controller,
            "settings": self.settings,
            "traced": self.traced,
            "software": self.software,
            "attachments": [hashlib.sha256(content).hexdigest() for content in attachments],
        }

    def key(self, bundle: Bundle) -> str:
        described = json.dumps(self.described(bundle), sort_keys=True, default=str)
        return hashlib.sha256(described.encode()).hexdigest()[:32]

    @property
    def runs_users_code(self) -> bool:
        return self.controller.endswith(".py") or ".py:" in str(self.settings.get("state"))

    def is_current(self, record: Record, checker: Checker) -> bool:
        """Whether a stored run under its key may be reused."""
        if not (self.runs_users_code and self.controller_file):
            return True
        return checker.is_unchanged(record["used"], folder=self.controller_file.path.parent)

    @property
    def seed(self) -> int:
        return self.run.seed or 0

    def carry_out(self, bundle: Bundle, running: Running) -> Record:
        with scratch_folder() as scratch:
            worker = Worker("The run", __name__, (scratch / "run.log"), {**os.environ, "TMPDIR": str(scratch)})
            running.add(worker.kill)
            try:
                return json.loads(worker.call("execute", self, bundle))
            except DiskFullError:
                raise
            except (G2PToolError, EngineFailure) as error:
                return {"error": _as_the_user_knows_it(str(error), scratch=scratch, bundle=bundle)}
            finally:
                running.discard(worker.kill)
                worker.close()


def _as_the_user_knows_it(message: str, *, scratch: Path, bundle: Bundle) -> str:
    """Without the temporary folders that a run's files were unpacked in."""
    temporary = rf"{re.escape(str(scratch))}(?:[/\\](?:g2ptool-\w+|scenario|controller|{FILES}\d*))*[/\\]?"
    message = re.sub(temporary + re.escape(bundle.configuration), "the scenario", message)
    return re.sub(temporary, "", message)


def execute(job: Job, bundle: Bundle) -> Record:
    assert job.run.backend
    if (installed := software(job.run.backend)) != job.software:
        raise SimulatorError(f"This worker has {installed}, but the study was started with {job.software}.")
    with scratch_folder() as scratch:
        description = replace(job.run, source=bundle.unpack(scratch / "scenario"))
        chosen = job.controller_file.placed(scratch / "controller") if job.controller_file else job.controller
        watch = Watch(Path(chosen).parent, scratch=scratch.parent) if job.runs_users_code else None
        controller, _ = configure(chosen, description.protocol, job.settings, refuses_idle=False)
        retiming = job.retiming
        with open_run(description, retime=(lambda *_: retiming) if retiming else None) as run, blamed_on(chosen):
            recorder = Recorder(run, traced=job.traced)
            results = run.play(controller, description.seed, observers=recorder.observers)
            used = {"used": watch.used()} if watch else {}
            record = {"job": job.described(bundle), **used, **recorder.record(results)}
            named = [*run.scenario.inputs, chosen, *map(str, job.settings.values())]
            short = ShortPaths(named=named, within=scratch / "scenario")
            return record | {key: short.of(record[key]) for key in ("job", "results", "notes")}


class Engine:
    """A worker process's side of a job."""

    def execute(self, job: Job, bundle: Bundle) -> str:
        return json.dumps(execute(job, bundle))
