"""``convert``: a scenario in another format."""

from collections.abc import Sequence
from pathlib import Path

from g2ptool.converters.report import Conversion
from g2ptool.converters.targets import CONVERTERS
from g2ptool.converters.to_map import to_map
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike, locate
from g2ptool.formats.reading import without_collection
from g2ptool.formats.scenario import check_size, read_scenario
from g2ptool.outputs import OutputFolder, ShortPaths, write_json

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
    if to not in (*CONVERTERS, *MAP_FORMATS):
        raise InputError(f"Cannot convert to {to!r}. Choose sumo, cityflow, geojson or gpkg.")
    read = read_scenario(locate(scenario, net, demand), sumo_options=sumo_options, begin=begin, end=end)
    if to == read.simulator:
        raise InputError(f"{read.name} is already a {to} scenario. Choose another --to.")
    folder, name, report_name = Path(out), f"network.{to}", REPORT
    if to in MAP_FORMATS and folder.suffix.lower() in (f".{to}", ".json"):
        folder, name, report_name = folder.parent, folder.name, f"{folder.name}.{REPORT}"
    if to in CONVERTERS:
        check_size(read)
    options = {"begin": begin, "end": end, "sumo_options": list(sumo_options)}
    with OutputFolder(folder, command="convert", inputs=read.inputs, options=options).staged() as stage:
        report = to_map(read, stage / name, to) if to in MAP_FORMATS else CONVERTERS[to](read, stage)
        if strict and report.losses:
            losses = "; ".join(map(str, report.losses))
            raise InputError(f"--strict: nothing was written, as converting {read.name} {losses}.")
        report.source = ShortPaths(named=[read.name], within=folder.absolute().parent).of(report.source)
        write_json(stage / report_name, report.to_dict())
    return report
