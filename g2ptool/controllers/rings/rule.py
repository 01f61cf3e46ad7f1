"""When each green ends, and which phases are called. Times are seconds from now.

A green first lets its queue go. After that it is held if some later end would cost less delay over the coming lap than
an end now. Each ring decides for itself, but at a barrier they decide together.
"""

from collections.abc import Iterator, Mapping, Sequence

from g2ptool.controllers.rings.common_cycle import CommonCycle, Design
from g2ptool.controllers.rings.outlook import Outlook, Weights
from g2ptool.controllers.rings.queue import Queue
from g2ptool.controllers.rings.rollout import Lap, Rollout
from g2ptool.model.cabinet_status import RingStatus
from g2ptool.model.layout import Layout
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.phase_control import PhaseRequest, RingView

LATER_ENDS = (2, 4, 6, 9, 12, 16, 21, 27)
CREDIT = 0.4  # A longer lap puts off the next one. Each second of it is credited with this share of the usual cost.
QUEUE_SERVICE = 1.3  # times the plan's maximum green, for which a queue that is leaving is never cut off
SHORT_SPLIT = 10.0  # by which a cycle can be longer than the longest wait
A_CALL = 0.5  # vehicles
PEOPLE = 2.0  # who are taken to wait for a walk
ROUNDING = 1e-6


class RingRule:
    def __init__(self, layout: Layout, cabinets: Mapping[int, RingView], weights: Weights, design: Design) -> None:
        self._outlook, self._walk_cost = Outlook(layout, cabinets, weights), PEOPLE * weights.pedestrian
        self._calls = {signal: frozenset(view.rings.plan.main_phases) for signal, view in cabinets.items()}
        longest = min(view.longest_wait + view.interval for view in cabinets.values())
        self._cycles = {
            signal: CommonCycle(view.rings, self._outlook, signal, longest=longest, design=design)
            for signal, view in cabinets.items()
            if design != "free" and view.rings.plan.is_coordinated
        }

    def cycles_kept(self) -> dict[int, float]:
        """By signal that now keeps a common cycle: its length."""
        return {signal: cycle.length for signal, cycle in self._cycles.items() if cycle.is_kept}

    def requests(self, lanes: Lanes, cabinets: Mapping[int, RingView]) -> dict[int, PhaseRequest]:
        """By signal."""
        seconds = next(iter(cabinets.values())).interval
        self._outlook.look(lanes, cabinets, seconds=seconds)
        for signal, cycle in self._cycles.items():
            cycle.see(lanes.time, cabinets[signal])
        requests = {signal: self._request(signal, view) for signal, view in cabinets.items()}
        self._outlook.move_on(seconds=seconds)
        return requests

    def _request(self, signal: int, view: RingView) -> PhaseRequest:
        rings = view.status.rings
        holds = {ring.phase for ring in rings if ring.phase}
        goes_on = [self._must_go_on(signal, view, ring) for ring in rings]
        if _nothing_can_end(view, goes_on):
            return PhaseRequest(self._calls[signal], frozenset(holds))

        queues = self._outlook.queues_at(signal)
        rollout = Rollout(view, queues, walk_cost=self._walk_cost)
        ends = [rollout.usual_end(ring) for ring in rings]
        soonest = rollout.play([max(ring.may_end_at, 0.0) for ring in rings])
        self._calls[signal] = calls = _calls(view, rollout, soonest)
        waiting = calls.union(view.due, view.status.buttons) - holds
        for group in _deciding_rings(view, waiting):
            if any(goes_on[ring] for ring in group):
                continue
            end = self._end_of(signal, view, rollout, group=group, ends=ends)
            for ring in group:
                if end < view.interval:
                    holds.discard(rings[ring].phase)
                ends[ring] = end if end < view.interval else max(end, ends[ring])
        self._foresee(signal, queues, until=rollout.play(ends).length if waiting else 0.0)
        return PhaseRequest(calls, frozenset(holds))

    def _must_go_on(self, signal: int, view: RingView, ring: RingStatus) -> bool:
        """Whether that ring's green lasts until the next decision, for its minimum or for a queue that is leaving."""
        if not ring.phase or ring.may_end_at >= view.interval:
            return bool(ring.phase)
        if (cycle := self._cycles.get(signal)) and cycle.end_of([ring]) is not None:
            return False
        plan = view.rings.plan
        that_fits = (view.longest_wait + SHORT_SPLIT) / plan.length  # or the phases after it would lose their share
        is_owed_more = -ring.starts_at < min(QUEUE_SERVICE, that_fits) * plan.phase(ring.phase).max_green
        return is_owed_more and self._outlook.is_discharging(signal, ring.phase)

    def _end_of(
        self, signal: int, view: RingView, rollout: Rollout, *, group: Sequence[int], ends: Sequence[float]
    ) -> float:
        """For the rings of the ``group``: the first of the later ends that beats the earliest, or else the earliest."""
        rings = [view.status.rings[ring] for ring in group]
        earliest = max(0.0, *(ring.may_end_at for ring in rings))
        if (cycle := self._cycles.get(signal)) and (in_the_cycle := cycle.end_of(rings)) is not None:
            return max(in_the_cycle, earliest)

        def lap_after(end: float) -> Lap:
            return rollout.play([end if ring in group else own for ring, own in enumerate(ends)])

        now = lap_after(earliest)
        usual_cost = min(self._outlook.usual_cost[signal], now.cost / max(now.length, 1.0))
        credit = now.backlog + CREDIT * max(usual_cost - now.backlog, 0.0)
        for end in LATER_ENDS:
            later = lap_after(end)
            if later.cost - now.cost < credit * (later.length - now.length) - ROUNDING:
                return end
        return earliest

    def _foresee(self, signal: int, queues: Sequence[Queue], *, until: float) -> None:
        """Tell the signals downstream what the lap that was played last will release."""
        arrivals = self._outlook.arrivals
        for index, queue in zip(self._outlook.streams_at[signal], queues, strict=True):
            departures = arrivals.foresee(index)
            departures[:] = 0
            queue.write_departures(departures)
            departures[round(until) :] = arrivals.flow[index]


