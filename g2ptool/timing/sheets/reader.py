"""From a timing sheet to timings that are safe. It is laid over the network's own plans, which give the lights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.tables import words_of
from g2ptool.limits import LONGEST_CYCLE
from g2ptool.model.clock import DAY
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.timing import CannotRetime, Intergreen, Order, Timing
from g2ptool.timing.breaches import trap_in_words
from g2ptool.timing.sheets.cabinet_settings import (
    IN_WORDS,
    OF_ACTUATION,
    PATTERN_SETTINGS,
    PHASE_SETTINGS,
    SAME_TIME,
    with_settings,
)
from g2ptool.timing.sheets.cells import SheetRow, read_rows
from g2ptool.timing.sheets.columns import FORMAT_VERSION
from g2ptool.timing.sheets.programs import Pattern, overlapping
from g2ptool.timing.sheets.writer import times_of
from g2ptool.timing.timed_signal import TimedSignal

_CANNOT_CHANGE = "and a sheet cannot change it."


def rows_by_period(path: Path) -> dict[str, list[SheetRow]]:
    """By the period's name, which is empty in a sheet that has one plan."""
    periods: dict[str, list[SheetRow]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for row in read_rows(path):
        if not (row.text("signal") and row.text("phase")):
            raise row.error("it lacks its signal or its phase. Fill that in, or remove a row of totals or units.")
        if (row.number("format_version") or 0) > FORMAT_VERSION:
            raise row.error("it was written by a later release of g2ptool. Install that.")
        name = row.text("period").removeprefix("'")
        periods[spelling.setdefault(name.casefold(), name)].append(row)
    if not periods:
        raise InputError(f"{path} has no rows below its header. `g2ptool inspect --out` writes a full sheet.")
    if len(periods) > 1 and "" in periods:
        raise periods[""][0].error("it names no period, as other rows do. Fill that in.")
    return dict(periods)


def period_called(name: str, path: Path) -> str:
    """As the sheet spells it; empty if it has no such period."""
    return next((each for each in rows_by_period(path) if each.casefold() == name.casefold()), "")


def hours_of(periods: Mapping[str, Sequence[SheetRow]]) -> dict[str, tuple[float, float]]:
    """By period: its start and end, in seconds after midnight. One that runs past midnight ends after a day."""
    hours = {}
    for name, rows in periods.items():
        start, end = rows[0].time_of_day("start") % DAY, rows[0].time_of_day("end") % DAY
        for row in rows:
            if row.text("start") and (row.time_of_day("start") % DAY, row.time_of_day("end") % DAY) != (start, end):
                raise row.error(f"the period {name!r} has other hours than in {rows[0].place}. Make them equal.")
        hours[name] = start, end if end > start else end + DAY
    if overlap := next(overlapping(hours), None):
        first, second = overlap
        raise periods[second][0].error(f"the period {second!r} starts before {first!r} has ended. Change the hours.")
    return hours


def period_plan(
    rows: Sequence[SheetRow],
    timed_signals: Mapping[str, TimedSignal],
    reasons: Mapping[str, str],
    *,
    refuses_traps: bool = True,
) -> Pattern:
    """``reasons`` say why the network's other signals cannot be retimed."""
    at_signal, ids = defaultdict(list), {*timed_signals, *reasons}
    for row in rows:
        if (signal := row.signal(ids)) in reasons:
            raise row.error(f"signal {signal} cannot be timed by a sheet: {reasons[signal]}. Remove its rows.")
        at_signal[signal].append(row)
    timings = {
        signal: _SignalRows(own, timed_signals[signal]).timing(refuses_traps=refuses_traps)
        for signal, own in at_signal.items()
    }
    return Pattern(timed_signals=timed_signals, timings=timings)


def _differs(given: float | None, actual: float | None) -> bool:
    return given is not None and abs(given - (actual or 0.0)) > SAME_TIME


class _SignalRows:
    """One signal's rows in one period. An empty cell keeps what the network's own plan has."""

    def __init__(self, rows: Sequence[SheetRow], timed: TimedSignal) -> None:
        self._timed, self._first = timed, rows[0]
        numbers = timed.numbers
        by_number: dict[float | None, SheetRow] = {}
        for row in rows:
            if (number := row.number("phase")) not in numbers:
                listed = ", ".join(map(str, numbers))
                raise row.error(f"signal {timed.id} has no phase {row.text('phase')!r}. Its phases are {listed}.")
            if by_number.setdefault(number, row) is not row:
                raise row.error(f"{by_number[number].place} has this phase of signal {timed.id} too. Keep one.")
        if lacking := [number for number in numbers if number not in by_number]:
            raise rows[0].error(f"signal {timed.id} has no row for its phase {lacking[0]}. A phase cannot be dropped.")
        self._rows = [by_number[number] for number in numbers]

    def timing(self, *, refuses_traps: bool) -> Timing:
        timed = self._timed
        timing = timed.existing._replace(order=self._order(), cabinet_phases=self._cabinet_phases())
        self._refuse_other_changes(timing)
        min_greens, intergreens = zip(
            *(self._safety_times(timing, phase) for phase in range(len(self._rows))), strict=True
        )
        if any(given != timed.plan.intergreen(timing, phase) for phase, given in enumerate(intergreens)):
            timing = timing._replace(intergreens=intergreens)
        greens = tuple(self._green(timing, phase, least=least) for phase, least in enumerate(min_greens))
        timing = timing._replace(greens=greens)
        # A fixed plan's minimum greens serve only to check its greens.
        if timed.plan.kind != Kind.FIXED and list(min_greens) != timed.min_greens:
            longer = (new if new != old else None for new, old in zip(min_greens, timed.min_greens, strict=True))
            timing = timing._replace(min_greens=tuple(longer))
        self._check_cycle(timing)
        timing = timing._replace(offset=self._offset(timing))
        if timing != timed.existing:
            self._check_barriers(timing)
            if refuses_traps:
                self._refuse_traps(timing)
            self._audit(timing)
        return timing

    def _order(self) -> Order:
        own = self._timed.existing.order

        def in_sheets_order(ring: tuple[int, ...]) -> tuple[int, ...]:
            positions = {phase: self._rows[phase].number("position") or place for place, phase in enumerate(ring, 1)}
            if len(set(positions.values())) < len(ring):
                raise self._rows[ring[0]].error("two phases of its ring have the same position. Change one.")
            run = sorted(ring, key=positions.__getitem__)
            first = (
                0 if isinstance(self._timed.plan, RingPlan) else run.index(0)
            )  # a cycle of stages may be told from any
            return (*run[first:], *run[:first])

        order = tuple(tuple(map(in_sheets_order, side)) for side in own)
        if order != own and order not in self._timed.safe_orders:
            raise self._first.error(
                f"signal {self._timed.id} cannot run its phases in that order. Only a protected turn may lead or "
                "lag, where that traps no permitted turn and the signal runs one junction. Put the positions back."
            )
        return order

    def _cabinet_phases(self) -> tuple[RingPhase, ...]:
        """Empty unless the sheet changes a setting that only a cabinet has."""
        own = self._timed.cabinet.in_use if self._timed.cabinet else ()
        new = tuple(with_settings(phase, row) for phase, row in zip(own, self._rows, strict=False))
        return () if new == own else new

    def _refuse_other_changes(self, timing: Timing) -> None:
        """An edit that would not run must not pass for one that did."""
        timed = self._timed
        columns = ["other", *PATTERN_SETTINGS]
        if not timed.cabinet:
            columns += ["walk", "pedestrian_clearance", *PHASE_SETTINGS]
        elif timed.plan.kind == Kind.FIXED:
            columns += OF_ACTUATION
        for row, own in zip(self._rows, times_of(timed, timing._replace(cabinet_phases=())), strict=True):
            for column in ("ring", "barrier"):
                if row.text(column).lower() not in ("", str(own[column]), f"{own[column]}.0", f"{own[column]},0"):
                    raise row.error(f"{column} is {own[column]} by the network's plan, {_CANNOT_CHANGE}")
            for column in (each for each in columns if row.text(each)):
                value = own.get(column)
                if column in IN_WORDS:
                    if row.text(column).lower() != (value or "none"):
                        raise row.error(f"{column} is {value or 'empty'} by the network's plan, {_CANNOT_CHANGE}")
                elif _differs(row.number(column), value):
                    raise row.error(f"{column} is {value or 0:g} s by the network's plan, {_CANNOT_CHANGE}")

    def _safety_times(self, timing: Timing, phase: int) -> tuple[float, Intergreen]:
        """The phase's minimum green and its intergreen, which a sheet may lengthen."""
        row, own = self._rows[phase], self._timed.plan.intergreen(timing, phase)

        def at_least(shortest: float, column: str, hint: str) -> float:
            given = row.number(column)
            if given is None or not _differs(given, shortest):
                return shortest
            if given < shortest:
                raise row.error(
                    f"{column} is {given:g} s, but may not be shorter than the plan's {shortest:g} s.{hint}"
                )
            return round(given, 3)

        hint = " Or give the --min-green that the sheet was made with."
        min_green = at_least(self._timed.min_greens[phase], "min_green", hint)
        hint = ""
        if timing.order != self._timed.existing.order:
            hint = " The new order of phases needs that. Enter it, and mend the split and the cycle."
        return min_green, Intergreen(
            at_least(own.yellow, "yellow", hint), at_least(own.all_red, "all_red", hint), own.other
        )

    def _green(self, timing: Timing, phase: int, *, least: float) -> float:
        row, lost = self._rows[phase], self._timed.plan.intergreen(timing, phase).length
        green, split = row.number("green"), row.number("split")
        if green is None and split is None:
            raise row.error("it has neither a green nor a split. Fill in one.")
        if green is None:
            green = (split or 0.0) - lost
        elif _differs(split, green + lost):
            raise row.error(
                f"split is {split:g} s, but green, yellow, all_red and other add up to {green + lost:g} s. "
                "Correct one, or leave green or split empty."
            )
        if green < least - 1e-6:
            raise row.error(f"the green of {green:g} s is under the minimum green of {least:g} s. Lengthen it.")
        return round(green, 3) if _differs(green, timing.greens[phase]) else timing.greens[phase]

    def _of_the_signal(self, column: str) -> tuple[SheetRow, float] | None:
        """A value that any of its rows may give."""
        given = [(row, value) for row in self._rows if (value := row.number(column)) is not None]
        for row, value in given:
            if _differs(value, given[0][1]):
                other = f"{given[0][1]:g} s in {given[0][0].place}"
                raise row.error(f"{column} is {value:g} s here, but {other}. A signal has one; make them equal.")
        if given and not self._timed.plan.is_coordinated:
            raise given[0][0].error(f"signal {self._timed.id} runs free, so it has no {column}. Leave that empty.")
        return given[0] if given else None

    def _check_cycle(self, timing: Timing) -> None:
        cycle, given = self._timed.cycle(timing), self._of_the_signal("cycle")
        if given and _differs(given[1], cycle):
            raise given[0].error(
                f"cycle is {given[1]:g} s, but the splits of signal {self._timed.id} add up to {cycle:g} s. "
                "Correct them, or the cycle."
            )
        if cycle > max(LONGEST_CYCLE, self._timed.cycle(self._timed.existing)):
            raise self._first.error(f"the cycle of {cycle:g} s is beyond the limit of {LONGEST_CYCLE:,} s.")

    def _offset(self, timing: Timing) -> float:
        reference = self._timed.plan.reference_in_words
        for row in (each for each in self._rows if each.number("offset") is not None):
            if words_of(row.text("offset_to")) not in ([], words_of(reference)):
                raise row.error(f"offset_to must stay {reference!r}. Work the offset out for that point.")
        given, own = self._of_the_signal("offset"), self._timed.existing.offset
        return round(given[1] % self._timed.cycle(timing), 3) if given and _differs(given[1], own) else own

    def _check_barriers(self, timing: Timing) -> None:
        for side, lengths in zip(timing.order, self._timed.plan.ring_lengths(timing), strict=True):
            if self._timed.plan.is_coordinated and max(lengths) - min(lengths) > 1e-3:
                raise self._rows[side[0][0]].error(
                    f"the rings of signal {self._timed.id} reach a barrier after {min(lengths):g} and "
                    f"{max(lengths):g} s. They must cross it together, so make their splits add up alike."
                )

    def _refuse_traps(self, timing: Timing) -> None:
        timed = self._timed
        if traps := timed.new_traps(timing):
            raise self._first.error(
                f"signal {timed.id} would have a yellow trap, or a longer one: "
                f"{trap_in_words(timed, timing, traps[0])}. Let the two greens end together."
            )

    def _audit(self, timing: Timing) -> None:
        """What the network's own plan does wrong already is not the sheet's doing."""
        timed, limit = self._timed, self._timed.max_red
        try:
            faults = [fault for fault in timed.faults(timing) if fault not in timed.faults(timed.existing)]
        except CannotRetime as reason:
            own = timing._replace(intergreens=())
            phase = next(n for n, given in enumerate(timing.intergreens) if given != timed.plan.intergreen(own, n))
            row = self._rows[phase]
            raise row.error(f"signal {timed.id}: {reason}.") from None
        if faults:
            raise self._first.error(f"the audit refuses the timing of signal {timed.id}: {'; '.join(faults)}.")
        wait = timed.longest_red(timing)
        is_excused = not timed.plan.is_coordinated or wait <= timed.longest_red(timed.existing)
        if limit and wait > limit and (timed.limits.protocol.max_red_binds or not is_excused):
            raise self._first.error(
                f"signal {timed.id} would keep a light red for {wait:g} s, over the limit of {limit:g} s. "
                "Shorten its cycle, or raise --max-red."
            )
