"""The words for counted traffic. Angles are in degrees, clockwise."""

from typing import Literal

Turn = Literal[
    "hard left", "left", "bear left", "through", "bear right", "right", "hard right", "u-turn", "any", "crossing"
]
"""A count of all that come on an approach has the turn "any"."""

TURN_ANGLES: dict[Turn, float] = {
    "hard left": -135,
    "left": -90,
    "bear left": -45,
    "through": 0,
    "bear right": 45,
    "right": 90,
    "hard right": 135,
    "u-turn": 180,
}
HEADINGS = {"NB": 0, "NEB": 45, "EB": 90, "SEB": 135, "SB": 180, "SWB": 225, "WB": 270, "NWB": 315}
"""An approach is named by where its traffic is bound: NB comes from the south."""

BIN = 900  # s
HOUR = 3600


def angle_between(first: float, second: float) -> float:
    """The turn from the first heading to the second, from -180 to 180."""
    return (second - first + 180) % 360 - 180


def approach_heading(heading: float) -> str:
    return min(HEADINGS, key=lambda name: abs(angle_between(HEADINGS[name], heading)))
