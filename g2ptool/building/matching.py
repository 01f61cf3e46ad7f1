"""Which junction of the network each counted one is. What cannot be told for sure is left to the user."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from g2ptool.building.place_index import PlaceIndex
from g2ptool.building.places import Fit, MapJunction
from g2ptool.building.street_names import street_name, streets_in
from g2ptool.building.streets import Streets
from g2ptool.errors import InputError, suggest
from g2ptool.formats.tables import plain, read_table
from g2ptool.model.volumes import HEADINGS, angle_between
from g2ptool.outputs import write_csv

LEFT_OUT = "none"
NEAR = 60.0  # m from a count's coordinates
_SURE_ANGLE = 40.0  # degrees; at 45 all labels would fit the next leg as well
_SHOWN = 12
_WHAT_TO_WRITE = f"Write its junction, or all its nodes with spaces between them, or {LEFT_OUT}."


class Wanted(NamedTuple):
    """A junction of the counts, or of a Synchro file."""

    name: str
    approaches: Sequence[str]
    used: Sequence[str]  # the approaches that have traffic
    id: str = ""
    coordinates: tuple[float, float] | None = None  # latitude and longitude
    streets: Mapping[str, str] = MappingProxyType({})  # by approach


class Given(NamedTuple):
    """A row of the user's table."""

    counted: str
    junction: str
    entries: dict[str, str]
    where: str


@dataclass
class Match:
    counted: str
    by: str = ""
    place: MapJunction | None = None
    entries: dict[str, str] = field(default_factory=dict)
    problem: str = ""

    @property
    def fit(self) -> Fit | None:
        return Fit(self.place, self.entries) if self.place and self.entries else None


def read_matches(path: Path) -> dict[str, Given]:
    """By the counted junction's name, in lower case."""
    needed = ("counted", "junction")
    table = read_table(path, needed=needed, known=(*needed, *map(str.lower, HEADINGS)))
    if not table:
        raise InputError(f"{path} is no match table. It needs the columns counted and junction.")
    found: dict[str, Given] = {}
    for row in table[1:]:
        cells = {column: plain(text) for column, text in row.cells.items()}
        entries = {label: cells[label.lower()] for label in HEADINGS if cells.get(label.lower())}
        given = Given(cells.get("counted", ""), cells.get("junction", ""), entries, f"{path}, row {row.line}")
        first = found.setdefault(given.counted.casefold(), given)
        if (first.junction, first.entries) != (given.junction, given.entries):
            raise row.error(f"{given.counted} has a different row above. Keep one.")
    return found


def write_matches(path: Path, matches: Sequence[Match]) -> None:
    labels = [label for label in HEADINGS if len(label) == 2 or any(label in each.entries for each in matches)]
    rows = (
        (
            each.counted,
            each.place.id if each.place else "" if each.problem else LEFT_OUT,
            *(each.entries.get(label, "") for label in labels),
            " & ".join(each.place.street_names) if each.place else "",
            each.by,
            each.problem,
        )
        for each in matches
    )
    write_csv(path, ("counted", "junction", *labels, "streets", "matched_by", "problem"), rows)


