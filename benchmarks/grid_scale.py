"""Our own time and memory on generated grids of 250 and 2,500 signals, for ten simulated minutes (Linux).

python benchmarks/grid_scale.py [CONTROLLER]

SUMO's time is what its load, step and close calls take; ours is the rest of the run. Our memory is the peak of both our
processes together, less the peak of bare sumo on the same scenario.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import header, row

from g2ptool import sumo_install

SECONDS, VEHICLES_PER_SIGNAL_HOUR = 600, 240

# Loaded into the worker, where it adds up the time spent inside SUMO.
STOPWATCH = """
import contextlib, os, sys, time
if sys.argv[-1:] == ["g2ptool.backends.sumo.engine"] or "g2ptool.backends.sumo.engine" in sys.orig_argv:
    with contextlib.redirect_stdout(sys.stderr):  # the worker replies on standard output
        import libsumo
    total = 0.0
    def watched(function, last=False):
        def call(*arguments):
            global total
            start = time.perf_counter()
            result = function(*arguments)
            total += time.perf_counter() - start
            if last:
                open(os.environ["STOPWATCH"], "w").write(str(total))
            return result
        return call
    libsumo.start, libsumo.simulationStep = watched(libsumo.start), watched(libsumo.simulationStep)
    libsumo.close = watched(libsumo.close, last=True)
"""


def build(folder, columns, rows):
    """Each vehicle drives ten blocks, straight on with the odd turn."""
    shape = [
        "--grid",
        "--grid.x-number",
        columns,
        "--grid.y-number",
        rows,
        "--grid.length",
        200,
        "--grid.attach-length",
        200,
    ]
    options = ["-L", 2, "--tls.guess", "--tls.guess.threshold", 0, "--no-turnarounds", "-o", "grid.net.xml"]
    sumo_install.run_tool("netgenerate", list(map(str, shape + options)), cwd=folder)
    from g2ptool import inspect

    network = inspect(net=folder / "grid.net.xml").network
    onward = {}
    for (road, following), connection in network.connections.items():
        onward.setdefault(road, []).extend([following] * (8 if connection.turn == "straight" else 1))
    rng, starts = random.Random(1), sorted(onward)
    count = len(network.signals) * VEHICLES_PER_SIGNAL_HOUR * SECONDS // 3600
    with (folder / "grid.rou.xml").open("w") as file:
        file.write("<routes>\n")
        for number in range(count):
            route = [rng.choice(starts)]
            while len(route) < 10 and route[-1] in onward:
                route.append(rng.choice(onward[route[-1]]))
            edges = " ".join(network.roads[road].id for road in route)
            file.write(
                f'<vehicle id="{number}" depart="{number * SECONDS // count}"><route edges="{edges}"/></vehicle>\n'
            )
        file.write("</routes>\n")


def measure(folder, controller):
    import g2ptool

    start = time.perf_counter()
    results = g2ptool.simulate(
        net=folder / "grid.net.xml", demand=folder / "grid.rou.xml", controller=controller, end=SECONDS
    )
    seconds = time.perf_counter() - start
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(json.dumps([results.controlled, len(results.trips), results.safety_violations, seconds, peak / 1024]))


def bare_memory(folder):
    command = [
        sumo_install.binary("sumo"),
        "-n",
        "grid.net.xml",
        "-r",
        "grid.rou.xml",
        "-e",
        str(SECONDS),
        "-W",
        "--no-step-log",
    ]
    process = subprocess.Popen(command, cwd=folder, env=sumo_install.environment())
    return os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def main(controller="g2p"):
    header("Signals", "Vehicles", "Violations", "Run, s", "Ours, s", "Our share", "SUMO, MB", "Ours, MB")
    for columns, rows in ((25, 10), (50, 50)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            subprocess.run([sys.executable, __file__, "build", name, str(columns), str(rows)], check=True)
            (folder / "sitecustomize.py").write_text(STOPWATCH)
            environment = {**os.environ, "PYTHONPATH": name, "STOPWATCH": str(folder / "seconds")}
            answer = subprocess.check_output([sys.executable, __file__, "measure", name, controller], env=environment)
            signals, vehicles, violations, seconds, memory = json.loads(answer)
            ours, bare = seconds - float((folder / "seconds").read_text()), bare_memory(folder)
            row(
                signals, vehicles, violations, seconds, ours, f"{ours / seconds:.0%}", round(bare), round(memory - bare)
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["build"]:
        build(Path(sys.argv[2]), *sys.argv[3:])
    elif sys.argv[1:2] == ["measure"]:
        measure(Path(sys.argv[2]), sys.argv[3])
    else:
        main(*sys.argv[1:])
