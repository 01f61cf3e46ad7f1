"""All the cabinets of a run. The rack is sent to the simulator's own process, so that a tick needs no round trip."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from g2ptool.backends.base import CabinetLog, CabinetReport, LoopEvent
from g2ptool.signals.cabinet.controller import Cabinet
from g2ptool.signals.loop_sensors import LoopSensors
from g2ptool.signals.wiring import CabinetWiring


class Rack:
    """Times are seconds on the scenario's clock. ``backends.base.CabinetRack`` says what each method is for."""

    def __init__(
        self,
        wirings: Sequence[CabinetWiring],
        *,
        begin: float,
        tick: float,
        logs_detectors: bool = False,
        sensors: LoopSensors | None = None,
    ) -> None:
        """``logs_detectors`` has them read even while commands leave them no effect. So do ``sensors``."""
        self.wirings, self._begin, self._tick, self._sensors = wirings, begin, tick, sensors
        self._logs_detectors = logs_detectors or sensors is not None
        self.signals = {wiring.signal: wiring.id for wiring in wirings}
        self.zones = [zone for wiring in wirings for zone in wiring.zones]
        self.zones += sensors.extra_zones if sensors else []
        self._channels = [(wiring.signal, number + 1) for wiring in wirings for number in range(len(wiring.zones))]

    def start(self, showing: Mapping[int, str]) -> None:
        self._showing = showing
        self._cabinets = {each.signal: self._cabinet(each, first_phases=()) for each in self.wirings}
        self._shown = dict.fromkeys(self._cabinets, "")
        self._due = dict.fromkeys(self._cabinets, -math.inf)
        self._waiting: Collection[int] = frozenset()
        self._pressed: set[tuple[int, int]] = set()
        self._events: list[LoopEvent] = []
        for zone in self._sensors.stuck if self._sensors else ():
            self._pass_on(zone, self._begin, is_on=True)

    def _cabinet(self, wiring: CabinetWiring, *, first_phases: Collection[int]) -> Cabinet:
        showing = self._showing.get(wiring.signal, "")
        return Cabinet(wiring.plan, begin=self._begin, tick=self._tick, first_phases=first_phases, showing=showing)

    def command(self, commands: Mapping[int, Any], time: float) -> None:
        """A cabinet that is commanded from the begin starts in its first stage, and any other in its pattern."""
        for each in self.wirings if time == self._begin else ():
            if each.signal in commands:
                self._cabinets[each.signal] = self._cabinet(each, first_phases=each.first_phases)
        for signal, own in commands.items():
            if self._cabinets[signal].command(own, time):
                self._due[signal] = time

    def needs_detectors(self, time: float) -> bool:
        return self._logs_detectors or any(cabinet.needs_detectors(time) for cabinet in self._cabinets.values())

    def detect(self, zone: int, time: float, *, is_on: bool) -> None:
        if not (self._sensors and zone in self._sensors.failed):
            self._pass_on(zone, time, is_on=is_on)

    def _pass_on(self, zone: int, time: float, *, is_on: bool) -> None:
        if zone < len(self._channels):
            signal, channel = self._channels[zone]
            self._cabinets[signal].detect(channel, time, is_on=is_on)
        if self._sensors:
            self._events.append(LoopEvent(zone, time, is_on))

    def take_events(self) -> list[LoopEvent]:
        events, self._events = self._events, []
        return events

    def see_people(self, waiting: Collection[int], time: float) -> None:
        if waiting == self._waiting:
            return
        pressed = {(each.signal, each.buttons[at]) for each in self.wirings for at in waiting if at in each.buttons}
        for signal, phase in sorted(pressed ^ self._pressed):
            self._cabinets[signal].push(phase, time, is_on=(signal, phase) in pressed)
            self._due[signal] = time
        self._waiting, self._pressed = waiting, pressed

    def step(self, time: float) -> list[tuple[int, str]]:
        changes = []
        for signal, cabinet in self._cabinets.items():
            if self._logs_detectors or time + self._tick / 2 >= self._due[signal]:
                state = cabinet.step(time)
                self._due[signal] = cabinet.next_step(time)
                if state != self._shown[signal]:
                    self._shown[signal] = state
                    changes.append((signal, state))
        return changes

    def next_step(self, time: float) -> float:
        return time + self._tick if self._logs_detectors else min(self._due.values())

    def reports(self, signals: Collection[int], time: float) -> dict[int, CabinetReport]:
        cabinets = ((signal, self._cabinets[signal]) for signal in signals)
        return {
            signal: CabinetReport(each.greens, each.walks, each.has_obeyed(time), each.status(time))
            for signal, each in cabinets
        }

    def patterns_run(self) -> dict[str, list[str]]:
        return {self.signals[signal]: cabinet.patterns_run for signal, cabinet in self._cabinets.items()}

    def logs(self) -> dict[str, CabinetLog]:
        cabinets = ((each, self._cabinets[each.signal]) for each in self.wirings)
        return {each.id: CabinetLog(each.plan, own.overlaps, sorted(own.log)) for each, own in cabinets}
