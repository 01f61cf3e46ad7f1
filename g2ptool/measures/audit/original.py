"""What a signal's original program can really show, and the least that it ever gives. All times are in seconds.

This shares no code with ``model.plans``, on purpose: a fault there must not blind the audit too. Where that takes the
longest clearance of a plan, this takes the shortest, so whatever it reports is worse than the original at its worst.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

from g2ptool.model.lights import GREEN, PROTECTED, YELLOW, Pairs, Right, right_of_way
from g2ptool.model.network import Network
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step

LONGEST_YELLOW = 15.0  # anything longer is a placeholder, and says nothing about what is safe
LONGEST_ALL_RED = 60.0
SHORTEST_STAGE = 4.0
LONGEST_OVERLAP = 10.0  # of red that counts as clearance while other traffic runs
LONGEST_PEDESTRIAN_CLEARANCE = 30.0  # unless the crossing takes longer to walk
BRISK_WALK = 1.2  # m/s

Rights = tuple[Right, ...]


class Heads(NamedTuple):
    """What the network says of a signal's lights."""

    used: frozenset[int]
    for_cars: frozenset[int]  # at a stop line
    inside: frozenset[int]  # inside a junction
    crossings: tuple[tuple[int, float], ...]  # each light, and its crossing's length in metres
    conflicts: Pairs
    feeds: Pairs  # (outer, inner): traffic that passes the first comes to the second


class Ending(NamedTuple):
    """One way in which the original takes a light's right of way down."""

    yellow: float
    all_red: float  # with nothing else moving
    gaps: dict[int, float]  # by conflicting light: the time until it gains right of way in the same change


class Original(ABC):
    def __init__(self, heads: Heads) -> None:
        self.heads = heads
        self.foes: dict[int, list[int]] = {light: [] for light in heads.used}
        for light, foe in sorted(heads.conflicts):
            self.foes[light].append(foe)

    def _rights(self, state: str) -> Rights:
        used = self.heads.used
        return tuple(right_of_way(letter) if light in used else Right.NONE for light, letter in enumerate(state))

    @abstractmethod
    def _shown(self) -> set[Rights]:
        """Each combination of rights of way that it can show."""

    @cached_property
    def together(self) -> dict[tuple[int, int], set[tuple[Right, Right]]]:
        """By pair of conflicting lights: the greens that they may have at once. What is weaker is allowed too."""
        shown = self._shown()
        together = {}
        for light, foe in self.heads.conflicts:
            seen = {(rights[light], rights[foe]) for rights in shown}
            together[light, foe] = {
                (own, other)
                for own, other in product((Right.PERMITTED, Right.PROTECTED), repeat=2)
                if any(own <= seen_own and other <= seen_other for seen_own, seen_other in seen)
            }
        return together

    @cached_property
    def ever_green(self) -> frozenset[int]:
        return frozenset(light for rights in self._shown() for light in self.heads.used if rights[light])

    @cached_property
    def always_green(self) -> frozenset[int]:
        shown = self._shown()
        return frozenset(light for light in self.heads.used if all(rights[light] for rights in shown))

    def never_shows(self, state: str) -> list[tuple[int, int]]:
        """The pairs of conflicting lights that are green in this state as the original never has them."""
        rights = self._rights(state)
        return sorted(
            (light, foe)
            for (light, foe), allowed in self.together.items()
            if light < foe and rights[light] and rights[foe] and (rights[light], rights[foe]) not in allowed
        )

    @abstractmethod
    def endings(self, light: int) -> list[Ending]:
        """The ways in which the light's green ends."""

    def yieldings(self, light: int) -> list[Ending]:
        """The ways in which it goes from protected straight to permitted."""
        return []

    def outlasting(self, first: int, second: int, *, rights: tuple[Right, ...]) -> float:
        """The least time that ``second`` stays green after ``first`` ends, when it has one of these rights."""
        return 0.0

    def all_red_before(self, light: int) -> float:
        """The least time with nothing moving that lies between a yellow and the light's green."""
        return 0.0

    @abstractmethod
    def declared_min_green(self, light: int) -> float: ...

    @abstractmethod
    def shortest_green(self, light: int) -> float: ...


