"""Filling the template of a timing plan's report. It escapes all text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from g2ptool.model.units import UNITS
from g2ptool.optimizer.problem import MORE_DEMAND
from g2ptool.optimizer.report.sheets import arrows_of, bars_of, greens_of
from g2ptool.optimizer.report.time_space import diagram_data
from g2ptool.optimizer.searched import Searched
from g2ptool.reports.templates import templates
from g2ptool.study.whole import WholeStudy
from g2ptool.timing.breaches import RULES
from g2ptool.timing.sheets.by_controller import controller_sheets, day_plan_of
from g2ptool.timing.sheets.columns import PATTERN_TIMES, PHASE_TIMES

EDITED_SHEET = "my-offsets.csv"
BREACHES_SHOWN = 60


def write_report(path: Path, summary: dict[str, Any], periods: Sequence[Searched], proof: WholeStudy) -> None:
    plans = [each.plan for each in periods]
    sheets = controller_sheets(plans, places=[each.problem.places for each in periods])
    page = templates(__package__, units=UNITS[proof.manifest.units]).get_template("plan.html.jinja")
    text = page.render(
        summary=summary,
        study=proof,
        subject=Path(summary["scenario"]).name,
        periods=[
            own | {"corridors": list(searched.problem.corridors)}
            for searched, own in zip(periods, summary["periods"], strict=True)
        ],
        sheets=sorted(sheets, key=lambda sheet: proof.numbers[sheet.timed.id]),
        day_plan=day_plan_of(plans),
        labels=PHASE_TIMES | PATTERN_TIMES,
        rules=RULES,
        arrows_of=arrows_of,
        bars_of=bars_of,
        greens_of=greens_of,
        data=diagram_data(periods, proof.names),
        edited_sheet=EDITED_SHEET,
        breaches_shown=BREACHES_SHOWN,
        more_demand=MORE_DEMAND,
    )
    path.write_text(text, encoding="utf-8", errors="replace")
