"""Who will come to each stop line, and when. Tables have a row for each stream, and a column for each second ahead.

Within sight, that is the vehicles which are seen. Beyond it, it is the stream's usual flow, gathered into the platoons
that the signal upstream has released or is about to.
"""

from collections.abc import Sequence

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, columns, floats, ints
from g2ptool.controllers.rings.streams import Stream
from g2ptool.model.layout import Layout
from g2ptool.sensing.lanes import Lanes

HORIZON = 200  # s
SECONDS = np.arange(HORIZON)
ACCELERATION = 2.0  # m/s²
BLOCKED_FOR = 40.0  # s that a vehicle with green is taken to stay behind one that has red
MEMORY = 300.0  # s, of running means
FIRST_GUESS = 30.0  # s for which nobody is taken to have come before the begin
IN_PLATOONS = 0.8  # the share of the traffic from a signal upstream that has not dispersed
CRUISING = 0.93  # of the speed limit
SETTING_OFF = 5.0  # s that a platoon loses in crossing the junction upstream and getting up to speed
LEAST_FLOW = 0.01  # vehicles per second; less has no platoons


class Arrivals:
    def __init__(self, layout: Layout, streams: Sequence[Stream]) -> None:
        network, self._layout = layout.network, layout
        self._stream_of = np.full(len(network.movements) + 1, -1)  # the last is for vehicles of no movement
        for index, stream in enumerate(streams):
            self._stream_of[stream.movements] = index
        self.main_movement = ints(stream.movements[0] for stream in streams)
        self.speed = layout.speed_limit[self.main_movement]
        self.flow = np.zeros(len(streams))
        """Vehicles per second, of late."""
        self._elapsed = FIRST_GUESS

        # A link is the roads that lead straight on to an approach, from a signal or from the edge of the network.
        approaches = sorted({stream.road for stream in streams})
        links = [
            [road, *(before for before, _ in network.chain(road, upstream=True, past_side_roads=True))]
            for road in approaches
        ]
        self._link_of = ints(approaches.index(stream.road) for stream in streams)
        lengths = floats(sum(network.roads[road].length for road in link) for link in links)
        self.link_length = lengths[self._link_of]
        speeds = floats(network.roads[road].speed for road in approaches)
        travel = np.minimum(lengths / (CRUISING * speeds) + SETTING_OFF, HORIZON).astype(np.int64)
        starts = {link[-1]: number for number, link in enumerate(links)}
        feeders = [each for stream in streams for each in stream.movements if layout.to_road[each] in starts]
        self._fed, self._feeder = columns(sorted((starts[int(layout.to_road[each])], each) for each in feeders), 2)
        self._released_at = HORIZON - travel[self._fed, None] + SECONDS
        self._departures = np.zeros((len(streams), 2 * HORIZON))  # those past, and then those foreseen
        self._sightings = np.full(len(self._stream_of), 1e-3)  # by movement, for its share of its stream

    def per_stream(self, movement: Ints, values: Floats) -> Floats:
        return np.bincount(self._stream_of[movement] + 1, values, len(self.flow) + 1)[1:].astype(float, copy=False)

    def seen(self, lanes: Lanes, green: Bools, *, blocking: bool) -> Floats:
        """How many of the vehicles in sight could have come to the stop line by each second. ``green`` is by stream."""
        own = np.flatnonzero(self._stream_of[lanes.movement] >= 0)
        stream, lane, share = self._stream_of[lanes.movement[own]], lanes.lane[own], lanes.share[own]
        distance, is_at_red = np.maximum(lanes.to_stop_line[own], 0), lanes.halted[own] & ~green[stream]
        self._sightings += np.bincount(lanes.movement[own], share * ~lanes.halted[own], len(self._sightings))

        seconds = np.where(is_at_red, 0.0, _driving_time(distance, lanes.speed[own], limit=self.speed[stream]))
        if blocking:
            blocks = is_at_red & (lane >= 0) & (share >= 0.5)
            first_block = np.full(len(self._layout.lane_road) + 1, np.inf)
            np.minimum.at(first_block, lane[blocks], distance[blocks])
            seconds[green[stream] & (distance > first_block[lane])] += BLOCKED_FOR
        cells = stream * HORIZON + np.minimum(np.rint(seconds), HORIZON - 1).astype(np.int64)
        return np.bincount(cells, share, len(green) * HORIZON).reshape(-1, HORIZON).cumsum(axis=1, dtype=float)

    def sight(self, lanes: Lanes) -> Floats:
        """How many metres back from its stop line each stream is seen."""
        return np.broadcast_to(lanes._sight, len(self._stream_of) - 1)[self.main_movement]

    def unseen(self, profile: Floats, *, sight: Floats) -> Floats:
        """How many more are expected by each second, of the flows in the ``profile``."""
        is_beyond_sight = (np.minimum(sight, self.link_length) / self.speed)[:, None] < SECONDS
        return (profile * is_beyond_sight).cumsum(axis=1)

    def profile(self) -> Floats:
        """The flow that is expected in each second, from what the signals upstream release."""
        shape = np.ones((self._link_of.max(initial=0) + 1, HORIZON))
        if len(self._fed):
            stream = self._stream_of[self._feeder]
            in_streams = self.per_stream(np.arange(len(self._sightings)), self._sightings)
            share = self._sightings[self._feeder] / in_streams[stream]
            links, firsts = np.unique(self._fed, return_index=True)
            released = np.add.reduceat(share[:, None] * self._departures[stream[:, None], self._released_at], firsts)
            usual = np.add.reduceat(share * self.flow[stream], firsts)
            is_busy = usual > LEAST_FLOW
            shape[links[is_busy]] += IN_PLATOONS * (released[is_busy] / usual[is_busy, None] - 1)
        return self.flow[:, None] * shape[self._link_of]

    def foresee(self, stream: int) -> Floats:
        """The row in which to write how many will leave that stop line in each second."""
        return self._departures[stream, HORIZON:]

    def note_departures(self, departed: Floats, *, seconds: float) -> None:
        """Those that leave each stop line until the next decision."""
        steps = int(self._elapsed + seconds) - int(self._elapsed)
        self._elapsed += seconds
        self.flow += (departed - self.flow * seconds) / min(self._elapsed, MEMORY)
        if steps:
            self._departures[:, :steps] = self.flow[:, None]
            self._departures = np.roll(self._departures, -steps, axis=1)
            self._departures[:, HORIZON - steps : HORIZON] = (departed / seconds)[:, None]


def _driving_time(distance: Floats, speed: Floats, *, limit: Floats) -> Floats:
    """With nobody in the way, speeding up evenly to the limit."""
    limit = np.maximum(limit, speed)
    speeding_up = np.minimum((limit**2 - speed**2) / (2 * ACCELERATION), distance)
    reached = np.sqrt(speed**2 + 2 * ACCELERATION * speeding_up)
    return (reached - speed) / ACCELERATION + (distance - speeding_up) / limit
