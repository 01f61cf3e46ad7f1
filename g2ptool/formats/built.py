"""What ``build`` leaves beside a scenario: its files, its calibration, and the Synchro file that it came from."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.formats.plan_origin import Origin
from g2ptool.outputs import checksum

FORMAT_VERSION = 1
CONFIGURATION, NET, ROUTES, SIGNALS = "scenario.sumocfg", "scenario.net.xml", "scenario.rou.xml", "signals.add.xml"
ACCOUNT, CALIBRATION, MATCH, SYNCHRO = "build.json", "calibration.csv", "match.csv", "synchro-original.csv"
MODEL = "scenario.model.json"
GOOD_GEH, GOOD_SHARE = 5.0, 0.85


def model_files_beside(net: Path) -> tuple[Path, ...]:
    """The files that hold the engineering model of a built network, the main one first. Empty for any other."""
    if net.with_name(MODEL).is_file():
        return (net.with_name(MODEL),)
    if not net.with_name(ACCOUNT).is_file():
        return ()
    return tuple(path for name in (ACCOUNT, SYNCHRO) if (path := net.with_name(name)).is_file())


def stored_plans_beside(net: Path) -> dict[str, Origin]:
    if not net.with_name(MODEL).is_file():
        return {}
    from g2ptool.formats.model_file import read_plans  # pydantic takes a tenth of a second to load

    return read_plans(net.with_name(MODEL))


class CalibrationRow(NamedTuple):
    """Volumes are vehicles an hour. None is not measured, or not simulated."""

    junction: str
    name: str
    approach: str
    turn: str
    from_edge: str
    to_edge: str
    counted: float | None
    simulated: float | None
    geh: float | None
    flag: str
    note: str


def _judged(rows: Sequence[CalibrationRow]) -> list[bool]:
    """Whether each is good. A movement with neither counted nor simulated traffic would only flatter the share."""
    with_geh = ((row, row.geh) for row in rows if row.geh is not None and row.flag != "impossible")
    return [geh < GOOD_GEH for row, geh in with_geh if row.counted or geh]


def misses_the_standard(rows: Sequence[CalibrationRow]) -> bool:
    return sum(judged := _judged(rows)) < GOOD_SHARE * len(judged)


def calibration_in_words(rows: Sequence[CalibrationRow]) -> str:
    if not (judged := _judged(rows)):
        return "The scenario has not been checked against counts."
    verdict = "misses" if misses_the_standard(rows) else "meets"
    return (
        f"{sum(judged)} of {len(judged)} counted movements ({100 * sum(judged) // len(judged)}%) have a GEH under "
        f"{GOOD_GEH:g}. That {verdict} the usual standard of {GOOD_SHARE:.0%}."
    )


class Built(NamedTuple):
    folder: Path
    account: dict[str, Any]
    changed: list[str]  # the scenario's files that are not as they were built


def built_from(inputs: Sequence[Path]) -> Built | None:
    """``inputs`` are a scenario's files, with its configuration or its network first. None if it was not built."""
    try:
        account = json.loads((inputs[0].parent / ACCOUNT).read_bytes())
        made = set(account["files"].values())
    except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError):
        return None
    own = {path.name: checksum(path) for path in inputs}
    if account.get("format_version") != FORMAT_VERSION or not made & set(own.values()):
        return None
    return Built(inputs[0].parent, account, [name for name, digest in own.items() if digest not in made])
