"""Finding the tables in a sheet of counts, and taking their cells. The layout comes from the headers alone."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.headers import (
    Column,
    Header,
    Unclear,
    approach_of,
    header_of,
    is_header,
    unclear_point,
    with_row_above,
)
from g2ptool.formats.counts.times import Time, time_in
from g2ptool.formats.counts.titles import Titles, titles_of_sheet, with_title
from g2ptool.formats.counts.words import Key, classes_called, key_of, meaning_of, part_of_class
from g2ptool.formats.tables import Sheet, plain
from g2ptool.limits import MOST_FLOW_RATE

MOST_HEADER_ROWS = 4
NOT_MEASURED = ("*", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "#n/a", "nan", "null", "none", "x", "?")
_SUMMARY = re.compile(
    r"total|sum|peak|hour|phf|%|percent|average|mean|factor|break|app|max|min\b|volume", re.IGNORECASE
)


class Line(NamedTuple):
    number: int  # as a spreadsheet has it
    titles: Titles  # with what the row itself says
    time: Time
    is_end: bool  # the time is that of the bin's end
    of_the_row: Column
    values: list[float | None]  # None for an empty cell, and NaN for one that is marked as not measured
    cells: Sequence[Any] = ()

    @property
    def date(self) -> str:
        return self.time.date or self.titles.date


@dataclass
class CountTable:
    where: str
    header: Header
    lines: list[Line] = field(default_factory=list)
    ignored: set[str] = field(default_factory=set)
    """The headers of columns with numbers that are no counts."""


def tables_in(sheet: Sheet, path: Path) -> list[CountTable]:
    where = f"{path}, sheet {sheet.name!r}" if sheet.name else str(path)
    finder = _TableFinder(where, titles_of_sheet(sheet.name))
    for number, row in enumerate(sheet.rows, start=1):
        try:
            if any(map(plain, row)):
                finder.take(number, row)
        except Unclear as problem:
            raise InputError(f"{where}, row {number}: {problem}") from None
    return [table for table in finder.tables if table.lines]


class _TableFinder:
    """Goes down a sheet. Each row is a line of counts, a part of a header, or else a title."""

    def __init__(self, where: str, titles: Titles) -> None:
        self.tables: list[CountTable] = []
        self._where = where
        self._table: CountTable | None = None
        self._header_rows: list[Sequence[Any]] = []
        self._is_in_header = False
        self._titles = self._titles_before_last = titles
        self._last_title: Sequence[Any] = ()

    def take(self, number: int, row: Sequence[Any]) -> None:
        if self._add_line(number, row):
            self._last_title = ()
        elif is_header(row):
            above = self._header_rows if self._is_in_header else []
            self._header_rows = [*above, row][-MOST_HEADER_ROWS:]
            self._table, self._is_in_header = None, True
        else:
            self._is_in_header = False
            if not (self._start_table(row) and self._add_line(number, row)):
                _check_is_no_count(row, self._table)
                self._titles_before_last, self._titles = self._titles, with_title(self._titles, row)
                self._last_title = row

    def _add_line(self, number: int, row: Sequence[Any]) -> bool:
        line = _line(number, row, self._table, self._titles) if self._table else None
        if self._table and line:
            self._table.lines.append(line)
        return line is not None

    def _start_table(self, row: Sequence[Any]) -> bool:
        """Whether the header above, which has no table yet, gets one with this row."""
        if self._table or not self._header_rows:
            return False
        self._table = _started(self._where, with_row_above(self._header_rows, self._last_title), row)
        if not self._table:
            return False
        if self._table.header.counts != header_of(self._header_rows).counts:  # the last title is a part of the header
            self._titles = self._titles_before_last
        self.tables.append(self._table)
        return True


def _started(where: str, header: Header, row: Sequence[Any]) -> CountTable | None:
    """None if the row has no time, as those of a day's summary have not."""
    if "start" not in header.keys and time_in(_cell(row, header.keys.get("approach")), is_expected=True):
        header.keys["start"] = header.keys.pop("approach")  # it is called From
    if "start" not in header.keys and "end" not in header.keys:
        free = (place for place in range(len(row)) if place not in header.counts)
        place = next((each for each in free if time_in(row[each], is_expected=False)), None)
        if place is None:
            return None
        header.keys["start"] = place
        header.unknown.pop(place, None)
    return CountTable(where, header) if header.counts else None


def _cell(row: Sequence[Any], place: int | None) -> Any:
    return row[place] if place is not None and place < len(row) else ""


