"""Runs a simulator's engine in a child process.

An engine may crash, hang in its destructor, print to standard output, or allow one simulation per process. None of
that reaches the caller. The child cannot outlive its parent.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import G2PToolError, SimulatorError
from g2ptool.processes import follow_parent, kill_group, start_child

# The parent's import path, not the working directory, where a user's random.py could hide Python's.
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from g2ptool.backends.worker import serve; serve(sys.argv[2], int(sys.argv[3]))"
)
_CATCH_UP = ""  # in place of a method: reply once all earlier work is over


class EngineFailure(Exception):
    """The engine raised an exception and is still alive."""


class EarlyReply(NamedTuple):
    """An engine returns this to go on working after it has replied. If that work fails, the next call does."""

    value: Any
    then: Callable[[], None]


class Worker:
    """Calls the methods of the class ``Engine`` in ``module``. What the engine prints goes to the file ``log``."""

    def __init__(self, simulator: str, module: str, log: Path, environment: Mapping[str, str] | None = None) -> None:
        self._simulator, self._log = simulator, log
        path = [str(Path(entry).absolute()) for entry in sys.path if entry and entry != str(Path.cwd())]
        path.append(str(Path(__file__).parents[2]))  # the folder that holds this package
        with log.open("ab") as output:
            self._process = start_child(
                [sys.executable, "-P", "-c", _BOOT, json.dumps(path), module, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env={**(environment or os.environ), "OPENBLAS_NUM_THREADS": "1"},
            )

    def call(self, method: str, *arguments: object, meanwhile: Callable[[], None] | None = None) -> Any:
        """``meanwhile`` runs in this process while the engine works."""
        self.send(method, *arguments)
        if meanwhile:
            meanwhile()
        return self.receive()

    def send(self, method: str, *arguments: object) -> None:
        assert self._process.stdin
        try:
            pickle.dump((method, arguments), self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
        except OSError:
            raise self._crash() from None

    def receive(self) -> Any:
        assert self._process.stdout
        try:
            value = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise self._crash() from None
        if isinstance(value, Exception):
            raise value
        return value

    def printed(self) -> str:
        return self._log.read_text(encoding="utf-8", errors="replace")

    def forget_printed(self) -> None:
        """Also what the work after an early reply has yet to print, and any failure of that work."""
        self.call(_CATCH_UP)
        self._log.write_bytes(b"")

    def _crash(self) -> SimulatorError:
        status = self._process.wait()
        how = f"signal {signal.Signals(-status).name}" if status < 0 else f"exit status {status}"
        message = f"{self._simulator} crashed ({how})."
        if lines := self.printed().strip().splitlines():
            message += f" Its last message was: {lines[-1]}"
        return SimulatorError(message)

    def kill(self) -> None:
        """Safe to call from another thread: a call under way then fails as after a crash."""
        kill_group(self._process.pid)

    def close(self) -> None:
        if self._process.stdout and not self._process.stdout.closed:
            self.kill()
            with suppress(OSError):
                self._process.__exit__(None, None, None)


def _value_or_failure(owner: object, method: str, *arguments: object) -> Any:
    try:
        return getattr(owner, method)(*arguments)
    except G2PToolError as error:
        return error
    except Exception as error:
        return EngineFailure(str(error) or type(error).__name__)


def serve(module: str, parent: int) -> None:
    if sys.platform != "linux":
        follow_parent(parent)
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    engine = import_module(module).Engine()
    late_failure = None
    try:
        while True:
            method, arguments = pickle.load(requests)
            value = None if method == _CATCH_UP else late_failure or _value_or_failure(engine, method, *arguments)
            pickle.dump(value.value if isinstance(value, EarlyReply) else value, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
            late_failure = _value_or_failure(value, "then") if isinstance(value, EarlyReply) else None
    finally:
        kill_group(os.getpid())  # takes a TraCI server along, and runs no destructor
        os._exit(0)
