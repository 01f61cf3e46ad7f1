"""The phasing of a ring-and-barrier plan. Its phases get new maximum greens."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product
from typing import cast

from g2ptool.model.lights import PERMITTED, RED, greens, showing
from g2ptool.model.network import Network
from g2ptool.model.plans.plan import Plan
from g2ptool.model.plans.rings import Rings
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.phasing.base import Intergreen, Interval, NoPhasing, Order, Phasing, TimedPhase, Timing


class RingPhasing(Phasing):
    has_rings = True

    def __init__(self, network: Network, signal: int, limits: TimingLimits, *, begin: float) -> None:
        """``begin`` is that of the run, which some offsets count from."""
        super().__init__(network, signal, limits)
        plan = self.old_plan
        self._rings = rings = plan.diagram.rings if plan.diagram else cast(Rings, plan.rings)
        self._own = sorted(set(rings.in_use))
        self.phases = [TimedPhase(each.number, each.state, min(each.min_green, each.max_green)) for each in self._own]
        index = {phase.number: place for place, phase in enumerate(self.phases)}
        self._main = [index[number] for number in rings.main_phases]
        order = tuple(tuple(tuple(index[number] for number in ring) for ring in side) for side in rings.order)
        if any(set(one) & set(other) and one != other for side in order for one, other in combinations(side, 2)):
            raise NoPhasing("one of its phases stands in both rings beside different phases")
        offset = (plan.offset.seconds + begin * plan.offset.from_begin) % plan.cycle
        self.existing = Timing(order, tuple(each.max_green for each in self._own), round(offset, 3))
        main = " and ".join(map(str, dict.fromkeys(rings.main_phases)))
        is_to_green = plan.offset.reference == "coordinated green"
        self.reference = f"first start of green in phases {main}" if is_to_green else f"end of all-red after {main}"

    @cached_property
    def orders(self) -> list[Order]:
        """Only the side street's turns may swap: SUMO never serves a turn that lags one coordinated phase."""
        return list(product(*(self._ways_to_run(side) for side in self.existing.order)))

    def _ways_to_run(self, side: tuple[tuple[int, ...], ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
        """A turn that is also permitted would be caught in a yellow trap when the opposite one lags."""
        paths, phases = self.old_plan.site.paths, {phase for ring in side for phase in ring}
        permitted = (light for phase in phases for light in showing(self.phases[phase].state, PERMITTED))
        if phases & set(self._main) or side[0] == side[1] or any(paths[light].crosses_oncoming for light in permitted):
            yield side
        else:
            yield from product(*(dict.fromkeys([ring, ring[::-1]]) for ring in side))

    def intergreen(self, timing: Timing, phase: int) -> Intergreen:
        own, added = self._own[phase], timing.added_to(phase)
        return Intergreen(own.yellow + added.yellow, own.all_red + added.all_red)

    def intervals(self, timing: Timing) -> list[Interval]:
        starts, barrier, main_side_ends = {}, 0.0, 0.0
        for side, lengths in zip(timing.order, self.ring_lengths(timing), strict=True):
            for ring in side:
                time = barrier
                for phase in ring:
                    starts[phase], time = time, time + self.split(timing, phase)
            barrier += max(lengths)
            main_side_ends = barrier if self._main[0] in side[0] else main_side_ends
        is_to_green = self.old_plan.offset.reference == "coordinated green"
        reference = min(starts[phase] for phase in self._main) if is_to_green else main_side_ends
        found = []
        for phase, start in starts.items():
            state, start = self.phases[phase].state, start - reference
            yellow = "".join("y" if light in greens(state) else RED for light in range(len(state)))
            end = start + timing.greens[phase]
            found += [Interval(state, start, end), Interval(yellow, end, end + self.intergreen(timing, phase).yellow)]
        return found

    def _retimed(self, timing: Timing) -> Rings:
        retimed = {}
        for index, own in enumerate(self._own):
            intergreen, more = self.intergreen(timing, index), timing.added_to(index).min_green
            retimed[own.number] = own._replace(
                min_green=self.phases[index].min_green + more if more else own.min_green,
                max_green=timing.greens[index],
                yellow=round(intergreen.yellow, 3),
                all_red=round(intergreen.all_red, 3),
            )
        order = tuple(tuple(tuple(self.phases[each].number for each in ring) for ring in side) for side in timing.order)
        phases = tuple(retimed.get(phase.number, phase) for phase in self._rings.phases)
        return self._rings._replace(phases=phases, order=order)

    def plan(self, timing: Timing) -> Plan:
        rings = self._retimed(timing)
        if timing.order != self.existing.order:
            side = next(side for side in rings.order if rings.side_phases[0] in side[0])
            rings = rings._replace(side_phases=tuple(ring[-1] for ring in side))
        old = self.old_plan
        return replace(
            old,
            rings=rings,
            stated_cycle=old.stated_cycle and self.cycle(timing),
            offset=old.offset._replace(seconds=timing.offset, from_begin=False) if self.is_coordinated else old.offset,
            schedule=None,
        )
