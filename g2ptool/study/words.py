"""Controllers, their settings and times, as a reader of the report would say them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from g2ptool.controllers import Controller
from g2ptool.controllers.agents import is_pretrained
from g2ptool.controllers.programs import SHEET, WORKBOOK, ProgramFile, TimingSheet
from g2ptool.errors import named_signals

WHAT_IT_DOES = {
    "plan": "The network's own signal plans run unchanged.",
    "actuated": "The plan's stages run in the plan's order, and each green lasts until its loop detectors see a gap.",
    "webster": "Fixed times, with the cycle and splits from Webster's formula and offsets that favour the main routes.",
    "fixed-time": "Every stage gets the same time, in turn.",
    "random": "Stages are chosen at random.",
    "max-pressure": "Each signal serves the stage whose queues most exceed those on its exits.",
    "efficient-mp": "Each signal serves the stage whose queues per lane most exceed those on its exits.",
    "advanced-mp": "Max pressure that keeps a green while enough moving vehicles are about to use it.",
    "g2p": "Each signal serves the stage with the most pressure: queues near the stop line, less those on the exits.",
    "g2p-plus": "Each signal serves the stage that moves the most vehicles per second, counting what a change loses.",
}


ByPhase = Literal["none", "some", "all"]
"""At how many of the controlled signals single phases are timed, and not whole stages."""

_CYCLE_AT_RINGS = {
    "auto": "Only a signal that cannot see its main street keeps a common cycle.",
    "free": "There is no common cycle.",
    "cycle": "Coordinated signals keep a common cycle: the plan's, or the limit on waits if that is shorter.",
    "platoons": "A coordinated signal keeps a common cycle only while it gets platoons from close by.",
}


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _at_rings(controller: Controller, by_phase: ByPhase) -> str:
    rule = (
        "green lets its queue go, and then ends when that gives the least delay over the coming cycle. "
        + _CYCLE_AT_RINGS[controller.parameters["rings"]]
    )
    if by_phase == "all":
        return f"Each {rule}"
    return f"{WHAT_IT_DOES['g2p-plus']} But at a ring-and-barrier cabinet, each {rule}"


def what_it_does(controller: Controller, *, by_phase: ByPhase = "none") -> str:
    if by_phase != "none":
        return _at_rings(controller, by_phase)
    if isinstance(controller, TimingSheet):
        period = f" for {controller.period}" if controller.period else ""
        path = Path(controller.path).absolute()
        file = f"{path.parent.name}/{path.name}" if path.name in (SHEET, WORKBOOK) else path.name
        return f"The signals run the times that {file} gives{period}."
    if isinstance(controller, ProgramFile):
        return f"The signal programs of {Path(controller.path).name} run in place of the network's own."
    if is_pretrained(getattr(controller, "path", None)):
        return f"The agent {controller.name} chooses each signal's stage. It was trained on generated networks alone."
    if type(controller).__module__.startswith("g2ptool."):
        return WHAT_IT_DOES.get(controller.label, f"A trained agent, {controller.name}, chooses each signal's stage.")
    own = (vars(type(controller)).get("__doc__") or "").strip().partition("\n\n")[0]
    is_written = own and not own.startswith(f"{type(controller).__name__}(")  # a dataclass makes one up
    return " ".join(own.split()) if is_written else f"A controller of the user's own, {controller.name}."


def flaws_of_the_sensors(protocol: Mapping[str, Any]) -> str:
    flaws = []
    if protocol["detector_noise"]:
        flaws.append(f"{protocol['detector_noise']:.0%} noise")
    if protocol["detector_failure"]:
        flaws.append(f"faults in {protocol['detector_failure']:.0%} of the lanes")
    return " and ".join(flaws)


def sensing_of(protocol: Mapping[str, Any]) -> str:
    if protocol["sensing"] == "ideal":
        return "ideal sensing, which knows every vehicle and its route"
    detectors = f"detectors that count each lane's last {protocol['detector_range']:g} m"
    if protocol["sensing"] == "loops":
        detectors = "the signals' own loops and push buttons"
    return f"{detectors}, with {flaws}" if (flaws := flaws_of_the_sensors(protocol)) else detectors


def settings_in_words(about: Mapping[str, Any], names: Mapping[str, str]) -> str:
    """For a case, as the manifest describes it. ``names`` go by signal id."""
    sentences = list(_rules(about["protocol"], about.get("by_phase", "none"))) if about["adaptive"] else []
    if about["retimed"]:
        sentences += _limits(about["protocol"])
    if about["signals"] and about["controller"] != "plan":
        sentences.append(f"Only at {named_signals(about['signals'], names, most=10)}.")
    given = {key: about["parameters"][key] for key in about["parameters_given"]}
    listed = [f"{key} is {value:g}" if type(value) is float else f"{key} is {value}" for key, value in given.items()]
    if about["parameters"].keys() - {"path", "period"}:
        exceptions = f", but {' and '.join(listed)}" if listed else ""
        sentences.append(f"Its parameters have their defaults{exceptions}.")
    return " ".join(sentences)


def _limits(protocol: Mapping[str, Any]) -> list[str]:
    longest = f", and nobody waits over {protocol['max_red']:g} s" if protocol["max_red"] else ""
    if longest and not protocol.get("max_red_binds", True):
        longest += " unless a signal's plan needs longer"
    return [f"A green lasts at least {protocol['min_green']:g} s{longest}."]


def _rules(protocol: Mapping[str, Any], by_phase: ByPhase) -> Iterator[str]:
    order = "in the plan's order"
    if protocol["order"] == "free" and by_phase != "all":
        order = "in any order" if by_phase == "none" else "in any order, or at a cabinet in the plan's"
    order += ", none skipped" if protocol["order"] == "cyclic" and not protocol["skip_empty"] else ""
    yield f"It decides every {protocol['interval']:g} s, with {sensing_of(protocol)}."
    if protocol.get("pace"):
        yield "After a change, a signal whose green is busy waits longer for that, by its own lost time and load."
    phases = f"The first {protocol['phases']} phases" if protocol["phases"] else "Phases"
    clearance = (
        "the plan's clearances" if protocol["clearance"] is None else f"{protocol['clearance']:g} s of clearance"
    )
    yield f"{phases} come {order}, with {clearance}."
    yield from _limits(protocol)
    if protocol["max_green"]:
        yield f"A green ends after {protocol['max_green']:g} s if another is needed."
    if protocol["red_extension"] and protocol["sensing"] != "loops":
        yield f"The all-red grows by up to {protocol['red_extension']:g} s while the junction clears."
    if protocol["weights"]:
        yield f"Vehicles weigh: {protocol['weights'].replace('=', ' ').replace(',', ', ')}."
