"""Streams: the movements that queue together in the same lanes, and go in the same phases."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, permutations

from g2ptool.model.layout import Layout
from g2ptool.model.lights import GREEN, TURN_ON_RED, Right, right_of_way
from g2ptool.model.network import Network
from g2ptool.signals.ring_stages import RingStages


@dataclass
class Stream:
    signal: int
    road: int
    light: int
    protected: frozenset[int]
    """The phases in which it flows freely."""
    permitted: frozenset[int]
    """Those in which it gives way to oncoming traffic."""
    main_phase: int
    """The longest in which it flows freely, or 0."""
    goes_straight_on: bool
    turns_on_red: bool
    bay: float
    """The metres in which a turn can queue apart from the through traffic; infinite if that is no limit."""
    movements: list[int] = field(default_factory=list)
    lanes: set[int] = field(default_factory=set)


def streams_of(layout: Layout, cabinets: Mapping[int, RingStages]) -> list[Stream]:
    """Signal by signal. Crossings are left out, and so are turns that never stop."""
    network, streams = layout.network, list[Stream]()
    for signal, rings in cabinets.items():
        own: list[Stream] = []
        movements = [each for each in network.signal_movements[signal] if layout.from_road[each] >= 0]
        for index in sorted(movements, key=lambda each: network.movements[each].turn != "straight"):
            lanes = {link.from_lane for link in network.movements[index].links}
            alone = _stream_of(layout, index, rings)
            if alone is None:
                continue
            phases = alone.protected | alone.permitted
            sharing = (
                each
                for each in own
                if each.lanes & lanes and (each.protected == phases or not layout.crosses_oncoming[index])
            )
            stream = next(sharing, alone)
            stream.movements.append(index)
            stream.lanes |= lanes
            if stream is alone:
                own.append(stream)
        streams += own
    return streams


def _stream_of(layout: Layout, index: int, rings: RingStages) -> Stream | None:
    movement, plan = layout.network.movements[index], rings.plan
    light = movement.links[0].light
    at_rest = plan.at_rest[light] if plan.at_rest else "r"
    rights = {phase.number: right_of_way(phase.state[light]) for phase in plan.in_use}
    serving = frozenset(number for number, right in rights.items() if right)
    if at_rest in GREEN or not serving:
        return None
    permitted = frozenset(each for each in serving if rights[each] == Right.PERMITTED and layout.is_opposed[index])
    return Stream(
        signal=movement.signal,
        road=movement.from_road,
        light=light,
        protected=serving - permitted,
        permitted=permitted,
        main_phase=max(serving - permitted, key=lambda number: plan.phase(number).max_green, default=0),
        goes_straight_on=movement.turn == "straight",
        turns_on_red=at_rest == TURN_ON_RED,
        bay=math.inf if movement.turn == "straight" else _bay_length(layout.network, movement.from_road),
    )


def _bay_length(network: Network, approach: int) -> float:
    """For how far back the approach is wider than the street."""
    link = [approach, *(road for road, _ in network.chain(approach, upstream=True, past_side_roads=False))]
    roads = [network.roads[road] for road in link]
    return sum(road.length for road in roads if len(road.lanes) > len(roads[-1].lanes)) or math.inf


def oncoming_streams(
    layout: Layout, streams: Sequence[Stream], cabinets: Mapping[int, RingStages]
) -> Iterator[tuple[int, int]]:
    """Each stream that is sometimes only permitted, with each that it then gives way to. Both go by their index."""
    for signal, own in groupby(enumerate(streams), key=lambda each: each[1].signal):
        crossing, conflicts = layout.network.signals[signal].conflicts, cabinets[signal].rings.conflicts
        for (index, turn), (other_index, other) in permutations(own, 2):
            runs_beside = any(turn.permitted - conflicts[phase] for phase in other.protected)
            goes_first = not layout.crosses_oncoming[other.movements[0]]
            if runs_beside and goes_first and (turn.light, other.light) in crossing:
                yield index, other_index
