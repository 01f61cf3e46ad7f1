"""A retimed Synchro file against the rules of the original, by the two files' own cells."""

from tests.support import rows_of
from tests.synchro_check import cells

TIMES_OF_A_SHEET = (
    *("signal", "cycle", "offset", "offset_to", "phase", "ring", "barrier", "position", "min_green", "green"),
    *("yellow", "all_red", "split", "walk", "pedestrian_clearance"),
)


def splits_of(phases):
    """By column."""
    times = [phases[record] for record in ("MaxGreen", "Yellow", "AllRed")]
    return {column: round(sum(float(each[column]) for each in times), 3) for column in phases["MaxGreen"]}


def broken_rules(original, retimed, *, unlocked=False):
    """In words. A rule that the original breaks is broken only where the new file is further from it."""
    old, new = cells(original), cells(retimed)
    for node, settings in new["[Timeplans]"].items():
        was, phases, old_phases = old["[Timeplans]"][node], new["[Phases]"][node], old["[Phases]"][node]
        if (settings, phases) == (was, old_phases):
            continue
        if was["Lock Timings"].get("DATA") == "1" and not unlocked:
            yield f"{node} is locked"
        kept = ["Referenced To", "Reference Phase", *(["Offset"] if was["Master"].get("DATA") == "1" else [])]
        yield from (f"{node} has another {record}" for record in kept if settings[record] != was[record])
        kept = ("MinGreen", "Yellow", "AllRed", "Walk", "DontWalk", "MinSplit")
        yield from (f"{node} has another {record}" for record in kept if phases[record] != old_phases[record])
        if (cycle := float(settings["Cycle Length"]["DATA"])) % 5:
            yield f"{node} has a cycle of {cycle}"

        splits, old_splits, rings = splits_of(phases), splits_of(old_phases), {}
        for column, split in splits.items():
            least = [float(phases["MinSplit"].get(column, 0))]
            if column in phases["Walk"]:
                least.append(sum(float(phases[each][column]) for each in ("Walk", "DontWalk", "Yellow", "AllRed")))
            if split % 1 or split < min(max(least), old_splits[column]) - 1e-6:
                yield f"{node} has a split of {split} under {column}"
            barrier, ring, position = phases["BRP"][column]
            if phases["AllowLeadLag"].get(column) == "0" and position != old_phases["BRP"][column][2]:
                yield f"{node} has moved {column}"
            rings.setdefault(barrier, {}).setdefault(ring, []).append(split)
        sides = [{sum(ring) for ring in side.values()} for side in rings.values()]
        if any(len(side) > 1 for side in sides) or sum(map(max, sides)) != cycle:
            yield f"the splits of {node} do not add up"


def times_in(sheet):
    return [[row[column] for column in TIMES_OF_A_SHEET] for row in rows_of(sheet)]
