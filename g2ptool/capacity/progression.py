"""How a signal's traffic arrives at the next: evened out, and on a common cycle in platoons. HCM chapters 19 and 30.

A *profile* has the vehicles of each second of the cycle, on the common clock.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.capacity.inputs import Entry, Site, Stream, Upstream
from g2ptool.capacity.signal_lanes import LaneSet, SignalLanes
from g2ptool.capacity.signalised import SignalAnalysis

FARTHEST = 975.0  # m; beyond 0.6 miles, arrivals are taken to be random
LEAST_RATIO, MOST_RATIO = 1 / 3, 2.0  # the platoon ratios of the arrival types 1 and 6

_Feeder = tuple[LaneSet, Stream]


def link_signals(first_barriers: Mapping[SignalAnalysis, float]) -> list[SignalAnalysis]:
    """Give each signal its filtering and its platoon ratios. Returns those whose ratios have changed.

    Each comes with the time at which its plan's first barrier does.
    """
    at = {site.id: (analysis, site) for analysis in first_barriers for site in analysis.lanes}
    changed: dict[SignalAnalysis, None] = {}
    for analysis, site in at.values():
        for entry in site.entries:
            if not (entry.upstream and entry.upstream.junction in at and entry.upstream.metres <= FARTHEST):
                continue
            before, its_site = at[entry.upstream.junction]
            if not (feeders := list(_feeders(before.lanes[its_site], its_site, entry.upstream.leg))):
                continue
            analysis.filtering[entry] = _filtering(before.lanes[its_site], feeders)
            if _share_a_cycle(before, analysis):
                leaving = np.roll(_departures(feeders, cycle=before.schedule.cycle), round(first_barriers[before]))
                arriving = np.roll(_dispersed(leaving, entry.upstream), -round(first_barriers[analysis]))
                analysis.lanes[site].platoon_ratios |= _platoon_ratios(analysis.lanes[site], entry, arriving)
                changed[analysis] = None
    return list(changed)


def _share_a_cycle(one: SignalAnalysis, other: SignalAnalysis) -> bool:
    return (
        one.plan.is_coordinated and other.plan.is_coordinated and abs(one.schedule.cycle - other.schedule.cycle) < 0.05
    )


def _feeders(lanes: SignalLanes, site: Site, leg: str) -> Iterator[_Feeder]:
    for own in (each for entry in site.entries for each in lanes.lane_sets[entry] if each.services):
        yield from ((own, stream) for stream, flow in own.flows.items() if flow and stream.exit == leg)


def _filtering(lanes: SignalLanes, feeders: Sequence[_Feeder]) -> float:
    flows = [own.flows[stream] for own, stream in feeders]
    fullness = float(np.average([min(own.flow / lanes.capacity(own), 1.0) for own, _ in feeders], weights=flows))
    return max(1 - 0.91 * fullness**2.68, 0.09)


def _during(start: float, end: float, *, cycle: float) -> Floats:
    """The part of each second of the cycle that lies between the two."""
    since = np.arange(round(cycle) + 1) - start
    return np.diff(np.floor(since / cycle) * (end - start) + np.minimum(since % cycle, end - start))


def _departures(feeders: Sequence[_Feeder], *, cycle: float) -> Floats:
    """A queue leaves at its saturation flow, and the rest as it comes."""
    profile = np.zeros(round(cycle))
    for own, stream in feeders:
        shape = np.zeros(round(cycle))
        for (start, end, rate, _), cleared_at in zip(own.services, own.polygon.cleared_at, strict=True):
            cleared_at = min(max(cleared_at, start), end)
            shape += rate * _during(start, cleared_at, cycle=cycle)
            shape += own.flow / own.count / 3600 * _during(cleared_at, end, cycle=cycle)
        if shape.any():
            profile += shape / shape.sum() * own.flows[stream] * cycle / 3600
    return profile


def _dispersed(leaving: Floats, link: Upstream) -> Floats:
    """By Robertson's recurrence, with the manual's smoothing factor for steps of 1 s."""
    smoothing = 1 / (1 + 0.138 * link.seconds + 0.315)
    lag = round(link.seconds - 1 / smoothing + 1.25)
    turn = np.exp(-2j * np.pi * np.arange(len(leaving) // 2 + 1) / len(leaving))
    return np.fft.irfft(np.fft.rfft(leaving) * turn**lag * smoothing / (1 - (1 - smoothing) * turn), len(leaving))


def _platoon_ratios(lanes: SignalLanes, entry: Entry, arriving: Floats) -> dict[Stream, float]:
    """Traffic that the signal before does not account for has joined on the way, and comes evenly."""
    cycle, ratios = lanes.cycle, dict[Stream, float]()
    joined = entry.flow("u-turn", "left", "through", "right") * cycle / 3600 - arriving.sum()
    arriving = arriving + max(joined, 0.0) / len(arriving)
    for own in (each for each in lanes.lane_sets[entry] if each.services and arriving.any()):
        on_green = sum(arriving @ _during(each.start, each.end, cycle=cycle) for each in own.services) / arriving.sum()
        ratios |= dict.fromkeys(own.flows, min(max(float(on_green) * cycle / own.green, LEAST_RATIO), MOST_RATIO))
    return ratios
