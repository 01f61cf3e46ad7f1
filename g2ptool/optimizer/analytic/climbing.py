"""Improving a group's timings on one cycle, by hill climbing on its flow profiles."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, pairwise

import networkx as nx
import numpy as np

from g2ptool.arrays import Floats
from g2ptool.model.plans.timing import Order, Timing
from g2ptool.optimizer.analytic.profiles import Profiles
from g2ptool.optimizer.problem import Problem

COARSE, FINE = (2, 6), (1, 3)  # s by which a green is tried longer and shorter
MOST_MOVES = 6  # of one signal's splits, before it is its neighbours' turn
OFFSET_STEP = 4  # s
ORDERS_CLIMBED = 2  # of a signal's other orders of phases, that get splits of their own
WORTH_A_CHANGE = 0.02  # of a signal's cost, for another order of phases or a half cycle


def _are_alike(one: Order, other: Order) -> bool:
    """Whether they differ in just one ring, on one side of the barriers."""
    return sum(own != theirs for own, theirs in zip(chain(*one), chain(*other), strict=True)) == 1


class Climber:
    def __init__(self, problem: Problem, profiles: Profiles) -> None:
        self._problem, self.profiles = problem, profiles
        self._free = [signal for signal in profiles.timings if signal not in problem.kept]
        self._anchored = problem.anchored
        self._shifting = [signal for signal in self._free if signal not in self._anchored]

    def improve_splits(self, steps: Iterable[int]) -> None:
        for signal in self._free:
            self.profiles.set(signal, self._climbed(signal, self.profiles.timings[signal], steps)[1])

    def _best_of(self, signal: str, timings: Iterable[Timing]) -> tuple[float, Timing]:
        """Of equals, the first."""
        different = list(dict.fromkeys(timings))
        costs = self.profiles.costs_of(signal, different)
        best = int(np.argmax(costs <= costs.min() + 1e-9))
        return float(costs[best]), different[best]

    def _climbed(self, signal: str, timing: Timing, steps: Iterable[int]) -> tuple[float, Timing]:
        for _ in range(MOST_MOVES):
            cost, best = self._best_of(signal, [timing, *self._neighbours(signal, timing, steps)])
            if best == timing:
                break
            timing = best
        return cost, timing

    def _neighbours(self, signal: str, timing: Timing, steps: Iterable[int]) -> Iterator[Timing]:
        timed = self._problem.timed_signals[signal]
        cycle, has_neighbours = timed.cycle(timing), len(self.profiles.timings) > 1
        rings = [ring for side in timing.order for ring in side if len(ring) > 1]
        in_a_row = [pair for ring in dict.fromkeys(rings) for pair in pairwise(ring)]

        def moved(changes: Mapping[int, float], *, earlier: float = 0.0) -> Iterator[Timing]:
            greens = tuple(green + changes.get(phase, 0.0) for phase, green in enumerate(timing.greens))
            if fitted := self._problem.fitted(signal, Timing(timing.order, greens, timing.offset - earlier), cycle):
                yield fitted

        for seconds in (sign * step * timed.unit for step in steps for sign in (1, -1)):
            for first, second in in_a_row:  # the change between two phases comes later
                yield from moved({first: seconds, second: -seconds})
            for phase in range(len(timing.greens)):  # all others give way to one
                keeps_its_middle = phase == 0 and has_neighbours
                yield from moved({phase: 2 * seconds}, earlier=seconds if keeps_its_middle else 0.0)
            if has_neighbours:
                yield from moved({}, earlier=seconds)

    def variants(self, signal: str, *, other_orders: bool) -> list[tuple[float, Timing]]:
        """The signal's cost and best timing in its most promising other orders, and on half or twice its cycle."""
        timed, now, whole = self._problem.timed_signals[signal], self.profiles.timings[signal], self.profiles.seconds
        starts = self._promising_orders(signal) if other_orders else []
        if len(self.profiles.timings) > 1 and self._problem.has_a_half(whole):
            other_cycle = whole if timed.cycle(now) < whole else whole / 2
            starts += filter(None, [self._at_its_best_offset(signal, order=now.order, cycle=other_cycle)])
        return [self._climbed(signal, timing, COARSE) for _, timing in starts]

    def _promising_orders(self, signal: str) -> list[tuple[float, Timing]]:
        """With the present greens. From the best order so far, each that differs from it in one ring is tried next."""
        timed, now = self._problem.timed_signals[signal], self.profiles.timings[signal]
        if len(timed.orders) == 1:
            return []
        tried, found = {now.order}, list[tuple[float, Timing]]()
        best = present = self._best_of(signal, [now])
        while untried := [order for order in timed.orders if order not in tried and _are_alike(order, best[1].order)]:
            tried.update(untried)
            at_best_offsets = (self._at_its_best_offset(signal, order=each, cycle=timed.cycle(now)) for each in untried)
            found += filter(None, at_best_offsets)
            best = min([present, *found])
        return sorted(found)[:ORDERS_CLIMBED]

    def _at_its_best_offset(self, signal: str, *, order: Order, cycle: float) -> tuple[float, Timing] | None:
        """None if the signal cannot run that order on that cycle."""
        if not (start := self._problem.fitted(signal, self.profiles.timings[signal]._replace(order=order), cycle)):
            return None
        step = OFFSET_STEP * self._problem.timed_signals[signal].unit
        may_shift = len(self.profiles.timings) > 1 and signal in self._shifting
        offsets = np.arange(0, cycle, step).tolist() if may_shift else [start.offset]
        return self._best_of(signal, (start._replace(offset=offset) for offset in offsets))

    def improve_forms(self, *, other_orders: bool) -> None:
        for signal in self._free:
            if variants := self.variants(signal, other_orders=other_orders):
                cost, timing = min(variants)
                if cost < (1 - WORTH_A_CHANGE) * self._best_of(signal, [self.profiles.timings[signal]])[0]:
                    self.profiles.set(signal, timing)

    def improve_offsets(self) -> None:
        """Shift single signals, and whole branches of the group, by what each link between two signals would lose."""
        profiles, seconds = self.profiles, self.profiles.seconds
        links = nx.Graph()
        links.add_nodes_from(profiles.timings)
        costs: dict[tuple[str, str], Floats] = {}  # if the first comes so many seconds later against the second
        for signal in profiles.timings:
            for following, own in profiles.costs_of_shifts(signal).items():
                costs[signal, following] = costs.get((signal, following), np.zeros(seconds)) + own
                costs[following, signal] = costs[signal, following][-np.arange(seconds)]
                links.add_edge(signal, following, weight=float(np.ptp(costs[signal, following])))

        shifts = dict.fromkeys(profiles.timings, 0)
        boundaries = [(part, list(nx.edge_boundary(links, part))) for part in self._movable_parts(links)]
        for part, boundary in 3 * boundaries:
            total = np.zeros(seconds)
            for inside, outside in boundary:
                total += costs[inside, outside][(np.arange(seconds) + shifts[inside] - shifts[outside]) % seconds]
            if later := int(np.argmax(total <= total.min() + 1e-9)):
                shifts |= {signal: shifts[signal] + later for signal in part}
        self.try_offsets({signal: profiles.timings[signal].offset + shifts[signal] for signal in self._shifting})

    def _movable_parts(self, links: "nx.Graph[str]") -> Iterator[list[str]]:
        """What hangs on each link of a tree of the links that matter most, and then each signal alone."""
        tree = nx.maximum_spanning_tree(links)
        for component in nx.connected_components(tree):
            root = min(component, key=lambda signal: (signal not in self._anchored, signal))
            downwards = nx.bfs_tree(tree, root)
            for _, signal in nx.bfs_edges(tree, root):
                branch = list(nx.dfs_preorder_nodes(downwards, signal))
                if self._anchored.isdisjoint(branch):
                    yield branch
        yield from ([signal] for signal in self._shifting)

    def try_offsets(self, offsets: Mapping[str, float], *, only_if_better: bool = True) -> None:
        profiles = self.profiles
        before, cost = dict(profiles.timings), profiles.cost
        for signal, offset in offsets.items():
            timed = self._problem.timed_signals[signal]
            offset = round(offset / timed.unit) * timed.unit % timed.cycle(before[signal])
            profiles.timings[signal] = before[signal]._replace(offset=round(offset, 3))
        if profiles.timings != before and profiles.settle() > cost and only_if_better:
            profiles.timings = before
            profiles.settle()
