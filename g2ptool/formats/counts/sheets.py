"""Finding the tables in a sheet of counts. The layout comes from the headers and the first row below them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from g2ptool.errors import InputError, first_few
from g2ptool.formats.counts.arms import Arms
from g2ptool.formats.counts.choices import Choices
from g2ptool.formats.counts.headers import Column, Header, Unclear, header_of, is_header, with_row_above
from g2ptool.formats.counts.lines import (
    ANSWERS,
    SUMMARY,
    CountTable,
    TotalRow,
    UnknownClass,
    cell_at,
    counts_of,
    line_of,
)
from g2ptool.formats.counts.numbers import decimal_mark, is_number, mark_in_doubt
from g2ptool.formats.counts.times import time_in
from g2ptool.formats.counts.titles import Outline, half_in
from g2ptool.formats.counts.words import Key, classes_called, key_of, meaning_of
from g2ptool.formats.tables import plain, words_of
from g2ptool.formats.workbooks import Sheet, cell_name

MOST_HEADER_ROWS = 4
_TOTAL = re.compile(r"(?:(?:grand|hourly|hour|hr|sub|am|pm|period|day|daily) ?)*totals?(?: volumes?)?")
_PRESENT = "movement present"  # the label of a row of ones and zeros, below some exports' headers
_REMARKS = re.compile(r"remark|note|comment|weather|observ", re.IGNORECASE)


def tables_in(sheet: Sheet, path: Path, *, arms: Arms, choices: Choices) -> list[CountTable]:
    """``arms`` are those of the sheets before, and learn this one's."""
    where = f"{path}, sheet {sheet.name!r}" if sheet.name else str(path)
    name, sheet = sheet.name, choices.with_our_classes(sheet)
    finder = _TableFinder(where, name, Outline(sheet.name), arms)
    for number, row in enumerate(sheet.rows, start=1):
        try:
            if any(map(plain, row)):
                finder.take(number, row)
        except UnknownClass as unknown:
            raise InputError(f"{where}, row {number}: {_on_classes(sheet.rows[number - 1 :], unknown.place)}") from None
        except Unclear as problem:
            raise InputError(f"{where}, row {number}: {problem}") from None
    tables = [table for table in finder.tables if table.lines]
    for table in tables:
        table.peak_hours = finder.outline.peak_hours
        _settle_decimals(table, sheet.separator)
    return tables


def _on_classes(rows: Sequence[Sequence[Any]], place: int) -> str:
    names = dict.fromkeys(plain(cell_at(row, place)) for row in rows)
    first, *others = (name[:40] for name in names if name and not classes_called(name))
    more = f", and nor is {first_few([repr(name) for name in others], 8)}" if others else ""
    return (
        f"{first!r} is no class that is known{more}. Say what each is, as in --class '{first}=truck'. "
        "It may be car, van, truck, bus, motorcycle, bicycle, pedestrian, or none to leave it out."
    )


class _TableFinder:
    """Goes down a sheet. Each row is a line of counts, a summary, a part of a header, a key to arms, or a title."""

    def __init__(self, where: str, sheet: str, outline: Outline, arms: Arms) -> None:
        self.tables: list[CountTable] = []
        self.outline = self._outline_before_last = outline
        self._where, self._sheet, self._arms = where, sheet, arms
        self._table: CountTable | None = None
        self._header_rows: list[Sequence[Any]] = []
        self._is_in_header = False
        self._absent: set[int] = set()  # the columns of movements that the junction lacks
        self._last_title: Sequence[Any] = ()

    def take(self, number: int, row: Sequence[Any]) -> None:
        if self._add_line(number, row):
            self._last_title = ()
            return
        if self._is_in_header and plain(row[0]).lower() == _PRESENT:
            self._absent = {place for place, cell in enumerate(row) if plain(cell) == "0"}
            return
        has_figures = any(is_number(cell) or time_in(cell, is_expected=False) for cell in row)
        if not has_figures and self._arms.read_key(row):
            self._is_in_header, self._last_title = False, ()
            self.outline.take(number, row)
        elif not has_figures and is_header(spelled_out := self._arms.header_spelled_out(row)):
            above = self._header_rows if self._is_in_header else []
            self._header_rows = [*above, spelled_out][-MOST_HEADER_ROWS:]
            self._table, self._is_in_header, self._absent = None, True, set()
        else:
            self._is_in_header = False
            if not (self._start_table(row) and self._add_line(number, row)):
                self._take_title(number, row)

    def _take_title(self, number: int, row: Sequence[Any]) -> None:
        if self._table and any(is_number(cell_at(row, place)) for place in self._table.header.counts):
            _take_summary(number, row, self._table)
        self._outline_before_last, self._last_title = self.outline.copy(), row
        self.outline.take(number, row)

    def _add_line(self, number: int, row: Sequence[Any]) -> bool:
        line = line_of(number, row, self._table, self.outline.titles, self._arms) if self._table else None
        if self._table and line:
            self._table.lines.append(line)
            self.outline.pass_counts(number)
        return line is not None

    def _start_table(self, row: Sequence[Any]) -> bool:
        """Whether the header above, which has no table yet, gets one with this row."""
        if self._table or not self._header_rows:
            return False
        header = with_row_above(self._header_rows, self._last_title)
        is_title_in_header = header.counts != header_of(self._header_rows).counts
        for place in self._absent & header.counts.keys():
            del header.counts[place]
            header.unknown[place] = False
        _settle_keys(header, row)
        if not (header.counts and {"start", "end"} & set(header.keys)):  # as in a day's summary
            return False
        if is_title_in_header:
            self.outline = self._outline_before_last
        header.streets.update(self._arms.streets())
        self._table = CountTable(self._where, self._sheet, header)
        self.tables.append(self._table)
        return True


