"""Excel workbooks, with numbers as numbers and users' text as text."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

LONGEST_TAB_NAME = 31  # Excel's limit
TITLE = {"bold": True, "font_size": 14}
HEADING = {"bold": True, "bg_color": "#E7ECEF", "bottom": 1}
NOTE = {"font_color": "#595959"}

Style = dict[str, Any]
"""As XlsxWriter's formats take it."""


class Formula(NamedTuple):
    """One of our own, with its result for the programs that do not calculate."""

    text: str
    value: float | str


class Workbook:
    def __init__(self, book: Any) -> None:
        self._book, self._formats, self._names = book, dict[str, Any](), set[str]()

    def add_tab(self, title: str) -> "Tab":
        """Its name is as much of the title as Excel allows."""
        stem = " ".join(re.sub(r"[][:*?/\\'\x00-\x1f]", " ", title).split())
        name, number = stem[:LONGEST_TAB_NAME].strip(), 1
        while name.casefold() in self._names:
            number += 1
            name = f"{stem[: LONGEST_TAB_NAME - 6]} ({number})"
        self._names.add(name.casefold())
        return Tab(self, self._book.add_worksheet(name))

    def format_of(self, style: Style) -> Any:
        key = repr(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top"} | style)
        return self._formats[key]


class Tab:
    """Rows and columns count from 0. ``sheet`` is XlsxWriter's."""

    def __init__(self, book: Workbook, sheet: Any) -> None:
        self._book, self.sheet = book, sheet
        self.next_row = 0
        sheet.fit_to_pages(1, 0)

    def write(self, row: int, column: int, value: object, style: Style | None = None) -> None:
        own = self._book.format_of(style or {})
        if isinstance(value, Formula):
            self.sheet.write_formula(row, column, value.text, own, value.value)
        elif value is None or value == "":
            self.sheet.write_blank(row, column, None, own)
        elif isinstance(value, int | float):
            self.sheet.write_number(row, column, value, own)
        else:
            self.sheet.write_string(row, column, str(value), own)

    def add_row(self, values: Sequence[object] = (), style: Style | None = None) -> int:
        """Returns the row that it took."""
        row, self.next_row = self.next_row, self.next_row + 1
        for column, value in enumerate(values):
            self.write(row, column, value, style)
        return row

    def write_across(self, row: int, columns: range, text: str, style: Style) -> None:
        self.sheet.merge_range(row, columns[0], row, columns[-1], "", self._book.format_of(style))
        self.write(row, columns[0], text, style)


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    """The same contents give the same bytes."""
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        yield Workbook(book)
