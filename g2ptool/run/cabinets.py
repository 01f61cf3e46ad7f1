"""The cabinets of a scenario that runs with no controller and no observer, as in a search or a calibration."""

from collections.abc import Mapping

from g2ptool.backends.sumo.bare_run import Beside
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.signals.rack import Rack
from g2ptool.signals.wiring import wirings_of


def cabinets_beside(scenario: SumoScenario, new_plans: Mapping[str, SignalPlan | None] | None = None) -> Beside | None:
    """None if SUMO runs all its signals. ``new_plans`` replace the scenario's own, by signal id."""
    wirings = wirings_of(scenario.network, new_plans=new_plans or {}, controlled={})
    return Beside(Rack(wirings, begin=scenario.begin, tick=scenario.step), scenario.kerbs) if wirings else None
