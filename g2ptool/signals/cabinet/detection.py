"""From what detectors and push buttons report, to calls and gaps."""

from collections.abc import Mapping, Sequence

from g2ptool.model.events import Event, LogEntry
from g2ptool.model.plans.channels import Channel
from g2ptool.signals.cabinet.phase_timer import PhaseTimer, WalkInterval
from g2ptool.signals.cabinet.times import ALWAYS, NEVER, Millis, millis

Calls = dict[int, Millis]
"""By phase: since when it has been called."""


class Detection:
    """Channels go by their index here, which is one less than their number."""

    def __init__(self, channels: Sequence[Channel], timers: Mapping[int, PhaseTimer], log: list[LogEntry]) -> None:
        self._channels, self._timers, self._log = channels, timers, log
        self._extending = {
            number: [
                index
                for index, channel in enumerate(channels)
                if (channel.extends or channel.queue_time) and number in (*channel.phases, channel.switch_phase)
            ]
            for number in timers
        }
        self._occupied_since: dict[int, Millis] = {}
        self._left_at = [ALWAYS] * len(channels)
        self._pressed: set[int] = set()
        self._locked: Calls = {}
        self._logged: set[int] = set()
        self.vehicles: Calls = {}
        self.people: Calls = {}

    def detect(self, index: int, at: Millis, *, is_on: bool) -> None:
        if is_on == (index in self._occupied_since):
            return
        self._log.append((at, int(Event.DETECTOR_ON if is_on else Event.DETECTOR_OFF), index + 1))
        if is_on:
            self._occupied_since[index] = at
            return
        if self._channels[index].locks:  # the vehicle may have come and gone between two ticks
            self._locked = self._calls_of(index, at) | self._locked
        del self._occupied_since[index]
        self._left_at[index] = at

    def push(self, number: int, at: Millis, *, is_on: bool) -> None:
        if is_on == (number in self._pressed) or not self._timers[number].times.walk:
            return
        self._log.append((at, int(Event.BUTTON_ON if is_on else Event.BUTTON_OFF), number))
        if is_on:
            self._pressed.add(number)
            self._call_walk(number, at)
        else:
            self._pressed.remove(number)

    def update(self, now: Millis) -> None:
        """Work out the calls of this tick."""
        present: Calls = {}
        for index in self._occupied_since:
            if calls := self._calls_of(index, now):
                present |= calls
                if self._channels[index].locks:
                    self._locked = calls | self._locked
        self.vehicles = {number: self.vehicles.get(number, now) for number in present} | self._locked
        for number in self._pressed:
            self._call_walk(number, now)

    def _calls_of(self, index: int, now: Millis) -> Calls:
        channel = self._channels[index]
        if not channel.calls or now - self._occupied_since[index] < 1000 * channel.delay:
            return {}
        return {number: now for number in channel.phases if not self._timers[number].is_on}

    def _call_walk(self, number: int, now: Millis) -> None:
        if number not in self.people and self._timers[number].walk is not WalkInterval.WALK:
            self.people[number] = now
            self._log.append((now, int(Event.PEDESTRIAN_CALL), number))

    def serve(self, number: int, *, with_walk: bool) -> None:
        if with_walk:
            self.people.pop(number, None)
        self._locked.pop(number, None)
        self.vehicles.pop(number, None)

    def keep_call_of_those_cut_off(self, timer: PhaseTimer, now: Millis) -> None:
        """A vehicle that has just passed a locking detector may have to stop short of any other."""
        for index in self._extending[timer.number]:
            if self._channels[index].locks and now - self._left_at[index] < timer.times.passage:
                self._locked.setdefault(timer.number, now)

    def start_afresh(self, now: Millis) -> None:
        """After a time in which nobody watched the detectors, a vehicle may be waiting beyond any that locks."""
        self._left_at = [ALWAYS] * len(self._channels)
        self._occupied_since = dict.fromkeys(self._occupied_since, now)
        locking = {number for channel in self._channels if channel.locks for number in channel.phases}
        self._locked = {number: now for number in sorted(locking) if not self._timers[number].is_on}
        self.vehicles = {}

    def gap(self, timer: PhaseTimer, now: Millis) -> Millis:
        """Since a vehicle last extended that green. It is negative while one does."""
        shortest = NEVER
        for index in self._extending[timer.number]:
            channel = self._channels[index]
            is_switched = timer.number not in channel.phases
            if is_switched and any(self._timers[number].is_on for number in channel.phases):
                continue
            last = now + 1 if index in self._occupied_since else self._left_at[index] + millis(channel.carryover)
            if channel.queue_time:
                last = min(last, timer.green_at + millis(channel.queue_time))
            shortest = min(shortest, now - last)
        return shortest

    def log_calls(self, now: Millis) -> None:
        if self.vehicles.keys() != self._logged:
            self._log += [(now, int(Event.CALL_PLACED), number) for number in self.vehicles.keys() - self._logged]
            self._log += [(now, int(Event.CALL_DROPPED), number) for number in self._logged - self.vehicles.keys()]
            self._logged = set(self.vehicles)
