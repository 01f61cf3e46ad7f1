"""The numbers in a count sheet's cells."""

import math
import re
from collections.abc import Collection
from typing import Any

from g2ptool.formats.tables import plain
from g2ptool.limits import MOST_FLOW_RATE

NOT_MEASURED = ("*", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "#n/a", "nan", "null", "none", "x", "?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d+)?|[1-9]\d{0,2}\.\d{3}")
_EITHER = re.compile(r"([1-9]\d{0,2})([.,])(\d{3})")


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"-?\d[\d,.]*(?:[eE]\+?\d+)?", str(cell).strip()))


def count_in(cell: Any) -> float | None:
    """None for an empty cell, and NaN for one that is marked as not measured. Three last digits are thousands.

    Raises:
        ValueError: It is no count.
    """
    if isinstance(cell, str) and len(cell) < 6 and cell.isascii() and cell.isdecimal():
        return float(cell)
    text = plain(cell).lower()
    if not text or text in NOT_MEASURED:
        return math.nan if text else None
    if isinstance(cell, str) and _GROUPED.fullmatch(text):
        text = re.sub(r"[, ]|\.(?=\d{3}$)", "", text)
    if not re.fullmatch(r"\+?\d+(?:[.,]\d*)?(?:e\+?\d\d?)?", text) or float(text.replace(",", ".")) > MOST_FLOW_RATE:
        raise ValueError(text)
    return float(text.replace(",", "."))


def mark_in_doubt(cell: str) -> str:
    """The point of 1.234 or the comma of 1,234, which may part thousands or decimals. Empty for other cells."""
    found = _EITHER.fullmatch(plain(cell))
    return found[2] if found else ""


def decimal_mark(cells: Collection[str], *, separator: str) -> tuple[str, bool]:
    """That of a table with these counts, and whether the counts themselves show it.

    If they do not, it is the comma in a file with semicolons, and else the point.
    """
    usual = "," if separator == ";" else "."
    for cell in cells:
        plain_decimal = re.fullmatch(r"\d+([.,])\d+", plain(cell))
        if plain_decimal and not mark_in_doubt(cell):
            return plain_decimal[1], True
    # No movement has ten thousand vehicles in a bin.
    return usual, any(mark_in_doubt(cell) == usual and len(plain(cell)) > len("9.999") for cell in cells)


def in_full(count: float) -> str:
    """For a file, so that its decimals cannot be taken for thousands."""
    text = f"{count:.6f}".rstrip("0").removesuffix(".")
    return f"{text}0" if mark_in_doubt(text) else text
