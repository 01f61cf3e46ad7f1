"""What a report needs to know of a network, as plain values, and which places of two networks are the same."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from g2ptool.converters.to_map import Drawing
from g2ptool.measures.places import places_of
from g2ptool.model import geometry
from g2ptool.model.network import Network

SAME_JUNCTION = 30.0  # m between two signals that have different ids
SAME_DIRECTION = 30.0  # degrees between two approaches

Shape = list[list[float]]


class MappedPlace(NamedTuple):
    """A place, in the order in which a run measures them."""

    level: str
    signal: str
    id: str
    name: str  # a junction's is empty if its streets have none
    storage: float | None
    movements: list[int]
    shape: Shape  # a junction's one point, an approach's road, or a movement's way; empty if it has none
    street: str = ""
    turn: str = ""


class MappedRoad(NamedTuple):
    id: str
    name: str
    shape: Shape


class SiteMap(NamedTuple):
    places: list[MappedPlace]
    roads: list[MappedRoad]
    projection: str | None
    """Shapes are in metres on this."""

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "SiteMap":
        places, roads, projection = stored
        return cls([MappedPlace(*each) for each in places], [MappedRoad(*each) for each in roads], projection)


def site_of(network: Network, drawing: Drawing) -> SiteMap:
    def rounded(shape: Sequence[geometry.Point]) -> Shape:
        return [[round(x, 2), round(y, 2)] for x, y in shape]

    places = []
    for place in places_of(network, drawing.roads):
        signal, shape, turn = network.signals[place.signal].id, [], ""
        if place.level == "junction":
            shape = [drawing.signals[place.signal]] if place.signal in drawing.signals else []
        elif place.level != "crossing":
            movement = network.movements[place.movements[0]]
            link, turn = movement.links[0], movement.turn * (place.level == "movement")
            way = [drawing.lanes[link.from_lane][-1], drawing.lanes[link.to_lane][0]]
            shape = way if turn else drawing.roads[movement.from_road]
        name = "" if place.level == "junction" and place.name == signal else place.name
        about = place.storage, list(place.movements), rounded(shape), place.street, turn
        places.append(MappedPlace(place.level, signal, place.id, name, *about))
    roads = [MappedRoad(r.id, r.name, rounded(shape)) for r, shape in zip(network.roads, drawing.roads, strict=True)]
    return SiteMap(places, roads, drawing.projection)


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
    """By place: its approaches and crossings, or its movements. The junctions are the parts of -1."""
    parts: dict[int, list[int]] = defaultdict(list)
    latest = {"": -1}
    for index, place in enumerate(site.places):
        whole = {"junction": "", "movement": "approach"}.get(place.level, "junction")
        parts[latest[whole]].append(index)
        latest[place.level] = index
    return parts


def _only_pairs(
    own: SiteMap, other: SiteMap, left: list[int], right: list[int], is_same: Callable[[MappedPlace, MappedPlace], bool]
) -> dict[int, int]:
    pairs = [(a, b) for a in left for b in right if is_same(own.places[a], other.places[b])]
    firsts, seconds = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    return {a: b for a, b in pairs if firsts[a] == seconds[b] == 1}


def _same_id(own: MappedPlace, other: MappedPlace) -> bool:
    return (own.level, own.id) == (other.level, other.id)


def _same_place(own: MappedPlace, other: MappedPlace) -> bool:
    if own.level != other.level or not own.shape or not other.shape:
        return False
    if own.level == "junction":
        return math.dist(own.shape[0], other.shape[0]) <= SAME_JUNCTION
    if own.level == "movement":
        return own.turn == other.turn
    turned = (bearing(own.shape[-2:]) - bearing(other.shape[-2:]) + 180) % 360 - 180
    return abs(turned) <= SAME_DIRECTION and math.dist(own.shape[-1], other.shape[-1]) <= SAME_JUNCTION


def bearing(shape: Shape) -> float:
    """Degrees anticlockwise from east, from its first point to its last."""
    return math.degrees(math.atan2(shape[-1][1] - shape[0][1], shape[-1][0] - shape[0][0]))
