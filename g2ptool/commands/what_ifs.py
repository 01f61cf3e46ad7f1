"""From a study file's what-ifs to the files that they stand for, for ``analyze``, ``compare`` and ``optimize``."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from g2ptool.building.what_ifs import write_what_ifs
from g2ptool.capacity.from_scenario import flows_of, is_as_built, nodes_built, synchro_file_of, synchro_traffic
from g2ptool.commands.build import build
from g2ptool.errors import InputError, suggest
from g2ptool.formats.built import built_from
from g2ptool.formats.engineering import model_of
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.sumo.options import text_option
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.utdf.lanes import driving_side_of
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.model.what_if import WhatIf
from g2ptool.outputs import OutputFolder, scratch_folder
from g2ptool.study.spec import EVERY_PERIOD, Alternative, Built, Period, StudySpec

SCENARIOS = "scenarios"  # their folder in a command's


class SynchroCase(NamedTuple):
    """A Synchro file, and how much of it is meant."""

    path: Path
    nodes: list[int]  # empty for all
    is_left_hand: bool | None = None


def is_a_synchro_file(path: object) -> bool:
    return Path(str(path)).suffix.lower() in (".csv", ".tsv", ".txt")


def scenario_of(spec: StudySpec, alternative: Alternative, period: Period) -> str | None:
    own = alternative.scenario.get(period.name, alternative.scenario.get(EVERY_PERIOD))
    return own or period.scenario or spec.scenario


@contextmanager
def blamed_on(file: Path | None, alternative: Alternative) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: alternative {alternative.name!r}: {error}" if file else str(error)) from None


def synchro_case(spec: StudySpec, alternative: Alternative, period: Period, path: Path) -> SynchroCase | None:
    """The alternative as a Synchro file, which is written to ``path`` unless it is the user's own as it stands.

    None for a scenario that was not built from one, or for any that no what-if of the study changes.
    """
    given, what_ifs = scenario_of(spec, alternative, period), spec.what_ifs(alternative, period.name)
    has_own_files = any((alternative.net, alternative.demand, period.demand, spec.net, spec.demand))
    if is_a_synchro_file(given):
        if has_own_files:
            raise InputError("a Synchro file has its own roads and volumes. Leave out 'net' and 'demand'.")
        if not what_ifs:
            return SynchroCase(Path(str(given)), [])
        utdf = Utdf(Path(str(given)))
        is_left_hand, _ = driving_side_of(layout_of(utdf).groups.values())
        write_what_ifs(utdf, what_ifs, path, counted={}, is_left_hand=is_left_hand)
        return SynchroCase(path, [], is_left_hand)
    if not spec.has_what_ifs:
        return None
    scenario = None if has_own_files else read_scenario(locate(given))
    if not (isinstance(scenario, SumoScenario) and (original := _as_built_from(scenario))):
        if any(replace(each, growth=1.0) != WhatIf() for each in what_ifs):
            raise InputError(
                "of the what-ifs, only 'growth' works on this scenario. The others need a Synchro file, or a scenario "
                "just as `build` made it from one. Give the alternative its own 'net' or 'demand'."
            )
        return None
    utdf, network = Utdf(original), scenario.network
    layout, (flows, _) = layout_of(utdf), flows_of(scenario, model_of(scenario))
    write_what_ifs(
        utdf, what_ifs, path, counted=synchro_traffic(layout, network, flows), is_left_hand=network.left_hand
    )
    nodes = nodes_built(network, layout)
    is_whole = all(node in nodes for node, own in layout.nodes.items() if own.kind not in ("external", "bend"))
    return SynchroCase(path, [] if is_whole else nodes, network.left_hand)


def _as_built_from(scenario: SumoScenario) -> Path | None:
    """Its Synchro file, if building that again with its counts would lose nothing."""
    built, model = built_from(scenario.inputs), model_of(scenario)
    if not built or built.changed or "timing.add.xml" in built.account["files"] or not model.volumes:
        return None
    return synchro_file_of(scenario) if is_as_built(model, model.plans) else None


def with_its_growth(spec: StudySpec, alternative: Alternative, period: Period) -> Alternative:
    """For a scenario that is no Synchro file's: with the factor that SUMO is to scale its demand by."""
    growth = math.prod(each.growth for each in spec.what_ifs(alternative, period.name))
    if growth != 1 and (given := scenario_of(spec, alternative, period)):
        scenario = read_scenario(locate(given))
        growth *= float(text_option(scenario.options, "scale")) if isinstance(scenario, SumoScenario) else 1.0
    return alternative.model_copy(update={"growth": growth})


def built_case(case: SynchroCase, out: Path) -> Path:
    side = None if case.is_left_hand is None else "left" if case.is_left_hand else "right"
    return build(case.path, nodes=list(map(str, case.nodes)), driving_side=side, calibrate=False, out=out).scenario


def with_scenarios_built(spec: StudySpec, out: Path, *, file: Path, only: str | None = None) -> StudySpec:
    """Each alternative that is a Synchro file or has what-ifs gets a scenario under ``out``. ``only`` keeps one."""
    listed = spec.alternative or [Alternative(name="Existing")]
    if only is not None and only not in (names := [each.name for each in listed]):
        raise InputError(f"{file} has no alternative {only!r}.{suggest(only, names)} It has: {', '.join(names)}.")
    alternatives = []
    for number, alternative in enumerate(listed, start=1):
        if only is not None and alternative.name != only:
            continue
        scenarios = {}
        for place, period in enumerate(spec.periods, start=1):
            of_the_period = f" {place} {period.name}" if period.name else ""
            name = re.sub(r"\W+", "-", f"{number} {alternative.name[:40]}{of_the_period[:40]}".lower()).strip("-")
            with blamed_on(file, alternative), scratch_folder() as scratch:
                if case := synchro_case(spec, alternative, period, scratch / f"{name}.csv"):
                    scenarios[period.name] = str(
                        built_case(_kept(case, scratch, out, file=file), out / SCENARIOS / name)
                    )
        if 0 < len(scenarios) < len(spec.periods):
            raise InputError(f"{file}: some periods have a Synchro file, and others do not. Give all the same kind.")
        changes = {period.name: spec.what_ifs_in_words(alternative, period.name) for period in spec.periods}
        if scenarios:
            alternative = alternative.model_copy(update={"scenario": scenarios, "growth": 1.0})
        else:
            alternative = with_its_growth(spec, alternative, spec.periods[0])
        alternatives.append(Built.model_construct(**dict(alternative), changes=changes))
    return spec.model_copy(update={"alternative": alternatives})


def _kept(case: SynchroCase, scratch: Path, out: Path, *, file: Path) -> SynchroCase:
    """A file that was written for a what-if moves beside its scenario."""
    if case.path.parent != scratch:
        return case
    with OutputFolder(out / SCENARIOS, command="what-if", inputs=[file]).staged() as stage:
        (stage / case.path.name).write_bytes(case.path.read_bytes())
    return case._replace(path=out / SCENARIOS / case.path.name)
