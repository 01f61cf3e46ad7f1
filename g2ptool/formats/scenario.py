"""The formats that a scenario can come in, each named after the simulator that it was written for."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.cityflow.scenario import CityFlowScenario, read_cityflow_scenario
from g2ptool.formats.reading import chunks, first_character
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.scenario import SumoScenario, read_sumo_scenario
from g2ptool.limits import LATEST_TIME, LONGEST_RUN, MOST_VEHICLES, within_limit
from g2ptool.model.plans.clearances import WALKING_SPEED

Scenario = SumoScenario | CityFlowScenario


SYNCHRO, OPEN_STREET_MAP = "a Synchro file", "an OpenStreetMap extract"


def engineers_format(path: Path) -> str | None:
    """By its first lines. None for any other file."""
    start = next(chunks(path))[:8192].replace(b"\0", b"").lower()
    if re.search(rb"<osm[\s>]", start):
        return OPEN_STREET_MAP
    is_utdf = re.search(rb"\[ *(network|nodes|links|lanes|timeplans|phases) *\]", start) and b"recordname" in start
    return SYNCHRO if is_utdf else None


def _is_json(source: Source) -> bool:
    path = source.configuration or source.net
    assert path
    if kind := engineers_format(path):
        raise InputError(f"{path} is {kind}, and no scenario yet. `g2ptool build {path.name} --out DIR` makes one.")
    return first_character(path) in ("{", "[") or path.suffix == ".json"


def format_of(source: Source) -> str:
    return CityFlowScenario.simulator if _is_json(source) else SumoScenario.simulator


def read_scenario(
    source: Source,
    *,
    sumo_options: Sequence[str] = (),
    begin: float | None = None,
    end: float | None = None,
    lane_changes: bool = True,
    walking_speed: float = WALKING_SPEED,
) -> Scenario:
    """Read and check all of a scenario's files. ``begin`` and ``end`` are seconds on its clock, in place of its own."""
    for name, value in (("begin", begin), ("end", end)):
        if value is not None and not (math.isfinite(value) and value >= 0):
            raise InputError(f"--{name} must be a time of 0 s or more, not {value}.")
    scenario: Scenario
    if not _is_json(source):
        scenario = read_sumo_scenario(source, arguments=sumo_options, begin=begin, end=end, walking_speed=walking_speed)
    elif sumo_options:
        raise InputError("Options after `--` are SUMO's, and this scenario is CityFlow's. Add --backend sumo.")
    else:
        scenario = read_cityflow_scenario(
            source, begin=begin, end=end, lane_changes=lane_changes, walking_speed=walking_speed
        )
    within_limit(f"The begin of {scenario.name}", scenario.begin, LATEST_TIME, " s")
    within_limit(f"The end of {scenario.name}", scenario.end or 0, LATEST_TIME, " s")
    if scenario.end is not None and scenario.end <= scenario.begin:
        raise InputError(
            f"{scenario.name} would end at {scenario.end:g} s, but begins at {scenario.begin:g} s. "
            "--begin and --end are times on the scenario's clock; give a later end."
        )
    return scenario


def check_size(scenario: Scenario, *, scale: float = 1.0) -> None:
    """Refuse to run or convert more than the limits allow. ``scale`` is a factor on the demand."""
    if (size := scenario.demand_size(scale=scale)) > MOST_VEHICLES:
        raise InputError(
            f"{scenario.name} has about {size:,.0f} vehicles, beyond the limit of {MOST_VEHICLES:,}. "
            "Check its flows and any factor on the demand, or give an earlier --end."
        )
    length = (scenario.last_departure if scenario.end is None else scenario.end) - scenario.begin
    if length > LONGEST_RUN:
        raise InputError(
            f"{scenario.name} would run for {length:,.0f} s, beyond the limit of {LONGEST_RUN:,} s. "
            "Give an earlier --end, or a later --begin."
        )
