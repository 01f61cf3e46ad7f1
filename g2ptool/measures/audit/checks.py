"""The audit's checks before a run: of control's phases, of a program that we made, and of the user's own plan."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from g2ptool.measures.audit.observer import Audit, AuditLimits
from g2ptool.measures.audit.original import LONGEST_ALL_RED, LONGEST_YELLOW, CabinetProgram, Original, original_of
from g2ptool.measures.audit.standard import control_standard, program_standard
from g2ptool.model.lights import GREEN, TURN_ON_RED, Right, showing
from g2ptool.model.network import Network, Signal
from g2ptool.model.plans.steps import Step
from g2ptool.protocol import Protocol

FAILED_THE_AUDIT = "the audit refused"
"""How a signal's ``skip_reason`` starts if that is why it is left alone."""

_MILLISECOND = 0.001  # s


class Finding(NamedTuple):
    """Something doubtful in a user's own plan. It is no violation of ours."""

    signal: str
    rule: str
    lights: tuple[int, ...]
    text: str


def listed(lights: Collection[int]) -> str:
    return f"{'lights' if len(lights) > 1 else 'light'} {', '.join(map(str, sorted(lights)))}"


def _listed_pairs(pairs: Sequence[tuple[int, int]]) -> str:
    return "lights " + ", ".join(f"{light}+{foe}" for light, foe in pairs)


def with_checked_phases(network: Network) -> Network:
    """The network with every signal left alone that has a phase which its original program never shows."""

    def checked(index: int, signal: Signal) -> Signal:
        if signal.skip_reason:
            return signal
        original = original_of(network, index)
        for number, phase in enumerate(signal.phases):
            if pairs := original.never_shows(phase.state):
                reason = f"{FAILED_THE_AUDIT} phase {number}: its program never shows {_listed_pairs(pairs)} together"
                return signal._replace(skip_reason=reason)
        return signal

    return replace(network, signals=tuple(checked(*each) for each in enumerate(network.signals)))


def signals_cleared_too_briefly(network: Network, protocol: Protocol) -> dict[str, float]:
    """By id, the controlled signals whose plans need more than the protocol's ``clearance``, and those seconds."""
    if protocol.clearance is None or not protocol.keeps_to_plan:
        return {}
    needs = {}
    for index, signal in enumerate(network.signals):
        if not signal.skip_reason:
            standard = control_standard(original_of(network, index), protocol)
            with_lags = (each.seconds + standard.yellow[each.second] for each in standard.outlasts)
            needs[signal.id] = max([*standard.yellow.values(), *standard.intergreen.values(), *with_lags])
    return {name: seconds for name, seconds in needs.items() if seconds > protocol.clearance}


def faults_of_program(
    network: Network,
    signal: int,
    steps: Sequence[Step],
    *,
    protocol: Protocol,
    has_demand: Callable[[int, int], bool],
) -> list[str]:
    """What is wrong with a program that runs these steps in order, in words. It is played to the audit twice over.

    ``has_demand`` tells whether any vehicle goes from one road to another. It is asked only about those with no green.
    """
    original = original_of(network, signal)
    limits = AuditLimits(network, {signal: program_standard(original, protocol)})
    everyone = np.ones(len(network.movements), bool)
    broken: dict[str, set[int]] = {}
    at_shortest = [step.duration if step.shortest is None else step.shortest for step in steps]
    at_longest = [step.duration if step.longest is None else step.longest for step in steps]
    for durations in {tuple(at_shortest), tuple(at_longest)}:
        audit = Audit(limits, max_red={signal: protocol.max_red}, begin=0.0, step=_MILLISECOND)
        time = 0.0
        for step, duration in 2 * list(zip(steps, durations, strict=True)):
            audit.see_lights([(round(time / _MILLISECOND), signal, step.state)])
            audit.see_waiting(time, everyone)
            time += duration
        for violation in audit.examples:
            broken.setdefault(violation.rule, set()).add(violation.light)
    faults = [f"it breaks the rule {rule!r} at {listed(lights)}" for rule, lights in sorted(broken.items())]
    return faults + list(_unserved(network, signal, steps, original, has_demand))


def _unserved(
    network: Network, signal: int, steps: Sequence[Step], original: Original, has_demand: Callable[[int, int], bool]
) -> Iterator[str]:
    green = frozenset().union(*(showing(step.state, GREEN) for step in steps))
    plan = network.signals[signal].plan
    walks_on_call = isinstance(original, CabinetProgram)
    never_called = dict(original.heads.crossings) if walks_on_call and not plan.paths.has_people else {}
    if lost := original.ever_green - green - set(never_called):
        yield f"it never gives green to {listed(lost)}, as the plan does"
    may_go = green.union(*(showing(step.state, TURN_ON_RED) for step in steps))
    served: dict[tuple[int, int, bool], bool] = {}
    for movement in (network.movements[index] for index in network.signal_movements[signal]):
        if movement.turn != "crossing":
            key = movement.from_road, movement.to_road, movement.inside
            served[key] = served.get(key, False) or any(link.light in may_go for link in movement.links)
    for (from_road, to_road, _), is_served in served.items():
        if not is_served and has_demand(from_road, to_road):
            yield f"{network.roads[from_road].id} > {network.roads[to_road].id} has demand and never gets green"


def findings_on_plan(network: Network, signal: int) -> list[Finding]:
    own = network.signals[signal]
    return [Finding(own.id, *found) for found in _findings(original_of(network, signal))] if own.lights else []


@lru_cache(maxsize=256)
def _findings(original: Original) -> tuple[tuple[str, tuple[int, ...], str], ...]:
    heads = original.heads
    endings = {light: original.endings(light) for light in heads.used}
    both_protected = sorted(
        (light, foe)
        for (light, foe), allowed in original.together.items()
        # The foe matrix has a turn's whole path, and cannot say which half of it a light inside the junction guards.
        if light < foe and (Right.PROTECTED, Right.PROTECTED) in allowed and not heads.inside & {light, foe}
    )
    no_yellow = {light for light in heads.for_cars if any(ending.yellow == 0 for ending in endings[light])}
    placeholders = {
        light
        for light, own in endings.items()
        if any(ending.yellow > LONGEST_YELLOW or ending.all_red > LONGEST_ALL_RED for ending in own)
    }
    dark = heads.used - original.ever_green
    found = [
        (
            "conflict",
            {light for pair in both_protected for light in pair},
            f"the plan protects paths that cross or merge: {_listed_pairs(both_protected)}",
        ),
        ("yellow", no_yellow, f"the plan ends a green with no yellow at {listed(no_yellow)}"),
        (
            "long-yellow",
            placeholders,
            f"the plan's yellow or all-red is too long to be meant at {listed(placeholders)}",
        ),
        ("unserved", dark, f"the plan never gives green to {listed(dark)}, and so neither does control"),
    ]
    return tuple((rule, tuple(sorted(lights)), text) for rule, lights, text in found if lights)
