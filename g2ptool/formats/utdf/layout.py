"""A UTDF file's nodes, links and lane groups, in metres, seconds and vehicles per hour."""

import re
from typing import Literal, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.utdf.records import LARGEST_NUMBER, Records, Utdf
from g2ptool.limits import LONGEST_CYCLE, MOST_FLOW_RATE
from g2ptool.model.geometry import Point
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW, USUAL_LANE_WIDTH
from g2ptool.model.units import UNITS, UnitSystem
from g2ptool.model.volumes import Turn

USUAL_SPEED = 13.4  # m/s
MOST_LANES, MOST_PHASES, MOST_DETECTORS = 12, 99, 5
FREE = -1  # in place of a phase

NodeKind = Literal["signal", "external", "bend", "unsignalised", "roundabout"]
Sign = Literal["free", "stop", "yield"]
Channel = Literal["none", "yield", "free", "stop", "signal"]
_KINDS: tuple[NodeKind, ...] = ("signal", "external", "bend", "unsignalised", "roundabout")
_SIGNS: tuple[Sign, ...] = ("free", "stop", "yield")
_CHANNELS: tuple[Channel, ...] = ("none", "yield", "free", "stop", "signal")
_TURNS: dict[str, Turn] = {
    "u": "u-turn",
    "l2": "hard left",
    "l": "left",
    "t": "through",
    "r": "right",
    "r2": "hard right",
}
_ONLY_CALLS, _ONLY_EXTENDS, _CALLS_AND_EXTENDS = 1, 2, 3  # DetectType
_COLUMN = re.compile(r"(nb|sb|eb|wb|ne|nw|se|sw)(u|l2|l|t|r|r2)")


class Circle(NamedTuple):
    """A roundabout's roadway. The defaults are for a file that does not say."""

    inside_radius: float = 12.0
    outside_radius: float = 18.0
    lanes: int = 1
    speed: float = 8.0


class Node(NamedTuple):
    kind: NodeKind
    at: Point
    circle: Circle | None = None


class SynchroLink(NamedTuple):
    """One direction of a street."""

    direction: str  # NB, NE and so on
    lanes: int  # with the turn bays
    name: str
    length: float | None  # from centre to centre
    speed: float
    grade: float  # per cent
    curve: Point | None  # the control point that is nearer its end
    has_a_two_way_lane: bool = False  # for left turns, in its median


class SynchroDetector(NamedTuple):
    """As ``Channel`` has them."""

    setback: float
    length: float
    calls: bool
    extends: bool
    delay: float
    carryover: float
    queue_time: float


class SynchroMovement(NamedTuple):
    """One movement, with the lanes that Synchro counts under it."""

    node: int
    direction: str
    turn: Turn
    origin: int
    destination: int  # 0 where the file has none
    lanes: int
    shares_left: bool
    shares_right: bool
    width: float
    storage: float  # the length of its bay; 0 for none
    bay_lanes: int  # how many of its lanes lie in that bay
    ideal_flow: float  # per lane
    given_flow: float | None  # the saturation flow of all its lanes, where the user has typed it over Synchro's
    detectors: tuple[SynchroDetector, ...] | None  # in each of its lanes; None where the file does not say
    protected: tuple[int, ...]
    permitted: tuple[int, ...]
    detected_by: tuple[int, ...]
    switch_phase: int
    may_turn_on_red: bool
    channel: Channel
    sign: Sign
    volume: float | None  # with its growth
    growth: float
    peak_hour_factor: float | None
    heavy_share: float
    people: float  # per hour, on the crossing that it turns into
    # Only the capacity analysis uses these.
    speed: float = USUAL_SPEED  # for a file with no links
    bicycles: float = 0.0
    lost_time_adjustment: float = 0.0
    parking_manoeuvres: float | None = None
    bus_stops: float = 0.0
    is_downtown: bool = False

    @property
    def name(self) -> str:
        return self.direction + next(code for code, turn in _TURNS.items() if turn == self.turn).upper()

    @property
    def approach(self) -> str:
        """As counts name it: NE is NEB."""
        return self.direction.removesuffix("B") + "B"

    @property
    def phases(self) -> tuple[int, ...]:
        return self.protected + self.permitted


class SynchroLayout(NamedTuple):
    """A file with timing only has no nodes and no links."""

    nodes: dict[int, Node]
    links: dict[tuple[int, int], SynchroLink]  # by the nodes from and to which it leads
    groups: dict[int, list[SynchroMovement]]  # by node; an approach's are in Synchro's order, U, L2, L, T, R, R2
    units: UnitSystem = "si"  # those of the file


class _Units(NamedTuple):
    length: float
    speed: float


def units_of_file(utdf: Utdf) -> UnitSystem:
    return "si" if utdf.records("network").whole("Metric", most=1) else "us"


