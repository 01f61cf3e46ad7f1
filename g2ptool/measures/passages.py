"""When each vehicle passes each stop line, and the detectors that a city would put before it.

Snapshots are seconds apart, so the moments between them are interpolated. Times are seconds on the scenario's clock.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from g2ptool.arrays import Floats, Ints, floats, grown, ints
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.measures.odometer import Odometer
from g2ptool.measures.results import Results
from g2ptool.model.layout import Layout
from g2ptool.model.network import CAR_LENGTH

ADVANCE = 120.0  # m before the stop line, or just past the stop line before it
PRESENCE = 20.0  # m of road before the stop line that its presence detector covers
LONGEST_PERIOD = 6.0  # s between snapshots
_APART = 0.01  # m, to keep marks in order
_STANDING = 1e-3  # m/s


class Mark(IntEnum):
    """The places that a vehicle's front passes at each stop line."""

    ADVANCE = 0
    PRESENCE = 1
    STOP_LINE = 2
    CLEAR = 3


class Passages(NamedTuple):
    """One entry for each vehicle and stop line, by vehicle and along its route. NaN is for what has yet to happen."""

    vehicle: Ints
    movement: Ints
    metres: Floats  # from the start of its route to the stop line
    arrived: Floats  # when the speed limit would take it from the advance detector to the stop line
    present: Floats  # when it came onto the presence detector
    crossed: Floats
    cleared: Floats  # when it left the presence detector
    stops: Floats  # on its whole trip, up to the stop line


class _Positions(NamedTuple):
    time: Floats
    metres: Floats  # from the start of the route
    speed: Floats
    stops: Floats


def share_of_the_time(share_of_the_way: Floats, *, metres: Floats, seconds: Floats, speeds: Floats) -> Floats:
    """When a vehicle passed a place between two sightings. ``speeds`` has a row for each of those.

    It is taken to change speed evenly, and to spend any other time standing at the end where it is slower.
    """
    before, after = np.maximum(speeds, _STANDING)
    there = np.sqrt(before**2 + (after**2 - before**2) * share_of_the_way)
    seconds = np.maximum(seconds, 1e-6)
    from_the_start = 2 * metres * share_of_the_way / (before + there) / seconds
    from_the_end = 1 - 2 * metres * (1 - share_of_the_way) / (there + after) / seconds
    return (before * np.clip(from_the_start, 0, 1) + after * np.clip(from_the_end, 0, 1)) / (before + after)


