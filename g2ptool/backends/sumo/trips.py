"""Every scheduled vehicle of a SUMO run: the finished ones from its trip output, the rest from the engine."""

import csv
import gzip
from collections.abc import Iterator
from math import nan
from pathlib import Path

from g2ptool.backends.base import Trip
from g2ptool.backends.sumo.engine import Closing
from g2ptool.backends.sumo.log import Log
from g2ptool.formats.xml import Attributes, read_xml, seconds


def all_trips(
    trip_file: Path, closing: Closing, log: Log, *, separator: str | None
) -> tuple[list[Trip], dict[str, tuple[float, float]]]:
    """Also returns the kg of fuel and CO2 of each vehicle that SUMO measured them for.

    The file is XML, or with a ``separator`` CSV.
    """
    emissions: dict[str, tuple[float, float]] = {}
    current = ""
    trips: dict[str, Trip] = {}
    for left in closing.unfinished:
        if left.departed is None:
            trip = Trip(left.id, left.type, "never_inserted", left.scheduled, nan, nan, 0.0, 0, 0.0)
        else:
            distance = max(left.distance, 0.0)
            trip = Trip(
                left.id, left.type, "running", left.scheduled, left.departed, nan, left.time_loss, left.stops, distance
            )
        trips[left.id] = trip

    def on_element(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal current
        if tag == "tripinfo":
            current = attributes["id"]
        elif tag == "emissions":
            emissions[current] = float(attributes["fuel_abs"]) / 1e6, float(attributes["CO2_abs"]) / 1e6
        if tag == "tripinfo" and (arrival := seconds(attributes["arrival"])) >= 0:
            departed = seconds(attributes["depart"])
            trips[attributes["id"]] = Trip(
                attributes["id"],
                attributes["vType"],
                "removed" if attributes.get("vaporized") else "arrived",
                round(departed - seconds(attributes["departDelay"]), 3),
                departed,
                arrival,
                seconds(attributes["timeLoss"]),
                int(attributes["waitingCount"]),
                float(attributes["routeLength"]),
            )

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
            vehicle_class=closing.classes.get(trip.type.partition("@")[0], ""),
            jammed_at=log.jams.get(trip.id, nan),
        )
        for trip in trips.values()
    )
    return sorted(marked, key=lambda trip: (trip.scheduled, trip.id)), emissions


def _rows(trip_file: Path, separator: str) -> Iterator[Attributes]:
    with (
        gzip.open(trip_file, "rt", encoding="utf-8")
        if trip_file.suffix == ".gz"
        else trip_file.open(encoding="utf-8") as file
    ):
        for row in csv.DictReader(file, delimiter=separator[0], restkey=""):
            yield {key.removeprefix("tripinfo_").removeprefix("emissions_"): value for key, value in row.items()}
