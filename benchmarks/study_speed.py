"""A study's detailed run against simulate, or with --jobs a study with two jobs against one, on cologne8."""

import sys
import tempfile
import time
from functools import partial

from common import G2PTOOL, race, timed

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.jobs.bundle import bundle_of
from g2ptool.jobs.job import Engine
from g2ptool.jobs.software import software
from g2ptool.study.jobs import StudyJob


def study(jobs):
    with tempfile.TemporaryDirectory() as out:
        return timed([*G2PTOOL, "compare", "cologne8", "--jobs", jobs, "--out", out])[0]


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


if "--jobs" in sys.argv:
    medians = race({"one job": lambda: study(1), "two jobs": lambda: study(2)}, rounds=3)
    sys.exit(print(f"one job / two jobs: {medians['one job'] / medians['two jobs']:.2f} (target 1.7)"))
bundle = bundle_of(read_scenario(locate("cologne8")))
for controller in ("g2p", "plan"):
    measured = {"own_outputs": False, "detailed": True, "timeline": True}
    run = RunDescription(source=locate("cologne8"), backend="sumo", seed=2, adaptive=controller != "plan", **measured)
    job = StudyJob(run=run, controller=controller, settings={}, software=software("sumo"))
    runs = {
        "simulate": partial(seconds, g2ptool.simulate, "cologne8", controller, seed=2),
        "detailed": partial(seconds, Engine().execute, job, bundle),
    }
    medians = race(runs, rounds=5)
    print(f"{controller}, detailed / simulate: {medians['detailed'] / medians['simulate']:.2f} (target 1.3)")
