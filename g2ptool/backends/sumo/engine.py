"""The part of the SUMO backend that runs in the worker process."""

import io
import os
import re
from array import array
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import NamedTuple

from g2ptool.backends.base import CabinetRack, CabinetReport, Change, LoopEvent, Orders, Outcome, Trip
from g2ptool.backends.sumo.camera import Camera
from g2ptool.backends.sumo.link import HALTING_SPEED, LibsumoLink, TraciLink
from g2ptool.backends.sumo.roadside import Roadside, at_crossings
from g2ptool.backends.sumo.route_book import Edges, Part, RouteBook
from g2ptool.backends.sumo.vehicle_reader import Readings, VehicleReader
from g2ptool.backends.worker import EarlyReply
from g2ptool.model.clock import to_ticks
from g2ptool.model.film import FilmWindow

TRANSIT_CLASSES = frozenset({"bus", "coach", "tram", "rail_urban", "rail", "rail_electric", "rail_fast", "subway"})

_SAYS_NOTHING = re.compile(r"bus|tram|coach|train|pt|(veh|vehicle|flow|trip|f|t)?[-_]?\d*", re.IGNORECASE)


def line_in(vehicle_id: str) -> str:
    """The id without its running number, as bus_11 of bus_11_900; empty if that would name no line."""
    stem = re.fullmatch(r"(.*?)([-_.]\d+)?", vehicle_id, re.DOTALL)
    return stem[1] if stem and stem[2] and not _SAYS_NOTHING.fullmatch(stem[1]) else ""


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
    cabinets: CabinetRack | None
    inherits_lights: bool  # from a saved state
    filmed: FilmWindow | None
    left_hand: bool


class PlainLaunch(NamedTuple):
    """Of a run that only SUMO's own outputs tell of."""

    command: list[str]
    folder: str
    begin: float
    end: float
    step: float
    cabinets: CabinetRack
    kerbs: Mapping[tuple[str, str], int]
    inherits_lights: bool


class SumoFrame(NamedTuple):
    """What becomes a ``Traffic``. Each ``bytes`` is an array, by vehicle, as that crosses the pipe fastest."""

    shown: list[Change]
    vehicles: Readings
    new_routes: list[tuple[str, ...]]
    pedestrians: dict[int, int]
    pedestrian_arrivals: dict[int, int]
    pedestrian_seconds: dict[int, float]
    expected: int
    time_loss: bytes
    stops: bytes
    new_classes: list[str]
    cabinets: dict[int, CabinetReport]
    loop_events: list[LoopEvent]


