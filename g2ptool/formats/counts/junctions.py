"""From the tables of count files to each junction's counts, with nothing counted twice."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import multimode
from typing import NamedTuple

from g2ptool.errors import InputError, first_few
from g2ptool.formats.counts.arms import Arms
from g2ptool.formats.counts.choices import Choices
from g2ptool.formats.counts.classes import Merger
from g2ptool.formats.counts.headers import Column, is_left_over_from
from g2ptool.formats.counts.lines import CountTable, Line
from g2ptool.formats.counts.moments import moments_of
from g2ptool.formats.counts.numbers import is_number
from g2ptool.formats.counts.sheets import tables_in
from g2ptool.formats.counts.statements import disagreements
from g2ptool.formats.counts.streams import Bins, JunctionCounts, Remarks, Source
from g2ptool.formats.counts.times import DAY, Calendar, in_words
from g2ptool.formats.counts.titles import Statement, Titles
from g2ptool.formats.counts.totals import checks_of
from g2ptool.formats.counts.words import ALL, PEOPLE, UNCOUNTED, Classes, turn_between
from g2ptool.formats.tables import plain, sheets_of
from g2ptool.formats.workbooks import Sheet, cell_name
from g2ptool.model.volumes import BIN, HOUR

_SHORTEST_USUAL_BIN = 300  # s
_SUMMARY_SHEET = re.compile(r"\b(?:summary|pivot|diagram|chart|graph|peak hours?)\b", re.IGNORECASE)


class _Part(NamedTuple):
    """One junction's lines of a table."""

    table: CountTable
    lines: list[tuple[int, Line]]  # each with the start of its bin
    seconds: int  # of a bin; 0 if the part does not show it
    blank_is_zero: bool


class Reading:
    """``notes`` say how the files were understood, and ``warnings`` what a user should check."""

    def __init__(self, paths: Sequence[Path], choices: Choices | None = None) -> None:
        self.junctions: dict[str, JunctionCounts] = {}
        self._choices, self._remarks = choices or Choices(), Remarks()
        self._parts: dict[str, list[_Part]] = defaultdict(list)
        self._stated: dict[str, dict[tuple[str, Statement], None]] = defaultdict(dict)
        for path in paths:
            self._read(path)
        for key, junction in self.junctions.items():
            cells = _Cells(junction, self._parts[key], self._remarks)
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
            if any(line.titles.gives_shares for line in table.lines):
                self._remarks.note(f"{path.name}: a table of percentages was left out.")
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
            hidden = "".join(f" Its {each}." for each in left_out if each.endswith(("hidden", "pivot table")))
            raise next(iter(errors), None) or InputError(
                f"{path} has no table of turning counts. One needs a time in each row, and headers such as NBL, or "
                f"Northbound above Left, or A to B, or the columns approach, turn and count.{hidden}"
            )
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
    ) -> _Part:
        moments = moments_of(table, lines, calendar, clock=24 if table.is_tidy else self._choices.clock)
        stated = [line.time.length for line in lines if line.time.length is not None]
        gaps = [later - earlier for earlier, later in pairwise(sorted(set(moments)))]
        if not (stated or gaps):
            return _Part(table, list(zip(moments, lines, strict=True)), 0, blank_is_zero)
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
        return _Part(table, timed, seconds, blank_is_zero)


