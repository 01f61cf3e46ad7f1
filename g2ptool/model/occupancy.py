"""What a cabinet knows of the vehicles in and just before its junction."""

from typing import NamedTuple

from g2ptool.arrays import Bools, Floats


class Occupancy(NamedTuple):
    """Each goes by movement."""

    in_the_way: Bools  # a vehicle is past the stop line, and not about to leave the junction
    waiting: Bools  # a vehicle stands at the stop line, or creeps past it
    flowing: Bools  # a vehicle is driving through
    moving: Bools  # a vehicle past the stop line moves at all


class Approaching(NamedTuple):
    """The traffic just before the stop lines. Each goes by movement."""

    flow: Floats  # vehicles per second
    moving: Floats  # vehicles that are about to cross
    halted: Floats  # vehicles that stand as near
