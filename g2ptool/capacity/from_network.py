"""A network's junctions and signals, as the capacity analysis takes them. Roads go by their index."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile

from g2ptool.capacity.area import Area, Clearance, SignalControl, WalkTimes
from g2ptool.capacity.from_movements import oncoming_road
from g2ptool.capacity.from_synchro import CURB_TO_STOP_LINE, Counted
from g2ptool.capacity.inputs import Entry, Side, Sign, Site, Stream, Upstream, side_of
from g2ptool.capacity.ring_times import clearances_of
from g2ptool.converters.to_map import Drawing
from g2ptool.model.geometry import heading
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW, Approach, Junction, LaneGroup, TurningMovement
from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, YELLOW
from g2ptool.model.network import Movement, Network
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.model.plans.timing import CannotRetime
from g2ptool.model.volumes import Turn, angle_between, approach_heading

SAME_LEG = 35.0  # degrees between a road in and a road out
LONGEST_GREEN = 180.0  # s, for an actuated step that may rest for ever
MOST_ROADS = 50  # back to the signal before
NO_TRAFFIC = Counted(0.0, 1.0, 0.0)

Flows = Mapping[tuple[int, int], Counted]
"""By the road into a junction and the road out of it. At a roundabout, those are the roads that join the circle."""


def area_of_network(
    network: Network,
    junctions: Sequence[Junction],
    drawing: Drawing,
    flows: Flows,
    plans: Mapping[str, SignalPlan],
    *,
    begin: float,
) -> Area:
    """``plans`` go by signal id. ``begin`` is that of the run, which some offsets count from."""
    reading = _Reading(network, drawing, flows, plans)
    sites = [reading.site(junction) for junction in junctions if junction.approaches]
    sites_of = defaultdict(list)
    for site in (each for each in sites if each.signal):
        sites_of[site.signal].append(site)
    controls = [
        reading.control(signal, own, begin=begin) for signal, own in sites_of.items() if signal and plans[signal]
    ]
    return Area(sites=sites, controllers=controls)


class _Reading:
    def __init__(self, network: Network, drawing: Drawing, flows: Flows, plans: Mapping[str, SignalPlan]) -> None:
        self._network, self._drawing, self._flows, self._plans = network, drawing, flows, plans
        self._under_lights: dict[tuple[int, int], list[Movement]] = defaultdict(list)
        for movement in (each for each in network.movements if not each.inside):
            self._under_lights[movement.from_road, movement.to_road].append(movement)
        self._signalised = {network.roads[road].junction for road, _ in self._under_lights if road >= 0}
        self._coming_from: dict[int, list[int]] = defaultdict(list)
        for road, to_road in network.connections:
            self._coming_from[to_road].append(road)
        self._signal_index = {signal.id: index for index, signal in enumerate(network.signals)}
        self._lights: dict[Stream, list[int]] = {}
        self._into: dict[str, list[int]] = defaultdict(list)
        for index, each in enumerate(network.roads):
            self._into[each.junction].append(index)
        self._circle_of = {road: ring for ring in network.roundabouts for road in ring}
        self._exits_of: dict[int, list[int]] = defaultdict(list)
        for road, to_road in flows:
            self._exits_of[road].append(to_road)

    def _heading(self, road: int, *, at_its_end: bool) -> float:
        """In the mirror image, where traffic keeps left."""
        line = self._drawing.roads[road]
        degrees = heading(*(line[-2:] if at_its_end else line[:2]))
        return -degrees % 360 if self._network.left_hand else degrees

    def _leg(self, to_road: int) -> str:
        """A road out has the name of the road in beside it, if there is one."""
        back = (self._heading(to_road, at_its_end=False) + 180) % 360
        beside = {
            road: abs(angle_between(back, self._heading(road, at_its_end=True))) for road in self._beside(to_road)
        }
        nearest = min(beside, key=beside.__getitem__, default=to_road)
        return self._network.roads[nearest if beside.get(nearest, 0.0) < SAME_LEG else to_road].id

    def _beside(self, to_road: int) -> set[int]:
        """The roads into the junction that this one leaves."""
        nodes = {self._network.roads[road].junction for road in self._coming_from[to_road]}
        return {road for node in nodes for road in self._into[node] if road not in self._circle_of}

    def site(self, junction: Junction) -> Site:
        roads = [self._network.road_index[each.road] for each in junction.approaches]
        at_its_node = self._into[self._network.roads[roads[0]].junction]
        ring = next((self._circle_of[road] for road in at_its_node if road in self._circle_of), ())
        exits = {to_road for road in roads for to_road in self._exits_of[road]} if ring else set()
        return Site(
            id=junction.id,
            name=junction.name,
            control=junction.control,
            signal=junction.signal,
            entries=tuple(self._entry(junction, approach) for approach in junction.approaches),
            circulating_lanes=max((self._car_lanes(road) for road in ring), default=1),
            exit_headings=tuple(
                (self._leg(road), (self._heading(road, at_its_end=False) + 180) % 360)
                for road in exits
                if self._leg(road) not in {each.road for each in junction.approaches}
            ),
        )

    def _car_lanes(self, road: int) -> int:
        return max(sum(self._network.lanes[lane].cars for lane in self._network.roads[road].lanes), 1)

    def _entry(self, junction: Junction, approach: Approach) -> Entry:
        network, road = self._network, self._network.road_index[approach.road]
        from_the_median = [network.lanes[lane].id for lane in reversed(network.roads[road].lanes)]
        movements = [(group, each) for group in approach.lane_groups for each in group.movements]
        if junction.control == "roundabout":
            streams = list(
                self._round_the_circle(
                    road, sorted({from_the_median.index(lane) for _, each in movements for lane in each.lanes})
                )
            )
        else:
            streams = [self._stream(junction, road, group, each, from_the_median) for group, each in movements]
        ways = [network.connections[road, network.road_index[each.to_road]] for _, each in movements]
        oncoming = None
        if junction.signal:
            oncoming = oncoming_road(
                network,
                road,
                signal=self._signal_index[junction.signal],
                states=[step.state for step in self._plans[junction.signal]],
            )
        true_heading = heading(*self._drawing.roads[road][-2:])
        return Entry(
            name=approach.direction or approach_heading(true_heading),
            heading=self._heading(road, at_its_end=True),
            leg=approach.road,
            opposite="" if oncoming is None else network.roads[oncoming].id,
            street=approach.street,
            streams=tuple(streams),
            speed=approach.speed,
            grade=approach.grade,
            length=approach.length if self._coming_from[road] else None,
            sign=self._sign(junction, approach, road),
            upstream=self._upstream(road),
            crossing_distance=max(
                (way.length for way in ways if way.turn == "straight"), default=max(way.length for way in ways)
            )
            or CURB_TO_STOP_LINE,
        )

    def _sign(self, junction: Junction, approach: Approach, road: int) -> Sign:
        """A major road's left turn gives way too, so an approach is free if any of its traffic has priority."""
        movements = [each for group in approach.lane_groups for each in group.movements]
        if junction.signal or any(each.has_priority for each in movements):
            return "free"
        signs = {self._network.connections[road, self._network.road_index[each.to_road]].sign for each in movements}
        return "yield" if signs == {"yield"} else "stop"

    def _stream(
        self, junction: Junction, road: int, group: LaneGroup, movement: TurningMovement, from_the_median: Sequence[str]
    ) -> Stream:
        network, to_road = self._network, self._network.road_index[movement.to_road]
        own = [
            link
            for each in self._under_lights[road, to_road]
            for link in each.links
            if network.lanes[link.from_lane].id in movement.lanes
        ]
        is_for_cars = any(network.lanes[link.from_lane].cars for link in own)
        has_the_traffic = is_for_cars or len(self._under_lights[road, to_road]) < 2  # a bus lane's share is not known
        traffic = self._flows.get((road, to_road), NO_TRAFFIC) if has_the_traffic else NO_TRAFFIC
        lights = [link.light for link in own]
        states = _states_of(self._plans[junction.signal]) if junction.signal else {}

        def phases_showing(letters: str) -> tuple[int, ...]:
            return tuple(number for number, state in states.items() if any(state[light] in letters for light in lights))

        side = side_of(movement.turn, is_left_hand=network.left_hand)
        protected, permitted = phases_showing(PROTECTED), phases_showing(PERMITTED)
        if side == "through":  # whatever it gives way to, the method has no gaps for it
            protected, permitted = tuple(sorted({*protected, *permitted})), ()
        stream = Stream(
            turn=movement.turn,
            side=side,
            lanes=tuple(sorted(map(from_the_median.index, movement.lanes))),
            volume=traffic.volume,
            peak_hour_factor=traffic.peak_hour_factor,
            heavy_share=traffic.heavy_share,
            storage=movement.bay_length,
            receiving_lanes=self._car_lanes(to_road),
            exit=self._leg(to_road),
            to_road=movement.to_road,
            protected=protected + permitted if side == "right" else protected,
            permitted=() if side == "right" else permitted,
            width=group.width,
            ideal_flow=group.ideal_flow or IDEAL_SATURATION_FLOW,
            given_flow=group.given_flow and group.given_flow / len(group.lanes),
        )
        self._lights[stream] = lights
        return stream

    def _round_the_circle(self, road: int, lanes: Sequence[int]) -> Iterator[Stream]:
        """With two lanes, left turns take the inner one, and right turns the outer."""
        for to_road in self._exits_of[road]:
            angle = angle_between(self._heading(road, at_its_end=True), self._heading(to_road, at_its_end=False))
            is_back = self._leg(to_road) == self._network.roads[road].id
            side: Side = "u-turn" if is_back else "through" if abs(angle) < 45 else "left" if angle < 0 else "right"
            mirrored: dict[str, Turn] = {"left": "right", "right": "left"} if self._network.left_hand else {}
            own = {"through": lanes, "right": lanes[-1:]}.get(side, lanes[:1])
            volume, peak_hour_factor, heavy_share = self._flows[road, to_road]
            yield Stream(
                turn=mirrored.get(side, side),
                side=side,
                lanes=tuple(own),
                volume=volume,
                peak_hour_factor=peak_hour_factor,
                heavy_share=heavy_share,
                exit=self._leg(to_road),
            )

    def _upstream(self, road: int) -> Upstream | None:
        """Back along the road, for as long as it has priority."""
        network, seconds, metres = self._network, 0.0, 0.0
        for _ in range(MOST_ROADS):
            own = network.roads[road]
            seconds, metres = seconds + own.centre_length / max(own.speed, 1.0), metres + own.centre_length
            before = self._coming_from[road]
            if before and (node := network.roads[before[0]].junction) in self._signalised:
                return Upstream(node, self._leg(road), seconds, metres)
            ways = ((each, network.connections[each, road]) for each in before)
            if not (straight_on := [each for each, way in ways if way.turn == "straight" and way.sign is None]):
                return None
            road = straight_on[0]
        return None

    def control(self, signal: str, sites: Sequence[Site], *, begin: float) -> SignalControl:
        plan = self._plans[signal]
        if isinstance(plan, RingPlan):
            return SignalControl(
                id=signal,
                sites=sites,
                plan=plan,
                first_barrier=plan.on_the_clock(plan.offset.in_run(begin=begin) - plan.offset.seconds),
                clearances=list(clearances_of(plan, sites)),
                walks=list(_walks_in_rings(plan, sites[0])),
            )
        assert isinstance(plan, StagePlan)
        steps = _StageSteps(plan)
        endings = (
            Clearance(site, entry, stream, *ending)
            for site in sites
            for entry in site.entries
            for stream in entry.streams
            for ending in steps.endings_of(self._lights[stream][0])
        )
        return SignalControl(
            id=signal,
            sites=sites,
            plan=_as_one_ring(plan),
            has_numbered_phases=False,
            first_barrier=-plan.position_at(0.0, begin=begin) % plan.cycle,
            clearances=list(endings),
            walks=list(steps.walks(sites[0])),
        )


