"""The time of optimize: its analytic stage on generated grids, or with --whole, the command on ingolstadt7.

python benchmarks/optimize_speed.py [--whole] [ROUNDS]
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from common import G2PTOOL, data, race, timed
from grid_scale import build

from g2ptool import sumo_install
from g2ptool.optimizer.problem import OptimizeOptions, Problem
from g2ptool.optimizer.search import Search
from g2ptool.study.design import cases_of
from g2ptool.study.spec import Alternative, StudySpec


def analytic_stage(folder):
    """From the files to the model's plan."""
    start = time.perf_counter()
    files = {"net": str(folder / "grid.net.xml"), "demand": [str(folder / "grid.rou.xml")]}
    spec = StudySpec(alternative=[Alternative(name="Existing")], **files)
    Search(Problem(cases_of(spec, file=None)[0], spec, OptimizeOptions()), try_out=None, budget=0).best()
    return time.perf_counter() - start


def whole_command(config):
    with tempfile.TemporaryDirectory() as out:
        return timed([*G2PTOOL, "optimize", config, "--out", out])[0]


rounds = int(sys.argv[-1]) if sys.argv[-1].isdigit() else 3
if "--whole" in sys.argv:
    config = data() / "sumo" / "ingolstadt7" / "ingolstadt7.sumocfg"
    bare = [sumo_install.binary("sumo"), "-c", config, "--no-step-log"]
    measures = {
        "five bare runs": lambda: sum(timed(bare, env=sumo_install.environment())[0] for _ in range(5)),
        "optimize": partial(whole_command, config),
    }
    medians = race(measures, rounds)
    print(
        f"optimize takes the time of {5 * medians['optimize'] / medians['five bare runs']:.0f} bare runs (target 150)"
    )
else:
    with tempfile.TemporaryDirectory() as scratch:
        stages = {}
        for columns in (5, 10, 20):
            folder = Path(scratch, str(columns))
            folder.mkdir()
            build(folder, columns, 10)
            stages[f"{10 * columns} signals"] = partial(analytic_stage, folder)
        race(stages, rounds)
