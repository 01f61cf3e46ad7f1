"""Filming a SUMO run. It runs in the worker process."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from g2ptool.backends.sumo.vehicle_reader import Numbering
from g2ptool.model.film import FRAME, DrawnLane, DrawnSignal, Film, FilmWindow, Streets, Track
from g2ptool.model.geometry import Point

NEVER = 10**15  # a tick
PERSON = "pedestrian", 0.6, 0.6  # its kind, and its length and width in metres
OFF_THE_MAP = -1e9  # SUMO puts a vehicle that it is teleporting further away than this


class Camera:
    """A frame has the time that SUMO's own outputs give it, which is that at which its step began."""

    def __init__(self, api: Any, window: FilmWindow, *, begin: float, step: float) -> None:
        self._api, self._most = api, window.most_sightings
        first = max(math.ceil((window.begin - begin) / step - 1e-6), 0)
        self._ticks_per_frame = max(round(FRAME / step), 1)
        self._begin, self._period = round(begin + first * step, 3), self._ticks_per_frame * step
        self._most_frames = (window.end - self._begin) / self._period - 1e-6
        self.next_tick = first + 1
        """When ``take_frame`` is due."""
        self._frames, self._numbers = 0, Numbering()
        self._travellers: list[tuple[str, str, float, float]] = []
        self._sightings = array("d")  # traveller, frame, x, y and heading, in turn

    def take_frame(self) -> None:
        vehicle, person = self._api.vehicle, self._api.person
        for name in vehicle.getIDList():
            if (number := self._numbers[f"vehicle {name}"]) == len(self._travellers):
                size = vehicle.getLength(name), vehicle.getWidth(name)
                self._travellers.append((name, vehicle.getVehicleClass(name), *size))
            self._sightings.extend((number, self._frames, *vehicle.getPosition(name), vehicle.getAngle(name)))
        for name in (each for each in person.getIDList() if not person.getVehicle(each)):
            if (number := self._numbers[f"person {name}"]) == len(self._travellers):
                self._travellers.append((name, *PERSON))
            self._sightings.extend((number, self._frames, *person.getPosition(name), 0))
        self._frames += 1
        is_over = self._frames >= self._most_frames or len(self._sightings) >= 5 * self._most
        self.next_tick = NEVER if is_over else self.next_tick + self._ticks_per_frame

    def film(self, signals: Sequence[str], *, left_hand: bool) -> Film:
        """Still without its lights."""
        return Film(
            begin=self._begin,
            period=self._period,
            frames=self._frames,
            streets=_streets(self._api, signals, left_hand=left_hand),
            tracks=list(self._tracks()),
            lights={},
        )

    def _tracks(self) -> Iterator[Track]:
        rows = np.frombuffer(self._sightings).reshape(-1, 5)
        rows = rows[rows[:, 2] > OFF_THE_MAP]
        rows = np.rint(rows[np.argsort(rows[:, 0], kind="stable")] * [1, 1, 10, 10, 1]).astype(np.int64)
        breaks = np.flatnonzero((np.diff(rows[:, 0]) != 0) | (np.diff(rows[:, 1]) != 1)) + 1
        for own in np.split(rows, breaks) if len(rows) else ():
            name, kind, length, width = self._travellers[own[0, 0]]
            x, y, heading = np.diff(own[:, 2:], axis=0, prepend=0).T.tolist()
            yield Track(id=name, kind=kind, length=length, width=width, first=int(own[0, 1]), x=x, y=y, heading=heading)


def _flat(points: Sequence[Point]) -> list[float]:
    return [round(value, 1) for point in points for value in point]


def _streets(api: Any, signals: Sequence[str], *, left_hand: bool) -> Streets:
    lanes = []
    for name in api.lane.getIDList():
        is_inside = name.startswith(":")
        if not is_inside or _is_a_crossing(name):
            is_for_people = api.lane.getAllowed(name) == ("pedestrian",)
            kind = "crossing" if is_inside else "path" if is_for_people else "road"
            lanes.append(DrawnLane(width=api.lane.getWidth(name), kind=kind, shape=_flat(api.lane.getShape(name))))
    junctions = (api.junction.getShape(name) for name in api.junction.getIDList() if not name.startswith(":"))
    return Streets(
        lanes=lanes,
        junctions=[_flat(shape) for shape in junctions if len(shape) > 2],
        signals=[_signal(api, name, left_hand=left_hand) for name in signals],
    )


def _is_a_crossing(lane: str) -> bool:
    """SUMO calls one :junction_c0_0."""
    return lane.startswith(":") and lane.rsplit("_", 2)[1].startswith("c")


def _signal(api: Any, name: str, *, left_hand: bool) -> DrawnSignal:
    """The lights of one lane share its stop line, from the kerb side on. A crossing has its light at both ends."""
    heads, lights_of = [], defaultdict(list)
    for light, links in enumerate(api.trafficlight.getControlledLinks(name)):
        for from_lane, to_lane, _ in links:
            if _is_a_crossing(to_lane):
                shape, width = api.lane.getShape(to_lane), api.lane.getWidth(to_lane)
                heads += [(light, _flat(_line_across(way, width))) for way in (shape, shape[::-1])]
            elif not from_lane.startswith(":"):
                lights_of[from_lane].append(light)
    for lane, lights in lights_of.items():
        right, left = _line_across(api.lane.getShape(lane), api.lane.getWidth(lane))
        kerb_side, far_side = (left, right) if left_hand else (right, left)
        parts = pairwise(np.linspace(kerb_side, far_side, len(lights) + 1).tolist())
        heads += [(light, _flat(ends)) for light, ends in zip(lights, parts, strict=True)]
    streets = dict.fromkeys(api.edge.getStreetName(api.lane.getEdgeID(lane)) for lane in lights_of)
    return DrawnSignal(id=name, name=" / ".join(filter(None, streets)), heads=heads)


def _line_across(shape: Sequence[Point], width: float) -> tuple[Point, Point]:
    """At the end of a lane, from its right to its left."""
    (from_x, from_y), (x, y) = shape[-2:]
    angle = math.atan2(y - from_y, x - from_x)
    to_left_x, to_left_y = -math.sin(angle) * width / 2, math.cos(angle) * width / 2
    return (x - to_left_x, y - to_left_y), (x + to_left_x, y + to_left_y)
