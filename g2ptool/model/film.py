"""A film of a run: where everybody was at each second, and the streets. It is plain JSON, in the network's metres."""

import re
from typing import NamedTuple, TypedDict

from g2ptool.errors import InputError
from g2ptool.model.clock import read_time

FRAME = 1.0  # s from one frame to the next, unless a step is longer
MOST_SIGHTINGS = 4_000_000  # of one traveller in one frame; more would not fit a page


class FilmWindow(NamedTuple):
    """Seconds on the scenario's clock."""

    begin: float
    end: float
    most_sightings: int
    """The film ends early once it has so many."""


class Track(TypedDict):
    """One traveller's unbroken way. Each list has its first value, and then the change from frame to frame."""

    id: str
    kind: str  # a vehicle class, or "pedestrian"
    length: float
    width: float
    first: int  # frame
    x: list[int]  # dm, of its front
    y: list[int]
    heading: list[int]  # degrees clockwise from north


class DrawnLane(TypedDict):
    width: float
    kind: str  # "road", "path" or "crossing"
    shape: list[float]  # x and y in turn


class DrawnSignal(TypedDict):
    id: str
    name: str  # of its streets; empty if they have none
    heads: list[tuple[int, list[float]]]  # a light's place in the state, and the two ends of its stop line


class Streets(TypedDict):
    lanes: list[DrawnLane]
    junctions: list[list[float]]
    signals: list[DrawnSignal]


class Film(TypedDict):
    begin: float
    period: float
    frames: int
    streets: Streets
    tracks: list[Track]
    lights: dict[str, list[tuple[float, str]]]  # by signal id: each state, with the time from which it shows


def read_window(text: str) -> tuple[float, float]:
    """``BEGIN-END``, each a time on the scenario's clock."""
    found = re.fullmatch(r"([^-\N{EN DASH}]+)[-\N{EN DASH}]([^-\N{EN DASH}]+)", text.strip())
    try:
        begin, end = (read_time(each.strip()) for each in (found.groups() if found else ()))
    except ValueError:
        raise InputError(f"The replay's window reads like 07:30-07:40 or 600-1200, not {text!r}.") from None
    if end <= begin:
        raise InputError(f"The replay's window {text} must end after it begins.")
    return begin, end


def overlaps(window: tuple[float, float], *, begin: float, end: float | None) -> bool:
    return window[1] > begin and (end is None or window[0] < end)


def require_overlap(window: tuple[float, float], *, begin: float, end: float | None) -> None:
    if not overlaps(window, begin=begin, end=end):
        until = "on" if end is None else f"to {end:.10g} s"
        raise InputError(
            f"The replay's window, {window[0]:.10g} to {window[1]:.10g} s, is outside the run, which goes from "
            f"{begin:.10g} s {until}. Give times on the scenario's own clock."
        )


def cut(film: Film, *, frames: int) -> Film:
    """Its first so many frames."""

    def shortened(track: Track) -> Track:
        kept = frames - track["first"]
        return {**track, "x": track["x"][:kept], "y": track["y"][:kept], "heading": track["heading"][:kept]}

    end = film["begin"] + frames * film["period"]
    return {
        **film,
        "frames": min(frames, film["frames"]),
        "tracks": [shortened(track) for track in film["tracks"] if track["first"] < frames],
        "lights": {signal: [each for each in own if each[0] < end] for signal, own in film["lights"].items()},
    }
