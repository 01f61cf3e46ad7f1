"""Counted against simulated volumes, from one run of the scenario under its own plans."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from g2ptool.backends.sumo.bare_run import run_through
from g2ptool.backends.sumo.log import jams_in
from g2ptool.building.streets import Way
from g2ptool.building.targets import Counted, Target
from g2ptool.formats.built import CalibrationRow
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_options
from g2ptool.formats.xml import Attributes, read_xml
from g2ptool.model.volumes import HOUR
from g2ptool.outputs import scratch_folder
from g2ptool.run.cabinets import cabinets_beside


class CalibrationRun(NamedTuple):
    hourly: dict[Way, float]
    teleports: int
    not_entered: int


def geh(counted: float, simulated: float) -> float:
    """Of two hourly volumes."""
    return math.sqrt(2 * (simulated - counted) ** 2 / (simulated + counted)) if simulated + counted else 0.0


def simulated(configuration: Path, counted: Counted) -> CalibrationRun:
    """A vehicle counts when it passes the stop line, unless it has been teleported out of a jam by then."""
    ways_from, passed, totals = defaultdict(list), Counter[Way](), dict[str, Attributes]()
    for way in {target.way for target in counted.targets if target.way}:
        ways_from[way[0]].append(way)

    counts_until: float = counted.end

    def on_route(tag: str, attributes: Attributes, _: int) -> None:
        nonlocal counts_until
        if tag == "vehicle":
            counts_until = min(counted.end, jams.get(attributes["id"], math.inf))
        elif tag == "route":
            edges = tuple(attributes["edges"].split())
            for place, time in enumerate(attributes.get("exitTimes", "").split()):
                if counted.start <= float(time) < counts_until:
                    passed.update(way for way in ways_from[edges[place]] if edges[place : place + len(way)] == way)

    scenario = read_scenario(Source(configuration))
    assert isinstance(scenario, SumoScenario)
    beside = cabinets_beside(scenario)
    with scratch_folder() as scratch:
        options = readable_options(scenario, scratch, in_cabinets=beside.signal_ids if beside else ())
        options |= {"vehroute-output": "routes.xml", "statistic-output": "totals.xml"}
        options |= {f"vehroute-output.{each}": "true" for each in ("exit-times", "write-unfinished", "last-route")}
        options |= {"no-step-log": "true", "no-warnings": "false", "aggregate-warnings": "-1", "language": "C"}
        jams = jams_in(run_through(options, scratch, beside=beside))
        read_xml(scratch / "routes.xml", on_route)
        read_xml(scratch / "totals.xml", lambda tag, attributes, _: totals.update({tag: attributes}))
    hours = (counted.end - counted.start) / HOUR
    hourly = {way: vehicles / hours for way, vehicles in passed.items()}
    return CalibrationRun(hourly, int(totals["teleports"]["total"]), int(totals["vehicles"]["waiting"]))


def rows_of(targets: Sequence[Target], run: CalibrationRun | None) -> list[CalibrationRow]:
    rows = []
    for target in targets:
        count, volume = target.hourly, run.hourly.get(target.way, 0.0) if run else None
        rows.append(
            CalibrationRow(
                junction=target.junction,
                name=target.name,
                approach=target.approach,
                turn=target.turn,
                from_edge=target.way[0] if target.way else "",
                to_edge=target.way[-1] if target.way else "",
                counted=None if count is None else round(count, 1),
                simulated=None if volume is None else round(volume, 1),
                geh=None if count is None or volume is None else math.floor(100 * geh(count, volume)) / 100,
                flag=target.flag,
                note=target.note,
            )
        )
    return rows
