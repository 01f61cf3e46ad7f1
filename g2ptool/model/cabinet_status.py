"""What a cabinet tells the central system of itself. Times are seconds from now; those past are negative."""

from typing import NamedTuple


class RingStatus(NamedTuple):
    phase: int
    """The one that is on, or that the ring has settled on next. 0 if there is neither."""
    position: int
    """Of the last phase that it has begun or settled on, on this side of the barriers; -1 if none."""
    is_on: bool
    starts_at: float
    """When that phase began or will begin. With no phase, when one could."""
    may_end_at: float
    """When its minimum and its people's time are over."""


class CabinetStatus(NamedTuple):
    state: str
    """Its lights."""
    side: int
    """Of the barriers, where the rings are or are going. The main road's is 0."""
    rings: tuple[RingStatus, ...]
    buttons: frozenset[int]
    """The phases whose walks are called."""

    def later(self, seconds: float) -> "CabinetStatus":
        """With times that count from so much later."""
        rings = (
            RingStatus(phase, position, is_on, starts_at - seconds, may_end_at - seconds)
            for phase, position, is_on, starts_at, may_end_at in self.rings
        )
        return CabinetStatus(self.state, self.side, tuple(rings), self.buttons)
