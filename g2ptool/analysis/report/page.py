"""Filling the template of an analysis. It escapes all text."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from g2ptool.analysis.cases import AnalysedCase
from g2ptool.analysis.checks import RULES
from g2ptool.analysis.finding import junction_in_words, label_of
from g2ptool.analysis.report.side_by_side import lines_of, periods_of
from g2ptool.analysis.table import Row
from g2ptool.model.units import Units
from g2ptool.reports.templates import templates


def write_page(path: Path, cases: Sequence[AnalysedCase], summary: dict[str, Any], units: Units) -> None:
    page = templates(__package__, units=units).get_template("analysis.html.jinja")
    text = page.render(
        summary=summary,
        periods={period: (own, list(lines_of(own))) for period, own in periods_of(cases).items() if len(own) > 1},
        cases=[
            {
                "label": label_of(case, cases),
                "junctions": case.junctions,
                "names": {row["junction"]: junction_in_words(row) for row in case.junctions},
                "rows": _by_junction(case.rows),
                "factors": _by_junction(case.factors),
                "findings": case.findings,
            }
            for case in cases
        ],
        rules=RULES,
        junction_in_words=junction_in_words,
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def _by_junction(rows: Sequence[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["junction"]].append(row)
    return found
