"""The cabinet on every public Synchro file, judged by SUMO's own signal log against the file's own cells.

python benchmarks/cabinet.py FOLDER [NAME ...]

For each controller it gives the greens that were judged, and how many of them or their clearances were cut short. The
delays are those of the counted hour under the cabinet, and under the exported program in bare sumo. The folder keeps
each result, so the script can be started again. Tempe runs for its first quarter of an hour only.
"""

import json
import sys
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from common import LAID_ON, SYNCHRO_FILES, WITHOUT_VOLUMES, data, header, in_parallel, row, timed

import g2ptool
from g2ptool import sumo_install

sys.path.append(str(Path(__file__).parents[1]))
from tests.support import read_state_log, state_log_options
from tests.synchro_check import times_cut_short

WARM_UP, END, CONTROLLED_FOR = 900, 4500, 900  # s
SEED = 1


def built(name):
    folder = Path(sys.argv[1], name, "town").absolute()
    if not folder.exists():
        net = built(LAID_ON[name]) / "scenario.net.xml" if name in LAID_ON else None
        g2ptool.build(data() / SYNCHRO_FILES[name], net=net, out=folder, calibrate=False)
        if name in WITHOUT_VOLUMES:  # they get random trips
            script = sumo_install.home() / "tools" / "randomTrips.py"
            options = [
                "-n",
                "scenario.net.xml",
                "-r",
                "scenario.rou.xml",
                "--end",
                END,
                "--period",
                4,
                "--fringe-factor",
                "max",
            ]
            timed([sys.executable, script, *options], cwd=folder, env=sumo_install.environment())
    return folder


def in_bare_sumo(town, scratch, end):
    """The mean delay, and the warnings that a program does not fit its junction."""
    trips, log = scratch / "trips.xml", state_log_options(scratch)[1]
    options = ["-c", town / "scenario.sumocfg", "-a", f"{town / 'signals.add.xml'},{log}", "--seed", SEED, "--end", end]
    options += ["--tripinfo-output", trips, "--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    printed = sumo_install.run_tool("sumo", list(map(str, options))).stderr
    delays = []
    for trip in (each.attrib for each in ElementTree.parse(trips).iter("tripinfo")):
        departed, waited = float(trip["depart"]), float(trip["departDelay"])
        if (departed if departed >= 0 else end) - waited >= WARM_UP:
            delays.append(float(trip["timeLoss"]) + waited)
    return fmean(delays) if delays else None, printed.count("is incompatible with logic")


def measured(name, controller):
    town = built(name)
    scratch = town.with_name(controller)
    scratch.mkdir(exist_ok=True)
    if not (stored := scratch / "result.json").exists():
        end = END if controller in ("plan", "sumo") and name != "tempe-city" else CONTROLLED_FOR
        if controller == "sumo":
            delay, faults = in_bare_sumo(town, scratch, end)
        else:
            results = g2ptool.simulate(town, controller, seed=SEED, end=end, sumo_options=state_log_options(scratch))
            delay, faults = results.simulator_delay if end == END else None, results.safety_violations
            if faults:
                print(name, controller, results.violations[:5], file=sys.stderr)
        cut, judged = times_cut_short(data() / SYNCHRO_FILES[name], town / "scenario.net.xml", read_state_log(scratch))
        stored.write_text(json.dumps({"delay": delay, "faults": faults, "cut": cut, "judged": judged}))
    return json.loads(stored.read_text())


def cells_of(name):
    runs = {controller: measured(name, controller) for controller in ("plan", "random", "g2p-plus", "sumo")}
    for controller, run in runs.items():
        if run["cut"]:
            print(name, controller, run["cut"][:5], file=sys.stderr)
    cuts = (f"{len(run['cut'])} of {run['judged']}" for run in runs.values())
    violations = runs["random"]["faults"] + runs["g2p-plus"]["faults"]
    return name, *cuts, violations, runs["sumo"]["faults"], runs["plan"]["delay"] or "", runs["sumo"]["delay"] or ""


if len(sys.argv) < 2:
    sys.exit(__doc__)
header("File", "plan", "random", "g2p-plus", "Bare sumo", "Violations", "Misfits", "Cabinet (s)", "Bare sumo (s)")
for cells in in_parallel(cells_of, sys.argv[2:] or SYNCHRO_FILES):
    row(*cells)