def layout_of(utdf: Utdf) -> SynchroLayout:
    settings = utdf.records("network")
    if (version := settings.whole("UTDFVERSION")) and version < 7:
        raise settings.error("UTDFVERSION", "data", f"is {version}. Write the file again from Synchro 7 or later.")
    system = units_of_file(utdf)
    units = _Units(UNITS[system].metres, UNITS[system].metres_per_second)
    nodes = {number: _node(records, units) for number, records in utdf.sections["nodes"].items()}
    if nodes and settings.whole("Metric") is None:
        raise InputError(f"{utdf.path} has no Metric under [Network], so its units are not known. Add it: 0 for feet.")
    links = {}
    for number, records in utdf.sections["links"].items():
        for column in records.columns("Up ID"):
            if (origin := records.whole("Up ID", column)) and (origin == number or {origin, number} - set(nodes)):
                raise records.error("Up ID", column, "must join two nodes that are under [Nodes]. Export them all.")
            if origin:
                links[origin, number] = _link(records, column, units)
    usual_heavy = settings.number("HV", most=1) or 0.0
    groups = {}
    for number, records in utdf.sections["lanes"].items():
        used = {*records.columns("Dest Node"), *(c for c in records.columns("Volume") if records.number("Volume", c))}
        if unknown := sorted(each for each in used if not _COLUMN.fullmatch(each)):
            raise records.error("Volume", unknown[0], "is under no movement that is known, such as NBL or SWR2.")
        columns = sorted(used, key=lambda column: (column[:2], list(_TURNS).index(column[2:])))
        as_written = [_group(records, column[:2], column[2:], units, usual_heavy) for column in columns]
        groups[number] = [_with_its_bay(each, as_written) for each in as_written]
    return SynchroLayout(nodes, links, groups, system)


def _with_its_bay(movement: SynchroMovement, at_its_node: list[SynchroMovement]) -> SynchroMovement:
    """Synchro keeps a side's storage under L or R. It is of the outermost lanes, which may be under L2 or R2."""
    for other in (each for each in at_its_node if each.origin == movement.origin):
        if movement.turn == f"hard {other.turn}" and other.storage and not movement.storage:
            return movement._replace(storage=other.storage, bay_lanes=movement.lanes)
        if other.turn == f"hard {movement.turn}" and other.lanes and not other.storage:
            return movement._replace(bay_lanes=max(movement.bay_lanes - other.lanes, 0))
    return movement


def _point(records: Records, x: str, y: str, column: str, units: _Units) -> Point | None:
    east, north = (records.number(name, column, least=-LARGEST_NUMBER) for name in (x, y))
    return None if east is None or north is None else (east * units.length, north * units.length)


def _node(records: Records, units: _Units) -> Node:
    kind, at = records.whole("TYPE", most=len(_KINDS) - 1), _point(records, "X", "Y", "data", units)
    if kind is None or at is None:
        raise records.error("TYPE", "data", "needs a value, and so do its X and Y. Fill them in.")
    return Node(_KINDS[kind], at, _circle(records, units) if _KINDS[kind] == "roundabout" else None)


def _circle(records: Records, units: _Units) -> Circle:
    usual = Circle()
    lanes = records.whole("Roundabout Lanes", most=MOST_LANES) or usual.lanes
    inside = (records.number("Inside Radius", most=1000) or 0) * units.length or usual.inside_radius
    outside = (records.number("Outside Radius", most=1000) or 0) * units.length or usual.outside_radius
    speed = (records.number("Circle Speed", most=200) or 0) * units.speed or usual.speed
    return Circle(inside, max(outside, inside + lanes * USUAL_LANE_WIDTH), lanes, speed)


def _link(records: Records, column: str, units: _Units) -> SynchroLink:
    length, lanes = records.number("Distance", column, most=1e6), records.whole("Lanes", column, most=MOST_LANES)
    if lanes is None:
        raise records.error("Lanes", column, "is empty, under [Links]. Fill it in; a one-way street has 0 against it.")
    return SynchroLink(
        direction=column.upper(),
        lanes=lanes,
        name=" ".join(records.text("Name", column).split()),
        length=length * units.length if length else None,
        speed=(records.number("Speed", column, most=200) or 0) * units.speed or USUAL_SPEED,
        grade=records.number("Grade", column, least=-100, most=100) or 0.0,
        curve=_point(records, "Curve Pt X", "Curve Pt Y", column, units),
        has_a_two_way_lane=bool(records.whole("TWLTL", column, most=1)),
    )


def phases_under(records: Records, record: str, column: str) -> tuple[int, ...]:
    """As Phase1 to Phase4 give them."""
    numbers = (records.whole(f"{record}{place}", column, least=FREE, most=MOST_PHASES) for place in range(1, 5))
    return tuple(dict.fromkeys(number for number in numbers if number))


