"""A UTDF file whose cells can be changed and added, and that is then written anew."""

import csv
import io
from collections.abc import Sequence

from g2ptool.formats.utdf.records import SECTIONS, Utdf, key_of

_TITLES = {
    "network": "Network Settings",
    "nodes": "Node Data",
    "links": "Link Data",
    "lanes": "Lane Group Data",
    "timeplans": "Timing Plan Settings",
    "phases": "Phasing Data",
}


class EditedUtdf:
    """Records and columns may be named in any letter case."""

    def __init__(self, utdf: Utdf) -> None:
        self._cells: dict[str, dict[tuple[int, str], dict[str, str]]] = {section: {} for section in SECTIONS}
        self._spelling: dict[str, str] = {}
        for section in SECTIONS:
            for node, records in utdf.sections[section].items():
                for name, row in records.rows.items():
                    self._spelling.setdefault(name, name.upper() if section == "nodes" else _name_in(row.cells, name))
                    self._cells[section][node, name] = {each: records.as_written(name, each) for each in row.columns}

    def set(self, section: str, node: int, record: str, column: str = "data", *, to: float | str | None) -> None:
        """None empties the cell."""
        self._spelling.setdefault(key_of(record), record)
        text = "" if to is None else to if isinstance(to, str) else f"{round(to, 2):g}"
        self._cells[section].setdefault((node, key_of(record)), {})[column.lower()] = text

    def as_bytes(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text)
        for section, cells in self._cells.items():
            if cells:
                writer.writerows([[f"[{section.capitalize()}]"], [_TITLES[section]], *self._rows_of(section), []])
        return text.getvalue().encode("utf-8-sig")

    def _rows_of(self, section: str) -> list[Sequence[object]]:
        cells = self._cells[section]
        if section == "network":
            return [
                ["RECORDNAME", "DATA"],
                *([self._spelling[name], own.get("data")] for (_, name), own in cells.items()),
            ]
        if section == "nodes":
            names = list(dict.fromkeys(name for _, name in cells))
            nodes = dict.fromkeys(node for node, _ in cells)
            rows = ([cells.get((node, name), {}).get("data") for name in names] for node in nodes)
            return [[self._spelling[name] for name in names], *map(list, rows)]
        columns = list(dict.fromkeys(column for own in cells.values() for column in own))
        in_order = sorted(cells.items(), key=lambda item: item[0][0])
        return [
            ["RECORDNAME", "INTID", *map(str.upper, columns)],
            *([self._spelling[name], node, *map(own.get, columns)] for (node, name), own in in_order),
        ]


def _name_in(cells: list[str], key: str) -> str:
    return next((cell.strip() for cell in cells if key_of(cell) == key), key)
