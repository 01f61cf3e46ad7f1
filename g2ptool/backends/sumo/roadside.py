"""Between SUMO and the cabinets that run beside it: loops and push buttons in, and lights out."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate
from xml.etree.ElementTree import Element

import numpy as np

from g2ptool.backends.base import CabinetRack, Loop
from g2ptool.backends.sumo.link import LibsumoLink, TraciLink
from g2ptool.formats.xml_out import element

# SUMO's loop misses a vehicle that starts wholly on it, or that changes lanes onto it. A short one then finds it.
SHORT_LOOP = 4.0  # m
MEMORY = 60  # s for which a loop keeps its vehicles; asking after them takes longer the more it has
JUST_LEFT = 1e-3  # s; the least that a vehicle stays on a loop


def _loops_of(zones: Sequence[Sequence[Loop]]) -> list[dict[str, Loop]]:
    """By zone, and by SUMO's id."""
    found = []
    for number, zone in enumerate(zones):
        long_ones = (loop for loop in zone if loop.length > 1.5 * SHORT_LOOP)
        ends = [Loop(loop.lane, loop.start + loop.length - SHORT_LOOP, SHORT_LOOP) for loop in long_ones]
        found.append({f"g2ptool.{number}.{part}": loop for part, loop in enumerate([*zone, *ends])})
    return found


def loop_elements(cabinets: CabinetRack) -> Iterator[Element]:
    """For an additional file. Each ends a little short, as SUMO refuses one that reaches past its lane."""
    for loops in _loops_of(cabinets.zones):
        for name, (lane, start, length) in loops.items():
            where = {"lane": lane, "pos": round(start, 2), "length": round(max(length - 0.02, 0.0), 2)}
            yield element("inductionLoop", {"id": name, **where, "period": MEMORY, "file": "NUL"})


def at_crossings(
    people: Sequence[tuple[str, str, str, float]], kerbs: Mapping[tuple[str, str], int]
) -> Iterator[tuple[str, str, int, bool, float]]:
    """Of each person on or before a crossing: id, crossing, movement, whether at the kerb, and speed."""
    for name, edge, following, speed in people:
        crossing = edge if ("", edge) in kerbs else following
        movement = kerbs.get((edge, crossing), kerbs.get(("", crossing)))
        if movement is not None:
            yield name, crossing, movement, crossing != edge, speed


class Roadside:
    def __init__(self, link: LibsumoLink | TraciLink, cabinets: CabinetRack, *, step: float) -> None:
        self._link, self.cabinets, self._step = link, cabinets, step
        self._zones = list(map(list, _loops_of(cabinets.zones)))
        self._loops = [name for zone in self._zones for name in zone]
        self._first_loops = np.array([0, *accumulate(map(len, self._zones))][:-1], np.int64)
        self._is_occupied = np.zeros(len(self._zones), bool)
        self._read_at: float | None = None
        link.watch_loops(self._loops)

    def step(self, time: float, *, waiting: Collection[int]) -> float:
        """Set the lights, and return when that is next due. People are ``waiting`` at those crossings."""
        self.read_loops(time)
        self.cabinets.see_people(waiting, time)
        for signal, state in self.cabinets.step(time):
            self._link.api.trafficlight.setRedYellowGreenState(self.cabinets.signals[signal], state)
        return self.cabinets.next_step(time)

    def read_loops(self, time: float) -> None:
        """A vehicle may have come and gone within the last step. A gap within it, between two vehicles, is not seen."""
        if time == self._read_at or not self._zones or not self.cabinets.needs_detectors(time):
            return
        self._read_at = time
        idle = np.minimum.reduceat(np.fromiter(self._link.idle_times(), float, len(self._loops)), self._first_loops)
        was_occupied, self._is_occupied = self._is_occupied, idle <= 0
        changed = np.flatnonzero(np.where(was_occupied, ~self._is_occupied, idle < self._step - JUST_LEFT))
        for zone, seconds, was_on in zip(changed.tolist(), idle[changed].tolist(), was_occupied[changed], strict=True):
            left_at = time - min(seconds, self._step)
            if not was_on:
                self.cabinets.detect(zone, self._entered_at(zone, time, left_at=left_at), is_on=True)
            if seconds > 0:
                self.cabinets.detect(zone, left_at, is_on=False)

    def _entered_at(self, zone: int, time: float, *, left_at: float) -> float:
        vehicles_on = self._link.api.inductionloop.getVehicleData
        entries = [entry for name in self._zones[zone] for _, _, entry, _, _ in vehicles_on(name)]
        return min(max(min(entries, default=time), time - self._step + JUST_LEFT), left_at - JUST_LEFT)
