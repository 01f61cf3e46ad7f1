"""JSON reading under the same limits as XML, with errors that name the path to the wrong value."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.errors import InputError
from g2ptool.formats.reading import MAX_DEPTH, WESTERN, decoded

_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}"')
_NESTING = np.zeros(256, np.int8)
_NESTING[list(b"[{")], _NESTING[list(b"]}")] = 1, -1

_EXPECTED = {  # by the first word of the type of pydantic's error
    "dict": "an object",
    "list": "a list",
    "string": "text",
    "bool": "true or false",
    "int": "a whole number",
    "greater": "a number of at least {ge:g}",
    "less": "a number of at most {le:g}",
    "literal": "one of {expected}",
}

Where = tuple[str | int, ...]


class Document:
    """A JSON file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = decoded(path, encodings=WESTERN).text
        content = text.encode()
        self.pristine = len(content) == path.stat().st_size and content == path.read_bytes()
        """Whether the file on disk is plain JSON that says just what ``root`` says."""
        if not text.lstrip().startswith(("[", "{")):
            raise InputError(
                f"{path} does not start as JSON does. Check that the right file is named, and has no comment."
            )
        if _depth(content) > MAX_DEPTH:
            raise InputError(f"{path}: values are nested more than {MAX_DEPTH} deep, which no scenario needs.")
        try:
            self.root: Any = json.loads(text, parse_constant=self._constant)
        except json.JSONDecodeError as error:
            cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
            problem = "it was cut short; copy or export it again" if cut else f"the JSON is not valid ({error.msg})"
            raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {problem}.") from None
        except ValueError as error:
            raise InputError(f"{path}: the JSON is not valid ({error}).") from None

    def _constant(self, _: str) -> None:
        self.pristine = False  # NaN and Infinity are no JSON; they read as null

    def error(self, where: Where, problem: str) -> InputError:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where)
        return InputError(f"{self.path}: ${path} {problem}.")

    def checked(self, schema: Any, where: Where = ()) -> Any:
        """The object or list at that place. What real files get wrong, such as quoted numbers, is mended in it."""
        from pydantic import ValidationError

        value = self.root
        for key in where:
            value = value[key]
        try:
            _validator(schema).validate_python(value, strict=True)
            return value
        except ValidationError:
            self.pristine = False
        try:
            mended = _validator(schema).validate_python(value)
        except ValidationError as errors:
            first = errors.errors()[0]
            raise self.error((*where, *first["loc"]), _in_words(first)) from None
        if isinstance(value, list):
            value[:] = mended
        else:
            value.update(mended)
        return value


@cache
def _validator(schema: Any) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(schema)


def _in_words(error: Mapping[str, Any]) -> str:
    if error["type"] == "missing":
        return "is missing. Add it"
    if error["type"] == "too_short":
        return "is empty. Fill it in"
    expected = _EXPECTED.get(error["type"].partition("_")[0], "a number").format_map(error.get("ctx", {}))
    return f"must be {expected}, not {json.dumps(error['input']):.40}"


def _depth(content: bytes) -> int:
    structure = content.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"', b"", structure.replace(b'""', b""))
    return int(np.cumsum(_NESTING[np.frombuffer(brackets, np.uint8)]).max(initial=0))
