"""A network's movements as the capacity analysis takes them, for a caller that has its own volumes and lights."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from g2ptool.arrays import Floats, floats
from g2ptool.capacity.inputs import Stream, side_of
from g2ptool.capacity.saturation import protected_flow
from g2ptool.model.engineering import EngineeringModel
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW, LaneGroup
from g2ptool.model.lane_groups import lanes_for_cars
from g2ptool.model.lights import GREEN, PERMITTED
from g2ptool.model.network import Movement, Network, crosses_oncoming
from g2ptool.model.volumes import Turn


def stream_of(network: Network, movement: Movement, group: LaneGroup, *, volume: float, heavy_share: float) -> Stream:
    """``volume`` is in vehicles per hour."""
    turn: Turn = "through" if movement.turn == "straight" else movement.turn
    from_the_median = list(reversed(network.roads[movement.from_road].lanes))
    lanes = lanes_for_cars(network, (link.from_lane for link in movement.links))
    return Stream(
        turn=turn,
        side=side_of(turn, is_left_hand=network.left_hand),
        lanes=tuple(sorted(map(from_the_median.index, lanes))),
        volume=volume,
        heavy_share=heavy_share,
        width=group.width,
        ideal_flow=group.ideal_flow or IDEAL_SATURATION_FLOW,
        given_flow=group.given_flow and group.given_flow / len(group.lanes),
    )


def saturation_flows(
    network: Network, model: EngineeringModel, *, ideal_flow: float | None = None, in_car_units: bool = False
) -> Floats:
    """By movement: what one of its lanes passes in an hour of protected green. It is 0 at a crossing.

    An ``ideal_flow`` replaces the engineer's own. Heavy vehicles lower the flow, unless it is ``in_car_units``.
    """
    approaches = (approach for junction in model.junctions for approach in junction.approaches)
    groups = {lane: (group, each.grade) for each in approaches for group in each.lane_groups for lane in group.lanes}
    counted = model.volumes.movements if model.volumes and not in_car_units else ()
    heavy_shares = {each.way[:2]: each.heavy_share for each in counted}

    def flow_of(movement: Movement) -> float:
        if movement.turn == "crossing":
            return 0.0
        lane = network.lanes[lanes_for_cars(network, (link.from_lane for link in movement.links))[0]]
        group, grade = groups.get(lane.id, (LaneGroup(movements=()), 0.0))  # inside a junction, there is no group
        way = network.roads[movement.from_road].id, network.roads[movement.to_road].id
        stream = stream_of(network, movement, group, volume=0.0, heavy_share=heavy_shares.get(way, 0.0))
        return protected_flow(replace(stream, ideal_flow=ideal_flow or stream.ideal_flow), grade=grade)

    return floats(map(flow_of, network.movements))


def oncoming_road(network: Network, road: int, *, signal: int, states: Sequence[str]) -> int | None:
    """At that signal, which shows these states: the road whose traffic the turns from this one give way to."""
    movements = [network.movements[each] for each in network.signal_movements[signal]]
    turns = [
        each
        for each in movements
        if each.from_road == road and crosses_oncoming(each.turn, left_hand=network.left_hand)
    ]
    for kinds in (("straight",), ("left", "right")):
        others = [
            each
            for each in movements
            if each.turn in kinds
            and each.from_road != road
            and not crosses_oncoming(each.turn, left_hand=network.left_hand)
        ]
        for turn, other in product(turns, others):
            pairs = ((own.light, foe.light) for own, foe in product(turn.links, other.links))
            in_conflict = [pair for pair in pairs if pair in network.signals[signal].conflicts]
            if any(state[own] in PERMITTED and state[foe] in GREEN for own, foe in in_conflict for state in states):
                return other.from_road
    return None
