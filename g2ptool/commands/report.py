"""``report``: a study's files again, from its stored runs."""

from dataclasses import replace
from pathlib import Path

from g2ptool.commands.compare import Study
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike
from g2ptool.jobs.store import Store
from g2ptool.model.units import unit_system
from g2ptool.outputs import OutputFolder
from g2ptool.study.manifest import MANIFEST, load_manifest
from g2ptool.study.migrations import upgraded
from g2ptool.study.outputs import write_study
from g2ptool.study.runs import RUNS
from g2ptool.study.whole import WholeStudy


def report(study: PathLike, *, units: str | None = None) -> Study:
    """Write the report and the tables of the study in this folder anew. No scenario is read, and nothing is simulated.

    Args:
        units: ``us`` or ``si``, for the report. By default, the study's own.

    Raises:
        InputError: The folder holds no study, one of an older format, or one that has lost runs.
    """
    manifest = load_manifest(Path(study))
    manifest = replace(manifest, units=unit_system(units) or manifest.units)
    folder = OutputFolder(Path(study), command="compare", inputs=[Path(study, name) for name in manifest.inputs])
    folder.take_over_from(MANIFEST)
    with folder.held():
        store = Store(folder.path / RUNS)
        finished = {run.key for case in manifest.cases for run in case.runs if run.error is None}
        stored = {key: store.load(key) for key in finished}
        records = {key: upgraded(record) for key, record in stored.items() if record}
        if lost := len(finished) - len(records):
            raise InputError(
                f"{lost} of the runs in {folder.path / RUNS} are missing or damaged. "
                f"This makes them again: {manifest.method['command']}"
            )
        with folder.staged() as stage:
            summary = write_study(WholeStudy(manifest, records), stage)
    return Study(folder.path, summary, reused=len(records))
