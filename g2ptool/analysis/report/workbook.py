"""``results.xlsx``: an analysis in the reader's units."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.analysis.cases import AnalysedCase
from g2ptool.analysis.report.side_by_side import lines_of, periods_of
from g2ptool.analysis.table import Row
from g2ptool.model.units import Units
from g2ptool.outputs.workbook import HEADING, TITLE, Tab, Workbook, new_workbook

HEADING_HEIGHT = 48  # points; three lines
_FAILING = {"bg_color": "#FDE8D8"}


class _Column(NamedTuple):
    heading: str
    key: str
    digits: int | None = None  # None for text
    per: float = 1.0  # metres or m/s in one of its units

    def value_in(self, row: Row) -> object:
        return row[self.key] if self.digits is None or row[self.key] is None else row[self.key] / self.per

    @property
    def style(self) -> dict[str, Any]:
        if self.digits is None:
            return {"align": "left", "indent": 1}  # clear of a number to its left
        return {"num_format": "0" + ("." + "0" * self.digits if self.digits else "")}


_CASE = (_Column("Period", "period"), _Column("Alternative", "alternative"), _Column("Junction", "junction"))
_PLACE = (_Column("Name", "name"), _Column("Approach", "approach"), _Column("Lane group", "lane_group"))


def write_results(path: Path, cases: Sequence[AnalysedCase], summary: dict[str, Any], units: Units) -> None:
    def length(heading: str, key: str) -> _Column:
        return _Column(f"{heading} ({units.length})", key, 0, units.metres)

    figures = (_Column("v/c", "volume_to_capacity", 2), _Column("Delay (s)", "delay", 1), _Column("LOS", "los"))
    flows = ("volume", "flow", "saturation_flow", "capacity")
    capacity = (
        *(*_CASE, *_PLACE, _Column("Level", "level"), _Column("Control", "control"), _Column("Lanes", "lanes", 0)),
        *(_Column(f"{key.replace('_', ' ').capitalize()} (veh/h)", key, 0) for key in flows),
        *(*figures, length("50% queue", "queue_50"), length("95% queue", "queue_95"), length("Storage", "storage")),
        *(_Column("Cycle (s)", "cycle", 1), _Column("Why it has no number", "note")),
    )
    checks = (
        *(*_CASE, _Column("Phase", "phase", 0), _Column("Movement", "movement"), _Column("Rule", "rule")),
        *(_Column("Has", "has", 1), _Column("Needs", "needs", 1), _Column("Unit", "unit")),
        *(_Column(f"Speed ({units.speed})", "speed", 1, units.metres_per_second), length("Distance", "distance")),
    )
    with new_workbook(path) as book:
        for period, alternatives in periods_of(cases).items():
            if len(alternatives) > 1:
                _add_side_by_side(
                    book.add_tab(f"Side by side {period}"), alternatives, (*figures, length("95% queue", "queue_95"))
                )
        _add_table(book.add_tab("Capacity"), capacity, summary["capacity"])
        _add_table(book.add_tab("Checks"), checks, (_in_units(row, units) for row in summary["checks"]))
        _add_factors(book, [row for case in cases for row in case.factors])
        about = book.add_tab("About")
        about.add_row([summary["title"] or f"Capacity analysis of {summary['subject']}"], TITLE)
        finding = map(units.in_sentence, summary["finding"])
        for sentence in (*finding, *summary["warnings"], *summary["notes"], summary["command"]):
            about.add_row([sentence])


def _in_units(check: Row, units: Units) -> Row:
    if check["rule"] != "storage":
        return check | {"unit": "s"}
    return check | {"has": check["has"] / units.metres, "needs": check["needs"] / units.metres, "unit": units.length}


def _add_cells(tab: Tab, line: int, first: int, columns: Sequence[_Column], row: Row) -> None:
    for place, column in enumerate(columns, start=first):
        if (value := column.value_in(row)) is not None:
            is_failing = column.key == "los" and value in ("E", "F")
            tab.write(line, place, value, column.style | (_FAILING if is_failing else {}))


def _add_headings(tab: Tab, columns: Sequence[_Column]) -> None:
    row = tab.add_row([column.heading for column in columns], HEADING | {"text_wrap": True, "align": "center"})
    tab.sheet.set_row(row, HEADING_HEIGHT)


def _add_table(tab: Tab, columns: Sequence[_Column], rows: Iterable[Row]) -> None:
    _add_headings(tab, columns)
    for row in rows:
        _add_cells(tab, tab.add_row(), 0, columns, row)
    for place, column in enumerate(columns):
        tab.sheet.set_column(place, place, {"name": 32, "note": 50, "rule": 20, "alternative": 18}.get(column.key, 11))
    tab.sheet.set_landscape()
    tab.sheet.freeze_panes(1, 0)
    tab.sheet.autofilter(0, 0, tab.next_row - 1, len(columns) - 1)


def _add_factors(book: Workbook, rows: Sequence[Row]) -> None:
    """They are flows, times and shares, and so the same in all units."""
    names = list(dict.fromkeys(name for row in rows for name in row["factors"]))
    columns = (
        *_CASE,
        *_PLACE[1:],
        _Column("Turns", "turns"),
        *(_Column(name.capitalize(), f"={name}", 3) for name in names),
    )
    empty = {f"={name}": None for name in names}
    flat = (row | empty | {f"={name}": value for name, value in row["factors"].items()} for row in rows)
    _add_table(book.add_tab("Factors"), columns, flat)


def _add_side_by_side(tab: Tab, alternatives: Sequence[AnalysedCase], figures: Sequence[_Column]) -> None:
    names = (_CASE[2], *_PLACE)
    top = tab.add_row([None] * len(names), HEADING)
    _add_headings(tab, (*names, *list(figures) * len(alternatives)))
    firsts = [len(names) + number * len(figures) for number in range(len(alternatives))]
    for first, case in zip(firsts, alternatives, strict=True):
        tab.write_across(top, range(first, first + len(figures)), case.alternative, HEADING | {"align": "center"})
    for line in lines_of(alternatives):
        _add_cells(tab, row := tab.add_row(), 0, names, line.first)
        for first, own in zip(firsts, line.by_alternative, strict=True):
            if own:
                _add_cells(tab, row, first, figures, own)
    tab.sheet.set_column(1, 1, 32)
    tab.sheet.set_column(2, 2, 10)
    tab.sheet.set_landscape()
    tab.sheet.freeze_panes(2, 0)