class Matcher:
    def __init__(self, streets: Streets, places: Sequence[MapJunction], given: Mapping[str, Given]) -> None:
        self._streets, self.places, self._given = streets, places, given
        by_node = {node: place for place in places for node in place.nodes}
        junctions_of = Counter(signal for place in places for signal in place.signals)
        by_signal = {signal: place for place in places for signal in place.signals if junctions_of[signal] == 1}
        self._by_id = by_signal | by_node
        self._index = PlaceIndex(places)

    def matches(self, wanted: Sequence[Wanted], *, known: Mapping[str, MapJunction] | None = None) -> list[Match]:
        """``known`` are places that were found by the layout of a Synchro file, by name."""
        names = [each.name for each in wanted]
        counted = {name.casefold() for name in names}
        without_a_row = [name for name in names if name.casefold() not in self._given]
        for key, row in self._given.items():
            if key not in counted and (hint := suggest(row.counted, without_a_row)):
                raise InputError(f"{row.where}: nothing is called {row.counted!r}.{hint}")
        # A few equal numbers are chance.
        has_our_ids = all((each.id or each.name) in self._by_id for each in wanted if not self._row_of(each))
        found = [self._match(each, (known or {}).get(each.name), has_our_ids=has_our_ids) for each in wanted]
        times = Counter(node for each in found if each.place for node in each.place.nodes)
        for each in found:
            if each.place and any(times[node] > 1 for node in each.place.nodes):
                each.problem = f"Another row has junction {each.place.id} too. Write {LEFT_OUT} for one of them."
        return found

    def _row_of(self, wanted: Wanted) -> Given | None:
        row = self._given.get(wanted.name.casefold())
        return row if row and row.junction else None

    def _match(self, wanted: Wanted, known: MapJunction | None, *, has_our_ids: bool) -> Match:
        if row := self._row_of(wanted):
            return self._as_given(wanted, row)
        if known:
            return self._with_legs(wanted, known, "layout")
        if wanted.coordinates and self._streets.net.hasGeoProj():
            return self._by_coordinates(wanted, wanted.coordinates)
        named = self._by_streets(wanted)
        if has_our_ids and (not named or self._by_id[wanted.id or wanted.name] in named):
            return self._with_legs(wanted, self._by_id[wanted.id or wanted.name], "id")
        if len(named) == 1:
            return self._with_legs(wanted, named[0], "street names")
        reason = "Its streets meet at several junctions" if named else "No junction has its coordinates, streets or id"
        return Match(wanted.name, problem=f"{reason}. {_WHAT_TO_WRITE}{_listed(named) or self._likely_places}")

    @cached_property
    def _likely_places(self) -> str:
        return _listed([place for place in self.places if place.signals] or self.places)

    def _by_coordinates(self, wanted: Wanted, coordinates: tuple[float, float]) -> Match:
        ranked = self._index.nearest(self._streets.net.convertLonLat2XY(*coordinates[::-1]))
        near = [(metres, place) for metres, place in ranked if metres <= NEAR]
        if named := self._by_streets(wanted):
            near = [(metres, place) for metres, place in near if place in named]
        if named and not near:
            reason = f"Its streets meet over {NEAR:g} m from its coordinates. {_WHAT_TO_WRITE}"
            return Match(wanted.name, problem=reason + _listed(list(dict.fromkeys([*named, ranked[0][1]]))))
        near = [(metres, place) for metres, place in near if len(place.entries) >= len(wanted.used)] or near
        if near and (len(near) == 1 or near[1][0] > 2 * near[0][0]):
            return self._with_legs(wanted, near[0][1], "coordinates")
        reason = "Several junctions are" if near else f"No junction is within {NEAR:g} m, though these are"
        nearest = _listed([place for _, place in near or ranked[:3]])
        return Match(wanted.name, problem=f"{reason} near its coordinates. {_WHAT_TO_WRITE}{nearest}")

    def _by_streets(self, wanted: Wanted) -> list[MapJunction]:
        """The places where the most of its streets meet, and at least two."""
        called = [street for text in (wanted.name, *wanted.streets.values()) for street in streets_in(text)]
        return self._index.where_most_meet(called)

    def _as_given(self, wanted: Wanted, row: Given) -> Match:
        if row.junction.casefold() == LEFT_OUT:
            return Match(wanted.name, "table")
        if not (place := self._by_id.get(row.junction)):
            for node in row.junction.split():
                if not self._streets.net.hasNode(node):
                    raise InputError(f"{row.where}: the network has no junction {node!r}.{suggest(node, self._by_id)}")
            place = MapJunction(row.junction.split(), self._streets)
        for label, edge in row.entries.items():
            if edge not in place.entries or list(row.entries.values()).count(edge) > 1:
                raise InputError(
                    f"{row.where}: {label} needs an edge of its own that enters junction {place.id}, and not {edge!r}. "
                    f"Empty the approaches' cells, or choose from {', '.join(place.entries)}."
                )
        return self._with_legs(wanted, place, "table", row.entries)

    def _with_legs(self, wanted: Wanted, place: MapJunction, by: str, given: Mapping[str, str] | None = None) -> Match:
        given = given or {}
        guessed = place.entries_for(wanted.approaches, needed=wanted.used)
        entries = {label: edge for label, edge in guessed.items() if edge not in given.values()} | dict(given)
        match = Match(wanted.name, by, place, entries)
        if given:
            return match
        choices = ", ".join(f"{edge} (heading {place.headings[edge]:.0f}°)" for edge in place.entries)
        skews = [abs(angle_between(HEADINGS[label], place.headings[edge])) for label, edge in entries.items()]
        if lacking := [label for label in wanted.used if label not in entries]:
            match.problem = (
                f"No road enters {lacking[0]}. Check the junction, and pass back each approach's edge: {choices}."
            )
        elif min(skews, default=0) > _SURE_ANGLE:
            match.problem = f"Its roads lie between the compass points. Check each approach's edge: {choices}."
        elif label := self._on_another_street(wanted, entries):
            match.problem = (
                f"{label} is {wanted.streets[label]}, but by the compass it is another street. Check each approach's "
                f"edge, and pass the table back: {choices}."
            )
        return match

    def _on_another_street(self, wanted: Wanted, entries: Mapping[str, str]) -> str | None:
        """An approach whose street is that of another entry, and not that of its own."""
        names = {label: street_name(self._streets.name_of(edge)).words for label, edge in entries.items()}
        for label in (each for each in wanted.streets if names.get(each)):
            called = [street.words for street in streets_in(wanted.streets[label])]
            fitting = [each for each, own in names.items() if own and any(own <= words for words in called)]
            if fitting and label not in fitting:
                return label
        return None


def _listed(places: Sequence[MapJunction]) -> str:
    if not places:
        return ""
    described = []
    for place in sorted(places, key=lambda each: each.at)[:_SHOWN]:
        x, y = place.at
        described.append(f"{place.id} ({' & '.join(place.street_names) or f'x {x:.0f}, y {y:.0f}'})")
    more = ", ..." if len(places) > _SHOWN else ""
    return f" From west to east: {', '.join(described)}{more}."
