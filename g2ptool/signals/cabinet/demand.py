"""Which phases are wanted, and which greens may end: by detectors, recalls, the pattern and commands together."""

from collections.abc import Mapping

from g2ptool.model.events import Event
from g2ptool.signals.cabinet.commands import Commands
from g2ptool.signals.cabinet.coordinator import Coordinator
from g2ptool.signals.cabinet.detection import Calls, Detection
from g2ptool.signals.cabinet.phase_timer import PhaseTimer, VehicleInterval, WalkInterval
from g2ptool.signals.cabinet.times import ALWAYS, NEVER, Millis

NO_COMMANDS = Commands()


class PhaseDemand:
    def __init__(self, timers: Mapping[int, PhaseTimer], detection: Detection, *, tick: Millis) -> None:
        self._timers, self._detection, self._tick = timers, detection, tick
        self.now: Millis = ALWAYS
        self.called: Calls = {}
        """The phases that are not on and wait to be, for vehicles or for people."""
        self.follow(NO_COMMANDS, coordinator=None)

    def follow(self, commands: Commands, *, coordinator: Coordinator | None) -> None:
        self.commands, self.coordinator = commands, coordinator
        self.is_commanded = commands is not NO_COMMANDS
        self.may_back_up = coordinator is None
        """Whether one ring may return to an earlier phase by itself. In coordination it waits for the next lap."""
        self.rounding = coordinator.rounding if coordinator else 0
        self._coordinated = coordinator.phases if coordinator else frozenset()
        phases = [timer.phase for timer in self._timers.values()]
        self._recalled = {each.number for each in phases if each.recall != "none"} | self._coordinated | commands.calls
        walks = {each.number for each in phases if each.pedestrians.is_recalled and each.pedestrians.walk}
        self._recalled_walks = (walks - commands.pedestrian_omits) | commands.walks

    def update(self, now: Millis) -> None:
        self.now, detection, commands = now, self._detection, self.commands
        self._vehicles = detection.vehicles | dict.fromkeys(self._recalled, ALWAYS)
        self._people = {
            number: at for number, at in detection.people.items() if number not in commands.pedestrian_omits
        }
        self._people |= dict.fromkeys(self._recalled_walks, ALWAYS)
        self.called = {
            number: at
            for number, at in (self._people | self._vehicles).items()
            if not self._timers[number].is_on and number not in commands.omits
        }

    # What may start.

    def is_serviceable(self, number: int, *, starts_at: Millis, next_lap: bool) -> bool:
        """Whether the phase is called, and has the time."""
        if number not in self.called:
            return False
        for calls, with_walk in ((self._vehicles, False), (self._people, True)):
            if number in calls and self._has_time(number, starts_at, calls[number], with_walk, next_lap):
                return True
        return False

    def may_enter(self, number: int, *, starts_at: Millis, next_lap: bool) -> bool:
        """Whether the phase may start with no call, by dual entry."""
        is_wanted = self._timers[number].phase.dual_entry and number not in self.commands.omits
        return is_wanted and self._has_time(number, starts_at, NEVER, False, next_lap)

    def starts_with_walk(self, number: int) -> bool:
        if number not in self._people:
            return False
        is_only_for_people = number not in self._vehicles and not self._timers[number].phase.dual_entry
        return is_only_for_people or self._has_time(number, self.now, self._people[number], True, False)

    def _has_time(self, number: int, starts_at: Millis, called_at: Millis, with_walk: bool, next_lap: bool) -> bool:
        if not self.coordinator:
            return True
        ends_at = starts_at + self._timers[number].times.least(with_walk=with_walk)
        return self.coordinator.admits(number, ends_at=ends_at, called_at=called_at, next_lap=next_lap)

    # The walk of a phase that is green.

    def holds_walk(self, timer: PhaseTimer, *, overrides_hold: bool) -> bool:
        if timer.number in self.commands.force_offs:
            return False
        if timer.number in self.commands.walks:
            return timer.number in self.commands.holds and not overrides_hold
        if not timer.phase.pedestrians.rests or timer.number in self.commands.pedestrian_omits:
            return False
        if self.coordinator and timer.number in self._coordinated:
            return self.now + timer.times.pedestrian_clearance < self._force_off(timer)
        return timer.opposed_since == NEVER

    def recycles_walk(self, timer: PhaseTimer) -> bool:
        """A phase that rests in green would otherwise never serve its people."""
        number = timer.number
        if number not in self._people or timer.walk is not WalkInterval.DONT_WALK or timer.is_ending:
            return False
        if (
            timer.interval is not VehicleInterval.GREEN
            or timer.opposed_since != NEVER
            or number in self.commands.force_offs
        ):
            return False
        if number in self.commands.walks:
            return True
        if number in self._detection.people:
            return self._has_time(number, self.now, self._detection.people[number], True, False)
        return timer.phase.pedestrians.rests and self._has_time(number, self.now, NEVER, True, False)

    # What may end.

    def termination(self, timer: PhaseTimer, *, overrides_hold: bool) -> Event | None:
        """Why that green may end now; None if it may not."""
        now, number = self.now, timer.number
        if now < timer.may_end_at(now):
            return None
        if number in self.commands.holds:
            return Event.FORCE_OFF if overrides_hold else None
        if number in self.commands.force_offs:
            return Event.FORCE_OFF
        is_forced_off = now >= self._force_off(timer)
        if number in self._coordinated:
            return Event.FORCE_OFF if is_forced_off else None
        has_maximum_recall = timer.phase.recall == "maximum"
        if not has_maximum_recall and self._detection.gap(timer, now) >= timer.allowed_gap(now):
            return Event.GAP_OUT
        if is_forced_off:
            return Event.FORCE_OFF
        if self.coordinator and timer.phase.may_pass_maximum:
            return None
        maximum_from = timer.green_at if has_maximum_recall else timer.opposed_since
        return Event.MAX_OUT if now - maximum_from >= timer.times.max_green else None

    def forced_off_at(self, timer: PhaseTimer) -> Millis:
        """The tick on which that green will end at the latest; NEVER if nothing says."""
        if not self.coordinator or timer.walk is WalkInterval.WALK:
            return NEVER
        wait = max(self._force_off(timer), timer.may_end_at(self.now)) - self.now
        return self.now - (-wait // self._tick) * self._tick

    def may_stay_for_next_lap(self, timer: PhaseTimer) -> bool:
        return timer.number not in self._coordinated or self.now >= self._force_off(timer)

    def is_dropped(self, number: int) -> bool:
        """Whether that green is to end even though nothing follows it."""
        return number in self.commands.force_offs and number in self.commands.omits

    def _force_off(self, timer: PhaseTimer) -> Millis:
        return self.coordinator.force_off(timer.number, started_at=timer.started_at) if self.coordinator else NEVER
