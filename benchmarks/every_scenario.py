"""Every public scenario: its whole length under G2P with the audit, and its first 20 minutes on both simulators.

python benchmarks/every_scenario.py [NAME ...]
"""

import sys
import tempfile

from common import data, header, in_parallel, row, scenario, writable_copy

import g2ptool
from g2ptool.converters.cityflow_lanes import NOT_MOTOR_TRAFFIC

SPAN = 1200  # s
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
        g2p = g2ptool.simulate(**source, end=None if from_sumo else SPAN)
        original = g2ptool.simulate(**source, controller="plan", end=g2p.begin + SPAN)
        report = g2ptool.convert(
            **source, to="cityflow" if from_sumo else "sumo", out=f"{scratch}/other", end=original.end
        )
        converted = g2ptool.simulate(f"{scratch}/other", "plan")
    before = sum(trip.status == "arrived" and trip.vehicle_class not in NOT_MOTOR_TRAFFIC for trip in original.trips)
    after = converted.vehicles["arrived"]
    arrivals = before, f"{after} ({after / before - 1:+.0%})", report.count("dropped", "vehicles"), converted.collisions
    return (
        name,
        f"{g2p.controlled} of {g2p.signal_count}",
        g2p.safety_violations,
        g2p.avg_delay,
        *arrivals,
    )


if __name__ == "__main__":
    header(
        "Scenario",
        "Signals controlled",
        "Violations",
        "Delay, s",
        "Arrivals, plan",
        "Arrivals, converted",
        "Vehicles dropped",
        "Collisions, converted",
    )
    for cells in in_parallel(
        measure, sys.argv[1:] or [*sorted(path.name for path in (data() / "sumo").iterdir()), *CITYFLOW]
    ):
        row(*cells)
