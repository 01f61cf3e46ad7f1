"""Between CityFlow and the cabinets that run beside it. The engine has no loops, so they are read off its vehicles."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from g2ptool.backends.base import CabinetRack, Loop
from g2ptool.backends.cityflow.lights import JunctionPhases


class Cabinets(NamedTuple):
    """Times are in seconds, and lengths in metres."""

    rack: CabinetRack
    zones: Sequence[Sequence[Loop]]  # in the engine's lanes
    junctions: Mapping[int, Sequence[JunctionPhases]]  # by signal
    vehicle_lengths: Mapping[str, float]
    begin: float
    step: float


class Roadside:
    def __init__(self, engine: Any, cabinets: Cabinets) -> None:
        self._engine, self._cabinets, self.rack = engine, cabinets, cabinets.rack
        self._is_occupied = [False] * len(cabinets.zones)
        self.rack.start({})

    def time_at(self, tick: int) -> float:
        return round(self._cabinets.begin + tick * self._cabinets.step, 3)

    def step(self, tick: int) -> list[tuple[int, int, str]]:
        """Set the lights, and return each that changes: the tick, the signal and its state."""
        time = self.time_at(tick)
        if self._is_occupied and self.rack.needs_detectors(time):
            self._read_loops(time)
        changes = self.rack.step(time)
        for signal, state in changes:
            for junction in self._cabinets.junctions[signal]:
                self._engine.set_tl_phase(junction.name, junction.number_for(state))
        return [(tick, signal, state) for signal, state in changes]

    def _read_loops(self, time: float) -> None:
        """A vehicle counts with the way that it is about to drive in this step, so that none jumps a short loop."""
        on_lane, fronts = self._engine.get_lane_vehicles(), self._engine.get_vehicle_distance()
        speeds, lengths = self._engine.get_vehicle_speed(), self._cabinets.vehicle_lengths

        def covers(vehicle: str, loop: Loop) -> bool:
            reach = fronts[vehicle] + speeds[vehicle] * self._cabinets.step
            return reach >= loop.start and fronts[vehicle] - lengths[vehicle] <= loop.start + loop.length

        for number, zone in enumerate(self._cabinets.zones):
            is_on = any(each in fronts and covers(each, loop) for loop in zone for each in on_lane[loop.lane])
            if is_on != self._is_occupied[number]:
                self._is_occupied[number] = is_on
                self.rack.detect(number, time, is_on=is_on)
