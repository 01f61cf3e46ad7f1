"""What a sheet's name and its title rows say of the counts below them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from g2ptool.formats.counts.times import time_in
from g2ptool.formats.counts.words import Classes, Key, classes_called, key_of, part_of_class
from g2ptool.formats.tables import plain, words_of

_PLACE = re.compile(r"(-?\d{1,2}\.\d{3,})[\s,;]+(-?\d{1,3}\.\d{3,})")


@dataclass(frozen=True)
class Titles:
    """What the rows above a table say of it. Nothing else is kept of them, as they may name people."""

    junction: str = ""
    id: str = ""
    date: str = ""
    classes: Classes = frozenset()
    part_of_class: str = ""
    place: tuple[float, float] | None = None  # latitude and longitude
    is_named_outright: bool = False  # as an intersection, after which a location is its town
    is_afternoon: bool = False
    gives_ends: bool = False  # of the bins
    gives_shares: bool = False


def titles_of_sheet(name: str) -> Titles:
    return _with_heading(Titles(junction=name if _names_a_junction(name) else ""), name)


def _names_a_junction(sheet: str) -> bool:
    return bool(re.search(r"\w ?[&@+/] ?\w|\w (?:and|at) \w", sheet)) and not classes_called(sheet)


def _with_heading(titles: Titles, heading: str) -> Titles:
    """What a sheet's name says, or a title that stands alone in its row."""
    words = words_of(heading)
    is_share = "%" in heading or bool({"percent", "percentage", "percentages"} & set(words))
    # A class may follow a longer title, as in "Count summaries - Heavy vehicles".
    classes = classes_called(heading) or classes_called(heading.rpartition(" - ")[2])
    if classes or is_share:
        titles = replace(titles, classes=classes, part_of_class=part_of_class(heading), gives_shares=is_share)
    if halves := {"am", "pm", "morning", "afternoon", "evening"} & set(words):
        titles = replace(titles, is_afternoon=not halves & {"am", "morning"} and ":" not in heading)
    return replace(titles, gives_ends=True) if "ending" in words and ":" not in heading else titles


def with_title(titles: Titles, row: Sequence[Any]) -> Titles:
    cells = [text for cell in row if (text := plain(cell))]
    if len(cells) == 1:
        titles = _with_heading(titles, cells[0])
    for place, cell in enumerate(cells):
        label, _, value = (part.strip() for part in cell.partition(":"))
        value = value or next(iter(cells[place + 1 :]), "")
        coordinates = _PLACE.search(" ".join([value, *cells[place:]]))
        if coordinates and re.search(r"\blat|coord|gps", label.lower()):
            titles = replace(titles, place=(float(coordinates[1]), float(coordinates[2])))
        else:
            titles = _with_labelled(titles, label.lower(), key_of(label), value)
    return titles


def _with_labelled(titles: Titles, label: str, key: Key | None, value: str) -> Titles:
    """What a title such as "Date: 2026-10-14" says."""
    is_given = bool(value) and not value.endswith(":") and "study" not in label
    if key == "class" and classes_called(value):
        return _with_heading(titles, value)
    if key == "junction" and is_given:
        is_outright = label.startswith(("intersection", "junction"))
        if is_outright or not titles.is_named_outright:
            return replace(titles, junction=value, is_named_outright=is_outright)
    if key == "id" and is_given:
        return replace(titles, id=value)
    if key == "date" and is_given:
        return replace(titles, date=value)
    time = time_in(value, is_expected=False)
    if key in ("date", "start") and time and time.date:
        return replace(titles, date=time.date)
    return titles
