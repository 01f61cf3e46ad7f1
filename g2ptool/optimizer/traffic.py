"""A period's demand as the optimiser needs it: flows by movement, and from each stop line to the next."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats, Ints, floats, ints
from g2ptool.capacity.from_movements import saturation_flows
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_vehicles
from g2ptool.formats.engineering import model_of
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.demand import Demand, Journey
from g2ptool.model.network import Network
from g2ptool.outputs import scratch_folder
from g2ptool.study.corridors import Crossings, crossings_from
from g2ptool.study.site_map import SiteMap

COUNTING_WINDOW = 180.0  # s, a few cycles
MOST_BURSTINESS = 5.0
CAR_UNITS = {"bus": 2.0, "coach": 2.0, "truck": 2.0, "trailer": 2.5, "tram": 3.0, "motorcycle": 0.6, "bicycle": 0.3}


class Feed(NamedTuple):
    """The traffic that makes one movement and, at the next stop line, another."""

    flow: float  # car units per second
    seconds: float  # at the speed limit
    metres: float


@dataclass(frozen=True, kw_only=True)
class MeasuredFlows:
    """That of the busiest hour, with every trip on the route that is fastest on empty roads."""

    flow: Floats
    """By movement: car units per second."""
    saturation_flow: Floats
    """By movement: car units per lane and second of protected green."""
    vehicles: Floats
    """By movement: per second."""
    people: Floats
    burstiness: Floats
    """By movement: the variance of its counts over their mean. Arrivals at random have 1, and none is given less."""
    feeds: Mapping[tuple[int, int], Feed]
    """By the two movements."""
    crossings: Crossings
    signal_of_road: Mapping[int, int]
    """The signal that most of a road's traffic meets next, or after its last one, has just left."""
    roads_between: Mapping[tuple[int, int], tuple[int, ...]]
    """By the two movements of a feed."""
    classes: Mapping[str, str]
    """By vehicle type."""
    driving_time: float
    """Seconds at the speed limit, of all trips together and not only the busiest hour's."""
    cautions: list[str]


class _StopOnRoute(NamedTuple):
    movement: int
    leg: int  # which of the route's roads it ends
    seconds: float  # from the start of the route
    metres: float


def traffic_of(scenario: SumoScenario, site: SiteMap, occupancy: Mapping[str, float]) -> MeasuredFlows:
    """``occupancy`` is people per vehicle, by class."""
    network, routing = scenario.network, Conversion("", "")
    with scratch_folder() as scratch:
        routed = routed_vehicles(scenario, scratch, routing)
    classes = routed.classes()
    roads = network.road_index
    journeys = [
        Journey(each.depart, tuple(roads[r] for r in each.route if r in roads), classes.get(each.type, "passenger"))
        for each in routed.vehicles
    ]
    peak = Demand(journeys).busiest_hour()
    seconds_on = [road.length / max(road.speed, 1.0) for road in network.roads]
    movement_of = _movement_of_each_turn(network)
    stop_lines = {route: _stop_lines(network, route, movement_of) for route in {each.route for each in peak.journeys}}

    flow, vehicles, people = np.zeros((3, len(network.movements)))
    fed: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(3))
    roads_between = {}
    heading: dict[int, Counter[int]] = defaultdict(Counter)
    for (route, vehicle_class), count in Counter((each.route, each.vehicle_class) for each in peak.journeys).items():
        lines, rate = stop_lines[route], count / peak.duration
        units, made = rate * CAR_UNITS.get(vehicle_class, 1.0), [line.movement for line in lines]
        for total, amount in ((flow, units), (vehicles, rate), (people, rate * occupancy.get(vehicle_class, 1.0))):
            np.add.at(total, made, amount)
        for before, after in pairwise(lines):
            pair = before.movement, after.movement
            fed[pair] += units * np.array([1.0, after.seconds - before.seconds, after.metres - before.metres])
            roads_between[pair] = route[before.leg + 1 : after.leg + 1]
        for leg, road in enumerate(route if lines else ()):
            line = next((line for line in lines if line.leg >= leg), lines[-1])
            heading[road][network.movements[line.movement].signal] += count

    passed = [(number, line) for number, each in enumerate(peak.journeys) for line in stop_lines[each.route]]
    return MeasuredFlows(
        flow=flow,
        saturation_flow=saturation_flows(network, model_of(scenario), in_car_units=True) / 3600,
        vehicles=vehicles,
        people=people,
        burstiness=_burstiness(
            ints(line.movement for _, line in passed),
            floats(peak.journeys[number].depart for number, _ in passed),
            size=len(flow),
        ),
        feeds={pair: Feed(total, seconds / total, metres / total) for pair, (total, seconds, metres) in fed.items()},
        crossings=crossings_from(
            site,
            vehicle=ints(number for number, _ in passed),
            movement=ints(line.movement for _, line in passed),
            time=floats(line.seconds for _, line in passed),
            metres=floats(line.metres for _, line in passed),
            stops=np.zeros(len(passed)),
        ),
        signal_of_road={road: counts.most_common(1)[0][0] for road, counts in heading.items()},
        roads_between=roads_between,
        classes=classes,
        driving_time=sum(seconds_on[road] for each in journeys for road in each.route),
        cautions=routing.cautions,
    )


def _burstiness(movement: Ints, time: Floats, *, size: int) -> Floats:
    windows = int(np.ptp(time) // COUNTING_WINDOW) if len(time) else 0
    if windows < 4:
        return np.ones(size)
    edges = np.arange(size + 1), time.min() + COUNTING_WINDOW * np.arange(windows + 1)
    counts = np.histogram2d(movement, time, edges)[0]
    return np.clip(counts.var(axis=1, ddof=1) / np.maximum(counts.mean(axis=1), 1e-9), 1, MOST_BURSTINESS)


def _movement_of_each_turn(network: Network) -> dict[tuple[int, int], int]:
    """Where a bus lane has a light of its own, the movement of the cars stands for both."""
    found: dict[tuple[int, int], int] = {}
    for index, movement in enumerate(network.movements):
        turn = movement.from_road, movement.to_road
        is_for_cars = movement.turn != "crossing" and any(network.lanes[link.from_lane].cars for link in movement.links)
        if movement.turn != "crossing" and not movement.inside and (is_for_cars or turn not in found):
            found[turn] = index
    return found


def _stop_lines(
    network: Network, route: tuple[int, ...], movement_of: Mapping[tuple[int, int], int]
) -> list[_StopOnRoute]:
    found, seconds, metres = [], 0.0, 0.0
    for leg, turn in enumerate(pairwise(route)):
        road = network.roads[turn[0]]
        seconds, metres = seconds + road.length / max(road.speed, 1.0), metres + road.length
        if turn in movement_of:
            found.append(_StopOnRoute(movement_of[turn], leg, seconds, metres))
        across = network.connections[turn].length if turn in network.connections else 0.0
        seconds, metres = seconds + across / max(road.speed, 1.0), metres + across
    return found
