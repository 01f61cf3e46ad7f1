"""What all kinds of plan share: phases in rings, and how a cycle is shared among them. Times are in seconds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from g2ptool.measures.audit.checks import faults_of_program
from g2ptool.model.clock import round_up
from g2ptool.model.lights import greens
from g2ptool.model.network import Network
from g2ptool.model.plans.clearances import kinematic_clearance
from g2ptool.model.plans.plan import Kind, Plan
from g2ptool.model.plans.stages import WALK_TIME
from g2ptool.model.plans.steps import Step
from g2ptool.model.plans.structure import SignalGroup
from g2ptool.timing.limits import TimingLimits

SAME_TIME = 0.051  # s; a sheet has tenths

Order = tuple[tuple[tuple[int, ...], ...], ...]
"""Phase indices by side of the barriers, then by ring, then as they run. A plan of stages has one side and one ring."""


class NoPhasing(Exception):
    """No timing sheet describes the plan. The message says why."""


class TimedPhase(NamedTuple):
    """One row of a timing sheet."""

    number: int
    state: str
    min_green: float


class Intergreen(NamedTuple):
    """What follows a phase's green, until the next one's."""

    yellow: float
    all_red: float
    other: float = 0.0  # in which some lights end before others, or a crossing clears

    @property
    def length(self) -> float:
        return self.yellow + self.all_red + self.other


class Added(NamedTuple):
    """What a user's sheet adds to a phase's safety times."""

    min_green: float = 0.0
    yellow: float = 0.0
    all_red: float = 0.0


class Timing(NamedTuple):
    order: Order
    greens: tuple[float, ...]  # by phase; an actuated phase's is its maximum
    offset: float = 0.0  # from time 0 to the phasing's reference point
    added: tuple[Added, ...] = ()  # by phase, or empty

    def added_to(self, phase: int) -> Added:
        return self.added[phase] if self.added else Added()


class Interval(NamedTuple):
    """A state, from and to seconds after the reference point. Those of two rings overlap."""

    state: str
    start: float
    end: float


class Phasing(ABC):
    """One signal. A subclass gives ``phases``, ``existing``, ``reference`` and ``orders``."""

    phases: list[TimedPhase]
    existing: Timing
    has_rings = False
    reference: str
    """What the offset is counted to, in words."""

    def __init__(self, network: Network, signal: int, limits: TimingLimits) -> None:
        self.network, self.index, self.limits = network, signal, limits
        self.id, self.old_plan = network.signals[signal].id, network.signals[signal].plan
        self.is_coordinated = self.old_plan.kind != Kind.ACTUATED
        self.unit = round_up(1.0, to=limits.step)
        """New splits and offsets are multiples of this."""
        self.pinned: Collection[int] = ()
        """The phases that keep their green."""

    @property
    @abstractmethod
    def orders(self) -> list[Order]:
        """The plan's own, and then each that leads or lags a turn instead and is safe."""

    @abstractmethod
    def intergreen(self, timing: Timing, phase: int) -> Intergreen: ...

    @abstractmethod
    def intervals(self, timing: Timing) -> list[Interval]:
        """One cycle, with every green at its maximum."""

    @abstractmethod
    def plan(self, timing: Timing) -> Plan: ...

    def split(self, timing: Timing, phase: int) -> float:
        return round(timing.greens[phase] + self.intergreen(timing, phase).length, 3)

    def ring_lengths(self, timing: Timing) -> list[list[float]]:
        """By side of the barriers, and by ring."""
        return [[sum(self.split(timing, phase) for phase in ring) for ring in side if ring] for side in timing.order]

    def cycle(self, timing: Timing) -> float:
        return round(sum(map(max, self.ring_lengths(timing))), 3)

    def faults(self, timing: Timing) -> list[str]:
        """What the audit finds, in words. The longest wait is left to ``keeps_max_red``."""
        is_fixed = self.old_plan.kind == Kind.FIXED
        steps = [Step(step.state, step.duration) if is_fixed else step for step in self._one_round(timing)]
        protocol = self.limits.without_max_red
        return faults_of_program(self.network, self.index, steps, protocol=protocol, has_demand=lambda *_: False)

    def _one_round(self, timing: Timing) -> tuple[Step, ...]:
        return self.plan(timing).fixed_steps

    def _crossings_in(self, state: str) -> list[tuple[SignalGroup, float]]:
        """Each with the clearance that the plan itself gives it."""
        crossings = (
            each for each in self.old_plan.groups if each.kind == "crossing" and each.lights[0] in greens(state)
        )
        return [(each, 0.0 if each.computed else each.pedestrian_clearance) for each in crossings]

    def pedestrian_times(self, phase: int) -> dict[str, float | None]:
        """The least walk, and the clearance after it, of the crossings that are green in the phase."""
        state = self.phases[phase].state
        if not (crossings := self._crossings_in(state)):
            return {"walk": None, "pedestrian_clearance": None}
        return {
            "walk": max(
                min(self.least_walk(state), self.existing.greens[phase]), *(each.walk for each, _ in crossings)
            ),
            "pedestrian_clearance": max(clearance for _, clearance in crossings),
        }

    def longest_red(self, timing: Timing) -> float:
        """The longest that a light goes without green, among those that get any."""
        cycle, longest = self.cycle(timing), 0.0
        spells = sorted((each.start, each.end, greens(each.state)) for each in self.intervals(timing))
        green_until: dict[int, float] = {}
        for later in (0.0, cycle):
            for start, end, lights in spells:
                for light in lights:
                    longest = max(longest, start + later - green_until.get(light, math.inf))
                    green_until[light] = max(green_until.get(light, -math.inf), end + later)
        return round(longest, 3)

    @cached_property
    def max_red(self) -> float | None:
        """The longest wait that a new timing may cause at this signal."""
        at_minimum = self.fitted(self.existing, cycle=self.shortest_cycle(self.existing.order)) or self.existing
        limits = self.limits.at_signal(least_red=self.longest_red(at_minimum), own_red=self.longest_red(self.existing))
        return limits.protocol.max_red

    def keeps_max_red(self, timing: Timing) -> bool:
        limit = self.max_red
        return limit is None or self.cycle(timing) <= limit or self.longest_red(timing) <= limit

    def least_walk(self, state: str) -> float:
        """Those who step off in the usual walk must get across, so the walk makes up for a short clearance.

        A green light that controls no link is taken for a crossing that the network leaves out.
        """
        site = self.old_plan.site
        lacking = (
            kinematic_clearance(site.paths[light]).all_red - clearance
            for group, clearance in self._crossings_in(state)
            for light in group.lights
        )
        return (WALK_TIME + max([0.0, *lacking])) * bool(greens(state) - site.lights("vehicle"))

    @cached_property
    def least_greens(self) -> list[float]:
        """The shortest that a new timing gives each phase."""
        least = (
            max(phase.min_green, self.limits.protocol.min_green, min(self.least_walk(phase.state), existing))
            for phase, existing in zip(self.phases, self.existing.greens, strict=True)
        )
        return [round_up(each, to=self.limits.step) for each in least]

    def shortest_cycle(self, order: Order) -> float:
        least, _ = self._least_splits(order)
        return sum(max(sum(least[phase] for phase in ring) for ring in side) for side in order)

    def _least_splits(self, order: Order) -> tuple[list[float], list[float]]:
        """With the intergreen of each phase."""
        timing = self.existing._replace(order=order)
        lost = [self.intergreen(timing, phase).length for phase in range(len(self.phases))]
        least = [
            timing.greens[phase] + lost[phase] if phase in self.pinned else round_up(green + lost[phase], to=self.unit)
            for phase, green in enumerate(self.least_greens)
        ]
        return least, lost

    def fitted(self, wanted: Timing, *, cycle: float) -> Timing | None:
        """The timing of that cycle in which the time over the minimum is shared as in ``wanted``; None if none fits."""
        least, lost = self._least_splits(wanted.order)
        claims = [
            0.0 if phase in self.pinned else max(green + lost[phase] - least[phase], 1e-3)
            for phase, green in enumerate(wanted.greens)
        ]

        # First among the sides of the barriers. One on which a whole ring is pinned keeps its length.
        sides = [[ring for ring in side if ring] for side in wanted.order]
        side_least = [max(sum(least[phase] for phase in ring) for ring in side) for side in sides]
        side_claims = [
            max(sum(sum(least[phase] + claims[phase] for phase in ring) for ring in side) / len(side) - shortest, 1e-3)
            * all(any(claims[phase] for phase in ring) for ring in side)
            for side, shortest in zip(sides, side_least, strict=True)
        ]
        if (lengths := _shared(cycle, side_least, side_claims, unit=self.unit)) is None:
            return None

        # Then within each ring.
        new = list(wanted.greens)
        for side, length in zip(sides, lengths, strict=True):
            for ring in side:
                splits = _shared(
                    length, [least[each] for each in ring], [claims[each] for each in ring], unit=self.unit
                )
                if splits is None:
                    return None
                for phase, split in zip(ring, splits, strict=True):
                    new[phase] = round(split - lost[phase], 3)
        offset = round(wanted.offset / self.unit) * self.unit % cycle if self.is_coordinated else self.existing.offset
        return Timing(wanted.order, tuple(new), round(offset, 3))


def _shared(total: float, least: list[float], claims: list[float], *, unit: float) -> list[float] | None:
    """Each gets its least, and of the rest whole units by its claim. None if that cannot add up to the total."""
    spare, all_claims = total - sum(least), sum(claims)
    if spare < -1e-6 or not all_claims:
        return least if abs(spare) < 1e-6 else None
    units = math.floor(spare / unit + 1e-6)
    shares, given, claimed = [], 0, 0.0
    for shortest, claim in zip(least, claims, strict=True):  # rounding the running total loses no unit
        claimed += claim
        own = round(units * claimed / all_claims) - given
        shares.append(shortest + own * unit)
        given += own
    shares[claims.index(max(claims))] += spare - units * unit
    return shares
