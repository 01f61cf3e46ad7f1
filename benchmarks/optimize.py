"""optimize against the existing plan and against SUMO's own scripts, all judged by bare sumo with teleports off.

python benchmarks/optimize.py FOLDER [NETWORK ...]

The folder keeps every run, so the script can be started again. Delay is time loss plus the wait to enter, over every
scheduled vehicle. A run is locked if one that has not arrived has stood for five minutes. On the three large networks
the proof is cut to three seeds. The search does not depend on it.
"""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from common import NO_TELEPORTS, RESCO, data, header, in_parallel, row, writable_copy

import g2ptool
from g2ptool import sumo_install
from g2ptool.outputs import checksum

LARGE = ("ingolstadt21", "chattanooga_nema", "bologna_joined")
SEEDS = range(101, 111)
LOCKED = 300  # s
LONGEST = 5400  # s, for a scenario with no end


def option(config, name):
    found = ElementTree.parse(config).find(f".//{name}")
    return "" if found is None else found.get("value")


def by_sumos_scripts(config):
    """tlsCycleAdaptation with one cycle for all, and then tlsCoordinator, on the routes of a run under the plan.

    The first fails on a program with a light that controls no link. The second then runs alone.
    """
    folder, net = config.parent, option(config, "net-file")

    def succeeds(tool, *options):
        command = [
            sys.executable,
            sumo_install.home() / "tools" / f"{tool}.py",
            "-n",
            net,
            "-r",
            "routes.xml",
            *options,
        ]
        return not subprocess.run(command, cwd=folder, env=sumo_install.environment(), capture_output=True).returncode

    if not (folder / "offsets.add.xml").exists():
        routes = ["--vehroute-output", "routes.xml", "--vehroute-output.write-unfinished", "--vehroute-output.sorted"]
        sumo_install.run_tool("sumo", ["-c", config.name, *routes, "--vehroute-output.last-route"], cwd=folder)
        begin = option(config, "begin") or "0"
        has_cycles = succeeds("tlsCycleAdaptation", "-b", begin, "--unified-cycle", "-o", "cycles.add.xml")
        if not has_cycles:
            (folder / "cycles.add.xml").unlink(missing_ok=True)
        cycles = ["-a", "cycles.add.xml"] if has_cycles else []
        if not succeeds("tlsCoordinator", *cycles, "-i", "-o", "offsets.add.xml"):
            (folder / "offsets.add.xml").unlink(missing_ok=True)
    return [name for name in ("cycles.add.xml", "offsets.add.xml") if (folder / name).exists()]


def judged(config, label, programs, seed):
    """The mean delay, and whether the run locked."""
    stored, trips = (config.parent / f"{label}-{seed}.{kind}" for kind in ("json", "xml"))
    if not stored.exists():
        files = ",".join(filter(None, [option(config, "additional-files"), *programs]))
        options = ["-c", config.name, "--seed", str(seed), *NO_TELEPORTS, *(["-a", files] if files else [])]
        options += ["--end", option(config, "end") or str(LONGEST), "--tripinfo-output", trips.name]
        options += ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
        sumo_install.run_tool("sumo", options, cwd=config.parent)
        rows = [each.attrib for each in ElementTree.parse(trips).iter("tripinfo")]
        delay = fmean(float(each["timeLoss"]) + float(each["departDelay"]) for each in rows)
        is_locked = any(float(each["arrival"]) < 0 and float(each["waitingTime"]) >= LOCKED for each in rows)
        stored.write_text(json.dumps([delay, is_locked]))
        trips.unlink()
    return json.loads(stored.read_text())


def cell(config, label, programs):
    runs = list(in_parallel(partial(judged, config, label, programs), SEEDS))
    locked = sum(is_locked for _, is_locked in runs)
    mean = f"{fmean(delay for delay, _ in runs):.1f}"
    return f"{mean} ({locked} locked)" if locked else mean


def cell_of_the_scripts(config):
    scripts = by_sumos_scripts(config)
    try:
        delay = cell(config, "scripts", scripts)
    except g2ptool.InputError:  # as at NEMA signals
        return "SUMO refuses their output"
    return f"{delay}, with {scripts or 'no file'} only" if len(scripts) < 2 else delay


if len(sys.argv) < 2:
    sys.exit(__doc__)
header("Network", "The plan", "SUMO's scripts", "`optimize`", "Its runs")
for name in sys.argv[2:] or dict.fromkeys([*RESCO, *LARGE]):
    folder = Path(sys.argv[1], name).absolute()
    if not folder.exists():
        writable_copy(data() / "sumo" / name, folder.parent)
    config = next(folder.glob("*.sumocfg"))
    done = g2ptool.optimize(config, seeds=3 if name in LARGE else None, out=folder / "optimized")
    ours = cell(config, checksum(done.folder / "plan.add.xml")[:8], ["optimized/plan.add.xml"])
    row(name, cell(config, "plan", []), cell_of_the_scripts(config), ours, done.summary["budget"])
