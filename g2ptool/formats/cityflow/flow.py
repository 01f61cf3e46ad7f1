"""A CityFlow flow file: its entries, their routes in full, and the vehicles that the engine will make of them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.formats.cityflow.roadnet import Roadnet
from g2ptool.formats.json import Document
from g2ptool.limits import MOST_VEHICLES

ONE_ROAD = "CityFlow drops a route of one road"
UNCONNECTED = "its roads are not connected"
NO_LANE_CHAIN = "it needs a lane change, which is off"


class VehicleType(NamedTuple):
    length: float
    width: float
    maxPosAcc: float
    maxNegAcc: float
    usualPosAcc: float
    usualNegAcc: float
    minGap: float
    maxSpeed: float
    headwayTime: float


class CityFlowFlow(NamedTuple):
    id: str
    type: VehicleType
    route: tuple[str, ...]
    start: int
    end: int | None  # inclusive; None for no end
    interval: float
    problem: str = ""  # why it cannot be driven

    def departures(self, step: float, until: float) -> list[float]:
        """When it makes a vehicle, before ``until``. The engine has no time before 0."""
        if self.start == self.end:
            return [float(self.start)] if 0 <= self.start < until else []
        if not keeps_time(step):
            first, last = max(self.start, 0), until if self.end is None else min(until, self.end)
            stated = (first + n * self.interval for n in range(math.floor((last - first) / self.interval + 1e-9) + 1))
            return [time for time in stated if time < until]
        times = []
        tick, due = max(0, math.ceil(self.start / step - 1e-9)), self.interval
        while tick * step < until and (self.end is None or tick * step <= self.end + 1e-9):
            while due >= self.interval:
                times.append(tick * step)
                due -= self.interval
            tick, due = tick + 1, due + step
        return times

    def as_entry(self) -> dict[str, Any]:
        end = -1 if self.end is None else self.end
        timing = {"interval": self.interval, "startTime": self.start, "endTime": end}
        return {"vehicle": self.type._asdict(), "route": list(self.route), **timing}


class Vehicle(NamedTuple):
    id: str
    time: float
    flow: CityFlowFlow


def keeps_time(step: float) -> bool:
    """Whether the engine's clock, a sum of such steps, meets every whole second. If not, it skips flows."""
    return step <= 1 and math.log2(step).is_integer()


def size_of(flows: Sequence[CityFlowFlow], *, begin: float, until: float) -> float:
    """About how many vehicles they make between the two times."""
    spans = (min(until, math.inf if flow.end is None else flow.end) - max(flow.start, begin) for flow in flows)
    return sum(1 + span / flow.interval for span, flow in zip(spans, flows, strict=True) if span >= 0)


def vehicles_of(flows: Sequence[CityFlowFlow], step: float, until: float) -> list[Vehicle]:
    """In the order in which the engine makes them, and under its names."""
    if size_of(flows, begin=0, until=until) > MOST_VEHICLES:
        raise InputError(
            f"The flows make over the limit of {MOST_VEHICLES:,} vehicles. "
            "Check their interval and endTime, or give --end."
        )
    made = (Vehicle(f"{f.id}_{n}", time, f) for f in flows for n, time in enumerate(f.departures(step, until)))
    return sorted(made, key=lambda vehicle: vehicle.time)


