"""The size of the report for 200 signals and 100 runs: five alternatives in two periods, on a generated grid.

python benchmarks/study_report.py FOLDER [SEEDS]

The folder keeps the runs, so the script can be started again. Its report is in FOLDER/study.
"""

import sys
import time
from pathlib import Path

from grid_scale import build

import g2ptool

STUDY = """
title = "A grid of 200 signals"
net = "grid.net.xml"
demand = "grid.rou.xml"
period = [{ name = "AM", end = 180, clock = "07:30" }, { name = "PM", end = 200, clock = "17:00" }]
alternative = [
    { name = "Existing" },
    { name = "Actuated", controller = "actuated" },
    { name = "Max pressure", controller = "max-pressure" },
    { name = "G2P", controller = "g2p" },
    { name = "G2P on detectors", controller = "g2p:sensing=detectors" },
]
"""

if len(sys.argv) < 2:
    sys.exit(__doc__)
folder = Path(sys.argv[1])
if not (folder / "study.toml").exists():
    folder.mkdir(parents=True, exist_ok=True)
    build(folder, 20, 10)
    (folder / "study.toml").write_text(STUDY)
g2ptool.compare(folder / "study.toml", seeds=int(sys.argv[2]) if sys.argv[2:] else 10, out=folder / "study")
start = time.perf_counter()
study = g2ptool.report(folder / "study")
megabytes = (study.folder / "report.html").stat().st_size / 1e6
print(f"{study.reused} runs: {megabytes:.1f} MB (target 10), redrawn in {time.perf_counter() - start:.0f} s")
