"""An impact study's table: one period's alternatives beside each other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from g2ptool.analysis.cases import AnalysedCase
from g2ptool.analysis.table import Row


class Line(NamedTuple):
    first: Row  # that names it
    by_alternative: list[Row | None]  # None where an alternative has no such place


def periods_of(cases: Sequence[AnalysedCase]) -> dict[str, list[AnalysedCase]]:
    return {
        period: [each for each in cases if each.period == period] for period in dict.fromkeys(c.period for c in cases)
    }


def lines_of(alternatives: Sequence[AnalysedCase]) -> Iterator[Line]:
    """A lane group that only some have stands under its approach too."""
    junctions: dict[str, dict[str | None, dict[tuple[str | None, int], list[Row | None]]]] = {}
    for place, case in enumerate(alternatives):
        for row in case.rows:
            groups = junctions.setdefault(row["junction"], {}).setdefault(row["approach"], {})
            alike = 0  # an approach may have two groups of one name
            while groups.setdefault((row["lane_group"], alike), [None] * len(alternatives))[place]:
                alike += 1
            groups[row["lane_group"], alike][place] = row
    for approaches in junctions.values():
        for groups in approaches.values():
            yield from (Line(next(filter(None, rows)), rows) for rows in groups.values())
