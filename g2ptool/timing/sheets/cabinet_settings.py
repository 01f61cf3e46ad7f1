"""The columns of a timing sheet that only a ring-and-barrier controller has, both ways. Times are in seconds."""

from typing import Any, get_args

from g2ptool.model.plans.phases import GapReduction, Recall, RingPhase, Walk
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.timing.sheets.cells import SheetRow

SAME_TIME = 0.051  # a sheet has tenths
_SWITCHES = ("recall", "pedestrian_recall", "rest_in_walk", "dual_entry", "inhibit_max")
PHASE_SETTINGS = ("passage", "min_gap", "time_before_reduction", "time_to_reduce", "leading_walk", *_SWITCHES)
PATTERN_SETTINGS = ("coordinated", "force_offs", "transition")
"""A sheet shows these, and cannot change them."""
OF_ACTUATION = tuple(each for each in PHASE_SETTINGS if each not in ("leading_walk", "rest_in_walk"))
"""These do nothing at a pretimed signal."""
IN_WORDS = (*_SWITCHES, *PATTERN_SETTINGS)
LONGEST_PASSAGE = 25.5  # as in NTCIP 1202
_RECALLS: dict[str, Recall] = {**{each: each for each in get_args(Recall)}, "min": "minimum", "max": "maximum"}


def _yes_or_no(is_set: bool) -> str:
    return "yes" if is_set else "no"


def settings_of(plan: RingPlan, phase: RingPhase) -> dict[str, Any]:
    """By column. None is a setting that the phase does not have."""
    reduction, people = phase.gap_reduction, phase.pedestrians
    keeps_a_cycle = plan.is_coordinated and not plan.is_simulators_own
    return {
        "passage": phase.extension,
        "min_gap": reduction and reduction.minimum_gap,
        "time_before_reduction": reduction and reduction.time_before,
        "time_to_reduce": reduction and reduction.time_to_reduce,
        "leading_walk": people.lead if people.walk else None,
        "recall": phase.recall,
        "pedestrian_recall": _yes_or_no(people.is_recalled) if people.walk else None,
        "rest_in_walk": _yes_or_no(people.rests) if people.walk else None,
        "dual_entry": _yes_or_no(phase.dual_entry),
        "inhibit_max": _yes_or_no(phase.may_pass_maximum) if keeps_a_cycle else None,
        "coordinated": _yes_or_no(phase.number in plan.main_phases) if plan.is_coordinated else None,
        "force_offs": plan.force_offs if keeps_a_cycle else None,
        "transition": plan.transition if keeps_a_cycle else None,
    }


def with_settings(phase: RingPhase, row: SheetRow) -> RingPhase:
    """An empty cell keeps the phase's own."""
    passage = _seconds(row, "passage", phase.extension)
    if passage is not None and passage != phase.extension and passage > LONGEST_PASSAGE:
        raise row.error(f"passage is {passage:g} s, but a controller takes {LONGEST_PASSAGE:g} s at most.")
    if (recall := _RECALLS.get(row.text("recall").lower() or phase.recall)) is None:
        raise row.error(f"recall must be none, minimum or maximum, not {row.text('recall')!r:.40}.")
    reduction = _gap_reduction(row, phase.gap_reduction)
    is_edited = (passage, reduction) != (phase.extension, phase.gap_reduction)
    if is_edited and reduction and passage is not None and reduction.minimum_gap > passage:
        raise row.error(f"min_gap is {reduction.minimum_gap:g} s, but the passage that falls to it {passage:g} s.")
    return phase._replace(
        extension=passage,
        gap_reduction=reduction,
        recall=recall,
        dual_entry=row.answer("dual_entry", default=phase.dual_entry),
        may_pass_maximum=row.answer("inhibit_max", default=phase.may_pass_maximum),
        pedestrians=_walk(row, phase.pedestrians),
    )


def _seconds(row: SheetRow, column: str, own: float | None) -> float | None:
    given = row.number(column)
    if given is not None and given < 0:
        raise row.error(f"{column} cannot be negative.")
    return own if given is None or (own is not None and abs(given - own) <= SAME_TIME) else given


def _gap_reduction(row: SheetRow, own: GapReduction | None) -> GapReduction | None:
    minimum_gap = _seconds(row, "min_gap", own.minimum_gap if own else None)
    before = _seconds(row, "time_before_reduction", own.time_before if own else None) or 0.0
    over = _seconds(row, "time_to_reduce", own.time_to_reduce if own else None) or 0.0
    if minimum_gap is None and (before or over):
        raise row.error("a gap reduction needs its min_gap. Fill that in.")
    if minimum_gap is not None and not (before or over or own):
        raise row.error("min_gap does nothing without time_before_reduction or time_to_reduce. Fill one in.")
    return GapReduction(minimum_gap, before, over) if minimum_gap is not None and (before or over) else None


def _walk(row: SheetRow, own: Walk) -> Walk:
    def at_least(column: str, shortest: float) -> float:
        seconds = _seconds(row, column, shortest) or 0.0
        if seconds < shortest:
            raise row.error(f"{column} is {seconds:g} s, but may not be shorter than the plan's {shortest:g} s.")
        return seconds

    new = own._replace(
        walk=at_least("walk", own.walk),
        clearance=at_least("pedestrian_clearance", own.clearance),
        lead=at_least("leading_walk", own.lead),
        is_recalled=row.answer("pedestrian_recall", default=own.is_recalled),
        rests=row.answer("rest_in_walk", default=own.rests),
    )
    if new != own and not own.walk:
        raise row.error("this phase has no walk, and a sheet cannot add a crossing. Leave its pedestrian times empty.")
    return new
