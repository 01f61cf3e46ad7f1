"""A SUMO scenario's demand as single routed vehicles. SUMO's own router expands flows, trips and distributions."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from g2ptool import sumo_install
from g2ptool.backends.sumo.backend import sumo_worker
from g2ptool.backends.sumo.launch import arguments_for
from g2ptool.backends.sumo.log import Log
from g2ptool.backends.worker import EngineFailure
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_observed import Observed, observed_in_sumo
from g2ptool.converters.vehicle_types import USUAL_ACCELERATION
from g2ptool.errors import InputError, SimulatorError
from g2ptool.formats.sumo.census import DEFAULT_TYPE, DemandPeriod, flow_of
from g2ptool.formats.sumo.contents import TRAVELLERS, route_part
from g2ptool.formats.sumo.options import Options, file_option, text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import (
    drop_traffic,
    readable_net,
    readable_options,
    tree_of,
    usable_demand,
    without_intervals,
)
from g2ptool.formats.xml import seconds
from g2ptool.formats.xml_out import write_xml

# What the router needs of the additional files. It would pass anything else on to its output.
_FOR_THE_ROUTER = {
    *("vType", "vTypeDistribution", "route", "routeDistribution", "taz"),
    *("busStop", "trainStop", "containerStop", "chargingStation", "parkingArea"),
}
_ROUTER_OPTIONS = ("seed", "junction-taz", "mapmatch.distance", "mapmatch.junctions", "mapmatch.taz")
_GOLDEN = 0.6180339887  # the golden ratio less 1; its multiples spread evenly between 0 and 1


class RoutedVehicle(NamedTuple):
    id: str
    type: str
    depart: float
    route: tuple[str, ...]
    stops: int
    placed: bool  # it has a position or speed of its own to start or end with
    speed_factor: float | None = None  # where it has one of its own


class SumoType(NamedTuple):
    vehicle_class: str
    values: dict[str, float]


class Routed(NamedTuple):
    vehicles: list[RoutedVehicle]
    types: list[ElementTree.Element]

    def classes(self) -> dict[str, str]:
        """SUMO's vehicle class, by the id of each type."""
        types = (each for top in self.types for each in top.iter("vType"))
        return {"DEFAULT_BIKETYPE": "bicycle"} | {each.attrib["id"]: each.get("vClass", "passenger") for each in types}


class Demand(NamedTuple):
    vehicles: list[RoutedVehicle]
    types: dict[str, SumoType]
    """With all the values of each that the vehicles use."""
    observed: Observed


def routed_demand(scenario: SumoScenario, scratch: Path, report: Conversion) -> Demand:
    observed = Observed({}, {})
    if not scenario.has_demand:
        return Demand([], {}, observed)
    (scratch / "router").mkdir()
    vehicles, types = routed_vehicles(scenario, scratch / "router", report)
    if vehicles:
        (scratch / "run").mkdir()
        until = max(each.depart for each in vehicles) + scenario.step
        try:
            observed = observed_in_sumo(scenario, scratch / "run", until=until)
        except (InputError, SimulatorError):
            reason = "SUMO cannot run the scenario, so trips take the fastest ways, and greens their stated durations"
            report.note("changed", "source of routes and actuated greens", reason)
        vehicles = [_on_its_route(vehicle, observed.routes.get(vehicle.id), report) for vehicle in vehicles]
    write_xml(scratch / "types.xml", "additional", types)
    names = sorted({vehicle.type for vehicle in vehicles})
    resolved = _resolved_types(scenario, scratch, names)
    for kind in (each for found in types for each in found.iter("vType")):
        if "desiredMaxSpeed" in kind.attrib and kind.get("id") in resolved:
            resolved[kind.attrib["id"]].values["desiredMaxSpeed"] = float(kind.attrib["desiredMaxSpeed"])
    return Demand(vehicles, resolved, observed)


