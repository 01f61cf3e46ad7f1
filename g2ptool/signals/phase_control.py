"""Control of one cabinet phase by phase: a controller says which phases it calls, and which greens it holds.

The cabinet keeps the order of its rings, and every minimum, clearance and walk. This adds the protocol's rules: the
longest wait, the maximum green and the extended all-red. Times are in seconds.
"""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from g2ptool.arrays import Bools
from g2ptool.model.cabinet_status import CabinetStatus
from g2ptool.model.lights import Right, greens, right_of_way
from g2ptool.model.network import Network
from g2ptool.model.occupancy import Occupancy
from g2ptool.model.plans.plan import Kind
from g2ptool.protocol import Protocol
from g2ptool.signals.cabinet.commands import Commands
from g2ptool.signals.phase_waits import PhaseWaits
from g2ptool.signals.red_extension import STANDSTILL
from g2ptool.signals.ring_stages import RingStages


class PhaseRequest(NamedTuple):
    calls: frozenset[int]
    holds: frozenset[int]
    """Any other green ends as soon as it may, if a call waits for that."""


class RingView(NamedTuple):
    """What a controller knows of such a cabinet."""

    rings: RingStages
    status: CabinetStatus
    """Its times count from the decision."""
    due: Mapping[int, float]
    """The phases that are called whatever the controller asks, each with the time by which it must start."""
    longest_wait: float
    """Infinite where there is no limit."""
    interval: float
    """Until the next decision."""


class PhaseControl:
    def __init__(self, network: Network, signal: int, rings: RingStages, protocol: Protocol, waits: PhaseWaits) -> None:
        self._rings, self._protocol, self._conflicts = rings, protocol, network.signals[signal].conflicts
        self._waits, self._interval, self._lag = waits, waits.interval, waits.lag
        self._phases = frozenset(rings.rings.places)
        is_pretimed = rings.plan.kind == Kind.FIXED
        recalled = (each.number for each in rings.plan.in_use if each.pedestrians.is_recalled or is_pretimed)
        self._recalled_walks = frozenset(recalled)
        self.movements = network.signal_movements[signal]
        self._lights = {each: [link.light for link in network.movements[each].links] for each in self.movements}
        self.reset()

    def reset(self) -> None:
        self._waits.reset()
        self.status: CabinetStatus | None = None
        """None until its first report."""
        self._extended_since: float | None = None
        self._moved_at = 0.0
        first = self._rings.stages[0].phases
        self.commands = self._commands(PhaseRequest(first, first), buttons=frozenset())

    def see(self, status: CabinetStatus) -> None:
        """Its times count from the reading."""
        self.status = status.later(self._lag)

    def rights(self) -> list[Right]:
        """By its ``movements``."""
        state = self.status.state if self.status else ""
        return [right_of_way(state[lights[0]]) if state else Right.NONE for lights in self._lights.values()]

    def view(self, now: float, *, standing: Bools, occupancy: Occupancy) -> RingView | None:
        """Once before each decision. ``standing`` has the movements for which someone may be waiting."""
        if self.status is None:
            return None
        self._waits.see(now, self.status, standing=standing, occupancy=occupancy)
        return RingView(self._rings, self.status, self._waits.due, self._waits.limit, self._interval)

    def follow(self, request: PhaseRequest, *, now: float, occupancy: Occupancy) -> None:
        """Set the ``commands`` until the next decision."""
        assert self.status
        status, conflicts = self.status, self._rings.rings.conflicts
        showing = {ring.phase for ring in status.rings if ring.phase}
        calls = request.calls.union(self._waits.due, status.buttons) if self._protocol.skip_empty else self._phases
        holds = request.holds - self._at_their_maximum()
        if not self._waits.can_wait(status):
            calls, holds = (calls | self._last_of_idle_rings(calls)) - self._not_yet_to_back_up_to(calls), frozenset()
        opposed = {phase for phase in showing if not conflicts[phase].isdisjoint(calls - showing)}
        granted = PhaseRequest(calls | showing, holds=frozenset(showing - (opposed - holds)))
        commands = self._commands(granted, buttons=status.buttons)
        if self._must_extend_red(now, occupancy):
            commands = commands._replace(red_until=now + self._interval)
        self.commands = commands

    def _commands(self, request: PhaseRequest, *, buttons: frozenset[int]) -> Commands:
        return Commands(
            calls=request.calls,
            holds=request.holds,
            force_offs=self._phases - request.holds,
            omits=self._phases - request.calls,
            pedestrian_omits=self._recalled_walks - buttons,
            lasts=self._interval,
        )

    def _last_of_idle_rings(self, calls: frozenset[int]) -> set[int]:
        """While one ring still times, the others may as well go on to the barrier. A later call would cost more."""
        assert self.status
        rings, side = self.status.rings, self._rings.rings.sides[self.status.side]
        ahead = [phases[ring.position + 1 :] for phases, ring in zip(side, rings, strict=True)]
        is_timing = any(ring.may_end_at > 0 for ring in rings) or any(not calls.isdisjoint(each) for each in ahead)
        return {phases[-1] for phases in ahead if phases and is_timing}

    def _not_yet_to_back_up_to(self, calls: frozenset[int]) -> set[int]:
        """Backing up may have to end all greens first, which would hold up a ring that can go on to a later phase."""
        assert self.status
        rings, side = self.status.rings, self._rings.rings.sides[self.status.side]
        ahead = {each for phases, ring in zip(side, rings, strict=True) for each in phases[ring.position + 1 :]}
        on_this_side = {each for phases in side for each in phases}
        would_back_up = calls <= on_this_side and not calls.isdisjoint(ahead)
        return on_this_side - ahead - {ring.phase for ring in rings} if would_back_up else set()

    def _at_their_maximum(self) -> set[int]:
        assert self.status
        most = self._protocol.max_green
        return {ring.phase for ring in self.status.rings if most and self._interval - ring.starts_at > most}

    def _must_extend_red(self, now: float, occupancy: Occupancy) -> bool:
        """Whether a green is about to begin with a vehicle in its path, and may still be put off."""
        assert self.status
        status, most = self.status, self._protocol.red_extension if self._protocol.sees_junctions else None
        starting = [each for each in status.rings if each.phase and not each.is_on and each.starts_at < self._interval]
        if not starting or not most:
            self._extended_since = None
            return False
        shown = greens(status.state)
        new = frozenset[int]().union(*(greens(self._rings.plan.phase(each.phase).state) for each in starting))
        left_inside = self._lights_of(occupancy.in_the_way) - new - shown
        if self._conflicts.isdisjoint(product(left_inside, new - shown)):
            return False
        if self._extended_since is None:
            self._extended_since = now + max(min(each.starts_at for each in starting), 0.0)
        if self._lights_of(occupancy.moving) - new - shown:
            self._moved_at = now
        give_up_at = min(max(self._moved_at, self._extended_since) + STANDSTILL, self._extended_since + most)
        return now + self._interval <= give_up_at and self._waits.can_wait(status, with_starts=True)

    def _lights_of(self, movements: Bools) -> set[int]:
        return {light for movement, lights in self._lights.items() if movements[movement] for light in lights}
