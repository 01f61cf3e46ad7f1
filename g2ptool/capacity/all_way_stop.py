"""All-way stops, by HCM chapter 21. Times are in seconds.

A driver's headway grows with the *degree of conflict*: 1 with no other vehicle at the junction, 2 with one opposite,
3 with one on a crossing approach, 4 with vehicles on two other approaches, and 5 on all three.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.results import GroupResult, LaneResult, OutsideTheMethod, queue_95_at_a_sign, queueing_delay
from g2ptool.model.volumes import angle_between

STOPPING = 5.0
FIRST_HEADWAY, SETTLED = 3.2, 0.005
MOST_ROUNDS, MOST_LANES = 100, 3
SERIAL_CORRELATION = 0.01  # the manual's alpha

# By geometry group and degree of conflict. In the groups 5 and 6, each further vehicle has the next value.
_SATURATION_HEADWAYS: dict[str, tuple[tuple[float, ...], ...]] = {
    "1": ((3.9,), (4.7,), (5.8,), (7.0,), (9.6,)),
    "2": ((3.9,), (4.7,), (5.8,), (7.0,), (9.6,)),
    "3a": ((4.0,), (4.8,), (5.9,), (7.1,), (9.7,)),
    "3b": ((4.3,), (5.1,), (6.2,), (7.4,), (10.0,)),
    "4a": ((4.0,), (4.8,), (5.9,), (7.1,), (9.7,)),
    "4b": ((4.5,), (5.3,), (6.4,), (7.6,), (10.2,)),
    "5": ((4.5,), (5.0, 6.2), (6.4, 7.2), (7.6, 7.8, 9.0), (9.7, 9.7, 10.0, 11.5)),
    "6": ((4.5,), (6.0, 6.8, 7.4), (6.6, 7.3, 7.8), (8.1, 8.7, 9.6, 12.3), (10.0, 11.1, 11.4, 13.3)),
}
_FEWEST_VEHICLES = (0, 1, 1, 2, 3)  # in each degree
_WIDE_GROUPS = ("5", "6")


class _Lane(NamedTuple):
    entry: Entry
    place: int
    flows: tuple[tuple[Stream, float], ...]

    @property
    def flow(self) -> float:
        return sum(flow for _, flow in self.flows)


def all_way_stop(site: Site) -> list[GroupResult]:
    if len(site.entries) > 4 or max(entry.lane_count for entry in site.entries) > MOST_LANES:
        raise OutsideTheMethod(f"the method has at most four approaches, with {MOST_LANES} lanes each")
    others = {entry: _other_approaches(site, entry) for entry in site.entries}
    groups = {entry: _geometry_group(entry, *others[entry], is_a_tee=len(site.entries) < 4) for entry in site.entries}
    lanes_of = {entry: _lanes_of(entry) for entry in site.entries}
    lanes = [lane for own in lanes_of.values() for lane in own]
    most_lanes = max(2, *map(len, lanes_of.values()))

    headways = dict.fromkeys(lanes, FIRST_HEADWAY)
    for _ in range(MOST_ROUNDS):
        occupied = {lane: min(lane.flow * headway / 3600, 1.0) for lane, headway in headways.items()}
        base = {
            entry: _mean_headway(
                [[occupied[lane] for lane in lanes_of[other]] if other else [] for other in others[entry]],
                groups[entry],
                most_lanes=most_lanes,
            )
            for entry in site.entries
        }
        before, headways = headways, {lane: base[lane.entry] + _adjustment(lane, groups[lane.entry]) for lane in lanes}
        if all(abs(headways[lane] - before[lane]) < SETTLED for lane in lanes):
            break
    return [
        GroupResult(
            entry=entry,
            streams=streams,
            parts=tuple(
                _result(lane, headways[lane], groups[entry]) for lane in lanes_of[entry] if lane.flows[0][0] in streams
            ),
        )
        for entry in site.entries
        for streams in entry.lane_groups
    ]


def _other_approaches(site: Site, entry: Entry) -> tuple[Entry | None, Entry | None, Entry | None]:
    """The opposite one, and those from the left and from the right."""
    opposite = site.opposites.get(entry)
    crossing = [each for each in site.entries if each not in (entry, opposite)]
    from_the_left = [each for each in crossing if angle_between(entry.heading, each.heading) > 0]
    from_the_right = [each for each in crossing if each not in from_the_left]
    if len(from_the_left) > 1 or len(from_the_right) > 1:
        raise OutsideTheMethod("two approaches come from the same side")
    return opposite, next(iter(from_the_left), None), next(iter(from_the_right), None)


def _geometry_group(entry: Entry, opposite: Entry | None, *crossing: Entry | None, is_a_tee: bool) -> str:
    own, facing = entry.lane_count, opposite.lane_count if opposite else 0
    across = max((each.lane_count for each in crossing if each), default=1)
    if max(own, facing, across) == 3:
        return "5" if (own, facing, across) in ((1, 0, 3), (1, 1, 3), (1, 3, 1)) or (own, across) == (3, 1) else "6"
    if own == 2:
        return "5"
    if facing < 2:
        return str(across)
    return ("3" if is_a_tee else "4") + ("a" if across == 1 else "b")


def _lanes_of(entry: Entry) -> list[_Lane]:
    """A movement with several lanes uses them equally."""
    return [
        _Lane(entry, place, tuple((each, each.flow / len(each.lanes)) for each in entry.streams if place in each.lanes))
        for place in sorted(entry.lanes_for("u-turn", "left", "through", "right"))
    ]


def _adjustment(lane: _Lane, group: str) -> float:
    """Left turns and heavy vehicles take longer, and right turns less."""
    left, right = (0.5, -0.7) if group in _WIDE_GROUPS else (0.2, -0.6)
    for_turn = {"u-turn": left, "left": left, "through": 0.0, "right": right}
    flows = lane.flows if lane.flow else [(stream, 1.0) for stream, _ in lane.flows]
    extra = sum(flow * (for_turn[stream.side] + 1.7 * stream.heavy_share) for stream, flow in flows)
    return extra / sum(flow for _, flow in flows)


def _mean_headway(occupied: Sequence[Sequence[float]], group: str, *, most_lanes: int) -> float:
    """``occupied`` is the chance of a vehicle in each lane: opposite, from the left and from the right."""
    cases: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by degree: each case's chance and headway
    for by_approach in product(*map(_cases_on, occupied)):
        vehicles = [count for count, _ in by_approach]
        approaches = sum(map(bool, vehicles))
        degree = {0: 1, 1: 2 if vehicles[0] else 3, 2: 4, 3: 5}[approaches]
        headways = _SATURATION_HEADWAYS[group][degree - 1]
        headway = headways[min(sum(vehicles) - _FEWEST_VEHICLES[degree - 1], len(headways) - 1)]
        cases[degree].append((math.prod(chance for _, chance in by_approach), headway))
    shifts = _serial_shifts({degree: sum(chance for chance, _ in cases[degree]) for degree in range(1, 6)}, most_lanes)
    return sum((chance + shifts[degree]) * headway for degree in cases for chance, headway in cases[degree] if chance)


def _cases_on(occupied: Sequence[float]) -> list[tuple[int, float]]:
    """Each way in which an approach's lanes can be taken: its vehicles, and its chance."""
    return [
        (
            sum(taken),
            math.prod(chance if is_taken else 1 - chance for is_taken, chance in zip(taken, occupied, strict=True)),
        )
        for taken in product((False, True), repeat=len(occupied))
    ]


