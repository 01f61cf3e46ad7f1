"""The states that a signal shows on its way between any two stages. Times are in simulation steps (ticks)."""

from typing import NamedTuple

from g2ptool.model.clock import to_ticks
from g2ptool.model.lights import (
    GREEN,
    PERMITTED,
    PROTECTED,
    RED,
    RED_YELLOW,
    TURN_ON_RED,
    YELLOW,
    Pairs,
    greens,
    right_of_way,
    showing,
)
from g2ptool.model.plans.clearances import Light
from g2ptool.model.plans.turns import Tail


class ChangeRules(NamedTuple):
    """What every change at one signal must respect."""

    lights: tuple[Light, ...]
    conflicts: Pairs
    traps: Pairs
    inner_lags: tuple[tuple[int, int, float], ...]
    tails: tuple[Tail, ...]
    always_stop: frozenset[int] = frozenset()  # lights that stop even if both stages serve them


class Transition(NamedTuple):
    states: tuple[tuple[int, str], ...]  # (ticks after the decision, state); the last is the new stage
    run_on: int = 0  # ticks until the first vehicle green ends, as while a crossing clears
    min_green: int | None = None  # ticks that must follow it, where that is not the new stage's own minimum

    @property
    def duration(self) -> int:
        return self.states[-1][0]


def transition(rules: ChangeRules, old: str, new: str, *, step: float, extension: int = 0) -> Transition:
    """From the state ``old`` to the state ``new``, with ``step`` seconds to a tick.

    Crossings end first, then vehicle lights, and every new green waits until all of them have cleared, and for
    ``extension`` ticks more.
    """
    lights = rules.lights
    ending = _ending(rules, old, new)
    tails = _tails(rules, old, ending)
    yellow = {light: to_ticks(lights[light].yellow, step) for light in ending}
    clearance = {light: yellow[light] + to_ticks(_all_red(rules, light, old, new), step) for light in ending}
    starting = greens(new) - showing(old, GREEN + TURN_ON_RED)
    red_yellow = {light: to_ticks(lights[light].red_yellow, step) for light in starting}
    giving_way = (showing(old, PROTECTED) & showing(new, PERMITTED)) - ending

    # How long it all takes, if each green ends as early as it may.
    earliest = _earliest_ends(rules, ending, tails, step)
    vehicles = {light for light in ending if lights[light].kind == "vehicle"}
    vehicles_need = max(
        [
            0,
            *(earliest[light] + clearance[light] for light in vehicles),
            *(earliest[outer] + to_ticks(lag, step) for outer, _, lag in rules.inner_lags if outer in vehicles),
        ]
    )
    yield_times = (to_ticks(lights[light].yield_time, step) for light in giving_way)
    duration = max([vehicles_need, *clearance.values(), *red_yellow.values(), *yield_times])

    # Vehicles use the time that is to spare, as while a crossing clears.
    ends = {light: earliest[light] + duration - vehicles_need if light in vehicles else 0 for light in ending}
    duration += extension
    protected_from = {
        tail.turn: ends[tail.turn] - _whole_ticks(tail.protected, step)
        for tail in tails
        if _may_protect(rules, tail, old, ending)
    }

    def letter(light: int, tick: int) -> str:
        if light in ending:
            green = "G" if tick >= protected_from.get(light, duration) else old[light]
            if tick < ends[light]:
                return green
            if tick < ends[light] + yellow[light]:
                return lights[light].yellow_colour if green in PROTECTED else "y"
            return RED
        if old[light] in GREEN:
            return new[light] if new[light] in PERMITTED else old[light]
        if tick >= duration - red_yellow.get(light, 0):
            return RED_YELLOW
        return RED if new[light] == RED else old[light]

    moments = {0, *ends.values(), *protected_from.values()}
    moments |= {ends[light] + yellow[light] for light in ending} | {duration - lead for lead in red_yellow.values()}
    states: list[tuple[int, str]] = []
    for tick in sorted(moment for moment in moments if 0 <= moment < duration):
        state = "".join(letter(light, tick) for light in range(len(old)))
        if state != (states[-1][1] if states else old):
            states.append((tick, state))
    return Transition((*states, (duration, new)), run_on=min((ends[light] for light in vehicles), default=0))


