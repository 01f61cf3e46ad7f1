"""The routes that a SUMO scenario's drivers really take.

SUMO routes a trip as it departs, round the queues that there are then. On their fastest ways through empty roads, the
same trips would all crowd into a few streets.
"""

from pathlib import Path

from g2ptool.backends.sumo.bare_run import run_through
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_options, without_outputs
from g2ptool.formats.xml import Attributes, read_xml, seconds


def chooses_routes(scenario: SumoScenario) -> bool:
    learns_of_queues = seconds(text_option(scenario.options, "device.rerouting.adaptation-interval")) > 0
    return scenario.reroutes or (scenario.contents.has_trips and learns_of_queues)


def routes_taken(scenario: SumoScenario, scratch: Path, *, until: float) -> dict[str, tuple[str, ...]]:
    """By vehicle id, in a run under the existing plan. One that never entered has none."""
    options = readable_options(without_outputs(scenario), scratch, silenced=True)
    options |= {"begin": f"{scenario.begin:.3f}", "end": f"{until:.3f}", "vehroute-output": "taken.xml"}
    options |= dict.fromkeys(("vehroute-output.write-unfinished", "vehroute-output.last-route"), "true")
    options |= dict.fromkeys(("ignore-route-errors", "no-step-log", "no-warnings"), "true")
    run_through(options, scratch, beside=None)
    routes, vehicle = {}, ""

    def on_element(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal vehicle
        if tag == "vehicle":
            vehicle = attributes["id"]
        elif tag == "route":
            routes[vehicle] = tuple(attributes["edges"].split())

    read_xml(scratch / "taken.xml", on_element)
    return routes
