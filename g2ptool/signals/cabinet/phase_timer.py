"""The intervals of one phase, for vehicles and for people. Nothing that it is told can cut one of them short."""

from enum import Enum, auto

from g2ptool.model.events import Event, LogEntry
from g2ptool.model.plans.phases import RingPhase
from g2ptool.signals.cabinet.times import ALWAYS, NEVER, Millis, PhaseTimes, millis


class VehicleInterval(Enum):
    OFF = auto()
    LEADING_WALK = auto()
    GREEN = auto()
    YELLOW = auto()
    RED_CLEARANCE = auto()


class WalkInterval(Enum):
    DONT_WALK = auto()
    WALK = auto()
    CLEARANCE = auto()


class PhaseTimer:
    def __init__(self, phase: RingPhase, log: list[LogEntry], *, tick: float) -> None:
        self.number, self._log, self._tick = phase.number, log, tick
        self.load(phase)
        self.interval, self.walk = VehicleInterval.OFF, WalkInterval.DONT_WALK
        self.is_on = False
        """From its start until its yellow."""
        self.is_ending = False
        """From the moment that its end is settled."""
        self.started_at = self.green_at = self.minimum_until = ALWAYS
        self.yellow_at = self.red_at = self.off_at = NEVER
        self.may_restart_at = ALWAYS
        self.opposed_since = NEVER
        """Since when a conflicting call has waited for this green. The maximum and the gap reduction count from it."""
        self._walk_until = self._clear_at = ALWAYS
        self._termination, self._has_had_minimum = Event.GAP_OUT, False

    def load(self, phase: RingPhase) -> None:
        """An interval that is under way keeps its end."""
        self.phase, self.times = phase, PhaseTimes.of(phase, tick=self._tick)

    def start(self, now: Millis, *, with_walk: bool) -> None:
        self.interval, self.is_on, self.started_at = VehicleInterval.LEADING_WALK, True, now
        self.green_at = now + self.times.lead if with_walk else now
        self.minimum_until, self._has_had_minimum = self.green_at + self.times.min_green, False
        self.yellow_at = self.red_at = self.off_at = self.opposed_since = NEVER
        self.is_ending = False
        self._note(now, Event.PHASE_ON)
        if with_walk:
            self.start_walk(now)
        self.advance(now, holds_walk=False)

    def start_walk(self, now: Millis) -> None:
        self.walk, self._walk_until = WalkInterval.WALK, now + self.times.walk
        self._note(now, Event.BEGIN_WALK)

    def may_end_at(self, now: Millis) -> Millis:
        """When its minimum and its people's time are over at the earliest."""
        if self.walk is WalkInterval.WALK:
            across = max(self._walk_until, now + 1) + self.times.pedestrian_clearance
        else:
            across = self._clear_at
        return max(self.minimum_until, across)

    def end(self, at: Millis, termination: Event) -> None:
        """Settle when the yellow begins."""
        self.is_ending, self.yellow_at, self._termination = True, at, termination
        self.red_at, self.off_at = at + self.times.yellow, at + self.times.clearance
        self.may_restart_at = at + self.times.until_restart(tick=millis(self._tick))

    def is_at_rest(self, now: Millis) -> bool:
        """Whether it is green, with no minimum, walk or pedestrian clearance left to time."""
        return not self.is_ending and now >= max(self.minimum_until, self._walk_until, self._clear_at)

    def next_change(self, now: Millis) -> Millis:
        """When one of its own timers runs out next."""
        of_vehicles = self.green_at, self.minimum_until, self.yellow_at, self.red_at, self.off_at, self.may_restart_at
        return min((time for time in (*of_vehicles, self._walk_until, self._clear_at) if time > now), default=NEVER)

    def advance(self, now: Millis, *, holds_walk: bool) -> bool:
        """Go on to the intervals that are due. Returns whether there were any."""
        before = self.interval, self.walk
        if self.walk is WalkInterval.WALK and now >= self._walk_until and not holds_walk:
            self.walk, self._clear_at = WalkInterval.CLEARANCE, now + self.times.pedestrian_clearance
            self._note(now, Event.BEGIN_PEDESTRIAN_CLEARANCE)
        if self.walk is WalkInterval.CLEARANCE and now >= self._clear_at:
            self.walk = WalkInterval.DONT_WALK
            self._note(now, Event.BEGIN_DONT_WALK)
        if self.interval is VehicleInterval.LEADING_WALK and now >= self.green_at:
            self.interval = VehicleInterval.GREEN
            self._note(now, Event.BEGIN_GREEN)
        if not self._has_had_minimum and now >= self.minimum_until:
            self._has_had_minimum = True
            self._note(now, Event.MINIMUM_COMPLETE)
        if self.interval is VehicleInterval.GREEN and now >= self.yellow_at:
            self.interval, self.is_on = VehicleInterval.YELLOW, False
            self._note(now, self._termination, Event.GREEN_TERMINATION, Event.BEGIN_YELLOW)
        if self.interval is VehicleInterval.YELLOW and now >= self.red_at:
            self.interval = VehicleInterval.RED_CLEARANCE
            self._note(now, Event.END_YELLOW, Event.BEGIN_RED_CLEARANCE)
        if self.interval is VehicleInterval.RED_CLEARANCE and now >= self.off_at:
            self.interval = VehicleInterval.OFF
            self._note(now, Event.END_RED_CLEARANCE, Event.PHASE_OFF)
        return (self.interval, self.walk) != before

    def allowed_gap(self, now: Millis) -> float:
        """In milliseconds: the passage time, less the gap reduction so far."""
        reduction, passage = self.phase.gap_reduction, self.times.passage
        if reduction is None or (reducing_for := now - self.opposed_since - millis(reduction.time_before)) < 0:
            return passage
        share = min(reducing_for / millis(reduction.time_to_reduce), 1.0) if reduction.time_to_reduce else 1.0
        return passage - share * max(passage - millis(reduction.minimum_gap), 0)

    def _note(self, now: Millis, *events: Event) -> None:
        self._log += [(now, int(event), self.number) for event in events]
