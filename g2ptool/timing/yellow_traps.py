"""The yellow trap: a driver who waits to turn sees yellow, and turns into oncoming traffic that still has green."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from g2ptool.model.lights import PERMITTED
from g2ptool.model.network import Network
from g2ptool.model.plans.timing import Interval, spans_showing

SHORTEST_TRAP = 1.0  # s; less comes of two phases' unequal clearances, and is over before a driver has moved


class OpposedTurn(NamedTuple):
    """A turn that at times gives way to oncoming through traffic. Both go by the index of their movement."""

    turn: int
    oncoming: int


class YellowTrap(NamedTuple):
    """Times are in seconds after the plan's reference point."""

    turn: int
    oncoming: int
    yellow_from: float
    green_until: float

    @property
    def seconds(self) -> float:
        return round(self.green_until - self.yellow_from, 3)


def opposed_turns(network: Network, signal: int, states: Sequence[str]) -> list[OpposedTurn]:
    """``states`` are all that the signal's plan shows."""
    paths = network.signals[signal].plan.paths
    lights = {each: _lights_of(network, each) for each in network.signal_movements[signal]}
    turns = [
        movement
        for movement, own in lights.items()
        if any(
            paths.by_light[light].crosses_oncoming and state[light] in PERMITTED for light in own for state in states
        )
    ]
    through = [movement for movement in lights if network.movements[movement].turn == "straight"]
    return [
        OpposedTurn(turn, oncoming)
        for turn, oncoming in product(turns, through)
        if any(pair in paths.conflicts for pair in product(lights[turn], lights[oncoming]))
    ]


def yellow_traps(
    network: Network, opposed: Iterable[OpposedTurn], intervals: Sequence[Interval], *, cycle: float
) -> list[YellowTrap]:
    """In one cycle, with every green at its maximum."""
    traps = []
    for turn, oncoming in opposed:
        turn_greens, oncoming_greens = (
            spans_showing(intervals, _lights_of(network, each), cycle=cycle) for each in (turn, oncoming)
        )
        for (_, yellow_from), (start, end) in product(turn_greens, oncoming_greens):
            is_ever_stopped = all(last - first < cycle for first, last in (*turn_greens, (start, end)))
            green_for = (yellow_from - start) % cycle
            left = round(end - start - green_for, 3)
            if is_ever_stopped and green_for > 1e-6 and left >= SHORTEST_TRAP:
                at = round(yellow_from % cycle, 3)
                traps.append(YellowTrap(turn, oncoming, at, round(at + left, 3)))
    return traps


def worse_than(old: Sequence[YellowTrap], new: Iterable[YellowTrap]) -> list[YellowTrap]:
    """Those of the ``new`` that the ``old`` lack, or have for a clearly shorter time."""

    def is_known(trap: YellowTrap) -> bool:
        same = (each.seconds for each in old if (each.turn, each.oncoming) == (trap.turn, trap.oncoming))
        return any(trap.seconds < seconds + SHORTEST_TRAP for seconds in same)

    return [trap for trap in new if not is_known(trap)]


def _lights_of(network: Network, movement: int) -> list[int]:
    return [link.light for link in network.movements[movement].links]
