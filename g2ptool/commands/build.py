"""``build``: from a Synchro file, or a map and counts, to a calibrated scenario."""

import datetime
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from g2ptool.building import calibration
from g2ptool.building.draft import GUESSED_TIMING, OpenMatches, ScenarioDraft
from g2ptool.building.matching import read_matches
from g2ptool.building.over_capacity import flag_over_capacity
from g2ptool.commands.counts import paths_of
from g2ptool.controllers.programs import TimingSheet
from g2ptool.converters.report import Conversion
from g2ptool.errors import InputError
from g2ptool.formats import built
from g2ptool.formats.counts.choices import Choices
from g2ptool.formats.counts.junctions import Reading
from g2ptool.formats.counts.times import DAY
from g2ptool.formats.locate import PathLike, locate
from g2ptool.formats.osm import LeastClearance, shorten_clearances
from g2ptool.formats.reading import first_character
from g2ptool.formats.scenario import OPEN_STREET_MAP, SYNCHRO, engineers_format, read_scenario
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.xml import root_of
from g2ptool.limits import MOST_FLOW_RATE
from g2ptool.model.clock import read_time_of_day
from g2ptool.model.volumes import BIN
from g2ptool.outputs import OutputFolder, checksum, scratch_folder, write_csv, write_json
from g2ptool.protocol import FIELD
from g2ptool.timing.sheets.cells import SheetRow, read_rows
from g2ptool.timing.sheets.controller import retime

logger = logging.getLogger(__name__)

MOST_EXAMPLES = 1000  # of each entry in build.json
_OPTIONAL = ("*.add.xml", built.MATCH, built.SYNCHRO)
_FLAGS = {
    "impossible": "have a volume that their lanes cannot take",
    "missing": "lack a count",
    "no road": "have traffic but no way through the network",
    "over capacity": "have more traffic than their green serves",
}


@dataclass(frozen=True)
class Build:
    folder: Path
    summary: dict[str, Any]
    """What ``build.json`` holds."""

    @property
    def scenario(self) -> Path:
        return self.folder / built.CONFIGURATION


def build(
    file: PathLike,
    *,
    out: PathLike,
    counts: PathLike | Sequence[PathLike] = (),
    net: PathLike | None = None,
    match: PathLike | None = None,
    timing: PathLike | None = None,
    nodes: Sequence[int | str] = (),
    day: str | None = None,
    period: str | None = None,
    driving_side: str | None = None,
    vehicles_per_hour: float | None = None,
    calibrate: bool = True,
    clock: int | None = None,
    day_first: bool = False,
    classes: Mapping[str, str] | None = None,
    arms: Mapping[str, str] | None = None,
) -> Build:
    """Make a SUMO scenario in ``out``, and check its volumes against the counted ones.

    Args:
        file: A Synchro UTDF file, an OpenStreetMap extract, or with ``counts`` a SUMO network or scenario.
        counts: Files of turning counts. They replace a Synchro file's volumes.
        net: A SUMO network or scenario, on which the Synchro file's timing and volumes are laid.
        match: A corrected ``match.csv``, which says where each counted junction is.
        timing: A timing sheet, which replaces the signals' times.
        nodes: The Synchro nodes to build; by default, all.
        day, period: Those of the counts, like ``2024-06-19`` and ``7:00-9:00``; by default, the peak hour.
        driving_side: ``left`` or ``right``; by default it is found from the file.
        vehicles_per_hour: Of the random trips on a map with no counts.
        calibrate: False leaves out the simulation.
        clock, day_first, classes, arms: How to read the counts, as for ``counts``.
    """
    path, count_files = Path(file), paths_of(counts)
    kind = _kind_of(path)
    _check_options(kind, count_files, net=net, nodes=nodes, day=day, period=period, vehicles_per_hour=vehicles_per_hour)
    if driving_side not in (None, "left", "right"):
        raise InputError(f"--driving-side is left or right, not {driving_side!r}.")
    numbers, date, times = _node_numbers(nodes), _day(day), _period(period)
    choices = Choices(clock=clock, day_first=day_first, classes=classes or {}, arms=arms or {})
    reading = Reading(count_files, choices) if count_files else None
    account = Conversion(path.name, "sumo", most_examples=MOST_EXAMPLES)
    inputs = [path, *count_files, *map(Path, filter(None, [timing]))]

    with scratch_folder() as scratch:
        draft = ScenarioDraft(
            folder=scratch,
            account=account,
            given_matches=read_matches(Path(match)) if match else {},
            is_left_hand=None if driving_side is None else driving_side == "left",
        )
        try:
            if kind == OPEN_STREET_MAP:
                draft.from_osm(path)
            elif kind == SYNCHRO and net is None:
                draft.from_synchro(Utdf(path), nodes=numbers)
            else:
                draft.from_sumo(_sumo_source(path if net is None else Path(net)))
            if net is not None:
                draft.lay_synchro_on(Utdf(path), nodes=numbers)
            if reading:
                draft.take_counts(reading, day=date, period=times)
        except OpenMatches as open_ones:
            table = _publish([scratch / built.MATCH], Path(out), [*inputs, *draft.inputs], match) / built.MATCH
            listed = "".join(f"\n  {each.counted}: {each.problem}" for each in open_ones.matches[:20])
            raise InputError(f"Complete the table {table}, and build again with --match {table}{listed}") from None
        draft.write_demand(hourly=vehicles_per_hour)
        draft.write_configuration()
        draft.write_model()
        if timing is not None:
            _apply_sheet(draft, Path(timing))
        summary = _summary(draft, _calibration(draft, is_simulated=calibrate), inputs)
        write_json(scratch / built.ACCOUNT, summary)
        options = [numbers, date, times, driving_side, vehicles_per_hour]
        _publish(sorted(scratch.iterdir()), Path(out), [*inputs, *draft.inputs], match, _OPTIONAL, options=options)
        return Build(Path(out), summary)


