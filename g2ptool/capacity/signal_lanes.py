"""What the lanes of a signalised junction can pass under given greens, by HCM chapters 19 and 31.

The greens may be those of one cycle, or all those of a run. Times are in seconds, and flows in vehicles per hour.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from g2ptool.capacity import saturation
from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.polygon import Polygon, Service, polygon_of, vehicles_served

START_UP = 2.0  # s of green that a queue loses, and wins back in the yellow
LANE_CHANGES = 3600 / 3.7  # the most flow in a lane at which drivers still change lanes
MOMENT = 0.01  # s
TRICKLE = 0.01  # vehicles an hour that stand in for none, so that an empty lane has the delay of a lone vehicle


class Green(NamedTuple):
    """An effective green. A stream's come in order, and the last may run past the end of the cycle."""

    start: float
    end: float
    is_protected: bool
    walk: float = math.inf  # for how much of it people cross


@dataclass(kw_only=True, eq=False)
class LaneSet:
    """The lanes of an approach that carry the same turns. Its figures change as they are worked out."""

    entry: Entry
    count: int
    flows: dict[Stream, float]
    """In all its lanes together."""
    base: float
    """The saturation flow of one lane in which nobody turns."""
    factors: dict[str, float]
    services: list[Service] = field(default_factory=list)
    saturation_flow: float = 0.0
    """Of one lane: on its protected green if it has one."""
    polygon: Polygon = field(default_factory=lambda: Polygon(0.0, [], 0.0))
    equivalents: dict[Stream, float] = field(default_factory=dict)
    """How many through vehicles each stream's counts as."""

    @property
    def flow(self) -> float:
        return sum(self.flows.values())

    @property
    def green(self) -> float:
        return sum(each.end - each.start for each in self.services)

    def share(self, stream: Stream) -> float:
        return self.flows[stream] / self.flow if self.flow else float(stream is host_of(list(self.flows)))


def host_of(streams: Sequence[Stream]) -> Stream:
    """The stream whose widths and heavy vehicles hold for a lane."""
    return min(streams, key=lambda each: ("through", "left", "right", "u-turn").index(each.side))


