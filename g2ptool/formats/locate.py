"""Finding a scenario from what a user names."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from g2ptool.errors import InputError, suggest
from g2ptool.formats.reading import chunks
from g2ptool.formats.source import Source

PathLike = str | os.PathLike[str]

_SUMO_CONFIGURATIONS = ("*.sumocfg", "*.sumo.cfg", "*.sumocfg.gz")
_CITYFLOW_FILES = ("*.json", "*.json.gz", "*.cfg")


def demo() -> Path:
    package = Path(__file__).parents[1]
    return package / "demo" if (package / "demo").is_dir() else package.parent / "networks" / "arterial"


def locate(
    scenario: PathLike | None, net: PathLike | None = None, demand: PathLike | Sequence[PathLike] = ()
) -> Source:
    """With nothing named, this is the demo. Demand given with a scenario replaces its own."""
    demands = (Path(demand),) if isinstance(demand, str | os.PathLike) else tuple(map(Path, demand))
    if net is not None:
        if scenario is not None:
            raise InputError("Name either a scenario, or --net with --demand, but not both.")
        return Source(net=Path(net), demand=demands)
    if scenario is None and demands:
        raise InputError("--demand needs its network. Add --net, or name a scenario.")
    path = demo() if scenario is None else Path(scenario)
    if not os.path.lexists(path):
        source = _dataset(str(scenario))
    else:
        source = _source_in(path, bool(demands)) if path.is_dir() else Source(path)
    return replace(source, demand=demands) if demands else source


def _dataset(name: str) -> Source:
    from g2ptool.formats.datasets import catalogue, fetch

    if name not in catalogue():
        raise InputError(
            f"{name} does not exist.{suggest(name, catalogue())} "
            "Name a configuration file, a folder that holds one, or one of `g2ptool datasets`."
        )
    files = fetch(name)
    return Source(net=files[0], demand=(files[1],)) if catalogue()[name].net else Source(files[0])


def _source_in(folder: Path, has_demand: bool) -> Source:
    def files(patterns: Sequence[str]) -> list[Path]:
        return sorted(path for pattern in patterns for path in folder.glob(pattern) if path.is_file())

    found = files(_SUMO_CONFIGURATIONS)
    starts = {} if found else {path: next(chunks(path)) for path in files(_CITYFLOW_FILES) if path.stat().st_size}
    found += [path for path, start in starts.items() if b'"roadnetFile"' in start]
    if len(found) == 1:
        return Source(found[0])
    if found:
        names = ", ".join(path.name for path in found)
        raise InputError(f"The folder {folder} holds several configurations. Name one of: {names}.")
    nets = [path for path, start in starts.items() if b'"intersections"' in start or b'"startIntersection"' in start]
    flows = [path for path, start in starts.items() if b'"route"' in start]
    if len(nets) == 1 and (has_demand or len(flows) == 1):
        return Source(net=nets[0], demand=tuple(flows))
    choices = f" It has {', '.join(path.name for path in nets + flows)}." if nets else ""
    raise InputError(f"The folder {folder} holds no configuration. Name one, or use --net with --demand.{choices}")
