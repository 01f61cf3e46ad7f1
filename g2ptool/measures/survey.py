"""Measuring a run movement by movement, as a survey would: volume, control delay, stops and queues."""

from dataclasses import dataclass, replace
from math import isnan
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints, bools, floats, grown, ints
from g2ptool.measures.backlog import Backlog
from g2ptool.measures.holdups import Holdups
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.measures.overdue import Whereabouts, overdue
from g2ptool.measures.places import Inventory
from g2ptool.measures.queue_log import QueueLog, QueueRecord
from g2ptool.measures.results import Results
from g2ptool.measures.signs import PriorityCount, WithSigns, overdue_anywhere
from g2ptool.measures.trips import delay, simulator_delay
from g2ptool.model.layout import Layout
from g2ptool.protocol import Protocol
from g2ptool.sensing.routes import Routes

APPROACH = 250.0  # m from the stop line within which a moving vehicle's lost time is the signal's doing
RECOVERY = 8.0  # s after the stop line in which it still is
LOOSEST_QUEUE = 15.0  # m per vehicle; a halted vehicle further back than that stands for another reason
ACCELERATION = 2.0  # m/s² of a vehicle that sets off


@dataclass
class Tracked:
    """What is remembered of each vehicle from one snapshot to the next. A movement of -1 stands for none."""

    route: Ints
    leg: Ints  # which road of that route; -1 before it is first seen
    first_road: Ints
    first_movement: Ints
    next_movement: Ints
    last_movement: Ints
    queued_for: Ints
    last_absent_at: Floats  # s on the scenario's clock, of the snapshot before it was first seen
    last_crossed_at: Floats  # s on the scenario's clock
    time_loss: Floats  # s so far
    stops: Floats  # so far
    loss_rate: Floats  # s lost per second, at that snapshot

    @classmethod
    def nobody(cls) -> "Tracked":
        return cls(*np.zeros((7, 0), np.int64), *np.zeros((5, 0)))

    def of(self, vehicle: Ints) -> "Tracked":
        """A copy of these vehicles' entries. Those that are new get blank ones."""
        size = int(vehicle.max(initial=-1)) + 1
        for name, values in vars(self).items():
            setattr(self, name, grown(values, size, -1 if values.dtype == np.int64 else 0))
        return Tracked(*(values[vehicle] for values in vars(self).values()))

    def update(self, vehicle: Ints, entries: "Tracked") -> None:
        for name, values in vars(entries).items():
            getattr(self, name)[vehicle] = values


@dataclass(frozen=True, kw_only=True)
class Surveyed:
    """Totals over the measured time, by movement of the inventory."""

    served: Floats
    standing: Floats
    """In its queue at the end."""
    unseen: Floats
    """The vehicles that have lost time to it, and are not on the road."""
    demand: Floats
    """The vehicles that were due at its stop line, whether or not they got there."""
    delay: Floats
    """In seconds."""
    stops: Floats | None
    people: Floats
    people_wait: Floats
    backlog_growth: Floats
    """As ``Backlog`` gives it; and so is the next."""
    discharge: float | None
    queues: QueueRecord


class _Sighting(NamedTuple):
    """The vehicles on the road at one moment. Their delay is still without their wait to enter."""

    snapshot: Snapshot
    whereabouts: Whereabouts


class _Entries(NamedTuple):
    """How each trip of the results enters the network. Times are on the scenario's clock."""

    scheduled: Floats
    departed: Floats  # NaN for never
    routes: Routes
    route: Ints  # as the results have it; empty for a trip that is under way
    tracked: Tracked


