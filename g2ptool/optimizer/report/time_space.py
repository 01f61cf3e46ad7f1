"""What the page needs to draw each corridor's lights, to work out its bands, and to save a sheet with other offsets."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from g2ptool.model.lights import GREEN, YELLOW
from g2ptool.optimizer.bands import BandRoute, StopLine, times_showing
from g2ptool.optimizer.searched import Searched
from g2ptool.outputs.formats import csv_cell
from g2ptool.timing.sheets.columns import COLUMNS
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import all_rows

SHORTEST_DIAGRAM = 240.0  # s


def diagram_data(periods: Sequence[Searched], names: Mapping[str, str]) -> str:
    """As JSON. ``names`` go by signal id."""
    rows = list(all_rows([each.plan for each in periods], places=[each.problem.places for each in periods]))
    return json.dumps(
        {
            "columns": COLUMNS,
            "rows": [
                {"period": row["period"], "signal": row["signal"], "cells": [csv_cell(row[each]) for each in COLUMNS]}
                for row in rows
            ],
            "periods": [_of_period(each, names) for each in periods],
        },
        separators=(",", ":"),
    )


def _of_period(searched: Searched, names: Mapping[str, str]) -> dict[str, Any]:
    plans = {"existing": replace(searched.plan, timings={}), "new": searched.plan}
    corridors = searched.problem.corridors.values()
    signals = dict.fromkeys(line.signal for ways in corridors for way in ways for line in way.stop_lines)
    return {
        "name": searched.plan.name,
        **{
            key: {
                "signals": [_signal(plan, signal, names[signal], searched) for signal in signals],
                "corridors": [[_way(way, plan) for way in ways] for ways in corridors],
            }
            for key, plan in plans.items()
        },
        "seconds": [max(SHORTEST_DIAGRAM, 1.5 * ways[0].stop_lines[-1].seconds) for ways in corridors],
    }


def _signal(plan: Pattern, signal: str, name: str, searched: Searched) -> dict[str, Any]:
    """``stays`` says why its offset cannot be moved, if it cannot."""
    timed = plan.timed_signals.get(signal)
    if not (timed and timed.plan.is_coordinated):
        return {"id": signal, "name": name, "cycle": None, "stays": "no cycle"}
    timing, stays = plan.timing(signal), ""
    if timed.rules.is_master:
        stays = "master"
    elif timed.rules.is_locked and signal in searched.problem.kept:
        stays = "locked"
    return {"id": signal, "name": name, "cycle": timed.cycle(timing), "offset": timing.offset, "stays": stays}


def _way(way: BandRoute, plan: Pattern) -> dict[str, Any]:
    return {"name": way.name, "stopLines": [_stop_line(line, plan) for line in way.stop_lines]}


def _stop_line(line: StopLine, plan: Pattern) -> dict[str, Any]:
    """Its greens and yellows are in seconds after its signal's reference point."""
    timed, lights = plan.timed_signals.get(line.signal), {}
    for key, letters in (("greens", GREEN), ("yellows", YELLOW)):
        lights[key] = times_showing(timed, plan.timing(line.signal), line.movement, letters) if timed else []
    return {"signal": line.signal, "seconds": line.seconds, "metres": line.metres, **lights}
