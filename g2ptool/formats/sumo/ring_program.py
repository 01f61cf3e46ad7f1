"""From a ring-and-barrier plan to the program that comes closest to its cabinet when SUMO runs on its own.

SUMO's own NEMA controller has two rings of four places, no overlaps and no pedestrian times, and never serves a turn
that lags one coordinated phase. So an actuated plan becomes an ``actuated`` program with switching rules of its own.
In those, ``z:`` is the time since a detector was last occupied, ``p:`` the people at a crossing, ``g:`` how long a
light has been green, and ``c:`` the time in the cycle.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from g2ptool.formats.sumo.ring_chain import Chain
from g2ptool.formats.sumo.ring_ticks import in_whole_ticks
from g2ptool.formats.sumo.whole_steps import in_whole_steps
from g2ptool.model.lights import GREEN, greens
from g2ptool.model.plans.phases import USUAL_EXTENSION, RingPhase
from g2ptool.model.plans.plan import Kind, Offset
from g2ptool.model.plans.ring_lights import steps_between, vehicle_state, with_people
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan
from g2ptool.model.plans.steps import Step

FOREVER = 86400.0  # s that the signal may rest
LATE_YIELD = 10.0  # s after the yield point in which coordinated phases still end, as a walk may make them late
ALWAYS, NEVER = "1", "0"


def compiled(plan: RingPlan, *, tick: float) -> RingPlan:
    """With the program that SUMO runs for it, in a simulation with steps of ``tick`` seconds."""
    if plan.kind == Kind.FIXED:
        return replace(plan, compiled=_pretimed(plan, tick))
    rules = _Rules(plan)
    program = StagePlan(
        kind=plan.kind,
        written_steps=rules.steps(),
        stated_cycle=plan.length if plan.is_coordinated else None,
        # Before a positive offset has passed, SUMO's time in the cycle would be negative.
        offset=Offset(round(rules.chain.offset - plan.length, 3) if plan.is_coordinated else 0.0),
        logic=tuple(rules.conditions()),
    )
    return replace(plan, compiled=in_whole_steps(program, tick=tick))


def _pretimed(plan: RingPlan, tick: float) -> StagePlan:
    """The longest step takes any part of a tick that the cycle has, so every other lasts as long in each cycle."""
    whole, cycle, on_the_clock = in_whole_ticks(plan, tick=tick)
    intervals = [each.later(turn * cycle) for turn in (-1, 0, 1, 2) for each in whole]
    steps = steps_between(0.0, cycle, intervals, plan.at_rest, with_walks=True)
    longest = max(range(len(steps)), key=lambda place: steps[place].duration)
    steps[longest] = steps[longest]._replace(duration=round(steps[longest].duration + max(plan.length - cycle, 0), 3))
    return StagePlan(written_steps=tuple(steps), offset=Offset(round(round(on_the_clock / tick) * tick, 3)))


def one_round(plan: RingPlan) -> tuple[Step, ...]:
    """The program's steps when every phase and every crossing is called."""
    return plan.steps_from(0.0) if plan.kind == Kind.FIXED else tuple(_Rules(plan).one_round())


def _all(conditions: Iterable[str]) -> str:
    return _joined(conditions, "and", neutral=ALWAYS, decisive=NEVER)


def _any(conditions: Iterable[str]) -> str:
    return _joined(conditions, "or", neutral=NEVER, decisive=ALWAYS)


def _joined(conditions: Iterable[str], word: str, *, neutral: str, decisive: str) -> str:
    own = [each for each in dict.fromkeys(conditions) if each != neutral]
    if decisive in own or len(own) < 2:
        return decisive if decisive in own else next(iter(own), neutral)
    return f" {word} ".join(f"({each})" if " " in each else each for each in own)


class _StageGreen(NamedTuple):
    """A stage of the chain, with or without its walk."""

    stage: int
    with_walk: bool = False


