"""From a baseline to what makes its programs."""

from functools import partial

from g2ptool.controllers import Controller
from g2ptool.controllers.programs import ProgramFile, Reprogrammed, TimingSheet
from g2ptool.run.assembly import Retime


def retimer_of(controller: Controller, *, refuses_traps: bool = True) -> Retime | None:
    """What makes the controller's programs, if it is a baseline. Only then are scipy and networkx loaded."""
    if not isinstance(controller, Reprogrammed):
        return None
    if isinstance(controller, TimingSheet):
        from g2ptool.timing.sheets.controller import retime

        return partial(retime, controller, refuses_traps=refuses_traps)
    if isinstance(controller, ProgramFile):
        from g2ptool.timing import given

        return partial(given.retime, controller)
    from g2ptool.timing import baselines

    return partial(baselines.retime, controller)
