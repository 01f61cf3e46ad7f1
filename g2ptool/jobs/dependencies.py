"""What a user's controller imported and read in a run. The run is reused only while all of that is unchanged."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from g2ptool.controllers.user_code import is_installed, sources_of
from g2ptool.outputs import checksum

Used = dict[str, dict[str, str]]
"""The checksums of the ``modules`` by their top-level names, and of the ``files`` by their paths from a folder."""


class Watch:
    """For a process that makes one run, as a watch on Python's events cannot be taken off again."""

    def __init__(self, folder: Path, *, scratch: Path) -> None:
        """``folder`` is the controller's. Files elsewhere count if they are Python, or under the working folder."""
        self._folder, self._scratch, self._known = folder, scratch, _top_level_modules()
        self._opened: set[str] = set()
        self._asked_for: set[str] = set()
        sys.addaudithook(self._on_event)

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int) and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._opened.add(os.fsdecode(arguments[0]))
        elif event == "import":
            self._asked_for.add(arguments[0].partition(".")[0])

    def used(self) -> Used:
        """A module that was asked for and not found has an empty checksum, so that it is noticed if it appears."""
        names = sorted((_top_level_modules() | self._asked_for) - self._known - sys.stdlib_module_names)
        digests = {name: _digest_of(name, self._folder) for name in names}
        modules = {name: digest for name, digest in digests.items() if digest or name not in sys.modules}
        in_modules = {file.resolve() for name in modules for file in sources_of(name, folder=self._folder).values()}
        files = {path.resolve() for path in map(Path, list(self._opened)) if self._is_the_users(path.absolute())}
        by_place = {_from(self._folder, path): checksum(path) for path in sorted(files - in_modules)}
        return {"modules": modules, "files": by_place}

    def _is_the_users(self, path: Path) -> bool:
        is_near = path.suffix == ".py" or path.is_relative_to(self._folder) or path.is_relative_to(Path.cwd())
        is_made = path.suffix == ".pyc" or path.is_relative_to(self._scratch) or path.parts[1] in ("proc", "sys")
        return is_near and not is_made and path.is_file() and not is_installed(path)


class Checker:
    """Tells whether what runs have used is as it was. It reads each module once."""

    def __init__(self) -> None:
        self._digest_of = cache(_digest_of)

    def is_unchanged(self, used: Used, *, folder: Path) -> bool:
        for name, digest in used["modules"].items():
            if self._digest_of(name, folder) != digest:
                return False
        files = ((folder / place, digest) for place, digest in used["files"].items())
        return all(path.is_file() and checksum(path) == digest for path, digest in files)


def _top_level_modules() -> set[str]:
    return {name.partition(".")[0] for name in list(sys.modules)}


def _digest_of(name: str, folder: Path) -> str:
    """Empty if no such module has a file."""
    sources = sources_of(name, folder=folder)
    listed = "".join(f"{place} {checksum(path)}\n" for place, path in sources.items())
    return hashlib.sha256(listed.encode()).hexdigest() if sources else ""


def _from(folder: Path, path: Path) -> str:
    """On Windows, a file on another drive has only its full path."""
    return Path(os.path.relpath(path, folder.resolve())).as_posix() if path.drive == folder.drive else str(path)
