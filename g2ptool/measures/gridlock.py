"""Explaining a gridlock: who waits for whom, back to the few vehicles that wait only for each other."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats
from g2ptool.errors import first_few, named_signals
from g2ptool.measures.observer import Snapshot
from g2ptool.model.network import Network

if TYPE_CHECKING:
    import networkx as nx

STANDING = 60.0  # s; a vehicle that has stood for less may still be part of traffic that moves
REACH = 25.0  # m of road from a vehicle's front to that of one which can hold it up: a long bus and a gap
LONGEST_REACH = 60.0  # m; the same for two long lorries, and tried only if nothing nearer explains a halt
MOST_NAMED = 6

Kind = Literal["signalised junction", "unsignalised junction", "spillback ring", "blocked road", "stopped vehicle"]

_PASS_BLOCKERS = "SUMO's `-- --ignore-junction-blocker 20` lets drivers squeeze past"
_TELEPORT = "SUMO's `-- --time-to-teleport 300` clears it, though its vehicles still count as waiting"
_NO_WAY_OUT = "CityFlow never frees such vehicles, and `--backend sumo` shows whether they lock there too"
_ON_CITYFLOW = {_PASS_BLOCKERS: _NO_WAY_OUT, _TELEPORT: _NO_WAY_OUT, "right of way and its keepClear": "lane links"}
_OUT_OF_REACH = "No signal holds the vehicles that cause it, so no timing frees them. "
_REMEDIES: dict[Kind, str] = {
    "signalised junction": f"A longer all-red or a protected turn there may prevent it; {_PASS_BLOCKERS}",
    "unsignalised junction": f"Check that junction's right of way and its keepClear; {_PASS_BLOCKERS}",
    "spillback ring": f"Hold traffic back before it, join close signals, or remove needless U-turns; {_TELEPORT}",
    "blocked road": "Look there for a lack of green or gaps, an exit that other traffic keeps full, a stopped vehicle "
    f"or a failed lane change; {_TELEPORT}",
    "stopped vehicle": "Check its stop in the demand files; no signal timing moves it",
}


class Lock(NamedTuple):
    """One cause of gridlock."""

    kind: Kind
    began: float  # s on the scenario's clock, when the vehicles that cause it came to a halt
    signals: tuple[str, ...]  # those that it lies at
    movements: tuple[str, ...]  # those that block each other, as "road > next road"
    vehicles: int  # stuck in it or behind it
    place: str = ""  # its signals in words, or else its streets; empty where it has neither
    turns: tuple[str, ...] = ()  # the movements in words, if any of their streets has a name
    has_sumo_options: bool = True  # whether the run's simulator takes them

    @property
    def remedy(self) -> str:
        is_out_of_reach = self.kind in ("unsignalised junction", "spillback ring") and not self.signals
        remedy = _REMEDIES[self.kind]
        for on_sumo, instead in () if self.has_sumo_options else _ON_CITYFLOW.items():
            remedy = remedy.replace(on_sumo, instead)
        return _OUT_OF_REACH + remedy if is_out_of_reach else remedy

    def to_dict(self) -> dict[str, object]:
        lists = {"signals": list(self.signals), "movements": list(self.movements), "turns": list(self.turns)}
        own = {key: value for key, value in self._asdict().items() if key != "has_sumo_options"}
        return own | lists | {"remedy": self.remedy}

    def __str__(self) -> str:
        movements = first_few(list(self.turns or map(repr, self.movements)), MOST_NAMED)
        at = f" at {self.place}" if self.place else ""
        at_the_queue = "" if any(self.place in turn for turn in self.turns) else at
        what = {
            "signalised junction": f"inside the junction{at}, where {movements} block each other",
            "unsignalised junction": f"inside a junction with no signal{at}, where {movements} block each other",
            "spillback ring": f"in a ring of queues{at}, each of which fills the exit of the next: {movements}",
            "blocked road": f"at the head of the queue for {movements}{at_the_queue}, with no standing queue beyond it",
            "stopped vehicle": f"behind a vehicle that is making a scheduled stop, on {movements}{at}",
        }[self.kind]
        if self.kind == "blocked road":  # which may creep forward now and then
            since = f"Its first vehicle has stood since {self.began:.0f} s"
            return f"A lock that holds {self.vehicles} vehicle(s) lies {what}. {since}. {self.remedy}."
        return f"A lock that holds {self.vehicles} vehicle(s) began at {self.began:.0f} s {what}. {self.remedy}."


class Queue(NamedTuple):
    """The standing vehicles of one lane, or of one way through a junction."""

    road: int  # inside a junction, the one that they came from
    ahead: Sequence[int]  # the next roads of the first vehicle's route
    is_inside: bool
    first: float  # m along the lane to the first vehicle's front; inside a junction, negative to the next road
    last: float
    since: float  # s on the scenario's clock, when the first halted
    stuck: int
    lane: int = -1
    is_at_stop: bool = False  # one vehicle that is making a scheduled stop


def locks_in(snapshot: Snapshot, network: Network, *, standing_since: Floats, stuck: Bools) -> list[Lock]:
    """The causes that hold the ``stuck`` vehicles, the largest first. Both arrays are by vehicle of the snapshot."""
    import networkx as nx

    queues = list(_queues(snapshot, standing_since, stuck))
    jam = _Jam(network, queues)
    waits_for = nx.DiGraph()
    waits_for.add_nodes_from(range(len(queues)))
    waits_for.add_edges_from((index, other) for index in range(len(queues)) for other in jam.blockers_of(index))

    # Queues that wait for each other form a group. A cause is a group that waits for no other.
    groups = nx.condensation(waits_for)
    cause_of: dict[int, int] = {}
    held: Counter[int] = Counter()
    for group in reversed(list(nx.topological_sort(groups))):
        cause_of[group] = min((cause_of[ahead] for ahead in groups.successors(group)), default=group)
        held[cause_of[group]] += sum(queues[index].stuck for index in groups.nodes[group]["members"])
    causes = ((waits_for.subgraph(groups.nodes[cause]["members"]), count) for cause, count in held.items() if count)
    locks = (jam.lock_of(cause, began=closed_at(cause, queues), vehicles=count) for cause, count in causes)
    return sorted(locks, key=lambda lock: (-lock.vehicles, lock.began, lock.movements))


def closed_at(cause: "nx.DiGraph[int]", queues: Sequence[Queue]) -> float:
    """When some of these queues first stood waiting for each other. Others may have run into them much later."""
    import networkx as nx

    halts = sorted(queues[index].since for index in cause)
    for time in halts:
        if not nx.is_directed_acyclic_graph(cause.subgraph(index for index in cause if queues[index].since <= time)):
            return time
    return halts[-1]


def _queues(snapshot: Snapshot, standing_since: Floats, stuck: Bools) -> Iterator[Queue]:
    traffic, routes = snapshot.traffic, snapshot.routes
    leg = routes.first_leg[traffic.route] + traffic.leg - (traffic.lane < 0)
    is_standing = traffic.time - standing_since >= STANDING
    members: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for vehicle in np.flatnonzero(is_standing & ~traffic.at_stop).tolist():
        lane = int(traffic.lane[vehicle])
        roads_before_and_after = routes.road[leg[vehicle] : leg[vehicle] + 2].tolist()
        members[(lane,) if lane >= 0 else tuple(roads_before_and_after)].append(vehicle)
    stopped = [[vehicle] for vehicle in np.flatnonzero(is_standing & traffic.at_stop).tolist()]
    for vehicles in (*members.values(), *stopped):
        first = max(vehicles, key=traffic.position.__getitem__)
        road, *ahead = routes.road[leg[first] : routes.last_leg[traffic.route[first]] + 1].tolist()
        yield Queue(
            road=road,
            ahead=[each for each in ahead if each >= 0],
            is_inside=bool(traffic.lane[first] < 0),
            first=float(traffic.position[first]),
            last=float(traffic.position[vehicles].min()),
            since=float(standing_since[first]),
            stuck=int(stuck[vehicles].sum()),
            is_at_stop=bool(traffic.at_stop[first]),
            lane=int(traffic.lane[first]),
        )


def _stops_in_front(other: Queue, queue: Queue) -> bool:
    is_in_its_lane = other.lane == queue.lane and not queue.is_inside
    return other.is_at_stop and is_in_its_lane and 0 < other.first - queue.first <= LONGEST_REACH


class _Jam:
    """The standing queues on a network. They are known by their place in the list."""

    def __init__(self, network: Network, queues: Sequence[Queue]) -> None:
        self._network, self._queues = network, queues
        self._signal_at = {
            self._junction_after(movement.from_road): network.signals[movement.signal].id
            for movement in network.movements
            if movement.from_road >= 0
        }
        self._on_road: dict[int, list[int]] = defaultdict(list)
        self._at_junction: dict[str, list[int]] = defaultdict(list)
        for index, queue in enumerate(queues):
            if not queue.is_inside:
                self._on_road[queue.road].append(index)
            if self._room_ahead(queue) <= REACH and (queue.is_inside or not queue.is_at_stop):
                self._at_junction[self._junction_after(queue.road)].append(index)

    def _junction_after(self, road: int) -> str:
        return self._network.roads[road].junction

    def _room_ahead(self, queue: Queue) -> float:
        """Metres of its own road in front of it."""
        return 0.0 if queue.is_inside else self._network.roads[queue.road].length - queue.first

    def blockers_of(self, index: int) -> list[int]:
        """The likeliest first: a full exit, vehicles inside the junction, those that it gives way to, the next lane."""
        queue = self._queues[index]
        if queue.is_at_stop:
            return []
        if stopped := [other for other in self._on_road[queue.road] if _stops_in_front(self._queues[other], queue)]:
            return stopped
        if exit_queues := self._in_the_exit(queue, reach=REACH):
            return exit_queues
        near = self._at_junction[self._junction_after(queue.road)] if self._room_ahead(queue) <= REACH else []
        others = [other for other in near if other != index]
        if inside := [other for other in others if self._queues[other].is_inside]:
            return inside
        if exit_queues := self._in_the_exit(queue, reach=LONGEST_REACH if near else 0):
            return exit_queues
        if queue.is_inside:
            return [other for other in others if self._queues[other].road != queue.road]
        return [other for other in self._on_road[queue.road] if other != index and not self._queues[other].is_at_stop]

    def _in_the_exit(self, queue: Queue, *, reach: float) -> list[int]:
        """The queues that leave its first vehicle no room on its route."""
        room = self._room_ahead(queue)
        for road in queue.ahead:
            if found := [other for other in self._on_road[road] if room + self._queues[other].last <= reach]:
                return found
            room += self._network.roads[road].length
            if room > min(reach, REACH):
                break
            at_its_end = self._at_junction[self._junction_after(road)]
            if found := [other for other in at_its_end if self._queues[other].road == road]:
                return found
        return []

    def lock_of(self, members: Iterable[int], *, began: float, vehicles: int) -> Lock:
        queues = [self._queues[index] for index in members]
        junctions = {self._junction_after(queue.road) for queue in queues}
        signals = tuple(sorted({self._signal_at[each] for each in junctions if each in self._signal_at}))
        kind: Kind = "blocked road"
        if queues[0].is_at_stop:  # which waits for nobody, and so is a cause on its own
            kind = "stopped vehicle"
        elif len(junctions) > 1:
            kind = "spillback ring"
        elif len(queues) > 1 and any(queue.is_inside for queue in queues):
            kind = "signalised junction" if signals else "unsignalised junction"
        ways = ([self._network.roads[road].id for road in (queue.road, *queue.ahead[:1])] for queue in queues)
        streets = dict.fromkeys(self._network.roads[queue.road].name for queue in queues)
        return Lock(
            kind=kind,
            began=began,
            signals=signals,
            movements=tuple(sorted({" > ".join(way) for way in ways})),
            vehicles=vehicles,
            place=named_signals(signals, self._network.signal_names) if signals else " / ".join(filter(None, streets)),
            turns=tuple(sorted(set(map(self._turn_in_words, queues)))) if any(streets) else (),
        )

    def _turn_in_words(self, queue: Queue) -> str:
        street = self._network.roads[queue.road].name or f"road {self._network.roads[queue.road].id}"
        way = self._network.connections.get((queue.road, queue.ahead[0])) if queue.ahead else None
        if way is None or way.turn == "straight":
            return f"through traffic on {street}"
        return f"the U-turn on {street}" if way.turn == "u-turn" else f"the {way.turn} turn from {street}"