class _Rules:
    def __init__(self, plan: RingPlan) -> None:
        self.chain, self._plan, self._is_coordinated = Chain(plan), plan, plan.is_coordinated
        self._rest = len(self.chain.stages) - 1

    def conditions(self) -> Iterator[Logic]:
        for phase in (each for each in self._plan.in_use if each.detectors):
            extension = USUAL_EXTENSION if phase.extension is None else phase.extension
            call = _any(f"z:{loop} < 1" for loop in phase.detectors)
            gap = _all(f"z:{loop} > {extension:g}" for loop in phase.detectors)
            yield Logic("condition", (("id", f"call{phase.number}"), ("value", call)))
            yield Logic("condition", (("id", f"gap{phase.number}"), ("value", gap)))

    def steps(self) -> tuple[Step, ...]:
        """First each stage's green, then those with a walk, then all the changes."""
        order = [self._rest, *range(self._rest)]
        shown = [_StageGreen(index) for index in order if self._walk_called(index) != ALWAYS]
        shown += [_StageGreen(index, with_walk=True) for index in order if self.chain.walking(index)]
        steps: list[Step] = []
        entry, held = {}, {}
        for green in shown:
            entry[green] = len(steps)
            steps += self._green_steps(green)
            held[green] = len(steps) - 1
        for green in shown:
            firsts = []
            for target, is_wanted in self._ways_on(green.stage):
                first, *change = self._after(green, self.chain.change(green.stage, target.stage))
                rule = ("earlyTarget", _all([self._is_over(green), is_wanted])), ("finalTarget", is_wanted)
                firsts.append(len(steps))
                steps += [first._replace(details=rule), *change]
                steps[-1] = steps[-1]._replace(next=(entry[target],))
            steps[held[green]] = steps[held[green]]._replace(next=tuple(firsts))
        return tuple(steps)

    def _green_steps(self, green: _StageGreen) -> list[Step]:
        """The last one holds the green. Before it come the walks, which start together."""
        stage, steps = self.chain.stages[green.stage], []
        people = [phase.pedestrians for phase in self.chain.walking(green.stage) if green.with_walk]
        ends = [0, *sorted({math.ceil(each.walk) for each in people})]
        for start, end in pairwise(ends):
            state = with_people(stage.state, walking=[each for each in people if each.walk > start], crossing=people)
            steps.append(Step(state, end - start, name=f"{stage.name} walk"))
        needed = max([stage.min_green, *(math.ceil(each.walk) + math.ceil(each.clearance) for each in people)])
        shortest = max(1, needed - ends[-1])
        longest = max(shortest + 1, self._longest(green.stage) - ends[-1])
        usual = min(max(shortest, stage.length - ends[-1]), longest)
        state = with_people(stage.state, walking=(), crossing=people)
        return [*steps, Step(state, usual, shortest, longest, name=stage.name)]

    def one_round(self) -> Iterator[Step]:
        for index, stage in enumerate(self.chain.stages):
            green = _StageGreen(index, with_walk=True)
            yield from (*self._green_steps(green), *self._after(green, stage.change))

    def _after(self, green: _StageGreen, change: Iterable[Step]) -> list[Step]:
        """A turn that has given way to people gains no right of way while others clear."""
        people = [phase.pedestrians for phase in self.chain.walking(green.stage) if green.with_walk]
        moving = greens(self.chain.stages[green.stage].state)
        people = [each._replace(yielding=tuple(moving.intersection(each.yielding))) for each in people]
        return [step._replace(state=with_people(step.state, walking=(), crossing=people)) for step in change]

    def _longest(self, index: int) -> float:
        stage = self.chain.stages[index]
        if index == self._rest:
            return FOREVER
        if self._holds_to_its_yield(index) or (self._is_coordinated and all(p.may_pass_maximum for p in stage.ending)):
            return math.ceil(self._plan.length)
        return max([stage.length, *(round(phase.max_green) for phase in stage.ending)])

    def _holds_to_its_yield(self, index: int) -> bool:
        return self._is_coordinated and self.chain.ends_a_main_phase(index)

    def _is_over(self, green: _StageGreen) -> str:
        stage = self.chain.stages[green.stage]
        may_be_late = any(map(self.chain.walking, range(len(self.chain.stages))))
        is_just_past = f"c: < {LATE_YIELD if may_be_late else 1:g}"
        if self._is_coordinated and green.stage == self._rest:
            return _any([is_just_past, self._has_begun_late(green) if may_be_late else NEVER])
        force_off = f"c: >= {stage.end:g}" if self._is_coordinated else NEVER
        if self._holds_to_its_yield(green.stage):
            return _any([force_off, is_just_past if green.with_walk else NEVER])
        return _any([force_off, _all(self._is_done(phase, green.stage) for phase in stage.ending)])

    def _has_begun_late(self, rest: _StageGreen) -> str:
        """Whether the resting stage has only now had its least time, because a walk held the stage before it."""
        stage, before = self.chain.stages[rest.stage], self.chain.stages[rest.stage - 1]
        new = sorted(greens(stage.state) - greens(before.change[-1].state))
        if not new or before is stage or not self._holds_to_its_yield(rest.stage - 1):
            return NEVER
        least = sum(step.shortest or step.duration for step in self._green_steps(rest))
        return _all([f"c: < {min(before.start, self._plan.length / 2):g}", f"g:{new[0]} <= {least + 1:g}"])

    def _is_done(self, phase: RingPhase, index: int) -> str:
        gap = NEVER if phase.recall == "maximum" else f"gap{phase.number}" if phase.detectors else ALWAYS
        return gap if self._is_coordinated else _any([gap, self._has_had_its_maximum(phase, index)])

    def _has_had_its_maximum(self, phase: RingPhase, index: int) -> str:
        """By a light that turns green with it, or else by one that turns green with the stage."""
        stage, chain = self.chain.stages[index], self.chain
        interval = stage.intervals[stage.phases.index(phase)]
        for since in (interval.start, stage.start):
            before = vehicle_state(since - 1, chain.intervals, self._plan.at_rest)
            if new := [light for light in sorted(greens(stage.state)) if before[light] not in GREEN]:
                own = [light for light in new if phase.state[light] in GREEN]
                if own or since == stage.start:
                    return f"g:{(own or new)[0]} >= {stage.end - since:g}"
        return ALWAYS if index == self._rest else NEVER

    def _walk_called(self, index: int) -> str:
        people = [phase.pedestrians for phase in self.chain.walking(index)]
        return _any(ALWAYS if each.is_recalled else f"p:{light} > 0" for each in people for light in each.lights)

    def _is_called(self, index: int) -> str:
        """Whether there is a reason to run the stage, other than its walk."""
        if self.chain.must_run(index):
            return ALWAYS
        return _any(f"call{phase.number}" for phase in self.chain.stages[index].ending if phase.detectors)

    def _ways_on(self, origin: int) -> Iterator[tuple[_StageGreen, str]]:
        """Each green that may follow, the nearest first, with when it is wanted.

        A call on a stage that cannot be reached at once brings on the last one before it that can.
        """
        chain, wanted, index = self.chain, dict[_StageGreen, list[str]](), origin
        reachable = chain.after(origin)
        while True:
            index = chain.after(index)
            is_back = index == origin
            if chain.may_jump(origin, index) and not (is_back and wanted):
                reachable = index
                if chain.walking(index):
                    wanted[_StageGreen(index, with_walk=True)] = [self._walk_called(index)]
                wanted[_StageGreen(index)] = []
            conditions = wanted[_StageGreen(reachable)]
            if reachable != index:
                conditions.append(self._walk_called(index))
            if not is_back:
                conditions.append(self._is_called(index))
            if is_back or ALWAYS in (self._is_called(index), self._walk_called(index)):
                break
        ways = [(green, _any(reasons)) for green, reasons in wanted.items()]
        ways = [(green, reason) for green, reason in ways if reason != NEVER] or ways[-1:]
        for green, reason in ways:
            yield green._replace(with_walk=green.with_walk or self._walk_called(green.stage) == ALWAYS), reason
            if reason == ALWAYS:
                return
