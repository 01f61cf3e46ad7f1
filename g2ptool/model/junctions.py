"""Junctions as a traffic engineer describes them: approaches, lane groups and turning movements.

Lengths are in metres, speeds in metres per second, and flows in vehicles per hour. Roads and lanes go by their ids.
"""

from dataclasses import dataclass
from typing import Literal

from g2ptool.model.volumes import TURN_ANGLES, Turn

IDEAL_SATURATION_FLOW = 1900.0  # of one lane; the Highway Capacity Manual's base rate
USUAL_LANE_WIDTH = 3.6

Control = Literal["signal", "stop", "yield", "all-way stop", "roundabout"]


@dataclass(frozen=True, kw_only=True)
class TurningMovement:
    turn: Turn
    to_road: str
    lanes: tuple[str, ...]
    """Those that it may use at the stop line."""
    bay_length: float | None = None
    """The storage of its turn bay; None if its lanes run all along the approach."""
    taper: float | None = 0.0
    """How much longer than that storage the bay's lane is; None if the lane runs back to the junction before."""
    has_priority: bool = False
    """At a junction with no signal: it gives way to nobody."""


@dataclass(frozen=True, kw_only=True)
class Detector:
    setback: float
    """From the stop line to its nearer end."""
    length: float


@dataclass(frozen=True, kw_only=True)
class LaneGroup:
    """The movements of one approach that share lanes with each other, and those lanes."""

    movements: tuple[TurningMovement, ...]
    width: float = USUAL_LANE_WIDTH
    """Of each lane."""
    ideal_flow: float | None = None
    """The saturation flow of one lane before any adjustment; None where no engineer has stated it."""
    given_flow: float | None = None
    """The saturation flow of all its lanes as an engineer has set it, which needs no adjustment."""
    detectors: tuple[Detector, ...] = ()

    @property
    def lanes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(lane for movement in self.movements for lane in movement.lanes))

    @property
    def bay_length(self) -> float | None:
        """None unless all its movements use a bay."""
        bays = [movement.bay_length for movement in self.movements if movement.bay_length is not None]
        return max(bays) if len(bays) == len(self.movements) else None

    @property
    def name(self) -> str:
        """Its turns from left to right, as in L, TR or LTR. A U-turn shows only where it has lanes to itself."""
        angles = [TURN_ANGLES[movement.turn] for movement in self.movements if movement.turn != "u-turn"]
        letters = ("L" if angle < 0 else "R" if angle > 0 else "T" for angle in sorted(angles))
        return "".join(dict.fromkeys(letters)) or "U"


@dataclass(frozen=True, kw_only=True)
class Approach:
    road: str
    """The one that ends at the stop line."""
    street: str = ""
    direction: str = ""
    """Where its traffic is bound, as in NB, if an engineer's file says so."""
    length: float
    """Back to the junction before."""
    speed: float
    grade: float = 0.0
    """Per cent; uphill towards the stop line is positive."""
    lane_groups: tuple[LaneGroup, ...]


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """A signalised crossing for people."""

    id: str
    length: float
    approach: str = ""
    """The road of the approach whose stop line it lies at; empty if there is not just one."""


@dataclass(frozen=True, kw_only=True)
class Junction:
    id: str
    control: Control
    signal: str | None = None
    """The id of the signal that runs it. One signal may run several junctions."""
    approaches: tuple[Approach, ...]
    crossings: tuple[Crossing, ...] = ()

    @property
    def name(self) -> str:
        """Its streets; empty if they have no names."""
        return " / ".join(dict.fromkeys(approach.street for approach in self.approaches if approach.street))
