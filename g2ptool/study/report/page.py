"""Filling the report's template. It escapes all text; only the charts' SVG goes in as it is."""

from functools import partial
from pathlib import Path
from typing import Any

from g2ptool.measures.table import all_measures
from g2ptool.model.clock import time_of_day
from g2ptool.model.units import UNITS
from g2ptool.reports.replay import LARGEST_PAGE, ROOM_FOR_THE_PLAYER
from g2ptool.reports.templates import templates
from g2ptool.study.finding import ranking_in_words, signals_changed
from g2ptool.study.report import charts
from g2ptool.study.report.data import page_data
from g2ptool.study.report.replays import Replays, replays_of
from g2ptool.study.summary import KEEPS_UP, Figures
from g2ptool.study.whole import WholeStudy
from g2ptool.study.words import WHAT_IT_DOES

WORSE_SHOWN = 25
FINDINGS_SHOWN = 10
WARNINGS_ON_TOP = 4
MOST_LANE_GROUPS = 400  # of one alternative, beside the capacity table


def write_report(path: Path, summary: dict[str, Any], study: WholeStudy) -> None:
    first = study.periods[0]
    environment = templates(__package__, alternatives=first.controllers, units=UNITS[study.manifest.units])
    template = environment.get_template("report.html.jinja")
    rendered = partial(
        template.render,
        summary=summary,
        method=summary["method"],
        study=study,
        subject=Path(summary["method"]["scenario"]).name,
        periods=[_period(study, *each) for each in zip(study.periods, summary["periods"], strict=True)],
        shown_first=first.controllers.index(first.featured or first.baseline),
        described={name: _described(name, summary["periods"], study) for name in first.controllers},
        definitions=all_measures().values(),
        data=page_data(study),
        signals_changed=signals_changed,
        worse_shown=WORSE_SHOWN,
        findings_shown=FINDINGS_SHOWN,
        warnings_on_top=WARNINGS_ON_TOP,
        most_lane_groups=MOST_LANE_GROUPS,
        keeps_up=KEEPS_UP,
    )
    without_replays = len(rendered(replays=Replays("", {})).encode(errors="replace"))
    page = rendered(replays=replays_of(study, room=LARGEST_PAGE - ROOM_FOR_THE_PLAYER - without_replays))
    path.write_text(page, encoding="utf-8", errors="replace")


def _period(study: WholeStudy, figures: Figures, summary: dict[str, Any]) -> dict[str, Any]:
    overall = {name: figures.overall[name, figures.main_scale] for name in figures.controllers}
    about = figures.cases[figures.baseline].about
    ends = (record["results"]["end"] for record in figures.records(figures.baseline).values())
    start, end = about["begin"] + about["warmup"], about["end"] or max(ends, default=about["begin"])
    junctions = {place.signal: index for index, place in enumerate(figures.places) if place.level == "junction"}
    return summary | {
        "figures": figures,
        "hours": f"{time_of_day(start + figures.clock_shift)} to {time_of_day(end + figures.clock_shift)}",
        "told_by_the_table": list(ranking_in_words(figures)),
        "overall": overall,
        "measures": figures.labels,
        "lines": sorted({name for row in overall.values() for name in row["lines"]}),
        "junctions": {signal: junctions[signal] for signal in study.names if signal in junctions},
        "worse": {name: _worse_off(figures, name) for name in figures.controllers[1:]},
        "directions": study.directions[figures.period],
        "seeds_chart": charts.delay_by_seed(figures),
        "queues": charts.queues_over_time(figures),
        "sweep": len(figures.scales) > 1 and charts.demand_sweep(figures),
    }


def _described(name: str, periods: list[dict[str, Any]], study: WholeStudy) -> dict[str, str]:
    """An alternative in words: by period, or once under "" if it is the same in all."""

    def words(period: dict[str, Any], figures: Figures) -> str:
        own, baseline = period["alternatives"][name], period["alternatives"][period["baseline"]]
        files = [file for file in own["files"] if file not in baseline["files"] and file not in own["what_it_does"]]
        uses = f"It uses {', '.join(files)}." if files else ""
        does, ran = own["what_it_does"], ""
        if does != WHAT_IT_DOES["plan"]:
            ran = f"Signals in the runs: {signals_changed(figures, name)}."
        elif "what_ifs" in own:
            does = "The signals keep their plans, unless a what-if changes them."
        if "what_ifs" in own:
            uses = f"What-ifs: {own['what_ifs']}."
        return " ".join(filter(None, [does, own["settings_in_words"], uses, ran]))

    by_period = {period["name"]: words(period, figures) for period, figures in zip(periods, study.periods, strict=True)}
    return by_period if len(set(by_period.values())) > 1 else {"": by_period[periods[0]["name"]]}


def _worse_off(figures: Figures, name: str) -> list[int]:
    """The places that clearly lose, the worst first."""
    rows = figures.by_place[name]
    levels = ("movement", "crossing")
    worse = [index for index, place in enumerate(figures.places) if place.level in levels and rows[index]["worse"]]
    return sorted(worse, key=lambda index: -rows[index]["delay_change"])
