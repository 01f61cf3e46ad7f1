"""The numbered phases of a ring-and-barrier plan. Times are in seconds."""

from typing import Literal, NamedTuple

from g2ptool.model.plans.steps import Details

USUAL_EXTENSION = 3.0  # s, where a plan states none

Recall = Literal["none", "minimum", "maximum"]
"""The green that a phase gets when nobody calls it."""


class Walk(NamedTuple):
    """The crossings that a phase serves. Times are in seconds."""

    lights: tuple[int, ...] = ()
    walk: float = 0.0
    clearance: float = 0.0  # flashing don't-walk, which is over when the phase turns yellow
    yielding: tuple[int, ...] = ()  # the lights of the turns that give way until then
    is_recalled: bool = False  # it shows in every cycle, and not only when somebody waits
    lead: float = 0.0  # the leading pedestrian interval, by which the walk starts before the green
    rests: bool = False  # the walk goes on for as long as the phase has time for it

    @property
    def length(self) -> float:
        return self.walk + self.clearance


class GapReduction(NamedTuple):
    """Once a conflicting call has waited, the passage time falls evenly to the minimum gap. Times are in seconds."""

    minimum_gap: float
    time_before: float
    time_to_reduce: float


class RingPhase(NamedTuple):
    """One numbered phase. Its state is green for its own lights only. Times are in seconds."""

    number: int
    state: str
    min_green: float
    max_green: float
    yellow: float
    all_red: float
    extension: float | None = None  # that each detected vehicle adds to the green
    recall: Recall = "none"
    details: Details = ()
    dual_entry: bool = False  # it starts when its ring has no call on its side of the barrier
    # A simulator's own ring controller knows none of these.
    gap_reduction: GapReduction | None = None
    pedestrians: Walk = Walk()
    no_turn_on_red: tuple[int, ...] = ()  # the lights whose turn on red waits while it times
    detectors: tuple[str, ...] = ()  # the loops of the program that is compiled for a simulator
    may_pass_maximum: bool = False  # in coordination it may use the time that earlier phases have left

    @property
    def split(self) -> float:
        return self.max_green + self.yellow + self.all_red


class PhaseInterval(NamedTuple):
    """When a phase turns green, yellow and red, and when its all-red is over."""

    phase: RingPhase
    start: float
    yellow: float
    red: float
    end: float

    def later(self, seconds: float) -> "PhaseInterval":
        return PhaseInterval(self.phase, *(round(time + seconds, 3) for time in self[1:]))
