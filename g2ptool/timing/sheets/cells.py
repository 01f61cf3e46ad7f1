"""The rows of a timing sheet as people and spreadsheets save it. Every error names its row."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError, suggest
from g2ptool.formats.tables import TableRow, sheets_of, table_in
from g2ptool.limits import LONGEST_SIGNAL_TIME
from g2ptool.model.clock import read_time_of_day
from g2ptool.timing.sheets.columns import COLUMNS
from g2ptool.timing.sheets.workbook_reader import is_a_controllers, rows_in

LARGEST = 64 * 2**20  # bytes
_NEEDED = ("signal", "phase")
_BLANK = ("", "-", "\N{EN DASH}", "n/a", "na", "none", "null")
_YES, _NO = ("yes", "y", "true", "on", "x", "1"), ("no", "n", "false", "off", "0")


class SheetRow(NamedTuple):
    """One phase of one signal in one period."""

    path: Path
    place: str  # as in "row 7"
    cells: dict[str, str]  # by column

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, {self.place}: {problem}")

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def answer(self, column: str, *, default: bool) -> bool:
        text = self.text(column).lower()
        if text not in (*_YES, *_NO, *_BLANK):
            raise self.error(f"{column} must be yes or no, not {self.text(column)!r:.40}.")
        return text in _YES or (default and text not in _NO)

    def number(self, column: str) -> float | None:
        """None for an empty cell. A comma is a decimal one, as no signal time has thousands."""
        text = self.text(column).removeprefix("'")
        if text.lower() in _BLANK:
            return None
        found = re.fullmatch(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) *(?:s|sec)?", text.lower())
        if not found or not abs(value := float(found[1].replace(",", "."))) <= LONGEST_SIGNAL_TIME:
            raise self.error(f"{column} must be a number up to {LONGEST_SIGNAL_TIME:,}, not {text!r:.40}.")
        return value

    def time_of_day(self, column: str) -> float:
        """Seconds after midnight."""
        try:
            return read_time_of_day(self.text(column))
        except ValueError:
            raise self.error(f"{column} must be a time of day such as 07:30, not {self.text(column)!r:.40}.") from None

    def signal(self, ids: Collection[str]) -> str:
        """A spreadsheet may have dropped the quote that kept an id as text, or its leading zeros."""
        text = self.text("signal")
        for name in (text, text.removeprefix("'")):
            if name in ids:
                return name
        alike = [name for name in ids if _loosely(name) == _loosely(text)]
        if len(alike) != 1:
            hint = suggest(text, ids)
            if not hint and re.fullmatch(r"\w{1,4}([-/.])\w{2,4}(?:\1\d+)?", text):
                hint = " Has a spreadsheet made a date of it?"
            raise self.error(f"the network has no signal {text!r}.{hint} `g2ptool inspect` lists them.")
        return alike[0]


def _loosely(name: str) -> object:
    name = name.removeprefix("'").casefold()
    with suppress(ValueError):
        return float(name.replace(",", "."))
    return name


def read_rows(path: Path) -> list[SheetRow]:
    """Those below the header that are not empty."""
    if path.is_file() and path.stat().st_size > LARGEST:
        raise InputError(f"{path} is larger than the limit of {LARGEST // 2**20} MiB for a timing sheet.")
    tabs = list(sheets_of(path, LARGEST, columns=_NEEDED))
    if any(map(is_a_controllers, tabs)):
        return [SheetRow(path, place, cells) for place, cells in rows_in(tabs, path)]
    table = table_in(tabs, path, needed=_NEEDED, known=COLUMNS)
    if not table:
        raise InputError(
            f"{path} is no timing sheet: no row names the columns signal and phase. `inspect --out` writes one."
        )
    header, *rows = table
    _check_header(header)
    for row in rows:
        if row.is_too_long:
            raise row.error("it has more cells than the header. Write decimals with a point, or put them in quotes.")
    return [SheetRow(path, f"row {row.line}", row.cells) for row in rows]


def _check_header(header: TableRow) -> None:
    missing = [column for column in COLUMNS if column not in header.cells]
    for column in header.cells:
        if column not in COLUMNS and (hint := suggest(column, missing)):
            raise header.error(f"the column {column!r} is not known.{hint}")
    if not {"green", "split"} & set(header.cells):
        raise header.error("a timing sheet needs the column green or split. Add one.")
