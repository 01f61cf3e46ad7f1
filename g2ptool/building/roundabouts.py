"""A Synchro roundabout as a ring of one-way edges, with a node where each leg meets it."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool.building.streets import Way
from g2ptool.formats.utdf.layout import Circle
from g2ptool.formats.xml_out import element, shape
from g2ptool.model.geometry import Point

_PIECE = 10.0  # degrees of the circle to each straight piece of an edge
_WIDEST_LANE = 5.0  # m
_KEEP_LANE = {"changeLeft": "authority", "changeRight": "authority"}  # on so short an edge, a change ends in a crash


class EdgeLanes(NamedTuple):
    id: str
    lanes: int  # for cars
    first_lane: int = 0  # 1 beside a sidewalk

    def index_of(self, from_the_kerb: int) -> int:
        """Of that lane, or of the nearest that there is."""
        return self.first_lane + min(from_the_kerb, self.lanes - 1)


class Roundabout:
    """``bearings`` go by leg, which is the node that it leads to. They are degrees from north."""

    def __init__(
        self, number: int, centre: Point, circle: Circle, bearings: Mapping[int, float], *, is_left_hand: bool
    ) -> None:
        self._number, self._centre, self._circle, self._bearings = number, centre, circle, bearings
        self._clockwise = 1 if is_left_hand else -1
        self._legs = sorted(bearings, key=lambda leg: self._clockwise * bearings[leg] % 360)  # as traffic passes them
        self.radius = (circle.inside_radius + circle.outside_radius) / 2
        """Metres to the middle of the circulating lanes."""
        self.outside_radius = circle.outside_radius

    def node_at(self, leg: int) -> str:
        """The first has the junction's own number."""
        place = self._legs.index(leg)
        return f"{self._number}.{place + 1}" if place else str(self._number)

    def way(self, origin: int, destination: int) -> Way:
        """The ring's edges from one leg to another. A U-turn takes them all."""
        first, count = self._legs.index(origin), len(self._legs)
        passed = (self._legs.index(destination) - first) % count or count
        return tuple(self._edge_after((first + later) % count) for later in range(passed))

    def _edge_after(self, place: int) -> str:
        return f"ring{self._number}.{place + 1}"

    def _point(self, bearing: float) -> Point:
        angle = math.radians(bearing)
        return self._centre[0] + self.radius * math.sin(angle), self._centre[1] + self.radius * math.cos(angle)

    def nodes(self) -> Iterator[Element]:
        for leg in self._legs:
            x, y = self._point(self._bearings[leg])
            yield element("node", {"id": self.node_at(leg), "x": x, "y": y, "type": "priority"})

    def edges(self) -> Iterator[Element]:
        """With the element that gives them right of way."""
        circle = self._circle
        for place, leg in enumerate(self._legs):
            following = self._legs[(place + 1) % len(self._legs)]
            degrees = self._clockwise * (self._bearings[following] - self._bearings[leg]) % 360
            pieces = max(round(degrees / _PIECE), 1)
            bearings = (self._bearings[leg] + self._clockwise * degrees * each / pieces for each in range(pieces + 1))
            attributes = {
                "id": self._edge_after(place),
                "from": self.node_at(leg),
                "to": self.node_at(following),
                "numLanes": circle.lanes,
                "speed": circle.speed,
                "width": min((circle.outside_radius - circle.inside_radius) / circle.lanes, _WIDEST_LANE),
                "spreadType": "center",
                "disallow": "pedestrian",
                "shape": shape(list(map(self._point, bearings))),
            }
            lanes = (element("lane", {"index": lane, **_KEEP_LANE}) for lane in range(circle.lanes))
            yield element("edge", attributes, *lanes)
        ring = self.way(self._legs[0], self._legs[0])
        yield element("roundabout", {"nodes": " ".join(map(self.node_at, self._legs)), "edges": " ".join(ring)})

    def connections(self, leg: int, *, entry: EdgeLanes | None, exit_: EdgeLanes | None) -> Iterator[Element]:
        """Traffic may leave from any lane, as markings lead it out. netconvert would have all change to the outer."""
        place = self._legs.index(leg)
        before, after = (
            EdgeLanes(self._edge_after(each % len(self._legs)), self._circle.lanes) for each in (place - 1, place)
        )
        for origin, onto in ((entry, after), (before, after), (before, exit_)):
            if origin and onto:
                for lane in range(max(origin.lanes, onto.lanes)):
                    lanes = {"fromLane": origin.index_of(lane), "toLane": onto.index_of(lane)}
                    yield element("connection", {"from": origin.id, "to": onto.id, **lanes})