class SignalLanes:
    def __init__(self, site: Site, *, is_one_cycle: bool = True) -> None:
        self._site, self._joins = site, is_one_cycle
        self.lane_sets = {entry: list(_lane_sets(entry, site)) for entry in site.entries}
        self.cycle = 0.0
        self.platoon_ratios: dict[Stream, float] = {}
        """The rate of arrivals on green over their mean; 1 for any other stream."""
        self._greens: Mapping[Stream, Sequence[Green]] = {}

    def settle(self, greens: Mapping[Stream, Sequence[Green]], *, cycle: float, rounds: int = 4) -> None:
        """A permitted turn depends on the oncoming queue, and that on its own turns, so it takes a few rounds."""
        self._greens, self.cycle = greens, cycle
        every = [own for sets in self.lane_sets.values() for own in sets]
        are_shared = any(len(lanes.flows) > 1 for lanes in every)
        for _ in range(rounds if are_shared else 1):
            for lanes in sorted(every, key=lambda each: any(stream.turns_left for stream in each.flows)):
                self._serve(lanes)
            for sets in self.lane_sets.values():
                _spread(sets)

    def capacity(self, lanes: LaneSet) -> float:
        return 3600 * lanes.count * vehicles_served(lanes.services) / self.cycle

    def volume_to_capacity(self, entry: Entry, streams: Collection[Stream]) -> float:
        """Of the fullest lane that they use. It is infinite if one of them has traffic that never gets green there."""
        ratios = [0.0]
        for lanes in self.lane_sets[entry]:
            if taking := [each for each in streams if lanes.flows.get(each)]:
                capacity = self.capacity(lanes)
                is_served = capacity and all(self.moves_with_its_lane(each, lanes) for each in taking)
                ratios.append(lanes.flow / capacity if is_served else math.inf)
        return max(ratios)

    def share_on_green(self, lanes: LaneSet) -> float:
        return min(self.platoon_ratios.get(host_of(list(lanes.flows)), 1.0) * lanes.green / self.cycle, 1.0)

    def moves_with_its_lane(self, stream: Stream, lanes: LaneSet) -> bool:
        """Whether it has green at any time at which the lanes do, if they ever do."""
        own = self._greens.get(stream, ())
        return not lanes.services or any(any(self._during(own, each)) for each in lanes.services)

    def _serve(self, lanes: LaneSet) -> None:
        host = host_of(list(lanes.flows))
        greens = self._greens.get(host, ())
        lanes.services, lanes.equivalents = [], {each: saturation.turn_equivalent(each) for each in lanes.flows}
        flows_by_right: dict[bool, float] = {}
        for green in greens:
            services, flows_by_right[green.is_protected] = self._services_in(lanes, green, greens=len(greens))
            lanes.services += services
        if not lanes.services:
            return
        lanes.services = sorted([*lanes.services, *self._on_the_arrow_alone(lanes, greens)])
        lanes.saturation_flow = flows_by_right.get(True) or flows_by_right.get(False, 0.0)
        per_lane, on_green = max(lanes.flow, TRICKLE) / lanes.count / 3600, self.share_on_green(lanes)
        red = self.cycle - lanes.green
        # The manual's polygon has a turn's arrow and its permitted green in one piece.
        earlier = _gaps_before(lanes.services, self.cycle) if self._joins and len(flows_by_right) > 1 else None
        services = lanes.services
        if earlier:
            services = sorted(
                each._replace(start=each.start - gap, end=each.end - gap)
                for each, gap in zip(services, earlier, strict=True)
            )
        polygon = polygon_of(
            services,
            on_green=per_lane * on_green * self.cycle / lanes.green,
            on_red=per_lane * (1 - on_green) * self.cycle / red if red > 1e-6 else 0.0,
            cycle=self.cycle,
        )
        if earlier:
            cleared_at = {each.start: time for each, time in zip(services, polygon.cleared_at, strict=True)}
            pairs = zip(lanes.services, earlier, strict=True)
            polygon = polygon._replace(cleared_at=[cleared_at[each.start - gap] + gap for each, gap in pairs])
        lanes.polygon = polygon

    def _on_the_arrow_alone(self, lanes: LaneSet, greens: Sequence[Green]) -> Iterator[Service]:
        """In a shared lane, outside its ``greens``: left turns leave until a through vehicle heads the queue."""
        lefts = [each for each in lanes.flows if each.turns_left and lanes.flows[each]]
        share, per_second = sum(map(lanes.share, lefts)), lanes.base * saturation.FAR_SIDE_TURN / 3600
        for arrow in self._greens.get(lefts[0], ()) if lefts else ():
            if arrow.is_protected and not any(self._during(greens, arrow)):
                at_most = per_second * (arrow.end - arrow.start)
                in_a_row = at_most if share > 1 - 1e-6 else share * (1 - share**at_most) / (1 - share)
                lanes.factors["left turns on the arrow alone"] = in_a_row
                yield Service(arrow.start, arrow.end, in_a_row / (arrow.end - arrow.start))

    def _services_in(self, lanes: LaneSet, green: Green, *, greens: int) -> tuple[list[Service], float]:
        """With the saturation flow of one lane in that green."""
        equivalents = {stream: self._equivalent(lanes, stream, green, greens) for stream in lanes.flows}
        lanes.equivalents = dict(equivalents)
        lefts = [each for each in lanes.flows if each.turns_left and self._gives_way(lanes.entry, each, green)]
        if lanes.entry in self._site.opposites and any(lanes.share(each) for each in lefts):
            return self._with_permitted_turns(lanes, green, lefts, equivalents, cycle=self.cycle / greens)
        host = host_of(list(lanes.flows))
        if host.given_flow:  # it holds for any mix of turns, so none of them makes drivers leave a lane
            lanes.equivalents = dict.fromkeys(lanes.flows, saturation.turn_equivalent(host))
        flow = host.given_flow or _mixed(lanes, equivalents)
        return [Service(green.start, green.end, flow / 3600)], flow

    def _equivalent(self, lanes: LaneSet, stream: Stream, green: Green, greens: int) -> float:
        """Of a turn that meets no oncoming traffic."""
        equivalent, has_an_arrow = saturation.turn_equivalent(stream), green.is_protected and len(lanes.flows) == 1
        if stream.side == "through" or has_an_arrow or not (stream.people or stream.bicycles):
            return equivalent
        if stream.turns_left and (lanes.entry in self._site.opposites or green.is_protected):
            return equivalent
        factor = saturation.clear_of_people(
            stream, green=green.end - green.start, walk=green.walk, cycle=self.cycle / greens
        )
        lanes.factors["pedestrians and bicycles"] = factor
        return equivalent / factor

    def _gives_way(self, entry: Entry, stream: Stream, green: Green) -> bool:
        """Whether it is permitted in that green of its lane, and oncoming traffic has green at any time in it."""
        own, opposite = self._greens.get(stream, ()), self._site.opposites.get(entry)
        if not opposite or all(own[place].is_protected for place, _ in self._during(own, green)):
            return False
        oncoming = (self._greens.get(each, ()) for each in opposite.going("through", "right"))
        return any(any(self._during(greens, green)) for greens in oncoming)

    def _during(self, spans: Sequence[Green | Service], time: Green | Service) -> Iterator[tuple[int, float]]:
        """The places of those that overlap that time, each with the cycle that it must be shifted by, if any."""
        for shift in (-self.cycle, 0.0, self.cycle):
            place = bisect_right(spans, time.start - shift + 1e-6, key=attrgetter("end"))
            while place < len(spans) and spans[place].start + shift < time.end - 1e-6:
                yield place, shift
                place += 1

    def _oncoming_in(self, entry: Entry, green: Green) -> tuple[float, list[tuple[float, float]]]:
        """The oncoming flow, and from and to when in that green its queue leaves no gaps."""
        opposite = self._site.opposites[entry]
        streams = [each for each in opposite.going("through", "right") if each in self._greens]
        in_the_way = [each for each in streams if each.side == "through"] or streams
        carrying = [each for each in self.lane_sets[opposite] if not each.flows.keys().isdisjoint(in_the_way)]
        # A queue that stands behind an oncoming left turn is in nobody's way, while the lanes beside it clear.
        moving = [each for each in carrying if not any(stream.turns_left for stream in each.flows)]
        blocked = []
        for lanes in (each for each in moving or carrying if each.flow and each.polygon.cleared_at):
            for place, shift in self._during(lanes.services, green):
                service = lanes.services[place]
                cleared_at = min(lanes.polygon.cleared_at[place], service.end)
                blocked.append((max(service.start + shift, green.start), min(cleared_at + shift, green.end)))
        return sum(each.flow for each in streams), [(start, end) for start, end in blocked if end > start]

    def _with_permitted_turns(
        self, lanes: LaneSet, green: Green, lefts: Sequence[Stream], equivalents: dict[Stream, float], *, cycle: float
    ) -> tuple[list[Service], float]:
        """The green has three parts: before the first left turn comes, while that is blocked, and with gaps."""
        oncoming, blocked = self._oncoming_in(lanes.entry, green)
        length, left_share = green.end - green.start, sum(map(lanes.share, lefts))
        blocked_until = max((end for _, end in blocked), default=green.start)
        through_gaps = saturation.flow_through_gaps(oncoming)
        for_people = saturation.clear_of_people_after_a_queue(
            lefts[0], green=length, walk=green.walk, cycle=cycle, queue=blocked_until - green.start, oncoming=oncoming
        )
        in_gaps = host_of(list(lanes.flows)).ideal_flow / through_gaps / for_people
        is_shared = len(lefts) < len(lanes.flows)
        free = _before_the_first_left(lanes, lefts, green=length, cycle=cycle) if is_shared else 0.0
        behind_the_queue = math.inf
        if is_shared:
            queue = blocked_until - green.start - free
            behind_the_queue = _equivalent_against_one_lane(self._site.opposites[lanes.entry], queue=queue) / for_people

        def flow_at(time: float) -> float:
            is_blocked = any(start <= time < end for start, end in blocked)
            left = 1.0 if time < green.start + free else behind_the_queue if is_blocked else in_gaps
            return _mixed(lanes, equivalents | dict.fromkeys(lefts, left))

        moments = sorted({green.start, green.start + free, green.end, *(time for span in blocked for time in span)})
        services = [Service(start, end, flow_at((start + end) / 2) / 3600) for start, end in pairwise(moments)]
        mean_flow = 3600 * vehicles_served(services) / length
        if is_shared:  # the through traffic behind a blocked turn moves up, so its queue is served evenly
            services = [Service(green.start, green.end, mean_flow / 3600)]
            without_lefts = _mixed(lanes, equivalents | dict.fromkeys(lefts, 1.0))
            extra = lanes.base / max(mean_flow, 1.0) - lanes.base / without_lefts
            lanes.equivalents |= dict.fromkeys(lefts, 1 + extra / left_share)
        else:
            lanes.equivalents |= dict.fromkeys(lefts, in_gaps)
        just_after = green._replace(start=green.end, end=green.end + MOMENT)
        goes_on = any(self._during(self._greens[lefts[0]], just_after))
        sneakers = 1 + left_share if is_shared else saturation.SNEAKERS
        services[-1] = services[-1]._replace(sneakers=0.0 if goes_on and not is_shared else sneakers)
        lanes.factors |= {
            "oncoming flow": oncoming,
            "permitted flow through gaps": through_gaps,
            "permitted green": length,
            "green blocked by the oncoming queue": blocked_until - green.start,
            "left turns against pedestrians": for_people,
            "sneakers": services[-1].sneakers,
        }
        if is_shared:
            lanes.factors["green before the first left turn"] = free
        return services, mean_flow if is_shared else lanes.base / in_gaps


