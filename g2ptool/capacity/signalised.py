"""Signalised junctions, by HCM chapter 19: each lane group's delay and queue under one controller's plan.

Times are in seconds, and flows in vehicles per hour.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.phase_durations import Actuation, Durations, Schedule, at_their_maximums, greens_of, laid_out
from g2ptool.capacity.results import GroupResult, LaneResult, overflow_term
from g2ptool.capacity.signal_lanes import LaneSet, SignalLanes, bypasses_the_signal, host_of
from g2ptool.model.plans.phases import USUAL_EXTENSION
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.units import MILE_PER_HOUR

MOST_ROUNDS, SETTLED = 25, 0.1
PRETIMED = 0.5  # the incremental delay factor k
NORMAL_95 = 1.64
NO_GREEN = "no phase serves it"
APART = "its turns share a lane but no green, so each would block the other"
BYPASSES = "it turns in a slip lane, for which the method for signals has no delay"


class SignalAnalysis:
    """``sites`` are the junctions that the controller runs, and ``calls`` the people per hour for each phase."""

    def __init__(self, sites: Sequence[Site], plan: RingPlan, *, calls: Mapping[int, float]) -> None:
        self.plan, self.lanes = plan, {site: SignalLanes(site) for site in sites}
        self.lane_sets = [own for lanes in self.lanes.values() for sets in lanes.lane_sets.values() for own in sets]
        self._actuation = Actuation(plan, self.lane_sets, calls)
        self._needs = at_their_maximums(plan)
        self.schedule = laid_out(plan, self._needs)
        self.filtering: dict[Entry, float] = {}
        """The manual's I, for an approach whose traffic a signal before it evens out."""

    def settle(self) -> None:
        """An actuated phase lasts as long as its queue, which grows with the cycle, so it takes some rounds."""
        for _ in range(MOST_ROUNDS if self.plan.kind != Kind.FIXED else 0):
            self._show(self.schedule, rounds=1)
            needs = self._actuation.needs(self.schedule)
            has_settled = all(abs(needs[number] - self._needs[number]) < SETTLED for number in needs)
            if not any(needs.values()):
                break
            self._needs = needs
            self.schedule = laid_out(self.plan, needs)
            if has_settled:
                break
        self._show(self.schedule, rounds=3)

    def with_durations(self, durations: Durations) -> None:
        """For phases whose average lengths are known."""
        self.schedule = laid_out(self.plan, durations)
        self._show(self.schedule, rounds=4)

    def _show(self, schedule: Schedule, *, rounds: int) -> None:
        for site, lanes in self.lanes.items():
            streams = (each for entry in site.entries for each in entry.streams if not bypasses_the_signal(each))
            greens = {stream: greens_of(stream, self.plan, schedule) for stream in streams}
            lanes.settle(greens, cycle=schedule.cycle, rounds=rounds)

    def results(self, site: Site) -> Iterator[GroupResult]:
        lanes = self.lanes[site]
        for entry in site.entries:
            for group in entry.lane_groups:
                if streams := tuple(each for each in group if not bypasses_the_signal(each)):
                    sets = [own for own in lanes.lane_sets[entry] if next(iter(own.flows)) in streams]
                    if any(not lanes.moves_with_its_lane(each, own) for own in sets for each in own.flows):
                        yield GroupResult(entry=entry, streams=streams, note=APART)
                    elif all(own.services for own in sets):
                        yield from self._groups_of(lanes, streams, sets)
                    else:
                        has_traffic = any(each.flow for each in streams)
                        yield GroupResult(entry=entry, streams=streams, note=NO_GREEN if has_traffic else "")
                for stream in filter(bypasses_the_signal, group):
                    yield GroupResult(entry=entry, streams=(stream,), note=BYPASSES, is_left_out=True)

    def _groups_of(
        self, lanes: SignalLanes, streams: tuple[Stream, ...], sets: Sequence[LaneSet]
    ) -> Iterator[GroupResult]:
        """A turn's own lanes stand apart from a lane that it shares. So does a lane that only the turn takes."""
        entry = sets[0].entry
        by_host = [list(own) for _, own in groupby(sets, key=lambda each: host_of(_taking(each)))]
        for own in by_host:
            parts = tuple(self._result(lanes, each) for each in own)
            host = host_of(_taking(own[0]))
            # A turn with no traffic is in no set of lanes, but still names the group whose lanes it shares.
            named = tuple(
                each
                for each in streams
                if any(each in _taking(other) for other in own)
                or (not each.flow and set(each.lanes) <= set(host.lanes))
            )
            shares = {each: sum(part.flows.get(each, 0.0) for part in own) / each.flow for each in named if each.flow}
            yield GroupResult(entry=entry, streams=named, parts=parts, shares=shares if len(by_host) > 1 else {})

    def _result(self, lanes: SignalLanes, own: LaneSet) -> LaneResult:
        capacity, cycle = lanes.capacity(own), self.schedule.cycle
        ratio, filtering = own.flow / capacity, self.filtering.get(own.entry, 1.0)
        k = self._incremental_factor(own, capacity)
        incremental = overflow_term(ratio, randomness=8 * k * filtering / capacity)
        queue = _full_stops(own, cycle=cycle) + capacity * incremental / 3600 / own.count
        factors = own.factors | {
            "left turns' share": sum(own.share(each) for each in own.flows if each.turns_left),
            "right turns' share": sum(own.share(each) for each in own.flows if each.side == "right"),
            "saturation flow of a lane": own.saturation_flow,
            "cycle": cycle,
            "effective green": own.green,
            "arrivals on green": lanes.share_on_green(own),
            "incremental delay factor k": k,
            "upstream filtering I": filtering,
            "uniform delay d1": own.polygon.uniform_delay,
            "incremental delay d2": incremental,
        }
        return LaneResult(
            streams=tuple(_taking(own)),
            lanes=own.count,
            flow=own.flow,
            capacity=capacity,
            delay=own.polygon.uniform_delay + incremental,
            queue_50=queue,
            queue_95=queue * _percentile_factor(queue, ratio, filtering=filtering, green_share=own.green / cycle),
            factors=factors,
            saturation_flow=own.saturation_flow * own.count,
        )

    def _incremental_factor(self, own: LaneSet, capacity: float) -> float:
        """An actuated phase with time in hand seldom leaves a queue behind."""
        phase = self._actuation.phase_of[own]
        if self._actuation.holds_its_green(phase):
            return PRETIMED
        passage = USUAL_EXTENSION if phase.extension is None else phase.extension
        least = min(max(-0.375 + 0.354 * passage - 0.0910 * passage**2 + 0.00889 * passage**3, 0.04), PRETIMED)
        in_hand = max(
            self._actuation.at_its_longest(phase, self.schedule).split - self.schedule.durations[phase.number], 0.0
        )
        available = capacity + own.saturation_flow * own.count * in_hand / self.schedule.cycle
        return min(max((1 - 2 * least) * (own.flow / available - 0.5) + least, least), PRETIMED)


