"""The traffic in one lane, as estimated from its loops."""

import numpy as np
import pytest

from g2ptool.sensing.lane_loops import LaneLoops, LoopState
from g2ptool.sensing.unseen_queues import Evidence, UnseenQueues
from tests.support import sweep


class Lane:
    """With a loop at the stop line, and perhaps a short one 100 m back. A car has passed them already."""

    def __init__(self, *, stop_line_length=2, has_advance_loop=True, has_an_arrow=False):
        self.stop_line, self.advance = LoopState(0, stop_line_length), LoopState(98, 2)
        loops = [self.advance, self.stop_line] if has_advance_loop else [self.stop_line]
        self.loops, self.time = LaneLoops(loops, speed=10, has_an_arrow=has_an_arrow), 0
        self.unseen = UnseenQueues(1)
        self.passes(self.advance)
        self.wait(10, is_green=True)
        self.passes(self.stop_line)
        self.wait(10, is_green=True)

    def passes(self, loop):
        loop.see(self.time + 0.5, is_on=True)
        loop.see(self.time + 1.0, is_on=False)

    def queues_up(self, cars, *, headway):
        self.stop_line.see(self.time, is_on=True)
        for _ in range(cars):
            self.passes(self.advance)
            self.wait(headway)

    def wait(self, seconds, *, is_green=False, gives_way=False, recall=0.0):
        for _ in range(seconds // 2):
            self.time += 2
            evidence = self.loops.step(self.time, seconds=2, is_green=is_green, gives_way=gives_way, recall=recall)
            (self.loops.beyond,) = self.unseen.update([evidence], seconds=2)

    def cycle(self, *, red, green, covered):
        """The stop line's loop is on through the red, and for so many seconds of the green. Returns the queue."""
        self.stop_line.see(self.time, is_on=True)
        self.wait(red)
        queue = self.loops.queue
        self.wait(covered, is_green=True)
        self.stop_line.see(self.time, is_on=False)
        self.wait(green - covered, is_green=True)
        return queue

    @property
    def vehicles(self):
        return [(round(each.distance), each.speed) for each in self.loops.vehicles(self.time) if each.share > 0.5]


def test_a_vehicle_is_followed_from_the_advance_loop_and_joins_the_queue():
    lane = Lane()
    lane.passes(lane.advance)
    lane.wait(4)
    assert lane.vehicles == [(70, 10)]
    lane.passes(lane.advance)
    lane.wait(8)
    lane.stop_line.see(lane.time, is_on=True)
    lane.wait(10)
    assert lane.vehicles == [(1, 0), (8, 0)]


def test_a_gap_at_the_stop_line_ends_a_queue_that_was_counted_too_long():
    lane = Lane()
    lane.queues_up(5, headway=4)
    lane.wait(10)
    assert lane.loops.queue > 4
    lane.stop_line.see(lane.time + 1, is_on=False)
    lane.wait(2, is_green=True)
    assert lane.loops.queue > 3
    lane.wait(2, is_green=True)
    assert lane.loops.queue < 0.1


def lane_with_a_long_queue():
    """Its advance loop lies between two standing cars, and so is free all the while."""
    lane = Lane()
    lane.queues_up(16, headway=2)
    lane.wait(60)
    return lane


def test_a_long_queue_is_not_forgotten_before_its_start_reaches_the_advance_loop():
    lane = lane_with_a_long_queue()
    assert lane.loops.queue > 25
    lane.stop_line.see(lane.time, is_on=False)
    for _ in range(10):
        lane.passes(lane.stop_line)
        lane.wait(2, is_green=True)
    assert lane.loops.queue > 20
    lane.wait(20, is_green=True)
    assert lane.loops.queue < 0.1


def test_a_long_queue_is_not_forgotten_through_a_green_on_which_nothing_moves():
    lane = lane_with_a_long_queue()
    lane.wait(40, is_green=True)
    lane.wait(2)
    assert lane.loops.queue > 25 and lane.loops.may_reach(1000)


def test_the_time_that_a_queue_takes_to_leave_a_long_loop_tells_how_long_the_next_will_be():
    """In 22 s of green, 10 cars leave. They came in those 22 s and the 60 s of red, so 7.3 stand at its start."""
    lane = Lane(stop_line_length=15, has_advance_loop=False)
    queues = [lane.cycle(red=60, green=30, covered=22) for _ in range(8)]
    assert queues[-1] == pytest.approx(7.3, abs=1.5) and lane.loops.queue < 0.1


def test_a_queue_that_no_green_clears_is_taken_to_grow():
    lane = Lane(stop_line_length=15, has_advance_loop=False)
    queues = [lane.cycle(red=60, green=20, covered=20) for _ in range(4)]
    assert queues == sorted(queues) and lane.loops.queue > 10


@pytest.mark.parametrize(("is_on", "trusted_for"), [(True, 300), (False, 900)], ids=["stuck", "dead"])
def test_a_loop_that_stops_changing_gives_way_to_a_recall(is_on, trusted_for):
    lane = Lane()
    for loop in lane.loops.loops:
        loop.see(lane.time, is_on=is_on)
    lane.wait(trusted_for - 2)
    assert lane.loops.sees_stop_line
    lane.wait(2)
    queue = lane.loops.queue
    lane.wait(20, recall=0.2)
    assert not lane.loops.sees_stop_line and lane.loops.queue - queue == pytest.approx(4)


@pytest.mark.parametrize(("has_an_arrow", "left"), [(True, 6), (False, 0)])
def test_a_turn_on_recall_waits_for_its_arrow_through_a_permitted_green(has_an_arrow, left):
    """Its loop has been on for five minutes, as it is under a queue that finds no gap."""
    lane = Lane(stop_line_length=15, has_advance_loop=False, has_an_arrow=has_an_arrow)
    lane.stop_line.see(lane.time, is_on=True)
    lane.wait(300)
    lane.wait(60, is_green=True, gives_way=True, recall=0.1)
    assert lane.loops.queue == pytest.approx(left)


@sweep(range(8), usually=2)
def test_unseen_queues_are_as_long_as_those_of_a_simulated_signal(seed):
    """Cars come at random. In each 2 s of green one leaves, and there are 30 s of green in a cycle of 90 s."""
    rng, flows = np.random.default_rng(seed), np.repeat([100, 250, 400], 20) / 3600
    unseen, queues, estimates, truths = UnseenQueues(len(flows)), np.zeros(len(flows), int), [], []
    for step in range(45 * 20):
        is_green = step % 45 < 15
        queues += rng.poisson(2 * flows)
        passed = np.minimum(queues, is_green)
        queues -= passed
        evidence = [Evidence(int(count), 0.02 if is_green and not count else 1.0) for count in passed]
        likely = unseen.update(evidence, seconds=2)
        if step > 45 * 5 and step % 45 == 44:
            estimates.append([each.chance * each.length for each in likely])
            truths.append(queues.copy())
    by_flow = [np.mean(each, axis=0).reshape(3, -1).mean(axis=1) for each in (estimates, truths)]
    assert by_flow[0] == pytest.approx(by_flow[1], rel=0.2)
