"""The files that a scenario has SUMO write. They replace those of an earlier run only once this one has finished."""

import glob
import os
import re
import secrets
import shutil
from pathlib import Path

from g2ptool.formats.sumo.options import Options, text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.outputs import refuse_overwrite
from g2ptool.outputs.disk import check_room

_FILLED_IN = re.compile(r"\$\{\w+\}|TIME")  # by SUMO, with the time or its process number


class OwnOutputs:
    """SUMO puts its output prefix before the name of every file that it writes. So a mark in that hides them all."""

    def __init__(self, scenario: SumoScenario) -> None:
        self._options = scenario.options
        paths = [path for path in scenario.outputs if path.is_absolute() and path != Path(os.devnull)]
        refuse_overwrite((found for path in paths for found in self._written_as(path)), scenario.inputs)
        has_a_stream = any(path.exists() and not path.is_file() for path in paths)  # a prefix would miss a pipe
        self._mark = f".g2ptool-{secrets.token_hex(6)}-" if paths and not has_a_stream else ""
        self._prefix = os.path.split(text_option(self._options, "output-prefix"))
        folders = {scenario.folder, *(path.parent for path in paths)}  # the first gets those that are given no name
        self._folders = {Path(f"{folder}/{self._prefix[0]}").resolve() for folder in folders}

    @property
    def options(self) -> Options:
        """Those that make SUMO write under hidden names."""
        if not self._mark:
            return {}
        folder, start = self._prefix
        return {"output-prefix": f"{folder}/{self._mark}{start}" if folder else self._mark + start}

    def _written_as(self, path: Path) -> list[Path]:
        """The existing files that the scenario's own prefix and suffix can make of a path."""
        stem, dot, extension = path.name.partition(".")
        prefix, suffix = (text_option(self._options, key) for key in ("output-prefix", "output-suffix"))
        pattern = _FILLED_IN.sub("[0-9]*", glob.escape(f"{prefix}{stem}{suffix}{dot}{extension}")).lstrip("/")
        return [found for found in path.parent.glob(pattern) if found.is_file()]

    def _hidden(self) -> list[Path]:
        if not self._mark:
            return []
        return [path for folder in self._folders for path in sorted(folder.glob(f"{self._mark}*"))]

    def check_room(self) -> None:
        """SUMO does not say when it could write only part of a file."""
        hidden = self._hidden()
        for folder in {path.parent for path in hidden}:
            check_room(folder, [path for path in hidden if path.parent == folder])

    def publish(self) -> None:
        for path in self._hidden():
            target = path.with_name(path.name.removeprefix(self._mark))
            if target.is_symlink():  # SUMO would write through it
                shutil.move(path, target.resolve())
            else:
                path.replace(target)

    def discard(self) -> None:
        for path in self._hidden():
            path.unlink()

    def unmarked(self, text: str) -> str:
        """A message of SUMO's, with the names that the user knows."""
        return text.replace(self._mark, "")
