"""Choosing each group's cycle, and with it the timings that the search in SUMO starts from."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from g2ptool.errors import InputError, named_signals
from g2ptool.model.clock import round_up
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.analytic.climbing import COARSE, FINE, Climber
from g2ptool.optimizer.analytic.profiles import Model, Profiles
from g2ptool.optimizer.bands import widest_offsets
from g2ptool.optimizer.problem import Problem

CYCLE_RATIO = 1.15  # between the cycles that are tried first
HOPELESS = 1.3  # of the least cost; once a longer cycle has that much, none beyond it is tried
LARGE_GROUP = 40  # signals; one that has more gets fewer proposals
# Of the best, which SUMO is asked about too. Actuated greens end early, so they may suit shorter cycles.
OTHER_CYCLES, OTHER_ACTUATED_CYCLES = (1.2, 0.87, 1.45, 0.75), (0.85, 0.72, 1.2, 0.6)


class Proposal(NamedTuple):
    cycle: float  # s
    cost: float
    timings: dict[str, Timing]  # by signal id


class GroupTimer:
    def __init__(self, problem: Problem, model: Model, group: list[str]) -> None:
        self._problem, self._model, self._group = problem, model, group
        self._free = [signal for signal in group if signal not in problem.kept]
        self._is_large = len(group) > LARGE_GROUP
        self._cycles = problem.cycles(self._free)

    def proposals(self) -> list[Proposal]:
        """The best first. The others have other cycles, keep every order of phases, or are the existing plan."""
        rough = self._scanned()
        best = min(rough, key=lambda each: each.cost)
        if self._is_large:
            roomier = min(rough, key=lambda each: abs(each.cycle - OTHER_CYCLES[0] * best.cycle))
            return [self._polished(best, other_orders=True), *self._as_it_is(), roomier]
        untried = {self._nearest(best.cycle * ratio) for ratio in (0.93, 1.07)} - {each.cycle for each in rough}
        near = (self._roughly(cycle, best.timings) for cycle in sorted(untried))
        leading = sorted([*rough, *filter(None, near)], key=lambda each: each.cost)[:3]
        best = min((self._polished(each, other_orders=True) for each in leading), key=lambda each: each.cost)
        is_fixed = all(self._problem.timed_signals[signal].plan.kind == Kind.FIXED for signal in self._free)
        cycles = (self._nearest(best.cycle * ratio) for ratio in (OTHER_CYCLES if is_fixed else OTHER_ACTUATED_CYCLES))
        others = (self._roughly(cycle, best.timings) for cycle in dict.fromkeys(cycles) if cycle != best.cycle)
        found = [best, *(self._polished(each, other_orders=True) for each in others if each)]
        in_own_order = [self._polished(leading[0], other_orders=False)]
        if longer := self._roughly(self._nearest(leading[0].cycle * OTHER_CYCLES[0]), leading[0].timings):
            in_own_order.append(self._polished(longer, other_orders=False))
        for place, each in zip((1, 4), in_own_order, strict=False):
            found.insert(place, each)
        found[3:3] = self._as_it_is()
        return [
            each for place, each in enumerate(found) if all(each.timings != other.timings for other in found[:place])
        ]

    def _as_it_is(self) -> list[Proposal]:
        """The existing plan on the nearest cycle in steps, if its signals share one. SUMO may know better."""
        timed_signals = self._problem.timed_signals
        cycles = {timed_signals[signal].cycle(timed_signals[signal].existing) for signal in self._free}
        existing = min(cycles)
        cycle = existing if existing in self._cycles_that_stay() else self._nearest(existing)
        if len(cycles) > 1 or abs(cycle - existing) > self._problem.cycle_step:
            return []
        timings = {signal: timed_signals[signal].existing for signal in self._group}
        for signal in self._free:
            if not (fitted := self._problem.fitted(signal, timings[signal], cycle)):
                return []
            timings[signal] = fitted
        return [self._proposal(self.climber(timings, cycle=cycle), cycle=cycle)]

    def _nearest(self, cycle: float) -> float:
        return min(self._cycles, key=lambda each: abs(each - cycle))

    def _cycles_that_stay(self) -> set[float]:
        """Those that keep the group in step with a signal that is not retimed. They need be no multiples of the step.

        A signal with pinned phases may have no cycle but its own.
        """
        problem = self._problem
        own = set()
        for signal in self._group:
            timed = problem.timed_signals[signal]
            cycle = timed.cycle(timed.existing)
            if timed.pinned or (signal in problem.kept and cycle == round_up(cycle, to=problem.unit)):
                own.add(cycle)
        cycles = {times * cycle for cycle in own for times in (1, 2)}
        longest = max([self._cycles[-1], *own])
        return {each for each in cycles if each <= longest and problem.allows(each, self._free)}

    def _scanned(self) -> list[Proposal]:
        timed_signals = self._problem.timed_signals
        shortest, longest = self._cycles[0], self._cycles[-1]
        steps = math.ceil(math.log(longest / shortest, CYCLE_RATIO))
        cycles = {shortest, *map(self._nearest, np.geomspace(shortest, longest, steps + 1).tolist())}
        theirs = self._cycles_that_stay()

        found: list[Proposal] = []
        timings = {signal: timed_signals[signal].existing for signal in self._group}
        for cycle in sorted(cycles | theirs):
            costs = [each.cost for each in found]
            is_hopeless = len(costs) > 2 and costs[-1] > max(HOPELESS * min(costs), costs[-2])
            if (cycle in theirs or not is_hopeless) and (proposal := self._roughly(cycle, timings)):
                found.append(proposal)
                timings = proposal.timings
        if not found:
            names = self._problem.scenario.network.signal_names
            raise InputError(
                f"No cycle from {shortest:g} to {longest:g} s suits {named_signals(self._free, names)} with their "
                "pinned phases and longest waits. Widen the cycle's bounds, pin less, raise --max-red, or use --group."
            )
        return found

    def climber(self, timings: Mapping[str, Timing], *, cycle: float) -> Climber:
        """A signal that keeps a plan of another cycle is left out, as its platoons come at any time."""
        timed_signals = self._problem.timed_signals
        in_step = {s: timing for s, timing in timings.items() if timed_signals[s].cycle(timing) in (cycle, cycle / 2)}
        return Climber(self._problem, Profiles(self._model, in_step, seconds=round(cycle)))

    def _proposal(self, climber: Climber, *, cycle: float) -> Proposal:
        cost, timings = climber.profiles.settle(), dict(climber.profiles.timings)
        for signal in (each for each in self._group if each not in timings):
            timed = self._problem.timed_signals[signal]
            timings[signal] = timed.existing
            cost += Profiles(self._model, {signal: timed.existing}, seconds=math.ceil(timed.plan.cycle)).cost
        return Proposal(cycle, cost, timings)

    def _roughly(self, cycle: float, like: Mapping[str, Timing]) -> Proposal | None:
        """None if some signal cannot run that cycle."""
        timings = dict(like)
        for signal in self._free:
            timed = self._problem.timed_signals[signal]
            scaled = like[signal]._replace(offset=like[signal].offset * cycle / timed.cycle(like[signal]))
            in_own_order = scaled._replace(order=timed.existing.order)
            tries = [(scaled, cycle), (in_own_order, cycle)]
            if self._problem.has_a_half(cycle):
                tries.append((in_own_order, cycle / 2))
            if not (fitted := next(filter(None, (self._problem.fitted(signal, *each) for each in tries)), None)):
                return None
            timings[signal] = fitted
        climber = self.climber(timings, cycle=cycle)
        climber.improve_splits(COARSE)
        climber.improve_offsets()
        if not self._is_large:
            climber.improve_forms(other_orders=False)
            climber.improve_offsets()
        return self._proposal(climber, cycle=cycle)

    def _polished(self, start: Proposal, *, other_orders: bool) -> Proposal:
        climber = self.climber(start.timings, cycle=start.cycle)
        for offsets in self._bands(climber):
            climber.try_offsets(offsets)
        for _ in range(1 if self._is_large else 2):
            climber.improve_forms(other_orders=other_orders)
            climber.improve_offsets()
            climber.improve_splits(FINE)
        climber.improve_offsets()
        for offsets in self._bands(climber) if self._problem.objective == "progression" else ():
            climber.try_offsets(offsets, only_if_better=False)
        return self._proposal(climber, cycle=start.cycle)

    def _bands(self, climber: Climber) -> Iterator[dict[str, float]]:
        """The offsets of each corridor in the group. Where two cross, the first has its way."""
        timings, settled = climber.profiles.timings, self._problem.anchored
        for ways in self._problem.corridors.values():
            inside = [way._replace(stop_lines=[at for at in way.stop_lines if at.signal in timings]) for way in ways]
            if len(inside[0].stop_lines) > 1:
                yield (
                    offsets := widest_offsets(
                        inside, self._problem.timed_signals, climber.profiles.timings, kept=settled
                    )
                )
                settled |= offsets.keys()
