"""The coming lap of a cabinet's rings, laid out in time. Times are seconds from now.

The lap runs from where the rings stand, past the other sides of the barriers, to the end of this side's next turn.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol

from g2ptool.model.cabinet_status import CabinetStatus
from g2ptool.signals.cabinet.rings import Rings


class LapTimer(Protocol):
    """Says how long each green of a lap lasts."""

    def begin(self, phase: int, start: float) -> tuple[float, float] | None:
        """When that green would end, and when its clearance would. None skips the phase."""

    def end(self, phase: int, start: float, end: float) -> None:
        """The green as it turns out. The last of a ring waits for the other rings at the barrier."""


_Green = tuple[int, float, float, float]  # the phase, its start, its end, and the end of its clearance


class RingLap:
    def __init__(self, rings: Rings, clearances: Mapping[int, float]) -> None:
        """``clearances`` are each phase's yellow and all-red."""
        self.rings, self.clearances = rings, clearances
        self._crossing = {
            number: {
                other
                for other in rings.conflicts[number]
                if rings.places[other].side == place.side and rings.places[other].ring != place.ring
            }
            for number, place in rings.places.items()
        }
        """By phase: those that another ring has on its side, and that it may not run beside."""

    def run(self, status: CabinetStatus, ends: Sequence[float], timer: LapTimer) -> float:
        """Returns when the lap is over. ``ends`` has, by ring, when the phase in its status could turn yellow."""
        sides = self.rings.sides
        greens = [
            (ring.phase, ring.starts_at, end, end + self.clearances[ring.phase]) if ring.phase else None
            for ring, end in zip(status.rings, ends, strict=True)
        ]
        rest = [phases[ring.position + 1 :] for phases, ring in zip(sides[status.side], status.rings, strict=True)]
        barrier = self._side(rest, greens, [max(ring.starts_at, 0.0) for ring in status.rings], timer)
        for later in range(1, len(sides) + 1):
            side = sides[(status.side + later) % len(sides)]
            barrier = self._side(side, [None] * len(side), [barrier] * len(side), timer)
        return barrier

    def _side(
        self, phases: Sequence[Sequence[int]], greens: list[_Green | None], free_at: list[float], timer: LapTimer
    ) -> float:
        """Returns when the barrier is crossed. The lists go by ring: its phases, its green, and its first moment."""
        for position in range(max(map(len, phases))):
            for ring, own in enumerate(phases):
                if position < len(own):
                    phase, before = own[position], greens[ring]
                    start = before[3] if before else free_at[ring]
                    if crossing := self._crossing[phase]:
                        start = max([start, *(other[3] for other in greens if other and other[0] in crossing)])
                    if ends := timer.begin(phase, start):
                        if before:
                            timer.end(before[0], before[1], before[2])
                        greens[ring] = (phase, start, *ends)
        last = [green for green in greens if green]
        if not last:
            return max(free_at)
        end = max(green[2] for green in last)
        for phase, start, _, _ in last:
            timer.end(phase, start, end)
        return max(end + max(cleared - own_end for _, _, own_end, cleared in last), *free_at)
