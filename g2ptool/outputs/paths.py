"""Paths in what is stored. A user sends those files on, and they are to tell nothing of the disk that they were on."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")

_SEPARATOR = r"[/\\]"


class ShortPaths:
    """Makes the full paths in any text relative ones.

    A path counts from the working folder if it lies in that, or else from the folder ``within``. Of any other that was
    ``named``, only the last part is left.
    """

    def __init__(self, *, named: Iterable[str | os.PathLike[str]], within: Path) -> None:
        folders = [Path.cwd(), within.absolute(), *(Path(path).absolute().parent for path in named)]
        spellings = dict.fromkeys(each for folder in folders for each in (folder, folder.resolve()))
        main = [folder for folder in spellings if folder.resolve() in (Path.cwd().resolve(), within.resolve())]
        others = sorted(spellings.keys() - main, key=lambda folder: -len(str(folder)))
        starts = "|".join(re.escape(str(folder)) for folder in (*main, *others) if folder != folder.parent)
        # One of the folders at the start of a path, and then a separator or the path's end. (?!) matches nothing.
        self._start = re.compile(rf"(?<![\w./\\-])(?:{starts or '(?!)'})({_SEPARATOR}|(?![^\s'\",:]))")

    def of(self, value: _Value) -> _Value:
        """A text, or a JSON value with all its texts and keys."""
        return cast(_Value, self._shortened(value))

    def _shortened(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._start.sub(lambda found: "" if found[1] else ".", value)
        if isinstance(value, dict):
            return {self._shortened(key): self._shortened(each) for key, each in value.items()}
        return list(map(self._shortened, value)) if isinstance(value, list) else value


def names_only(value: _Value) -> _Value:
    """For a JSON value whose texts are paths or options: the same, with each full path cut to its last part.

    Unlike ``ShortPaths``, it gives the same in any working folder.
    """
    if isinstance(value, str):
        parts = re.split("([=,])", value)
        return cast(_Value, "".join(Path(part).name if Path(part).is_absolute() else part for part in parts))
    if isinstance(value, dict):
        return cast(_Value, {key: names_only(each) for key, each in value.items()})
    return cast(_Value, list(map(names_only, value))) if isinstance(value, list) else value


def distinct_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with as many of its folders as it takes to tell it from the others."""
    every, names = [path.resolve().parts for path in paths], []
    for own in every:
        length = next(n for n in range(1, len(own) + 1) if all(each == own or each[-n:] != own[-n:] for each in every))
        names.append("/".join(own[-length:]))
    return names
