"""Varied scenarios, each made from its number alone. Even numbers are for tuning, and odd ones from 65 are held out.

python benchmarks/generator.py FOLDER NUMBER ...

Those from 1000 on are for training agents. All of them are drawn, and their plans vary more.

Signal plans are netconvert's. The scenarios of the kind "map" need G2PTOOL_DATA, and both halves draw on its extracts.
"""

import random
import sys
from collections import Counter
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import sumolib
from common import data

from g2ptool import sumo_install
from g2ptool.formats.xml_out import element, write_xml

TUNING, HELD_OUT = range(0, 64, 2), range(65, 128, 2)
FOR_AGENTS = 1000
KINDS = ("grid", "arterial", "dual carriageway", "map")
DRAWN = ("grid", "arterial", "dual carriageway", "arterial")
DURATION = 1800  # s
SATURATION_FLOW = 1600  # vehicles per lane and hour of green
ARM = 250.0  # m from the edge of a drawn network to its first junction


class Traits(NamedTuple):
    number: int
    kind: str
    load: float  # volume over capacity on the busiest approach, under the plan
    people: int  # per hour and crossing; with 0 there are no crossings
    has_buses: bool
    has_turn_bays: bool
    left_hand: bool
    cycle: int  # s
    all_red: int  # s
    pedestrian_clearance: int  # s


