"""``analyze``: the capacity table and the timing checks, with no simulation."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from g2ptool.analysis.cases import AnalysedCase, analysed_case, under_adaptive_control
from g2ptool.analysis.outputs import FILES, summary_of, write_analysis
from g2ptool.analysis.settings import analysis_settings
from g2ptool.building.synchro import part_of_city
from g2ptool.capacity.area import Area
from g2ptool.capacity.from_scenario import area_of_scenario
from g2ptool.capacity.from_synchro import area_of_synchro
from g2ptool.commands.study_options import command_line
from g2ptool.commands.what_ifs import (
    SynchroCase,
    blamed_on,
    built_case,
    synchro_case,
    with_its_growth,
)
from g2ptool.controllers.agents import spelled_as_a_path
from g2ptool.controllers.loading import is_program_file, split_settings
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import controllers_of
from g2ptool.model.units import UNITS, UnitSystem, unit_system
from g2ptool.outputs import OutputFolder, ShortPaths, scratch_folder
from g2ptool.study.design import Case, cases_of
from g2ptool.study.spec import EVERY_PERIOD, Alternative, Period, StudySpec
from g2ptool.study.study_file import is_study_file, read_study

_TIMING_PLANS = ("plan", "actuated", "webster")


@dataclass(frozen=True)
class Analysis:
    folder: Path | None
    summary: dict[str, Any]
    """What ``summary.json`` holds."""
    units: UnitSystem
    """Those of the page and the workbook."""

    @property
    def capacity(self) -> list[dict[str, Any]]:
        """The rows of ``capacity.csv``."""
        return self.summary["capacity"]

    @property
    def checks(self) -> list[dict[str, Any]]:
        """The rows of ``checks.csv``."""
        return self.summary["checks"]


def analyze(
    scenario: PathLike | None = None,
    controller: PathLike | None = None,
    *,
    out: PathLike | None = None,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    units: str | None = None,
    settings: Mapping[str, object] | None = None,
    driving_side: str | None = None,
) -> Analysis:
    """Work out each lane group's capacity, delay and queue by the Highway Capacity Manual, and check the timing.

    Args:
        scenario: A Synchro file, a SUMO scenario or a study file.
        controller: A timing sheet or a file of signal programs, in place of the scenario's own timing.
        out: A folder for the tables, the page and the workbook.
        units: ``us`` or ``si``, for the page and the workbook. The default is that of a Synchro file, or else ``si``.
        settings: The agency's constants.
        driving_side: ``left`` or ``right``, for a Synchro file whose phases do not tell.
    """
    chosen_units = unit_system(units)
    if driving_side not in (None, "left", "right"):
        raise InputError(f"--driving-side is left or right, not {driving_side!r}.")
    file = Path(str(scenario)) if is_study_file(scenario) else None
    demands = list(map(str, [demand] if isinstance(demand, str | os.PathLike) else demand))
    spec = _spec_of(scenario, file, controller, net=net and str(net), demand=demands or None)
    constants = analysis_settings({**spec.analysis, **(settings or {})})

    cases: list[AnalysedCase] = []
    inputs = [file] if file else []
    for period in spec.periods:
        for alternative in spec.alternative:
            with blamed_on(file, alternative), scratch_folder() as scratch:
                area, read = _area_of(spec, alternative, period, scratch, driving_side=driving_side)
                inputs += [path for path in read if not path.is_relative_to(scratch)]
            if not area.sites:
                raise InputError(f"{scenario or net} has no junction with a signal, a stop sign or a roundabout.")
            case = analysed_case(area, constants, period=period.name, alternative=alternative.name)
            cases.append(replace(case, what_ifs=spec.what_ifs_in_words(alternative, period.name)))

    given = {"controller": controller, "net": net, "demand": demands, "units": units, "driving_side": driving_side}
    command = command_line("analyze", scenario, given | {"settings": settings or {}, "out": out})
    short = ShortPaths(named=[*inputs, str(scenario or net or ".")], within=Path(out or ".").absolute().parent)
    about = {
        "title": spec.title,
        "subject": Path(str(scenario or net or "the demo")).name,
        "command": short.of(command),
    }
    summary, shown_in = summary_of(cases, constants, about), chosen_units or spec.units or cases[0].units
    if spec.scale != [1]:
        summary["notes"].append("The key 'scale' is for `compare`, and is not in this table. Use 'growth' for that.")
    if out is not None:
        folder = OutputFolder(Path(out), command="analyze", inputs=list(dict.fromkeys(inputs)))
        folder.spare_inputs(FILES)
        with folder.staged() as stage:
            write_analysis(stage, cases, summary, UNITS[shown_in])
    return Analysis(None if out is None else Path(out), summary, shown_in)


def _spec_of(scenario: PathLike | None, file: Path | None, controller: PathLike | None, **files: Any) -> StudySpec:
    if file:
        if controller is not None or any(files.values()):
            raise InputError(
                f"{file} names the alternatives and their files. Leave out --controller, --net and --demand."
            )
        spec = read_study(file, needs_alternatives=False)
        return spec if spec.alternative else spec.model_copy(update={"alternative": [Alternative(name="plan")]})
    given = (
        "plan" if controller is None else controller if isinstance(controller, str) else spelled_as_a_path(controller)
    )
    if not _is_a_timing_plan(given):
        raise InputError(f"--controller takes a timing sheet or a file of signal programs here, not {given!r}.")
    name = given if given in _TIMING_PLANS else Path(str(split_settings(given)[0])).name
    alternative = Alternative.model_construct(name=name, controller={EVERY_PERIOD: given})
    return StudySpec.model_construct(scenario=scenario and str(scenario), alternative=[alternative], **files)


def _is_a_timing_plan(controller: str) -> bool:
    name, _ = split_settings(controller)
    return name in _TIMING_PLANS or is_program_file(name)


def _area_of(
    spec: StudySpec, alternative: Alternative, period: Period, scratch: Path, *, driving_side: str | None
) -> tuple[Area, list[Path]]:
    """With the files that were read."""
    by_period = alternative.controller or alternative.plan
    controller = by_period.get(period.name, by_period.get(EVERY_PERIOD, "plan"))
    is_adaptive = not _is_a_timing_plan(controller)
    timed = alternative.model_copy(
        update={
            "controller": {EVERY_PERIOD: "plan" if is_adaptive else controller},
            "plan": {},
            "settings": {} if is_adaptive else alternative.settings,
        }
    )
    synchro = synchro_case(spec, alternative, period, scratch / "what-if.csv")
    if synchro and driving_side:
        synchro = synchro._replace(is_left_hand=driving_side == "left")
    if synchro and (is_adaptive or controller == "plan"):
        area, inputs = _of_a_synchro_file(synchro), [synchro.path]
    elif synchro:
        as_built = {"scenario": {EVERY_PERIOD: str(built_case(synchro, scratch / "built"))}, "growth": 1.0}
        case = _case_of(spec, timed.model_copy(update=as_built), period)
        area, inputs = _of_a_scenario(case), [synchro.path, *case.inputs]
    else:
        case = _case_of(spec, with_its_growth(spec, timed, period), period)
        area, inputs = _of_a_scenario(case), case.inputs
    return under_adaptive_control(area, alternative.signals or spec.signals) if is_adaptive else area, inputs


def _case_of(spec: StudySpec, alternative: Alternative, period: Period) -> Case:
    alone = {"alternative": [alternative], "period": [period], "corridor": [], "junctions": {}, "backend": "sumo"}
    return cases_of(spec.model_copy(update=alone), file=None, are_to_be_retimed=True, are_run=False)[0]


def _of_a_scenario(case: Case) -> Area:
    scenario, retiming = case.loaded.scenario, case.job.retiming
    assert isinstance(scenario, SumoScenario)
    return area_of_scenario(scenario, retiming.plans if retiming else None)


def _of_a_synchro_file(case: SynchroCase) -> Area:
    utdf = Utdf(case.path)
    layout, controllers = layout_of(utdf), controllers_of(utdf, at=case.nodes)
    if not any(layout.groups.values()):
        raise InputError(f"{case.path} has no movements under [Lanes], with their Up Node and Dest Node. Export it.")
    layout = part_of_city(layout, controllers, case.nodes) if case.nodes else layout
    return area_of_synchro(layout, controllers, is_left_hand=case.is_left_hand)
