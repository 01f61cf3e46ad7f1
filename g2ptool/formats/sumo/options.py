"""SUMO's options, from a configuration file and from a command line, under their full names and with absolute paths."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from g2ptool import sumo_install
from g2ptool.errors import InputError, suggest
from g2ptool.formats.xml import Attributes, read_xml, seconds
from g2ptool.model.clock import refuse_clock_digits

Options = dict[str, str | list[str]]
"""File options hold lists."""

_TRUE = ("1", "yes", "true", "on", "x", "t")
_FALSE = ("0", "no", "false", "off", "-", "f")
_PARSERS: dict[str, Callable[[str], float]] = {"TIME": seconds, "INT": int, "FLOAT": float}
_NOT_FILES = ("stdout", "stderr", "-", "nul", "NUL")
_NOT_CONFIGURATIONS = {
    "net": "a network. Name its configuration, or use --net with --demand",
    "routes": "a demand file. Name its configuration, or use --net with --demand",
    "additional": "an additional file. Name the configuration that uses it",
}


class Option(NamedTuple):
    name: str
    type: str
    default: str


@cache
def known_options() -> dict[str, Option]:
    """SUMO's own list of its options, by every name that it accepts."""
    template = ElementTree.fromstring(sumo_install.run_tool("sumo", ["--save-template", "-"]).stdout)
    return {
        name: Option(element.tag, element.get("type", ""), element.get("value", ""))
        for element in template.iterfind("*/*")
        for name in (element.tag, *element.get("synonymes", "").split())
    }


def text_option(options: Options, name: str) -> str:
    return str(options.get(name, known_options()[name].default))


def flag_option(options: Options, name: str) -> bool:
    return is_true(text_option(options, name))


def is_true(text: str) -> bool:
    return text.lower() in _TRUE


def file_option(options: Options, name: str) -> list[Path]:
    return [Path(value) for value in options.get(name, [])]


def read_configuration(path: Path) -> Options:
    options: Options = {}
    open_tag = ""
    variables = sumo_install.environment() | dict(os.environ)

    def store(name: str, value: str) -> None:
        value = re.sub(r"\$\{(.+?)\}", lambda match: variables.get(match[1], match[0]), value)
        option = _option(name)
        if value:
            options[option.name] = _value(option, value, path.absolute().parent, escaped=True)

    def on_element(tag: str, attributes: Attributes, depth: int) -> None:
        nonlocal open_tag
        open_tag = tag
        if depth == 0 and tag in _NOT_CONFIGURATIONS:
            raise InputError(f"{path} is not a SUMO configuration but {_NOT_CONFIGURATIONS[tag]}.")
        value = attributes.get("value", attributes.get("v"))
        # The wheels' sumo-gui has no 3D view, and so does not know its option.
        if depth and tag != "osg-view" and value is not None:
            store(tag, value)

    texts: dict[str, str] = {}

    def on_text(text: str) -> None:
        if open_tag in known_options():
            texts[open_tag] = texts.get(open_tag, "") + text

    read_xml(path, on_element, on_text)
    try:
        for name, text in texts.items():
            store(name, text.strip())
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return options


def parse_arguments(arguments: Sequence[str]) -> Options:
    try:
        return {option.name: _value(option, value, Path.cwd(), escaped=False) for option, value in _pairs(arguments)}
    except ValueError as error:
        raise InputError(f"After `--`: {error}") from None


def repeated_in(arguments: Sequence[str]) -> dict[str, str]:
    """The options that are given more than once, under any of their names, each with its last value."""
    parse_arguments(arguments)  # for its errors
    times = Counter(option.name for option, _ in _pairs(arguments))
    return {option.name: value for option, value in _pairs(arguments) if times[option.name] > 1}


def _pairs(arguments: Sequence[str]) -> Iterator[tuple[Option, str]]:
    rest = list(arguments)
    while rest:
        word = rest.pop(0)
        if not word.startswith("-"):
            raise ValueError(f"{word!r} is not a SUMO option. Options start with a dash.")
        name, equals, value = word.lstrip("-").partition("=")
        option = _option(name)
        if not equals and option.type == "BOOL":
            value = rest.pop(0) if rest and rest[0].lower() in _TRUE + _FALSE else "true"
        elif not equals and not rest:
            raise ValueError(f"{word} needs a value.")
        elif not equals:
            value = rest.pop(0)
        if option.type == "TIME":
            refuse_clock_digits(value)
        yield option, value


def _option(name: str) -> Option:
    if name not in known_options():
        raise ValueError(f"SUMO has no option {name!r}.{suggest(name, known_options())}")
    return known_options()[name]


def _value(option: Option, value: str, folder: Path, escaped: bool) -> str | list[str]:
    if option.type == "FILE":
        names = (name.strip() for name in value.split(","))
        return [_absolute(name, folder, escaped) for name in names if name]
    if option.type == "BOOL" and value.lower() not in _TRUE + _FALSE:
        raise ValueError(f"{option.name} must be true or false, not {value!r}.")
    try:
        if option.type in _PARSERS and math.isnan(_PARSERS[option.type](value)):
            raise ValueError
    except ValueError:
        kind = {"TIME": "a time", "INT": "a whole number", "FLOAT": "a number"}[option.type]
        raise ValueError(f"{option.name} must be {kind}, not {value!r}.") from None
    return value


def is_a_file(name: str) -> bool:
    """SUMO also writes to the terminal, to nowhere, and to host:port."""
    return name not in _NOT_FILES and not re.fullmatch(r"[\w.-]{2,}:\d+", name)


def path_in(folder: Path, name: str) -> Path:
    """The file that a SUMO file in that folder means by a name, also if it was saved on another system."""
    if not is_a_file(name):
        return Path(name)
    if not os.path.lexists(folder / name):
        name = unquote(name)  # SUMO saves a space as %20
    if not os.path.lexists(folder / name):
        name = name.replace("\\", "/")  # Windows takes either
    return folder / Path(name).expanduser()


def _absolute(name: str, folder: Path, escaped: bool) -> str:
    return str(path_in(folder, name) if escaped or not is_a_file(name) else folder / Path(name).expanduser())
