"""A scenario's own plans as a timing sheet."""

import logging
from pathlib import Path

from g2ptool.controllers.programs import SHEET, WORKBOOK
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
from g2ptool.timing.sheets.workbook_writer import write_workbook
from g2ptool.timing.sheets.writer import write_sheet
from g2ptool.timing.timed_signal import timed_signals_of

_WRITERS = {".csv": write_sheet, ".xlsx": write_workbook}

logger = logging.getLogger(__name__)


def write_current_sheet(scenario: Scenario, protocol: Protocol, out: PathLike) -> None:
    """``out`` is a folder, which gets both forms, or a ``.csv`` or ``.xlsx`` file."""
    if not isinstance(scenario, SumoScenario):
        raise InputError("Timing sheets are for SUMO scenarios. `g2ptool convert --to sumo` makes one.")
    is_one_file = Path(out).suffix.lower() in _WRITERS
    folder, names = (Path(out).parent, [Path(out).name]) if is_one_file else (Path(out), [SHEET, WORKBOOK])
    timed_signals, reasons = timed_signals_of(
        scenario.network, TimingLimits(protocol, scenario.step), begin=scenario.begin, rules=timing_rules_in(scenario)
    )
    places = Inventory(scenario.network, model_of(scenario), drawing_of(scenario)).places
    with OutputFolder(folder, command="inspect", inputs=scenario.inputs).staged() as stage:
        for name in names:
            write = _WRITERS[Path(name).suffix.lower()]
            write(stage / name, [Pattern(timed_signals=timed_signals, timings={})], places=[places])
    for signal, reason in reasons.items():
        logger.warning("%s leaves out signal %s: %s.", names[0], signal, reason)
    logger.info("Wrote %s", " and ".join(str(folder / name) for name in names))
