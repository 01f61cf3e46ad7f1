"""Corridors: finding the heaviest chains of signals, and timing the vehicles that follow one."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.jobs.store import Record
from g2ptool.measures.places import Place
from g2ptool.model.volumes import compass_name
from g2ptool.study.record import unpacked
from g2ptool.study.site_map import SiteMap, bearing

MOST_FOUND = 3
GOES_ON = 0.25  # of the traffic between two signals must go on to a third, for a corridor to do so
LEAST_TRAFFIC = 0.25  # of the heaviest link's, for another corridor to start
STRAIGHT_ON = 3.0  # how many turning vehicles one that goes straight on is worth, in choosing a corridor's movements


class Corridor(NamedTuple):
    name: str
    signals: list[str]


class Direction(NamedTuple):
    """One way along a corridor."""

    corridor: str
    name: str
    places: list[int]  # its movement at each signal, as an index into a site's places


class Crossings(NamedTuple):
    """Each vehicle's first stop line at each signal, by vehicle and along its route."""

    vehicle: Ints
    place: Ints
    signal: Ints  # its junction's place
    time: Floats  # s since the warm-up
    metres: Floats  # along the route
    stops: Floats  # so far

    def only(self, which: Ints) -> "Crossings":
        return Crossings._make(column[which] for column in self)

    def at(self, signals: Sequence[int]) -> "Crossings":
        return self.only(np.flatnonzero(np.isin(self.signal, signals)))

    def chains(self, column: Ints, length: int) -> Counter[tuple[int, ...]]:
        """How many vehicles passed each so many signals or places in a row."""
        first = np.flatnonzero(self.vehicle[length - 1 :] == self.vehicle[: max(len(column) - length + 1, 0)])
        return Counter(zip(*(column[first + step].tolist() for step in range(length)), strict=True))

    def legs(self, start: int, end: int) -> Ints:
        """The entries at the place ``start`` whose vehicle came to ``end`` next."""
        is_leg = (self.place[:-1] == start) & (self.place[1:] == end) & (self.vehicle[:-1] == self.vehicle[1:])
        return np.flatnonzero(is_leg)


def junction_indices(site: SiteMap) -> dict[str, int]:
    return {place.signal: index for index, place in enumerate(site.places) if place.level == "junction"}


def crossings_of(record: Record, site: SiteMap) -> Crossings:
    passages = unpacked(record["passages"])
    return crossings_from(site, time=passages.pop("tenths") / 10, **passages)


def crossings_from(
    site: SiteMap, *, vehicle: Ints, movement: Ints, time: Floats, metres: Floats, stops: Floats
) -> Crossings:
    """From an entry for each vehicle and stop line, by vehicle and along its route."""
    junction = junction_indices(site)
    size = 1 + max((movement for place in site.places for movement in place.movements), default=0)
    place_of, signal_of = np.zeros((2, size), np.int64)
    for index, place in enumerate(site.places):
        if place.level == "movement":
            place_of[place.movements], signal_of[place.movements] = index, junction[place.signal]
    crossings = Crossings(vehicle, place_of[movement], signal_of[movement], time, metres, stops)
    is_first = np.ones(len(vehicle), bool)
    is_first[1:] = (np.diff(vehicle) != 0) | (np.diff(crossings.signal) != 0)
    return crossings.only(np.flatnonzero(is_first))


def heaviest_corridors(crossings: Crossings, site: SiteMap) -> list[Corridor]:
    """Each starts at the heaviest link between two signals that is left, and grows as far as its traffic goes on."""
    links, triples = (_both_ways(crossings.chains(crossings.signal, length)) for length in (2, 3))
    least, chains = LEAST_TRAFFIC * max(links.values(), default=0), list[list[int]]()
    for link, vehicles in sorted(links.items(), key=lambda item: (-item[1], item[0])):
        taken = {frozenset(pair) for chain in chains for pair in pairwise(chain)}
        if vehicles < least or len(chains) == MOST_FOUND:
            break
        if frozenset(link) in taken:
            continue
        chain = list(link)
        for _ in ("one end", "the other"):
            while following := _goes_on_to(chain, links, triples, taken):
                chain += following
            chain.reverse()
        if len(chain) > 2 or not chains:
            chains.append(chain)
    corridors: list[Corridor] = []
    for chain in chains:
        ends = [site.places[chain[0]].shape[0], site.places[chain[-1]].shape[0]]
        forwards = chain if -45 < bearing(ends) <= 135 else chain[::-1]  # eastbound or northbound
        signals = [site.places[index].signal for index in forwards]
        name = _street_of(directions_of(Corridor("", signals), crossings, site), site)
        is_free = name and name not in (each.name for each in corridors)
        corridors.append(Corridor(name if is_free else f"Corridor {'ABC'[len(corridors)]}", signals))
    return corridors


