"""A plan retimed to the demand: Webster's cycle, and splits by flow ratio. Times are in seconds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from scipy.optimize import linprog

from g2ptool.arrays import Floats, floats
from g2ptool.capacity.from_movements import oncoming_road
from g2ptool.capacity.saturation import permitted_share
from g2ptool.model.clock import round_up
from g2ptool.model.lights import Right, right_of_way
from g2ptool.model.network import Movement, Network, crosses_oncoming
from g2ptool.model.plans.cycles import Cycle, cycle_length
from g2ptool.timing.limits import TimingLimits

USUAL_MAX_CYCLE = 120.0
PRACTICAL_SATURATION = 0.9  # of a green's capacity

_Turn = tuple[int, int]  # a road and the next
_Key = TypeVar("_Key")


def webster_cycle(lost_time: float, flow_ratio: float, longest: float) -> float:
    return longest if flow_ratio >= 1 else min(longest, (1.5 * lost_time + 5) / (1 - flow_ratio))


class WebsterSignal:
    """One signal's stages and what its traffic needs of them."""

    def __init__(
        self,
        network: Network,
        signal: int,
        cycle: Cycle,
        *,
        volumes: Mapping[_Turn, float],
        saturation_flows: Floats,
        limits: TimingLimits,
    ) -> None:
        """``volumes`` are per hour, and ``saturation_flows`` by movement, per lane and hour."""
        self._cycle, self._limits = cycle, limits
        adjustable = [split for split in cycle if split.stage.adjustable]
        self._min_greens = floats(map(limits.min_green, adjustable))
        self._lost_time = cycle_length(cycle) - sum(split.green for split in adjustable)
        fixed = [step for split in cycle for step in (split.change if split.stage.adjustable else split.steps)]
        states = [*(split.stage.state for split in adjustable), *(step.state for step in fixed)]
        rates, self._loads = _critical_lanes(network, signal, states, volumes, saturation_flows)
        self._rates = rates[:, : len(adjustable)]
        self._fixed_green = rates[:, len(adjustable) :] @ floats(step.duration for step in fixed)
        self.shortest_cycle = float(self._lost_time + self._min_greens.sum())

    def _need(self, length: float) -> Floats:
        """The least share of a cycle so long for each stage, with which every lane gets its flow through.

        Traffic also moves in steps whose times are fixed, as beside a walk. It needs that much less of the others.
        """
        left_over = np.maximum(self._loads - PRACTICAL_SATURATION * self._fixed_green / length, 0.0)
        has_a_stage = self._rates.max(axis=1, initial=0) > 0.01
        if not has_a_stage.any():
            return np.zeros(len(self._min_greens))
        return linprog(np.ones(len(self._min_greens)), A_ub=-self._rates[has_a_stage], b_ub=-left_over[has_a_stage]).x

    def best_cycle(self, longest: float) -> float:
        """Webster's, lengthened where minimum greens take more than their share."""
        need, least = self._need(longest), self._min_greens
        cycle = webster_cycle(self._lost_time, float(need.sum()), longest)
        for _ in range(10):
            at_minimum = need * cycle <= least
            lost = self._lost_time + least[at_minimum].sum()
            cycle = max(cycle, min(longest, lost / max(1e-9, 1 - need[~at_minimum].sum() / PRACTICAL_SATURATION)))
        return max(cycle, self.shortest_cycle)

    def keeps_max_red(self, length: float) -> bool:
        return self._limits.keeps_max_red(self.split(length))

    def split(self, length: float) -> Cycle:
        """The green time of a cycle, shared by need among the stages that are not at their minimum."""
        least, weight = self._min_greens, self._need(length) + 1e-6
        at_minimum = np.zeros(len(least), bool)
        for _ in least:
            spare = length - self._lost_time - least[at_minimum].sum()
            green = np.where(at_minimum, least, spare * weight / max(weight[~at_minimum].sum(), 1e-12))
            at_minimum |= green < least
        unit = round_up(1.0, to=self._limits.step)  # whole seconds, where the simulation's step allows
        green = np.maximum(np.floor(green / unit + 1e-6) * unit, least)
        green[green.argmax()] += length - self._lost_time - green.sum()
        greens = iter(green.round(3).tolist())
        return tuple(split._replace(green=next(greens)) if split.stage.adjustable else split for split in self._cycle)