class FlowReader:
    def __init__(self, roadnet: Roadnet, lane_change: bool) -> None:
        self._roadnet, self._lane_change = roadnet, lane_change
        self._routes: dict[tuple[str, ...], tuple[tuple[str, ...], str]] = {}
        self._types: dict[tuple[Any, ...], VehicleType] = {}
        self.flows: list[CityFlowFlow] = []
        self.pristine = True
        """Whether the engine would read the files just as they were read here."""

    def read(self, path: Path) -> None:
        document = Document(path)
        if not isinstance(document.root, list):
            raise InputError(
                f"{path} is not a CityFlow flow file, which is a list. Check that the right file is named."
            )
        self.flows += list(self._entries(document))
        self.pristine &= document.pristine

    def _entries(self, document: Document) -> Iterator[CityFlowFlow]:
        for index, entry in enumerate(document.root):
            where = (index,)
            route, problem = self._route(document, document.array(entry, "route", where), index)
            start = document.number(entry, "startTime", where, default=0)
            end = document.number(entry, "endTime", where, default=-1)
            interval = document.number(entry, "interval", where, 0)
            once = start == end
            if max(abs(start), abs(end)) >= 2**31:
                raise document.error(where, "has a time beyond the engine's range. Times are seconds from the start")
            if not once and (interval < 1e-3 or (end < start and end != -1)):
                raise document.error(where, "needs an interval above 0, and an endTime of -1 or from its startTime on")
            # The engine reads other times as 0 and -1, an endless flow, and stops on an interval under 1 s.
            self.pristine &= type(start) is type(end) is int and (interval >= 1 or (once and interval > 0))
            self.pristine &= not start == end == -1
            last = math.ceil(end) if once else None if end == -1 else max(math.floor(end), math.ceil(start))
            kind = self._type(document, document.member(entry, "vehicle", where), index)
            name = f"flow_{len(self.flows) + index}"
            yield CityFlowFlow(
                name, kind, route, math.ceil(start), last, max(interval, 1) if once else interval, problem
            )

    def _type(self, document: Document, vehicle: Any, index: int) -> VehicleType:
        try:
            return self._types[tuple(vehicle.items())]
        except (KeyError, TypeError, AttributeError):
            least = dict.fromkeys(VehicleType._fields, 0.01) | {"minGap": 0, "headwayTime": 0}
            kind = VehicleType(*(document.number(vehicle, key, (index, "vehicle"), least[key]) for key in least))
            if len(vehicle) == len(kind):
                self._types[tuple(vehicle.items())] = kind
            return kind

    def _route(self, document: Document, listed: list[Any], index: int) -> tuple[tuple[str, ...], str]:
        try:
            return self._routes[tuple(listed)]
        except (KeyError, TypeError):
            if not listed:
                raise document.error((index, "route"), "is empty. List its roads") from None
        roadnet = self._roadnet
        anchors = tuple(
            roadnet.reference(document, listed, n, (index, "route"), roadnet.roads, "road") for n in range(len(listed))
        )
        route, problem = self._routes[anchors] = self._completed(anchors)
        self.pristine &= problem != NO_LANE_CHAIN and (route == anchors or bool(problem))
        return route, problem

    def _completed(self, anchors: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
        route = [anchors[0]]
        for here, there in pairwise(anchors):
            if (here, there) in self._roadnet.links:
                route.append(there)
            elif here != there:
                import networkx as nx

                try:
                    route += nx.shortest_path(self._graph, here, there, "weight")[1:]
                except nx.NetworkXNoPath:
                    return anchors, UNCONNECTED
        if len(route) == 1:
            return anchors[:1], ONE_ROAD
        return tuple(route), "" if self._lane_change or self._has_lane_chain(route) else NO_LANE_CHAIN

    @cached_property
    def _graph(self) -> Any:
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self._roadnet.roads)
        graph.add_weighted_edges_from((a, b, fmean(self._roadnet.lane_lengths[b])) for a, b in self._roadnet.links)
        return graph

    def _has_lane_chain(self, route: Sequence[str]) -> bool:
        """Whether every lane that the engine may pick leads on. It looks one road ahead, and takes the nearest lane."""
        links = [self._roadnet.links[pair].lane_links for pair in pairwise(route)]
        lanes = {way.start for way in links[0]}
        for ways, onward in pairwise(links):
            useful = {way.start for way in onward}
            choices = {lane: [way.end for way in ways if way.start == lane and way.end in useful] for lane in lanes}
            if not all(choices.values()):
                return False
            lanes = {min(ends, key=lambda end: abs(end - lane)) for lane, ends in choices.items()}
        return True
