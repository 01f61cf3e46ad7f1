"""Which phase each ring times next, and when the rings cross a barrier."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from g2ptool.model.events import Event
from g2ptool.signals.cabinet.demand import PhaseDemand
from g2ptool.signals.cabinet.phase_timer import PhaseTimer, VehicleInterval
from g2ptool.signals.cabinet.rings import Rings
from g2ptool.signals.cabinet.times import ALWAYS, Millis


@dataclass
class Ring:
    timing: PhaseTimer | None = None
    """From a phase's start until its red clearance is over."""
    next: int = 0
    """The phase that it has settled on, which is served even if its call goes away."""
    position: int = -1
    """Of the last phase that it has begun or settled on, on this side of the barriers."""

    @property
    def green(self) -> PhaseTimer | None:
        """The phase that is on, and whose end is not yet settled."""
        return self.timing if self.timing and not self.timing.is_ending else None

    @property
    def is_changing(self) -> bool:
        return bool(self.next or (self.timing and self.timing.is_ending))


class Sequencer:
    def __init__(self, layout: Rings, timers: Mapping[int, PhaseTimer], *, on_new_lap: Callable[[], None]) -> None:
        self._timers, self._on_new_lap = timers, on_new_lap
        self.layout, self.rings = layout, [Ring() for _ in range(layout.count)]
        self.side = 0
        self.must_all_end = False
        """A ring wants to back up, and only an end of all greens spares its turns the yellow trap."""
        self.is_at_rest = False
        """No ring is changing, and no call could be served."""
        self._barrier_at = ALWAYS

    def begin_with(self, numbers: list[int], *, not_before: Millis) -> None:
        """Any that conflicts with one before it is left out."""
        self._barrier_at = not_before
        for number in numbers:
            if self.layout.conflicts[number].isdisjoint(self.next_phases):
                self.side, ring, _ = self.layout.places[number]
                self._settle_on(self.rings[ring], number)

    def reorder(self, layout: Rings) -> None:
        """Take another order of the phases within the rings. No ring may be changing."""
        green = [ring.timing for ring in self.rings if ring.timing]
        self.layout, self.rings = layout, [Ring() for _ in range(layout.count)]
        for timer in green:
            self.side, ring, position = layout.places[timer.number]
            self.rings[ring] = Ring(timing=timer, position=position)

    @property
    def next_phases(self) -> list[int]:
        return [ring.next for ring in self.rings if ring.next]

    def due_to_start(self, now: Millis) -> list[PhaseTimer]:
        """The phases that may start now. The caller starts them."""
        due = []
        for ring in self.rings:
            if ring.timing and ring.timing.interval is VehicleInterval.OFF:
                ring.timing = None
        for ring in self.rings:
            if ring.next and not ring.timing and now >= max(self._barrier_at, self._timers[ring.next].may_restart_at):
                conflicts = self.layout.conflicts[ring.next]
                if not any(other.timing and other.timing.number in conflicts for other in self.rings):
                    ring.timing, ring.next = self._timers[ring.next], 0
                    due.append(ring.timing)
        return due

    def free_at(self, ring: Ring) -> Millis:
        """When a ring that has no green can start its next phase, as far as that is settled."""
        conflicts = self.layout.conflicts.get(ring.next, frozenset())
        clearing = (
            other.timing.off_at
            for other in self.rings
            if other.timing and other.timing.is_ending and (other is ring or other.timing.number in conflicts)
        )
        return max(self._barrier_at, self._timers[ring.next].may_restart_at if ring.next else ALWAYS, *clearing)

    def decide(self, demand: PhaseDemand) -> bool:
        """Settle the ends and the next phases that are due. Returns whether there were any."""
        self.is_at_rest = False
        if demand.now < self._barrier_at:
            return False
        if demand.coordinator and not any(self._is_free_to_move(index, demand) for index in range(len(self.rings))):
            self.must_all_end = False
            return False
        ahead = [self._first_called(ring, demand, behind=False) for ring in range(len(self.rings))]
        next_side = self._next_called_side(demand)
        behind = [0] * len(self.rings)
        if next_side is None:
            behind = [0 if ahead[ring] else self._first_called(ring, demand, behind=True) for ring in range(len(ahead))]
        self.must_all_end = any(behind) and self._backing_up_would_trap(ahead, behind)
        if self.must_all_end or (any(behind) and not demand.may_back_up):
            next_side, behind = self.side, [0] * len(behind)
        if self.must_all_end and demand.is_commanded:  # what lies ahead starts with the others, beyond the barrier
            ahead = [0] * len(ahead)

        has_moved = False
        for ring, following in zip(self.rings, map(max, ahead, behind), strict=True):
            has_moved |= self._move_on(ring, following, demand, waits_at_barrier=next_side is not None)
        if any(ahead) or any(behind) or any(ring.is_changing for ring in self.rings):
            return has_moved
        self.is_at_rest = next_side is None
        return next_side is not None and self._cross_barrier(next_side, demand)

    def _is_free_to_move(self, index: int, demand: PhaseDemand) -> bool:
        """On most ticks no ring is, which saves looking at the calls."""
        timer = self.rings[index].timing
        if timer:
            return not timer.is_ending and demand.termination(timer, overrides_hold=False) is not None
        has_phases_here = bool(self.layout.sides[self.side][index])
        return has_phases_here or not any(ring.timing for ring in self.rings)

    # Within one side of the barriers.

    def _first_called(self, index: int, demand: PhaseDemand, *, behind: bool) -> int:
        """Of a ring's phases on this side, those after its position or else those up to it. 0 if there is none."""
        ring, phases = self.rings[index], self.layout.sides[self.side][index]
        if ring.next:
            return 0
        for number in phases[: ring.position + 1] if behind else phases[ring.position + 1 :]:
            if number in demand.called:
                starts_at = demand.now + (ring.timing.times.clearance if ring.timing else 0)
                if demand.is_serviceable(number, starts_at=starts_at, next_lap=behind):
                    return number
        return 0

    def _backing_up_would_trap(self, ahead: list[int], behind: list[int]) -> bool:
        for ring, following in zip(self.rings, behind, strict=True):
            if following and ring.green:
                others = (
                    forward or other.next or (other.green.number if other.green and not back else 0)
                    for other, forward, back in zip(self.rings, ahead, behind, strict=True)
                    if other is not ring
                )
                if self.layout.would_trap(ring.green.number, following, staying=list(filter(None, others))):
                    return True
        return False

    def _move_on(self, ring: Ring, following: int, demand: PhaseDemand, *, waits_at_barrier: bool) -> bool:
        """``following`` is 0 if the ring has no phase to go to on this side."""
        if ring.is_changing:
            return False
        next_phases = self.next_phases
        if following and not self.layout.conflicts[following].isdisjoint(next_phases):
            following = 0
        if timer := ring.green:
            is_in_the_way = not self.layout.conflicts[timer.number].isdisjoint(next_phases)
            if not (following or is_in_the_way or (demand.is_dropped(timer.number) and not waits_at_barrier)):
                return False
            if (termination := demand.termination(timer, overrides_hold=False)) is None:
                return False
            timer.end(demand.now, termination)
        if following:
            self._settle_on(ring, following)
        return bool(timer or following)

    def _settle_on(self, ring: Ring, number: int) -> None:
        ring.next, ring.position = number, self.layout.places[number].position

    # Across a barrier.

    def _next_called_side(self, demand: PhaseDemand) -> int | None:
        places, count = self.layout.places, len(self.layout.sides)
        across = [number for number in demand.called if places[number].side != self.side]
        if not across:
            return None
        starts_at = demand.now + max((ring.timing.times.clearance for ring in self.rings if ring.timing), default=0)
        for number in sorted(across, key=lambda number: (places[number].side - self.side) % count):
            if demand.is_serviceable(number, starts_at=starts_at, next_lap=places[number].side < self.side):
                return places[number].side
        return None

    def _cross_barrier(self, side: int, demand: PhaseDemand) -> bool:
        """To that side, which may be the same in the next lap. A ring that would return to its phase keeps it."""
        greens = [ring.timing for ring in self.rings if ring.timing]
        starts_at = demand.now + max((timer.times.clearance for timer in greens), default=0)
        is_new_lap = side <= self.side
        if side != self.side and self._ends_at_barrier(greens, demand) is None:
            return False
        entering = self._entering(side, demand, starts_at=starts_at, next_lap=is_new_lap)
        staying = [] if self.must_all_end else [timer for timer in greens if timer.number in entering]
        if not all(map(demand.may_stay_for_next_lap, staying)):
            return False
        if (ends := self._ends_at_barrier([timer for timer in greens if timer not in staying], demand)) is None:
            return False
        for timer, (end, termination) in ends.items():
            timer.end(end, termination)
        self.side, self.must_all_end = side, False
        self._barrier_at = max((timer.off_at for timer in ends), default=demand.now)
        for ring, number in zip(self.rings, entering, strict=True):
            if not ring.green:
                ring.position = -1
                if number:
                    self._settle_on(ring, number)
        if is_new_lap:
            self._on_new_lap()
        return True

    def _entering(self, side: int, demand: PhaseDemand, *, starts_at: Millis, next_lap: bool) -> list[int]:
        """By ring: its first phase that is called there, or else one that enters with no call, or else 0."""
        rings = self.layout.sides[side]
        entering = [0] * len(rings)

        def choose(ring: int, candidates: list[int]) -> None:
            fitting = (number for number in candidates if self.layout.conflicts[number].isdisjoint(entering))
            entering[ring] = entering[ring] or next(fitting, 0)

        for ring, phases in enumerate(rings):
            choose(
                ring, [each for each in phases if demand.is_serviceable(each, starts_at=starts_at, next_lap=next_lap)]
            )
        for ring, phases in enumerate(rings):
            choose(ring, [each for each in phases if self._timers[each].is_on])
            choose(ring, [each for each in phases if demand.may_enter(each, starts_at=starts_at, next_lap=next_lap)])
        return entering

    def _ends_at_barrier(
        self, timers: list[PhaseTimer], demand: PhaseDemand
    ) -> dict[PhaseTimer, tuple[Millis, Event]] | None:
        """When and why each green ends; None if they cannot yet.

        All must be ready at one moment. But one with a shorter clearance may keep its green up to its force-off.
        """
        terminations = {timer: demand.termination(timer, overrides_hold=self.must_all_end) for timer in timers}
        ends = {timer: demand.now if why else demand.forced_off_at(timer) for timer, why in terminations.items()}
        cleared = [demand.now + timer.times.clearance for timer, why in terminations.items() if why]
        if timers and not cleared:
            return None
        for timer, end in ends.items():
            is_clear_in_time = end + timer.times.clearance <= max(cleared) + demand.rounding
            has_shorter_clearance = demand.now + timer.times.clearance < max(cleared)
            if end > demand.now and not (is_clear_in_time and has_shorter_clearance):
                return None
        return {timer: (end, terminations[timer] or Event.FORCE_OFF) for timer, end in ends.items()}
