"""Synchro's hourly volumes as targets for the demand."""

from collections.abc import Mapping, Sequence

from g2ptool.building.streets import Crosswalk, Streets, Way
from g2ptool.building.targets import WARM_UP, Counted, Target
from g2ptool.formats.utdf.lanes import with_phases
from g2ptool.formats.utdf.layout import FREE, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW
from g2ptool.model.plans.plan import Kind
from g2ptool.model.volumes import BIN, HOUR

LOST_TIME = 4.0  # s of each split


def target_of(
    group: SynchroMovement,
    of_the_junction: Sequence[SynchroMovement],
    way: Way,
    streets: Streets,
    controller: SynchroController | None,
    *,
    junction: str,
) -> Target:
    """Synchro fills a junction that was not counted with zeros."""
    is_counted = group.volume is not None and any(each.volume for each in of_the_junction)
    target = Target(
        junction=junction,
        approach=group.direction,
        turn=group.turn,
        way=way,
        rates=[group.volume or 0.0] * (HOUR // BIN) if is_counted else None,
        shares={"truck": group.heavy_share},
        peak_hour_factor=group.peak_hour_factor,
        growth=group.growth,
    )
    if way and controller and (share := _green_share(group, of_the_junction, controller)):
        target.capacity = IDEAL_SATURATION_FLOW * streets.lanes_along(way) * share
    return target


def _green_share(
    group: SynchroMovement, of_the_junction: Sequence[SynchroMovement], controller: SynchroController
) -> float | None:
    """The most of the cycle in which it can move. None where that is open, as for a turn on red."""
    approach, plan = [each for each in of_the_junction if each.origin == group.origin], controller.plan
    numbers = with_phases(group, approach, plan).phases
    may_go_on_red = group.channel != "none" or (
        group.may_turn_on_red and group.turn != "through" and not group.protected
    )
    if plan.kind == Kind.ACTUATED or may_go_on_red or FREE in numbers or not numbers:
        return None
    seconds = sum(phase.split for phase in plan.in_use if phase.number in numbers)
    # An actuated phase may win its lost time back from others that end early.
    if plan.kind == Kind.FIXED:
        seconds -= LOST_TIME
    return min(max(seconds, 1.0) / plan.length, 1.0)


def counted_hour(targets: list[Target], people: Mapping[Crosswalk, float]) -> Counted:
    return Counted(start=WARM_UP, bins=HOUR // BIN, targets=targets, people=dict(people))