class RingProgram(Original):
    def __init__(self, heads: Heads, rings: RingPlan) -> None:
        super().__init__(heads)
        self._rings = rings
        self._phases = {phase.number: phase for phase in rings.phases}

    def _shown(self) -> set[Rights]:
        shown = set()
        for side in self._rings.order:
            for numbers in product(*filter(None, side)):
                # Rings that share two phases have the same times and detectors for them, and so keep in step.
                if len({number for number in numbers if sum(number in ring for ring in side) > 1}) <= 1:
                    each = [self._rights(self._phases[number].state) for number in numbers]
                    shown.add(tuple(max(rights) for rights in zip(*each, strict=True)))
        return shown

    def _serving(self, light: int) -> list[RingPhase]:
        numbers = {number for side in self._rings.order for ring in side for number in ring}
        return [self._phases[number] for number in numbers if self._phases[number].state[light] in GREEN]

    def endings(self, light: int) -> list[Ending]:
        return [Ending(phase.yellow, phase.all_red, {}) for phase in self._serving(light)]

    def declared_min_green(self, light: int) -> float:
        return min((phase.min_green for phase in self._serving(light)), default=0.0)

    def shortest_green(self, light: int) -> float:
        return self.declared_min_green(light)


class CabinetProgram(RingProgram):
    """The cabinet's own rings and pedestrian times, which the simulator's steps were made from."""

    def __init__(self, heads: Heads, plan: RingPlan) -> None:
        super().__init__(heads, plan)
        self._at_rest = self._rights(plan.at_rest)

    def _shown(self) -> set[Rights]:
        shown = set()
        for side in self._rings.order:
            for places in product(*(range(len(ring)) for ring in side if ring)):
                rings = [[self._phases[number] for number in ring] for ring in side if ring]
                phases = [ring[place] for ring, place in zip(rings, places, strict=True)]
                starts = [sum(each.split for each in ring[:place]) for ring, place in zip(rings, places, strict=True)]
                rights = tuple(map(max, self._at_rest, *(self._rights(phase.state) for phase in phases)))
                overlap = max(starts) < min(
                    start + phase.max_green for start, phase in zip(starts, phases, strict=True)
                )
                if overlap or not any(rights[a] == rights[b] == Right.PROTECTED for a, b in self.heads.conflicts):
                    shown |= {rights, self._with_walks(rights, phases)}
                shown |= {self._with_walks(self._rights(phase.state), [phase]) for phase in phases}
        return shown

    @staticmethod
    def _with_walks(rights: Rights, phases: list[RingPhase]) -> Rights:
        changed = list(rights)
        for people in (phase.pedestrians for phase in phases):
            for light in people.yielding:
                changed[light] = min(changed[light], Right.PERMITTED)
            for light in people.lights:
                changed[light] = Right.PROTECTED
        return tuple(changed)

    def _walking(self, light: int) -> list[RingPhase]:
        return [phase for phase in self._phases.values() if light in phase.pedestrians.lights]

    def endings(self, light: int) -> list[Ending]:
        """A turn that gives way to people may start while they cross, and has right of way once they are across."""
        endings = super().endings(light)
        for phase in self._walking(light):
            side = next(side for side in self._rings.order if any(phase.number in ring for ring in side))
            beside = [phase, *(self._phases[number] for ring in side if phase.number not in ring for number in ring)]
            gaps = {foe: 0.0 for each in beside for foe in self.foes[light] if each.state[foe] in GREEN}
            gaps |= {foe: phase.pedestrians.clearance for foe in self.foes[light] if phase.state[foe] in PROTECTED}
            endings.append(Ending(0.0, phase.pedestrians.clearance + phase.yellow + phase.all_red, gaps))
        return endings

    def yieldings(self, light: int) -> list[Ending]:
        return [Ending(0.0, 0.0, {}) for phase in self._phases.values() if light in phase.pedestrians.yielding]

    def shortest_green(self, light: int) -> float:
        """A fixed green that is too short for its people cuts their walk."""
        walks = ((phase.pedestrians, phase.max_green) for phase in self._walking(light))
        cut = (min(people.walk, max(green - people.clearance, 0.0) or people.walk) for people, green in walks)
        return min(cut, default=super().shortest_green(light))


class _Moment(NamedTuple):
    """The start of a step, some time after a light has lost right of way."""

    time: float
    previous: int
    step: int
    yellow: float = 0.0
    all_red: float = 0.0


