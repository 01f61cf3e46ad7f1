"""A change to a study area. Movements are named like "4 SBL", and approaches like "4 SB"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Treatment = Literal["permitted", "protected", "protected-permitted"]


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    growth: float = 1.0
    """A factor on all volumes."""
    trips: Mapping[str, float] = field(default_factory=dict)
    """By movement: the vehicles per hour that are added after the growth."""
    lanes: Mapping[str, str] = field(default_factory=dict)
    """By approach: its lanes from left to right, as in "L, T, TR"."""
    storage: Mapping[str, float] = field(default_factory=dict)
    """By movement: the length of its bay, in metres."""
    left_turns: Mapping[str, Treatment] = field(default_factory=dict)
    signalize: Sequence[str] = ()
    """The junctions that get a signal in place of their signs."""

    def in_words(self) -> list[str]:
        """A phrase for each change. Lengths are in metres."""
        phrases = [f"all volumes times {self.growth:g}"] if self.growth != 1 else []
        if self.trips:
            added = ", ".join(f"{name} {trips:+g}" for name, trips in self.trips.items())
            phrases.append(f"added trips per hour ({added})")
        phrases += (f"the lanes {lanes} at {name}" for name, lanes in self.lanes.items())
        phrases += (f"a bay {metres:g} m long at {name}" for name, metres in self.storage.items())
        phrases += (f"a signal at junction {node}" for node in self.signalize)
        return phrases + [f"a {treatment} turn at {name}" for name, treatment in self.left_turns.items()]
