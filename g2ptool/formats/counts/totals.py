"""A table's own rows and columns of totals, against the counts that were read from it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

from g2ptool.formats.counts.headers import Column
from g2ptool.formats.counts.lines import CountTable, Line
from g2ptool.formats.counts.numbers import count_in, is_number
from g2ptool.formats.workbooks import cell_name

_ROUNDING = 0.5  # vehicles


class Check(NamedTuple):
    cell: str
    stated: float
    added: float

    @property
    def holds(self) -> bool:
        return abs(self.stated - self.added) <= _ROUNDING


def checks_of(table: CountTable) -> list[Check]:
    lines = [line for line in table.lines if line.values]
    return [*_of_rows(table, lines), *_of_columns(table, lines)] if lines else []


def _stated(row: Sequence[Any], place: int) -> float | None:
    with suppress(ValueError, IndexError):
        return count_in(row[place]) if is_number(row[place]) else None
    return None


def _number(value: float | None) -> float:
    return 0.0 if value is None or math.isnan(value) else value


def _of_rows(table: CountTable, lines: Sequence[Line]) -> Iterator[Check]:
    """A total is of some rows that end just above it, or of all. Of those, it is held to the ones that fit best."""
    if not table.total_rows:
        return
    places = list(table.header.counts)
    running = [[0.0, *accumulate(_number(line.values[index]) for line in lines)] for index in range(len(places))]
    ends = {line.number: count for count, line in enumerate(lines, start=1)}
    for number, row_above, row in table.total_rows:
        stated = {index: total for index, place in enumerate(places) if (total := _stated(row, place)) is not None}
        end = ends.get(row_above, 0)
        votes = Counter({(0, end or len(lines)): 0, (0, len(lines)): 0})
        for index, total in stated.items():
            sums = running[index]
            votes[0, len(lines)] += abs(sums[-1] - total) <= _ROUNDING and end < len(lines)
            for first in reversed(range(end)):
                if sums[end] - sums[first] > total + _ROUNDING:
                    break
                votes[first, end] += sums[end] - sums[first] >= total - _ROUNDING
        first, end = votes.most_common(1)[0][0]
        for index, total in stated.items():
            yield Check(cell_name(number, places[index]), total, running[index][end] - running[index][first])


def _of_columns(table: CountTable, lines: Sequence[Line]) -> Iterator[Check]:
    """A total may be with or without the people and the bicycles. The whole column is held to one of those."""
    columns = list(table.header.counts.values())
    ways_to_add: list[Callable[[Column], bool]] = [
        lambda column: True,
        lambda column: column.turn != "crossing",
        lambda column: column.turn != "crossing" and column.classes != {"bicycle"},
    ]
    for place, total in table.header.totals.items():
        stated = [(line, value) for line in lines if (value := _stated(line.cells, place)) is not None]
        parts = [index for index, column in enumerate(columns) if _is_part_of(column, total)]
        if not parts:
            continue
        scopes = [parts, list(range(len(columns)))]  # a last approach's header may reach over the grand total
        readings = (
            [
                Check(cell_name(line.number, place), value, sum(_number(line.values[index]) for index in added))
                for line, value in stated
            ]
            for added in dict.fromkeys(
                tuple(index for index in scope if counts(columns[index])) for scope in scopes for counts in ways_to_add
            )
        )
        yield from max(readings, key=lambda checks: sum(check.holds for check in checks))


def _is_part_of(column: Column, total: Column) -> bool:
    own_and_totals = ((column.approach, total.approach), (column.turn, total.turn), (column.exit, total.exit))
    is_of_its_class = not total.classes or (bool(column.classes) and column.classes <= total.classes)
    return is_of_its_class and all(own == wanted for own, wanted in own_and_totals if wanted)
