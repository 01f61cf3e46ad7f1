"""The SUMO backend: libsumo by default, or TraCI, with or without sumo-gui."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool import sumo_install
from g2ptool.arrays import Floats, floats, ints
from g2ptool.backends.base import NO_ORDERS, CabinetRack, Callback, Change, Orders, Outcome, Traffic
from g2ptool.backends.description import RunDescription
from g2ptool.backends.sumo.account import account_of
from g2ptool.backends.sumo.engine import Launch, RunEnd, SumoFrame
from g2ptool.backends.sumo.launch import TripOutput, arguments_for, for_every_vehicle
from g2ptool.backends.sumo.log import Log
from g2ptool.backends.sumo.own_outputs import OwnOutputs
from g2ptool.backends.sumo.roadside import loop_elements
from g2ptool.backends.sumo.trips import all_trips
from g2ptool.backends.sumo.vehicle_reader import OFF_THE_ROAD
from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import InputError, SimulatorError
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.replay import write_replay
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_options, without_outputs, without_programs
from g2ptool.formats.xml import seconds
from g2ptool.formats.xml_out import write_xml
from g2ptool.model.retiming import Retiming
from g2ptool.outputs.disk import check_room


def sumo_version() -> str:
    return version("libsumo")


def sumo_worker(scratch: Path) -> Worker:
    return Worker("SUMO", "g2ptool.backends.sumo.engine", scratch / "sumo.log", sumo_install.environment_for_speed())


class SumoBackend:
    def __init__(
        self,
        worker: Worker,
        scenario: SumoScenario,
        scratch: Path,
        run: RunDescription,
        retiming: Retiming,
        cabinets: CabinetRack | None,
    ) -> None:
        scenario = scenario if run.own_outputs else without_outputs(scenario)
        self._worker, self._scenario, self._run = worker, scenario, run
        self._window_log = scratch / "window"
        self._cabinets, in_cabinets = cabinets, set(cabinets.signals.values() if cabinets else ())
        self._programs = {signal: name for signal, name in retiming.names.items() if signal not in in_cabinets}
        options = readable_options(
            scenario, scratch, silenced=not run.own_outputs, reprogrammed=retiming.names, in_cabinets=in_cabinets
        )
        if retiming.names:
            (scratch / "programs.add.xml").write_bytes(without_programs(retiming.programs, in_cabinets))
            options["additional-files"] = [*options["additional-files"], str(scratch / "programs.add.xml")]
        if cabinets:
            write_xml(scratch / "loops.add.xml", "additional", loop_elements(cabinets))
            options["additional-files"] = [*options["additional-files"], str(scratch / "loops.add.xml")]
        if run.scale != 1:
            options["scale"] = str(run.scale * float(text_option(options, "scale")))
        if run.detailed:
            options = for_every_vehicle("emissions", options) | {"tripinfo-output.write-unfinished": "true"}
            options["emissions.volumetric-fuel"] = "false"
            options["keep-after-arrival"] = str(run.protocol.interval + 2 * scenario.step)  # until the next snapshot
        self._folder = scenario.folder if run.own_outputs else scratch
        self._outputs = OwnOutputs(scenario)
        options |= self._outputs.options
        self._trips = TripOutput(options, scratch, has_people=scenario.contents.has_people)
        options |= self._trips.options | {
            "begin": f"{scenario.begin:.3f}",
            "end": "-1" if scenario.end is None else f"{scenario.end:.3f}",
            "no-step-log": "true",
            "random": "false",
            # Its warnings are read, for the results and for why it drops a vehicle.
            "no-warnings": "false",
            "aggregate-warnings": "-1",
            "language": "C",
        }
        if any(key.startswith("device.tripinfo.") for key in options):
            options = for_every_vehicle("tripinfo", options)
        if not run.protocol.teleports:
            options.setdefault("time-to-teleport", "-1")
        if run.connection == "gui":
            options = {"start": "true", "quit-on-end": "true", "delay": "50"} | options | {"demo": "false"}
            self._window_log.mkdir()  # it prints to its window, and the results need its warnings
            options["error-log"] = [str(self._window_log / "warnings.log")]
        self._options = options
        self._lane_ids = [*(lane.id for lane in scenario.network.lanes), *scenario.inner_lanes]
        self._inner_length = floats(scenario.inner_lanes.get(lane, 0.0) for lane in self._lane_ids)
        self._inner_stop_line = ints(scenario.inner_stop_lines.get(lane, -1) for lane in self._lane_ids)

    def start(self, seed: int | None, watched: Sequence[int], states: Sequence[set[str]]) -> tuple[int, Traffic]:
        scenario, network = self._scenario, self._scenario.network
        self._seed = seed = scenario.own_seed() if seed is None else seed
        program = sumo_install.binary("sumo-gui" if self._run.connection == "gui" else "sumo")
        drops_late = seconds(text_option(self._options, "max-depart-delay")) >= 0
        starts_at_random = any(first is None for first, _ in scenario.contents.route_parts.values())
        stride = 0
        if drops_late or starts_at_random or any(not states[index] for index in watched):
            stride = 1
        elif scenario.kerbs:
            stride = max(1, round(1 / scenario.step))  # people are counted each second
        launch = Launch(
            command=[program, *arguments_for(self._options | {"seed": str(seed)})],
            folder=str(self._folder),
            traci=self._run.connection != "libsumo",
            begin=scenario.begin,
            step=scenario.step,
            lanes=self._lane_ids,
            signals=[signal.id for signal in network.signals],
            watched=watched,
            programs=self._programs,
            scheduled=[signal.id for signal in network.signals if signal.plan.schedule or signal.id in self._programs],
            kerbs=scenario.kerbs,
            stride=stride,
            drops_late=drops_late,
            reroutes=scenario.reroutes,
            route_parts=scenario.contents.route_parts,
            detailed=self._run.detailed,
            classes=bool(self._run.protocol.weights),
            cabinets=self._cabinets,
            inherits_lights="load-state" in self._options,
            filmed=self._run.filmed,
            left_hand=network.left_hand,
        )
        self._classes: list[str] = []
        self._worker.forget_printed()
        self._outputs.discard()
        return seed, self._traffic(self._call("start", launch), 0)

    def inherited_lights(self) -> dict[int, str]:
        return dict(enumerate(self._call("first_lights"))) if "load-state" in self._options else {}

    def advance(
        self,
        changes: Sequence[Change],
        until: int,
        meanwhile: Callback | None = None,
        orders: Orders = NO_ORDERS,
        inside_of: Sequence[int] | None = None,
        settled: int = 0,
    ) -> tuple[list[Change], Traffic]:
        edges = None if inside_of is None else tuple(edge for each in inside_of for edge in self._inner_edges[each])
        frame: SumoFrame = self._call("advance", changes, until, orders, edges, settled, meanwhile=meanwhile)
        return frame.shown, self._traffic(frame, until)

    @cached_property
    def _inner_edges(self) -> list[list[str]]:
        """By signal. SUMO calls the lanes across a junction :junction_edge_lane."""
        network, by_junction = self._scenario.network, defaultdict[str, set[str]](set)
        for edge in (lane.rpartition("_")[0] for lane in self._scenario.inner_lanes):
            by_junction[edge[1:].rpartition("_")[0]].add(edge)
        edges = []
        for own in network.signal_movements:
            roads = {network.movements[movement].from_road for movement in own} - {-1}
            edges.append(sorted({edge for road in roads for edge in by_junction[network.roads[road].junction]}))
        return edges

    def finish(self) -> Outcome:
        end: RunEnd = self._call("finish")
        self._ended_at = end.time
        check_room(self._trips.path.parent, [self._trips.written()])
        self._outputs.check_room()
        printed = self._printed()
        log = Log(printed)
        separator = text_option(self._options, "output.column-separator") if self._trips.format == "csv" else None
        trips, emissions = all_trips(self._trips.written(), end, log, separator=separator)
        self._trips.deliver()
        self._outputs.publish()
        unroutable = (end.gone & log.without_a_route) - {trip.id for trip in trips}
        return replace(
            end.outcome,
            all_trips=trips,
            demand=account_of(self._scenario, trips, unroutable, log, until=end.time, scale=self._run.scale),
            unroutable=len(unroutable),
            log=printed,
            simulator_warnings=log.warnings,
            emissions=emissions or None,
        )

    def _printed(self) -> str:
        in_the_window = (path.read_text(encoding="utf-8", errors="replace") for path in self._window_log.glob("*"))
        printed = "".join([self._worker.printed(), *in_the_window])
        return self._outputs.unmarked(printed).replace(f"{self._window_log.parent}{os.sep}", "")

    def save_replay(self, folder: Path, lights: Sequence[tuple[float, str, str]]) -> None:
        own = {key: self._options[key] for key in ("random", "time-to-teleport") if key in self._options}
        write_replay(self._scenario, lights, folder, options=own | {"seed": str(self._seed)}, end=self._ended_at)

    def close(self) -> None:
        self._worker.close()
        self._outputs.discard()

    def _call(self, method: str, *arguments: object, meanwhile: Callback | None = None) -> Any:
        try:
            return self._worker.call(method, *arguments, meanwhile=meanwhile)
        except EngineFailure as failure:
            printed = self._printed()
            reason = sumo_install.errors_in(printed)
            if not reason and self._run.connection == "libsumo":  # which raises its errors, and prints none
                reason = self._outputs.unmarked(str(failure))
            if reason:
                raise InputError(f"SUMO refused {self._scenario.name}: {' '.join(reason.split())}") from None
            if self._run.connection == "gui":
                last = " ".join(printed.strip().splitlines()[-1:]) or "its window was closed"
                raise SimulatorError(f"sumo-gui stopped before the end of the run: {last}") from None
            raise SimulatorError(f"SUMO crashed: {failure}") from None

    def _traffic(self, frame: SumoFrame, tick: int) -> Traffic:
        vehicles = frame.vehicles
        lane = np.frombuffer(vehicles.lane, np.int64)
        on_road = lane != OFF_THE_ROAD
        lane = lane[on_road]
        inside = lane >= len(self._scenario.network.lanes)
        self._classes += frame.new_classes
        return Traffic(
            time=round(self._scenario.begin + tick * self._scenario.step, 3),
            vehicle=np.frombuffer(vehicles.vehicle, np.int64)[on_road],
            lane=np.where(inside, -1, lane),
            position=np.frombuffer(vehicles.position)[on_road] - self._inner_length[lane],
            speed=np.frombuffer(vehicles.speed)[on_road],
            at_stop=np.frombuffer(vehicles.at_stop, np.bool_)[on_road],
            route=np.frombuffer(vehicles.route, np.int64)[on_road],
            leg=np.frombuffer(vehicles.leg, np.int64)[on_road] + inside,
            new_routes=frame.new_routes,
            pedestrians=self._per_movement(frame.pedestrians),
            pedestrian_arrivals=self._per_movement(frame.pedestrian_arrivals),
            pedestrian_seconds=self._per_movement(frame.pedestrian_seconds),
            expected=frame.expected,
            time_loss=np.frombuffer(frame.time_loss)[on_road] if self._run.detailed else None,
            stops=np.frombuffer(frame.stops)[on_road] if self._run.detailed else None,
            held_at=self._inner_stop_line[lane] if self._scenario.inner_stop_lines else None,
            vehicle_class=self._classes,
            cabinets=frame.cabinets,
            loop_events=frame.loop_events,
        )

    def _per_movement(self, values: Mapping[int, float]) -> Floats:
        dense = np.zeros(len(self._scenario.network.movements))
        dense[list(values)] = list(values.values())
        return dense
