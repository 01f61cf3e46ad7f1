"""Signal programs from a user's own additional file, made fit to run in place of a scenario's."""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

from g2ptool.controllers.programs import ProgramFile
from g2ptool.errors import InputError, named_signals, suggest
from g2ptool.formats.sumo.plan_writer import program_of
from g2ptool.formats.sumo.programs import Programs
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import tree_of
from g2ptool.formats.xml_out import xml_bytes
from g2ptool.measures.audit.checks import faults_of_program
from g2ptool.model.network import Network
from g2ptool.model.retiming import Retiming
from g2ptool.protocol import NOT_CHOSEN, Protocol


def retime(given: ProgramFile, scenario: SumoScenario, network: Network, protocol: Protocol) -> Retiming:
    """The programs run as they are written. What the audit finds in them is only noted."""
    path = Path(given.path)
    root = tree_of(path.absolute(), silenced=True)
    named = _signals_in(root, path, scenario)
    chosen = named - {signal.id for signal in network.signals if signal.skip_reason == NOT_CHOSEN}
    entries = list(root.iter("tlLogic")) if root.tag == "net" else list(root)
    entries = [each for each in entries if _signal_of(each) in (None, *chosen)]
    _rename_taken_programs(entries, scenario.programs)

    programs = deepcopy(scenario.programs)
    programs.forget_schedules(chosen)
    for entry in entries:
        _read(entry, programs, path, depth=1)
    names, plans, faults, unused = {}, {}, defaultdict(list), defaultdict(list)
    for index, signal in enumerate(network.signals):
        if signal.id in chosen:
            new = programs.signal(signal.id, time=scenario.begin, lights=len(signal.lights))
            own = {each.get("programID") for each in entries if each.tag == "tlLogic" and each.get("id") == signal.id}
            if not new.plan.schedule and (idle := sorted(map(str, own - {new.program}))):
                unused[new.program, ", ".join(map(repr, idle))].append(signal.id)
            names[signal.id] = "" if new.plan.schedule else new.program
            plans[signal.id] = new.plan
            if signal.lights and program_of(new.plan) and len(new.plan[0].state) == len(signal.lights):
                steps, limits = new.plan.fixed_steps, replace(protocol, max_red=None)
                for fault in faults_of_program(network, index, steps, protocol=limits, has_demand=lambda *_: False):
                    faults[fault].append(signal.id)
    streets = network.signal_names
    notes = [
        f"Check {path.name} at {named_signals(ids, streets)}. "
        f"By the times and conflicts of the network's own plan, {fault}."
        for fault, ids in faults.items()
    ]
    notes += [
        f"At {named_signals(ids, streets)}, {path.name} names {idle}, but SUMO runs {running!r}, which is loaded last."
        for (running, idle), ids in unused.items()
    ]
    return Retiming(
        programs=xml_bytes("additional", entries), names=names, plans=plans, notes=tuple(notes), is_given=True
    )


def _signal_of(entry: Element) -> str | None:
    return entry.get({"tlLogic": "id", "wautJunction": "junctionID"}.get(entry.tag, ""))


def _signals_in(root: Element, path: Path, scenario: SumoScenario) -> set[str]:
    named = {entry.get("id", "") for entry in root.iter("tlLogic")}
    if not named:
        raise InputError(f"{path} has no signal program (<tlLogic>). Check that the right file is named.")
    known = scenario.programs.signal_ids()
    if unknown := sorted(named - set(known)):
        name = unknown[0]
        raise InputError(
            f"{path}: the network has no signal {name!r}.{suggest(name, known)} `g2ptool inspect` lists them."
        )
    return named


def _rename_taken_programs(entries: list[Element], programs: Programs) -> None:
    """SUMO refuses a second program of one name, as in a copy from the network. One with no phases sets an offset."""
    renamed: dict[tuple[str, str], str] = {}
    for entry in (each for each in entries if each.tag == "tlLogic"):
        signal, name = entry.attrib["id"], entry.get("programID", "<unknown>")
        if entry.find("phase") is not None and name in programs.names(signal):
            candidates: Iterator[str] = (f"{name}-{number}" for number in count(2))
            renamed[signal, name] = next(each for each in candidates if each not in programs.names(signal))
        entry.set("programID", renamed.get((signal, name), name))
    _follow_renamed_programs(entries, renamed)


def _follow_renamed_programs(entries: list[Element], renamed: dict[tuple[str, str], str]) -> None:
    """Give each signal that has one a schedule of its own, which switches to the file's programs and not the old."""
    timetables = {each.get("id"): each for each in entries if each.tag == "WAUT"}
    for use in [each for each in entries if each.tag == "wautJunction" and each.get("wautID") in timetables]:
        signal = use.get("junctionID", "")
        if any(own == signal for own, _ in renamed):
            timetable = deepcopy(timetables[use.get("wautID")])
            for part, key in [(timetable, "startProg"), *((switch, "to") for switch in timetable)]:
                if (name := (signal, part.get(key, ""))) in renamed:
                    part.set(key, renamed[name])
            timetable.set("id", f"{use.get('wautID')}-{signal}")
            use.set("wautID", timetable.attrib["id"])
            entries.insert(entries.index(use), timetable)


def _read(entry: Element, programs: Programs, path: Path, *, depth: int) -> None:
    if entry.tag not in Programs.TAGS:
        return
    try:
        programs.on_element(entry.tag, entry.attrib, depth, path)
    except (KeyError, ValueError) as error:
        problem = f"the attribute {error} is missing. Add it." if isinstance(error, KeyError) else error
        raise InputError(f"{path}: <{entry.tag}>: {problem}") from None
    for part in entry:
        _read(part, programs, path, depth=depth + 1)
