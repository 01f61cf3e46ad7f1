"""The cells of a CSV file or a workbook, as people save them."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.reading import WESTERN, chunks, decoded

LARGEST = 256 * 2**20  # bytes, after unpacking
MOST_CELLS = 20_000_000  # of one sheet, from its first cell to its last
SEPARATORS = ",;\t|"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAMPLE = 2**14  # characters from which the separator is judged


class Sheet(NamedTuple):
    """A CSV file is one sheet with no name, and all its cells are text. Others may hold numbers, dates and times."""

    name: str
    rows: list[list[Any]]


class CsvFile:
    def __init__(self, path: Path, limit: int = LARGEST) -> None:
        self._path = path
        self.text, self.encoding = decoded(path, limit, encodings=WESTERN)
        self.separator = _separator_in(self.text[:_SAMPLE].replace("\0", ""))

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


def sheets_of(path: Path, limit: int = LARGEST) -> Iterator[Sheet]:
    if next(chunks(path, limit)).startswith((_ZIP, _OLD_OFFICE)):
        yield from _of_workbook(path)
    else:
        yield Sheet("", [cells for cells, _ in CsvFile(path, limit).rows()])


def read_table(path: Path, *, needed: Collection[str], known: Collection[str], limit: int = LARGEST) -> list[TableRow]:
    """The first sheet's header, and then the rows below it that are not empty. Nothing if there is no header.

    The header is the first row that names the ``needed`` columns. A column's name is its heading in lower case, with
    no unit: "All-red (s)" is all_red. None of the ``known`` columns may stand twice.
    """
    table: list[TableRow] = []
    columns: list[str] = []
    headings: list[str] = []
    for line, row in enumerate(next(sheets_of(path, limit)).rows, start=1):
        cells = [_text(cell).strip() for cell in row]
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


def _separator_in(sample: str) -> str:
    candidates = sorted(set(sample) & set(SEPARATORS))
    if len(candidates) < 2:  # as in most files, which so need not wait for the library to load
        return "".join(candidates) or ","
    from clevercsv import Detector

    dialect = Detector().detect(sample, delimiters=candidates)
    return dialect.delimiter if dialect and dialect.delimiter else ","


def _of_workbook(path: Path) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(b"".join(chunks(path, LARGEST)))
    try:
        if content.getvalue().startswith(_ZIP):
            _check_size(zipfile.ZipFile(content), path)
            content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        for name in book.sheet_names:
            yield Sheet(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
    except (CalamineError, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again, with no password.") from None


def _check_size(book: zipfile.ZipFile, path: Path) -> None:
    """The library would lay out every cell up to the farthest one that has a value."""
    if sum(part.file_size for part in book.infolist()) > LARGEST:
        raise InputError(f"{path} unpacks to more than the limit of {LARGEST // 2**20} MiB. Split it.")
    for name in (each for each in book.namelist() if "worksheets/" in each):
        filled = re.findall(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', book.read(name))
        letters = max((column for column, _ in filled), key=lambda column: (len(column), column), default=b"")
        columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
        if columns * max((int(row) for _, row in filled), default=0) > MOST_CELLS:
            raise InputError(f"{path} has a sheet of over {MOST_CELLS:,} cells. Remove stray cells far from its table.")


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def plain(cell: object) -> str:
    """A cell's text on one line, and with no quotes: a spreadsheet keeps leading zeros by writing ="0015"."""
    return " ".join(_text(cell).replace("\0", "").split()).removeprefix("=").strip("\"'")


def words_of(cell: object) -> list[str]:
    """In lower case. "PickupTruck" and "pickup_truck" are the same two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(cell)).casefold())
