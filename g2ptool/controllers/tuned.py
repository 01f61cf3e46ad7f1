"""The file in which ``optimize`` stores an adaptive controller's settings, and the signals that it is to control."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError, suggest
from g2ptool.outputs import write_json

FORMAT_VERSION = 1
CONTROL = "control.json"
_KEYS = {
    "format_version": f"{FORMAT_VERSION}",
    "controller": "a controller's name",
    "file": "a path",
    "settings": 'a table such as {"min_green": 10}',
    "signals": "a list of ids, or null",
}


class TunedControl(NamedTuple):
    controller: str
    """A built-in name, or the path of a user's file or model."""
    settings: dict[str, Any]
    signals: tuple[str, ...] | None
    """None for all."""


def tuned_file(controller: object) -> Path | None:
    """The file that ``--controller`` names, if it is such a one or a folder that holds one."""
    if not isinstance(controller, str | os.PathLike):
        return None
    path = Path(controller)
    if path.suffix.lower() == ".json":
        return path
    return path / CONTROL if (path / CONTROL).is_file() else None


def write_tuned(path: Path, tuned: TunedControl, *, is_a_file: bool, folder: Path) -> None:
    """The file will lie in ``folder``. A user's controller is named by its path from there."""
    named = {"controller": tuned.controller}
    if is_a_file:
        target = Path(tuned.controller).resolve()
        is_on_this_drive = target.anchor == folder.resolve().anchor
        named = {"file": Path(os.path.relpath(target, folder.resolve()) if is_on_this_drive else target).as_posix()}
    write_json(path, {"format_version": FORMAT_VERSION, **named, "settings": tuned.settings, "signals": tuned.signals})


def read_tuned(path: Path) -> TunedControl:
    from pydantic import BaseModel, ConfigDict, ValidationError

    from g2ptool.formats.json import Document

    class Stored(BaseModel):
        model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
        format_version: int
        controller: str = ""
        file: str = ""
        settings: dict[str, bool | int | float | str | None] = {}
        signals: tuple[str, ...] | None = None

    root = Document(path).root
    version = root.get("format_version") if isinstance(root, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later release of g2ptool. Install that.")
    wrong_kind = f"{path} is not a {CONTROL} as `g2ptool optimize --controller` writes it"
    if isinstance(root, dict) and isinstance(root.get("signals"), str):  # as --signals takes them
        root["signals"] = [each.strip() for each in root["signals"].split(",")]
    try:
        stored = Stored.model_validate(root)
    except ValidationError as errors:
        key = str(next(iter(errors.errors()[0]["loc"]), "format_version"))
        problem = f"{key!r} must be {_KEYS[key]}" if key in _KEYS else f"it has no key {key!r}.{suggest(key, _KEYS)}"
        raise InputError(f"{wrong_kind}: {problem}".rstrip(".") + ("" if problem.endswith("?") else ".")) from None
    if bool(stored.controller) == bool(stored.file):
        raise InputError(f"{wrong_kind}: it must have either 'controller' or 'file'.")
    return TunedControl(stored.controller or str(path.absolute().parent / stored.file), stored.settings, stored.signals)
