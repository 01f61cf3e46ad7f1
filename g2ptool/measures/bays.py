"""Telling a queue that overflows its turn bay from turners that the through queue keeps out of it."""

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.measures.places import Inventory

LOOSE_SPACING = 10.0  # m of queue per vehicle, where some are trucks


class TurnBays:
    def __init__(self, inventory: Inventory) -> None:
        # By movement:
        self._length = np.full(len(inventory.movements), np.inf)
        self._full_with = np.zeros(len(inventory.movements))  # vehicles
        self._lane_group = np.zeros(len(inventory.movements), np.int64)
        for place, (_, group) in inventory.lane_groups.items():
            if group.bay_length:
                movements = inventory.places[place].movements
                self._length[movements], self._lane_group[movements] = group.bay_length, place
                self._full_with[movements] = len(group.lanes) * group.bay_length // LOOSE_SPACING

    def is_outside(self, movement: Ints, distance: Floats) -> Bools:
        return distance > self._length[movement]

    def kept_out(self, movement: Ints, distance: Floats) -> Bools:
        """Of queued vehicles, so many metres from the stop line: those that stand before a bay which has room."""
        is_outside = self.is_outside(movement, distance)
        if not is_outside.any():
            return is_outside
        group = self._lane_group[movement]
        in_its_bay = np.bincount(group, ~is_outside)[group]
        return is_outside & (in_its_bay < self._full_with[movement])
