"""``convert``: a scenario in another format."""

from collections.abc import Sequence
from pathlib import Path

from g2ptool.converters.report import Conversion
from g2ptool.converters.to_cityflow import to_cityflow
from g2ptool.converters.to_map import to_map
from g2ptool.converters.to_sumo import to_sumo
from g2ptool.errors import InputError
from g2ptool.outputs import staged, write_json
from g2ptool.scenarios.locate import PathLike, Scenario, locate
from g2ptool.scenarios.reading import without_collection
from g2ptool.scenarios.sumo.scenario import SumoScenario

MAP_FORMATS = ("geojson", "gpkg")
REPORT = "conversion.json"


@without_collection()
def convert(
    scenario: PathLike | None = None,
    *,
    to: str,
    out: PathLike,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    begin: float | None = None,
    end: float | None = None,
    strict: bool = False,
    sumo_options: Sequence[str] = (),
) -> Conversion:
    """Convert a scenario, and save the account of it beside the result.

    Args:
        to: ``sumo``, ``cityflow``, ``geojson`` or ``gpkg``.
        out: A folder. For a map format it may instead be a file with that format's extension.
        strict: Write nothing, and raise InputError, if anything would be changed or dropped.

    The other arguments are those of ``simulate``.
    """
    if to not in ("sumo", "cityflow", *MAP_FORMATS):
        raise InputError(f"Cannot convert to {to!r}. Choose sumo, cityflow, geojson or gpkg.")
    read = locate(scenario, net, demand).read(sumo_options, begin, end)
    if to == read.simulator:
        raise InputError(f"{read.name} is already a {to} scenario. Choose another --to.")
    folder, name, report_name = Path(out), f"network.{to}", REPORT
    if to in MAP_FORMATS and folder.suffix.lower() in (f".{to}", ".json"):
        folder, name, report_name = folder.parent, folder.name, f"{folder.name}.{REPORT}"
    with staged(folder, read.inputs) as stage:
        report = to_map(read, stage / name, to) if to in MAP_FORMATS else to_other_simulator(read, stage, folder)
        if strict and report.losses:
            raise InputError(
                f"--strict: nothing was written, as converting {read.name} {'; '.join(map(str, report.losses))}."
            )
        write_json(stage / report_name, report.to_dict())
    return report


def to_other_simulator(scenario: Scenario, folder: Path, final_folder: Path) -> Conversion:
    return (
        to_cityflow(scenario, folder, final_folder) if isinstance(scenario, SumoScenario) else to_sumo(scenario, folder)
    )
