"""What a camera over each junction would tell its cabinet."""

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.model.occupancy import Approaching, Occupancy
from g2ptool.sensing.lanes import Lanes

CREEPING = 3.0  # m/s
INCHING = 0.5  # m/s; closing up in a standing queue
HEAD_START = 2.0  # s that a vehicle needs from the begin of its green to the first path that it crosses
AT_STOP_LINE = 10.0  # m
FLOW_ZONE = 50.0  # m before the stop line
ABOUT_TO_CROSS = 4.0  # s from the stop line at the speed limit


def occupancy_of(lanes: Lanes, *, lag: float = 0.0) -> Occupancy:
    """For a decision ``lag`` seconds after the reading. A vehicle that does not creep has that much longer to leave."""
    creeps = lanes.speed < CREEPING
    lingers = creeps | (-lanes.position > (lag + HEAD_START) * lanes.speed)
    # Vehicles of no movement fall into a last place, which is dropped.
    in_the_way, waiting, flowing, moving = np.zeros((4, len(lanes.pedestrians) + 1), bool)
    in_the_way[lanes.inside[lingers]] = True
    waiting[lanes.inside[creeps]] = True
    waiting[lanes.movement[lanes.halted & (lanes.distance < AT_STOP_LINE)]] = True
    flowing[lanes.inside[~creeps]] = True
    moving[lanes.inside[lanes.speed > INCHING]] = True
    return Occupancy(in_the_way=in_the_way[:-1], waiting=waiting[:-1], flowing=flowing[:-1], moving=moving[:-1])


def approaching_of(lanes: Lanes) -> Approaching:
    """No class weighs more than another here. A flow is the sum of the speeds in a zone, over its length."""

    def total(values: Floats) -> Floats:
        return np.bincount(lanes.movement + 1, values * lanes.share, len(lanes.pedestrians) + 1)[1:].astype(float)

    is_near = lanes.distance < ABOUT_TO_CROSS * lanes._layout.speed_limit[lanes.movement]
    return Approaching(
        flow=total(lanes.speed * (lanes.distance < FLOW_ZONE)) / FLOW_ZONE,
        moving=total((is_near & ~lanes.halted).astype(float)),
        halted=total((is_near & lanes.halted).astype(float)),
    )