def _line(number: int, row: Sequence[Any], table: CountTable, titles: Titles) -> Line | None:
    """None for a row that has no time."""
    header = table.header

    def text(key: Key) -> str:
        return plain(_cell(row, header.keys.get(key)))

    start, end = (time_in(_cell(row, header.keys.get(key)), is_expected=True) for key in ("start", "end"))
    time = start if "start" in header.keys else end
    if not time or _SUMMARY.search(time.date):
        return None
    if start and end:
        time = start._replace(end=end.start)
    if time.may_be_afternoon and (text("am pm") or titles.is_afternoon):
        time = time.in_half_of_day(is_afternoon=not text("am pm").lower().startswith("a"))
    if any(_SUMMARY.fullmatch(text(key).split(" ")[0]) for key in ("junction", "date")):
        return None
    own: dict[str, Any] = {key: text(key) for key in ("junction", "id", "date") if text(key)}
    if "date" not in own and "date" in header.keys and table.lines:  # typed only where it changes
        own["date"] = table.lines[-1].titles.date
    if not {"junction", "id"} & set(own) and {"junction", "id"} & set(header.keys) and table.lines:
        own |= {"junction": table.lines[-1].titles.junction, "id": table.lines[-1].titles.id}
    coordinates = f"{text('latitude')} {text('longitude')}".replace(",", ".")
    if found := re.fullmatch(r"(-?\d+\.?\d*) (-?\d+\.?\d*)", coordinates):
        own["place"] = float(found[1]), float(found[2])
    of_the_row = _of_the_row(text("approach"), text("turn"), text("class"), header)
    if of_the_row is None or titles.gives_shares:
        return Line(number, titles, time, is_end=False, of_the_row=Column(), values=[])
    if lane := text("lane"):
        of_the_row = of_the_row._replace(detail=f"{of_the_row.detail} lane {lane}")
    _check_other_numbers(row, table)
    is_end = not start or (titles.gives_ends and time.end is None)
    values = [_count(_cell(row, place), header.labels[place]) for place in header.counts]
    return Line(number, replace(titles, **own) if own else titles, time, is_end, of_the_row, values, row)


def _check_other_numbers(row: Sequence[Any], table: CountTable) -> None:
    """Those outside the columns of counts are refused where they may be counts too, and else noted."""
    header = table.header
    for place, is_under_an_approach in header.unknown.items():
        if not _is_number(_cell(row, place)):
            continue
        if is_under_an_approach:
            raise Unclear(f"the header {header.labels[place]!r:.40} names no turn. Call it Left, Thru, Right or so.")
        table.ignored.add(header.labels[place])
    if any(map(_is_number, row[max(header.labels) + 1 :])):
        raise Unclear("it has more numbers than the header has columns. Name them, or check its separators.")


def _of_the_row(approach: str, turn: str, vehicles: str, header: Header) -> Column | None:
    """What a long table's row says of its counts. None for a row of totals."""
    if not (approach or turn or vehicles):
        return Column()
    of_approach, of_turn, classes = meaning_of(approach), meaning_of(turn), classes_called(vehicles)
    if of_approach.is_sum or of_turn.is_sum:
        return None
    if of_approach.is_unassigned:
        return Column(turn="any", is_unassigned=True)
    bound = approach_of(of_approach, header.labels.get(header.keys.get("approach", -1), "")) or of_turn.approach
    if not bound and of_approach.point:
        raise unclear_point(approach)
    for cell, is_known, example in (
        (approach, bound, "approach, such as NB or From North"),
        (turn, of_turn.turn, "turn, such as Left, Thru or Peds"),
        (vehicles, classes, "class, such as Car, Truck, Bus or Other"),
    ):
        if cell and not is_known:
            raise Unclear(f"{cell!r:.40} is no {example}. Correct it.")
    return Column(
        bound, of_turn.turn or of_approach.turn, of_turn.detail + part_of_class(vehicles), classes or of_turn.classes
    )


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"-?\d[\d,.]*(?:[eE]\+?\d+)?", str(cell).strip()))


def _count(cell: Any, header: str) -> float | None:
    if isinstance(cell, str) and len(cell) < 6 and cell.isascii() and cell.isdecimal():
        return float(cell)
    text = plain(cell).lower()
    if not text or text in NOT_MEASURED:
        return math.nan if text else None
    if re.fullmatch(r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d+)?|[1-9]\d{0,2}\.\d{3}", text) and isinstance(cell, str):
        text = re.sub(r"[, ]|\.(?=\d{3}$)", "", text)  # thousands
    if not re.fullmatch(r"\+?\d+(?:[.,]\d*)?(?:e\+?\d\d?)?", text) or float(text.replace(",", ".")) > MOST_FLOW_RATE:
        raise Unclear(f"{plain(cell)!r:.30} under {header!r:.30} is no count. Write a number, or * for not measured.")
    return float(text.replace(",", "."))


def _check_is_no_count(row: Sequence[Any], table: CountTable | None) -> None:
    """A row of numbers with no time must be a summary, or counts would be lost."""
    if not table or not any(_is_number(_cell(row, place)) for place in table.header.counts):
        return
    words = [plain(cell) for cell in row if plain(cell) and not _is_number(cell)]
    time = plain(_cell(row, table.header.keys.get("start", table.header.keys.get("end"))))
    if any(_SUMMARY.search(each) or classes_called(each) for each in words) or (words and key_of(words[0].rstrip(":"))):
        return
    if time or not _adds_up(row, table):
        raise Unclear("it has counts, but no time that can be read. Write one like 07:15, or call the row Total.")


def _adds_up(row: Sequence[Any], table: CountTable) -> bool:
    """Whether it is the sum of some rows just above it."""
    own = [_count(_cell(row, place), "") or 0.0 for place in table.header.counts]
    for line in reversed(table.lines):
        own = [rest - (value or 0.0) for rest, value in zip(own, line.values or [0.0] * len(own), strict=True)]
        if not any(own):
            return True
    return False
