"""The runner of every command's jobs. It reuses what is stored, sends the rest to an executor, and shows progress."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass

from g2ptool.errors import InputError
from g2ptool.jobs.dependencies import Checker
from g2ptool.jobs.executors import Task, on_a_cluster, on_this_machine
from g2ptool.jobs.store import Record, Store
from g2ptool.limits import MOST_JOBS, MOST_SEEDS, within_limit
from g2ptool.run.loop import Progress


def check_counts(*, seeds: int | None, jobs: int | None) -> None:
    for option, count, most in (("--seeds", seeds, MOST_SEEDS), ("--jobs", jobs, MOST_JOBS)):
        if count is not None and count < 1:
            raise InputError(f"{option} must be at least 1, not {count}.")
        within_limit(option, count or 0, most)


@dataclass(kw_only=True)
class Runner:
    jobs: int | None = None
    """How many run at once on this machine; by default, one per core."""
    cluster: str | None = None
    """The address of a Dask scheduler to run on instead."""
    progress: Progress | None = None
    total: int | None = None
    """For the progress of a command with several batches: the jobs that it expects in all."""
    done: int = 0
    """The jobs of the batches so far."""
    reused: int = 0
    """Those of them whose record was in the store."""

    def run(self, batch: Sequence[Task], store: Store) -> list[Record]:
        """Each job's record, in the order of the batch. It is stored as soon as it is there, unless the job failed."""
        keys = [job.key(bundle) for job, bundle in batch]
        tasks = dict(zip(keys, batch, strict=True))
        records, checker = {}, Checker()
        for key, (job, _) in tasks.items():
            stored = store.load(key)
            if stored and job.is_current(stored, checker):
                records[key] = stored
        self.reused += len(records)

        if missing := {key: task for key, task in tasks.items() if key not in records}:
            self._show(len(records), of=len(tasks))
            with self.as_they_finish(missing) as finished:
                for key, record in finished:
                    records[key] = record
                    if "error" not in record:
                        store.save(key, record)
                    self._show(len(records), of=len(tasks))
        self.done += len(batch)
        return [records[key] for key in keys]

    def as_they_finish(self, tasks: Mapping[str, Task]) -> AbstractContextManager[Iterator[tuple[str, Record]]]:
        """Each job's key and record, with no store. Jobs start in the order given, and end as the block is left."""
        return closing(on_a_cluster(tasks, self.cluster) if self.cluster else on_this_machine(tasks, self.jobs))

    def _show(self, done: int, *, of: int) -> None:
        if self.progress:
            self.progress(self.done + done, self.total or self.done + of)