def _on_its_route(vehicle: RoutedVehicle, taken: tuple[str, ...] | None, report: Conversion) -> RoutedVehicle:
    if not taken or taken == vehicle.route or (taken[0], taken[-1]) != (vehicle.route[0], vehicle.route[-1]):
        return vehicle
    reason = "they keep the way round the queues that they take in SUMO under the existing plan"
    report.note("changed", "routes", reason, example=vehicle.id)
    return vehicle._replace(route=taken)


def routed_vehicles(scenario: SumoScenario, scratch: Path, report: Conversion) -> Routed:
    """Every vehicle of the demand is among them, or the report lists it as dropped."""
    printed = sumo_install.run_tool("duarouter", arguments_for(_router_options(scenario, scratch))).stderr
    vehicles, types, others, triggered = [], [], Counter[str](), []
    for found in ElementTree.parse(scratch / "routed.xml").getroot():
        if found.tag in ("vType", "vTypeDistribution"):
            types.append(found)
        elif found.tag == "vehicle":
            depart = found.attrib["depart"]
            if depart.isalpha() and depart != "begin":
                triggered.append(found.attrib["id"])
                continue
            time = scenario.begin if depart == "begin" else seconds(depart)
            vehicle = _vehicle(found, depart=time, usual_speed=text_option(scenario.options, "default.departspeed"))
            if scenario.end is None or vehicle.depart < scenario.end:
                vehicles.append(vehicle)
        elif found.tag in TRAVELLERS:
            others[found.tag] += 1
    for name in triggered:
        report.note("dropped", "vehicles", "they leave on a trigger, not at a time", example=name)
    for tag, count in others.items():
        report.note("dropped", f"{tag}s", "CityFlow has only road vehicles", count=count)
    for maker in sorted(scenario.contents.makers):
        report.cautions.append(f"The traffic of {maker} is left out, as SUMO makes it only during a run.")
    _report_missing(scenario, [*triggered, *(vehicle.id for vehicle in vehicles)], Log(printed), report)
    return Routed(list(_scaled(vehicles, scenario)), types)


def _scaled(vehicles: Iterable[RoutedVehicle], scenario: SumoScenario) -> Iterator[RoutedVehicle]:
    """Thinned out or copied evenly. The router would ignore the scale of a vehicle type."""
    period, mark = scenario.period(), text_option(scenario.options, "scale-suffix")
    owed: dict[tuple[str, str, str], float] = {}  # by type, origin and destination
    for vehicle in vehicles:
        (scale,) = scenario.contents.census.scales_of(vehicle.type, period)
        kind = vehicle.type, vehicle.route[0], vehicle.route[-1]
        first_share = len(owed) * _GOLDEN % 1  # so that rare trips are not all rounded the same way
        copies, owed[kind] = divmod(owed.get(kind, first_share) + scale, 1)
        for copy in range(int(copies)):
            yield vehicle._replace(id=f"{vehicle.id}{mark}{copy}") if copy else vehicle


def _router_options(scenario: SumoScenario, scratch: Path) -> Options:
    entries: list[ElementTree.Element] = []
    for path in file_option(scenario.options, "additional-files"):
        root = tree_of(path, silenced=True)
        if path in scenario.contents.replaced_files:
            drop_traffic(root)
        entries += without_intervals(root)
    write_xml(scratch / "definitions.xml", "additional", (entry for entry in entries if entry.tag in _FOR_THE_ROUTER))
    travellers = [entry for entry in entries if entry.tag in TRAVELLERS]
    route_files = []
    if scenario.contents.census.has_random_flow_before(scenario.begin):
        for path in file_option(scenario.options, "route-files"):
            travellers += usable_demand(tree_of(path, silenced=True), scenario)
    else:
        only_routes = replace(scenario, options={"route-files": scenario.options.get("route-files", [])})
        route_files = list(readable_options(only_routes, scratch)["route-files"])
    write_xml(scratch / "demand.xml", "routes", _from_the_begin(travellers, scenario.period()))
    return {
        "net-file": readable_net(scenario, scratch),
        "additional-files": str(scratch / "definitions.xml"),
        "route-files": [str(scratch / "demand.xml"), *route_files],
        "output-file": str(scratch / "routed.xml"),
        "alternatives-output": "NUL",
        "begin": f"{scenario.begin:.3f}",
        "end": "" if scenario.end is None else f"{scenario.end:.3f}",
        "xml-validation": "never",
        "precision": "4",
        "aggregate-warnings": "-1",
        "language": "C",
        **dict.fromkeys(
            ("ignore-errors", "unsorted-input", "no-step-log", "skip-new-routes", "ptline-routing"), "true"
        ),
        **{key: text_option(scenario.options, key) for key in _ROUTER_OPTIONS},
    }