class StopLines(Observer):
    """Call ``finish`` when the run is over. ``interval`` is the seconds between its decisions."""

    def __init__(self, layout: Layout, *, interval: float) -> None:
        self.period = LONGEST_PERIOD if interval > LONGEST_PERIOD else None
        self._layout, self._odometer = layout, Odometer(layout.network)
        # All routes are laid end to end, and these are the marks on that line, in order.
        self._marks, self._mark_count = np.zeros(0), 0
        # For each: its kind, its stop line's leg, and which of the route's stop lines that is.
        self._about_marks = np.zeros((0, 3), np.int64)
        # By vehicle, when it was last seen.
        self._last = np.zeros((0, len(_Positions._fields)))
        self._route, self._by_lane = np.zeros((2, 0), np.int64)
        self._found: list[Floats] = []

    def see(self, snapshot: Snapshot) -> None:
        traffic, lanes, self._routes = snapshot
        self._add_marks(self._odometer.learn(self._routes))
        size, vehicle = int(traffic.vehicle.max(initial=-1)) + 1, traffic.vehicle
        self._last = grown(self._last, size, np.nan)
        self._route, self._by_lane = grown(self._route, size, -1), grown(self._by_lane, size, -1)
        now = _Positions(
            time=np.full(len(vehicle), traffic.time),
            metres=self._odometer.readings(snapshot),
            speed=traffic.speed,
            stops=np.full(len(vehicle), np.nan) if traffic.stops is None else traffic.stops,
        )
        is_new = self._route[vehicle] < 0
        if is_new.any():  # it is taken to have come from the start of its route at the speed limit
            limit = np.minimum(lanes.speed_limit[is_new], self._layout.lane_speed.max())
            start = traffic.time - now.metres[is_new] / limit
            self._last[vehicle[is_new]] = np.column_stack([start, np.full(len(start), -_APART), limit, 0 * start])
        self._route[vehicle] = traffic.route
        self._note_marks(vehicle, now)
        self._last[vehicle] = np.column_stack(now)
        planned = self._routes.movement[self._routes.first_leg[traffic.route] + traffic.leg]
        self._by_lane[vehicle] = self._routes.movement_from(traffic.lane, planned)

    def _add_marks(self, new_routes: range) -> None:
        marks: list[tuple[float, int, int, int]] = []
        routes, odometer = self._routes, self._odometer
        for route in new_routes:
            first, origin = int(routes.first_leg[route]), odometer.origin[route]
            legs = first + np.flatnonzero(routes.ends_at_signal[first : routes.last_leg[route] + 1])
            line_before = origin
            for ordinal, (leg, metres) in enumerate(zip(legs.tolist(), odometer.road_end[legs].tolist(), strict=True)):
                line = origin + metres
                places = max(line - ADVANCE, line_before), max(line - PRESENCE, origin), line, line + CAR_LENGTH
                marks += [(place, kind, leg, ordinal) for kind, place in enumerate(places)]
                line_before = line
        if marks:
            table = np.array(sorted(marks))
            added = slice(self._mark_count, self._mark_count + len(marks))
            self._marks, self._about_marks = grown(self._marks, added.stop, 0), grown(self._about_marks, added.stop, 0)
            self._marks[added], self._about_marks[added], self._mark_count = table[:, 0], table[:, 1:], added.stop

    def _note_marks(self, vehicle: Ints, now: _Positions) -> None:
        """Keep each mark that these vehicles have passed since they were last seen."""
        before, origin = _Positions(*self._last[vehicle].T), self._odometer.origin[self._route[vehicle]]
        now.metres[:] = np.maximum(now.metres, before.metres)
        marks = self._marks[: self._mark_count]

        # One entry for each mark that was passed, and who passed it.
        first, end = (np.searchsorted(marks, origin + each.metres, "right") for each in (before, now))
        passed = end - first
        who = np.repeat(np.arange(len(vehicle)), passed)
        if not len(who):
            return
        mark = np.arange(len(who)) + (end - passed.cumsum())[who]
        kind, leg, ordinal = self._about_marks[mark].T
        place, line = marks[mark] - origin[who], self._odometer.road_end[leg]

        # When it did so, between the two sightings.
        metres, seconds = (now.metres - before.metres)[who], (now.time - before.time)[who]
        way = np.clip((place - before.metres[who]) / metres, 0, 1)
        speeds = np.array([before.speed[who], now.speed[who]])
        time = before.time[who] + seconds * share_of_the_time(way, metres=metres, seconds=seconds, speeds=speeds)

        # An arrival counts when the speed limit would take it on to the stop line.
        movement = self._layout.part_taken(self._routes.movement[leg], by_lane=self._by_lane[vehicle[who]])
        time += np.where(kind == Mark.ADVANCE, (line - place) / self._layout.speed_limit[movement], 0.0)
        self._found.append(np.array([vehicle[who], ordinal, kind, movement, line, time, now.stops[who]]))

    def finish(self, results: Results) -> Passages:
        self._drive_to_the_end(results)
        found = np.concatenate([np.zeros((7, 0)), *self._found], axis=1)
        found = found[:, np.lexsort(found[2::-1])]  # by vehicle, stop line and kind of mark
        vehicle, ordinal, kind, movement = found[:4].astype(np.int64)
        line, time, stops = found[4:]
        is_first = np.ones(len(vehicle), bool)
        is_first[1:] = (np.diff(vehicle) != 0) | (np.diff(ordinal) != 0)
        passage, last = is_first.cumsum() - 1, np.flatnonzero(np.roll(is_first, -1))
        times = np.full((len(Mark), len(last)), np.nan)
        times[kind, passage] = time
        at_the_line = last.copy()
        at_the_line[passage[kind == Mark.STOP_LINE]] = np.flatnonzero(kind == Mark.STOP_LINE)
        return Passages(
            vehicle=vehicle[last],
            movement=movement[at_the_line],
            metres=line[at_the_line],
            arrived=np.where(np.isnan(times[Mark.ADVANCE]), times[Mark.STOP_LINE], times[Mark.ADVANCE]),
            present=times[Mark.PRESENCE],
            crossed=times[Mark.STOP_LINE],
            cleared=times[Mark.CLEAR],
            stops=stops[at_the_line],
        )

    def _drive_to_the_end(self, results: Results) -> None:
        """No snapshot shows the last seconds of a trip."""
        trips, vehicle_ids, routes = results.all_trips, results.vehicle_ids, self._routes
        ended = {trip.id: trip for trip in trips if trip.status != "running" and not np.isnan(trip.ended)}
        seen = np.flatnonzero(self._route >= 0).tolist()
        vehicle = ints(number for number in seen if vehicle_ids[number] in ended)
        own = [ended[vehicle_ids[number]] for number in vehicle.tolist()]
        last, route = _Positions(*self._last[vehicle].T), self._route[vehicle]
        roads_driven = ints(len(results.trip_routes.get(trip.id, ())) for trip in own)
        arrival_leg = routes.first_leg[route] + roads_driven - 1
        is_cut_short = (roads_driven > 0) & (arrival_leg < routes.last_leg[route])  # by a random arrivalEdge
        road_end = self._odometer.road_end[np.where(is_cut_short, arrival_leg, routes.last_leg[route])]
        has_arrived = np.array([trip.status == "arrived" for trip in own], bool)
        metres = np.where(has_arrived, road_end + np.where(is_cut_short, -_APART, CAR_LENGTH), last.metres)
        time = np.maximum(floats(trip.ended for trip in own), last.time)
        speed = np.maximum(2 * (metres - last.metres) / np.maximum(time - last.time, 1) - last.speed, 0)
        self._note_marks(vehicle, _Positions(time, metres, speed, last.stops))