class StepProgram(Original):
    """``choices`` is how many entries of a step's ``next`` the simulator heeds; None for all."""

    def __init__(self, heads: Heads, steps: tuple[Step, ...], *, fixed: bool, choices: int | None) -> None:
        super().__init__(heads)
        self._steps = steps
        self._rights_in = [self._rights(step.state) for step in steps]
        self._next = [step.next[:choices] or ((index + 1) % len(steps),) for index, step in enumerate(steps)]
        self._shortest = [
            step.duration if fixed or step.shortest is None else min(step.duration, max(step.shortest, 0.0))
            for step in steps
        ]
        self._longest = [max(step.duration, step.shortest or 0.0, step.longest or 0.0) for step in steps]
        self._reached = [0]
        for index in self._reached:
            self._reached += [following for following in set(self._next[index]) if following not in self._reached]

    def _shown(self) -> set[Rights]:
        return {self._rights_in[index] for index in self._reached}

    def _in_a_row(self) -> Iterator[tuple[int, int]]:
        return ((index, following) for index in self._reached for following in self._next[index])

    def _ends_of(self, light: int) -> Iterator[tuple[int, int]]:
        """The light's last green step, and the one after it."""
        rights = self._rights_in
        return ((last, after) for last, after in self._in_a_row() if rights[last][light] and not rights[after][light])

    def endings(self, light: int) -> list[Ending]:
        return [self._ending(light, last, after) for last, after in self._ends_of(light)]

    def yieldings(self, light: int) -> list[Ending]:
        return [
            self._ending(light, last, after)
            for last, after in self._in_a_row()
            if (self._rights_in[last][light], self._rights_in[after][light]) == (Right.PROTECTED, Right.PERMITTED)
        ]

    def _ending(self, light: int, last: int, after: int) -> Ending:
        gains: dict[int, _Moment] = {}
        at_the_end = []
        for moment, is_over in self._change(light, last, after):
            for foe in self.foes[light]:
                if self._rights_in[moment.step][foe] > self._rights_in[moment.previous][foe]:
                    gains.setdefault(foe, moment)
            if is_over:
                at_the_end.append(moment)
        yellow = min((moment.yellow for moment in at_the_end), default=0.0)
        all_red = min((moment.all_red for moment in at_the_end), default=0.0)
        limit = yellow + LONGEST_OVERLAP
        if (length := dict(self.heads.crossings).get(light)) is not None:
            first_gain = min((moment.time for moment in gains.values()), default=0.0)
            limit = max(length / BRISK_WALK + LONGEST_OVERLAP, min(first_gain, LONGEST_PEDESTRIAN_CLEARANCE))
        return Ending(yellow, all_red, {foe: moment.time for foe, moment in gains.items() if moment.time <= limit})

    def _change(self, light: int, last: int, after: int) -> Iterator[tuple[_Moment, bool]]:
        """Each step from ``after`` on, at the earliest that it can come, and whether the change is over with it."""
        coming, seen = [_Moment(0.0, last, after)], set()
        while coming:
            moment = heapq.heappop(coming)
            if (moment.previous, moment.step) in seen:
                continue
            seen.add((moment.previous, moment.step))
            has_regained = self._rights_in[moment.step][light] > self._rights_in[after][light]
            is_over = has_regained or self._is_stage(moment, light, last)
            yield moment, is_over
            if is_over:
                continue
            state, duration = self._steps[moment.step].state, self._shortest[moment.step]
            for following in self._next[moment.step]:
                yellow = moment.yellow + (duration if state[light] in YELLOW else 0.0)
                all_red = moment.all_red + (duration if self._nothing_moves(moment.step) else 0.0)
                heapq.heappush(coming, _Moment(moment.time + duration, moment.step, following, yellow, all_red))

    def _nothing_moves(self, index: int) -> bool:
        state = self._steps[index].state
        return all(state[light] not in GREEN + YELLOW for light in self.heads.used - self.always_green)

    def all_red_before(self, light: int) -> float:
        rights = self._rights_in
        going_back = [(0.0, last) for last, at in self._in_a_row() if rights[at][light] and not rights[last][light]]
        seen: set[int] = set()
        while going_back:
            time, index = going_back.pop(going_back.index(min(going_back)))
            if not self._nothing_moves(index):
                follows_yellow = any(self._steps[index].state[each] in YELLOW for each in self.heads.for_cars)
                return time if follows_yellow and time <= LONGEST_OVERLAP else 0.0
            if index not in seen:
                seen.add(index)
                earlier = (last for last, at in self._in_a_row() if at == index)
                going_back += [(time + self._shortest[index], last) for last in earlier]
        return 0.0

    def _is_stage(self, moment: _Moment, light: int, last: int) -> bool:
        """A step that lasts, with no yellow, is no clearance, unless it only carries on greens of the one left."""
        state, before = self._steps[moment.step].state, self._steps[moment.previous].state
        rights = self._rights_in[moment.step]
        if any(state[each] in YELLOW and before[each] in GREEN + YELLOW for each in self.heads.used):
            return False
        lasts = sum(self._longest[index] for index in self._reached if self._rights_in[index] == rights)
        has_traffic = any(rights[each] for each in self.heads.used - self.always_green)
        gives_more = any(now > then for now, then in zip(rights, self._rights_in[last], strict=True))
        if lasts < SHORTEST_STAGE or not (has_traffic or gives_more):
            return False
        is_brief = light in dict(self.heads.crossings) or lasts <= LONGEST_OVERLAP
        return gives_more or not (is_brief and self._stands_alone(last))

    def _stands_alone(self, index: int) -> bool:
        has_yellow = any(self._steps[index].state[light] in YELLOW for light in self.heads.used)
        return self._longest[index] >= SHORTEST_STAGE and not has_yellow

    def outlasting(self, first: int, second: int, *, rights: tuple[Right, ...]) -> float:
        times = [
            self._time_until_end(second, first, last, after)
            for last, after in self._ends_of(first)
            if self._rights_in[last][second] in rights
        ]
        return min(min(times, default=0.0), LONGEST_OVERLAP)

    def _time_until_end(self, second: int, first: int, last: int, after: int) -> float:
        """0 if ``second`` can go on into the next stage, or until something else starts."""
        for moment, is_over in self._change(first, last, after):
            now, before = self._rights_in[moment.step], self._rights_in[moment.previous]
            if not now[second]:
                return moment.time
            something_starts = any(right and not earlier for right, earlier in zip(now, before, strict=True))
            branches = len(self._next[moment.step]) > 1
            if is_over or something_starts or branches or self._shortest[moment.step] > LONGEST_OVERLAP:
                break
        return 0.0

    @cached_property
    def _leading_steps(self) -> list[int]:
        """Those that are not just a lasting step with some of its greens gone."""
        lasting = {self._rights_in[index] for index in self._reached if self._stands_alone(index)}
        return [
            index
            for index in self._reached
            if not any(
                other != self._rights_in[index]
                and all(a >= b for a, b in zip(other, self._rights_in[index], strict=True))
                for other in lasting
            )
        ]

    def declared_min_green(self, light: int) -> float:
        steps = (self._steps[index] for index in self._leading_steps if self._rights_in[index][light])
        return min(
            (step.shortest if step.shortest and (step.longest or math.inf) > step.shortest else 0.0 for step in steps),
            default=0.0,
        )

    def shortest_green(self, light: int) -> float:
        rights = self._rights_in
        coming = [(0.0, first) for last, first in self._in_a_row() if rights[first][light] and not rights[last][light]]
        heapq.heapify(coming)
        seen = set()
        while coming:
            time, index = heapq.heappop(coming)
            if not rights[index][light]:
                return time
            if index not in seen:
                seen.add(index)
                for following in self._next[index]:
                    heapq.heappush(coming, (time + self._shortest[index], following))
        return math.inf


