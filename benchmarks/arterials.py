"""g2p-plus against the cabinet's own plan on arterials, with each kind of sensing.

python benchmarks/arterials.py FOLDER [--tuning] [--seeds N] [--minutes M] [--sensing S ...] [--set KEY=VALUE ...]
                               [NAME ...]

It runs the public Synchro files that have volumes, or with --tuning the generated corridors. Never choose a setting by
the public files. The folder keeps the scenarios and every result, so the script can be started again.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean

import corridors
import numpy as np
from common import LAID_ON, SYNCHRO_FILES, WITHOUT_VOLUMES, data, header, row

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.controllers.loading import configure
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.measures.observer import Observer
from g2ptool.model.lights import GREEN
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.protocol import FIELD
from g2ptool.run.assembly import open_run

SENSING = {
    "ideal": {},
    "detectors": {"sensing": "detectors", "order": "cyclic"},
    "loops": {"sensing": "loops", "order": "cyclic"},
}
NODES = {"tempe-city": (94, 93, 82, 76, 64, 63, 517, 49, 33, 18)}  # the ten northernmost signals of Rural Road
WARM_UP = 900  # s


class MainStreetStops(Observer):
    """Of the vehicles that go straight on in a coordinated phase, the share that come to a halt before that signal."""

    period = 2.0

    def __init__(self, network, *, since):
        self._since, self._coming, self._stopped = since, set(), set()
        self._is_main = np.zeros(len(network.movements) + 1, bool)
        for index, movement in enumerate(network.movements):
            plan = network.signals[movement.signal].plan
            phases = map(plan.phase, plan.main_phases) if isinstance(plan, RingPlan) else ()
            is_served = any(phase.state[movement.links[0].light] in GREEN for phase in phases)
            self._is_main[index] = is_served and movement.turn == "straight"

    def see(self, snapshot):
        lanes, vehicle = snapshot.lanes, snapshot.traffic.vehicle
        if lanes.time >= self._since:
            passage, is_main = vehicle * len(self._is_main) + lanes.movement, self._is_main[lanes.movement]
            self._coming.update(passage[is_main].tolist())
            self._stopped.update(passage[is_main & lanes.halted].tolist())

    @property
    def share(self):
        return len(self._stopped) / max(len(self._coming), 1)


def built(name):
    folder = options.folder.absolute() / name
    if options.tuning:
        return corridors.generate(int(name), folder)[1]
    if not (folder / "town").exists():
        net = built(LAID_ON[name]) / "scenario.net.xml" if name in LAID_ON else None
        file = data() / SYNCHRO_FILES[name]
        g2ptool.build(file, net=net, nodes=NODES.get(name, ()), out=folder / "town", calibrate=False)
    return folder / "town"


def measured(job):
    name, sensing, seed = job
    settings = {} if sensing == "plan" else SENSING[sensing] | dict(pair.split("=") for pair in options.set)
    label = ",".join(
        [sensing, *(options.set if settings or sensing == "ideal" else ()), f"{options.minutes}min", str(seed)]
    )
    chosen = "plan" if sensing == "plan" else options.controller
    stored = built(name).with_name(f"{label}.json" if chosen in ("plan", "g2p-plus") else f"{chosen},{label}.json")
    if not stored.exists():
        source = locate(built(name))
        counted_from = read_scenario(source).begin + WARM_UP
        controller, protocol = configure(chosen, FIELD, settings)
        end = counted_from + 60 * options.minutes
        with open_run(
            RunDescription(source=source, protocol=protocol, seed=seed, end=end, adaptive=sensing != "plan")
        ) as run:
            stops = MainStreetStops(run.network, since=counted_from)
            results = run.play(controller, seed, observers=[stops])
        figures = {
            "delay": results.avg_delay,
            "people": results.avg_pedestrian_wait or 0.0,
            "stops": stops.share,
            "locked": results.gridlock,
            "violations": results.violations,
            "uncontrolled": 0 if sensing == "plan" else len(results.skipped),
        }
        stored.write_text(json.dumps(figures))
    return json.loads(stored.read_text())


def mean(runs, figure):
    return fmean(run[figure] for run in runs)


def cell(runs, plans):
    """A * marks each run that ends in gridlock."""
    delay = f"{mean(runs, 'delay'):.1f}" if runs is plans else f"{mean(runs, 'delay') / mean(plans, 'delay'):.2f}"
    faults = "".join(f", {runs[0][key]} {key}" for key in ("uncontrolled",) if runs[0][key])
    if violations := [each for run in runs for each in run["violations"]]:
        faults += f", violations: {violations[:2]}"
    return f"{delay} ({mean(runs, 'stops'):.0%})" + "\\*" * sum(run["locked"] for run in runs) + faults


def main():
    public = [name for name in SYNCHRO_FILES if name not in WITHOUT_VOLUMES]
    names, kinds = (
        options.names or (list(map(str, corridors.TUNING)) if options.tuning else public),
        options.sensing or SENSING,
    )
    seeds, runs = range(options.first_seed, options.first_seed + options.seeds), {}
    for name in names:
        built(name)
    header("Delay (main-street stops)", "plan, s", *kinds)
    with ProcessPoolExecutor() as pool:
        results = pool.map(measured, product(names, ["plan", *kinds], seeds))
        for name in names:
            runs[name] = {kind: [next(results) for _ in seeds] for kind in ["plan", *kinds]}
            row(name, *(cell(own, runs[name]["plan"]) for own in runs[name].values()))
    for label, figure in {"Delay": "delay", "Main-street stops": "stops", "People's wait": "people"}.items():
        having = [own for own in runs.values() if mean(own["plan"], figure)]
        ratios = [[mean(own[kind], figure) / mean(own["plan"], figure) for own in having] for kind in kinds]
        if having:
            row(f"{label}: mean (worst)", "", *(f"{geometric_mean(each):.2f} ({max(each):.2f})" for each in ratios))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("names", nargs="*", metavar="NAME")
parser.add_argument("--controller", default="g2p-plus")
parser.add_argument("--tuning", action="store_true")
parser.add_argument("--seeds", type=int, default=5)
parser.add_argument("--first-seed", type=int, default=1)
parser.add_argument("--minutes", type=int, default=60, help="that are counted, after the warm-up")
parser.add_argument("--sensing", action="append", choices=SENSING)
parser.add_argument("--set", action="append", default=[])
options = parser.parse_intermixed_args()
if __name__ == "__main__":
    main()
