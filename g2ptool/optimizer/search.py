"""The second stage of the search: refining the model's timings in SUMO.

One run tries a change at every signal at once. Each change is judged by the run's cost less what was lost far from it,
so a run tells as much about each signal of a large network as about a lone one. Rivals always meet the same seeds,
and where there are many, short runs drop the losers first.

Nothing here depends on the clock, so a search that starts again finds its runs stored and comes to the same plan.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import count
from statistics import fmean
from typing import NamedTuple, Protocol

import networkx as nx
import numpy as np
from cmaes import CMA

from g2ptool.arrays import Floats
from g2ptool.jobs.store import Record
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.analytic.cycles import GroupTimer, Proposal
from g2ptool.optimizer.analytic.profiles import Model
from g2ptool.optimizer.problem import Problem

FIRST_SEED = 1_000_001  # far above any that a study uses
BRAKING = 4.0  # s that a vehicle loses in stopping and starting, beside its wait
POPULATION = 9  # in a generation of the refinement
GENERATION_RUNS = POPULATION + 1  # with the best timings so far
WORTH_GOING_ON = 0.03  # of the cost at and near a signal; a generation in which no trial gains that much is the last
# The shares of the budget for choosing among the model's proposals, among orders of phases, and at last among the best.
FOR_PROPOSALS, FOR_VARIANTS, FOR_THE_FINAL = 0.16, 0.1, 0.06
SHORTLIST = 3  # proposals that go on from the short runs
SEEDS = 2  # on which proposals and variants meet in whole runs
MOST_FINAL_SEEDS = 5
FINER = 0.6  # the standard deviations of the later generations, over those of the first
CLEAR_GAIN = 0.01  # of the cost at and near a signal, for a variant to be taken
# The first standard deviations of the refinement.
GREEN_SHARE, LEAST_GREEN_STEP, OFFSET_STEP, CYCLE_SHARE = 0.12, 1.5, 3.0, 0.05
# The default budget pays for about so many steps of single vehicles, but stays within these numbers of runs.
USUAL_WORK, FEWEST_RUNS, MOST_RUNS = 50e6, 50, 130

Timings = dict[str, Timing]
"""By signal id."""


class TryOut(Protocol):
    def __call__(self, wanted: Sequence[tuple[Timings, int]], *, is_short: bool) -> list[Record]:
        """Runs each set of timings on its seed. A short run has only the first part of the period."""


class _Contender(NamedTuple):
    costs: list[float]  # by seed
    proposal: Proposal


def usual_budget(problem: Problem) -> int:
    return budget_for(steps_per_run=problem.traffic.driving_time / problem.scenario.step)


def budget_for(*, steps_per_run: float) -> int:
    """Fewer runs where each takes long. It goes by the scenario's size, so that every machine finds the same plan."""
    return min(max(10 * round(USUAL_WORK / max(steps_per_run, 1) / 10), FEWEST_RUNS), MOST_RUNS)


