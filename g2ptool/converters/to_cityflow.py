"""A SUMO scenario as a CityFlow roadnet, flow and configuration."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from g2ptool.backends.cityflow.backend import REPLAY_FILES
from g2ptool.converters.cityflow_flows import flows_of
from g2ptool.converters.cityflow_roads import RoadnetBuilder, exit_of
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_demand
from g2ptool.converters.sumo_observed import with_mean_greens
from g2ptool.converters.sumolib_net import read_net
from g2ptool.errors import InputError
from g2ptool.formats.cityflow.flow import CityFlowFlow
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.outputs import scratch_folder, write_json

CONFIGURATION, ROADNET, FLOW = "config.json", "roadnet.json", "flow.json"

FEW_LOOPS = 0.02  # of the routes
ENTRY_HEADWAY = 3.0  # s between two vehicles that CityFlow starts on one lane
LONG_WAIT = 60.0  # s to enter


def to_cityflow(scenario: SumoScenario, folder: Path) -> Conversion:
    report = Conversion(scenario.name, "cityflow")
    with scratch_folder() as scratch:
        demand = routed_demand(scenario, scratch, report)
    signals = tuple(with_mean_greens(signal, demand.observed) for signal in scenario.network.signals)
    scenario = replace(scenario, network=replace(scenario.network, signals=signals))
    reason = "each lasts as long as it does on average in SUMO, under the existing plan"
    report.note("changed", "signals' actuated greens", reason, count=len(demand.observed.greens))
    builder = RoadnetBuilder(scenario, read_net(scenario), report)
    if not builder.lanes.of_road:
        raise InputError(f"{scenario.name} has no road that cars may use, and CityFlow has nothing else.")
    flows = list(flows_of(scenario, builder, demand, report))
    _report_full_entries(flows, builder, report)
    # SUMO's networks rely on lane changes, but CityFlow's loses its place on a route that repeats a road.
    loops = sum(len(set(flow.route)) < len(flow.route) for flow in flows)
    lane_change = not builder.came_from_cityflow and loops <= FEW_LOOPS * len(flows)
    if lane_change:
        flows = [flow._replace(route=_without_loops(flow.route)) for flow in flows]
        report.note("changed", "routes", "their loop is cut out, as CityFlow cannot change lanes on one", count=loops)
    elif not builder.came_from_cityflow:
        report.note("dropped", "lane changing", "many routes have a loop, and CityFlow cannot change lanes on one")
    roadnet = builder.build(routes={flow.route for flow in flows})
    (folder / ROADNET).write_text(json.dumps(roadnet, ensure_ascii=False, separators=(",", ":")), encoding="utf-8")
    flows = [
        each._replace(route=(*each.route, exit_of(*each.route))) if len(each.route) == 1 else each for each in flows
    ]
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


def _report_full_entries(flows: Sequence[CityFlowFlow], builder: RoadnetBuilder, report: Conversion) -> None:
    """CityFlow starts each vehicle at rest, so a lane takes fewer than SUMO may start on it at speed."""
    free_from: dict[str, float] = defaultdict(float)  # s, by road
    full: dict[str, None] = {}
    for flow in flows:
        road = flow.route[0]
        if free_from[road] - flow.start > LONG_WAIT:
            full[road] = None
        free_from[road] = max(free_from[road], flow.start) + ENTRY_HEADWAY / len(builder.lanes.of_road[road])
    reason = f"at most {3600 / ENTRY_HEADWAY:,.0f} vehicles an hour enter a lane in CityFlow, and theirs will queue"
    for road in full:
        report.note("changed", "entry roads", reason, example=road)


def _report_settings(scenario: SumoScenario, report: Conversion) -> None:
    for tag, count in scenario.contents.extras.items():
        report.note("dropped", f"<{tag}> elements", "CityFlow has nothing like them", count=count)
    if scenario.teleports:
        report.note("dropped", "teleport setting", "in CityFlow a vehicle that is stuck stays, and blocks those behind")
    if "load-state" in scenario.options:
        report.note("dropped", "saved state", "CityFlow starts with empty roads, without the vehicles in it")
    if scenario.reroutes:
        report.note("dropped", "rerouting", "in CityFlow a vehicle keeps one route")
    if scenario.step != 1:
        report.note("changed", "step length", f"from {scenario.step:g} s to CityFlow's usual 1 s")
    if scenario.begin:
        report.note("changed", "clock", f"CityFlow starts at 0, so all times are {scenario.begin:g} s earlier")


def _without_loops(route: tuple[str, ...]) -> tuple[str, ...]:
    direct: list[str] = []
    for road in route:
        if road in direct:
            del direct[direct.index(road) :]
        direct.append(road)
    return tuple(direct) if len(direct) > 1 else route[:-1] or route  # a round trip stops a road short
