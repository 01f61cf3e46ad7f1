"""The CityFlow backend, on the real ``cityflow`` module."""

import json
import math
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from heapq import heapify, heapreplace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.arrays import ints
from g2ptool.backends.base import NO_ORDERS, CabinetRack, Callback, Change, Orders, Outcome, Traffic
from g2ptool.backends.cityflow.engine import CityFlowFrame
from g2ptool.backends.cityflow.fleet import NEVER, Fleet
from g2ptool.backends.cityflow.lights import phases_of, plan_changes, plans_of, with_added_phases
from g2ptool.backends.cityflow.roadside import Cabinets
from g2ptool.backends.cityflow.stepping import OWN_HEAP
from g2ptool.backends.description import RunDescription
from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import InputError, SimulatorError
from g2ptool.formats.cityflow.flow import Vehicle, vehicles_of
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.model.demand import Account, Gap
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import checksum

HOW_TO_INSTALL = (
    "To get it, build it from its source (https://cityflow.readthedocs.io/en/latest/install.html) with a current "
    "pybind11: the one that it bundles is too old for Python 3.11 and later (CityFlow#188)."
)
REPLAY_FILES = ("replay_roadnet.json", "replay.txt")
CONFIGURATION = "config.json"
DARK = "O"  # the letter of a light that is switched off


def has_cityflow() -> bool:
    spec = find_spec("cityflow")
    return spec is not None and spec.origin is not None  # a folder of that name is no module


def require_cityflow() -> None:
    if not has_cityflow():
        raise InputError(
            f"CityFlow is not installed. {HOW_TO_INSTALL} Or run this scenario on SUMO with --backend sumo."
        )


def cityflow_version() -> str:
    """A checksum of the module, as its version number does not tell two builds apart."""
    spec = find_spec("cityflow")
    return checksum(Path(spec.origin))[:16] if spec and spec.origin else "missing"


def cityflow_worker(scratch: Path, environment: Mapping[str, str] | None = None) -> Worker:
    require_cityflow()
    return Worker("CityFlow", "g2ptool.backends.cityflow.engine", scratch / "cityflow.log", environment)


def _scaled(vehicles: Sequence[Vehicle], scale: float) -> Iterator[Vehicle]:
    """Thinned out or copied evenly."""
    for number, vehicle in enumerate(vehicles):
        copies = math.floor((number + 1) * scale + 1e-9) - math.floor(number * scale + 1e-9)
        for copy in range(copies):
            yield vehicle._replace(id=f"{vehicle.id}.{copy}") if copy else vehicle


