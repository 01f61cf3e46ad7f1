"""Keeping two close signals from locking each other's junction.

Where a junction is split in two, as across a dual carriageway, the road between the halves holds a car or two. If both
ends send traffic into it while the turns at its ends give way, each turn waits for oncoming vehicles that are stuck
behind the other turn. That never clears. A phase in which such a turn gives way is a *locking* phase.

If each signal has another phase that lets its turn out, the two take turns: only one shows a locking phase at a time,
and it starts one only once the turns at its own end have left. Where a signal has no other such phase, taking turns
would let only a car or two through at a time. Both may then show a locking phase, until turners wait at both ends.
"""

from collections import defaultdict

import numpy as np

from g2ptool.arrays import Bools, Ints, bools, columns, ints
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import far_side
from g2ptool.signals.timetable import Timetable


class Interlocks:
    def __init__(self, layout: Layout, shorter_than: float | None) -> None:
        network = layout.network
        feeder = {movement.to_road: movement.signal for movement in network.movements}
        across = far_side(network.left_hand)
        locking: dict[tuple[int, int], Bools] = {}
        turns: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, movement in enumerate(network.movements):
            if shorter_than and movement.turn == across and network.roads[movement.from_road].length < shorter_than:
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
        self._reverse = ints(self.pairs.index((b, a)) for a, b in self.pairs)
        has_another_way = bools(
            (layout.movement_rights[turns[pair]][:, ~usable[pair]] > Right.NONE).any(axis=1).all()
            for pair in self.pairs
        )
        self._take_turns = has_another_way & has_another_way[self._reverse]
        self._stops_turns = np.array(
            [(layout.movement_rights[turns[pair]] == Right.NONE).all(axis=0) for pair in self.pairs], bool
        )

    def allowed(self, timetable: Timetable, *, present: Bools, waiting: Bools | None, due: Bools | None) -> Bools:
        """(signals, phases): which may be chosen now.

        ``present`` and ``waiting`` are the movements with a vehicle on the approach, and with one held at the junction.
        ``due`` has the phases that the longest wait will soon force. Without those two, no signal gives way.
        """
        if not self.pairs:
            return self._exists
        locks, partner = self._locking(timetable.phase), self._reverse
        both_lock, is_earlier = locks & locks[partner], self._is_earlier(timetable.chosen_at)
        may_not_start = ~locks & (locks[partner] | self._any_turn(present))
        held = self._take_turns & (may_not_start | (both_lock & is_earlier))
        must_empty = np.zeros_like(held)  # or the longest wait would start its locking phase with turners in the gap
        if due is not None:
            is_due = ~locks & (due[self._own] & self._own_phases).any(axis=1)
            held |= self._take_turns & is_due[partner] & ~is_due
            must_empty = self._take_turns & is_due & self._any_turn(present)
        if waiting is not None:
            waits, partner_must_stay = self._any_turn(waiting), timetable.ready_at[self._other] > timetable.now
            held |= both_lock & waits & waits[partner] & (is_earlier | partner_must_stay)
        return self._without((held[:, None] & self._own_phases) | (must_empty[:, None] & self._stops_turns))

    def overrule(self, phase: Ints, allowed: Bools, request: Ints, ready: Bools) -> Ints:
        """The requests, with another phase for each that is barred. Of two that would start together, one waits."""
        if not self.pairs:
            return request
        rows = np.arange(len(request))
        instead = np.where(allowed[rows, phase], phase, allowed.argmax(axis=1))
        request = np.where(ready & ~allowed[rows, request], instead, request)
        enters = self._locking(request) & (request != phase)[self._own] & self._take_turns
        second = self._own[enters & enters[self._reverse] & (self._own > self._other)]
        request[second] = phase[second]
        return request

    def _locking(self, phase: Ints) -> Bools:
        """By pair: whether its first signal's phase can lock it."""
        return self._own_phases[np.arange(len(self.pairs)), phase[self._own]]

    def _any_turn(self, movements: Bools) -> Bools:
        """By pair: whether a turn at its first signal is among the movements."""
        return np.bincount(self._turn_pair, movements[self._turn], len(self.pairs)) > 0

    def _is_earlier(self, chosen_at: Ints) -> Bools:
        own_at, other_at = chosen_at[self._own], chosen_at[self._other]
        return (own_at < other_at) | ((own_at == other_at) & (self._own < self._other))

    def _without(self, barred: Bools) -> Bools:
        """``barred`` is (pairs, phases), for each pair's first signal. One that would have no phase left keeps all."""
        allowed = self._exists.copy()
        np.logical_and.at(allowed, self._own, ~barred)
        return np.where(allowed.any(axis=1, keepdims=True), allowed, self._exists)
