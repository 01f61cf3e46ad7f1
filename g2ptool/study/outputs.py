"""From a study's manifest and its runs to every file that a reader gets."""

import logging
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from g2ptool.outputs import write_json
from g2ptool.study import tables
from g2ptool.study.agreement import agreement_of
from g2ptool.study.beside_the_table import beside_the_table
from g2ptool.study.events import write_events
from g2ptool.study.finding import finding, how_it_ran
from g2ptool.study.losers import places_that_lose
from g2ptool.study.manifest import MANIFEST, SUMMARY_VERSION
from g2ptool.study.reasons import listed_losses
from g2ptool.study.report.page import write_report
from g2ptool.study.summary import Figures
from g2ptool.study.warnings import warnings_of
from g2ptool.study.whole import WholeStudy
from g2ptool.study.words import settings_in_words

STUDY_FILES = (
    *("report.html", "summary.json", "runs.csv", "movements.csv", "corridors.csv", "results.gpkg", "events.zip"),
    MANIFEST,
)

logger = logging.getLogger(__name__)


def write_study(study: WholeStudy, folder: Path) -> dict[str, Any]:
    """Returns what ``summary.json`` holds."""
    summary = _summary(study)
    write_json(folder / "summary.json", summary)
    tables.write_runs(study, folder / "runs.csv")
    tables.write_places(study, folder / "movements.csv")
    tables.write_corridors(study, folder / "corridors.csv")
    if find_spec("geopandas"):
        tables.write_geopackage(study, folder / "results.gpkg")
    else:
        logger.info("results.gpkg needs geopandas, and was not written. Install the extra: pip install '.[geo]'")
    write_events(study.periods, study.numbers, folder / "events.zip")
    write_report(folder / "report.html", summary, study)
    return summary


def _summary(study: WholeStudy) -> dict[str, Any]:
    """The first period's figures stand at the top too, where a study with no periods has always had them."""
    manifest, periods = study.manifest, [_of_period(study, each) for each in study.periods]

    def of_all(key: str) -> list[str]:
        everywhere = [text for text in periods[0][key] if all(text in each[key] for each in periods)]
        said_once = everywhere if key == "warnings" or len(periods) == 1 else []
        return said_once + [
            f"{each['name']}: {text}" for each in periods for text in each[key] if text not in said_once
        ]

    agreement = agreement_of(study)
    notes = (note for each in study.periods for note in each.notes)
    return {
        "format_version": SUMMARY_VERSION,
        "title": manifest.title,
        "report_units": manifest.units,
        "finding": agreement["finding"] if agreement else of_all("finding"),
        **({"simulators": agreement} if agreement else {}),
        "warnings": list(dict.fromkeys([*manifest.scenario_notes, *of_all("warnings")])),
        **{
            key: periods[0][key] for key in ("baseline", "main_scale", "controllers", "bounded_up_to_scale", "own_plan")
        },
        "failed_runs": sum("error" in run.record for each in study.periods for run in each.runs),
        "periods": periods,
        "junctions": [{"number": study.numbers[each], "id": each, "name": name} for each, name in study.names.items()],
        "method": manifest.method | {"notes": list(dict.fromkeys([*notes, *manifest.method["notes"]]))},
    }


def _of_period(study: WholeStudy, figures: Figures) -> Mapping[str, Any]:
    return {
        "name": figures.period,
        "finding": finding(figures, study.corridor_rows[figures.period], study.names),
        "losses": listed_losses(figures, study.names),
        "worse_off": figures.featured and places_that_lose(figures, figures.featured, study.names),
        "warnings": [*warnings_of(figures), *study.corridor_warnings(figures)],
        "baseline": figures.baseline,
        "featured": figures.featured,
        "ranking": figures.ranking,
        "main_scale": figures.main_scale,
        "alternatives": {
            name: case.about
            | {
                "settings_in_words": settings_in_words(case.about, study.street_names),
                "how_it_ran": how_it_ran(figures, name),
            }
            for name, case in figures.cases.items()
        },
        "controllers": list(figures.overall.values()),
        "bounded_up_to_scale": {name: figures.capacity(name) for name in figures.controllers},
        "corridors": study.corridor_rows[figures.period],
        "beside_the_table": beside_the_table(figures),
        "unmatched_places": figures.unmatched,
        "occupancy": figures.occupancy,
        "own_plan": figures.plan_findings,
    }
