"""What a light can show. A *state* is a string with one letter per light of a signal, in SUMO's alphabet."""

from enum import IntEnum
from functools import lru_cache

PROTECTED = "GO"
PERMITTED = "go"
GREEN = PROTECTED + PERMITTED
YELLOW = "yY"
RED = "r"
RED_YELLOW = "u"
TURN_ON_RED = "s"  # stop, then go if the way is clear
SWITCHED_OFF = "oO"
STATE_ALPHABET = GREEN + YELLOW + RED + TURN_ON_RED + RED_YELLOW

Pairs = frozenset[tuple[int, int]]
"""Pairs of lights, by their positions in the state."""


class Right(IntEnum):
    """A light's right of way. The higher is the better."""

    NONE = 0
    PERMITTED = 1
    """May go, but gives way to traffic that conflicts with it."""
    PROTECTED = 2


def right_of_way(letter: str) -> Right:
    return Right.PROTECTED if letter in PROTECTED else Right.PERMITTED if letter in PERMITTED else Right.NONE


def showing(state: str, letters: str) -> frozenset[int]:
    """The lights that show any of these letters."""
    return frozenset(light for light, letter in enumerate(state) if letter in letters)


@lru_cache(maxsize=4096)
def greens(state: str) -> frozenset[int]:
    return showing(state, GREEN)
