"""Running one period's trials. Each is stored, so that a search resumes."""

from collections.abc import Sequence

from g2ptool.jobs.bundle import bundle_for_bare_sumo
from g2ptool.jobs.job import raise_if_failed
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Record, Store
from g2ptool.optimizer.problem import Problem
from g2ptool.optimizer.search import Timings
from g2ptool.optimizer.trials import OWN_OPTIONS, Trial, scoring_of
from g2ptool.outputs import checksum
from g2ptool.run.cabinets import cabinets_beside
from g2ptool.timing.sheets.programs import Pattern, programs_of


class TrialRuns:
    def __init__(self, problem: Problem, store: Store, runner: Runner) -> None:
        self._problem, self._store, self._runner = problem, store, runner
        own = cabinets_beside(problem.scenario)
        in_cabinets = own.signal_ids if own else set()
        self._bundle = bundle_for_bare_sumo(
            problem.scenario, reprogrammed=problem.free, in_cabinets=in_cabinets, without=OWN_OPTIONS
        )
        self._scoring = scoring_of(problem)
        self._short_scoring = self._scoring.shortened(last_departure=problem.scenario.last_departure)
        self._model = " ".join(map(checksum, problem.scenario.model_files))

    def try_out(
        self, wanted: Sequence[tuple[Timings, int]], *, is_short: bool = False, shuffle: float = 0.0
    ) -> list[Record]:
        """The record of each set of timings on its seed. Each departure is put off by up to ``shuffle`` seconds."""
        problem, batch = self._problem, []
        # The bundle has taken these signals off their schedules and saved programs, so they need one even unchanged.
        is_saved = "load-state" in problem.scenario.options
        released = [signal for signal in problem.free if is_saved or problem.timed_signals[signal].plan.schedule]
        for timings, seed in wanted:
            plan = Pattern(timed_signals=problem.timed_signals, timings=timings)
            retiming = programs_of([plan], problem.scenario.programs, also=released)
            trial = Trial(
                programs=retiming.programs,
                seed=seed,
                scoring=self._short_scoring if is_short else self._scoring,
                shuffle=shuffle,
                beside=cabinets_beside(problem.scenario, retiming.new_plans),
                model=self._model,
            )
            batch.append((trial, self._bundle))
        records = self._runner.run(batch, self._store)
        for record in records:
            raise_if_failed(record, "A run of the search failed, and those before it are stored")
        return records
