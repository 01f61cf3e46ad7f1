"""What a plan does for drivers who wait inside the junction to turn."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, YELLOW, Pairs, greens, showing
from g2ptool.model.plans.clearances import LONGEST_PEDESTRIAN_CLEARANCE, LONGEST_YELLOW, Light
from g2ptool.model.plans.paths import SignalPaths
from g2ptool.model.plans.steps import Step, successors, ways_on

LONGEST_TAIL = 10.0  # s that are kept of one


class Tail(NamedTuple):
    """A permitted turn's green goes on after conflicting greens have ended, so that those who wait can leave."""

    turn: int
    outlasts: tuple[tuple[int, float], ...]  # each vehicle light that ends before it, and by how many seconds
    after_walks: tuple[tuple[int, float], ...]  # the same for the crossings in its way
    protected: float  # the seconds at its end that show a protected green; 0 if it stays permitted
    last_state: str  # what the plan shows just before the turn's yellow

    @property
    def length(self) -> float:
        return max(seconds for _, seconds in self.outlasts)


def find_tails(
    steps: Sequence[Step], phase_steps: Collection[int], lights: Sequence[Light], paths: SignalPaths
) -> tuple[Tail, ...]:
    """The longest tail of each turn that has one. A tail that is a phase of its own does not count."""
    longest: dict[int, Tail] = {}
    for origin in phase_steps:
        for first in successors(steps, origin):
            for way in ways_on(steps, first, until=phase_steps.__contains__):
                for tail in _tails_in([steps[index] for index in (origin, *way)], lights, paths):
                    if tail.turn not in longest or tail.length > longest[tail.turn].length:
                        longest[tail.turn] = tail
    return tuple(longest[turn] for turn in sorted(longest))


def _tails_in(change: Sequence[Step], lights: Sequence[Light], paths: SignalPaths) -> Iterator[Tail]:
    """``change`` runs from one phase to the next, both included."""
    phase, vehicles = change[0].state, paths.lights("vehicle")
    ends_at: dict[int, float] = {}  # seconds after the phase, as is the next
    protected_from: dict[int, float] = {}
    shown: list[tuple[float, str]] = []
    time = 0.0
    for step in change[1:]:
        for light in greens(phase) - set(ends_at):
            if step.state[light] not in GREEN:
                ends_at[light] = time
            elif step.state[light] in PROTECTED:
                protected_from.setdefault(light, time)
            else:
                protected_from.pop(light, None)
        if step.has_yellow and step.duration > LONGEST_YELLOW:
            break  # a placeholder
        shown.append((time, step.state))
        time += min(step.duration, LONGEST_PEDESTRIAN_CLEARANCE)

    for turn in sorted(showing(phase, PERMITTED) & vehicles & set(ends_at)):
        foes = paths.foes(turn)
        earlier = {light: end for light, end in ends_at.items() if end < ends_at[turn]}
        # Without a protected green, only the end of conflicting traffic makes it a tail.
        stopped = [light for light in earlier if light in vehicles and (light in foes or turn in protected_from)]
        if not stopped:
            continue
        last_to_stop = max(earlier[light] for light in stopped)
        end = min(ends_at[turn], max(last_to_stop, protected_from.get(turn, 0.0)) + LONGEST_TAIL)
        outlasted = [light for light in stopped if light in foes] or stopped
        walks = [light for light in earlier if light in foes and light not in vehicles and earlier[light] < end]
        # The plan's moment for the protected green allows for its own clearances, not for computed ones.
        keeps_protection = turn in protected_from and not any(lights[light].computed for light in outlasted + walks)
        yield Tail(
            turn,
            outlasts=tuple((light, round(end - earlier[light], 3)) for light in sorted(outlasted)),
            after_walks=tuple((light, round(end - earlier[light], 3)) for light in sorted(walks)),
            protected=round(end - protected_from[turn], 3) if keeps_protection else 0.0,
            last_state=[state for start, state in shown if start < end][-1],
        )


def find_traps(steps: Sequence[Step], paths: SignalPaths) -> Pairs:
    """(permitted turn, oncoming light) wherever the plan never shows the turn a yellow while that one is green.

    A driver who waits to turn takes a yellow to mean that oncoming traffic stops too: the yellow trap.
    """
    return frozenset(
        (turn, oncoming)
        for turn, oncoming in paths.conflicts
        if paths.by_light[turn].crosses_oncoming
        and paths.by_light[oncoming].kind == "vehicle"
        and any(step.state[turn] in PERMITTED and step.state[oncoming] in PROTECTED for step in steps)
        and not any(step.state[turn] in YELLOW and step.state[oncoming] in GREEN for step in steps)
    )
