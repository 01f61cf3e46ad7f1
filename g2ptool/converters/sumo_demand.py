"""A SUMO scenario's demand as single routed vehicles. SUMO's own router expands flows, trips and distributions."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from g2ptool import sumo_install
from g2ptool.backends.sumo.backend import sumo_worker
from g2ptool.backends.sumo.launch import arguments_for
from g2ptool.backends.worker import EngineFailure
from g2ptool.converters.report import Conversion
from g2ptool.converters.vehicle_types import USUAL_ACCELERATION
from g2ptool.errors import InputError
from g2ptool.scenarios.sumo.options import Options, text_option
from g2ptool.scenarios.sumo.scenario import SumoScenario
from g2ptool.scenarios.sumo.stand_ins import readable_options
from g2ptool.scenarios.xml import seconds
from g2ptool.scenarios.xml_out import write_xml

_NO_ROUTE = re.compile(r"The (?:vehicle|trip|flow) '(.*)' has no valid route")


class RoutedVehicle(NamedTuple):
    id: str
    type: str
    depart: float
    route: tuple[str, ...]
    stops: int
    placed: bool  # it has a position or speed of its own to start or end with


class SumoType(NamedTuple):
    vehicle_class: str
    values: dict[str, float]


class Routed(NamedTuple):
    vehicles: list[RoutedVehicle]
    types: list[ElementTree.Element]


def routed_demand(
    scenario: SumoScenario, scratch: Path, report: Conversion
) -> tuple[list[RoutedVehicle], dict[str, SumoType]]:
    """The vehicles, and all the values of each type that they use."""
    if not scenario.has_demand:
        return [], {}
    (scratch / "router").mkdir()
    vehicles, types = routed_vehicles(scenario, scratch / "router", report)
    write_xml(scratch / "types.xml", "additional", types)
    names = sorted({vehicle.type for vehicle in vehicles})
    return vehicles, _resolved_types(readable_options(scenario, scratch), scratch, names)


def routed_vehicles(scenario: SumoScenario, scratch: Path, report: Conversion) -> Routed:
    options = readable_options(scenario, scratch)
    additional = list(zip(scenario.options["additional-files"], options["additional-files"], strict=True))
    with_demand = [readable for name, readable in additional if Path(name) in scenario.demand_files]
    router: Options = {
        "net-file": options["net-file"],
        "additional-files": [readable for _, readable in additional if readable not in with_demand],
        "route-files": [*with_demand, *options.get("route-files", [])],
        "output-file": str(scratch / "routed.xml"),
        "alternatives-output": "NUL",
        "begin": f"{scenario.begin:.3f}",
        "xml-validation": "never",
        "precision": "4",
        "aggregate-warnings": "-1",
        **dict.fromkeys(("ignore-errors", "unsorted-input", "no-step-log", "skip-new-routes"), "true"),
        **{key: text_option(scenario.options, key) for key in ("seed", "scale", "junction-taz")},
    }
    if scenario.end is not None:
        router["end"] = f"{scenario.end:.3f}"
    warnings = sumo_install.run_tool("duarouter", arguments_for(router)).stderr
    for name in dict.fromkeys(_NO_ROUTE.findall(warnings)):
        report.note("dropped", "vehicles", "SUMO finds no route for them", example=name)

    vehicles, types, others = [], [], Counter[str]()
    root = ElementTree.parse(scratch / "routed.xml").getroot()
    for found in root:
        if found.tag in ("vType", "vTypeDistribution"):
            types.append(found)
        elif found.tag != "vehicle":
            others[found.tag] += 1
        elif (depart := found.attrib["depart"]).isalpha():
            report.note("dropped", "vehicles", "they leave on a trigger, not at a time", example=found.attrib["id"])
        elif scenario.end is None or seconds(depart) < scenario.end:
            route = tuple(next(found.iter("route")).attrib["edges"].split())
            placed = any(
                found.get(key, "0") not in ("0", "0.0000", "base") for key in ("departPos", "arrivalPos", "departSpeed")
            )
            kind, stops = found.get("type", "DEFAULT_VEHTYPE"), len(list(found.iter("stop")))
            vehicles.append(RoutedVehicle(found.attrib["id"], kind, seconds(depart), route, stops, placed))
    for tag, count in others.items():
        report.note("dropped", f"{tag}s", "CityFlow has only road vehicles", count=count)
    return Routed(vehicles, types)


def _resolved_types(options: Options, scratch: Path, names: list[str]) -> dict[str, SumoType]:
    """Ask SUMO itself, as most values are defaults that depend on the vehicle class."""
    loaded: Options = {"net-file": options["net-file"], "additional-files": str(scratch / "types.xml")}
    worker = sumo_worker(scratch)
    try:
        found = worker.call("vehicle_types", ["sumo", *arguments_for(loaded)], names, USUAL_ACCELERATION)
    except EngineFailure as failure:
        raise InputError(
            f"SUMO refused the vehicle types: {sumo_install.errors_in(worker.printed()) or failure}"
        ) from None
    finally:
        worker.close()
    return {name: SumoType(*described) for name, described in zip(names, found, strict=True)}
