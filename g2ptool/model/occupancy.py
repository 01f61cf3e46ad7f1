"""What a cabinet knows of the vehicles in its junction."""

from typing import NamedTuple

from g2ptool.arrays import Bools


class Occupancy(NamedTuple):
    """Each goes by movement."""

    in_the_way: Bools  # a vehicle is past the stop line, and not about to leave the junction
    waiting: Bools  # a vehicle stands at the stop line, or creeps past it
    flowing: Bools  # a vehicle is driving through
    moving: Bools  # a vehicle past the stop line moves at all
