"""Carrying out a study's jobs, each in a process of its own: on this machine's cores, or on a Dask cluster."""

import json
import os
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import DiskFullError, G2PToolError, InputError
from g2ptool.outputs import scratch_folder
from g2ptool.run.loop import Progress
from g2ptool.study.bundle import Bundle
from g2ptool.study.jobs import Job
from g2ptool.study.record import Record
from g2ptool.study.store import Store

CONNECT_TIMEOUT = 15  # s

Jobs = Mapping[str, tuple[Job, Bundle]]
"""By their keys."""


def carry_out(
    jobs: Jobs, store: Store, *, at_once: int | None, cluster: str | None, progress: Progress | None
) -> tuple[dict[str, Record], int]:
    """Each job's record by its key, and how many of them were in the store already."""
    records = {key: record for key in jobs if (record := store.load(key))}
    missing = dict(sorted(((k, v) for k, v in jobs.items() if k not in records), key=lambda m: m[1][0].run.seed or 0))
    reused = len(records)
    if not missing:
        return records, reused
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with closing(on_a_cluster(missing, cluster) if cluster else on_this_machine(missing, at_once or cores)) as finished:
        if progress:
            progress(len(records), len(jobs))
        for key, record in finished:
            records[key] = record
            if "error" not in record:
                store.save(key, record)
            if progress:
                progress(len(records), len(jobs))
    return records, reused


def isolated(job: Job, bundle: Bundle, running: set[Worker] | None = None) -> Record:
    """Whatever goes wrong in a run becomes its record, but for a full disk, which would fail the next run too."""
    with scratch_folder() as scratch:
        worker = Worker("The run", "g2ptool.study.jobs", (scratch / "run.log"), {**os.environ, "TMPDIR": str(scratch)})
        running = set() if running is None else running
        running.add(worker)
        try:
            return json.loads(worker.call("execute", job, bundle))
        except DiskFullError:
            raise
        except (G2PToolError, EngineFailure) as error:
            return {"error": str(error).replace(str(scratch), "")}
        finally:
            running.discard(worker)
            worker.close()


def on_this_machine(jobs: Jobs, at_once: int) -> Generator[tuple[str, Record]]:
    running: set[Worker] = set()
    pool = ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(isolated, job, bundle, running): key for key, (job, bundle) in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in list(running):
            worker.kill()
        pool.shutdown()


def _held(bundle: Bundle) -> Bundle:
    return bundle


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
            client.submit(isolated, job, shipped[bundle.digest], pure=False): key for key, (job, bundle) in jobs.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except DiskFullError:
                raise
            except Exception as error:  # a worker without g2ptool, or a run that kills every worker
                record = {"error": f"The cluster could not run it: {type(error).__name__}: {error}"}
            yield futures[future], record
