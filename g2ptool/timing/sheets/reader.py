"""From a ``timing.csv`` to timings that are safe. It is laid over the network's own plans, which give the lights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.tables import words_of
from g2ptool.limits import LONGEST_CYCLE
from g2ptool.model.clock import DAY
from g2ptool.model.plans.plan import Kind
from g2ptool.timing.phasing.base import SAME_TIME, Added, NoPhasing, Order, Phasing, Timing
from g2ptool.timing.sheets.cells import SheetRow, read_rows
from g2ptool.timing.sheets.programs import PeriodPlan, overlapping
from g2ptool.timing.sheets.writer import FORMAT_VERSION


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
                raise row.error(f"the period {name!r} has other hours than in row {rows[0].line}. Make them equal.")
        hours[name] = start, end + DAY * (end <= start)
    for first, second in overlapping(hours):
        raise periods[second][0].error(f"the period {second!r} starts before {first!r} has ended. Change the hours.")
    return hours


def period_plan(rows: Sequence[SheetRow], phasings: Mapping[str, Phasing], reasons: Mapping[str, str]) -> PeriodPlan:
    """``reasons`` say why the network's other signals have no phasing."""
    at_signal, ids = defaultdict(list), {*phasings, *reasons}
    for row in rows:
        if (signal := row.signal(ids)) in reasons:
            raise row.error(f"signal {signal} cannot be timed by a sheet: {reasons[signal]}. Remove its rows.")
        at_signal[signal].append(row)
    timings = {signal: _SignalRows(own, phasings[signal]).timing() for signal, own in at_signal.items()}
    return PeriodPlan(phasings=phasings, timings=timings)


def _differs(given: float | None, actual: float | None) -> bool:
    return given is not None and abs(given - (actual or 0.0)) > SAME_TIME