def _publish(
    files: Sequence[Path],
    out: Path,
    inputs: Sequence[Path],
    match: PathLike | None,
    retiring: Sequence[str] = (),
    *,
    options: object = None,
) -> Path:
    """The user's own match table stays as it is."""
    folder = OutputFolder(out, command="build", inputs=[each for each in inputs if each.is_file()], options=options)
    with folder.staged(retiring=[each for each in retiring if not (match and each == built.MATCH)]) as stage:
        for file in files:
            if not (match and (out / file.name).exists() and (out / file.name).samefile(match)):
                (stage / file.name).write_bytes(file.read_bytes())
    return out


def _kind_of(path: Path) -> str | None:
    """None for a SUMO network or scenario."""
    if path.is_dir() or first_character(path) == "<":
        return None if path.is_dir() else engineers_format(path)
    if path.suffix.lower() in (".pbf", ".syn", ".xls", ".xlsx", ".zip", ".bz2"):
        raise InputError(
            f"{path} cannot be built from. Give a Synchro file as UTDF (Transfer, Write CSV), or a map as .osm or "
            ".osm.gz. Counts go after --counts."
        )
    return SYNCHRO


def _check_options(kind: str | None, counts: Sequence[Path], **given: Any) -> None:
    needs = {
        "net": ("a Synchro file", kind == SYNCHRO),
        "nodes": ("a Synchro file", kind == SYNCHRO),
        "day": ("--counts", bool(counts)),
        "period": ("--counts", bool(counts)),
        "vehicles_per_hour": ("a map with no --counts", kind == OPEN_STREET_MAP and not counts),
    }
    for option, (what, is_there) in needs.items():
        if given[option] not in (None, (), []) and not is_there:
            raise InputError(f"--{option.replace('_', '-')} is for {what}. Leave it out.")
    if kind is None and not counts:
        raise InputError("A SUMO network is built only to give it demand. Add --counts.")
    if given["vehicles_per_hour"] is not None and not 1 <= given["vehicles_per_hour"] <= MOST_FLOW_RATE:
        raise InputError(f"--vehicles-per-hour must be from 1 to {MOST_FLOW_RATE:,}.")


def _node_numbers(nodes: Sequence[int | str]) -> list[int]:
    if wrong := [node for node in nodes if not str(node).strip().isdecimal()]:
        raise InputError(f"--nodes takes Synchro's node numbers, like 3,6,9, and not {wrong[0]!r}.")
    return list(map(int, nodes))


def _day(text: str | None) -> datetime.date | None:
    try:
        return None if text is None else datetime.date.fromisoformat(str(text))
    except ValueError:
        raise InputError(f"--day is written like 2024-06-19, not {text!r}.") from None


