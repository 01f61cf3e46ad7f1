"""One stream's queue through the coming lap, as a fluid. Times are seconds from now, and flows vehicles per second."""

from typing import NamedTuple

from g2ptool.arrays import Floats
from g2ptool.controllers.rings.arrivals import HORIZON
from g2ptool.controllers.rings.streams import Stream

GAP_SPAN = 4  # s over which it is judged whether traffic still flows
STILL_FLOWING = 0.5  # of the saturation flow
LONG_QUEUE = 20  # vehicles in a lane; being left behind costs double in such a queue
LEFT_OVER = 30.0  # s that each vehicle costs on top if its last green of the lap leaves it behind

_LAST = HORIZON - GAP_SPAN - 2


class Discharge(NamedTuple):
    """The flows at which a queue leaves."""

    protected: float
    protected_now: float  # in the green that is showing
    permitted: float
    permitted_now: float


class Service(NamedTuple):
    start: float
    cleared: float
    end: float
    flow: float
    vehicles: float


class Queue:
    def __init__(
        self,
        stream: Stream,
        *,
        seen: Floats,
        arrived: Floats,
        discharge: Discharge,
        worth: float,
        stop: float,
        failures: float,
    ) -> None:
        """``arrived`` has the vehicles that come by each second, those ``seen`` among them.

        A second's wait of each counts ``worth`` times, and having to stop as ``stop`` seconds.
        """
        self.stream, self.discharge, self._worth, self._stop, self._seen = stream, discharge, worth, stop, seen
        self.failures = failures
        """The share of its recent greens that left someone behind."""
        self._arrived: list[float] = arrived.tolist()
        self._area: list[float] = (arrived.cumsum() - arrived).tolist()
        self.restart()

    def restart(self) -> None:
        self._served = self._served_until = self._cost = 0.0
        self.services: list[Service] = []

    def seen_by(self, time: float) -> float:
        return float(self._seen[min(int(time), _LAST)])

    def waiting_at(self, time: float) -> float:
        """If it has no more green until then."""
        return self._arrived_by(time) - self._served

    def _arrived_by(self, time: float) -> float:
        return self._arrived[int(time) if time < _LAST else _LAST]

    def _area_to(self, time: float) -> float:
        second = int(time) if time < _LAST else _LAST
        return self._area[second] + self._arrived[second] * (time - second)

    def cleared_at(self, start: float, flow: float, *, latest: float) -> float:
        """Whoever comes while it leaves makes it last longer, so this takes a few rounds."""
        time = start
        while time < latest:
            later = start + (self._arrived_by(time) - self._served) / flow
            if later < time + 0.5:
                return min(max(later, time), latest)
            time = later
        return latest

    def flows_until(self, time: float, *, latest: float) -> float:
        """The first gap in its traffic from then on."""
        arrived, least = self._arrived, STILL_FLOWING * GAP_SPAN * self.discharge.protected
        second, last = int(time), min(latest, _LAST)
        while second < last and arrived[second + GAP_SPAN] - arrived[second] >= least:
            second += 2
        return time + second - int(time)

    def serve(self, start: float, end: float, flow: float) -> None:
        start = max(start, self._served_until)
        if end <= start:
            return
        cleared = self.cleared_at(start, flow, latest=end)
        self._cost += self._cost_of_waiting(until=cleared) - flow * (cleared - start) ** 2 / 2
        served = min(self._arrived_by(end), self._served + flow * (end - start))
        self.services.append(Service(start, cleared, end, flow, served - self._served))
        self._served, self._served_until = served, end

    def _cost_of_waiting(self, *, until: float) -> float:
        """From the end of its last green, if nobody left."""
        since = self._served_until
        waited = self._area_to(until) - self._area_to(since) - self._served * (until - since)
        return waited + self._stop * (self._arrived_by(until) - self._arrived_by(since))

    def cost(self, *, until: float) -> float:
        """In seconds of delay."""
        at_the_last_red = self._cost_of_waiting(until=max(until, self._served_until))
        left = self.waiting_at(self._served_until)
        later = LEFT_OVER * left * (1 + left / (LONG_QUEUE * len(self.stream.lanes)))
        return self._worth * (self._cost + at_the_last_red + later)

    @property
    def backlog(self) -> float:
        """What each second costs for those whom the lap leaves behind."""
        return self._worth * self.waiting_at(self._served_until)

    def write_departures(self, per_second: Floats) -> None:
        """Each green lets its queue go at full flow, and then the rest as they come."""
        for start, cleared, end, flow, vehicles in self.services:
            first, second, last = round(start), round(cleared), round(end)
            per_second[first:second] = flow
            per_second[second:last] = max(vehicles - flow * (cleared - start), 0) / max(last - second, 1)
