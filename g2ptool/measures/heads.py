"""What each signal head showed in a run, and what its detectors saw. Times are seconds on the scenario's clock."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, floats
from g2ptool.backends.base import CabinetLog
from g2ptool.measures.passages import Passages
from g2ptool.measures.phases import Greens, Parent, greens_in, parent_of
from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, RED, YELLOW, Right
from g2ptool.model.network import Movement, Network
from g2ptool.model.plans.ring_plan import RingPlan

NEMA_PHASES = 8
SAME_LENGTH = 0.25  # s
MOST_GREENS_PER_CYCLE = 3
_RED, _YELLOW, _GREEN = range(3)
_COLOURS, _RIGHTS = np.zeros((2, 128), np.int64)  # by the code of a letter
_COLOURS[list(YELLOW.encode())], _COLOURS[list(GREEN.encode())] = _YELLOW, _GREEN
_RIGHTS[list(PERMITTED.encode())], _RIGHTS[list(PROTECTED.encode())] = Right.PERMITTED, Right.PROTECTED


class Span(NamedTuple):
    """The measured part of a run."""

    start: float
    end: float

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600

    def of(self, times: Floats) -> Floats:
        return times[(times >= self.start) & (times < self.end)]


class LightLog(NamedTuple):
    """The states that one signal showed."""

    times: Floats  # when each began, and then the end of the run
    letters: Ints  # (states, lights): the code of each letter

    def colours_of(self, movement: Movement) -> Ints:
        return self._best(_COLOURS, movement)

    def rights_of(self, movement: Movement) -> Ints:
        return self._best(_RIGHTS, movement)

    def _best(self, by_letter: Ints, movement: Movement) -> Ints:
        return by_letter[self.letters[:, [link.light for link in movement.links]]].max(axis=1)


class Head(NamedTuple):
    """The movements of one approach whose lights changed together all through the run, or one crossing."""

    signal: str
    phase: int  # its number in the event log
    movements: tuple[int, ...]
    lanes: int  # 0 on a crossing
    green: Floats  # when each green began. One that was showing at the begin has that time
    yellow: Floats  # when each ended. One that was showing at the end has that time
    red: Floats  # when the yellow after it ended
    movement: Ints  # this and the next two by vehicle, as in Passages
    arrived: Floats
    crossed: Floats
    occupied: Floats  # when its presence detector came on
    free: Floats  # when it went off again
    is_main: bool = True  # among the heads of its phase
    of_its_phase: Greens | None = None  # where those are not simply its own

    @property
    def phase_greens(self) -> Greens:
        return self.of_its_phase or Greens(self.green, self.yellow, self.red)

    def is_green_at(self, time: Floats) -> Bools:
        return np.searchsorted(self.green, time, "right") > np.searchsorted(self.yellow, time, "right")


def light_logs(network: Network, timeline: Sequence[tuple[float, str, str]], *, end: float) -> dict[str, LightLog]:
    """By the id of each signal that showed anything."""
    changes: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for time, signal_id, state in timeline:
        changes[signal_id].append((time, state))
    logs = {}
    for signal, movements in zip(network.signals, network.signal_movements, strict=True):
        if own := changes[signal.id]:
            lights = (link.light + 1 for each in movements for link in network.movements[each].links)
            width = max([*lights, *(len(state) for _, state in own)])
            letters = np.frombuffer("".join(state.ljust(width, RED) for _, state in own).encode(), np.uint8)
            times = floats([*(time for time, _ in own), end])
            logs[signal.id] = LightLog(times, letters.astype(np.int64).reshape(len(own), width))
    return logs


def heads_of(
    network: Network, logs: Mapping[str, LightLog], passages: Passages, cabinets: Mapping[str, CabinetLog] | None = None
) -> list[Head]:
    by_movement = np.argsort(passages.movement, kind="stable")
    bounds = np.searchsorted(passages.movement[by_movement], np.arange(len(network.movements) + 1))
    heads: list[Head] = []
    for index, signal in enumerate(network.signals):
        if not (log := logs.get(signal.id)):
            continue
        own = []
        for phase, movements in enumerate(_changing_together(network, index, log), start=1):
            rows = np.concatenate([by_movement[bounds[each] : bounds[each + 1]] for each in movements])
            lanes = {link.from_lane for each in movements for link in network.movements[each].links} - {-1}
            greens = _greens(log.times, log.colours_of(network.movements[movements[0]]))
            vehicles = passages.movement[rows], passages.arrived[rows], passages.crossed[rows]
            detector = _presence(passages, rows, end=log.times[-1])
            own.append(Head(signal.id, phase, tuple(movements), len(lanes), *greens, *vehicles, *detector))
        cabinet = (cabinets or {}).get(signal.id)
        logged = greens_in(cabinet.events, end=log.times[-1]) if cabinet else None
        heads += _with_phases(own, network, log, logged) if own else []
    return heads


def cycle_starts(heads: Sequence[Head], span: Span) -> Floats:
    """When the greens of a signal's busiest head began. If a fixed plan serves that twice, every other one counts."""

    def starts_of(head: Head) -> Floats:
        """Without a green that may have been showing before the span."""
        return head.green[head.green > span.start]

    changing = [head for head in heads if head.lanes and len(starts_of(head)) > 1]
    if not changing:
        return np.zeros(0)
    starts = starts_of(max(changing, key=lambda head: len(span.of(head.arrived))))
    for greens in range(1, MOST_GREENS_PER_CYCLE + 1):
        if len(starts) > 2 * greens and np.ptp(starts[greens:] - starts[:-greens]) < SAME_LENGTH:
            return starts[::greens]
    return starts


