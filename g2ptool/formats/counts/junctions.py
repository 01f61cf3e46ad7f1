"""From the tables of count files to each junction's counts, with nothing counted twice."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.counts.headers import Column, is_left_over_from
from g2ptool.formats.counts.sheets import CountTable, Line, tables_in
from g2ptool.formats.counts.times import DAY, Calendar, in_words, plain
from g2ptool.formats.counts.titles import Titles
from g2ptool.formats.counts.words import ALL, KIND_OF_CLASS, PEOPLE, Classes
from g2ptool.formats.tables import sheets_of
from g2ptool.model.volumes import BIN, HOUR, Turn

Bins = dict[int, float]
"""By the moment at which each starts. NaN is not measured."""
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
        self.notes, self.warnings = list(dict.fromkeys(self.notes)), list(dict.fromkeys(self.warnings))

    def _read(self, path: Path) -> None:
        tables = [table for sheet in sheets_of(path) for table in tables_in(sheet, path)]
        if not any(line.values for table in tables for line in table.lines):
            raise InputError(
                f"{path} has no table of turning counts. One needs a time in each row, and headers such as NBL, or "
                "Northbound above Left, or the columns approach, turn and count."
            )
        calendar = Calendar({line.time.date or line.titles.date for table in tables for line in table.lines} - {""})
        if calendar.is_assumed:
            self.notes.append(f"{path.name}: its date was read with the month first.")
        has_zeros = any(0 in line.values for table in tables for line in table.lines)
        for table in tables:
            if is_left_over_from(table.header, tables[0].header):
                table.header = tables[0].header
                self.warnings.append(
                    f"{table.where}: its turns do not fit its approaches, so the first table's are used."
                )
            by_junction = defaultdict(list)
            for line in (each for each in table.lines if each.values):
                streets = " & ".join(dict.fromkeys(table.header.streets.values()))
                by_junction[line.titles.junction or line.titles.id or streets or _stem(path)].append(line)
            for name, lines in by_junction.items():
                junction = self.junctions.setdefault(name.casefold(), JunctionCounts(name))
                junction.id, junction.place = lines[0].titles.id, lines[0].titles.place or junction.place
                junction.streets |= table.header.streets
                self._take(
                    table, list(self._timed(table, lines, calendar, junction)), name, blank_is_zero=not has_zeros
                )
            if any(line.titles.gives_shares for line in table.lines):
                self.notes.append(f"{path.name}: a table of percentages was left out.")
            if table.ignored:
                self.notes.append(f"{path.name}: these columns hold no counts: {', '.join(sorted(table.ignored))}.")

    def _timed(
        self, table: CountTable, lines: Sequence[Line], calendar: Calendar, junction: JunctionCounts
    ) -> Iterator[tuple[int, Line]]:
        """Each line with the start of its bin."""
        moments = _moments(table, lines, calendar)
        stated = Counter((t.end - t.start) % (DAY // 2) for line in lines if (t := line.time).end is not None)
        gaps = Counter(later - earlier for earlier, later in pairwise(sorted(set(moments))))
        seconds = min(stated or gaps or [junction.seconds or BIN], key=lambda each: (-(stated or gaps)[each], each))
        seconds += 60 * (seconds % 300 == 240)  # as in 7:00-7:14
        if not stated and gaps and seconds % min(gaps) == 0 and min(gaps) >= 300:
            seconds = min(gaps)
        if not stated and seconds > HOUR:
            raise InputError(
                f"{table.where}: its times are over an hour apart. Give each bin's end too, as in 7:00-8:00."
            )
        if all(line.time.may_be_afternoon for line in lines) and HOUR <= lines[0].time.start <= 5 * HOUR:
            self.warnings.append(f"{junction.name}: its times were read as those of the night. If not, add PM.")
        if not stated and not gaps:
            self.warnings.append(f"{junction.name} has one time only. Its bin was taken as {seconds // 60} minutes.")
        if junction.seconds not in (0, seconds) or not seconds:
            raise InputError(f"{table.where}: {junction.name} has bins of different lengths. Read them separately.")
        junction.seconds = seconds
        for moment, line in zip(moments, lines, strict=True):
            if line.time.end is not None and (line.time.end - line.time.start) % (DAY // 2) > seconds:
                self.notes.append(f"{junction.name}: rows that span several bins are totals, and were left out.")
            elif (moment - moments[0]) % seconds and min(gaps) < seconds:
                raise InputError(f"{table.where}, row {line.number}: its time is off the {seconds // 60}-minute bins.")
            else:
                yield moment - seconds * line.is_end, line

    def _take(self, table: CountTable, lines: Sequence[tuple[int, Line]], name: str, *, blank_is_zero: bool) -> None:
        """A file with no zeros writes them as blanks. But a row or a column that is all blank was not measured."""
        cells, unassigned = self._cells[name.casefold()], 0.0
        is_long = len(table.header.counts) == 1
        _check_rows_are_told_apart(table, lines)
        for place, heading in enumerate(table.header.counts.values()):
            is_blank = all(line.values[place] is None for line in table.lines if line.values)
            columns: dict[tuple[Column, Classes], Column] = {}
            for start, line in lines:
                if (value := line.values[place]) is None:
                    is_zero = blank_is_zero and not (is_long or is_blank) and any(line.values)
                    value = 0.0 if is_zero else math.nan
                    meaning = "0, as the file has no zeros" if is_zero else "not measured"
                    if not self.notes or not self.notes[-1].endswith(f"{meaning}."):
                        self.notes.append(f"Empty cells were read as {meaning}.")
                if heading.is_unassigned or line.of_the_row.is_unassigned:
                    unassigned += 0 if math.isnan(value) else value
                    continue
                if (key := (line.of_the_row, line.titles.classes)) not in columns:
                    columns[key] = _whole(heading, line, f"{table.where}, row {line.number}")
                bins = cells[column := columns[key]]
                if start in bins and not math.isnan(old := bins[start]):
                    if old != value and not math.isnan(value):
                        raise InputError(
                            f"{table.where}, row {line.number}: {column.approach} {column.turn} of {name} at "
                            f"{in_words(start)} is {value:g} here, and {old:g} before. Give each table its junction, "
                            "date and class, and each approach a header over its first column."
                        )
                    self._note_once(f"{name}: counts that stand twice were taken once.")
                else:
                    bins[start] = value
        if unassigned:
            self.notes.append(f"{name}: {unassigned:,.0f} vehicles with no approach (unassigned) were left out.")

    def _note_once(self, note: str) -> None:
        self.notes += [note] * (note not in self.notes)

    def _merge(self, junction: JunctionCounts, cells: dict[Column, Bins]) -> None:
        for column, bins in cells.items():
            alike = [each for each in cells if each[:2] == column[:2] and each.classes != column.classes]
            parts = [each for each in alike if column.classes == ALL or each.classes < column.classes]
            parts = [each for each in parts if not any(each.classes < other.classes for other in parts)]
            parts = [each for each in parts if column.turn == "crossing" or each.classes & set(KIND_OF_CLASS)]
            covered = frozenset().union(*(each.classes for each in parts))
            rest = {"car"} - covered if column.classes == ALL else column.classes - covered
            assert column.turn
            for start, count in bins.items():
                vehicles = _class_of(column.classes, column.turn)
                if known := [each for part in parts if not math.isnan(each := cells[part].get(start, math.nan))]:
                    if not rest or column.turn == "crossing":
                        bicycles = sum(cells[each].get(start, 0.0) for each in alike if each.classes == {"bicycle"})
                        is_checked = column.turn != "crossing" and count != sum(known) + bicycles
                        self._leave_out_total(junction, count, sum(known), is_checked=is_checked)
                        continue
                    count, vehicles = max(count - sum(known), 0.0), _class_of(frozenset(rest), column.turn)
                    self._note_once(f"{junction.name}: the class {vehicles} is the total less the other classes.")
                own = junction.streams.setdefault(Stream(column.approach, column.turn, vehicles), {})
                measured = [each for each in (own.get(start, math.nan), count) if not math.isnan(each)]
                own[start] = sum(measured) if measured else math.nan

    def _leave_out_total(self, junction: JunctionCounts, total: float, of_parts: float, *, is_checked: bool) -> None:
        self._note_once(f"{junction.name}: a table that totals other classes was left out.")
        warning = f"{junction.name}: a table that was left out as a total differs from the sum of its motor classes."
        if is_checked and abs(total - of_parts) > 0.5 and warning not in self.warnings:
            self.warnings.append(warning + " If it holds a class of its own, give it that title.")


def _check_rows_are_told_apart(table: CountTable, lines: Sequence[tuple[int, Line]]) -> None:
    """Rows that differ only in a column that is not understood may be parts of one count, or repeats of it."""
    seen: dict[tuple[int, Column, Titles], Line] = {}
    for start, line in lines:
        if (first := seen.setdefault((start, line.of_the_row, line.titles), line)) is not line:
            pairs = enumerate(zip(first.cells, line.cells, strict=False))
            differing = {place for place, (old, new) in pairs if plain(old) != plain(new)} - set(table.header.counts)
            if labels := [table.header.labels[each] for each in sorted(differing & table.header.labels.keys())]:
                raise InputError(
                    f"{table.where}: rows {first.number} and {line.number} are for the same movement and time, and "
                    f"differ under {labels[0]!r:.30}. Add them up, or give each its turn and class."
                )


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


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
    moments, later, before = [], 0, None
    for line in lines:
        date, time = line.time.date or line.titles.date, line.time
        if (day := calendar.day(date)) is None:
            raise InputError(f"{table.where}, row {line.number}: its date cannot be read. Write it like 2024-06-19.")
        if before and (before.time.date or before.titles.date, before.of_the_row) == (date, line.of_the_row):
            back = before.time.start - time.start
            if back >= DAY - 3600:
                later += DAY
            elif back > 0 and time.may_be_afternoon and all(each.time.may_be_afternoon for each in lines):
                if before.time.start >= 12 * 3600 and not later:
                    later = DAY // 2
                elif back > 3600 and time.start < lines[0].time.start - 3600 and lines[1].time > lines[0].time:
                    raise InputError(
                        f"{table.where}, row {line.number}: the time goes back, as on a 12-hour clock. Add AM and PM."
                    )
        elif before and (before.time.date or before.titles.date) != date:
            later = 0
        is_noon = later == DAY // 2 and time.start >= DAY // 2
        moments.append(day * DAY + time.start + later * (not is_noon))
        before = line
    return moments
