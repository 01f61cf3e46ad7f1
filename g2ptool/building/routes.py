"""Vehicles and people for a scenario: from fitted flows, or at random where nothing was counted."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool.building.flows import Arc, arcs_of, fitted
from g2ptool.building.streets import Kerb, Streets, Way
from g2ptool.building.targets import WARM_UP, Counted
from g2ptool.converters.report import Conversion
from g2ptool.errors import InputError
from g2ptool.formats.xml_out import element, write_xml
from g2ptool.limits import MOST_VEHICLES, within_limit
from g2ptool.model.volumes import BIN, HOUR

SEED = 1
SYNTHETIC_PER_LANE = 100.0  # vehicles an hour, for each lane that enters a map
_FROM_THE_KERB = 5.0  # m along the sidewalk
_TYPES: dict[str, dict[str, object]] = {
    "car": {"vClass": "passenger", "length": 5.0, "minGap": 2.5, "sigma": 0.3},
    "truck": {"vClass": "truck", "length": 11.0, "minGap": 2.5, "sigma": 0.3},
    "bus": {"vClass": "bus", "sigma": 0.3},
}
"""Synchro's spacings in a queue are 25 and 45 feet. These cars leave a queue at about its 1,900 an hour."""
_PREFIX = "built."  # keeps the types apart from a user's own


class RoutedTrip(NamedTuple):
    depart: float
    route: Way
    kind: str = "car"
    is_from_mid_block: bool = False


class _Turning:
    """Sends vehicles along the arcs. On each edge, the next takes the arc that is furthest behind its share."""

    def __init__(self, arcs: Sequence[Arc], streets: Streets) -> None:
        self._arcs, self._streets = arcs, streets
        self._owed = [0.0] * len(arcs)
        self._shares: dict[str | None, dict[int, float]] = {}

    def set_rates(self, rates: Sequence[float]) -> None:
        leaving: dict[str | None, dict[int, float]] = defaultdict(dict)
        for index, rate in enumerate(rates):
            if rate > 0:
                leaving[self._arcs[index].origin][index] = rate
        self._shares = {
            edge: {arc: rate / sum(own.values()) for arc, rate in own.items()} for edge, own in leaving.items()
        }

    def drive(self, source: Arc) -> list[Arc]:
        """Nobody comes to a junction twice if there is another way. Those who would circle for ever end their trip."""
        taken, end_of = [source], self._streets.end_of
        passed = Counter([end_of(source.onto[-1])])
        while taken[-1].onto and (shares := self._shares.get(taken[-1].onto[-1])):
            for index, share in shares.items():
                self._owed[index] += share
            times = {index: passed[end_of(onto[-1])] if (onto := self._arcs[index].onto) else 0 for index in shares}
            chosen = max(shares, key=lambda index: self._owed[index] - 3 * times[index])
            if times[chosen] > 2:
                break
            self._owed[chosen] -= 1
            taken.append(self._arcs[chosen])
            passed.update(map(end_of, taken[-1].onto[-1:]))
        return taken


