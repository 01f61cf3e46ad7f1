"""A road network and its signals, frozen and free of any simulator. Units are metres and seconds.

Objects refer to each other by index. Ids are opaque text, kept only to talk to users and simulators.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from g2ptool.model.junctions import USUAL_LANE_WIDTH
from g2ptool.model.lights import Pairs
from g2ptool.model.plans.clearances import Light
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.model.plans.transitions import ChangeRules
from g2ptool.model.plans.turns import Tail

RoadTurn = Literal["straight", "left", "right", "u-turn"]
Turn = RoadTurn | Literal["crossing"]
Sign = Literal["yield", "stop", "all-way stop"]

CAR_LENGTH = 5.0  # m
CAR_SPACE = 7.5  # m of queue per vehicle


def far_side(left_hand: bool) -> Turn:
    """The turn that crosses oncoming traffic, as a U-turn also does."""
    return "right" if left_hand else "left"


def crosses_oncoming(turn: Turn, *, left_hand: bool) -> bool:
    return turn in (far_side(left_hand), "u-turn")


class Lane(NamedTuple):
    id: str
    road: int
    length: float
    speed: float
    cars: bool  # False on sidewalks and on cycle, bus and tram lanes
    width: float = USUAL_LANE_WIDTH


class Road(NamedTuple):
    id: str
    name: str
    lanes: tuple[int, ...]
    length: float
    speed: float
    centre_length: float  # between the centres of its two junctions
    junction: str = ""  # the id of the one that it leads to


class Connection(NamedTuple):
    """The way through a junction from one road to another, signalised or not."""

    length: float
    turn: RoadTurn
    lanes: tuple[tuple[int, int], ...] = ()  # from and to
    sign: Sign | None = None  # None where it has priority, or a signal


class Link(NamedTuple):
    """One lane-to-lane path under a light. On a crossing both lanes are -1."""

    from_lane: int
    to_lane: int
    light: int


class Movement(NamedTuple):
    """Traffic from one road to another under a signal, or people on a crossing (both roads are then -1).

    Lanes that the plan releases at different times, such as a bus lane with its own light, are separate movements.
    """

    id: str
    signal: int
    from_road: int
    to_road: int
    turn: Turn
    links: tuple[Link, ...]
    length: float  # of the longest path through the junction
    inside: bool = False  # the second half of a turn that waits at another light inside the junction


class Phase(NamedTuple):
    """A stage that a controller may request. ``min_green`` is in seconds."""

    state: str
    min_green: float


class Signal(NamedTuple):
    """A signal's own plan, and the phases and times that control keeps to. A protocol may replace those."""

    id: str
    program: str  # the plan's name
    plan: SignalPlan
    lights: tuple[Light, ...] = ()
    phases: tuple[Phase, ...] = ()
    conflicts: Pairs = frozenset()  # lights whose paths cross or merge by the network's foe matrix, in both orders
    traps: Pairs = frozenset()  # (permitted turn, oncoming light): the turn may not end alone
    inner_lags: tuple[tuple[int, int, float], ...] = ()  # (outer light, inner light, how much later the inner ends)
    skip_reason: str | None = None  # why it stays on its own plan
    notes: tuple[str, ...] = ()
    tails: tuple[Tail, ...] = ()
    always_stop: frozenset[int] = frozenset()  # lights that stop at every change, even if both phases serve them

    @property
    def change_rules(self) -> ChangeRules:
        return ChangeRules(self.lights, self.conflicts, self.traps, self.inner_lags, self.tails, self.always_stop)


@dataclass(frozen=True)
class Network:
    roads: tuple[Road, ...]
    lanes: tuple[Lane, ...]
    connections: Mapping[tuple[int, int], Connection]
    movements: tuple[Movement, ...]
    signals: tuple[Signal, ...]
    left_hand: bool = False
    roundabouts: tuple[tuple[int, ...], ...] = ()
    """The roads of each circle."""

    @cached_property
    def road_index(self) -> Mapping[str, int]:
        return {road.id: index for index, road in enumerate(self.roads)}

    @cached_property
    def signal_movements(self) -> tuple[tuple[int, ...], ...]:
        """The movements of each signal."""
        groups: list[list[int]] = [[] for _ in self.signals]
        for index, movement in enumerate(self.movements):
            groups[movement.signal].append(index)
        return tuple(map(tuple, groups))

    @cached_property
    def signal_names(self) -> Mapping[str, str]:
        """By id, for each signal whose streets have names: those, as in "Mill Road / Oak Lane"."""
        names = {}
        for signal, movements in zip(self.signals, self.signal_movements, strict=True):
            approaches = (self.movements[each].from_road for each in movements)
            streets = dict.fromkeys(self.roads[road].name for road in approaches if road >= 0)
            if name := " / ".join(filter(None, streets)):
                names[signal.id] = name
        return names

    def ways_from(self, road: int) -> list[Connection]:
        """U-turns aside."""
        return [way for _, way in self._ways_out[road]]

    def chain(self, road: int, *, upstream: bool, past_side_roads: bool) -> Iterator[tuple[int, Connection]]:
        """The roads that continue ``road`` up to the next signal, nearest first, each with the way that joins it on.

        The chain ends where it branches. With ``past_side_roads`` it goes on there, if just one way is straight.
        """
        ways_on, seen = self._ways_in if upstream else self._ways_out, {road}
        while True:
            ways = ways_on[road]
            if len(ways) > 1 and past_side_roads:
                ways = [(other, way) for other, way in ways if way.turn == "straight"]
            if len(ways) != 1:
                return
            following, way = ways[0]
            if following in seen or (following if upstream else road) in self._approaches:
                return
            yield following, way
            road = following
            seen.add(road)

    @cached_property
    def _approaches(self) -> frozenset[int]:
        return frozenset(movement.from_road for movement in self.movements)

    @cached_property
    def _ways_out(self) -> list[list[tuple[int, Connection]]]:
        """By road: the roads that it leads to, U-turns aside."""
        ways: list[list[tuple[int, Connection]]] = [[] for _ in self.roads]
        for (road, following), way in self.connections.items():
            if way.turn != "u-turn":
                ways[road].append((following, way))
        return ways

    @cached_property
    def _ways_in(self) -> list[list[tuple[int, Connection]]]:
        ways: list[list[tuple[int, Connection]]] = [[] for _ in self.roads]
        for road, leaving in enumerate(self._ways_out):
            for following, way in leaving:
                ways[following].append((road, way))
        return ways

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """For each signal, the signals joined to it by road with no other signal between, nearest first."""
        import networkx as nx

        signal_at = {m.from_road: m.signal for m in self.movements if m.from_road >= 0}
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.roads)))
        graph.add_weighted_edges_from(
            (a, b, link.length + self.roads[b].length)
            for (a, b), link in self.connections.items()
            if a not in signal_at
        )
        distances: list[dict[int, float]] = [{} for _ in self.signals]
        for signal, exit_road in {(m.signal, m.to_road) for m in self.movements if m.to_road >= 0}:
            for road, beyond in nx.single_source_dijkstra_path_length(graph, exit_road).items():
                other = signal_at.get(road, signal)
                if other != signal:
                    distance = min(self.roads[exit_road].length + beyond, distances[signal].get(other, float("inf")))
                    distances[signal][other] = distances[other][signal] = distance
        return tuple(tuple(sorted(near, key=lambda other: (near[other], other))) for near in distances)
