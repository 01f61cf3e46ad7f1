"""The cabinet's clock. It counts whole milliseconds, so that the tenths of a timing sheet add up exactly."""

from typing import NamedTuple, Self

from g2ptool.model.clock import round_up
from g2ptool.model.plans.phases import USUAL_EXTENSION, RingPhase

Millis = int

NEVER: Millis = 10**18
ALWAYS: Millis = -NEVER
RED_REVERT: Millis = 2000  # the least red between a phase's yellow and its next green


def millis(seconds: float) -> Millis:
    return round(1000 * seconds)


class PhaseTimes(NamedTuple):
    """Lights change only on a tick, so each interval is rounded up to whole ticks. Gaps and maximums stay exact."""

    min_green: Millis
    max_green: Millis
    passage: Millis
    yellow: Millis
    all_red: Millis
    walk: Millis
    pedestrian_clearance: Millis
    lead: Millis

    @classmethod
    def of(cls, phase: RingPhase, *, tick: float) -> Self:
        def in_whole_ticks(seconds: float) -> Millis:
            return millis(round_up(seconds, to=tick))

        people = phase.pedestrians
        return cls(
            min_green=in_whole_ticks(max(phase.min_green, tick)),
            max_green=millis(phase.max_green),
            passage=millis(USUAL_EXTENSION if phase.extension is None else phase.extension),
            yellow=in_whole_ticks(phase.yellow),
            all_red=in_whole_ticks(phase.all_red),
            walk=in_whole_ticks(people.walk),
            pedestrian_clearance=in_whole_ticks(people.clearance),
            lead=in_whole_ticks(people.lead),
        )

    @property
    def clearance(self) -> Millis:
        return self.yellow + self.all_red

    def least(self, *, with_walk: bool) -> Millis:
        """From the start of the phase until its green may end."""
        if not with_walk:
            return self.min_green
        return max(self.lead + self.min_green, self.walk + self.pedestrian_clearance)

    def until_restart(self, *, tick: Millis) -> Millis:
        """From the start of its yellow until the same phase may start again."""
        return max(self.clearance + tick, self.yellow + RED_REVERT)
