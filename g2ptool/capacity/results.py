"""What the methods give. Flows are in vehicles per hour, delays in seconds per vehicle, and queues in vehicles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from g2ptool.capacity.inputs import Entry, Stream, group_name

PERIOD = 0.25  # h; the analysis is of the busiest quarter of an hour


class OutsideTheMethod(Exception):
    """The manual has no method for this case. The message says what it is."""


class LaneResult(NamedTuple):
    """Lanes of one lane group that carry the same turns. The manual calls these a lane group."""

    streams: tuple[Stream, ...]
    lanes: int
    flow: float
    capacity: float
    delay: float
    queue_50: float | None  # in each lane; signs have none
    queue_95: float
    factors: dict[str, float]  # by their names in the manual's words, in the order in which they are worked out
    saturation_flow: float | None = None  # of all its lanes

    @property
    def volume_to_capacity(self) -> float:
        return self.flow / self.capacity if self.capacity else math.inf if self.flow else 0.0


@dataclass(frozen=True, kw_only=True)
class GroupResult:
    entry: Entry
    streams: tuple[Stream, ...]
    parts: tuple[LaneResult, ...] = field(default=())
    """Empty where it gets no number."""
    shares: Mapping[Stream, float] = field(default_factory=dict)
    """Of each stream's traffic, where another group has the rest."""
    note: str = ""
    """Why it has none."""
    has_priority: bool = False
    """It gives way to nobody, and so has no delay."""
    is_left_out: bool = False
    """It has no number, but its approach and its junction still do."""

    @property
    def name(self) -> str:
        """The sharper of two turns to one side is L2 or R2, as in Synchro."""
        first = self.streams[0]
        has_a_twin = any(each.side == first.side and each not in self.streams for each in self.entry.streams)
        is_sharp = all(each.turn.startswith("hard") for each in self.streams)
        return group_name(self.streams) + ("2" if is_sharp and has_a_twin else "")

    @property
    def flow(self) -> float:
        return sum(stream.flow * self.shares.get(stream, 1.0) for stream in self.streams)

    @property
    def volume(self) -> float:
        return sum((stream.volume or 0.0) * self.shares.get(stream, 1.0) for stream in self.streams)

    @property
    def lanes(self) -> int:
        if self.shares:
            return sum(part.lanes for part in self.parts)
        return len({lane for stream in self.streams for lane in stream.lanes})

    @property
    def volume_to_capacity(self) -> float:
        """That of its fullest lane."""
        return max(part.volume_to_capacity for part in self.parts)

    @property
    def capacity(self) -> float:
        """The flow, with these shares of turns, at which its fullest lane is full."""
        if 0 < self.volume_to_capacity < math.inf:
            return self.flow / self.volume_to_capacity
        return sum(part.capacity for part in self.parts)

    @property
    def delay(self) -> float:
        if not (flow := sum(part.flow for part in self.parts)):
            return max(part.delay for part in self.parts)
        return sum(part.delay * part.flow for part in self.parts if part.flow) / flow


def overflow_term(volume_to_capacity: float, *, randomness: float) -> float:
    """The bracket that all the manual's formulas for delay and queues share, times 900 T."""
    excess = volume_to_capacity - 1
    return 900 * PERIOD * (excess + math.sqrt(excess**2 + randomness * volume_to_capacity / PERIOD))


def queueing_delay(volume_to_capacity: float, *, headway: float) -> float:
    """At a sign: the wait to reach the head of the queue. ``headway`` is between departures. HCM chapter 20."""
    return overflow_term(volume_to_capacity, randomness=headway / 450)


def queue_95_at_a_sign(volume_to_capacity: float, *, headway: float) -> float:
    return overflow_term(volume_to_capacity, randomness=headway / 150) / headway
