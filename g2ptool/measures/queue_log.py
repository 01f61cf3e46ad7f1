"""Each movement's queue, snapshot by snapshot. Distances are metres back from the stop line."""

from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, floats
from g2ptool.measures.places import Inventory
from g2ptool.model.network import CAR_LENGTH

LOOSE_SPACING = 10.0  # of queue per vehicle, where some are trucks
JOINED_WITHIN = 30.0  # by which a queue may grow between two snapshots


class QueueRecord(NamedTuple):
    times: Floats  # of the snapshots, on the scenario's clock
    durations: Floats  # the seconds that each stands for
    # These are (movements, snapshots).
    vehicles: Floats
    lengths: Floats
    backs: Floats  # as the lengths, with those who have joined since the snapshot before


class QueueLog:
    def __init__(self, inventory: Inventory) -> None:
        self._count = len(inventory.movements)
        self._times: list[float] = []
        self._durations: list[float] = []
        self._vehicles: list[Ints] = []
        self._lengths: list[Floats] = []
        self._backs: list[Floats] = []

        # By movement, where its lane group is a turn bay:
        self._bay_length = np.full(self._count, np.inf)
        self._full_with = np.zeros(self._count)  # vehicles
        self._bay = np.zeros(self._count, np.int64)
        for place, (_, group) in inventory.lane_groups.items():
            if group.bay_length:
                movements = inventory.places[place].movements
                self._bay_length[movements], self._bay[movements] = group.bay_length, place
                self._full_with[movements] = len(group.lanes) * group.bay_length // LOOSE_SPACING

    def see(self, time: float, duration: float, movement: Ints, distance: Floats) -> None:
        """Takes the vehicles that stand in a queue."""
        lengths, is_own = np.zeros(self._count), ~self._kept_out_of_bay(movement, distance)
        np.maximum.at(lengths, movement[is_own], distance[is_own] + CAR_LENGTH)
        self._times.append(time)
        self._durations.append(duration)
        self._vehicles.append(np.bincount(movement, minlength=self._count))
        self._lengths.append(lengths)
        self._backs.append(lengths)

    def see_late_joiners(self, movement: Ints, distance: Floats) -> None:
        """Takes any other vehicles that have halted since the snapshot before, each where it did so."""
        if len(movement) and len(self._backs) > 1:
            back = self._backs[-2][movement]
            has_joined = (back > 0) & (distance <= back + JOINED_WITHIN) & (distance <= self._bay_length[movement])
            self._backs[-1] = self._backs[-1].copy()
            np.maximum.at(self._backs[-1], movement[has_joined], distance[has_joined] + CAR_LENGTH)

    def _kept_out_of_bay(self, movement: Ints, distance: Floats) -> Bools:
        """Those that stand before a bay which has room. They are in the through traffic's queue, not in their own."""
        is_outside = distance > self._bay_length[movement]
        if not is_outside.any():
            return is_outside
        in_its_bay = np.bincount(self._bay[movement], ~is_outside)[self._bay[movement]]
        return is_outside & (in_its_bay < self._full_with[movement])

    def finish(self) -> QueueRecord:
        tables = (
            np.array(each, float).reshape(len(each), self._count).T
            for each in (self._vehicles, self._lengths, self._backs)
        )
        return QueueRecord(floats(self._times), floats(self._durations), *tables)
