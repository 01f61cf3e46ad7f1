"""Filling the template of a timing plan's report. It escapes all text; only the diagrams' SVG goes in as it is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from g2ptool.optimizer.outputs import Searched
from g2ptool.optimizer.report.sheets import arrows_of, bars_of, greens_of
from g2ptool.optimizer.report.time_space import time_space
from g2ptool.optimizer.verdict import EXISTING, MORE_DEMAND, NEW
from g2ptool.reports.templates import templates
from g2ptool.study.whole import WholeStudy
from g2ptool.timing.sheets.writer import places_by_signal

SHORTEST_DIAGRAM = 240.0  # s


def write_report(path: Path, summary: dict[str, Any], periods: Sequence[Searched], proof: WholeStudy) -> None:
    each_period = zip(periods, summary["periods"], strict=True)
    page = templates(__package__).get_template("plan.html.jinja")
    text = page.render(
        summary=summary,
        study=proof,
        subject=Path(summary["scenario"]).name,
        periods=[own | _period(searched, own, proof) for searched, own in each_period],
        more_demand=MORE_DEMAND,
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def _period(searched: Searched, summary: dict[str, Any], proof: WholeStudy) -> dict[str, Any]:
    return {
        "diagrams": list(_diagrams(searched, proof)),
        "sheets": list(_sheets(searched, summary["phases"], proof)),
    }


def _diagrams(searched: Searched, proof: WholeStudy) -> Iterator[dict[str, Any]]:
    plans = {EXISTING: replace(searched.plan, timings={})} | ({NEW: searched.plan} if searched.plan.changed else {})
    for name, ways in searched.problem.corridors.items():
        seconds = max(SHORTEST_DIAGRAM, 1.5 * ways[0].stop_lines[-1].seconds)
        drawn = {label: time_space(ways, plan, proof.names, seconds=seconds) for label, plan in plans.items()}
        yield {"corridor": name, "drawn": drawn}


def _sheets(searched: Searched, rows: Sequence[dict[str, Any]], proof: WholeStudy) -> Iterator[dict[str, Any]]:
    plan, rows_at, places_at = searched.plan, defaultdict(list), places_by_signal(searched.problem.places)
    for row in rows:
        rows_at[row["signal"]].append(row)
    for signal in (each for each in proof.names if each in plan.timed_signals):
        timed, timing = plan.timed_signals[signal], plan.timing(signal)
        timings = {"Old": timed.existing, "New": timing} if timing != timed.existing else {"": timing}
        yield {
            "signal": signal,
            "is_new": timing != timed.existing,
            "has_a_new_order": timing.order != timed.existing.order,
            "kept": searched.problem.kept.get(signal),
            "rows": rows_at[signal],
            "states": timed.plan.phase_states,
            "old_intergreens": {
                number: timed.plan.intergreen(timed.existing, index) for index, number in enumerate(timed.numbers)
            },
            "arrows": arrows_of(timed, places_at[signal]),
            "greens": greens_of(timed, timing, places_at[signal]),
            "bars": {label: bars_of(timed, each) for label, each in timings.items()},
            "longest": max(map(timed.cycle, timings.values())),
        }
