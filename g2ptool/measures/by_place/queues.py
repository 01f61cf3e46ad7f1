"""How long the queues were. A queue reaches from the stop line to the back of its last halted vehicle."""

from itertools import pairwise

import numpy as np

from g2ptool.arrays import Floats, floats
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations
from g2ptool.measures.places import Place
from g2ptool.model.network import CAR_SPACE


@measure(unit="vehicles", digits=1)
def queue_vehicles(run: Observations) -> Floats:
    """The halted vehicles in all its lanes, as a mean over time."""
    halted = run.survey.queues.vehicles
    return run.at_stop_lines(run.total(halted.sum(axis=1)) / max(halted.shape[1], 1))


@measure(unit="m")
def queue_mean(run: Observations) -> Floats:
    """The length of its longest queue, as a mean over time."""
    lengths = run.highest(run.survey.queues.lengths)
    return run.at_stop_lines(lengths.sum(axis=1) / max(lengths.shape[1], 1))


@measure(unit="m")
def queue_50(run: Observations) -> Floats:
    """The median of each cycle's longest queue. Where there are no cycles, as at a stop sign, the median over time."""
    return _percentile(run, 50)


@measure(unit="m")
def queue_95(run: Observations) -> Floats:
    """The 95th percentile of the same, which one cycle in twenty exceeds."""
    return _percentile(run, 95)


@measure(unit="s")
def spillback(run: Observations) -> Floats:
    """How long a queue filled its storage. For a junction, how long any of its approaches was full."""
    lengths = run.highest(run.survey.queues.lengths)
    approaches = (place for place in run.places if place.level == "approach")
    road_length = {movement: place.storage for place in approaches for movement in place.movements}

    def room(place: Place) -> float:
        """A file may give a bay more storage than its road is long."""
        return min(place.storage, road_length[place.movements[0]] or np.inf) if place.storage else np.inf

    storage = floats(map(room, run.places))
    is_full = (lengths > 0) & (lengths >= storage[:, None] - CAR_SPACE)
    junction_of = {place.signal: number for number, place in enumerate(run.places) if place.level == "junction"}
    for number, place in enumerate(run.places):
        if place.level == "approach":
            is_full[junction_of[place.signal]] |= is_full[number]
    return run.at_stop_lines(is_full @ run.survey.queues.durations)


def _percentile(run: Observations, percent: float) -> Floats:
    by_movement: dict[int, Floats] = {}

    def of_place(place: Place) -> float:
        for movement in set(place.movements) - by_movement.keys():
            by_movement[movement] = _back_of_queue(run, movement, run.cycles.get(place.signal, np.zeros(0)))
        longest = np.max([by_movement[movement] for movement in place.movements], axis=0) if place.movements else []
        return float(np.percentile(longest, percent)) if len(longest) else 0.0

    return run.at_stop_lines(floats(map(of_place, run.places)))


def _back_of_queue(run: Observations, movement: int, cycle_starts: Floats) -> Floats:
    """The movement's longest queue in each cycle; with no whole cycle, its queue at each moment.

    A queue is longest just after its green begins. So its own cycle ends with its green, which no peak straddles.
    """
    lengths = run.survey.queues.backs[movement]
    if len(cycle_starts) < 2:
        return run.survey.queues.lengths[movement]
    bounds = cycle_starts
    if movement in run.head_of:
        green_ends = np.append(run.heads[run.head_of[movement]].yellow, np.inf)
        next_end = green_ends[np.searchsorted(green_ends, cycle_starts)]
        bounds = np.where(next_end < np.append(cycle_starts[1:], np.inf), next_end, cycle_starts)
    moments = np.searchsorted(run.survey.queues.times, bounds)
    return floats(lengths[start:end].max(initial=0.0) for start, end in pairwise(moments))
