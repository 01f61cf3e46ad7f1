"""What the search and the proof have found for one period, and that in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from g2ptool.errors import named_signals
from g2ptool.optimizer.compliance import are_in_step, broken_rules, left_on_an_old_cycle
from g2ptool.optimizer.problem import LOCKED, Problem
from g2ptool.optimizer.verdict import Verdict
from g2ptool.timing.breaches import RULES
from g2ptool.timing.sheets.programs import Pattern


@dataclass(frozen=True, kw_only=True)
class Searched:
    problem: Problem
    candidate: Pattern
    runs: int
    has_stopped_gaining: bool
    verdict: Verdict

    @cached_property
    def plan(self) -> Pattern:
        """The one to install."""
        return replace(self.candidate, timings={}) if self.verdict.objection else self.candidate

    @cached_property
    def broken_rules(self) -> list[dict[str, Any]]:
        return list(broken_rules(self.problem, self.plan))

    def sentences(self) -> Iterator[str]:
        """The first is the headline."""
        yield from self.verdict.sentences() if self.candidate.changed else [self._nothing_found()]
        yield from self._what_changes()
        yield from self._what_stays()
        yield from self._rules_in_words()

    def warnings(self) -> Iterator[str]:
        by_cycle = defaultdict(list)
        for signal, cycle in left_on_an_old_cycle(self.plan).items():
            by_cycle[cycle].append(signal)
        for cycle, signals in by_cycle.items():
            yield f"Left on the old cycle of {cycle:g} s, which others give up: {self._named(signals, most=10)}."

    def _named(self, signals: Sequence[str], most: int = 5) -> str:
        return named_signals(signals, self.problem.scenario.network.signal_names, most)

    def _nothing_found(self) -> str:
        if not self.problem.free:
            return "Keep the existing plan: every signal that could be retimed is locked."
        headline = "Keep the existing plan: the search found no better one."
        if self.has_stopped_gaining:
            return f"{headline} It ended after {self.runs} runs, as it gained nothing."
        return f"{headline} A larger --budget may."

    def _what_changes(self) -> Iterator[str]:
        problem, changed = self.problem, self.plan.changed
        if changed:
            yield f"Signals retimed: {len(changed)} of {len(problem.scenario.network.signals)}."
        if scheduled := [signal for signal in changed if problem.timed_signals[signal].plan.schedule]:
            yield f"The new plan replaces all programs of the time-of-day schedule of {self._named(scheduled)}."
        for group in (each for each in problem.groups if set(each) & set(changed)):
            cycles = {signal: problem.timed_signals[signal].cycle(self.plan.timing(signal)) for signal in group}
            new = max(cycles[signal] for signal in group if signal not in problem.kept)
            if apart := [signal for signal, cycle in cycles.items() if not are_in_step(cycle, new)]:
                yield f"Not in step with the {new:g} s cycle of its group: {self._named(apart)}."

    def _what_stays(self) -> Iterator[str]:
        by_reason = defaultdict(list)
        for signal, reason in self.problem.kept.items():
            by_reason[reason].append(signal)
        for reason, signals in by_reason.items():
            remedy = " --unlock lifts the lock." if reason == LOCKED else ""
            yield f"Left as it is: {self._named(signals)}. Reason: {reason}.{remedy}"

    def _rules_in_words(self) -> Iterator[str]:
        for rule, words in RULES.items():
            own = [each for each in self.broken_rules if each["rule"] == rule]
            before, after = (
                list(dict.fromkeys(each["signal"] for each in own if each[plan] is not None))
                for plan in ("existing", "new")
            )
            if before:
                yield f"The existing plan has {words} at {self._named(before)}.{self._outcome(before, after)}"
            if added := [signal for signal in after if signal not in before]:
                yield f"The new plan has {words} at {self._named(added)}."

    def _outcome(self, before: Sequence[str], after: Sequence[str]) -> str:
        still = [signal for signal in before if signal in after]
        if not self.plan.changed:
            return ""
        if not still:
            return " The new plan mends that."
        return " So has the new one." if len(still) == len(before) else f" The new one has at {self._named(still)}."
