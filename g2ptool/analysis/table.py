"""The capacity table: a row for each lane group, approach and junction. It is in metres, seconds and hours."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from g2ptool.capacity.area import SiteResult
from g2ptool.capacity.inputs import group_name
from g2ptool.capacity.results import GroupResult
from g2ptool.capacity.service import level_of_service
from g2ptool.model.units import FOOT

CAR, HEAVY_VEHICLE = 25 * FOOT, 45 * FOOT  # m of queue for each
COLUMNS = (
    *("period", "alternative", "junction", "name", "control", "level", "approach", "lane_group", "lanes"),
    *("volume", "flow", "saturation_flow", "capacity", "volume_to_capacity", "delay", "los"),
    *("queue_50", "queue_95", "storage", "arrivals_on_green", "cycle", "note"),
)
NO_CAPACITY = "it has no capacity, so its delay and its queue have no end"

Row = dict[str, Any]


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def storage_of(group: GroupResult) -> float | None:
    """Its bay's, or the distance to the junction before."""
    bays = [stream.storage for stream in group.streams if stream.storage]
    return max(bays) if len(bays) == len(group.streams) else group.entry.length


def queue_length(group: GroupResult, which: Literal["queue_50", "queue_95"]) -> float | None:
    """In its longest lane."""
    vehicles = [queue for part in group.parts if (queue := getattr(part, which)) is not None]
    heavy = sum(each.flow * each.heavy_share for each in group.streams) / (
        sum(each.flow for each in group.streams) or 1.0
    )
    return _finite(max(vehicles) * (CAR + heavy * (HEAVY_VEHICLE - CAR))) if vehicles else None


def rows_of(result: SiteResult) -> Iterator[Row]:
    """The junction's comes first, and each approach's before its lane groups'."""
    site = result.site
    common = dict.fromkeys(COLUMNS[2:]) | {"junction": site.id, "name": site.name, "control": site.control}
    cycle = result.signal and result.signal.schedule.cycle
    yield (
        common | _of_several(result, result.groups) | {"level": "junction", "cycle": cycle, "note": result.note or None}
    )
    for entry in site.entries:
        own = [group for group in result.groups if group.entry is entry]
        yield common | _of_several(result, own) | {"level": "approach", "approach": entry.name}
        for group in own:
            yield common | _of_a_group(result, group) | {"level": "lane group", "approach": entry.name}


def _volumes(groups: Sequence[GroupResult]) -> Row:
    if all(stream.volume is None for group in groups for stream in group.streams):
        return {}
    return {"volume": sum(group.volume for group in groups), "flow": sum(group.flow for group in groups)}


def _of_a_group(result: SiteResult, group: GroupResult) -> Row:
    row = _volumes([group]) | {"lane_group": group.name, "lanes": group.lanes, "storage": storage_of(group)}
    if not group.parts:
        return row | {"note": group.note or result.note or None}
    ratio, delay = group.volume_to_capacity, group.delay
    flows = [part.saturation_flow for part in group.parts if part.saturation_flow]
    row |= {"saturation_flow": sum(flows) or None, "capacity": group.capacity, "volume_to_capacity": _finite(ratio)}
    if not group.flow:
        return row
    return row | {
        "delay": _finite(delay),
        "los": "F" if ratio > 1 else level_of_service(delay, control=result.site.control),
        "arrivals_on_green": group.parts[0].factors.get("arrivals on green"),
        "queue_50": queue_length(group, "queue_50"),
        "queue_95": queue_length(group, "queue_95"),
        "note": None if math.isfinite(delay) else NO_CAPACITY,
    }


def _of_several(result: SiteResult, groups: Sequence[GroupResult]) -> Row:
    """Traffic that has priority counts with no delay, and then there is no level of service. Slips are left out."""
    delayed = [group for group in groups if group.parts and group.flow]
    is_unknown = any(group.flow and not (group.parts or group.has_priority or group.is_left_out) for group in groups)
    if not delayed or is_unknown:
        return _volumes(groups)
    with_priority = sum(group.flow for group in groups if group.has_priority)
    delay = sum(group.delay * group.flow for group in delayed) / (sum(group.flow for group in delayed) + with_priority)
    has_a_level = result.site.control != "stop" or all(group.entry.sign != "free" for group in groups)
    return _volumes(groups) | {
        "volume_to_capacity": _finite(max(group.volume_to_capacity for group in delayed)),
        "delay": _finite(delay),
        "los": level_of_service(delay, control=result.site.control) if has_a_level else None,
    }


def factors_of(result: SiteResult) -> Iterator[Row]:
    """For each set of lanes that carry the same turns: the steps from its flow to its delay."""
    for group in result.groups:
        for part in group.parts:
            results = {"capacity": part.capacity, "delay": part.delay}
            steps = {"lanes": part.lanes, "flow": part.flow, **part.factors, **results}
            yield {
                "junction": result.site.id,
                "approach": group.entry.name,
                "lane_group": group.name,
                "turns": group_name(part.streams),
                "factors": {name: value for name, value in steps.items() if math.isfinite(value)},
            }
