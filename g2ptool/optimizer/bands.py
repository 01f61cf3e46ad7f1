"""Green bands along a corridor: how wide they are, and the offsets that make them widest. Times are in seconds."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from g2ptool.model.lights import GREEN
from g2ptool.model.plans.timing import Timing, spans_showing
from g2ptool.timing.timed_signal import TimedSignal

RESOLUTION = 0.1
MOST_NODES = 2000  # of the branch-and-bound tree; a limit on time would make the plan depend on the machine
_SECOND_AIM = 0.05  # the weight of the bands' sum, beside that of the one that is narrower for its traffic


class StopLine(NamedTuple):
    signal: str
    movement: int
    seconds: float  # from the way's first stop line, at the speed limit
    metres: float


class BandRoute(NamedTuple):
    """One direction of a corridor."""

    name: str
    stop_lines: list[StopLine]
    flow: float  # vehicles per second, on average over its stop lines


class Band(NamedTuple):
    start: float  # at the first stop line, on the scenario's clock
    width: float


def times_showing(timed: TimedSignal, timing: Timing, movement: int, letters: str = GREEN) -> list[tuple[float, float]]:
    """From and to when, after the reference point, the movement shows one of the letters."""
    lights = [link.light for link in timed.network.movements[movement].links]
    return spans_showing(timed.intervals(timing), lights, letters, cycle=timed.cycle(timing))


def common_cycle(
    way: BandRoute, timed_signals: Mapping[str, TimedSignal], timings: Mapping[str, Timing]
) -> float | None:
    """The longest of its signals', if all are coordinated and run that or half of it."""
    if not all(
        line.signal in timed_signals and timed_signals[line.signal].plan.is_coordinated for line in way.stop_lines
    ):
        return None
    cycles = {timed_signals[line.signal].cycle(timings[line.signal]) for line in way.stop_lines}
    return max(cycles) if cycles <= {max(cycles), max(cycles) / 2} else None


def band_of(way: BandRoute, timed_signals: Mapping[str, TimedSignal], timings: Mapping[str, Timing]) -> Band | None:
    """The longest time in which a vehicle at the speed limit can set out and meet only greens; None with no cycle."""
    if (cycle := common_cycle(way, timed_signals, timings)) is None:
        return None
    departures = np.arange(RESOLUTION / 2, cycle, RESOLUTION)
    passes = np.ones(len(departures), bool)
    for line in way.stop_lines:
        timed, timing = timed_signals[line.signal], timings[line.signal]
        meets_green = np.zeros(len(departures), bool)
        for start, end in times_showing(timed, timing, line.movement):
            meets_green |= (departures + line.seconds - timing.offset - start) % timed.cycle(timing) < end - start
        passes &= meets_green
    if passes.all():
        return Band(0.0, cycle)
    stopped = np.flatnonzero(~passes)
    gaps = np.diff(stopped, append=stopped[0] + len(passes)) - 1
    return Band(float(stopped[gaps.argmax()] + 1) * RESOLUTION, round(float(gaps.max()) * RESOLUTION, 1))


def widest_offsets(
    ways: Sequence[BandRoute],
    timed_signals: Mapping[str, TimedSignal],
    timings: Mapping[str, Timing],
    *,
    kept: Collection[str],
) -> dict[str, float]:
    """By signal, with the bands in the ratio of the ways' traffic: Little's MAXBAND, as a mixed-integer program.

    The ``kept`` signals stay as they are. Empty if the signals share no cycle.
    """
    if (cycle := common_cycle(ways[0], timed_signals, timings)) is None:
        return {}
    signals = [line.signal for line in ways[0].stop_lines]
    # The variables: each offset; each way's start and width; the narrower band; a number of cycles for each stop line.
    first_way, narrower = len(signals), len(signals) + 2 * len(ways)
    size = narrower + 1 + len(ways) * len(signals)
    low, high, aim = np.zeros(size), np.full(size, cycle), np.zeros(size)
    fixed = [signal for signal in signals if signal in kept] or signals[:1]
    for signal in fixed:
        low[signals.index(signal)] = high[signals.index(signal)] = timings[signal].offset
    rows, limits = [], []

    def at_most(limit: float, terms: Mapping[int, float]) -> None:
        rows.append(row := np.zeros(size))
        row[list(terms)] = list(terms.values())
        limits.append(limit)

    low[narrower], high[narrower], aim[narrower] = -np.inf, np.inf, -1.0
    for number, way in enumerate(ways):
        start, width = first_way + 2 * number, first_way + 2 * number + 1
        share = way.flow / sum(each.flow for each in ways)
        low[width], aim[width] = -cycle, -_SECOND_AIM * share  # below 0, where no vehicle gets through
        at_most(0.0, {narrower: share, width: -1.0})
        for line in way.stop_lines:
            timed, offset = timed_signals[line.signal], signals.index(line.signal)
            own_cycle, rounds = timed.cycle(timings[line.signal]), narrower + 1 + number * len(signals) + offset
            greens = times_showing(timed, timings[line.signal], line.movement)
            begins, ends = max(greens, key=lambda span: span[1] - span[0], default=(0.0, own_cycle))
            about = round((line.seconds - begins) / own_cycle)
            low[rounds], high[rounds] = about - 4, about + 4
            if ends - begins < own_cycle:
                at_most(line.seconds - begins, {offset: 1.0, rounds: own_cycle, start: -1.0})
                at_most(ends - line.seconds, {offset: -1.0, rounds: -own_cycle, start: 1.0, width: 1.0})
    solved = milp(
        aim,
        constraints=LinearConstraint(np.array(rows), ub=limits),
        integrality=np.arange(size) > narrower,
        bounds=Bounds(low, high),
        options={"node_limit": MOST_NODES},
    )
    if solved.x is None:
        return {}
    return {signal: float(solved.x[place]) for place, signal in enumerate(signals) if signal not in kept}
