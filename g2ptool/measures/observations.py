"""All that the observers of one run have seen, from which each measure of its places is worked out."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, bools, columns, floats
from g2ptool.measures.heads import Head, LightLog, Span, cycle_starts
from g2ptool.measures.places import Inventory, Level, Place
from g2ptool.measures.survey import Surveyed


@dataclass(frozen=True, kw_only=True)
class Observations:
    inventory: Inventory
    span: Span
    """The measured time. In a run with no end it stops with the demand, as the tail would thin out volumes and v/c."""
    survey: Surveyed
    lights: dict[str, LightLog]
    """By signal id."""
    heads: list[Head]

    @property
    def places(self) -> list[Place]:
        return self.inventory.places

    @cached_property
    def cycles(self) -> dict[str, Floats]:
        """By signal id: when each cycle began."""
        at_signal = defaultdict(list)
        for head in self.heads:
            at_signal[head.signal].append(head)
        return {signal: cycle_starts(heads, self.span) for signal, heads in at_signal.items()}

    @cached_property
    def head_of(self) -> dict[int, int]:
        """By movement: the place of its head in ``heads``."""
        return {movement: number for number, head in enumerate(self.heads) for movement in head.movements}

    @cached_property
    def _members(self) -> tuple[Ints, ...]:
        pairs = ((number, movement) for number, place in enumerate(self.places) for movement in place.movements)
        return tuple(columns(pairs, 2))

    def total(self, by_movement: Floats) -> Floats:
        """By place."""
        place, movement = self._members
        return np.bincount(place, by_movement[movement], len(self.places)).astype(float)

    def highest(self, by_movement: Floats) -> Floats:
        """By place, of values that are never negative. Any further axes stay."""
        place, movement = self._members
        found = np.zeros((len(self.places), *by_movement.shape[1:]))
        np.maximum.at(found, place, by_movement[movement])
        return found

    def total_of_heads(self, of_head: Callable[[Head], float]) -> Floats:
        """By place: the sum over the heads that its movements pass under."""
        values = list(map(of_head, self.heads))
        heads_at = ({self.head_of[each] for each in place.movements if each in self.head_of} for place in self.places)
        return floats(sum(values[head] for head in heads) for heads in heads_at)

    def of_each_head(self, of_head: Callable[[Head], float]) -> Floats:
        """By place: the value at each movement and crossing that passes under just one head."""
        has_one_head = self.is_level(["movement", "crossing"]) & (self.total_of_heads(lambda _: 1) == 1)
        return np.where(has_one_head, self.total_of_heads(of_head), np.nan)

    def is_level(self, levels: Collection[Level]) -> Bools:
        return bools(place.level in levels for place in self.places)

    def for_vehicles(self, by_place: Floats) -> Floats:
        """With nothing at crossings."""
        return np.where(self.is_level(["crossing"]), np.nan, by_place)

    def at_stop_lines(self, by_place: Floats) -> Floats:
        """With nothing at crossings, nor where all the traffic has priority, and so is only counted."""
        stop_lines = len(self.inventory.network.movements)
        is_held = bools(any(movement < stop_lines for movement in place.movements) for place in self.places)
        return np.where(is_held, self.for_vehicles(by_place), np.nan)


def ratio(part: Floats, whole: Floats) -> Floats:
    """NaN where the whole is nothing."""
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