def by_way_of_red(rules: ChangeRules, old: str, new: str, *, step: float) -> Transition:
    """From a state that is no stage, such as one in the middle of a change: all lights stop and clear first."""
    lights, moving = rules.lights, showing(old, GREEN + YELLOW)
    yellow = {light: to_ticks(lights[light].yellow, step) for light in moving if light < len(lights)}
    duration = max(to_ticks(light.yellow, step) + to_ticks(light.all_red, step) for light in lights)
    states = [
        (tick, "".join("y" if tick < yellow.get(light, 0) else RED for light in range(len(new))))
        for tick in sorted({0, *yellow.values()} - {duration})
    ]
    return Transition((*states, (duration, new)))


def _all_red(rules: ChangeRules, light: int, old: str, new: str) -> float:
    """Seconds after the light's yellow. It has none of its own where the plan follows it with a lagging turn."""
    own = rules.lights[light]
    if own.kind != "vehicle" or own.computed:
        return own.all_red
    foes = (foe for foe in greens(new) - greens(old) if (light, foe) in rules.conflicts)
    return max([own.all_red, *(rules.lights[foe].all_red_before for foe in foes)])


def _whole_ticks(seconds: float, step: float) -> int:
    """Rounds down, so that a protected green never starts sooner after a conflicting one than in the plan."""
    return -to_ticks(-seconds, step)


def _ending(rules: ChangeRules, old: str, new: str) -> frozenset[int]:
    """The greens that end: those that ``new`` lacks or weakens, and those that must stop for a turn's sake."""
    weakened = showing(old, PROTECTED) & showing(new, PERMITTED)
    ending = (greens(old) - greens(new)) | (greens(old) & rules.always_stop)
    ending |= {light for light in weakened if not rules.lights[light].yields_directly}
    while True:
        turns = ending & showing(old, PERMITTED)
        oncoming = {light for turn, light in rules.traps if turn in turns and old[light] in PROTECTED}
        before_tails = {
            light
            for tail in _tails(rules, old, ending)
            for light, _ in tail.outlasts + tail.after_walks
            if old[light] in GREEN and (tail.turn, light) in rules.conflicts
        }
        if oncoming | before_tails <= ending:
            return ending
        ending |= oncoming | before_tails


def _tails(rules: ChangeRules, old: str, ending: frozenset[int]) -> list[Tail]:
    """Those of the turns that end now, after giving way to something that their tail outlasts."""
    return [
        tail
        for tail in rules.tails
        if tail.turn in ending
        and old[tail.turn] in PERMITTED
        and any(old[light] in GREEN for light, _ in tail.outlasts)
    ]


def _earliest_ends(rules: ChangeRules, ending: frozenset[int], tails: list[Tail], step: float) -> dict[int, int]:
    """The tick at which each green may end, given those that it has to outlast."""
    lags = [lag for lag in rules.inner_lags if rules.lights[lag[0]].kind == "vehicle"]
    lags += [(light, tail.turn, seconds) for tail in tails for light, seconds in tail.outlasts]
    # What the plan keeps green through a tail stays green, as turners may be queued behind that traffic.
    lags += [(tail.turn, light, 0.0) for tail in tails for light in greens(tail.last_state)]
    if tails:
        lags += [(oncoming, turn, 0.0) for turn, oncoming in rules.traps]
    in_force = [
        (first, second, to_ticks(seconds, step))
        for first, second, seconds in lags
        if first in ending and second in ending and rules.lights[second].kind == "vehicle"
    ]
    ends = dict.fromkeys(ending, 0)
    for _ in ending:  # no chain of lags is longer
        before = dict(ends)
        for first, second, ticks in in_force:
            ends[second] = max(ends[second], ends[first] + ticks)
        if ends == before:
            break
    walks = ((tail.turn, seconds) for tail in tails for light, seconds in tail.after_walks if light in ending)
    wait_for_walks = max([0, *(to_ticks(seconds, step) - ends[turn] for turn, seconds in walks)])
    return {
        light: end + wait_for_walks if rules.lights[light].kind == "vehicle" else end for light, end in ends.items()
    }


def _may_protect(rules: ChangeRules, tail: Tail, old: str, ending: frozenset[int]) -> bool:
    """Whether each conflicting green ends before the tail as in the plan, or runs beside it as in the plan."""
    outlasted = dict(tail.outlasts + tail.after_walks)

    def runs_as_planned(foe: int) -> bool:
        is_clearing = foe in ending and rules.lights[foe].kind == "crossing"
        return right_of_way(old[foe]) <= right_of_way(tail.last_state[foe]) and not is_clearing

    foes = (foe for turn, foe in rules.conflicts if turn == tail.turn)
    return tail.protected > 0 and all(foe in outlasted or runs_as_planned(foe) for foe in foes)
