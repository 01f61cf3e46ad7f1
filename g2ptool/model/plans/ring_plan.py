"""A ring-and-barrier plan, as a NEMA cabinet holds it. Times are in seconds.

Each ring runs its own phases in turn. The rings cross each barrier together, so two phases can be green at once only
if they are in different rings, between the same barriers. Unless a name says otherwise, times count from the first
barrier, with every phase at its maximum green.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations, pairwise
from typing import Literal, Self

from g2ptool.model.lights import RED, greens
from g2ptool.model.plans.channels import Channel
from g2ptool.model.plans.cycles import computed_cycle, cycle_length
from g2ptool.model.plans.phases import PhaseInterval, RingPhase
from g2ptool.model.plans.plan import RESOLUTION, Kind, Reference, SignalPlan
from g2ptool.model.plans.ring_lights import combinations_of, steps_between, with_people
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step, length_of
from g2ptool.model.plans.structure import Structure, structure_of, structure_with_walks
from g2ptool.model.plans.timing import CannotRetime, Intergreen, Interval, Order, Timing

ForceOffs = Literal["fixed", "floating"]
"""A fixed force-off is a point in the cycle. A floating one also ends a phase once it has had its split."""
TransitionMode = Literal["shortway", "add", "dwell"]
"""How a coordinated cabinet gets back in step."""

_REFERENCES: dict[Reference, str] = {
    "coordinated green": "first start of green in",
    "later coordinated green": "last start of green in",
    "coordinated yellow": "first start of yellow in",
    "next green": "first end of all-red in",
    "flashing don't-walk": "first start of flashing don't-walk in",
}


@dataclass(frozen=True, kw_only=True)
class RingPlan(SignalPlan):
    phases: tuple[RingPhase, ...]
    order: Order
    """By their numbers."""
    main_phases: tuple[int, ...]
    """By ring: the main road's phase, which is the coordinated one."""
    side_phases: tuple[int, ...] = ()
    """By ring: the phase that it shows across the barrier when only the other ring is called there."""
    movements: tuple[str, ...] = ()
    """By light: the name of what it controls, where an engineer's file gives that."""
    at_rest: str = ""
    """What each light shows while no phase serves it: red, a turn on red, or the green of a free turn."""
    channels: tuple[Channel, ...] | None = None
    """None where no file places the detectors."""
    detector_lengths: tuple[float, float] | None = None
    """Then: their metres at the stop line in most lanes and in left-turn lanes, if a file says that much."""
    force_offs: ForceOffs = "fixed"
    transition: TransitionMode = "shortway"
    controller: str = ""
    """The same at all the signals that one cabinet runs."""
    is_simulators_own: bool = False
    """It is a program of a simulator's ring controller, which has no overlaps, no walks and no lights at rest."""
    compiled: StagePlan | None = None
    """For any other: the program that comes closest to it in a simulator that runs on its own."""

    def phase(self, number: int) -> RingPhase:
        return next(phase for phase in self.phases if phase.number == number)

    @cached_property
    def in_use(self) -> tuple[RingPhase, ...]:
        """Each phase that a ring names, by number. These are the phases of a ``Timing``."""
        return tuple(map(self.phase, sorted({number for side in self.order for ring in side for number in ring})))

    def with_usual_dual_entry(self) -> Self:
        """On the longest phase of each ring between two barriers, which is nearly always its through traffic."""
        rings = (ring for side in self.order for ring in side if ring)
        longest = {max(ring, key=lambda number: self.phase(number).max_green) for ring in rings}
        return replace(self, phases=tuple(each._replace(dual_entry=each.number in longest) for each in self.phases))

    # The plan laid out in time.

    @cached_property
    def _barriers(self) -> list[float]:
        """From the first to its return."""
        lengths = (max(sum(self.phase(number).split for number in ring) for ring in side) for side in self.order)
        return [0.0, *accumulate(lengths)]

    @property
    def length(self) -> float:
        """Of the rings at their maximums."""
        return round(self._barriers[-1], 3)

    def _rings_between(self, side: int) -> Iterator[list[PhaseInterval]]:
        """The last phase of a ring stays green until all rings reach the barrier."""
        for ring in filter(None, self.order[side]):
            start, intervals = self._barriers[side], []
            for phase in map(self.phase, ring):
                end = self._barriers[side + 1] if phase.number == ring[-1] else start + phase.split
                red = end - phase.all_red
                intervals.append(PhaseInterval(phase, start, red - phase.yellow, red, end).later(0))
                start = end
            yield intervals

    @cached_property
    def phase_intervals(self) -> list[PhaseInterval]:
        return [each for side in range(len(self.order)) for ring in self._rings_between(side) for each in ring]

    @property
    def main_intervals(self) -> list[PhaseInterval]:
        return [each for each in self.phase_intervals if each.phase.number in self.main_phases]

    @property
    def main_side(self) -> int:
        return next(place for place, side in enumerate(self.order) if any(self.main_phases[0] in ring for ring in side))

    @property
    def yield_point(self) -> float:
        """When the coordinated phases begin to end."""
        return min(each.yellow for each in self.main_intervals)

    @cached_property
    def reference_time(self) -> float:
        main = self.main_intervals
        return {
            "coordinated green": min(each.start for each in main),
            "later coordinated green": max(each.start for each in main),
            "coordinated yellow": self.yield_point,
            "next green": min(each.end for each in main),
            "flashing don't-walk": min(each.yellow - each.phase.pedestrians.clearance for each in main),
            "side street's green": self._barriers[self.main_side + 1],
        }[self.offset.reference]

    def on_the_clock(self, time: float) -> float:
        """The seconds after time 0 at which that moment of the cycle first comes."""
        return round(round(self.offset.seconds + time - self.reference_time, 3) % self.length, 3)

    def on_the_local_timer(self, time: float) -> float:
        """The seconds after the offset's reference point at which that moment of the cycle comes."""
        return round(round(time - self.reference_time, 3) % self.length, 3)

    @cached_property
    def force_offs_by_phase(self) -> dict[int, float]:
        """By number: when its green ends at the latest, on the local timer."""
        return {each.phase.number: self.on_the_local_timer(each.yellow) for each in self.phase_intervals}

    def steps_from(self, time: float) -> tuple[Step, ...]:
        """One cycle. People walk in each phase that has time for them."""
        intervals = [each.later(turn * self.length) for turn in (-1, 0, 1, 2) for each in self.phase_intervals]
        return tuple(steps_between(time, round(time + self.length, 3), intervals, self.at_rest, with_walks=True))

    # What it shows.

    @cached_property
    def _combinations(self) -> tuple[Step, ...]:
        """From the main road's side of the barrier on."""
        sides = sorted(range(len(self.order)), key=lambda side: self.main_phases[0] not in self.order[side][0])
        conflicts = self.paths.conflicts
        return tuple(step for side in sides for step in combinations_of(list(self._rings_between(side)), conflicts))

    @cached_property
    def combinations(self) -> dict[frozenset[int], str]:
        """Each set of phases that may be green together, with the state that they show."""
        return {frozenset(map(int, step.name.split("+"))): step.state for step in self._combinations}

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.compiled.steps if self.compiled else self._combinations

    @cached_property
    def _structure(self) -> Structure:
        if self.is_simulators_own:
            return structure_of(self._combinations, self.paths, phases=self.in_use)
        is_fixed = self.kind == Kind.FIXED
        return structure_with_walks(self._combinations, self.paths, self.in_use, self.at_rest, is_fixed=is_fixed)

    @cached_property
    def fixed_steps(self) -> tuple[Step, ...]:
        if self.kind == Kind.FIXED:
            return self.compiled.fixed_steps if self.compiled else self.steps_from(0.0)
        if not self.is_simulators_own:
            return self.steps_from(self.yield_point)
        if len(self.stages) < 2:
            return tuple(step._replace(duration=max(step.duration, 1.0)) for step in self.steps)
        # What is left of the cycle goes to the longest stage, as it goes to the coordinated phases.
        cycle = list(computed_cycle(self._structure, step=RESOLUTION))
        longest = max(range(len(cycle)), key=lambda index: cycle[index].green)
        green = cycle[longest].green + (self.stated_cycle or self.length) - cycle_length(cycle)
        cycle[longest] = cycle[longest]._replace(green=round(max(green, cycle[longest].stage.min_green, 1.0), 3))
        return tuple(step for split in cycle for step in split.steps)

    def position_at(self, time: float, *, begin: float) -> float:
        if self.kind == Kind.FIXED and self.compiled:
            return self.compiled.position_at(time, begin=begin)
        since_reference = time - self.offset.in_run(begin=begin)
        return (since_reference + self._reference_position()) % length_of(self.fixed_steps)

    def _reference_position(self) -> float:
        """In ``fixed_steps``."""
        if not self.is_coordinated:
            return 0.0
        if not self.is_simulators_own:
            return self.reference_time - (0.0 if self.kind == Kind.FIXED else self.yield_point)
        main_phases = [self.phase(number) for number in self.main_phases]
        coordinated = [greens(phase.state) for phase in main_phases]
        is_green = [any(lights <= greens(step.state) for lights in coordinated) for step in self.fixed_steps]
        starts = [0.0, *accumulate(step.duration for step in self.fixed_steps)]
        if not any(is_green):
            return 0.0
        if self.offset.reference == "coordinated green":
            return starts[is_green.index(True)]
        last_green = max(index for index, green in enumerate(is_green) if green)
        return starts[last_green + 1] + max(phase.yellow + phase.all_red for phase in main_phases)

    # How it is given new times.

    @cached_property
    def phase_states(self) -> dict[int, str]:
        return {each.number: with_people(each.state, walking=[each.pedestrians], crossing=()) for each in self.in_use}

    @property
    def reference_in_words(self) -> str:
        numbers = " and ".join(map(str, dict.fromkeys(self.main_phases)))
        if self.offset.reference == "side street's green":
            return f"end of all-red after {numbers}"
        return f"{_REFERENCES[self.offset.reference]} {'phases' if len(self.main_phases) > 1 else 'phase'} {numbers}"

    def timing(self, *, begin: float) -> Timing:
        if any(set(one) & set(other) and one != other for side in self.order for one, other in combinations(side, 2)):
            raise CannotRetime("one of its phases stands in both rings beside different phases")
        index = {phase.number: place for place, phase in enumerate(self.in_use)}
        return Timing(
            order=tuple(tuple(tuple(index[number] for number in ring) for ring in side) for side in self.order),
            greens=tuple(phase.max_green for phase in self.in_use),
            offset=round(self.offset.in_run(begin=begin) % (self.cycle if self.is_simulators_own else self.length), 3),
        )

    def intergreen(self, timing: Timing, phase: int) -> Intergreen:
        if timing.intergreens:
            return timing.intergreens[phase]
        return Intergreen(self.in_use[phase].yellow, self.in_use[phase].all_red)

    def retimed(self, timing: Timing) -> Self:
        new = {}
        for index, phase in enumerate(timing.cabinet_phases or self.in_use):
            yellow, all_red, _ = self.intergreen(timing, index)
            new[phase.number] = phase._replace(
                min_green=max(timing.min_green(index) or 0.0, phase.min_green),
                max_green=timing.greens[index],
                yellow=yellow,
                all_red=all_red,
            )
        order = tuple(tuple(tuple(self.in_use[each].number for each in ring) for ring in side) for side in timing.order)
        side_phases = self.side_phases
        if side_phases and order != self.order:
            side_phases = tuple(ring[-1] for side in order if side_phases[0] in side[0] for ring in side)
        keeps_its_offset = self.is_simulators_own and not self.is_coordinated
        return replace(
            self,
            phases=tuple(new.get(phase.number, phase) for phase in self.phases),
            order=order,
            side_phases=side_phases,
            stated_cycle=self.cycle_of(timing) if self.stated_cycle else None,
            offset=self.offset if keeps_its_offset else self.offset._replace(seconds=timing.offset, from_begin=False),
            schedule=None,
            compiled=None,
        )

    def intervals(self, timing: Timing) -> list[Interval]:
        """They overlap, as the rings do. The first is what is always shown, such as turns on red."""
        plan, all_red = self.retimed(timing), RED * len(self.phases[0].state)
        if plan.order not in self._known_endings:
            self._known_endings[plan.order] = dict(self._endings(plan.order))
        found = [Interval(self.at_rest or all_red, 0.0, plan.length)]
        for phase, *moments in plan.phase_intervals:
            times = [time - plan.reference_time for time in moments]
            states = (phase.state, *self._known_endings[plan.order][phase.number])
            found += [Interval(state, *span) for state, span in zip(states, pairwise(times), strict=True)]
            if phase.pedestrians.lights:
                walk = with_people(all_red, walking=[phase.pedestrians], crossing=())
                found.append(Interval(walk, times[0], times[0] + phase.pedestrians.walk))
        return found

    @cached_property
    def _known_endings(self) -> dict[Order, dict[int, Sequence[str]]]:
        """A search asks for the same few orders, thousands of times."""
        return {}

    def _endings(self, order: Order) -> Iterator[tuple[int, Sequence[str]]]:
        """For each phase: the states of its yellow and its all-red, in which the lights of an overlap stay green."""
        for side, next_side in pairwise([*order, order[0]]):
            beyond_the_barrier = [ring[0] for ring in next_side if ring]
            for ring in side:
                for place, number in enumerate(ring, 1):
                    following = () if self.is_simulators_own else ring[place : place + 1] or beyond_the_barrier
                    stays = frozenset().union(*(greens(self.phase(each).state) for each in following))
                    yield number, [_ending(self.phase(number).state, stays, letter) for letter in ("y", RED)]


def _ending(state: str, stays: frozenset[int], letter: str) -> str:
    """The greens that do not stay show that letter, and all other lights are red."""
    green = greens(state)
    return "".join(RED if light not in green else own if light in stays else letter for light, own in enumerate(state))
