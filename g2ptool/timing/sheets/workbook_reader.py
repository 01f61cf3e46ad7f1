"""From the tabs of a ``timing.xlsx`` to the rows of a timing sheet. Cells are known by the labels beside them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from g2ptool.errors import InputError, suggest
from g2ptool.formats.tables import text_of, words_of
from g2ptool.formats.workbooks import NEVER_CALCULATED, Sheet
from g2ptool.timing.sheets.columns import OF_THE_PATTERN, PATTERN_TIMES, PHASE_TIMES

SIGNAL, PHASE, PATTERN, VERSION = "Signal", "Phase", "Pattern", "Format version"
END_OF_THE_TIMES, DAY_PLAN = "Movements and overlaps", "Day plan"
_FORMULAS = ("green", "split", "force_off", "yield_point")  # a program that does not calculate saves them empty

Cells = dict[str, str]
"""By the column of a timing sheet."""


def _key(label: object) -> str:
    return " ".join(words_of(re.sub(r"\(.*\)", "", str(label))))


_BY_PHASE = {_key(label): column for column, label in (PHASE_TIMES | PATTERN_TIMES).items()}
_FOR_ALL = {_key(label): column for column, label in OF_THE_PATTERN.items()}
_FOR_ALL |= {_key(SIGNAL): "signal", _key(VERSION): "format_version"}


def is_a_controllers(tab: Sheet) -> bool:
    labels = {_key(cells[0]) for cells in _filled_rows(tab)}
    return {_key(SIGNAL), _key(PHASE)} <= labels and any(map(_starts_a_pattern, labels))


def rows_in(tabs: Sequence[Sheet], path: Path) -> Iterator[tuple[str, Cells]]:
    """Each phase of each pattern, with the words for where it stands."""
    hours = {name: times for tab in tabs if _key(tab.name) == _key(DAY_PLAN) for name, times in _hours_in(tab)}
    for tab in filter(is_a_controllers, tabs):
        for_all_patterns, *patterns = _blocks_in(tab, path)
        for pattern in patterns:
            period = pattern.for_all["period"]
            for phase in for_all_patterns.by_phase | pattern.by_phase:
                cells = for_all_patterns.cells_of(phase) | pattern.cells_of(phase) | hours.get(period.casefold(), {})
                yield f"tab {tab.name!r}, phase {phase}" + (f" in {period}" if period else ""), cells


class _Block:
    """The phase times, or one pattern."""

    def __init__(self, **for_all: str) -> None:
        self.for_all: Cells = for_all
        self.by_phase: dict[str, Cells] = {}

    def cells_of(self, phase: str) -> Cells:
        cells = {"phase": phase} | self.for_all | self.by_phase.get(phase, {})
        return {
            column: "" if column in _FORMULAS and text == NEVER_CALCULATED else text for column, text in cells.items()
        }


def _blocks_in(tab: Sheet, path: Path) -> list[_Block]:
    blocks, phases, seen = [_Block()], list[str](), set[str]()
    for label, *values in _filled_rows(tab):
        key, block = _key(label), blocks[-1]
        if key == _key(END_OF_THE_TIMES):
            break
        if key in seen:
            raise InputError(f"{path}, tab {tab.name!r}: two rows are called {label!r}. Keep one.")
        if _starts_a_pattern(key):
            blocks.append(_Block(period=values[0] if values else ""))
            seen.clear()
        elif key == _key(PHASE):
            phases = values
        elif key in _FOR_ALL:
            block.for_all[_FOR_ALL[key]] = values[0] if values else ""
            seen.add(key)
        elif key in _BY_PHASE:
            for phase, text in zip(phases, values, strict=False):
                if phase:
                    block.by_phase.setdefault(phase, {})[_BY_PHASE[key]] = text
            seen.add(key)
        elif not re.match(r"old |ring \d", key) and (hint := suggest(key, [*_BY_PHASE, *_FOR_ALL])):
            raise InputError(f"{path}, tab {tab.name!r}: the row {label!r} is not known.{hint}")
    return blocks


def _starts_a_pattern(key: str) -> bool:
    return bool(re.fullmatch(rf"{_key(PATTERN)}( \d+)?", key))


def _hours_in(tab: Sheet) -> Iterator[tuple[str, Cells]]:
    for period, *times in _filled_rows(tab):
        yield period.casefold(), dict(zip(("start", "end"), times, strict=False))


def _filled_rows(tab: Sheet) -> Iterator[list[str]]:
    """From the first column that is in use."""
    rows = [[text_of(cell).strip() for cell in row] for row in tab.rows]
    first = min((place for row in rows for place, cell in enumerate(row) if cell), default=0)
    return (row[first:] for row in rows if any(row))
