"""The limit on waits at a cabinet that is controlled phase by phase. Times are in seconds.

Each movement has a *home* phase, which is called while someone waits for it. A green is held only if every such phase
would still start in time, even with all phases and all walks on the way at their minimums.
"""

import math
from typing import NamedTuple

from g2ptool.arrays import Bools
from g2ptool.model.cabinet_status import CabinetStatus, RingStatus
from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, Right, right_of_way
from g2ptool.model.network import Network, crosses_oncoming
from g2ptool.model.occupancy import Occupancy
from g2ptool.protocol import Protocol
from g2ptool.signals.ring_stages import RingStages


class _Wait(NamedTuple):
    movement: int
    light: int
    home: int
    lets_out: int  # the phase for a turn that finds no gap: its own arrow, or else one that ends its green; or 0
    has_an_arrow: bool


class _SlowestLap:
    """Times a lap in which every phase and every walk is called."""

    def __init__(self, rings: RingStages, *, has_people: bool) -> None:
        self._lap = rings.lap
        self.least = {number: rings.least_green(number, with_walk=has_people) for number in rings.rings.places}
        self._starts: dict[int, float] = {}

    def starts(self, status: CabinetStatus, ends: list[float]) -> dict[int, float]:
        """By phase: its next start, after any in the status."""
        self._starts = {}
        self._lap.run(status, ends, self)
        return self._starts

    def cycle(self) -> float:
        count = self._lap.rings.count
        at_the_barrier = RingStatus(phase=0, position=len(self.least), is_on=False, starts_at=0.0, may_end_at=0.0)
        return self._lap.run(CabinetStatus("", 0, (at_the_barrier,) * count, frozenset()), [0.0] * count, self)

    def begin(self, phase: int, start: float) -> tuple[float, float]:
        self._starts.setdefault(phase, start)
        end = start + self.least[phase]
        return end, end + self._lap.clearances[phase]

    def end(self, phase: int, start: float, end: float) -> None:
        pass


class PhaseWaits:
    def __init__(
        self,
        network: Network,
        signal: int,
        rings: RingStages,
        protocol: Protocol,
        *,
        limit: float | None,
        interval: float,
        lag: float,
    ) -> None:
        """``limit`` is the longest wait, and ``interval`` the time between two decisions."""
        self.interval, self.lag = interval, lag
        # Someone can come just after a reading, and the cabinet acts once more between a reading and its commands.
        self.limit = math.inf if limit is None else limit - interval - lag
        self._slowest = _SlowestLap(rings, has_people=network.signals[signal].plan.paths.has_people)
        self._cycle = self._slowest.cycle()
        self._patience = self.limit - self._cycle  # of a turn that finds no gap, before its phase is called
        self.is_feasible = self._cycle + interval <= self.limit
        """Whether the limit can be kept."""
        waits = (_wait_of(network, each, rings) for each in network.signal_movements[signal])
        self._waits = [each if protocol.stuck_turns else each._replace(lets_out=0) for each in waits if each.home]
        self.reset()

    def reset(self) -> None:
        self._at_red: dict[_Wait, float] = {}
        self._without_a_gap: dict[_Wait, float] = {}
        self.due: dict[int, float] = {}
        """By phase that must be called: in how long it must start."""

    def see(self, now: float, status: CabinetStatus, *, standing: Bools, occupancy: Occupancy) -> None:
        read_at, at_red, without_a_gap = now - self.lag, {}, {}
        for wait in self._waits:
            letter = status.state[wait.light]
            if standing[wait.movement] and letter not in GREEN:
                at_red[wait] = self._at_red.get(wait, read_at)
            is_stuck = wait.lets_out and occupancy.waiting[wait.movement] and not occupancy.flowing[wait.movement]
            if is_stuck and (letter in PERMITTED or (letter not in PROTECTED and wait.has_an_arrow)):
                without_a_gap[wait] = self._without_a_gap.get(wait, read_at)
        self._at_red, self._without_a_gap, self.due = at_red, without_a_gap, {}
        calls = [(wait.home, since) for wait, since in at_red.items()]
        calls += [(wait.lets_out, since) for wait, since in without_a_gap.items() if now - since > self._patience]
        for phase, since in calls:
            self.due[phase] = min(self.due.get(phase, math.inf), since + self.limit - now)

    def can_wait(self, status: CabinetStatus, *, with_starts: bool = False) -> bool:
        """Whether every green can go on until the next decision. ``with_starts`` puts off the next greens as well."""
        if min(self.due.values(), default=math.inf) > self._cycle + 3 * self.interval:
            return True
        rings, ends, coming = [], [], {}
        for ring in status.rings:
            end, start = max(ring.may_end_at, self.interval), ring.starts_at
            if not ring.is_on and (with_starts or not ring.phase):
                start = max(start, self.interval)
            if ring.phase and not ring.is_on:
                end, coming[ring.phase] = start + self._slowest.least[ring.phase], start
            rings.append(ring._replace(starts_at=start))
            ends.append(end)
        starts = self._slowest.starts(status._replace(rings=tuple(rings)), ends) | coming
        return all(starts[phase] <= due for phase, due in self.due.items())


def _wait_of(network: Network, movement: int, rings: RingStages) -> _Wait:
    own = network.movements[movement]
    light, phases = own.links[0].light, rings.plan.in_use
    rights = {each.number: right_of_way(each.state[light]) for each in phases}
    serving = [each for each in phases if rights[each.number] or light in each.pedestrians.lights]
    home = max(serving, key=lambda each: each.max_green).number if serving else 0
    if Right.PERMITTED not in rights.values():
        return _Wait(movement, light, home, lets_out=0, has_an_arrow=False)
    arrows = [number for number, right in rights.items() if right == Right.PROTECTED]
    has_an_arrow = bool(arrows) and crosses_oncoming(own.turn, left_hand=network.left_hand)
    places = rings.rings.places
    beyond_the_barrier = [number for number in rights if places[number].side != places[home].side]
    stopping = [number for number in beyond_the_barrier if not rights[number]]
    return _Wait(movement, light, home, next(iter(arrows if has_an_arrow else stopping), 0), has_an_arrow)
