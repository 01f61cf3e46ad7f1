"""What the report's script draws from: the map, each junction's figures, and the diagrams of the first seed."""

import base64
import gzip
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from g2ptool.measures.places import Place, Shape
from g2ptool.measures.table import all_measures
from g2ptool.study.corridors import Crossings, Direction, along, crossings_of, journey_of
from g2ptool.study.record import unpacked
from g2ptool.study.site_map import SiteMap
from g2ptool.study.summary import Figures
from g2ptool.study.whole import WholeStudy

# These keep the page small. The CSV files and the event log hold everything.
MOST_POINTS = 1_500_000  # arrivals in all coordination diagrams
DIAGRAMS_PER_JUNCTION = 2
MOST_TRAJECTORIES = 150  # in one time-space diagram
MARGIN = 100  # m before a corridor's first stop line and after its last


def page_data(study: WholeStudy) -> str:
    """JSON, packed with gzip and written in base64."""
    sites = study.manifest.sites
    origin = np.array(min(point for road in sites[0].roads for point in road.shape))
    diagram_heads = {(each.period, name): _busiest(each, name) for each in study.periods for name in each.controllers}
    points = sum(len(head["arrived"]) for own in diagram_heads.values() for heads in own.values() for head in heads)

    def on_the_map(shape: Shape) -> list[int]:
        """x and y in turn, in metres, with y downwards."""
        return np.round((np.reshape(shape, (-1, 2)) - origin) * [1, -1]).astype(int).ravel().tolist()

    def listed(place: Place) -> list[object]:
        shape = on_the_map(place.shape) if place.level in ("junction", "approach") else []
        return [place.level, study.numbers[place.signal], place.name, shape, len(place.movements), place.control]

    data = {
        "junctions": [[signal, name] for signal, name in study.names.items()],
        "roads": [[on_the_map(road.shape) for road in site.roads] for site in sites],
        "periods": [
            {
                "clockShift": figures.clock_shift,
                "places": list(map(listed, figures.places)),
                "alternatives": [
                    {
                        "name": name,
                        "site": case.site,
                        "measures": _measures(figures.by_place[name]),
                        "coordination": _coordination(
                            study, figures, name, diagram_heads[figures.period, name], MOST_POINTS / max(points, 1)
                        ),
                        "timeSpace": [_time_space(study, figures, name, d) for d in study.directions[figures.period]],
                    }
                    for name, case in figures.cases.items()
                ],
            }
            for figures in study.periods
        ],
    }
    return base64.b64encode(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)).decode()


