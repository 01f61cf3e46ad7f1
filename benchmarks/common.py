"""What the benchmarks share. G2PTOOL_DATA names the folder of public scenarios where they need one."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

G2PTOOL = [sys.executable, "-m", "g2ptool"]
NO_TELEPORTS = ["--time-to-teleport", "-1"]
RESCO = ["cologne1", "cologne3", "cologne8", "ingolstadt1", "ingolstadt7", "ingolstadt21"]
PAPER_FLOWS = ["jinan-1", "jinan-2", "jinan-3", "hangzhou-1", "hangzhou-2"]
SYNCHRO_FILES = {
    "vistro-lefthand": "utdf/vistro-lefthand/u0-vistro.csv",
    "i19-ruby-am": "utdf/i19-ruby/I19_ruby (am) opt cor 110.csv",
    "i19-ruby-midday": "utdf/i19-ruby/I19_ruby (mid day) opt cor 130.csv",
    "chattanooga-full": "utdf/chattanooga-full/Synchro_signal.csv",
    "chattanooga-partial": "utdf/chattanooga-partial/Synchro_signal.csv",
    "bullhead-sr95": "utdf/bullhead-sr95/UTDF.csv",
    "grand-ave": "utdf/grand-ave/UTDF8.csv",
    **{
        name: f"arterials/{name}.csv"
        for name in ("67th-avenue", "camelback", "cortaro", "lake-havasu", "payson", "pinal")
    },
    "tempe-city": "utdf/tempe-city/UTDF.csv",
}
LAID_ON = {"chattanooga-partial": "chattanooga-full"}  # it has no roads of its own
WITHOUT_VOLUMES = ("lake-havasu", "payson")


def data():
    if not os.environ.get("G2PTOOL_DATA"):
        sys.exit("Set G2PTOOL_DATA to the folder of public scenarios.")
    return Path(os.environ["G2PTOOL_DATA"])


def scenario(name):
    """Arguments for a dataset, or for "manhattan-derived": Manhattan 1 as rebuilt from LibSignal's SUMO copy."""
    if name != "manhattan-derived":
        return {"scenario": name}
    folder = data() / "cityflow" / "manhattan"
    return {"net": folder / "roadnet.json", "demand": folder / "flow-1-derived.json"}


def writable_copy(folder, scratch):
    target = shutil.copytree(folder, Path(scratch, folder.name), copy_function=shutil.copyfile)
    for path in [target, *target.rglob("*")]:
        path.chmod(0o755)
    return target


def in_parallel(function, items):
    """Threads suffice, as each simulator runs in a process of its own."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(function, items)


def timed(command, **options):
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True, **options)
    return time.perf_counter() - start, done.stdout


def race(measures, rounds):
    """The median of several interleaved timings of each."""
    times = {name: [] for name in measures}
    for _ in range(rounds):
        for name, measure in measures.items():
            times[name].append(measure())
    for name, seconds in times.items():
        print(f"{name}: {median(seconds):.2f} s (all: {', '.join(f'{s:.2f}' for s in seconds)})", flush=True)
    return {name: median(seconds) for name, seconds in times.items()}


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))
