"""Counted traffic, and the words for it. Angles are in degrees, clockwise."""

from dataclasses import dataclass, field
from statistics import fmean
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
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")

BIN = 900  # s
HOUR = 3600


@dataclass(frozen=True, kw_only=True)
class MovementVolume:
    junction: str
    approach: str
    """As in NB."""
    turn: Turn
    way: tuple[str, ...]
    """The ids of its roads through the junction; empty if the network has no such way."""
    rates: tuple[float, ...] | None
    """Vehicles per hour in each quarter of an hour, with their growth; None if it was not counted."""
    shares: dict[str, float] = field(default_factory=dict)
    """Of the vehicles that are no cars, by class."""
    peak_hour_factor: float | None = None
    """As an engineer's file states it."""
    growth: float = 1.0
    """The factor that the counts have been multiplied by."""

    @property
    def hourly(self) -> float | None:
        return None if self.rates is None else fmean(self.rates)

    @property
    def heavy_share(self) -> float:
        return self.shares.get("truck", 0.0) + self.shares.get("bus", 0.0)


@dataclass(frozen=True, kw_only=True)
class Volumes:
    start: float
    """When the counted period begins, in seconds on the scenario's clock."""
    movements: tuple[MovementVolume, ...]


def angle_between(first: float, second: float) -> float:
    """The turn from the first heading to the second, from -180 to 180."""
    return (second - first + 180) % 360 - 180


def compass_name(heading: float) -> str:
    """As in "northeast"."""
    return _COMPASS[round(heading / 45) % len(_COMPASS)]


def approach_heading(heading: float) -> str:
    return min(HEADINGS, key=lambda name: abs(angle_between(HEADINGS[name], heading)))
