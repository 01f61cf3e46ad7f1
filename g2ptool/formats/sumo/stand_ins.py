"""Temporary copies of a scenario's files, where SUMO must not or cannot read them as they are."""

import math
import shutil
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, fromstring, tostring

from g2ptool.errors import InputError
from g2ptool.formats.reading import decoded
from g2ptool.formats.sumo.census import departure_of
from g2ptool.formats.sumo.contents import (
    DEVICE_FILES,
    TRAVELLERS,
    TRIP_DEVICE_SWITCHES,
    VEHICLES,
    input_attribute,
    input_path,
    output_attribute,
    starts_too_late,
)
from g2ptool.formats.sumo.options import Options, file_option, path_in
from g2ptool.formats.sumo.scenario import SumoScenario, is_output
from g2ptool.formats.xml import Attributes, read_xml
from g2ptool.model.plans.ring_plan import RingPlan

NOWHERE = "NUL"


def without_outputs(scenario: SumoScenario) -> SumoScenario:
    options = {
        key: NOWHERE if key in DEVICE_FILES else value
        for key, value in scenario.options.items()
        if not (is_output(key) or key.startswith(("save-state", "output-prefix", "output-suffix", "output.")))
    }
    return replace(scenario, options=options, outputs=())


def readable_options(
    scenario: SumoScenario,
    scratch: Path,
    *,
    silenced: bool = False,
    reprogrammed: Collection[str] = (),
    in_cabinets: Collection[str] = (),
) -> Options:
    """The scenario's options, with a stand-in for each file that SUMO would not read whole and as we do.

    Demand is in order of departure, and every vehicle has an id of its own and records its trip. If ``silenced``,
    detectors and the like write nowhere. No time-of-day switch reaches the ``reprogrammed`` signals, nor those
    ``in_cabinets``.
    """
    idle_signals, idle_loops = _idle_programs(scenario, in_cabinets)
    with_idle_programs = scenario.programs.files_of(idle_signals)

    def stand_in(option: str, path: Path, place: Path) -> Path:
        root = mended(scenario, option, path, silenced=silenced, reprogrammed={*reprogrammed, *in_cabinets})
        if option == "additional-files" and path in with_idle_programs:
            root = tree_of(path, silenced=silenced) if root is None else root
            _drop_programs(root, idle_signals)
            root[:] = [each for each in root if each.tag != "inductionLoop" or each.get("id") not in idle_loops]
        if root is not None:
            return write_tree(root, place)
        if "," not in str(path) or option == "tripinfo-output":  # the backend writes that one itself
            return path
        if is_output(option):
            return _output_with_commas(option, path, scenario)
        return _without_commas(option, path, place)

    return scenario.options | {
        option: [str(stand_in(option, Path(name), scratch / f"{option}-{index}")) for index, name in enumerate(names)]
        for option, names in scenario.options.items()
        if isinstance(names, list)
    }


def mended(
    scenario: SumoScenario, option: str, path: Path, *, silenced: bool, reprogrammed: Collection[str]
) -> Element | None:
    """What stands in for a file that an option names, as in ``readable_options``. None if it will do as it is."""
    contents = scenario.contents
    to_sort = contents.files_to_mend | set(contents.out_of_order)
    to_rewrite = contents.untracked_files | contents.nesting_files | to_sort
    if silenced:
        to_rewrite |= contents.writing_files
    if reprogrammed:
        to_rewrite |= contents.switching_files
    is_replaced = option == "additional-files" and path in contents.replaced_files
    if not (path in to_rewrite or is_replaced or (path in scenario.inputs and _needs_recoding(path))):
        return None
    root = tree_of(path, silenced=silenced)
    _drop_schedules(root, reprogrammed)
    if is_replaced:
        drop_traffic(root)
    if path in to_sort and option == "route-files":
        root[:] = usable_demand(root, scenario)
    return root


def without_programs(programs: bytes, signals: Collection[str]) -> bytes:
    """An additional file that neither runs nor switches these signals."""
    if not signals:
        return programs
    root = fromstring(programs)
    _drop_schedules(root, signals)
    _drop_programs(root, signals)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def _drop_programs(root: Element, signals: Collection[str]) -> None:
    root[:] = [each for each in root if each.tag != "tlLogic" or each.get("id") not in signals]


def _idle_programs(scenario: SumoScenario, in_cabinets: Collection[str]) -> tuple[set[str], set[str]]:
    """The signals whose compiled programs SUMO need not load, as cabinets run instead, and those programs' loops.

    They take about a seventh of SUMO's time. A saved state needs them, and so may the program of another signal.
    """
    plans = {each.id: each.plan for each in scenario.network.signals if isinstance(each.plan, RingPlan)}
    compiled = {signal: plan for signal, plan in plans.items() if plan.compiled}
    named = {path for option in ("net-file", "additional-files") for path in file_option(scenario.options, option)}
    are_all_idle = compiled.keys() <= set(in_cabinets) and scenario.programs.files_of(compiled) <= named
    if "load-state" in scenario.options or not are_all_idle:
        return set(), set()
    return set(compiled), {loop for plan in compiled.values() for phase in plan.phases for loop in phase.detectors}


