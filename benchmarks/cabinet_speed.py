"""Whole processes on grand-ave: bare sumo with the exported programs, and plan with the cabinets.

python benchmarks/cabinet_speed.py FOLDER
"""

import sys
from pathlib import Path

from common import G2PTOOL, data, race, timed

import g2ptool
from g2ptool import sumo_install

if len(sys.argv) < 2:
    sys.exit(__doc__)
town = Path(sys.argv[1], "grand-ave", "town")
if not town.exists():
    g2ptool.build(data() / "utdf" / "grand-ave" / "UTDF8.csv", out=town, calibrate=False)
bare = [sumo_install.binary("sumo"), "-c", town / "scenario.sumocfg", "--no-step-log"]
measures = {
    "bare sumo": lambda: timed(bare, env=sumo_install.environment())[0],
    "plan": lambda: timed([*G2PTOOL, "simulate", town, "--controller", "plan"])[0],
}
seconds = race(measures, rounds=3)
print(f"plan / bare sumo: {seconds['plan'] / seconds['bare sumo']:.2f} (target 1.3)")
