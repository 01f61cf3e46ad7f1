"""Reading junctions and their lane groups off a network's lanes and connections. Lengths are in metres."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from g2ptool.model.junctions import Approach, Control, Crossing, Junction, LaneGroup, TurningMovement
from g2ptool.model.network import Connection, Movement, Network
from g2ptool.model.volumes import Turn

LONGEST_APPROACH = 1000.0
SAME_LENGTH = 1.0


def junctions_of(network: Network, *, counted: Collection[str] = ()) -> tuple[Junction, ...]:
    """Those with signals, and then the roundabouts and those with stop signs.

    A network has many minor junctions where traffic merely gives way. Only the ``counted`` ones, by id, are listed.
    """
    signalised = (junction for signal in range(len(network.signals)) for junction in _under_signal(network, signal))
    return (*signalised, *_without_signals(network, counted))


def lanes_for_cars(network: Network, lanes: Iterable[int]) -> list[int]:
    """Of these lanes, each once. If none is for cars, as with a tram's, all are taken."""
    every = sorted(set(lanes))
    return [lane for lane in every if network.lanes[lane].cars] or every


def _under_signal(network: Network, signal: int) -> Iterator[Junction]:
    movements = [network.movements[index] for index in network.signal_movements[signal]]
    from_road: dict[int, list[Movement]] = defaultdict(list)
    for movement in movements:
        if movement.turn != "crossing" and not movement.inside:  # the latter is the second half of a turn
            from_road[movement.from_road].append(movement)

    approaches_at: dict[str, list[Approach]] = defaultdict(list)
    for road, own in from_road.items():
        turns = [_turning(network, road, each.to_road, (link.from_lane for link in each.links)) for each in own]
        approaches_at[network.roads[road].junction].append(_approach(network, road, turns))

    signal_id = network.signals[signal].id
    crossings_at: dict[str, list[Crossing]] = defaultdict(list)
    for crossing in (movement for movement in movements if movement.turn == "crossing"):
        crossed = [network.roads[road] for road, own in from_road.items() if _all_pass_over(network, own, crossing)]
        node = crossed[0].junction if crossed else next(iter(approaches_at), signal_id)
        approach = crossed[0].id if len(crossed) == 1 else ""
        crossings_at[node].append(Crossing(id=crossing.id, length=crossing.length, approach=approach))

    for node in approaches_at or [signal_id]:
        approaches, crossings = tuple(approaches_at[node]), tuple(crossings_at[node])
        yield Junction(id=node, control="signal", signal=signal_id, approaches=approaches, crossings=crossings)


def _all_pass_over(network: Network, movements: Sequence[Movement], crossing: Movement) -> bool:
    conflicts = network.signals[crossing.signal].conflicts
    return all(
        any((own.light, walk.light) in conflicts for own, walk in product(movement.links, crossing.links))
        for movement in movements
    )


def _without_signals(network: Network, counted: Collection[str]) -> Iterator[Junction]:
    signalised = {network.roads[each.from_road].junction for each in network.movements if each.from_road >= 0}
    circle = {road: ring for ring in network.roundabouts for road in ring}
    rings = [[network.roads[road].junction for road in ring] for ring in network.roundabouts]
    roundabout_at = {node: min(nodes) for nodes in rings for node in nodes}

    ways_at: dict[str, dict[int, dict[int, Connection]]] = defaultdict(lambda: defaultdict(dict))
    for (road, to_road), way in network.connections.items():
        node = network.roads[road].junction
        is_for_cars = any(network.lanes[lane].cars for lane, _ in way.lanes)
        if is_for_cars and node not in signalised and road not in circle:
            ways_at[roundabout_at.get(node, node)][road][to_road] = way

    for node, from_road in ways_at.items():
        signs = {way.sign for ways in from_road.values() for way in ways.values()}
        control: Control
        if node in roundabout_at:
            control = "roundabout"
        elif "all-way stop" in signs:
            control = "all-way stop"
        elif "stop" in signs:
            control = "stop"
        elif "yield" in signs and node in counted:
            control = "yield"
        else:
            continue
        approaches = []
        for road, ways in from_road.items():
            turns = [
                replace(
                    _turning(network, road, to_road, (lane for lane, _ in way.lanes)),
                    has_priority=way.sign is None and control != "roundabout",
                )
                for to_road, way in ways.items()
            ]
            approaches.append(_approach(network, road, turns))
        yield Junction(id=node, control=control, approaches=tuple(approaches))


