"""The cabinet as a whole. Its methods take seconds on the scenario's clock."""

from collections.abc import Collection
from dataclasses import replace

from g2ptool.model.cabinet_status import CabinetStatus, RingStatus
from g2ptool.model.events import Event, LogEntry
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.commands import Commands
from g2ptool.signals.cabinet.coordinator import Coordinator
from g2ptool.signals.cabinet.demand import NO_COMMANDS, PhaseDemand
from g2ptool.signals.cabinet.detection import Detection
from g2ptool.signals.cabinet.heads import SignalHeads
from g2ptool.signals.cabinet.phase_timer import PhaseTimer, VehicleInterval, WalkInterval
from g2ptool.signals.cabinet.rings import Rings
from g2ptool.signals.cabinet.sequencer import Sequencer
from g2ptool.signals.cabinet.times import ALWAYS, NEVER, Millis, millis

TENTH = 0.1  # s


class Cabinet:
    """Report detectors, push buttons and commands as they come, and call ``step`` once on every tick from the begin.

    Args:
        plan: Its pattern. If that has a schedule, the patterns of that day plan run instead.
        tick: The seconds between the moments at which lights can change.
        first_phases: Those that it starts in; by default, those whose turn it is, or if it runs free the main road's.
        showing: The lights that traffic is moving under at the begin, if any. They clear first.
    """

    def __init__(
        self,
        plan: RingPlan,
        *,
        begin: float = 0.0,
        tick: float = TENTH,
        first_phases: Collection[int] = (),
        showing: str = "",
    ) -> None:
        self._begin, self._tick = begin, tick
        self.log: list[LogEntry] = []
        self.patterns_run: list[str] = []
        self._timers = {phase.number: PhaseTimer(phase, self.log, tick=tick) for phase in plan.in_use}
        self._detection = Detection(plan.channels or (), self._timers, self.log)
        self._demand = PhaseDemand(self._timers, self._detection, tick=millis(tick))
        self._heads = SignalHeads(plan, self._timers, self.log)
        self.overlaps = self._heads.overlaps
        self._commands_until = self._red_until = ALWAYS
        self._has_changed = True

        patterns = plan.schedule.plans if plan.schedule else [plan]
        self._patterns = {each.name: each for each in patterns if isinstance(each, RingPlan)}
        self._day_plan = plan.schedule.switches_after(begin) if plan.schedule else iter(())
        self._switch = next(self._day_plan, None)
        if plan.schedule:
            plan = self._patterns[plan.schedule.in_force_at(begin)]
        self._wanted = plan.name
        self._sequencer = Sequencer(Rings(plan), self._timers, on_new_lap=self._next_lap)
        self._load(plan, millis(begin))
        self._start_up(first_phases, showing)

    def _main_road(self) -> list[int]:
        """With the phases of the other rings that run beside it."""
        beside = (each.number for each in self._plan.in_use if each.dual_entry or each.recall != "none")
        return [*self._plan.main_phases, *beside]

    def _start_up(self, first_phases: Collection[int], showing: str) -> None:
        start = millis(self._begin)
        self._clearing_until = ALWAYS
        if showing:
            yellow_until = start + max(timer.times.yellow for timer in self._timers.values())
            start = yellow_until + max(timer.times.all_red for timer in self._timers.values())
            self._heads.clear(showing, yellow_until=yellow_until, red_until=start)
            self._clearing_until = start
        self._started_up_at = start
        in_step = self._demand.coordinator.join_in_step(start) if self._demand.coordinator else []
        self._sequencer.begin_with(list(first_phases) or in_step or self._main_road(), not_before=start)

    # What it is told.

    def detect(self, channel: int, time: float, *, is_on: bool) -> None:
        """``channel`` counts from 1. The time may lie between the last tick and the next."""
        self._detection.detect(channel - 1, millis(time), is_on=is_on)

    def push(self, phase: int, time: float, *, is_on: bool) -> None:
        self._detection.push(phase, millis(time), is_on=is_on)

    def command(self, commands: Commands, time: float) -> bool:
        """Returns False if that only renews the commands that it has."""
        self._commands_until = millis(time + commands.lasts)
        old = self._demand.commands
        are_new = not self._demand.is_commanded or commands != old._replace(lasts=commands.lasts)
        if are_new:
            self._follow(commands, millis(time))
        return are_new

    # What it shows.

    @property
    def state(self) -> str:
        return self._heads.state

    @property
    def greens(self) -> frozenset[int]:
        """The phases that are green, or that a ring has settled on next."""
        rings = self._sequencer.rings
        return frozenset(filter(None, (ring.green.number if ring.green else ring.next for ring in rings)))

    @property
    def walks(self) -> frozenset[int]:
        return frozenset(number for number, timer in self._timers.items() if timer.walk is WalkInterval.WALK)

    def has_obeyed(self, time: float) -> bool:
        """Whether all that is held is green, with nothing else timing and no minimum or pedestrian clearance left."""
        commands, now = self._demand.commands, millis(time)
        timing = [timer for timer in self._timers.values() if timer.interval is not VehicleInterval.OFF]
        return (
            {timer.number for timer in timing if not timer.is_ending} == commands.holds
            and self.walks == commands.walks
            and all(timer.is_at_rest(now) for timer in timing)
        )

    def status(self, time: float) -> CabinetStatus:
        """Its times count from then."""
        now, sequencer, buttons = millis(time), self._sequencer, frozenset(self._detection.people)
        rings = []
        for ring in sequencer.rings:
            if timer := ring.green:
                phase, start, may_end_at = timer.number, timer.started_at, timer.may_end_at(now)
            else:
                phase, start = ring.next, max(sequencer.free_at(ring), self._red_until, now)
                may_end_at = start + (self._timers[phase].times.least(with_walk=phase in buttons) if phase else 0)
            rings.append(RingStatus(phase, ring.position, bool(timer), (start - now) / 1000, (may_end_at - now) / 1000))
        return CabinetStatus(self._heads.state, sequencer.side, tuple(rings), buttons)

    def needs_detectors(self, time: float) -> bool:
        """Not while its commands leave it no choice."""
        commands = self._demand.commands
        is_bound = self._timers.keys() <= (commands.holds | commands.force_offs) & (commands.calls | commands.omits)
        return not is_bound or millis(time) >= self._commands_until

    def next_step(self, time: float) -> float:
        """After a step at that time: when the next can change anything. Steps before that may be left out."""
        if self._has_changed or self.needs_detectors(time):
            return time + self._tick
        now = millis(time)
        timers = (timer.next_change(now) for timer in self._timers.values())
        own = (each for each in (self._red_until, self._commands_until) if each > now)
        return min(*timers, *own) / 1000

    # One tick.

    def step(self, time: float) -> str:
        """Returns the lights from that time until the next tick."""
        now = millis(time)
        if self._demand.is_commanded and now >= self._commands_until:
            self._return_to_pattern(now)
        if self._switch or self._wanted != self._plan.name:
            self._follow_day_plan(now)
        self._has_changed = now <= self._clearing_until
        self._detection.update(now)
        self._time_intervals(now)
        self._note_opposition(now)
        had_to_end = self._sequencer.must_all_end
        has_decided = self._sequencer.decide(self._demand)
        if has_decided or (self._sequencer.must_all_end and not had_to_end):  # the second ends a walk that is held
            self._has_changed = True
            self._time_intervals(now)
        else:
            self._rest(now)
        self._detection.log_calls(now)
        return self._heads.state

    def _time_intervals(self, now: Millis) -> None:
        demand, sequencer = self._demand, self._sequencer
        demand.now, has_changed = now, self._has_changed
        for ring in sequencer.rings:
            if timer := ring.timing:
                was_on, is_walking = timer.is_on, timer.walk is WalkInterval.WALK
                holds_walk = is_walking and demand.holds_walk(timer, overrides_hold=sequencer.must_all_end)
                has_changed |= timer.advance(now, holds_walk=holds_walk)
                if was_on and not timer.is_on:
                    self._detection.keep_call_of_those_cut_off(timer, now)
        if has_changed:
            self._heads.update(now, next_phases=sequencer.next_phases)
        demand.update(now)
        if now >= self._red_until and (due := sequencer.due_to_start(now)):
            for timer in due:
                self._start(timer, now)
            self._heads.update(now, next_phases=sequencer.next_phases)
            demand.update(now)
            has_changed = True
        self._has_changed = has_changed

    def _start(self, timer: PhaseTimer, now: Millis) -> None:
        coordinator, with_walk = self._demand.coordinator, self._demand.starts_with_walk(timer.number)
        if coordinator and now == self._started_up_at:  # part of its split may be over, and it starts in step
            with_walk &= coordinator.fits(timer.number, now, with_walk=True)
        timer.start(now, with_walk=with_walk)
        self._detection.serve(timer.number, with_walk=with_walk)
        if coordinator:
            coordinator.make_room(timer.number, ends_at=timer.may_end_at(now))

    def _note_opposition(self, now: Millis) -> None:
        """The maximum timer starts with the first conflicting call, and is reset if there is none."""
        sequencer = self._sequencer
        for ring in sequencer.rings:
            if timer := ring.green:
                conflicts = sequencer.layout.conflicts[timer.number]
                if sequencer.must_all_end or not conflicts.isdisjoint(self._demand.called):
                    timer.opposed_since = min(timer.opposed_since, max(now, timer.green_at))
                else:
                    timer.opposed_since = NEVER

    def _rest(self, now: Millis) -> None:
        """What goes on while no phase ends."""
        demand, sequencer, coordinator = self._demand, self._sequencer, self._demand.coordinator
        if coordinator and sequencer.is_at_rest and coordinator.has_rested_a_lap(now):
            coordinator.next_lap()
        if sequencer.must_all_end or now < self._red_until:
            return
        for ring in sequencer.rings:
            if (timer := ring.green) and demand.recycles_walk(timer):
                timer.start_walk(now)
                self._detection.serve(timer.number, with_walk=True)
                if coordinator:
                    coordinator.make_room(timer.number, ends_at=timer.may_end_at(now))
                self._heads.update(now, next_phases=sequencer.next_phases)
                self._has_changed = True

    def _next_lap(self) -> None:
        if self._demand.coordinator:
            self._demand.coordinator.next_lap()

    # Patterns and commands.

    def _load(self, plan: RingPlan, now: Millis) -> None:
        self._plan = plan = _as_keyed_in(plan)
        for number, timer in self._timers.items():
            timer.load(plan.phase(number))
        self._demand.follow(NO_COMMANDS, coordinator=self._coordinator())
        self.patterns_run.append(plan.name)
        self.log.append((now, int(Event.PATTERN_CHANGE), list(self._patterns).index(plan.name) + 1))
        if plan.is_coordinated:
            self.log.append((now, int(Event.CYCLE_CHANGE), round(plan.stated_cycle or plan.length)))
            self.log.append((now, int(Event.OFFSET_CHANGE), round(plan.offset.seconds)))

    def _coordinator(self) -> Coordinator | None:
        return Coordinator(self._plan, begin=self._begin, tick=self._tick) if self._plan.is_coordinated else None

    def _follow_day_plan(self, now: Millis) -> None:
        """A pattern gives way to the next while no ring is changing, and if it is coordinated on the main road."""
        while self._switch and now >= millis(self._switch[0]):
            self._wanted, self._switch = self._switch[1], next(self._day_plan, None)
        sequencer, old = self._sequencer, self._demand.coordinator
        if self._wanted == self._plan.name or self._demand.is_commanded:
            return
        if any(ring.is_changing for ring in sequencer.rings) or (old and not old.phases & self.greens):
            return
        self._load(self._patterns[self._wanted], now)
        sequencer.reorder(Rings(self._plan))
        if new := self._demand.coordinator:
            new.join_at(now, sorted(self.greens))

    def _follow(self, commands: Commands, now: Millis, *, coordinator: Coordinator | None = None) -> None:
        old = self._demand.commands
        changes = (
            (Event.HOLD_ON, commands.holds - old.holds),
            (Event.HOLD_OFF, old.holds - commands.holds),
            (Event.OMIT_ON, commands.omits - old.omits),
            (Event.OMIT_OFF, old.omits - commands.omits),
        )
        self.log += [(now, int(event), number) for event, numbers in changes for number in numbers]
        self._red_until = ALWAYS if commands.red_until is None else millis(commands.red_until)
        self._demand.follow(commands, coordinator=coordinator)

    def _return_to_pattern(self, now: Millis) -> None:
        self._follow(NO_COMMANDS, now, coordinator=self._coordinator())
        self._detection.start_afresh(now)
        if self._demand.coordinator:
            self._demand.coordinator.join_at(now, sorted(self.greens))


def _as_keyed_in(plan: RingPlan) -> RingPlan:
    """Pretimed is every phase on maximum recall, with each walk that fits its green. The others come on call."""
    if plan.kind != Kind.FIXED:
        return plan
    phases = []
    for phase in plan.phases:
        people = phase.pedestrians
        is_recalled = people.is_recalled or 0 < people.length <= phase.max_green
        people = people._replace(is_recalled=is_recalled)
        phases.append(phase._replace(recall="maximum", may_pass_maximum=True, pedestrians=people))
    return replace(plan, phases=tuple(phases))
