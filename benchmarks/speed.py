"""How long the commands take, beside their limits. Each figure is from the medians of interleaved rounds (Linux).

python benchmarks/speed.py FOLDER [--rounds N] [PART ...]

Leave the machine otherwise idle. The folder keeps the scenarios that are built. By default all parts run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean

from common import G2PTOOL, NO_TELEPORTS, data, header, in_parallel, race, row, timed

import g2ptool
from g2ptool import sumo_install
from g2ptool.formats import datasets
from g2ptool.optimizer.problem import OptimizeOptions, Problem
from g2ptool.optimizer.search import Search
from g2ptool.study.design import cases_of
from g2ptool.study.spec import Alternative, StudySpec

MILL_ROAD = Path(__file__).parents[1] / "networks" / "mill_road"
SYNCHRO_FILES = {"grand-ave": "UTDF8.csv", "tempe-city": "UTDF.csv"}
FRESH_SEEDS = range(101, 111)  # neither the search nor its proof uses them
BARE_RUNS = 5  # in a round, where one is too short to time


def seconds_of(command, **keywords):
    return timed(command, env=sumo_install.environment(), **keywords)[0]


def bare_sumo(config, *sumo_options):
    return [sumo_install.binary("sumo"), "-c", config, "--no-step-log", *sumo_options]


def built(name):
    town = options.folder / name / "town"
    if not town.exists():
        g2ptool.build(data() / "utdf" / name / SYNCHRO_FILES[name], out=town, calibrate=False)
    return town


def against_bare_sumo(controllers, **keywords):
    """By controller, on ingolstadt21 with teleports off."""
    config = datasets.fetch("ingolstadt21")[0]
    commands = {"bare sumo": bare_sumo(config, *NO_TELEPORTS)}
    commands |= {
        name: [*G2PTOOL, "simulate", config, "--controller", name, "--", *NO_TELEPORTS] for name in controllers
    }
    seconds = race({name: partial(seconds_of, each, **keywords) for name, each in commands.items()}, options.rounds)
    return {name: seconds[name] / seconds["bare sumo"] for name in controllers}


def control():
    limits = {"g2p": 1.2, "g2p-plus": 1.3}
    for name, ratio in against_bare_sumo(limits).items():
        yield f"`{name}` on ingolstadt21, times bare `sumo`", ratio, limits[name]


def one_core():
    first_core = partial(os.sched_setaffinity, 0, {min(os.sched_getaffinity(0))})
    for name, ratio in against_bare_sumo(["g2p", "g2p-plus"], preexec_fn=first_core).items():
        yield f"`{name}` there on one core", ratio, 1.5


def cabinet():
    town = built("grand-ave")
    commands = {
        "bare sumo": bare_sumo(town / "scenario.sumocfg"),
        "plan": [*G2PTOOL, "simulate", town, "--controller", "plan"],
    }
    seconds = race({name: partial(seconds_of, each) for name, each in commands.items()}, options.rounds)
    yield "`plan` on grand-ave, times bare `sumo`", seconds["plan"] / seconds["bare sumo"], 1.3


def optimized(config, **keywords):
    """The time of ``optimize`` in bare runs, and the delay on fresh seeds under the existing plan and the new."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(number)) for number in range(options.rounds)]
        unused = iter(folders)
        measures = {
            "bare sumo": lambda: fmean(seconds_of(bare_sumo(config)) for _ in range(BARE_RUNS)),
            "optimize": lambda: seconds_of([*G2PTOOL, "optimize", config, "--out", next(unused)]),
        }
        seconds = race(measures, options.rounds)

        def delay(controller):
            runs = in_parallel(lambda seed: g2ptool.simulate(config, controller, seed=seed, **keywords), FRESH_SEEDS)
            return fmean(run.avg_delay for run in runs)

        return seconds["optimize"] / seconds["bare sumo"], delay("plan"), delay(str(folders[0] / "timing.csv"))


def readme():
    town = options.folder / "mill-road"
    if not town.exists():
        g2ptool.build(MILL_ROAD / "utdf.csv", counts=[MILL_ROAD / "counts.csv"], out=town)
    runs, existing, new = optimized(town / "scenario.sumocfg")
    yield "The README's `optimize` with its proof, in bare runs", runs, 70
    yield "Its delay, times the existing plan's", new / existing, 0.8


def ingolstadt7():
    runs, _, new = optimized(datasets.fetch("ingolstadt7")[0], sumo_options=NO_TELEPORTS)
    yield "`optimize` on ingolstadt7 with its proof, in bare runs", runs, 100
    yield "Its delay, s", new, 43


def analytic_stage(town):
    """Seconds from the files to the model's plan."""
    start = time.perf_counter()
    spec = StudySpec(scenario=str(town), alternative=[Alternative(name="Existing")])
    Search(Problem(cases_of(spec, file=None)[0], spec, OptimizeOptions()), try_out=None, budget=0).best()
    return time.perf_counter() - start


def analytic():
    limits = {"grand-ave": 20, "tempe-city": 300}
    for name, seconds in race({name: partial(analytic_stage, built(name)) for name in limits}, options.rounds).items():
        yield f"The analytic stage of `optimize` on {name}, s", seconds, limits[name]


# Prints a command's, in kB. A child of this script itself would count the script's memory too.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def analyze():
    file, megabytes = data() / "utdf" / "tempe-city" / SYNCHRO_FILES["tempe-city"], []

    def seconds():
        with tempfile.TemporaryDirectory() as scratch:
            start = time.perf_counter()
            command = [sys.executable, "-c", PEAK_MEMORY, *G2PTOOL, "analyze", file, "--out", scratch]
            megabytes.append(int(subprocess.run(command, capture_output=True, check=True).stdout) / 1024)
            return time.perf_counter() - start

    yield "`analyze` on Tempe, with all its files, s", race({"analyze": seconds}, options.rounds)["analyze"], 10
    yield "Its most memory, MB", max(megabytes), 500


PARTS = {part.__name__: part for part in (control, one_core, cabinet, readme, ingolstadt7, analytic, analyze)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parser.add_argument("--rounds", type=int, default=3)
options = parser.parse_intermixed_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"There is no part {min(unknown)}.")
figures = [figure for part in options.parts or PARTS for figure in PARTS[part]()]
header("Work", "Measured", "Limit", "Within it")
for work, measured, limit in figures:
    row(work, f"{measured:.3g}", f"{limit:g}", "Yes" if measured <= limit else "No")
