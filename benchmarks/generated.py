"""g2p-plus against the plan and actuated, on one half of the generated scenarios.

python benchmarks/generated.py [--held-out] [--seeds N] [--set KEY=VALUE ...]

Never choose a setting by the held-out half.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import fmean, geometric_mean

from common import header, in_parallel, row
from generator import HELD_OUT, TUNING, generate

import g2ptool

RIVALS = ("plan", "actuated")


def measure(number, seeds, settings):
    """The scenario's traits, and each controller's runs."""
    with tempfile.TemporaryDirectory() as folder:
        traits = generate(number, Path(folder))
        return traits, {
            name: [g2ptool.simulate(folder, name, seed=seed, settings=own) for seed in range(1, seeds + 1)]
            for name, own in {**dict.fromkeys(RIVALS), "g2p-plus": settings}.items()
        }


def delay(runs):
    return fmean(run.avg_delay for run in runs)


def pedestrian_wait(runs):
    return fmean(run.avg_pedestrian_wait or 0 for run in runs)


def cell(runs):
    """The delay, any pedestrians' wait, and a * for each run that ends in gridlock."""
    assert not any(run.safety_violations for run in runs)
    wait = f" ({pedestrian_wait(runs):.1f})" if pedestrian_wait(runs) else ""
    return f"{delay(runs):.1f}{wait}" + "*" * sum(run.gridlock for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    numbers, settings = HELD_OUT if options.held_out else TUNING, dict(pair.split("=") for pair in options.set)
    header("Scenario", "Kind", "Load", "Signals", *RIVALS, "g2p-plus")
    measured = []
    for number, (traits, runs) in zip(
        numbers, in_parallel(lambda number: measure(number, options.seeds, settings), numbers), strict=True
    ):
        signals = f"{runs['g2p-plus'][0].controlled} of {runs['g2p-plus'][0].signal_count}"
        row(number, traits.kind, f"{traits.load:.2f}", signals, *map(cell, runs.values()))
        measured.append(runs)
    for rival in RIVALS:
        ratios = [delay(runs["g2p-plus"]) / delay(runs[rival]) for runs in measured]
        print(f"Delay against {rival}: {geometric_mean(ratios):.2f} (geometric mean), at worst {max(ratios):.2f}")
    with_people = [runs for runs in measured if pedestrian_wait(runs["plan"])]
    ratios = [pedestrian_wait(runs["g2p-plus"]) / pedestrian_wait(runs["plan"]) for runs in with_people]
    print(f"People's wait against plan: {geometric_mean(ratios):.2f} (geometric mean), at worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
