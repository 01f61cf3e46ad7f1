"""Saturation flows, in vehicles per lane and hour of green. The factors are those of HCM chapter 19."""

import math

from g2ptool.model.junctions import IDEAL_SATURATION_FLOW, LaneGroup

FAR_SIDE_TURN, KERB_TURN = 0.95, 0.85  # of the through flow, where the turn is protected
NARROW_LANE, WIDE_LANE = 3.04, 3.94  # m; 10 and 12.9 feet
CRITICAL_HEADWAY = 4.5  # s; the shortest gap that a permitted turn takes
FOLLOW_UP_HEADWAY = 2.5  # s between turns that take the same gap

# Drivers do not spread evenly. By the number of lanes, the mean lane's flow over the busiest one's:
_THROUGH_LANE_USE = (1.0, 0.952, 0.908)
_FAR_SIDE_LANE_USE = (1.0, 0.971)
_KERB_LANE_USE = (1.0, 0.885)


def through_flow(group: LaneGroup, *, grade: float, heavy_share: float, left_hand: bool) -> float:
    """What each of the group's lanes would pass if nobody turned. ``grade`` is in per cent."""
    ideal = group.ideal_flow or IDEAL_SATURATION_FLOW
    heavy_vehicles = _heavy_vehicles_and_grade(heavy_percent=100 * heavy_share, grade=grade)
    return ideal * _lane_width(group.width) * heavy_vehicles * _lane_use(group, left_hand=left_hand)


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


def _lane_use(group: LaneGroup, *, left_hand: bool) -> float:
    far_side, kerb_side = ("R", "L") if left_hand else ("L", "R")
    by_lanes = {far_side: _FAR_SIDE_LANE_USE, kerb_side: _KERB_LANE_USE}.get(group.name, _THROUGH_LANE_USE)
    return by_lanes[min(len(group.lanes), len(by_lanes)) - 1]


def flow_through_gaps(opposing: float) -> float:
    """Of a permitted turn across so many vehicles an hour, which come at random. Harders' formula, HCM chapter 31."""
    per_second = opposing / 3600
    if per_second <= 0:
        return 3600 / FOLLOW_UP_HEADWAY
    return opposing * math.exp(-per_second * CRITICAL_HEADWAY) / -math.expm1(-per_second * FOLLOW_UP_HEADWAY)
