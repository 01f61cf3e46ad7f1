"""The figures of g2p-plus that resco.py does not give.

python benchmarks/g2p_plus.py [PART ...]
"""

import sys
import tempfile

from common import NO_TELEPORTS, PAPER_FLOWS, RESCO, data, header, in_parallel, row, scenario, writable_copy

import g2ptool
from g2ptool.scenario import locate

ABLATIONS = [{}, {"keep": 1}, {"patience": 1e9}, {"full": 1}, {"yielding": 1}, {"blocking": False}]
TUNING_SEED = 101
OTHERS_SPAN = 1800  # s


def paper():
    flows = [*PAPER_FLOWS, "manhattan-derived"]
    header("Travel time, s", *flows)
    runs = in_parallel(lambda name: g2ptool.simulate(**scenario(name), controller="g2p-plus", protocol="paper"), flows)
    row("g2p-plus", *(f"{run.avg_travel_time:.2f}" for run in runs))


def others():
    def measure(name):
        with tempfile.TemporaryDirectory() as scratch:
            folder = writable_copy(data() / "sumo" / name, scratch)
            end = locate(folder).read().begin + OTHERS_SPAN
            runs = [g2ptool.simulate(folder, c, seed=1, end=end) for c in ("plan", "actuated", "g2p-plus")]
        waits = (f" ({run.avg_pedestrian_wait:.1f})" if run.pedestrian_crossings else "" for run in runs)
        return (
            name,
            *(f"{run.avg_delay:.1f}{wait}" for run, wait in zip(runs, waits, strict=True)),
            runs[-1].safety_violations,
        )

    header("Delay (pedestrian wait), s", "plan", "actuated", "g2p-plus", "Violations")
    for cells in in_parallel(measure, sorted({path.name for path in (data() / "sumo").iterdir()} - set(RESCO))):
        row(*cells)


def ablation():
    def measure(job):
        name, settings = job
        if name in PAPER_FLOWS:
            return g2ptool.simulate(name, "g2p-plus", protocol="paper", settings=settings).avg_travel_time
        return g2ptool.simulate(
            name, "g2p-plus", seed=TUNING_SEED, settings=settings, sumo_options=NO_TELEPORTS
        ).avg_delay

    names = ["jinan-1", "cologne8", "ingolstadt7"]
    header("Setting", *names)
    for settings in ABLATIONS:
        row(settings or "defaults", *in_parallel(measure, [(name, settings) for name in names]))


def sweep():
    with tempfile.TemporaryDirectory() as out:
        controllers, scales = ["max-pressure", "g2p", "g2p-plus"], [1, 1.4, 1.8, 2.2]
        study = g2ptool.compare("cologne1", controllers, seeds=2, scale=scales, sumo_options=NO_TELEPORTS, out=out)
    header("Delay, s (discharge) on cologne1", *scales, "Bounded up to")
    for name, highest in study.summary["bounded_up_to_scale"].items():
        own = [each for each in study.summary["controllers"] if each["controller"] == name]
        row(name, *(f"{each['metrics']['delay']['mean']:.0f} ({each['discharge']:.2f})" for each in own), highest)


PARTS = {part.__name__: part for part in (paper, others, ablation, sweep)}
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
