"""Carrying out jobs, each in a process of its own: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import Protocol

from g2ptool.errors import DiskFullError, InputError
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.store import Record, Store
from g2ptool.run.loop import Progress

CONNECT_TIMEOUT = 15  # s

Running = set[Callable[[], None]]
"""What kills each process that is at work."""


class Work(Protocol):
    """A study's run, a trial of the optimiser, or a training."""

    @property
    def seed(self) -> int: ...

    def carry_out(self, bundle: Bundle, running: Running) -> Record:
        """Whatever goes wrong becomes the record, but for a full disk, which would fail the next run too."""


Jobs = Mapping[str, tuple[Work, Bundle]]
"""By their keys."""


def carry_out(
    jobs: Jobs,
    store: Store,
    *,
    at_once: int | None,
    cluster: str | None,
    progress: Progress | None,
    is_current: Callable[[str, Record], bool] = lambda *_: True,
) -> tuple[dict[str, Record], int]:
    """Each job's record by its key, and how many of them were in the store already.

    ``is_current`` takes a key and its stored record, and tells whether that may be reused.
    """
    records = {key: record for key in jobs if (record := store.load(key)) and is_current(key, record)}
    missing = dict(sorted(((k, v) for k, v in jobs.items() if k not in records), key=lambda m: m[1][0].seed))
    reused = len(records)
    if not missing:
        return records, reused
    with closing(on_a_cluster(missing, cluster) if cluster else on_this_machine(missing, at_once)) as finished:
        if progress:
            progress(len(records), len(jobs))
        for key, record in finished:
            records[key] = record
            if "error" not in record:
                store.save(key, record)
            if progress:
                progress(len(records), len(jobs))
    return records, reused


def on_this_machine(jobs: Jobs, at_once: int | None) -> Generator[tuple[str, Record]]:
    """By default, one job per core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    running: Running = set()
    pool = ThreadPoolExecutor(at_once or cores)
    try:
        futures = {pool.submit(job.carry_out, bundle, running): key for key, (job, bundle) in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for kill in list(running):
            kill()
        pool.shutdown()


def _held(bundle: Bundle) -> Bundle:
    return bundle


def _carried_out(job: Work, bundle: Bundle) -> Record:
    return job.carry_out(bundle, set())


def on_a_cluster(jobs: Jobs, address: str) -> Generator[tuple[str, Record]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask. Install g2ptool with its extra: pip install '.[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        # A task, not scattered data: the scheduler can then make it again if the worker that holds it dies.
        bundles = {bundle.digest: bundle for _, bundle in jobs.values()}
        shipped = {digest: client.submit(_held, each, key=f"scenario-{digest}") for digest, each in bundles.items()}
        futures = {
            client.submit(_carried_out, job, shipped[bundle.digest], pure=False): key
            for key, (job, bundle) in jobs.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except DiskFullError:
                raise
            except Exception as error:  # a worker without g2ptool, or a run that kills every worker
                record = {"error": f"The cluster could not run it: {type(error).__name__}: {error}"}
            yield futures[future], record