def _states_of(plan: SignalPlan) -> dict[int, str]:
    """By the numbers of the phases that the analysis knows."""
    if isinstance(plan, RingPlan):
        return {phase.number: phase.state for phase in plan.in_use}
    return {number: step.state for number, step in enumerate(plan.fixed_steps, start=1)} if plan else {}


def _as_one_ring(plan: StagePlan) -> RingPlan:
    """A coordinated plan runs its usual greens."""

    def phase(number: int, step: Step) -> RingPhase:
        written = next((each for each in plan.steps if each.state == step.state and each.has_range), None)
        if plan.kind != Kind.ACTUATED or written is None:
            return RingPhase(number, step.state, step.duration, step.duration, 0.0, 0.0, recall="maximum")
        shortest = written.duration if written.shortest is None else written.shortest
        longest = min(written.longest or LONGEST_GREEN, LONGEST_GREEN)
        return RingPhase(number, step.state, shortest, max(longest, shortest), 0.0, 0.0, recall="minimum")

    phases = tuple(phase(*each) for each in enumerate(plan.fixed_steps, start=1))
    kind = Kind.ACTUATED if plan.kind == Kind.ACTUATED else Kind.FIXED
    return RingPlan(kind=kind, phases=phases, order=((tuple(each.number for each in phases),),), main_phases=(1,))


