"""A Synchro file's junctions and controllers, as the capacity analysis takes them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from g2ptool.capacity.area import Area, SignalControl, WalkTimes
from g2ptool.capacity.inputs import Entry, Site, Stream, Upstream, side_of
from g2ptool.capacity.ring_times import clearances_of
from g2ptool.formats.utdf.lanes import FULL_LENGTH, ApproachLane, driving_side_of, lanes_of, with_phases
from g2ptool.formats.utdf.layout import FREE, SynchroLayout, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.model.geometry import heading
from g2ptool.model.junctions import USUAL_LANE_WIDTH, Control
from g2ptool.model.volumes import HEADINGS, angle_between

STORAGE_IN_A_TWO_WAY_LANE = 2  # vehicles that turn left in two stages
CURB_TO_STOP_LINE = 5.0  # m from a stop line to the road that it crosses, with the crossing between
MOST_BENDS = 50


class Counted(NamedTuple):
    """A movement's traffic, where that is not the file's."""

    volume: float | None
    peak_hour_factor: float
    heavy_share: float


def area_of_synchro(
    layout: SynchroLayout,
    controllers: Sequence[SynchroController],
    *,
    counted: Mapping[SynchroMovement, Counted] | None = None,
    is_left_hand: bool | None = None,
) -> Area:
    """By default, the file's phases tell the driving side."""
    notes = []
    if is_left_hand is None:
        is_left_hand, evidence = driving_side_of(layout.groups.values())
        if is_left_hand:
            notes.append(f"Traffic keeps to the left, judging by {evidence}. If that is wrong, give --driving-side.")
    reading = _Reading(layout, controllers, counted or {}, is_left_hand=is_left_hand)
    sites = {node: site for node in layout.groups if (site := reading.site(node))}
    controls = []
    for controller in controllers:
        own = [sites[node] for node in controller.nodes if node in sites and reading.controller_at[node] is controller]
        if own := [site for site in own if site.control == "signal"]:
            controls.append(_control(controller, own))
    if reading.without_a_lane:
        notes.append(f"These have traffic but no lane, so they use the next one: {', '.join(reading.without_a_lane)}.")
    return Area(sites=list(sites.values()), controllers=controls, units=layout.units, notes=notes)


def _control(controller: SynchroController, sites: Sequence[Site]) -> SignalControl:
    plan = controller.plan
    return SignalControl(
        id=str(controller.number),
        sites=sites,
        plan=plan,
        first_barrier=plan.on_the_clock(0.0),
        calls=controller.calls,
        min_splits=controller.rules.min_splits,
        clearances=list(clearances_of(plan, sites)),
        walks=list(_walks(controller, sites[0])) if len(sites) == 1 else [],
    )


def _walks(controller: SynchroController, site: Site) -> Iterator[WalkTimes]:
    """People walk beside their phase's through traffic, across the leg on its kerb side."""
    widths = {entry.leg: entry.leg_width for entry in site.entries}
    for phase in (each for each in controller.plan.in_use if each.pedestrians.walk):
        beside = (
            entry
            for entry in site.entries
            if any(phase.number in each.protected + each.permitted for each in entry.going("through"))
        )
        crossed = [width for entry in beside for each in entry.going("right") if (width := widths.get(each.exit))]
        if crossed:
            people = phase.pedestrians
            yield WalkTimes(
                site, phase.number, max(crossed), people.walk, people.clearance + phase.yellow + phase.all_red
            )


