"""Helpers that build small scenarios and read SUMO's own outputs."""

import csv
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from g2ptool import sumo_install
from g2ptool.model.plans.ring_plan import RingPlan

ROOT = Path(__file__).parents[1]
NETWORKS = ROOT / "networks"
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "g2ptool"]
HAS_CITYFLOW = find_spec("cityflow") is not None
needs_cityflow = pytest.mark.skipif(not HAS_CITYFLOW, reason="needs the cityflow module, which is in no registry")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals, limits or /proc")
slow = pytest.mark.slow
NO_TELEPORTS = ["--time-to-teleport", "-1"]


def sweep(seeds, *, usually):
    """Runs a test on the first few of these seeds, or with --slow on all."""
    later = (pytest.param(seed, marks=slow) for seed in seeds[usually:])
    return pytest.mark.parametrize("seed", [*seeds[:usually], *later])


def cli(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


def sumo(*arguments):
    return sumo_install.run_tool("sumo", list(map(str, arguments)))


def elements(path, tag):
    return [element.attrib for element in ElementTree.parse(path).iter(tag)]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def build(folder, nodes, edges, routes="", options=(), additional="", config=""):
    """A scenario from netconvert's plain XML. Returns its configuration."""
    folder.mkdir(exist_ok=True)
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>", encoding="utf-8")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>", encoding="utf-8")
    (folder / "rou.xml").write_text(f"<routes>{routes}</routes>", encoding="utf-8")
    (folder / "add.xml").write_text(f"<additional>{additional}</additional>", encoding="utf-8")
    arguments = ["-n", "n.xml", "-e", "e.xml", "-o", "net.xml", "--no-turnarounds", *options]
    sumo_install.run_tool("netconvert", arguments, cwd=folder)
    files = '<net-file value="net.xml"/><route-files value="rou.xml"/><additional-files value="add.xml"/>'
    (folder / "run.sumocfg").write_text(f"<configuration>{files}{config}</configuration>", encoding="utf-8")
    return folder / "run.sumocfg"


def one_way_cross(folder, routes="", plan=None, signal="C", speed=10, **more):
    """Two one-lane streets, W to E and S to N, with no turns. Light 0 is S to N and light 1 is W to E."""
    nodes = (
        f'<node id="C" x="0" y="0" type="traffic_light" tl="{signal}"/><node id="W" x="-300" y="0"/>'
        '<node id="E" x="300" y="0"/><node id="S" x="0" y="-300"/><node id="N" x="0" y="300"/>'
    )
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="{speed}"/>' for a, b in ("WC", "CE", "SC", "CN"))
    folder.mkdir(exist_ok=True)
    (folder / "c.xml").write_text(
        '<connections><connection from="WC" to="CE"/><connection from="SC" to="CN"/></connections>'
    )
    additional = more.pop("additional", "") + (program(signal, plan) if plan else "")
    return build(folder, nodes, edges, routes, ["-x", "c.xml"], additional, **more)


def program(signal, plan, name="own"):
    """``plan`` reads like "Gr:30 yr:3 rG:30 ry:3"."""
    phases = "".join('<phase state="{}" duration="{}"/>'.format(*step.split(":")) for step in plan.split())
    return f'<tlLogic id="{signal}" programID="{name}" type="static">{phases}</tlLogic>'


def state_log_options(folder):
    """Options that make SUMO log its signal states to states.xml."""
    (folder / "log.add.xml").write_text(
        '<additional><timedEvent type="SaveTLSSwitchStates" dest="states.xml"/></additional>'
    )
    return ["--additional-files", str(folder / "log.add.xml")]


def read_state_log(folder):
    log = defaultdict(list)
    for row in elements(folder / "states.xml", "tlsState"):
        log[row["id"]].append((float(row["time"]), row["state"]))
    return log


def spells(log, light):
    """(colour, start, end) of each finished spell of one light; colours are G (any green), y and r."""
    colours = [(time, "G" if state[light] in "GgOo" else "y" if state[light] in "yY" else "r") for time, state in log]
    starts = [now for before, now in zip([(0, ""), *colours], colours, strict=False) if now[1] != before[1]]
    return [(colour, start, end) for (start, colour), (end, _) in pairwise(starts)]


def least_clearance(signal, light):
    """(yellow, all-red). With rings, a light that has several phases clears with the one that ends."""
    if not isinstance(signal.plan, RingPlan):
        return signal.lights[light].yellow, signal.lights[light].all_red
    phases = [each for each in signal.plan.in_use if each.state[light] in "Gg"]
    return min((each.yellow for each in phases), default=0), min((each.all_red for each in phases), default=0)


def assert_log_is_safe(signal, log, min_green=5):
    """The safety rules once more, on one signal's (time, state) list, light by light and with no shared code."""
    history = [spells(log, light) for light in range(len(signal.lights))]
    for light, own in enumerate(history):
        yellow, _ = least_clearance(signal, light)
        for (colour, start, end), following in pairwise(own):
            if colour == "G":
                assert end - start >= min_green - 1e-6, (signal.id, light, start)
                if yellow:
                    assert following[0] == "y", (signal.id, light, end)
                    assert following[2] - following[1] >= yellow - 1e-6, (signal.id, light, end)
    for light, foe in signal.conflicts:
        needed = sum(least_clearance(signal, light))
        foe_starts = [start for colour, start, _ in history[foe] if colour == "G"]
        for end in (end for colour, _, end in history[light] if colour == "G"):
            assert not [start for start in foe_starts if end <= start < end + needed - 1e-6], (
                signal.id,
                light,
                foe,
                end,
            )
    planned = [{i for i, colour in enumerate(step.state) if colour in "GgOo"} for step in signal.plan]
    for moment, state in log:
        green = {i for i, colour in enumerate(state) if colour in "GgOo"}
        assert any(green <= allowed for allowed in planned), (signal.id, moment, state)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers on loopback. Gives its address, and the workers' processes."""
    dask, found = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    where = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    quiet |= {"cwd": folder, "env": {**os.environ, "TMPDIR": str(folder)}}
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *where], **quiet)]
    try:
        worker = [*dask, "worker", "--nthreads", "1", "--no-nanny", *where]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(2)]
        wait_for(lambda: found.exists() and found.read_text().endswith("}"))
        yield json.loads(found.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def rows_of(path, **wanted):
    with path.open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if all(row[key] == value for key, value in wanted.items())]


def processes_with(marker):
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if marker.encode() in (folder / "environ").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return sorted(found)
