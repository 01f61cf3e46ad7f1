"""The cells of a CSV file or a workbook, as people save them."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.reading import WESTERN, chunks, decoded
from g2ptool.formats.workbooks import OLD_OFFICE, ZIP, Sheet, sheets_in

LARGEST = 256 * 2**20  # bytes, after unpacking
SEPARATORS = ",;\t|"
_SAMPLE = 2**14  # characters from which the separator is judged


class CsvFile:
    def __init__(self, path: Path, limit: int = LARGEST, *, columns: Collection[str] = ()) -> None:
        """If any ``columns`` are known to be there, the separator is the one beside their headings."""
        self._path = path
        self.text, self.encoding = decoded(path, limit, encodings=WESTERN)
        self.separator = _separator_in(self.text[:_SAMPLE].replace("\0", ""), columns)

    def rows(self) -> Iterator[tuple[list[str], str]]:
        """Each row's cells, and its text as it stands in the file."""
        lines = io.StringIO(self.text, newline="").readlines()
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        first_line = 0
        try:
            for cells in reader:
                yield cells, "".join(lines[first_line : reader.line_num])
                first_line = reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{self._path}, row {reader.line_num}: {error}. Is it a CSV file, with its quotes closed?"
            ) from None


class TableRow(NamedTuple):
    """A row below a header."""

    path: Path
    line: int  # as a spreadsheet numbers it
    cells: dict[str, str]  # by column
    is_too_long: bool = False  # it has a value beyond the header's last column

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, row {self.line}: {problem}")

    def text(self, column: str) -> str:
        return self.cells.get(column, "")


def sheets_of(path: Path, limit: int = LARGEST, *, columns: Collection[str] = ()) -> Iterator[Sheet]:
    if next(chunks(path, limit)).startswith((ZIP, OLD_OFFICE)):
        yield from sheets_in(b"".join(chunks(path, LARGEST)), path, limit=LARGEST)
    else:
        file = CsvFile(path, limit, columns=columns)
        yield Sheet("", [cells for cells, _ in file.rows()], separator=file.separator)


def read_table(path: Path, *, needed: Collection[str], known: Collection[str], limit: int = LARGEST) -> list[TableRow]:
    """The first visible sheet's header, and then the rows below it that are not empty. Nothing if there is no header.

    The header is the first row that names the ``needed`` columns. A column's name is its heading in lower case, with
    no unit: "All-red (s)" is all_red. None of the ``known`` columns may stand twice.
    """
    return table_in(sheets_of(path, limit, columns=needed), path, needed=needed, known=known)


def table_in(sheets: Iterable[Sheet], path: Path, *, needed: Collection[str], known: Collection[str]) -> list[TableRow]:
    """As ``read_table``, for a file that has been read."""
    table: list[TableRow] = []
    columns: list[str] = []
    headings: list[str] = []
    rows = next((sheet.rows for sheet in sheets if not sheet.is_hidden), [])
    for line, row in enumerate(rows, start=1):
        cells = [text_of(cell).strip() for cell in row]
        if not table:
            columns, headings = list(map(_column_name, cells)), cells
            if not set(needed) <= set(columns):
                continue
            refuse_repeated_columns([name for name in columns if name in known], where=f"{path}, row {line}")
        elif not any(cells) or cells == headings:
            continue
        by_column = dict(zip(columns, cells, strict=False))
        table.append(TableRow(path, line, by_column, is_too_long=any(cells[len(columns) :])))
    return table


def refuse_repeated_columns(names: Sequence[str], *, where: str) -> None:
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{where}: two columns are called {repeated[0]}. Keep one.")


def _column_name(heading: str) -> str:
    without_unit = re.sub(r"\(.*\)", "", plain(heading))
    return re.sub(r"[\s-]+", "_", without_unit.strip().lower())


def _separator_in(sample: str, columns: Collection[str]) -> str:
    for line in sample.splitlines() if len(columns) > 1 else ():
        for separator in SEPARATORS:
            if set(columns) <= set(map(_column_name, line.split(separator))):
                return separator
    candidates = sorted(set(sample) & set(SEPARATORS))
    if len(candidates) < 2:  # as in most files, which so need not wait for the library to load
        return "".join(candidates) or ","
    from clevercsv import Detector

    dialect = Detector().detect(sample, delimiters=candidates)
    return dialect.delimiter if dialect and dialect.delimiter else ","


def text_of(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def plain(cell: object) -> str:
    """A cell's text on one line, and with no quotes: a spreadsheet keeps leading zeros by writing ="0015"."""
    return " ".join(text_of(cell).replace("\0", "").split()).removeprefix("=").strip("\"'")


def words_of(cell: object) -> list[str]:
    """In lower case. "PickupTruck" and "pickup_truck" are the same two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(cell)).casefold())
