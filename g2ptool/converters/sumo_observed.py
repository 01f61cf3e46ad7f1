"""What a SUMO scenario's drivers and actuated signals really do, as seen in one run under the existing plan.

SUMO routes a trip as it departs, round the queues that there are then. On their fastest ways through empty roads, the
same trips would all crowd into a few streets. And the duration that an actuated green states is often far from any
that it shows.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element

from g2ptool.backends.sumo.bare_run import run_through
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_options, without_outputs
from g2ptool.formats.xml import Attributes, read_xml, seconds
from g2ptool.formats.xml_out import write_xml
from g2ptool.model.network import Signal
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.stage_plan import StagePlan


class Observed(NamedTuple):
    routes: dict[str, tuple[str, ...]]
    """By vehicle id. One that never entered has none."""
    greens: dict[str, dict[int, float]]
    """By actuated signal and step of its plan: the mean seconds for which it showed."""


def _chooses_routes(scenario: SumoScenario) -> bool:
    learns_of_queues = seconds(text_option(scenario.options, "device.rerouting.adaptation-interval")) > 0
    return scenario.reroutes or (scenario.contents.has_trips and learns_of_queues)


def _has_actuated_stages(signal: Signal) -> bool:
    plan = signal.plan
    return isinstance(plan, StagePlan) and plan.kind != Kind.FIXED and any(step.has_range for step in plan.steps)


def observed_in_sumo(scenario: SumoScenario, scratch: Path, *, until: float) -> Observed:
    """Nothing is run if the routes and the greens are known beforehand."""
    actuated = {signal.id: signal.program for signal in scenario.network.signals if _has_actuated_stages(signal)}
    if not (actuated or _chooses_routes(scenario)):
        return Observed({}, {})
    options = readable_options(without_outputs(scenario), scratch, silenced=True)
    options |= {"begin": f"{scenario.begin:.3f}", "end": f"{until:.3f}", "vehroute-output": "taken.xml"}
    options |= dict.fromkeys(("vehroute-output.write-unfinished", "vehroute-output.last-route"), "true")
    options |= dict.fromkeys(("ignore-route-errors", "no-step-log", "no-warnings"), "true")
    logs = (Element("timedEvent", type="SaveTLSSwitchStates", source=each, dest="lights.xml") for each in actuated)
    write_xml(scratch / "log.add.xml", "additional", logs)
    options["additional-files"] = [*options.get("additional-files", ()), "log.add.xml"]
    run_through(options, scratch, beside=None)
    return Observed(
        _routes_in(scratch / "taken.xml") if _chooses_routes(scenario) else {},
        _mean_greens_in(scratch / "lights.xml", actuated) if actuated else {},
    )


def with_mean_greens(signal: Signal, observed: Observed) -> Signal:
    """Each green with a range states the whole seconds for which it showed. Its range stays."""
    greens, plan = observed.greens.get(signal.id), signal.plan
    if not greens or not isinstance(plan, StagePlan):
        return signal
    steps = tuple(
        step._replace(duration=max(round(greens[number]), 1.0)) if step.has_range and number in greens else step
        for number, step in enumerate(plan.written_steps)
    )
    return signal._replace(plan=replace(plan, written_steps=steps))


def _routes_in(path: Path) -> dict[str, tuple[str, ...]]:
    routes, vehicle = {}, ""

    def on_element(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal vehicle
        if tag == "vehicle":
            vehicle = attributes["id"]
        elif tag == "route":
            routes[vehicle] = tuple(attributes["edges"].split())

    read_xml(path, on_element)
    return routes


def _mean_greens_in(path: Path, programs: dict[str, str]) -> dict[str, dict[int, float]]:
    """Of each signal's own program, by its id."""
    shown: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    last: dict[str, tuple[str, int, float]] = {}  # the program, the step, and since when

    def on_element(tag: str, attributes: Attributes, _: int) -> None:
        if tag != "tlsState":
            return
        signal, time = attributes["id"], seconds(attributes["time"])
        program, step, since = last.get(signal, (None, 0, 0.0))
        if program == programs[signal]:
            shown[signal][step].append(time - since)
        last[signal] = attributes["programID"], int(attributes["phase"]), time

    read_xml(path, on_element)
    return {signal: {step: fmean(times) for step, times in steps.items()} for signal, steps in shown.items()}