def able_to_share(group: Iterable[int], junctions: Mapping[int, WebsterSignal]) -> Iterator[list[int]]:
    """A group of signals, in parts. One whose shortest cycle would break another's longest wait runs alone."""
    rest = list(group)
    while len(rest) > 1:
        slowest = max(rest, key=lambda signal: junctions[signal].shortest_cycle)
        if all(junctions[signal].keeps_max_red(junctions[slowest].shortest_cycle) for signal in rest):
            break
        rest.remove(slowest)
        yield [slowest]
    yield rest


def common_cycle(junctions: Sequence[WebsterSignal], *, longest: float, limits: TimingLimits) -> float:
    """The longest that any of them asks for, shortened as far as ``max_red`` makes that necessary."""
    shortest = math.ceil(max(junction.shortest_cycle for junction in junctions) - 1e-6)
    best = math.ceil(max(junction.best_cycle(longest) for junction in junctions) - 1e-6)
    for whole_seconds in range(best, shortest, -1):
        length = round_up(whole_seconds, to=limits.step)
        if all(junction.keeps_max_red(length) for junction in junctions):
            return length
    return round_up(shortest, to=limits.step)


def _critical_lanes(
    network: Network, signal: int, stages: Sequence[str], volumes: Mapping[_Turn, float], saturation_flows: Floats
) -> tuple[Floats, Floats]:
    """For each lane that may limit the signal: its discharge rate in each of the states, and its flow ratio."""
    movements: dict[_Turn, Movement] = {}
    ratios: dict[_Turn, float] = {}
    for index in network.signal_movements[signal]:
        movement = network.movements[index]
        turn = movement.from_road, movement.to_road
        if turn in volumes and turn not in movements:
            movements[turn], ratios[turn] = movement, volumes[turn] / saturation_flows[index]

    def rates_of(movement: Movement) -> Floats:
        """By stage, as a share of the saturation flow."""
        permitted = 1.0
        if crosses_oncoming(movement.turn, left_hand=network.left_hand):
            road = oncoming_road(network, movement.from_road, signal=signal, states=stages)
            oncoming = [
                volumes[turn]
                for turn, each in movements.items()
                if each.from_road == road and not crosses_oncoming(each.turn, left_hand=network.left_hand)
            ]
            permitted = permitted_share(sum(oncoming)) if oncoming else 1.0
        share = {Right.NONE: 0.0, Right.PERMITTED: permitted, Right.PROTECTED: 1.0}
        return floats(share[right_of_way(state[movement.links[0].light])] for state in stages)

    rates = {turn: rates_of(movement) for turn, movement in movements.items()}
    loads = lane_loads({turn: {link.from_lane for link in each.links} for turn, each in movements.items()}, ratios)

    # A row for each movement's fullest lane, and one for each lane with all that shares it.
    rows = [(rates[turn], max(own.values())) for turn, own in loads.items()]
    for lane in {lane for own in loads.values() for lane in own}:
        on_lane = [(rates[turn], own[lane]) for turn, own in loads.items() if lane in own]
        load = sum(part for _, part in on_lane)
        rows.append((load / np.sum([part / np.maximum(rate, 1e-9) for rate, part in on_lane], axis=0), load))
    return np.reshape([rate for rate, _ in rows], (len(rows), len(stages))), floats(load for _, load in rows)


def lane_loads(lanes: Mapping[_Key, set[int]], ratios: Mapping[_Key, float]) -> dict[_Key, dict[int, float]]:
    """Each movement's flow on each of its ``lanes``. Drivers spread over the lanes until these are equally full."""
    loads = {turn: dict.fromkeys(own, ratios[turn] / len(own)) for turn, own in lanes.items()}
    for _ in range(20):
        total: dict[int, float] = defaultdict(float)
        for own in loads.values():
            for lane, load in own.items():
                total[lane] += load
        for turn, own in loads.items():
            scale = ratios[turn] / sum(load / total[lane] for lane, load in own.items())
            loads[turn] = {lane: max(scale * load / total[lane], 1e-9) for lane, load in own.items()}
    return loads
