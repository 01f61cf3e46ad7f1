"""Trying a controller's settings on some of the signals. Each run is stored, so that a search resumes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

from g2ptool.controllers import Controller
from g2ptool.controllers.loading import configure
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import raise_if_failed
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Record, Store
from g2ptool.measures.trips import delay
from g2ptool.optimizer.control.brief import ControlBrief
from g2ptool.optimizer.problem import STOP_COST, Objective
from g2ptool.protocol import FIELD
from g2ptool.run.loop import Run
from g2ptool.study.design import Case
from g2ptool.study.jobs import StudyJob
from g2ptool.study.summary import USUAL_OCCUPANCY


class Setup(NamedTuple):
    signals: tuple[str, ...]
    """Those under control. With none, the existing plan runs."""
    settings: Mapping[str, Any] = {}
    """Beside the user's own."""


class Score(NamedTuple):
    """Of one seed, over all periods."""

    cost: float
    """For each vehicle, or each person: what the search makes least, in seconds."""
    aim: float
    """The objective in its own unit."""
    locks: int
    """Runs that ended in gridlock."""
    steps: float
    """Of single vehicles, which tells how long the runs take."""


@dataclass(frozen=True, kw_only=True)
class ControlTrial(StudyJob):
    """A run with none of a study's measurements."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
        return super().described(bundle) | {"is_a_trial": True}

    def play(self, run: Run, controller: Controller) -> Record:
        results = run.play(controller, run.description.seed)
        classes: dict[str, Counter[str]] = {}
        for trip in results.trips:
            own = {"vehicles": 1, "delay": delay(trip, results.end), "stops": trip.stops}
            classes.setdefault(trip.vehicle_class, Counter()).update(own)
        steps = len(results.trips) * (results.avg_travel_time or 0) / run.scenario.step
        return {"totals": classes, "gridlock": results.gridlock, "steps": steps}


class ControlTrials:
    def __init__(self, brief: ControlBrief, objective: Objective, store: Store, runner: Runner) -> None:
        self._brief, self._objective, self._store, self._runner = brief, objective, store, runner
        self.runs = 0
        """Of each period, so far."""

    def scores(self, setups: Sequence[Setup], seeds: Sequence[int], *, shuffle: float = 0.0) -> list[list[Score]]:
        """By setup and by seed. Each departure is put off by up to ``shuffle`` seconds."""
        options = ("--random-depart-offset", f"{shuffle:g}") if shuffle else ()
        records = self._records(setups, seeds, kind=ControlTrial, sumo_options=options)
        return [[self._score(periods) for periods in by_seed] for by_seed in records]

    def delay_by_signal(self, setups: Sequence[Setup], seeds: Sequence[int]) -> list[dict[str, float]]:
        """By setup: the control delay of all vehicles at each candidate, in seconds."""

        def at_signals(periods: Sequence[Record]) -> Counter[str]:
            totals: Counter[str] = Counter()
            for case, record in zip(self._brief.cases, periods, strict=True):
                measured = zip(case.loaded.site.places, *map(record["places"].get, ("delay", "count")), strict=True)
                totals.update(
                    {at.signal: (mean or 0) * count for at, mean, count in measured if at.level == "junction"}
                )
            return totals

        by_setup = (list(map(at_signals, each)) for each in self._records(setups, seeds, kind=StudyJob))
        return [{signal: fmean(each[signal] for each in own) for signal in self._brief.candidates} for own in by_setup]

    def _records(
        self, setups: Sequence[Setup], seeds: Sequence[int], *, kind: type[StudyJob], sumo_options: tuple[str, ...] = ()
    ) -> list[list[list[Record]]]:
        """By setup, seed and period."""
        cases, batch = self._brief.cases, []
        for setup in setups:
            jobs = [self._job(case, setup, kind=kind) for case in cases]
            batch += [
                (replace(job, run=replace(job.run, seed=seed, sumo_options=sumo_options)), case.loaded.bundle_for(seed))
                for seed in seeds
                for case, job in zip(cases, jobs, strict=True)
            ]
        records = self._runner.run(batch, self._store)
        for record in records:
            raise_if_failed(record, "A run of the search failed, and those before it are stored")
        self.runs += len(setups) * len(seeds)
        in_order = iter(records)
        return [[[next(in_order) for _ in cases] for _ in seeds] for _ in setups]

    def _job(self, case: Case, setup: Setup, *, kind: type[StudyJob]) -> StudyJob:
        is_in_full = kind is StudyJob
        job, run = kind(**vars(case.job)), replace(case.job.run, timeline=is_in_full, detailed=is_in_full, filmed=None)
        if not setup.signals:
            run = replace(run, protocol=FIELD, adaptive=False, signals=None)
            return replace(job, run=run, controller="plan", controller_file=None, settings={})
        controller, protocol = configure(self._brief.controller, FIELD, {**self._brief.given, **setup.settings})
        own = {key: value for key, value in controller.parameters.items() if key in {*job.settings, *setup.settings}}
        return replace(job, run=replace(run, protocol=protocol, signals=tuple(sorted(setup.signals))), settings=own)

    def _score(self, periods: Sequence[Record]) -> Score:
        occupancy = USUAL_OCCUPANCY | self._brief.existing.occupancy if self._objective == "person-delay" else {}

        def total(key: str) -> float:
            classes = (each for record in periods for each in record["totals"].items())
            return sum(occupancy.get(name, 1.0) * own[key] for name, own in classes)

        lost, stops = (total(key) / (total("vehicles") or 1) for key in ("delay", "stops"))
        return Score(
            cost=lost + STOP_COST * stops if self._objective == "stops" else lost,
            aim=stops if self._objective == "stops" else lost,
            locks=sum(record["gridlock"] for record in periods),
            steps=max(record["steps"] for record in periods),
        )
