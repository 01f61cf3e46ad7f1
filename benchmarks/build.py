"""build beside utdf2gmns, both judged by bare sumo against the Synchro file's own cells.

python benchmarks/build.py FOLDER [NAME ...]

UTDF2GMNS_PYTHON names a Python that has utdf2gmns 1.2.5; without it, its columns are left empty. The folder keeps each
result, so the script can be started again. A volume that build flags as impossible is left out for both. utdf2gmns has
no warm-up, so its hour starts on empty roads.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from common import G2PTOOL, data, header, row, timed

import g2ptool
from g2ptool import sumo_install

sys.path.append(str(Path(__file__).parents[1]))
from tests.synchro_check import BareRun

FILES = {
    "vistro-lefthand": "vistro-lefthand/u0-vistro.csv",
    "i19-ruby-am": "i19-ruby/I19_ruby (am) opt cor 110.csv",
    "i19-ruby-midday": "i19-ruby/I19_ruby (mid day) opt cor 130.csv",
    "chattanooga-full": "chattanooga-full/Synchro_signal.csv",
    "bullhead-sr95": "bullhead-sr95/UTDF.csv",
    "grand-ave": "grand-ave/UTDF8.csv",
    "tempe-city": "tempe-city/UTDF.csv",
}
CONTROLLED_FOR = 900  # s
TURNS = {"u-turn": "U", "hard left": "L2", "left": "L", "through": "T", "right": "R", "hard right": "R2"}
PEER = """
import sys, utdf2gmns
network = utdf2gmns.UTDF2GMNS(sys.argv[1])
network.geocode_utdf_intersections(single_intersection_coord={"INTID": sys.argv[2], "x_coord": -100.0, "y_coord": 35.0})
network.utdf_to_sumo(output_dir="peer", sim_name="peer", sim_duration=3600)
"""


def stored(path, measure):
    if not path.exists():
        path.write_text(json.dumps(measure()))
    return json.loads(path.read_text())


def build_time(utdf, folder):
    return timed([*G2PTOOL, "build", utdf, "--no-calibrate", "--out", folder / "ours"])[0]


def judged(utdf, config, folder):
    """The movements with a GEH under 5, and the coordinated phases within 1.5 s of their yield point."""
    with (folder / "ours" / "calibration.csv").open(encoding="utf-8") as file:
        rows = [each for each in csv.DictReader(file) if each["flag"] == "impossible"]
    impossible = {(each["junction"], each["approach"] + TURNS[each["turn"]]) for each in rows}
    run = BareRun(utdf, config, folder)
    gehs = [geh < 5 for movement, geh in run.gehs().items() if movement not in impossible]
    on_time = [error <= 1.5 for error in run.yield_errors().values()]
    return [f"{sum(each)} of {len(each)}" for each in (gehs, on_time)]


def of_the_peer(utdf, folder):
    with utdf.open(encoding="utf-8-sig") as file:
        signal = next(cells[0] for cells in csv.reader(file) if cells[1:2] == ["0"] and cells[0].isdecimal())
    command = [os.environ["UTDF2GMNS_PYTHON"], "-c", PEER, shutil.copyfile(utdf, folder / "utdf.csv"), signal]
    subprocess.run(command, cwd=folder, env=sumo_install.environment(), capture_output=True)
    try:
        return judged(utdf, folder / "peer" / "peer.sumocfg", folder)
    except (OSError, AssertionError):
        return ["no scenario that runs", ""]


def under_control(folder):
    results = g2ptool.simulate(folder / "ours", controller="g2p-plus", end=CONTROLLED_FOR)
    return f"{results.safety_violations}, at {results.controlled} of {len(results.programs)} signals"


if len(sys.argv) < 2:
    sys.exit(__doc__)
header("File", "Build (s)", "GEH under 5", "On time", "Violations", "utdf2gmns: GEH under 5", "On time")
for name in sys.argv[2:] or FILES:
    utdf, folder = data() / "utdf" / FILES[name], Path(sys.argv[1], name).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    seconds = stored(folder / "seconds.json", partial(build_time, utdf, folder))
    ours = stored(folder / "ours.json", partial(judged, utdf, folder / "ours" / "scenario.sumocfg", folder))
    violations = stored(folder / "control.json", partial(under_control, folder))
    has_peer = "UTDF2GMNS_PYTHON" in os.environ
    peer = stored(folder / "peer.json", partial(of_the_peer, utdf, folder)) if has_peer else ["", ""]
    row(name, round(seconds), *ours, violations, *peer)
