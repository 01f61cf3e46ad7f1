"""What a junction costs those who pass it."""

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations, ratio


@measure(unit="s", digits=1)
def delay(run: Observations) -> Floats:
    """Control delay per vehicle: the time lost in the queue, on the last 250 m and in the 8 s after the stop line, with
    any wait to enter or in a jam that this queue caused. At a crossing, the wait per person."""
    survey = run.survey
    of_vehicles = ratio(run.total(survey.delay), run.total(survey.served + survey.standing + survey.unseen))
    of_people = ratio(run.total(survey.people_wait), run.total(survey.people))
    return np.where(run.is_level(["crossing"]), of_people, run.at_stop_lines(of_vehicles))


@measure(unit="per vehicle", digits=1)
def stops(run: Observations) -> Floats:
    """How often a vehicle came to a halt where its control delay counts. CityFlow does not tell."""
    survey = run.survey
    if survey.stops is None:
        return np.full(len(run.places), np.nan)
    return run.at_stop_lines(ratio(run.total(survey.stops), run.total(survey.served + survey.standing)))
