"""Limits on which phase may follow which, and when: the plan's own order, and a maximum green."""

from collections.abc import Mapping

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.model.layout import Layout
from g2ptool.protocol import Protocol
from g2ptool.signals.ring_order import Needs, RingOrder


class PhaseOrder:
    def __init__(self, layout: Layout, protocol: Protocol, rings: Mapping[int, RingOrder]) -> None:
        """``rings`` has the signals that keep the order of their rings, and not that of their stages."""
        self.rings, self.needs = rings, dict[int, Needs]()
        self._layout, self._skips = layout, protocol.skip_empty
        self.cyclic = protocol.order == "cyclic"

    def called(self, phase: Ints, present: Bools) -> Bools:
        """(signals, phases): those that would give someone who is there a better right of way than they have now."""
        layout = self._layout
        now = layout.right_of_way(phase)
        called = np.zeros(layout.phase_exists.shape, bool)
        movement, better = np.nonzero((layout.movement_rights > now[:, None]) & present[:, None])
        called[layout.movement_signal[movement], better] = True
        return called

    def see(self, phase: Ints, present: Bools, allowed: Bools) -> None:
        """Take note of the phases that someone needs at each signal with rings."""
        lights, first = self._layout.lights_of(present), self._layout.first_light
        for signal, order in self.rings.items():
            self.needs[signal] = order.needs_in(
                int(phase[signal]),
                present=np.flatnonzero(lights[first[signal] : first[signal + 1]]).tolist(),
                allowed=np.flatnonzero(allowed[signal]).tolist(),
            )

    def after(self, phase: Ints) -> Ints:
        """(signals, phases): each signal's phases in order, from the next one on."""
        count = np.maximum(self._layout.phase_count, 1)[:, None]
        return (phase[:, None] + 1 + np.arange(self._layout.phase_exists.shape[1])) % count

    def first_after(self, phase: Ints, wanted: Bools) -> Ints:
        """The next wanted phase in order; the current one if there is none."""
        order, rows = self.after(phase), np.arange(len(phase))
        found = wanted[rows[:, None], order]
        return np.where(found.any(axis=1), order[rows, found.argmax(axis=1)], phase)

    def towards(self, phase: Ints, request: Ints, called: Bools) -> Ints:
        """In cyclic order, a request for another phase moves a signal on to the next one that may not be skipped."""
        if not self.cyclic:
            return request
        is_requested = np.arange(called.shape[1]) == request[:, None]
        stops = called | is_requested if self._skips else self._layout.phase_exists
        following = np.where(request == phase, phase, self.first_after(phase, stops))
        for signal, order in self.rings.items():
            following[signal] = order.towards(int(phase[signal]), int(request[signal]), self.needs[signal])
        return following

    def times_round(
        self, phase: Ints, present: Bools, change_times: Floats, min_greens: Floats, *, step: float
    ) -> Floats:
        """(signals, phases): the least seconds until each green, with every phase on the way that is not skipped."""
        stops = self.called(phase, present) if self._skips else self._layout.phase_exists
        rows, times = np.arange(len(phase)), np.zeros(min_greens.shape)
        last, elapsed = phase, np.zeros(len(phase))
        for place, following in enumerate(self.after(phase).T, 1):
            green_at = elapsed + change_times[rows, last, following]
            ahead = place < self._layout.phase_count
            times[rows[ahead], following[ahead]] = green_at[ahead]
            stop = stops[rows, following]
            last = np.where(stop, following, last)
            elapsed = np.where(stop, green_at + min_greens[rows, following], elapsed)
        for signal, order in self.rings.items():
            ticks = order.times_from(int(phase[signal]), self.needs[signal])
            times[signal, : len(ticks)] = np.multiply(ticks, step)
        return times
