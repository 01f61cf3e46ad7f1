"""The engineering model of any scenario: what its network shows, with what ``build`` has stored beside it."""

from collections.abc import Mapping

from g2ptool.formats import built
from g2ptool.formats.scenario import Scenario
from g2ptool.formats.sumo.options import file_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.engineering import EngineeringModel
from g2ptool.model.lane_groups import junctions_of, with_what_is_known
from g2ptool.model.plans.rules import TimingRules


def model_of(scenario: Scenario) -> EngineeringModel:
    stored = _stored_model(scenario) or EngineeringModel(junctions=())
    junctions = junctions_of(scenario.network, counted={junction.id for junction in stored.junctions})
    return EngineeringModel(
        junctions=with_what_is_known(junctions, stored.junctions),
        plans={signal.id: signal.plan for signal in scenario.network.signals},
        volumes=stored.volumes if _has_built_demand(scenario) else None,
    )


def timing_rules_in(scenario: SumoScenario) -> Mapping[str, TimingRules]:
    """By signal id. Only a scenario that was built from a Synchro file has any."""
    if not scenario.model_files:
        return {}
    from g2ptool.formats.first_builds import rules_of_earlier_build
    from g2ptool.formats.model_file import read_model

    path = scenario.model_files[0]
    stored = read_model(path).rules if path.name == built.MODEL else None
    return rules_of_earlier_build(path.parent) if stored is None else stored


def own_warmup(scenario: Scenario) -> float:
    """The seconds from the begin in which a built scenario fills with traffic. 0 if the run ends within them."""
    stored = _stored_model(scenario) if _has_built_demand(scenario) else None
    if stored is None or stored.volumes is None:
        return 0.0
    counted_from = stored.volumes.start
    ends_before = scenario.end is not None and scenario.end <= counted_from
    return 0.0 if ends_before else max(counted_from - scenario.begin, 0.0)


def _has_built_demand(scenario: Scenario) -> bool:
    if not (isinstance(scenario, SumoScenario) and scenario.model_files):
        return False
    routes = scenario.model_files[0].with_name(built.ROUTES).resolve()
    return any(path.resolve() == routes for path in file_option(scenario.options, "route-files"))


def _stored_model(scenario: Scenario) -> EngineeringModel | None:
    """Without its plans, which the scenario has read. The readers are loaded only here, as they take some time."""
    if not (isinstance(scenario, SumoScenario) and scenario.model_files):
        return None
    path = scenario.model_files[0]
    if path.name == built.MODEL:
        from g2ptool.formats.model_file import read_model

        stored = read_model(path)
        return EngineeringModel(junctions=stored.junctions, volumes=stored.volumes)
    from g2ptool.formats.first_builds import model_of_first_build

    return model_of_first_build(path.parent, scenario.network)
