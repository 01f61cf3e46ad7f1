"""The part of the SUMO backend that runs in the worker process. It answers in plain arrays, and imports no numpy."""

import io
import os
from array import array
from collections import Counter
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import NamedTuple

from g2ptool.backends.sumo.link import LibsumoLink, TraciLink
from g2ptool.backends.sumo.route_book import Part, RouteBook

TRANSIT_CLASSES = frozenset({"bus", "coach", "tram", "rail_urban", "rail", "rail_electric", "rail_fast", "subway"})


class Launch(NamedTuple):
    command: list[str]
    folder: str  # to work in
    traci: bool
    begin: float
    step: float
    lanes: list[str]  # the network's lanes, then the junctions' inner ones
    signals: list[str]
    watched: Sequence[int]
    programs: dict[str, str]  # by signal: the program that must run
    scheduled: list[str]  # the signals that change program by time of day
    kerbs: dict[tuple[str, str], int]
    stride: int  # the most ticks between two looks at the lights and the people; 0 for no limit
    drops_late: bool  # SUMO discards vehicles that wait too long to enter
    reroutes: bool  # vehicles may change their route on the way
    route_parts: dict[str, Part]  # by vehicle or flow, for those that drive only a part of their route
    detailed: bool  # report each vehicle's time loss, stops and last route, for which SUMO must keep it after arrival
    classes: bool


class SumoFrame(NamedTuple):
    shown: list[tuple[int, int, str]]
    vehicle: bytes
    lane: bytes
    position: bytes
    speed: bytes
    route: bytes
    leg: bytes
    at_stop: bytes
    new_routes: list[tuple[str, ...]]
    pedestrians: dict[int, int]
    pedestrian_arrivals: dict[int, int]
    pedestrian_seconds: dict[int, float]
    expected: int
    time_loss: bytes
    stops: bytes
    new_classes: list[str]


class Unfinished(NamedTuple):
    id: str
    type: str
    scheduled: float
    departed: float | None = None
    time_loss: float = 0.0
    stops: int = 0
    distance: float = 0.0


class Closing(NamedTuple):
    time: float
    trip_routes: dict[str, tuple[str, ...]]  # of those that arrived or are yet to enter, if details are asked for
    transit_lines: dict[str, str]  # by vehicle, if details are asked for
    unfinished: list[Unfinished]
    gone: set[str]  # loaded once, and now neither present nor among the unfinished
    collisions: int
    version: str
    vehicle_ids: list[str]
    classes: dict[str, str]  # by vehicle type
    programs: dict[str, list[str]]  # by signal: those that ran, in order


class Numbering(dict[str, int]):
    def __missing__(self, key: str) -> int:
        self[key] = len(self)
        return len(self) - 1


