"""The part of the CityFlow backend that runs in the worker process.

The process holds one engine for its whole life, reuses it through ``reset`` and is killed at the end, because the
engine's destructor can hang.
"""

import ctypes
import os
import sys
from array import array
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from g2ptool.backends.cityflow.stepping import SteppingThread

if TYPE_CHECKING:
    from g2ptool.backends.base import CabinetLog, CabinetReport, Change, Orders
    from g2ptool.backends.cityflow.roadside import Cabinets, Roadside

if sys.platform == "linux":
    _C_LIBRARY = ctypes.CDLL(None)


class CityFlowFrame(NamedTuple):
    """The vehicles on the road. Each ``bytes`` is an array of 64-bit numbers, which crosses the pipe fastest."""

    lane_counts: bytes  # lanes are in the order of their ids
    on_lanes: bytes = b""  # vehicles, lane after lane; -1 for the shadow of one that changes lanes
    vehicle: bytes = b""
    position: bytes = b""
    speed: bytes = b""
    arrivals: Sequence[tuple[int, int]] = ()  # vehicle and tick
    missing: Sequence[int] = ()  # vehicles that the engine did not make when they were due
    cabinet_lights: Sequence["Change"] = ()
    cabinets: Mapping[int, "CabinetReport"] = {}


@contextmanager
def _on_one_core() -> Iterator[None]:
    """The engine's two threads take turns a dozen times a step. On one core that goes twice as fast.

    It is whichever core the system has just woken this process on, so that runs side by side still spread out.
    """
    if sys.platform != "linux":
        yield
        return
    allowed, core = os.sched_getaffinity(0), _C_LIBRARY.sched_getcpu()
    with suppress(OSError, ValueError):
        for thread in os.listdir("/proc/self/task"):  # noqa: PTH208
            os.sched_setaffinity(int(thread), {core})
    yield
    with suppress(OSError):
        os.sched_setaffinity(0, allowed)


class Engine:
    def __init__(self) -> None:
        import cityflow

        self._module: Any = cityflow
        self._engines: list[Any] = []  # never shrinks, so that no destructor runs

    def load(self, config: str, changes_lanes: bool) -> str:
        self._engine = self._module.Engine(config, 1)
        self._engines.append(self._engine)
        self._step = SteppingThread(self._engine.next_step) if changes_lanes else lambda: self._engine.next_step()
        return str(getattr(self._module, "__version__", "unknown"))

    def start(self, seed: int, vehicles: list[str] | None, cabinets: "Cabinets | None") -> None:
        if vehicles is not None:
            self._names = vehicles
            self._numbers = {name: number for number, name in enumerate(vehicles)}
        self._engine.reset()
        self._engine.set_random_seed(seed)
        self._tick = 0
        self._roadside: Roadside | None = None
        if cabinets:
            from g2ptool.backends.cityflow import (
                roadside,  # it loads the whole model, which other runs need not wait for
            )

            self._roadside = roadside.Roadside(self._engine, cabinets)

    def advance(
        self,
        phases: Sequence[tuple[int, str, int]],
        until: int,
        may_arrive: Sequence[tuple[int, int]],
        departures: dict[int, list[int]],
        orders: tuple[int, "Orders"] | None,
    ) -> CityFlowFrame:
        """``phases`` are (tick, junction, light phase). ``may_arrive`` are (tick, vehicle) from which one may arrive.
        ``departures`` has the vehicles that each tick is to make. ``orders`` go to the cabinets on their tick.

        Listing all vehicles after each step would cost more than the step, so only those are asked after.
        """
        arrivals: list[tuple[int, int]] = []
        missing: list[int] = []
        watched: list[int] = []
        to_show, to_watch = deque(phases), deque(may_arrive)
        roadside, cabinet_lights = self._roadside, list["Change"]()

        def command(tick: int) -> None:
            if roadside and orders and tick == orders[0]:
                roadside.rack.command(orders[1].commands, roadside.time_at(tick))

        with _on_one_core():
            for tick in range(self._tick, until):
                command(tick)
                cabinet_lights += roadside.step(tick) if roadside else ()
                while to_show and to_show[0][0] <= tick:
                    _, junction, phase = to_show.popleft()
                    self._engine.set_tl_phase(junction, phase)
                while to_watch and to_watch[0][0] <= tick:
                    watched.append(to_watch.popleft()[1])
                self._step()
                missing += [vehicle for vehicle in departures.get(tick, ()) if not self._exists(vehicle)]
                for vehicle in [vehicle for vehicle in watched if not self._exists(vehicle)]:
                    watched.remove(vehicle)
                    if vehicle not in missing:
                        arrivals.append((vehicle, tick))
        self._tick = until
        command(until)
        reports = roadside.rack.reports(orders[1].to_report, roadside.time_at(until)) if roadside and orders else {}
        return self._frame(arrivals, missing)._replace(cabinet_lights=cabinet_lights, cabinets=reports)

    def cabinet_records(self, with_logs: bool) -> tuple[dict[str, list[str]], dict[str, "CabinetLog"]]:
        """By signal id: the patterns that ran, and the events."""
        assert self._roadside
        return self._roadside.rack.patterns_run(), self._roadside.rack.logs() if with_logs else {}

    def _exists(self, vehicle: int) -> bool:
        """On the road, or waiting to enter."""
        try:
            self._engine.get_leader(self._names[vehicle])
        except RuntimeError:
            return False
        return True

    def _frame(self, arrivals: list[tuple[int, int]], missing: list[int]) -> CityFlowFrame:
        engine = self._engine
        speeds, positions = engine.get_vehicle_speed(), engine.get_vehicle_distance()
        by_lane = engine.get_lane_vehicles()
        return CityFlowFrame(
            lane_counts=array("q", map(len, by_lane.values())).tobytes(),
            on_lanes=array("q", map(self._numbers.get, chain.from_iterable(by_lane.values()), repeat(-1))).tobytes(),
            vehicle=array("q", map(self._numbers.__getitem__, speeds)).tobytes(),
            position=array("d", positions.values()).tobytes(),
            speed=array("d", speeds.values()).tobytes(),
            arrivals=arrivals,
            missing=missing,
        )

    def stop_replay(self, spare: str) -> None:
        self._engine.set_replay_file(spare)  # the only way to make it close the file
