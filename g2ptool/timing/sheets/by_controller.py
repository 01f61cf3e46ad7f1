"""A timing sheet as a technician gets it, on paper or in a workbook: one controller with all its patterns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from g2ptool.measures.places import Place
from g2ptool.model.clock import DAY, time_of_day
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.timing import Timing
from g2ptool.timing.breaches import RULES, breaches_of
from g2ptool.timing.sheets.columns import PATTERN_TIMES, PHASE_TIMES
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import Overlap, Row, overlaps_at, places_by_signal, rows_of
from g2ptool.timing.timed_signal import TimedSignal

BETWEEN_PATTERNS = "The existing plan"


class PatternAtSignal(NamedTuple):
    number: int  # from 1, and the same at all controllers
    name: str
    timed: TimedSignal
    timing: Timing
    rows: list[Row]  # by phase, as in a Timing

    @property
    def is_new(self) -> bool:
        return self.timing != self.timed.existing

    @property
    def cautions(self) -> list[str]:
        """The rules that it breaks, in sentences."""
        return [
            f"Phase {each.phase} has {RULES[each.rule]}: {each.has:g} s"
            + (f", and it needs {each.needs:g}." if each.needs else ".")
            for each in breaches_of(self.timed, self.timing)
        ]


class DayPlanEntry(NamedTuple):
    start: str
    end: str
    pattern: int | None  # None between the patterns
    name: str


@dataclass(frozen=True, kw_only=True)
class ControllerSheet:
    places: Sequence[Place]
    """The signal's, with its junction first."""
    patterns: list[PatternAtSignal]

    @property
    def timed(self) -> TimedSignal:
        return self.patterns[0].timed

    @property
    def rows(self) -> list[Row]:
        return self.patterns[0].rows

    @property
    def has_rings(self) -> bool:
        return isinstance(self.timed.plan, RingPlan)

    @property
    def overlaps(self) -> list[Overlap]:
        return overlaps_at(self.timed, self.places)

    @property
    def rules(self) -> list[str]:
        """The agency's for the whole controller, in words."""
        rules, words = self.timed.rules, []
        if rules.is_master:
            words.append("master")
        if rules.is_locked:
            words.append("locked in Synchro")
        if rules.zone:
            words.append(f"zone {rules.zone}")
        return words

    @property
    def phase_times(self) -> list[str]:
        """The columns that are given once for all patterns."""
        return [column for column in PHASE_TIMES if self._is_used(column) and not self._varies(column)]

    @property
    def pattern_times(self) -> list[str]:
        """Those that are given with each pattern. A new sequence of stages has clearances of its own."""
        return [*filter(self._is_used, PATTERN_TIMES), *filter(self._varies, PHASE_TIMES)]

    def _is_used(self, column: str) -> bool:
        values = [row[column] for pattern in self.patterns for row in pattern.rows]
        if column in ("ring", "barrier"):
            return self.has_rings
        return any(values) if column == "other" else any(value is not None for value in values)

    def _varies(self, column: str) -> bool:
        return len({tuple(row[column] for row in pattern.rows) for pattern in self.patterns}) > 1


def controller_sheets(periods: Sequence[Pattern], *, places: Sequence[Sequence[Place]]) -> list[ControllerSheet]:
    """A signal whose periods start from different programs has one for each program."""
    patterns: dict[tuple[str, str], list[PatternAtSignal]] = defaultdict(list)
    places_at: dict[str, list[Place]] = {}
    for number, (period, own_places) in enumerate(zip(periods, places, strict=True), start=1):
        places_at |= places_by_signal(own_places)
        for signal, timed in period.timed_signals.items():
            timing = period.timing(signal)
            rows = sorted(rows_of(timed, timing, places_at[signal]), key=lambda row: timed.numbers.index(row["phase"]))
            patterns[signal, timed.plan.name].append(PatternAtSignal(number, period.name, timed, timing, rows))
    return [ControllerSheet(places=places_at[signal], patterns=own) for (signal, _), own in patterns.items()]


def day_plan_of(periods: Sequence[Pattern]) -> list[DayPlanEntry]:
    """Round the clock. Empty where one pattern runs at all times."""
    timed = sorted((each.hours, number, each.name) for number, each in enumerate(periods, start=1) if each.hours)
    entries = []
    for ((start, end), number, name), ((next_start, _), _, _) in zip(timed, [*timed[1:], *timed[:1]], strict=True):
        entries.append(DayPlanEntry(time_of_day(start), time_of_day(end), number, name))
        if (next_start - end) % DAY:
            entries.append(DayPlanEntry(time_of_day(end), time_of_day(next_start), None, BETWEEN_PATTERNS))
    return entries
