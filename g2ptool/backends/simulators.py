"""The table of simulators: how to make each, and what it can do. Nothing else branches on a simulator's name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool import sumo_install
from g2ptool.backends.base import Backend
from g2ptool.backends.cityflow.backend import (
    HOW_TO_INSTALL,
    CityFlowBackend,
    cityflow_version,
    cityflow_worker,
    has_cityflow,
    require_cityflow,
)
from g2ptool.backends.description import RunDescription
from g2ptool.backends.sumo.backend import SumoBackend, sumo_version, sumo_worker
from g2ptool.backends.worker import Worker
from g2ptool.errors import InputError
from g2ptool.model.retiming import Retiming


class Feature(Enum):
    """What a run can ask for, and not every simulator has."""

    REMOTE_CONNECTION = auto()
    REPLAY = auto()
    VEHICLE_CLASSES = auto()
    SIGNAL_PROGRAMS = auto()
    SUMO_OPTIONS = auto()


class Substitute(NamedTuple):
    """What runs a simulator's scenarios where that is missing, unless the user has asked for it by name."""

    name: str
    is_needed: Callable[[], bool]
    note: str


@dataclass(frozen=True, kw_only=True)
class Simulator:
    name: str
    """Also the name of the format that it reads."""
    require_installed: Callable[[], object]
    """Raises an error that says how to install it, if it is missing."""
    version: Callable[[], str]
    start_worker: Callable[[Path], Worker]
    """Takes a scratch folder."""
    make_backend: Callable[[Worker, Any, Path, RunDescription, Retiming], Backend]
    """Takes that worker, a scenario in its format, that folder, the run, and any signal programs to load."""
    lacks: Mapping[Feature, str]
    """What it cannot do, each with the message that refuses it."""
    cannot_measure: str = ""
    """A sentence for studies."""
    substitute: Substitute | None = None
    """For a simulator that may be missing."""

    def require(self, feature: Feature) -> None:
        if feature in self.lacks:
            raise InputError(self.lacks[feature])


SIMULATORS = {
    simulator.name: simulator
    for simulator in (
        Simulator(
            name="cityflow",
            require_installed=require_cityflow,
            version=cityflow_version,
            start_worker=cityflow_worker,
            make_backend=CityFlowBackend,
            lacks={
                Feature.REMOTE_CONNECTION: "--traci and --gui are for SUMO. "
                "Add --backend sumo, or watch CityFlow through --replay.",
                Feature.VEHICLE_CLASSES: "CityFlow has no vehicle classes to weigh. Add --backend sumo.",
                Feature.SIGNAL_PROGRAMS: "actuated and webster are SUMO signal programs. Add --backend sumo.",
                Feature.SUMO_OPTIONS: "Options after `--` are SUMO's, and this run is on CityFlow. Add --backend sumo.",
            },
            cannot_measure="CityFlow cannot measure stops, fuel, CO2, pedestrians or vehicle classes, "
            "so they are left out.",
            substitute=Substitute(
                name="sumo",
                is_needed=lambda: not has_cityflow(),
                note=f"CityFlow is not installed, so this scenario ran on SUMO, whose figures differ. {HOW_TO_INSTALL}",
            ),
        ),
        Simulator(
            name="sumo",
            require_installed=sumo_install.home,
            version=sumo_version,
            start_worker=sumo_worker,
            make_backend=SumoBackend,
            lacks={Feature.REPLAY: "--replay is for CityFlow. Add --backend cityflow, or watch SUMO with --gui."},
        ),
    )
}


def simulator_named(name: str) -> Simulator:
    if name not in SIMULATORS:
        raise InputError(f"There is no backend {name!r}. Choose {' or '.join(SIMULATORS)}.")
    return SIMULATORS[name]
