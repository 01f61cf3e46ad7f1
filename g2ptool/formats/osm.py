"""From an OpenStreetMap extract to a network with signals and crossings."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool import sumo_install
from g2ptool.errors import InputError
from g2ptool.formats.osm_signals import Fate, MapRoad, NetNodes, Repair, TaggedSignals
from g2ptool.formats.reading import chunks
from g2ptool.formats.sumo.stand_ins import tree_of, write_tree
from g2ptool.formats.xml import Attributes, number, read_xml
from g2ptool.formats.xml_out import write_xml
from g2ptool.model.geometry import Point, direction
from g2ptool.outputs import scratch_folder

_NETCONVERT = [
    *("--osm-files", "map.osm", "-o", "net.xml", "--xml-validation", "never", "--output.street-names"),
    *("--keep-edges.by-vclass", "passenger", "--remove-edges.isolated", "--geometry.remove", "--osm.turn-lanes"),
    *("--junctions.join", "--junctions.join-dist", "20", "--no-turnarounds"),
    *("--tls.guess-signals", "--tls.guess-signals.dist", "35", "--tls.discard-simple", "--tls.join"),
    *("--sidewalks.guess", "--sidewalks.guess.max-speed", "28", "--crossings.guess"),
    *("--remove-edges.by-type", "highway.service,highway.track", "--tls.default-type", "static"),
    *("--junctions.join-output", "joined.xml"),
]
_FOR_CARS = re.compile(
    r"(?:motorway|trunk|primary|secondary|tertiary)(?:_link)?|unclassified|residential|living_street"
)
_ESCAPED_TWICE = re.compile(rb"&amp;(apos|quot|amp|lt|gt);")  # as netconvert writes a map's names
_ROAD_TYPES = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")  # without the second, main roads get 100 km/h
_SHORTEST_YELLOW, _SHORTEST_ALL_RED = 3.0, 0.1  # s
_METRES_PER_DEGREE = 111_200
_MEDIAN = (3.0, 40.0)  # m between the centre lines of two carriageways
_MOST_SEGMENTS = 60  # of one street, to be compared with each other
_ROUNDABOUT_VOTES = 10  # against one for two segments of a divided road
_DRIVING_ON_THE_LEFT = (  # south, west, north and east of boxes that hold no other country's roads
    (51.1, -11, 61, 1.8),  # Britain and Ireland
    (50.0, -11, 51.1, 1.2),
    (30.0, 129.7, 42, 146),  # Japan
    (-48, 112, -8, 160),  # Australia
    (-48, 165, -33, 179),  # New Zealand
    (5.5, 68, 27, 92),  # India, Bangladesh and Sri Lanka
    (-35, 12, -18.1, 41),  # southern Africa
    (-11, 95, 4.5, 141),  # Indonesia, Malaysia and Singapore
    (27, 70, 32.5, 78.3),  # northern India and Pakistan
    (24, 66, 29.3, 70),
    (6, 99.6, 17, 102.2),  # Thailand
    (22.15, 113.85, 22.5, 114.45),  # Hong Kong
    (-18.1, 31, 3.4, 40.9),  # East Africa
    (17.6, -78.5, 18.6, -76),  # Jamaica
    (10.0, -61.7, 11.4, -60.4),  # Trinidad and Tobago
    (35.7, 14.1, 36.1, 14.6),  # Malta
    (34.5, 32.2, 35.8, 34.7),  # Cyprus
)


@dataclass
class _OsmWay:
    nodes: list[str] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)

    @property
    def is_for_cars(self) -> bool:
        is_barred = "no" in (self.tags.get("access"), self.tags.get("motor_vehicle")) or self.tags.get("area") == "yes"
        return bool(_FOR_CARS.fullmatch(self.tags["highway"])) and not is_barred

    @property
    def is_a_dropped_road(self) -> bool:
        highway = self.tags["highway"]
        return highway in ("service", "busway") or (bool(_FOR_CARS.fullmatch(highway)) and not self.is_for_cars)

    def as_road(self) -> MapRoad:
        one_way, is_roundabout = self.tags.get("oneway"), self.tags.get("junction") in ("roundabout", "circular")
        is_usually_one_way = is_roundabout or self.tags["highway"].startswith("motorway")
        return MapRoad(
            nodes=self.nodes[::-1] if one_way == "-1" else self.nodes,
            name=self.tags.get("name", ""),
            is_one_way=one_way in ("yes", "true", "1", "-1") or (is_usually_one_way and one_way != "no"),
            is_reversed=one_way == "-1",
            is_roundabout=is_roundabout,
        )


class Extract:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: dict[str, tuple[float, float]] = {}  # latitude and longitude
        self._ways: list[_OsmWay] = []
        self._open = _OsmWay()
        self._open_node = ""
        self._tagged: dict[str, dict[str, str]] = {}  # the tags of each node that is a signal
        read_xml(path, self._on_element)
        self._ways = [way for way in self._ways if "highway" in way.tags]
        if not self._ways or not self._places:
            raise InputError(f"{path} has no roads with their nodes. Export the area again, with its ways and nodes.")

    @property
    def ways_without_speed(self) -> int:
        streets = (
            way for way in self._ways if re.search("motorway|trunk|ary|residential|unclass", way.tags["highway"])
        )
        return sum(not any(key.startswith("maxspeed") for key in way.tags) for way in streets)

    def _on_element(self, tag: str, attributes: Attributes, depth: int) -> None:
        if depth == 1:
            self._open, self._open_node = _OsmWay(), attributes.get("id", "") if tag == "node" else ""
            if tag == "way":
                self._ways.append(self._open)
        if tag == "node" and "lat" in attributes:
            self._places[attributes["id"]] = number(attributes, "lat"), number(attributes, "lon")
        elif tag == "nd":
            self._open.nodes.append(attributes["ref"])
        elif tag == "tag":
            self._open.tags[attributes["k"]] = attributes.get("v", "")
            if attributes["k"] == "highway" and attributes.get("v") == "traffic_signals" and self._open_node:
                self._tagged[self._open_node] = self._open.tags

    def driving_side(self) -> tuple[bool, str]:
        """Whether it is the left, and how that is known. With no sign of it, the second is empty."""
        latitude, longitude = next(iter(self._places.values()))
        if any(s <= latitude <= n and w <= longitude <= e for s, w, n, e in _DRIVING_ON_THE_LEFT):
            return True, "the map's place in the world"
        votes: Counter[bool] = Counter()
        for is_left_hand, weight in self._votes(narrowing=math.cos(math.radians(latitude))):
            votes[is_left_hand] += weight
        for is_left_hand in (True, False):
            if votes[is_left_hand] > 2 * votes[not is_left_hand]:
                return is_left_hand, "its roundabouts and divided roads"
        return False, ""

    def _votes(self, *, narrowing: float) -> Iterator[tuple[bool, int]]:
        """With its weight, True for each clockwise roundabout, and each carriageway with the other on its right."""
        by_street: dict[str, list[tuple[Point, Point]]] = defaultdict(list)
        for way in self._ways:
            places = (self._places[node] for node in way.nodes if node in self._places)
            line = [(lon * narrowing * _METRES_PER_DEGREE, lat * _METRES_PER_DEGREE) for lat, lon in places]
            if way.tags.get("junction") == "roundabout" and len(line) > 3:
                turning = sum(_to_the_left(a, b, c) for a, b, c in zip(line, line[1:], line[2:], strict=False))
                yield turning < 0, _ROUNDABOUT_VOTES
            elif way.tags.get("oneway") == "yes" and way.tags.get("name"):
                by_street[way.tags["name"]] += pairwise(line)
        for segments in by_street.values():
            for (a, b), (c, d) in permutations(segments[:_MOST_SEGMENTS], 2):
                (x, y), (other_x, other_y) = direction(a, b), direction(c, d)
                middle = (c[0] + d[0]) / 2, (c[1] + d[1]) / 2
                is_beside = 0 <= (middle[0] - a[0]) * x + (middle[1] - a[1]) * y <= math.dist(a, b)
                left = _to_the_left(a, b, middle)
                if x * other_x + y * other_y < -0.95 and is_beside and _MEDIAN[0] < abs(left) < _MEDIAN[1]:
                    yield left < 0, 1

    def write_network(self, net: Path, *, is_left_hand: bool) -> dict[str, Fate]:
        """Returns what became of each tagged signal, by its node and streets in words."""
        signals = self._signals()
        with scratch_folder() as scratch:
            with (scratch / "map.osm").open("wb") as file:
                file.writelines(chunks(self._path))
            for name in _ROAD_TYPES:
                (scratch / name).write_bytes((sumo_install.home() / "data" / "typemap" / name).read_bytes())
            options = [*_NETCONVERT, "--type-files", ",".join(_ROAD_TYPES)]
            if is_left_hand:
                options.append("--lefthand")
            sumo_install.run_tool("netconvert", options, cwd=scratch)
            made = _nodes_made_in(scratch)
            repair = signals.repair(made)
            if repair.to_signalise:
                write_xml(scratch / "signals.nod.xml", "nodes", _node_changes(repair))
                sumo_install.run_tool("netconvert", [*options, "--node-files", "signals.nod.xml"], cwd=scratch)
                made = _nodes_made_in(scratch)
            net.write_bytes(_ESCAPED_TWICE.sub(rb"&\1;", (scratch / "net.xml").read_bytes()))
            return {signals.in_words(node): fate for node, fate in signals.fates(made).items()}

    def _signals(self) -> TaggedSignals:
        narrowing = math.cos(math.radians(next(iter(self._places.values()))[0]))
        return TaggedSignals(
            roads=[way.as_road() for way in self._ways if way.is_for_cars],
            places={
                node: (longitude * narrowing * _METRES_PER_DEGREE, latitude * _METRES_PER_DEGREE)
                for node, (latitude, longitude) in self._places.items()
            },
            tagged=self._tagged,
            side_roads=frozenset(node for way in self._ways if way.is_a_dropped_road for node in way.nodes),
        )


def _nodes_made_in(folder: Path) -> NetNodes:
    """A joined node is named for the first few of its parts, as in cluster_1_2_3_4_#2more."""
    parts_with: dict[str, list[str]] = {}
    of_map_node: dict[str, str] = {}
    signalised = set()

    def on_join(tag: str, attributes: Attributes, _: int) -> None:
        parts = attributes.get("nodes", "").split()
        parts_with.update(dict.fromkeys(parts, parts))

    def on_junction(tag: str, attributes: Attributes, _: int) -> None:
        if tag == "junction" and attributes.get("type") != "internal":
            name = attributes["id"]
            first = name.split("_")[1] if name.startswith("cluster") else name
            of_map_node.update(dict.fromkeys(parts_with.get(first, [first]), name))
            if attributes.get("type", "").startswith("traffic_light"):
                signalised.add(name)

    read_xml(folder / "joined.xml", on_join)
    read_xml(folder / "net.xml", on_junction)
    return NetNodes(of_map_node, frozenset(signalised))


