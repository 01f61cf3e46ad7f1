"""The command that starts SUMO on a scenario, and the files that it will write."""

import codecs
import glob
import os
import re
import shutil
from pathlib import Path
from xml.sax.saxutils import escape

from g2ptool.errors import InputError
from g2ptool.formats.reading import chunks
from g2ptool.formats.sumo_options import Options, file_option, text_option
from g2ptool.formats.sumo_scenario import SumoScenario
from g2ptool.formats.xml import is_undeclared_latin1
from g2ptool.outputs import staged

_RELATIVE_PATH = re.compile(r"""(\s(?:file|dest|href|output)=["'])(?![/\\]|\w:|NUL["']|nul["'])""")
_DECLARATION = re.compile(r"^<\?xml[^>]*>")


def readable_options(scenario: SumoScenario, scratch: Path) -> Options:
    """The scenario's options, with a stand-in for each file that SUMO could not open as it is."""
    options = dict(scenario.options)
    for key, value in scenario.options.items():
        if isinstance(value, list):
            options[key] = [
                _stand_in(name, scratch / f"{key}-{index}", Path(name) in scenario.inputs)
                for index, name in enumerate(value)
            ]
    return options


def _stand_in(name: str, place: Path, is_input: bool) -> str:
    path = Path(name)
    if is_input and is_undeclared_latin1(path):
        text = b"".join(chunks(path)).removeprefix(codecs.BOM_UTF8).decode("latin-1")
        folder = escape(f"{path.parent}{os.sep}", {'"': "&quot;", "'": "&apos;"})
        text = _RELATIVE_PATH.sub(lambda match: match[1] + folder, _DECLARATION.sub("", text))
        place.write_text(text, encoding="utf-8", newline="")
        return str(place)
    if "," not in name:  # SUMO splits file names at commas
        return name
    if "," in path.name:
        place.symlink_to(path)
        return str(place)
    place.symlink_to(path.parent, target_is_directory=True)
    return str(place / path.name)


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
