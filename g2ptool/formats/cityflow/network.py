"""From a CityFlow roadnet to a Network. Each road link is one light."""

import math
from itertools import combinations

from g2ptool.formats.cityflow.roadnet import PRIORITY, Intersection, RoadLink, Roadnet
from g2ptool.model import geometry
from g2ptool.model.derive import ControlledLink, derive_movements, derive_signal
from g2ptool.model.lights import Pairs
from g2ptool.model.network import Connection, Lane, Link, Movement, Network, Road, RoadTurn, Signal
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step

_TURNS: dict[str, RoadTurn] = {"go_straight": "straight", "turn_left": "left", "turn_right": "right"}
STEP_NAME = "lightphase "  # and its number; a conversion gives the same name to the yellows that it adds
_SIDE = 0.05  # rad by which a road's traffic keeps right of its line


def turn_of(roadnet: Roadnet, link: RoadLink) -> RoadTurn:
    back = link.type == "turn_left" and roadnet.roads[link.start].start == roadnet.roads[link.end].end
    return "u-turn" if back else _TURNS[link.type]


def conflicts_at(roadnet: Roadnet, junction: Intersection) -> Pairs:
    """The road links that merge, or that cross because their ends alternate around the junction."""

    def bearing(road: str, incoming: bool) -> float:
        points = roadnet.roads[road].points
        x, y = geometry.direction(*(points[:-3:-1] if incoming else points[:2]))
        near_x, near_y = points[-1 if incoming else 0]
        angle = math.atan2(near_y + 10 * y - junction.point[1], near_x + 10 * x - junction.point[0])
        return angle + (_SIDE if incoming else -_SIDE)

    chords = [(bearing(link.start, True), bearing(link.end, False)) for link in junction.links]
    found = set()
    for (i, first), (j, second) in combinations(enumerate(junction.links), 2):
        if first.start == second.start or not (first.lane_links and second.lane_links):
            continue
        if first.end == second.end:
            meet = bool({way.end for way in first.lane_links} & {way.end for way in second.lane_links})
        else:
            start, end = chords[i]
            meet = sum((angle - start) % math.tau < (end - start) % math.tau for angle in chords[j]) == 1
        if meet:
            found |= {(i, j), (j, i)}
    return frozenset(found)


def precedence(junction: Intersection, link: int) -> tuple[int, int]:
    """The higher goes first: straight, then left, then right, as in the engine."""
    return PRIORITY[junction.links[link].type], -link


def _light_states(junction: Intersection, conflicts: Pairs) -> list[str]:
    """A state for each light phase. A link gives way wherever a conflicting one with precedence is green."""
    superiors: list[set[int]] = [set() for _ in junction.links]
    for link, foe in conflicts:
        if precedence(junction, foe) > precedence(junction, link):
            superiors[link].add(foe)
    free = frozenset.intersection(*(phase.green for phase in junction.phases))
    ever = frozenset().union(*(phase.green for phase in junction.phases))
    return [
        "".join(
            "r"
            if link not in phase.green
            else "g"
            if superiors[link] & (ever if link in free else phase.green)
            else "G"
            for link in range(len(junction.links))
        )
        for phase in junction.phases
    ]


def plan_of(junction: Intersection, conflicts: Pairs) -> StagePlan:
    """A step for each light phase that takes any time."""
    numbered = enumerate(zip(_light_states(junction, conflicts), junction.phases, strict=True))
    steps = (Step(state, phase.time, name=f"{STEP_NAME}{number}") for number, (state, phase) in numbered)
    return StagePlan(name="lightphases", written_steps=tuple(step for step in steps if step.duration > 0))


def network_of(roadnet: Roadnet) -> Network:
    roads: list[Road] = []
    lanes: list[Lane] = []
    for name, road in roadnet.roads.items():
        lengths = roadnet.lane_lengths[name]
        own = [Lane(f"{name}_{n}", len(roads), lengths[n], speed, True) for n, speed in enumerate(road.speeds)]
        indices = tuple(range(len(lanes), len(lanes) + len(own)))
        roads.append(Road(name, "", indices, max(lengths), max(road.speeds), geometry.length(road.points), road.end))
        lanes += own
    index = {road.id: number for number, road in enumerate(roads)}
    connections = {}
    for (start_id, end_id), link in roadnet.links.items():
        start, end = index[start_id], index[end_id]
        pairs = tuple((roads[start].lanes[way.start], roads[end].lanes[way.end]) for way in link.lane_links)
        connections[start, end] = Connection(roadnet.link_length(link), turn_of(roadnet, link), pairs)
    signals: list[Signal] = []
    movements: list[Movement] = []
    for junction in roadnet.intersections.values():
        if not junction.signalised:
            continue
        links = []
        for light, link in enumerate(junction.links):
            start, end = index[link.start], index[link.end]
            for way in link.lane_links:
                found = Link(roads[start].lanes[way.start], roads[end].lanes[way.end], light)
                links.append(ControlledLink(found, connections[start, end].turn, connections[start, end].length))
        conflicts = conflicts_at(roadnet, junction)
        plan = plan_of(junction, conflicts)
        signal = derive_signal(Signal(junction.id, plan.name, plan), links, conflicts, lanes, left_hand=False)
        movements += derive_movements(len(signals), signal.plan, links, roads, lanes)
        signals.append(signal)
    return Network(tuple(roads), tuple(lanes), connections, tuple(movements), tuple(signals))
