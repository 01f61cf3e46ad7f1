"""Why an alternative loses at a signal. Each cause is a pattern in the measures, set against the baseline's."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

from g2ptool.study.corridors import crossings_of
from g2ptool.study.summary import Figures

Kind = Literal["spillback", "starved", "changes", "platoons", "unknown"]

LIKELY_LOSS, LIKELY_SHARE = 2.0, 0.1  # s, and of the delay: a loss that counts where the seeds cannot tell
LARGE_LOSS = 30.0  # s, at one movement
FROM_A_SIGNAL = 0.5  # of an approach's traffic
MORE_SPILLBACK = 0.03  # of the time; it must also double
STARVED_TRAFFIC, STARVED_LOSS, STARVED_DELAY = 0.3, 0.5, 1.5  # its most traffic, least share of the loss, and factor
MORE_CHANGING = 0.04  # of the time
FEWER_ON_GREEN, PLATOONS_LOSS = 0.1, 1 / 3  # of the arrivals; their least share of the loss


class Cause(NamedTuple):
    kind: Kind
    place: int
    """Where it shows, among the study's places."""
    before: float
    after: float
    """Shares of the time for spillback and changes, and of the arrivals for platoons. Otherwise seconds of delay."""


class Loss(NamedTuple):
    junction: int
    """Among the study's places."""
    is_clear: bool
    seconds: float
    """That all its vehicles lose together."""
    causes: list[Cause]
    """The likeliest first."""


def losses_of(figures: Figures, name: str) -> list[Loss]:
    """At each signal where that alternative has more delay than the baseline, the largest first."""
    overall = figures.overall[name, figures.main_scale]["metrics"]["delay"]["difference"]
    if not overall:
        return []
    comparison, losses = _Comparison(figures, name), []
    for index, place in enumerate(figures.places):
        before, after = comparison.before[index], comparison.after[index]
        if place.level == "junction" and place.control == "signal" and before["delay"] and after["delay_change"]:
            is_likely = overall["mean"] > 0 and after["delay_change"] >= max(
                LIKELY_LOSS, LIKELY_SHARE * before["delay"]
            )
            if after["worse"] or is_likely or (overall["mean"] > 0 and comparison.has_a_large_loser(index)):
                losses.append(Loss(index, after["worse"], comparison.loss_at(index), comparison.causes_at(index)))
    return sorted(losses, key=lambda loss: -loss.seconds)


class _Comparison:
    def __init__(self, figures: Figures, name: str) -> None:
        self._figures, self._places = figures, figures.places
        self.before, self.after = figures.by_place[figures.baseline], figures.by_place[name]
        self._parts: dict[int, list[int]] = defaultdict(list)  # a junction's approaches, and an approach's movements
        latest: dict[str, int] = {}
        for index in figures.index_in[figures.baseline]:
            level = figures.places[index].level
            latest[level] = index
            if whole := {"approach": "junction", "movement": "approach"}.get(level):
                self._parts[latest[whole]].append(index)

    @cached_property
    def _feeder(self) -> dict[int, int]:
        """By approach: the signal from which most of its traffic comes, if there is one."""
        figures = self._figures
        crossings = crossings_of(
            next(iter(figures.records(figures.baseline).values())), figures.sites[figures.baseline]
        )
        crossings = crossings.at([index for index, place in enumerate(self._places) if place.control == "signal"])
        approach_of = {part: whole for whole, parts in self._parts.items() for part in parts}
        sources: dict[int, Counter[int]] = defaultdict(Counter)
        for (earlier, later), vehicles in crossings.chains(crossings.place, 2).items():
            if earlier in approach_of and later in approach_of:
                sources[approach_of[later]][approach_of[approach_of[earlier]]] += vehicles
        return {
            approach: own.most_common(1)[0][0]
            for approach, own in sources.items()
            if own.total() >= FROM_A_SIGNAL * (self.before[approach]["count"] or 0)
        }

    def loss_at(self, place: int) -> float:
        vehicles = max(self.before[place]["count"] or 0, self.after[place]["count"] or 0)
        return max(self.after[place]["delay_change"] or 0, 0) * vehicles

    def _movements_at(self, junction: int) -> list[int]:
        return [each for approach in self._parts[junction] for each in self._parts[approach]]

    def has_a_large_loser(self, junction: int) -> bool:
        """Whether its mean rises at all, and hides a movement that clearly loses much."""
        losing = (self.after[each] for each in self._movements_at(junction))
        is_large = any(row["worse"] and row["delay_change"] >= LARGE_LOSS for row in losing)
        return is_large and self.after[junction]["delay_change"] > 0

    def causes_at(self, junction: int) -> list[Cause]:
        movements = self._movements_at(junction)
        whole_loss = sum(map(self.loss_at, movements)) or 1.0
        starved = list(self._starved(junction, movements, whole_loss=whole_loss))
        causes = [
            *self._spillback(junction),
            *(starved or self._changes(junction)),
            *self._platoons(junction, whole_loss=whole_loss),
        ]
        worst = max(movements, key=self.loss_at, default=junction)
        return causes or [self._cause("unknown", worst if self.loss_at(worst) else junction, "delay")]

    def _cause(self, kind: Kind, place: int, measure: str) -> Cause:
        return Cause(kind, place, self.before[place][measure], self.after[place][measure])

    def _rise(self, place: int, measure: str) -> float:
        before, after = self.before[place][measure], self.after[place][measure]
        return 0.0 if before is None or after is None else after - before

    def _spillback(self, junction: int) -> Iterator[Cause]:
        """A queue that fills the road from or to another signal. One at the edge of the network blocks nobody."""
        links = (each for each, feeder in self._feeder.items() if feeder == junction or each in self._parts[junction])
        shares = (Cause("spillback", each, *map(_share_full, (self.before[each], self.after[each]))) for each in links)
        grown = [each for each in shares if each.after >= max(2 * each.before, each.before + MORE_SPILLBACK)]
        if grown:
            yield max(grown, key=lambda each: each.after - each.before)

    def _starved(self, junction: int, movements: list[int], *, whole_loss: float) -> Iterator[Cause]:
        """One or two light movements that have most of the loss."""
        most_traffic = STARVED_TRAFFIC * (self.before[junction]["count"] or 0)
        starved = [
            each
            for each in movements
            if self.loss_at(each)
            and (self.before[each]["count"] or 0) <= most_traffic
            and self.after[each]["delay"]
            >= STARVED_DELAY * max(self.before[each]["delay"], self.after[junction]["delay"])
        ]
        worst = sorted(starved, key=self.loss_at)[-2:]
        if sum(map(self.loss_at, worst)) >= STARVED_LOSS * whole_loss:
            yield self._cause("starved", worst[-1], "delay")

    def _changes(self, junction: int) -> Iterator[Cause]:
        if self._rise(junction, "changing") >= MORE_CHANGING:
            yield self._cause("changes", junction, "changing")

    def _platoons(self, junction: int, *, whole_loss: float) -> Iterator[Cause]:
        fed = (each for each in self._parts[junction] if each in self._feeder)
        broken = [each for each in fed if -self._rise(each, "arrivals_on_green") >= FEWER_ON_GREEN]
        if sum(map(self.loss_at, broken)) >= PLATOONS_LOSS * whole_loss:
            yield self._cause("platoons", max(broken, key=self.loss_at), "arrivals_on_green")


def _share_full(row: Mapping[str, Any]) -> float:
    """Of the measured time, which is the count over the volume."""
    return (row["spillback"] or 0) * row["volume"] / (3600 * row["count"]) if row["count"] and row["volume"] else 0.0
