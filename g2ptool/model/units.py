"""The units that a reader sees. Files and code are always in metres and seconds."""

import re
from typing import Literal, NamedTuple, cast, get_args

from g2ptool.errors import InputError

FOOT, MILE_PER_HOUR, KILOMETRE_PER_HOUR = 0.3048, 0.44704, 1 / 3.6

_LENGTH = re.compile(r"(?:(?<=last )|(?<=within ))([\d.]+) m\b|([\d.]+) m(?= long| from)")

UnitSystem = Literal["us", "si"]


class Units(NamedTuple):
    length: str
    metres: float  # in one of them
    speed: str
    metres_per_second: float

    def of_length(self, metres: float | None) -> float | None:
        return None if metres is None else metres / self.metres

    def length_in_words(self, metres: float) -> str:
        return f"{metres / self.metres:,.0f} {self.length}"

    def in_sentence(self, text: str) -> str:
        """One of our own, which gives its lengths in metres."""
        return (
            text
            if self.metres == 1
            else _LENGTH.sub(lambda found: self.length_in_words(float(found[1] or found[2])), text)
        )

    def speed_in_words(self, metres_per_second: float) -> str:
        return f"{metres_per_second / self.metres_per_second:.0f} {self.speed}"


UNITS: dict[UnitSystem, Units] = {
    "us": Units("ft", FOOT, "mph", MILE_PER_HOUR),
    "si": Units("m", 1.0, "km/h", KILOMETRE_PER_HOUR),
}


def has_a_length(text: str) -> bool:
    return bool(_LENGTH.search(text))


def unit_system(chosen: str | None) -> UnitSystem | None:
    if chosen is not None and chosen.lower() not in get_args(UnitSystem):
        raise InputError(f"--units is us or si, not {chosen!r}.")
    return cast(UnitSystem, chosen.lower()) if chosen else None