class Engine:
    def __init__(self) -> None:
        self._link: LibsumoLink | TraciLink
        self._running = False
        # `start` reports an ImportError. What libsumo prints as it loads is advice on other packages, such as pyarrow.
        with suppress(ImportError), redirect_stdout(io.StringIO()):
            import libsumo  # noqa: F401  (loads while the parent reads the scenario)

    def start(self, launch: Launch) -> SumoFrame:
        if self._running:
            self._running = False
            self._link.close()
        os.chdir(launch.folder)
        self._link = TraciLink(launch.command) if launch.traci else LibsumoLink(launch.command)
        self._running = True
        self._launch = launch
        for signal, program in launch.programs.items():
            if (
                program and self._link.api.trafficlight.getProgram(signal) != program
            ):  # a saved state brings its own back
                self._link.api.trafficlight.setProgram(signal, program)
        self._programs: dict[str, list[str]] = {}
        self._link.watch([launch.signals[index] for index in launch.watched])
        self._states = [""] * len(launch.watched)
        self._tick = 0
        self._lane_index = {lane: index for index, lane in enumerate(launch.lanes)} | {"": -1}
        self._vehicle_numbers = Numbering()
        self._routes = RouteBook(self._link.api.vehicle.getRoute, reroutes=launch.reroutes, parts=launch.route_parts)
        self._loaded: set[str] = set(self._link.api.vehicle.getLoadedIDList())
        self._queued_to_enter: dict[str, Unfinished] = {}
        self._at_crossing: set[tuple[str, str]] = set()
        self._at_kerb: Counter[int] = Counter()
        self._arrivals: Counter[int] = Counter()
        self._standing: dict[int, float] = {}
        self._stops: dict[str, tuple[float, int]] = {}
        self._lines: dict[str, str] = {}
        self._driven: dict[str, tuple[str, ...]] = {}
        self._ahead: dict[str, tuple[str, ...]] = {}
        return self.advance([], 0)

    def first_lights(self) -> list[str]:
        return list(map(self._link.api.trafficlight.getRedYellowGreenState, self._launch.signals))

    def advance(self, changes: Sequence[tuple[int, int, str]], until: int) -> SumoFrame:
        launch, api = self._launch, self._link.api
        shown: list[tuple[int, int, str]] = []
        done = 0
        while self._tick < until:
            while done < len(changes) and changes[done][0] <= self._tick:
                api.trafficlight.setRedYellowGreenState(launch.signals[changes[done][1]], changes[done][2])
                done += 1
            stop = min(until, changes[done][0]) if done < len(changes) else until
            if launch.stride:
                stop = min(stop, (self._tick // launch.stride + 1) * launch.stride)
            api.simulationStep(round(launch.begin + stop * launch.step, 3))
            states = self._link.states()
            if states != self._states:
                pairs = zip(launch.watched, states, self._states, strict=True)
                shown += [(self._tick, signal, new) for signal, new, old in pairs if new != old]
                self._states = states
            self._tick = stop
            self._note_events()
        if until:
            self._note_programs()
        return self._frame(shown)

    def _note_programs(self) -> None:
        for signal in self._launch.scheduled if self._programs else self._launch.signals:
            program, ran = self._link.api.trafficlight.getProgram(signal), self._programs.setdefault(signal, [])
            if ran[-1:] != [program]:
                ran.append(program)

    def _note_events(self) -> None:
        self._loaded.update(self._link.loaded())
        if self._routes.has_random_starts:
            for name in self._link.api.simulation.getDepartedIDList():
                self._routes.note_start(name, self._link.api.vehicle.getRouteIndex(name))
        if self._launch.detailed:
            for name in self._link.api.simulation.getArrivedIDList():
                self._driven[name] = self._routes.driven(name, self._link.api.vehicle.getRouteIndex(name))
                self._note_line(name)
        if self._launch.drops_late:
            for name in self._link.api.simulation.getPendingVehicles():
                if name not in self._queued_to_enter:
                    self._queued_to_enter[name] = self._unfinished(name)
                    self._note_route_ahead(name)
        ticks_per_second = max(1, round(1 / self._launch.step))
        if self._launch.kerbs and self._tick % ticks_per_second == 0:
            self._note_people(ticks_per_second * self._launch.step)

    def _note_route_ahead(self, name: str) -> None:
        if self._launch.detailed:
            self._ahead[name] = self._routes.ahead(name)

    def _note_line(self, name: str) -> None:
        """A bus or tram with no line is known by the ends of its route."""
        vehicle = self._link.api.vehicle
        if vehicle.getVehicleClass(name) in TRANSIT_CLASSES:
            route = vehicle.getRoute(name)
            self._lines[name] = vehicle.getLine(name) or f"from {route[0]} to {route[-1]}"

    def _note_people(self, seconds: float) -> None:
        kerbs, before = self._launch.kerbs, self._at_crossing
        self._at_crossing, self._at_kerb = set(), Counter()
        for name, edge, following, speed in self._link.people():
            crossing = edge if ("", edge) in kerbs else following
            movement = kerbs.get((edge, crossing), kerbs.get(("", crossing)))
            if movement is None:
                continue
            self._at_crossing.add((name, crossing))
            self._arrivals[movement] += (name, crossing) not in before
            if crossing != edge:
                self._at_kerb[movement] += 1
                self._standing[movement] = self._standing.get(movement, 0.0) + seconds * (speed < 0.1)

    def _frame(self, shown: list[tuple[int, int, str]]) -> SumoFrame:
        ids, lanes, positions, speeds, route_ids, legs, at_stop = self._link.vehicles()
        routes, legs = self._routes.of(ids, route_ids, legs)
        vehicle, launch = self._link.api.vehicle, self._launch
        classes = (
            [vehicle.getVehicleClass(name) for name in ids if name not in self._vehicle_numbers]
            if launch.classes
            else []
        )
        losses = list(map(vehicle.getTimeLoss, ids)) if launch.detailed else []
        return SumoFrame(
            shown,
            array("q", map(self._vehicle_numbers.__getitem__, ids)).tobytes(),
            array("q", map(self._lane_index.__getitem__, lanes)).tobytes(),
            array("d", positions).tobytes(),
            array("d", speeds).tobytes(),
            array("q", routes).tobytes(),
            array("q", legs).tobytes(),
            bytes(at_stop),
            self._routes.take_new(),
            dict(self._at_kerb),
            dict(self._arrivals),
            self._standing,
            self._link.api.simulation.getMinExpectedNumber(),
            array("d", losses).tobytes(),
            array("d", map(self._stop_count, ids, losses)).tobytes(),
            classes,
        )

    def _stop_count(self, name: str, loss: float) -> int:
        """Asking is slow, and a vehicle that has lost next to no time since it was last asked cannot have stopped."""
        asked_at, count = self._stops.get(name, (0.0, 0))
        if loss - asked_at > 2:
            count = int(self._link.api.vehicle.getParameter(name, "device.tripinfo.waitingCount"))
            self._stops[name] = loss, count
        return count

    def _unfinished(self, name: str) -> Unfinished:
        vehicle = self._link.api.vehicle
        departed, kind = vehicle.getDeparture(name), vehicle.getTypeID(name)
        if departed < 0:
            return Unfinished(name, kind, round(self._link.api.simulation.getTime() - vehicle.getDepartDelay(name), 3))
        scheduled = round(departed - vehicle.getDepartDelay(name), 3)
        stops = int(vehicle.getParameter(name, "device.tripinfo.waitingCount"))
        return Unfinished(name, kind, scheduled, departed, vehicle.getTimeLoss(name), stops, vehicle.getDistance(name))

    def vehicle_types(self, command: list[str], names: list[str], parameter: str) -> list[tuple[str, dict[str, float]]]:
        """Each type's class and values, with the parameter among them where it is set."""
        types = LibsumoLink(command).api.vehicletype
        getters = {
            "length": types.getLength,
            "width": types.getWidth,
            "minGap": types.getMinGap,
            "maxSpeed": types.getMaxSpeed,
            "accel": types.getAccel,
            "decel": types.getDecel,
            "emergencyDecel": types.getEmergencyDecel,
            "tau": types.getTau,
            "sigma": types.getImperfection,
            "speedDev": types.getSpeedDeviation,
        }
        described = []
        for name in names:
            values = {key: getter(name) for key, getter in getters.items()}
            if text := types.getParameter(name, parameter):
                values[parameter] = float(text)
            described.append((types.getVehicleClass(name), values))
        return described

    def finish(self) -> Closing:
        api = self._link.api
        now, present = api.simulation.getTime(), api.vehicle.getLoadedIDList()
        trips = (self._unfinished(name) for name in present)
        unfinished = [trip for trip in trips if trip.departed is not None or 0 <= trip.scheduled < now]
        gone = self._loaded - set(present)
        unfinished += [trip for name, trip in self._queued_to_enter.items() if name in gone]
        collisions = int(api.simulation.getParameter("", "stats.safety.collisions"))
        version = api.getVersion()[1].removeprefix("SUMO ")
        classes = {kind: api.vehicletype.getVehicleClass(kind) for kind in api.vehicletype.getIDList()}
        waiting = [trip.id for trip in unfinished if trip.departed is None and trip.id not in gone]
        for name in waiting:
            self._note_route_ahead(name)
        for name in present if self._launch.detailed else ():
            self._note_line(name)
        self._running = False
        self._link.close()
        return Closing(
            time=now,
            trip_routes=self._ahead | self._driven,
            transit_lines=self._lines,
            unfinished=unfinished,
            gone=gone - set(self._queued_to_enter),
            collisions=collisions,
            version=version,
            vehicle_ids=list(self._vehicle_numbers),
            classes=classes,
            programs=self._programs,
        )