def _detectors(records: Records, column: str, units: _Units) -> tuple[SynchroDetector, ...] | None:
    def seconds(record: str) -> float:
        return records.number(record, column, most=LONGEST_CYCLE) or 0.0

    if (count := records.whole("numDetects", column)) is None:
        return None
    detectors = []
    for place in range(1, 1 + min(count, MOST_DETECTORS)):
        setback = records.number(f"DetectPos{place}", column, least=-LARGEST_NUMBER) or 0.0
        length = records.number(f"DetectSize{place}", column, least=-LARGEST_NUMBER) or 0.0
        kind = records.whole(f"DetectType{place}", column, most=_CALLS_AND_EXTENDS) or _CALLS_AND_EXTENDS
        detector = SynchroDetector(
            setback=round(setback * units.length, 3),
            length=round(length * units.length, 3),
            calls=kind != _ONLY_EXTENDS,
            extends=kind != _ONLY_CALLS,
            delay=seconds(f"DetectDelay{place}"),
            carryover=seconds(f"DetectExtend{place}"),
            queue_time=seconds(f"DetectQueue{place}"),
        )
        if length > 0:
            detectors.append(detector)
    return tuple(detectors)


def _group(records: Records, direction: str, code: str, units: _Units, usual_heavy: float) -> SynchroMovement:
    column = direction + code
    of_the_approach = [direction + each for each in ("t", *_TURNS)]
    signs = (records.whole("SignControl", each, most=len(_SIGNS) - 1) for each in of_the_approach)
    speeds = (records.number("Speed", each, most=200) for each in of_the_approach)
    shared = records.whole("Shared", column, most=3) or 0
    volume, percent = records.number("Volume", column, most=MOST_FLOW_RATE), records.number("Growth", column, most=1000)
    growth = 1.0 if percent is None else percent / 100
    lanes = records.whole("Lanes", column, most=MOST_LANES) or 0
    storage = (records.number("Storage", column) or 0) * units.length
    bay_lanes = records.whole("StLanes", column, most=MOST_LANES)  # 0 beside a storage marks a full-length lane
    if bay_lanes is None:
        bay_lanes = lanes
    given_flow = records.number("SatFlow", column) if records.is_overridden("SatFlow", column) else None
    heavy = records.number("HeavyVehicles", column, most=100)
    if not (origin := next(filter(None, (records.whole("Up Node", each) for each in (column, *of_the_approach))), 0)):
        raise records.error("Up Node", column, "is empty. Fill in the node that this traffic comes from.")
    return SynchroMovement(
        node=records.node,
        direction=direction.upper(),
        turn=_TURNS[code],
        origin=origin,
        destination=records.whole("Dest Node", column) or 0,
        lanes=lanes,
        shares_left=shared in (1, 3),
        shares_right=shared in (2, 3),
        width=(records.number("Width", column, most=100) or 0) * units.length or USUAL_LANE_WIDTH,
        storage=storage,
        bay_lanes=min(bay_lanes, lanes) if storage else 0,
        ideal_flow=records.number("IdealFlow", column, most=MOST_FLOW_RATE) or IDEAL_SATURATION_FLOW,
        given_flow=given_flow or None,
        detectors=_detectors(records, column, units),
        protected=phases_under(records, "Phase", column),
        permitted=phases_under(records, "PermPhase", column),
        detected_by=phases_under(records, "DetectPhase", column),
        switch_phase=records.whole("SwitchPhase", column, least=FREE, most=MOST_PHASES) or 0,
        may_turn_on_red=bool(records.whole("Allow RTOR", column, most=1)),
        channel=_CHANNELS[records.whole("Right Channeled", column, most=len(_CHANNELS) - 1) or 0],
        sign=_SIGNS[next((sign for sign in signs if sign is not None), 0)],
        volume=None if volume is None else volume * growth,
        growth=growth,
        peak_hour_factor=records.number("PHF", column, most=1) or None,
        heavy_share=usual_heavy if heavy is None else heavy / 100,
        people=records.number("Peds", column, most=MOST_FLOW_RATE) or 0.0,
        speed=next(filter(None, speeds), 0) * units.speed or USUAL_SPEED,
        bicycles=records.number("Bicycles", column, most=MOST_FLOW_RATE) or 0.0,
        lost_time_adjustment=records.number("Lost Time Adjust", column, least=-60, most=60) or 0.0,
        parking_manoeuvres=records.number("Parking", column, most=MOST_FLOW_RATE),
        bus_stops=records.number("BusStops", column, most=MOST_FLOW_RATE) or 0.0,
        is_downtown=any(records.whole("CBD", each, most=1) for each in records.columns("CBD")),
    )
