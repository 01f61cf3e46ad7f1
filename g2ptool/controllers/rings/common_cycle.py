"""Keeping one signal in the plan's cycle, with splits by pressure and an offset that moves towards the arrivals.

The coordinated phases end at their yield point, and get the time that the others leave. Times are in seconds.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from g2ptool.controllers.rings.outlook import Outlook
from g2ptool.model.cabinet_status import RingStatus
from g2ptool.signals.phase_control import RingView
from g2ptool.signals.ring_stages import RingStages

Design = Literal["auto", "free", "cycle", "platoons"]
"""Where the cycle is kept: where the main street is unseen, nowhere, everywhere, or where platoons come from near."""

PERMISSIVE = 0.2  # of the cycle after the yield point, in which a late call is still served
OFFSET_STEP = 2.0  # in each cycle
EDGE = 6  # at either end of the green, over which arrivals are compared
WORTH_A_STEP = 0.2  # vehicles in each cycle
LATEST_CYCLE_WEIGHT = 0.3  # in the running profile of arrivals
SPARE = 1.3  # times its share of the cycle, that a phase may take if it needs to
COUPLED = 2.5  # vehicles an hour in one direction, for each metre from the signal before
MOSTLY_MAIN_ROAD = 0.7  # of a signal's traffic


class CommonCycle:
    def __init__(self, rings: RingStages, outlook: Outlook, signal: int, *, longest: float, design: Design) -> None:
        """If the plan's cycle is over the ``longest``, it is scaled down to that, and so is the offset."""
        plan = rings.plan
        self._rings, self._outlook, self._design = rings, outlook, design
        self.length, self._main = min(plan.length, longest), set(plan.main_phases)
        scale = self.length / plan.length
        self._yield_points = {each.phase.number: scale * plan.on_the_clock(each.yellow) for each in plan.main_intervals}
        self._streams = outlook.streams_at[signal]
        self._coordinated = [index for index in self._streams if outlook.streams[index].protected & self._main]
        self._through = [index for index in self._coordinated if outlook.streams[index].goes_straight_on]
        self._shift = 0.0
        self._arrivals = np.zeros(round(self.length))  # on the main road, by second of the cycle on the clock
        self._was_green, self._green_began, self._green_ended = False, 0.0, -math.inf
        self._time, self.is_kept = 0.0, design == "cycle"

    def see(self, time: float, view: RingView) -> None:
        self._time, coming = time, self._outlook.profile[self._coordinated, 0].sum()
        seconds = (int(time % self.length) + np.arange(max(round(view.interval), 1))) % len(self._arrivals)
        self._arrivals[seconds] += LATEST_CYCLE_WEIGHT * (coming - self._arrivals[seconds])
        is_green = any(ring.is_on and ring.phase in self._main for ring in view.status.rings)
        if is_green and not self._was_green:
            self._green_began = time
        if self._was_green and not is_green:
            self._green_ended = time
            self._move_offset()
            self.is_kept = self._is_worth_keeping()
        self._was_green = is_green

    def _move_offset(self) -> None:
        def arrivals_from(time: float) -> float:
            return float(self._arrivals.take(int(time % self.length) + np.arange(EDGE), mode="wrap").sum())

        gain_if_later = arrivals_from(self._green_ended) - arrivals_from(self._green_began)
        gain_if_earlier = arrivals_from(self._green_began - EDGE) - arrivals_from(self._green_ended - EDGE)
        if max(gain_if_later, gain_if_earlier) > WORTH_A_STEP:
            self._shift += OFFSET_STEP if gain_if_later > gain_if_earlier else -OFFSET_STEP

    def _is_worth_keeping(self) -> bool:
        if self._design == "auto":
            return not self._outlook.sight[self._through].all()
        return self._design == "cycle" or self._has_platoons()

    def _has_platoons(self) -> bool:
        arrivals = self._outlook.arrivals
        flows, metres = arrivals.flow[self._coordinated], arrivals.link_length[self._coordinated]
        is_coupled = (3600 * flows / metres).max(initial=0) >= COUPLED
        return bool(is_coupled and flows.sum() >= MOSTLY_MAIN_ROAD * arrivals.flow[self._streams].sum())

    def end_of(self, rings: Sequence[RingStatus]) -> float | None:
        """From now, for the greens of these rings. None leaves that to pressure."""
        if not self.is_kept:
            return None
        if coordinated := [ring for ring in rings if ring.phase in self._main]:
            return max(map(self._to_yield_point, coordinated))
        return 0.0 if all(-ring.starts_at >= SPARE * self._green_by_pressure(ring.phase) for ring in rings) else None

    def _to_yield_point(self, ring: RingStatus) -> float:
        since = (self._time + 1 - self._yield_points[ring.phase] - self._shift) % self.length
        has_yielded = -ring.starts_at < since and self._time - self._green_ended < since + 2 * OFFSET_STEP
        return 0.0 if since < PERMISSIVE * self.length and not has_yielded else self.length - since + 1

    def _green_by_pressure(self, phase: int) -> float:
        """Its share of the cycle's green time, by its flow and its queue beside those of the critical phases."""
        outlook, layout = self._outlook, self._rings.rings
        ratios = dict.fromkeys(layout.places, 0.01)
        for index in self._streams:
            if main_phase := outlook.streams[index].main_phase:
                demand = outlook.arrivals.flow[index] + outlook.seen[index, -1] / self.length
                ratios[main_phase] = max(ratios[main_phase], demand / outlook.capacity[index])
        critical_rings = (max(side, key=lambda ring: sum(ratios[each] for each in ring)) for side in layout.sides)
        critical = [each for ring in critical_rings for each in ring]
        green_time = self.length - sum(self._rings.lap.clearances[each] for each in critical)
        return green_time * ratios[phase] / sum(ratios[each] for each in critical)
