"""A scenario frozen as bytes, so that a run needs no shared disk and no later edit can reach it."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Sequence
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
from g2ptool.formats.sumo.stand_ins import drop_traffic, without_outputs
from g2ptool.formats.xml_out import element

AnyPath = TypeVar("AnyPath", bound=PurePath)

FILES = "files"
ONLY_FOR_THE_GUI = ("gui-settings-file", "edgedata-files", "alternative-net-file", "selection-file")


@dataclass(frozen=True)
class Bundle:
    files: dict[str, bytes]
    """By relative path. The scenario's own keep their places relative to each other."""
    configuration: str

    @cached_property
    def digest(self) -> str:
        listed = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        return hashlib.sha256(json.dumps(listed, sort_keys=True).encode()).hexdigest()

    def unpack(self, folder: Path) -> Source:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return Source(folder / self.configuration)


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