class RunEnd(NamedTuple):
    time: float
    outcome: Outcome  # still without what SUMO's files hold, and so with the unfinished trips alone
    gone: set[str]  # vehicles that were loaded once, and now are neither present nor among the unfinished
    classes: dict[str, str]  # by vehicle type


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
        watched = [launch.signals[index] for index in launch.watched]
        self._link = TraciLink(launch.command, watched) if launch.traci else LibsumoLink(launch.command, watched)
        self._running, self._launch = True, launch
        lights = self._link.api.trafficlight
        for signal, program in launch.programs.items():
            if program and lights.getProgram(signal) != program:  # a saved state brings its own back
                lights.setProgram(signal, program)
        self._programs: dict[str, list[str]] = {}
        self._states = [""] * len(launch.watched)
        self._tick = 0
        self._routes = RouteBook(self._link.api.vehicle.getRoute, reroutes=launch.reroutes, parts=launch.route_parts)
        self._loaded: set[str] = set(self._link.api.vehicle.getLoadedIDList())
        self._reader = VehicleReader(launch.lanes, self._routes)
        self._reader.note_stops(self._loaded if launch.inherits_lights else ())
        self._queued_to_enter: dict[str, Trip] = {}
        self._at_crossing: set[tuple[str, str]] = set()
        self._at_kerb: Counter[int] = Counter()
        self._arrivals: Counter[int] = Counter()
        self._seconds_at_kerb: dict[int, float] = {}
        self._stops: dict[str, tuple[float, int]] = {}  # by vehicle: its time loss when last asked, and its stops
        self._lines: dict[str, str] = {}
        self._driven: dict[str, tuple[str, ...]] = {}
        self._ahead: dict[str, tuple[str, ...]] = {}
        self._roadside = self._start_cabinets(launch)
        self._camera = launch.filmed and Camera(self._link.api, launch.filmed, begin=launch.begin, step=launch.step)
        self._shown: list[Change] = []  # since the last frame
        return self._frame({}, on_edges=None)

    def _start_cabinets(self, launch: Launch | PlainLaunch) -> Roadside | None:
        if launch.cabinets is None:
            return None
        lights = self._link.api.trafficlight
        inherited = launch.cabinets.signals if launch.inherits_lights else {}
        launch.cabinets.start({index: lights.getRedYellowGreenState(name) for index, name in inherited.items()})
        return Roadside(self._link, launch.cabinets, step=launch.step)

    def run_through(self, launch: PlainLaunch) -> None:
        os.chdir(launch.folder)
        self._link = link = LibsumoLink(launch.command)
        roadside, waiting = self._start_cabinets(launch), set[int]()
        assert roadside
        ticks_per_second = max(1, round(1 / launch.step))
        for tick in range(to_ticks(launch.end - launch.begin, launch.step)):
            if launch.kerbs and tick % ticks_per_second == 0:
                people = at_crossings(link.people(), launch.kerbs)
                waiting = {movement for _, _, movement, is_at_kerb, _ in people if is_at_kerb}
            roadside.step(round(launch.begin + tick * launch.step, 3), waiting=waiting)
            link.api.simulationStep()
        link.close()

    def first_lights(self) -> list[str]:
        return list(map(self._link.api.trafficlight.getRedYellowGreenState, self._launch.signals))

    def advance(
        self, changes: Sequence[Change], until: int, orders: Orders, on_edges: Edges | None, settled: int
    ) -> EarlyReply:
        """Replies with the frame of the tick ``until``, which may leave out vehicles that are not ``on_edges``."""
        cabinets, to_show = self._launch.cabinets, deque(changes)
        if cabinets:
            cabinets.command(orders.commands, self._time)
        self._step_to(until, to_show)
        if until:
            self._note_programs()
        if self._roadside:
            self._roadside.read_loops(self._time)
        frame = self._frame(cabinets.reports(orders.to_report, self._time) if cabinets else {}, on_edges)
        return EarlyReply(frame, then=partial(self._step_to, settled, to_show))

    def _step_to(self, until: int, to_show: deque[Change]) -> None:
        launch, api = self._launch, self._link.api
        while self._tick < until:
            while to_show and to_show[0][0] <= self._tick:
                _, signal, state = to_show.popleft()
                api.trafficlight.setRedYellowGreenState(launch.signals[signal], state)
            stop = min(until, to_show[0][0]) if to_show else until
            if launch.stride:
                stop = min(stop, (self._tick // launch.stride + 1) * launch.stride)
            if self._camera:
                stop = min(stop, self._camera.next_tick)
            if self._roadside:
                due = self._roadside.step(self._time, waiting=set(self._at_kerb))
                stop = min(stop, max(round((due - launch.begin) / launch.step), self._tick + 1))
            api.simulationStep(round(launch.begin + stop * launch.step, 3))
            states = self._link.states()
            if states != self._states:
                pairs = zip(launch.watched, states, self._states, strict=True)
                self._shown += [(self._tick, signal, new) for signal, new, old in pairs if new != old]
                self._states = states
            self._tick = stop
            self._note_events()
            if self._camera and self._camera.next_tick == stop:
                self._camera.take_frame()

    @property
    def _time(self) -> float:
        return round(self._launch.begin + self._tick * self._launch.step, 3)

    def _note_programs(self) -> None:
        """All signals are asked once, and after that only those that can switch."""
        for signal in self._launch.scheduled if self._programs else self._launch.signals:
            program, ran = self._link.api.trafficlight.getProgram(signal), self._programs.setdefault(signal, [])
            if ran[-1:] != [program]:
                ran.append(program)

    def _note_events(self) -> None:
        self._loaded.update(self._link.loaded())
        self._reader.note_stops(self._link.began_a_stop())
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
        vehicle = self._link.api.vehicle
        if vehicle.getVehicleClass(name) in TRANSIT_CLASSES:
            route = vehicle.getRoute(name)
            first, last = (self._link.api.edge.getStreetName(edge) or edge for edge in (route[0], route[-1]))
            self._lines[name] = vehicle.getLine(name) or line_in(name) or f"from {first} to {last}"

    def _note_people(self, seconds: float) -> None:
        before = self._at_crossing
        self._at_crossing, self._at_kerb = set(), Counter()
        for name, crossing, movement, is_at_kerb, speed in at_crossings(self._link.people(), self._launch.kerbs):
            self._at_crossing.add((name, crossing))
            if (name, crossing) not in before:
                self._arrivals[movement] += 1
            if is_at_kerb:
                self._at_kerb[movement] += 1
                if speed < HALTING_SPEED:
                    self._seconds_at_kerb[movement] = self._seconds_at_kerb.get(movement, 0.0) + seconds

    def _frame(self, cabinets: dict[int, CabinetReport], on_edges: Edges | None) -> SumoFrame:
        on_the_road, vehicle, launch = self._link.vehicles(on_edges), self._link.api.vehicle, self._launch
        ids = on_the_road.ids
        newcomers = [name for name in ids if name not in self._reader.numbers] if launch.classes else []
        losses = list(map(vehicle.getTimeLoss, ids)) if launch.detailed else []
        shown, self._shown = self._shown, []
        return SumoFrame(
            shown=shown,
            vehicles=self._reader.read(on_the_road),
            new_routes=self._routes.take_new(),
            pedestrians=dict(self._at_kerb),
            pedestrian_arrivals=dict(self._arrivals),
            pedestrian_seconds=self._seconds_at_kerb,
            expected=self._link.api.simulation.getMinExpectedNumber(),
            time_loss=array("d", losses).tobytes(),
            stops=array("d", map(self._stop_count, ids, losses)).tobytes(),
            new_classes=list(map(vehicle.getVehicleClass, newcomers)),
            cabinets=cabinets,
            loop_events=launch.cabinets.take_events() if launch.cabinets else [],
        )

    def _stop_count(self, name: str, loss: float) -> int:
        """Asking is slow, and a vehicle that has lost next to no time since it was last asked cannot have stopped."""
        asked_at, count = self._stops.get(name, (0.0, 0))
        if loss - asked_at > 2:
            count = int(self._link.api.vehicle.getParameter(name, "device.tripinfo.waitingCount"))
            self._stops[name] = loss, count
        return count

    def _unfinished(self, name: str) -> Trip:
        vehicle = self._link.api.vehicle
        departed, kind, wait = vehicle.getDeparture(name), vehicle.getTypeID(name), vehicle.getDepartDelay(name)
        if departed < 0:
            return Trip(name, kind, "never_inserted", scheduled=round(self._link.api.simulation.getTime() - wait, 3))
        return Trip(
            id=name,
            type=kind,
            status="running",
            scheduled=round(departed - wait, 3),
            departed=departed,
            time_loss=vehicle.getTimeLoss(name),
            stops=int(vehicle.getParameter(name, "device.tripinfo.waitingCount")),
            distance=max(vehicle.getDistance(name), 0.0),
        )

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
            "speedFactor": types.getSpeedFactor,
        }
        described = []
        for name in names:
            values = {key: getter(name) for key, getter in getters.items()}
            if text := types.getParameter(name, parameter):
                values[parameter] = float(text)
            described.append((types.getVehicleClass(name), values))
        return described

    def finish(self) -> RunEnd:
        api = self._link.api
        now, present = api.simulation.getTime(), api.vehicle.getLoadedIDList()
        loaded = map(self._unfinished, present)
        trips = [trip for trip in loaded if trip.status == "running" or 0 <= trip.scheduled < now]
        for trip in trips:
            if trip.status == "never_inserted":
                self._note_route_ahead(trip.id)
        if self._launch.detailed:
            for name in present:
                self._note_line(name)
        gone = self._loaded - set(present)
        discarded = [trip for name, trip in self._queued_to_enter.items() if name in gone]
        cabinets = self._launch.cabinets
        outcome = Outcome(
            all_trips=trips + discarded,
            trip_routes=self._ahead | self._driven,
            transit_lines=self._lines,
            collisions=int(api.simulation.getParameter("", "stats.safety.collisions")),
            versions={"sumo": api.getVersion()[1].removeprefix("SUMO ")},
            vehicle_ids=list(self._reader.numbers),
            program_names={**self._programs, **(cabinets.patterns_run() if cabinets else {})},
            cabinet_logs=cabinets.logs() if cabinets and self._launch.detailed else {},
            film=self._camera.film(self._launch.signals, left_hand=self._launch.left_hand) if self._camera else None,
        )
        classes = {kind: api.vehicletype.getVehicleClass(kind) for kind in api.vehicletype.getIDList()}
        self._running = False
        self._link.close()
        return RunEnd(time=now, outcome=outcome, gone=gone - set(self._queued_to_enter), classes=classes)
