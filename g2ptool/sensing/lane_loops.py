"""The traffic in one lane, as estimated from the events of its loops. Times are in seconds, and lengths in metres.

The lane has three parts: the vehicles *on their way* from the farthest loop, the *near* queue between that loop and the
stop line, and the queue *beyond* it. Nothing sees that, so each step gives only evidence of it.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from g2ptool.model.network import CAR_LENGTH, CAR_SPACE
from g2ptool.model.plans.channels import FIRST_CAR
from g2ptool.sensing.unseen_queues import NO_QUEUE, Evidence

HEADWAY = 2.0  # in a queue that is leaving
LEAVING_SPEED = 9.0  # m/s, of such a queue
START_UP = 2.0
QUEUE_HEADWAY = 2.4  # few gaps within such a queue are longer
LONG_GAP = 3.0  # hardly any are longer
COVERED = 2.0  # a vehicle that has not had to slow down leaves a loop sooner
IF_A_GAP = 0.02  # times as likely with a queue as with none
IF_WAITING = 50.0  # the same, for a loop at the stop line that is on before its traffic can move
IF_COVERED = 2.0  # and after that
UNLIKELY = 0.05  # a smaller chance of a vehicle is left out
STANDING = 3.0  # a loop that is occupied for longer has one
BRAKING = 6.0  # by which a vehicle that has to stop comes later to the stop line
STALLED = 15.0  # of green with a short loop occupied throughout
SHORT_LOOP = 8.0  # a longer one may be occupied throughout by a queue that is leaving
LATEST_GREEN_WEIGHT = 0.4  # in the running share of greens that left a queue behind
FIRST_GUESS = 10.0  # vehicles that are taken to have passed all the loops of a lane before the begin
MOST_STAYING = 1.5  # vehicles for each that is counted, as some change into the lane
NEARLY = 0.9  # of the way to a loop; a queue so long may stand over it, with the loop between two cars
OFTEN = 0.3  # of its greens
START_WAVE = 5.0  # m/s at which the start of a green travels back along a queue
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
    covered: float = 0.0
    """These three are of the step that ``began_at``, up to the latest event."""
    began_at: float = -math.inf

    def begin_step(self, time: float) -> None:
        self.arrivals, self.departures, self.covered, self.began_at = 0, 0, 0.0, time

    def covered_for(self, time: float) -> float:
        """In this step."""
        return self.covered + min(self.on_for(time), time - self.began_at)

    def see(self, time: float, *, is_on: bool) -> None:
        self.covered = self.covered_for(time)
        self.is_on, self.changed_at = is_on, time
        if is_on:
            self.arrivals += 1
        else:
            self.departures, self.left_at = self.departures + 1, time

    def on_for(self, time: float) -> float:
        return time - self.changed_at if self.is_on else 0.0

    def free_for(self, time: float) -> float:
        return 0.0 if self.is_on else time - self.changed_at

    def shows_a_gap(self, time: float, *, of: float = QUEUE_HEADWAY) -> bool:
        """A long loop hides a part of each gap."""
        hidden = min(self.length / LEAVING_SPEED, HEADWAY)
        return self.free_for(time) + hidden > of

    def works(self, time: float) -> bool:
        """A loop is trusted only once a vehicle has come and gone."""
        return self.left_at > -math.inf and time - self.changed_at < (MAX_PRESENCE if self.is_on else NO_ACTIVITY)


class LikelyVehicle(NamedTuple):
    distance: float
    speed: float
    share: float


class LaneLoops:
    def __init__(self, loops: Sequence[LoopState], *, speed: float, has_an_arrow: bool = False) -> None:
        """A turn that ``has_an_arrow`` is protected in some phase."""
        self._has_an_arrow = has_an_arrow
        self.loops, self._speed = sorted(loops, key=lambda loop: loop.setback), speed
        self._on_their_way = deque[float]()  # when each would reach the stop line
        self._near = self._green_for = self._elapsed = 0.0
        self._joined_at = -math.inf  # when a vehicle last came to the near queue
        self._stood_at = -math.inf  # when one last stood at its head
        self._departed_so_far = self._counted_so_far = FIRST_GUESS
        self._staying = 1.0  # the share of those over the farthest loop that go on in this lane, and not into a bay
        self._part_passed = 0.0  # of a vehicle, over the farthest loop
        self._failures = 0.0  # the running share of greens that left a queue behind
        self._is_held_up = False
        self.beyond = NO_QUEUE
        """The queue behind the farthest loop. In a lane on recall, all that wait count as near."""
        self.sight = 0.0
        """How far back from the stop line its working loops reach."""
        self.sees_stop_line = False
        self.flow = 0.0
        """Vehicles per second, of late."""
        self.departed = 0.0
        """In the last step."""

    @property
    def queue(self) -> float:
        return self._near + self.beyond.chance * self.beyond.length

    def may_reach(self, metres: float) -> bool:
        """Whether its queue may be so long, as the estimate can be half of the truth."""
        is_unseen = any(loop.is_on for loop in self.loops) and not self.sees_stop_line
        return 2 * CAR_SPACE * self.queue > metres or self._failures > OFTEN or is_unseen

    def step(self, time: float, *, seconds: float, is_green: bool, gives_way: bool, recall: float) -> Evidence | None:
        """Move on by so many ``seconds``. With no loop that works, ``recall`` vehicles per second are taken to come."""
        if self._green_for and not is_green:
            self._failures += LATEST_GREEN_WEIGHT * (self._is_queue_left(time) - self._failures)
        self._green_for = self._green_for + seconds if is_green else 0.0
        could_leave = min(max(self._green_for - START_UP, 0.0), seconds) / HEADWAY
        working = [loop for loop in self.loops if loop.works(time)]
        self.sees_stop_line = bool(working) and working[0].setback <= FIRST_CAR
        self.sight = working[-1].setback + working[-1].length if working else 0.0

        if self.sees_stop_line:
            self.departed = self._departed_over(working[0], time, could_leave=0.0 if gives_way else could_leave)
            self._is_held_up = self._stands_on(working[0], time, gives_way=gives_way)
        if working and working[-1].setback > FIRST_CAR:
            evidence = self._follow_advance_loop(working, time, seconds=seconds, could_leave=could_leave)
        elif working:
            evidence = self._follow_stop_line(working[-1], time)
        else:
            evidence = None
            waits_for_its_arrow = gives_way and self._has_an_arrow  # or a turn that finds no gap would never get it
            self._follow_recall(coming=recall * seconds, could_leave=0.0 if waits_for_its_arrow else could_leave)
        self._elapsed += seconds
        self.flow += (self.departed - self.flow * seconds) / min(self._elapsed + 30, MEMORY)
        for loop in self.loops:
            loop.begin_step(time)
        return evidence

    def _is_queue_left(self, time: float) -> bool:
        """As a green ends."""
        if not self.sight:
            return self._near > 0
        return self.beyond.chance > 0.5 or any(loop.on_for(time) > self._green_for for loop in self.loops)

    def _departed_over(self, loop: LoopState, time: float, *, could_leave: float) -> float:
        """A long loop hides the gaps between vehicles, so there the time for which it is covered tells how many."""
        if loop.length <= SHORT_LOOP or not could_leave:
            return loop.departures
        time_over_it = (loop.length + CAR_LENGTH) / self._speed
        return min(loop.covered_for(time) / time_over_it, could_leave)

    def _stands_on(self, loop: LoopState, time: float, *, gives_way: bool) -> bool:
        occupied_for = min(loop.on_for(time), self._green_for)
        return occupied_for > STANDING if gives_way else occupied_for > STALLED and loop.length <= SHORT_LOOP

    def _let_go(self, *, could_leave: float) -> None:
        """For a lane in which nothing counts them."""
        self.departed, self._is_held_up = min(self._near, could_leave), False
        self._near -= self.departed

    def _follow_recall(self, *, coming: float, could_leave: float) -> None:
        self._on_their_way.clear()
        self._near += coming
        self._let_go(could_leave=could_leave)

    def _follow_stop_line(self, loop: LoopState, time: float) -> Evidence:
        self._on_their_way.clear()
        self._near = 0.0
        passed, self._part_passed = divmod(self._part_passed + self.departed, 1)
        if loop.on_for(time) > (COVERED if self._green_for else 0):
            return Evidence(int(passed), IF_COVERED if self._green_for > START_UP else IF_WAITING)
        return Evidence(int(passed), IF_A_GAP if loop.shows_a_gap(time) else 1.0)

    def _follow_advance_loop(
        self, working: list[LoopState], time: float, *, seconds: float, could_leave: float
    ) -> Evidence:
        nearest, loop = working[0], working[-1]
        self._on_their_way += [time - seconds / 2 + self.sight / self._speed] * loop.arrivals
        while self._on_their_way and self._on_their_way[0] <= time:
            self._near, self._joined_at = self._near + self._staying, self._on_their_way.popleft()
        if self.sees_stop_line:
            self._departed_so_far += self.departed
            self._counted_so_far += loop.arrivals
            self._near = max(self._near - self.departed, 0.0)
            self._correct_at_stop_line(nearest, time)
        else:
            self._let_go(could_leave=could_leave)
        self._near = min(self._near, self.sight / CAR_SPACE + 1)

        # A queue may stand over the loop with no car on it, until its start has travelled back so far.
        is_full = CAR_SPACE * (self._near + 1) >= NEARLY * loop.setback
        may_stand_over_it = is_full or (self._green_for > 0 and self.beyond.chance > 0.5)
        moving_for = min(self._green_for - START_UP, time - self._stood_at) - loop.setback / START_WAVE
        can_tell = moving_for > QUEUE_HEADWAY or not may_stand_over_it
        return Evidence(loop.arrivals, IF_A_GAP if can_tell and loop.shows_a_gap(time) else 1.0)

    def _correct_at_stop_line(self, loop: LoopState, time: float) -> None:
        if loop.shows_a_gap(time, of=LONG_GAP) and (self._green_for or time - self._joined_at > BRAKING):
            self._near = 0.0
            could_have_left = max(self._counted_so_far - len(self._on_their_way), FIRST_GUESS)
            self._staying = min(self._departed_so_far / could_have_left, MOST_STAYING)
        if loop.length <= SHORT_LOOP and loop.on_for(time) > STANDING:
            self._stood_at = time
        if loop.is_on:
            self._near = max(self._near, 1.0)

    def vehicles(self, time: float) -> Iterator[LikelyVehicle]:
        is_leaving = self._green_for > 0 and not self._is_held_up
        spacing, speed = (HEADWAY * LEAVING_SPEED, LEAVING_SPEED) if is_leaving else (CAR_SPACE, 0.0)
        chance, length = self.beyond if self.beyond.chance > UNLIKELY else NO_QUEUE
        for place in range(math.ceil(self._near + length - UNLIKELY)):
            near = min(max(self._near - place, 0.0), 1.0)
            beyond = min(self._near + length - place, 1.0) - near
            yield LikelyVehicle(1 + place * spacing, speed, near + chance * beyond)
        for due in self._on_their_way:
            yield LikelyVehicle((due - time) * self._speed, self._speed, self._staying)
