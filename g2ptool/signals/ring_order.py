"""Cyclic order at a ring-and-barrier signal: the rings go on together, and pass over no phase that someone needs.

Times are in simulation steps (ticks).
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from g2ptool.model.clock import round_up
from g2ptool.model.lights import greens, right_of_way
from g2ptool.model.network import Signal
from g2ptool.signals.ring_stages import RingStages

Phases = frozenset[int]
Sides = tuple[tuple[tuple[int, ...], ...], ...]


class Needs(NamedTuple):
    """The phases that someone waits for, and of those the ones at whose crossings people do."""

    phases: Phases
    walks: Phases


class _Move(NamedTuple):
    barriers: int  # that are crossed
    positions: tuple[int, ...]  # by ring, at its end; -1 for a ring that shows nothing
    passed: Phases

    @property
    def progress(self) -> tuple[int, int]:
        return self.barriers, sum(self.positions)

    def leads_to(self, further: "_Move") -> bool:
        if self.barriers != further.barriers:
            return self.barriers < further.barriers
        return all(own <= other or other < 0 for own, other in zip(self.positions, further.positions, strict=True))


class _Moves:
    """Between the sets of phases that are stages. No time enters, so the signals of a city share a few of these."""

    def __init__(self, sides: Sides, combinations: tuple[Phases, ...]) -> None:
        self._sides, self._combinations = sides, combinations
        self._moves = {pair: self._move(*pair) for pair in product(combinations, repeat=2)}
        self.towards = lru_cache(maxsize=4096)(self._towards)
        self.onward_steps = lru_cache(maxsize=None)(self._onward_steps)

    def crosses_barrier(self, old: Phases, new: Phases) -> bool:
        return self._moves[old, new].barriers > 0

    def rest_of_side(self, phases: Phases) -> Phases:
        side, positions = self._place(phases)
        rings = zip(self._sides[side], positions, strict=True)
        return frozenset(number for ring, position in rings for number in ring[position + 1 :])

    def _place(self, phases: Phases) -> tuple[int, tuple[int, ...]]:
        side = next(place for place, rings in enumerate(self._sides) if any(min(phases) in ring for ring in rings))
        rings = self._sides[side]
        return side, tuple(next((n for n, number in enumerate(ring) if number in phases), -1) for ring in rings)

    def _move(self, old: Phases, new: Phases) -> _Move:
        """To the same phases, it is a whole turn."""
        (old_side, before), (new_side, after) = self._place(old), self._place(new)
        is_ahead = all(first <= last or last < 0 for first, last in zip(before, after, strict=True))
        if old_side == new_side and is_ahead and new - old:
            rings = zip(self._sides[old_side], before, after, strict=True)
            passed = (number for ring, first, last in rings for number in ring[first + 1 : max(last, 0)])
            return _Move(0, after, frozenset(passed))
        barriers = (new_side - old_side) % len(self._sides) or len(self._sides)
        stretches = [ring[first + 1 :] for ring, first in zip(self._sides[old_side], before, strict=True)]
        for later in range(1, barriers):
            stretches += self._sides[(old_side + later) % len(self._sides)]
        stretches += [ring[: max(last, 0)] for ring, last in zip(self._sides[new_side], after, strict=True)]
        return _Move(barriers, after, frozenset(number for stretch in stretches for number in stretch))

    def _towards(self, old: Phases, wanted: Phases | None, called: Phases) -> Phases:
        """The furthest that the rings can go without passing a call, or what is ``wanted``."""
        moves = {new: self._moves[old, new] for new in self._combinations}
        on_the_way = [new for new, move in moves.items() if wanted is None or move.leads_to(moves[wanted])]
        return max(on_the_way, key=lambda new: (-len(moves[new].passed & called), moves[new].progress))

    def _onward_steps(self, old: Phases, waiting: int, also_called: Phases) -> set[Phases]:
        """Wherever the rings may go next while that phase waits, whichever others are called."""
        rings = zip(*self._sides, strict=True)
        first_calls = product(*([waiting, *(number for ring in own for number in ring)] for own in rings))
        can_be_called = frozenset().union(*self._combinations)
        return {self._towards(old, None, can_be_called & {waiting, *calls, *also_called}) for calls in first_calls}


_moves_in = lru_cache(maxsize=256)(_Moves)


class NoRingOrder(Exception):
    """The stages leave out so many pairs of phases that the rings' order cannot serve them all."""


