"""Keeping two close signals from locking each other's junction.

Where a junction is split in two, as across a dual carriageway, the road between the halves holds a car or two. If both
ends send traffic into it while the turns at its ends give way, each turn waits for oncoming vehicles that are stuck
behind the other turn. That never clears, so only one of the two signals may show such a phase at a time, and it may
start one only once the turns at its own end have left.
"""

from collections import defaultdict

import numpy as np

from g2ptool.arrays import Bools, Ints, columns
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import far_side


class Interlocks:
    def __init__(self, layout: Layout, shorter_than: float | None) -> None:
        network = layout.network
        feeder = {movement.to_road: movement.signal for movement in network.movements}
        across = far_side(network.left_hand)
        locking: dict[tuple[int, int], Bools] = {}
        turns: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, movement in enumerate(network.movements):
            if movement.turn == across and network.roads[movement.from_road].length < (shorter_than or 0):
                pair = movement.signal, feeder.get(movement.from_road, movement.signal)
                locking[pair] = locking.get(pair, False) | (layout.movement_rights[index] == Right.PERMITTED)
                turns[pair].append(index)
        usable = {
            pair: phases
            for pair, phases in locking.items()
            if 0 < phases.sum() < layout.phase_count[pair[0]] and network.signals[pair[0]].skip_reason is None
        }
        self.pairs = [(a, b) for a, b in usable if a != b and (b, a) in usable]
        """Each pair of signals, in both orders."""
        self._exists = layout.phase_exists
        self._own, self._other = columns(self.pairs, 2)
        self._turn_pair, self._turn = columns(((n, m) for n, pair in enumerate(self.pairs) for m in turns[pair]), 2)
        self._own_phases = np.array([usable[a, b] for a, b in self.pairs], bool)
        self._other_phases = np.array([usable[b, a] for a, b in self.pairs], bool)

    def allowed(self, phase: Ints, chosen_at: Ints, present: Bools) -> Bools:
        """(signals, phases): which may be chosen now. If both of a pair are in a locking phase, the earlier leaves."""
        if not self.pairs:
            return self._exists
        own_locks, other_locks = self._locking(phase)
        own_at, other_at = chosen_at[self._own], chosen_at[self._other]
        earlier = (own_at < other_at) | ((own_at == other_at) & (self._own < self._other))
        barred = np.zeros_like(self._exists)
        turning = np.bincount(self._turn_pair, present[self._turn], len(self.pairs)) > 0
        held = np.where(own_locks, other_locks & earlier, other_locks | turning)
        np.logical_or.at(barred, self._own, self._own_phases & held[:, None])
        allowed = self._exists & ~barred
        return np.where(allowed.any(axis=1, keepdims=True), allowed, self._exists)

    def overrule(self, phase: Ints, chosen_at: Ints, present: Bools, request: Ints, ready: Bools) -> Ints:
        if not self.pairs:
            return request
        allowed, rows = self.allowed(phase, chosen_at, present), np.arange(len(request))
        instead = np.where(allowed[rows, phase], phase, allowed.argmax(axis=1))
        request = np.where(ready & ~allowed[rows, request], instead, request)
        own_locks, other_locks = self._locking(request)
        changing = request != phase
        together = own_locks & other_locks & changing[self._own] & changing[self._other] & (self._own > self._other)
        request[self._own[together]] = phase[self._own[together]]
        return request

    def _locking(self, phase: Ints) -> tuple[Bools, Bools]:
        rows = np.arange(len(self.pairs))
        return self._own_phases[rows, phase[self._own]], self._other_phases[rows, phase[self._other]]