def _measures(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    digits_of = {name: each.digits for name, each in all_measures().items()} | {"delay_change": 1}
    lengths = ("storage", *(name for name, each in all_measures().items() if each.unit == "m"))
    digits_of |= dict.fromkeys(lengths, 1)  # as they may be shown in feet
    numbers = {
        key: [None if row[key] is None else round(row[key], digits or None) for row in rows]
        for key, digits in digits_of.items()
    }
    return numbers | {"los": [row["simulated_los"] for row in rows], "worse": [int(row["worse"]) for row in rows]}


def _place_of_movement(site: SiteMap) -> dict[int, int]:
    return {place.movements[0]: index for index, place in enumerate(site.places) if place.level == "movement"}


def _busiest(figures: Figures, name: str) -> dict[str, list[dict[str, Any]]]:
    """By signal, the heads of the baseline's busiest movements, so that every alternative shows the same ones."""
    place_of = _place_of_movement(figures.sites[name])
    shared = {own: index for index, own in figures.index_in[name].items()}
    baseline = figures.by_place[figures.baseline]
    found = {}
    for signal, traced in figures.trace(name).get("signals", {}).items():
        heads = []
        for head in traced["heads"]:
            if head["lanes"] and head["arrived"] and len(head["green"]) > 1:
                places = [shared[place_of[movement]] for movement in head["movements"]]
                volume, place = max((baseline[each]["volume"] or 0, each) for each in places)
                heads.append(head | {"volume": volume, "place": place, "places": places})
        found[signal] = sorted(heads, key=lambda head: -head["volume"])[:DIAGRAMS_PER_JUNCTION]
    return found


def _steps(times: Iterable[float], *, start: float, end: float) -> list[int]:
    """The half seconds from each time to the next, from ``start`` on. Small numbers pack well."""
    halves = np.round(2 * (np.fromiter((time for time in times if time <= end), float) - start)).astype(int)
    return np.diff(halves, prepend=0).tolist()


def _lights(head: dict[str, Any], *, start: float, end: float) -> list[int]:
    """The starts of green, yellow and red in turn."""
    times = np.column_stack([head["green"], head["yellow"], head["red"]])
    return _steps(times[(times[:, 2] >= start) & (times[:, 0] <= end)].ravel(), start=start, end=np.inf)


def _coordination(
    study: WholeStudy, figures: Figures, name: str, heads_at: dict[str, list[dict[str, Any]]], share_shown: float
) -> dict[str, Any] | None:
    """Purdue coordination diagrams by junction number, for as much of the run as there is room for."""
    if not heads_at:
        return None
    start, end = figures.trace(name)["span"]
    end = start + (end - start) * min(share_shown, 1)
    return {
        "start": start,
        "end": end,
        "junctions": {
            study.numbers[figures.junction_of(name, signal)]: [
                {
                    "place": head["place"],
                    "others": len(head["places"]) - 1,
                    "lights": _lights(head, start=start, end=end),
                    "arrivals": _steps((time for time in head["arrived"] if time >= start), start=start, end=end),
                }
                for head in sorted(heads, key=lambda head: head["place"])
            ]
            for signal, heads in heads_at.items()
        },
    }


def _time_space(study: WholeStudy, figures: Figures, name: str, direction: Direction) -> dict[str, Any] | None:
    site, trace, places = figures.sites[name], figures.trace(name), figures.own_places(name, direction.places)
    if not (trace and places):
        return None
    crossings = along(places, crossings_of(figures.records(name)[figures.first_seed], site), site)
    if not (journey := journey_of(places, crossings, site)):
        return None
    start, end = trace["window"]
    signals = []
    for place, metres in zip((site.places[each] for each in places), journey.marks, strict=True):
        head = next(each for each in trace["signals"][place.signal]["heads"] if place.movements[0] in each["movements"])
        number = study.numbers[figures.junction_of(name, place.signal)]
        signals.append({"junction": number, "metres": round(metres), "lights": _lights(head, start=start, end=end)})
    ways = list(_trajectories(trace, crossings, places, journey.marks))
    every = -(-len(ways) // MOST_TRAJECTORIES) or 1
    return {"start": start, "end": end, "signals": signals, "trajectories": ways[::every], "every": every}


def _trajectories(
    trace: dict[str, Any], crossings: Crossings, places: Sequence[int], marks: Sequence[float]
) -> Iterator[list[int]]:
    """Seconds into the window and metres along the corridor in turn, for each unbroken drive along it."""
    seen, start = unpacked(trace["trajectories"]), trace["window"][0]
    position = {place: number for number, place in enumerate(places)}
    crossings = crossings.only(np.flatnonzero(np.isin(crossings.vehicle, seen["vehicle"])))
    stop = np.array([position.get(place, -2) for place in crossings.place.tolist()], int)
    goes_on = (np.diff(crossings.vehicle) == 0) & (np.diff(stop) == 1)
    for drive in np.split(np.arange(len(stop)), np.flatnonzero(~goes_on) + 1):
        if len(drive) < 2:
            continue
        vehicle, on_route = crossings.vehicle[drive[0]], crossings.metres[drive].astype(float)
        own = slice(*np.searchsorted(seen["vehicle"], [vehicle, vehicle + 1]))
        on_corridor = np.array(marks)[stop[drive]]
        ends = [on_route[0] - MARGIN, *on_route, on_route[-1] + MARGIN]
        to_ends = [on_corridor[0] - MARGIN, *on_corridor, on_corridor[-1] + MARGIN]
        metres = np.interp(seen["metres"][own], ends, to_ends, left=np.nan, right=np.nan)
        points = np.column_stack([seen["time"][own] - start, metres])[~np.isnan(metres)]
        if len(points) > 1:
            yield np.round(points).astype(int).ravel().tolist()
