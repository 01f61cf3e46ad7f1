"""The figures of g2p-plus that resco.py and generated.py do not give.

python benchmarks/g2p_plus.py [--seeds N] [--span S] [--only SCENARIO ...] [--without SCENARIO ...] PART ...

With --controller, the parts "paper" and "others" run those in its place.
"""

import argparse
import math
import tempfile
from itertools import islice, product
from statistics import fmean

from common import NO_TELEPORTS, PAPER_FLOWS, RESCO, data, header, in_parallel, row, scenario, writable_copy

import g2ptool
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario

CONSTRAINTS = {
    "cyclic": {"order": "cyclic"},
    "detectors": {"sensing": "detectors"},
    "detectors, cyclic": {"order": "cyclic", "sensing": "detectors"},
    "loops, cyclic": {"order": "cyclic", "sensing": "loops"},
}
TERMS_OFF = {
    "keep": 1,
    "start_up": 0,
    "stretch": 0,
    "patience": 99999,
    "full": 1,
    "inner": 1,
    "backlog": 0,
    "yielding": 1,
    "gap": 0,
    "blocking": False,
    "look_through": 0,
}
ABLATED_ON = ("cologne1", "cologne8", "ingolstadt7", "ingolstadt21")


def paper():
    flows = [*PAPER_FLOWS, "manhattan-derived"]
    header("Travel time, s", *flows)
    controllers = options.controller or ["g2p-plus"]
    jobs = [{**scenario(name), "controller": controller} for controller in controllers for name in flows]
    runs = in_parallel(lambda job: g2ptool.simulate(**job, protocol="paper"), jobs)
    for controller in controllers:
        row(controller, *(f"{run.avg_travel_time:.2f}" for run in islice(runs, len(flows))))


def shared_run(name, controller, seed, settings=None):
    """On a scenario of the public data, for at most --span seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = writable_copy(data() / "sumo" / name, scratch)
        own = read_scenario(locate(folder))
        end = min(own.begin + options.span, own.end or math.inf)
        return g2ptool.simulate(folder, controller, seed=seed, end=end, settings=settings)


def mean_of(runs):
    """The delay, any pedestrians' wait, and a * for each run that ends in gridlock."""
    runs = list(runs)
    assert not any(run.safety_violations for run in runs)
    wait = f" ({fmean(run.avg_pedestrian_wait for run in runs):.1f})" if runs[0].pedestrian_crossings else ""
    return f"{fmean(run.avg_delay for run in runs):.1f}{wait}" + "*" * sum(run.gridlock for run in runs)


def others():
    controllers, seeds = options.controller or ("plan", "g2p-plus"), SEEDS
    names = sorted({path.name for path in (data() / "sumo").iterdir()} - {*RESCO, *options.without})
    names = options.only or names
    runs = in_parallel(lambda job: shared_run(*job), product(names, controllers, seeds))
    header("Delay (pedestrian wait), s", *controllers)
    for name in names:
        row(name, *(mean_of(islice(runs, len(seeds))) for _ in controllers))


def mean_delay(name, seeds, settings):
    def run(seed):
        return g2ptool.simulate(name, "g2p-plus", seed=seed, settings=settings, sumo_options=NO_TELEPORTS)

    return mean_of(in_parallel(run, seeds))


def constraints():
    header("Delay, s", *RESCO)
    for label, settings in CONSTRAINTS.items():
        row(label, *(mean_delay(name, SEEDS, settings) for name in RESCO))


def ablation():
    header("Delay, s", *ABLATED_ON)
    row("The defaults", *(mean_delay(name, SEEDS, {}) for name in ABLATED_ON))
    for key, off in TERMS_OFF.items():
        row(f"`{key}={off}`".lower(), *(mean_delay(name, SEEDS, {key: off}) for name in ABLATED_ON))


def sweep():
    with tempfile.TemporaryDirectory() as out:
        controllers, scales = ["max-pressure", "g2p", "g2p-plus"], [1, 1.4, 1.8, 2.2]
        study = g2ptool.compare("cologne1", controllers, seeds=2, scale=scales, sumo_options=NO_TELEPORTS, out=out)
    header("Delay, s (discharge) on cologne1", *scales, "Bounded up to")
    for name, highest in study.summary["bounded_up_to_scale"].items():
        own = [each for each in study.summary["controllers"] if each["controller"] == name]
        row(name, *(f"{each['metrics']['delay']['mean']:.0f} ({each['discharge']:.2f})" for each in own), highest)


PARTS = {part.__name__: part for part in (paper, others, constraints, ablation, sweep)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="+", choices=PARTS)
parser.add_argument("--seeds", type=int, default=5)
parser.add_argument("--controller", action="append")
parser.add_argument("--without", action="append", default=[], help="a scenario to leave out of the others")
parser.add_argument("--only", action="append", help="a scenario to run in place of all the others")
parser.add_argument("--span", type=float, default=3600, help="the most seconds that one of the others runs")
options = parser.parse_args()
SEEDS = range(1, options.seeds + 1)
for part in options.parts:
    PARTS[part]()
