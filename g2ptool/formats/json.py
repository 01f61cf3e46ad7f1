"""JSON reading under the same limits as XML, with errors that name the path to the wrong value."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.errors import InputError
from g2ptool.formats.reading import MAX_DEPTH, decoded

_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}"')
_NESTING = np.zeros(256, np.int8)
_NESTING[list(b"[{")], _NESTING[list(b"]}")] = 1, -1

Where = tuple[str | int, ...]


class Document:
    """A JSON file. Its getters check a value, and mend in place what real files get wrong, such as quoted numbers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text, encoding = decoded(path)
        content = text.encode()
        self.pristine = encoding == "utf-8" and len(content) == path.stat().st_size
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

    def _get(self, parent: Any, key: str | int, where: Where, default: Any) -> Any:
        if isinstance(key, int):
            return parent[key]
        if not isinstance(parent, dict):
            raise self.error(where, f"must be an object, not {json.dumps(parent):.40}")
        if key not in parent:
            if default is None:
                raise self.error((*where, key), "is missing. Add it")
            return default
        return parent[key]

    def _wrong(self, where: Where, expected: str, value: object) -> InputError:
        return self.error(where, f"must be {expected}, not {json.dumps(value):.40}")

    def mend(self, parent: Any, key: str | int, value: Any) -> Any:
        parent[key], self.pristine = value, False
        return value

    def member(self, parent: Any, key: str, where: Where) -> Any:
        return self._get(parent, key, where, None)

    def array(self, parent: Any, key: str, where: Where, default: list[Any] | None = None) -> list[Any]:
        value = self._get(parent, key, where, default)
        if not isinstance(value, list):
            raise self._wrong((*where, key), "a list", value)
        return value

    def text(self, parent: Any, key: str | int, where: Where, default: str | None = None) -> str:
        value = self._get(parent, key, where, default)
        if type(value) is int:
            return self.mend(parent, key, str(value))
        if not isinstance(value, str) or "\0" in value:
            raise self._wrong((*where, key), "text", value)
        return value

    def flag(self, parent: Any, key: str, where: Where, default: bool | None = None) -> bool:
        value = self._get(parent, key, where, default)
        if isinstance(value, bool):
            return value
        if str(value).lower() not in ("true", "false", "0", "1"):
            raise self._wrong((*where, key), "true or false", value)
        return self.mend(parent, key, str(value).lower() in ("true", "1"))

    def number(
        self, parent: Any, key: str | int, where: Where, least: float = -math.inf, default: float | None = None
    ) -> float:
        value = self._get(parent, key, where, default)
        if isinstance(value, str):
            try:
                value = self.mend(parent, key, float(value))
            except ValueError:
                raise self._wrong((*where, key), "a number", value) from None
        if type(value) not in (int, float) or not (least <= value and abs(value) < 1e15):
            raise self._wrong(
                (*where, key), "a number" + (f" of at least {least:g}" if least > -math.inf else ""), value
            )
        return value

    def index(self, parent: Any, key: str | int, where: Where, count: int) -> int:
        value = self.number(parent, key, where)
        if value != int(value) or not 0 <= value < count:
            raise self._wrong((*where, key), f"a whole number from 0 to {count - 1}", value)
        return value if isinstance(value, int) else self.mend(parent, key, int(value))


def _depth(content: bytes) -> int:
    structure = content.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"', b"", structure.replace(b'""', b""))
    return int(np.cumsum(_NESTING[np.frombuffer(brackets, np.uint8)]).max(initial=0))
