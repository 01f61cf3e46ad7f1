"""The second stage of the search: refining the model's timings in SUMO.

One run tries a change at every signal at once. Each change is judged by the run's cost less what was lost far from it,
so a run tells as much about each signal of a large network as about a lone one. Rivals always meet the same seeds.
Nothing here depends on the clock, so a search that starts again finds its runs stored and comes to the same plan.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import count
from statistics import fmean

import networkx as nx
import numpy as np
from cmaes import CMA

from g2ptool.arrays import Floats
from g2ptool.optimize.analytic.cycles import GroupTimer, Proposal
from g2ptool.optimize.analytic.profiles import Model
from g2ptool.optimize.problem import Problem
from g2ptool.study.record import Record
from g2ptool.timing.phasing.base import Timing

FIRST_SEED = 1_000_001  # far above any that a study uses
BRAKING = 4.0  # s that a vehicle loses in stopping and starting, beside its wait
POPULATION = 10
# The shares of the budget for choosing among the model's proposals, among orders of phases, and at last among the best.
FOR_PROPOSALS, FOR_VARIANTS, FOR_THE_FINAL = 0.12, 0.12, 0.08
CLEAR_GAIN = 0.01  # of the cost at and near a signal, for a variant to be taken
# The first standard deviations of the refinement.
GREEN_SHARE, LEAST_GREEN_STEP, OFFSET_STEP, CYCLE_SHARE = 0.12, 1.5, 3.0, 0.05

Timings = dict[str, Timing]
"""By signal id."""
TryOut = Callable[[Sequence[tuple[Timings, int]]], list[Record]]
"""Runs each set of timings on its seed."""


class Search:
    def __init__(self, problem: Problem, try_out: TryOut, *, budget: int) -> None:
        self._problem, self._try_out, self._budget = problem, try_out, budget
        self._seeds, self.runs = count(FIRST_SEED), 0
        model = Model(problem.phasings, problem.traffic, weights=problem.weights, stop_cost=problem.stop_cost + BRAKING)
        self._timers = [GroupTimer(problem, model, group) for group in problem.groups]
        self._near = {signal: {signal, *problem.exchange[signal]} for signal in problem.phasings}

    def best(self) -> Timings:
        proposals = [timer.proposals() for timer in self._timers]
        chosen = self._chosen_among(proposals)
        start = self._with_better_variants(chosen)
        if generations := self._refined(start, chosen):
            finalists = [generations[-1], generations[-2], start]
            seeds = (self._budget - self.runs) // len(finalists)
            costs = [fmean(each["cost"] for each in records) for records in self._race(finalists, seeds=seeds)]
            return finalists[int(np.argmin(costs))]
        return start

    def _race(self, rivals: Sequence[Timings], *, seeds: int) -> list[list[Record]]:
        """By rival, its runs on so many new seeds."""
        own = [next(self._seeds) for _ in range(seeds)]
        records = self._try_out([(timings, seed) for timings in rivals for seed in own])
        self.runs += len(records)
        return [records[first : first + seeds] for first in range(0, len(records), seeds)]

    def _cost_near(self, signals: Collection[str], records: Sequence[Record]) -> float:
        near = set().union(*(self._near[signal] for signal in signals))
        far = (sum(part for signal, part in each["at"].items() if signal not in near) for each in records)
        return fmean(each["cost"] for each in records) - fmean(far)

    def _chosen_among(self, proposals: Sequence[Sequence[Proposal]]) -> list[Proposal]:
        """For each group, the model's proposal that does best in SUMO."""
        most = max(map(len, proposals))
        places = min(most, self._budget // 2)
        if places < 2:
            return [own[0] for own in proposals]
        rivals = [[own[min(place, len(own) - 1)] for own in proposals] for place in range(places)]
        seeds = max(1, round(FOR_PROPOSALS * self._budget / places))
        runs = self._race(list(map(_together, rivals)), seeds=seeds)
        return [
            rivals[int(np.argmin([self._cost_near(group, records) for records in runs]))][number]
            for number, group in enumerate(self._problem.groups)
        ]

    def _with_better_variants(self, chosen: Sequence[Proposal]) -> Timings:
        """Try other orders of phases and half cycles, at signals that are not next to each other at once."""
        timings, variants = _together(chosen), {}
        if FOR_VARIANTS * self._budget < 4:
            return timings
        for timer, proposal in zip(self._timers, chosen, strict=True):
            climber = timer.climber(proposal.timings, cycle=proposal.cycle)
            for signal in (each for each in proposal.timings if each not in self._problem.kept):
                if own := sorted(climber.variants(signal, other_orders=True)):
                    variants[signal] = [timing for _, timing in own]
        colours = nx.greedy_color(self._problem.exchange)
        changes = [
            {signal: own[place] for signal, own in variants.items() if colours[signal] == colour and place < len(own)}
            for place in range(max(map(len, variants.values()), default=0))
            for colour in sorted(set(colours.values()))
        ]
        runs_allowed = int(FOR_VARIANTS * self._budget)
        changes = [each for each in changes if each][: runs_allowed // 2 - 1]
        if not changes:
            return timings
        seeds = min(4, runs_allowed // (len(changes) + 1))
        as_it_is, *changed = self._race([timings, *(timings | each for each in changes)], seeds=seeds)
        for signal in variants:
            at_signal = fmean(
                sum(each["at"].get(near, 0.0) for near in sorted(self._near[signal])) for each in as_it_is
            )
            least = self._cost_near([signal], as_it_is) - CLEAR_GAIN * at_signal
            for change, records in zip(changes, changed, strict=True):
                if signal in change and (cost := self._cost_near([signal], records)) < least:
                    least, timings = cost, timings | {signal: change[signal]}
        return timings

    def _refined(self, start: Timings, chosen: Sequence[Proposal]) -> list[Timings]:
        """CMA-ES, with one instance for each signal and one for each group's cycle.

        Returns the last mean, and after it the average of the last few means; nothing if the budget is too small.
        """
        problem = self._problem
        generations = int((self._budget - self.runs - max(FOR_THE_FINAL * self._budget, 3)) // POPULATION)
        if generations < 2:
            return []
        # A signal has a value for each green and one for its offset. A group has its cycle, and a shift of all offsets.
        parts: list[tuple[Sequence[str], int]] = [((signal,), len(start[signal].greens) + 1) for signal in problem.free]
        parts += [(tuple(group), 2) for group in problem.groups]
        strategies = [
            CMA(np.zeros(size), sigma=1.0, seed=number, population_size=POPULATION)
            for number, (_, size) in enumerate(parts)
        ]

        def timings_at(steps: Sequence[Floats]) -> Timings:
            own = dict(zip(problem.free, steps, strict=False))
            timings = dict(start)
            for proposal, group_steps in zip(chosen, steps[len(own) :], strict=True):
                timings |= self._moved(
                    {signal: start[signal] for signal in proposal.timings}, own, group_steps, proposal.cycle
                )
            return timings

        means = []
        for _ in range(generations):
            samples = [[strategy.ask() for strategy in strategies] for _ in range(POPULATION)]
            runs = self._race(list(map(timings_at, samples)), seeds=1)
            for number, ((signals, _), strategy) in enumerate(zip(parts, strategies, strict=True)):
                costs = (self._cost_near(signals, records) for records in runs)
                strategy.tell([(sample[number], cost) for sample, cost in zip(samples, costs, strict=True)])
            means.append([strategy.mean.copy() for strategy in strategies])
        last_few = means[-max(2, generations // 3) :]
        return [timings_at(means[-1]), timings_at([np.mean(own, axis=0) for own in zip(*last_few, strict=True)])]

    def _moved(self, start: Timings, steps: Mapping[str, Floats], of_the_group: Floats, cycle: float) -> Timings:
        """One group's timings, so many first standard deviations from the ``start``."""
        problem = self._problem
        free = [signal for signal in start if signal in steps]
        shares = {signal: problem.phasings[signal].cycle(timing) / cycle for signal, timing in start.items()}
        is_tied = any(shares[signal] in (0.5, 1) for signal in start if signal not in steps)
        unit, (shortest, longest) = problem.unit / min(shares[each] for each in free), problem.cycle_range(free)
        wanted = round(cycle * (1 + CYCLE_SHARE * of_the_group[0]) / unit) * unit
        shift = 0.0 if is_tied else OFFSET_STEP * float(of_the_group[1])

        def fitted(signal: str, new_cycle: float) -> Timing | None:
            greens, (*green_steps, offset_step) = np.array(start[signal].greens), steps[signal].tolist()
            greens += np.maximum(GREEN_SHARE * greens, LEAST_GREEN_STEP) * green_steps
            offset = start[signal].offset * new_cycle / cycle + OFFSET_STEP * offset_step + shift
            timing = Timing(start[signal].order, tuple(greens.tolist()), offset)
            return problem.fitted(signal, timing, new_cycle * shares[signal])

        if not is_tied and shortest <= wanted <= longest:
            timings = {signal: timing for signal in free if (timing := fitted(signal, wanted))}
            if len(timings) == len(free):
                return timings
        return {signal: fitted(signal, cycle) or start[signal] for signal in free}


def _together(proposals: Sequence[Proposal]) -> Timings:
    return {signal: timing for proposal in proposals for signal, timing in proposal.timings.items()}
