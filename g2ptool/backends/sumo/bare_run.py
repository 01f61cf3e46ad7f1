"""Running SUMO through with nothing watching, for its own outputs. Only cabinets run beside it, where there are any."""

import subprocess
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import NamedTuple

from g2ptool import sumo_install
from g2ptool.backends.base import CabinetRack
from g2ptool.backends.sumo.backend import sumo_worker
from g2ptool.backends.sumo.engine import PlainLaunch
from g2ptool.backends.sumo.launch import arguments_for
from g2ptool.backends.sumo.roadside import loop_elements
from g2ptool.backends.worker import EngineFailure
from g2ptool.errors import SimulatorError
from g2ptool.formats.sumo.options import Options, text_option
from g2ptool.formats.xml import seconds
from g2ptool.formats.xml_out import write_xml
from g2ptool.processes import kill_group, start_child

WhileRunning = Callable[[Callable[[], None]], AbstractContextManager[None]]
"""Is given what ends the child process, for as long as that is at work."""


class Beside(NamedTuple):
    """The cabinets of a scenario, and where its people push their buttons."""

    cabinets: CabinetRack
    kerbs: Mapping[tuple[str, str], int]

    @property
    def signal_ids(self) -> set[str]:
        return set(self.cabinets.signals.values())


def run_through(
    options: Options, folder: Path, *, beside: Beside | None, while_running: WhileRunning = lambda _: nullcontext()
) -> str:
    """Run in that folder until the end that the options give. Returns SUMO's warnings."""
    if beside is None:
        return _on_its_own(options, folder, while_running)
    write_xml(folder / "loops.add.xml", "additional", loop_elements(beside.cabinets))
    options = options | {"additional-files": [*options["additional-files"], "loops.add.xml"]}
    launch = PlainLaunch(
        command=[sumo_install.binary("sumo"), *arguments_for(options)],
        folder=str(folder),
        begin=seconds(text_option(options, "begin")),
        end=seconds(text_option(options, "end")),
        step=seconds(text_option(options, "step-length")),
        cabinets=beside.cabinets,
        kerbs=beside.kerbs,
        inherits_lights="load-state" in options,
    )
    with closing(sumo_worker(folder)) as worker, while_running(worker.kill):
        try:
            worker.call("run_through", launch)
        except EngineFailure as failure:
            raise SimulatorError(sumo_install.errors_in(worker.printed()) or str(failure)) from None
        return worker.printed()


def _on_its_own(options: Options, folder: Path, while_running: WhileRunning) -> str:
    """The child is SUMO itself, so that no run waits for a Python to start."""
    command = [sumo_install.binary("sumo"), *arguments_for(options)]
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    child = start_child(command, cwd=folder, env=sumo_install.environment_for_speed(), **quiet)
    with child, while_running(lambda: kill_group(child.pid)):
        printed: str = child.communicate()[1].decode(errors="replace")
    if child.returncode:
        raise SimulatorError(sumo_install.errors_in(printed) or f"SUMO failed with status {child.returncode}.")
    return printed
