"""The figures of g2p-plus that resco.py does not give.

python benchmarks/g2p_plus.py [PART ...]
"""

import math
import sys
import tempfile
from statistics import fmean

from common import NO_TELEPORTS, PAPER_FLOWS, RESCO, data, header, in_parallel, row, scenario, writable_copy

import g2ptool
from g2ptool.scenario import locate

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


def others():
    def measure(name):
        with tempfile.TemporaryDirectory() as scratch:
            folder = writable_copy(data() / "sumo" / name, scratch)
            own = locate(folder).read()
            end = min(own.begin + OTHERS_SPAN, own.end or math.inf)
            runs = [g2ptool.simulate(folder, c, seed=1, end=end) for c in ("plan", "actuated", "g2p-plus")]
        waits = (f" ({run.avg_pedestrian_wait:.1f})" if run.pedestrian_crossings else "" for run in runs)
        return (
            name,
            *(f"{run.avg_delay:.1f}{wait}{'*' * run.gridlock}" for run, wait in zip(runs, waits, strict=True)),
            runs[-1].safety_violations,
        )

    header("Delay (pedestrian wait), s; * gridlock", "plan", "actuated", "g2p-plus", "Violations")
    for cells in in_parallel(measure, sorted({path.name for path in (data() / "sumo").iterdir()} - set(RESCO))):
        row(*cells)


def mean_delay(name, seeds, settings):
    """With a * for each seed that ends in gridlock."""

    def run(seed):
        return g2ptool.simulate(name, "g2p-plus", seed=seed, settings=settings, sumo_options=NO_TELEPORTS)

    runs = list(in_parallel(run, seeds))
    assert not any(run.safety_violations for run in runs)
    return f"{fmean(run.avg_delay for run in runs):.1f}" + "*" * sum(run.gridlock for run in runs)


def constraints():
    header("Delay on seeds 1 to 3, s", *RESCO)
    for label, settings in CONSTRAINTS.items():
        row(label, *(mean_delay(name, (1, 2, 3), settings) for name in RESCO))


def ablation():
    flows, cities = ["jinan-1", "hangzhou-1"], ["ingolstadt1", "ingolstadt7", "ingolstadt21"]
    header("Setting", *flows, *cities)
    for settings in ABLATIONS:
        runs = in_parallel(
            lambda name, s=settings: g2ptool.simulate(name, "g2p-plus", protocol="paper", settings=s), flows
        )
        times = [run.avg_travel_time for run in runs]
        row(settings or "defaults", *times, *(mean_delay(name, TUNING_SEEDS, settings) for name in cities))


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
