"""The cells of a UTDF file, by section, node, record and column. Names are in lower case, and have no spaces."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.reading import chunks
from g2ptool.formats.tables import LARGEST, CsvFile, refuse_repeated_columns

SECTIONS = ("network", "nodes", "links", "lanes", "timeplans", "phases")
LARGEST_NUMBER = 1e10
_HEADING = re.compile(r"\[(\w+)\]")
_GROUPED = re.compile(r"-?(?P<first>[1-9]\d{0,2})(?P<mark>[.,])\d{3}(?P<more>(?:[.,]\d+)*)")
_IN_THOUSANDS = ("volume", "peds", "pedcalls", "distance", "storage", "idealflow", "satflow")  # may be over 999
_BLANK = ("", "-", "n/a", "na", "null", "none")


def key_of(name: str) -> str:
    return "".join(name.casefold().split())


class Cell(NamedTuple):
    section: str
    node: int
    record: str
    column: str


class _RecordRow(NamedTuple):
    line: int  # from 0
    cells: list[str]
    columns: Mapping[str, int]


class Records:
    """Those of one node in one section. In [Network] and [Nodes], each has the one column "data"."""

    def __init__(self, path: Path, node: int, *, decimal_mark: str = ".") -> None:
        self._path, self.node, self._decimal_mark = path, node, decimal_mark
        self.rows: dict[str, _RecordRow] = {}

    def text(self, record: str, column: str = "data") -> str:
        """A star marks a value that the user has overridden."""
        row = self.rows.get(key_of(record))
        if row is None or column not in row.columns or row.columns[column] >= len(row.cells):
            return ""
        return row.cells[row.columns[column]].strip().removeprefix("*")

    def as_written(self, record: str, column: str) -> str:
        """With its star, but with a decimal point and no mark between thousands."""
        text = self.text(record, column)
        if _GROUPED.fullmatch(text) or re.fullmatch(r"-?\d*,\d+", text):
            text = f"{self.number(record, column, least=-LARGEST_NUMBER):.12g}"
        return f"*{text}" if self.is_overridden(record, column) else text

    def is_overridden(self, record: str, column: str) -> bool:
        """Whether a star marks the value as the user's, in place of Synchro's own."""
        row = self.rows.get(key_of(record))
        return bool(row and self.text(record, column) and row.cells[row.columns[column]].strip().startswith("*"))

    def columns(self, record: str) -> list[str]:
        """Those in which the record has a value. Words under a long header are a user's remarks."""
        row = self.rows.get(key_of(record))
        filled = (each for each in (row.columns if row else ()) if self.text(record, each).lower() not in _BLANK)
        return [each for each in filled if len(each) < 5 or any(map(str.isdecimal, self.text(record, each)))]

    def number(
        self, record: str, column: str = "data", *, least: float = 0, most: float = LARGEST_NUMBER
    ) -> float | None:
        text = self.text(record, column)
        if text.lower() in _BLANK:
            return None
        if grouped := _GROUPED.fullmatch(text):
            if grouped["mark"] != self._decimal_mark or grouped["more"]:
                text = text.replace(grouped["mark"], "")
            elif key_of(record) in _IN_THOUSANDS and len(grouped["first"]) == 1:
                raise self.error(record, column, f"is {text}, which may be thousands. Write it as a whole number.")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self.error(record, column, f"must be a number from {least:,.0f} to {most:,.0f}, not {text!r:.40}.")
        return value

    def whole(self, record: str, column: str = "data", *, least: int = 0, most: float = LARGEST_NUMBER) -> int | None:
        value = self.number(record, column, least=least, most=most)
        if value is not None and value != int(value):
            raise self.error(record, column, f"must be a whole number, not {value:g}.")
        return None if value is None else int(value)

    def where(self, record: str) -> str:
        """As in "node 2, row 117"."""
        row = self.rows.get(key_of(record))
        return f"node {self.node}, row {row.line + 1}" if row else f"node {self.node}"

    def error(self, record: str, column: str, problem: str) -> InputError:
        row = self.rows.get(key_of(record))
        in_row = f", row {row.line + 1}" if row else ""
        of_node = f" of node {self.node}" if self.node else ""
        under_column = f" under {column.upper()}" if column != "data" else ""
        return InputError(f"{self._path}{in_row}: {record}{of_node}{under_column} {problem}")