def _settle_keys(header: Header, row: Sequence[Any]) -> None:
    """Some headers have several meanings, and the first row below them shows which."""

    def is_a_time(key: Key) -> bool:
        return bool(time_in(cell_at(row, header.keys.get(key)), is_expected=True))

    def text(place: int | None) -> str:
        return plain(cell_at(row, place))

    keys = header.keys
    for place in (each for each in range(len(row)) if each not in header.counts and "am pm" not in keys):
        label = header.labels.get(place, "")
        if half_in(text(place)) and not _REMARKS.search(label) and place != keys.get("junction"):
            is_of_the_clock = text(place).lower() in ("am", "pm") and not re.search("(?i)period|peak|session", label)
            keys["am pm" if is_of_the_clock else "part of day"] = place
    if "start" in keys and keys["start"] in (keys.get("am pm"), keys.get("part of day")):  # it is called Period
        del keys["start"]
    if "start" not in keys and is_a_time("approach"):  # it is called From
        keys["start"] = keys.pop("approach")
    if "end" in keys and "exit" not in keys and text(keys["end"]) and not re.search(r"\d\d", text(keys["end"])):
        keys["exit"] = keys.pop("end")  # it is called To
    if "start" not in keys and "end" not in keys:
        free = (place for place in range(len(row)) if place not in header.counts)
        if (first := next((each for each in free if time_in(row[each], is_expected=False)), None)) is not None:
            keys["start"] = first
    for place in list(header.unknown):
        key, cell = key_of(header.labels[place]), text(place)
        if key in ("approach", "exit") and key in keys and meaning_of(text(keys[key])).is_unknown:
            if key == "approach":  # as Entry and Entry Direction are
                keys["street"] = keys[key]
            keys[key] = place
        elif "class" not in keys and classes_called(cell) and not _REMARKS.search(header.labels[place]):
            keys["class"] = place
    for place in keys.values():
        header.unknown.pop(place, None)
    if "count" in keys:
        for place in [each for each in header.counts if text(each).lower() in ANSWERS]:
            header.marks[place] = header.counts.pop(place).classes
        if not header.counts:
            header.counts[keys["count"]] = Column()


def _take_summary(number: int, row: Sequence[Any], table: CountTable) -> None:
    """A row of numbers with no time must be a summary, or counts would be lost."""
    keys = table.header.keys
    cells = {place: plain(cell) for place, cell in enumerate(row) if plain(cell) and not is_number(cell)}
    for place in (keys.get("junction"), keys.get("date")):  # a junction's name says nothing of the row
        if place in cells and table.lines and cells[place] in (table.lines[-1].titles.junction, table.lines[-1].date):
            del cells[place]
    words = list(cells.values())
    if len(words) == 1 and _TOTAL.fullmatch(" ".join(words_of(words[0]))) and "%" not in words[0] and table.lines:
        table.total_rows.append(TotalRow(number, table.lines[-1].number, row))
    if any(SUMMARY.search(each) or classes_called(each) for each in words) or (words and key_of(words[0].rstrip(":"))):
        return
    if plain(cell_at(row, keys.get("start", keys.get("end")))) or not _adds_up(number, row, table):
        raise Unclear("it has counts, but no time that can be read. Write one like 07:15, or call the row Total.")


def _adds_up(number: int, row: Sequence[Any], table: CountTable) -> bool:
    """Whether it is the sum of some rows just above it."""
    own = [count or 0.0 for count in counts_of(number, row, table.header)]
    for line in reversed(table.lines):
        own = [rest - (value or 0.0) for rest, value in zip(own, line.values or [0.0] * len(own), strict=True)]
        if not any(own):
            return True
    return False


def _settle_decimals(table: CountTable, separator: str) -> None:
    """A count like 1.234 was taken for thousands. It has decimals if the table's other counts show that."""
    first = min(table.header.counts)
    marked = [
        (line, index, place, cell)
        for line in table.lines
        if line.values and any(isinstance(cell, str) and not cell.isdecimal() for cell in line.cells[first:])
        for index, place in enumerate(table.header.counts)
        if isinstance(cell := cell_at(line.cells, place), str) and ("." in cell or "," in cell)
    ]
    mark, is_shown = decimal_mark([cell for *_, cell in marked], separator=separator)
    for line, index, place, cell in marked:
        if mark_in_doubt(cell) != mark:
            continue
        if not (is_shown or table.is_tidy):
            raise InputError(
                f"{table.where}: {plain(cell)} in cell {cell_name(line.number, place)} may be thousands or have "
                "decimals. Save the counts with no mark between thousands, or with two decimals."
            )
        line.values[index] = float(plain(cell).replace(",", "."))
