"""From the rows above a table of counts to what each of its columns holds."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from g2ptool.formats.counts.times import time_in
from g2ptool.formats.counts.words import (
    Classes,
    Key,
    Meaning,
    classes_called,
    key_of,
    meaning_of,
    names_the_leg,
    opposite,
    street_in,
    turn_between,
)
from g2ptool.formats.tables import plain, words_of
from g2ptool.model.volumes import Turn

_PLAIN_TOTAL = re.compile(r"(?:(?:\d+ min\w*|int|intersection|junction|app|approach|grand|veh\w*|all|totals?|sum) ?)+")


class Unclear(Exception):
    """The message says what is wrong with a row, and how to mend it."""


class Column(NamedTuple):
    """What is empty comes from the row, in a long table."""

    approach: str = ""
    turn: Turn | None = None
    detail: str = ""
    classes: Classes = frozenset()
    is_unassigned: bool = False
    exit: str = ""  # where the traffic leaves, as the approach that is bound there


class Header(NamedTuple):
    """Columns go by their place."""

    keys: dict[Key, int]
    counts: dict[int, Column]
    labels: dict[int, str]  # the lowest cell of each
    unknown: dict[int, bool]  # whether each stands under an approach
    streets: dict[str, str]  # by approach
    sums: set[int]
    totals: dict[int, Column]  # those of the sums that only add counts up, with what they add
    marks: dict[int, Classes]  # those that say true or false, with the class that they ask about

    @property
    def layout(self) -> str:
        is_long = bool({"approach", "turn"} & set(self.keys))
        if any(each.exit for each in self.counts.values()) or ("exit" in self.keys and "turn" not in self.keys):
            return "arm to arm"
        return "movements in rows" if is_long else "movements in columns"


def is_header(row: Sequence[Any]) -> bool:
    cells = [plain(cell) for cell in row if isinstance(cell, str) and cell.strip()]
    if len(cells) < sum(bool(plain(cell)) for cell in row) or any(cell.replace(".", "").isdecimal() for cell in cells):
        return False
    if any(time_in(cell, is_expected=False) for cell in cells):
        return False
    meanings = [meaning_of(cell) for cell in cells]
    counted = sum(each.says_something and not each.is_sum for each in meanings)
    keys = {key_of(cell) for cell in cells} - {None}
    if len(cells) == 1 and meanings[0].approach and not meanings[0].is_unknown:
        return True
    return counted >= 2 or (counted >= 1 and bool(keys & {"start", "end", "approach"})) or len(keys) >= 3


def approach_of(meaning: Meaning, label: str) -> str:
    """``label`` is that of the cell's row or column."""
    return meaning.approach or (opposite(meaning.point) if meaning.point and names_the_leg(label) else "")


def unclear_point(cell: str) -> Unclear:
    return Unclear(
        f"{cell!r:.30} may be where traffic comes from, or where it goes. Write it like 'From North' or 'Southbound'."
    )