def _nothing_can_end(view: RingView, goes_on: Sequence[bool]) -> bool:
    """A ring that has come to the barrier waits there for any that ``goes_on``."""
    rings, side = view.status.rings, view.rings.rings.sides[view.status.side]
    is_at_barrier = [ring.position + 1 >= len(phases) for ring, phases in zip(rings, side, strict=True)]
    return any(goes_on) and all(stays or waits for stays, waits in zip(goes_on, is_at_barrier, strict=True))


def _calls(view: RingView, rollout: Rollout, soonest: Lap) -> frozenset[int]:
    """The main road's, those that vehicles in sight will need, and by dual entry those beside them."""
    plan, layout, status = view.rings.plan, view.rings.rings, view.status
    in_sight = {phase: rollout.need_for(phase, start, count=Queue.seen_by) for phase, start in soonest.starts.items()}
    calls = {phase for phase, vehicles in in_sight.items() if vehicles >= A_CALL}
    calls.update(plan.main_phases)
    called = calls.union(view.due, status.buttons)
    for side in {layout.places[phase].side for phase in called} - {status.side}:
        for ring in layout.sides[side]:
            if called.isdisjoint(ring):
                calls.update([phase for phase in ring if plan.phase(phase).dual_entry][-1:])
    return frozenset(calls)


def _deciding_rings(view: RingView, waiting: frozenset[int]) -> Iterator[list[int]]:
    """Each ring for which a later phase waits on this side of the barriers. If there is none, all of them together."""
    rings, side = view.status.rings, view.rings.rings.sides[view.status.side]
    moving_on = [index for index, ring in enumerate(rings) if not waiting.isdisjoint(side[index][ring.position + 1 :])]
    yield from ([index] for index in moving_on if rings[index].is_on)
    showing = [index for index, ring in enumerate(rings) if ring.phase]
    if waiting and showing and not moving_on:
        yield showing
