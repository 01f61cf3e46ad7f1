"""From the tables of count files to each junction's counts, with nothing counted twice."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from statistics import multimode
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.headers import Column, is_left_over_from
from g2ptool.formats.counts.sheets import CountTable, Line, tables_in
from g2ptool.formats.counts.times import DAY, HALF_DAY, Calendar, in_words
from g2ptool.formats.counts.titles import Titles
from g2ptool.formats.counts.words import ALL, KIND_OF_CLASS, PEOPLE, Classes
from g2ptool.formats.tables import plain, sheets_of
from g2ptool.model.volumes import BIN, HOUR, Turn

Bins = dict[int, float]
"""By the moment at which each starts. NaN is not measured."""
_SHORTEST_USUAL_BIN = 300  # s
_IN_ORDER = ("car", "truck", *KIND_OF_CLASS, "bicycle", *PEOPLE)


class Stream(NamedTuple):
    approach: str
    turn: Turn
    vehicles: str  # the class


@dataclass
class JunctionCounts:
    name: str
    id: str = ""
    place: tuple[float, float] | None = None
    """Latitude and longitude."""
    streets: dict[str, str] = field(default_factory=dict)
    """By approach."""
    seconds: int = 0
    """Of one bin."""
    streams: dict[Stream, Bins] = field(default_factory=dict)

    def motor_vehicles(self) -> Bins:
        """All together, in the bins in which any were measured."""
        totals: Bins = defaultdict(float)
        for stream, bins in self.streams.items():
            if stream.vehicles in KIND_OF_CLASS and stream.turn != "crossing":
                for start, count in bins.items():
                    if not math.isnan(count):
                        totals[start] += count
        return dict(totals)


class Reading:
    """``notes`` say how the files were understood, and ``warnings`` what a user should check."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.junctions: dict[str, JunctionCounts] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._cells: dict[str, dict[Column, Bins]] = defaultdict(lambda: defaultdict(dict))
        for path in paths:
            self._read(path)
        for name, junction in self.junctions.items():
            self._merge(junction, self._cells[name])

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _read(self, path: Path) -> None:
        tables = [table for sheet in sheets_of(path) for table in tables_in(sheet, path)]
        if not any(line.values for table in tables for line in table.lines):
            raise InputError(
                f"{path} has no table of turning counts. One needs a time in each row, and headers such as NBL, or "
                "Northbound above Left, or the columns approach, turn and count."
            )
        all_lines = [line for table in tables for line in table.lines]
        calendar = Calendar({line.date for line in all_lines if line.date})
        if calendar.is_assumed:
            self._note(f"{path.name}: its date was read with the month first.")
        has_zeros = any(0 in line.values for line in all_lines)
        for table in tables:
            if is_left_over_from(table.header, tables[0].header):
                table.header = tables[0].header
                self._warn(f"{table.where}: its turns do not fit its approaches, so the first table's are used.")
            for name, lines in _by_junction(table, path).items():
                junction = self.junctions.setdefault(name.casefold(), JunctionCounts(name))
                junction.id, junction.place = lines[0].titles.id, lines[0].titles.place or junction.place
                junction.streets |= table.header.streets
                timed = list(self._timed(table, lines, calendar, junction))
                self._take(table, timed, name, blank_is_zero=not has_zeros)
            if any(line.titles.gives_shares for line in table.lines):
                self._note(f"{path.name}: a table of percentages was left out.")
            if table.ignored:
                self._note(f"{path.name}: these columns hold no counts: {', '.join(sorted(table.ignored))}.")

    def _timed(
        self, table: CountTable, lines: Sequence[Line], calendar: Calendar, junction: JunctionCounts
    ) -> Iterator[tuple[int, Line]]:
        """Each line with the start of its bin."""
        moments = _moments(table, lines, calendar)
        stated = [line.time.length for line in lines if line.time.length is not None]
        gaps = [later - earlier for earlier, later in pairwise(sorted(set(moments)))]
        seconds = _bin_length(stated, gaps) if stated or gaps else junction.seconds or BIN
        if not stated and seconds > HOUR:
            raise InputError(
                f"{table.where}: its times are over an hour apart. Give each bin's end too, as in 7:00-8:00."
            )
        if all(line.time.may_be_afternoon for line in lines) and lines[0].time.start <= 5 * HOUR:
            self._warn(f"{junction.name}: its times were read as those of the night. If not, add PM.")
        if not stated and not gaps:
            self._warn(f"{junction.name} has one time only. Its bin was taken as {seconds // 60} minutes.")
        if junction.seconds not in (0, seconds) or not seconds:
            raise InputError(f"{table.where}: {junction.name} has bins of different lengths. Read them separately.")
        junction.seconds = seconds
        for moment, line in zip(moments, lines, strict=True):
            if line.time.length and line.time.length > seconds:
                self._note(f"{junction.name}: rows that span several bins are totals, and were left out.")
            elif (moment - moments[0]) % seconds and min(gaps) < seconds:
                raise InputError(f"{table.where}, row {line.number}: its time is off the {seconds // 60}-minute bins.")
            else:
                yield moment - seconds if line.is_end else moment, line

    def _take(self, table: CountTable, lines: Sequence[tuple[int, Line]], name: str, *, blank_is_zero: bool) -> None:
        """A file with no zeros writes them as blanks. But a row or a column that is all blank was not measured."""
        cells, unassigned = self._cells[name.casefold()], 0.0
        is_long = len(table.header.counts) == 1
        _check_rows_are_told_apart(table, lines)
        for place, heading in enumerate(table.header.counts.values()):
            is_blank = all(line.values[place] is None for line in table.lines if line.values)
            columns: dict[tuple[Column, Classes], Column] = {}
            for start, line in lines:
                value = line.values[place]
                if value is None:
                    value = self._empty_cell(is_zero=blank_is_zero and not (is_long or is_blank) and any(line.values))
                if heading.is_unassigned or line.of_the_row.is_unassigned:
                    unassigned += 0 if math.isnan(value) else value
                    continue
                key = line.of_the_row, line.titles.classes
                if key not in columns:
                    columns[key] = _whole(heading, line, f"{table.where}, row {line.number}")
                column = columns[key]
                before = cells[column].get(start, math.nan)
                if math.isnan(before):
                    cells[column][start] = value
                elif value == before or math.isnan(value):
                    self._note(f"{name}: counts that stand twice were taken once.")
                else:
                    raise InputError(
                        f"{table.where}, row {line.number}: {column.approach} {column.turn} of {name} at "
                        f"{in_words(start)} is {value:g} here, and {before:g} before. Give each table its junction, "
                        "date and class, and each approach a header over its first column."
                    )
        if unassigned:
            self._note(f"{name}: {unassigned:,.0f} vehicles with no approach (unassigned) were left out.")

    def _empty_cell(self, *, is_zero: bool) -> float:
        self._note(f"Empty cells were read as {'0, as the file has no zeros' if is_zero else 'not measured'}.")
        return 0.0 if is_zero else math.nan

    def _merge(self, junction: JunctionCounts, cells: dict[Column, Bins]) -> None:
        """Add the columns to the junction's streams. One that totals others adds only what those leave."""
        for column, bins in cells.items():
            assert column.turn
            same_movement = [each for each in cells if each.approach == column.approach and each.turn == column.turn]
            parts = _parts_of(column, same_movement)
            bicycles = [cells[each] for each in same_movement if each.classes == {"bicycle"}]
            covered = frozenset().union(*(each.classes for each in parts))
            rest = (frozenset({"car"}) if column.classes == ALL else column.classes) - covered
            for start, count in bins.items():
                of_parts = _measured(cells[part].get(start, math.nan) for part in parts)
                if not of_parts:
                    vehicles = _class_of(column.classes, column.turn)
                elif rest and column.turn != "crossing":
                    count, vehicles = max(count - sum(of_parts), 0.0), _class_of(rest, column.turn)
                    self._note(f"{junction.name}: the class {vehicles} is the total less the other classes.")
                else:
                    self._note(f"{junction.name}: a table that totals other classes was left out.")
                    if column.turn != "crossing":
                        cycling = sum(each.get(start, 0.0) for each in bicycles)
                        self._check_total(junction, excess=count - sum(of_parts), bicycles=cycling)
                    continue
                stream = junction.streams.setdefault(Stream(column.approach, column.turn, vehicles), {})
                added = _measured((stream.get(start, math.nan), count))
                stream[start] = sum(added) if added else math.nan

    def _check_total(self, junction: JunctionCounts, *, excess: float, bicycles: float) -> None:
        """``excess`` is what a total has beyond its motor classes. It may include the bicycles."""
        if abs(excess) > 0.5 and excess != bicycles:
            self._warn(
                f"{junction.name}: a table that was left out as a total differs from the sum of its motor classes. "
                "If it holds a class of its own, give it that title."
            )