class _SignalRows:
    """One signal's rows in one period. An empty cell keeps what the network's own plan has."""

    def __init__(self, rows: Sequence[SheetRow], phasing: Phasing) -> None:
        self._phasing, self._first = phasing, rows[0]
        numbers = [phase.number for phase in phasing.phases]
        by_number: dict[float | None, SheetRow] = {}
        for row in rows:
            if (number := row.number("phase")) not in numbers:
                listed = ", ".join(map(str, numbers))
                raise row.error(f"signal {phasing.id} has no phase {row.text('phase')!r}. Its phases are {listed}.")
            if by_number.setdefault(number, row) is not row:
                raise row.error(f"row {by_number[number].line} has this phase of signal {phasing.id} too. Keep one.")
        for number in (each for each in numbers if each not in by_number):
            raise rows[0].error(f"signal {phasing.id} has no row for its phase {number}. A phase cannot be dropped.")
        self._rows = [by_number[number] for number in numbers]

    def timing(self) -> Timing:
        phasing = self._phasing
        timing = phasing.existing._replace(order=self._order())
        added = tuple(self._added(timing, phase) for phase in range(len(self._rows)))
        timing = timing._replace(added=added)
        greens = tuple(self._green(timing, phase) for phase in range(len(self._rows)))
        if phasing.old_plan.kind == Kind.FIXED:  # its minimum greens are only for that check
            added = tuple(each._replace(min_green=0.0) for each in added)
        timing = timing._replace(greens=greens, added=added if any(map(any, added)) else ())
        self._check_cycle(timing)
        timing = timing._replace(offset=self._offset(timing))
        if timing != phasing.existing:
            self._check_barriers(timing)
            self._audit(timing)
        return timing

    def _order(self) -> Order:
        own = self._phasing.existing.order

        def in_sheets_order(ring: tuple[int, ...]) -> tuple[int, ...]:
            positions = {phase: self._rows[phase].number("position") or place for place, phase in enumerate(ring, 1)}
            if len(set(positions.values())) < len(ring):
                raise self._rows[ring[0]].error("two phases of its ring have the same position. Change one.")
            run = sorted(ring, key=positions.__getitem__)
            first = 0 if self._phasing.has_rings else run.index(0)  # a cycle of stages may be told from any
            return (*run[first:], *run[:first])

        order = tuple(tuple(map(in_sheets_order, side)) for side in own)
        if order != own and order not in self._phasing.orders:
            raise self._first.error(
                f"signal {self._phasing.id} cannot run its phases in that order. Only a protected turn may lead or "
                "lag, and only where that is safe. Put the positions back."
            )
        return order

    def _added(self, timing: Timing, phase: int) -> Added:
        row, intergreen = self._rows[phase], self._phasing.intergreen(timing, phase)
        for column, time in {"other": intergreen.other, **self._phasing.pedestrian_times(phase)}.items():
            if _differs(row.number(column), time):
                raise row.error(f"{column} is {time or 0:g} s by the network's plan, and a sheet cannot change it.")
        least = self._phasing.phases[phase].min_green, intergreen.yellow, intergreen.all_red
        added = []
        for column, shortest in zip(Added._fields, least, strict=True):
            given = row.number(column)
            if given is not None and given < shortest - SAME_TIME:
                hint = " Or give the --min-green that the sheet was made with." * (column == "min_green")
                if column != "min_green" and timing.order != self._phasing.existing.order:
                    hint = " The new order of phases needs that. Enter it, and mend the split and the cycle."
                raise row.error(
                    f"{column} is {given:g} s, but may not be shorter than the plan's {shortest:g} s.{hint}"
                )
            added.append(round(given - shortest, 3) if given is not None and _differs(given, shortest) else 0.0)
        return Added(*added)

    def _green(self, timing: Timing, phase: int) -> float:
        row, lost = self._rows[phase], self._phasing.intergreen(timing, phase).length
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
        least = self._phasing.phases[phase].min_green + timing.added_to(phase).min_green
        if green < least - 1e-6:
            raise row.error(f"the green of {green:g} s is under the minimum green of {least:g} s. Lengthen it.")
        return round(green, 3) if _differs(green, timing.greens[phase]) else timing.greens[phase]

    def _of_the_signal(self, column: str) -> tuple[SheetRow, float] | None:
        """A value that any of its rows may give."""
        given = [(row, value) for row in self._rows if (value := row.number(column)) is not None]
        for row, value in given:
            if _differs(value, given[0][1]):
                other = f"{given[0][1]:g} s in row {given[0][0].line}"
                raise row.error(f"{column} is {value:g} s here, but {other}. A signal has one; make them equal.")
        if given and not self._phasing.is_coordinated:
            raise given[0][0].error(f"signal {self._phasing.id} runs free, so it has no {column}. Leave that empty.")
        return given[0] if given else None

    def _check_cycle(self, timing: Timing) -> None:
        cycle, given = self._phasing.cycle(timing), self._of_the_signal("cycle")
        if given and _differs(given[1], cycle):
            raise given[0].error(
                f"cycle is {given[1]:g} s, but the splits of signal {self._phasing.id} add up to {cycle:g} s. "
                "Correct them, or the cycle."
            )
        if cycle > max(LONGEST_CYCLE, self._phasing.cycle(self._phasing.existing)):
            raise self._first.error(f"the cycle of {cycle:g} s is beyond the limit of {LONGEST_CYCLE:,} s.")

    def _offset(self, timing: Timing) -> float:
        reference = self._phasing.reference
        for row in (each for each in self._rows if each.number("offset") is not None):
            if words_of(row.text("offset_to")) not in ([], words_of(reference)):
                raise row.error(f"offset_to must stay {reference!r}. Work the offset out for that point.")
        given, own = self._of_the_signal("offset"), self._phasing.existing.offset
        return round(given[1] % self._phasing.cycle(timing), 3) if given and _differs(given[1], own) else own

    def _check_barriers(self, timing: Timing) -> None:
        for side, lengths in zip(timing.order, self._phasing.ring_lengths(timing), strict=True):
            if self._phasing.is_coordinated and max(lengths) - min(lengths) > 1e-3:
                raise self._rows[side[0][0]].error(
                    f"the rings of signal {self._phasing.id} reach a barrier after {min(lengths):g} and "
                    f"{max(lengths):g} s. They must cross it together, so make their splits add up alike."
                )

    def _audit(self, timing: Timing) -> None:
        """What the network's own plan does wrong already is not the sheet's doing."""
        phasing, limit = self._phasing, self._phasing.max_red
        try:
            faults = [fault for fault in phasing.faults(timing) if fault not in phasing.faults(phasing.existing)]
        except NoPhasing as reason:
            row = next(
                row for row, added in zip(self._rows, timing.added, strict=True) if added.yellow or added.all_red
            )
            raise row.error(f"signal {phasing.id}: {reason}.") from None
        if faults:
            raise self._first.error(f"the audit refuses the timing of signal {phasing.id}: {'; '.join(faults)}.")
        wait = phasing.longest_red(timing)
        is_excused = not phasing.is_coordinated or wait <= phasing.longest_red(phasing.existing)
        if limit and wait > limit and (phasing.limits.protocol.max_red_binds or not is_excused):
            raise self._first.error(
                f"signal {phasing.id} would keep a light red for {wait:g} s, over the limit of {limit:g} s. "
                "Shorten its cycle, or raise --max-red."
            )
