"""All the periods of a study, and what they share: its corridors, and the names and order of its junctions."""

from collections.abc import Iterator, Mapping
from typing import Any

from g2ptool.errors import told_apart
from g2ptool.jobs.store import Record
from g2ptool.study.corridors import (
    Corridor,
    CorridorTravel,
    Crossings,
    Direction,
    crossings_of,
    directions_of,
    heaviest_corridors,
    journey_of,
)
from g2ptool.study.manifest import Manifest
from g2ptool.study.summary import Figures, compared, mean_of


class WholeStudy:
    def __init__(self, manifest: Manifest, records: Mapping[str, Record]) -> None:
        """``records`` go by their keys."""
        self.manifest = manifest
        self.periods = [
            Figures(manifest, period, records) for period in dict.fromkeys(case.period for case in manifest.cases)
        ]
        first, traffic = self.periods[0], {each.period: _baseline_traffic(each) for each in self.periods}
        self.corridors = [Corridor(*each) for each in manifest.corridors.items()]
        if not self.corridors and (crossings := traffic[first.period]):
            self.corridors = heaviest_corridors(crossings, first.sites[first.baseline])
        self.directions = {
            figures.period: [
                direction
                for corridor in self.corridors
                if (crossings := traffic[figures.period])
                for direction in directions_of(corridor, crossings, figures.sites[figures.baseline])
            ]
            for figures in self.periods
        }
        """By period. Their places are the baseline's."""
        self.corridor_rows = {each.period: self._corridor_rows(each) for each in self.periods}
        self.names = self._names()
        """By signal id: along the corridors first, and then from west to east."""
        self.numbers = {signal: number for number, signal in enumerate(self.names, start=1)}

    @property
    def street_names(self) -> dict[str, str]:
        """Those ``names`` that say more than the id."""
        return {signal: name for signal, name in self.names.items() if name != f"Signal {signal}"}

    def _names(self) -> dict[str, str]:
        junctions = {p.signal: p for each in reversed(self.periods) for p in each.places if p.level == "junction"}
        by_position = sorted(junctions, key=lambda signal: junctions[signal].shape)
        measured = {direction.corridor for own in self.directions.values() for direction in own}
        corridors = sorted((each.signals for each in self.corridors if each.name in measured), key=len, reverse=True)
        order = dict.fromkeys([*(signal for signals in corridors for signal in signals), *by_position])
        given = {
            figures.junction_of(name, signal): label
            for figures in self.periods
            for name in figures.controllers
            for signal, label in self.manifest.junction_names.items()
        }
        kind = {signal: "Signal" if place.control == "signal" else "Junction" for signal, place in junctions.items()}
        return told_apart({each: given.get(each) or junctions[each].name or f"{kind[each]} {each}" for each in order})

    def _corridor_rows(self, figures: Figures) -> list[dict[str, Any]]:
        directions = self.directions[figures.period]
        journeys = {name: journeys_of(figures, name, directions) for name in figures.controllers}
        rows = []
        for number, direction in enumerate(directions):
            for name in figures.controllers:
                own, baseline = journeys[name][number], journeys[figures.baseline][number]
                row: dict[str, Any] = {"corridor": direction.corridor, "direction": direction.name, "controller": name}
                row["signals"] = [figures.places[place].signal for place in direction.places]
                row["length"] = mean_of(each.marks[-1] for each in own.values())
                row["vehicles"] = mean_of(each.vehicles for each in own.values())
                for key in ("travel_time", "stops"):
                    values, reference = ({seed: getattr(j, key) for seed, j in e.items()} for e in (own, baseline))
                    row[key] = compared(values, None if name == figures.baseline else reference)
                at_signals = [figures.by_place[name][place] for place in direction.places]
                row["delay_at_first_signal"] = at_signals[0]["delay"]
                row["arrivals_on_green"] = mean_of(each["arrivals_on_green"] for each in at_signals[1:])
                rows.append(row)
        return rows

    def corridor_warnings(self, figures: Figures) -> Iterator[str]:
        measured = {direction.corridor for direction in self.directions[figures.period]}
        for corridor in self.corridors:
            if corridor.name not in measured and figures.records(figures.baseline):
                yield (
                    f"The corridor {corridor.name!r} was not measured, as no traffic goes from each of its signals to "
                    "the next. Check their order."
                )


def _baseline_traffic(figures: Figures) -> Crossings | None:
    record = next(iter(figures.records(figures.baseline).values()), None)
    return crossings_of(record, figures.sites[figures.baseline]) if record else None


def journeys_of(
    figures: Figures, name: str, directions: list[Direction], *, scale: float | None = None
) -> list[dict[int, CorridorTravel]]:
    """For each direction, by seed."""
    site, found = figures.sites[name], [dict[int, CorridorTravel]() for _ in directions]
    for seed, record in figures.records(name, scale).items() if directions else ():
        crossings = crossings_of(record, site)
        for own, direction in zip(found, directions, strict=True):
            places = figures.own_places(name, direction.places)
            if places and (journey := journey_of(places, crossings, site)):
                own[seed] = journey
    return found
