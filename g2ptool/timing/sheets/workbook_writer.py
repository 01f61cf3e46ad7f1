"""Writing ``timing.xlsx``: a tab for each controller, whose formulas follow the cells that an engineer edits."""

import math
from collections.abc import Sequence
from pathlib import Path

from g2ptool.formats.workbooks import cell_name
from g2ptool.measures.places import Place
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.outputs.workbook import HEADING, NOTE, TITLE, Formula, Style, Tab, new_workbook
from g2ptool.timing.sheets import workbook_formulas as formulas
from g2ptool.timing.sheets.by_controller import (
    ControllerSheet,
    DayPlanEntry,
    PatternAtSignal,
    controller_sheets,
    day_plan_of,
)
from g2ptool.timing.sheets.cabinet_settings import OF_ACTUATION
from g2ptool.timing.sheets.columns import FORMAT_VERSION, OF_THE_PATTERN, PATTERN_TIMES, PHASE_TIMES, WITH_OLD_VALUES
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.workbook_reader import DAY_PLAN, END_OF_THE_TIMES, PATTERN, PHASE, SIGNAL, VERSION

_LABELS = PHASE_TIMES | PATTERN_TIMES | OF_THE_PATTERN
_FOR_THE_READER = ("ring", "barrier", "other", "min_split", "coordinated", "offset_to", "force_offs", "transition")
_OF_ANY_SIGNAL = ("min_green", "yellow", "all_red", "position", "split", "green", "cycle", "offset")
_CELL: Style = {"align": "center", "border": 1, "border_color": "#D0D0D0"}
_EDITABLE, _OLD = _CELL | {"bg_color": "#FFF9DB"}, _CELL | NOTE
_IN_RING: Style = {"align": "center", "border": 1, "bg_color": "#CDEEE3"}
_HOW_TO_EDIT = "Times are in seconds. Edit the yellow cells, save, and give this file to g2ptool as a --controller."
_PHASE_WIDTH, _FEWEST_COLUMNS = 11, 8
_LINE = 15  # points


def write_workbook(path: Path, periods: Sequence[Pattern], *, places: Sequence[Sequence[Place]]) -> None:
    """``places`` name each period's junctions and movements."""
    day_plan = day_plan_of(periods)
    with new_workbook(path) as book:
        tabs = [
            (book.add_tab(f"{number} {sheet.rows[0]['junction']}"), sheet)
            for number, sheet in enumerate(controller_sheets(periods, places=places), start=1)
        ]
        hours = _write_day_plan(book.add_tab(DAY_PLAN), day_plan) if day_plan else {}
        for tab, sheet in tabs:
            _ControllerTab(tab, sheet).write(day_plan, hours)


def _write_day_plan(tab: Tab, entries: Sequence[DayPlanEntry]) -> dict[int, int]:
    """Returns the row of each pattern."""
    tab.sheet.set_column(0, 3, 16)
    tab.add_row([DAY_PLAN], TITLE)
    tab.add_row(["It is the same at all controllers, on every day. At other times the existing plan runs."], NOTE)
    tab.add_row(["Period", "Start", "End"], HEADING)
    rows = {}
    for entry in entries:
        if entry.pattern:
            rows[entry.pattern] = row = tab.add_row([entry.name])
            for column, time in enumerate((entry.start, entry.end), start=1):
                tab.write(row, column, time, _EDITABLE | {"num_format": "@"})
    return rows


