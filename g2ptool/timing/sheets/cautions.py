"""What a sheet that is safe to run still does wrong, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from g2ptool.errors import named_signals, suggest
from g2ptool.model.network import Network
from g2ptool.model.plans.timing import Timing
from g2ptool.timing.breaches import RULES, breaches_of
from g2ptool.timing.sheets.cabinet_settings import SAME_TIME
from g2ptool.timing.sheets.cells import SheetRow
from g2ptool.timing.sheets.columns import COLUMNS
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import times_of
from g2ptool.timing.timed_signal import TimedSignal

_OTHER_FORCE_OFFS = "force-offs or a yield point that do not follow from its splits. The splits are what ran"


def cautions_on(pattern: Pattern, rows: Sequence[SheetRow], network: Network) -> Iterator[str]:
    """``rows`` are those that the pattern was read from."""
    signals_with, rows_at = defaultdict(list), defaultdict(list)
    for row in rows:
        rows_at[row.signal(pattern.timed_signals)].append(row)
    for signal, timing in pattern.timings.items():
        timed = pattern.timed_signals[signal]
        for what in dict.fromkeys(_against_the_rules(timed, timing)):
            signals_with[what].append(signal)
        if _has_other_force_offs(timed, timing, rows_at[signal]):
            signals_with[_OTHER_FORCE_OFFS].append(signal)
    for column in (each for each in rows[0].cells if each and each not in COLUMNS):
        if (hint := suggest(column, COLUMNS)) and any(row.text(column) for row in rows):
            yield f"The column {column!r} of {rows[0].path.name} is not known, and changes nothing.{hint}"
    for what, signals in signals_with.items():
        yield f"At {named_signals(signals, network.signal_names)}, {rows[0].path.name} has {what}."


def _against_the_rules(timed: TimedSignal, timing: Timing) -> Iterator[str]:
    """Only what is worse than in the existing plan."""
    if timing == timed.existing:
        return
    if timed.rules.is_locked:
        yield "new times, though the Synchro file locks them"
    if timed.rules.is_master and timing.offset != timed.existing.offset % timed.cycle(timing):
        yield "a new offset for the master"
    if timing.order not in timed.orders:
        yield "a sequence that the Synchro file does not allow"
    short_by = {each[:2]: (each.needs or 0) - each.has for each in breaches_of(timed, timed.existing)}
    for breach in breaches_of(timed, timing):
        if (breach.needs or 0) - breach.has > max(short_by.get(breach[:2], 0.0), 0.0) + SAME_TIME:
            yield RULES[breach.rule]


def _has_other_force_offs(timed: TimedSignal, timing: Timing, rows: Sequence[SheetRow]) -> bool:
    if not any(row.text("force_off") or row.text("yield_point") for row in rows):
        return False
    times = dict(zip(timed.numbers, times_of(timed, timing), strict=True))
    return any(
        abs(given - times[round(row.number("phase") or 0)].get(column, given)) > SAME_TIME
        for row in rows
        for column in ("force_off", "yield_point")
        if (given := row.number(column)) is not None
    )
