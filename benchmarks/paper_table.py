"""The rule-based rows of the G2P paper's Table 1 on CityFlow, beside the published figures.

python benchmarks/paper_table.py [--backend sumo] [--controller C ...] [FLOW ...]
"""

import argparse
from statistics import fmean

from common import PAPER_FLOWS, header, in_parallel, row, scenario

import g2ptool

COLUMNS = {name: index for index, name in enumerate([*PAPER_FLOWS, "manhattan-1", "manhattan-2"])} | {
    "manhattan-derived": 5
}
PUBLISHED = {  # average travel time in seconds; arXiv 2503.20205, Table 1
    "random": (722.17, 644.05, 674.31, 690.83, 641.21, 1603.77, 1504.77),
    "fixed-time": (514.14, 425.31, 456.32, 575.56, 563.88, 1582.10, 1476.53),
    "max-pressure": (374.56, 328.96, 332.94, 365.06, 446.91, 1335.79, 1121.38),
    "efficient-mp": (366.70, 285.79, 309.57, 320.28, 431.90, 1369.83, 1132.35),
    "advanced-mp": (353.00, 282.56, 303.29, 317.79, 428.49, 1331.57, 1091.08),
    "g2p": (353.10, 279.42, 295.67, 311.14, 415.14, 1279.59, 1046.53),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flows", nargs="*", default=PAPER_FLOWS)
    parser.add_argument("--backend", default="cityflow")
    parser.add_argument("--controller", action="append", choices=PUBLISHED)
    options = parser.parse_args()
    header("Travel time, s (gap to the paper)", *options.flows)
    gaps, collisions = [], 0
    for controller in options.controller or PUBLISHED:

        def run(flow, controller=controller):
            return g2ptool.simulate(**scenario(flow), controller=controller, backend=options.backend, protocol="paper")

        cells = []
        for flow, results in zip(options.flows, in_parallel(run, options.flows), strict=True):
            gaps.append(results.avg_travel_time / PUBLISHED[controller][COLUMNS[flow]] - 1)
            collisions += results.collisions
            cells.append(f"{results.avg_travel_time:.2f} ({gaps[-1]:+.2%})")
        row(controller, *cells)
    print(f"Mean gap {fmean(map(abs, gaps)):.2%}, largest {max(map(abs, gaps)):.2%}, collisions {collisions}")


if __name__ == "__main__":
    main()
