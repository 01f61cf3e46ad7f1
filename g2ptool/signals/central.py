"""The central system: it sends each cabinet its commands at every decision. Times are in simulation steps (ticks)."""

from collections.abc import Mapping

from g2ptool.backends.base import CabinetReport, Orders
from g2ptool.signals.phase_control import PhaseControl
from g2ptool.signals.ring_stages import RingStage, RingStages
from g2ptool.signals.timetable import Timetable


class Central:
    """Everything goes by the index of a signal."""

    def __init__(self, rings: Mapping[int, RingStages], *, step: float) -> None:
        self._rings, self._step = rings, step
        self.by_phase: dict[int, PhaseControl] = {}
        """They are controlled phase by phase, and the others stage by stage."""
        self.released: set[int] = set()
        """They get no commands, and so run their own pattern."""
        self._catching_up: set[int] = set()
        """They were not in a stage when their commands began, so only they can say when they have obeyed."""

    @property
    def out_of_hand(self) -> frozenset[int]:
        """The signals at which the longest wait is not ours to keep."""
        return frozenset(self.released | self._catching_up)

    def reset(self) -> None:
        for control in self.by_phase.values():
            control.reset()
        self.released.clear()
        self._catching_up.clear()

    def release(self, signal: int) -> None:
        self.released.add(signal)
        self._catching_up.discard(signal)

    def take_over(self, signal: int, stage: int, timetable: Timetable) -> None:
        self.released.discard(signal)
        self._catching_up.add(signal)
        timetable.await_report(signal, stage)

    def orders(self, timetable: Timetable, *, begin: float, at: int) -> Orders:
        """Those that are sent on the tick ``at``, and last until the next decision. ``begin`` is in seconds."""
        commands = {}
        for signal, rings in self._rings.items():
            if control := self.by_phase.get(signal):
                own = control.commands._replace(lasts=(timetable.now - at) * self._step)
                commands[signal] = own if own.red_until is None else own._replace(red_until=begin + own.red_until)
            elif signal not in self.released:
                own = rings.commands[timetable.phase[signal]]
                if timetable.extension[signal] and timetable.green_at[signal] >= at:
                    own = own._replace(red_until=begin + int(timetable.green_at[signal]) * self._step)
                if timetable.now - at != timetable.interval:
                    own = own._replace(lasts=(timetable.now - at) * self._step)
                commands[signal] = own
        return Orders(commands, to_report=self.out_of_hand.union(self.by_phase))

    def see(self, reports: Mapping[int, CabinetReport], timetable: Timetable) -> None:
        for signal, report in reports.items():
            if control := self.by_phase.get(signal):
                control.see(report.status)
            elif signal in self.released:
                timetable.settle(signal, self._rings[signal].nearest(RingStage(report.greens, report.walks)))
            elif report.has_obeyed:
                self._catching_up.remove(signal)
                timetable.settle(signal, int(timetable.phase[signal]))
