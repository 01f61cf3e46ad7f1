"""From the analysed cases to every file that a reader gets."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from g2ptool.analysis.cases import AnalysedCase
from g2ptool.analysis.checks import Finding
from g2ptool.analysis.finding import finding, outside_the_method
from g2ptool.analysis.report.page import write_page
from g2ptool.analysis.report.workbook import write_results
from g2ptool.analysis.settings import AnalysisSettings
from g2ptool.analysis.table import COLUMNS
from g2ptool.model.units import Units
from g2ptool.outputs import write_csv, write_json

FORMAT_VERSION = 1
FILES = ("capacity.csv", "checks.csv", "factors.csv", "summary.json", "report.html", "results.xlsx")
CHECK_COLUMNS = ("period", "alternative", *Finding._fields)
FACTOR_COLUMNS = ("period", "alternative", "junction", "approach", "lane_group", "turns")


def summary_of(cases: Sequence[AnalysedCase], settings: AnalysisSettings, about: Mapping[str, Any]) -> dict[str, Any]:
    """What ``summary.json`` holds."""
    return {
        "format_version": FORMAT_VERSION,
        **about,
        "finding": finding(cases),
        "warnings": outside_the_method(cases),
        "notes": list(dict.fromkeys(note for case in cases for note in case.notes)),
        "settings": asdict(settings),
        "capacity": [row for case in cases for row in case.rows],
        "checks": [
            {"period": case.period, "alternative": case.alternative, **each._asdict()}
            for case in cases
            for each in case.findings
        ],
    }


def write_analysis(folder: Path, cases: Sequence[AnalysedCase], summary: dict[str, Any], units: Units) -> None:
    write_csv(folder / "capacity.csv", COLUMNS, ([row[each] for each in COLUMNS] for row in summary["capacity"]))
    write_csv(
        folder / "checks.csv", CHECK_COLUMNS, ([row[each] for each in CHECK_COLUMNS] for row in summary["checks"])
    )
    factors = (
        [*(row[each] for each in FACTOR_COLUMNS), name, float(value)]
        for case in cases
        for row in case.factors
        for name, value in row["factors"].items()
    )
    write_csv(folder / "factors.csv", (*FACTOR_COLUMNS, "factor", "value"), factors)
    write_json(folder / "summary.json", summary)
    write_page(folder / "report.html", cases, summary, units)
    write_results(folder / "results.xlsx", cases, summary, units)
