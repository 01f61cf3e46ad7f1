"""One run of a study: what decides its result, and how it is carried out."""

import hashlib
import json
import tempfile
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.controllers.loading import blamed_on, configure
from g2ptool.errors import SimulatorError
from g2ptool.measures.places import places_of
from g2ptool.measures.results import Results, delay
from g2ptool.measures.survey import Survey
from g2ptool.model.protocol import Protocol
from g2ptool.run.assembly import Setup, open_run
from g2ptool.scenarios.reading import checksum
from g2ptool.study.bundle import Bundle

SERIES_STEP = 60.0  # s
TIMELINE_SPAN = 600.0  # s

Record = dict[str, Any]
"""A run's measurements as plain JSON values, or only ``error``."""


@cache
def software(backend: str) -> dict[str, str]:
    """All that a result can depend on. Checksums stand in where a version number would not tell two builds apart."""
    package = Path(__file__).parents[1]
    presentation = ("cli", "report")
    sources = sorted(path for path in package.rglob("*.py") if path.parent.name not in presentation)
    code = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in sources)).hexdigest()
    if backend == "sumo":
        engine = version("libsumo")
    else:
        spec = find_spec("cityflow")
        engine = checksum(Path(spec.origin))[:16] if spec and spec.origin else "missing"
    return {"g2ptool code": code[:16], "numpy": np.__version__, backend: engine}


@dataclass(frozen=True)
class Job:
    backend: str
    controller: str
    """A built-in name, or the name of ``attachment``."""
    settings: dict[str, object]
    protocol: Protocol
    seed: int
    scale: float
    begin: float
    end: float | None
    warmup: float
    signals: tuple[str, ...] | None
    timeline: bool
    software: dict[str, str]
    attachment: bytes = field(default=b"", repr=False)
    """A controller's file, or the signal programs of a baseline."""

    def key(self, bundle: Bundle) -> str:
        described = asdict(self) | {
            "attachment": hashlib.sha256(self.attachment).hexdigest(),
            "scenario": bundle.digest,
        }
        return hashlib.sha256(json.dumps(described, sort_keys=True, default=str).encode()).hexdigest()[:32]


def execute(job: Job, bundle: Bundle) -> Record:
    if software(job.backend) != job.software:
        raise SimulatorError(f"This worker has {software(job.backend)}, but the study was started with {job.software}.")
    with tempfile.TemporaryDirectory(prefix="g2ptool-") as name:
        source, attached = bundle.unpack(Path(name, "scenario")), Path(name, job.controller)
        attached.write_bytes(job.attachment)
        has_programs = attached.suffix == ".xml"
        chosen = "plan" if has_programs else attached if job.attachment else job.controller
        controller, protocol = configure(chosen, job.protocol, job.settings)[0], job.protocol
        setup = Setup(
            source,
            job.backend,
            protocol,
            job.begin,
            job.end,
            job.warmup,
            job.signals,
            controls=chosen != "plan",
            timeline=job.timeline,
            own_outputs=False,
            programs=attached if has_programs else None,
            scale=job.scale,
            detailed=True,
            seed=job.seed,
        )
        with open_run(setup) as run, blamed_on(chosen):
            survey = Survey(run, places_of(run.network), run.scenario.begin + job.warmup)
            results = run.play(controller, job.seed, lambda *_: survey.see())
            return _record(results) | {"places": survey.finish(results)}


def _record(results: Results) -> Record:
    by_class = defaultdict(list)
    for trip in results.trips:
        by_class[trip.vehicle_class].append(delay(trip, results.end))
    start = results.begin + results.warmup
    scheduled = np.sort([trip.scheduled for trip in results.all_trips])
    ended = np.sort([trip.ended for trip in results.all_trips])  # NaN sorts last
    times = np.arange(start, results.end + 1e-6, SERIES_STEP)
    last = float(scheduled[-1]) if len(scheduled) else start

    def backlog(at: Floats) -> Ints:
        return np.searchsorted(scheduled, at, "right") - np.searchsorted(ended, at, "right")

    # The backlog's trend over the second half of the demand, against the rate at which vehicles are due in it.
    half = np.linspace((start + last) / 2, last, 400)
    due = int(np.count_nonzero(scheduled > half[0]))
    growth = np.polyfit(np.linspace(0, 1, len(half)), backlog(half), 1)[0]
    window = max(start, (start + last - TIMELINE_SPAN) / 2)
    before = {signal: (window, signal, state) for time, signal, state in results.timeline if time <= window}
    return {
        "results": results.to_dict(),
        "fuel": results.fuel,
        "co2": results.co2,
        "classes": {
            name: {"vehicles": len(own), "delay": fmean(own)} for name, own in sorted(by_class.items()) if name
        },
        "discharge": round(1 - float(growth) / due, 4) if due else None,
        "series": {
            "start": start,
            "queue": _binned(results.queue_series, start),
            "backlog": backlog(times).tolist(),
        },
        "timeline": [*before.values(), *(row for row in results.timeline if window < row[0] < window + TIMELINE_SPAN)],
    }


def _binned(series: list[tuple[float, int]], start: float) -> list[float]:
    bins = defaultdict(list)
    for time, value in series:
        bins[int((time - start - 1e-6) // SERIES_STEP)].append(value)
    return [round(fmean(values), 2) for values in bins.values()]


class Engine:
    """A worker process's side of a job."""

    def execute(self, job: Job, bundle: Bundle) -> str:
        return json.dumps(execute(job, bundle))
