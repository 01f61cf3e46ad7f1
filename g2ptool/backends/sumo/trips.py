"""Every scheduled vehicle of a SUMO run: the finished ones from its trip output, the rest from the engine."""

import csv
import gzip
from collections.abc import Iterator
from math import isnan, nan
from pathlib import Path

from g2ptool.backends.base import Trip
from g2ptool.backends.sumo.engine import RunEnd
from g2ptool.backends.sumo.log import Log
from g2ptool.formats.xml import Attributes, read_xml, seconds


def all_trips(
    trip_file: Path, end: RunEnd, log: Log, *, separator: str | None
) -> tuple[list[Trip], dict[str, tuple[float, float]]]:
    """Also returns the kg of fuel and CO2 of each vehicle that SUMO measured them for.

    The file is XML, or with a ``separator`` CSV.
    """
    emissions: dict[str, tuple[float, float]] = {}
    current = ""
    trips = {trip.id: _with_shared_nan(trip) for trip in end.outcome.all_trips}

    def on_element(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal current
        if tag == "tripinfo":
            current, arrival = attributes["id"], seconds(attributes["arrival"])
            if arrival >= 0:
                trips[current] = _finished(attributes, arrival)
        elif tag == "emissions":  # in mg
            emissions[current] = float(attributes["fuel_abs"]) / 1e6, float(attributes["CO2_abs"]) / 1e6

    if separator is None:
        read_xml(trip_file, on_element)
    else:
        for row in _rows(trip_file, separator):
            on_element("tripinfo", row, 1)
            if row.get("fuel_abs"):
                on_element("emissions", row, 2)
    marked = (
        trip._replace(
            teleported=trip.id in log.teleported,
            vehicle_class=end.classes.get(trip.type.partition("@")[0], ""),
            jammed_at=log.jams.get(trip.id, nan),
        )
        for trip in trips.values()
    )
    return sorted(marked, key=lambda trip: (trip.scheduled, trip.id)), emissions


def _with_shared_nan(unfinished: Trip) -> Trip:
    """Equal trips compare equal only if they hold the very same NaN, and one from the worker is a copy."""
    return unfinished._replace(ended=nan, departed=nan if isnan(unfinished.departed) else unfinished.departed)


def _finished(tripinfo: Attributes, arrival: float) -> Trip:
    departed = seconds(tripinfo["depart"])
    return Trip(
        id=tripinfo["id"],
        type=tripinfo["vType"],
        status="removed" if tripinfo.get("vaporized") else "arrived",
        scheduled=round(departed - seconds(tripinfo["departDelay"]), 3),
        departed=departed,
        ended=arrival,
        time_loss=seconds(tripinfo["timeLoss"]),
        stops=int(tripinfo["waitingCount"]),
        distance=float(tripinfo["routeLength"]),
    )


def _rows(trip_file: Path, separator: str) -> Iterator[Attributes]:
    opened = gzip.open if trip_file.suffix == ".gz" else open
    with opened(trip_file, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter=separator[0], restkey=""):
            yield {key.removeprefix("tripinfo_").removeprefix("emissions_"): value for key, value in row.items()}
