"""The Plan: the one description of how a signal is timed. Every reader makes one, and every writer takes one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from g2ptool.model.lights import greens
from g2ptool.model.plans.cycles import Cycle, computed_cycle, length_of, own_cycle, without_repeats
from g2ptool.model.plans.diagram import RingDiagram
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.rings import Rings
from g2ptool.model.plans.stages import Change, Stage
from g2ptool.model.plans.steps import Details, Step, always_green, loop_of, reachable
from g2ptool.model.plans.structure import SignalGroup, Structure, structure_of, structure_of_diagram
from g2ptool.model.plans.transitions import ChangeRules

RESOLUTION = 0.1  # s; that of a timing sheet


class Kind(StrEnum):
    FIXED = "fixed"
    ACTUATED = "actuated"
    ACTUATED_COORDINATED = "actuated-coordinated"


class Offset(NamedTuple):
    """The reference point comes this many seconds after time 0, and again after every cycle."""

    seconds: float = 0.0
    reference: Literal["first step", "coordinated green", "side street's green"] = "first step"
    """The start of the plan's first step, of the earliest green among its coordinated phases, or of the next after
    their all-red."""
    from_begin: bool = False
    """Count from the begin of the run, not from time 0."""


class Logic(NamedTuple):
    """A piece of a simulator's own switching logic. It is not interpreted, only written back."""

    tag: str
    details: Details
    parts: tuple["Logic", ...] = ()


class Schedule(NamedTuple):
    """Which plan runs at which time of day. Times are in seconds.

    A name that no plan has is the simulator's own, such as "off".
    """

    plans: tuple["Plan", ...]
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
class Plan:
    """The fields say all that a file says. Signal groups, stages and changes are worked out from them on first use.

    A plan has either ``written_steps`` or ``rings``. It is also the sequence of its ``steps``, and empty where a
    signal has no plan to follow.
    """

    name: str = ""
    kind: Kind = Kind.FIXED
    written_steps: tuple[Step, ...] = ()
    rings: Rings | None = None
    diagram: RingDiagram | None = None
    """The rings and barriers that ``written_steps`` were made from, where those are known."""
    extends_on: Literal["gaps", "delay"] = "gaps"
    """What keeps an actuated green going: short gaps between vehicles, or the time that they have lost."""
    stated_cycle: float | None = None
    """Seconds, where the plan is coordinated and actuated."""
    offset: Offset = field(default_factory=Offset)
    schedule: Schedule | None = None
    """Where the signal changes plans by time of day. This plan is the one that runs at the begin."""
    site: SignalPaths = field(default_factory=SignalPaths)
    details: Details = ()
    logic: tuple[Logic, ...] = ()

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The steps as they really run.

        Only a plan that is actuated on gaps chooses among branches. A fixed one always takes the first, and one
        that is actuated on delay runs its steps in their order.
        """
        if self.rings:
            return self.rings.steps(self.site.conflicts)
        if self.kind == Kind.FIXED:
            return tuple(step._replace(next=step.next[:1]) for step in self.written_steps)
        steps = tuple(step._replace(duration=max(step.duration, step.shortest or 0)) for step in self.written_steps)
        return steps if self.extends_on == "gaps" else tuple(step._replace(next=()) for step in steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    @cached_property
    def _structure(self) -> Structure:
        if self.diagram:
            return structure_of_diagram(self.diagram, self.site, is_fixed=self.kind == Kind.FIXED)
        return structure_of(self.steps, self.rings, self.site)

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
        lights = zip(self.change_rules.lights, self.site.paths, strict=True)
        return bool(self.placeholders) or any(light.computed and path.needs_clearance for light, path in lights)

    def cycles(self, *, step: float) -> Iterator[Cycle]:
        """Ways to serve every stage once, the closest to the plan first. Times are multiples of ``step`` seconds."""
        own = None if self.lacks_clearances else own_cycle(self._structure, step=step)
        if own and (one_round := without_repeats(own)):
            yield one_round
        yield computed_cycle(self._structure, step=step)

    @cached_property
    def fixed_steps(self) -> tuple[Step, ...]:
        """One cycle as a fixed-time controller would run it: every stage, each for its usual or maximum green."""
        if self.diagram and self.kind != Kind.FIXED:
            return self.diagram.steps(since=self.diagram.yield_point)
        if not self.rings and all(len(step.next) <= 1 for step in self.steps):
            return tuple(loop_of(self.steps))
        if len(self.stages) < 2:
            return tuple(step._replace(duration=max(step.duration, 1.0)) for step in loop_of(self.steps))
        cycle = list(own_cycle(self._structure, step=RESOLUTION) or computed_cycle(self._structure, step=RESOLUTION))
        if self.rings:  # what is left of the cycle goes to the longest stage, as it goes to the coordinated phases
            longest = max(range(len(cycle)), key=lambda index: cycle[index].green)
            green = cycle[longest].green + (self.stated_cycle or self.rings.cycle) - length_of(tuple(cycle))
            cycle[longest] = cycle[longest]._replace(green=round(max(green, cycle[longest].stage.min_green, 1.0), 3))
        return tuple(step for split in cycle for step in split.steps)

    @property
    def cycle(self) -> float:
        """Seconds. For a plan that is actuated but not coordinated, that of ``fixed_steps``."""
        return self.stated_cycle or round(sum(step.duration for step in self.fixed_steps), 3)

    def position_at(self, time: float, *, begin: float) -> float:
        """The seconds into ``fixed_steps`` at that time, in a run that starts at ``begin``."""
        since_reference = time - self.offset.seconds - (begin if self.offset.from_begin else 0.0)
        return (since_reference + self._reference_position()) % sum(step.duration for step in self.fixed_steps)

    def _reference_position(self) -> float:
        if not self.rings or self.kind != Kind.ACTUATED_COORDINATED:
            return 0.0
        main_phases = [self.rings.phase(number) for number in self.rings.main_phases]
        coordinated = [greens(phase.state) for phase in main_phases]
        is_green = [any(lights <= greens(step.state) for lights in coordinated) for step in self.fixed_steps]
        starts = [0.0, *accumulate(step.duration for step in self.fixed_steps)]
        if not any(is_green):
            return 0.0
        if self.offset.reference == "coordinated green":
            return starts[is_green.index(True)]
        last_green = max(index for index, green in enumerate(is_green) if green)
        return starts[last_green + 1] + max(phase.yellow + phase.all_red for phase in main_phases)
