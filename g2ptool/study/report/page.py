"""Filling the report's template. It escapes all text; only the charts' SVG goes in as it is."""

from pathlib import Path
from typing import Any

import jinja2

from g2ptool.converters.to_map import Drawing
from g2ptool.model.network import Network
from g2ptool.study.report import charts
from g2ptool.study.summary import KEEPS_UP, Figures

TIMELINES = 2
WORSE_SHOWN = 25
FINDINGS_SHOWN = 10
MEASURES = {
    "delay": "Delay (s)",
    "travel_time": "Travel time (s)",
    "stops": "Stops per vehicle",
    "queue": "Queue per signal (vehicles)",
    "throughput": "Throughput (vehicles/h)",
    "pedestrian_wait": "Pedestrian wait (s)",
    "fuel": "Fuel (kg)",
    "co2": "CO₂ (kg)",
}


def _number(value: float | None, digits: int = 1, sign: str = "") -> str:
    return "\N{EN DASH}" if value is None else f"{value:{sign},.{digits}f}".replace("-", "\N{MINUS SIGN}")


def write_report(path: Path, summary: dict[str, Any], figures: Figures, network: Network, drawing: Drawing) -> None:
    baseline, featured = figures.baseline, figures.featured
    shown = [baseline, *filter(None, [featured])]
    rows: list[dict[str, Any]] = [
        {"place": place, "of": {name: own[index] for name, own in figures.by_place.items()}}
        for index, place in enumerate(figures.places)
    ]
    junctions: dict[int, dict[str, Any]] = {
        row["place"].signal: row | {"rows": []} for row in rows if row["place"].level == "junction"
    }
    for row in rows:
        if row["place"].level != "junction" and any(own["count"] or own["delay"] for own in row["of"].values()):
            junctions[row["place"].signal]["rows"].append(row)
    worse = [
        row
        for row in rows
        if featured and row["place"].level in ("movement", "crossing") and row["of"][featured]["worse"]
    ]
    busiest = sorted(
        (each for each in junctions.values() if each["rows"]), key=lambda each: -(each["of"][baseline]["count"] or 0)
    )
    overall = {name: figures.overall[name, figures.main_scale] for name in figures.controllers}

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("g2ptool.study", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": _number, "short": charts.shortened}
    environment.tests["ends_with"] = str.endswith
    page = environment.get_template("report.html.jinja").render(
        summary=summary,
        method=summary["method"],
        title=Path(summary["method"]["scenario"]).name,
        figures=figures,
        overall=overall,
        baseline=baseline,
        featured=featured,
        shown=shown,
        measures={
            key: label
            for key, label in MEASURES.items()
            if any(row["metrics"][key]["mean"] is not None for row in overall.values())
        },
        classes=sorted({name for row in overall.values() for name in row["classes"]}),
        junctions=junctions,
        worse=sorted(worse, key=lambda row: -row["of"][featured]["delay_change"]),
        worse_shown=WORSE_SHOWN,
        findings_shown=FINDINGS_SHOWN,
        keeps_up=KEEPS_UP,
        seeds_chart=charts.delay_by_seed(figures),
        map=featured and charts.change_map(figures, featured, network, drawing),
        queues=charts.queues_over_time(figures),
        sweep=len(figures.scales) > 1 and charts.demand_sweep(figures),
        timelines=[
            (each["place"], charts.timeline(figures, shown, each["place"].signal, network))
            for each in busiest[:TIMELINES]
        ],
    )
    path.write_text(page, encoding="utf-8", errors="replace")
