"""A Synchro controller's detector channels: where the file puts them, and the usual ones where traffic needs more."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.formats.utdf.layout import SynchroMovement
from g2ptool.model.plans.channels import FIRST_CAR, USUAL_DETECTOR_LENGTH, Channel
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan


class LaneCall(NamedTuple):
    """A phase that a lane needs for one of its movements."""

    phase: int
    lane: str
    group: SynchroMovement


def channels_of(plan: RingPlan, calls: Sequence[LaneCall], account: Conversion) -> tuple[Channel, ...]:
    if plan.kind == Kind.FIXED:
        return ()
    recalled = {each.number for each in plan.in_use if each.recall != "none" or each.pedestrians.is_recalled}
    if plan.is_coordinated:
        recalled |= set(plan.main_phases)
    lanes = dict.fromkeys((call.lane, call.group) for call in calls)
    channels = [channel for lane, group in lanes for channel in _from_file(lane, group, calls, plan, recalled)]
    account.note("kept", "detectors", count=len(set(channels)))
    for call in calls:
        is_placed = call.group.detectors is not None
        if is_placed and not _would_wait_for_good(call, channels, recalled):
            continue
        if not any(each.lane == call.lane and call.phase in each.phases and each.calls for each in channels):
            channels.append(Channel(call.lane, (call.phase,)))
            why = "nothing else would call its phase" if is_placed else "the file places none"
            reason = f"{USUAL_DETECTOR_LENGTH:g} m long at the stop line, as {why}"
            account.note("assumed", "detectors", reason, example=f"{call.group.name} at {call.group.node}")
    return tuple(dict.fromkeys(channels))


def _from_file(
    lane: str, group: SynchroMovement, calls: Sequence[LaneCall], plan: RingPlan, recalled: set[int]
) -> Iterator[Channel]:
    """Synchro has no setting for a locking call. One locks where a waiting car would otherwise go unserved."""
    running = {phase.number for phase in plan.in_use}
    phases = [number for number in group.detected_by if number in running]
    phases = phases or [call.phase for call in calls if (call.lane, call.group) == (lane, group)][:1]
    detectors = (group.detectors or ()) if group.lanes else ()
    sees_first_car = any(each.calls and each.setback <= FIRST_CAR for each in detectors)
    for detector in detectors:
        yield Channel(
            lane=lane,
            phases=tuple(phases),
            setback=detector.setback,
            length=detector.length,
            calls=detector.calls,
            extends=detector.extends,
            locks=detector.calls and not sees_first_car and recalled.isdisjoint(group.phases),
            delay=detector.delay,
            carryover=detector.carryover,
            queue_time=detector.queue_time,
            switch_phase=group.switch_phase if group.switch_phase in running else 0,
        )


def _would_wait_for_good(call: LaneCall, channels: Sequence[Channel], recalled: set[int]) -> bool:
    """Whether nothing ever calls that phase, or nothing in that lane calls any phase of its movement."""
    calling = [each for each in channels if each.calls]
    if call.phase not in recalled and not any(call.phase in each.phases for each in calling):
        return True
    in_lane = {number for each in calling if each.lane == call.lane for number in each.phases}
    return (recalled | in_lane).isdisjoint(call.group.phases)