class _ControllerTab:
    def __init__(self, tab: Tab, sheet: ControllerSheet) -> None:
        self._tab, self._sheet = tab, sheet
        self._columns = range(1, max(len(sheet.rows), _FEWEST_COLUMNS) + 1)
        self._row_of: dict[str, int] = {}
        """By the sheet's column: where it last stood."""
        tab.sheet.set_column(0, 0, 25)
        tab.sheet.set_column(1, self._columns[-1], _PHASE_WIDTH)
        tab.sheet.hide_gridlines(2)

    def write(self, day_plan: Sequence[DayPlanEntry], hours: dict[int, int]) -> None:
        tab, sheet = self._tab, self._sheet
        tab.add_row([f"Timing sheet: {sheet.rows[0]['junction']}"], TITLE)
        tab.add_row([_HOW_TO_EDIT], NOTE)
        tab.add_row([SIGNAL, sheet.timed.id])
        tab.add_row(["Kind", ", ".join([sheet.rows[0]["kind"], *sheet.rules])])
        tab.add_row([VERSION, FORMAT_VERSION], NOTE | {"align": "left"})
        tab.add_row()
        self._add_phase_numbers()
        for column in sheet.phase_times:
            self._add_times(column, sheet.patterns[0])
        for pattern in sheet.patterns:
            self._add_pattern(pattern)

        self._add_heading(END_OF_THE_TIMES)
        for row in sheet.rows:
            self._add_words(f"Movements of {row['phase']}", row["movements"] or "none")
        for overlap in sheet.overlaps:
            self._add_words(f"Overlap {overlap.letter}: {' + '.join(map(str, overlap.parents))}", overlap.movements)
        self._add_day_plan(day_plan, hours)

    def _add_heading(self, *texts: str) -> None:
        self._tab.add_row()
        self._tab.add_row([*texts, *[None] * (len(self._columns) + 1 - len(texts))], HEADING)

    def _add_words(self, label: str, text: str) -> None:
        row = self._tab.add_row([label])
        self._tab.write_across(row, self._columns, text, {"text_wrap": True})
        self._tab.sheet.set_row(row, _LINE * math.ceil(len(text) / (_PHASE_WIDTH * len(self._columns))))

    def _add_phase_numbers(self) -> None:
        row = self._tab.add_row([PHASE], HEADING)
        for phase, number in enumerate(self._sheet.timed.numbers):
            self._tab.write(row, phase + 1, number, HEADING | {"align": "center"})

    def _style_of(self, column: str, value: object) -> Style:
        timed = self._sheet.timed
        is_idle = timed.plan.kind == Kind.FIXED and column in OF_ACTUATION
        may_change = (timed.cabinet and not is_idle) or column in _OF_ANY_SIGNAL
        return _EDITABLE if may_change and column not in _FOR_THE_READER and value is not None else _CELL

    def _add_times(self, column: str, pattern: PatternAtSignal) -> None:
        row = self._row_of[column] = self._tab.add_row([_LABELS[column]])
        for phase, times in enumerate(pattern.rows):
            self._tab.write(row, phase + 1, times[column], self._style_of(column, times[column]))
        if column in WITH_OLD_VALUES:
            old = [times[f"old_{column}"] for times in pattern.rows]
            if old != [times[column] for times in pattern.rows] or column in ("split", "green"):
                row = self._tab.add_row([f"Old {_LABELS[column].lower()}"], NOTE)
                for phase, value in enumerate(old):
                    self._tab.write(row, phase + 1, value, _OLD)

    def _add_pattern(self, pattern: PatternAtSignal) -> None:
        tab, first = self._tab, pattern.rows[0]
        self._add_heading(f"{PATTERN} {pattern.number}", pattern.name)
        for column in (each for each in OF_THE_PATTERN if first[each] is not None):
            row = self._row_of[column] = tab.add_row([_LABELS[column]])
            if column in WITH_OLD_VALUES:
                tab.write(row, 1, first[column], self._style_of(column, first[column]))
                tab.write(row, 2, "Old", NOTE | {"align": "right"})
                tab.write(row, 3, first[f"old_{column}"], _OLD)
            else:
                tab.write(row, 1, first[column])
        self._add_phase_numbers()
        for column in self._sheet.pattern_times:
            self._add_times(column, pattern)
        self._add_formulas(pattern)
        self._add_ring_diagram(pattern)
        for caution in pattern.cautions:
            tab.add_row([f"Caution: {caution}"], {"bold": True, "font_color": "#B00020"})

    def _cell(self, column: str, phase: int) -> str:
        return cell_name(self._row_of[column] + 1, phase + 1)

    def _add_formulas(self, pattern: PatternAtSignal) -> None:
        """A coordinated controller is given its splits, and any other its greens."""
        tab, plan = self._tab, pattern.timed.plan
        has_splits = isinstance(plan, RingPlan) and plan.is_coordinated
        follows, given, sign = ("green", "split", "-") if has_splits else ("split", "green", "+")
        change = [column for column in ("yellow", "all_red", "other") if column in self._row_of]
        for phase, times in enumerate(pattern.rows):
            text = "=" + sign.join(self._cell(column, phase) for column in (given, *change))
            tab.write(self._row_of[follows], phase + 1, Formula(text, times[follows]), _CELL)
        if not (has_splits and isinstance(plan, RingPlan)):
            return
        self._row_of["end"] = tab.add_row(["Ends, from the first barrier"], NOTE)
        retimed = plan.retimed(pattern.timing)
        ends = {each.phase.number: each.end for each in retimed.phase_intervals}
        for phase, times in enumerate(pattern.rows):
            end = formulas.end_of(phase, pattern.timing.order, self._cell)
            tab.write(self._row_of["end"], phase + 1, Formula(end, ends[times["phase"]]), _OLD)
            force_off = formulas.force_off_of(phase, retimed, self._cell)
            tab.write(self._row_of["force_off"], phase + 1, Formula(force_off, times["force_off"]), _CELL)
        yield_point = Formula(formulas.yield_point_of(retimed, self._cell), pattern.rows[0]["yield_point"])
        tab.write(self._row_of["yield_point"], 1, yield_point, _CELL)

    def _add_ring_diagram(self, pattern: PatternAtSignal) -> None:
        """A thick line is a barrier."""
        order, numbers = pattern.timing.order, pattern.timed.numbers
        self._tab.add_row()
        for ring in range(len(order[0])):
            row, column = self._tab.add_row([f"Ring {ring + 1}" if self._sheet.has_rings else "Sequence"]), 1
            for side in order:
                width = max(map(len, side))
                for place in range(width):
                    barriers = {edge: 5 for edge, at in (("left", 0), ("right", width - 1)) if place == at}
                    style = _IN_RING | (barriers if self._sheet.has_rings else {})
                    shown = None
                    if place < len(side[ring]):
                        phase = side[ring][place]
                        text = formulas.at_position(place + 1, {each: numbers[each] for each in side[ring]}, self._cell)
                        shown = Formula(text, f"Ø{numbers[phase]}: {pattern.rows[phase]['split']:g} s")
                    self._tab.write(row, column + place, shown, style)
                column += width

    def _add_day_plan(self, entries: Sequence[DayPlanEntry], rows: dict[int, int]) -> None:
        self._add_heading(DAY_PLAN)
        if not entries:
            self._tab.add_row([f"{PATTERN} 1 runs at all times."])
            return
        for entry in (each for each in entries if each.pattern):
            start, end = (f"'{DAY_PLAN}'!{cell_name(rows[entry.pattern or 0] + 1, column)}" for column in (1, 2))
            hours = Formula(f'={start}&" to "&{end}', f"{entry.start} to {entry.end}")
            self._tab.add_row([f"{PATTERN} {entry.pattern}, {entry.name}", hours])
        self._tab.add_row([f"At other times the existing plan runs. Change the hours on the tab {DAY_PLAN}."], NOTE)
