"""A job: a study's run, a trial of the optimiser, or the training or the test of a model."""

import hashlib
import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import DiskFullError, G2PToolError, InputError, SimulatorError
from g2ptool.jobs.bundle import SUBFOLDERS, Bundle
from g2ptool.jobs.dependencies import Checker
from g2ptool.jobs.software import software
from g2ptool.jobs.store import Record
from g2ptool.outputs import scratch_folder

SCENARIO, CODE = "scenario", "code"
"""In a job's scratch folder: where its bundle is unpacked, and where a user's files are put if they are not here."""


class Children:
    """The child processes that are at work, so that another thread can end them."""

    def __init__(self) -> None:
        self._kills: set[Callable[[], None]] = set()

    @contextmanager
    def including(self, kill: Callable[[], None]) -> Iterator[None]:
        self._kills.add(kill)
        try:
            yield
        finally:
            self._kills.discard(kill)

    def kill(self) -> None:
        for kill in list(self._kills):
            kill()


class Job(ABC):
    """With its bundle, it holds all that it needs, so it can be pickled and carried out on any machine."""

    @abstractmethod
    def described(self, bundle: Bundle) -> dict[str, Any]:
        """All that decides the result, as plain values."""

    @abstractmethod
    def run_in_child(self, bundle: Bundle, scratch: Path, children: Children) -> Record:
        """Do the work in a process of its own, which may write in the folder ``scratch``."""

    def key(self, bundle: Bundle) -> str:
        described = json.dumps(self.described(bundle), sort_keys=True, default=str)
        return hashlib.sha256(described.encode()).hexdigest()[:32]

    def is_current(self, record: Record, checker: Checker) -> bool:
        """Whether a record that is stored under its key may be reused."""
        return True

    def carry_out(self, bundle: Bundle, children: Children) -> Record:
        """Whatever goes wrong becomes the record, but for a full disk, which would fail the next job too."""
        with scratch_folder() as scratch:
            try:
                return self.run_in_child(bundle, scratch, children)
            except DiskFullError:
                raise
            except (G2PToolError, EngineFailure) as error:
                message = _without_temporary_folders(str(error), scratch=scratch, bundle=bundle)
                return {"error": message, "is_bad_input": isinstance(error, InputError)}


def raise_if_failed(record: Record, what_failed: str) -> None:
    if "error" in record:
        kind = InputError if record.get("is_bad_input") else SimulatorError
        raise kind(f"{what_failed}: {record['error']}")


def _without_temporary_folders(message: str, *, scratch: Path, bundle: Bundle) -> str:
    own_folder = rf"g2ptool-\w+|(?:{SCENARIO}|{CODE}|{SUBFOLDERS})(?=[/\\])"
    temporary = rf"{re.escape(str(scratch))}(?:[/\\](?:{own_folder}))*[/\\]?"
    if bundle.configuration:
        message = re.sub(temporary + re.escape(bundle.configuration), "the scenario", message)
    return re.sub(temporary, "", message)


@dataclass(frozen=True, kw_only=True)
class PythonJob(Job):
    """A job whose child process is a Python of its own."""

    software: dict[str, str]
    """The versions where it was made. A machine with any others refuses it."""

    @abstractmethod
    def execute(self, bundle: Bundle, scratch: Path) -> Record:
        """The work itself, in the child process. The bundle lies unpacked in ``scratch / SCENARIO``."""

    def run_in_child(self, bundle: Bundle, scratch: Path, children: Children) -> Record:
        with closing(python_worker("run", __name__, scratch)) as worker, children.including(worker.kill):
            return worker.call("execute", self, bundle)


def python_worker(role: str, module: str, scratch: Path) -> Worker:
    """Its temporary files lie in ``scratch``, so that they go even if it is killed."""
    return Worker(f"The {role}", module, scratch / f"{role}.log", {**os.environ, "TMPDIR": str(scratch)})


class Engine:
    """The child process's side of a ``PythonJob``."""

    def execute(self, job: PythonJob, bundle: Bundle) -> Record:
        installed = software(*job.software)
        if installed != job.software:
            raise SimulatorError(f"This worker has {installed}, but the work was started with {job.software}.")
        with scratch_folder() as scratch:
            bundle.unpack(scratch / SCENARIO)
            return job.execute(bundle, scratch)
