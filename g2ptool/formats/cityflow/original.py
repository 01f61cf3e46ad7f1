"""What a converted roadnet keeps of its SUMO original, under a key that the engine ignores.

CityFlow has no joined signals, yellows, rings, crossings or reserved lanes. With this, a controller finds the same
signals, stages and movements on both simulators. The keys change only with a new ``FORMAT_VERSION``.
Import it only to read or write one: pydantic is slow to load.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple
from xml.etree.ElementTree import Element

from pydantic import BaseModel, ConfigDict, ValidationError

from g2ptool.errors import InputError
from g2ptool.formats.cityflow.roadnet import ORIGINAL, Roadnet
from g2ptool.formats.plan_origin import carrying_its_origin
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.sumo.programs import Programs
from g2ptool.model.derive import ControlledLink, derive_signal
from g2ptool.model.geometry import Point
from g2ptool.model.network import Connection, Lane, Link, Movement, Network, Road, RoadTurn, Sign, Signal, Turn
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.plan import Offset, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan

FORMAT_VERSION = 1


class _Stored(BaseModel):
    """Roads and lanes are referred to by their places in the lists here, and -1 stands for none."""

    model_config = ConfigDict(allow_inf_nan=False)


class _StoredLane(_Stored):
    id: str
    speed_m_s: float
    width_m: float
    for_cars: bool
    in_roadnet: int | None = None


class _StoredRoad(_Stored):
    id: str
    street: str = ""
    to_junction: str
    length_m: float
    between_centres_m: float
    lanes: list[_StoredLane]
    shape: list[Point] = []
    """Only where the roadnet lacks it."""


class _StoredConnection(_Stored):
    roads: tuple[int, int]
    lanes: list[tuple[int, int]]
    length_m: float
    turn: RoadTurn
    sign: Sign | None = None


class _StoredMovement(_Stored):
    id: str
    roads: tuple[int, int]
    turn: Turn
    lanes_and_lights: list[tuple[int, int, int]]
    length_m: float
    inside: bool = False


class _StoredElement(_Stored):
    """Of a SUMO additional file."""

    tag: str
    attributes: dict[str, str]
    children: list["_StoredElement"] = []


class _StoredSignal(_Stored):
    id: str
    program: str
    programs: list[_StoredElement]
    left_alone: str | None = None
    has_people: bool
    path_lengths_m: list[float]
    conflicts: list[tuple[int, int]]
    movements: list[_StoredMovement]
    lights_of_road_links: dict[str, list[list[int]]]


class _StoredOriginal(_Stored):
    format_version: Literal[1]
    roadnet_checksum: str
    clock_at_time_0_s: float
    left_hand: bool
    roads: list[_StoredRoad]
    connections: list[_StoredConnection]
    roundabouts: list[list[int]]
    signals: list[_StoredSignal]


JunctionLights = Mapping[str, Sequence[Sequence[int]]]
"""For one signal, by junction and road link: the lights of which any lets it go. One with none may always go."""


class Original(NamedTuple):
    network: Network
    lanes_in_roadnet: dict[int, tuple[str, int]]
    """By lane of the network: its road, and its number there."""
    junction_lights: list[JunctionLights]
    """By signal."""
    other_shapes: dict[str, list[Point]]
    """Of the roads that the roadnet lacks."""


def checksum_of(roadnet: Mapping[str, Any]) -> str:
    """Of the lanes, links and light phases in a roadnet's JSON. Its shapes and speeds may change."""

    def of_link(link: Mapping[str, Any]) -> list[object]:
        lanes = [(way["startLaneIndex"], way["endLaneIndex"]) for way in link["laneLinks"]]
        return [link["startRoad"], link["endRoad"], lanes]

    def of_junction(junction: Mapping[str, Any]) -> list[object]:
        phases = [(float(each["time"]), each["availableRoadLinks"]) for each in junction["trafficLight"]["lightphases"]]
        return [junction["id"], list(map(of_link, junction["roadLinks"])), phases]

    roads = [(road["id"], len(road["lanes"])) for road in roadnet["roads"]]
    junctions = [of_junction(each) for each in roadnet["intersections"] if not each["virtual"]]
    return hashlib.sha256(json.dumps([roads, junctions]).encode()).hexdigest()[:16]


