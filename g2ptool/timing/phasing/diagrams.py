"""The phasing of a plan that was made from a ring diagram, as from a Synchro file. A new timing makes it anew."""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from itertools import pairwise, product

from g2ptool.formats.sumo.ring_program import one_round, plan_of
from g2ptool.model.clock import round_up
from g2ptool.model.lights import PERMITTED, RED, greens, showing
from g2ptool.model.network import Network
from g2ptool.model.plans.diagram import RingDiagram, with_people
from g2ptool.model.plans.plan import Plan
from g2ptool.model.plans.steps import Step
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.phasing.base import Interval, Order, Timing
from g2ptool.timing.phasing.rings import RingPhasing

_REFERENCES = {
    "later green": "last start of green in",
    "earlier green": "first start of green in",
    "yellow": "first start of yellow in",
    "end of all-red": "first end of all-red in",
    "flashing don't-walk": "first start of flashing don't-walk in",
}


class DiagramPhasing(RingPhasing):
    def __init__(self, network: Network, signal: int, limits: TimingLimits, *, begin: float) -> None:
        super().__init__(network, signal, limits, begin=begin)
        assert self.old_plan.diagram
        self._diagram = diagram = self.old_plan.diagram
        self.existing = self.existing._replace(offset=diagram.offset)
        main = diagram.rings.main_phases
        self.reference = f"{_REFERENCES[diagram.reference]} phase{'s' * (len(main) > 1)} {' and '.join(map(str, main))}"
        self.phases = [
            phase._replace(state=with_people(phase.state, walking=[own.pedestrians], crossing=()))
            for phase, own in zip(self.phases, self._own, strict=True)
        ]
        # A phase that nothing here calls is kept for something else, such as a train.
        self.pinned = {index for index, phase in enumerate(self.phases) if not greens(phase.state)}
        self._intervals = lru_cache(maxsize=64)(self._intervals_of)
        self._overlaps = cache(self._overlaps_in)

    def diagram(self, timing: Timing) -> RingDiagram:
        return self._diagram._replace(rings=self._retimed(timing), offset=timing.offset)

    def plan(self, timing: Timing) -> Plan:
        return plan_of(self.diagram(timing), kind=self.old_plan.kind, name=self.old_plan.name)

    def _one_round(self, timing: Timing) -> tuple[Step, ...]:
        return one_round(self.diagram(timing), kind=self.old_plan.kind)

    def intervals(self, timing: Timing) -> list[Interval]:
        return self._intervals(timing._replace(offset=0.0))

    def _intervals_of(self, timing: Timing) -> list[Interval]:
        """They overlap, as the rings do. The first is what is always shown, such as turns on red."""
        diagram = self.diagram(timing)
        zero, overlaps = diagram.reference_time, self._overlaps(timing.order)
        found = [Interval(diagram.at_rest, 0.0, diagram.cycle)]
        for phase, start, yellow, red, end in diagram.spells:
            times = [time - zero for time in (start, yellow, red, end)]
            states = (phase.state, *overlaps[phase.number])
            found += [Interval(state, *span) for state, span in zip(states, pairwise(times), strict=True)]
            if phase.pedestrians.lights:
                walk = with_people(RED * len(phase.state), walking=[phase.pedestrians], crossing=())
                found.append(Interval(walk, times[0], times[0] + phase.pedestrians.walk))
        return found

    def _overlaps_in(self, order: Order) -> dict[int, tuple[str, str]]:
        """By phase: the states of its yellow and its all-red, in which the lights of an overlap stay green."""
        found = {}
        for side, next_side in pairwise([*order, order[0]]):
            beyond = [ring[0] for ring in next_side if ring]
            for ring in side:
                for place, phase in enumerate(ring, 1):
                    following = (greens(self._own[each].state) for each in ring[place : place + 1] or beyond)
                    state, stays = self._own[phase].state, frozenset().union(*following)
                    yellow, all_red = (
                        "".join(own if light in stays or own == RED else otherwise for light, own in enumerate(state))
                        for otherwise in ("y", RED)
                    )
                    found[self._own[phase].number] = yellow, all_red
        return found

    def pedestrian_times(self, phase: int) -> dict[str, float | None]:
        people = self._own[phase].pedestrians
        return {"walk": people.walk or None, "pedestrian_clearance": people.clearance or None}

    @cached_property
    def least_greens(self) -> list[float]:
        """A green that has time for its people keeps that. One that has not is not shortened."""
        least = (
            max(own.min_green, min(max(self.limits.protocol.min_green, own.pedestrians.length), own.max_green))
            for own in self._own
        )
        return [round_up(each, to=0.1) for each in least]

    @cached_property
    def orders(self) -> list[Order]:
        own = self.existing.order
        others = (order for order in product(*map(self._ways_to_run, own)) if order != own)
        return [own, *(order for order in others if not self.faults(self.existing._replace(order=order)))]

    def _ways_to_run(self, side: tuple[tuple[int, ...], ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
        """A turn across oncoming traffic may lead or lag, unless one on that side of the barrier is also permitted."""
        site, states = self.old_plan.site, {phase: self._own[phase].state for ring in side for phase in ring}
        across = {light for light, path in enumerate(site.paths) if path.crosses_oncoming}
        could_be_trapped = any(across & showing(state, PERMITTED) for state in states.values())

        def may_swap(ring: tuple[int, ...]) -> bool:
            has_a_turn = any(greens(states[phase]) & across for phase in ring) and len(ring) == 2 and len(side) == 2
            return has_a_turn and not (could_be_trapped or site.feeds)

        yield from product(*([ring, ring[::-1]] if may_swap(ring) else [ring] for ring in side))
