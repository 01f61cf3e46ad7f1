"""Roundabouts, by HCM chapter 22. Conflicting flows and a lane's first capacity are in passenger cars per hour."""

import math
from collections.abc import Iterator

from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.results import GroupResult, LaneResult, OutsideTheMethod, queue_95_at_a_sign, queueing_delay

MOST_LANES = 2
YIELDING = 5.0  # s that a vehicle loses in slowing down, at capacity
LEFT_LANES_SHARE = 0.47  # of the traffic, where both lanes lead straight on; 0.53 where both turn left

# A lane's capacity is A exp(-B v), for a conflicting flow v. By entry lanes and circulating lanes, from the left:
_INTERCEPTS_AND_SLOPES = {
    (1, 1): [(1380.0, 1.02e-3)],
    (2, 1): [(1420.0, 0.91e-3), (1420.0, 0.91e-3)],
    (1, 2): [(1420.0, 0.85e-3)],
    (2, 2): [(1350.0, 0.92e-3), (1420.0, 0.85e-3)],
}


def roundabout(site: Site) -> list[GroupResult]:
    if site.circulating_lanes > MOST_LANES:
        raise OutsideTheMethod(f"the method has at most {MOST_LANES} circulating lanes")
    return [result for entry in site.entries for result in _of_an_approach(site, entry)]


def _cars(stream: Stream, flow: float | None = None) -> float:
    """A heavy vehicle counts as two."""
    return (stream.flow if flow is None else flow) * (1 + stream.heavy_share)


def _bypasses(stream: Stream) -> bool:
    return stream.side == "right" and stream.slip != "none"


def _circulating_at(site: Site, entry: Entry) -> float:
    """Traffic goes round anticlockwise, and passes each entry that lies before its exit."""
    headings = {each.leg: each.heading for each in site.entries} | dict(site.exit_headings)

    def degrees_round(start: Entry, leg: str) -> float:
        return (start.heading - headings[leg]) % 360 or 360.0

    return sum(
        _cars(stream)
        for other in site.entries
        for stream in other.streams
        if other is not entry and stream.flow and degrees_round(other, entry.leg) < degrees_round(other, stream.exit)
    )


def _of_an_approach(site: Site, entry: Entry) -> Iterator[GroupResult]:
    entering = tuple(each for each in entry.streams if not _bypasses(each))
    people = max(each.people for each in entry.streams)
    if entering:
        circulating = _circulating_at(site, entry)
        by_lane = flows_by_lane(entering)
        parts = (
            entry_lane(flows, circulating, place=place, lanes=(len(by_lane), site.circulating_lanes), people=people)
            for place, flows in enumerate(by_lane)
        )
        yield GroupResult(entry=entry, streams=entering, parts=tuple(parts))
    for stream in filter(_bypasses, entry.streams):
        if stream.slip == "free":
            yield GroupResult(entry=entry, streams=(stream,), has_priority=True)
            continue
        others = (each for other in site.entries for each in other.streams if each is not stream)
        leaving = sum(_cars(each) for each in others if each.exit == stream.exit)
        lanes = 1, min(stream.receiving_lanes, site.circulating_lanes)
        part = entry_lane({stream: stream.flow}, leaving, place=0, lanes=lanes, people=people)
        yield GroupResult(entry=entry, streams=(stream,), parts=(part,))


def flows_by_lane(streams: tuple[Stream, ...]) -> list[dict[Stream, float]]:
    """From the left. Those with a choice of two lanes fill them to the manual's usual shares, as far as they can."""
    lanes = sorted({lane for each in streams for lane in each.lanes})
    if len(lanes) > MOST_LANES:
        raise OutsideTheMethod(f"the method has at most {MOST_LANES} lanes in an entry")
    flows = [{each: each.flow for each in streams if each.lanes == (lane,)} for lane in lanes]
    if choosing := [each for each in streams if len(each.lanes) > 1]:
        share = 1 - LEFT_LANES_SHARE if any(each.turns_left for each in choosing) else LEFT_LANES_SHARE
        room = share * sum(map(_cars, streams)) - sum(map(_cars, flows[0]))
        to_the_left = min(max(room / (sum(map(_cars, choosing)) or 1.0), 0.0), 1.0)
        flows[0] |= {each: to_the_left * each.flow for each in choosing}
        flows[1] |= {each: (1 - to_the_left) * each.flow for each in choosing}
    return flows


def entry_lane(
    flows: dict[Stream, float], conflicting: float, *, place: int, lanes: tuple[int, int], people: float
) -> LaneResult:
    """``lanes`` are those of the entry and of the circle, and ``place`` counts from the left."""
    intercept, slope = _INTERCEPTS_AND_SLOPES[lanes][place]
    flow, in_cars = sum(flows.values()), sum(map(_cars, flows, flows.values()))
    heavy_vehicles = flow / in_cars if flow else 1.0
    for_people = _clear_of_people(people, conflicting, entry_lanes=lanes[0])
    capacity_in_cars = intercept * math.exp(-slope * conflicting)
    capacity = capacity_in_cars * heavy_vehicles * for_people
    headway, ratio = 3600 / capacity, flow / capacity
    return LaneResult(
        streams=tuple(flows),
        lanes=1,
        flow=flow,
        capacity=capacity,
        delay=headway + queueing_delay(ratio, headway=headway) + YIELDING * min(ratio, 1.0),
        queue_50=None,
        queue_95=queue_95_at_a_sign(ratio, headway=headway),
        factors={
            "conflicting flow": conflicting,
            "capacity in cars": capacity_in_cars,
            "heavy vehicles": heavy_vehicles,
            "pedestrians": for_people,
        },
    )


def _clear_of_people(people: float, conflicting: float, *, entry_lanes: int) -> float:
    """Where much traffic circulates, people cross between the queued vehicles and cost nothing."""
    if entry_lanes == 1:
        if conflicting > 881:
            return 1.0
        if people <= 101:
            return 1 - 0.000137 * people
        share = 1119.5 - 0.715 * conflicting - 0.644 * people + 0.00073 * conflicting * people
        return max(share / (1068.6 - 0.654 * conflicting), 0.01)
    share = (1260.6 - 0.329 * conflicting - 0.381 * max(people, 100)) / max(1380 - 0.5 * conflicting, 1.0)
    return min(max(1 - min(people / 100, 1.0) * (1 - share), 0.01), 1.0)
