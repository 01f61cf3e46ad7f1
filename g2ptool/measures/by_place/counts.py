"""How much traffic passed, and how much wanted to."""

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations


@measure(unit="vehicles")
def count(run: Observations) -> Floats:
    """Those that passed the stop line. At a crossing, the people who came to it."""
    return np.where(run.is_level(["crossing"]), run.total(run.survey.people), run.total(run.survey.served))


@measure(unit="vehicles/h")
def volume(run: Observations) -> Floats:
    """The count for each hour of the measured time."""
    return count(run) / (run.span.hours or np.nan)


@measure(unit="vehicles/h")
def demand(run: Observations) -> Floats:
    """Those that were due at the stop line, with the ones that were held up on the way or could not enter."""
    return run.for_vehicles(run.total(run.survey.demand)) / (run.span.hours or np.nan)


@measure(unit="vehicles")
def backlog_growth(run: Observations) -> Floats:
    """How much the queue that greens leave behind has grown, from the first fifth of the demand to its last."""
    return run.at_stop_lines(run.total(run.survey.backlog_growth))
