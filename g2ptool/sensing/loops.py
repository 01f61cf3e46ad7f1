"""Sensing from a cabinet's own detectors: all that comes in is when each loop and each push button goes on and off.

The events are turned into a snapshot of likely vehicles, so that every controller runs on them unchanged. A lane with
no loop that works is on recall.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from statistics import fmean

import numpy as np

from g2ptool.arrays import Floats, Ints, columns
from g2ptool.backends.base import LoopEvent, LoopSite
from g2ptool.model.layout import Layout
from g2ptool.model.lights import GREEN, Right
from g2ptool.model.network import Network
from g2ptool.model.plans.steps import length_of
from g2ptool.sensing.blind_spots import BlindSpots
from g2ptool.sensing.lane_loops import HEADWAY, LaneLoops, LikelyVehicle, LoopState
from g2ptool.sensing.lanes import Lanes
from g2ptool.sensing.unseen_queues import USUAL_STEP, UnseenQueues

STRAIGHT_ON = 4.0  # times as many vehicles as take each turn from a shared lane, which no loop can tell
RECALL_LOAD = 0.7  # the share of what the plan's green can serve that is taken to come to a lane on recall
FIRST_VEHICLES = 120.0  # s after the begin, by which some loop of a signal has had one
MAIN_ROAD_GREEN = 0.35  # of the cycle; a road that the plan gives so much is not silent for want of traffic


class Loops:
    def __init__(self, layout: Layout, sites: Sequence[LoopSite]) -> None:
        """``sites`` go by the numbers of the loops in the events."""
        network, self._layout, self._sites = layout.network, layout, sites
        self._movements: dict[int, dict[int, float]] = defaultdict(dict)  # by lane: each one's share of its traffic
        for index, movement in enumerate(network.movements):
            is_watched = movement.from_road >= 0 and not movement.inside
            for link in movement.links if is_watched and not network.signals[movement.signal].skip_reason else ():
                self._movements[link.from_lane][index] = STRAIGHT_ON if movement.turn == "straight" else 1.0
        for shares in self._movements.values():
            total = sum(shares.values())
            shares.update({movement: share / total for movement, share in shares.items()})
        self._main = {lane: max(shares, key=shares.__getitem__) for lane, shares in self._movements.items()}
        uses = ((lane, movement) for lane, shares in self._movements.items() for movement in shares)
        self._sharing = [(lane, movement) for lane, movement in uses if movement != self._main[lane]]
        self._signal_of = {lane: network.movements[movement].signal for lane, movement in self._main.items()}
        self._green_share = {lane: _green_share(network, movement) for lane, movement in self._main.items()}
        self._beside = self._lanes_that_go_together()
        self._blind_spots = BlindSpots(layout, always=layout.inside)

    def _lanes_that_go_together(self) -> dict[int, list[int]]:
        """By lane: those of its approach that have green in the same stages, itself included."""
        groups = defaultdict(list)
        for lane, movement in self._main.items():
            stages = self._layout.movement_rights[movement] > Right.NONE
            is_turn_across = self._layout.crosses_oncoming[movement]
            groups[self._layout.from_road[movement], is_turn_across, stages.tobytes()].append(lane)
        return {lane: group for group in groups.values() for lane in group}

    def reset(self, seed: int) -> None:
        self._loops = [LoopState(site.setback, site.length) for site in self._sites]
        in_lane, speeds = defaultdict(list), self._layout.lane_speed.tolist()
        for loop, site in zip(self._loops, self._sites, strict=True):
            in_lane[site.lane].append(loop)
        has_an_arrow = (self._layout.movement_rights == Right.PROTECTED).any(axis=1).tolist()
        self._lanes = {
            lane: LaneLoops(in_lane[lane], speed=speeds[lane], has_an_arrow=has_an_arrow[movement])
            for lane, movement in self._main.items()
        }
        self._unseen, self._events = UnseenQueues(len(self._lanes)), deque[LoopEvent]()
        self._time: float | None = None
        self._elapsed = 0.0
        self._blind: set[int] = set()  # the signals at which no loop works, so that silence says nothing of the traffic
        self._blind_spots.reset()
        self.unsure = np.zeros(len(self._layout.from_road), bool)
        """The movements for which someone may be waiting unseen."""

    def see(self, events: Sequence[LoopEvent]) -> None:
        self._events.extend(sorted(events, key=lambda event: event[1]))

    def sense(self, time: float, *, rights: Ints, buttons: Collection[int]) -> Lanes:
        """``rights`` has the right of way of each movement, and ``buttons`` the crossings at which someone waits."""
        seconds, self._time = 0.0 if self._time is None else time - self._time, time
        self._elapsed += seconds
        if self._elapsed > FIRST_VEHICLES:
            seeing = {self._signal_of[lane] for lane, own in self._lanes.items() if own.sight}
            self._blind = set(self._signal_of.values()) - seeing
        self._departed = dict.fromkeys(self._lanes, 0.0)  # since the last snapshot
        steps = math.ceil(seconds / USUAL_STEP)
        for to_go in reversed(range(steps)):
            self._step(time - to_go * seconds / steps, seconds=seconds / steps, rights=rights)
        self._note_blind_spots(time, rights)
        return self._snapshot(time, buttons)

    def _step(self, time: float, *, seconds: float, rights: Ints) -> None:
        while self._events and self._events[0][1] <= time:
            loop, at, is_on = self._events.popleft()
            self._loops[loop].see(at, is_on=is_on)
        right_of = rights.tolist()
        gives_way = ((rights == Right.PERMITTED) & self._layout.is_opposed).tolist()
        evidence = [
            own.step(
                time,
                seconds=seconds,
                is_green=bool(right_of[self._main[lane]]),
                gives_way=gives_way[self._main[lane]],
                recall=0.0 if own.sight else self._recall(lane),
            )
            for lane, own in self._lanes.items()
        ]
        queues = self._unseen.update(evidence, seconds=seconds)
        for (lane, own), queue in zip(self._lanes.items(), queues, strict=True):
            own.beyond = queue
            self._departed[lane] += own.departed

    def _recall(self, lane: int) -> float:
        """The vehicles per second that are taken to come to a lane with no loop that works. 0 is a minimum recall."""
        loops, share = self._lanes[lane].loops, self._green_share[lane]
        if any(loop.is_on for loop in loops):  # stuck, or under a queue that never ends: a maximum recall
            return share / HEADWAY
        if working := [other for other in self._beside[lane] if self._lanes[other].sight]:
            flows = [self._lanes[other].flow for other in working if self._main[other] == self._main[lane]]
            return fmean(flows) if flows else 0.0
        may_be_empty = share < MAIN_ROAD_GREEN and self._signal_of[lane] not in self._blind
        return 0.0 if loops and may_be_empty else RECALL_LOAD * share / HEADWAY

    def _note_blind_spots(self, time: float, rights: Ints) -> None:
        road_of, length_of_road = self._layout.lane_road, self._layout.road_length
        past_the_bays = [lane for lane, own in self._lanes.items() if own.may_reach(length_of_road[road_of[lane]])]
        self.unsure = self._blind_spots.unsure(time, long_queues=road_of[past_the_bays])
        for lane, own in self._lanes.items():
            if not own.sees_stop_line:
                self.unsure[list(self._movements[lane])] = True
        for lane, movement in self._sharing:  # a lane's queue counts as leaving while its main movement has green
            if (
                rights[self._main[lane]]
                and not rights[movement]
                and any(each.is_on for each in self._lanes[lane].loops)
            ):
                self.unsure[movement] = True

    def _snapshot(self, time: float, buttons: Collection[int]) -> Lanes:
        layout, count = self._layout, len(self._layout.from_road)
        uses, vehicles = list[tuple[int, int]](), list[LikelyVehicle]()
        sight, departed, pedestrians = np.zeros((3, count))
        for lane, own in self._lanes.items():
            likely = list(own.vehicles(time))
            for movement, share in self._movements[lane].items():
                uses += [(lane, movement)] * len(likely)
                vehicles += [LikelyVehicle(distance, speed, part * share) for distance, speed, part in likely]
                sight[movement] = max(sight[movement], own.sight)
                departed[movement] += share * self._departed[lane]
        pedestrians[list(buttons)] = 1
        lanes, movements = columns(uses, 2)
        figures: Floats = np.array(vehicles, float).reshape(-1, 3)
        distance, speed, shares = figures.T.copy()
        return Lanes(
            time=time,
            lane=lanes,
            position=layout.road_length[layout.lane_road[lanes]] - distance,
            speed=speed,
            halted=speed == 0,
            movement=movements,
            distance=distance,
            share=shares,
            weight=np.ones(len(lanes)),
            pedestrians=pedestrians,
            _layout=layout,
            _across_roads=True,
            _sight=sight,
            _departed=departed,
        )


def _green_share(network: Network, movement: int) -> float:
    """Of the cycle, under the plan. A turn that is sometimes protected counts only that time."""
    own = network.movements[movement]
    steps, light = network.signals[own.signal].plan.fixed_steps, own.links[0].light
    protected = [step for step in steps if step.state[light] == "G"]
    return length_of(protected or [step for step in steps if step.state[light] in GREEN]) / (length_of(steps) or 1)
