"""A scenario with new signal programs, as files that bare SUMO runs with no editing."""

import os
from collections.abc import Collection
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from g2ptool.formats.sumo.contents import input_attribute, output_attribute
from g2ptool.formats.sumo.options import is_a_file
from g2ptool.formats.sumo.scenario import SumoScenario, is_output
from g2ptool.formats.sumo.stand_ins import mended, state_without_programs, tree_of
from g2ptool.formats.xml_out import element, xml_bytes

CONFIGURATION, PROGRAMS = ".sumocfg", ".add.xml"


def runnable_files(
    scenario: SumoScenario,
    programs: bytes,
    *,
    reprogrammed: Collection[str],
    stem: str,
    folder: Path,
    copies_all: bool = False,
) -> dict[str, bytes]:
    """By name: the programs, a configuration that loads them, and a copy of each file that must differ for that.

    They are to lie in ``folder``, and name the scenario's other files by relative paths. The scenario's outputs go to
    that folder too, so that they do not replace those of the existing plan. With ``copies_all``, they name no
    file outside the folder.
    """
    delivery = _Delivery(scenario, reprogrammed, stem=stem, folder=None if copies_all else folder.resolve())
    values = {
        option: value if isinstance(value, str) else [delivery.name_for(option, Path(name)) for name in value]
        for option, value in scenario.options.items()
        if option not in ("max-num-teleports", "end")
    }
    values["additional-files"] = [*values["additional-files"], stem + PROGRAMS]
    values["begin"] = f"{scenario.begin:.10g}"
    if scenario.end is not None:
        values["end"] = f"{scenario.end:.10g}"
    texts = {option: value if isinstance(value, str) else ",".join(value) for option, value in values.items()}
    configuration = xml_bytes("configuration", (element(key, {"value": text}) for key, text in texts.items() if text))
    return {stem + PROGRAMS: programs, stem + CONFIGURATION: configuration, **delivery.copies}


class _Delivery:
    def __init__(
        self, scenario: SumoScenario, reprogrammed: Collection[str], *, stem: str, folder: Path | None
    ) -> None:
        """With no ``folder`` for paths to start from, every file is copied."""
        self._scenario, self._reprogrammed, self._stem, self._folder = scenario, reprogrammed, stem, folder
        self.copies: dict[str, bytes] = {}
        self._outputs: dict[str, str] = {}

    def name_for(self, option: str, path: Path) -> str:
        """What the configuration calls one of an option's files."""
        if is_output(option):
            return self._as_output(str(path))
        root = mended(self._scenario, option, path, silenced=False, reprogrammed=self._reprogrammed)
        if option == "load-state" and self._reprogrammed:
            root = state_without_programs(path, self._reprogrammed)
        relative = self._relative(path)
        writes_beside_itself = path in self._scenario.contents.writing_files
        if root is None and (writes_beside_itself or not relative) and option in ("route-files", "additional-files"):
            root = tree_of(path, silenced=False)
        if root is not None:
            return self._copy(path.name.removesuffix(".gz"), self._moved(root))
        return relative or (self._copy(path.name, path.read_bytes()) if path.is_file() else path.name)

    def _relative(self, path: Path) -> str | None:
        """None where no such path would do: to another drive, or with a comma or %, which SUMO reads as marks."""
        if self._folder is None:
            return None
        try:
            relative = Path(os.path.relpath(path.parent.resolve() / path.name, self._folder)).as_posix()
        except ValueError:
            return None
        return None if "," in relative or "%" in relative else relative

    def _moved(self, root: Element) -> bytes:
        for each in root.iter():
            if key := input_attribute(each.tag, each.attrib):
                path = Path(each.attrib[key])
                each.set(key, self._relative(path) or self._copy(path.name, path.read_bytes()))
            if key := output_attribute(each.tag, each.attrib):
                each.set(key, self._as_output(each.attrib[key]))
        ElementTree.indent(root, "    ")
        return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)

    def _copy(self, name: str, content: bytes) -> str:
        name = f"{self._stem}.{len(self.copies) + 1}.{name}".replace(",", "_").replace("%", "_")
        self.copies[name] = content
        return name

    def _as_output(self, path: str) -> str:
        """Each gets a name of its own, which no other file in the folder has."""
        if not is_a_file(path) or path == os.devnull:
            return path
        if path not in self._outputs:
            name = f"{self._stem}-output-{Path(path).name}"
            is_taken = name in self._outputs.values()
            self._outputs[path] = f"{self._stem}-output-{len(self._outputs)}-{Path(path).name}" if is_taken else name
        return self._outputs[path]
