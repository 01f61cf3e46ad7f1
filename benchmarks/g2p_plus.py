"""The figures of g2p-plus that resco.py does not give.

python benchmarks/g2p_plus.py [PART ...]
"""

import math
import sys
import tempfile
from itertools import islice, product
from statistics import fmean

from common import NO_TELEPORTS, PAPER_FLOWS, RESCO, data, header, in_parallel, row, scenario, writable_copy

import g2ptool
from g2ptool.scenarios.formats import read_scenario
from g2ptool.scenarios.locate import locate

ABLATIONS = [
    {},
    {"keep": 1},
    {"start_up": 0},
    {"patience": 1e9},
    {"full": 1},
    {"yielding": 1},
    {"blocking": False},
    {"look_through": 0},
    {"clear_turns": False},
    {"backlog": 0},
    {"pedestrian": 1},
]
TUNING_SEEDS = (101, 102)
CONSTRAINTS = {
    "cyclic": {"order": "cyclic"},
    "detectors": {"sensing": "detectors"},
    "both": {"order": "cyclic", "sensing": "detectors"},
}
OTHERS_SPAN = 3600  # s at most


def paper():
    flows = [*PAPER_FLOWS, "manhattan-derived"]
    header("Travel time, s", *flows)
    runs = in_parallel(lambda name: g2ptool.simulate(**scenario(name), controller="g2p-plus", protocol="paper"), flows)
    row("g2p-plus", *(f"{run.avg_travel_time:.2f}" for run in runs))


def shared_run(name, controller, seed, settings=None):
    """On a scenario of the public data, for at most an hour."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = writable_copy(data() / "sumo" / name, scratch)
        own = read_scenario(locate(folder))
        end = min(own.begin + OTHERS_SPAN, own.end or math.inf)
        return g2ptool.simulate(folder, controller, seed=seed, end=end, settings=settings)


def mean_of(runs):
    """The delay, any pedestrians' wait, and a * for each run that ends in gridlock."""
    runs = list(runs)
    assert not any(run.safety_violations for run in runs)
    wait = f" ({fmean(run.avg_pedestrian_wait for run in runs):.1f})" if runs[0].pedestrian_crossings else ""
    return f"{fmean(run.avg_delay for run in runs):.1f}{wait}" + "*" * sum(run.gridlock for run in runs)


def others():
    controllers, seeds = ("plan", "actuated", "g2p-plus"), (1, 2, 3)
    names = sorted({path.name for path in (data() / "sumo").iterdir()} - set(RESCO))
    runs = in_parallel(lambda job: shared_run(*job), product(names, controllers, seeds))
    header("Delay (pedestrian wait) on seeds 1 to 3, s", *controllers)
    for name in names:
        row(name, *(mean_of(islice(runs, len(seeds))) for _ in controllers))


def mean_delay(name, seeds, settings):
    def run(seed):
        return g2ptool.simulate(name, "g2p-plus", seed=seed, settings=settings, sumo_options=NO_TELEPORTS)

    return mean_of(in_parallel(run, seeds))


def constraints():
    header("Delay on seeds 1 to 3, s", *RESCO)
    for label, settings in CONSTRAINTS.items():
        row(label, *(mean_delay(name, (1, 2, 3), settings) for name in RESCO))


def ablation():
    flows, cities = ["jinan-1", "hangzhou-1"], ["ingolstadt1", "ingolstadt7", "ingolstadt21"]
    header("Setting", *flows, *cities, "tallinn")
    for settings in ABLATIONS:
        runs = in_parallel(
            lambda name, s=settings: g2ptool.simulate(name, "g2p-plus", protocol="paper", settings=s), flows
        )
        times = [run.avg_travel_time for run in runs]
        delays = [mean_delay(name, TUNING_SEEDS, settings) for name in cities]
        tallinn = in_parallel(lambda seed, s=settings: shared_run("tallinn_peak", "g2p-plus", seed, s), TUNING_SEEDS)
        row(settings or "defaults", *times, *delays, mean_of(tallinn))


def sweep():
    with tempfile.TemporaryDirectory() as out:
        controllers, scales = ["max-pressure", "g2p", "g2p-plus"], [1, 1.4, 1.8, 2.2]
        study = g2ptool.compare("cologne1", controllers, seeds=2, scale=scales, sumo_options=NO_TELEPORTS, out=out)
    header("Delay, s (discharge) on cologne1", *scales, "Bounded up to")
    for name, highest in study.summary["bounded_up_to_scale"].items():
        own = [each for each in study.summary["controllers"] if each["controller"] == name]
        row(name, *(f"{each['metrics']['delay']['mean']:.0f} ({each['discharge']:.2f})" for each in own), highest)


PARTS = {part.__name__: part for part in (paper, others, constraints, ablation, sweep)}
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
