"""Running one period's trials on the study's executors. Each is stored, so that a search resumes."""

from collections.abc import Sequence
from dataclasses import dataclass

from g2ptool.errors import SimulatorError
from g2ptool.jobs.executors import carry_out
from g2ptool.jobs.store import Record, Store
from g2ptool.optimizer.problem import Problem
from g2ptool.optimizer.search import Timings
from g2ptool.optimizer.trials import Trial, bundle_for_trials, scoring_of
from g2ptool.run.loop import Progress
from g2ptool.timing.sheets.programs import PeriodPlan, programs_of


@dataclass(kw_only=True)
class Machines:
    """Where runs go, and how many of all there have been."""

    jobs: int | None
    cluster: str | None
    progress: Progress | None
    total: int
    done: int = 0
    reused: int = 0

    def show(self, done: float, _: float | None) -> None:
        """Progress within a batch."""
        if self.progress:
            self.progress(self.done + done, self.total)


class Runner:
    def __init__(self, problem: Problem, store: Store, machines: Machines) -> None:
        self._problem, self._store, self._machines = problem, store, machines
        self._bundle, self._scoring = bundle_for_trials(problem), scoring_of(problem)

    def try_out(self, wanted: Sequence[tuple[Timings, int]], *, shuffle: float = 0.0) -> list[Record]:
        """The record of each set of timings on its seed. Each departure is put off by up to ``shuffle`` seconds."""
        problem, machines, bundle = self._problem, self._machines, self._bundle
        trials = []
        # The bundle has taken these signals off their schedules and saved programs, so they need one even unchanged.
        is_saved = "load-state" in problem.scenario.options
        released = [signal for signal in problem.free if is_saved or problem.phasings[signal].old_plan.schedule]
        for timings, seed in wanted:
            plan = PeriodPlan(phasings=problem.phasings, timings=timings)
            programs = programs_of([plan], problem.scenario.programs, also=released).programs
            trials.append(Trial(programs=programs, seed=seed, scoring=self._scoring, shuffle=shuffle))
        keys = [trial.key(bundle) for trial in trials]
        jobs = {key: (trial, bundle) for key, trial in zip(keys, trials, strict=True)}
        records, reused = carry_out(
            jobs, self._store, at_once=machines.jobs, cluster=machines.cluster, progress=machines.show
        )
        machines.done, machines.reused = machines.done + len(trials), machines.reused + reused
        for record in (each for each in records.values() if "error" in each):
            raise SimulatorError(f"A run of the search failed, and those before it are stored: {record['error']}")
        return [records[key] for key in keys]
