"""How often a network locks with teleports off, and where.

python benchmarks/locks.py [NETWORK] [--seeds N] [--controller C ...]
"""

import argparse
from collections import Counter
from statistics import fmean

from common import NO_TELEPORTS, header, in_parallel, row

import g2ptool

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("network", nargs="?", default="cologne3")
parser.add_argument("--seeds", type=int, default=100)
parser.add_argument("--controller", action="append")
options = parser.parse_args()


def outcome(job):
    results = g2ptool.simulate(options.network, job[0], seed=job[1], sumo_options=NO_TELEPORTS)
    return results.avg_delay, results.locks[0] if results.gridlock else None


header("Controller", "Delay, s", "Locks at a signal", "Locks with no signal", "Seeds")
for controller in options.controller or ["plan", "g2p", "g2p-plus"]:
    runs = list(in_parallel(outcome, [(controller, seed) for seed in range(1, options.seeds + 1)]))
    locks = {seed: lock for seed, (_, lock) in enumerate(runs, start=1) if lock}
    at_signals = sum(bool(lock.signals) for lock in locks.values())
    row(controller, fmean(delay for delay, _ in runs), at_signals, len(locks) - at_signals, list(locks))
    for movements, seeds in Counter(lock.movements for lock in locks.values()).items():
        print(f"  {seeds} seed(s): {', '.join(movements)}", flush=True)