class Utdf:
    def __init__(self, path: Path) -> None:
        self.path, self._file = path, CsvFile(path)
        self._lines = list(self._file.rows())
        has_decimal_commas = self._file.separator != "," and re.search(r"\d,\d\d?(?!\d)", self._file.text)
        self._decimal_mark = "," if has_decimal_commas else "."
        self.sections: dict[str, dict[int, Records]] = defaultdict(dict)
        section, columns = "", dict[str, int]()
        for line, (cells, _) in enumerate(self._lines):
            first = next((key_of(cell) for cell in cells if cell.strip()), "")
            if heading := _HEADING.fullmatch(first):
                section, columns = heading[1], {}
            elif not first or section not in SECTIONS:
                continue
            elif {"recordname", "intid"} & set(map(key_of, cells)):
                columns = self._columns(cells, line)
            elif columns:
                self._add(section, _RecordRow(line, cells, columns))
        if not self.sections:
            raise InputError(
                f"{path} has none of the sections of a Synchro file, such as [Lanes], with their header rows. "
                "In Synchro, choose Transfer, Write CSV."
            )

    def _columns(self, cells: list[str], line: int) -> dict[str, int]:
        names = [key_of(cell) for cell in cells]
        refuse_repeated_columns([name.upper() for name in names], where=f"{self.path}, row {line + 1}")
        return {name: place for place, name in enumerate(names) if name}

    def _add(self, section: str, row: _RecordRow) -> None:
        keys = Records(self.path, 0, decimal_mark=self._decimal_mark)
        keys.rows = {name: row._replace(columns={"data": place}) for name, place in row.columns.items()}
        if any(cell.strip() for cell in row.cells[max(row.columns.values()) + 1 :]):
            raise InputError(f"{self.path}, row {row.line + 1}: it has more cells than its header. Check its commas.")
        node = 0 if section == "network" else keys.whole("INTID")
        if node is None:
            if sum(bool(cell.strip()) for cell in row.cells) > 1 and not keys.text("recordname").startswith("Total"):
                raise keys.error("INTID", "data", "is empty. Fill in the node's number.")
            return  # a remark
        records = self.sections[section].setdefault(node, Records(self.path, node, decimal_mark=self._decimal_mark))
        values = {name: place for name, place in row.columns.items() if name not in ("recordname", "intid")}
        own = keys.rows if section == "nodes" else {key_of(keys.text("recordname")): row._replace(columns=values)}
        for name, new in own.items():
            if (old := records.rows.setdefault(name, new)).cells != new.cells:
                raise InputError(
                    f"{self.path}: rows {old.line + 1} and {new.line + 1} give different values for the same record "
                    f"of node {node}. Keep one."
                )

    def records(self, section: str, node: int = 0) -> Records:
        return self.sections[section].get(node) or Records(self.path, node)

    def patched(self, values: Mapping[Cell, float]) -> bytes:
        """The file with these cells changed. Every other line keeps its bytes, and an empty cell stays empty."""
        changed: dict[int, list[str]] = {}
        for (section, node, record, column), value in values.items():
            records = self.records(section, node)
            if (old := records.number(record, column, least=-LARGEST_NUMBER)) is not None and abs(old - value) > 1e-6:
                row, text = records.rows[key_of(record)], f"{round(value, 2):g}"
                cells = changed.setdefault(row.line, list(row.cells))
                cells[row.columns[column]] = text.replace(".", self._decimal_mark)
        if not changed:
            return b"".join(chunks(self.path, LARGEST))
        return "".join(self._with_lines(changed)).encode(self._file.encoding)

    def _with_lines(self, changed: Mapping[int, list[str]]) -> Iterator[str]:
        for line, (_, text) in enumerate(self._lines):
            if line in changed:
                ending, written = text[len(text.rstrip("\r\n")) :], io.StringIO()
                csv.writer(written, delimiter=self._file.separator, lineterminator=ending).writerow(changed[line])
                text = written.getvalue()
            yield text
