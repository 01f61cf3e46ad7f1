"""Streaming XML reading that refuses entities, and names the file and line of whatever is wrong."""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from xml.parsers import expat

from g2ptool.errors import InputError
from g2ptool.formats.reading import CHUNK, MAX_DEPTH, decoded, first_character
from g2ptool.model.clock import clock_seconds

Attributes = dict[str, str]
OnElement = Callable[[str, Attributes, int], None]
"""Called with each element's tag, attributes and depth (0 for the root). It may raise KeyError for a missing attribute
and ValueError for a wrong one."""

_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class _RootFound(Exception):
    pass


def read_xml(path: Path, on_element: OnElement, on_text: Callable[[str], None] | None = None) -> None:
    if first_character(path) != "<":
        raise InputError(f"{path} is not an XML file. Check that the right file is named.")
    text, parser = decoded(path).text, expat.ParserCreate()
    depth = 0

    def fail(problem: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {problem}")

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        if depth > MAX_DEPTH:
            raise fail(f"elements are nested more than {MAX_DEPTH} deep, which no scenario needs.")
        try:
            on_element(tag, attributes, depth)
        except (KeyError, ValueError) as error:
            element = f'<{tag} id="{attributes["id"]}">' if "id" in attributes else f"<{tag}>"
            problem = f"the attribute {error} is missing. Add it." if isinstance(error, KeyError) else error
            raise fail(f"{element}: {problem}") from None
        depth += 1

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(name: str, *_: object) -> None:
        raise fail(f"it declares the XML entity {name!r}. Entities are refused; write their values out.")

    def doctype(_: str, system: str | None, *__: object) -> None:
        if system:
            raise fail("its DOCTYPE loads another file. Remove the DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler, parser.StartDoctypeDeclHandler = entity, doctype
    parser.CharacterDataHandler = on_text
    try:
        for offset in range(0, len(text), CHUNK):
            parser.Parse(text[offset : offset + CHUNK])
        parser.Parse("", True)
    except expat.ExpatError as error:
        if error.code in _CUT_SHORT:
            raise fail("the file ends in the middle of its XML. It was cut short; copy or export it again.") from None
        raise fail(f"the XML is not valid ({expat.ErrorString(error.code)}). Correct that line.") from None


def root_of(path: Path) -> tuple[str, Attributes]:
    def stop(tag: str, attributes: Attributes, _: int) -> None:
        raise _RootFound(tag, attributes)

    try:
        read_xml(path, stop)
    except _RootFound as found:
        return found.args[0], found.args[1]
    raise AssertionError("well-formed XML has a root")


def expect_root(tag: str, allowed: Collection[str], what: str) -> None:
    if tag not in allowed:
        raise ValueError(f"this is not {what}. Check that the right file is named.")


def number(attributes: Attributes, key: str, default: float | None = None) -> float:
    if default is not None and key not in attributes:
        return default
    try:
        value = float(attributes[key])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f'{key}="{attributes[key]}" is not a number.')
    return value


def seconds(text: str) -> float:
    """A SUMO time: seconds, or [days:]hours:minutes:seconds."""
    if text.replace(".", "", 1).isdecimal() and len(text) < 20:  # as nearly all are, and a run's output has many
        return float(text)
    parts = text.strip().removeprefix("-").split(":")
    try:
        value = clock_seconds(*map(float, reversed(parts[-4:])))
    except ValueError:
        value = math.nan
    if len(parts) not in (1, 3, 4) or not math.isfinite(value):
        raise ValueError(f'"{text}" is not a time. Write seconds, or hours:minutes:seconds.')
    return -value if text.strip().startswith("-") else value
