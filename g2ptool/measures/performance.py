"""Automated traffic signal performance measures (ATSPM): what each signal did, and how well that fitted its traffic."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.measures.heads import Head
from g2ptool.measures.places import Place

FAILING_OCCUPANCY = 0.8  # of the green, and of the start of the red
START_OF_RED = 5.0  # s
LONG_QUEUE = 3  # vehicles per lane; a shorter one says little about the saturation flow
ENOUGH_VEHICLES = 20  # in such queues, to measure that flow
USUAL_SATURATION_FLOW = 1800.0  # vehicles per lane and hour of green, where it cannot be measured
SAME_LENGTH = 0.25  # s
MOST_GREENS_PER_CYCLE = 3

MEASURES = (
    "cycle",
    "cycle_5",
    "cycle_95",
    "green_share",
    "skipped",
    "arrivals_on_green",
    "split_failures",
    "volume_to_capacity",
)


class Span(NamedTuple):
    """The measured part of a run, in s on the scenario's clock."""

    start: float
    end: float

    def of(self, times: Floats) -> Floats:
        return times[(times >= self.start) & (times < self.end)]


def performance(
    heads: Sequence[Head], places: Sequence[Place], span: Span, *, demand: Floats
) -> dict[str, list[float | None]]:
    """One list per measure, with one entry per place. None stands for nothing to measure.

    ``demand`` is by movement: the vehicles that were due at its stop line in the span.
    """
    at_signal: dict[int, list[Head]] = defaultdict(list)
    for head in heads:
        at_signal[head.signal].append(head)
    cycles = {signal: cycle_starts(own, span) for signal, own in at_signal.items()}
    head_of = {movement: number for number, head in enumerate(heads) for movement in head.movements}
    tallies = [
        _tally(head, cycles[head.signal], span, demand=float(demand[list(head.movements)].sum())) for head in heads
    ]
    rows = []
    for place in places:
        own = [tallies[number] for number in {head_of[each] for each in place.movements if each in head_of}]
        row = {
            "arrivals_on_green": _ratio(sum(each.on_green for each in own), sum(each.arrivals for each in own)),
            "split_failures": _ratio(sum(each.failures for each in own), sum(each.greens for each in own)),
            "volume_to_capacity": max((each.load for each in own if each.load is not None), default=None),
        }
        if place.level in ("movement", "crossing") and own:
            row |= {"green_share": own[0].green_share, "skipped": own[0].skipped}
        if place.level == "junction" and len(lengths := np.diff(cycles.get(place.signal, np.zeros(0)))):
            shortest, longest = np.percentile(lengths, [5, 95])
            row |= {"cycle": float(lengths.mean()), "cycle_5": float(shortest), "cycle_95": float(longest)}
        rows.append(row)
    return {key: [None if (value := row.get(key)) is None else round(value, 4) for row in rows] for key in MEASURES}


def cycle_starts(heads: Sequence[Head], span: Span) -> Floats:
    """When the greens of a signal's busiest head began. If a fixed plan serves that twice, every other one counts."""
    changing = [head for head in heads if head.lanes and len(_starts(head, span)) > 1]
    if not changing:
        return np.zeros(0)
    starts = _starts(max(changing, key=lambda head: len(span.of(head.arrived))), span)
    for greens in range(1, MOST_GREENS_PER_CYCLE + 1):
        if len(starts) > 2 * greens and np.ptp(starts[greens:] - starts[:-greens]) < SAME_LENGTH:
            return starts[::greens]
    return starts


def _starts(head: Head, span: Span) -> Floats:
    """Without a green that may have been showing before the span."""
    return head.green[head.green > span.start]


class _HeadCounts(NamedTuple):
    arrivals: int
    on_green: int
    greens: int  # that ended in the span, at a head with traffic
    failures: int
    green_share: float
    skipped: float | None  # the share of the cycles
    load: float | None  # demand over capacity


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _time_within(on: Floats, off: Floats, *, start: Floats, end: Floats) -> Floats:
    """How many seconds of the spells from ``on`` to ``off`` lie in each window."""
    if not len(on):
        return np.zeros(len(start))
    after = np.cumsum(off - on)
    times, so_far = np.column_stack([on, off]).ravel(), np.column_stack([after - (off - on), after]).ravel()
    return np.interp(end, times, so_far) - np.interp(start, times, so_far)


def _tally(head: Head, cycles: Floats, span: Span, *, demand: float) -> _HeadCounts:
    arrivals = span.of(head.arrived)
    green_time = float((np.clip(head.yellow, *span) - np.clip(head.green, *span)).sum())
    green_by_cycle = _time_within(head.green, head.yellow, start=cycles[:-1], end=cycles[1:])

    is_whole = (head.green >= span.start) & (head.red + START_OF_RED <= span.end) & bool(len(arrivals))
    green, yellow, red = head.green[is_whole], head.yellow[is_whole], head.red[is_whole]
    in_green = _time_within(head.occupied, head.free, start=green, end=yellow) / (yellow - green)
    in_red = _time_within(head.occupied, head.free, start=red, end=red + START_OF_RED) / START_OF_RED
    return _HeadCounts(
        arrivals=len(arrivals),
        on_green=int(head.is_green_at(arrivals).sum()),
        greens=len(green),
        failures=int(((in_green >= FAILING_OCCUPANCY) & (in_red >= FAILING_OCCUPANCY)).sum()),
        green_share=green_time / max(span.end - span.start, 1e-6),
        skipped=_ratio(int((green_by_cycle < 1e-6).sum()), len(green_by_cycle)),
        load=_ratio(demand, saturation_flow(head) * green_time) if demand else None,
    )


def saturation_flow(head: Head) -> float:
    """Vehicles per second of green, from the start of each green until as many have crossed as were waiting then."""
    arrived, crossed = np.sort(head.arrived), np.sort(head.crossed)
    gone_before = np.searchsorted(crossed, head.green)
    waiting = np.searchsorted(arrived, head.green) - gone_before
    served = np.minimum(waiting, np.searchsorted(crossed, head.red, "right") - gone_before)
    last_one_at = np.append(crossed, np.inf)[gone_before + served - 1]
    until = np.where(served < waiting, head.yellow, np.minimum(last_one_at, head.yellow))
    is_long = waiting >= LONG_QUEUE * head.lanes
    vehicles, seconds = int(served[is_long].sum()), float((until - head.green)[is_long].sum())
    is_measured = vehicles and seconds and waiting[is_long].sum() >= ENOUGH_VEHICLES
    return vehicles / seconds if is_measured else head.lanes * USUAL_SATURATION_FLOW / 3600
