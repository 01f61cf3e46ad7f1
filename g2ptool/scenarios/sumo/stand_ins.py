"""Temporary copies of a scenario's files, where SUMO must not or cannot read them as they are."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from g2ptool.scenarios.sumo.options import Options
from g2ptool.scenarios.sumo.scenario import WRITERS, SumoScenario, is_output
from g2ptool.scenarios.xml import Attributes, is_undeclared_latin1, read_xml


def without_outputs(scenario: SumoScenario) -> SumoScenario:
    options = {
        key: value
        for key, value in scenario.options.items()
        if not (is_output(key) or key.startswith(("save-state", "output-prefix", "output-suffix")))
    }
    return replace(scenario, options=options, outputs=())


def readable_options(
    scenario: SumoScenario, scratch: Path, *, silenced: bool = False, reprogrammed: frozenset[str] = frozenset()
) -> Options:
    """The scenario's options, with a stand-in for each file that SUMO could not open as it is.

    If ``silenced``, detectors and the like in additional files write nowhere. No time-of-day switch reaches the
    ``reprogrammed`` signals.
    """
    options = dict(scenario.options)
    for key, value in scenario.options.items():
        if isinstance(value, list):
            names = []
            for index, name in enumerate(value):
                path, place = Path(name), scratch / f"{key}-{index}"
                silence = silenced and path in scenario.writing_files
                switches = bool(reprogrammed) and path in scenario.programs.switching_files
                rewrite = silence or switches or (path in scenario.inputs and is_undeclared_latin1(path))
                names.append(
                    _rewritten(path, place, silence, reprogrammed) if rewrite else _without_commas(name, place)
                )
            options[key] = names
    return options


def _rewritten(path: Path, place: Path, silence: bool, reprogrammed: frozenset[str]) -> str:
    builder = ElementTree.TreeBuilder()
    open_tags: list[str] = []

    def on_element(tag: str, attributes: Attributes, depth: int) -> None:
        while len(open_tags) > depth:
            builder.end(open_tags.pop())
        if tag == "wautJunction" and attributes["junctionID"] in reprogrammed:
            return
        for key in {"file", "dest", "href", "output"} & set(attributes):
            quiet = (silence and (tag in WRITERS or key == "output")) or attributes[key] in ("NUL", "nul")
            attributes[key] = "NUL" if quiet else str(path.parent / attributes[key])
        builder.start(tag, attributes)
        open_tags.append(tag)

    read_xml(path, on_element)
    while open_tags:
        builder.end(open_tags.pop())
    ElementTree.ElementTree(builder.close()).write(place, encoding="UTF-8", xml_declaration=True)
    return str(place)


def _without_commas(name: str, place: Path) -> str:
    path = Path(name)
    if "," not in name:  # SUMO splits file names at commas
        return name
    if "," in path.name:
        place.symlink_to(path)
        return str(place)
    place.symlink_to(path.parent, target_is_directory=True)
    return str(place / path.name)
