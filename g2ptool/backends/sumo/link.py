"""The two ways to reach SUMO. libsumo reads values one by one; TraCI subscribes, as each call is a round trip."""

import io
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from typing import Any

from g2ptool.errors import SimulatorError

HALTING_SPEED = 0.1  # m/s, as SUMO defines it
_STOPPED = 1  # the lowest bit of a vehicle's stop state

Vehicles = tuple[Sequence[str], list[str], list[float], list[float], list[str], list[int], list[bool]]
"""Ids, lanes, positions, speeds, route ids, route indices, and whether each is at a scheduled stop."""
Person = tuple[str, str, str, float]
"""Id, edge, next edge and speed."""


class LibsumoLink:
    def __init__(self, command: list[str], watched: Sequence[str] = ()) -> None:
        import libsumo

        self.api: Any = libsumo
        self._signals = watched
        libsumo.start(command)

    def states(self) -> list[str]:
        """Those of the ``watched`` signals."""
        return list(map(self.api.trafficlight.getRedYellowGreenState, self._signals))

    def watch_loops(self, loops: Sequence[str]) -> None:
        self._loops = loops

    def idle_times(self) -> Iterator[float]:
        """Of each loop that is watched: the seconds since a vehicle was on it."""
        return map(self.api.inductionloop.getTimeSinceDetection, self._loops)

    def loaded(self) -> Sequence[str]:
        """The vehicles loaded in the last call to step."""
        return self.api.simulation.getLoadedIDList()

    def vehicles(self) -> Vehicles:
        vehicle = self.api.vehicle
        ids = vehicle.getIDList()
        speeds = list(map(vehicle.getSpeed, ids))
        at_stop = [
            speed < HALTING_SPEED and bool(vehicle.getStopState(name) & _STOPPED)
            for name, speed in zip(ids, speeds, strict=True)
        ]
        return (
            ids,
            list(map(vehicle.getLaneID, ids)),
            list(map(vehicle.getLanePosition, ids)),
            speeds,
            list(map(vehicle.getRouteID, ids)),
            list(map(vehicle.getRouteIndex, ids)),
            at_stop,
        )

    def people(self) -> list[Person]:
        person = self.api.person
        return [
            (name, edge, person.getNextEdge(name), person.getSpeed(name))
            for name in person.getIDList()
            if (edge := person.getRoadID(name)).startswith(":")  # SUMO's mark for the inside of a junction
        ]

    def close(self) -> None:
        self.api.close()


class TraciLink:
    def __init__(self, command: list[str], watched: Sequence[str]) -> None:
        import traci
        from sumolib.miscutils import getFreeSocketPort

        self._codes, self._signals = traci.constants, watched
        port = getFreeSocketPort()
        self.process = subprocess.Popen([*command, "--remote-port", str(port)], stdin=subprocess.DEVNULL)
        with redirect_stdout(io.StringIO()):  # it prints each try, and tries for as long as SUMO lives
            self.api: Any = traci.connect(port, sys.maxsize, "127.0.0.1", self.process, waitBetweenRetries=0.02)
        self.api.simulation.subscribe([self._codes.VAR_LOADED_VEHICLES_IDS])
        for signal in watched:
            self.api.trafficlight.subscribe(signal, [self._codes.TL_RED_YELLOW_GREEN_STATE])

    def states(self) -> list[str]:
        results = self.api.trafficlight.getAllSubscriptionResults()
        return [results[signal][self._codes.TL_RED_YELLOW_GREEN_STATE] for signal in self._signals]

    def watch_loops(self, loops: Sequence[str]) -> None:
        self._loops = loops
        for loop in loops:
            self.api.inductionloop.subscribe(loop, [self._codes.LAST_STEP_TIME_SINCE_DETECTION])

    def idle_times(self) -> Iterator[float]:
        results = self.api.inductionloop.getAllSubscriptionResults()
        return (results[loop][self._codes.LAST_STEP_TIME_SINCE_DETECTION] for loop in self._loops)

    def loaded(self) -> Sequence[str]:
        return self.api.simulation.getSubscriptionResults()[self._codes.VAR_LOADED_VEHICLES_IDS]

    def _all(self, domain: int, variables: list[int]) -> dict[str, dict[int, Any]]:
        """A subscription answers at once; cancelling it saves parsing the same answer after every step."""
        simulation = self.api.simulation
        simulation.getAllContextSubscriptionResults().clear()
        simulation.subscribeContext("", domain, 0, variables)
        found = dict(simulation.getContextSubscriptionResults("") or {})
        simulation.unsubscribeContext("", domain, 0)
        return found

    def vehicles(self) -> Vehicles:
        codes = self._codes
        variables = [codes.VAR_LANE_ID, codes.VAR_LANEPOSITION, codes.VAR_SPEED, codes.VAR_ROUTE_ID]
        variables += [codes.VAR_ROUTE_INDEX, codes.VAR_STOPSTATE]
        found = self._all(codes.CMD_GET_VEHICLE_VARIABLE, variables)
        lanes, positions, speeds, routes, legs, stops = ([row[key] for row in found.values()] for key in variables)
        at_stop = [speed < HALTING_SPEED and bool(stop & _STOPPED) for speed, stop in zip(speeds, stops, strict=True)]
        return list(found), lanes, positions, speeds, routes, legs, at_stop

    def people(self) -> list[Person]:
        edge, following, speed = self._codes.VAR_ROAD_ID, self._codes.VAR_NEXT_EDGE, self._codes.VAR_SPEED
        found = self._all(self._codes.CMD_GET_PERSON_VARIABLE, [edge, following, speed])
        return [(name, row[edge], row[following], row[speed]) for name, row in found.items()]

    def close(self) -> None:
        self.api.close()
        if self.process.returncode:
            raise SimulatorError(f"SUMO ended with status {self.process.returncode}.")
