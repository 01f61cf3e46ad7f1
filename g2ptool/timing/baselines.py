"""The signal programs of a baseline."""

from g2ptool.controllers.programs import Actuated, Reprogrammed, Webster
from g2ptool.model.network import Network
from g2ptool.scenarios.sumo.scenario import SumoScenario
from g2ptool.scenarios.xml_out import xml_bytes


def programs_of(baseline: Reprogrammed, scenario: SumoScenario, network: Network) -> bytes:
    """A SUMO additional file, for the signals of ``network`` that have no ``skip_reason``."""
    from g2ptool.timing.actuated import actuated_programs
    from g2ptool.timing.webster import webster_programs

    if isinstance(baseline, Actuated):
        return xml_bytes("additional", actuated_programs(network, baseline.max_gap, baseline.max_green))
    assert isinstance(baseline, Webster)
    return xml_bytes("additional", webster_programs(scenario, network, baseline.saturation_flow, baseline.max_cycle))
