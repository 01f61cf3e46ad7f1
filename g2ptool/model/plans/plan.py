"""What the two kinds of timing plan have in common. Times are in seconds."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import count
from typing import Literal, NamedTuple, Self

from g2ptool.model.lights import greens
from g2ptool.model.plans.cycles import Cycle, computed_cycle, own_cycle, without_repeats
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.stages import Change, Stage
from g2ptool.model.plans.steps import Details, Step, always_green, reachable
from g2ptool.model.plans.structure import SignalGroup, Structure
from g2ptool.model.plans.timing import Intergreen, Interval, Timing
from g2ptool.model.plans.transitions import ChangeRules

RESOLUTION = 0.1  # that of a timing sheet

Reference = Literal[
    "first step",
    "coordinated green",
    "later coordinated green",
    "coordinated yellow",
    "flashing don't-walk",
    "next green",
    "side street's green",
]
"""What an offset is counted to the start of. Of the coordinated phases the earliest counts, unless it says otherwise.

The next green is that which follows their all-red. The side street's is the first beyond the barrier.
"""


class Kind(StrEnum):
    FIXED = "fixed"
    ACTUATED = "actuated"
    ACTUATED_COORDINATED = "actuated-coordinated"


class Offset(NamedTuple):
    """The reference point comes this many seconds after time 0, and again after every cycle."""

    seconds: float = 0.0
    reference: Reference = "first step"
    from_begin: bool = False
    """Count from the begin of the run, not from time 0."""

    def in_run(self, *, begin: float) -> float:
        """The seconds after time 0, in a run that starts at ``begin``."""
        return self.seconds + begin if self.from_begin else self.seconds


class DayPlan(NamedTuple):
    """Which plan runs at which time of day.

    A name that no plan has is the simulator's own, such as "off".
    """

    plans: tuple["SignalPlan", ...]
    first: str
    switches: tuple[tuple[float, str], ...]  # (time after the reference, the plan's name)
    reference: float = 0.0
    period: float = 0.0  # after which the switches repeat; 0 for never
    details: Details = ()

    def name_at(self, time: float) -> str:
        due = [(self.reference + at, name) for at, name in self.switches]
        if self.period > 0:
            due = [(at % self.period, name) for at, name in due]
        passed = [switch for switch in due if switch[0] <= time]
        return max(passed, key=lambda switch: switch[0])[1] if passed else self.first

    def in_force_at(self, time: float) -> str:
        """As ``name_at``, but that a period also reaches back to the last switch of the day before."""
        if self.period <= 0 or not self.switches:
            return self.name_at(time)
        return min(self.switches, key=lambda switch: (time - self.reference - switch[0]) % self.period)[1]

    def switches_after(self, time: float) -> Iterator[tuple[float, str]]:
        """When each later plan comes into force, in order. With a period there is no last."""
        due = sorted((self.reference + at, name) for at, name in self.switches)
        if self.period <= 0:
            yield from (switch for switch in due if switch[0] > time)
            return
        next_ones = sorted((time + ((at - time) % self.period or self.period), name) for at, name in due)
        for round_number in count() if next_ones else ():
            yield from ((at + round_number * self.period, name) for at, name in next_ones)

    def names_after(self, begin: float, end: float) -> list[str]:
        """The plans that come into force after the time ``begin`` and before ``end``."""
        names = []
        for at, name in self.switches:
            wait = self.reference + at - begin
            if self.period > 0:
                wait = wait % self.period or self.period
            if 0 < wait < end - begin:
                names.append(name)
        return list(dict.fromkeys(names))


@dataclass(frozen=True, kw_only=True)
class SignalPlan(ABC):
    """The fields say all that a file says. Signal groups, stages and changes are worked out from them on first use.

    A plan is also the sequence of its ``steps``, and is empty where a signal has none to follow.
    """

    name: str = ""
    kind: Kind = Kind.FIXED
    stated_cycle: float | None = None
    """Where the plan is coordinated and actuated."""
    offset: Offset = field(default_factory=Offset)
    schedule: DayPlan | None = None
    """Where the signal changes plans by time of day. This plan is the one that runs at the begin."""
    paths: SignalPaths = field(default_factory=SignalPaths)
    details: Details = ()

    # What it shows.

    @property
    @abstractmethod
    def steps(self) -> tuple[Step, ...]:
        """The states that it can show, and which may follow which."""

    @property
    @abstractmethod
    def fixed_steps(self) -> tuple[Step, ...]:
        """One cycle as a fixed-time controller would run it: every stage, each for its usual or maximum green."""

    @abstractmethod
    def position_at(self, time: float, *, begin: float) -> float:
        """The seconds into ``fixed_steps`` at that time, in a run that starts at ``begin``."""

    @property
    @abstractmethod
    def _structure(self) -> Structure: ...

    def __len__(self) -> int:
        return len(self.steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    @property
    def groups(self) -> tuple[SignalGroup, ...]:
        return self._structure.groups

    @property
    def stages(self) -> tuple[Stage, ...]:
        """In the plan's order. With rings, each is a combination of phases that may be green together."""
        return self._structure.stages

    @property
    def changes(self) -> tuple[Change, ...]:
        """The changes between stages that the plan takes itself. Rings have none; they state their clearances."""
        return self._structure.changes

    @property
    def change_rules(self) -> ChangeRules:
        """What any other change must respect: clearances, protected tails and the lags of inner lights."""
        return self._structure.rules

    @property
    def placeholders(self) -> tuple[str, ...]:
        """The clearances that are too long to be meant, in words."""
        return self._structure.placeholders

    @cached_property
    def unreachable_steps(self) -> tuple[int, ...]:
        return tuple(sorted(set(range(1, len(self))) - reachable(self.steps, 0)))

    @cached_property
    def always_green(self) -> frozenset[int]:
        return always_green(self._shown)

    @cached_property
    def ever_green(self) -> frozenset[int]:
        return frozenset().union(*(greens(step.state) for step in self._shown))

    @property
    def _shown(self) -> list[Step]:
        return [step for index, step in enumerate(self.steps) if index not in self.unreachable_steps]

    @property
    def lacks_clearances(self) -> bool:
        """Whether running the plan's own changes would leave cars or people without a clearance that works."""
        lights = zip(self.change_rules.lights, self.paths.by_light, strict=True)
        return bool(self.placeholders) or any(light.computed and path.needs_clearance for light, path in lights)

    def cycles(self, *, step: float) -> Iterator[Cycle]:
        """Ways to serve every stage once, the closest to the plan first. Times are multiples of ``step`` seconds."""
        own = None if self.lacks_clearances else own_cycle(self._structure, step=step)
        if own and (one_round := without_repeats(own)):
            yield one_round
        yield computed_cycle(self._structure, step=step)

    @property
    def cycle(self) -> float:
        """For a plan that is actuated but not coordinated, that of ``fixed_steps``."""
        return self.stated_cycle or round(sum(step.duration for step in self.fixed_steps), 3)

    @property
    def is_coordinated(self) -> bool:
        """Whether it keeps to a cycle and an offset."""
        return self.kind != Kind.ACTUATED

    # How it is given new times. Each of these may raise CannotRetime.

    @property
    @abstractmethod
    def phase_states(self) -> dict[int, str]:
        """By the number of each phase of a ``Timing``, in its order: the lights that it serves."""

    @property
    @abstractmethod
    def reference_in_words(self) -> str:
        """What the offset of a ``Timing`` is counted to."""

    @abstractmethod
    def timing(self, *, begin: float) -> Timing:
        """The times that it has now, in a run that starts at ``begin``."""

    @abstractmethod
    def intergreen(self, timing: Timing, phase: int) -> Intergreen: ...

    @abstractmethod
    def intervals(self, timing: Timing) -> list[Interval]:
        """One cycle laid out in time, with every green at its maximum."""

    @abstractmethod
    def retimed(self, timing: Timing) -> Self:
        """The same plan with those times, and with no day plan."""

    def split(self, timing: Timing, phase: int) -> float:
        return round(timing.greens[phase] + self.intergreen(timing, phase).length, 3)

    def ring_lengths(self, timing: Timing) -> list[list[float]]:
        """By side of the barriers, and by ring."""
        return [[sum(self.split(timing, phase) for phase in ring) for ring in side if ring] for side in timing.order]

    def cycle_of(self, timing: Timing) -> float:
        return round(sum(map(max, self.ring_lengths(timing))), 3)
