"""What a sheet's name and its title rows say of the counts below them.

A title counts only if all its words are about one thing, or if it has a label. Other text is a remark.
"""

import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from g2ptool.formats.counts.times import Time, time_in
from g2ptool.formats.counts.words import KIND_OF_STREET, PER_HOUR, Classes, Key, classes_called, key_of, part_of_class
from g2ptool.formats.tables import plain, words_of

_PLACE = re.compile(r"(-?\d{1,2}\.\d{3,})[\s,;]+(-?\d{1,3}\.\d{3,})")
_OF_A_COUNT = (
    r"peaks?|periods?|hours?|counts?|rush|survey|session|traffic|turning|movements?|volumes?|summary|summaries|data|"
    r"groups?|printed|class(?:es)?|weekday|weekend|(?:mon|tues|wednes|thurs|fri|satur|sun)day|and|the|\d+"
)
_MORNING, _AFTERNOON, _MIDDAY = r"am|a m|morning", r"pm|p m|afternoon|evening", r"mid ?day|noon|md|lunch|inter ?peak"
_SHARES = r"percent(?:ages?)?|shares?|of|by|total"
_OF_NUMBERS = (
    r"all|values|figures|are|is|in|as|of|each|for|at|shown|given|flows?|rates?|readings|counter|hourly|quarter|min\w*|"
    r"times?|intervals?|bins?"
)
_OTHER_UNITS = dict.fromkeys(("pcu", "pcus", "pce", "pces", "passenger car units"), "car units")
_OTHER_UNITS |= dict.fromkeys(("cumulative", "cumulative totals", "running totals"), "running totals")
_LONGEST_NAME = 5  # words of a street
_OF_A_SENTENCE = re.compile(r"\b(?:at|on|in|near|from|to|by|for|closed)\b(?![ -]ramp)")
_SITE = re.compile(r"(?:site|junction|intersection|location) ?#?(?:\d+[a-z]?|\b[a-z])", re.IGNORECASE)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)(?:s|nes|rs|ur)?(?:day)?|weekday|weekend", re.IGNORECASE)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(?:(?:{_WEEKDAY.pattern}),? )?(?:\d{{4}}-\d\d-\d\d|\d\d?([/.-])\d\d?\1(?:\d{{4}}|\d\d)|"
    rf"(?:\d\d?(?:st|nd|rd|th)?[ -]{_MONTH}|{_MONTH} \d\d?(?:st|nd|rd|th)?),?[ -]\d{{4}})",
    re.IGNORECASE,
)
_STATED = {
    "peak hour": re.compile(r"(?:overall |intersection )?peak hour(?: (?:begins|starts|start|time|from))?(?: at)?"),
    "peak of a part": re.compile(
        rf"(?:{_MORNING}|{_AFTERNOON}|{_MIDDAY}) peak(?: hour)?(?: (?:begins|starts))?(?: at)?"
    ),
    "hours": re.compile(r"(?:count|survey|study)(?: period| hours| times?)?|start time|time period|hours"),
}


class Statement(NamedTuple):
    """A time that a title gives, against which the counts can be checked."""

    row: int
    subject: str  # one of _STATED
    time: Time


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
    half_of_day: Literal["", "am", "pm", "both"] = ""
    gives_ends: bool = False  # of the bins
    other_unit: str = ""  # what its numbers are, if they are no counts
    gives_rates: bool = False  # per hour
    is_dated_outright: bool = False  # by a label, after which a date on its own is that of the printing
    weekday: str = ""
    hours: Statement | None = None


_UNTITLED = Titles()
_LEVELS = {
    "junction": ("junction", "id"),
    "date": ("date", "weekday"),
    "class": ("classes", "part_of_class", "other_unit"),
    "half": ("half_of_day",),
    "hours": ("hours",),
}
"""The kinds of title that part a sheet into blocks, with their fields."""