class CityFlowBackend:
    """The engine shows only declared phases, and only green or red. Yellow is red to it."""

    def __init__(
        self,
        worker: Worker,
        scenario: CityFlowScenario,
        scratch: Path,
        run: RunDescription,
        retiming: Retiming,
        cabinets: CabinetRack | None,
    ) -> None:
        assert not retiming.names  # the table of simulators refuses them
        self._worker, self._scenario, self._scratch = worker, scenario, scratch
        self._scale, self._replay, self._is_detailed = run.scale, run.replay, run.detailed
        self._rack, self._in_cabinets = cabinets, set(cabinets.signals if cabinets else ())
        self._junctions, self._is_written = phases_of(scenario), False
        self._nobody = np.zeros(len(scenario.network.movements))
        self._lane_of = {f"{road}_{number}": lane for lane, (road, number) in scenario.lanes_in_roadnet.items()}
        self._lanes_by_id = ints(self._lane_of[name] for name in sorted(self._lane_of))

    def _write_files(self, states: Sequence[set[str]]) -> None:
        """Those that the engine loads."""
        scenario = self._scenario
        until = math.inf if scenario.end is None else scenario.end
        due = [each for each in vehicles_of(scenario.flows, scenario.step, until) if each.time >= scenario.begin]
        routable = [vehicle for vehicle in due if not vehicle.flow.problem]
        self._unroutable = len(due) - len(routable)
        vehicles = list(_scaled(routable, self._scale))
        self._ids = [vehicle.id for vehicle in vehicles]
        flow_file, names = scenario.flow_file, self._ids
        if flow_file is None or scenario.begin or self._scale != 1:  # then each vehicle becomes a flow of its own
            vehicles = [v._replace(time=scenario.begin + math.ceil(v.time - scenario.begin - 1e-9)) for v in vehicles]
            flow_file = self._write("flow.json", [self._entry(vehicle) for vehicle in vehicles])
            names = [f"flow_{number}_0" for number in range(len(vehicles))]
        config = {
            "interval": float(scenario.step),
            "seed": 0,
            "dir": "",
            "roadnetFile": str(self._roadnet_with(states).absolute()),
            "flowFile": str(flow_file.absolute()),
            "rlTrafficLight": True,
            "laneChange": scenario.lane_change,
            "saveReplay": self._replay,
            "roadnetLogFile": str(self._scratch / REPLAY_FILES[0]),
            "replayLogFile": str(self._scratch / REPLAY_FILES[1]),
        }
        self._write(CONFIGURATION, config)
        self._vehicles, self._names, self._is_written = vehicles, names, True

    def _entry(self, vehicle: Vehicle) -> dict[str, Any]:
        time = round(vehicle.time - self._scenario.begin)
        # Open for longer than a step, so that the engine's clock cannot skip it, and too slow to make a second vehicle.
        return vehicle.flow._replace(start=time, end=time + math.ceil(self._scenario.step) + 1, interval=1e9).as_entry()

    def _write(self, name: str, content: object) -> Path:
        path = self._scratch / name
        path.write_text(json.dumps(content), encoding="ascii")
        return path

    def _roadnet_with(self, states: Sequence[set[str]]) -> Path:
        """A roadnet that declares every state as a light phase."""
        signals, document = self._scenario.network.signals, self._scenario.roadnet.document
        for index, (signal, wanted) in enumerate(zip(signals, states, strict=True)):
            plans = plans_of(signal.plan)
            planned = {step.state for plan in plans if plan for step in plan.fixed_steps}
            if signal.plan.schedule or not signal.plan:
                planned.add("")
            for junction in self._junctions[index]:
                for state in sorted(wanted | planned):
                    junction.declare(junction.going(state))
                for plan in plans if index in self._in_cabinets else ():
                    if isinstance(plan, RingPlan):
                        junction.declare_all_within(plan)
        junctions = [junction for own in self._junctions for junction in own]
        if document.pristine and not any(junction.added for junction in junctions):
            return document.path
        return self._write("roadnet.json", with_added_phases(document.root, junctions))

    def _load(self) -> None:
        scenario = self._scenario
        if scenario.lane_change:
            self._worker.close()
            self._worker = cityflow_worker(self._scratch, environment={**os.environ, **OWN_HEAP})
        self._worker.send("load", str(self._scratch / CONFIGURATION), scenario.lane_change)
        if not hasattr(self, "_fleet"):
            self._fleet = Fleet(scenario, self._vehicles)  # while the engine loads
        self._version: str = self._answer()
        printed = self._worker.printed()
        if "load config failed" in printed:
            raise InputError(f"CityFlow could not load {scenario.name}: {' '.join(printed.split())}")

    def _cabinets(self) -> Cabinets | None:
        if self._rack is None:
            return None
        scenario = self._scenario
        renamed = {scenario.network.lanes[lane].id: name for name, lane in self._lane_of.items()}
        zones = [
            [each._replace(lane=renamed[each.lane]) for each in zone if each.lane in renamed]
            for zone in self._rack.zones
        ]
        return Cabinets(
            rack=self._rack,
            zones=zones,
            junctions={signal: self._junctions[signal] for signal in self._in_cabinets},
            vehicle_lengths={
                name: each.flow.type.length for name, each in zip(self._names, self._vehicles, strict=True)
            },
            begin=scenario.begin,
            step=scenario.step,
        )

    def start(self, seed: int | None, watched: Sequence[int], states: Sequence[set[str]]) -> tuple[int, Traffic]:
        scenario = self._scenario
        seed = scenario.seed if seed is None else seed
        needs_an_engine = not self._is_written or scenario.lane_change
        if not self._is_written:
            self._write_files(states)
        if needs_an_engine:
            self._load()
        self._call("start", seed, self._names if needs_an_engine else None, self._cabinets())
        self._fleet.reset()
        self._tick = self._settled = 0
        self._watched = set(watched)
        self._showing: list[str | None] = [None] * len(states)
        self._not_yet_shown: list[Change] = []
        self._plans = {
            index: plan_changes(signal.plan, begin=scenario.begin, step=scenario.step)
            for index, signal in enumerate(scenario.network.signals)
            if self._junctions[index] and not states[index] and index not in self._in_cabinets
        }
        self._planned = [self._next_planned(index) for index in self._plans]
        heapify(self._planned)
        empty_roads = CityFlowFrame(lane_counts=bytes(self._lanes_by_id.nbytes))
        return seed, self._traffic(empty_roads, new_routes=self._fleet.routes)

    def inherited_lights(self) -> dict[int, str]:
        return {}  # its roads start empty

    def _next_planned(self, signal: int) -> Change:
        tick, state = next(self._plans[signal], (NEVER, ""))
        return tick, signal, state

    def advance(
        self,
        changes: Sequence[Change],
        until: int,
        meanwhile: Callback | None = None,
        orders: Orders = NO_ORDERS,
        inside_of: Sequence[int] | None = None,
        settled: int = 0,
    ) -> tuple[list[Change], Traffic]:
        known = [*self._not_yet_shown, *changes]
        wanted = [change for change in known if change[0] < until]
        self._not_yet_shown = [change for change in known if until <= change[0] < settled]
        while self._planned and self._planned[0][0] < until:
            wanted.append(heapreplace(self._planned, self._next_planned(self._planned[0][1])))
        shown = []
        for tick, signal, state in sorted(wanted):
            if state != self._showing[signal]:
                self._showing[signal] = state
                shown.append((tick, signal, state))
        phases = [
            (tick, junction.name, junction.number_for(state))
            for tick, signal, state in shown
            for junction in self._junctions[signal]
        ]
        may_arrive, departures = self._fleet.may_arrive(until), self._fleet.departures(self._tick, until)
        to_cabinets = (self._settled, orders) if self._rack else None
        frame: CityFlowFrame = self._call(
            "advance", phases, until, may_arrive, departures, to_cabinets, meanwhile=meanwhile
        )
        self._tick, self._settled = until, max(settled, until)
        signals = self._scenario.network.signals
        watched = [
            (tick, signal, state or DARK * len(signals[signal].lights))
            for tick, signal, state in sorted([*shown, *frame.cabinet_lights])
            if signal in self._watched
        ]
        return watched, self._traffic(frame, new_routes=[])

    def _traffic(self, frame: CityFlowFrame, new_routes: Sequence[Sequence[str]]) -> Traffic:
        vehicle, on_lanes = np.frombuffer(frame.vehicle, np.int64), np.frombuffer(frame.on_lanes, np.int64)
        lane_of = np.full(len(self._ids) + 1, -1)  # the last takes the shadows of vehicles that change lanes
        lane_of[on_lanes] = np.repeat(self._lanes_by_id, np.frombuffer(frame.lane_counts, np.int64))
        lane = lane_of[vehicle]
        self._fleet.note_missing(frame.missing)
        leg, lane, position = self._fleet.see(self._tick, vehicle, lane, np.frombuffer(frame.position), frame.arrivals)
        return Traffic(
            time=round(self._scenario.begin + self._tick * self._scenario.step, 3),
            vehicle=vehicle,
            lane=lane,
            position=position,
            speed=np.frombuffer(frame.speed),
            at_stop=np.zeros(len(vehicle), bool),
            route=self._fleet.route[vehicle],
            leg=leg,
            new_routes=new_routes,
            pedestrians=self._nobody,
            pedestrian_arrivals=self._nobody,
            pedestrian_seconds=self._nobody,
            expected=self._fleet.expected,
            cabinets=frame.cabinets,
        )

    def finish(self) -> Outcome:
        log = self._worker.printed()
        self._worker.forget_printed()
        trips, missing = self._fleet.trips(self._tick), self._fleet.missing
        gap = Gap(len(missing), "CityFlow did not make them when they were due", tuple(missing[:3]))
        patterns, logs = self._call("cabinet_records", self._is_detailed) if self._rack else ({}, {})
        return Outcome(
            all_trips=trips,
            demand=Account(
                due=self._fleet.scheduled_before(self._tick) + self._unroutable,
                exact=True,
                accounted_for=len(trips) + self._unroutable,
                gaps=(gap,) if missing else (),
            ),
            trip_routes=self._fleet.trip_routes(),
            unroutable=self._unroutable,
            log=log,
            versions={"cityflow": self._version},
            vehicle_ids=self._ids,
            program_names={signal.id: [signal.program] for signal in self._scenario.network.signals} | patterns,
            cabinet_logs=logs,
        )

    def save_replay(self, folder: Path, lights: Sequence[tuple[float, str, str]]) -> None:
        """Copy the two files that CityFlow's viewer opens into the folder."""
        self._call("stop_replay", str(self._scratch / "spare.txt"))
        for name in REPLAY_FILES:
            shutil.copyfile(self._scratch / name, folder / name)

    def close(self) -> None:
        self._worker.close()

    def _call(self, method: str, *arguments: object, meanwhile: Callback | None = None) -> Any:
        self._worker.send(method, *arguments)
        if meanwhile:
            meanwhile()
        return self._answer()

    def _answer(self) -> Any:
        try:
            return self._worker.receive()
        except EngineFailure as failure:
            raise SimulatorError(f"CityFlow failed on {self._scenario.name}: {failure}") from None
