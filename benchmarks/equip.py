"""The signals that ``optimize --equip`` picks, against every other choice of as many.

python benchmarks/equip.py FOLDER [--network cologne8] [--equip 3] [--seeds N]

All choices run under g2p's defaults, on seeds that neither the search nor its proof uses.
"""

import argparse
from itertools import combinations, islice, product
from pathlib import Path
from statistics import fmean

from common import header, in_parallel, row

import g2ptool

FIRST_SEED = 101
SHOWN = 5

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--network", default="cologne8")
parser.add_argument("--equip", type=int, default=3)
parser.add_argument("--seeds", type=int, default=3)
options = parser.parse_args()

summary = g2ptool.optimize(options.network, controller="g2p", equip=options.equip, out=options.folder).summary
print(*summary["finding"], sep="\n", flush=True)
choices = list(combinations(sorted(each["id"] for each in summary["signals_in_order"]), options.equip))
seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
delays = in_parallel(
    lambda job: g2ptool.simulate(options.network, signals=job[0], seed=job[1]).avg_delay, product(choices, seeds)
)
ranked = sorted((fmean(islice(delays, len(seeds))), choice) for choice in choices)
header("Place", "Delay, s", "Over the best", "Picked")
for place, (delay, choice) in enumerate(ranked, start=1):
    is_picked = set(choice) == set(summary["signals"])
    if is_picked or place <= SHOWN or place == len(ranked):
        row(place, delay, f"{delay / ranked[0][0] - 1:.1%}", "yes" if is_picked else "")
