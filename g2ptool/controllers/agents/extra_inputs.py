"""What a model for any network sees beyond the paper's states.

Those suit long roads with a lane for each movement, and one clearance for all changes. Real junctions have shared
lanes, permitted turns, short roads, crossings, and changes that take from 3 to 40 s.

Stored models depend on the order and the meaning of these columns.
"""

import numpy as np

from g2ptool.arrays import Bools, Floats
from g2ptool.controllers.congestion import Congestion
from g2ptool.controllers.discharge import Queues
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus

SPANS = np.array([3.0, 6.0, 11.0, 18.0, 28.0])  # s of green
HEADWAY = 1.7  # s between the vehicles of a queue
BLUR = 2.0  # s over which a vehicle comes to count for a span
LOOK_THROUGH = 60.0  # m; a vehicle with green counts at the next signal too, if that follows so soon
CROWD = 3  # the most people that count at a kerb, as all of them cross at once
LONG_WAIT = 60.0  # s
TIME_UNIT = 10.0  # s
LONGEST_TIME = 40.0  # s; a longer change or minimum green is seen as this long
FLAG = 2.0  # the size of a share or a yes, beside counts of vehicles

PHASE_INPUTS = 4


class ExtraInputs:
    """For one run. It keeps track of waiting times, so it must see each decision once."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._queues, self._congestion = layout, Queues(layout), Congestion(layout)
        self._best_right = layout.movement_rights.max(axis=1, initial=Right.NONE)
        self._waited = np.zeros(len(self._best_right))  # s

    def of_movements(self, lanes: Lanes, signals: SignalStatus) -> Floats:
        """(movements, inputs). All are 0 for a movement that nobody is heading for."""
        layout, congestion = self._layout, self._congestion
        right_of_way = layout.right_of_way(signals.phase)
        green = right_of_way > Right.NONE
        counts = np.column_stack([*self._vehicles(lanes, signals, green), np.minimum(lanes.pedestrians, CROWD)])
        has_its_turn = np.where(layout.crosses_oncoming, right_of_way == self._best_right, green)
        self._waited = (self._waited + signals.interval) * ((lanes.approaching(halted=True) > 0) & ~has_its_turn)
        conditions = [
            np.minimum(self._waited / LONG_WAIT, 2),
            congestion.exit_queue(lanes),
            congestion.reach_back(lanes),
            congestion.is_short_link,
            congestion.stalled(lanes, green),
            layout.crosses_oncoming,
        ]
        return np.column_stack([counts, FLAG * np.column_stack(conditions) * counts.any(axis=1, keepdims=True)])

    def _vehicles(self, lanes: Lanes, signals: SignalStatus, green: Bools) -> list[Floats]:
        """Per movement: those that a green of each span would let go, and how they stand in their shared lanes."""
        layout = self._layout
        near = np.flatnonzero(lanes.distance < lanes.speed_limit * (SPANS[-1] + LONGEST_TIME))
        coming = self._queues.coming(lanes, near, wanted=np.ones_like(green), green=green, look_through=LOOK_THROUGH)
        movement, share = coming.movement, lanes.share[coming.vehicle, None]

        # A green that must run on, as while a crossing clears, passes its first vehicles whatever is chosen.
        arrival = (coming.distance / layout.speed_limit[movement])[:, None]
        crossing = coming.crossing_times(earliest=np.maximum(arrival, HEADWAY * share), headway=HEADWAY * share)
        run_on = (np.minimum(signals.run_on, LONGEST_TIME)[layout.movement_signal] * green)[movement, None]
        is_due = np.clip((SPANS + run_on - crossing) / BLUR + 0.5, 0, 1) * (crossing > run_on)
        is_due_soon = is_due[:, len(SPANS) // 2]

        is_first = np.zeros(len(movement))
        is_first[coming.heads] = is_due_soon[coming.heads]
        is_other = movement != movement[coming.heads][coming.queue]
        follows_its_own = coming.running_total(share * is_other[:, None])[:, 0] < 0.5
        meets_no_red = coming.running_total(share * ~green[movement, None])[:, 0] < 0.5
        columns = [*is_due.T, is_first, is_due_soon * follows_its_own, is_due_soon * meets_no_red]
        columns += [is_due[:, -1] * meets_no_red, is_due[:, -1] * lanes.halted[coming.vehicle]]
        worth = (lanes.share * lanes.weight)[coming.vehicle]
        return [np.bincount(movement, worth * column, len(green)).astype(float, copy=False) for column in columns]

    @staticmethod
    def of_phases(signals: SignalStatus) -> Floats:
        """(signals, phases, inputs): whether it is the current one, the time that a change to it loses, its minimum
        green, and how long the present green would run on."""
        is_current = np.arange(signals.allowed.shape[1]) == signals.phase[:, None]
        run_on = np.broadcast_to(signals.run_on[:, None], is_current.shape)
        seconds = np.stack([signals.change_time - run_on, signals.commitment - signals.change_time, run_on], axis=-1)
        return np.concatenate([is_current[..., None], np.clip(seconds, 0, LONGEST_TIME) / TIME_UNIT], axis=-1)