def as_stored(original: Original, *, roadnet: Mapping[str, Any], begin: float) -> dict[str, Any]:
    """For that roadnet's JSON. ``begin`` is the time on the original's clock that becomes 0, in seconds."""
    network = original.network

    def lane(index: int) -> _StoredLane:
        own, (_, number) = network.lanes[index], original.lanes_in_roadnet.get(index, ("", None))
        return _StoredLane(id=own.id, speed_m_s=own.speed, width_m=own.width, for_cars=own.cars, in_roadnet=number)

    roads = [
        _StoredRoad(
            id=road.id,
            street=road.name,
            to_junction=road.junction,
            length_m=road.length,
            between_centres_m=round(road.centre_length, 2),
            lanes=list(map(lane, road.lanes)),
            shape=original.other_shapes.get(road.id, []),
        )
        for road in network.roads
    ]
    connections = [
        _StoredConnection(roads=ends, lanes=list(way.lanes), length_m=way.length, turn=way.turn, sign=way.sign)
        for ends, way in network.connections.items()
    ]
    return _StoredOriginal(
        format_version=1,
        roadnet_checksum=checksum_of(roadnet),
        clock_at_time_0_s=begin,
        left_hand=network.left_hand,
        roads=roads,
        connections=connections,
        roundabouts=list(map(list, network.roundabouts)),
        signals=[_stored_signal(network, *each) for each in enumerate(original.junction_lights)],
    ).model_dump(mode="json", exclude_defaults=True)


def _stored_signal(network: Network, index: int, junction_lights: JunctionLights) -> _StoredSignal:
    def stored(element: Element) -> _StoredElement:
        return _StoredElement(tag=element.tag, attributes=element.attrib, children=list(map(stored, element)))

    signal = network.signals[index]
    movements = [
        _StoredMovement(
            id=movement.id,
            roads=(movement.from_road, movement.to_road),
            turn=movement.turn,
            lanes_and_lights=list(movement.links),
            length_m=movement.length,
            inside=movement.inside,
        )
        for movement in (network.movements[each] for each in network.signal_movements[index])
    ]
    return _StoredSignal(
        id=signal.id,
        program=signal.program,
        programs=list(map(stored, plan_elements(signal.id, _with_origins(signal.plan)))),
        left_alone=signal.skip_reason,
        has_people=signal.plan.paths.has_people,
        path_lengths_m=[path.length for path in signal.plan.paths.by_light],
        conflicts=sorted(pair for pair in signal.conflicts if pair[0] < pair[1]),
        movements=movements,
        lights_of_road_links={name: list(map(list, links)) for name, links in junction_lights.items()},
    )


def _with_origins(plan: SignalPlan) -> SignalPlan:
    """A cabinet's plan travels in the program that comes closest to it."""
    if plan.schedule:
        return replace(plan, schedule=plan.schedule._replace(plans=tuple(map(_with_origins, plan.schedule.plans))))
    return carrying_its_origin(plan) if isinstance(plan, RingPlan) and plan.compiled else plan


