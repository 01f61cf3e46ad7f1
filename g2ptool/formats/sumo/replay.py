"""A finished run as files that bare SUMO repeats: each light that g2ptool set becomes a step of a fixed program."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from g2ptool.formats.sumo.delivery import runnable_files
from g2ptool.formats.sumo.options import Options
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import without_outputs
from g2ptool.formats.xml_out import element, xml_bytes

STEM = "replay"
AT_ONCE = 0.001  # s
GUI_DELAY = 100  # ms for each simulated second


def write_replay(
    scenario: SumoScenario, lights: Sequence[tuple[float, str, str]], folder: Path, *, options: Options, end: float
) -> None:
    """``lights`` has the time, the signal's id and the state of each change. ``options`` are the run's own.

    The folder gets a copy of every file, so that it can be sent to anyone.
    """
    states: dict[str, dict[float, str]] = defaultdict(dict)
    for time, signal, state in lights:
        states[signal][time] = state
    programs = xml_bytes("additional", _programs(states, scenario, end=end))
    for_the_gui: Options = {"delay": f"{GUI_DELAY * scenario.step:g}"}
    repeated = replace(scenario, options=for_the_gui | without_outputs(scenario).options | options, end=end)
    files = runnable_files(repeated, programs, reprogrammed=states, stem=STEM, folder=folder, copies_all=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def _programs(states: dict[str, dict[float, str]], scenario: SumoScenario, *, end: float) -> Iterator[Element]:
    """One cycle of each outlasts the run.

    A NEMA program sets its own lights as it is loaded, even if it is not to run. So each switches once at the begin.
    """
    for signal, own in states.items():
        shown = list(own.values())
        times = pairwise([scenario.begin, scenario.begin + AT_ONCE, *list(own)[1:], end + 1])
        steps = (
            element("phase", {"duration": f"{until - since:.3f}", "state": state})
            for (since, until), state in zip(times, [shown[0], *shown], strict=True)
        )
        name = f"{STEM} of {next(each.program for each in scenario.network.signals if each.id == signal)}"
        program = {"id": signal, "type": "static", "programID": name, "offset": f"{scenario.begin:.3f}"}
        yield element("tlLogic", program, *steps)
