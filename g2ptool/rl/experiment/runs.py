"""An experiment's trainings and tests. All that is finished is on disk, so that a kill loses little."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from g2ptool.controllers.agents import BEST
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import raise_if_failed
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.software import software
from g2ptool.jobs.store import Record, Store
from g2ptool.outputs import OutputFolder
from g2ptool.rl.experiment.jobs import EvaluationJob, TrainingJob
from g2ptool.rl.record import files_in, is_finished, store_files
from g2ptool.rl.spec import TrainingScenario, TrainingSpec

LEG = 300.0  # s that a cluster trains a model before its state comes back to be saved
TEST_RUNS = "tests"

logger = logging.getLogger(__name__)

Models = dict[Path, TrainingSpec]
"""By their folders."""


def train_models(models: Models, bundle: Bundle, runner: Runner, *, device: str) -> None:
    """Those that are not finished yet. A folder that holds another run is refused before any starts.

    A cluster trains in legs. Each takes the models' folders to the workers, and brings them back some minutes further.
    """
    waiting: dict[str, TrainingJob] = {}
    for folder, spec in models.items():
        if not is_finished(folder, spec.identity()):
            versions = software("torch", *(scenario.backend for scenario in spec.scenarios))
            job = TrainingJob(spec=spec, device=device, folder=folder, software=versions)
            waiting[job.key(bundle)] = job

    if runner.progress:
        runner.progress(len(models) - len(waiting), len(models))
    while waiting:
        tasks = {key: (_next_leg(job) if runner.cluster else job, bundle) for key, job in waiting.items()}
        with runner.as_they_finish(tasks) as finished:
            for key, record in finished:
                folder = waiting[key].folder
                raise_if_failed(record, f"Training {folder} failed")
                if runner.cluster:
                    store_files(OutputFolder(folder, command="train", inputs=models[folder].inputs), record["files"])
                if record["is_finished"]:
                    del waiting[key]
                    _show_trained(folder, runner, done=len(models) - len(waiting), of=len(models))


def _next_leg(job: TrainingJob) -> TrainingJob:
    return replace(job, files=files_in(job.folder), time_limit=LEG)


def _show_trained(folder: Path, runner: Runner, *, done: int, of: int) -> None:
    if runner.progress:
        runner.progress(done, of)
    else:
        logger.info("Trained %d of %d: %s", done, of, folder)


def evaluate_models(
    models: Models, tests: Sequence[TrainingScenario], bundle: Bundle, runner: Runner, *, out: Path
) -> dict[Path, list[Record]]:
    """The scores on each test of each model's best checkpoint, and of a model to fine-tune. By checkpoint file."""
    if not tests:
        return {}
    specs = {folder / BEST: spec for folder, spec in models.items()}
    specs |= {spec.start.file: spec for spec in models.values() if spec.start}
    batch = []
    for file, spec in specs.items():
        checkpoint = file.read_bytes()
        for test in tests:
            versions = software("torch", test.backend)
            job = EvaluationJob(scenario=test, checkpoint=checkpoint, functions=spec.functions, software=versions)
            batch.append((job, bundle))
    quiet_runner = replace(runner, progress=None)  # the progress counts models
    records = quiet_runner.run(batch, Store(out / TEST_RUNS))
    scores: dict[Path, list[Record]] = {file: [] for file in specs}
    for (file, test), record in zip(product(specs, tests), records, strict=True):
        raise_if_failed(record, f"Testing {file} on {test.name} failed")
        scores[file].append(record)
    return scores
