"""The command that starts SUMO on a scenario, and the files that it will write."""

import glob
import os
import shutil
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.outputs import staged
from g2ptool.scenarios.sumo.options import Options, file_option, text_option


def arguments_for(options: Options) -> list[str]:
    values = {key: value if isinstance(value, str) else ",".join(value) for key, value in options.items()}
    return [f"--{key}={value}" for key, value in values.items() if value]


def written_as(path: Path, options: Options) -> list[Path]:
    """The existing files that SUMO's output prefix and suffix can make of a path, oldest first."""
    stem, dot, extension = path.name.partition(".")
    name = f"{text_option(options, 'output-prefix')}{stem}{text_option(options, 'output-suffix')}{dot}{extension}"
    if "TIME" not in name:
        return [found for found in [Path(f"{path.parent}/{name}")] if found.is_file()]
    pattern = glob.escape(name).replace("TIME", "*-*-*-*-*-*")
    return sorted(path.parent.glob(pattern), key=lambda found: found.stat().st_mtime)


class TripOutput:
    """SUMO writes its trips to a private file, so that runs side by side cannot read each other's.

    If the scenario asks for a trip output of its own, it gets that file when the run has finished.
    """

    def __init__(self, options: Options, scratch: Path) -> None:
        self._options = options
        named = file_option(options, "tripinfo-output")
        self._wanted = next((path for path in named if path.is_absolute() and not path.is_char_device()), None)
        name = self._wanted.name if self._wanted else "trips.xml"
        if name.removesuffix(".gz").endswith((".csv", ".parquet")):
            raise InputError(f"Results are read from SUMO's trip output, which must be XML. Rename {name} to .xml.")
        self.path = scratch.joinpath(*"abcd", name)  # deep enough for an output prefix that starts with ../
        self.path.parent.mkdir(parents=True)
        self._prefixed(self.path).mkdir(parents=True, exist_ok=True)
        if self._wanted and not os.access(self._prefixed(self._wanted), os.W_OK):
            raise InputError(f"Cannot write the trip output {self._wanted}. Name a folder that exists and is writable.")

    def _prefixed(self, path: Path) -> Path:
        return Path(f"{path.parent}/{text_option(self._options, 'output-prefix')}{path.name}").parent

    def written(self) -> Path:
        return written_as(self.path, self._options)[-1]

    def deliver(self) -> None:
        if self._wanted:
            with staged(self._prefixed(self._wanted)) as stage:
                shutil.move(self.written(), stage)
