"""The rows of a ``timing.csv`` as people and spreadsheets save it. Every error names its row."""

import csv
import io
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError, suggest
from g2ptool.formats.reading import decoded
from g2ptool.limits import LONGEST_SIGNAL_TIME
from g2ptool.model.clock import read_time_of_day
from g2ptool.timing.sheets.writer import COLUMNS

LARGEST = 64 * 2**20  # bytes
SEPARATORS = ",;\t|"
_BLANK = ("", "-", "\N{EN DASH}", "n/a", "na", "none", "null")


class SheetRow(NamedTuple):
    path: Path
    line: int  # as a spreadsheet numbers it
    cells: dict[str, str]  # by column

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, row {self.line}: {problem}")

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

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
            is_a_date = re.fullmatch(r"\w{1,4}([-/.])\w{2,4}(?:\1\d+)?", text)
            hint = suggest(text, ids) or " Has a spreadsheet made a date of it?" * bool(is_a_date)
            raise self.error(f"the network has no signal {text!r}.{hint} `g2ptool inspect` lists them.")
        return alike[0]


def _loosely(name: str) -> object:
    name = name.removeprefix("'").casefold()
    with suppress(ValueError):
        return float(name.replace(",", "."))
    return name


def _column(heading: str) -> str:
    """As for "All-red (s)"."""
    return re.sub(r"[\s-]+", "_", re.sub(r"\(.*\)", "", heading).strip().lower())


def read_rows(path: Path) -> list[SheetRow]:
    """Those below the header that are not empty."""
    if path.is_file() and path.stat().st_size > LARGEST:
        raise InputError(f"{path} is larger than the limit of {LARGEST // 2**20} MiB for a timing sheet.")
    text = decoded(path).text
    for separator in SEPARATORS:
        with suppress(csv.Error):
            lines = enumerate(
                csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True), 1
            )
            for line, cells in lines:
                if {"signal", "phase"} <= set(header := list(map(_column, cells))):
                    _check_header(SheetRow(path, line, {}), header)
                    below = [(at, row) for at, row in lines if "".join(row).strip() and row != cells]
                    return [_row(path, at, header, row) for at, row in below]
    raise InputError(
        f"{path} is no timing sheet: no row names the columns signal and phase. `inspect --out` writes one."
    )


def _check_header(row: SheetRow, header: list[str]) -> None:
    missing = [column for column in COLUMNS if column not in header]
    for heading in filter(None, header):
        if heading in COLUMNS and header.count(heading) > 1:
            raise row.error(f"two columns are called {heading}. Keep one.")
        if heading not in COLUMNS and (hint := suggest(heading, missing)):
            raise row.error(f"the column {heading!r} is not known.{hint}")
    if not {"green", "split"} & set(header):
        raise row.error("a timing sheet needs the column green or split. Add one.")


def _row(path: Path, line: int, header: list[str], cells: list[str]) -> SheetRow:
    row = SheetRow(path, line, {column: cell.strip() for column, cell in zip(header, cells, strict=False)})
    if "".join(cells[len(header) :]).strip():
        raise row.error("it has more cells than the header. Write decimals with a point, or put them in quotes.")
    return row
