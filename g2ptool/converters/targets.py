"""The table of converters between the simulators' formats."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from g2ptool.converters.report import Conversion
from g2ptool.converters.to_cityflow import to_cityflow
from g2ptool.converters.to_sumo import to_sumo

CONVERTERS: dict[str, Callable[[Any, Path], Conversion]] = {"sumo": to_sumo, "cityflow": to_cityflow}
"""By the format that each writes. It takes a scenario, and the folder to write to."""
