"""A whole simulate process against the engine's bare stepping, and a whole conversion against netconvert's own time.

python benchmarks/cityflow_speed.py [--controller C] [FLOW ...]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from common import G2PTOOL, race, scenario, timed

from g2ptool import sumo_install
from g2ptool.converters.report import Conversion
from g2ptool.converters.to_sumo import NETCONVERT_ARGUMENTS, PlainNetwork
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario

BARE = """
import cityflow, os, sys, time
engine = cityflow.Engine(sys.argv[1], 1)
start = time.perf_counter()
for _ in range(3600):
    engine.next_step()
print(time.perf_counter() - start, flush=True)
os._exit(0)
"""


def bare_stepping(source, folder):
    """A function that times 3,600 steps under the roadnet's own plan, without the loading."""
    config = {"interval": 1.0, "seed": 0, "dir": "", "rlTrafficLight": False, "saveReplay": False}
    (folder / "bare.json").write_text(
        json.dumps(config | {"roadnetFile": str(source.net), "flowFile": str(source.demand[0])})
    )
    return lambda: float(timed([sys.executable, "-c", BARE, folder / "bare.json"])[1])


def measure(flow, controller, folder):
    source = locate(**{"scenario": None} | scenario(flow))
    files = ["--net", source.net, "--demand", source.demand[0]]
    PlainNetwork(read_scenario(source).roadnet, Conversion("", "sumo")).write(folder)
    netconvert = [sumo_install.binary("netconvert"), *NETCONVERT_ARGUMENTS]
    seconds = race(
        {
            "bare stepping": bare_stepping(source, folder),
            "simulate": lambda: timed(
                [*G2PTOOL, "simulate", *files, "--controller", controller, "--protocol", "paper"]
            )[0],
            "netconvert": lambda: timed(netconvert, cwd=folder, env=sumo_install.environment())[0],
            "convert": lambda: timed([*G2PTOOL, "convert", *files, "--to", "sumo", "--out", folder / "out"])[0],
        },
        rounds=3,
    )
    print(
        f"{flow}: simulate {seconds['simulate'] / seconds['bare stepping']:.2f} times, "
        f"convert {seconds['convert'] / seconds['netconvert']:.2f} times"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flows", nargs="*", default=["jinan-1", "manhattan-derived"])
    parser.add_argument("--controller", default="g2p")
    options = parser.parse_args()
    for name in options.flows:
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, options.controller, Path(scratch))
