"""A scenario's network with all its geometry, as sumolib reads it."""

from typing import Any

from g2ptool.errors import InputError
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_net
from g2ptool.outputs import scratch_folder


def read_net(scenario: SumoScenario) -> Any:
    import sumolib

    with scratch_folder() as scratch:
        path = readable_net(scenario, scratch)
        try:
            return sumolib.net.readNet(path, withInternal=True, lxml=False)
        except (KeyError, ValueError, IndexError, TypeError, AttributeError) as error:
            raise InputError(
                f"The network of {scenario.name} is incomplete ({error!r}). Rebuild it with netconvert."
            ) from None
