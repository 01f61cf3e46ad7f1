"""Why the greens of a movement's phase ended. Only a ring-and-barrier cabinet tells that."""

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.measures.heads import Head
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations
from g2ptool.model.events import Event


@measure(unit="share", digits=2)
def gap_outs(run: Observations) -> Floats:
    """Of the greens of a movement's phase, which ended at a gap in the traffic. Only a cabinet has this and the next
    two."""
    return _ended_by(Event.GAP_OUT, run)


@measure(unit="share", digits=2)
def max_outs(run: Observations) -> Floats:
    """Of those greens, which ended at the maximum green."""
    return _ended_by(Event.MAX_OUT, run)


@measure(unit="share", digits=2)
def force_offs(run: Observations) -> Floats:
    """Of those greens, which ended at a force-off, at the yield point, or at an adaptive controller's command."""
    return _ended_by(Event.FORCE_OFF, run)


def _ended_by(event: Event, run: Observations) -> Floats:
    def share(head: Head) -> float:
        _, yellow, _, termination = head.phase_greens
        if termination is None:
            return np.nan
        ended = termination[(yellow >= run.span.start) & (yellow < run.span.end) & (termination > 0)]
        return float((ended == event).mean()) if len(ended) else np.nan

    return run.for_vehicles(run.of_each_head(share))