def traits_of(number: int, rng: random.Random) -> Traits:
    return Traits(
        number=number,
        kind=KINDS[number // 2 % len(KINDS)] if number < FOR_AGENTS else DRAWN[number % len(DRAWN)],
        load=round(rng.uniform(0.35, 1.15), 2),
        people=rng.choice([0] * (5 if number >= FOR_AGENTS else 3) + [10, 40, 150]),
        has_buses=rng.random() < 0.4,
        has_turn_bays=rng.random() < (0.7 if number >= FOR_AGENTS else 0.5),
        left_hand=rng.random() < 0.15,
        cycle=rng.choice([60, 75, 90, 110]),
        all_red=rng.choice([0, 1, 2, 4]),
        pedestrian_clearance=rng.choice([5, 8, 12]),
    )


def positions(gaps):
    """Along one axis: the edge of the network, each junction, and the other edge."""
    places = [0.0]
    for gap in (ARM, *gaps, ARM):
        places.append(places[-1] + gap)
    return places


def draw_streets(folder: Path, traits: Traits, rng: random.Random) -> list[str]:
    """Main streets from west to east, and side streets across them. Returns netconvert's options."""
    is_dual = traits.kind == "dual carriageway"
    row_gaps = [rng.uniform(22, 36)] if is_dual else []
    if traits.kind == "grid":
        row_gaps = [rng.uniform(90, 320) for _ in range(rng.randint(1, 2))]
    xs, ys = positions(rng.uniform(90, 400) for _ in range(rng.randint(1, 3))), positions(row_gaps)
    columns, rows = range(1, len(xs) - 1), range(1, len(ys) - 1)
    nodes, edges = [], []
    for column, row in product(range(len(xs)), range(len(ys))):
        if column in columns or row in rows:
            skew = 0 if is_dual else 20
            place = {"x": xs[column] + rng.uniform(-skew, skew), "y": ys[row] + rng.uniform(-skew, skew)}
            kind = "traffic_light" if column in columns and row in rows else "priority"
            nodes.append(element("node", {"id": f"{column}.{row}", "type": kind, **place}))

    def street(names, *, lanes, speed, bays):
        for a, b in pairwise(names):
            has_bay = bays and b != names[-1]
            bay = [element("split", {"pos": -40, "lanes": " ".join(map(str, range(lanes + 1)))})] * has_bay
            if has_bay:
                bay.insert(0, element("split", {"pos": 0, "lanes": " ".join(map(str, range(lanes)))}))
            ends = {"id": f"{a}to{b}", "from": a, "to": b}
            edges.append(element("edge", ends | {"numLanes": lanes + has_bay, "speed": speed, "priority": lanes}, *bay))

    main = {"lanes": rng.randint(2 if is_dual else 1, 3), "speed": rng.choice([13.9, 16.7])}
    for row in rows:
        eastward = [f"{column}.{row}" for column in range(len(xs))]
        both_ways = [eastward, eastward[::-1]]
        for names in [both_ways[(row - 1 + traits.left_hand) % 2]] if is_dual else both_ways:
            street(names, **main, bays=traits.has_turn_bays)
    for column in columns:
        northward, side = [f"{column}.{row}" for row in range(len(ys))], rng.choice([1, 1, 2])
        if len(rows) == 1 and rng.random() < 0.25:
            northward.pop()  # a T junction
        for names in (northward, northward[::-1]):
            street(names, lanes=side, speed=11.1, bays=False)
    write_xml(folder / "nodes.xml", "nodes", nodes)
    write_xml(folder / "edges.xml", "edges", edges)
    return ["-n", "nodes.xml", "-e", "edges.xml", *["--lefthand"] * traits.left_hand]


def import_map(number: int) -> list[str]:
    """netconvert's options for the extracts, each in turn."""
    extracts = sorted((data() / "osm").glob("*/*.osm"))
    extract = extracts[number // (2 * len(KINDS)) % len(extracts)]
    tidying = "--geometry.remove --junctions.join --junctions.join-dist 25 --tls.guess-signals --tls.discard-simple"
    roads = "--keep-edges.by-vclass passenger --keep-edges.components 1 --tls.join"
    return ["--osm-files", str(extract), *tidying.split(), *roads.split(), *["--lefthand"] * ("uk-" in extract.name)]


def plan_variety(traits: Traits, rng: random.Random) -> list:
    """netconvert's options for other yellows, for turns that are only protected, and for one signal at two nodes."""
    options = ["--tls.yellow.time", rng.choice([3, 3, 4, 5])]
    if traits.has_turn_bays and rng.random() < 0.4:
        options += ["--tls.minor-left.max-speed", 1, "--tls.left-green.time", 12]
    if traits.kind == "dual carriageway" and rng.random() < 0.4:
        options += ["--tls.join", "--tls.join-dist", 40]
    return options


def as_dual_ring(folder: Path):
    """Replace each plan with NEMA's, whose phases overlap."""
    options = ["-s", "net.xml", "--tls.rebuild", "--tls.default-type", "NEMA", "-o", "net.xml"]
    sumo_install.run_tool("netconvert", options, cwd=folder)


def build_network(folder: Path, traits: Traits, rng: random.Random):
    options = import_map(traits.number) if traits.kind == "map" else draw_streets(folder, traits, rng)
    options += ["--no-turnarounds", "--tls.default-type", "static", "--tls.cycle.time", traits.cycle]
    options += ["--tls.allred.time", traits.all_red, "--tls.crossing-clearance.time", traits.pedestrian_clearance]
    options += ["--tls.layout", rng.choice(["opposites"] * (3 if traits.number >= FOR_AGENTS else 4) + ["incoming"])]
    if traits.number >= FOR_AGENTS:
        options += plan_variety(traits, rng)
    if traits.people:
        options += ["--sidewalks.guess", "--sidewalks.guess.max-speed", 17, "--crossings.guess"]
    sumo_install.run_tool("netconvert", [*map(str, options), "-o", "net.xml"], cwd=folder)
    return sumolib.net.readNet(str(folder / "net.xml"), withPrograms=True, withPedestrianConnections=True)


def weighted_routes(net, rng: random.Random) -> dict[tuple, float]:
    """Between the network's edges. Wide roads get more traffic, and so do routes that turn less."""
    roads = [edge for edge in net.getEdges(withInternal=False) if edge.allows("passenger")]
    entries = [road for road in roads if not any(other in roads for other in road.getIncoming())]
    exits = [road for road in roads if not any(other in roads for other in road.getOutgoing())]
    size = {road: road.getLaneNumber() * road.getSpeed() * rng.uniform(0.5, 1.5) for road in entries + exits}
    weights = {}
    for start, end in product(entries, exits):
        route, _ = net.getShortestPath(start, end, vClass="passenger")
        if route and start.getFromNode() != end.getToNode():
            turns = sum(a.getConnections(b)[0].getDirection() != "s" for a, b in pairwise(route))
            weights[route] = size[start] * size[end] * 0.25**turns
    return weights


def capacity_of(road) -> float:
    """Vehicles per hour under the plan. A lane has the green time of its worst movement."""
    (program,) = road.getTLS().getPrograms().values()
    cycle = sum(step.duration for step in program.getPhases())

    def green_time(way):
        return sum(step.duration for step in program.getPhases() if step.state[way.getTLLinkIndex()] in "Gg")

    lanes = ([way for way in lane.getOutgoing() if way.getTLSID()] for lane in road.getLanes())
    return SATURATION_FLOW / cycle * sum(min(map(green_time, ways)) for ways in lanes if ways)


def vehicles(weights: dict[tuple, float], traits: Traits):
    volumes = Counter()
    for route, weight in weights.items():
        volumes.update({road: weight for road in route[:-1] if road.getTLS()})
    per_weight = traits.load / max(volume / capacity_of(road) for road, volume in volumes.items())
    for number, (route, weight) in enumerate(weights.items()):
        timing = {"begin": 0, "end": DURATION, "period": f"exp({weight * per_weight / 3600:.8f})"}
        way = element("route", {"edges": " ".join(road.getID() for road in route)})
        yield element("flow", {"id": number, **timing, "departLane": "best", "departSpeed": "max"}, way)


def buses(weights: dict[tuple, float]):
    """On the two busiest routes, with a stop in the kerb lane of each long road."""
    yield element("vType", {"id": "bus", "vClass": "bus"})
    for number, route in enumerate(sorted(weights, key=weights.get, reverse=True)[:2]):
        kerbs = (next(lane for lane in road.getLanes() if lane.allows("passenger")) for road in route[1:])
        stops = [{"lane": lane.getID(), "endPos": 40, "duration": 15} for lane in kerbs if lane.getLength() > 120]
        way = element("route", {"edges": " ".join(road.getID() for road in route)})
        timing = {"begin": 0, "end": DURATION, "period": 300}
        yield element(
            "flow", {"id": f"bus{number}", "type": "bus", **timing}, way, *(element("stop", s) for s in stops)
        )


def people(net, traits: Traits):
    """Over each street that meets a signal, from the sidewalk on one side to that on the other."""
    for road in net.getEdges(withInternal=False):
        back = [other for other in road.getToNode().getOutgoing() if other.getToNode() == road.getFromNode()]
        back = [other for other in back if not other.getFunction() and other.allows("pedestrian")]
        if road.getTLS() and road.allows("pedestrian") and back:
            timing = {"begin": 0, "end": DURATION, "period": f"exp({traits.people / 3600:.6f})"}
            walk = element("walk", {"from": road.getID(), "to": back[0].getID(), "arrivalPos": 1})
            yield element("personFlow", {"id": f"over{road.getID()}", **timing, "departPos": -1}, walk)


def generate(number: int, folder: Path) -> Traits:
    """Write the scenario into the folder."""
    rng = random.Random(number)
    traits = traits_of(number, rng)
    folder.mkdir(parents=True, exist_ok=True)
    net = build_network(folder, traits, rng)
    weights = weighted_routes(net, rng)
    demand = [*(buses(weights) if traits.has_buses else ()), *vehicles(weights, traits)]
    write_xml(folder / "rou.xml", "routes", [*demand, *(people(net, traits) if traits.people else ())])
    suits_dual_ring = traits.has_turn_bays and not traits.people and traits.kind != "dual carriageway"
    if number >= FOR_AGENTS and suits_dual_ring and rng.random() < 0.5:
        as_dual_ring(folder)
    options = {"net-file": "net.xml", "route-files": "rou.xml", "end": DURATION, "time-to-teleport": -1}
    write_xml(folder / "run.sumocfg", "configuration", (element(key, {"value": options[key]}) for key in options))
    return traits


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for name in sys.argv[2:]:
        print(name, generate(int(name), Path(sys.argv[1], name)))
