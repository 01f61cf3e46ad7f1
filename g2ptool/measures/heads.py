"""What each signal head showed in a run, and what its detectors saw. Times are seconds on the scenario's clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, floats
from g2ptool.measures.passages import Passages
from g2ptool.model.lights import GREEN, PROTECTED, YELLOW
from g2ptool.model.network import Network

NEMA_PHASES = 8
_COLOURS = np.zeros(128, np.int64)  # by letter: 0 red, 1 yellow, 2 green
_COLOURS[list(YELLOW.encode())], _COLOURS[list(GREEN.encode())] = 1, 2


class Head(NamedTuple):
    """The movements of one approach whose lights changed together all through the run, or one crossing."""

    signal: int
    phase: int  # its number in the event log
    movements: tuple[int, ...]
    lanes: int  # 0 on a crossing
    green: Floats  # when each green began. One that was showing at the begin has that time
    yellow: Floats  # when each ended. One that was showing at the end has that time
    red: Floats  # when the yellow after it ended
    arrived: Floats  # by vehicle, as in Passages
    crossed: Floats
    occupied: Floats  # when its presence detector came on
    free: Floats  # when it went off again

    def is_green_at(self, time: Floats) -> Bools:
        return np.searchsorted(self.green, time, "right") > np.searchsorted(self.yellow, time, "right")


def heads_of(
    network: Network, timeline: Sequence[tuple[float, str, str]], passages: Passages, *, end: float
) -> list[Head]:
    changes: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for time, signal_id, state in timeline:
        changes[signal_id].append((time, state))
    by_movement = np.argsort(passages.movement, kind="stable")
    bounds = np.searchsorted(passages.movement[by_movement], np.arange(len(network.movements) + 1))
    heads = []
    for index, signal in enumerate(network.signals):
        if not (own := changes[signal.id]):
            continue
        times = floats([*(time for time, _ in own), end])
        width = max(len(state) for _, state in own)
        letters = "".join(state.ljust(width, "r") for _, state in own)
        colours = _COLOURS[np.frombuffer(letters.encode(), np.uint8)].reshape(len(own), width)
        groups = _changing_together(network, index, colours)
        for phase, (movements, colour) in zip(_numbers(network, index, groups), groups, strict=True):
            rows = np.concatenate([by_movement[bounds[each] : bounds[each + 1]] for each in movements])
            lanes = {link.from_lane for each in movements for link in network.movements[each].links} - {-1}
            greens, detector = _greens(times, colour), _presence(passages, rows, end=end)
            arrived, crossed = passages.arrived[rows], passages.crossed[rows]
            heads.append(Head(index, phase, movements, len(lanes), *greens, arrived, crossed, *detector))
    return heads


_Group = tuple[tuple[int, ...], Ints]
"""Movements, and their colour after each change of the signal."""


def _changing_together(network: Network, signal: int, colours: Ints) -> list[_Group]:
    groups: dict[tuple[int, bytes], _Group] = {}
    for index in network.signal_movements[signal]:
        movement = network.movements[index]
        lights = [link.light for link in movement.links if link.light < colours.shape[1]]
        if lights and not movement.inside:
            colour = colours[:, lights].max(axis=1)
            key = movement.from_road if movement.from_road >= 0 else -1 - index, colour.tobytes()
            groups[key] = (*groups.get(key, ((),))[0], index), colour
    return list(groups.values())


def _numbers(network: Network, signal: int, groups: Sequence[_Group]) -> Iterator[int]:
    """A NEMA program's own, for the head that each of its phases protects. All others are counted off."""
    plan = network.signals[signal].plan
    rings = plan.diagram.rings if plan.diagram else plan.rings
    own: dict[int, int] = {}
    straight_first = sorted(
        range(len(groups)), key=lambda n: all(network.movements[each].turn != "straight" for each in groups[n][0])
    )
    for phase in rings.in_use if rings else ():
        for number in straight_first:
            lights = (link.light for each in groups[number][0] for link in network.movements[each].links)
            if number not in own and any(phase.state[light] in PROTECTED for light in lights):
                own[number] = phase.number
                break
    spare = count(max([NEMA_PHASES, *own.values()]) + 1 if rings else 1)
    return (own.get(number) or next(spare) for number in range(len(groups)))


def _greens(times: Floats, colour: Ints) -> tuple[Floats, Floats, Floats]:
    """``times`` has the end of the run after those of the changes."""
    padded = np.concatenate([[0], colour, [0]])
    steps = np.diff((padded == 2).astype(int))
    starts, ends = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0)
    not_yellow = np.flatnonzero(padded[1:] != 1)
    return times[starts], times[ends], times[not_yellow[np.searchsorted(not_yellow, ends)]]


def _presence(passages: Passages, rows: Ints, *, end: float) -> tuple[Floats, Floats]:
    """One detector covers all the lanes of a head."""
    rows = rows[~np.isnan(passages.present[rows])]
    rows = rows[np.argsort(passages.present[rows])]
    on, off = passages.present[rows], np.maximum.accumulate(np.nan_to_num(passages.cleared[rows], nan=end))
    after_a_gap = np.ones(len(rows), bool)
    after_a_gap[1:] = on[1:] > off[:-1]
    return on[after_a_gap], off[np.roll(after_a_gap, -1)]
