"""A SUMO scenario as a CityFlow roadnet, flow and configuration."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from g2ptool.backends.cityflow.backend import REPLAY_FILES
from g2ptool.converters import vehicle_types
from g2ptool.converters.cityflow_roads import RoadnetBuilder
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_demand
from g2ptool.converters.sumolib_net import read_net
from g2ptool.errors import InputError
from g2ptool.formats.cityflow.flow import ONE_ROAD, CityFlowFlow
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.xml import seconds
from g2ptool.outputs import scratch_folder, write_json

CONFIGURATION, ROADNET, FLOW = "config.json", "roadnet.json", "flow.json"

FEW_LOOPS = 0.02  # of the routes

_NOT_MOTOR_TRAFFIC = {
    *("pedestrian", "bicycle", "wheelchair", "scooter", "tram", "subway", "cable_car", "ship", "aircraft", "drone"),
    *("rail", "rail_urban", "rail_electric", "rail_fast", "container"),
}


def to_cityflow(scenario: SumoScenario, folder: Path) -> Conversion:
    report = Conversion(scenario.name, "cityflow")
    builder = RoadnetBuilder(scenario, read_net(scenario), report)
    roadnet = builder.build()
    if not roadnet["roads"]:
        raise InputError(f"{scenario.name} has no road that cars may use, and CityFlow has nothing else.")
    (folder / ROADNET).write_text(json.dumps(roadnet, ensure_ascii=False, separators=(",", ":")), encoding="utf-8")
    with scratch_folder() as scratch:
        flows = list(_flows(scenario, builder, scratch, report))
    # SUMO's networks rely on lane changes, but CityFlow's loses its place on a route that repeats a road.
    loops = sum(len(set(flow.route)) < len(flow.route) for flow in flows)
    lane_change = not builder.came_from_cityflow and loops <= FEW_LOOPS * len(flows)
    if lane_change:
        flows = [flow._replace(route=_without_loops(flow.route)) for flow in flows]
        report.note("changed", "routes", "their loop is cut out, as CityFlow cannot change lanes on one", count=loops)
    elif not builder.came_from_cityflow:
        report.note("dropped", "lane changing", "many routes have a loop, and CityFlow cannot change lanes on one")
    entries = [json.dumps(flow.as_entry(), ensure_ascii=False) for flow in flows]
    (folder / FLOW).write_text("[\n" + ",\n".join(entries) + "\n]\n", encoding="utf-8")
    _report_settings(scenario, report)
    config: dict[str, Any] = {
        "interval": 1.0,
        "seed": int(text_option(scenario.options, "seed")),
        "dir": "./",  # CityFlow counts it from the folder that it is started in
        "roadnetFile": ROADNET,
        "flowFile": FLOW,
        "rlTrafficLight": False,
        "laneChange": lane_change,
        "saveReplay": False,
        "roadnetLogFile": REPLAY_FILES[0],
        "replayLogFile": REPLAY_FILES[1],
    }
    if scenario.end is not None:
        config["endTime"] = scenario.end - scenario.begin
    write_json(folder / CONFIGURATION, config)
    return report


def _report_settings(scenario: SumoScenario, report: Conversion) -> None:
    for tag, count in scenario.contents.extras.items():
        report.note("dropped", f"<{tag}> elements", "CityFlow has nothing like them", count=count)
    if seconds(text_option(scenario.options, "time-to-teleport")) > 0:
        report.note("dropped", "teleport setting", "in CityFlow a vehicle that is stuck stays, and blocks those behind")
    if "load-state" in scenario.options:
        report.note("dropped", "saved state", "CityFlow starts with empty roads, without the vehicles in it")
    if scenario.reroutes:
        report.note("dropped", "rerouting", "in CityFlow a vehicle keeps its first route")
    if scenario.step != 1:
        report.note("changed", "step length", f"from {scenario.step:g} s to CityFlow's usual 1 s")
    if scenario.begin:
        report.note("changed", "clock", f"CityFlow starts at 0, so all times are {scenario.begin:g} s earlier")


def _flows(
    scenario: SumoScenario, builder: RoadnetBuilder, scratch: Path, report: Conversion
) -> Iterator[CityFlowFlow]:
    vehicles, types = routed_demand(scenario, scratch, report)
    mapped = {}
    for name, (vehicle_class, values) in types.items():
        if vehicle_class in _NOT_MOTOR_TRAFFIC:
            continue
        came_from_cityflow = vehicle_types.USUAL_ACCELERATION in values
        top_speed = values["maxSpeed"] if came_from_cityflow else min(values["maxSpeed"], builder.top_speed)
        mapped[name] = vehicle_types.as_cityflow(values | {"maxSpeed": top_speed})
        report.note("kept", "vehicle types")
        if values["sigma"] > 0 or values["speedDev"] > 0:
            report.note("changed", "vehicle types", "CityFlow has no driver noise or spread of speeds", example=name)
        if values["tau"] < scenario.step:
            reason = "with a tau under the step they collide in SUMO, which moves them past queues; not in CityFlow"
            report.note("changed", "vehicle types", reason, example=name)
    for vehicle in sorted(vehicles, key=lambda vehicle: (vehicle.depart, _natural(vehicle.id))):
        route = tuple(road for road in vehicle.route if road in scenario.network.road_index)
        if vehicle.type not in mapped:
            problem = f"CityFlow has no {types[vehicle.type].vehicle_class} class"
        elif not route or not builder.drivable(route):
            problem = "their route needs a lane or turn that cars may not use"
        else:
            problem = ONE_ROAD if len(route) == 1 else ""
        if problem:
            report.note("dropped", "vehicles", problem, example=vehicle.id)
            continue
        time = math.ceil(vehicle.depart - scenario.begin - 1e-6)
        if scenario.end is not None:
            time = min(time, math.ceil(scenario.end - scenario.begin) - 1)
        report.note("kept", "vehicles")
        reason = "CityFlow's vehicles do not stop on the way"
        report.note("dropped", "stops", reason, count=vehicle.stops, example=vehicle.id)
        if time != vehicle.depart - scenario.begin:
            report.note("changed", "departure times", "rounded to whole seconds")
        if vehicle.placed:
            report.note("changed", "trip ends", "in CityFlow a trip starts at rest and covers whole roads")
        yield CityFlowFlow(vehicle.id, mapped[vehicle.type], route, time, time, 1.0)


def _without_loops(route: tuple[str, ...]) -> tuple[str, ...]:
    direct: list[str] = []
    for road in route:
        if road in direct:
            del direct[direct.index(road) :]
        direct.append(road)
    return tuple(direct) if len(direct) > 1 else route[:-1]  # a round trip stops a road short


def _natural(name: str) -> list[str]:
    """A key that puts flow_9 before flow_10."""
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]
