"""The blocks of Synchro's text reports. A block is known by its rows, as users edit the titles."""

import re
from dataclasses import dataclass
from pathlib import Path

MARKS = {
    "V/C Ratio(X)": "signal",
    "Critical Hdwy": "two-way stop",
    "Departure Headway (Hd)": "all-way stop",
    "Cap Entry Lane": "roundabout",
    "Ideal Flow": "inputs",
}
HEADERS = ("Movement", "Lane Group", "Major/Minor", "Minor Lane/Major Mvmt", "Lane", "Approach", "Timer - Assigned Phs")


@dataclass
class Block:
    path: Path
    title: str
    node: str
    lines: list[list[str]]

    @property
    def kind(self):
        return next((kind for mark, kind in MARKS.items() if self.cells(mark) is not None), None)

    @property
    def edition(self):
        return 7 if any("7th" in cell for line in [[self.title], *self.lines] for cell in line[:1]) else 6

    def cells(self, label, *, below=None):
        """Of the first row that starts so, from the third on."""
        lines = self.lines
        if below:
            lines = lines[next(place for place, line in enumerate(lines) if line[0] == below) :]
        return next((line[2:] for line in lines if line[0].startswith(label)), None)

    def row(self, label, *, under="Movement"):
        """By the headings of that table. Empty cells are left out."""
        header = next(line[2:] for line in self.lines if line[0] == under)
        cells = self.cells(label, below=under) or []
        return {name: cell for name, cell in zip(header, cells, strict=False) if name and cell not in ("", "-")}

    def numbers(self, label, *, under="Movement"):
        found = {name: re.search(r"-?[\d.]+", cell) for name, cell in self.row(label, under=under).items()}
        return {name: float(number[0]) for name, number in found.items() if number}


def blocks_in(path):
    lines = [
        [cell.strip() for cell in line.split("\t")] for line in path.read_text("utf-8-sig", "replace").splitlines()
    ]
    for line in lines:
        line[0] = line[0].lstrip("*")
    starts = [place for place, line in enumerate(lines) if re.match(r"\d+:( |$)", line[0])]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        title = next((line[0] for line in reversed(lines[:start]) if line[0]), "")
        yield Block(path, title, lines[start][0].partition(":")[0], [line for line in lines[start:end] if line[0]])


def distinct_blocks(folder):
    """Each with the block of its inputs in the same report, if it has one. Many stand in several reports."""
    found = {}
    for path in sorted(folder.glob("*/*.txt")):
        blocks = list(blocks_in(path))
        inputs = {each.node: each for each in blocks if each.kind == "inputs" and each.cells("Lane Group") is not None}
        for block in (each for each in blocks if each.kind not in (None, "inputs")):
            telling = ("Adj Flow Rate", "Mvmt Flow", "Lane Config", "Entry Flow", "Cap", "Pot Cap", "Phs Duration")
            key = repr([block.kind, *([cell for cell in block.cells(label) or () if cell] for label in telling)])
            if key not in found or (inputs.get(block.node) and not found[key][1]):
                found[key] = block, inputs.get(block.node)
    return list(found.values())
