"""The cells of a CSV file or a workbook, as people save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.reading import chunks, decoded

LARGEST = 256 * 2**20  # bytes, after unpacking
MOST_CELLS = 20_000_000  # of one sheet, from its first cell to its last
SEPARATORS = ",;\t|"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LINES_TO_JUDGE = 200


class Sheet(NamedTuple):
    """A CSV file is one sheet with no name, and all its cells are text. Others may hold numbers, dates and times."""

    name: str
    rows: list[list[Any]]


def is_workbook(path: Path) -> bool:
    return next(chunks(path, LARGEST)).startswith((_ZIP, _OLD_OFFICE))


def sheets_of(path: Path) -> Iterator[Sheet]:
    if is_workbook(path):
        yield from _of_workbook(path)
    else:
        text = decoded(path, LARGEST).text
        yield Sheet("", [cells for cells, _ in csv_rows(text, separator_of(text), path)])


def separator_of(text: str) -> str:
    """The one that parts most lines into the same number of cells. Of equals, a comma may be a decimal one."""
    lines = [line for line in text[: 2**20].splitlines()[:_LINES_TO_JUDGE] if len(line) < csv.field_size_limit()]

    def merit(separator: str) -> tuple[int, bool]:
        widths = Counter(len(next(csv.reader([line], delimiter=separator), ())) - 1 for line in lines)
        return max((times * width for width, times in widths.items()), default=0), separator != ","

    return max(SEPARATORS, key=merit)


def csv_rows(text: str, separator: str, path: Path) -> Iterator[tuple[list[str], str]]:
    """Each row's cells, and its text as it stands in the file."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=""):
            taken.append(line)
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield cells, "".join(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Is it a CSV file, with its quotes closed?") from None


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


def words_of(cell: object) -> list[str]:
    """In lower case. "PickupTruck" and "pickup_truck" are the same two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(cell)).casefold())
