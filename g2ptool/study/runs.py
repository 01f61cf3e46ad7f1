"""All the runs that a study needs, and the record of what they were."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from g2ptool import __version__
from g2ptool.backends.simulators import SIMULATORS
from g2ptool.capacity.from_scenario import units_of
from g2ptool.controllers.programs import ProgramFile
from g2ptool.controllers.reach import why_idle
from g2ptool.formats.built import built_from
from g2ptool.formats.scenario import format_of
from g2ptool.formats.sumo.delivery import PROGRAMS, runnable_files
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Record, Store
from g2ptool.outputs import ShortPaths, checksum, distinct_names
from g2ptool.run.assembly import network_for
from g2ptool.signals.machine import Signals
from g2ptool.signals.ring_stages import has_a_cabinet
from g2ptool.study.design import Case
from g2ptool.study.jobs import StudyJob
from g2ptool.study.manifest import Manifest, PlannedRun, StoredCase, main_scale_of
from g2ptool.study.site_map import SiteMap
from g2ptool.study.spec import StudySpec, ValidationSpec
from g2ptool.study.words import ByPhase, what_it_does

RUNS = "runs"  # the store's folder in a study's


class StudyRuns:
    def __init__(self, spec: StudySpec, cases: Sequence[Case], *, file: Path | None, folder: Path) -> None:
        """``file`` is the study file, if there is one, and ``folder`` is where the study will lie."""
        self._spec, self._cases, self._folder = spec, cases, folder
        every_file = dict.fromkeys([*([file] if file else []), *(path for case in cases for path in case.inputs)])
        self._checksums = {path: checksum(path) for path in every_file}
        scenario_files = dict.fromkeys(path for case in cases for path in case.loaded.scenario.inputs)
        self.inputs = [file] if file else list(scenario_files)
        """The files that tell this study from another in the same folder."""
        self.all_inputs = list(self._checksums)
        self._runs = [
            {job.key(case.loaded.bundle_for(job.run.seed)): job for job in self._jobs_of(case)} for case in cases
        ]
        self.attachments = self._attachments()
        """By file name: the programs that were made for baselines and timing sheets, and what runs them."""
        named: list[str | Path] = [str(value) for case in cases for value in case.controller.parameters.values()]
        named += [*self.all_inputs, spec.scenario or folder, *(word.rpartition("=")[2] for word in spec.sumo_options)]
        self._short = ShortPaths(named=named, within=folder.absolute().parent)

    def records(self, runner: Runner, *, known: Mapping[str, Record]) -> dict[str, Record]:
        """Each run's, by its key. They run seed by seed, so that a study that is cut short has whole seeds."""
        tasks = {
            key: (job, case.loaded.bundle_for(job.run.seed))
            for case, own in zip(self._cases, self._runs, strict=True)
            for key, job in own.items()
        }
        keys = sorted(tasks, key=lambda key: tasks[key][0].run.seed or 0)
        missing = [key for key in keys if key not in known]
        new = dict(zip(missing, runner.run([tasks[key] for key in missing], Store(self._folder / RUNS)), strict=True))
        return {key: known[key] if key in known else new[key] for key in keys}

    def _jobs_of(self, case: Case) -> Iterator[StudyJob]:
        scales = sorted(set(self._spec.scale))
        main_scale = main_scale_of(scales)
        for factor in scales:
            for seed in self._spec.seed_numbers:
                is_traced = (seed, factor) == (self._spec.seed_numbers[0], main_scale)
                run = replace(case.job.run, seed=seed, scale=factor, filmed=case.job.run.filmed if is_traced else None)
                yield replace(case.job, run=run, traced=is_traced)

    def _attachments(self) -> dict[str, bytes]:
        files: dict[str, bytes] = {}
        for number, case in enumerate(self._cases, start=1):
            scenario, retiming = case.loaded.scenario, case.job.retiming
            if not retiming or retiming.is_given:
                continue
            stem = re.sub(r"\W+", "-", f"{case.alternative} {case.period}".lower())[:80].strip("-") or "programs"
            if stem + PROGRAMS in files:
                stem += f"-{number}"
            if isinstance(scenario, SumoScenario) and format_of(case.job.run.source) == scenario.simulator:
                files |= runnable_files(
                    scenario, retiming.programs, reprogrammed=retiming.names, stem=stem, folder=self._folder
                )
            else:  # it was converted for the runs alone
                files[stem + PROGRAMS] = retiming.programs
        return files

    def manifest(
        self,
        records: Mapping[str, Record],
        *,
        command: str,
        capacity_tables: Sequence[list[dict[str, Any]]],
        confidence: float | None = None,
    ) -> Manifest:
        """``capacity_tables`` are by case. ``confidence`` is that of this look, in a study that has two."""
        spec, sites, stored = self._spec, list[SiteMap](), []
        clocks = {period.name: spec.clock if period.clock is None else period.clock for period in spec.periods}
        for case, own, table in zip(self._cases, self._runs, capacity_tables, strict=True):
            if case.loaded.site not in sites:
                sites.append(case.loaded.site)
            clock = clocks[case.period]
            stored.append(
                StoredCase(
                    alternative=case.alternative,
                    period=case.period,
                    site=sites.index(case.loaded.site),
                    about=self._short.of(self._about(case)),
                    clock_shift=0.0 if clock is None else clock - case.loaded.scenario.begin,
                    runs=[
                        PlannedRun(job.run.scale, job.run.seed or 0, key, self._short.of(records[key].get("error")))
                        for key, job in own.items()
                    ],
                    capacity_table=table,
                )
            )
        notes = list(dict.fromkeys(note for case in self._cases for note in case.loaded.scenario.notes))
        of_this_look = {"confidence_of_this_look": confidence} if confidence else {}
        scenario = self._cases[0].loaded.scenario
        return Manifest(
            units=spec.units or (units_of(scenario) if isinstance(scenario, SumoScenario) else "si"),
            title=spec.title,
            method=self._short.of(self._method(command, notes)) | of_this_look,
            scenario_notes=self._short.of(notes),
            inputs=[path.name for path in self.all_inputs if path.resolve().parent == self._folder.resolve()],
            rank_sum=spec.rank_sum,
            junction_names=spec.junctions,
            corridors={each.name: each.signals for each in spec.corridor},
            occupancy=spec.occupancy,
            sites=sites,
            cases=stored,
        )

    def _about(self, case: Case) -> dict[str, Any]:
        run, retiming, by_phase = case.job.run, case.job.retiming, _timed_by_phase(case)
        movements = [each for each in case.loaded.scenario.network.movements if each.turn != "crossing"]
        return (
            {
                "controller": case.controller.name,
                "what_it_does": what_it_does(case.controller, by_phase=by_phase),
                "adaptive": run.adaptive,
                "retimed": bool(retiming) and not isinstance(case.controller, ProgramFile),
                "parameters": case.controller.parameters,
                "by_phase": by_phase,
                "parameters_given": list(case.job.settings),
                "protocol": asdict(run.protocol),
                "signals": run.signals and list(run.signals),
                "routes": self._spec.routes,
                "stop_line_lanes": len({link.from_lane for each in movements for link in each.links}),
                "files": [path.name for path in case.inputs],
                "begin": run.begin,
                "end": run.end,
                "warmup": run.warmup,
            }
            | ({"what_ifs": case.what_ifs} if case.what_ifs else {})
            | self._origin(case)
            | self._of_a_validation(case)
        )

    def _of_a_validation(self, case: Case) -> dict[str, Any]:
        if not isinstance(self._spec, ValidationSpec):
            return {}
        return {"backend": case.job.run.backend, "is_only_a_reference": case.is_only_a_reference}

    def _origin(self, case: Case) -> dict[str, Any]:
        """For the baseline on a scenario that ``build`` made: how well it meets its counts, and what it assumes."""
        built = case.alternative == self._cases[0].alternative and built_from(case.loaded.scenario.inputs)
        if not built:
            return {}
        own = {key: built.account[key] for key in ("calibration", "movements", "warnings")}
        return {"built": own | {"changed_since": built.changed}}

    def _shared_setting(self, key: str) -> object:
        """Its value under the alternatives that it reaches; None if they differ."""
        reached = [case for case in self._cases if why_idle(key, case.controller, case.job.run.protocol) is None]
        values = {getattr(case.job.run.protocol, key) for case in reached or self._cases}
        return values.pop() if len(values) == 1 else None

    def _method(self, command: str, notes: list[str]) -> dict[str, Any]:
        first = self._cases[0]
        scenario, simulator = first.loaded.scenario, SIMULATORS[first.loaded.scenario.simulator]
        software = {name: version for case in self._cases for name, version in case.job.software.items()}
        cannot_measure = (SIMULATORS[case.loaded.scenario.simulator].cannot_measure for case in self._cases)
        return {
            "command": command,
            "scenario": scenario.name,
            "backend": simulator.name,
            "begin": scenario.begin,
            "end": scenario.end,
            "warmup": first.job.run.warmup,
            "seeds": self._spec.seeds,
            "routes": self._spec.routes,
            "protocol": {key: self._shared_setting(key) for key in asdict(first.job.run.protocol)},
            "versions": {"g2ptool": __version__, **software},
            "inputs": dict(zip(distinct_names(list(self._checksums)), self._checksums.values(), strict=True)),
            "notes": [*notes, *filter(None, dict.fromkeys(cannot_measure))],
        }


def _timed_by_phase(case: Case) -> ByPhase:
    """At which of its controlled signals the controller times single phases."""
    run, scenario = case.job.run, case.loaded.scenario
    if not (
        case.controller._times_phases and any(has_a_cabinet(each, run.protocol) for each in scenario.network.signals)
    ):
        return "none"
    signals = Signals(network_for(run, scenario), run.protocol, scenario.step)
    signals.control_by_phase(True)
    if not signals.central.by_phase:
        return "none"
    return "all" if len(signals.central.by_phase) == signals.controlled.sum() else "some"
