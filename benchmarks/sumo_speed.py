"""Whole processes on ingolstadt21: bare sumo, G2P on libsumo and G2P over TraCI; and --help."""

import sys

from common import G2PTOOL, race, timed

from g2ptool import sumo_install
from g2ptool.scenarios import datasets

config = datasets.fetch("ingolstadt21")[0]
simulate = [*G2PTOOL, "simulate", config, "--controller", sys.argv[1] if sys.argv[1:] else "g2p"]
bare = [sumo_install.binary("sumo"), "-c", config, "--no-step-log"]
best = race(
    {
        "bare sumo": lambda: timed(bare, env=sumo_install.environment())[0],
        "libsumo": lambda: timed(simulate)[0],
        "TraCI": lambda: timed([*simulate, "--traci"])[0],
        "--help": lambda: timed([*G2PTOOL, "--help"])[0],
    },
    rounds=2,
)
print(f"libsumo / bare sumo: {best['libsumo'] / best['bare sumo']:.2f} (target 1.25)")
print(f"TraCI / libsumo: {best['TraCI'] / best['libsumo']:.2f} (target 3)")
