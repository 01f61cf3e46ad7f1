"""The command that starts SUMO on a scenario, and the trip output that results are read from."""

import os
import shutil
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.sumo.options import Options, file_option, flag_option, text_option
from g2ptool.outputs import staged


def arguments_for(options: Options) -> list[str]:
    """As a command line. An empty value is left out."""
    values = {key: value if isinstance(value, str) else ",".join(value) for key, value in options.items()}
    return [f"--{key}={value}" for key, value in values.items() if value]


def for_every_vehicle(device: str, options: Options) -> Options:
    """The options with that device on every vehicle, and all other devices on the vehicles that bare SUMO would pick.

    SUMO draws one random number for each vehicle and each device that has a probability, from one stream.
    """
    probability, deterministic = (f"device.{device}.{key}" for key in ("probability", "deterministic"))
    draws = float(text_option(options, probability)) >= 0 and not flag_option(options, deterministic)
    others = {key: value for key, value in options.items() if key != f"device.{device}.explicit"}
    return others | {probability: "1", deterministic: "false" if draws else "true"}


class TripOutput:
    """SUMO writes its trips to a private file, so that runs side by side cannot read each other's.

    If the scenario asks for a trip output of its own, it gets that file when the run has finished.
    """

    def __init__(self, options: Options, scratch: Path, *, has_people: bool) -> None:
        self._options, self._folder = options, scratch / "trips"
        named = file_option(options, "tripinfo-output")
        self._wanted = next((path for path in named if path.is_absolute() and not path.is_char_device()), None)
        name = self._wanted.name if self._wanted else "trips.xml"
        extension = Path(name.removesuffix(".gz")).suffix[1:]
        self.format = extension if extension in ("csv", "parquet") else text_option(options, "output.format")
        self._refuse_unreadable(name, has_people=has_people)
        self.path = self._folder.joinpath(*"abcd", name)  # deep enough for an output prefix that starts with ../
        self.path.parent.mkdir(parents=True)
        self._prefixed(self.path).mkdir(parents=True, exist_ok=True)
        if self._wanted and not os.access(self._prefixed(self._wanted), os.W_OK):
            raise InputError(f"Cannot write the trip output {self._wanted}. Name a folder that exists and is writable.")

    def _refuse_unreadable(self, name: str, *, has_people: bool) -> None:
        why = "Results are read from SUMO's trip output"
        if self.format == "parquet":
            fix = f"Rename {name}" if ".parquet" in name else "Remove output.format, and end other outputs in .parquet"
            raise InputError(f"{why} (tripinfo-output), which must be XML or CSV. {fix}.")
        if self.format == "csv" and text_option(self._options, "output.column-header") == "none":
            raise InputError(f"{why}, which as CSV needs its header. Remove output.column-header.")
        if self.format == "csv" and has_people and self._wanted and "personinfo-output" not in self._options:
            raise InputError(f"{why}, whose CSV columns do not fit people too. Add a personinfo-output for them.")

    @property
    def options(self) -> Options:
        """Those that make SUMO write it."""
        options: Options = {"tripinfo-output": [str(self.path)]}
        if self.format == "csv" and "personinfo-output" not in self._options:
            options["personinfo-output"] = ["NUL"]
        return options

    def _prefixed(self, path: Path) -> Path:
        return Path(f"{path.parent}/{text_option(self._options, 'output-prefix')}{path.name}").parent

    def written(self) -> Path:
        """It is found, not worked out, as SUMO may put the time or its process number into the name."""
        return max((path for path in self._folder.rglob("*") if path.is_file()), key=lambda path: path.stat().st_mtime)

    def deliver(self) -> None:
        if self._wanted:
            with staged(self._prefixed(self._wanted)) as stage:
                shutil.copyfile(self.written(), stage / self.written().name)
