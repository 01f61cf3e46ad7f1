"""The records of a UTDF file that bind a new timing."""

from g2ptool.formats.utdf.records import Records, Utdf
from g2ptool.limits import LONGEST_CYCLE
from g2ptool.model.plans.rules import TimingRules

_ANSWERS = {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


def timing_rules_of(utdf: Utdf, number: int) -> TimingRules:
    """Of that controller. Synchro exports neither Zone nor AllowLeadLag, so an engineer adds those by hand."""
    settings, phases = utdf.records("timeplans", number), utdf.records("phases", number)
    columns = {int(column[1:]): column for column in phases.columns("MaxGreen") if column[1:].isdecimal()}
    min_splits = {phase: phases.number("MinSplit", column, most=LONGEST_CYCLE) for phase, column in columns.items()}
    may_swap = {phase: _answer(phases, "AllowLeadLag", column) for phase, column in columns.items()}
    return TimingRules(
        min_splits={phase: seconds for phase, seconds in min_splits.items() if seconds},
        fixed_in_sequence=tuple(phase for phase, answer in may_swap.items() if answer is False),
        is_master=bool(_answer(settings, "Master")),
        is_locked=bool(_answer(settings, "Lock Timings")),
        zone=settings.text("Zone") if settings.columns("Zone") else "",
    )


def _answer(records: Records, record: str, column: str = "data") -> bool | None:
    """None for an empty cell."""
    if column not in records.columns(record):
        return None
    text = records.text(record, column)
    if (answer := _ANSWERS.get(text.lower().removesuffix(".0").removesuffix(",0"))) is None:
        raise records.error(record, column, f"must be 1 or 0, not {text!r:.40}.")
    return answer