class Search:
    def __init__(self, problem: Problem, try_out: TryOut, *, budget: int) -> None:
        self._problem, self._try_out, self._budget = problem, try_out, budget
        self._seeds, self.runs = count(FIRST_SEED), 0
        self.has_stopped_gaining = False
        """If so, more budget would not have made it go on."""
        model = Model(
            problem.timed_signals, problem.traffic, weights=problem.weights, stop_cost=problem.stop_cost + BRAKING
        )
        self._timers = [GroupTimer(problem, model, group) for group in problem.groups]
        self._near = {signal: {signal, *problem.exchange[signal]} for signal in problem.timed_signals}

    def best(self) -> Timings:
        if not self._timers:
            return {}
        proposals = [timer.proposals() for timer in self._timers]
        start = self._with_better_variants(self._chosen_among(proposals))
        generations = int((self._budget - self.runs - max(FOR_THE_FINAL * self._budget, 3)) // GENERATION_RUNS)
        if generations < 2:
            return start
        finer = generations * 2 // 5 if generations > 5 else 0
        finalists = self._refined(start, generations=generations - finer, is_finer=False)
        if not finalists:
            return start
        polished = self._refined(finalists[0], generations=finer, is_finer=True)
        finalists = [*polished, finalists[0]] if polished else [*finalists, start]
        runs = self._race(finalists, seeds=min((self._budget - self.runs) // len(finalists), MOST_FINAL_SEEDS))
        return finalists[int(np.argmin([fmean(each["cost"] for each in records) for records in runs]))]

    def _race(self, rivals: Sequence[Timings], *, seeds: int, is_short: bool = False) -> list[list[Record]]:
        """By rival, its runs on so many new seeds."""
        own = [next(self._seeds) for _ in range(seeds)]
        records = self._try_out([(timings, seed) for timings in rivals for seed in own], is_short=is_short)
        self.runs += len(records)
        return [records[first : first + seeds] for first in range(0, len(records), seeds)]

    def _cost_near(self, signals: Collection[str], records: Sequence[Record]) -> float:
        near = set().union(*(self._near[signal] for signal in signals))
        far = (sum(part for signal, part in each["at"].items() if signal not in near) for each in records)
        return fmean(each["cost"] for each in records) - fmean(far)

    def _gain_near(self, signal: str, *, before: Sequence[Record], after: Sequence[Record]) -> float:
        """As a share of what was lost at the signal and its neighbours."""
        lost = fmean(sum(each["at"].get(near, 0.0) for near in sorted(self._near[signal])) for each in before)
        return (self._cost_near([signal], before) - self._cost_near([signal], after)) / max(lost, 1.0)

    def _chosen_among(self, proposals: Sequence[Sequence[Proposal]]) -> list[Proposal]:
        """For each group, the model's proposal that does best in SUMO."""
        places = min(max(map(len, proposals)), self._budget // 2)
        entries = [[_Contender([], proposal) for proposal in own[: max(places, 1)]] for own in proposals]
        spare_runs = round(FOR_PROPOSALS * self._budget) - places
        if places > SHORTLIST and spare_runs >= SHORTLIST:
            entries = [own[:SHORTLIST] for own in self._ranked(entries, seeds=1, is_short=True)]
            entries = self._ranked(entries, seeds=min(spare_runs // SHORTLIST, SEEDS))
        elif places > 1:
            entries = self._ranked(entries, seeds=SEEDS if spare_runs >= places else 1)
        return [own[0].proposal for own in entries]

    def _ranked(
        self, entries: Sequence[Sequence[_Contender]], *, seeds: int, is_short: bool = False
    ) -> list[list[_Contender]]:
        """By group, the best first after so many more seeds. All groups try one of theirs in each run."""
        places = range(max(map(len, entries)))
        rivals = [_together([own[min(place, len(own) - 1)].proposal for own in entries]) for place in places]
        runs = self._race(rivals, seeds=seeds, is_short=is_short)
        for group, own in zip(self._problem.groups, entries, strict=True):
            for entry, records in zip(own, runs, strict=False):
                entry.costs.extend(self._cost_near(group, [each]) for each in records)
        return [sorted(own, key=lambda entry: fmean(entry.costs)) for own in entries]

    def _with_better_variants(self, chosen: Sequence[Proposal]) -> Timings:
        """Try other orders of phases and half cycles in short runs, and each signal's best of those in whole ones."""
        timings, variants, runs_allowed = _together(chosen), {}, int(FOR_VARIANTS * self._budget)
        if runs_allowed < 2 * SEEDS:
            return timings
        for timer, proposal in zip(self._timers, chosen, strict=True):
            climber = timer.climber(proposal.timings, cycle=proposal.cycle)
            for signal in (each for each in proposal.timings if each not in self._problem.kept):
                variants[signal] = [timing for _, timing in sorted(climber.variants(signal, other_orders=True))]
        promising = self._gaining(timings, self._apart(variants)[: runs_allowed - 1], seeds=1, is_short=True)
        finalists = self._apart({signal: [timing] for signal, timing in promising.items()})
        return timings | self._gaining(timings, finalists[: runs_allowed // SEEDS - 1], seeds=SEEDS, is_short=False)

    def _apart(self, variants: Mapping[str, Sequence[Timing]]) -> list[Timings]:
        """In sets that change no two signals that are next to each other. Each signal's first ones come first."""
        colours = nx.greedy_color(self._problem.exchange)
        changes = (
            {signal: own[place] for signal, own in variants.items() if colours[signal] == colour and place < len(own)}
            for place in range(max(map(len, variants.values()), default=0))
            for colour in sorted(set(colours.values()))
        )
        return list(filter(None, changes))

    def _gaining(self, timings: Timings, changes: Sequence[Timings], *, seeds: int, is_short: bool) -> Timings:
        """For each signal at which one of the changes gains clearly, the best."""
        if not changes:
            return {}
        as_it_is, *changed = self._race(
            [timings, *(timings | each for each in changes)], seeds=seeds, is_short=is_short
        )
        found = {}
        for signal in dict.fromkeys(signal for change in changes for signal in change):
            most = CLEAR_GAIN
            for change, records in zip(changes, changed, strict=True):
                if signal in change and (gain := self._gain_near(signal, before=as_it_is, after=records)) > most:
                    most, found[signal] = gain, change[signal]
        return found

    def _refined(self, start: Timings, *, generations: int, is_finer: bool) -> list[Timings]:
        """CMA-ES, with one instance for each signal and one for each group's cycle, until a generation gains nothing.

        Finer generations leave the cycles alone, as each new one needs other splits and offsets. Returns the average of
        the last few means, and the last mean; or nothing, if already the first generation gains nothing.
        """
        problem, size = self._problem, FINER if is_finer else 1.0
        # A signal has a value for each green and one for its offset. A group has its cycle, and a shift of all offsets.
        parts: list[tuple[Sequence[str], int]] = [((signal,), len(start[signal].greens) + 1) for signal in problem.free]
        parts += [(tuple(group), 2) for group in problem.groups]
        strategies = [
            CMA(np.zeros(values), sigma=size, seed=self.runs * len(parts) + number, population_size=POPULATION)
            for number, (_, values) in enumerate(parts)
        ]

        def timings_at(steps: Sequence[Floats]) -> Timings:
            own = dict(zip(problem.free, steps, strict=False))
            timings = dict(start)
            for group, (cycle_step, offset_step) in zip(problem.groups, steps[len(own) :], strict=True):
                longer = 0.0 if is_finer else CYCLE_SHARE * float(cycle_step)
                later = OFFSET_STEP * float(offset_step)
                timings |= self._moved({signal: start[signal] for signal in group}, own, longer=longer, later=later)
            return timings

        means: list[list[Floats]] = []
        has_gained = False
        for _ in range(generations):
            so_far = timings_at([strategy.mean for strategy in strategies])
            samples = [[strategy.ask() for strategy in strategies] for _ in range(POPULATION)]
            before, *runs = self._race([so_far, *map(timings_at, samples)], seeds=1)
            for number, ((signals, _), strategy) in enumerate(zip(parts, strategies, strict=True)):
                costs = (self._cost_near(signals, records) for records in runs)
                strategy.tell([(sample[number], cost) for sample, cost in zip(samples, costs, strict=True)])
            means.append([strategy.mean.copy() for strategy in strategies])
            gains = (self._gain_near(signal, before=before, after=each) for signal in problem.free for each in runs)
            if max(gains, default=0.0) < WORTH_GOING_ON:
                self.has_stopped_gaining = True
                break
            has_gained = True
        if not has_gained:
            return []
        last_few = means[-max(2, len(means) // 2) :]
        return [timings_at([np.mean(own, axis=0) for own in zip(*last_few, strict=True)]), timings_at(means[-1])]

    def _moved(self, start: Timings, steps: Mapping[str, Floats], *, longer: float, later: float) -> Timings:
        """One group's timings, so many first standard deviations from the ``start``.

        Its cycle is ``longer`` by that share, and all its offsets ``later`` by those seconds, unless it is tied to a
        signal that keeps its plan. A master holds the offsets too.
        """
        problem = self._problem
        free = [signal for signal in start if signal in steps]
        cycle = max(problem.timed_signals[signal].cycle(start[signal]) for signal in free)
        shares = {signal: problem.timed_signals[signal].cycle(timing) / cycle for signal, timing in start.items()}
        is_tied = any(shares[signal] in (0.5, 1, 2) for signal in start if signal not in steps)
        has_half_cycles = min(shares[each] for each in free) < 1
        allowed = [each for each in problem.cycles(free) if problem.has_a_half(each) or not has_half_cycles]
        wanted = min([cycle, *allowed], key=lambda each: abs(each - cycle * (1 + longer)))
        shift = 0.0 if is_tied or problem.anchored.intersection(free) else later

        def fitted(signal: str, new_cycle: float) -> Timing | None:
            greens, (*green_steps, offset_step) = np.array(start[signal].greens), steps[signal].tolist()
            greens += np.maximum(GREEN_SHARE * greens, LEAST_GREEN_STEP) * green_steps
            offset = start[signal].offset * new_cycle / cycle + OFFSET_STEP * offset_step + shift
            timing = Timing(start[signal].order, tuple(greens.tolist()), offset)
            return problem.fitted(signal, timing, new_cycle * shares[signal])

        if not is_tied:
            attempts = {signal: fitted(signal, wanted) for signal in free}
            timings = {signal: timing for signal, timing in attempts.items() if timing}
            if len(timings) == len(free):
                return timings
        return {signal: fitted(signal, cycle) or start[signal] for signal in free}


def _together(proposals: Sequence[Proposal]) -> Timings:
    return {signal: timing for proposal in proposals for signal, timing in proposal.timings.items()}
