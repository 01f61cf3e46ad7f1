"""Saturation flows, in vehicles per lane and hour of green. The factors are those of HCM chapter 19."""

import math

from g2ptool.capacity.inputs import Stream
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW

FAR_SIDE_TURN, KERB_TURN = 0.95, 0.85  # of the through flow, where the turn is protected
DOWNTOWN = 0.9
NARROW_LANE, WIDE_LANE = 3.04, 3.94  # m; 10 and 12.9 feet
CRITICAL_HEADWAY = 4.5  # s; the shortest gap that a permitted turn takes
FOLLOW_UP_HEADWAY = 2.5  # s between turns that take the same gap
SNEAKERS = 2.0  # turns that wait inside the junction, and leave as a permitted green ends

# Drivers do not spread evenly. By the number of lanes, the mean lane's flow over the busiest one's:
_THROUGH_LANE_USE = (1.0, 0.952, 0.908, 0.86, 0.81, 0.76)  # the manual stops at three; the rest are as in Synchro
_FAR_SIDE_LANE_USE = (1.0, 0.971)
_KERB_LANE_USE = (1.0, 0.885)


def _lane_width(metres: float) -> float:
    if metres < NARROW_LANE:
        return 0.96
    return 1.04 if metres > WIDE_LANE else 1.0


def _heavy_vehicles_and_grade(*, heavy_percent: float, grade: float) -> float:
    """The manual's formula holds for up to 50% of heavy vehicles, and for grades from -4 to 10%."""
    heavy_percent, grade = min(heavy_percent, 50.0), min(max(grade, -4.0), 10.0)
    if grade < 0:
        return (100 - 0.79 * heavy_percent - 2.07 * grade) / 100
    return (100 - 0.78 * heavy_percent - 0.31 * grade**2) / 100


def factors_of(host: Stream, *, grade: float, is_downtown: bool, is_shared: bool) -> dict[str, float]:
    """Their product is what a lane of that stream would pass if nobody turned. ``grade`` is in per cent."""
    lanes = len(host.lanes)
    by_lanes = {"through": _THROUGH_LANE_USE, "right": _KERB_LANE_USE}.get(host.side, _FAR_SIDE_LANE_USE)
    factors = {
        "ideal flow": host.ideal_flow,
        "lane width": _lane_width(host.width),
        "heavy vehicles and grade": _heavy_vehicles_and_grade(heavy_percent=100 * host.heavy_share, grade=grade),
        "lane use": 1.0 if is_shared and host.side == "through" else by_lanes[min(lanes, len(by_lanes)) - 1],
    }
    if host.parking_manoeuvres is not None:
        factors["parking"] = max((lanes - 0.1 - 18 * min(host.parking_manoeuvres, 180) / 3600) / lanes, 0.05)
    if host.bus_stops:
        factors["bus stops"] = max((lanes - 14.4 * min(host.bus_stops, 250) / 3600) / lanes, 0.05)
    if is_downtown:
        factors["type of area"] = DOWNTOWN
    return factors


def turn_equivalent(stream: Stream) -> float:
    """How many through vehicles it counts as, where it gives way to nobody."""
    return {"through": 1.0, "right": 1 / KERB_TURN}.get(stream.side, 1 / FAR_SIDE_TURN)


def protected_flow(stream: Stream, *, grade: float) -> float:
    """Of a lane that the stream has to itself, while it gives way to nobody."""
    factors = factors_of(stream, grade=grade, is_downtown=False, is_shared=False)
    return stream.given_flow or math.prod(factors.values()) / turn_equivalent(stream)


def _occupied_by_people(stream: Stream, *, walk: float, cycle: float) -> float:
    """The share of the ``walk``, with its clearance, in which they are in the turn's way."""
    rate = min(stream.people / stream.peak_hour_factor * cycle / walk, 5000.0)
    return rate / 2000 if rate <= 1000 else 0.4 + rate / 10_000


def _left_by(occupied: float, stream: Stream) -> float:
    """With a spare lane to turn into, drivers go round some of them."""
    return max(1 - occupied * (0.6 if stream.receiving_lanes > len(stream.lanes) else 1.0), 0.05)


def clear_of_people(stream: Stream, *, green: float, walk: float, cycle: float) -> float:
    """The factor for a turn that meets people and bicycles, but no oncoming traffic. Times are in seconds."""
    walk = min(walk, green)
    people = walk / green * _occupied_by_people(stream, walk=walk, cycle=cycle)
    bicycles = 0.0
    if stream.bicycles and stream.side == "right":
        bicycles = 0.02 + min(stream.bicycles / stream.peak_hour_factor * cycle / green, 1900.0) / 2700
    return _left_by(people + bicycles - people * bicycles, stream)


def clear_of_people_after_a_queue(
    stream: Stream, *, green: float, walk: float, cycle: float, queue: float, oncoming: float
) -> float:
    """For a permitted left turn. People cost it nothing while the ``queue`` or an ``oncoming`` vehicle blocks it."""
    walk = min(walk, green)
    if not stream.people or queue >= walk:
        return 1.0
    after_the_queue = _occupied_by_people(stream, walk=walk, cycle=cycle) * (1 - 0.5 * queue / walk)
    return _left_by((walk - queue) / (green - queue) * after_the_queue * math.exp(-5 * oncoming / 3600), stream)


def flow_through_gaps(
    opposing: float, *, critical: float = CRITICAL_HEADWAY, follow_up: float = FOLLOW_UP_HEADWAY
) -> float:
    """Across so many vehicles an hour, which come at random. Harders' formula, HCM chapters 20 and 31."""
    per_second = opposing / 3600
    if per_second <= 0:
        return 3600 / follow_up
    return opposing * math.exp(-per_second * critical) / -math.expm1(-per_second * follow_up)


def permitted_share(oncoming: float) -> float:
    """Of its protected flow: what a turn has in the gaps between so many vehicles an hour, once their queue is gone."""
    return flow_through_gaps(oncoming) / (IDEAL_SATURATION_FLOW * FAR_SIDE_TURN)
