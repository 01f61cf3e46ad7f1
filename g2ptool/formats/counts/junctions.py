"""From the tables of count files to each junction's counts, with nothing counted twice."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import multimode

from g2ptool.errors import InputError, first_few
from g2ptool.formats.counts.arms import Arms
from g2ptool.formats.counts.cells import Cells, Part
from g2ptool.formats.counts.choices import Choices
from g2ptool.formats.counts.classes import Merger
from g2ptool.formats.counts.headers import is_left_over_from
from g2ptool.formats.counts.lines import CountTable, Line
from g2ptool.formats.counts.moments import moments_of
from g2ptool.formats.counts.numbers import is_number
from g2ptool.formats.counts.sheets import tables_in
from g2ptool.formats.counts.statements import disagreements
from g2ptool.formats.counts.streams import JunctionCounts, Remarks, Source
from g2ptool.formats.counts.times import DAY, Calendar
from g2ptool.formats.counts.titles import Statement
from g2ptool.formats.counts.totals import checks_of
from g2ptool.formats.counts.words import ALL
from g2ptool.formats.tables import plain, sheets_of
from g2ptool.formats.workbooks import Sheet, cell_name
from g2ptool.model.volumes import HOUR

_SHORTEST_USUAL_BIN = 300  # s
_SUMMARY_SHEET = re.compile(r"\b(?:summary|pivot|diagram|chart|graph|peak hours?)\b", re.IGNORECASE)


class Reading:
    """``notes`` say how the files were understood, and ``warnings`` what a user should check."""

    def __init__(self, paths: Sequence[Path], choices: Choices | None = None) -> None:
        self.junctions: dict[str, JunctionCounts] = {}
        self._choices, self._remarks = choices or Choices(), Remarks()
        self._parts: dict[str, list[Part]] = defaultdict(list)
        self._stated: dict[str, dict[tuple[str, Statement], None]] = defaultdict(dict)
        for path in paths:
            self._read(path)
        for key, junction in self.junctions.items():
            cells = Cells(junction, self._parts[key], self._remarks)
            Merger(junction, cells.by_column, cells.origins, self._remarks).merge()
            for disagreement in disagreements(junction, self._stated[key]):
                self._remarks.warn(disagreement)
        self.notes, self.warnings = list(self._remarks.notes), list(self._remarks.warnings)

    def _read(self, path: Path) -> None:
        tables = self._tables_of(path)
        _share_titles(tables)
        all_lines = [line for table in tables for line in table.lines]
        calendar = Calendar({line.date for line in all_lines if line.date}, day_first=self._choices.day_first)
        if calendar.is_assumed:
            self._remarks.note(f"{path.name}: its date was read with the month first. If not, give --day-first.")
        has_zeros = any(0 in line.values for line in all_lines)
        for table in tables:
            if is_left_over_from(table.header, tables[0].header):
                table.header = tables[0].header
                self._remarks.warn(
                    f"{table.where}: its turns do not fit its approaches, so the first table's are used."
                )
            agreeing = self._check_totals(table)
            for name, lines in _by_junction(table, path).items():
                key = name.casefold()
                junction = self.junctions.setdefault(key, JunctionCounts(name))
                junction.id, junction.place = lines[0].titles.id, lines[0].titles.place or junction.place
                junction.streets |= table.header.streets | {
                    line.of_the_row.approach: line.street for line in lines if line.street
                }
                junction.sources.append(_source(table, lines, path, agreeing))
                self._parts[key].append(self._timed(table, lines, calendar, name, blank_is_zero=not has_zeros))
                stated = [line.titles.hours for line in lines]
                stated += [each for titles, each in table.peak_hours if titles.junction == lines[0].titles.junction]
                self._stated[key] |= dict.fromkeys((table.where, each) for each in dict.fromkeys(stated) if each)
            for unit in filter(None, dict.fromkeys(line.titles.other_unit for line in table.lines)):
                self._remarks.note(f"{path.name}: a table of {unit} was left out.")
            if table.ignored:
                self._remarks.note(f"{path.name}: these columns hold no counts: {', '.join(sorted(table.ignored))}.")

    def _tables_of(self, path: Path) -> list[CountTable]:
        """Each sheet gives tables, or a note on why it was left out."""
        tables: list[CountTable] = []
        arms, left_out, errors = Arms(self._choices.arms), [], []
        for sheet in sheets_of(path):
            reason = "is hidden" if sheet.is_hidden else "is a pivot table" if _is_a_pivot_table(sheet) else ""
            try:
                own = [] if reason else tables_in(sheet, path, arms=arms, choices=self._choices)
            except InputError as error:
                if not _SUMMARY_SHEET.search(sheet.name):
                    raise
                own, reason = [], "is a summary"
                errors.append(error)
            tables += own
            if not own and any(is_number(cell) for row in sheet.rows for cell in row):
                left_out.append(f"sheet {sheet.name!r} {reason or 'has no table of counts by time'}")
        if not any(line.values for table in tables for line in table.lines):
            raise errors[0] if errors else _no_counts_in(path, tables, left_out)
        for sheet_and_reason in left_out:
            self._remarks.note(f"{path.name}: {sheet_and_reason}, and was left out.")
        return tables

    def _check_totals(self, table: CountTable) -> int:
        """The number of its totals that agree with its counts."""
        checks = checks_of(table)
        if wrong := [f"{each.cell} is {each.stated:g}, not {each.added:g}" for each in checks if not each.holds]:
            self._remarks.warn(
                f"{table.where}: {len(wrong)} of its {len(checks)} totals are not the sum of their counts "
                f"({first_few(wrong, 3, '; ')}). The counts were used. Check them."
            )
        return len(checks) - len(wrong)

    def _timed(
        self, table: CountTable, lines: Sequence[Line], calendar: Calendar, name: str, *, blank_is_zero: bool
    ) -> Part:
        moments = moments_of(table, lines, calendar, clock=24 if table.is_tidy else self._choices.clock)
        stated = [line.time.length for line in lines if line.time.length is not None]
        if 2 * len(stated) < len(lines):  # a few rows of subtotals, among rows that give only their start
            stated = []
        gaps = [later - earlier for earlier, later in pairwise(sorted(set(moments)))]
        if not (stated or gaps):
            return Part(table, list(zip(moments, lines, strict=True)), 0, blank_is_zero)
        seconds = _bin_length(stated, gaps)
        if not seconds:
            raise InputError(f"{table.where}: {name} has bins of different lengths. Read them separately.")
        if not stated and seconds > HOUR:
            raise InputError(
                f"{table.where}: its times are over an hour apart. Give each bin's end too, as in 7:00-8:00."
            )
        are_ends = not stated and _are_ends(moments, seconds, lines[0].titles.hours)
        if are_ends and not lines[0].is_end:
            self._remarks.note(f"{name}: its times are the ends of its bins, as the hours in its title show.")
        timed = []
        for moment, line in zip(moments, lines, strict=True):
            if line.time.length and line.time.length > seconds:
                self._remarks.note(f"{name}: rows that span several bins are totals, and were left out.")
            elif (moment - moments[0]) % seconds and min(gaps) < seconds:
                raise InputError(f"{table.where}, row {line.number}: its time is off the {seconds // 60}-minute bins.")
            else:
                timed.append((moment, line._replace(is_end=True) if are_ends else line))
        return Part(
            table, [(moment, self._counted(line, table, seconds)) for moment, line in timed], seconds, blank_is_zero
        )

    def _counted(self, line: Line, table: CountTable, seconds: int) -> Line:
        """With the vehicles of its bin, if it gives rates. Those must come from whole vehicles, or they may be none."""
        if seconds == HOUR or not (line.titles.gives_rates or table.gives_rates):
            return line
        values = [value and value * seconds / HOUR for value in line.values]
        if any(value % 1 > 0 for value in values if value):
            raise InputError(
                f"{table.where}, row {line.number}: its numbers are said to be per hour, but no counts of "
                f"{seconds // 60} minutes give those. Write each bin's vehicles, and take that unit away."
            )
        self._remarks.note(f"{table.where}: its rates per hour were turned into the vehicles of each bin.")
        return line._replace(values=values)


def _no_counts_in(path: Path, tables: Sequence[CountTable], left_out: Sequence[str]) -> InputError:
    units = dict.fromkeys(line.titles.other_unit for table in tables for line in table.lines)
    causes = [f" Its {each}." for each in left_out if each.endswith(("hidden", "pivot table"))]
    causes += [f" By its title it has {unit}, and not the vehicles in each bin." for unit in units if unit]
    return InputError(
        f"{path} has no table of turning counts. One needs a time in each row, and headers such as NBL, or "
        f"Northbound above Left, or A to B, or the columns approach, turn and count.{''.join(causes)}"
    )


def _is_a_pivot_table(sheet: Sheet) -> bool:
    """By the labels that a spreadsheet gives to one."""
    return any(plain(cell).lower() in ("row labels", "column labels") for row in sheet.rows[:20] for cell in row)


def _share_titles(tables: Sequence[CountTable]) -> None:
    """A table that lacks the file's one junction or its junction's one date, as sheets of totals do, takes it."""
    names = {(line.titles.junction, line.titles.id) for table in tables for line in table.lines} - {("", "")}
    dates: dict[str, set[str]] = defaultdict(set)
    weekdays: dict[str, str] = {}
    for table in tables:
        if len(names) == 1 and not any(line.titles.junction or line.titles.id for line in table.lines):
            ((junction, id_),) = names
            table.lines = [
                line._replace(titles=replace(line.titles, junction=junction, id=id_)) for line in table.lines
            ]
        for line in table.lines:
            dates[line.titles.junction or line.titles.id].add(line.date)
            weekday = "" if line.date else line.titles.weekday
            if weekday and weekdays.setdefault(line.titles.junction, weekday) != weekday:
                raise InputError(f"{table.where}: it is of another day than a table before it. Give each a date.")
    for table in tables:
        for place, line in enumerate(table.lines):
            others = dates[line.titles.junction or line.titles.id] - {""} if not line.date else ()
            if len(others) > 1:
                raise InputError(f"{table.where}, row {line.number}: it has no date, and others have several. Add one.")
            for date in others:
                table.lines[place] = line._replace(titles=replace(line.titles, date=date))


def _by_junction(table: CountTable, path: Path) -> dict[str, list[Line]]:
    named = [*table.header.streets.values(), *(line.street for line in table.lines)]
    streets = " & ".join(dict.fromkeys(filter(None, named)))
    file_name = Path(path.name.removesuffix(".gz")).stem
    lines = defaultdict(list)
    for line in table.lines:
        if line.values:
            lines[line.titles.junction or line.titles.id or streets or file_name].append(line)
    return lines


def _source(table: CountTable, lines: Sequence[Line], path: Path, totals_checked: int) -> Source:
    named = {each.classes for each in table.header.counts.values() if each.turn != "crossing"}
    named |= {line.of_the_row.classes or line.titles.classes for line in lines}
    return Source(
        file=path.name,
        sheet=table.sheet,
        first_cell=cell_name(lines[0].number, min(table.header.counts)),
        last_cell=cell_name(lines[-1].number, max(table.header.counts)),
        layout=table.header.layout,
        classes=sorted(frozenset().union(*named) or ALL),
        counted=sum(value for line in lines for value in line.values if value and not math.isnan(value)),
        totals_checked=totals_checked,
    )


def _bin_length(stated: Sequence[int], gaps: Sequence[int]) -> int:
    """Seconds, from the lengths that the rows state, or else from the gaps between their times."""
    seconds = min(multimode(stated or gaps))
    if seconds % _SHORTEST_USUAL_BIN == _SHORTEST_USUAL_BIN - 60:  # as in 7:00-7:14
        seconds += 60
    if not stated and min(gaps) >= _SHORTEST_USUAL_BIN and seconds % min(gaps) == 0:  # rows are missing
        return min(gaps)
    return seconds


def _are_ends(moments: Sequence[int], seconds: int, hours: Statement | None) -> bool:
    """Whether the times lie one bin after those of the hours that a title states, at both ends."""
    if hours is None or hours.time.end is None:
        return False
    return ((min(moments) - seconds) % DAY, max(moments) % DAY) == (hours.time.start, hours.time.end)
