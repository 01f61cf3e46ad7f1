"""One run of a study: what decides its result, and how it is carried out."""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.backends.simulators import SIMULATORS
from g2ptool.controllers.loading import blamed_on, configure
from g2ptool.errors import SimulatorError
from g2ptool.measures.places import places_of
from g2ptool.measures.results import Results, delay
from g2ptool.measures.survey import Survey
from g2ptool.model.description import RunDescription
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import scratch_folder
from g2ptool.run.assembly import open_run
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
    return {"g2ptool code": code[:16], "numpy": np.__version__, backend: SIMULATORS[backend].version()}


@dataclass(frozen=True, kw_only=True)
class Job:
    """A run and its controller, ready to be sent anywhere. The scenario's bundle stands in for ``run.source``."""

    run: RunDescription
    controller: str
    """A built-in name, or the name of ``controller_file``."""
    settings: dict[str, object]
    software: dict[str, str]
    controller_file: bytes = field(default=b"", repr=False)
    retiming: Retiming | None = None
    """The signal programs of a baseline."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
        """All that decides the result, as plain values."""
        attachments = self.controller_file, self.retiming.programs if self.retiming else b""
        return {
            "run": asdict(self.run) | {"source": bundle.digest},
            "controller": self.controller,
            "settings": self.settings,
            "software": self.software,
            "attachments": [hashlib.sha256(content).hexdigest() for content in attachments],
        }

    def key(self, bundle: Bundle) -> str:
        described = json.dumps(self.described(bundle), sort_keys=True, default=str)
        return hashlib.sha256(described.encode()).hexdigest()[:32]


def execute(job: Job, bundle: Bundle) -> Record:
    assert job.run.backend
    if (installed := software(job.run.backend)) != job.software:
        raise SimulatorError(f"This worker has {installed}, but the study was started with {job.software}.")
    with scratch_folder() as scratch:
        description = replace(job.run, source=bundle.unpack(scratch / "scenario"))
        chosen: str | Path = job.controller
        if job.controller_file:
            chosen = scratch / job.controller
            chosen.write_bytes(job.controller_file)
        controller, _ = configure(chosen, description.protocol, job.settings)
        retiming = job.retiming
        with open_run(description, retime=(lambda *_: retiming) if retiming else None) as run, blamed_on(chosen):
            measured_from = run.scenario.begin + description.warmup
            survey = Survey(run.signals.layout, places_of(run.network), measured_from=measured_from)
            results = run.play(controller, description.seed, observers=[survey])
            return {"job": job.described(bundle), **_record(results), "places": survey.finish(results)}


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
        "notes": list(results.notes),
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