def fitted_trips(counted: Counted, streets: Streets, account: Conversion) -> Iterator[RoutedTrip]:
    """In the order of their departures, which are at random within each bin."""
    chance, arcs = random.Random(SEED), arcs_of(counted.targets, streets)
    by_bin, turning = list(fitted(arcs, counted.bins)), _Turning(arcs, streets)
    sources = [index for index, arc in enumerate(arcs) if not arc.origin]
    total = sum(rates[index] for rates in by_bin for index in sources) * BIN / HOUR
    within_limit("The number of vehicles", round(total), MOST_VEHICLES)
    for arc, *rates in zip(arcs, *by_bin, strict=True):
        if arc.is_mid_block and fmean(rates) >= 1:
            what = "mid-block sinks" if arc.origin else "mid-block sources"
            example = f"{fmean(rates):.0f} an hour on {arc.origin or arc.onto[0]}"
            account.note("added", what, "where the counts need them", example=example)
    due = dict.fromkeys(sources, 0.5)
    for place, rates in enumerate([by_bin[0]] * (WARM_UP // BIN) + by_bin):
        start, departures = counted.start - WARM_UP + place * BIN, []
        turning.set_rates(rates)
        for index in sources:
            vehicles, due[index] = divmod(due[index] + rates[index] * BIN / HOUR, 1)
            departures += [(start + chance.random() * BIN, index) for _ in range(int(vehicles))]
        for depart, index in sorted(departures):
            taken = turning.drive(arcs[index])
            route = tuple(edge for arc in taken for edge in arc.onto)
            yield RoutedTrip(depart, route, _kind(taken, route, streets, chance.random()), arcs[index].is_mid_block)


def _kind(taken: Sequence[Arc], route: Way, streets: Streets, draw: float) -> str:
    """By the mean shares of the movements that it makes."""
    shares = [arc.target.shares for arc in taken if arc.target] or [{}]
    for kind in ("truck", "bus"):
        if (draw := draw - fmean(each.get(kind, 0.0) for each in shares)) < 0:
            return kind if streets.allows(route, kind) else "car"
    return "car"


def synthetic_trips(streets: Streets, hourly: float | None) -> Iterator[RoutedTrip]:
    """One hour of trips across the map. Wider and faster roads get more of them."""

    def weight(edge: str) -> float:
        return streets.lanes(edge) * streets.edges[edge].getSpeed() ** 2

    entries = [edge for edge in streets.edges if not streets.before(edge) and streets.after(edge)]
    exits = {edge for edge in streets.edges if not streets.after(edge)} or set(streets.edges)
    chance, entries = random.Random(SEED), entries or list(streets.edges)
    vehicles = round(hourly or SYNTHETIC_PER_LANE * sum(map(streets.lanes, entries)))
    ways = {edge: [way for way in streets.quickest_ways(edge) if way[-1] in exits] for edge in entries}
    if not (entries := [edge for edge in entries if ways[edge]]):
        raise InputError("No road leads across this map. Export a larger area.")
    weights = {edge: list(accumulate(weight(way[-1]) for way in ways[edge])) for edge in entries}
    for place, edge in enumerate(chance.choices(entries, list(map(weight, entries)), k=vehicles)):
        yield RoutedTrip(
            (place + chance.random()) * HOUR / vehicles, chance.choices(ways[edge], cum_weights=weights[edge])[0]
        )


def people_of(counted: Counted, streets: Streets) -> Iterator[tuple[float, Element]]:
    """Each crosses one street. With the time at which they set off."""

    def position(kerb: Kerb) -> float:
        metres = streets.net.getEdge(kerb.sidewalk).getLength()
        near = min(_FROM_THE_KERB, metres / 2)
        return round(metres - near if kerb.is_at_its_end else near, 2)

    chance, first = random.Random(SEED), counted.start - WARM_UP
    for number, (crosswalk, hourly) in enumerate(counted.people.items()):
        people = math.floor(hourly * (counted.end - first) / HOUR + chance.random())
        for person in range(people if len(crosswalk.kerbs) == 2 else 0):
            start, end = crosswalk.kerbs[:: 1 if person % 2 else -1]
            depart = math.floor(100 * chance.uniform(first, counted.end)) / 100
            walk = element("walk", {"edges": f"{start.sidewalk} {end.sidewalk}", "arrivalPos": position(end)})
            attributes = {"id": f"person{number}.{person}", "depart": depart, "departPos": position(start)}
            yield depart, element("person", attributes, walk)


def write_routes(path: Path, trips: Iterable[RoutedTrip], people: Sequence[tuple[float, Element]]) -> int:
    """Returns the number of vehicles."""
    vehicles = []
    for number, trip in enumerate(trips):
        attributes = {
            "id": number,
            "type": _PREFIX + trip.kind,
            "depart": (depart := math.floor(100 * trip.depart) / 100),
            "departLane": "best",
            "departPos": "random_free" if trip.is_from_mid_block else None,
            "departSpeed": "avg" if trip.is_from_mid_block else "max",
        }
        vehicles.append((depart, element("vehicle", attributes, element("route", {"edges": " ".join(trip.route)}))))
    types = [element("vType", {"id": _PREFIX + kind, **values}) for kind, values in _TYPES.items()]
    write_xml(path, "routes", [*types, *(each for _, each in sorted([*vehicles, *people], key=lambda pair: pair[0]))])
    return len(vehicles)
