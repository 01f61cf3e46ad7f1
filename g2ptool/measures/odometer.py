"""How far each vehicle is along its route, in metres, and that over time."""

import numpy as np

from g2ptool.arrays import Floats, grown
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.model.network import Network
from g2ptool.sensing.routes import Routes

BETWEEN_ROUTES = 1000.0  # m
TRACE_PERIOD = 2.0  # s


class Odometer:
    def __init__(self, network: Network) -> None:
        self._network, self._known, self._next_origin = network, 0, 0.0
        self._road_start = np.zeros(0)
        self.road_end = np.zeros(0)
        """By leg: from the start of its route."""
        self.origin = np.zeros(0)
        """By route: where it starts if all are laid end to end, with room between them."""

    def learn(self, routes: Routes) -> range:
        """Measure the routes that are new, and return their numbers."""
        new, self._known = range(self._known, len(routes)), len(routes)
        self.origin = grown(self.origin, len(routes), 0)
        self._road_start, self.road_end = (
            grown(each, len(routes.road), 0) for each in (self._road_start, self.road_end)
        )
        for route in new:
            legs = slice(routes.first_leg[route], routes.last_leg[route] + 2)  # with its spare one
            starts, ends, metres, before = [], [], 0.0, -1
            for road in routes.road[legs].tolist():
                way = self._network.connections.get((before, road))
                starts.append(metres := metres + (way.length if way else 0.0))
                ends.append(metres := metres + (self._network.roads[road].length if road >= 0 else 0.0))
                before = road
            self._road_start[legs], self.road_end[legs] = starts, ends
            self.origin[route] = self._next_origin
            self._next_origin += metres + BETWEEN_ROUTES
        return new

    def readings(self, snapshot: Snapshot) -> Floats:
        """By vehicle. Its routes must have been learnt."""
        traffic = snapshot.traffic
        leg = snapshot.routes.first_leg[traffic.route] + traffic.leg
        metres = np.minimum(self._road_start[leg] + traffic.position, self.road_end[leg] - 0.01)
        return np.where(traffic.lane >= 0, metres, np.maximum(metres, self.road_end[leg - 1] + 0.01))


class Trajectories(Observer):
    """Every vehicle's way from ``start`` to ``end``, in s on the scenario's clock."""

    period = TRACE_PERIOD

    def __init__(self, network: Network, *, start: float, end: float) -> None:
        self._odometer, self._start, self._end = Odometer(network), start, end
        self._seen = [np.zeros((3, 0))]

    def wait_after(self, time: float) -> float:
        return max(self._start - time, TRACE_PERIOD) if time < self._end else 1e9

    def see(self, snapshot: Snapshot) -> None:
        traffic = snapshot.traffic
        if self._start <= traffic.time <= self._end:
            self._odometer.learn(snapshot.routes)
            time = np.full(len(traffic.vehicle), traffic.time)
            self._seen.append(np.array([traffic.vehicle, time, self._odometer.readings(snapshot)]))

    def finish(self) -> Floats:
        """Rows of vehicle, time and metres. The columns go by vehicle, and then by time."""
        seen = np.concatenate(self._seen, axis=1)
        return seen[:, np.argsort(seen[0], kind="stable")]