def _drop_schedules(root: Element, signals: Collection[str]) -> None:
    root[:] = [each for each in root if each.tag != "wautJunction" or each.get("junctionID") not in signals]


def state_without_programs(path: Path, signals: Collection[str]) -> Element:
    """A saved state that does not bring back the old programs of these signals."""
    root = tree_of(path, silenced=True)
    _drop_programs(root, signals)
    return root


def drop_traffic(root: Element) -> None:
    """Take the vehicles, people and flows out of a file's elements. A calibrator's flows are its targets, and stay."""
    for parent in (root, *root.findall("interval")):
        parent[:] = [each for each in parent if each.tag not in TRAVELLERS]


def readable_net(scenario: SumoScenario, scratch: Path) -> str:
    only_the_net = replace(scenario, options={"net-file": scenario.options["net-file"]})
    return readable_options(only_the_net, scratch)["net-file"][0]


def _needs_recoding(path: Path) -> bool:
    text, encoding = decoded(path)
    return encoding not in ("utf-8", "utf-8-sig") and not text.isascii()


def tree_of(path: Path, *, silenced: bool) -> Element:
    """A file's elements, fit to be written elsewhere: with full paths, and the files that it includes in place."""
    top = Element("")
    parents = [top]

    def on_element(tag: str, attributes: Attributes, depth: int) -> None:
        del parents[depth + 1 :]
        made = Element(tag, attributes)
        if key := input_attribute(tag, attributes):
            made.set(key, str(input_path(path, tag, attributes[key], depth=depth)))
        if key := output_attribute(tag, attributes):
            if silenced:
                made.set(key, NOWHERE)
            elif attributes.get("key") not in DEVICE_FILES:  # those do not start from this file's folder
                made.set(key, str(path_in(path.parent, attributes[key])))
        if tag == "include":
            included = tree_of(Path(made.attrib["href"]), silenced=silenced)
            parents[-1].extend([included] if "id" in included.attrib or "begin" in included.attrib else included)
        elif not (tag == "param" and attributes.get("key") in TRIP_DEVICE_SWITCHES):
            parents[-1].append(made)
        parents.append(made)

    read_xml(path, on_element)
    return top[0]


def write_tree(root: Element, place: Path) -> Path:
    ElementTree(root).write(place, encoding="UTF-8", xml_declaration=True)
    return place


def without_intervals(entries: Iterable[Element]) -> Iterator[Element]:
    """An interval gives its begin and end to the flows in it."""
    for entry in entries:
        if entry.tag != "interval":
            yield entry
            continue
        for inner in entry:
            if inner.tag.lower().endswith("flow"):
                inherited = {key: entry.attrib[key] for key in ("begin", "end") if key in entry.attrib}
                inner.attrib = inherited | inner.attrib
            yield inner


def usable_demand(root: Element, scenario: SumoScenario) -> list[Element]:
    """A route file's entries in order, with no id used twice and no flow that starts too late."""
    entries = _in_order(root, begin=scenario.begin)
    entries = [entry for entry in entries if not starts_too_late(entry.tag, entry.attrib, end=scenario.end)]
    for entry in entries:
        if entry.tag in VEHICLES:
            name = entry.attrib["id"]
            entry.set("id", scenario.contents.new_ids.get((name, departure_of(entry.tag, entry.attrib)), name))
    return entries


def _in_order(entries: Iterable[Element], *, begin: float) -> list[Element]:
    """Types and routes, then the vehicles that people may plan on or wait in, then all others by departure."""
    definitions, timed = [], []
    time = -math.inf
    for entry in without_intervals(entries):
        if entry.tag not in TRAVELLERS:
            definitions.append(entry)
            continue
        start = departure_of(entry.tag, entry.attrib)
        if entry.get("depart") == "begin" or (entry.tag.lower().endswith("flow") and "begin" not in entry.attrib):
            start = begin
        time = time if start is None else start  # one that waits for a trigger stays behind the entry before it
        is_awaited = entry.tag in VEHICLES and (start is None or "line" in entry.attrib)
        timed.append((-math.inf if is_awaited else time, entry))
    return definitions + [entry for _, entry in sorted(timed, key=lambda pair: pair[0])]


def _output_with_commas(option: str, path: Path, scenario: SumoScenario) -> Path:
    """SUMO drops the spaces around a comma. It works in the scenario's folder, whose own path can so be left out."""
    short = path.relative_to(scenario.folder) if path.is_relative_to(scenario.folder) else path
    if ", " in str(short) or " ," in str(short):
        raise InputError(f"{option}: SUMO cannot write {path}, as its path has a comma. Name another.")
    return short


def _without_commas(option: str, path: Path, place: Path) -> Path:
    """SUMO splits a list of files at commas."""
    if option in ("route-files", "additional-files"):
        return write_tree(tree_of(path, silenced=False), place)
    if not path.is_file():
        raise InputError(f"{option}: SUMO cannot open {path}, as its path has a comma. Move or rename it.")
    return Path(shutil.copyfile(path, place.with_name(place.name + "".join(path.suffixes).replace(",", ""))))
