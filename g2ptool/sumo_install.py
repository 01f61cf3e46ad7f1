"""The SUMO that came with the package. Any other installation, and SUMO_HOME, are ignored."""

import os
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from g2ptool.errors import InputError, SimulatorError
from g2ptool.processes import run_child

_REDIRECTS_TRACI = ("LIBSUMO_AS_TRACI", "LIBTRACI_AS_TRACI")  # `import traci` then gives another library


def home() -> Path:
    spec = find_spec("sumo")  # importing it would change this process's environment
    if spec is None or spec.origin is None:
        raise SimulatorError("SUMO is missing from this Python environment. Install g2ptool again, with pip.")
    return Path(spec.origin).parent


def binary(name: str) -> str:
    return str(home() / "bin" / name)


def environment() -> dict[str, str]:
    projections = str(home() / "data" / "proj")
    own = {"SUMO_HOME": str(home()), "PROJ_LIB": projections, "PROJ_DATA": projections}
    inherited = {key: value for key, value in os.environ.items() if key not in _REDIRECTS_TRACI}
    return {**inherited, **own, "PYTHONUTF8": "1"}  # its Python tools open files in the system's encoding


def environment_for_speed() -> dict[str, str]:
    """SUMO allocates many small objects; on glibc, huge pages and a deeper free list make that cheaper."""
    return {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.tcache_count=1024"} | environment()


def errors_in(output: str) -> str:
    """SUMO's error messages, with their continuation lines, on one line."""
    messages, in_error = [], False
    for line in output.splitlines():
        in_error = line.startswith("Error:") or (in_error and line.startswith(" "))
        if in_error:
            messages.append(line.removeprefix("Error:").strip())
    return " ".join(list(dict.fromkeys(messages))[:6])


def run_tool(name: str, arguments: Sequence[str], cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    try:
        done = run_child([binary(name), *arguments], env=environment(), cwd=cwd)
    except OSError as error:
        raise SimulatorError(f"SUMO's {name} could not start: {error.strerror}.") from None
    if done.returncode == 0:
        return done
    if message := errors_in(done.stderr):
        raise InputError(f"SUMO's {name} refused the scenario: {message}")
    raise SimulatorError(f"SUMO's {name} failed with status {done.returncode}: {done.stderr.strip()[-300:]}")
