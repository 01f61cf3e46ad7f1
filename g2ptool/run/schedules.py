"""What a time-of-day schedule means for a run that keeps to the plan in force at its begin."""

import math
from dataclasses import replace

from g2ptool.formats.scenario import Scenario
from g2ptool.measures.audit.checks import listed
from g2ptool.model.network import Network, Signal


def later_programs(signal: Signal, scenario: Scenario) -> list[str]:
    """Those that the signal's schedule would switch to during the run."""
    if not signal.plan.schedule:
        return []
    end = scenario.end if scenario.end is not None else scenario.last_departure or math.inf
    return [name for name in signal.plan.schedule.names_after(scenario.begin, end) if name != signal.program]


def with_checked_schedules(network: Network, scenario: Scenario) -> Network:
    """The network with every signal left alone at which only a later program would serve some light."""

    def checked(signal: Signal) -> Signal:
        if signal.skip_reason or not signal.plan.schedule:
            return signal
        later = later_programs(signal, scenario)
        used = signal.plan.site.lights("vehicle") | signal.plan.site.lights("crossing")
        for plan in signal.plan.schedule.plans:
            if plan.name in later and (lights := (plan.ever_green & used) - signal.plan.ever_green):
                return signal._replace(
                    skip_reason=f"during the run its schedule switches to {plan.name!r}, which serves {listed(lights)} "
                    f"as {signal.program!r} does not; run each period on its own, with --begin and --end"
                )
        return signal

    return replace(network, signals=tuple(map(checked, network.signals)))
