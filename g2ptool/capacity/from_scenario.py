"""Any SUMO scenario as the capacity analysis takes it. One that was built from Synchro is read from that file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from g2ptool.capacity.area import Area
from g2ptool.capacity.from_network import Flows, area_of_network
from g2ptool.capacity.from_synchro import Counted, area_of_synchro
from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_vehicles
from g2ptool.converters.to_map import drawing_of
from g2ptool.errors import InputError
from g2ptool.formats import built
from g2ptool.formats.engineering import model_of
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement, layout_of, units_of_file
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import controllers_of
from g2ptool.model.demand import Demand, Journey
from g2ptool.model.engineering import EngineeringModel
from g2ptool.model.network import Network
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.units import UnitSystem
from g2ptool.model.volumes import BIN, HOUR, Volumes
from g2ptool.outputs import scratch_folder

HEAVY = ("truck", "trailer", "bus", "coach", "tram")
NO_MOTOR = ("bicycle", "pedestrian")
# What a network that the method cannot read may raise. A command that has other work to do goes on without the table.
FAILURES = (InputError, ArithmeticError, LookupError, ValueError)
_SYNCHRO_LINK = re.compile(r"(\d+)to(\d+)(?:\.\d+)?")  # the id of a road that was built from one


def area_of_scenario(
    scenario: SumoScenario, new_plans: Mapping[str, SignalPlan] | None = None, *, counts_only: bool = False
) -> Area:
    """``new_plans`` replace the scenario's own, by signal id. With ``counts_only``, no trip is routed."""
    model, network = model_of(scenario), scenario.network
    plans = {**model.plans, **(new_plans or {})}
    flows, notes = (_counts_of(scenario, model), []) if counts_only else flows_of(scenario, model)
    synchro = synchro_file_of(scenario)
    if synchro and is_as_built(model, plans):
        return _from_its_synchro_file(Utdf(synchro), network, model, flows, plans)
    area = area_of_network(network, model.junctions, drawing_of(scenario), flows, plans, begin=scenario.begin)
    return replace(area, notes=notes, units=units_of(scenario))


def units_of(scenario: SumoScenario) -> UnitSystem:
    """Those of the Synchro file that it was built from, if it was."""
    synchro = synchro_file_of(scenario)
    return units_of_file(Utdf(synchro)) if synchro else "si"


def is_on_the_way(roads: Sequence[str], site: Site, entry: Entry, stream: Stream) -> bool:
    """Whether that stream of a scenario's area is the turn from the first of these roads to the last."""
    if stream.to_road:
        return roads[0] == entry.leg and stream.to_road in roads[1:]
    into, out = (_SYNCHRO_LINK.fullmatch(road) for road in (roads[0], roads[-1]))
    return bool(into and out and (into[1], into[2], out[2]) == (entry.leg, site.id, stream.exit))


def synchro_file_of(scenario: SumoScenario) -> Path | None:
    path = scenario.model_files[0].with_name(built.SYNCHRO) if scenario.model_files else None
    return path if path and path.is_file() else None


def is_as_built(model: EngineeringModel, plans: Mapping[str, SignalPlan]) -> bool:
    """Whether its lanes and its phases are still the Synchro file's."""
    for junction in model.junctions:
        if not all(_SYNCHRO_LINK.fullmatch(approach.road) for approach in junction.approaches):
            return False
        groups = [group for approach in junction.approaches for group in approach.lane_groups]
        if junction.control != "roundabout" and any(group.ideal_flow is None for group in groups):
            return False
    return all(isinstance(plan, RingPlan) and plan.controller for plan in plans.values())


def synchro_traffic(layout: SynchroLayout, network: Network, flows: Flows) -> dict[SynchroMovement, Counted]:
    """For a network that was built from that layout."""
    by_nodes = {(each.origin, each.node, each.destination): each for own in layout.groups.values() for each in own}
    traffic = {}
    for roads, counted in flows.items():
        entry, exit_road = (_SYNCHRO_LINK.fullmatch(network.roads[road].id) for road in roads)
        if entry and exit_road and (movement := by_nodes.get((int(entry[1]), int(entry[2]), int(exit_road[2])))):
            traffic[movement] = counted
    return traffic


def nodes_built(network: Network, layout: SynchroLayout) -> list[int]:
    """Those of the layout at which the network has a junction, and not its edge."""
    links = ((_SYNCHRO_LINK.fullmatch(network.roads[road].id) for road in way) for way in network.connections)
    passed = {int(entry[2]) for entry, onward in links if entry and (not onward or entry[1] != onward[1])}
    return [node for node in layout.nodes if node in passed]


