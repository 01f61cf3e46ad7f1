"""Finding a scenario from what a user names, and reading it."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.sumo_scenario import SumoScenario, read_sumo_scenario

PathLike = str | os.PathLike[str]
Scenario = SumoScenario

_CONFIGURATIONS = ("*.sumocfg", "*.sumo.cfg", "*.sumocfg.gz")


def demo() -> Path:
    package = Path(__file__).parent
    return package / "demo" if (package / "demo").is_dir() else package.parent / "networks" / "arterial"


@dataclass(frozen=True)
class Source:
    """The files of a scenario: a configuration, or a network with its demand."""

    configuration: Path | None = None
    net: Path | None = None
    demand: tuple[Path, ...] = ()

    def read(self, sumo_options: Sequence[str] = (), begin: float | None = None, end: float | None = None) -> Scenario:
        for name, value in (("begin", begin), ("end", end)):
            if value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"--{name} must be a time of 0 s or more, not {value}.")
        scenario = read_sumo_scenario(self.configuration, self.net, self.demand, sumo_options, begin, end)
        if scenario.end is not None and scenario.end <= scenario.begin:
            raise InputError(
                f"{scenario.name} would end at {scenario.end:g} s, but begins at {scenario.begin:g} s. "
                "--begin and --end are times on the scenario's clock; give a later end."
            )
        return scenario


def locate(
    scenario: PathLike | None, net: PathLike | None = None, demand: PathLike | Sequence[PathLike] = ()
) -> Source:
    """With nothing named, this is the demo."""
    demands = (Path(demand),) if isinstance(demand, str | os.PathLike) else tuple(map(Path, demand))
    if net is not None or demands:
        if scenario is not None:
            raise InputError("Name either a scenario, or --net with --demand, but not both.")
        if net is None:
            raise InputError("--demand needs its network. Add --net.")
        return Source(net=Path(net), demand=demands)
    path = demo() if scenario is None else Path(scenario)
    if not os.path.lexists(path):
        raise InputError(f"{path} does not exist. Name a configuration file, or a folder that holds one.")
    return Source(_configuration_in(path) if path.is_dir() else path)


def _configuration_in(folder: Path) -> Path:
    found = sorted(path for pattern in _CONFIGURATIONS for path in folder.glob(pattern))
    if not found:
        raise InputError(f"The folder {folder} holds no configuration. Name one, or use --net with --demand.")
    if len(found) > 1:
        raise InputError(
            f"The folder {folder} holds several configurations. Name one of: {', '.join(p.name for p in found)}."
        )
    return found[0]