def _from_the_begin(entries: Iterable[ElementTree.Element], period: DemandPeriod) -> Iterator[ElementTree.Element]:
    """The router never returns from a random flow that starts before its begin, so such a flow starts there."""
    for entry in entries:
        is_flow = entry.tag in TRAVELLERS and entry.tag.lower().endswith("flow")
        flow = flow_of(entry.attrib) if is_flow else None
        if flow and flow.is_random:
            begin, end, _ = flow.span(period)
            if end <= period.begin:
                continue
            if begin < period.begin:
                entry.attrib.pop("number", None)
                entry.attrib |= {"begin": f"{period.begin:.3f}", "end": f"{end:.3f}"}
        yield entry


def _vehicle(found: ElementTree.Element, *, depart: float, usual_speed: str) -> RoutedVehicle:
    starts = found.get("departPos", "base"), found.get("departSpeed", usual_speed)
    first, last = route_part(found.attrib)
    route = tuple(next(found.iter("route")).attrib["edges"].split())
    return RoutedVehicle(
        id=found.attrib["id"],
        type=found.get("type", DEFAULT_TYPE),
        depart=depart,
        route=route[first or 0 : None if last is None else last + 1] or route,
        stops=len(list(found.iter("stop"))),
        placed=found.get("arrivalPos", "max") != "max" or any(each not in ("0", "0.0000", "base") for each in starts),
        speed_factor=float(found.attrib["speedFactor"]) if "speedFactor" in found.attrib else None,
    )


def _report_missing(scenario: SumoScenario, made: list[str], log: Log, report: Conversion) -> None:
    def cause_of(name: str) -> str:
        if name in scenario.contents.jumping:
            return "their route has a jump, which CityFlow cannot make"
        if name in log.without_a_route or f"{name}.0" in log.without_a_route:
            return "SUMO finds no route for them"
        said = log.about(name)
        return f'SUMO\'s router said "{said}"' if said else "SUMO's router left them out, and gave no reason"

    unscaled = scenario.period()._replace(scale=1.0, scaled_by_type=False)
    for gap in scenario.contents.census.reconcile(made, unscaled, cause_of=cause_of).gaps:
        report.note("dropped", "vehicles", gap.cause, count=gap.vehicles, example=gap.examples[0])


def _resolved_types(scenario: SumoScenario, scratch: Path, names: list[str]) -> dict[str, SumoType]:
    """Ask SUMO itself, as most values are defaults that depend on the vehicle class."""
    (scratch / "empty.net.xml").write_text('<net version="1.20"/>')  # the real one may need its additional files
    loaded: Options = {key: value for key, value in scenario.options.items() if key.startswith("default.")}
    loaded |= {"net-file": str(scratch / "empty.net.xml"), "additional-files": str(scratch / "types.xml")}
    worker = sumo_worker(scratch)
    try:
        found = worker.call("vehicle_types", ["sumo", *arguments_for(loaded)], names, USUAL_ACCELERATION)
    except EngineFailure as failure:
        reason = sumo_install.errors_in(worker.printed()) or failure
        raise InputError(f"SUMO refused the vehicle types: {reason}") from None
    finally:
        worker.close()
    return {name: SumoType(*described) for name, described in zip(names, found, strict=True)}
