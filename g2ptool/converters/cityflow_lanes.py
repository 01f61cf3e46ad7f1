"""Which lanes and lane connections of a SUMO network CityFlow gets. Any vehicle may use them all."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.converters.to_sumo import CLOSED_TO_CARS, JUNCTION_WIDTH

NOT_MOTOR_TRAFFIC = {
    *("pedestrian", "bicycle", "wheelchair", "scooter", "tram", "subway", "cable_car", "ship", "aircraft", "drone"),
    *("rail", "rail_urban", "rail_electric", "rail_fast", "container"),
}


class Way(NamedTuple):
    """A lane connection. Its lanes count from the inside, among those that are kept."""

    start: int
    end: int
    connection: Any  # sumolib's


def is_from_cityflow(node: Any) -> bool:
    return bool(node.getParam(JUNCTION_WIDTH))


def _is_for_motor_traffic(lane: Any) -> bool:
    return not NOT_MOTOR_TRAFFIC.issuperset(lane.getPermissions())


class KeptLanes:
    """``net`` is sumolib's reading of the network.

    A road keeps its lanes for cars. One that has none keeps those of buses and the like, as no car goes there.
    """

    def __init__(self, net: Any, report: Conversion) -> None:
        self.of_road: dict[str, list[Any]] = {}
        """Innermost first."""
        self.ways: dict[str, dict[str, list[Way]]] = defaultdict(dict)
        """By road and next road."""
        for edge in net.getEdges(withInternal=False):
            self._keep_lanes(edge, report)
        for road, lanes in self.of_road.items():
            for following, connections in lanes[0].getEdge().getOutgoing().items():
                if following.getID() in self.of_road and (ways := self._ways(connections)):
                    self.ways[road][following.getID()] = ways

    def _keep_lanes(self, edge: Any, report: Conversion) -> None:
        lanes = edge.getLanes()[::-1]
        kept = [lane for lane in lanes if lane.allows("passenger")] or list(filter(_is_for_motor_traffic, lanes))
        report.note("dropped", "lanes", "cars may not use them", count=len(lanes) - len(kept), example=edge.getID())
        if kept and not edge.getFunction():
            self.of_road[edge.getID()] = kept
        else:
            report.note("dropped", "roads", "no motor traffic may use them", example=edge.getID())

    def _ways(self, connections: list[Any]) -> list[Way]:
        """Between two roads. If only a reserved lane leads from one to the other, the nearest that is kept does."""
        before, after = (self.of_road[edge.getID()] for edge in (connections[0].getFrom(), connections[0].getTo()))
        was_converted = is_from_cityflow(connections[0].getFrom().getToNode())
        usable = [
            each
            for each in connections
            if each.getFromLane() in before and each.getToLane() in after
            if each.allows("passenger") or (was_converted and each.allows(CLOSED_TO_CARS))
        ]
        if not usable:
            usable = [
                each for each in connections if all(map(_is_for_motor_traffic, (each.getFromLane(), each.getToLane())))
            ]

        def nearest(lane: Any, kept: list[Any]) -> int:
            return min(range(len(kept)), key=lambda number: abs(kept[number].getIndex() - lane.getIndex()))

        ways = (Way(nearest(each.getFromLane(), before), nearest(each.getToLane(), after), each) for each in usable)
        return sorted({way[:2]: way for way in ways}.values(), key=lambda way: way[:2])

    def drivable(self, route: tuple[str, ...]) -> bool:
        return route[0] in self.of_road and all(
            following in self.ways.get(road, ()) for road, following in pairwise(route)
        )

    def bars(self, vehicle_class: str, road: str) -> bool:
        """Whether SUMO keeps that class out of a lane that it may use here."""
        return not all(lane.allows(vehicle_class) for lane in self.of_road[road])