def header_of(rows: Sequence[Sequence[Any]]) -> Header:
    """A cell that is not in the last row also stands for the empty ones on its right, as a merged cell does."""
    width = max(map(len, rows))
    texts = [[str(cell).strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    row_labels = [next(filter(None, row)) for row in texts]
    header, above = Header({}, {}, {}, {}, {}, set(), {}, {}), [""] * len(rows)
    for place, own in enumerate(zip(*texts, strict=True)):
        if not any(own):
            continue
        top = next(level for level, cell in enumerate(own) if cell)
        above[top:] = own[top:]
        header.labels[place] = label = next(filter(None, reversed(own)))
        key = key_of(label)
        if key and key not in header.keys and not meaning_of(label).says_something:
            header.keys[key], above = place, [""] * len(rows)
            continue
        meanings = [meaning_of(cell) for cell in above]
        approaches = [approach_of(*each) for each in zip(meanings, row_labels, strict=True)]
        approaches[:-1] = _without_street_names(approaches[:-1], meanings[:-1])
        for cell, meaning, approach in zip(above, meanings, approaches, strict=True):
            if meaning.is_unknown and approach and street_in(cell):
                header.streets[meaning.approach] = street_in(cell)
        if column := _column(meanings, list(filter(None, approaches)), above):
            header.counts[place] = column
        elif any(each.is_sum for each in meanings):
            header.sums.add(place)
            if total := _total(meanings, list(filter(None, approaches)), above):
                header.totals[place] = total
        else:
            header.unknown[place] = any(approaches) or any(each.turn for each in meanings)
    if "count" in header.keys and not header.counts:
        header.counts[header.keys["count"]] = Column()
    return header


def _without_street_names(approaches: Sequence[str], meanings: Sequence[Meaning]) -> list[str]:
    """A row of approaches overrules one that is only a part of a street's name, as in "I-5 SB Ramp"."""
    stated = {approach for approach, each in zip(approaches, meanings, strict=True) if approach and not each.is_unknown}
    return [approach if approach in stated or not stated else "" for approach in approaches]


def with_row_above(rows: Sequence[Sequence[Any]], over: Sequence[Any]) -> Header:
    """The row ``over`` a header may name its streets, its columns of totals, or the class of its last columns."""
    header = header_of(rows)
    cells = {place: plain(cell) for place, cell in enumerate(over) if plain(cell)}
    if len(cells) == 1 and _starts_a_class(header, *next(iter(cells.items()))):
        return header_of([over, *rows])
    firsts = {column.approach: place for place, column in reversed(header.counts.items())}
    streets = {approach: cells.get(place, ":") for approach, place in firsts.items()}
    are_streets = all(meaning_of(each).is_unknown and ":" not in each for each in streets.values())
    if are_streets and 1 < len(streets) == len(cells.keys() & header.counts):
        header.streets.update(reversed(streets.items()))
    header.labels.update((place, text) for place, text in cells.items() if meaning_of(text).is_sum)
    return header


def _starts_a_class(header: Header, first: int, title: str) -> bool:
    """Otherwise it is the title of the whole table, which may stand anywhere."""
    before = [column for place, column in header.counts.items() if place < first]
    after = [column for place, column in header.counts.items() if place >= first]
    if not (classes_called(title) and before and after and all(column.turn for column in before)):
        return False
    return all(column.turn in (None, "crossing") or column in before for column in after)


def is_left_over_from(header: Header, other: Header) -> bool:
    """Whether its turns are a template's, which repeat with no regard to its approaches, and the other's are not.

    Some counting programs leave such a row on the later sheets of a junction with three legs.
    """

    def ignores_approaches(own: Header) -> bool:
        turns, approaches = ([getattr(each, part) for each in own.counts.values()] for part in ("turn", "approach"))
        period = len(set(turns))
        repeats = period < len(turns) and all(turn == turns[place % period] for place, turn in enumerate(turns))
        return repeats and any(approaches.index(each) % period for each in approaches)

    shapes = [{place: column.approach for place, column in each.counts.items()} for each in (header, other)]
    return shapes[0] == shapes[1] and ignores_approaches(header) and not ignores_approaches(other)


def _column(meanings: Sequence[Meaning], approaches: Sequence[str], cells: Sequence[str]) -> Column | None:
    turn, leaves = _turn_and_exit(meanings, approaches)
    detail = "".join(each.detail for each in meanings)
    classes = frozenset().union(*(each.classes for each in meanings))
    lowest = next(each for each, cell in zip(reversed(meanings), reversed(cells), strict=True) if cell)
    if re.search(r"\bpc[ue]s?\b", " ".join(cells), flags=re.IGNORECASE):  # car units, and no vehicles
        return None
    is_all_classes_of_a_turn = turn and not lowest.turn and approaches and len(meanings) > 2
    if lowest.is_sum and not is_all_classes_of_a_turn:
        return None
    if (lowest.is_unknown and not lowest.approach) or any(each.is_sum for each in meanings[:-1]):
        return None
    if any(each.is_unassigned for each in meanings):
        return Column(turn=turn or "any", is_unassigned=True)
    points = [cell for cell in cells if meaning_of(cell).point]
    if points and turn and not approaches:
        raise unclear_point(points[0])
    if len(set(approaches)) > 1 and turn != "crossing":  # people may be told apart by the way that they walk
        raise Unclear(f"the headers {' and '.join(f'{c!r:.30}' for c in cells if c)} name different approaches.")
    if lowest.is_unknown and len(approaches) < len([cell for cell in cells if cell]):
        return None
    column = Column(next(iter(approaches), ""), turn, detail, classes, exit=leaves)
    return column if approaches or turn or classes or leaves else None


def _turn_and_exit(meanings: Sequence[Meaning], approaches: Sequence[str]) -> tuple[Turn | None, str]:
    turn = next((each.turn for each in reversed(meanings) if each.turn), None)
    leaves = next((each.exit for each in reversed(meanings) if each.exit), "")
    return turn or (turn_between(approaches[0], leaves) if approaches and leaves else None), leaves


def _total(meanings: Sequence[Meaning], approaches: Sequence[str], cells: Sequence[str]) -> Column | None:
    """What a column of sums adds up. None for one of hours, car units or shares, or that may leave something out."""
    for cell, meaning in zip(cells, meanings, strict=True):
        words = " ".join(words_of(cell))
        if meaning.approach or meaning.classes or meaning.turn:
            words = "total" if re.fullmatch(r"(?:total )?\w+(?: total)?", words) and "total" in words else words
        if "%" in cell or (meaning.is_sum and not _PLAIN_TOTAL.fullmatch(words)):
            return None
    turn, leaves = _turn_and_exit(meanings, approaches)
    classes = frozenset().union(*(each.classes for each in meanings))
    return Column(next(iter(approaches), ""), turn, classes=classes, exit=leaves)
