"""Extending the all-red while a vehicle is in the path of the next green. Times are in simulation steps (ticks)."""

import numpy as np

from g2ptool.arrays import Bools, ints
from g2ptool.model.clock import to_ticks
from g2ptool.model.lights import greens
from g2ptool.model.network import Network
from g2ptool.model.plans.transitions import transition
from g2ptool.signals.longest_wait import LongestWait
from g2ptool.signals.timetable import Timetable

FORESIGHT = 2.0  # s; a look at the junction says little about who is in it later than that


class RedExtension:
    def __init__(self, network: Network, longest_wait: LongestWait | None, *, most: int, step: float) -> None:
        self._network, self._longest_wait, self._most, self._step = network, longest_wait, most, step
        self._red_yellow = ints(
            to_ticks(max((light.red_yellow for light in signal.lights), default=0), step) for signal in network.signals
        )

    def apply(self, timetable: Timetable, in_the_way: Bools) -> None:
        """Put off each green that is about to begin with a vehicle in its path, for as long as one can foresee.

        A green counts as begun with its red-yellow. ``in_the_way`` is by movement.
        """
        foresight = min(timetable.interval, to_ticks(FORESIGHT, self._step))
        time_left = timetable.now + foresight - (timetable.green_at - self._red_yellow)
        about_to_begin = (time_left > 0) & (time_left <= foresight)
        for index in np.flatnonzero(about_to_begin & (timetable.phase != timetable.phase_before)).tolist():
            signal = self._network.signals[index]
            old, new = signal.phases[timetable.phase_before[index]].state, signal.phases[timetable.phase[index]].state
            if not self._is_blocked(index, old, new, in_the_way):
                continue
            green_at, ready_at = int(timetable.green_at[index]), int(timetable.ready_at[index])
            usual = transition(signal.change_rules, old, new, step=self._step).duration
            so_far = green_at - int(timetable.chosen_at[index]) - usual
            more = min(int(time_left[index]), self._most - so_far)
            if self._longest_wait:
                spare = self._longest_wait.time_to_spare(index, timetable.phase, green_at=green_at, ready_at=ready_at)
                more = min(more, spare)
            if more > 0:
                longer = transition(signal.change_rules, old, new, step=self._step, extension=so_far + more)
                timetable.prolong(index, longer)

    def _is_blocked(self, signal: int, old: str, new: str, in_the_way: Bools) -> bool:
        """Whether a green that begins conflicts with a movement that is in the way and has none in the new state."""
        network = self._network
        left_inside = {
            link.light
            for movement in network.signal_movements[signal]
            if in_the_way[movement]
            for link in network.movements[movement].links
        }
        if not left_inside:
            return False
        starting, conflicts = greens(new) - greens(old), network.signals[signal].conflicts
        return any((light, foe) in conflicts for light in left_inside - greens(new) for foe in starting)