class _Cells:
    """One junction's counts by column. A count that stands twice must be the same, or be a sum of others."""

    def __init__(self, junction: JunctionCounts, parts: Sequence[_Part], remarks: Remarks) -> None:
        self._junction, self._remarks = junction, remarks
        self.by_column: dict[Column, Bins] = defaultdict(dict)
        self.origins: dict[Column, str] = {}
        junction.seconds = min((part.seconds for part in parts if part.seconds), default=BIN)
        for part in sorted(parts, key=lambda part: part.seconds > junction.seconds):
            if not part.seconds:
                minutes = junction.seconds // 60
                remarks.warn(f"{junction.name} has one time only. Its bin was taken as {minutes} minutes.")
            self._take(part._replace(seconds=part.seconds or junction.seconds))

    def _note(self, note: str) -> None:
        self._remarks.note(f"{self._junction.name}: {note}")

    def _take(self, part: _Part) -> None:
        """A file with no zeros writes them as blanks. But a row or a column that is all blank was not measured."""
        table, unassigned = part.table, 0.0
        lines = [(moment - part.seconds * line.is_end, line) for moment, line in part.lines]
        may_be_zero = part.blank_is_zero and len(table.header.counts) > 1
        _check_rows_are_told_apart(table, lines)
        for index, (place, heading) in enumerate(table.header.counts.items()):
            is_blank = all(line.values[index] is None for line in table.lines if line.values)
            columns: dict[tuple[Column, Classes, str], Column] = {}
            for start, line in lines:
                value = line.values[index]
                if value is None:
                    value = self._empty_cell(is_zero=may_be_zero and not is_blank and any(line.values))
                if heading.is_unassigned or line.of_the_row.is_unassigned:
                    unassigned += 0 if math.isnan(value) else value
                    continue
                key = line.of_the_row, line.titles.classes, line.titles.part_of_class
                if key not in columns:
                    columns[key] = _whole(heading, line, f"{table.where}, row {line.number}")
                    self.origins.setdefault(columns[key], table.where)
                if UNCOUNTED not in columns[key].classes and not self._put(columns[key], start, value, part.seconds):
                    raise self._conflict(part, columns[key], start, value, line, place)
        if unassigned:
            self._note(f"{unassigned:,.0f} vehicles with no approach (unassigned) were left out.")

    def _empty_cell(self, *, is_zero: bool) -> float:
        self._remarks.note(f"Empty cells were read as {'0, as the file has no zeros' if is_zero else 'not measured'}.")
        return 0.0 if is_zero else math.nan

    def _put(self, column: Column, start: int, value: float, seconds: int) -> bool:
        """False if it disagrees with what is there."""
        bins, own_seconds = self.by_column[column], self._junction.seconds
        before = bins.get(start, math.nan)
        if seconds > own_seconds:
            firsts, span = [start], seconds
        elif math.isnan(before):
            bins[start] = value
            return True
        elif value == before or math.isnan(value):
            self._note("counts that stand twice were taken once.")
            return True
        else:  # a rolling hour goes by its first bin or its last
            firsts, span = [start, start + own_seconds - HOUR], HOUR
        sums = (sum(bins.get(first + step, math.nan) for step in range(0, span, own_seconds)) for first in firsts)
        if not (math.isnan(value) or any(math.isclose(each, value) for each in sums)):
            return False
        self._note("rows that are the sums of several bins, such as rolling hours, were left out.")
        return True

    def _conflict(self, part: _Part, column: Column, start: int, value: float, line: Line, place: int) -> InputError:
        where, name = part.table.where, self._junction.name
        if part.seconds > self._junction.seconds:
            return InputError(f"{where}: {name} has bins of different lengths. Read them separately.")
        return InputError(
            f"{where}, row {line.number}: {column.approach} {column.turn} of {name} at {in_words(start)} is "
            f"{value:g} here, and {self.by_column[column][start]:g} before (cell {cell_name(line.number, place)}). "
            "Give each table its junction, date and class, and each approach a header over its first column. "
            "Name a class that is not understood as in --class TITLE=truck."
        )


def _is_a_pivot_table(sheet: Sheet) -> bool:
    """By the labels that a spreadsheet gives to one."""
    return any(plain(cell).lower() in ("row labels", "column labels") for row in sheet.rows[:20] for cell in row)


def _share_titles(tables: Sequence[CountTable]) -> None:
    """A table that lacks the file's one junction or its junction's one date, as sheets of totals do, takes it."""
    names = {(line.titles.junction, line.titles.id) for table in tables for line in table.lines} - {("", "")}
    dates: dict[str, set[str]] = defaultdict(set)
    for table in tables:
        if len(names) == 1 and not any(line.titles.junction or line.titles.id for line in table.lines):
            ((junction, id_),) = names
            table.lines = [
                line._replace(titles=replace(line.titles, junction=junction, id=id_)) for line in table.lines
            ]
        for line in table.lines:
            dates[line.titles.junction or line.titles.id].add(line.date)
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


def _check_rows_are_told_apart(table: CountTable, lines: Sequence[tuple[int, Line]]) -> None:
    """Rows that differ only in a column that is not understood may be parts of one count, or repeats of it."""
    seen: dict[tuple[int, Column, Titles], Line] = {}
    header = table.header
    others = header.labels.keys() - header.counts.keys() - header.sums
    for start, line in lines:
        first = seen.setdefault((start, line.of_the_row, line.titles), line)
        if first is line:
            continue
        for place, (old, new) in enumerate(zip(first.cells, line.cells, strict=False)):
            if place in others and plain(old) != plain(new):
                raise InputError(
                    f"{table.where}: rows {first.number} and {line.number} are for the same movement and time, and "
                    f"differ under {header.labels[place]!r:.30}. Call that column Junction, Class, Turn or Lane, "
                    "if it is one. If its rows are parts of one count, add them up."
                )


def _whole(heading: Column, line: Line, where: str) -> Column:
    """With what its row and its title add."""
    row = line.of_the_row
    approach, turn, detail = heading.approach or row.approach, heading.turn or row.turn, heading.detail + row.detail
    classes = row.classes or line.titles.classes or heading.classes or ALL
    if heading.classes and heading.turn != "crossing":
        classes = heading.classes
    if not approach:
        raise InputError(f"{where}: a count has no approach. Put one, such as Northbound, over its first column.")
    if leaves := heading.exit or row.exit:
        turn = turn or turn_between(approach, leaves)
    if classes <= set(PEOPLE) and turn != "crossing":
        turn, detail = "crossing", f"{turn} {detail}"
    return Column(approach, turn or "any", detail + line.titles.part_of_class, classes)
