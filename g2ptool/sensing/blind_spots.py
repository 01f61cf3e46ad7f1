"""Where someone may be waiting whom no sensor sees, and whose phase must therefore be served all the same."""

from collections import Counter

import numpy as np

from g2ptool.arrays import Bools, Ints, bools
from g2ptool.model.layout import Layout
from g2ptool.model.network import Network
from g2ptool.sensing.lanes import WAITING_RANGE

DISSOLVING = 45.0  # s after its head has gone, for which the tail of a long queue may still stand


class BlindSpots:
    def __init__(self, layout: Layout, *, always: Bools) -> None:
        """``always`` has the movements whose own sensors cannot be trusted. A push button always can."""
        network, self._from_road = layout.network, layout.from_road
        joined = _roads_that_others_join(network)
        has_side_road = bools(road >= 0 and _has_side_road(network, road, joined) for road in layout.from_road.tolist())
        self._always = (always | has_side_road) & (layout.from_road >= 0)
        self._queued_at = np.zeros(len(network.roads) + 1)  # the last is for crossings

    def reset(self) -> None:
        self._queued_at[:] = -np.inf

    def unsure(self, time: float, *, long_queues: Ints) -> Bools:
        """By movement. ``long_queues`` are the approaches whose queues may reach beyond what is seen."""
        self._queued_at[long_queues] = time
        return self._always | (time - self._queued_at[self._from_road] < DISSOLVING)


def _roads_that_others_join(network: Network) -> set[int]:
    """Those behind a junction with no signal, at which someone may have to give way."""
    signalised = {movement.from_road for movement in network.movements}
    ways = [(road, onto) for (road, onto), way in network.connections.items() if way.turn != "u-turn"]
    unsignalised = [(road, onto) for road, onto in ways if road not in signalised]
    roads_in = Counter(network.roads[road].junction for road in {road for road, _ in unsignalised})
    ways_onto = Counter(onto for _, onto in unsignalised)
    ways_from = Counter(road for road, _ in unsignalised)
    return {
        onto
        for road, onto in unsignalised
        if roads_in[network.roads[road].junction] > 2 or ways_onto[onto] > 1 or ways_from[road] > 1
    }


def _has_side_road(network: Network, approach: int, joined: set[int]) -> bool:
    metres = 0.0
    for road in (approach, *(road for road, _ in network.chain(approach, upstream=True, past_side_roads=True))):
        metres += network.roads[road].length
        if metres > WAITING_RANGE:
            return False
        if road in joined:
            return True
    return False
