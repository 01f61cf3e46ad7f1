"""A CityFlow flow file: its entries, their routes in full, and the vehicles that the engine will make of them."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise
from operator import itemgetter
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


_vehicle_values = itemgetter(*VehicleType._fields)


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
        self._vehicle_type = cache(VehicleType)  # thousands of entries share a few
        self.flows: list[CityFlowFlow] = []
        self.pristine = True
        """Whether the engine would read the files just as they were read here."""

    def read(self, path: Path) -> None:
        from g2ptool.formats.cityflow.schema import FlowJson

        document = Document(path)
        if not isinstance(document.root, list):
            raise InputError(
                f"{path} is not a CityFlow flow file, which is a list. Check that the right file is named."
            )
        for index, entry in enumerate(document.checked(list[FlowJson])):
            self.flows.append(self._flow(document, entry, index))
        self.pristine &= document.pristine

    def _flow(self, document: Document, entry: Any, index: int) -> CityFlowFlow:
        route, problem = self._route(document, tuple(entry["route"]), index)
        start, end, interval = entry.get("startTime", 0), entry.get("endTime", -1), entry["interval"]
        is_single = start == end
        if max(abs(start), abs(end)) >= 2**31:
            raise document.error((index,), "has a time beyond the engine's range. Times are seconds from the start")
        if not is_single and (interval < 1e-3 or (end < start and end != -1)):
            raise document.error((index,), "needs an interval above 0, and an endTime of -1 or from its startTime on")
        # The engine reads other times as 0 and -1, an endless flow, and stops on an interval under 1 s.
        self.pristine &= type(start) is type(end) is int and (interval >= 1 or (is_single and interval > 0))
        self.pristine &= not start == end == -1
        first = math.ceil(start)
        if is_single:
            last, interval = first, max(interval, 1)
        else:
            last = None if end == -1 else max(math.floor(end), first)
        kind = self._vehicle_type(*_vehicle_values(entry["vehicle"]))
        return CityFlowFlow(f"flow_{len(self.flows)}", kind, route, first, last, interval, problem)

    def _route(self, document: Document, anchors: tuple[str, ...], index: int) -> tuple[tuple[str, ...], str]:
        """The roads in full, and why they cannot be driven, if so."""
        if anchors not in self._routes:
            for place, road in enumerate(anchors):
                self._roadnet.road_named(road, document, (index, "route", place))
            route, problem = self._routes[anchors] = self._completed(anchors)
            self.pristine &= problem != NO_LANE_CHAIN and (route == anchors or bool(problem))
        return self._routes[anchors]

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