class Outline:
    """The titles in force while going down a sheet.

    As in a book, a new title ends those that came after the last one of its own kind. So "PM Peak" within one
    junction's block does not reach the next junction, while "PM Peak" above the first junction holds for all.
    """

    def __init__(self, sheet_name: str) -> None:
        named = Titles(junction=sheet_name if _names_a_junction(sheet_name) else "")
        self.titles = self._of_the_sheet = _with_heading(named, sheet_name)
        self.peak_hours: list[tuple[Titles, Statement]] = []
        self._since: dict[str, int] = {}  # by kind: the row from which its title holds
        self._first_counts = self._last_counts = 0  # rows
        self._in_use = self.titles  # at the last row of counts

    def copy(self) -> "Outline":
        twin = copy.copy(self)
        twin._since = dict(self._since)
        return twin

    def pass_counts(self, number: int) -> None:
        self._first_counts, self._last_counts, self._in_use = self._first_counts or number, number, self.titles

    def take(self, number: int, row: Sequence[Any]) -> None:
        statements, on_its_own = _statements(number, row), _with_title(_UNTITLED, row)
        titles = _with_title(self.titles, row)
        if hours := [each for each in statements if each.subject == "hours"]:
            titles = replace(titles, hours=hours[0])
        titles = self._without_inner_titles(titles, on_its_own, number)
        if titles.junction != self.titles.junction and self._in_use.junction:
            titles = self._without_the_last_site(titles, on_its_own)
        self.titles = titles
        self.peak_hours += [(titles, each) for each in statements if each.subject != "hours"]

    def _without_inner_titles(self, titles: Titles, on_its_own: Titles, number: int) -> Titles:
        """Less those that began within a block which this row ends, and have had their counts."""
        changed = [kind for kind in _LEVELS if _fields(kind, titles) != _fields(kind, self.titles)]
        repeated = [kind for kind in ("class", "half") if _fields(kind, on_its_own) != _fields(kind, _UNTITLED)]
        ended_blocks = [self._since.get(kind, self._first_counts) for kind in changed if kind != "hours"]
        self._since |= dict.fromkeys([*changed, *repeated], number)
        for kind in ("class", "half", "hours"):
            if ended_blocks and min(ended_blocks) < self._since.get(kind, 0) < self._last_counts:
                titles, self._since[kind] = replace(titles, **_fields(kind, self._of_the_sheet)), number
        return titles

    def _without_the_last_site(self, titles: Titles, on_its_own: Titles) -> Titles:
        """A new junction does not keep the id and the coordinates of the one before."""
        stale = [name for name in ("id", "place") if getattr(titles, name) == getattr(self._in_use, name)]
        return replace(titles, **{name: getattr(on_its_own, name) for name in stale})


def _fields(kind: str, titles: Titles) -> dict[str, Any]:
    return {name: getattr(titles, name) for name in _LEVELS[kind]}


def _statements(number: int, row: Sequence[Any]) -> list[Statement]:
    cells = [cell for cell in row if plain(cell)]
    found = []
    for cell, following in zip(cells, [*cells[1:], ""], strict=True):
        label, value = re.split(r"(?=\d)|$", plain(cell) + " ", maxsplit=1)
        subject = next((name for name, words in _STATED.items() if words.fullmatch(" ".join(words_of(label)))), "")
        if subject and (time := time_in(_with_minutes(value.strip() or following), is_expected=False)):
            found.append(Statement(number, subject, time))
    return found


def _with_minutes(cell: Any) -> Any:
    """6:00 PM for 6 PM."""
    return re.sub(r"(?i)(?<![\d:.])(\d\d?) ?(?=[ap]\.?m\b)", r"\1:00 ", cell) if isinstance(cell, str) else cell


def _names_a_junction(text: str) -> bool:
    return bool(re.search(r"\w ?[&@+/] ?\w|\w (?:and|at) \w", text)) and not (classes_called(text) or half_in(text))


def _besides(pattern: str, text: str) -> str:
    return " ".join(re.sub(rf"\b(?:{pattern})\b", " ", " ".join(words_of(text))).split())


def half_in(text: str) -> Literal["", "am", "pm", "both"]:
    """Empty unless it names a part of the day, and at most a class besides."""
    words = " ".join(words_of(text))
    morning, afternoon, midday = (re.search(rf"\b(?:{each})\b", words) for each in (_MORNING, _AFTERNOON, _MIDDAY))
    rest = _besides(f"{_MORNING}|{_AFTERNOON}|{_MIDDAY}|{_OF_A_COUNT}", text)
    if not (morning or afternoon or midday) or (rest and not classes_called(rest)) or ":" in text:
        return ""
    return "both" if midday or (morning and afternoon) else "am" if morning else "pm"


