"""What is measured from the snapshots of a run: queues, waiting pedestrians and vehicles that stand for too long."""

import numpy as np

from g2ptool.arrays import grown
from g2ptool.measures.gridlock import Lock, locks_in
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.model.network import Network

STUCK_AFTER = 300.0  # s of standing still


class Tally(Observer):
    def __init__(self, *, begin: float, measured_from: float, max_red: float | None) -> None:
        self._measured_from = measured_from
        self._stuck_after = max(STUCK_AFTER, 2 * (max_red or 0))
        self._time = begin
        self._standing_since, self._was_at_stop = np.zeros(0), np.zeros(0, bool)
        self.last_motion = begin
        self.stuck = 0
        """Vehicles that now have been standing for too long."""
        self.halted_seconds = 0.0
        """Summed over the vehicles that are heading for a signal."""
        self.queue_series: list[tuple[float, int]] = []
        self.pedestrian_crossings = self._crossings_in_warmup = 0
        self.pedestrian_seconds = self._seconds_in_warmup = 0.0

    def see(self, snapshot: Snapshot) -> None:
        self._latest = snapshot
        traffic, lanes = snapshot.traffic, snapshot.lanes
        measured = traffic.time - max(self._time, self._measured_from)
        if measured > 0:
            halted = int(np.count_nonzero(lanes.halted & (lanes.movement >= 0)))
            self.queue_series.append((traffic.time, halted))
            self.halted_seconds += measured * halted
            self.pedestrian_crossings = int(traffic.pedestrian_arrivals.sum()) - self._crossings_in_warmup
            self.pedestrian_seconds = float(traffic.pedestrian_seconds.sum()) - self._seconds_in_warmup
        else:
            self._crossings_in_warmup = int(traffic.pedestrian_arrivals.sum())
            self._seconds_in_warmup = float(traffic.pedestrian_seconds.sum())
        self._time = traffic.time
        self._note_standing(snapshot)

    def _note_standing(self, snapshot: Snapshot) -> None:
        traffic, halted = snapshot.traffic, snapshot.lanes.halted
        is_moving = ~(halted | traffic.at_stop)
        self._standing_since = grown(self._standing_since, int(traffic.vehicle.max(initial=-1)) + 1, np.inf)
        self._was_at_stop = grown(self._was_at_stop, len(self._standing_since), False)
        since = np.minimum(self._standing_since[traffic.vehicle], traffic.time)
        since[self._was_at_stop[traffic.vehicle] & ~traffic.at_stop] = traffic.time  # a stop is no wait
        since[is_moving] = np.inf
        self._standing_since[traffic.vehicle], self._was_at_stop[traffic.vehicle] = since, traffic.at_stop
        self._is_stuck = halted & (traffic.time - since >= self._stuck_after)
        self.stuck = int(np.count_nonzero(self._is_stuck))
        if is_moving.any():
            self.last_motion = traffic.time

    def locks(self, network: Network) -> list[Lock]:
        """What holds the vehicles that are stuck now."""
        if not self.stuck:
            return []
        since = self._standing_since[self._latest.traffic.vehicle]
        return locks_in(self._latest, network, standing_since=since, stuck=self._is_stuck)