def _upstream(network: Network, road: int) -> list[int]:
    """The road, and those that merely continue into it."""
    return [road, *(before for before, _ in network.chain(road, upstream=True, past_side_roads=False))]


def _approach(network: Network, road: int, turns: Sequence[TurningMovement]) -> Approach:
    roads = [network.roads[each] for each in _upstream(network, road)]
    width_of = {network.lanes[lane].id: network.lanes[lane].width for lane in roads[0].lanes}
    return Approach(
        road=roads[0].id,
        street=next((each.name for each in roads if each.name), ""),
        length=round(min(LONGEST_APPROACH, sum(each.length for each in roads)), 2),
        speed=roads[0].speed,
        lane_groups=tuple(
            LaneGroup(movements=movements, width=width_of[movements[0].lanes[0]]) for movements in _sharing_lanes(turns)
        ),
    )


def _sharing_lanes(turns: Sequence[TurningMovement]) -> list[tuple[TurningMovement, ...]]:
    """The sets of movements that are joined by lanes in common, in the order of the movements."""
    groups: list[list[TurningMovement]] = []
    for turn in turns:
        joined = [group for group in groups if any(set(each.lanes) & set(turn.lanes) for each in group)]
        groups = [group for group in groups if group not in joined]
        groups.append([*(each for group in joined for each in group), turn])
    in_order = [tuple(sorted(group, key=turns.index)) for group in groups]
    return sorted(in_order, key=lambda group: turns.index(group[0]))


def _turning(network: Network, road: int, to_road: int, from_lanes: Iterable[int]) -> TurningMovement:
    lanes, direction = lanes_for_cars(network, from_lanes), network.connections[road, to_road].turn
    turn: Turn = "through" if direction == "straight" else direction
    bays = [length for lane in lanes if (length := _bay_length(network, lane)) is not None]
    # Through traffic is short of room only if no lane of its own runs on. A turn's bay counts beside any other lane.
    uses_a_bay = len(bays) == len(lanes) if turn == "through" else bool(bays)
    return TurningMovement(
        turn=turn,
        to_road=network.roads[to_road].id,
        lanes=tuple(network.lanes[lane].id for lane in lanes),
        bay_length=round(max(bays), 2) if uses_a_bay else None,
    )


def _bay_length(network: Network, lane: int) -> float | None:
    """How far back from the stop line the lane begins; None if it runs all along the approach.

    Where one lane fans out into several, it is the one that leads straight on that it continues as.
    """
    road = network.lanes[lane].road
    straight_on = {start for way in network.ways_from(road) if way.turn == "straight" for start, _ in way.lanes}
    length = network.lanes[lane].length
    for _, way in network.chain(road, upstream=True, past_side_roads=False):
        feeders = [start for start, end in way.lanes if end == lane]
        if not feeders:
            return length
        beside = {end for start, end in way.lanes if start == feeders[0]} - {lane}
        if lane not in straight_on and beside & straight_on:
            return length
        straight_on = {start for start, end in way.lanes if end in straight_on}
        lane = feeders[0]
        length += way.length + network.lanes[lane].length
    return None


def with_what_is_known(junctions: Sequence[Junction], known: Sequence[Junction]) -> tuple[Junction, ...]:
    """A network's junctions, with what an engineer's files said of each approach that has not been edited since."""
    approach_on = {approach.road: approach for junction in known for approach in junction.approaches}

    def best(approach: Approach) -> Approach:
        old = approach_on.get(approach.road)
        if old is None or not _has_the_same_lanes(approach, old):
            return replace(approach, direction=old.direction, grade=old.grade) if old else approach
        return replace(old, street=approach.street, length=approach.length, speed=approach.speed)

    return tuple(replace(junction, approaches=tuple(map(best, junction.approaches))) for junction in junctions)


def _has_the_same_lanes(approach: Approach, old: Approach) -> bool:
    def turns(of: Approach) -> dict[tuple[str, tuple[str, ...], bool], float]:
        """With the whole length of each one's bay, or 0."""
        return {
            (each.to_road, each.lanes, each.has_priority): 0.0
            if each.bay_length is None or each.taper is None
            else each.bay_length + each.taper
            for group in of.lane_groups
            for each in group.movements
        }

    now, before = turns(approach), turns(old)
    return now.keys() == before.keys() and all(abs(now[key] - before[key]) <= SAME_LENGTH for key in now)