def read_original(roadnet: Roadnet, *, begin: float, walking_speed: float) -> Original | None:
    """None if the roadnet has been edited since. ``begin`` is in seconds on its own clock, and the speed in m/s."""
    document = roadnet.document
    given, remedy = document.root[ORIGINAL], "Convert the scenario again, or remove that key"
    if isinstance(given, dict) and isinstance(version := given.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(f"{document.path} was written by a later release of g2ptool. Install that.")
    try:
        stored = _StoredOriginal.model_validate(given)
        if stored.roadnet_checksum != checksum_of(document.root):
            return None
        return _Reader(stored, roadnet, begin=begin, walking_speed=walking_speed).original()
    except (ValidationError, LookupError, ValueError):
        raise document.error((ORIGINAL,), f"is damaged. {remedy}") from None


class _Reader:
    """Lengths and speeds are the roadnet's wherever it has them, as those are what the engine drives."""

    def __init__(self, stored: _StoredOriginal, roadnet: Roadnet, *, begin: float, walking_speed: float) -> None:
        self._stored, self._roadnet, self._begin, self._walking_speed = stored, roadnet, begin, walking_speed
        self._roads: list[Road] = []
        self._lanes: list[Lane] = []
        self._lanes_in_roadnet: dict[int, tuple[str, int]] = {}

    def original(self) -> Original:
        stored = self._stored
        for road in [*stored.roads, *self._added_roads()]:
            self._add_road(road)
        connections = {
            way.roads: Connection(way.length_m, way.turn, tuple(way.lanes), way.sign) for way in stored.connections
        }
        movements = [
            Movement(each.id, index, *each.roads, each.turn, _links_of(each), each.length_m, each.inside)
            for index, signal in enumerate(stored.signals)
            for each in signal.movements
        ]
        network = Network(
            roads=tuple(self._roads),
            lanes=tuple(self._lanes),
            connections=connections,
            movements=tuple(movements),
            signals=tuple(map(self._signal, stored.signals)),
            left_hand=stored.left_hand,
            roundabouts=tuple(map(tuple, stored.roundabouts)),
        )
        lights: list[JunctionLights] = [signal.lights_of_road_links for signal in stored.signals]
        shapes = {road.id: road.shape for road in stored.roads if road.shape}
        return Original(network, self._lanes_in_roadnet, lights, shapes)

    def _added_roads(self) -> Iterator[_StoredRoad]:
        known = {road.id for road in self._stored.roads}
        for name, road in self._roadnet.roads.items():
            if name not in known:
                lanes = [
                    _StoredLane(id=f"{name}_{n}", speed_m_s=speed, width_m=width, for_cars=True, in_roadnet=n)
                    for n, (speed, width) in enumerate(zip(road.speeds, road.widths, strict=True))
                ]
                yield _StoredRoad(id=name, to_junction=road.end, length_m=0, between_centres_m=0, lanes=lanes)

    def _add_road(self, road: _StoredRoad) -> None:
        lengths, first = self._roadnet.lane_lengths.get(road.id, [road.length_m]), len(self._lanes)
        for lane in road.lanes:
            length, speed = max(lengths), lane.speed_m_s
            if lane.in_roadnet is not None:
                length, speed = lengths[lane.in_roadnet], self._roadnet.roads[road.id].speeds[lane.in_roadnet]
                self._lanes_in_roadnet[len(self._lanes)] = road.id, lane.in_roadnet
            self._lanes.append(Lane(lane.id, len(self._roads), length, speed, lane.for_cars, lane.width_m))
        speed = max(self._lanes[first:], key=lambda lane: (lane.cars, lane.speed)).speed
        indices, between_centres = tuple(range(first, len(self._lanes))), max(road.between_centres_m, *lengths)
        self._roads.append(Road(road.id, road.street, indices, max(lengths), speed, between_centres, road.to_junction))

    def _signal(self, stored: _StoredSignal) -> Signal:
        links = [
            ControlledLink(
                link,
                movement.turn,
                stored.path_lengths_m[link.light] if stored.path_lengths_m else movement.length_m,
                crossing=movement.id if movement.turn == "crossing" else "",
                inside=movement.inside,
                walking_speed=self._walking_speed,
            )
            for movement in stored.movements
            for link in _links_of(movement)
        ]
        signal = self._running(stored, lights=1 + max((found.link.light for found in links), default=-1))
        plan = _on_our_clock(signal.plan, clock=self._stored.clock_at_time_0_s)
        signal = signal._replace(plan=replace(plan, paths=SignalPaths(has_people=stored.has_people)))
        conflicts = frozenset(pair for a, b in stored.conflicts for pair in ((a, b), (b, a)))
        return derive_signal(signal, links, conflicts, self._lanes, left_hand=self._stored.left_hand)

    def _running(self, stored: _StoredSignal, *, lights: int) -> Signal:
        if not stored.programs:
            return Signal(stored.id, stored.program, StagePlan(name=stored.program), skip_reason=stored.left_alone)
        programs = Programs(built={})

        def load(elements: Sequence[_StoredElement], *, depth: int) -> None:
            for element in elements:
                programs.on_element(element.tag, element.attributes, depth, self._roadnet.document.path)
                load(element.children, depth=depth + 1)

        load(stored.programs, depth=1)
        return programs.signal(stored.id, time=self._stored.clock_at_time_0_s + self._begin, lights=lights)


def _links_of(movement: _StoredMovement) -> tuple[Link, ...]:
    return tuple(Link(*link) for link in movement.lanes_and_lights)


def _on_our_clock(plan: SignalPlan, *, clock: float) -> SignalPlan:
    """``clock`` is what the plan's own clock shows at our time 0, in seconds."""
    offset = Offset(plan.offset.in_run(begin=clock) - clock, plan.offset.reference)
    schedule = plan.schedule and plan.schedule._replace(
        reference=plan.schedule.reference - clock,
        plans=tuple(_on_our_clock(each, clock=clock) for each in plan.schedule.plans),
    )
    if isinstance(plan, RingPlan) and plan.compiled:
        compiled = _on_our_clock(plan.compiled, clock=clock)
        assert isinstance(compiled, StagePlan)
        plan = replace(plan, compiled=compiled)
    return replace(plan, offset=offset, schedule=schedule)