def _period(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    mistake = InputError(f"--period is written like 7:00-9:00, and lasts whole quarters of an hour; not {text!r}.")
    try:
        start, end = (round(read_time_of_day(part)) for part in re.split("-|\N{EN DASH}|to", text))
    except ValueError:
        raise mistake from None
    if (end - start) % BIN or end == start:
        raise mistake
    return start, end + DAY if end < start else end


def _sumo_source(path: Path) -> Source:
    is_net = path.is_file() and first_character(path) == "<" and root_of(path)[0] == "net"
    return Source(net=path) if is_net else locate(path)


def _least_clearances(sheet: Path) -> dict[str, LeastClearance]:
    """By signal. A row with none keeps the network's own, which must then stay."""
    by_signal = defaultdict(list)
    for row in read_rows(sheet):
        by_signal[row.text("signal").removeprefix("'")].append(row)

    def least(rows: Sequence[SheetRow], column: str) -> float | None:
        given = [seconds for row in rows if (seconds := row.number(column)) is not None]
        return min(given) if len(given) == len(rows) else None

    return {signal: LeastClearance(least(rows, "yellow"), least(rows, "all_red")) for signal, rows in by_signal.items()}


def _apply_sheet(draft: ScenarioDraft, sheet: Path) -> None:
    if draft.has_guessed_plans:
        shorten_clearances(draft.folder / built.NET, _least_clearances(sheet))
        draft.account.note("assumed", "set of pedestrian times", "they follow from the greens and the clearances")
    ignored = ("min_green", "walk", "pedestrian_clearance") if draft.has_guessed_plans else ()
    scenario = read_scenario(Source(draft.folder / built.CONFIGURATION))
    assert isinstance(scenario, SumoScenario)
    retiming = retime(
        TimingSheet(path=str(sheet)), scenario, scenario.network, replace(FIELD, max_red=None), ignored=ignored
    )
    (draft.folder / "timing.add.xml").write_bytes(retiming.programs)
    draft.additional.append("timing.add.xml")
    draft.write_configuration()
    draft.account.note("changed", "signal plans", f"{sheet.name} gives their times", count=len(retiming.names))
    if GUESSED_TIMING in draft.account.cautions and retiming.names:
        place = draft.account.cautions.index(GUESSED_TIMING)
        draft.account.cautions[place] = "The order and the movements of the phases are still netconvert's guesses."


def _calibration(draft: ScenarioDraft, *, is_simulated: bool) -> list[built.CalibrationRow]:
    rows, run = [], None
    if draft.counted:
        flag_over_capacity(draft.counted.targets, draft.folder / built.CONFIGURATION)
        if is_simulated and any(target.hourly for target in draft.counted.targets):
            logger.info("Simulating the counted period, to check its volumes.")
            run = calibration.simulated(draft.folder / built.CONFIGURATION, draft.counted)
            draft.about |= {"teleports": run.teleports, "vehicles_not_entered": run.not_entered}
        rows = calibration.rows_of(draft.counted.targets, run)
    write_csv(draft.folder / built.CALIBRATION, built.CalibrationRow._fields, rows)
    flags = Counter(row.flag for row in rows)
    draft.account.cautions += [
        f"{flags[flag]} movement(s) {words}. See {flag!r} in {built.CALIBRATION}."
        for flag, words in _FLAGS.items()
        if flags[flag]
    ]
    if run and run.teleports:
        draft.account.cautions.append(
            f"SUMO teleported {run.teleports} vehicle(s). Check the lanes and the timing where the volumes fall short."
        )
    if built.misses_the_standard(rows):
        draft.account.cautions.append(
            f"{built.calibration_in_words(rows)} Check the lanes and the timing where it is worst."
        )
    return rows


def _summary(draft: ScenarioDraft, rows: Sequence[built.CalibrationRow], inputs: Sequence[Path]) -> dict[str, Any]:
    scenario_files = (built.CONFIGURATION, built.NET, built.ROUTES, *draft.additional)
    return {
        "format_version": built.FORMAT_VERSION,
        "inputs": {path.name: checksum(path) for path in inputs if path.is_file()},
        "files": {name: checksum(draft.folder / name) for name in scenario_files},
        "counted_from": draft.counted and draft.counted.start,
        **draft.about,
        "entries": [asdict(entry) for entry in draft.account.entries],
        "warnings": draft.account.cautions,
        "calibration": built.calibration_in_words(rows),
        "movements": [row._asdict() for row in rows],
    }
