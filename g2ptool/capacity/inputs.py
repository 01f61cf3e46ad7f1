"""What the Highway Capacity Manual's methods need to know of a junction.

Flows are in vehicles per hour, lengths in metres and times in seconds. The methods are written for traffic that keeps
right. Where it keeps left, a junction is given as its mirror image, and only its names are not mirrored.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from g2ptool.model.junctions import IDEAL_SATURATION_FLOW, USUAL_LANE_WIDTH, Control
from g2ptool.model.volumes import TURN_ANGLES, Turn, angle_between

Side = Literal["u-turn", "left", "through", "right"]
Sign = Literal["free", "stop", "yield"]
Slip = Literal["none", "yield", "free", "stop", "signal"]
"""How a right turn is controlled that has a slip lane behind an island."""
Edition = Literal[6, 7]

OPPOSITE_WITHIN = 50.0  # degrees


def side_of(turn: Turn, *, is_left_hand: bool) -> Side:
    """In the mirror image, where traffic keeps left."""
    if turn in ("through", "u-turn"):
        return "through" if turn == "through" else "u-turn"
    return "left" if (TURN_ANGLES[turn] < 0) != is_left_hand else "right"


@dataclass(frozen=True, kw_only=True, eq=False)
class Stream:
    """One turning movement."""

    turn: Turn
    side: Side
    lanes: tuple[int, ...]
    """Those of its approach that it may use, counted from the median."""
    volume: float | None
    """None if it was not counted."""
    peak_hour_factor: float = 1.0
    heavy_share: float = 0.0
    storage: float | None = None
    """The length of its bay."""
    slip: Slip = "none"
    people: float = 0.0
    """Per hour, on the crossing that it turns over."""
    bicycles: float = 0.0
    receiving_lanes: int = 1
    exit: str = ""
    """The leg by which it leaves, as ``Entry.leg`` names it."""
    to_road: str = ""
    """The id of the road that it takes, if it was read from a network."""
    # At a signal.
    protected: tuple[int, ...] = ()
    permitted: tuple[int, ...] = ()
    lost_time_adjustment: float = 0.0
    """Added to its phase's yellow and all-red, which are its lost time."""
    detector_length: float = 6.1
    # These are of the lanes that are counted under it.
    width: float = USUAL_LANE_WIDTH
    ideal_flow: float = IDEAL_SATURATION_FLOW
    given_flow: float | None = None
    """The saturation flow of each lane as an engineer has set it, which needs no adjustment."""
    parking_manoeuvres: float | None = None
    """Per hour; None where there is no parking."""
    bus_stops: float = 0.0

    @cached_property
    def flow(self) -> float:
        """The rate in the busiest quarter of an hour."""
        return (self.volume or 0.0) / self.peak_hour_factor

    @property
    def turns_left(self) -> bool:
        return self.side in ("left", "u-turn")


class Upstream(NamedTuple):
    """The signal from which an approach's traffic comes."""

    junction: str
    leg: str  # by which it leaves there
    seconds: float  # at the speed limit
    metres: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Entry:
    """One approach."""

    name: str
    """Where its traffic is bound, as in NB."""
    heading: float
    """In degrees, clockwise from north."""
    leg: str
    opposite: str = ""
    """The leg whose traffic its left turns give way to, where the signal's conflicts tell that."""
    street: str = ""
    streams: tuple[Stream, ...]
    speed: float = 13.4
    grade: float = 0.0
    """Per cent; uphill is positive."""
    length: float | None = None
    """Back to the junction before, if there is one."""
    sign: Sign = "free"
    median_storage: int = 0
    """The side street's vehicles that can wait in this road's median."""
    upstream: Upstream | None = None
    crossing_distance: float | None = None
    """From the stop line to the far side of the junction."""
    leg_width: float | None = None
    """That people cross at its stop line."""

    @cached_property
    def lane_count(self) -> int:
        return len({lane for stream in self.streams for lane in stream.lanes})

    def going(self, *sides: Side) -> list[Stream]:
        return [stream for stream in self.streams if stream.side in sides]

    def flow(self, *sides: Side) -> float:
        return sum(stream.flow for stream in self.going(*sides))

    def lanes_for(self, *sides: Side) -> set[int]:
        return {lane for stream in self.going(*sides) for lane in stream.lanes}

    @cached_property
    def lane_groups(self) -> list[tuple[Stream, ...]]:
        """The sets of streams that are joined by lanes in common, from the median on."""
        groups: list[list[Stream]] = []
        for stream in self.streams:
            joined = [group for group in groups if any(set(each.lanes) & set(stream.lanes) for each in group)]
            groups = [group for group in groups if group not in joined]
            groups.append([*(each for group in joined for each in group), stream])
        return sorted(map(tuple, groups), key=lambda group: min(min(each.lanes) for each in group))


@dataclass(frozen=True, kw_only=True, eq=False)
class Site:
    """One junction."""

    id: str
    name: str = ""
    control: Control
    signal: str | None = None
    entries: tuple[Entry, ...]
    is_downtown: bool = False
    circulating_lanes: int = 1
    exit_headings: tuple[tuple[str, float], ...] = ()
    """For each leg that only leads away: its name, and the heading that an approach on it would have."""

    @property
    def has_volumes(self) -> bool:
        return any(stream.volume for entry in self.entries for stream in entry.streams)

    @cached_property
    def opposites(self) -> dict[Entry, Entry]:
        """The approach that comes towards each, if one does."""
        found = {}
        for entry in self.entries:
            ahead = {entry.opposite} if entry.opposite else {each.exit for each in entry.going("through") if each.exit}
            facing = {each: 180 - abs(angle_between(entry.heading, each.heading)) for each in self.entries}
            near = [
                each for each in self.entries if each.leg in ahead or (not ahead and facing[each] < OPPOSITE_WITHIN)
            ]
            if near:
                found[entry] = min(near, key=facing.__getitem__)
        return found


def group_name(streams: tuple[Stream, ...]) -> str:
    """Its turns from left to right, as in L, TR or LTR. A U-turn shows only where it has lanes to itself."""
    angles = sorted(TURN_ANGLES[stream.turn] for stream in streams if stream.turn != "u-turn")
    return "".join(dict.fromkeys("L" if angle < 0 else "R" if angle > 0 else "T" for angle in angles)) or "U"
