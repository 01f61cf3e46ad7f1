"""Turning counts as targets on the junctions that they were matched to."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from g2ptool.building.matching import Wanted
from g2ptool.building.places import Fit
from g2ptool.building.streets import Crosswalk, Streets, Way
from g2ptool.building.targets import Target
from g2ptool.converters.report import Conversion
from g2ptool.formats.counts.streams import Bins, JunctionCounts
from g2ptool.formats.counts.words import KIND_OF_CLASS, PEOPLE
from g2ptool.model.volumes import BIN, HOUR, TURN_ANGLES, Turn, approach_heading


def wanted_by(junction: JunctionCounts) -> Wanted:
    motor = {stream: bins for stream, bins in junction.streams.items() if stream.vehicles in KIND_OF_CLASS}
    totals: dict[str, float] = defaultdict(float)
    for stream, bins in motor.items():
        totals[stream.approach] += sum(count for count in bins.values() if count > 0)
    # A few vehicles against a one-way street are no reason to doubt the junction.
    used = [approach for approach, total in totals.items() if total > 0.002 * sum(totals.values())]
    return Wanted(junction.name, list(totals), used, junction.id, junction.place, junction.streets)


class CountedJunction:
    """One junction's counts in the chosen period, which begins at the moment ``start``."""

    def __init__(self, counts: JunctionCounts, fit: Fit, streets: Streets, *, start: int, bins: int) -> None:
        self._counts, self._fit, self._streets, self._start, self._bins = counts, fit, streets, start, bins
        self._by_movement: dict[tuple[str, Turn], list[tuple[str, list[float]]]] = defaultdict(list)
        for stream, own in counts.streams.items():
            self._by_movement[stream.approach, stream.turn].append((stream.vehicles, self._rates(own)))

    def _rates(self, counts: Bins) -> list[float]:
        """An hour, in each bin of the scenario. NaN is not measured."""
        seconds = self._counts.seconds
        step = math.gcd(seconds, BIN)
        rates = [
            counts.get(self._start + time - time % seconds, math.nan) * HOUR / seconds
            for time in range(0, self._bins * BIN, step)
        ]
        return [fmean(rates[place : place + BIN // step]) for place in range(0, len(rates), BIN // step)]

    def targets(self, account: Conversion) -> list[Target]:
        counted: dict[str, dict[Turn, Target]] = defaultdict(dict)
        for (approach, turn), classes in self._by_movement.items():
            motor = [(KIND_OF_CLASS[name], rates) for name, rates in classes if name in KIND_OF_CLASS]
            if turn in TURN_ANGLES and motor:
                counted[approach][turn] = self._target(approach, turn, motor)
            elif turn == "any" and motor:
                account.note("dropped", "counts", "they do not say where the traffic turns", example=self._counts.name)
            if turn != "crossing" and any(name == "bicycle" and _mean(rates) for name, rates in classes):
                account.note("dropped", "counts of bicycles", "only motor vehicles and people are simulated")
        for approach, own in counted.items():
            if approach in self._fit.entries:
                needed = [turn for turn, target in own.items() if target.hourly]
                for turn, way in self._fit.ways_for(approach, own, needed=needed).items():
                    own[turn].way = way
        found = [each for own in counted.values() for each in own.values() if each.way or each.hourly]
        return [*found, *self._uncounted([each.way for each in found if each.way])]

    def _target(self, approach: str, turn: Turn, classes: Sequence[tuple[str, list[float]]]) -> Target:
        target = self._without_count(approach, turn, ())
        if measured := [(kind, rates, mean) for kind, rates in classes if (mean := _mean(rates)) is not None]:
            filled = [[mean if math.isnan(rate) else rate for rate in rates] for _, rates, mean in measured]
            target.rates = [sum(each) for each in zip(*filled, strict=True)]
            for kind, _, mean in measured:
                target.shares[kind] = target.shares.get(kind, 0.0) + mean / (target.hourly or 1)
            if any(math.isnan(rate) for _, rates, _ in measured for rate in rates):
                target.mark("missing", "Some bins were not measured, and have the mean of the others.")
        return target

    def _without_count(self, approach: str, turn: Turn, way: Way) -> Target:
        junction, name = self._fit.place.id, self._counts.name
        return Target(junction=junction, name=name, approach=approach, turn=turn, way=way, rates=None)

    def _uncounted(self, counted: Sequence[Way]) -> Iterator[Target]:
        place, labels = self._fit.place, {edge: label for label, edge in self._fit.entries.items()}
        passed = {edge for way in counted for edge in way[1:]}
        for entry in (each for each in place.entries if each not in passed):
            for way in (each for each in place.ways[entry].values() if each not in counted):
                angle = self._streets.turn(way[0], way[-1])
                if abs(angle) < 150:
                    turn: Turn = "through" if abs(angle) < 45 else "left" if angle < 0 else "right"
                    yield self._without_count(labels.get(entry) or approach_heading(place.headings[entry]), turn, way)

    def people(self, account: Conversion) -> Iterator[tuple[Crosswalk, float]]:
        """An hour. Those counted with an approach cross its leg."""
        for (approach, turn), classes in self._by_movement.items():
            if turn == "crossing" and (hourly := sum(_mean(rates) or 0 for name, rates in classes if name in PEOPLE)):
                entry = self._fit.entries.get(approach)
                if crosswalk := next((each for each in self._streets.crosswalks if entry in each.crossed), None):
                    yield crosswalk, hourly
                else:
                    example = f"{approach} at {self._counts.name}"
                    account.note("dropped", "counts of people", "their leg has no crossing", example=example)


def _mean(rates: Sequence[float]) -> float | None:
    measured = [rate for rate in rates if not math.isnan(rate)]
    return fmean(measured) if measured else None
