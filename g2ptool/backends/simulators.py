"""The table of simulators: how to make each, and what it can do. Nothing else branches on a simulator's name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

from g2ptool import sumo_install
from g2ptool.backends.base import Backend, CabinetRack
from g2ptool.backends.cityflow import backend as cityflow
from g2ptool.backends.description import RunDescription
from g2ptool.backends.sumo import backend as sumo
from g2ptool.backends.worker import Worker
from g2ptool.errors import InputError
from g2ptool.model.retiming import Retiming


class Feature(Enum):
    """What a run can ask for, and not every simulator has."""

    REMOTE_CONNECTION = auto()
    FILM = auto()
    VEHICLE_CLASSES = auto()
    SIGNAL_PROGRAMS = auto()
    SUMO_OPTIONS = auto()
    LOOPS = auto()


@dataclass(frozen=True, kw_only=True)
class Simulator:
    name: str
    """Also the name of the format that it reads."""
    title: str
    require_installed: Callable[[], object]
    """Raises an error that says how to install it, if it is missing."""
    version: Callable[[], str]
    start_worker: Callable[[Path], Worker]
    """Takes a scratch folder."""
    make_backend: Callable[[Worker, Any, Path, RunDescription, Retiming, CabinetRack | None], Backend]
    """Takes that worker, a scenario in its format, that folder, the run, any programs to load, and any cabinets."""
    lacks: Mapping[Feature, str]
    """What it cannot do, each with the message that refuses it."""
    has_ring_controller: bool = True
    """Whether it runs a NEMA program by itself. If not, one of our cabinets does."""
    cannot_measure: str = ""
    """A sentence for studies."""
    is_installed: Callable[[], bool] = lambda: True
    substitute: str = ""
    """The simulator that runs its scenarios where it is not installed, unless the user has asked for it by name."""
    substitute_note: str = ""

    def require(self, feature: Feature) -> None:
        if feature in self.lacks:
            raise InputError(self.lacks[feature])


_CITYFLOW = Simulator(
    name="cityflow",
    title="CityFlow",
    require_installed=cityflow.require_cityflow,
    version=cityflow.cityflow_version,
    start_worker=cityflow.cityflow_worker,
    make_backend=cityflow.CityFlowBackend,
    lacks={
        Feature.REMOTE_CONNECTION: "--traci and --gui are for SUMO. "
        "Add --backend sumo, or watch CityFlow through --replay.",
        Feature.FILM: "--replay-window is for the page that replays a run on SUMO. Add --backend sumo.",
        Feature.VEHICLE_CLASSES: "CityFlow has no vehicle classes to weigh. Add --backend sumo.",
        Feature.LOOPS: "CityFlow has no loops. Add --backend sumo, or use --sensing detectors.",
        Feature.SIGNAL_PROGRAMS: "actuated and webster are SUMO signal programs. Add --backend sumo.",
        Feature.SUMO_OPTIONS: "Options after `--` are SUMO's, and this run is on CityFlow. Add --backend sumo.",
    },
    has_ring_controller=False,
    cannot_measure="CityFlow cannot measure stops, fuel, CO2, pedestrians or vehicle classes, so they are left out.",
    is_installed=cityflow.has_cityflow,
    substitute="sumo",
    substitute_note="CityFlow is not installed, so this scenario ran on SUMO, whose figures differ. "
    + cityflow.HOW_TO_INSTALL,
)
_SUMO = Simulator(
    name="sumo",
    title="SUMO",
    require_installed=sumo_install.home,
    version=sumo.sumo_version,
    start_worker=sumo.sumo_worker,
    make_backend=sumo.SumoBackend,
    lacks={},
)
SIMULATORS = {simulator.name: simulator for simulator in (_CITYFLOW, _SUMO)}


def simulator_named(name: str) -> Simulator:
    if name not in SIMULATORS:
        raise InputError(f"There is no backend {name!r}. Choose {' or '.join(SIMULATORS)}.")
    return SIMULATORS[name]
