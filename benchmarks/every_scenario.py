"""Every public scenario, at full length: under G2P with its safety audit, and converted to the other simulator.

python benchmarks/every_scenario.py [NAME ...]
"""

import sys
import tempfile

from common import data, header, in_parallel, row, scenario, writable_copy

import g2ptool

CITYFLOW = [
    "jinan-1",
    "hangzhou-1",
    "manhattan-derived",
    "la_1x4",
    "atlanta_1x5",
    "cologne3-cityflow",
    "multilane_example",
]


def measure(name):
    with tempfile.TemporaryDirectory() as scratch:
        from_sumo = name not in CITYFLOW
        source = {"scenario": writable_copy(data() / "sumo" / name, scratch)} if from_sumo else scenario(name)
        original = g2ptool.simulate(**source, controller="plan", end=None if from_sumo else 3600)
        g2p = g2ptool.simulate(**source, end=original.end)
        report = g2ptool.convert(
            **source, to="cityflow" if from_sumo else "sumo", out=f"{scratch}/other", end=original.end
        )
        converted = g2ptool.simulate(f"{scratch}/other", "plan")
    before, after = original.vehicles["arrived"], converted.vehicles["arrived"]
    arrivals = before, f"{after} ({after / before - 1:+.0%})", report.count("dropped", "vehicles"), converted.collisions
    return (
        name,
        original.avg_delay,
        g2p.avg_delay,
        f"{g2p.controlled} of {g2p.signal_count}",
        g2p.safety_violations,
        *arrivals,
    )


if __name__ == "__main__":
    header(
        "Scenario",
        "Delay, plan",
        "Delay, g2p",
        "Signals controlled",
        "Violations",
        "Arrivals, plan",
        "Arrivals, converted",
        "Vehicles dropped",
        "Collisions, converted",
    )
    for cells in in_parallel(
        measure, sys.argv[1:] or [*sorted(path.name for path in (data() / "sumo").iterdir()), *CITYFLOW]
    ):
        row(*cells)
