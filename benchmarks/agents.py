"""The figures of docs/benchmarks.md on agents, and of the paper recipe and fine-tuning.

A second run resumes or reuses FOLDER's models.

python benchmarks/agents.py FOLDER [PART ...]
"""

import sys
import tempfile
from itertools import islice, product
from pathlib import Path
from statistics import fmean

from cityflow_speed import bare_stepping
from common import NO_TELEPORTS, PAPER_FLOWS, header, in_parallel, row, scenario

import g2ptool
from g2ptool.formats.locate import locate

FOLDER = Path(sys.argv[1])
PUBLISHED = {  # average travel time in seconds on Jinan 1 and Hangzhou 1; arXiv 2503.20205, Table 1
    "mplight": (341.16, 329.87),
    "colight": (585.27, 329.31),
    "efficient-mplight": (314.56, 316.94),
    "efficient-colight": (498.55, 316.27),
    "advanced-mplight": (284.49, 306.43),
    "advanced-colight": (448.68, 306.71),
    "g2p-mplight": (282.63, 306.24),
    "g2p-colight": (489.12, 306.71),
}


def train(name, agent="g2p-mplight", seed=1, backend="cityflow", protocol="paper", recipe="default", **settings):
    options = {"backend": backend, "protocol": protocol, "recipe": recipe, "seed": seed}
    out = FOLDER / "-".join(map(str, [name, agent, *options.values()]))
    return g2ptool.train(**scenario(name), agent=agent, out=out, settings=settings, check_seeds=0, **options)


def scores(trained):
    summary = trained.summary
    return f"{summary['best']['travel_time']:.2f}", f"{summary['last']['travel_time']:.2f}", round(summary["seconds"])


def seeds():
    header("Agent on Jinan 1", "Seed", "Best", "Last", "Seconds")
    for seed in (3, 2, 1):
        row("g2p-colight", seed, *scores(train("jinan-1", "g2p-colight", seed)))


def paper():
    header("g2p-mplight, paper recipe: seed", "Best", "Last", "Seconds")
    for seed in (0, 1, 2):
        row(seed, *scores(train("jinan-1", seed=seed, recipe="paper")))


def flows():
    header("g2p-mplight on", "Best", "Last", "Seconds")
    for name in PAPER_FLOWS[1:]:
        row(name, *scores(train(name)))


def transfer():
    header("Trained on Jinan 1 in", "Run on", "g2p-mplight", "g2p")
    for home, name, backend in [
        ("cityflow", "jinan-1", "sumo"),
        ("sumo", "jinan-1", "cityflow"),
        ("cityflow", "jinan-2", "cityflow"),
        ("cityflow", "jinan-3", "cityflow"),
    ]:
        runs = (
            g2ptool.simulate(name, c, backend=backend, protocol="paper")
            for c in (train("jinan-1", backend=home).folder, "g2p")
        )
        row(home, f"{name} in {backend}", *(run.avg_travel_time for run in runs))


def field():
    header("Delay on seeds 1 to 10", "Pretrained", "Fine-tuned", "From nothing", "Violations")
    seeds = range(1, 11)
    for name in ("cologne8", "ingolstadt7"):
        tuned = g2ptool.train(name, start_from="g2p-mplight", check_seeds=0, out=FOLDER / f"{name}-fine-tuned")
        controllers = "g2p-mplight", tuned.folder, train(name, backend="sumo", protocol="field").folder
        jobs = product([name], controllers, seeds)
        runs = list(in_parallel(lambda job: g2ptool.simulate(*job[:2], seed=job[2], sumo_options=NO_TELEPORTS), jobs))
        delays = (run.avg_delay for run in runs)
        row(name, *(fmean(islice(delays, len(seeds))) for _ in controllers), sum(run.safety_violations for run in runs))


def manhattan():
    header("g2p-colight on", "Best", "Last", "Seconds")
    row("manhattan-derived", *scores(train("manhattan-derived", "g2p-colight")))


def table():
    header("Agent", "Jinan 1: best, last (paper)", "Hangzhou 1: best, last (paper)")
    for agent, published in PUBLISHED.items():
        measured = (scores(train(name, agent)) for name in ("jinan-1", "hangzhou-1"))
        row(agent, *(f"{best}, {last} ({paper})" for (best, last, _), paper in zip(measured, published, strict=True)))


def speed():
    """The paper recipe's seconds per episode and evaluation, with the exploration of its 200 pressed into 20."""
    log = train("jinan-1", recipe="paper", episodes=20, epsilon_episodes=16).folder / "log.csv"
    seconds = [float(line.split(",")[1]) for line in log.read_text().splitlines()[1:]]
    with tempfile.TemporaryDirectory() as scratch:
        stepping = bare_stepping(locate("jinan-1"), Path(scratch))
        bare = min(stepping() for _ in range(3))
    header("Episodes", "Seconds each", f"Times the bare stepping ({bare:.2f} s)")
    for label, each in {"All 20, with the start": seconds[-1] / 20, "3 to 6": (seconds[5] - seconds[1]) / 4}.items():
        row(label, each, each / bare)


PARTS = {part.__name__: part for part in (seeds, paper, flows, transfer, field, manhattan, table, speed)}
for part in sys.argv[2:] or PARTS:
    PARTS[part]()
