"""From Synchro's lane groups to the lanes of an approach, and the driving side that they show."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from g2ptool.formats.utdf.layout import FREE, SynchroMovement
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.volumes import TURN_ANGLES

FULL_LENGTH = math.inf


@dataclass
class ApproachLane:
    groups: list[SynchroMovement]
    """The movements that use it. The first is the one that Synchro counts it under."""
    length: float = FULL_LENGTH
    """Metres back from the stop line."""


def crosses_oncoming(group: SynchroMovement, *, is_left_hand: bool) -> bool:
    angle = TURN_ANGLES[group.turn]
    return group.turn == "u-turn" or (angle > 0 if is_left_hand else angle < 0)


def is_at_the_kerb(group: SynchroMovement, *, is_left_hand: bool) -> bool:
    return group.turn != "through" and not crosses_oncoming(group, is_left_hand=is_left_hand)


def bypasses(group: SynchroMovement, *, is_left_hand: bool) -> bool:
    """Whether the signal never stops it."""
    is_channelled = group.channel in ("yield", "free") and is_at_the_kerb(group, is_left_hand=is_left_hand)
    return is_channelled or FREE in group.phases


def with_phases(group: SynchroMovement, approach: Sequence[SynchroMovement], plan: RingPlan) -> SynchroMovement:
    """With only the phases that run. A movement that has none goes with the nearest of its approach that has."""
    running = {FREE, *(phase.number for phase in plan.in_use)}

    def own(each: SynchroMovement) -> SynchroMovement:
        return group._replace(
            protected=tuple(number for number in each.protected if number in running),
            permitted=tuple(number for number in each.permitted if number in running),
        )

    hosts = sorted(approach, key=lambda each: (abs(approach.index(each) - approach.index(group)), not each.lanes))
    host = next((each for each in hosts if own(each).phases), group)
    is_like_its_host = host is group or host.turn != "through"
    return own(host) if is_like_its_host else group._replace(protected=(), permitted=own(host).phases)


def driving_side_of(junctions: Iterable[Sequence[SynchroMovement]]) -> tuple[bool, str]:
    """Whether it is the left, and how that is known. The turn across oncoming traffic has phases to itself."""
    votes = 0
    for groups in junctions:
        oncoming = {(group.origin, group.destination) for group in groups if group.turn == "through" and group.lanes}
        opposed = {origin for origin, destination in oncoming if (destination, origin) in oncoming}
        for phase in {phase for group in groups for phase in group.protected if phase > 0}:
            turns = {group.turn for group in groups if phase in group.phases}
            if any(group.origin in opposed for group in groups if phase in group.phases):
                if turns == {"right"}:
                    votes += 1
                elif "left" in turns and "through" not in turns:
                    votes -= 1
    return votes > 0, "the turns that have their own phases" if votes else ""


def lanes_of(
    approach: Sequence[SynchroMovement], *, is_left_hand: bool, on_guess: Callable[[SynchroMovement], None]
) -> list[ApproachLane]:
    """From the median to the kerb. The groups are in Synchro's order.

    ``on_guess`` is told of each that has traffic but no lane, and so gets the next one.
    """
    groups = list(approach)
    if is_left_hand:  # U-turns stay at the median
        groups.sort(key=lambda group: group.turn == "u-turn")
    lanes: list[ApproachLane] = []
    for place, group in enumerate(groups):
        own = [ApproachLane([group]) for _ in range(group.lanes)]
        if own and group.shares_left:
            own[0].groups += _sharing(groups[:place][::-1])
        if own and group.shares_right:
            own[-1].groups += _sharing(groups[place + 1 :])
        bays = min(group.bay_lanes, group.lanes - 1) if group.turn == "through" else group.bay_lanes
        is_on_the_left = not lanes and any(each.lanes for each in groups[place + 1 :])
        for lane in (own if is_on_the_left or TURN_ANGLES[group.turn] < 0 else own[::-1])[: max(bays, 0)]:
            lane.length = group.storage
        lanes += own
    for place, group in enumerate(groups):
        if lanes and group.volume and not any(group in lane.groups for lane in lanes):
            lanes_to_its_left = sum(each.lanes for each in groups[:place])
            lanes[max(lanes_to_its_left - 1, 0)].groups.append(group)
            on_guess(group)
    _keep_bays_outside(lanes)
    return lanes[::-1] if is_left_hand else lanes


def _sharing(beside: Sequence[SynchroMovement]) -> Iterator[SynchroMovement]:
    """The next movement to that side, and those beyond it that have no lane either."""
    without_lanes = list(takewhile(lambda group: not group.lanes, beside))
    return (group for group in without_lanes or beside[:1] if group.turn != "u-turn" or group.lanes or group.volume)


def _keep_bays_outside(lanes: list[ApproachLane]) -> None:
    """One lane runs all the way, and none is shorter than a lane that is reached across it."""
    if lanes:
        longest = max(range(len(lanes)), key=lambda place: lanes[place].length)
        lanes[longest].length = FULL_LENGTH
        for place, lane in enumerate(lanes):
            outside = lanes[: place + 1] if place < longest else lanes[place:]
            lane.length = max(each.length for each in outside)
