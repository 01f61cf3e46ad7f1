"""What a Synchro file says of its junctions, laid on those of the network that runs them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement
from g2ptool.model.junctions import Approach, Detector, Junction, LaneGroup, TurningMovement

MovementsByWay = Mapping[tuple[str, str], SynchroMovement]
"""By the ids of the road that each comes on, and of the next."""


def described_by(
    layout: SynchroLayout, junctions: Sequence[Junction], movements: MovementsByWay, *, with_bays: bool
) -> tuple[Junction, ...]:
    """``with_bays`` is for a network that was built from the file. A user's own network has its own lanes."""

    def approach_from_file(approach: Approach) -> Approach:
        own = by_road.get(approach.road)
        if not own:
            return approach
        first = next(iter(own.values()))
        if first.node in layout.nodes and layout.nodes[first.node].kind == "roundabout":  # its turns share one way in
            return replace(approach, direction=first.approach)
        link = layout.links.get((first.origin, first.node))
        return replace(
            approach,
            direction=first.approach,
            grade=link.grade if link else 0.0,
            lane_groups=tuple(_lane_group(group, own, with_bays=with_bays) for group in approach.lane_groups),
        )

    by_road: dict[str, dict[str, SynchroMovement]] = {}
    for (road, to_road), movement in movements.items():
        by_road.setdefault(road, {})[to_road] = movement
    return tuple(replace(each, approaches=tuple(map(approach_from_file, each.approaches))) for each in junctions)


def _lane_group(group: LaneGroup, by_exit: Mapping[str, SynchroMovement], *, with_bays: bool) -> LaneGroup:
    """Synchro keeps a group's values under the movement that it counts the lanes under."""
    stated = [by_exit[each.to_road] for each in group.movements if each.to_road in by_exit]
    if not stated:
        return group
    host = max(stated, key=lambda each: (each.lanes > 0, each.turn == "through", each.lanes))

    def from_file(movement: TurningMovement) -> TurningMovement:
        if (own := by_exit.get(movement.to_road)) is None:
            return movement
        movement = replace(movement, turn=own.turn)
        owner = own if own.lanes else host
        if not (with_bays and owner.bay_lanes and owner.turn != "through"):
            return movement
        taper = None if movement.bay_length is None else round(movement.bay_length - owner.storage, 3)
        return replace(movement, bay_length=round(owner.storage, 3), taper=taper)

    return replace(
        group,
        movements=tuple(map(from_file, group.movements)),
        width=round(host.width, 3),
        ideal_flow=host.ideal_flow,
        given_flow=host.given_flow and host.given_flow * len(group.lanes) / max(host.lanes, 1),
        detectors=tuple(Detector(setback=each.setback, length=each.length) for each in host.detectors or ()),
    )
