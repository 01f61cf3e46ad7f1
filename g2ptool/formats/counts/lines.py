"""A table of counts, and the reading of one of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from g2ptool.formats.counts.arms import Arms
from g2ptool.formats.counts.headers import Column, Header, Unclear, approach_of, unclear_point
from g2ptool.formats.counts.numbers import count_in, is_number
from g2ptool.formats.counts.times import Time, time_in
from g2ptool.formats.counts.titles import Statement, Titles, half_in
from g2ptool.formats.counts.words import PER_HOUR, Classes, Key, classes_called, meaning_of, part_of_class, turn_between
from g2ptool.formats.tables import plain, words_of
from g2ptool.formats.workbooks import NEVER_CALCULATED, cell_name
from g2ptool.model.volumes import HOUR, TURN_ANGLES

TIDY_COLUMNS = ("junction", "start", "end", "approach", "turn", "class", "count")
"""Of the file that we write. It has a 24-hour clock, and no marks between thousands."""
ANSWERS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}
SUMMARY = re.compile(
    r"%|\b(?:(?:sub)?totals?|sum|summary|peak|hours?|hourly|hr|phf|percent\w*|average|mean|factor|break|"
    r"app\w{0,2}|approach|max\w*|min|minimum|volumes?)\b",
    re.IGNORECASE,
)
_NO_JUNCTION = re.compile(
    r"(?:(?:(?:sub)?totals?|sum|grand|of|all|peak|hour|average|mean|max|min|am|pm|junctions|intersections|sites) ?)+"
    r"|.* totals?"
)
_MOST_BEND = 90  # degrees, of a road that is counted as going through


class Line(NamedTuple):
    number: int  # as a spreadsheet has it
    titles: Titles  # with what the row itself says
    time: Time
    is_end: bool  # the time is that of the bin's end
    of_the_row: Column
    values: list[float | None]  # None for an empty cell, and NaN for one that is marked as not measured
    cells: Sequence[Any] = ()
    street: str = ""  # of the row's approach

    @property
    def date(self) -> str:
        return self.time.date or self.titles.date


class TotalRow(NamedTuple):
    number: int
    row_above: int  # the last of counts
    cells: Sequence[Any]


@dataclass
class CountTable:
    where: str
    sheet: str
    header: Header
    lines: list[Line] = field(default_factory=list)
    total_rows: list[TotalRow] = field(default_factory=list)
    peak_hours: list[tuple[Titles, Statement]] = field(default_factory=list)
    """As its sheet states them."""
    ignored: set[str] = field(default_factory=set)
    """The headers of columns with numbers that are no counts."""

    @cached_property
    def gives_rates(self) -> bool:
        """Whether its headers say that its numbers are per hour."""
        return any(PER_HOUR.search(self.header.labels[place]) for place in self.header.counts)

    @property
    def is_tidy(self) -> bool:
        return tuple(self.header.labels.values()) == TIDY_COLUMNS


class UnknownClass(Unclear):
    def __init__(self, place: int) -> None:
        self.place = place


def cell_at(row: Sequence[Any], place: int | None) -> Any:
    return row[place] if place is not None and place < len(row) else ""


def line_of(number: int, row: Sequence[Any], table: CountTable, titles: Titles, arms: Arms) -> Line | None:
    """None for a row that has no time."""
    header = table.header

    def text(key: Key) -> str:
        return plain(row[place]) if (place := header.keys.get(key, len(row))) < len(row) else ""

    start, end = (time_in(cell_at(row, header.keys.get(key)), is_expected=True) for key in ("start", "end"))
    time = start if "start" in header.keys else end
    if not time or SUMMARY.search(time.date):
        return None
    if start and end:
        time = start._replace(end=end.start)
    if text("am pm") and not time.has_half and HOUR <= time.start < 13 * HOUR:
        time = time.in_half_of_day(is_afternoon=not text("am pm").lower().startswith("a"))
    own: dict[str, Any] = {key: text(key) for key in ("junction", "id", "date") if text(key)}
    if any(_NO_JUNCTION.fullmatch(" ".join(words_of(own[key]))) for key in ("junction", "date") if key in own):
        return None
    if "date" not in own and "date" in header.keys and table.lines:  # typed only where it changes
        own["date"] = table.lines[-1].titles.date
    if not {"junction", "id"} & set(own) and {"junction", "id"} & set(header.keys) and table.lines:
        own |= {"junction": table.lines[-1].titles.junction, "id": table.lines[-1].titles.id}
    if text("part of day"):
        own["half_of_day"] = half_in(text("part of day"))
    coordinates = f"{text('latitude')} {text('longitude')}".replace(",", ".")
    if found := re.fullmatch(r"(-?\d+\.?\d*) (-?\d+\.?\d*)", coordinates):
        own["place"] = float(found[1]), float(found[2])

    of_the_row = _movement(
        arms.cell_spelled_out(text("approach"), preposition="from"),
        arms.cell_spelled_out(text("turn"), preposition="to") if len(text("turn")) > 1 else text("turn"),
        arms.cell_spelled_out(text("exit"), preposition="to"),
        header,
    )
    if of_the_row is None or titles.other_unit:
        return Line(number, titles, time, is_end=False, of_the_row=Column(), values=[])
    if not of_the_row.is_unassigned:
        detail = of_the_row.detail + part_of_class(text("class")) + (f" lane {text('lane')}" if text("lane") else "")
        classes = _class_of(row, text("class"), header) or of_the_row.classes
        of_the_row = of_the_row._replace(detail=detail, classes=classes)
    _check_other_numbers(row, table)
    is_end = not start or (titles.gives_ends and time.end is None)
    values = counts_of(number, row, header)
    return Line(
        number, replace(titles, **own) if own else titles, time, is_end, of_the_row, values, row, text("street")
    )


def counts_of(number: int, row: Sequence[Any], header: Header) -> list[float | None]:
    values = []
    for place in header.counts:
        cell = cell_at(row, place)
        try:
            values.append(count_in(cell))
        except ValueError:
            name = cell_name(number, place)
            if cell == NEVER_CALCULATED:
                raise Unclear(f"cell {name} has a formula with no result. Open the workbook and save it.") from None
            raise Unclear(
                f"{plain(cell)!r:.30} under {header.labels[place]!r:.30} is no count (cell {name}). "
                "Write a number, or * for not measured."
            ) from None
    return values


def _check_other_numbers(row: Sequence[Any], table: CountTable) -> None:
    """Those outside the columns of counts are refused where they may be counts too, and else noted."""
    header = table.header
    for place, is_under_an_approach in header.unknown.items():
        if not is_number(cell_at(row, place)):
            continue
        if is_under_an_approach:
            raise Unclear(
                f"the header {header.labels[place]!r:.40} names no turn. Call it Left, Thru, Right or so. "
                "If it is a class, name that, as in --class HEADER=truck."
            )
        table.ignored.add(header.labels[place])
    if any(map(is_number, row[max(header.labels) + 1 :])):
        raise Unclear("it has more numbers than the header has columns. Name them, or check its separators.")


def _movement(approach: str, turn: str, leaves: str, header: Header) -> Column | None:
    """What a long table's row says of where its counts come from and go. None for a row of totals."""
    if not (approach or turn):
        return Column()
    of_approach, of_turn, of_exit = meaning_of(approach), meaning_of(turn), meaning_of(leaves)
    if of_approach.is_sum or of_turn.is_sum or of_exit.is_sum:
        return None
    if of_approach.is_unassigned:
        return Column(turn="any", is_unassigned=True)
    bound = approach_of(of_approach, header.labels.get(header.keys.get("approach", -1), "")) or of_turn.approach
    if not bound and of_approach.point:
        raise unclear_point(approach)
    way_out = (
        of_exit.exit
        or of_exit.point
        or (of_exit.approach if _is_bound(leaves) else "")
        or of_turn.exit
        or of_approach.exit
    )
    named = of_turn.turn or of_approach.turn
    for cell, is_known, example in (
        (approach, bound, "approach, such as NB or From North"),
        (turn, of_turn.turn or of_turn.exit, "turn, such as Left, Thru or Peds"),
        (leaves, way_out or named, "exit, such as East or Arm B"),
    ):
        if cell and not is_known:
            raise Unclear(f"{cell!r:.40} is no {example}. Correct it.")
    if bound and way_out and named == "through":
        between = turn_between(bound, way_out)
        if abs(TURN_ANGLES[between]) > _MOST_BEND:
            raise Unclear(
                f"traffic that goes through from {approach!r:.20} cannot leave by {leaves!r:.20}. "
                "If the first is where it is bound, write it like 'Northbound'."
            )
    return Column(bound, named, of_turn.detail, of_turn.classes, exit="" if named else way_out)


def _is_bound(cell: str) -> bool:
    return bool(re.fullmatch(r"\w+ ?(?:bound|b)", cell.lower()))


def _class_of(row: Sequence[Any], name: str, header: Header) -> Classes:
    """By its name, or by a column such as "Heavy vehicle" that says true or false."""
    if name and not classes_called(name):
        raise UnknownClass(header.keys["class"])
    if name or not header.marks:
        return classes_called(name) if name else frozenset()
    for place, classes in header.marks.items():
        answer = plain(cell_at(row, place))
        if answer.lower() not in ANSWERS:
            raise Unclear(f"{answer!r:.30} under {header.labels[place]!r:.30} is neither true nor false. Correct it.")
        if ANSWERS[answer.lower()]:
            return classes
    return frozenset({"car"})
