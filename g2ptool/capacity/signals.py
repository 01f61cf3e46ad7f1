"""The ratio of volume to capacity (v/c) of a signal's lane groups, under the lights that it shows.

The effective green is the displayed green: the 2 s that a queue loses in starting are won back in the yellow. Turns on
red, and people on a crossing that a turn passes over, are left out.
"""

from collections.abc import Collection, Sequence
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
    opposing: tuple[int, ...] = ()
    """For a turn across oncoming traffic: the streams that it gives way to, by their places among the signal's."""


def volume_to_capacity(
    streams: Sequence[SignalStream], groups: Sequence[Collection[int]], seconds: Floats
) -> list[float]:
    """For each lane group, which is given by the places of its streams. The signal shows each state for ``seconds``.

    It is infinite for a group with traffic that never has green.
    """
    queue_clears_after = {}
    for group in groups:
        members = [streams[place] for place in group]
        flow_ratio = _busiest_lane(members, [each.flow / each.saturation_flow for each in members])
        for place in group:
            queue_clears_after[place] = _share_to_clear_queue(flow_ratio, _green_share(streams[place], seconds))

    def lanes_needed(stream: SignalStream) -> float:
        capacity = _lane_capacity(stream, streams, queue_clears_after, seconds)
        if not stream.flow:
            return 0.0
        return stream.flow / capacity if capacity else np.inf

    members_of = ([streams[place] for place in group] for group in groups)
    return [_busiest_lane(members, list(map(lanes_needed, members))) for members in members_of]


def _green_share(stream: SignalStream, seconds: Floats) -> float:
    return float(seconds[stream.rights > Right.NONE].sum() / seconds.sum())


def _share_to_clear_queue(flow_ratio: float, green_share: float) -> float:
    """Of the whole time: how long the queue from the red takes to clear, while more arrive evenly."""
    if flow_ratio >= green_share:
        return green_share
    return flow_ratio * (1 - green_share) / (1 - flow_ratio)


def _lane_capacity(
    stream: SignalStream, streams: Sequence[SignalStream], queue_clears_after: dict[int, float], seconds: Floats
) -> float:
    """Vehicles per hour that a lane passes if the stream has it to itself."""
    is_permitted = stream.rights == Right.PERMITTED
    opposing = [place for place in stream.opposing if streams[place].flow and streams[place].rights[is_permitted].any()]
    if not opposing:
        return stream.saturation_flow * _green_share(stream, seconds)

    is_opposed = is_permitted & np.any([streams[place].rights > Right.NONE for place in opposing], axis=0)
    opposed_share = float(seconds[is_opposed].sum() / seconds.sum())
    unopposed_share = _green_share(stream, seconds) - opposed_share

    # There are no gaps until the heaviest oncoming queue has cleared.
    heaviest = max(opposing, key=lambda place: streams[place].flow)
    after_its_queue = _green_share(streams[heaviest], seconds) - queue_clears_after[heaviest]
    share_with_gaps = min(opposed_share, after_its_queue)
    adjustment = min(stream.saturation_flow / IDEAL_SATURATION_FLOW, 1.0)
    in_gaps = adjustment * flow_through_gaps(sum(streams[place].flow for place in opposing))

    endings = np.count_nonzero(is_permitted & (np.roll(stream.rights, -1) == Right.NONE))
    sneakers = SNEAKERS * endings * 3600 / float(seconds.sum())
    return stream.saturation_flow * unopposed_share + in_gaps * share_with_gaps + sneakers


def _busiest_lane(streams: Sequence[SignalStream], lanes_needed: Sequence[float]) -> float:
    """Its load, once drivers have spread as evenly as their lanes allow. Each stream needs so many lanes' worth."""
    places = range(len(streams))
    subsets = (subset for size in places for subset in combinations(places, size + 1))
    return max(
        sum(lanes_needed[place] for place in subset) / len(frozenset().union(*(streams[each].lanes for each in subset)))
        for subset in subsets
    )
