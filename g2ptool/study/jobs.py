"""One run of a study: what decides its result, and how it is carried out."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from threading import Lock
from typing import Any, ClassVar
from uuid import uuid4

from g2ptool.backends.description import RunDescription
from g2ptool.controllers import Controller
from g2ptool.controllers.loading import blamed_on, configure
from g2ptool.controllers.user_code import UserFile
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.dependencies import Checker, Watch
from g2ptool.jobs.job import CODE, SCENARIO, Children, PythonJob
from g2ptool.jobs.store import Record
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import ShortPaths
from g2ptool.run.assembly import open_run
from g2ptool.run.loop import Run
from g2ptool.study.record import Recorder


@dataclass(frozen=True, kw_only=True)
class StudyJob(PythonJob):
    """A run and its controller. The scenario's bundle stands in for ``run.source``."""

    run: RunDescription
    controller: str
    """A built-in name, or the name of ``controller_file``."""
    settings: dict[str, object]
    controller_file: UserFile | None = None
    retiming: Retiming | None = None
    """The signal programs of a baseline."""
    traced: bool = False
    """Keep single vehicles and greens too."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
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

    @property
    def runs_users_code(self) -> bool:
        return self.controller.endswith(".py") or ".py:" in str(self.settings.get("state"))

    def is_current(self, record: Record, checker: Checker) -> bool:
        if not (self.runs_users_code and self.controller_file):
            return True
        return checker.is_unchanged(record["used"], folder=self.controller_file.path.parent)

    def execute(self, bundle: Bundle, scratch: Path) -> Record:
        description = replace(self.run, source=bundle.source_in(scratch / SCENARIO), logs_detectors=self.traced)
        chosen = self.controller_file.placed(scratch / CODE) if self.controller_file else self.controller
        watch = Watch(Path(chosen).parent, scratch=scratch.parent) if self.runs_users_code else None
        controller = self._made(chosen)
        retiming = self.retiming
        with open_run(description, retime=(lambda *_: retiming) if retiming else None) as run, blamed_on(chosen):
            played = self.play(run, controller)
            used = {"used": watch.used()} if watch else {}
            record = {"job": self.described(bundle), **used, **played}
            named = [*run.scenario.inputs, chosen, *map(str, self.settings.values())]
            short = ShortPaths(named=named, within=scratch / SCENARIO)
            record |= {key: short.of(record[key]) for key in record.keys() & {"job", "results", "notes"}}
            return json.loads(json.dumps(record))  # as the store would give it back

    def _made(self, name_or_path: str | Path) -> Controller:
        return configure(name_or_path, self.run.protocol, self.settings, refuses_idle=False)[0]

    def play(self, run: Run, controller: Controller) -> Record:
        recorder = Recorder(run, traced=self.traced)
        return recorder.record(run.play(controller, run.description.seed, observers=recorder.observers))


@dataclass(frozen=True, kw_only=True)
class LiveJob(StudyJob):
    """The run of a controller that exists only as an object. It stays in this process, and is never reused."""

    instance: Controller
    token: str = field(default_factory=lambda: uuid4().hex)
    _one_at_a_time: ClassVar[Lock] = Lock()

    def described(self, bundle: Bundle) -> dict[str, Any]:
        return super().described(bundle) | {"token": self.token}

    def run_in_child(self, bundle: Bundle, scratch: Path, children: Children) -> Record:
        bundle.unpack(scratch / SCENARIO)
        with self._one_at_a_time:
            return self.execute(bundle, scratch)

    def _made(self, name_or_path: str | Path) -> Controller:
        return self.instance
