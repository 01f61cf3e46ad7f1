"""A scenario's own plans as a timing sheet."""

import logging
from pathlib import Path

from g2ptool.controllers.programs import SHEET
from g2ptool.converters.to_map import drawing_of
from g2ptool.errors import InputError
from g2ptool.formats.engineering import model_of, timing_rules_in
from g2ptool.formats.locate import PathLike
from g2ptool.formats.scenario import Scenario
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.measures.places import Inventory
from g2ptool.outputs import OutputFolder
from g2ptool.protocol import Protocol
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import write_sheet
from g2ptool.timing.timed_signal import timed_signals_of

logger = logging.getLogger(__name__)


def write_current_sheet(scenario: Scenario, protocol: Protocol, out: PathLike) -> None:
    """``out`` is a folder, or a CSV file."""
    if not isinstance(scenario, SumoScenario):
        raise InputError("Timing sheets are for SUMO scenarios. `g2ptool convert --to sumo` makes one.")
    path = Path(out) if Path(out).suffix.lower() == ".csv" else Path(out, SHEET)
    timed_signals, reasons = timed_signals_of(
        scenario.network, TimingLimits(protocol, scenario.step), begin=scenario.begin, rules=timing_rules_in(scenario)
    )
    places = Inventory(scenario.network, model_of(scenario), drawing_of(scenario)).places
    with OutputFolder(path.parent, command="inspect", inputs=scenario.inputs).staged() as stage:
        write_sheet(stage / path.name, [Pattern(timed_signals=timed_signals, timings={})], places=[places])
    for signal, reason in reasons.items():
        logger.warning("%s leaves out signal %s: %s.", path.name, signal, reason)
    logger.info("Wrote %s", path)
