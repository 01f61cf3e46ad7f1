"""Measuring a run movement by movement, as a survey would: volume, control delay, stops and queues."""

from collections.abc import Sequence
from math import isnan
from typing import Any

import numpy as np

from g2ptool.arrays import Floats, Ints, columns, floats, grown
from g2ptool.measures.places import Place
from g2ptool.measures.results import Results
from g2ptool.model.network import CAR_SPACE
from g2ptool.run.loop import Run

APPROACH = 250.0  # m from the stop line within which a moving vehicle's lost time is the signal's doing
RECOVERY = 8.0  # s after the stop line in which it still is
CAR_LENGTH = 5.0  # m
LOOSEST_QUEUE = 15.0  # m per vehicle; a halted vehicle further back than that stands for another reason

# What is remembered of each vehicle from one snapshot to the next.
_ROUTE, _LEG, _FIRST, _NEXT, _PASSED, _QUEUED = range(6)
_LOSS, _STOPS, _PASSED_AT, _SPEED_LOSS = range(4)


class Survey:
    """Call ``see`` after every step of a run, and ``finish`` with its results."""

    def __init__(self, run: Run, places: Sequence[Place], measured_from: float) -> None:
        self._run, self._places, self._measured_from = run, places, measured_from
        self._count = len(run.network.movements)
        self._time = run.scenario.begin
        self._where = np.zeros((0, 6), np.int64)
        self._totals = np.zeros((0, 4))
        self._volume, self._delay, self._stops, self._people, self._people_wait = np.zeros((5, self._count))
        self._halted: list[Floats] = []
        self._lengths: list[Floats] = []
        self._durations: list[float] = []
        self._counts_stops = False

    def _per_movement(self, movement: Ints, weights: Floats | None = None) -> Floats:
        return np.bincount(movement + 1, weights, self._count + 1)[1:].astype(float)

    def see(self) -> None:
        traffic, lanes, routes = self._run.traffic, self._run.truth, self._run.routes
        elapsed, self._time = traffic.time - self._time, traffic.time
        vehicle, size = traffic.vehicle, int(traffic.vehicle.max(initial=-1)) + 1
        self._where, self._totals = grown(self._where, size, -1), grown(self._totals, size, 0)
        where, totals = self._where[vehicle], self._totals[vehicle]
        first_leg = routes.first_leg[traffic.route]
        new = where[:, _LEG] < 0
        where[new, _FIRST], totals[new, _PASSED_AT] = routes.movement[first_leg[new]], -np.inf

        leg = first_leg + traffic.leg
        heading = routes.movement[leg]
        split = routes.movement_from(lanes.lane, heading)
        heading = np.where(split >= 0, split, heading)
        since = np.where(new, first_leg, first_leg + where[:, _LEG])
        crossed, last = self._crossed(since, leg, where[:, _NEXT])
        where[:, _PASSED] = np.where(last >= 0, last, where[:, _PASSED])
        totals[last >= 0, _PASSED_AT] = traffic.time

        speed_loss = np.maximum(1 - lanes.speed / lanes.speed_limit, 0) * ~traffic.at_stop
        sampled = totals[:, _LOSS] + elapsed * (speed_loss + totals[:, _SPEED_LOSS]) / 2
        loss = sampled if traffic.time_loss is None else traffic.time_loss
        stops = totals[:, _STOPS] if traffic.stops is None else traffic.stops
        self._counts_stops = traffic.stops is not None
        distance = routes.distance[leg] - traffic.position
        queued = self._queued(heading, distance)
        near = queued | (where[:, _QUEUED] == heading) | (distance <= APPROACH)
        recovering = (traffic.time - totals[:, _PASSED_AT] <= RECOVERY) & ~lanes.halted
        blamed = np.where(recovering, where[:, _PASSED], np.where(near, heading, -1))
        if traffic.time > self._measured_from:
            self._volume += self._per_movement(crossed)
            self._delay += self._per_movement(blamed, loss - totals[:, _LOSS])
            self._stops += self._per_movement(blamed, stops - totals[:, _STOPS])
            self._people += traffic.pedestrian_arrivals
            self._people_wait += traffic.pedestrian_seconds
            lengths = np.zeros(self._count)
            np.maximum.at(lengths, heading[queued], distance[queued] + CAR_LENGTH)
            self._halted.append(self._per_movement(heading[queued]))
            self._lengths.append(lengths)
            self._durations.append(elapsed)
        where[:, _ROUTE], where[:, _LEG], where[:, _NEXT] = traffic.route, traffic.leg, heading
        where[:, _QUEUED] = np.where(queued, heading, np.where(last >= 0, -1, where[:, _QUEUED]))
        totals[:, _LOSS], totals[:, _STOPS], totals[:, _SPEED_LOSS] = loss, stops, speed_loss
        self._where[vehicle], self._totals[vehicle] = where, totals

    def _crossed(self, start: Ints, end: Ints, heading: Ints) -> tuple[Ints, Ints]:
        """The movements made between two legs, and each vehicle's last one or -1. ``heading`` was its next."""
        routes, found = self._run.routes, [np.zeros(0, np.int64)]
        last = np.full(len(start), -1)
        moving = np.flatnonzero(start < end)
        leg = start[moving]
        while len(moving):
            through = routes.ends_at_signal[leg]
            who = moving[through]
            # The lane that it was last seen on tells which part of a split movement it took.
            made = np.where((last[who] < 0) & (heading[who] >= 0), heading[who], routes.movement[leg[through]])
            from_road = self._run.signals.layout.from_road
            last[who] = np.where(
                from_road[made] == from_road[routes.movement[leg[through]]], made, routes.movement[leg[through]]
            )
            found.append(last[who])
            more = leg + 1 < end[moving]
            moving, leg = moving[more], leg[more] + 1
        return np.concatenate(found), last

    def _queued(self, heading: Ints, distance: Floats) -> np.ndarray:
        """Halted, and with enough vehicles ahead on the approach to fill the road to the stop line."""
        approach = np.append(self._run.signals.layout.from_road, -1)[heading]
        order = np.lexsort((distance, approach))
        ahead = np.empty(len(order))
        ahead[order] = np.arange(len(order)) - np.searchsorted(approach[order], approach[order])
        return self._run.truth.halted & (heading >= 0) & (distance <= LOOSEST_QUEUE * (ahead + 2))

    def finish(self, results: Results) -> dict[str, Any]:
        """One list per measure, with one entry per place. None stands for nothing to measure."""
        self._add_the_ends_of_trips(results)
        place, movement = columns(((n, m) for n, each in enumerate(self._places) for m in each.movements), 2)
        size, hours = len(self._places), sum(self._durations) / 3600
        standing = self._per_movement(self._where[self._run.traffic.vehicle, _QUEUED])

        def total(values: Floats) -> Floats:
            return np.bincount(place, values[movement], size).astype(float)

        def ratio(numerator: Floats, denominator: Floats) -> Floats:
            return np.divide(numerator, denominator, out=np.full(size, np.nan), where=denominator > 0)

        vehicles, people = total(self._volume + standing), total(self._people)
        halted, lengths = (np.array(each).reshape(len(each), self._count) for each in (self._halted, self._lengths))
        longest = np.zeros((size, len(lengths)))
        np.maximum.at(longest, place, lengths.T[movement])
        storage = floats(each.storage or np.inf for each in self._places)
        full = (longest > 0) & (longest >= storage[:, None] - CAR_SPACE)
        junction_of = {each.signal: n for n, each in enumerate(self._places) if each.level == "junction"}
        for n, each in enumerate(self._places):
            if each.level == "approach":
                full[junction_of[each.signal]] |= full[n]
        crossing = np.array([each.level == "crossing" for each in self._places], bool)
        for_vehicles = {
            "stops": ratio(total(self._stops), vehicles * self._counts_stops),
            "queue_vehicles": total(halted.sum(axis=0)) / max(len(halted), 1),
            "queue_mean": longest.sum(axis=1) / max(len(lengths), 1),
            "queue_95": np.percentile(longest, 95, axis=1) if len(lengths) else np.zeros(size),
            "spillback": full @ np.array(self._durations),
        }
        measures = {
            "count": np.where(crossing, people, total(self._volume)),
            "delay": np.where(crossing, ratio(total(self._people_wait), people), ratio(total(self._delay), vehicles)),
            **{key: np.where(crossing, np.nan, values) for key, values in for_vehicles.items()},
        }
        measures["volume"] = measures["count"] / (hours or np.nan)
        return {key: [None if isnan(v) else round(v, 3) for v in values.tolist()] for key, values in measures.items()}

    def _add_the_ends_of_trips(self, results: Results) -> None:
        """What no snapshot shows: the wait to enter, and the last stop lines before an arrival."""
        numbers = {name: number for number, name in enumerate(results.vehicle_ids) if number < len(self._where)}
        seen = [(numbers[trip.id], trip) for trip in results.all_trips if trip.id in numbers]
        seen = [(number, trip) for number, trip in seen if self._where[number, _LEG] >= 0]
        waited = [
            (number, trip.departed - trip.scheduled) for number, trip in seen if trip.departed >= self._measured_from
        ]
        first = self._where[np.array([number for number, _ in waited], np.int64), _FIRST]
        self._delay += self._per_movement(first, floats(wait for _, wait in waited))
        arrived = np.array(
            [n for n, trip in seen if trip.status == "arrived" and trip.ended >= self._measured_from], np.int64
        )
        if len(arrived):
            routes, route = self._run.routes, self._where[arrived, _ROUTE]
            start = routes.first_leg[route] + self._where[arrived, _LEG]
            self._volume += self._per_movement(
                self._crossed(start, routes.last_leg[route], self._where[arrived, _NEXT])[0]
            )
