"""Gathering one junction's counts from its tables, column by column and bin by bin."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.headers import Column
from g2ptool.formats.counts.lines import CountTable, Line
from g2ptool.formats.counts.streams import Bins, JunctionCounts, Remarks
from g2ptool.formats.counts.times import in_words
from g2ptool.formats.counts.titles import Titles
from g2ptool.formats.counts.words import ALL, PEOPLE, UNCOUNTED, Classes, turn_between
from g2ptool.formats.tables import plain
from g2ptool.formats.workbooks import cell_name
from g2ptool.model.volumes import BIN, HOUR


class Part(NamedTuple):
    """One junction's lines of a table."""

    table: CountTable
    lines: list[tuple[int, Line]]  # each with the start of its bin
    seconds: int  # of a bin; 0 if the part does not show it
    blank_is_zero: bool


class Cells:
    """One junction's counts by column. A count that stands twice must be the same, or be a sum of others."""

    def __init__(self, junction: JunctionCounts, parts: Sequence[Part], remarks: Remarks) -> None:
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

    def _take(self, part: Part) -> None:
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

    def _conflict(self, part: Part, column: Column, start: int, value: float, line: Line, place: int) -> InputError:
        where, name = part.table.where, self._junction.name
        if part.seconds > self._junction.seconds:
            return InputError(f"{where}: {name} has bins of different lengths. Read them separately.")
        return InputError(
            f"{where}, row {line.number}: {column.approach} {column.turn} of {name} at {in_words(start)} is "
            f"{value:g} here, and {self.by_column[column][start]:g} before (cell {cell_name(line.number, place)}). "
            "Give each table its junction, date and class, and each approach a header over its first column. "
            "Name a class that is not understood as in --class TITLE=truck."
        )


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
