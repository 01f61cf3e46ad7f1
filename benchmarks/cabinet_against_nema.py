"""Each phase's green time on chattanooga_nema, under SUMO's own NEMA controller and in a cabinet that gets its calls.

python benchmarks/cabinet_against_nema.py FOLDER [--greens]

SUMO's controller runs the street. At every step a cabinet with the same plan is told which of that
controller's phases have a vehicle on their detectors, so any difference is one of rules. The first 200 s are left out,
as the two start up differently. With --greens it also lists each green that they do not share.
"""

import json
import os
import sys
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from common import data, header, row, writable_copy

from g2ptool import sumo_install
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.plans.channels import Channel
from g2ptool.signals.cabinet.controller import Cabinet

START_UP = 200  # s
SAME = 0.85  # s; at a barrier SUMO starts both yellows together, up to 0.7 s after the earlier yield point


def recorded(scenario):
    """By signal: at each change, the time, the state that SUMO shows from then on, and the calls that it acted on."""
    os.environ |= sumo_install.environment()
    import libsumo

    libsumo.start(["sumo", "-c", str(scenario.inputs[0]), "--no-step-log", "--no-warnings"])
    lights, record = libsumo.trafficlight, {signal.id: [] for signal in scenario.network.signals}
    while (time := libsumo.simulation.getTime()) < scenario.end:
        libsumo.simulationStep()
        for signal, own in record.items():
            seen = [lights.getRedYellowGreenState(signal), lights.getParameter(signal, "NEMA.phaseCall")]
            if not own or own[-1][1:] != seen:
                own.append([time, *seen])
    libsumo.close()
    return record


def in_a_cabinet(plan, record, scenario):
    """SUMO has no guard against the yellow trap, and extends no green with a passage time of 0. Nor does this."""
    extends = {phase.number: bool(phase.extension) for phase in plan.in_use}
    channels = tuple(Channel("", (n,), extends=extends[n]) if n in extends else Channel("", ()) for n in range(1, 9))
    unguarded = plan.paths._replace(by_light=())
    cabinet = Cabinet(replace(plan, channels=channels, paths=unguarded), begin=scenario.begin, tick=scenario.step)
    calls_from = {round(time / scenario.step): calls for time, _, calls in record}
    for tick in range(round(scenario.begin / scenario.step), round(scenario.end / scenario.step)):
        time = round(tick * scenario.step, 3)
        for channel, call in enumerate(calls_from[tick].split(",") if tick in calls_from else (), start=1):
            cabinet.detect(channel, time if call == "1" else time - scenario.step, is_on=call == "1")
        yield time, cabinet.step(time)


def greens(log, light, *, since):
    changes = [(is_green, next(own)[0]) for is_green, own in groupby(log, key=lambda each: each[1][light] == "G")]
    return [(start, end) for (is_green, start), (_, end) in pairwise(changes) if is_green and start >= since]


def unshared(own, others):
    return [each for each in own if not any(max(abs(each[0] - a), abs(each[1] - b)) < SAME for a, b in others)]


if len(sys.argv) < 2:
    sys.exit(__doc__)
folder = Path(sys.argv[1], "chattanooga_nema").absolute()
if not folder.exists():
    writable_copy(data() / "sumo" / folder.name, folder.parent)
scenario, stored = read_scenario(locate(folder)), folder.with_suffix(".json")
if not stored.exists():
    stored.write_text(json.dumps(recorded(scenario)))
records = json.loads(stored.read_text())

header("Signal", "Phase", "SUMO (s)", "Cabinet (s)", "Difference (%)", "SUMO's greens", "Of those, the same")
for signal in scenario.network.signals:
    logs = records[signal.id], list(in_a_cabinet(signal.plan, records[signal.id], scenario))
    for phase in signal.plan.in_use:
        others = [each.state for each in signal.plan.in_use if each is not phase]
        light = next(n for n, letter in enumerate(phase.state) if letter == "G" and all(s[n] != "G" for s in others))
        theirs, ours = (greens(log, light, since=scenario.begin + START_UP) for log in logs)
        their_time, our_time = (sum(end - start for start, end in each) for each in (theirs, ours))
        difference = 100 * (our_time - their_time) / their_time if their_time else ""
        row(
            signal.id,
            phase.number,
            their_time,
            our_time,
            difference,
            len(theirs),
            len(theirs) - len(unshared(theirs, ours)),
        )
        if "--greens" in sys.argv:
            print(
                f"{signal.id}, phase {phase.number}. SUMO alone:",
                unshared(theirs, ours),
                "\nCabinet alone:",
                unshared(ours, theirs),
                file=sys.stderr,
            )