def _gaps_before(services: Sequence[Service], cycle: float) -> list[float]:
    """By how much each must come earlier for all to follow each other, from the end of the longest red on."""
    reds = [
        (each.start - before.end + 1e-9) % cycle
        for before, each in zip([services[-1], *services], services, strict=False)
    ]
    first = reds.index(max(reds))
    gaps, total = [0.0] * len(services), 0.0
    for place in range(first + 1, first + len(services)):
        total += reds[place % len(services)]
        gaps[place % len(services)] = total - (cycle if place >= len(services) else 0.0)
    return gaps


def _mixed(lanes: LaneSet, equivalents: Mapping[Stream, float]) -> float:
    """The saturation flow of one lane."""
    return lanes.base / sum(share * equivalents[each] for each in lanes.flows if (share := lanes.share(each)))


def _before_the_first_left(lanes: LaneSet, lefts: Sequence[Stream], *, green: float, cycle: float) -> float:
    per_cycle, share = sum(lanes.flows[each] for each in lefts) * cycle / 3600, sum(map(lanes.share, lefts))
    factor, power = (0.860, 0.629) if lanes.entry.lane_count == 1 else (0.882, 0.717)
    by_regression = green * math.exp(-factor * per_cycle**power)
    at_most = (1 - share) / (0.5 * share) * (1 - max(1 - share, 0.0) ** (0.5 * green))
    return max(min(by_regression, at_most) - START_UP, 0.0)