def original_of(network: Network, signal: int) -> Original:
    """The signal must have lights."""
    plan, heads = network.signals[signal].plan, _heads(network, signal)
    if isinstance(plan, RingPlan):
        return _of_rings(heads, plan)
    assert isinstance(plan, StagePlan)
    fixed = plan.kind == Kind.FIXED
    choices = 1 if fixed else 0 if plan.extends_on == "delay" else None
    return _of_steps(heads, plan.written_steps, fixed=fixed, choices=choices)


_of_steps = lru_cache(maxsize=256)(StepProgram)  # the junctions of a grid share a few programs


@lru_cache(maxsize=256)
def _of_rings(heads: Heads, plan: RingPlan) -> Original:
    return RingProgram(heads, plan) if plan.is_simulators_own else CabinetProgram(heads, plan)


def _heads(network: Network, signal: int) -> Heads:
    movements = [network.movements[index] for index in network.signal_movements[signal]]
    driven = [(movement, link) for movement in movements if movement.turn != "crossing" for link in movement.links]
    for_vehicles = frozenset(link.light for _, link in driven)
    crossings = {
        link.light: round(movement.length, 1)
        for movement in movements
        for link in movement.links
        if link.light not in for_vehicles
    }
    exits = {(movement.to_road, link.light) for movement, link in driven}
    entries = {(movement.from_road, link.light) for movement, link in driven if not movement.inside}
    return Heads(
        used=for_vehicles | set(crossings),
        for_cars=frozenset(
            link.light for movement, link in driven if network.lanes[link.from_lane].cars and not movement.inside
        ),
        inside=frozenset(link.light for movement, link in driven if movement.inside),
        crossings=tuple(sorted(crossings.items())),
        conflicts=network.signals[signal].conflicts,
        feeds=frozenset(
            (outer, inner) for (out, outer), (into, inner) in product(exits, entries) if out == into and outer != inner
        ),
    )
