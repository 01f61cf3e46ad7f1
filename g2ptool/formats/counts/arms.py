"""Counts from arm to arm, as in "A to B". A key above them says where each arm lies."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from g2ptool.formats.counts.headers import Unclear
from g2ptool.formats.counts.words import meaning_of, opposite
from g2ptool.formats.tables import plain
from g2ptool.model.volumes import HEADINGS, compass_name

_LETTER = r"(?:(?:arm|leg) ([a-h1-8])|([a-h]))"
_IN_THE_KEY = re.compile(r"(?:(?:arm|leg) ([a-h1-8])(?: ?[:=-]|$| )|([a-h]) ?(?:[:=]|- )) ?(.*)", re.IGNORECASE)
_STREET_AND_POINT = re.compile(r"(?:(.*?) ?(?:[(\[,]| - ) ?)?([a-z -]+?)[)\]]?", re.IGNORECASE)
_ARROW = "to|-|->|>|\N{EN DASH}|\N{RIGHTWARDS ARROW}"
_PAIR = re.compile(rf"(?:from )?{_LETTER} ?(?:{_ARROW}) ?{_LETTER}", re.IGNORECASE)
_ONE = re.compile(rf"(?:(from|to) )?{_LETTER}", re.IGNORECASE)


class Arms:
    """Those of the key that was read last. ``given`` are the user's points of the compass, by letter."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = {letter.upper(): meaning_of(point).point for letter, point in given.items()}
        self._points: dict[str, str] = {}
        self._streets: dict[str, str] = {}

    def streets(self) -> dict[str, str]:
        """By approach."""
        points = self._points | self._given
        return {opposite(points[letter]): name for letter, name in self._streets.items() if name and points[letter]}

    def read_key(self, row: Sequence[Any]) -> bool:
        """Whether the row is a part of a key, as "Arm A: Alder Road (N)" is."""
        cells, is_key = [text for cell in row if (text := plain(cell))], False
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            found = _IN_THE_KEY.fullmatch(cell)
            if not found or _PAIR.fullmatch(cell):
                continue
            text = found[3] or following
            if not text or _ONE.fullmatch(text) or (meaning_of(text).says_something and not meaning_of(text).point):
                continue
            letter, parts = (found[1] or found[2]).upper(), _STREET_AND_POINT.fullmatch(text)
            point = meaning_of(parts[2]).point if parts else ""
            if letter in self._points:  # the next junction's key, which may have fewer arms
                self._points, self._streets = {}, {}
            self._points[letter], self._streets[letter] = point, (parts[1] or "") if parts and point else text
            is_key = True
        return is_key

    def header_spelled_out(self, row: Sequence[Any]) -> list[Any]:
        """With "From north to east" for "A to B", and likewise for "From A", "Arm A" and "To B"."""
        if next(filter(None, map(plain, row)), "").endswith(":"):  # a title, such as "Site: A-B"
            return list(row)
        return [self._spelled_out(cell) if isinstance(cell, str) and len(cell) < 30 else cell for cell in row]

    def _spelled_out(self, cell: str) -> str:
        if pair := _PAIR.fullmatch(plain(cell)):
            return f"From {self._point(pair[1] or pair[2])} to {self._point(pair[3] or pair[4])}"
        one = _ONE.fullmatch(plain(cell))
        if one and (one[1] or one[2]):
            return f"{one[1] or 'From'} {self._point(one[2] or one[3])}"
        return cell

    def cell_spelled_out(self, cell: str, *, preposition: str) -> str:
        """A long table's cell, under a header such as From or To."""
        if not cell:
            return cell
        one = _ONE.fullmatch(cell) if len(cell) < 12 else None
        if not one:
            return self._spelled_out(cell) if len(cell) < 30 else cell
        letter = (one[2] or one[3]).upper()
        is_a_point = cell.upper() == "E" and not (letter in self._points or letter in self._given)
        return cell if is_a_point else f"{preposition} {self._point(letter)}"

    def _point(self, letter: str) -> str:
        points, letter = self._points | self._given, letter.upper()
        if not points.get(letter):
            raise Unclear(f"nothing says where arm {letter} lies. Say so for each arm, as in --arm {letter}=north.")
        if same := [other for other in points if other != letter and points[other] == points[letter]]:
            raise Unclear(
                f"the arms {letter} and {same[0]} lie the same way. Part them, as in --arm {letter}=northeast."
            )
        return compass_name(HEADINGS[points[letter]])
