"""The two ways to reach SUMO. libsumo reads values one by one; TraCI subscribes, as each call is a round trip."""

import io
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stdout
from typing import Any, NamedTuple

from g2ptool.errors import SimulatorError

HALTING_SPEED = 0.1  # m/s, as SUMO defines it

Person = tuple[str, str, str, float]
"""Id, edge, next edge and speed."""


class Vehicles(NamedTuple):
    """Those on the road, and how to ask for each value of one by its id."""

    ids: Sequence[str]
    lane: Callable[[str], str]
    position: Callable[[str], float]
    speed: Callable[[str], float]
    route_id: Callable[[str], str]
    route_index: Callable[[str], int]
    stop_state: Callable[[str], int]


class LibsumoLink:
    def __init__(self, command: list[str], watched: Sequence[str] = ()) -> None:
        import libsumo

        self.api: Any = libsumo
        self._compiled = libsumo._libsumo  # each function of the API only calls one of these, at half as much again
        self._signals = watched
        libsumo.start(command)

    def states(self) -> list[str]:
        """Those of the ``watched`` signals."""
        return list(map(self._compiled.trafficlight_getRedYellowGreenState, self._signals))

    def watch_loops(self, loops: Sequence[str]) -> None:
        self._loops = loops

    def idle_times(self) -> Iterator[float]:
        """Of each loop that is watched: the seconds since a vehicle was on it."""
        return map(self._compiled.inductionloop_getTimeSinceDetection, self._loops)

    def loaded(self) -> Sequence[str]:
        """The vehicles loaded in the last call to step."""
        return self.api.simulation.getLoadedIDList()

    def began_a_stop(self) -> Sequence[str]:
        """The vehicles that did in the last call to step."""
        return self.api.simulation.getStopStartingVehiclesIDList()

    def vehicles(self, on_edges: Sequence[str] | None) -> Vehicles:
        """At least those on these edges, or else all."""
        compiled = self._compiled
        if on_edges is None:
            ids = compiled.vehicle_getIDList()
        else:
            ids = [name for edge in on_edges for name in compiled.edge_getLastStepVehicleIDs(edge)]
        return Vehicles(
            ids=ids,
            lane=compiled.vehicle_getLaneID,
            position=compiled.vehicle_getLanePosition,
            speed=compiled.vehicle_getSpeed,
            route_id=compiled.vehicle_getRouteID,
            route_index=compiled.vehicle_getRouteIndex,
            stop_state=compiled.vehicle_getStopState,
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
        self.api.simulation.subscribe([self._codes.VAR_LOADED_VEHICLES_IDS, self._codes.VAR_STOP_STARTING_VEHICLES_IDS])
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

    def began_a_stop(self) -> Sequence[str]:
        return self.api.simulation.getSubscriptionResults()[self._codes.VAR_STOP_STARTING_VEHICLES_IDS]

    def _all(self, domain: int, variables: list[int]) -> dict[str, dict[int, Any]]:
        """A subscription answers at once; cancelling it saves parsing the same answer after every step."""
        simulation = self.api.simulation
        simulation.getAllContextSubscriptionResults().clear()
        simulation.subscribeContext("", domain, 0, variables)
        found = dict(simulation.getContextSubscriptionResults("") or {})
        simulation.unsubscribeContext("", domain, 0)
        return found

    def vehicles(self, on_edges: Sequence[str] | None) -> Vehicles:
        codes = self._codes
        variables = [codes.VAR_LANE_ID, codes.VAR_LANEPOSITION, codes.VAR_SPEED, codes.VAR_ROUTE_ID]
        variables += [codes.VAR_ROUTE_INDEX, codes.VAR_STOPSTATE]
        found = self._all(codes.CMD_GET_VEHICLE_VARIABLE, variables)
        by_variable = ({name: row[key] for name, row in found.items()} for key in variables)
        return Vehicles(list(found), *(values.__getitem__ for values in by_variable))

    def people(self) -> list[Person]:
        edge, following, speed = self._codes.VAR_ROAD_ID, self._codes.VAR_NEXT_EDGE, self._codes.VAR_SPEED
        found = self._all(self._codes.CMD_GET_PERSON_VARIABLE, [edge, following, speed])
        return [(name, row[edge], row[following], row[speed]) for name, row in found.items()]

    def close(self) -> None:
        self.api.close()
        if self.process.returncode:
            raise SimulatorError(f"SUMO ended with status {self.process.returncode}.")
