"""The traffic in one lane, as estimated from the events of its loops. Times are in seconds, and lengths in metres.

The lane has three parts: the vehicles *on their way* from the farthest loop, the *near* queue between that loop and the
stop line, and the queue *beyond* it, which nothing sees and which grows at the lane's usual flow.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from g2ptool.model.network import CAR_SPACE
from g2ptool.model.plans.channels import FIRST_CAR

HEADWAY = 2.0  # in a queue that is leaving
LEAVING_SPEED = 9.0  # m/s, of such a queue
START_UP = 2.0
QUEUE_HEADWAY = 3.0  # the longest gap within such a queue
STANDING = 3.0  # a loop that is occupied for longer has one
BRAKING = 6.0  # by which a vehicle that has to stop comes later to the stop line
STALLED = 15.0  # of green with a short loop occupied throughout
SHORT_LOOP = 8.0  # a longer one may be occupied throughout by a queue that is leaving
STILL_TO_COME = 1.0  # vehicles, at least, while a queue that has shown no gap is passing over a loop
LATEST_GREEN_WEIGHT = 0.4  # in the running share of greens that left a queue behind
FIRST_GUESS = 10.0  # vehicles that are taken to have passed all the loops of a lane before the begin
NEARLY = 0.75  # of the way to a loop; a queue so long may stand over it, with the loop between two cars
OFTEN = 0.3  # of its greens
START_WAVE = 5.0  # m/s at which the start of a green travels back along a queue
A_TRACE = 0.01  # vehicles; the queue beyond a loop begins with this, and then grows
MEMORY = 400.0  # of the running mean of the flow
NO_ACTIVITY = 900.0  # after which a silent loop counts as dead
MAX_PRESENCE = 300.0  # after which an occupied loop counts as stuck


@dataclass
class LoopState:
    setback: float
    length: float
    is_on: bool = False
    changed_at: float = -math.inf
    left_at: float = -math.inf
    arrivals: int = 0
    departures: int = 0
    longest_gap: float = 0.0
    """These three are since the last estimate."""

    def see(self, time: float, *, is_on: bool) -> None:
        self.longest_gap = max(self.longest_gap, self.free_for(time))
        self.is_on, self.changed_at = is_on, time
        if is_on:
            self.arrivals += 1
        else:
            self.departures, self.left_at = self.departures + 1, time

    def on_for(self, time: float) -> float:
        return time - self.changed_at if self.is_on else 0.0

    def free_for(self, time: float) -> float:
        return 0.0 if self.is_on else time - self.changed_at

    def has_shown_a_gap(self, time: float) -> bool:
        """Of a length that no queue has, since the last estimate. A long loop hides a part of each gap."""
        hidden = min(self.length / LEAVING_SPEED, QUEUE_HEADWAY - 1)
        return max(self.longest_gap, self.free_for(time)) + hidden > QUEUE_HEADWAY

    def works(self, time: float) -> bool:
        """A loop is trusted only once a vehicle has come and gone."""
        return self.left_at > -math.inf and time - self.changed_at < (MAX_PRESENCE if self.is_on else NO_ACTIVITY)


class LikelyVehicle(NamedTuple):
    distance: float
    speed: float
    share: float


class LaneLoops:
    def __init__(self, loops: Sequence[LoopState], *, speed: float) -> None:
        self.loops, self._speed = sorted(loops, key=lambda loop: loop.setback), speed
        self._on_their_way = deque[float]()  # when each would reach the stop line
        self._near = self._beyond = self._green_for = self._elapsed = 0.0
        self._joined_at = -math.inf
        self._departed_so_far = self._counted_so_far = FIRST_GUESS
        self._overrun = 0.0  # by how many the queue that is leaving has turned out longer than was thought
        self._failures = 0.0  # the running share of greens that left a queue behind
        self._is_held_up = False
        self.sight = 0.0
        """How far back from the stop line its working loops reach."""
        self.sees_stop_line = False
        self.flow = 0.0
        """Vehicles per second, of late."""
        self.departed = 0.0
        """Since the estimate before."""

    @property
    def _staying(self) -> float:
        """The share of those over the farthest loop that reach the stop line in this lane, and not in a bay."""
        return min(self._departed_so_far / self._counted_so_far, 1.5)

    @property
    def queue(self) -> float:
        return self._near + self._beyond

    def may_reach(self, metres: float) -> bool:
        """Whether its queue may be so long, as the estimate can be half of the truth."""
        is_unseen = any(loop.is_on for loop in self.loops) and not self.sees_stop_line
        return 2 * CAR_SPACE * self.queue > metres or self._failures > OFTEN or is_unseen

    def estimate(self, time: float, *, seconds: float, is_green: bool, gives_way: bool, recall: float) -> None:
        """Move on by so many ``seconds``. With no loop that works, ``recall`` vehicles per second are taken to come."""
        if self._green_for and not is_green:
            self._failures += LATEST_GREEN_WEIGHT * (bool(self._beyond) - self._failures)
            self._overrun = 0.0
        self._green_for = self._green_for + seconds if is_green else 0.0
        could_leave = min(max(self._green_for - START_UP, 0.0), seconds) / HEADWAY
        working = [loop for loop in self.loops if loop.works(time)]
        self.sees_stop_line = bool(working) and working[0].setback <= FIRST_CAR
        self.sight = working[-1].setback + working[-1].length if working else 0.0
        if working:
            self._follow_loops(working, time, seconds=seconds, could_leave=could_leave, gives_way=gives_way)
        else:
            self._on_their_way.clear()
            self.departed = min(self._beyond + recall * seconds, could_leave)
            self._near, self._beyond, self._is_held_up = 0.0, self._beyond + recall * seconds - self.departed, False
        self._elapsed += seconds
        self.flow += (self.departed - self.flow * seconds) / min(self._elapsed + 30, MEMORY)
        for loop in self.loops:
            loop.arrivals, loop.departures, loop.longest_gap = 0, 0, 0.0

    def _follow_loops(
        self, working: list[LoopState], time: float, *, seconds: float, could_leave: float, gives_way: bool
    ) -> None:
        nearest, farthest = working[0], working[-1]
        has_advance_loop = farthest.setback > FIRST_CAR
        if has_advance_loop:
            self._on_their_way += [time - seconds / 2 + self.sight / self._speed] * farthest.arrivals
        while self._on_their_way and self._on_their_way[0] <= time:
            self._near, self._joined_at = self._near + self._staying, self._on_their_way.popleft()

        if self.sees_stop_line:
            hides_gaps = nearest.length > SHORT_LOOP and nearest.on_for(time) > seconds and not gives_way
            self.departed = max(nearest.departures, could_leave if hides_gaps else 0.0)
        else:
            self.departed = min(self._near, could_leave)
        self._near = min(max(self._near - self.departed, 0.0), self.sight / CAR_SPACE + 1)
        if self.sees_stop_line and has_advance_loop:
            self._departed_so_far += self.departed
            self._counted_so_far += farthest.arrivals
        if self.sees_stop_line:
            self._correct_at_stop_line(nearest, time, gives_way=gives_way)
        passed = farthest.arrivals if has_advance_loop else self.departed
        self._follow_queue_beyond(farthest, time, seconds=seconds, passed=passed)

    def _correct_at_stop_line(self, loop: LoopState, time: float, *, gives_way: bool) -> None:
        occupied_for = min(loop.on_for(time), self._green_for)
        has_stalled = occupied_for > STALLED and loop.length <= SHORT_LOOP
        self._is_held_up = occupied_for > STANDING if gives_way else has_stalled
        if loop.has_shown_a_gap(time) and (self._green_for or time - self._joined_at > BRAKING):
            self._near = 0.0
        if loop.is_on:
            self._near = max(self._near, 1.0)

    def _follow_queue_beyond(self, loop: LoopState, time: float, *, seconds: float, passed: float) -> None:
        is_full = loop.setback > FIRST_CAR and CAR_SPACE * (self._near + 1) >= NEARLY * loop.setback
        moving_for = self._green_for - START_UP - loop.setback / START_WAVE
        has_got_going = moving_for > 0
        is_too_soon_to_tell = self._green_for > 0 and moving_for < QUEUE_HEADWAY + seconds
        if loop.on_for(time) > STANDING or (is_full and not has_got_going):
            self._beyond = max(self._beyond, A_TRACE)
        elif loop.has_shown_a_gap(time) and not is_too_soon_to_tell:
            self._beyond = 0.0
        if self._beyond:
            # A lane that often keeps a queue has more traffic than it lets go.
            self._beyond += (1 + self._failures) * self.flow * seconds - passed
            least = STILL_TO_COME + self._overrun / 2 if has_got_going else A_TRACE
            self._overrun += passed if self._beyond < least else 0.0
            self._beyond = max(self._beyond, least)

    def vehicles(self, time: float) -> Iterator[LikelyVehicle]:
        is_leaving = self._green_for > 0 and not self._is_held_up
        spacing, speed = (HEADWAY * LEAVING_SPEED, LEAVING_SPEED) if is_leaving else (CAR_SPACE, 0.0)
        for place in range(math.ceil(self.queue - 0.05)):
            yield LikelyVehicle(1 + place * spacing, speed, min(self.queue - place, 1.0))
        for due in self._on_their_way:
            yield LikelyVehicle((due - time) * self._speed, self._speed, self._staying)
