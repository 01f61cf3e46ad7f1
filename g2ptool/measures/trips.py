"""A trip's travel time and delay, defined once for every simulator. Times are in seconds; ``end`` is the run's.

SUMO teleports a vehicle that has stood for too long, which would let a plan that starves a street look good. So such a
vehicle counts as if it had gone on waiting.
"""

from collections.abc import Iterable
from math import isnan

from g2ptool.backends.base import Trip

LONGEST_JAM_WAIT = 3600.0


def jam_wait(jammed_at: float, end: float | None) -> float:
    """The wait that a teleport out of a jam spares a vehicle: until the run ends, and an hour at most.

    A run with no ``end`` of its own lasts until the network is empty, and so would not have ended before that hour.
    """
    return LONGEST_JAM_WAIT if end is None else min(end - jammed_at, LONGEST_JAM_WAIT)


def with_jam_waits(trips: Iterable[Trip], *, end: float | None) -> list[Trip]:
    return [trip if isnan(trip.jammed_at) else trip._replace(jam_wait=jam_wait(trip.jammed_at, end)) for trip in trips]


def simulator_travel_time(trip: Trip, end: float) -> float:
    """From the scheduled departure to the arrival, or to the end of the run."""
    return (end if isnan(trip.ended) else trip.ended) - trip.scheduled


def simulator_delay(trip: Trip, end: float) -> float:
    """Time lost on the road, plus time spent waiting to enter it."""
    if trip.status == "never_inserted":
        return end - trip.scheduled
    return trip.time_loss + (0.0 if isnan(trip.departed) else trip.departed - trip.scheduled)


def travel_time(trip: Trip, end: float) -> float:
    return _with_jam_wait(simulator_travel_time(trip, end), trip, end)


def delay(trip: Trip, end: float) -> float:
    return _with_jam_wait(simulator_delay(trip, end), trip, end)


def left_at(trip: Trip, end: float) -> float:
    """When it counts as having left the network; NaN if that is not within the run."""
    time = trip.ended + trip.jam_wait
    return time if time <= end or isnan(trip.jammed_at) else float("nan")


def _with_jam_wait(seconds: float, trip: Trip, end: float) -> float:
    """No trip counts for more than the time from its scheduled departure to the end of the run or of that wait."""
    if isnan(trip.jammed_at):
        return seconds
    return min(seconds + trip.jam_wait, max(end, trip.jammed_at + trip.jam_wait) - trip.scheduled)