def _taking(lanes: LaneSet) -> list[Stream]:
    """Its streams, but for those whose drivers all choose another lane."""
    return [each for each, flow in lanes.flows.items() if flow or not each.flow] or list(lanes.flows)


def _full_stops(own: LaneSet, *, cycle: float) -> float:
    """In one lane and cycle. A vehicle that loses less than braking and starting take does not come to a halt."""
    speed = 0.9 * (25.6 + 0.47 * own.entry.speed / MILE_PER_HOUR)  # in mph, as the manual's constants are
    braking_and_starting = 1.47 * (speed - 5) ** 2 / (2 * speed) * (1 / 3.5 + 1 / 4.0)
    moving = [each for each in own.services if each.rate] or own.services
    ends = [moving[-1].end - cycle, *(each.end for each in moving)]
    longest_wait = max(each.start - end for each, end in zip(moving, ends, strict=False))
    return own.polygon.queued * max(1 - braking_and_starting / longest_wait, 0.0) if longest_wait > 0 else 0.0


def _percentile_factor(queue: float, ratio: float, *, filtering: float, green_share: float) -> float:
    factor = 1 + NORMAL_95 * math.sqrt(filtering / max(queue, 1e-9))
    if ratio >= 1:
        factor += 0.6 * NORMAL_95**0.24 * green_share**0.33 * (1 - math.exp(2 - 2 * ratio))
    return min(factor, 1.8)
