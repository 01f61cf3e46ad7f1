"""The places that a study reports on: junctions, their approaches, and the movements of those."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Literal, NamedTuple

from g2ptool.model import geometry
from g2ptool.model.geometry import Point
from g2ptool.model.network import Network

COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")
LONGEST_STORAGE = 1000.0  # m


class Place(NamedTuple):
    level: Literal["junction", "approach", "movement", "crossing"]
    signal: int
    id: str
    name: str
    movements: tuple[int, ...]
    storage: float | None  # m of queue before it reaches back into a junction, or out of a turn lane
    street: str = ""  # of an approach or a movement


def _bound(shape: Sequence[Point]) -> str:
    east, north = geometry.direction(*shape[-2:])
    return COMPASS[round(math.atan2(north, east) / math.tau * 8) % 8] + "bound"


def places_of(network: Network, road_shapes: Sequence[Sequence[Point]] = ()) -> list[Place]:
    """Each junction, followed by each of its approaches with their movements, and then by its crossings.

    With ``road_shapes``, an approach's name says which way it runs.
    """

    def upstream(road: int) -> list[int]:
        """The road, and those that merely continue into it."""
        return [road, *(before for before, _ in network.chain(road, upstream=True, past_side_roads=False))]

    def length(chain: list[int]) -> float:
        return min(LONGEST_STORAGE, sum(network.roads[road].length for road in chain))

    def cars(road: int) -> int:
        return sum(network.lanes[lane].cars for lane in network.roads[road].lanes)

    places: list[Place] = []
    for index, signal in enumerate(network.signals):
        approaches: dict[int, list[int]] = defaultdict(list)
        for number in network.signal_movements[index]:
            if not network.movements[number].inside:  # it counts under the first half of its turn
                approaches[network.movements[number].from_road].append(number)
        crossings = approaches.pop(-1, [])
        streets = {road: next(filter(None, (network.roads[r].name for r in upstream(road))), "") for road in approaches}
        everything = tuple(number for own in approaches.values() for number in own)
        name = " / ".join(dict.fromkeys(filter(None, streets.values())))
        first = len(places)
        places.append(Place("junction", index, signal.id, name or signal.id, everything, None))
        for road, own in approaches.items():
            chain, name = upstream(road), streets[road] or network.roads[road].id
            name += f" {_bound(road_shapes[road])}" if road_shapes else ""
            places.append(
                Place("approach", index, network.roads[road].id, name, tuple(own), length(chain), streets[road])
            )
            straight = {
                link.from_lane
                for n in own
                if network.movements[n].turn == "straight"
                for link in network.movements[n].links
            }
            pocket = next((chain[:n] for n, other in enumerate(chain) if cars(other) < cars(road)), chain)
            for number in own:
                movement = network.movements[number]
                in_pocket = bool(straight) and not straight & {link.from_lane for link in movement.links}
                target = network.roads[movement.to_road]
                alike = [other for other in own if network.movements[other].turn == movement.turn]
                label = f"{name}, {movement.turn}"
                if len(alike) > 1:
                    label += f" {alike.index(number) + 1} to {target.name or target.id}"
                places.append(
                    Place(
                        "movement",
                        index,
                        movement.id,
                        label,
                        (number,),
                        length(pocket if in_pocket else chain),
                        streets[road],
                    )
                )
        names = {number: _crossing_name(network, number, places[first:]) for number in crossings}
        for number, name in names.items():
            crossing, is_telling = network.movements[number].id, name and list(names.values()).count(name) == 1
            places.append(
                Place("crossing", index, crossing, name if is_telling else f"Crossing {crossing}", (number,), None)
            )
    return places


def _crossing_name(network: Network, number: int, of_the_junction: Sequence[Place]) -> str:
    """By the one approach whose every movement passes over it. Empty if there is none."""
    conflicts = network.signals[of_the_junction[0].signal].conflicts

    def passes_over(movement: int) -> bool:
        pairs = product(network.movements[movement].links, network.movements[number].links)
        return any((own.light, walk.light) in conflicts for own, walk in pairs)

    crossed = [each for each in of_the_junction if each.level == "approach" and all(map(passes_over, each.movements))]
    return f"Crossing at the stop line of {crossed[0].name}" if len(crossed) == 1 and crossed[0].street else ""
