"""Our own Synchro file, with some of its cells changed."""

import csv

from tests.support import NETWORKS

MILL_ROAD = NETWORKS / "mill_road" / "utdf.csv"
TIMES = ("Start", "End", "Yield", "Yield170", "LocalStart", "LocalYield", "LocalYield170")


class SynchroFile:
    def __init__(self):
        self.rows = list(csv.reader(MILL_ROAD.read_text().splitlines()))

    def section(self, name):
        """Its header, and its rows."""
        first = self.rows.index([f"[{name}]"]) + 2
        return self.rows[first], self.rows[first + 1 : [*self.rows, []].index([], first)]

    def set(self, section, record, node, **cells):
        header, rows = self.section(section)
        row = next((each for each in rows if each[:2] == [record, str(node)]), None)
        if row is None:
            row = [record, str(node)] + [""] * (len(header) - 2)
            self.rows.insert(next(n for n, each in enumerate(self.rows) if each is header) + 1, row)
        for column, value in cells.items():
            row[header.index(column)] = str(value)
        return self

    def set_kind(self, node, kind):
        next(row for row in self.section("Nodes")[1] if row[0] == str(node))[1] = str(kind)
        return self

    def without(self, *records):
        self.rows = [row for row in self.rows if not row or row[0] not in records]
        return self

    def timing_only(self):
        self.rows = self.rows[self.rows.index(["[Lanes]"]) :]
        return self

    def in_metres(self):
        next(row for row in self.rows if row[:1] == ["Metric"])[1] = "1"
        factors = {"Distance": 0.3048, "Width": 0.3048, "Storage": 0.3048, "Speed": 1.609344}
        for row in self.rows:
            if any(row is each for each in self.section("Nodes")[1]) or (row and row[0] in factors):
                row[2:] = [cell and f"{float(cell) * factors.get(row[0], 0.3048):.5f}" for cell in row[2:]]
        return self

    def mirrored(self):
        """The same town, seen in a mirror that swaps north and south: traffic keeps left."""
        for row in self.section("Nodes")[1]:
            row[3] = str(-int(row[3]))
        for name in ("Links", "Lanes"):
            header = self.section(name)[0]
            header[2:] = [column.translate(str.maketrans("NSLR", "SNRL")) for column in header[2:]]
        for row in (each for each in self.rows if each[:1] == ["Shared"]):
            row[2:] = [{"1": "2", "2": "1"}.get(cell, cell) for cell in row[2:]]
        return self

    def write(self, path, *, separator=",", case=str, padded=False, ending="\n"):
        width = max(map(len, self.rows)) * padded
        with path.open("w", newline="") as file:
            rows = ([*map(case, row), *[""] * (width - len(row))] for row in self.rows)
            csv.writer(file, delimiter=separator, lineterminator=ending).writerows(rows)
        return path
