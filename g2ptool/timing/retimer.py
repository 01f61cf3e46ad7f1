"""From a baseline to what makes its programs."""

from functools import partial

from g2ptool.controllers import Controller
from g2ptool.controllers.programs import Reprogrammed
from g2ptool.run.assembly import Retime


def retimer_of(controller: Controller) -> Retime | None:
    """What makes the controller's programs, if it is a baseline. Only then are scipy and networkx loaded."""
    if not isinstance(controller, Reprogrammed):
        return None
    from g2ptool.timing.baselines import retime

    return partial(retime, controller)
