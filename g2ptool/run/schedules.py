"""What a time-of-day schedule means for a run that keeps to the plan in force at its begin."""

import math

from g2ptool.formats.scenario import Scenario
from g2ptool.measures.audit.checks import listed
from g2ptool.model.network import Network, Signal
from g2ptool.protocol import left_alone


def later_programs(signal: Signal, scenario: Scenario) -> list[str]:
    """Those that the signal's schedule would switch to during the run."""
    if not signal.plan.schedule:
        return []
    end = scenario.end if scenario.end is not None else scenario.last_departure or math.inf
    return [name for name in signal.plan.schedule.names_after(scenario.begin, end) if name != signal.program]


def with_checked_schedules(network: Network, scenario: Scenario) -> Network:
    """The network with every signal left alone at which only a later program would serve some light."""
    return left_alone(network, {n: _why_left_alone(signal, scenario) for n, signal in enumerate(network.signals)})


def _why_left_alone(signal: Signal, scenario: Scenario) -> str | None:
    if signal.skip_reason or not signal.plan.schedule:
        return None
    later = later_programs(signal, scenario)
    used = signal.plan.paths.lights("vehicle") | signal.plan.paths.lights("crossing")
    for plan in signal.plan.schedule.plans:
        if plan.name not in later:
            continue
        if lights := (plan.ever_green & used) - signal.plan.ever_green:
            return (
                f"during the run its schedule switches to {plan.name!r}, which serves {listed(lights)} "
                f"as {signal.program!r} does not; run each period on its own, with --begin and --end"
            )
    return None
