"""A plan against the agency's rules: what the existing one breaks, and which signals the new one leaves behind."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from g2ptool.model.clock import round_up
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.problem import Problem
from g2ptool.timing.breaches import Breach, breaches_of
from g2ptool.timing.sheets.programs import Pattern


def are_in_step(cycle: float, other: float) -> bool:
    return cycle in (other, other / 2, other * 2)


def broken_rules(problem: Problem, plan: Pattern) -> Iterator[dict[str, Any]]:
    """As ``summary.json`` holds them. ``existing`` or ``new`` is None where that plan keeps the rule."""
    existing = _by_signal(problem, {signal: timed.existing for signal, timed in plan.timed_signals.items()})
    new = _by_signal(problem, {signal: plan.timing(signal) for signal in plan.timed_signals})
    for signal in plan.timed_signals:
        before, after = ({(each.rule, each.phase): each for each in own[signal]} for own in (existing, new))
        for (rule, phase), breach in (after | before).items():
            yield {
                "signal": signal,
                "phase": phase,
                "rule": rule,
                "needs": breach.needs,
                "existing": before[rule, phase].has if (rule, phase) in before else None,
                "new": after[rule, phase].has if (rule, phase) in after else None,
            }


def _by_signal(problem: Problem, timings: Mapping[str, Timing]) -> dict[str, list[Breach]]:
    found: dict[str, list[Breach]] = {}
    zones: dict[str, dict[str, float]] = defaultdict(dict)
    every_cycle = {problem.timed_signals[signal].cycle(timing) for signal, timing in timings.items()}
    for signal, timing in timings.items():
        timed = problem.timed_signals[signal]
        found[signal], cycle = list(breaches_of(timed, timing)), timed.cycle(timing)
        if not timed.plan.is_coordinated:
            continue
        if 2 * cycle not in every_cycle and cycle != round_up(cycle, to=problem.cycle_step):
            found[signal].append(Breach("cycle-step", None, cycle, problem.cycle_step))
        splits = (timed.plan.split(timing, phase) for phase in range(len(timed.numbers)))
        if split := next((each for each in splits if each != round_up(each, to=problem.unit)), None):
            found[signal].append(Breach("whole-seconds", None, split, None))
        if timed.rules.zone:
            zones[timed.rules.zone.casefold()][signal] = cycle
    for cycles in zones.values():
        ((usual, _),) = Counter(sorted(cycles.values(), reverse=True)).most_common(1)
        for signal in (each for each in cycles if not are_in_step(cycles[each], usual)):
            found[signal].append(Breach("zone", None, cycles[signal], usual))
    return found


def cycles_given_up(plan: Pattern) -> set[float]:
    """The old cycles of the coordinated signals that are no longer in step with them."""
    retimed = ((plan.timed_signals[signal], plan.timing(signal)) for signal in plan.changed)
    cycles = ((timed.cycle(timed.existing), timed.cycle(new)) for timed, new in retimed if timed.plan.is_coordinated)
    return {old for old, new in cycles if not are_in_step(old, new)}


def left_on_an_old_cycle(plan: Pattern) -> dict[str, float]:
    """By id, with that cycle: the signals that keep their timing, and were in step with one that does not."""
    given_up, changed = cycles_given_up(plan), set(plan.changed)
    kept = (timed for signal, timed in plan.timed_signals.items() if signal not in changed)
    cycles = {timed.id: timed.cycle(timed.existing) for timed in kept if timed.plan.is_coordinated}
    return {signal: cycle for signal, cycle in cycles.items() if any(are_in_step(cycle, old) for old in given_up)}
