"""Mean delay on the six RESCO networks, with teleports off.

python benchmarks/resco.py [--seeds N] [--first-seed S] [--controller C ...] [--set KEY=VALUE ...] [NETWORK ...]
"""

import argparse
from statistics import fmean

from common import NO_TELEPORTS, RESCO, header, in_parallel, row

import g2ptool


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=RESCO)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--controller", action="append")
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    settings = dict(pair.split("=") for pair in options.set)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    header("Delay, s (worst seed)", *options.networks)
    for controller in options.controller or ["plan", "actuated", "g2p", "g2p-plus"]:

        def run(job, controller=controller):
            return g2ptool.simulate(job[0], controller, seed=job[1], settings=settings, sumo_options=NO_TELEPORTS)

        runs = in_parallel(run, [(network, seed) for network in options.networks for seed in seeds])
        cells = []
        for _ in options.networks:
            results = [next(runs) for _ in range(options.seeds)]
            delays = [each.avg_delay for each in results]
            faults = {
                "gridlocked": sum(r.gridlock for r in results),
                "violations": sum(r.safety_violations for r in results),
            }
            cells.append(
                f"{fmean(delays):.1f} ({max(delays):.1f})" + "".join(f", {n} {k}" for k, n in faults.items() if n)
            )
        row(controller, *cells)


if __name__ == "__main__":
    main()
