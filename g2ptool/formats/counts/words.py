"""What the words in a count sheet's headers mean."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from g2ptool.formats.tables import words_of
from g2ptool.model.volumes import HEADINGS, TURN_ANGLES, Turn, angle_between, approach_heading

Classes = frozenset[str]
ALL: Classes = frozenset({"all"})
UNCOUNTED = "uncounted"  # the class of what the user wants left out
PEOPLE = ("pedestrian", "child")
KIND_OF_CLASS = {
    **dict.fromkeys(("all", "car", "van", "pickup", "motorcycle", "other vehicle"), "car"),
    **dict.fromkeys(("truck", "articulated truck"), "truck"),
    "bus": "bus",
}
"""The motor vehicles, and what each is in a simulation."""

Key = Literal[
    "junction",
    "id",
    "date",
    "start",
    "end",
    "am pm",
    "part of day",
    "approach",
    "exit",
    "street",
    "turn",
    "lane",
    "class",
    "count",
    "latitude",
    "longitude",
]

_CLASSES = {  # the first that fits takes its words
    "van": r"light (?:goods|trucks?|commercial)|(?:work )?vans?|lgvs?|lcvs?",
    "pickup": r"pick ?ups?(?: trucks?)?",
    "articulated truck": r"(?:articulated|semis?|tractor trailers?|combination)(?: trucks?)?|ogv ?2",
    "truck": r"(?:single unit|heavy goods|heavy|medium|\d ?axles?)(?: trucks?)?|trucks?|heavies|mediums|"
    r"lorr(?:y|ies)|hg?vs?|ogv ?1?",
    "bus": r"bus(?:s?es)?|coach(?:es)?|psvs?",
    "motorcycle": r"motor ?(?:cycles?|bikes?)|mcl?",
    "bicycle": r"(?:pedal )?(?:bi)?cycles?|bikes?|(?:bi)?cyclists?|pcl",
    "car": r"(?:passenger )?cars?|lights?|passenger|autos?|taxis?|pc",
    "pedestrian": r"peds?|pedestrians?|people",
    "child": r"kids?|child(?:ren)?",
    "other vehicle": r"motori[sz]ed|others?",
    UNCOUNTED: UNCOUNTED,
}
_PART_OF_A_CLASS = re.compile(r"\b(?:medium|heavy trucks?|\d ?axle|taxi)")
_FILLERS = (
    r"(?:on|in) (?:the )?road|and|on|in|the|vehicles?|veh|class(?:es)?|groups?|printed|only|counts?|volumes?|vol|"
    r"turns?|data"
)
_TURNS: dict[Turn, str] = {
    "crossing": r"crossings?|cross ?walks?|xwalk|cc?w",
    "u-turn": r"u ?(?:turns?|trns?|tns?|t)|u",
    "hard left": r"(?:hard|sharp) l(?:eft|t)?|(?:left|l) ?2",
    "hard right": r"(?:hard|sharp) r(?:ight|t)?|(?:right|r) ?2",
    "bear left": r"(?:bear|slight|soft) l(?:eft|t)?",
    "bear right": r"(?:bear|slight|soft) r(?:ight|t)?",
    "left": r"left|lt|l",
    "through": r"through|thru|thr|th|straight(?: ahead| on)?|ahead|str|t",
    "right": r"right(?: turns?)? on red|rtor|right|rght|rt|r",
    "any": r"any",
}
_POINT = r"(north ?east|north ?west|south ?east|south ?west|north|south|east|west|ne|nw|se|sw|n|s|e|w)"
_LEG = r"(?:appr|approach|leg|arm|entry)"
_BOUND = re.compile(rf"\b{_POINT} ?(?:bound|b)\b")
_FROM = re.compile(rf"\b(?:from(?: the)?|{_LEG}) {_POINT}\b(?! ?bound)|\b{_POINT} {_LEG}\b")
_TO = re.compile(rf"\bto(?: the)? {_POINT}(?: {_LEG}| ?bound|b)?$")
_CODE = re.compile(r"\b([nsew]b|[ns][ew]b?)(u|ut|l2?|lt|t|th|r2?|rt|peds?)\b")
_SUMS = re.compile(
    r"\b(totals?|tot|sum|subtotal|all|combined|hour|hourly|hr|rolling|phf|peak|percent|average|factor|pcus?|pces?)\b"
)
_TOTAL = re.compile(r"\b(?:totals?|tot|sum|subtotal)$")
KIND_OF_STREET = re.compile(
    r"\b(?:road|rd|street|st|avenue|ave?|drive|dr|way|boulevard|blvd|parkway|pkwy|highway|hwy|place|court|terrace)\b"
)
PER_HOUR = re.compile(r"\b(?:vph|veh(?:icles|s)? ?(?:/|per) ?h(?:r|our)?)\b", re.IGNORECASE)
_NO_APPROACH = re.compile(r"\b(unassigned|unknown)\b")


class Meaning(NamedTuple):
    """Of one header cell. What it does not say is empty."""

    approach: str = ""
    point: str = ""  # a bare point of the compass, as the approach that is bound there
    turn: Turn | None = None
    detail: str = ""  # what tells two columns of one turn apart, as the ways across a crossing
    classes: Classes = frozenset()
    exit: str = ""  # where the traffic leaves, as the approach that is bound there
    is_sum: bool = False
    is_unassigned: bool = False
    is_unknown: bool = False

    @property
    def says_something(self) -> bool:
        return any(self[:-1])


def _bound_for(point: str) -> str:
    return "".join(part[0] for part in re.findall(r"north|south|east|west|[nsew]", point)).upper() + "B"


def opposite(approach: str) -> str:
    return approach_heading(HEADINGS[approach] + 180)


def turn_between(approach: str, leaves: str) -> Turn:
    """Of traffic that comes on an approach, and leaves in the direction of another."""
    angle = angle_between(HEADINGS[approach], HEADINGS[leaves])
    return min(TURN_ANGLES, key=lambda turn: abs(angle_between(angle, TURN_ANGLES[turn])))


def _without(pattern: str, text: str) -> tuple[bool, str]:
    rest, times = re.subn(rf"\b(?:{pattern})\b", " ", text)
    return bool(times), " ".join(rest.split())


def _classes_in(text: str) -> tuple[Classes, str]:
    found = set()
    for name, pattern in _CLASSES.items():
        is_there, text = _without(pattern, text)
        if is_there:
            found.add(name)
    return frozenset(found), text


def classes_called(title: object) -> Classes:
    """Empty unless the title is about classes and nothing else, as "Cars & Trucks" is, and "Van Buren St" is not."""
    classes, rest = _classes_in(" ".join(words_of(title)))
    is_total, rest = _without(r"totals?|all|combined|sum", _without(rf"{_FILLERS}|cross ?walks?", rest)[1])
    return frozenset() if rest else classes or (ALL if is_total else frozenset())


@lru_cache(maxsize=4096)
def part_of_class(title: str) -> str:
    """What tells two tables of one class apart, as "2 axle" and "3 axle" do. Their counts are added."""
    return " ".join(_PART_OF_A_CLASS.findall(" ".join(words_of(title))))


@lru_cache(maxsize=4096)
def meaning_of(cell: str) -> Meaning:
    text = re.sub(r"^([nsew])([ltru])$", r"\1b\2", " ".join(words_of(PER_HOUR.sub("", cell))))
    text = _CODE.sub(lambda found: f"{found[1].removesuffix('b')}b {found[2]}", text)
    approach = point = leaves = ""
    if found := _TO.search(text):  # in "North to East", North can only be where it comes from
        leaves, text = _bound_for(found[1]), re.sub(rf"^{_POINT} $", r"from \1", text[: found.start()]).strip()
    if found := _FROM.search(text):
        approach = opposite(_bound_for(found[1] or found[2]))
    elif found := max(_BOUND.finditer(text), key=lambda each: ("bound" in each[0], each.start()), default=None):
        # In "I-80 EB Off-Ramp Southbound", the first is a part of the street's name.
        approach = _bound_for(found[1])
    elif found := re.match(rf"{_POINT}\b", text):
        point = _bound_for(found[1])
    rest = text.replace(found[0], " ", 1) if found else text
    classes, rest = _classes_in(rest)
    turn: Turn | None = None
    for name, pattern in _TURNS.items():
        is_there, rest = _without(pattern, rest)
        if is_there and not turn:
            turn = name
    is_sum, is_unassigned = bool(_SUMS.search(rest)) or "%" in cell, bool(_NO_APPROACH.search(rest))
    is_a_name = (approach and len(rest.split()) > 1 and _FROM.search(text)) or KIND_OF_STREET.search(rest)
    if is_a_name and not (_TOTAL.search(rest) or "%" in cell):  # as Peak Road is
        is_sum = is_unassigned = False
    if _without(_FILLERS, rest)[1] and not (is_sum or is_unassigned):
        return Meaning(approach=approach, is_unknown=True)  # the other words are a street's name
    if not turn and classes and classes <= set(PEOPLE):
        turn = "crossing"
    on_red = "on red" if re.search(r"rtor|on red", text) else ""
    detail = text if turn == "crossing" else on_red + part_of_class(text)
    return Meaning(approach, point, turn, detail, classes, leaves, is_sum, is_unassigned)


def street_in(cell: str) -> str:
    """As "Main St" in "Main St, From North"."""
    direction = rf"(?:from(?: the)? {_POINT}|{_POINT}[ -]?bound|[nsew]b)"
    found = re.fullmatch(rf"(.{{2,60}}?)[\s,:(-]+{direction}\)?", cell.strip(), flags=re.IGNORECASE | re.DOTALL)
    return " ".join(found[1].split()) if found else ""


_KEYS: dict[Key, str] = {
    "id": r"(?:intersection|int|junction|node|signal|site|location) ?(?:id|no|number)|node|id intersection",
    "junction": r"(?:intersection|junction|location|site|study)(?: ?name)?|"
    r"(?:name(?: of)?|nom) (?:intersection|junction)",
    "am pm": r"am pm|ampm",
    "lane": r"lane(?: no| number| id)?",
    "latitude": r"lat(?:itude)?",
    "longitude": r"lon(?:gitude)?|lng|long",
    "date": r"(?:count |start |survey |study )?date(?: of count| counted)?|day",
    "end": r"(?:(?:time|period|interval|bin|\d+ min\w*) )*(?:end|ends|ending|to|finish|until)"
    r"(?: ?time| at| of (?:period|interval|bin))?",
    "start": r"(?:\d+ min\w* )?(?:(?:count |local )?(?:time|period|interval|bin|dt|date|start|starts|starting|begin|"
    r"beginning|stamp|of|day|at) ?)+",
    "approach": r"(?:entry |travel |approach )?(?:direction|dir)|approach|leg|arm|"
    r"(?:from|entry|origin)(?: arm| leg)?",
    "exit": r"(?:exit|destination)(?: direction| dir| leg| arm)?|to (?:arm|leg)",
    "turn": r"(?:turn(?:ing)?|movement|mvmt|maneuver|manoeuvre)(?: type| movement)?",
    "class": r"(?:vehicle |veh )?(?:class|classification|category)|(?:vehicle|veh) type|mode",
    "count": r"(?:vehicle )?(?:counts?|volumes?)|vol|(?:number of )?vehicles|qty|quantity|value|flow",
}


@lru_cache(maxsize=4096)
def key_of(cell: str) -> Key | None:
    """What a column or a title of that name gives for all the counts beside it."""
    text = " ".join(words_of(re.sub(r"(?i)\((?!.*\bend).*\)", "", PER_HOUR.sub("", cell[:80]))))
    return next((key for key, pattern in _KEYS.items() if re.fullmatch(pattern, text)), None)


def names_the_leg(label: str) -> bool:
    """Whether "North" under or beside this label is where traffic comes from."""
    return bool(
        re.fullmatch(rf"{_LEG}|(?:from|entry|origin)(?: leg| arm)?|entry dir(?:ection)?", " ".join(words_of(label)))
    )
