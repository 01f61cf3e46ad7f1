"""What a camera over each junction would tell its cabinet."""

import numpy as np

from g2ptool.model.occupancy import Occupancy
from g2ptool.sensing.lanes import Lanes

CREEPING = 3.0  # m/s
INCHING = 0.5  # m/s; closing up in a standing queue
HEAD_START = 2.0  # s that a vehicle needs from the begin of its green to the first path that it crosses
AT_STOP_LINE = 10.0  # m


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
