"""Where a scenario is read from."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """The files of a scenario: a configuration, or a network with its demand."""

    configuration: Path | None = None
    net: Path | None = None
    demand: tuple[Path, ...] = ()
