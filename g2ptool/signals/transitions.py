"""The states that a signal shows on its way from one phase to another. Times are in simulation steps (ticks)."""

from typing import NamedTuple

from g2ptool.model.clock import to_ticks
from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, greens, showing
from g2ptool.model.network import Signal
from g2ptool.model.plans.steps import always_green


class Transition(NamedTuple):
    states: tuple[tuple[int, str], ...]  # (ticks after the decision, state); the last is the new phase

    @property
    def duration(self) -> int:
        return self.states[-1][0]


def transition(signal: Signal, origin: int, target: int, step: float, stop_all: bool) -> Transition:
    """Crossings end first, then vehicle lights, and every new green waits until all of them have cleared.

    With ``stop_all``, even a light that both phases serve stops, unless it is always green.
    """
    old, new = signal.phases[origin].state, signal.phases[target].state
    lights = signal.lights
    ending = greens(old) - always_green(signal.plan) if stop_all else _ending(signal, old, new)
    yellow = {light: to_ticks(lights[light].yellow, step) for light in ending}
    clear = {light: yellow[light] + to_ticks(lights[light].all_red, step) for light in ending}
    lead = {light: to_ticks(lights[light].red_yellow, step) for light in greens(new) if old[light] not in GREEN + "s"}

    delay = {light: 0 for light in ending if lights[light].kind == "vehicle"}
    lags = [(a, b, to_ticks(lag, step)) for a, b, lag in signal.inner_lags if a in delay]
    for _ in range(len(delay) if lags else 0):
        for outer, inner, lag in lags:
            if inner in delay:
                delay[inner] = max(delay[inner], delay[outer] + lag)
    vehicle_span = max([delay[light] + clear[light] for light in delay] + [delay[a] + lag for a, _, lag in lags] + [0])
    duration = max([vehicle_span, *clear.values(), *lead.values()])
    ends = {light: duration - vehicle_span + delay[light] if light in delay else 0 for light in ending}

    def colour(light: int, tick: int) -> str:
        if light in ending:
            if tick < ends[light]:
                return old[light]
            if tick < ends[light] + yellow[light]:
                return lights[light].yellow_colour if old[light] in PROTECTED else "y"
            return "r"
        if old[light] in GREEN:
            return new[light] if new[light] in PERMITTED else old[light]
        if tick >= duration - lead.get(light, 0):
            return "u"
        return "r" if new[light] == "r" else old[light]

    moments = {0, *ends.values(), *(ends[i] + yellow[i] for i in ending), *(duration - t for t in lead.values())}
    states: list[tuple[int, str]] = []
    for tick in sorted(moment for moment in moments if moment < duration):
        state = "".join(colour(light, tick) for light in range(len(old)))
        if state != (states[-1][1] if states else old):
            states.append((tick, state))
    return Transition((*states, (duration, new)))


def _ending(signal: Signal, old: str, new: str) -> frozenset[int]:
    ending = set(greens(old) - greens(new))
    ending |= {i for i in showing(old, PROTECTED) & showing(new, PERMITTED) if not signal.lights[i].yields_directly}
    # A driver who waits to turn takes a yellow to mean that oncoming traffic stops too.
    while (
        oncoming := {b for a, b in signal.traps if a in ending and old[a] in PERMITTED and old[b] in PROTECTED} - ending
    ):
        ending |= oncoming
    return frozenset(ending)


def transition_tables(
    signals: tuple[Signal, ...], step: float, stop_all: bool
) -> list[dict[tuple[int, int], Transition]]:
    """For each signal, its transition between every two phases; empty for a signal that stays on its plan."""
    shared: dict[Signal, dict[tuple[int, int], Transition]] = {}
    tables = []
    for signal in signals:
        design = signal._replace(id="", program="", notes=())
        if design not in shared:
            phases = range(0 if signal.skip_reason else len(signal.phases))
            shared[design] = {
                (a, b): transition(signal, a, b, step, stop_all) for a in phases for b in phases if a != b
            }
        tables.append(shared[design])
    return tables
