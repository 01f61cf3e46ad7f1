"""Search the parameters of g2p-plus with CMA-ES, on the tuning half of the generated scenarios. Needs the package cma.

python benchmarks/tune.py FOLDER [GENERATIONS]

The folder keeps the scenarios and every run's delay, so a search that is started again goes on where it stopped.
"""

import math
import random
import shelve
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean, median

import cma
from generator import TUNING, generate

import g2ptool

START = {
    "horizon": 25,
    "saturation_flow": 1800,
    "start_up": 1,
    "yielding": 0.8,
    "gap": 4,
    "keep": 1.3,
    "patience": 120,
    "pedestrian": 1.5,
    "backlog": 1,
    "stretch": 1,
}
STEP = dict.fromkeys(START, 0.5) | {"horizon": 0.25, "saturation_flow": 0.12, "yielding": 0.2, "keep": 0.15}  # in ln
CANDIDATES, SCENARIOS_AT_ONCE = 8, 8
DURATION = 1200  # s
FIRST_SEED = 1000
OUTLIER = 0.25  # in ln; one chance lock must not decide a generation
PEOPLE = 0.05  # the weight of their wait, beside 1 for the vehicles' delay


def parameters(point):
    return {key: round(START[key] * math.exp(STEP[key] * x), 3) for key, x in zip(START, point, strict=True)}


def cost_of(job):
    scenario, seed, settings = job
    run = g2ptool.simulate(scenario, "g2p-plus", seed=seed, end=DURATION, settings=settings)
    return math.log(run.avg_delay) + PEOPLE * math.log(1 + (run.avg_pedestrian_wait or 0))


def main(folder, generations):
    for number in TUNING:
        if not (folder / str(number) / "run.sumocfg").exists():
            generate(number, folder / str(number))
    search = cma.CMAEvolutionStrategy([0] * len(START), 1, {"popsize": CANDIDATES, "seed": 1, "verbose": -9})
    rng, unused, means = random.Random(0), [], []
    with ProcessPoolExecutor() as pool, shelve.open(str(folder / "costs")) as known:
        for generation in range(generations):
            # All candidates meet the same scenarios and seed. Each scenario has its turn before any comes again.
            unused = unused or rng.sample(TUNING, len(TUNING))
            scenarios = [str(folder / str(unused.pop())) for _ in range(SCENARIOS_AT_ONCE)]
            points = search.ask()
            jobs = list(product(scenarios, [FIRST_SEED + generation], map(parameters, points)))
            new = [job for job in jobs if repr(job) not in known]
            known.update(zip(map(repr, new), pool.map(cost_of, new), strict=True))
            costs = [known[repr(job)] for job in jobs]
            by_scenario = [costs[first : first + CANDIDATES] for first in range(0, len(costs), CANDIDATES)]
            relative = [[max(-OUTLIER, min(OUTLIER, cost - median(own))) for cost in own] for own in by_scenario]
            search.tell(points, [fmean(candidate) for candidate in zip(*relative, strict=True)])
            means.append(search.mean.copy())
            print(generation + 1, parameters(search.mean), flush=True)
    print("Averaged over the generations, as the search wanders with the noise:", parameters(sum(means) / len(means)))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 12)
