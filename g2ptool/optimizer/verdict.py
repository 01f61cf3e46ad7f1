"""Whether a period's candidate has proved better than the existing plan, and that in words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from g2ptool.measures.statistics import CONFIDENCE
from g2ptool.optimizer.problem import MORE_DEMAND, Objective
from g2ptool.optimizer.search import Timings
from g2ptool.optimizer.trial_runs import TrialRuns
from g2ptool.study.finding import certainty
from g2ptool.study.summary import Figures, compared
from g2ptool.study.whole import WholeStudy, journeys_of

EXISTING, NEW = "Existing plan", "New plan"
SHUFFLE = 120.0  # s; a cycle or two
SHUFFLED_SEEDS = 4
AIMS: dict[Objective, tuple[str, str, int]] = {  # its words, its unit, and its decimals
    "delay": ("average delay", "s per vehicle", 1),
    "stops": ("stops", "per vehicle", 2),
    "person-delay": ("person delay", "s per person", 1),
    "progression": ("corridor travel time", "s for all directions added up", 1),
}

Comparison = dict[str, Any]
"""``existing`` and ``new`` are means over the seeds, and ``difference`` is paired."""


def comparison_of(
    existing: Mapping[int, float | None], new: Mapping[int, float | None], *, confidence: float = CONFIDENCE
) -> Comparison:
    found = compared(new, existing, confidence=confidence)
    return {"existing": compared(existing, None)["mean"], "new": found["mean"], "difference": found["difference"]}


def _is(verdict: str, comparison: Comparison) -> bool:
    return bool(comparison["difference"]) and comparison["difference"]["verdict"] == verdict


def with_shuffled_departures(runner: TrialRuns, candidate: Timings, *, seeds: int) -> Comparison:
    """In the search's own cost. A plan can fit the very seconds at which vehicles leave, as on a street it cannot."""
    own = range(1, min(seeds, SHUFFLED_SEEDS) + 1)
    if not own:
        return comparison_of({}, {})
    records = runner.try_out([(timings, seed) for timings in ({}, candidate) for seed in own], shuffle=SHUFFLE)
    costs = [record["reported_cost"] / max(record["vehicles"], 1) for record in records]
    return comparison_of(dict(zip(own, costs, strict=False)), dict(zip(own, costs[len(own) :], strict=True)))


@dataclass(frozen=True, kw_only=True)
class Verdict:
    subject: str = "new plan"
    """What a sentence calls the candidate."""
    objective: Objective
    as_given: Comparison
    with_more_demand: Comparison
    gains_with_more_demand: bool
    """At the usual confidence, whichever look this is. It only tells that more seeds would hardly show a loss."""
    shuffled: Comparison
    gridlocked: tuple[int, int]
    """Runs at the given demand: under the existing plan, and under the new."""
    jammed: Comparison
    """Vehicles that were teleported out of a jam. Their wait is in no count of stops, and on no corridor."""
    failed: int

    @property
    def objection(self) -> str | None:
        """Why the existing plan is kept, if it is."""
        aim = AIMS[self.objective][0]
        objections = {
            f"{self.failed} of the proof's runs failed": self.failed > 0,
            f"the {self.subject} ends in gridlock more often": self.gridlocked[1] > self.gridlocked[0],
            f"the {self.subject} leaves clearly more vehicles in jams": _is("higher", self.jammed),
            f"the {self.subject} is clearly worse in {aim}": _is("higher", self.as_given),
            f"the {self.subject} is not clearly better in {aim}": not _is("lower", self.as_given),
            f"the {self.subject} is clearly worse at {MORE_DEMAND - 1:.0%} more demand": _is(
                "higher", self.with_more_demand
            ),
            f"the {self.subject} is clearly worse once departure times are shuffled": _is("higher", self.shuffled),
        }
        return next((text for text, holds in objections.items() if holds), None)

    @property
    def is_settled(self) -> bool:
        """Whether more seeds could hardly change it. A gain is only if it is clear in every test, and nothing jams."""
        if _is("higher", self.as_given) or _is("same", self.as_given):
            return True
        gains_in_all = _is("lower", self.as_given) and self.gains_with_more_demand and _is("lower", self.shuffled)
        return gains_in_all and not (self.objection or self.gridlocked[1] or self.jammed["new"])

    def sentences(self) -> Iterator[str]:
        """The first is the headline."""
        aim, unit, digits = AIMS[self.objective]

        def change(comparison: Comparison) -> str:
            return f"from {comparison['existing']:.{digits}f} to {comparison['new']:.{digits}f} {unit}"

        difference = self.as_given["difference"]
        if self.objection:
            yield f"Keep the existing plan: {self.objection}."
            if difference:
                yield f"Under the best {self.subject} that was found, {aim} would go {change(self.as_given)}."
        else:
            yield f"The {self.subject} cuts {aim} by {-difference['relative']:.0%}, {change(self.as_given)}."
        if difference:
            yield certainty(difference, digits=digits, unit=" s" if unit.startswith("s ") else "")
        if more := self.with_more_demand["difference"]:
            unclear = ", which these seeds cannot tell from no change" if more["verdict"] == "unclear" else ""
            yield f"At {MORE_DEMAND - 1:.0%} more demand, it goes {change(self.with_more_demand)}{unclear}."
        if (shuffled := self.shuffled["difference"]) and shuffled["relative"] is not None:
            what = aim if self.objective in ("delay", "person-delay") else f"weighted sum of delay and {aim}"
            unclear = ", which cannot be told from none" if shuffled["verdict"] == "unclear" else ""
            yield (
                f"With each departure put off by up to {SHUFFLE:g} s, so that no plan can fit the scenario's exact "
                f"times, the change in {what} is {shuffled['relative']:+z.0%} on {shuffled['seeds']} seeds{unclear}."
            )


def verdict_of(
    study: WholeStudy, figures: Figures, objective: Objective, *, shuffled: Comparison, of: str = "new plan"
) -> Verdict:
    _, candidate = figures.controllers

    def by_seed(name: str, scale: float) -> dict[int, float | None]:
        records = figures.records(name, scale)
        if objective != "progression":
            measure = figures.metrics[objective.replace("-", "_")]
            return {seed: measure(record) for seed, record in records.items()}
        directions = journeys_of(figures, name, study.directions[figures.period], scale=scale)
        whole = (seed for seed in records if directions and all(seed in each for each in directions))
        return {seed: sum(each[seed].travel_time for each in directions) for seed in whole}

    def jammed(name: str) -> dict[int, float | None]:
        return {seed: record["results"]["vehicles"]["jammed"] for seed, record in figures.records(name, 1.0).items()}

    existing, new = (len(figures.overall[name, 1.0]["gridlocked_seeds"]) for name in (EXISTING, candidate))
    with_more_demand = by_seed(EXISTING, MORE_DEMAND), by_seed(candidate, MORE_DEMAND)
    return Verdict(
        subject=of,
        objective=objective,
        as_given=comparison_of(by_seed(EXISTING, 1.0), by_seed(candidate, 1.0), confidence=figures.confidence),
        with_more_demand=comparison_of(*with_more_demand, confidence=figures.confidence),
        gains_with_more_demand=_is("lower", comparison_of(*with_more_demand)),
        shuffled=shuffled,
        gridlocked=(existing, new),
        jammed=comparison_of(jammed(EXISTING), jammed(candidate)),
        failed=sum("error" in run.record for run in figures.runs),
    )