def _changing_together(network: Network, signal: int, log: LightLog) -> list[list[int]]:
    """The movements of each head."""
    groups: dict[tuple[int | str, bytes, int], list[int]] = defaultdict(list)
    plan = network.signals[signal].plan
    for index in network.signal_movements[signal]:
        movement = network.movements[index]
        if not movement.inside:
            approach = movement.id if movement.turn == "crossing" else movement.from_road
            parent = parent_of({link.light for link in movement.links}, plan) if isinstance(plan, RingPlan) else None
            groups[approach, log.colours_of(movement).tobytes(), parent.phase if parent else 0].append(index)
    return list(groups.values())


def _with_phases(
    heads: list[Head], network: Network, log: LightLog, logged: Mapping[int, Greens] | None
) -> Iterator[Head]:
    """The heads of one signal, under its rings' own numbers. ``logged`` has the phases' greens if a cabinet ran it."""
    plan = network.signals[network.movements[heads[0].movements[0]].signal].plan
    if not isinstance(plan, RingPlan):
        yield from heads
        return
    movements = [[network.movements[each] for each in head.movements] for head in heads]
    parents = [parent_of({link.light for each in own for link in each.links}, plan) for own in movements]

    def tells_best(place: int) -> tuple[int, bool, int]:
        goes_straight = any(each.turn == "straight" for each in movements[place])
        return -(parents[place] or Parent(0, 0)).other_parents, goes_straight, heads[place].lanes

    main: dict[tuple[int, bool], int] = {}
    for place in sorted(range(len(heads)), key=tells_best, reverse=True):
        if (parent := parents[place]) and (logged is not None or not parent.other_parents):
            main.setdefault((parent.phase, heads[place].lanes > 0), place)

    spare = count(max(NEMA_PHASES, *plan.phase_states) + 1)
    for place, (head, parent) in enumerate(zip(heads, parents, strict=True)):
        if parent is None or (chosen := main.get((parent.phase, head.lanes > 0))) is None:
            yield head._replace(phase=next(spare))
            continue
        if not head.lanes:
            greens = None
        elif logged is not None:
            greens = logged.get(parent.phase, Greens(*np.zeros((3, 0))))
        else:
            greens = _greens_of_its_phase(log, movements[chosen], plan)
        yield head._replace(phase=parent.phase, is_main=place == chosen, of_its_phase=greens)


def _greens_of_its_phase(log: LightLog, movements: Sequence[Movement], plan: RingPlan) -> Greens:
    """From the lights. A left turn that is both protected and permitted shows its phase only by its arrow."""
    colours = log.colours_of(movements[0])
    permitted_in, protected_in = (
        {phase.number for phase in plan.in_use for each in movements if phase.state[each.links[0].light] in letters}
        for letters in (PERMITTED, PROTECTED)
    )
    if protected_in and permitted_in - protected_in:
        is_protected = np.max([log.rights_of(each) for each in movements], axis=0) == Right.PROTECTED
        colours = np.where((colours == _GREEN) & ~is_protected, _RED, colours)
    return Greens(*_greens(log.times, colours))


def _greens(times: Floats, colour: Ints) -> tuple[Floats, Floats, Floats]:
    """``times`` has the end of the run after those of the changes."""
    padded = np.concatenate([[_RED], colour, [_RED]])
    steps = np.diff((padded == _GREEN).astype(int))
    starts, ends = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0)
    not_yellow = np.flatnonzero(padded[1:] != _YELLOW)
    return times[starts], times[ends], times[not_yellow[np.searchsorted(not_yellow, ends)]]


def _presence(passages: Passages, rows: Ints, *, end: float) -> tuple[Floats, Floats]:
    """One detector covers all the lanes of a head."""
    rows = rows[~np.isnan(passages.present[rows])]
    rows = rows[np.argsort(passages.present[rows])]
    on, off = passages.present[rows], np.maximum.accumulate(np.nan_to_num(passages.cleared[rows], nan=end))
    after_a_gap = np.ones(len(rows), bool)
    after_a_gap[1:] = on[1:] > off[:-1]
    return on[after_a_gap], off[np.roll(after_a_gap, -1)]
