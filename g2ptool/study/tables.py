"""A study's numbers for spreadsheets and for QGIS."""

from pathlib import Path
from typing import Any

from g2ptool.converters.to_map import write_layers
from g2ptool.measures.places import Place
from g2ptool.outputs import write_csv
from g2ptool.study.summary import METRICS
from g2ptool.study.whole import WholeStudy

_VEHICLES = ("scheduled", "arrived", "running", "never_inserted", "teleported")
_COUNTS = ("collisions", "gridlock", "safety_violations")
_LAYERS = {"junction": "junctions", "approach": "approaches", "lane group": "lane_groups", "movement": "movements"}
# A spreadsheet that links to these finds them in the same columns in every release. Any others follow.
_FIRST_COLUMNS = (
    *("controller", "level", "signal", "id", "name", "storage", "count", "volume", "delay", "stops", "queue_vehicles"),
    *("queue_mean", "queue_95", "spillback", "simulated_los", "delay_change", "change_low", "change_high", "worse"),
    *("backlog_growth", "over_capacity", "cycle", "cycle_5", "cycle_95", "green_share", "skipped", "arrivals_on_green"),
    *("split_failures", "volume_to_capacity", "junction", "period", "demand"),
)


def _write_rows(path: Path, header: list[str], rows: list[dict[str, Any]]) -> None:
    write_csv(path, header, ([row.get(key) for key in header] for row in rows))


def write_runs(study: WholeStudy, path: Path) -> None:
    rows = []
    for figures in study.periods:
        for run in figures.runs:
            row = run._asdict() | {"period": figures.period, "status": "failed", "error": run.record.get("error")}
            if results := run.record.get("results"):
                row |= {key: measure(run.record) for key, measure in figures.metrics.items()} | results["vehicles"]
                row |= {key: results[key] for key in _COUNTS} | {"status": "finished"}
                row["discharge"] = run.record["discharge"]
            rows.append(row)
    header = ["controller", "scale", "seed", "status", "error", *METRICS, "discharge", *_VEHICLES, *_COUNTS]
    _write_rows(path, [*header, "person_delay", "period", "simulator_delay", "jammed"], rows)


def _place_rows(study: WholeStudy) -> list[tuple[Place, dict[str, Any]]]:
    """Each alternative's row for each of its places, rounded once so that every file has the same numbers."""
    rows = []
    for figures in study.periods:
        for name, measured in figures.by_place.items():
            for index, own in sorted(figures.index_in[name].items(), key=lambda pair: pair[1]):
                place, shared = figures.sites[name].places[own], figures.places[index]
                label = study.names[shared.signal] if place.level == "junction" else shared.name
                row = {"controller": name, "level": place.level, "signal": place.signal, "id": place.id, "name": label}
                row |= measured[index] | {"junction": study.names[shared.signal], "period": figures.period}
                row |= {key: getattr(place, key) for key in ("control", "node", "direction", "lane_group")}
                rows.append((place, {k: round(v, 3) if isinstance(v, float) else v for k, v in row.items()}))
    return rows


def write_places(study: WholeStudy, path: Path) -> None:
    rows = [row for _, row in _place_rows(study)]
    _write_rows(path, list(dict.fromkeys([*_FIRST_COLUMNS, *(rows[0] if rows else ())])), rows)


def write_corridors(study: WholeStudy, path: Path) -> None:
    rows = []
    for period, own in study.corridor_rows.items():
        for row in own:
            change = row["travel_time"]["difference"] or {}
            changes = {"change": change.get("mean"), "change_low": change.get("low"), "change_high": change.get("high")}
            rows.append(
                row | {key: row[key]["mean"] for key in ("travel_time", "stops")} | changes | {"period": period}
            )
    header = ["controller", "corridor", "direction", "length", "vehicles", "travel_time", "change", "change_low"]
    _write_rows(path, [*header, "change_high", "stops", "arrivals_on_green", "delay_at_first_signal", "period"], rows)


def write_geopackage(study: WholeStudy, path: Path) -> None:
    import shapely

    layers: dict[str, list[dict[str, Any]]] = {layer: [] for layer in _LAYERS.values()}
    for place, row in _place_rows(study):
        if place.shape:
            shape = shapely.Point(place.shape[0]) if place.level == "junction" else shapely.LineString(place.shape)
            values = {k: float("nan") if v is None and k != "simulated_los" else v for k, v in row.items()}
            layers[_LAYERS[place.level]].append(values | {"geometry": shape})
    site = study.manifest.sites[0]
    layers["roads"] = [{"id": r.id, "name": r.name, "geometry": shapely.LineString(r.shape)} for r in site.roads]
    write_layers(layers, site.projection, path, "gpkg")