class Survey(Observer):
    """Call ``finish`` with the run's results. Nothing counts before ``measured_from``, in s on the scenario's clock."""

    def __init__(self, inventory: Inventory, layout: Layout, protocol: Protocol, *, measured_from: float) -> None:
        """``layout`` is the run's own, which knows only the stop lines of signals."""
        self._signs = None
        if len(inventory.network.movements) > len(layout.from_road):
            layout = Layout(inventory.network)
            self._signs = WithSigns(layout, protocol)
        self._layout, self._from_road, self._measured_from = layout, layout.from_road, measured_from
        self._count = len(inventory.movements)
        self._with_priority = PriorityCount(inventory.with_priority, roads=len(layout.road_length))
        self._with_all_movements = None
        if inventory.with_priority:
            self._with_all_movements = Layout(replace(inventory.network, movements=inventory.movements))
        self._queues = QueueLog(inventory)
        self._tracked = Tracked.nobody()
        self._latest: _Sighting | None = None
        self._volume, self._delay, self._stops = np.zeros((3, self._count))
        self._unseen = np.zeros(self._count)  # vehicles that have lost time to a movement, and are not on the road
        self._holdups = Holdups()
        self._backlog = Backlog(self._count)

    def _per_movement(self, movement: Ints, weights: Floats | None = None) -> Floats:
        return np.bincount(movement + 1, weights, self._count + 1)[1:].astype(float)

    def see(self, snapshot: Snapshot) -> None:
        snapshot = self._signs.view_of(snapshot) if self._signs else snapshot
        traffic, lanes, routes = snapshot
        elapsed = traffic.time - self._latest.snapshot.traffic.time if self._latest else 0.0
        tracked = self._tracked.of(traffic.vehicle)

        # Where each vehicle is heading, and which stop lines it has crossed since the last snapshot.
        first_leg = routes.first_leg[traffic.route]
        leg = first_leg + traffic.leg
        is_new = tracked.leg < 0
        tracked.first_road[is_new] = _first_road(routes, first_leg[is_new])
        tracked.first_movement[is_new] = routes.movement[first_leg[is_new]]
        tracked.last_absent_at[is_new] = traffic.time - elapsed
        tracked.last_crossed_at[is_new] = -np.inf
        from_its_lane = routes.movement_from(lanes.lane, routes.movement[leg])
        next_movement = np.where(from_its_lane >= 0, from_its_lane, routes.movement[leg])
        earlier_leg = first_leg + np.maximum(tracked.leg, 0)
        crossed, latest = self._crossed(routes, earlier_leg, leg, tracked.next_movement)
        has_crossed = latest >= 0
        tracked.last_movement[has_crossed] = latest[has_crossed]
        tracked.last_crossed_at[has_crossed] = traffic.time

        # What it has lost so far. Where the simulator does not say, that is estimated from its speeds.
        loss_rate = np.where(traffic.at_stop, 0.0, np.maximum(1 - lanes.speed / lanes.speed_limit, 0))
        estimated_loss = tracked.time_loss + elapsed * (loss_rate + tracked.loss_rate) / 2
        time_loss = estimated_loss if traffic.time_loss is None else traffic.time_loss
        stops = tracked.stops if traffic.stops is None else traffic.stops

        # Which movement that is due to: the one just made while it regains speed, else the one that it is near.
        distance = routes.distance[leg] - traffic.position
        queued = self._queued(lanes.halted, next_movement, distance)
        is_near = queued | (tracked.queued_for == next_movement) | (distance <= APPROACH)
        is_recovering = (traffic.time - tracked.last_crossed_at <= RECOVERY) & ~lanes.halted
        if traffic.held_at is not None:  # the wait at a light inside the junction is due to that movement too
            is_recovering |= traffic.held_at >= 0
        due_to = np.where(is_recovering, tracked.last_movement, np.where(is_near, next_movement, -1))
        stands_for = np.where(lanes.inside >= 0, lanes.inside, due_to)
        self._holdups.see_standing(traffic.time, traffic.vehicle[lanes.halted], stands_for[lanes.halted])
        self._holdups.see_queues(routes.road[leg[queued]], next_movement[queued])

        self._latest = _Sighting(snapshot, Whereabouts(leg, next_movement, distance, time_loss))
        if traffic.time > self._measured_from:
            self._volume += self._per_movement(crossed)
            self._with_priority.add(routes, start=earlier_leg, end=leg)
            self._delay += self._per_movement(due_to, time_loss - tracked.time_loss)
            self._stops += self._per_movement(due_to, stops - tracked.stops)
            # The last to join a queue stand too briefly for most snapshots, and its front may have left by then.
            has_joined = (stops > tracked.stops) & ~queued & ~has_crossed & (next_movement >= 0)
            halted_at = distance[has_joined] + lanes.speed[has_joined] ** 2 / (2 * ACCELERATION)
            self._queues.see(traffic.time, elapsed, next_movement[queued], distance[queued])
            self._queues.see_late_joiners(next_movement[has_joined], halted_at)
        else:
            self._after_warmup = self._latest

        tracked.route, tracked.leg, tracked.next_movement = traffic.route, traffic.leg, next_movement
        tracked.queued_for = np.where(queued, next_movement, np.where(has_crossed, -1, tracked.queued_for))
        tracked.time_loss, tracked.stops, tracked.loss_rate = time_loss, stops, loss_rate
        self._tracked.update(traffic.vehicle, tracked)
        if traffic.time > self._measured_from:
            elsewhere = int(np.count_nonzero(lanes.halted & (tracked.queued_for < 0)))
            self._backlog.see(traffic.time, self._per_movement(tracked.queued_for), standing_elsewhere=elsewhere)

    def _crossed(self, routes: Routes, start: Ints, end: Ints, heading: Ints) -> tuple[Ints, Ints]:
        """The movements made between two legs, and each vehicle's last one or -1. ``heading`` was its next."""
        found = [np.zeros(0, np.int64)]
        last = np.full(len(start), -1)
        moving = np.flatnonzero(start < end)
        leg = start[moving]
        while len(moving):
            through = routes.ends_at_signal[leg]
            who, on_route = moving[through], routes.movement[leg[through]]
            last[who] = self._layout.part_taken(on_route, by_lane=np.where(last[who] < 0, heading[who], -1))
            found.append(last[who])
            more = leg + 1 < end[moving]
            moving, leg = moving[more], leg[more] + 1
        return np.concatenate(found), last

    def _queued(self, halted: Bools, heading: Ints, distance: Floats) -> Bools:
        """Halted, and with enough vehicles ahead on the approach to fill the road to the stop line."""
        approach = np.append(self._from_road, -1)[heading]
        order = np.lexsort((distance, approach))
        ahead = np.empty(len(order))
        ahead[order] = np.arange(len(order)) - np.searchsorted(approach[order], approach[order])
        return halted & (heading >= 0) & (distance <= LOOSEST_QUEUE * (ahead + 2))

    def finish(self, results: Results) -> Surveyed:
        assert self._latest
        entries = self._entries_of(results)
        self._add_last_stop_lines(results, entries)
        self._add_waits_to_enter(entries, end=results.end)
        self._add_waits_in_jams(results)
        at_the_start, at_the_end = (
            self._overdue(each, results, entries) for each in (self._after_warmup, self._latest)
        )
        served = self._volume.copy()
        served[len(self._from_road) :] = self._with_priority.counts
        traffic, after_warmup = self._latest.snapshot.traffic, self._after_warmup.snapshot.traffic
        return Surveyed(
            served=served,
            standing=self._per_movement(self._tracked.queued_for[traffic.vehicle]),
            unseen=self._unseen,
            demand=np.maximum(served + at_the_end - at_the_start, 0),
            delay=self._delay,
            stops=None if traffic.stops is None else self._stops,
            people=self._of_all(traffic.pedestrian_arrivals - after_warmup.pedestrian_arrivals),
            people_wait=self._of_all(traffic.pedestrian_seconds - after_warmup.pedestrian_seconds),
            backlog_growth=self._backlog.growth(results),
            discharge=self._backlog.discharge(results),
            queues=self._queues.finish(),
        )

    def _of_all(self, of_the_first: Floats) -> Floats:
        """By movement, with nothing for those that a shorter list leaves out."""
        return np.pad(of_the_first, (0, self._count - len(of_the_first)))

    def _entries_of(self, results: Results) -> _Entries:
        trips = results.all_trips
        ways = [tuple(results.trip_routes.get(trip.id, ())) for trip in trips]
        number_of_way = {way: number for number, way in enumerate(dict.fromkeys(ways))}
        routes = Routes(self._layout)
        routes.add(list(number_of_way))
        tracked = self._tracked.of(self._numbers_of(results))
        scheduled, departed = floats(trip.scheduled for trip in trips), floats(trip.departed for trip in trips)
        is_untold = np.isnan(departed) & bools(trip.status != "never_inserted" for trip in trips)  # as on CityFlow
        return _Entries(
            scheduled=scheduled,
            departed=np.where(is_untold, np.maximum(scheduled, tracked.last_absent_at), departed),
            routes=routes,
            route=ints(map(number_of_way.__getitem__, ways)),
            tracked=tracked,
        )

    def _add_last_stop_lines(self, results: Results, entries: _Entries) -> None:
        """No snapshot shows those just before an arrival."""
        routes, tracked = entries.routes, entries.tracked
        arrived = bools(trip.status == "arrived" and trip.ended >= self._measured_from for trip in results.all_trips)
        last_seen_on = routes.first_leg[entries.route] + np.maximum(tracked.leg, 0)
        start, end = last_seen_on[arrived], routes.last_leg[entries.route][arrived]
        crossed, _ = self._crossed(routes, start, end, tracked.next_movement[arrived])
        self._volume += self._per_movement(crossed)
        self._with_priority.add(routes, start=start, end=end)

    def _add_waits_to_enter(self, entries: _Entries, *, end: float) -> None:
        routes, tracked = entries.routes, entries.tracked
        first_leg, was_seen = routes.first_leg[entries.route], tracked.leg >= 0
        kept_out_by = self._holdups.keeping_out(
            entry_road=np.where(was_seen, tracked.first_road, _first_road(routes, first_leg)),
            own_movement=np.where(was_seen, tracked.first_movement, routes.movement[first_leg]),
        )
        waits = np.nan_to_num(entries.departed, nan=end) - np.maximum(entries.scheduled, self._measured_from)
        self._delay += self._per_movement(kept_out_by, np.maximum(waits, 0))
        self._unseen += self._per_movement(kept_out_by[np.isnan(entries.departed)])
        self._backlog.add_unseen_waits(entries.scheduled, entries.departed, kept_out_by)

    def _add_waits_in_jams(self, results: Results) -> None:
        """Those that teleports have cut short."""
        is_jammed = bools(not isnan(trip.jammed_at) for trip in results.all_trips)
        jammed, end = [trip for trip in results.all_trips if not isnan(trip.jammed_at)], results.end
        since = floats(trip.jammed_at for trip in jammed)
        movement = self._holdups.jammed_at(self._numbers_of(results)[is_jammed], since)
        is_counted = since >= self._measured_from
        added = floats(delay(trip, end) - simulator_delay(trip, end) for trip in jammed)
        self._delay += self._per_movement(movement[is_counted], added[is_counted])
        self._unseen += self._per_movement(movement[is_counted & bools(trip.status == "removed" for trip in jammed)])
        until = since + floats(trip.jam_wait for trip in jammed)
        self._backlog.add_unseen_waits(since, np.where(until < end, until, np.nan), movement)

    def _overdue(self, sighting: _Sighting, results: Results, entries: _Entries) -> Floats:
        """By movement, of the vehicles on the road and of those that wait to enter."""
        traffic, routes = sighting.snapshot.traffic, entries.routes
        waited = np.zeros(len(results.vehicle_ids) + 1)
        waited[self._numbers_of(results)] = np.nan_to_num(entries.departed - entries.scheduled)
        on_the_road = sighting.whereabouts._replace(delay=sighting.whereabouts.delay + waited[traffic.vehicle])
        counts = self._overdue_of(on_the_road, sighting.snapshot.routes, position=traffic.position)

        is_waiting = (entries.scheduled < traffic.time) & ~(entries.departed < traffic.time)
        has_entered_since = is_waiting & (entries.tracked.leg >= 0)
        for which, book, route in (
            (has_entered_since, sighting.snapshot.routes, entries.tracked.route),
            (is_waiting & ~has_entered_since, routes, entries.route),
        ):
            leg = book.first_leg[route[which]]
            outside = Whereabouts(leg, book.movement[leg], book.distance[leg], traffic.time - entries.scheduled[which])
            counts += self._overdue_of(outside, book, position=np.zeros(len(leg)))
        return counts

    def _overdue_of(self, vehicles: Whereabouts, routes: Routes, *, position: Floats) -> Floats:
        """Traffic that has priority at a sign can be held up too, as behind a turn that shares its lane."""
        counts = self._of_all(overdue(vehicles, routes, self._layout))
        if self._with_all_movements and len(position):
            anywhere = overdue_anywhere(
                self._with_all_movements, routes, leg=vehicles.leg, position=position, delay=vehicles.delay
            )
            stop_lines = len(self._from_road)
            counts[stop_lines:] = anywhere[stop_lines:]
        return counts

    def _numbers_of(self, results: Results) -> Ints:
        """Each trip's vehicle. Those that no snapshot has shown share a spare number."""
        numbers = {name: number for number, name in enumerate(results.vehicle_ids)}
        return ints(numbers.get(trip.id, len(numbers)) for trip in results.all_trips)


def _first_road(routes: Routes, first_leg: Ints) -> Ints:
    """A route between districts starts with a connector, which is no road."""
    second_leg = np.minimum(first_leg + 1, len(routes.road) - 1)
    return np.where(routes.road[first_leg] >= 0, routes.road[first_leg], routes.road[second_leg])
