"""A scenario frozen as bytes, so that a run needs no shared disk and no later edit can reach it."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, singledispatch
from pathlib import Path, PurePath
from typing import TypeVar
from xml.etree import ElementTree

from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.reading import decoded
from g2ptool.formats.scenario import Scenario
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.options import file_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import (
    drop_traffic,
    readable_options,
    state_without_programs,
    without_outputs,
    write_tree,
)
from g2ptool.formats.xml_out import element
from g2ptool.outputs import scratch_folder

AnyPath = TypeVar("AnyPath", bound=PurePath)

FILES = "files"
FOLDER_DIGITS = 16  # of a scenario's digest, which name its folder in a bundle of several
SUBFOLDERS = rf"{FILES}\d*|[0-9a-f]{{{FOLDER_DIGITS}}}"
"""A pattern for the folders that a bundle adds to the user's own."""
ONLY_FOR_THE_GUI = ("gui-settings-file", "edgedata-files", "alternative-net-file", "selection-file")


@dataclass(frozen=True)
class Bundle:
    files: dict[str, bytes]
    """By relative path. The scenario's own keep their places relative to each other."""
    configuration: str = ""
    """Which of the files describes the scenario, if it holds just one."""

    @cached_property
    def digest(self) -> str:
        listed = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        return hashlib.sha256(json.dumps(listed, sort_keys=True).encode()).hexdigest()

    def unpack(self, folder: Path) -> None:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    def source_in(self, folder: Path) -> Source:
        """The scenario, once it is unpacked there."""
        return Source(folder / self.configuration)

    def in_own_folder(self) -> "Bundle":
        """The same in a folder that is named after its content, so that its files can join another bundle's."""
        folder = self.digest[:FOLDER_DIGITS]
        files = {f"{folder}/{name}": content for name, content in self.files.items()}
        return Bundle(files, f"{folder}/{self.configuration}")


def places_in_bundle(paths: Sequence[AnyPath]) -> dict[AnyPath, str]:
    """Where each file lies in a bundle. Those on one drive keep their places relative to each other."""
    by_drive: dict[str, dict[AnyPath, AnyPath]] = defaultdict(dict)
    for path in paths:
        by_drive[path.anchor.lower()][path] = type(path)(os.path.normpath(path))
    places = {}
    for number, plain in enumerate(by_drive.values()):
        first = next(iter(plain.values()))
        root = next(folder for folder in first.parents if all(path.is_relative_to(folder) for path in plain.values()))
        for path, full in plain.items():
            # A comma would split the name in SUMO's lists.
            places[path] = f"{FILES}{number or ''}/{full.relative_to(root).as_posix()}".replace(",", "_")
    return places


def _without_traffic(path: Path) -> bytes:
    root = ElementTree.fromstring(decoded(path).text)
    drop_traffic(root)
    return ElementTree.tostring(root)


@singledispatch
def bundle_of(scenario: Scenario) -> Bundle:
    raise NotImplementedError


@bundle_of.register
def _(scenario: SumoScenario) -> Bundle:
    options = {key: value for key, value in without_outputs(scenario).options.items() if key not in ONLY_FOR_THE_GUI}
    named = [Path(name) for value in options.values() if isinstance(value, list) for name in value]
    place = places_in_bundle(
        [path for path in (*named, *scenario.contents.files, *scenario.model_files) if path.is_file()]
    )
    values = {
        key: value if isinstance(value, str) else ",".join(place.get(Path(name), name) for name in value)
        for key, value in options.items()
    }
    values |= {"begin": f"{scenario.begin:.3f}", "end": "-1" if scenario.end is None else f"{scenario.end:.3f}"}
    configuration = element("configuration", {}, *(element(key, {"value": values[key]}) for key in sorted(values)))
    replaced = scenario.contents.replaced_files - set(file_option(scenario.options, "route-files"))
    files = {name: _without_traffic(path) if path in replaced else path.read_bytes() for path, name in place.items()}
    return Bundle(files | {"run.sumocfg": ElementTree.tostring(configuration)}, "run.sumocfg")


@bundle_of.register
def _(scenario: CityFlowScenario) -> Bundle:
    configuration = {"roadnetFile": "roadnet.json", "flowFile": "flow.json", "interval": scenario.step}
    configuration |= {"laneChange": scenario.lane_change} | ({} if scenario.end is None else {"endTime": scenario.end})
    flows = (
        scenario.flow_file.read_bytes()
        if scenario.flow_file
        else json.dumps([f.as_entry() for f in scenario.flows]).encode()
    )
    files = {"roadnet.json": scenario.roadnet.document.path.read_bytes(), "flow.json": flows}
    return Bundle(files | {"config.json": json.dumps(configuration).encode()}, "config.json")


def bundle_for_bare_sumo(
    scenario: SumoScenario, *, reprogrammed: Collection[str], in_cabinets: Collection[str], without: tuple[str, ...]
) -> Bundle:
    """The scenario with its files mended, as no backend will do that. Its configuration is its options in JSON.

    No schedule or saved state reaches the ``reprogrammed`` signals. ``without`` has prefixes of options to drop.
    """
    files, options = {}, {}
    with scratch_folder() as scratch:
        readable = readable_options(
            without_outputs(scenario), scratch, silenced=True, reprogrammed=reprogrammed, in_cabinets=in_cabinets
        )
        for number, state in enumerate(file_option(readable, "load-state")):
            root = state_without_programs(state, reprogrammed)
            readable["load-state"] = [str(write_tree(root, scratch / f"state-{number}"))]
        for option, value in readable.items():
            if option in ONLY_FOR_THE_GUI or option.startswith(without):
                continue
            if not isinstance(value, str):
                places = {}
                for number, name in enumerate(value):
                    if Path(name).is_file():
                        places[name] = f"{option}-{number}.xml.gz" if name.endswith(".gz") else f"{option}-{number}.xml"
                        files[places[name]] = Path(name).read_bytes()
                value = [places.get(name, name) for name in dict.fromkeys(value)]
            options[option] = value
    options["begin"] = f"{scenario.begin:.3f}"
    return Bundle(files | {"options.json": json.dumps(options, sort_keys=True).encode()}, "options.json")
