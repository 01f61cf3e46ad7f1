"""Fifteen minutes of every public and game scenario under four controllers, judged by SUMO's own signal log.

It counts the pairs of crossing priority greens that bare SUMO never shows under the original programs: in that
time, or in one whole cycle where a fixed plan takes longer.

python benchmarks/signal_safety.py [NAME ...]
"""

import sys
import tempfile
from pathlib import Path

from common import data, header, in_parallel, row, writable_copy

import g2ptool
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario

sys.path.append(str(Path(__file__).parents[1]))
from tests.sumo_logs import GAME, bare_log, copy_of_game, crossing_priority_greens, foes_by_signal
from tests.support import read_state_log, state_log_options

SPAN = 900  # s
CONTROLLERS = ["random", "g2p-plus", "actuated", "webster"]


def measure(name):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        path = (
            copy_of_game(folder) / name if name.endswith(".sumocfg") else writable_copy(data() / "sumo" / name, folder)
        )
        scenario = read_scenario(locate(path))
        foes = foes_by_signal(scenario.options["net-file"][0])
        original = crossing_priority_greens(bare_log(scenario, folder / "bare", seconds=SPAN), foes)
        if all(signal.plan.kind == "fixed" for signal in scenario.network.signals):
            longest = max((signal.plan.cycle for signal in scenario.network.signals if signal.plan), default=0)
            if longest > SPAN:
                whole = bare_log(scenario, folder / "whole", seconds=longest, options=["--scale", 0])
                original |= crossing_priority_greens(whole, foes)
        cells = []
        for controller in CONTROLLERS:
            options = state_log_options(folder)
            results = g2ptool.simulate(path, controller, seed=1, end=scenario.begin + SPAN, sumo_options=options)
            new = crossing_priority_greens(read_state_log(folder), foes) - original
            cells.append(f"{results.audited}, {len(new)}, {results.safety_violations}")
            if new or results.violations:
                print(name, controller, sorted(new), results.violations[:3], file=sys.stderr)
    return name, len(scenario.network.signals), *cells


if __name__ == "__main__":
    public = sorted(path.name for path in (data() / "sumo").iterdir())
    header("Signals audited, new pairs, violations", "Signals", *CONTROLLERS)
    for cells in in_parallel(measure, sys.argv[1:] or [*public, *sorted(path.name for path in GAME.glob("*.sumocfg"))]):
        row(*cells)
