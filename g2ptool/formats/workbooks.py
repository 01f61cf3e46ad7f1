"""The sheets of a workbook. The library reads their values; what it cannot tell comes from the file's own parts."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.etree import ElementTree

from g2ptool.errors import InputError

MOST_CELLS = 20_000_000  # of one sheet, from its first cell to its last
MOST_EMPTY_CELLS = 3_000_000  # among those
NEVER_CALCULATED = "#NO VALUE"  # stands for a formula that was saved without its result
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_CELL = rb'<(?:\w+:)?c\b(?=[^>]*?\br="([A-Z]{1,3})(\d{1,9})")'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>(?:[^<]|<(?!/(?:\w+:)?c>))*?<(?:\w+:)?v>([^<]*)')
_BARE_FORMULA = re.compile(_CELL + rb'(?![^>]*\bt="str")[^>]*><f\b[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_OPEN_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Sheet(NamedTuple):
    """A CSV file is one sheet with no name, and all its cells are text. Others may hold numbers, dates and times."""

    name: str
    rows: list[list[Any]]
    is_hidden: bool = False
    separator: str = ""  # of a CSV file


@dataclass
class _Survey:
    """Of one sheet. Rows and columns count from 0."""

    filled: int = 0  # cells
    last_row: int = 0
    last_column: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    """The library gives an empty cell for each."""

    def add(self, row: int, column: int, *, cells: int = 1) -> None:
        self.filled += cells
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)


def cell_name(row: int, column: int) -> str:
    """As in C7, for the row 7 and the column at place 2."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row}"


def sheets_in(content: bytes, path: Path, *, limit: int) -> Iterator[Sheet]:
    """A cell with an error holds its text, such as #REF!. ``limit`` is in bytes, after unpacking."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        surveys = _surveys(zipfile.ZipFile(io.BytesIO(content)), path, limit) if content.startswith(ZIP) else {}
        for name, survey in surveys.items():
            _check_extent(survey, where=f"{path}, sheet {name!r}")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            rows: list[list[Any]] = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            for (row, column), error in surveys.get(about.name, _Survey()).errors.items():
                rows += [[] for _ in range(len(rows), row + 1)]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = error
            yield Sheet(about.name, rows, is_hidden=about.visible != SheetVisibleEnum.Visible)
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, RuntimeError, KeyError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again, with no password.") from None


def _check_extent(survey: _Survey, *, where: str) -> None:
    """The library would lay out every cell up to the farthest one that has a value."""
    cells = (survey.last_row + 1) * (survey.last_column + 1)
    if cells - survey.filled > max(MOST_EMPTY_CELLS, survey.filled):
        corner = cell_name(survey.last_row + 1, survey.last_column)
        raise InputError(f"{where} reaches to {corner}, but is almost empty. Remove stray cells far from its table.")
    if cells > MOST_CELLS:
        raise InputError(f"{where} has over {MOST_CELLS:,} cells. Split it.")


def _surveys(book: zipfile.ZipFile, path: Path, limit: int) -> dict[str, _Survey]:
    if sum(part.file_size for part in book.infolist()) > limit:
        raise InputError(f"{path} unpacks to more than the limit of {limit // 2**20} MiB. Split it.")
    if "content.xml" in book.namelist():
        return dict(_of_open_document(book))
    if "xl/workbook.xml" not in book.namelist():
        return {}
    parts = {PurePosixPath(name).name: name for name in book.namelist() if "worksheets/" in name}
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    part_of = {each.get("Id"): parts.get(PurePosixPath(each.get("Target", "")).name) for each in relations}
    return {
        sheet.get("name", ""): _of_excel_sheet(book.read(part))
        for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, relation in sheet.items()
        if attribute.endswith("}id") and (part := part_of.get(relation))
    }


def _of_excel_sheet(xml: bytes) -> _Survey:
    def column_of(letters: bytes) -> int:
        return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1

    survey = _Survey()
    for cell in _FILLED.finditer(xml):
        survey.add(int(cell[2]) - 1, column_of(cell[1]))
    for letters, row in _BARE_FORMULA.findall(xml):
        survey.errors[int(row) - 1, column_of(letters)] = NEVER_CALCULATED
    for letters, row, error in _ERROR.findall(xml):
        survey.errors[int(row) - 1, column_of(letters)] = error.decode()
    return survey


def _of_open_document(book: zipfile.ZipFile) -> Iterator[tuple[str, _Survey]]:
    survey, row = _Survey(), 0
    for _, element in ElementTree.iterparse(book.open("content.xml")):
        if element.tag == f"{_OPEN_TABLE}table":
            yield element.get(f"{_OPEN_TABLE}name", ""), survey
            survey, row = _Survey(), 0
        elif element.tag == f"{_OPEN_TABLE}table-row":
            rows, column = int(element.get(f"{_OPEN_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                columns = int(cell.get(f"{_OPEN_TABLE}number-columns-repeated", 1))
                kinds = [kind for attribute, kind in cell.items() if attribute.endswith("}value-type")]
                if kinds or len(cell):
                    survey.add(row + rows - 1, column + columns - 1, cells=rows * columns)
                if "error" in kinds:
                    survey.errors[row, column] = "".join(cell.itertext())
                column += columns
            row += rows
            element.clear()
