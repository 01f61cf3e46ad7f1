"""From a junction's columns of counts to its streams by class. Tables that total others are not counted twice."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from g2ptool.errors import InputError
from g2ptool.formats.counts.headers import Column
from g2ptool.formats.counts.streams import Bins, JunctionCounts, Remarks, Stream
from g2ptool.formats.counts.words import ALL, KIND_OF_CLASS, PEOPLE, Classes
from g2ptool.model.volumes import Turn

_IN_ORDER = ("car", "truck", *KIND_OF_CLASS, "bicycle", *PEOPLE)
_ROUNDING = 0.5  # vehicles
_LEAST_TOTAL = 0.9  # of its parts. A table with less is no total with a slip in it, but something else


class Merger:
    """``origins`` say where each column was read."""

    def __init__(
        self, junction: JunctionCounts, cells: dict[Column, Bins], origins: Mapping[Column, str], remarks: Remarks
    ) -> None:
        self._junction, self._cells, self._origins, self._remarks = junction, dict(cells), origins, remarks

    def merge(self) -> None:
        for approach in dict.fromkeys(column.approach for column in self._cells):
            self._drop_totals_with_other_turns(approach)
        movements: dict[tuple[str, Turn | None], list[Column]] = defaultdict(list)
        for column in self._cells:
            movements[column.approach, column.turn].append(column)
        self._check_totals_cover_their_parts(movements.values())
        for column in self._cells:
            self._add(column, movements[column.approach, column.turn])

    def _note(self, note: str) -> None:
        self._remarks.note(f"{self._junction.name}: {note}")

    def _sums(self, columns: Iterable[Column]) -> Bins:
        sums: Bins = defaultdict(float)
        for column in columns:
            for start, count in self._cells[column].items():
                if not math.isnan(count):
                    sums[start] += count
        return sums

    def _drop_totals_with_other_turns(self, approach: str) -> None:
        """A table of totals may name the turns differently, or have none. Then the approach's sums must agree."""
        on_road = [each for each in self._cells if each.approach == approach and each.turn != "crossing"]
        for classes, has_turns in dict.fromkeys((each.classes, each.turn != "any") for each in on_road):
            own = [each for each in on_road if each.classes == classes and (each.turn != "any") == has_turns]
            others = [each for each in on_road if each not in own and each in self._cells]
            parts = [each for each in others if each.classes == classes and not has_turns] or _parts_of(own[0], others)
            own_turns, their_turns = ({each.turn for each in columns} for columns in (own, parts))
            totals, of_parts = self._sums(own), self._sums(parts)
            shared = totals.keys() & of_parts.keys()
            if own_turns <= their_turns or not shared:
                continue
            bicycles = self._sums(each for each in others if each.classes == {"bicycle"})
            excess = ((totals[start] - of_parts[start], bicycles[start]) for start in shared)
            if all(min(abs(more), abs(more - cycling)) <= _ROUNDING for more, cycling in excess):
                self._note("a table that totals other classes was left out.")
                for column in own:
                    self._cells[column] = {start: n for start, n in self._cells[column].items() if start not in shared}
            elif len(own_turns) == len(their_turns) or {"any"} in (own_turns, their_turns):
                raise InputError(
                    f"{self._origins[own[0]]}: its {approach} counts seem to include those of "
                    f"{self._origins[parts[0]]}, but have other turns and do not add up. Give both the same headers."
                )

    def _check_totals_cover_their_parts(self, movements: Iterable[Sequence[Column]]) -> None:
        """A table whose class is not understood is taken for all classes, and so for a total."""
        stated: dict[str, float] = defaultdict(float)
        added: dict[str, float] = defaultdict(float)
        for columns in movements:
            for column in (each for each in columns if each.turn != "crossing"):
                totals, of_parts = self._sums([column]), self._sums(_parts_of(column, columns))
                for start in totals.keys() & of_parts.keys():
                    stated[self._origins[column]] += totals[start]
                    added[self._origins[column]] += of_parts[start]
        for origin, total in stated.items():
            if total < _LEAST_TOTAL * added[origin]:
                raise InputError(
                    f"{origin}: a table has {total:,.0f} vehicles, so it is no total of the {added[origin]:,.0f} in "
                    "other classes. Give it its class as a title, or name that, as in --class TITLE=truck."
                )

    def _add(self, column: Column, same_movement: Sequence[Column]) -> None:
        """One that totals others adds only what those leave."""
        assert column.turn
        parts = _parts_of(column, same_movement)
        own_stream = Stream(column.approach, column.turn, _class_of(column.classes, column.turn))
        if self._cells[column] and not parts and own_stream not in self._junction.streams:
            self._junction.streams[own_stream] = dict(self._cells[column])
            return
        bicycles = [self._cells[each] for each in same_movement if each.classes == {"bicycle"}]
        covered = frozenset().union(*(each.classes for each in parts))
        rest = (frozenset({"car"}) if column.classes == ALL else column.classes) - covered
        for start, count in self._cells[column].items():
            of_parts = _measured(self._cells[part].get(start, math.nan) for part in parts)
            if not of_parts:
                vehicles = own_stream.vehicles
            elif rest and column.turn != "crossing":
                count, vehicles = max(count - sum(of_parts), 0.0), _class_of(rest, column.turn)
                self._note(f"the class {vehicles} is the total less the other classes.")
            else:
                self._note("a table that totals other classes was left out.")
                if column.turn != "crossing":
                    cycling = sum(each.get(start, 0.0) for each in bicycles)
                    self._check_total(excess=count - sum(of_parts), bicycles=cycling)
                continue
            stream = self._junction.streams.setdefault(Stream(column.approach, column.turn, vehicles), {})
            added = _measured((stream.get(start, math.nan), count))
            stream[start] = sum(added) if added else math.nan

    def _check_total(self, *, excess: float, bicycles: float) -> None:
        """``excess`` is what a total has beyond its motor classes. It may include the bicycles."""
        if abs(excess) > _ROUNDING and excess != bicycles:
            self._remarks.warn(
                f"{self._junction.name}: a table that was left out as a total differs from the sum of its motor "
                "classes. If it holds a class of its own, give it that title."
            )


def _measured(counts: Iterable[float]) -> list[float]:
    return [count for count in counts if not math.isnan(count)]


def _parts_of(total: Column, same_movement: Sequence[Column]) -> list[Column]:
    """The columns that it includes, less those that another of them includes."""
    if total.classes == ALL:
        included = [each for each in same_movement if each.classes != ALL]
    else:
        included = [each for each in same_movement if each.classes < total.classes]
    largest = [each for each in included if not any(each.classes < other.classes for other in included)]
    return [each for each in largest if total.turn == "crossing" or each.classes & set(KIND_OF_CLASS)]


def _class_of(classes: Classes, turn: Turn) -> str:
    """A sheet of people and bicycles has the first under its crossings, and the second under its turns."""
    if turn == "crossing":
        return next((each for each in (*PEOPLE, "bicycle") if each in classes), "pedestrian")
    return "all" if {"car", "truck"} <= classes else min(classes, key=_IN_ORDER.index)
