"""The ratio of volume to capacity (v/c) of a signal's lane groups, under the lights that it shows.

The effective green is the displayed green: the 2 s that a queue loses in starting are won back in the yellow. The flows
are without turns on red. People on a crossing that a turn passes over are left out.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.capacity.saturation import flow_through_gaps
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW
from g2ptool.model.lights import Right

SNEAKERS = 2.0  # turns that wait inside the junction, and leave as a permitted green ends; HCM chapter 31


@dataclass(frozen=True, kw_only=True, eq=False)
class SignalStream:
    """One movement under a signal. Flows are in vehicles per hour."""

    flow: float
    lanes: frozenset[int]
    saturation_flow: float
    """Of one lane, while it is protected."""
    rights: Ints
    """Its ``Right`` in each of the signal's states."""
    turns_across: bool = False
    """Across oncoming traffic."""
    foes: tuple[int, ...] = ()
    """The streams whose paths it crosses or joins, by their places among the signal's."""


def volume_to_capacity(
    streams: Sequence[SignalStream], groups: Sequence[Collection[int]], seconds: Floats
) -> list[float]:
    """For each lane group, which is given by the places of its streams. The signal shows each state for ``seconds``.

    It is infinite for a group with traffic that never has green.
    """
    queue_share = {}
    for group in groups:
        members = [streams[place] for place in group]
        flow_ratio = _busiest_lane(members, [each.flow / each.saturation_flow for each in members])
        for place in group:
            green_share = float(seconds[streams[place].rights > Right.NONE].sum() / seconds.sum())
            queue_share[streams[place]] = _share_to_clear_queue(flow_ratio, green_share)

    def lanes_needed(stream: SignalStream) -> float:
        foes = {streams[place]: queue_share[streams[place]] for place in stream.foes if streams[place].flow}
        capacity = _lane_capacity(stream, foes, seconds)
        if not stream.flow:
            return 0.0
        return stream.flow / capacity if capacity else np.inf

    members_of = ([streams[place] for place in group] for group in groups)
    return [_busiest_lane(members, list(map(lanes_needed, members))) for members in members_of]


def _share_to_clear_queue(flow_ratio: float, green_share: float) -> float:
    """Of the green: how long the queue from the red takes to clear, while more arrive evenly."""
    if flow_ratio >= green_share:
        return 1.0
    return flow_ratio * (1 - green_share) / (1 - flow_ratio) / green_share


def _lane_capacity(stream: SignalStream, foes: Mapping[SignalStream, float], seconds: Floats) -> float:
    """Vehicles per hour that a lane passes if the stream has it to itself. Each foe has its share to clear a queue."""
    is_permitted = stream.rights == Right.PERMITTED
    opposing_flow, without_gaps = np.zeros((2, len(seconds)))  # by state
    for foe, queue_share in foes.items():
        gives_way_to_any = stream.turns_across and not foe.turns_across
        is_opposed = is_permitted & (foe.rights >= (Right.PERMITTED if gives_way_to_any else Right.PROTECTED))
        opposing_flow[is_opposed] += foe.flow
        without_gaps[is_opposed] = np.maximum(without_gaps[is_opposed], queue_share)

    flow = np.where(stream.rights > Right.NONE, stream.saturation_flow, 0.0)
    adjustment = min(stream.saturation_flow / IDEAL_SATURATION_FLOW, 1.0)
    for opposing in np.unique(opposing_flow[opposing_flow > 0]).tolist():
        flow[opposing_flow == opposing] = adjustment * flow_through_gaps(opposing)
    vehicles = float(flow * (1 - without_gaps) @ seconds) / 3600

    if stream.turns_across:
        is_last_permitted = (opposing_flow > 0) & (np.roll(stream.rights, -1) == Right.NONE)
        vehicles += SNEAKERS * np.count_nonzero(is_last_permitted)
    return 3600 * vehicles / float(seconds.sum())


def _busiest_lane(streams: Sequence[SignalStream], lanes_needed: Sequence[float]) -> float:
    """Its load, once drivers have spread as evenly as their lanes allow. Each stream needs so many lanes' worth."""
    places = range(len(streams))
    subsets = (subset for size in places for subset in combinations(places, size + 1))
    return max(
        sum(lanes_needed[place] for place in subset) / len(frozenset().union(*(streams[each].lanes for each in subset)))
        for subset in subsets
    )
