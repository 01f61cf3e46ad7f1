"""A cabinet's vehicle detectors. Times are in seconds, and lengths in metres."""

from typing import NamedTuple

USUAL_DETECTOR_LENGTH = 15.0  # back from the stop line; about 50 ft
FIRST_CAR = 5.5  # before the stop line, within which a detector lies under the first car that waits there


class Channel(NamedTuple):
    """One detector in one lane, and what it does to its phases. Channels are numbered from 1, in their plan's order."""

    lane: str
    """The id of the lane at the stop line."""
    phases: tuple[int, ...]
    setback: float = 0.0
    """From the stop line to its nearer end."""
    length: float = USUAL_DETECTOR_LENGTH
    calls: bool = True
    extends: bool = True
    locks: bool = False
    """Its call stays until the phase is served. Otherwise it goes with the vehicle."""
    delay: float = 0.0
    """For which a vehicle must stay on it to place a call."""
    carryover: float = 0.0
    """For which it goes on extending a green after the vehicle has left."""
    queue_time: float = 0.0
    """If not 0, it extends only this first part of a green."""
    switch_phase: int = 0
    """If not 0, the phase that it extends while its own are not green."""
