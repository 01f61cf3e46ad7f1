"""Weighing the best alternative against the others, by their delay and by what each would take to build."""

from collections.abc import Collection, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from g2ptool.study.summary import Figures


class Equipment(IntEnum):
    """From the cheapest on."""

    NONE = 0
    NEW_TIMES = 1
    ACTUATION = 2
    CONTROL_BY_LOOPS = 3
    CONTROL_BY_DETECTORS = 4
    CONTROL_BY_TRACKING = 5


_BY_SENSING = {
    "loops": Equipment.CONTROL_BY_LOOPS,
    "detectors": Equipment.CONTROL_BY_DETECTORS,
    "ideal": Equipment.CONTROL_BY_TRACKING,
}


class Outlay(NamedTuple):
    """They compare in this order: any road works cost more than any equipment."""

    has_road_works: bool
    added_lanes: int  # at the signals' stop lines; 0 in a study that did not count them
    equipment: Equipment
    signals: int  # that change


def outlay_of(figures: Figures, name: str) -> Outlay:
    case, (changed, _) = figures.cases[name], figures.signals_changed(name)
    about, equipment = case.about, Equipment.NEW_TIMES if changed else Equipment.NONE
    if changed and about["adaptive"] and about["controller"] not in ("fixed-time", "random"):
        equipment = _BY_SENSING[about["protocol"]["sensing"]]
    elif changed and about["controller"] == "actuated":
        equipment = Equipment.ACTUATION
    baseline = figures.cases[figures.baseline]
    added_lanes = max(about.get("stop_line_lanes", 0) - baseline.about.get("stop_line_lanes", 0), 0)
    return Outlay(case.site != baseline.site, added_lanes, equipment, changed)


def against_the_others(figures: Figures, *, unlike: Collection[str]) -> str:
    """What the headline says of the alternatives that it does not name. Those ``unlike`` have another demand."""
    name, scale = figures.featured, figures.main_scale
    others = [
        row
        for row in figures.ranking
        if row["controller"] not in (name, figures.baseline) and not row["is_the_baseline_in_disguise"]
    ]
    if not (name and others):
        return ""

    def verdict(of: str) -> str | None:
        difference = figures.overall[of, scale]["metrics"]["delay"]["difference"]
        return difference and difference["verdict"]

    if verdict(name) != "lower":
        clear = next((row for row in others if verdict(row["controller"]) == "lower"), None)
        return f"But {clear['controller']} clearly cuts it, to {clear['delay']:.1f} s." if clear else ""
    as_good = [row for row in others if not (row["over_the_best"] and row["over_the_best"]["verdict"] == "higher")]
    if not as_good:
        second = others[0]
        return f"That is clearly the least: the next alternative, {second['controller']}, has {second['delay']:.1f} s."
    comparable = [row for row in as_good if not {name, row["controller"]} & set(unlike)]
    cheapest = min(comparable, key=lambda row: outlay_of(figures, row["controller"]), default=None)
    if cheapest and (
        extras := list(_extras(outlay_of(figures, name), over=outlay_of(figures, cheapest["controller"])))
    ):
        return f"{_as_good(cheapest)}, so {' and '.join(extras)} add nothing clear."
    return f"{_as_good(as_good[0])}."


def _as_good(row: dict[str, Any]) -> str:
    return f"The seeds cannot tell that from the {row['delay']:.1f} s of {row['controller']}"


def _extras(dearer: Outlay, *, over: Outlay) -> Iterator[str]:
    """Nothing if it is not dearer. Each is in the plural."""
    if dearer <= over:
        return
    if dearer[:2] > over[:2]:
        yield "the added lanes" if dearer.added_lanes > over.added_lanes else "the road works"
    if dearer.equipment > over.equipment >= Equipment.CONTROL_BY_LOOPS:
        yield "the richer sensors"
    elif dearer.equipment > over.equipment:
        words = {Equipment.NEW_TIMES: "the new times", Equipment.ACTUATION: "the loop detectors"}
        yield words.get(dearer.equipment, "the adaptive controller and its sensors")
    elif dearer.equipment == over.equipment and dearer.signals > over.signals:
        yield "the further signals"