def _walks_in_rings(plan: RingPlan, site: Site) -> Iterator[WalkTimes]:
    for phase in (each for each in plan.in_use if each.pedestrians.lights and plan.paths.by_light):
        people = phase.pedestrians
        metres = max(plan.paths.by_light[light].length for light in people.lights)
        yield WalkTimes(site, phase.number, metres, people.walk, people.clearance + phase.yellow + phase.all_red)


class _StageSteps:
    """The times that one cycle of a plan's steps shows."""

    def __init__(self, plan: StagePlan) -> None:
        self._plan, self._steps = plan, plan.fixed_steps
        self._stages: dict[str, int] = {}
        with suppress(CannotRetime):
            self._stages = {state: number for number, state in plan.phase_states.items()}

    def endings_of(self, light: int) -> Iterator[tuple[int | None, float, float]]:
        """The timing sheet's stage, the yellow, and the red until a conflicting light turns green."""
        steps, foes = self._steps, self._plan.paths.foes(light)
        for place in self._last_greens(light):
            following = [steps[(place + later) % len(steps)] for later in range(1, len(steps))]
            waiting = [foe for foe in foes if steps[place].state[foe] not in GREEN]
            yellow = red = 0.0
            for step in following:
                if step.state[light] in GREEN or any(step.state[foe] in GREEN for foe in waiting):
                    break
                if step.state[light] in YELLOW:
                    yellow += step.duration
                else:
                    red += step.duration
            yield self._stage_at(place), yellow, red

    def _last_greens(self, light: int) -> list[int]:
        is_green = [step.state[light] in GREEN for step in self._steps]
        return [place for place, green in enumerate(is_green) if green and not is_green[(place + 1) % len(is_green)]]

    def _stage_at(self, place: int) -> int | None:
        earlier = (self._steps[place - back].state for back in range(len(self._steps)))
        return next((self._stages[state] for state in earlier if state in self._stages), None)

    def walks(self, site: Site) -> Iterator[WalkTimes]:
        for light in sorted(self._plan.paths.lights("crossing")):
            for place, (stage, _, clearance) in zip(self._last_greens(light), self.endings_of(light), strict=True):
                metres = self._plan.paths.by_light[light].length
                yield WalkTimes(site, stage, metres, self._green_until(place, light), clearance)

    def _green_until(self, place: int, light: int) -> float:
        earlier = (self._steps[place - back] for back in range(len(self._steps)))
        return sum(step.duration for step in takewhile(lambda step: step.state[light] in GREEN, earlier))