def _from_its_synchro_file(
    utdf: Utdf, network: Network, model: EngineeringModel, flows: Flows, plans: Mapping[str, SignalPlan]
) -> Area:
    layout = layout_of(utdf)
    nodes = nodes_built(network, layout)
    layout = layout._replace(groups={node: layout.groups[node] for node in nodes if node in layout.groups})
    running = {plan.controller: plan for plan in plans.values() if isinstance(plan, RingPlan)}
    controllers = [
        each._replace(plan=running[str(each.number)])
        for each in controllers_of(utdf, at=nodes)
        if str(each.number) in running
    ]
    counted = synchro_traffic(layout, network, flows)
    if not model.volumes:  # the demand is another, so a movement that it does not make has none
        counted = {each: Counted(0.0, 1.0, 0.0) for own in layout.groups.values() for each in own} | counted
    return area_of_synchro(layout, controllers, counted=counted, is_left_hand=network.left_hand)


def flows_of(scenario: SumoScenario, model: EngineeringModel) -> tuple[Flows, list[str]]:
    """The counts of a built scenario, or else its demand's busiest hour. With what a reader must know of them."""
    counted = _counts_of(scenario, model)
    if model.volumes and all(each.rates is not None for each in model.volumes.movements if each.way):
        return counted, []
    routed, cautions = _routed(scenario)
    if counted:
        return routed | counted, ["A movement with no count has the traffic of the scenario's routes.", *cautions]
    note = (
        "The volumes are those of the demand's busiest hour, with each trip on the way that is fastest on empty roads."
    )
    return routed, [note, *cautions]


def _counts_of(scenario: SumoScenario, model: EngineeringModel) -> dict[tuple[int, int], Counted]:
    """Times the factor by which SUMO scales the demand."""
    scale = float(text_option(scenario.options, "scale"))
    counted = _counted(scenario.network, model.volumes) if model.volumes else ()
    return {roads: each._replace(volume=(each.volume or 0.0) * scale) for roads, each in counted}


def _counted(network: Network, volumes: Volumes) -> Iterator[tuple[tuple[int, int], Counted]]:
    """Where the file states no peak-hour factor, it is that of the junction's own counts."""
    by_junction = defaultdict(list)
    for movement in (each for each in volumes.movements if each.way and each.rates):
        by_junction[movement.junction].append(movement)
    for movements in by_junction.values():
        totals = [sum(rates) for rates in zip(*(each.rates or () for each in movements), strict=True)]
        quarters = min(HOUR // BIN, len(totals))
        first = max(range(len(totals) - quarters + 1), key=lambda start: sum(totals[start : start + quarters]))
        peak = totals[first : first + quarters]
        factor = sum(peak) / quarters / max(peak) if any(peak) else 1.0
        for each in movements:
            if each.way[0] in network.road_index and each.way[-1] in network.road_index:
                volume = sum((each.rates or ())[first : first + quarters]) / quarters
                roads = network.road_index[each.way[0]], network.road_index[each.way[-1]]
                yield roads, Counted(volume, each.peak_hour_factor or factor, each.heavy_share)


def _routed(scenario: SumoScenario) -> tuple[dict[tuple[int, int], Counted], list[str]]:
    network, routing = scenario.network, Conversion("", "")
    with scratch_folder() as scratch:
        routed = routed_vehicles(scenario, scratch, routing)
    classes = routed.classes()
    circle = {road for ring in network.roundabouts for road in ring}
    journeys = []
    for vehicle in routed.vehicles:
        kind, roads = classes.get(vehicle.type, "passenger"), (network.road_index.get(each) for each in vehicle.route)
        if kind not in NO_MOTOR and vehicle.depart >= scenario.begin + scenario.warmup:
            journeys.append(
                Journey(vehicle.depart, tuple(each for each in roads if each is not None and each not in circle), kind)
            )
    peak = Demand(journeys).busiest_hour()
    heavy = Counter(turn for each in peak.journeys if each.vehicle_class in HEAVY for turn in pairwise(each.route))
    factor, hours = _peak_hour_factor(peak.journeys, peak.duration), peak.duration / HOUR
    flows = {turn: Counted(volume, factor, heavy[turn] / hours / volume) for turn, volume in peak.volumes().items()}
    return flows, routing.cautions


def _peak_hour_factor(journeys: Sequence[Journey], seconds: float) -> float:
    """Of all the departures together. A demand of under half an hour is its own peak."""
    if seconds < 2 * BIN:
        return 1.0
    quarters = Counter((each.depart - journeys[0].depart) // BIN for each in journeys)
    return min(len(journeys) / seconds / (max(quarters.values()) / BIN), 1.0)