def _measured(counts: Iterable[float]) -> list[float]:
    return [count for count in counts if not math.isnan(count)]


def _parts_of(total: Column, same_movement: Sequence[Column]) -> list[Column]:
    """The columns that it includes, less those that another of them includes."""
    if total.classes == ALL:
        included = [each for each in same_movement if each.classes != ALL]
    else:
        included = [each for each in same_movement if each.classes < total.classes]
    largest = [each for each in included if not any(each.classes < other.classes for other in included)]
    return [each for each in largest if total.turn == "crossing" or each.classes & set(KIND_OF_CLASS)]


def _by_junction(table: CountTable, path: Path) -> dict[str, list[Line]]:
    streets = " & ".join(dict.fromkeys(table.header.streets.values()))
    file_name = Path(path.name.removesuffix(".gz")).stem
    lines = defaultdict(list)
    for line in table.lines:
        if line.values:
            lines[line.titles.junction or line.titles.id or streets or file_name].append(line)
    return lines


def _bin_length(stated: Sequence[int], gaps: Sequence[int]) -> int:
    """Seconds, from the lengths that the rows state, or else from the gaps between their times."""
    seconds = min(multimode(stated or gaps))
    if seconds % _SHORTEST_USUAL_BIN == _SHORTEST_USUAL_BIN - 60:  # as in 7:00-7:14
        seconds += 60
    if not stated and min(gaps) >= _SHORTEST_USUAL_BIN and seconds % min(gaps) == 0:  # rows are missing
        return min(gaps)
    return seconds