class _Reading:
    def __init__(
        self,
        layout: SynchroLayout,
        controllers: Sequence[SynchroController],
        counted: Mapping[SynchroMovement, Counted],
        *,
        is_left_hand: bool,
    ) -> None:
        self._layout, self._counted, self._is_left_hand = layout, counted, is_left_hand
        self.controller_at = {node: each for each in reversed(controllers) for node in each.nodes}
        self.without_a_lane: list[str] = []
        self._widths: dict[int, dict[int, float]] = {}

    def site(self, node: int) -> Site | None:
        """None for the edge of the model, a bend, or a junction at which nobody stops."""
        approaches: dict[int, list[SynchroMovement]] = defaultdict(list)
        for movement in self._layout.groups[node]:
            approaches[movement.origin].append(movement)
        entries = [entry for movements in approaches.values() if (entry := self._entry(movements))]
        if not entries or not (control := self._control(node, entries)):
            return None
        circle = self._layout.nodes[node].circle if node in self._layout.nodes else None
        exits = {each.destination for each in self._layout.groups[node]} - {int(entry.leg) for entry in entries}
        return Site(
            id=str(node),
            name=" / ".join(dict.fromkeys(entry.street for entry in entries if entry.street)),
            control=control,
            signal=str(self.controller_at[node].number) if control == "signal" and node in self.controller_at else None,
            entries=tuple(entries),
            is_downtown=any(each.is_downtown for each in self._layout.groups[node]),
            circulating_lanes=circle.lanes if circle else 1,
            exit_headings=tuple((str(leg), self._heading_from(leg, node)) for leg in exits if circle),
        )

    def _control(self, node: int, entries: Sequence[Entry]) -> Control | None:
        usual = "signal" if node in self.controller_at else "unsignalised"  # in a file with no [Nodes]
        kind = self._layout.nodes[node].kind if node in self._layout.nodes else usual
        if kind in ("signal", "roundabout"):
            return "signal" if kind == "signal" else "roundabout"
        signs = {entry.sign for entry in entries}
        if kind != "unsignalised" or signs == {"free"}:
            return None
        return "all-way stop" if signs == {"stop"} else "stop" if "stop" in signs else "yield"

    def _mirrored(self, degrees: float) -> float:
        return -degrees % 360 if self._is_left_hand else degrees

    def _heading_from(self, leg: int, node: int) -> float:
        nodes = self._layout.nodes
        return self._mirrored(heading(nodes[leg].at, nodes[node].at)) if leg in nodes else 0.0

    def _entry(self, movements: Sequence[SynchroMovement]) -> Entry | None:
        first = movements[0]
        with_traffic = [each._replace(volume=self._traffic(each).volume) for each in movements]
        lanes = lanes_of(
            with_traffic,
            is_left_hand=self._is_left_hand,
            on_guess=lambda each: self.without_a_lane.append(f"{each.name} at {each.node}"),
        )
        streams = [
            self._stream(own, each, with_traffic, lanes) for own, each in zip(movements, with_traffic, strict=True)
        ]
        if not (streams := [each for each in streams if each.lanes]):
            return None
        link, node = self._layout.links.get((first.origin, first.node)), self._layout.nodes.get(first.node)
        by_its_name = self._mirrored(HEADINGS[first.approach])
        origin = self._layout.nodes.get(first.origin)
        return Entry(
            name=first.approach,
            heading=self._heading_from(first.origin, first.node) if node and node.circle else by_its_name,
            leg=str(first.origin),
            street=link.name if link else "",
            streams=tuple(streams),
            speed=link.speed if link else first.speed,
            grade=link.grade if link else 0.0,
            length=link.length if link and origin and origin.kind not in ("external", "bend") else None,
            sign=first.sign,
            median_storage=STORAGE_IN_A_TWO_WAY_LANE if link and link.has_a_two_way_lane else 0,
            upstream=self._upstream(first.origin, first.node),
            crossing_distance=self._crossing_distance(first),
            leg_width=self._widths_at(first.node).get(first.origin),
        )

    def _traffic(self, movement: SynchroMovement) -> Counted:
        return self._counted.get(movement) or Counted(
            movement.volume, movement.peak_hour_factor or 1.0, movement.heavy_share
        )

    def _stream(
        self,
        stated: SynchroMovement,
        movement: SynchroMovement,
        approach: Sequence[SynchroMovement],
        lanes: Sequence[ApproachLane],
    ) -> Stream:
        own = [place for place, lane in enumerate(lanes) if movement in lane.groups]
        host = lanes[own[0]].groups[0] if own and not movement.lanes else movement
        controller = self.controller_at.get(movement.node)
        timed = with_phases(movement, approach, controller.plan) if controller else movement
        bays = [lanes[place].length for place in own if lanes[place].length != FULL_LENGTH]
        has_a_bay = len(bays) == len(own) if movement.turn == "through" else bool(bays)
        side, traffic = side_of(movement.turn, is_left_hand=self._is_left_hand), self._traffic(stated)
        stop_line = [each for each in host.detectors or () if each.setback < 1 and each.extends]
        return Stream(
            turn=movement.turn,
            side=side,
            lanes=tuple(own),
            volume=traffic.volume,
            peak_hour_factor=traffic.peak_hour_factor,
            heavy_share=traffic.heavy_share,
            storage=max(bays) if has_a_bay and bays else None,
            slip="free" if FREE in timed.phases else movement.channel if side == "right" else "none",
            people=movement.people,
            bicycles=movement.bicycles,
            receiving_lanes=self._lanes_into(movement.node).get(movement.destination, 1),
            exit=str(movement.destination),
            protected=tuple(each for each in timed.protected if each != FREE),
            permitted=tuple(each for each in timed.permitted if each != FREE),
            lost_time_adjustment=host.lost_time_adjustment,
            detector_length=max((each.length for each in stop_line), default=Stream.detector_length),
            width=host.width,
            ideal_flow=host.ideal_flow,
            given_flow=host.given_flow and host.given_flow / max(host.lanes, 1),
            parking_manoeuvres=host.parking_manoeuvres,
            bus_stops=host.bus_stops,
        )

    def _lanes_into(self, node: int) -> dict[int, int]:
        """By leg: as many as the widest movement into it has."""
        lanes: dict[int, int] = defaultdict(int)
        for movement in self._layout.groups[node]:
            lanes[movement.destination] = max(lanes[movement.destination], movement.lanes, 1)
        return lanes

    def _widths_at(self, node: int) -> dict[int, float]:
        """By leg, from kerb to kerb. It counts the lanes, and no median or parking."""
        if node not in self._widths:
            widths = {leg: lanes * USUAL_LANE_WIDTH for leg, lanes in self._lanes_into(node).items()}
            for movement in self._layout.groups[node]:
                widths[movement.origin] = widths.get(movement.origin, 0.0) + movement.lanes * movement.width
            self._widths[node] = widths
        return self._widths[node]

    def _crossing_distance(self, movement: SynchroMovement) -> float:
        own, widths = HEADINGS[movement.approach], self._widths_at(movement.node)
        others = self._layout.groups[movement.node]
        across = {each.origin for each in others if 0 < abs(angle_between(own, HEADINGS[each.approach])) < 180}
        across |= {
            each.destination
            for each in others
            if each.origin == movement.origin and each.turn not in ("through", "u-turn")
        }
        return CURB_TO_STOP_LINE + max((widths[leg] for leg in across), default=0.0)

    def _upstream(self, origin: int, node: int) -> Upstream | None:
        """Back along the road, past bends and side streets with signs."""
        seconds = metres = 0.0
        for _ in range(MOST_BENDS):
            if not ((link := self._layout.links.get((origin, node))) and link.length):
                return None
            seconds, metres = seconds + link.length / link.speed, metres + link.length
            kind = self._layout.nodes[origin].kind
            if kind == "signal":
                return Upstream(str(origin), str(node), seconds, metres)
            straight_on = (each for each in self._layout.groups.get(origin, ()) if each.destination == node)
            before = [each.origin for each in straight_on if each.turn == "through" and each.sign == "free"]
            if kind == "bend":
                before = [start for start in self._origins[origin] if start != node]
            if kind not in ("bend", "unsignalised") or not before:
                return None
            origin, node = before[0], origin
        return None

    @cached_property
    def _origins(self) -> dict[int, list[int]]:
        origins = defaultdict(list)
        for origin, node in self._layout.links:
            origins[node].append(origin)
        return origins