_Counts = Counter[tuple[int, ...]]


def _both_ways(counts: _Counts) -> _Counts:
    return counts + Counter({chain[::-1]: vehicles for chain, vehicles in counts.items()})


def _goes_on_to(chain: list[int], links: _Counts, triples: _Counts, taken: set[frozenset[int]]) -> list[int]:
    """The next signal, or none."""
    end = tuple(chain[-2:])
    ways = [
        (vehicles, triple[2])
        for triple, vehicles in triples.items()
        if triple[:2] == end and triple[2] not in chain and frozenset(triple[1:]) not in taken
    ]
    return [max(ways)[1]] if ways and max(ways)[0] >= GOES_ON * links[end] else []


def _street_of(directions: Sequence[Direction], site: SiteMap) -> str:
    streets = Counter(site.places[place].street for each in directions for place in each.places[1:])
    return max(filter(None, streets), key=streets.__getitem__, default="")


def directions_of(corridor: Corridor, crossings: Crossings, site: SiteMap) -> list[Direction]:
    """Those of its two that have traffic all the way, each by the movements that most of that takes."""
    junction = junction_indices(site)
    signals = [junction[each] for each in corridor.signals if each in junction]
    if len(signals) < len(corridor.signals):
        return []
    on_it = crossings.at(signals)
    pairs, found = on_it.chains(on_it.place, 2), []
    for order in (corridor.signals, corridor.signals[::-1]):
        if places := _heaviest_way(order, pairs, site.places):
            angle = bearing([site.places[junction[each]].shape[0] for each in (order[0], order[-1])])
            found.append(Direction(corridor.name, f"{compass_name(90 - angle)}bound", places))
    return found


def _heaviest_way(signals: Sequence[str], pairs: _Counts, places: Sequence[Place]) -> list[int]:
    def bonus(place: int) -> float:
        return math.log(STRAIGHT_ON) if places[place].turn == "straight" else 0.0

    best = {start: (bonus(start), [start]) for start, _ in pairs if places[start].signal == signals[0]}
    for signal in signals[1:]:
        further: dict[int, tuple[float, list[int]]] = {}
        for (start, end), vehicles in pairs.items():
            if start in best and places[end].signal == signal:
                way = best[start][0] + math.log(vehicles) + bonus(end), [*best[start][1], end]
                further[end] = max(further.get(end, way), way)
        best = further
    return max(best.values())[1] if best else []


class CorridorTravel(NamedTuple):
    """From a direction's first stop line to its last: the sum of the means from each to the next."""

    travel_time: float
    stops: float | None
    marks: list[float]  # m to each stop line
    vehicles: int  # on its emptiest stretch


def along(places: Sequence[int], crossings: Crossings, site: SiteMap) -> Crossings:
    junction = junction_indices(site)
    return crossings.at([junction[site.places[place].signal] for place in places])


def journey_of(places: Sequence[int], crossings: Crossings, site: SiteMap) -> CorridorTravel | None:
    """None if some stretch had no vehicle that made the direction's movements at both its ends."""
    crossings = along(places, crossings, site)
    legs = [crossings.legs(*pair) for pair in pairwise(places)]
    if not all(map(len, legs)):
        return None

    def gains(column: Floats) -> list[Floats]:
        return [column[leg + 1] - column[leg] for leg in legs]

    stops = sum(float(each.mean()) for each in gains(crossings.stops))
    return CorridorTravel(
        travel_time=sum(float(each.mean()) for each in gains(crossings.time)),
        stops=None if math.isnan(stops) else stops,
        marks=np.cumsum([0, *map(np.median, gains(crossings.metres))]).tolist(),
        vehicles=min(map(len, legs)),
    )
