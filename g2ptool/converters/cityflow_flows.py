"""A SUMO scenario's vehicles as CityFlow flow entries, one for each."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from g2ptool.converters import vehicle_types
from g2ptool.converters.cityflow_lanes import NOT_MOTOR_TRAFFIC
from g2ptool.converters.cityflow_roads import RoadnetBuilder
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import Demand, RoutedVehicle, SumoType
from g2ptool.formats.cityflow.flow import CityFlowFlow
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.network import Road


def flows_of(
    scenario: SumoScenario, builder: RoadnetBuilder, demand: Demand, report: Conversion
) -> Iterator[CityFlowFlow]:
    vehicles, types, _ = demand
    network, top_speed, bars = scenario.network, builder.top_speed, cache(builder.lanes.bars)
    _report_types(types, step=scenario.step, report=report)
    for vehicle in sorted(vehicles, key=lambda vehicle: (vehicle.depart, _natural(vehicle.id))):
        route = tuple(road for road in vehicle.route if road in network.road_index)
        vehicle_class, values = types[vehicle.type]
        if vehicle_class in NOT_MOTOR_TRAFFIC:
            report.note("dropped", "vehicles", f"CityFlow has no {vehicle_class} class", example=vehicle.id)
            continue
        if not route or not builder.lanes.drivable(route):
            report.note(
                "dropped", "vehicles", "their route needs a road or turn with no motor traffic", example=vehicle.id
            )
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
        if any(bars(vehicle_class, road) for road in route):
            reason = "CityFlow has no vehicle classes, so they also use lanes that bar theirs"
            report.note("changed", "vehicles", reason, example=vehicle.id)
        if vehicle_types.USUAL_ACCELERATION not in values:  # which one that came from CityFlow has
            roads = [network.roads[network.road_index[road]] for road in route]
            values = values | {"maxSpeed": min(_desired_speed(vehicle, values, roads, report), top_speed)}
        yield CityFlowFlow(vehicle.id, vehicle_types.as_cityflow(values), route, time, time, 1.0)


def _report_types(types: Mapping[str, SumoType], *, step: float, report: Conversion) -> None:
    for name, (vehicle_class, values) in types.items():
        if vehicle_class in NOT_MOTOR_TRAFFIC:
            continue
        report.note("kept", "vehicle types")
        if values["sigma"] > 0 or values["speedDev"] > 0:
            report.note("changed", "vehicle types", "CityFlow has no driver noise or spread of speeds", example=name)
        if values["tau"] < step:
            reason = "with a tau under the step they collide in SUMO, which moves them past queues; not in CityFlow"
            report.note("changed", "vehicle types", reason, example=name)


def _desired_speed(
    vehicle: RoutedVehicle, values: Mapping[str, float], roads: Sequence[Road], report: Conversion
) -> float:
    """In m/s. SUMO's drivers want a multiple of each limit, and CityFlow's have one top speed."""
    factor = vehicle.speed_factor or values["speedFactor"]
    speed = min(values["maxSpeed"], factor * values.get("desiredMaxSpeed", math.inf))
    if factor > 1 and speed > min(road.speed for road in roads):
        report.note("changed", "speeds", "in CityFlow nobody drives over the limit", example=vehicle.id)
    if factor >= 1:
        return speed
    if len({road.speed for road in roads}) > 1:
        report.note("changed", "speeds", "a speedFactor under 1 becomes one top speed for the trip", example=vehicle.id)
    seconds = sum(road.length / min(factor * road.speed, speed) for road in roads)
    return round(sum(road.length for road in roads) / seconds, 2)


def _natural(name: str) -> list[str]:
    """A key that puts flow_9 before flow_10."""
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]