def _node_changes(repair: Repair) -> Iterator[Element]:
    yield from (Element("node", id=node, type="traffic_light") for node in repair.to_signalise)
    yield from (Element("node", id=node, type="priority") for node in repair.to_clear)
    yield from (Element("join", nodes=" ".join(nodes)) for nodes in repair.to_join)


class LeastClearance(NamedTuple):
    """Seconds, or None where they are not given."""

    yellow: float | None
    all_red: float | None


def shorten_clearances(net: Path, least: Mapping[str, LeastClearance]) -> None:
    """Cut netconvert's guesses down to these, by signal, since a timing sheet may only lengthen a clearance."""
    root = tree_of(net, silenced=False)
    for program in root.iter("tlLogic"):
        yellow, all_red = least.get(program.attrib["id"], LeastClearance(None, None))
        for step in program.iter("phase"):
            state, guess = step.attrib["state"], float(step.attrib["duration"])
            if "y" in state and yellow is not None:
                step.set("duration", f"{min(guess, max(yellow, _SHORTEST_YELLOW)):g}")
            elif set(state) == {"r"} and all_red is not None:
                step.set("duration", f"{min(guess, max(all_red, _SHORTEST_ALL_RED)):g}")
    write_tree(root, net)


def _to_the_left(a: Point, b: Point, point: Point) -> float:
    """Metres from the line through a and b."""
    x, y = direction(a, b)
    return x * (point[1] - a[1]) - y * (point[0] - a[0])
