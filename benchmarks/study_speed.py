"""A study with two jobs against one, and a study's detailed run against simulate, on cologne8."""

import tempfile
import time

from common import G2PTOOL, race, timed

import g2ptool
from g2ptool.model.description import RunDescription
from g2ptool.scenarios.formats import read_scenario
from g2ptool.scenarios.locate import locate
from g2ptool.study.bundle import bundle_of
from g2ptool.study.jobs import Job, execute, software


def study(jobs):
    with tempfile.TemporaryDirectory() as out:
        return timed([*G2PTOOL, "compare", "cologne8", "--jobs", jobs, "--out", out])[0]


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


scenario = read_scenario(locate("cologne8"))
run = RunDescription(source=locate("cologne8"), backend="sumo", seed=2, own_outputs=False, detailed=True, timeline=True)
job = Job(run=run, controller="g2p", settings={}, software=software("sumo"))
runs = {"simulate": lambda: seconds(g2ptool.simulate, "cologne8", seed=2)}
medians = race(runs | {"detailed": lambda: seconds(execute, job, bundle_of(scenario))}, rounds=3)
print(f"detailed / simulate: {medians['detailed'] / medians['simulate']:.2f} (target 1.3)")
medians = race({"one job": lambda: study(1), "two jobs": lambda: study(2)}, rounds=3)
print(f"one job / two jobs: {medians['one job'] / medians['two jobs']:.2f} (target 1.7)")
