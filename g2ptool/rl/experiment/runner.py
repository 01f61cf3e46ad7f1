"""Carrying out an experiment's trainings and tests. All that is finished is on disk, so that a kill loses little."""

import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from g2ptool.controllers.agents import BEST
from g2ptool.controllers.agents.features import REWARDS, STATES
from g2ptool.errors import InputError, SimulatorError
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.executors import carry_out, on_a_cluster, on_this_machine
from g2ptool.jobs.store import Record, Store
from g2ptool.outputs import OutputFolder
from g2ptool.rl.experiment.frozen import FrozenFunction
from g2ptool.rl.experiment.jobs import TrainingJob, TrialJob, software_for
from g2ptool.rl.record import files_in, is_finished, store_files
from g2ptool.rl.spec import TrainingScenario, TrainingSpec
from g2ptool.run.loop import Progress

LEG = 300.0  # s that a cluster trains a model before its state comes back to be saved
TEST_RUNS = "tests"

logger = logging.getLogger(__name__)

Models = dict[Path, TrainingSpec]
"""By their folders."""


@dataclass(frozen=True, kw_only=True)
class Runner:
    bundle: Bundle
    """The files of all the frozen courses."""
    device: str
    jobs: int | None
    cluster: str | None
    progress: Progress | None

    def train(self, models: Models) -> None:
        """Those that are not finished yet. A folder that holds another run is refused before any starts."""
        waiting = {folder: lesson for folder, lesson in models.items() if not is_finished(folder, lesson.identity())}
        done = len(models) - len(waiting)
        if self.progress:
            self.progress(done, len(models))
        with closing(self._on_a_cluster(waiting) if self.cluster else self._on_this_machine(waiting)) as finished:
            for folder in finished:
                done += 1
                if self.progress:
                    self.progress(done, len(models))
                else:
                    logger.info("Trained %d of %d: %s", done, len(models), folder)

    def _job(self, lesson: TrainingSpec) -> TrainingJob:
        state, reward = lesson.functions
        return TrainingJob(
            lesson=replace(lesson, functions=(lesson.state, lesson.reward)),
            seed=lesson.seed,
            state=FrozenFunction.of(state, STATES),
            reward=FrozenFunction.of(reward, REWARDS),
            software=software_for(*lesson.courses, *lesson.held_out),
            device=self.device,
        )

    def _on_this_machine(self, waiting: Models) -> Generator[Path]:
        jobs = {str(folder): (replace(self._job(each), folder=folder), self.bundle) for folder, each in waiting.items()}
        with closing(on_this_machine(jobs, self.jobs)) as records:
            for key, record in records:
                _raise_any_error(record, f"Training {key} failed")
                yield Path(key)

    def _on_a_cluster(self, waiting: Models) -> Generator[Path]:
        """In legs: each takes the models' folders to the workers, and brings them back some minutes further on."""
        assert self.cluster
        unfinished = {str(folder): replace(self._job(lesson), time_limit=LEG) for folder, lesson in waiting.items()}
        while unfinished:
            jobs = {key: (replace(job, files=files_in(Path(key))), self.bundle) for key, job in unfinished.items()}
            with closing(on_a_cluster(jobs, self.cluster)) as records:
                for key, record in records:
                    _raise_any_error(record, f"Training {key} failed")
                    store_files(
                        OutputFolder(Path(key), command="train", inputs=waiting[Path(key)].inputs), record["files"]
                    )
                    if record["is_finished"]:
                        del unfinished[key]
                        yield Path(key)

    def test(self, models: Models, tests: Sequence[TrainingScenario], out: Path) -> dict[Path, list[Record]]:
        """The scores of each model's best checkpoint on each test, and of a model to fine-tune. By checkpoint file."""
        lessons = {folder / BEST: lesson for folder, lesson in models.items()}
        lessons |= {lesson.start.file: lesson for lesson in models.values() if lesson.start}
        trials = {file: list(_trials(file, lesson, tests)) for file, lesson in lessons.items()}
        jobs = {job.key(): (job, self.bundle) for own in trials.values() for job in own}
        records: dict[str, Record] = {}
        if jobs:
            records, _ = carry_out(jobs, Store(out / TEST_RUNS), at_once=self.jobs, cluster=self.cluster, progress=None)
        for file, own in trials.items():
            for job in own:
                _raise_any_error(records[job.key()], f"Testing {file} on {job.course.name} failed")
        return {file: [records[job.key()] for job in own] for file, own in trials.items()}


def _trials(file: Path, lesson: TrainingSpec, tests: Sequence[TrainingScenario]) -> Iterator[TrialJob]:
    for course in tests:
        yield TrialJob(
            course=course,
            seed=course.own_seed,
            checkpoint=file.read_bytes(),
            state=FrozenFunction.of(lesson.functions[0], STATES),
            software=software_for(course),
        )


def _raise_any_error(record: Record, what: str) -> None:
    if "error" in record:
        kind = InputError if record.get("is_input") else SimulatorError
        raise kind(f"{what}: {record['error']}")
