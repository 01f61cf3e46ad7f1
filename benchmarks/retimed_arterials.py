"""optimize on the public Synchro arterials: its rules, its way back to Synchro, and its delay on fresh seeds.

python benchmarks/retimed_arterials.py FOLDER [--unlock] [NAME ...]

The folder keeps every run, so the script can be started again.
"""

import sys
from pathlib import Path
from statistics import fmean

from common import SYNCHRO_FILES, WITHOUT_VOLUMES, data, header, in_parallel, row

import g2ptool

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.synchro_rules import broken_rules, times_in

SEEDS = range(101, 106)
NAMES = [name for name, file in SYNCHRO_FILES.items() if file.startswith("arterials/") and name not in WITHOUT_VOLUMES]


def delay(town, controller, stored):
    def on(seed):
        if not (path := stored.with_name(f"{stored.name}-{seed}.txt")).exists():
            path.write_text(str(g2ptool.simulate(town, controller, seed=seed).avg_delay))
        return float(path.read_text())

    return fmean(in_parallel(on, SEEDS))


def measured(name, folder, *, unlock):
    original, label = data() / SYNCHRO_FILES[name], "unlocked" if unlock else "retimed"
    town = g2ptool.build(original, out=folder / "town", calibrate=False).folder
    done = g2ptool.optimize(town, out=folder / label, unlock=unlock)
    again = g2ptool.build(done.folder / "synchro.csv", out=folder / f"{label}-again", calibrate=False).folder
    g2ptool.inspect(again, out=again / "sheet")
    is_the_same = times_in(again / "sheet" / "timing.csv") == times_in(done.folder / "timing.csv")
    broken = list(broken_rules(original, done.folder / "synchro.csv", unlocked=unlock))
    retimed = done.summary["periods"][0]["retimed"]
    before = delay(town, "plan", folder / "plan")
    after = delay(town, done.folder, folder / label) if retimed else before
    row(name, len(retimed), before, after, f"{after / before:.2f}", "; ".join(broken) or "none", is_the_same)
    return after / before


if __name__ == "__main__":
    arguments = [each for each in sys.argv[1:] if each != "--unlock"]
    if not arguments:
        sys.exit(__doc__)
    header("File", "Signals retimed", "The plan", "`optimize`", "Ratio", "Rules broken", "The same sheet again")
    ratios = [
        measured(name, Path(arguments[0], name), unlock="--unlock" in sys.argv) for name in arguments[1:] or NAMES
    ]
    print(f"Mean ratio: {fmean(ratios):.2f}")
