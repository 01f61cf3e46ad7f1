"""Whether two spellings name one street, as "N. 1st Ave" and "North 1st Avenue" do, and "1st St" does not."""

import re
from functools import lru_cache
from typing import NamedTuple

from g2ptool.formats.tables import words_of

_KINDS = {
    spelling: spellings.split()[0]
    for spellings in (
        *("street st", "road rd", "avenue ave av", "boulevard blvd", "drive dr", "lane ln"),
        *("way", "parkway pkwy", "highway hwy", "court ct", "place pl"),
    )
    for spelling in spellings.split()
}
_SIDES = {spelling: side for side in ("north", "south", "east", "west") for spelling in (side, side[0])}
_FILLERS = {"off", "on", "ramp", "and", "at", "the"}


class StreetName(NamedTuple):
    words: frozenset[str]
    kind: str = ""
    side: str = ""  # of the town

    def is_in(self, other: "StreetName") -> bool:
        """The other may have more words, or lack its kind or its side."""
        qualifiers = ((self.kind, other.kind), (self.side, other.side))
        disagrees = any(own and others and own != others for own, others in qualifiers)
        return bool(self.words) and self.words <= other.words and not disagrees


@lru_cache(maxsize=65536)
def street_name(text: str) -> StreetName:
    words = words_of(re.sub("['\N{RIGHT SINGLE QUOTATION MARK}]", "", text))
    distinctive = frozenset(words).difference(_KINDS, _SIDES, _FILLERS)
    if not distinctive:  # as in North Street
        return StreetName(frozenset(_KINDS.get(word, word) for word in words if len(words) > 1))
    kind = next((_KINDS[word] for word in reversed(words[1:]) if word in _KINDS), "")
    return StreetName(distinctive, kind, next((_SIDES[word] for word in words if word in _SIDES), ""))


def streets_in(text: str) -> list[StreetName]:
    """As in "Main St & Oak Rd"."""
    return list(map(street_name, re.split(r"&|/|@|\+|,| and | at ", text, flags=re.IGNORECASE)))