def _equivalent_against_one_lane(opposite: Entry, *, queue: float) -> float:
    """While that queue leaves for so many seconds, its own left turns make gaps. Infinite against any other."""
    total = sum(each.flow for each in opposite.streams if set(each.lanes) & opposite.lanes_for("through"))
    left_share = min(opposite.flow("u-turn", "left") / total, 1.0) if total else 0.0
    if len(through := opposite.lanes_for("through")) != 1 or not through & opposite.lanes_for("left") or not left_share:
        return math.inf
    return max((1 - (1 - left_share) ** (0.278 * max(queue, 0.0))) / left_share, 1.0)


def _lane_sets(entry: Entry, site: Site) -> Iterator[LaneSet]:
    """With each stream spread evenly. A turn in a slip lane that the signal does not stop is left out."""
    streams_in: dict[int, list[Stream]] = defaultdict(list)
    for stream in (each for each in entry.streams if not bypasses_the_signal(each)):
        for lane in stream.lanes:
            streams_in[lane].append(stream)
    alike: dict[tuple[Stream, ...], int] = defaultdict(int)
    for lane in sorted(streams_in):
        host = host_of(streams_in[lane])
        alike[tuple(each for each in streams_in[lane] if each.flow or each is host)] += 1
    for streams, count in alike.items():
        host = host_of(streams)
        factors = saturation.factors_of(
            host, grade=entry.grade, is_downtown=site.is_downtown, is_shared=len(streams) > 1
        )
        flows = {each: each.flow * count / len(each.lanes) for each in streams}
        base = host.given_flow * saturation.turn_equivalent(host) if host.given_flow else math.prod(factors.values())
        factors = {"given saturation flow": host.given_flow} if host.given_flow else factors
        yield LaneSet(entry=entry, count=count, flows=flows, base=base, factors=factors)


def bypasses_the_signal(stream: Stream) -> bool:
    return stream.slip in ("yield", "free", "stop")


def _spread(sets: Sequence[LaneSet]) -> None:
    """Drivers with a choice take the lane that is least full. The busier the approach, the less they mind a turn."""
    choosing = [each for each in sets[0].entry.streams if sum(each in own.flows for own in sets) > 1] if sets else []
    if not choosing:
        return
    per_lane = sum(own.flow for own in sets) / sum(own.count for own in sets)
    changes_lanes = max(1 - (2 * per_lane / LANE_CHANGES - 1) ** 2, 0.0)

    def load_of_one(lanes: LaneSet, stream: Stream) -> float:
        equivalent = 1 + changes_lanes * (lanes.equivalents.get(stream, 1.0) - 1)
        return equivalent / lanes.base / lanes.count

    for stream in choosing * (1 if len(choosing) == 1 else 5):
        options = [own for own in sets if stream in own.flows]
        others = {
            own: sum(flow * load_of_one(own, each) for each, flow in own.flows.items() if each is not stream)
            for own in options
        }
        while True:
            room = sum(1 / load_of_one(own, stream) for own in options)
            level = (stream.flow + sum(others[own] / load_of_one(own, stream) for own in options)) / room
            if others[fullest := max(options, key=others.__getitem__)] <= level + 1e-12:
                break
            options.remove(fullest)
        for own in others:
            own.flows[stream] = max(level - others[own], 0.0) / load_of_one(own, stream) if own in options else 0.0
