"""Clearing the road between two junctions of one signal, where that is too short to hold a car.

A car that meets red at the end of such a *tight gap* stands inside the first junction. Traffic from the other side then
comes to a stand behind it, inside the second, and each blocks the other for good. Many plans, netconvert's among them,
end both lights together. That seldom catches a car at the end of a long green, but often where greens are short.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from g2ptool.model.network import CAR_SPACE, Movement, Network, Signal

CROSSING_SPEED = 8.0  # m/s, of the last car through the first junction


def with_tight_gaps_cleared(network: Network) -> Network:
    """Each light at the end of a tight gap stays green until the last car that was let into the gap has passed it."""
    return replace(network, signals=tuple(_cleared(network, index) for index in range(len(network.signals))))


def _cleared(network: Network, index: int) -> Signal:
    signal = network.signals[index]
    if signal.skip_reason:
        return signal
    lags = {(outer, inner): seconds for outer, inner, seconds in signal.inner_lags}
    for entering, leaving in _across_tight_gaps(network, index):
        for first, second in product(entering.links, leaving.links):
            if first.light != second.light:
                needed = signal.lights[first.light].yellow + entering.length / CROSSING_SPEED
                lags[first.light, second.light] = max(needed, lags.get((first.light, second.light), 0.0))
    return signal._replace(inner_lags=tuple((*lights, seconds) for lights, seconds in lags.items()))


def _across_tight_gaps(network: Network, signal: int) -> Iterator[tuple[Movement, Movement]]:
    """Each movement into a gap with traffic in both directions, with each out of it."""
    roads, into, out_of = network.roads, defaultdict(list), defaultdict(list)
    for movement in (network.movements[each] for each in network.signal_movements[signal]):
        if movement.from_road >= 0 and not movement.inside:
            into[movement.to_road].append(movement)
            out_of[movement.from_road].append(movement)
    junctions = {
        gap: (roads[into[gap][0].from_road].junction, roads[gap].junction)
        for gap in into
        if gap in out_of and roads[gap].length < CAR_SPACE
    }
    for gap, (start, end) in junctions.items():
        if (end, start) in junctions.values():
            yield from product(into[gap], out_of[gap])
