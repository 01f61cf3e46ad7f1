"""The places that a study reports on: junctions, their approaches, and the lane groups and movements of those."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal, NamedTuple

from g2ptool.converters.to_map import Drawing
from g2ptool.model.engineering import EngineeringModel
from g2ptool.model.geometry import Point, heading
from g2ptool.model.junctions import Approach, Control, Junction, LaneGroup, TurningMovement
from g2ptool.model.lane_groups import lanes_for_cars
from g2ptool.model.network import Link, Movement, Network, Signal
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.volumes import approach_heading, compass_name

Level = Literal["junction", "approach", "lane group", "movement", "crossing"]
Shape = list[list[float]]


class Place(NamedTuple):
    """Studies store these as lists, so a new field goes last."""

    level: Level
    signal: str  # its id, or that of a junction with none. All the junctions of one signal are one place
    id: str
    name: str  # a junction's is empty if its streets have none
    storage: float | None  # m of queue before it leaves its bay, or reaches back into a junction
    movements: list[int]
    shape: Shape  # a junction's point, an approach's road, a group's first lane or a movement's way; may be empty
    street: str = ""
    turn: str = ""
    control: Control = "signal"
    node: str = ""
    direction: str = ""
    lane_group: str = ""
    has_priority: bool = False  # at a junction with no signal: some of its traffic gives way to nobody


class Inventory:
    """The places of a network, and the movements that a survey follows to measure them.

    Movements are numbered as in the network. Those that give way at signs come next, and those with priority last.
    Without a ``drawing``, places have no shapes, and their names do not say which way they run.
    """

    def __init__(self, network: Network, model: EngineeringModel, drawing: Drawing | None = None) -> None:
        self._drawing = drawing
        self.network, self.with_priority = _with_stop_lines_at_signs(network, model.junctions)
        """A network in which each sign is a stop line too; and the movements that pass none."""
        self.movements = (*self.network.movements, *self.with_priority)
        self.volumes = {each.way[:2]: each for each in model.volumes.movements} if model.volumes else {}
        """By the ids of their first two roads."""
        self.places: list[Place] = []
        """Each junction, then each approach with its lane groups and their movements, then its crossings."""
        self.lane_groups: dict[int, tuple[Approach, LaneGroup]] = {}
        """By place."""

        self._from_road: dict[int, list[int]] = defaultdict(list)
        for number, movement in enumerate(self.movements):
            if not movement.inside:  # it counts under the first half of its turn
                self._from_road[movement.from_road].append(number)
        self._crossings = {self.movements[number].id: number for number in self._from_road[-1]}
        run_together: dict[str, list[Junction]] = defaultdict(list)
        for junction in model.junctions:
            run_together[_id_of(junction, network)].append(junction)
        for signal, junctions in run_together.items():
            self._add(signal, junctions)

    def _add(self, signal: str, junctions: Sequence[Junction]) -> None:
        approaches = [(junction, approach) for junction in junctions for approach in junction.approaches]
        movements = [number for _, approach in approaches for number in self._movements_of(approach)]
        name = " / ".join(dict.fromkeys(approach.street for _, approach in approaches if approach.street))
        whole = Place("junction", signal, signal, name, None, [], [], control=junctions[0].control)
        self._append(whole._replace(shape=self._centre(movements)), movements)

        named = {}
        for junction, approach in approaches:
            named[approach.road] = self._add_approach(approach, whole._replace(node=junction.id))
        crossings = [crossing for junction in junctions for crossing in junction.crossings]
        for crossing in crossings:
            at = named.get(crossing.approach)
            is_only_one = [each.approach for each in crossings].count(crossing.approach) == 1
            name = f"at the stop line of {at.name}" if at and at.street and is_only_one else crossing.id
            place = whole._replace(level="crossing", id=crossing.id, name=f"Crossing {name}")
            self._append(place, [self._crossings[crossing.id]])

    def _add_approach(self, approach: Approach, junction: Place) -> Place:
        line = self._drawing.roads[self.network.road_index[approach.road]] if self._drawing else []
        name, direction = approach.street or approach.road, approach.direction
        if line:
            name += f" {compass_name(heading(*line[-2:]))}bound"
            direction = direction or approach_heading(heading(*line[-2:]))
        place = junction._replace(
            level="approach",
            id=approach.road,
            name=name,
            storage=approach.length,
            shape=rounded(line),
            street=approach.street,
            direction=direction,
        )
        self._append(place, self._movements_of(approach))
        for group in approach.lane_groups:
            self._add_lane_group(group, approach, place)
        return place

    def _add_lane_group(self, group: LaneGroup, approach: Approach, of_approach: Place) -> None:
        turning = {number: turn for number in self._movements_of(approach) if (turn := self._turning_in(group, number))}
        alike = [each for each in approach.lane_groups if each.name == group.name]
        name = "entry" if of_approach.control == "roundabout" else group.name
        label = name if alike[0] is group else f"{name} {alike.index(group) + 1}"
        first_lane = self.movements[next(iter(turning))].links[0].from_lane
        place = of_approach._replace(
            level="lane group",
            id=f"{approach.road} {label}",
            name=f"{of_approach.name}, lane group {label}",
            storage=group.bay_length or approach.length,
            shape=rounded(self._drawing.lanes[first_lane] if self._drawing else []),
            lane_group=label,
        )
        self.lane_groups[len(self.places)] = approach, group
        self._append(place, list(turning))
        for number, turn in turning.items():
            movement = self.movements[number]
            own = place._replace(
                level="movement",
                id=movement.id,
                name=f"{of_approach.name}, {self._turn_in_words(number)}",
                storage=turn.bay_length or approach.length,
                shape=rounded(list(self._ends(movement.links[:1]))),
                turn=movement.turn,
            )
            self._append(own, [number])

    def _append(self, place: Place, movements: list[int]) -> None:
        has_priority = any(number >= len(self.network.movements) for number in movements)
        self.places.append(place._replace(movements=movements, has_priority=has_priority))

    def _movements_of(self, approach: Approach) -> list[int]:
        return self._from_road[self.network.road_index[approach.road]]

    def _turning_in(self, group: LaneGroup, number: int) -> TurningMovement | None:
        network, movement = self.network, self.movements[number]
        lanes = {network.lanes[lane].id for lane in lanes_for_cars(network, (k.from_lane for k in movement.links))}
        to_road = network.roads[movement.to_road].id
        return next((each for each in group.movements if each.to_road == to_road and set(each.lanes) == lanes), None)

    def _turn_in_words(self, number: int) -> str:
        movement = self.movements[number]
        alike = [other for other in self._from_road[movement.from_road] if self.movements[other].turn == movement.turn]
        if any(movement.to_road in ring for ring in self.network.roundabouts):
            return "into the roundabout"
        if len(alike) == 1:
            return movement.turn
        roads = (self.network.roads[self.movements[other].to_road] for other in alike)
        targets, place = [road.name or road.id for road in roads], alike.index(number)
        which = f" (way {place + 1} of {len(alike)})" if targets.count(targets[place]) > 1 else ""
        return f"{movement.turn} to {targets[place]}{which}"

    def _ends(self, links: Sequence[Link]) -> Iterator[Point]:
        for link in links if self._drawing else ():
            assert self._drawing
            yield from (self._drawing.lanes[link.from_lane][-1], self._drawing.lanes[link.to_lane][0])

    def _centre(self, movements: Sequence[int]) -> Shape:
        ends = list(self._ends([link for number in movements for link in self.movements[number].links]))
        return rounded([(fmean(x for x, _ in ends), fmean(y for _, y in ends))] if ends else [])


def rounded(shape: Sequence[Point]) -> Shape:
    return [[round(x, 2), round(y, 2)] for x, y in shape]


def _id_of(junction: Junction, network: Network) -> str:
    if junction.signal is not None:
        return junction.signal
    is_taken = any(signal.id == junction.id for signal in network.signals)
    return f"{junction.id} (no signal)" if is_taken else junction.id


def _with_stop_lines_at_signs(network: Network, junctions: Sequence[Junction]) -> tuple[Network, list[Movement]]:
    """The signs count as one more signal, which has no lights."""
    giving_way, with_priority = list[Movement](), list[Movement]()
    approaches = (approach for junction in junctions if junction.signal is None for approach in junction.approaches)
    for approach in approaches:
        for turn in (turn for group in approach.lane_groups for turn in group.movements):
            from_road, to_road = network.road_index[approach.road], network.road_index[turn.to_road]
            way = network.connections[from_road, to_road]
            movement = Movement(
                id=f"{approach.road} > {turn.to_road}",
                signal=len(network.signals),
                from_road=from_road,
                to_road=to_road,
                turn=way.turn,
                links=tuple(Link(from_lane, to_lane, light=-1) for from_lane, to_lane in way.lanes),
                length=way.length,
            )
            (with_priority if turn.has_priority else giving_way).append(movement)
    if giving_way or with_priority:
        signs = Signal("signs", "", StagePlan())
        network = replace(network, movements=(*network.movements, *giving_way), signals=(*network.signals, signs))
    return network, with_priority
