"""Carrying out jobs, each in a process of its own: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed

from g2ptool.errors import DiskFullError, InputError
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import Children, Job
from g2ptool.jobs.store import Record

CONNECT_TIMEOUT = 15  # s

Task = tuple[Job, Bundle]
"""Many jobs share one bundle, which goes to a cluster only once."""


def on_this_machine(tasks: Mapping[str, Task], at_once: int | None) -> Generator[tuple[str, Record]]:
    """By default, one job per core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    children = Children()
    pool = ThreadPoolExecutor(at_once or cores)
    try:
        futures = {pool.submit(job.carry_out, bundle, children): key for key, (job, bundle) in tasks.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        children.kill()
        pool.shutdown()


def _held(bundle: Bundle) -> Bundle:
    return bundle


def _carried_out(job: Job, bundle: Bundle) -> Record:
    return job.carry_out(bundle, Children())


def on_a_cluster(tasks: Mapping[str, Task], address: str) -> Generator[tuple[str, Record]]:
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
        bundles = {bundle.digest: bundle for _, bundle in tasks.values()}
        shipped = {digest: client.submit(_held, each, key=f"scenario-{digest}") for digest, each in bundles.items()}
        futures = {
            client.submit(_carried_out, job, shipped[bundle.digest], pure=False): key
            for key, (job, bundle) in tasks.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except DiskFullError:
                raise
            except Exception as error:  # a worker without g2ptool, or a run that kills every worker
                record = {"error": f"The cluster could not run it: {type(error).__name__}: {error}"}
            yield futures[future], record