class RingOrder:
    """Stages go by their numbers. ``interval`` is that between two decisions."""

    def __init__(self, signal: Signal, rings: RingStages, *, interval: int, skips: bool) -> None:
        self._stages, self._changes, self._interval, self._skips = rings.stages, rings.changes, interval, skips
        self._variants: dict[Phases, list[int]] = {}
        for number, stage in enumerate(rings.stages):
            self._variants.setdefault(stage.phases, []).append(number)
        sides = tuple(tuple(map(tuple, side)) for side in rings.rings.sides)
        self._moves = _moves_in(sides, tuple(self._variants))
        self.phases = frozenset[int]().union(*self._variants)
        self._served = [greens(phase.state) for phase in signal.phases]
        self.homes: dict[int, Needs] = {}
        """By light that can be red: the phase that is called for it."""
        for stage in rings.stages:
            for phase in map(rings.plan.phase, sorted(stage.phases)):
                own = frozenset([phase.number])
                for light in greens(phase.state):
                    self.homes.setdefault(light, Needs(own, frozenset()))
                for light in phase.pedestrians.lights if phase.number in stage.walks else ():
                    self.homes.setdefault(light, Needs(own, own))
        self._gains = [_gains_over(phase.state, rings) for phase in signal.phases]
        self._times: dict[tuple[int, Needs], list[int]] = {}
        self._waits: dict[tuple[int, int], int | None] = {}
        self.longest_wait = max(self._worst_waits(), default=0)
        """The least limit that can be promised."""

    def towards(self, stage: int, request: int | None, needs: Needs) -> int:
        """The next stage on the way to the request. With no request, it is the next that someone needs."""
        return self._first_step(stage, self._next_stop(stage, request, needs))

    def _first_step(self, stage: int, following: int) -> int:
        """As in a cabinet, what comes beyond a barrier is settled only once the people are across."""
        old, new = self._stages[stage], self._stages[following]
        must_clear = old.walks - new.phases if self._moves.crosses_barrier(old.phases, new.phases) else frozenset()
        cleared = (each for each in self._variants[old.phases] if must_clear.isdisjoint(self._stages[each].walks))
        return next(cleared, following) if must_clear else following

    def _next_stop(self, stage: int, request: int | None, needs: Needs) -> int:
        old = self._stages[stage]
        wanted = None if request is None else self._stages[request].phases
        if request is not None and wanted == old.phases:
            return request
        called = needs.phases | self._called_when_late(stage) if request is None else needs.phases
        new = self._moves.towards(old.phases, wanted, called & self.phases if self._skips else self.phases)
        if request is not None and new == wanted:
            return request
        walks = (needs.walks | old.walks) & new

        def misfit(variant: int) -> tuple[int, int]:
            return len(walks - self._stages[variant].walks), len(self._stages[variant].walks)

        return min(self._variants[new], key=misfit)

    def _called_when_late(self, stage: int) -> Phases:
        """While people clear, the other ring may as well go on. A call that came later would take a turn of its own."""
        own = self._stages[stage]
        return self._moves.rest_of_side(own.phases) if own.walks else frozenset()

    def times_from(self, stage: int, needs: Needs) -> list[int]:
        """Until the green of each stage, with every one on the way at its minimum."""
        if (stage, needs) not in self._times:
            self._times[stage, needs] = [self._time_to(stage, each, needs) for each in range(len(self._stages))]
        return self._times[stage, needs]

    def _time_to(self, stage: int, request: int, needs: Needs) -> int:
        elapsed = 0
        for _ in self._stages:
            if stage == request:
                break
            change = self._changes[stage, following := self.towards(stage, request, needs)]
            elapsed += change.duration + (0 if following == request else change.min_green or 0)
            stage = following
        return elapsed

    def slot(self, stage: int, following: int) -> int:
        """From a request until the next decision that can leave its stage."""
        if following == stage:
            return self._interval
        change = self._changes[stage, following]
        return max(int(round_up(change.duration + (change.min_green or 0), to=self._interval)), self._interval)

    def wait_by_way_of(self, stage: int, following: int, light: int) -> int:
        """The longest until a red light turns green, if the rings go on at their minimums after that request."""
        if light in self._served[following]:
            return self._changes[stage, following].duration
        return self.slot(stage, following) + self.wait_from(following, light)

    def wait_from(self, stage: int, light: int) -> int:
        """The same, from a decision at which the signal is free to leave that stage."""
        if (stage, light) not in self._waits:
            self._waits[stage, light] = None
            waits = [self.wait_by_way_of(stage, following, light) for following in self._forced_steps(stage, light)]
            self._waits[stage, light] = max(waits)
        if (wait := self._waits[stage, light]) is None:  # the rings have come round without serving it
            raise NoRingOrder
        return wait

    def _forced_steps(self, stage: int, light: int) -> Iterator[int]:
        (home,), old = self.homes[light].phases, self._stages[stage].phases
        also_called = self._called_when_late(stage) if self._skips else self.phases
        for new in self._moves.onward_steps(old, home, also_called):
            serving = [variant for variant in self._variants[new] if light in self._served[variant]]
            for following in serving if serving and home in new else self._variants[new]:
                yield self._first_step(stage, following)

    def _worst_waits(self) -> Iterator[int]:
        """Someone may come to a red light just after any request has been granted."""
        stages = range(len(self._stages))
        alike = {(home, tuple(light in each for each in self._served)): light for light, home in self.homes.items()}
        for light, stage, following in product(alike.values(), stages, stages):
            following = self._first_step(stage, following)
            if light not in self._served[following]:
                yield self.wait_by_way_of(stage, following, light)
            elif following != stage:
                yield self._changes[stage, following].duration

    def needs_in(self, stage: int, *, present: Collection[int], allowed: Collection[int]) -> Needs:
        """Of those who are ``present`` under these lights. A phase counts only if one of its stages is ``allowed``."""
        may_run = frozenset[int]().union(*(self._stages[each].phases for each in allowed))
        needs = [need for need, lights in self._gains[stage] if not lights.isdisjoint(present)]
        return _together([need for need in needs if need.phases <= may_run])

    def with_homes(self, needs: Needs, lights: Collection[int]) -> Needs:
        return _together([needs, *(self.homes[light] for light in lights)])


def _together(needs: list[Needs]) -> Needs:
    nothing = frozenset[int]()
    return Needs(nothing.union(*(each.phases for each in needs)), nothing.union(*(each.walks for each in needs)))


def _gains_over(state: str, rings: RingStages) -> list[tuple[Needs, frozenset[int]]]:
    """Each phase and each walk, with the lights to which it gives a better right of way than that state."""
    gains = []
    for phase in rings.plan.in_use:
        own = frozenset([phase.number])
        better = (
            light for light in greens(phase.state) if right_of_way(phase.state[light]) > right_of_way(state[light])
        )
        gains.append((Needs(own, frozenset()), frozenset(better)))
        gains.append((Needs(own, own), frozenset(phase.pedestrians.lights) - greens(state)))
    return gains
