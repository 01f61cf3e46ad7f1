"""What a report needs to know of a network, as plain values, and which places of two networks are the same."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from g2ptool.converters.to_map import drawing_of
from g2ptool.formats.engineering import model_of
from g2ptool.formats.scenario import Scenario
from g2ptool.measures.places import Inventory, Place, Shape, rounded
from g2ptool.model.volumes import angle_between

SAME_JUNCTION = 30.0  # m between two signals that have different ids
SAME_DIRECTION = 30.0  # degrees between two approaches


class MappedRoad(NamedTuple):
    id: str
    name: str
    shape: Shape


class SiteMap(NamedTuple):
    places: list[Place]
    roads: list[MappedRoad]
    projection: str | None
    """Shapes are in metres on this."""

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "SiteMap":
        places, roads, projection = stored
        return cls([Place(*each) for each in places], [MappedRoad(*each) for each in roads], projection)


def site_of(scenario: Scenario) -> SiteMap:
    network, drawing = scenario.network, drawing_of(scenario)
    roads = [MappedRoad(r.id, r.name, rounded(shape)) for r, shape in zip(network.roads, drawing.roads, strict=True)]
    return SiteMap(Inventory(network, model_of(scenario), drawing).places, roads, drawing.projection)


def matched(own: SiteMap, other: SiteMap) -> dict[int, int]:
    """For each place of ``own`` that ``other`` has too, its index there.

    A place is known by its id. Failing that, a junction is known by where it lies, an approach by its direction, and a
    movement by its turn, if just one fits.
    """
    if own.places == other.places:
        return {index: index for index in range(len(own.places))}
    own_parts, other_parts, found = _parts(own), _parts(other), {}

    def match_parts(own_whole: int, other_whole: int) -> None:
        left, right = own_parts[own_whole], other_parts[other_whole]
        pairs: dict[int, int] = {}
        for is_same in (_same_id, _same_place):
            free = [each for each in right if each not in pairs.values()]
            pairs |= _only_pairs(own, other, [each for each in left if each not in pairs], free, is_same)
        found.update(pairs)
        for pair in pairs.items():
            match_parts(*pair)

    match_parts(-1, -1)
    return found


def _parts(site: SiteMap) -> dict[int, list[int]]:
    """By place: its approaches and crossings, or its lane groups and movements. The junctions are the parts of -1."""
    parts: dict[int, list[int]] = defaultdict(list)
    latest = {"": -1}
    for index, place in enumerate(site.places):
        whole = {"junction": "", "lane group": "approach", "movement": "approach"}.get(place.level, "junction")
        parts[latest[whole]].append(index)
        latest[place.level] = index
    return parts


def _only_pairs(
    own: SiteMap, other: SiteMap, left: list[int], right: list[int], is_same: Callable[[Place, Place], bool]
) -> dict[int, int]:
    pairs = [(a, b) for a in left for b in right if is_same(own.places[a], other.places[b])]
    firsts, seconds = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    return {a: b for a, b in pairs if firsts[a] == seconds[b] == 1}


def _same_id(own: Place, other: Place) -> bool:
    return (own.level, own.id) == (other.level, other.id)


def _same_place(own: Place, other: Place) -> bool:
    if own.level != other.level or not own.shape or not other.shape:
        return False
    if own.level == "junction":
        return math.dist(own.shape[0], other.shape[0]) <= SAME_JUNCTION
    if own.level == "lane group":
        return own.lane_group == other.lane_group
    if own.level == "movement":
        return own.turn == other.turn
    turned = angle_between(bearing(own.shape[-2:]), bearing(other.shape[-2:]))
    return abs(turned) <= SAME_DIRECTION and math.dist(own.shape[-1], other.shape[-1]) <= SAME_JUNCTION


def bearing(shape: Shape) -> float:
    """Degrees anticlockwise from east, from its first point to its last."""
    return math.degrees(math.atan2(shape[-1][1] - shape[0][1], shape[-1][0] - shape[0][0]))
