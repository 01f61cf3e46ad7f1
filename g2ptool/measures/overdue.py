"""The demand that a movement has not had yet, because its vehicles are held up before it."""

from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.model.layout import Layout
from g2ptool.sensing.routes import Routes


class Whereabouts(NamedTuple):
    """One entry for each vehicle, at one moment."""

    leg: Ints
    movement: Ints  # its next, or -1
    distance: Floats  # m to that stop line
    delay: Floats  # s so far

    def only(self, which: Bools) -> "Whereabouts":
        return Whereabouts._make(column[which] for column in self)


def overdue(vehicles: Whereabouts, routes: Routes, layout: Layout) -> Floats:
    """By movement: the vehicles that would have made it by now at the speed limit, had they lost no time."""
    counts = np.zeros(len(layout.from_road))
    heading = vehicles.only(vehicles.movement >= 0)
    while len(heading.leg):
        late_by = heading.delay - heading.distance / layout.speed_limit[heading.movement]
        counts += np.bincount(heading.movement[late_by > 0], minlength=len(counts))
        leg = routes.after[heading.leg]
        distance = layout.movement_length[heading.movement] + routes.distance[leg]
        beyond = Whereabouts(leg, routes.movement[leg], distance, late_by)
        heading = beyond.only((late_by > 0) & (beyond.movement >= 0))
    return counts
