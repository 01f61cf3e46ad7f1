"""Carrying out a study's jobs, each in a process of its own: on this machine's cores, or on a Dask cluster."""

import json
import os
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed

from g2ptool.backends.worker import EngineFailure, Worker
from g2ptool.errors import DiskFullError, G2PToolError, InputError
from g2ptool.outputs import scratch_folder
from g2ptool.study.bundle import Bundle
from g2ptool.study.jobs import Job, Record

CONNECT_TIMEOUT = 15  # s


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


def on_this_machine(jobs: Mapping[str, Job], bundle: Bundle, at_once: int) -> Generator[tuple[str, Record]]:
    running: set[Worker] = set()
    pool = ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(isolated, job, bundle, running): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in list(running):
            worker.kill()
        pool.shutdown()


def _held(bundle: Bundle) -> Bundle:
    return bundle


def on_a_cluster(jobs: Mapping[str, Job], bundle: Bundle, address: str) -> Generator[tuple[str, Record]]:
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
        shipped = client.submit(_held, bundle, key=f"scenario-{bundle.digest}")
        futures = {client.submit(isolated, job, shipped, pure=False): key for key, job in jobs.items()}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except DiskFullError:
                raise
            except Exception as error:  # a worker without g2ptool, or a run that kills every worker
                record = {"error": f"The cluster could not run it: {type(error).__name__}: {error}"}
            yield futures[future], record
