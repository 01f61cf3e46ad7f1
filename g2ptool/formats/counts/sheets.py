"""Finding the tables in a sheet of counts, and taking their cells. The layout comes from the headers alone."""

import math
import re
from collections.abc import Iterator, Sequence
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
from g2ptool.formats.counts.times import Time, plain, time_in
from g2ptool.formats.counts.titles import Titles, titles_of_sheet, with_title
from g2ptool.formats.counts.words import Key, classes_called, key_of, meaning_of, part_of_class
from g2ptool.formats.tables import Sheet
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


@dataclass
class CountTable:
    where: str
    header: Header
    lines: list[Line] = field(default_factory=list)
    ignored: set[str] = field(default_factory=set)
    """The headers of columns with numbers that are no counts."""


def tables_in(sheet: Sheet, path: Path) -> Iterator[CountTable]:
    where = f"{path}" + f", sheet {sheet.name!r}" * bool(sheet.name)
    titles = titles_of_sheet(sheet.name)
    above: list[Sequence[Any]] = []
    table: CountTable | None = None
    is_whole = False  # the header
    last_title: Sequence[Any] = ()
    before_it = titles
    for number, row in enumerate(sheet.rows, start=1):
        if not any(map(plain, row)):
            continue
        try:
            if table and (line := _line(number, row, table, titles)):
                table.lines.append(line)
                last_title = ()
            elif is_header(row):
                yield from [table] if table and table.lines else []
                above = [*([] if is_whole else above), row][-MOST_HEADER_ROWS:]
                table, is_whole = None, False
            else:
                if above and not table and (table := _started(where, with_row_above(above, last_title), row)):
                    if table.header.counts != header_of(above).counts:  # the last title is a part of the header
                        titles = before_it
                    table.lines += filter(None, [_line(number, row, table, titles)])
                if not (table and table.lines and table.lines[-1].number == number):
                    _check_is_no_count(row, table)
                    before_it, titles, last_title = titles, with_title(titles, row), row
                is_whole = True
        except Unclear as problem:
            raise InputError(f"{where}, row {number}: {problem}") from None
    yield from [table] if table and table.lines else []


def _started(where: str, header: Header, row: Sequence[Any]) -> CountTable | None:
    """None if the row has no time, as those of a day's summary have not."""
    if "start" not in header.keys and time_in(_cell(row, header.keys.get("approach")), is_expected=True):
        header.keys["start"] = header.keys.pop("approach")  # it is called From
    if "start" not in header.keys and "end" not in header.keys:
        free = (place for place in range(len(row)) if place not in header.counts)
        if (place := next((each for each in free if time_in(row[each], is_expected=False)), None)) is None:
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
    if not (time := start if "start" in header.keys else end) or _SUMMARY.search(time.date):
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
    if found := re.fullmatch(
        r"(-?\d+\.?\d*) (-?\d+\.?\d*)", f"{text('latitude')} {text('longitude')}".replace(",", ".")
    ):
        own["place"] = float(found[1]), float(found[2])
    of_the_row = _of_the_row(text("approach"), text("turn"), text("class"), header)
    if of_the_row is None or titles.gives_shares:
        return Line(number, titles, time, False, Column(), [])
    if lane := text("lane"):
        of_the_row = of_the_row._replace(detail=f"{of_the_row.detail} lane {lane}")
    for place, is_under_an_approach in header.unknown.items():
        if _is_number(_cell(row, place)):
            if is_under_an_approach:
                raise Unclear(
                    f"the header {header.labels[place]!r:.40} names no turn. Call it Left, Thru, Right or so."
                )
            table.ignored.add(header.labels[place])
    if any(_is_number(cell) for place, cell in enumerate(row) if place > max(header.labels)):
        raise Unclear("it has more numbers than the header has columns. Name them, or check its separators.")
    is_end = not start or (titles.gives_ends and time.end is None)
    values = [_count(_cell(row, place), header.labels[place]) for place in header.counts]
    return Line(number, replace(titles, **own) if own else titles, time, is_end, of_the_row, values, row)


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
