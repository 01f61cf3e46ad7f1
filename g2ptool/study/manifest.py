"""What a study was, stored beside its runs. With those, it is all that the report needs."""

import gzip
import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.errors import InputError
from g2ptool.model.units import UnitSystem
from g2ptool.study.migrations import BEFORE_LANE_GROUPS
from g2ptool.study.site_map import SiteMap

FORMAT_VERSION = 4
WITH_LANE_GROUPS = 3
SUMMARY_VERSION = 2
MANIFEST = "study.json.gz"


def main_scale_of(scales: Iterable[float]) -> float:
    """The demand factor that a study's details are for: the nearest to 1, and of two such the lower."""
    return min(sorted(scales), key=lambda scale: abs(scale - 1))


class PlannedRun(NamedTuple):
    scale: float
    seed: int
    key: str  # in the store
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class StoredCase:
    """One alternative in one period."""

    alternative: str
    period: str
    site: int
    """Which of the study's."""
    about: dict[str, Any]
    """Its files, controller, parameters and protocol, as ``summary.json`` gives them."""
    clock_shift: float
    """Seconds from the scenario's clock to the time of day."""
    runs: list[PlannedRun]
    capacity_table: list[dict[str, Any]] = field(default_factory=list)
    """The Highway Capacity Manual's figures for its lane groups. Version 3 has none."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    title: str | None
    method: dict[str, Any]
    scenario_notes: list[str]
    inputs: list[str]
    """The names of the user's files that lie in the study's folder, which no output may replace."""
    rank_sum: bool
    junction_names: dict[str, str]
    corridors: dict[str, list[str]]
    """By name, the signals of those that the user named."""
    occupancy: dict[str, float]
    sites: list[SiteMap]
    cases: list[StoredCase]
    units: UnitSystem = "si"
    """Those of its report."""

    def save(self, folder: Path) -> None:
        stored = {"format_version": FORMAT_VERSION, **vars(self), "cases": list(map(asdict, self.cases))}
        (folder / MANIFEST).write_bytes(gzip.compress(json.dumps(stored).encode(), 6, mtime=0))


def load_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise _no_manifest(folder)
    try:
        stored = json.loads(gzip.decompress(path.read_bytes()))
        if (version := stored.pop("format_version")) > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a later release of g2ptool. Install that.")
        if version < WITH_LANE_GROUPS:
            stored["method"]["notes"].append(BEFORE_LANE_GROUPS)
        sites = list(map(SiteMap.from_json, stored["sites"]))
        cases = [StoredCase(**case | {"runs": [PlannedRun(*run) for run in case["runs"]]}) for case in stored["cases"]]
        return Manifest(**stored | {"sites": sites, "cases": cases})
    except (OSError, EOFError, ValueError, KeyError, TypeError, AttributeError, zlib.error):
        raise InputError(f"{path} is damaged. Run `g2ptool compare` again, which reuses the stored runs.") from None


def _no_manifest(folder: Path) -> InputError:
    if (folder / "proof" / MANIFEST).is_file():
        return InputError(f"{folder} holds a timing plan. Run `g2ptool optimize` again, which reuses its stored runs.")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        is_older, command = summary["format_version"] < SUMMARY_VERSION, summary["method"]["command"]
    except (OSError, ValueError, KeyError, TypeError):
        return InputError(f"{folder} holds no study. Name the folder that `g2ptool compare` wrote.")
    why = (
        "is a study of an older format, whose runs lack what the report now shows" if is_older else f"has no {MANIFEST}"
    )
    return InputError(f"{folder} {why}. Nothing was changed. This runs it again, and keeps its old runs: {command}")