def _with_heading(titles: Titles, heading: str) -> Titles:
    """What a sheet's name says, or a title that stands alone in its row."""
    first, _, last = heading.rpartition(" - ")
    titles = _with_place_or_day(titles, first if first and (half_in(last) or classes_called(last)) else heading)
    if first and (not _besides(_OF_A_COUNT, first) or re.search(r"[&@/]|(?i:\bcounts?\b)", first)):
        heading = last  # as in "Count summaries - Heavy vehicles" and "Elm & Oak - PM Peak"
    if half := half_in(heading):
        titles = replace(titles, half_of_day=half)
        heading = _besides(f"{_MORNING}|{_AFTERNOON}|{_MIDDAY}|{_OF_A_COUNT}", heading)
    if "%" in heading or re.search(r"\bpercent", heading.lower()):
        of_what = _besides(_SHARES, heading)
        is_share = not re.search(r"\d", heading) and (not _besides(_OF_A_COUNT, of_what) or classes_called(of_what))
        return replace(titles, classes=frozenset(), part_of_class="", other_unit="percentages") if is_share else titles
    if classes := classes_called(heading):
        return replace(titles, classes=classes, part_of_class=part_of_class(heading), other_unit="")
    return _with_unit(titles, heading)


def _with_unit(titles: Titles, heading: str) -> Titles:
    """What a title says of the numbers or the times below it, if it is about nothing else."""
    rest = _besides(f"{_OF_A_COUNT}|{_OF_NUMBERS}", PER_HOUR.sub("", heading))
    if rest in _OTHER_UNITS:
        return replace(titles, other_unit=_OTHER_UNITS[rest])
    if rest in ("end", "ending", "ends") and re.search(r"(?i)time|period|interval|bin|min|hour", heading):
        return replace(titles, gives_ends=True)
    return replace(titles, gives_rates=True) if not rest and PER_HOUR.search(heading) else titles


def _is_only_streets(heading: str) -> bool:
    """As "Elm & Oak St" and "Elm St at Oak St" are, and "Roadworks at Elm St & Oak St" is not."""
    has_a_sign = bool(re.search("[&@]", heading))
    streets = re.split(" ?[&@/] ?" if has_a_sign else " ?/ ?| at | and ", heading.lower())
    if len(streets) < 2 or any(len(each.split()) > _LONGEST_NAME or _OF_A_SENTENCE.search(each) for each in streets):
        return False
    have_a_kind = [bool(KIND_OF_STREET.search(each)) for each in streets]
    return any(have_a_kind) if has_a_sign else all(have_a_kind)


def _with_place_or_day(titles: Titles, heading: str) -> Titles:
    """What a heading says that is only a site's number, two streets, a date or a weekday."""
    if _SITE.fullmatch(heading) or _is_only_streets(heading):
        return titles if titles.is_named_outright else replace(titles, junction=heading)
    if _DATE.fullmatch(heading):
        return titles if titles.is_dated_outright else replace(titles, date=heading)
    return replace(titles, weekday=heading.lower()) if _WEEKDAY.fullmatch(heading) else titles


def _with_title(titles: Titles, row: Sequence[Any]) -> Titles:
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
    if (key == "class" and classes_called(value)) or (label in ("period", "time period", "peak") and half_in(value)):
        return _with_heading(titles, value)
    if key == "junction" and is_given:
        is_outright = label.startswith(("intersection", "junction"))
        if is_outright or not titles.is_named_outright:
            return replace(titles, junction=value, is_named_outright=is_outright)
    if key == "id" and is_given:
        return replace(titles, id=value)
    if key == "date" and is_given:
        return replace(titles, date=value, is_dated_outright=True)
    time = time_in(_with_minutes(value), is_expected=False)
    if key in ("date", "start") and time and time.date:
        return replace(titles, date=time.date, is_dated_outright=True)
    return titles
