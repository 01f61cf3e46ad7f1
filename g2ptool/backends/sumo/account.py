"""Accounting for every vehicle of a SUMO run's demand."""

from collections.abc import Collection, Sequence

from g2ptool.backends.base import ROUNDING, Trip
from g2ptool.backends.sumo.log import Log
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.xml import seconds
from g2ptool.model.demand import Account


def account_of(
    scenario: SumoScenario, trips: Sequence[Trip], unroutable: Collection[str], log: Log, *, until: float, scale: float
) -> Account:
    """``until`` is the time at which the run ended, and ``scale`` its factor on the scenario's demand."""
    period = scenario.period(scale=scale)._replace(
        until=until,
        step=scenario.step,
        random_offset=seconds(text_option(scenario.options, "random-depart-offset")),
    )
    since = scenario.begin - ROUNDING if "load-state" in scenario.options else float("-inf")
    made = [*(trip.id for trip in trips if trip.scheduled >= since), *unroutable]
    likely = _likely_cause(scenario, is_scaled=period.scale != 1)

    def cause_of(name: str) -> str:
        said = log.about(name)
        return f'SUMO said "{said}"' if said else likely

    return scenario.contents.census.reconcile(
        made, period, cause_of=cause_of, copy_mark=text_option(scenario.options, "scale-suffix")
    )


def _likely_cause(scenario: SumoScenario, *, is_scaled: bool) -> str:
    """For vehicles that SUMO dropped without a word."""
    options, contents = scenario.options, scenario.contents
    causes = ["SUMO gave no reason"]
    if seconds(text_option(options, "max-depart-delay")) >= 0:
        causes.append("max-depart-delay discards those that cannot enter in time")
    if "vaporizer" in contents.extras or "calibrator" in contents.extras:
        causes.append("a vaporizer or calibrator removes those that wait to enter")
    if "load-state" in options:
        causes.append("the saved state may not match the demand files")
    if is_scaled or any(scale != 1 for scale in contents.census.type_scales.values()):
        causes.append("its scaling can take more from one type or flow than from another")
    return ", and ".join(causes)
