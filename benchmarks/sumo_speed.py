"""Whole processes on ingolstadt21: bare sumo, and g2p and g2p-plus on libsumo; with --traci, g2p over TraCI too."""

import sys

from common import G2PTOOL, race, timed

from g2ptool import sumo_install
from g2ptool.formats import datasets

config = datasets.fetch("ingolstadt21")[0]
simulate = [*G2PTOOL, "simulate", config, "--controller"]
bare = [sumo_install.binary("sumo"), "-c", config, "--no-step-log"]
measures = {
    "bare sumo": lambda: timed(bare, env=sumo_install.environment())[0],
    "g2p": lambda: timed([*simulate, "g2p"])[0],
    "g2p-plus": lambda: timed([*simulate, "g2p-plus"])[0],
    "--help": lambda: timed([*G2PTOOL, "--help"])[0],
}
if "--traci" in sys.argv:
    measures["TraCI"] = lambda: timed([*simulate, "g2p", "--traci"])[0]
seconds = race(measures, rounds=3)
print(f"g2p / bare sumo: {seconds['g2p'] / seconds['bare sumo']:.2f} (target 1.25)")
print(f"g2p-plus / bare sumo: {seconds['g2p-plus'] / seconds['bare sumo']:.2f} (target 1.4)")
if "TraCI" in seconds:
    print(f"TraCI / libsumo: {seconds['TraCI'] / seconds['g2p']:.2f} (target 3)")
