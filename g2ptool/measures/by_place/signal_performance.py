"""Automated traffic signal performance measures (ATSPM): what each signal did, and how well that fitted its traffic."""

from collections.abc import Callable

import numpy as np

from g2ptool.arrays import Bools, Floats, floats
from g2ptool.measures.heads import Head, Span
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations, ratio

FAILING_OCCUPANCY = 0.8  # of the green, and of the start of the red
START_OF_RED = 5.0  # s


@measure(unit="s")
def cycle(run: Observations) -> Floats:
    """The mean time from one green of the junction's busiest head to its next. Where a fixed plan serves that head
    twice, every other green counts."""
    return _of_cycle_lengths(run, np.mean)


@measure(unit="s")
def cycle_5(run: Observations) -> Floats:
    """The 5th percentile of those times."""
    return _of_cycle_lengths(run, lambda lengths: np.percentile(lengths, 5))


@measure(unit="s")
def cycle_95(run: Observations) -> Floats:
    """Their 95th percentile."""
    return _of_cycle_lengths(run, lambda lengths: np.percentile(lengths, 95))


@measure(unit="share", digits=2)
def green_share(run: Observations) -> Floats:
    """Of the time, in which a movement or a crossing had green. A permitted green counts."""

    def share(head: Head) -> float:
        seconds = (np.clip(head.yellow, *run.span) - np.clip(head.green, *run.span)).sum()
        return float(seconds) / max(run.span.end - run.span.start, 1e-6)

    return run.of_each_head(share)


@measure(unit="share", digits=2)
def skipped(run: Observations) -> Floats:
    """Of the cycles, in which it had no green."""

    def share(head: Head) -> float:
        starts = run.cycles[head.signal]
        green_by_cycle = _time_within(head.green, head.yellow, start=starts[:-1], end=starts[1:])
        return float((green_by_cycle < 1e-6).mean()) if len(green_by_cycle) else np.nan

    return run.of_each_head(share)


@measure(unit="share", digits=2)
def arrivals_on_green(run: Observations) -> Floats:
    """Of the vehicles, which the speed limit would take from a detector 120 m back to the stop line during a green.
    Yellow is not green."""
    on_green = run.total_of_heads(lambda head: head.is_green_at(run.span.of(head.arrived)).sum())
    return ratio(on_green, run.total_of_heads(lambda head: len(run.span.of(head.arrived))))


@measure(unit="share", digits=2)
def split_failures(run: Observations) -> Floats:
    """Of the greens, in which the last 20 m before the stop line were occupied for 80% of the time, and also for 80%
    of the first 5 s of red. With rings, those are the greens of the movement's phase."""
    failures = run.total_of_heads(lambda head: _has_failed(head, run.span).sum())
    return ratio(failures, run.total_of_heads(lambda head: _is_judged(head, run.span).sum()))


def _of_cycle_lengths(run: Observations, statistic: Callable[[Floats], float]) -> Floats:
    by_signal = {signal: statistic(np.diff(starts)) for signal, starts in run.cycles.items() if len(starts) > 1}
    return floats(by_signal.get(each.signal, np.nan) if each.level == "junction" else np.nan for each in run.places)


def _is_judged(head: Head, span: Span) -> Bools:
    """By green: whether it lies wholly in the span, at a head with traffic."""
    has_traffic = len(span.of(head.arrived)) > 0
    greens = head.phase_greens
    return (greens.green >= span.start) & (greens.red + START_OF_RED <= span.end) & has_traffic


def _has_failed(head: Head, span: Span) -> Bools:
    is_judged = _is_judged(head, span)
    green, yellow, red = (times[is_judged] for times in head.phase_greens[:3])
    in_green = _time_within(head.occupied, head.free, start=green, end=yellow) / (yellow - green)
    in_red = _time_within(head.occupied, head.free, start=red, end=red + START_OF_RED) / START_OF_RED
    return (in_green >= FAILING_OCCUPANCY) & (in_red >= FAILING_OCCUPANCY)


def _time_within(on: Floats, off: Floats, *, start: Floats, end: Floats) -> Floats:
    """How many seconds of the intervals from ``on`` to ``off`` lie in each window."""
    if not len(on):
        return np.zeros(len(start))
    after = np.cumsum(off - on)
    times, so_far = np.column_stack([on, off]).ravel(), np.column_stack([after - (off - on), after]).ravel()
    return np.interp(end, times, so_far) - np.interp(start, times, so_far)
