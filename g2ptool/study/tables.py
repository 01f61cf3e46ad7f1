"""A study's numbers for spreadsheets and for QGIS."""

from pathlib import Path
from typing import Any

from g2ptool.converters.to_map import Drawing, write_layers
from g2ptool.model.network import Network
from g2ptool.outputs import write_csv
from g2ptool.study.summary import METRICS, Figures

_VEHICLES = ("scheduled", "arrived", "running", "never_inserted", "teleported")
_COUNTS = ("collisions", "gridlock", "safety_violations")


def write_runs(figures: Figures, path: Path) -> None:
    rows = []
    for run in figures.runs:
        if "error" in run.record:
            rows.append([*run[:3], "failed", run.record["error"]])
        else:
            results = run.record["results"]
            counts = [results["vehicles"][key] for key in _VEHICLES] + [results[key] for key in _COUNTS]
            measured = [measure(run.record) for measure in METRICS.values()]
            rows.append([*run[:3], "finished", "", *measured, run.record["discharge"], *counts])
    header = ["controller", "scale", "seed", "status", "error", *METRICS, "discharge", *_VEHICLES, *_COUNTS]
    write_csv(path, header, (row + [None] * (len(header) - len(row)) for row in rows))


def place_rows(figures: Figures, network: Network) -> list[dict[str, Any]]:
    """Each controller's row for each place, rounded once so that every file has the same numbers."""
    return [
        {key: round(value, 3) if isinstance(value, float) else value for key, value in row.items()}
        for controller, measured in figures.by_place.items()
        for place, measures in zip(figures.places, measured, strict=True)
        for row in [
            {"controller": controller, "level": place.level, "signal": network.signals[place.signal].id}
            | {"id": place.id, "name": place.name, "storage": place.storage, **measures}
        ]
    ]


def write_places(rows: list[dict[str, Any]], path: Path) -> None:
    write_csv(path, list(rows[0]) if rows else ["controller"], (list(row.values()) for row in rows))


def write_geopackage(
    figures: Figures, rows: list[dict[str, Any]], network: Network, drawing: Drawing, path: Path
) -> None:
    import shapely

    layers: dict[str, list[dict[str, Any]]] = {"junctions": [], "approaches": [], "movements": []}
    for place, row in zip(list(figures.places) * len(figures.controllers), rows, strict=True):
        if place.level == "crossing" or place.signal not in drawing.signals:
            continue
        movement = network.movements[place.movements[0]]
        link = movement.links[0]
        layer, shape = {
            "junction": ("junctions", shapely.Point(drawing.signals[place.signal])),
            "approach": ("approaches", shapely.LineString(drawing.roads[movement.from_road])),
            "movement": (
                "movements",
                shapely.LineString([drawing.lanes[link.from_lane][-1], drawing.lanes[link.to_lane][0]]),
            ),
        }[place.level]
        layers[layer].append(
            {key: float("nan") if value is None and key != "simulated_los" else value for key, value in row.items()}
            | {"geometry": shape}
        )
    layers["roads"] = [
        {"id": road.id, "name": road.name, "geometry": shapely.LineString(shape)}
        for road, shape in zip(network.roads, drawing.roads, strict=True)
    ]
    write_layers(layers, drawing.projection, path, "gpkg")