def _serial_shifts(chance: Mapping[int, float], most_lanes: int) -> dict[int, float]:
    """By degree: what each of its cases gains, as one headway's conflict depends on the one before."""
    ways = 2**most_lanes - 1  # in which one approach has vehicles
    gains = {
        1: chance[2] + 2 * chance[3] + 3 * chance[4] + 4 * chance[5],
        2: (chance[3] + 2 * chance[4] + 3 * chance[5] - chance[2]) / ways,
        3: (chance[4] + 2 * chance[5] - 3 * chance[3]) / (2 * ways),
        4: (chance[5] - 6 * chance[4]) / (3 * ways**2),
        5: -10 * chance[5] / ways**3,
    }
    return {degree: SERIAL_CORRELATION * gain for degree, gain in gains.items()}


def _result(lane: _Lane, headway: float, group: str) -> LaneResult:
    utilisation, service = lane.flow * headway / 3600, headway - (2.3 if group in _WIDE_GROUPS else 2.0)
    return LaneResult(
        streams=tuple(stream for stream, _ in lane.flows),
        lanes=1,
        flow=lane.flow,
        capacity=3600 / headway,
        delay=service + queueing_delay(utilisation, headway=headway) + STOPPING,
        queue_50=None,
        queue_95=queue_95_at_a_sign(utilisation, headway=headway),
        factors={
            "geometry group": int(group[0]),
            "headway adjustment": _adjustment(lane, group),
            "departure headway": headway,
            "service time": service,
        },
    )