def _check_rows_are_told_apart(table: CountTable, lines: Sequence[tuple[int, Line]]) -> None:
    """Rows that differ only in a column that is not understood may be parts of one count, or repeats of it."""
    seen: dict[tuple[int, Column, Titles], Line] = {}
    for start, line in lines:
        first = seen.setdefault((start, line.of_the_row, line.titles), line)
        if first is line:
            continue
        for place, (old, new) in enumerate(zip(first.cells, line.cells, strict=False)):
            if plain(old) != plain(new) and place in table.header.labels and place not in table.header.counts:
                raise InputError(
                    f"{table.where}: rows {first.number} and {line.number} are for the same movement and time, and "
                    f"differ under {table.header.labels[place]!r:.30}. Add them up, or give each its turn and class."
                )


def _class_of(classes: Classes, turn: Turn) -> str:
    """A sheet of people and bicycles has the first under its crossings, and the second under its turns."""
    if turn == "crossing":
        return next((each for each in (*PEOPLE, "bicycle") if each in classes), "pedestrian")
    return "all" if {"car", "truck"} <= classes else min(classes, key=_IN_ORDER.index)


def _whole(heading: Column, line: Line, where: str) -> Column:
    """With what its row and its title add."""
    row = line.of_the_row
    approach, turn, detail = heading.approach or row.approach, heading.turn or row.turn, heading.detail + row.detail
    classes = row.classes or line.titles.classes or heading.classes or ALL
    if heading.classes and heading.turn != "crossing":
        classes = heading.classes
    if not approach:
        raise InputError(f"{where}: a count has no approach. Put one, such as Northbound, over its first column.")
    if classes <= set(PEOPLE) and turn != "crossing":
        turn, detail = "crossing", f"{turn} {detail}"
    return Column(approach, turn or "any", detail + line.titles.part_of_class, classes)


def _moments(table: CountTable, lines: Sequence[Line], calendar: Calendar) -> list[int]:
    """Times that run on past midnight, or past noon on a 12-hour clock, go on rising."""
    moments: list[int] = []
    shift = 0  # s that the clock has been wound back by, on this date
    is_12_hour_clock = all(line.time.may_be_afternoon for line in lines)
    for before, line in pairwise([lines[0], *lines]):
        day, start = calendar.day(line.date), line.time.start
        if day is None:
            raise InputError(f"{table.where}, row {line.number}: its date cannot be read. Write it like 2024-06-19.")
        step_back = before.time.start - start
        if before.date != line.date:
            shift = 0
        elif before.of_the_row == line.of_the_row and step_back > 0:
            if step_back >= DAY - HOUR:
                shift += DAY
            elif is_12_hour_clock and before.time.start >= HALF_DAY and not shift:
                shift = HALF_DAY
            elif is_12_hour_clock and _starts_again(before, line, lines):
                raise InputError(
                    f"{table.where}, row {line.number}: the time goes back, as on a 12-hour clock. Add AM and PM."
                )
        is_noon_hour = shift == HALF_DAY and start >= HALF_DAY
        moments.append(day * DAY + start + (0 if is_noon_hour else shift))
    return moments


def _starts_again(before: Line, line: Line, lines: Sequence[Line]) -> bool:
    """Whether times that were rising fall to over an hour before both the first line and the one before."""
    first, second, *_ = lines
    return second.time.start > first.time.start and line.time.start < min(before.time.start, first.time.start) - HOUR
