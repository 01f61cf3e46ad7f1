"""Two-way stops, by HCM chapter 20. Flows are in vehicles per hour, and times in seconds.

The manual numbers the movements. Here the *near* direction of the major road is the one that a side street's driver
meets first, and the *far* one lies beyond the median.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import fmean
from typing import NamedTuple

from g2ptool.capacity.inputs import Edition, Entry, Site, Stream
from g2ptool.capacity.results import GroupResult, LaneResult, OutsideTheMethod, queue_95_at_a_sign, queueing_delay
from g2ptool.capacity.saturation import flow_through_gaps
from g2ptool.model.volumes import angle_between

THROUGH_FLOW, RIGHT_TURN_FLOW = 1800.0, 1500.0  # the saturation flows of a major road's lane
STOPPING = 5.0  # s lost in slowing down and starting
WALKING_SPEED = 1.067  # m/s; 3.5 ft/s
MOST_THROUGH_LANES = 3

# By the major road's through lanes in each direction: 1, 2 and 3.
_CRITICAL_HEADWAY = {
    "major left": (4.1, 4.1, 5.3),
    "major u-turn": (6.4, 6.4, 5.6),
    "right": (6.2, 6.9, 7.1),
    "through": (6.5, 6.5, 6.5),
    "left": (7.1, 7.5, 6.4),
}
_FOLLOW_UP_HEADWAY = {
    "major left": (2.2, 2.2, 3.1),
    "major u-turn": (2.5, 2.5, 2.3),
    "right": (3.3, 3.3, 3.9),
    "through": (4.0, 4.0, 4.0),
    "left": (3.5, 3.5, 3.8),
}
_BY_STAGE = {"through": ((5.5, 5.5),) * 3, "left": ((6.1, 6.1), (6.5, 6.5), (7.3, 6.7))}
_FOR_GRADE = {"right": 0.1, "through": 0.2, "left": 0.2}  # s for each per cent
_LEFT_AT_A_TEE = 0.7  # s less
_NO_ROAD = Entry(name="", heading=0.0, leg="", streams=())


class _Capacity(NamedTuple):
    value: float
    factors: dict[str, float]
    first_stage: float = math.inf  # where it crosses in two


def two_way_stop(site: Site, *, edition: Edition) -> list[GroupResult]:
    return list(_TwoWayStop(site, edition).results())


class _TwoWayStop:
    def __init__(self, site: Site, edition: Edition) -> None:
        self._site, self._edition = site, edition
        majors = [entry for entry in site.entries if entry.sign == "free"]
        minors = [entry for entry in site.entries if entry.sign != "free"]
        if any(entry.sign == "yield" for entry in minors):
            raise OutsideTheMethod("the HCM has no method for yield signs")
        if not 1 <= len(majors) <= 2 or not 1 <= len(minors) <= 2 or any(not each.going("through") for each in majors):
            raise OutsideTheMethod("the method needs a major road that goes straight on, and one or two side streets")
        if len(majors) == 2 and site.opposites.get(majors[0]) is not majors[1]:
            raise OutsideTheMethod("the two approaches with no stop sign are not opposite each other")
        first, second = (*majors, _NO_ROAD)[:2]
        self._other = {first: second, second: first}
        self._near = {minor: first if angle_between(minor.heading, first.heading) > 0 else second for minor in minors}
        self._side_street = {major: minor for minor, major in self._near.items()}
        """By direction of the major road: the one on its right."""
        if len(self._side_street) < len(minors):
            raise OutsideTheMethod("two side streets join on the same side of the major road")
        self._lanes = max(len(each.lanes_for("through")) for each in majors)
        if self._lanes > MOST_THROUGH_LANES:
            raise OutsideTheMethod(f"the major road has over {MOST_THROUGH_LANES} through lanes in one direction")
        self._is_a_tee = len(minors) == 1 and not minors[0].going("through")
        self._capacity = cache(self._capacity_of)

    def _lanes_in(self, major: Entry) -> int:
        return len(major.lanes_for("through")) or self._lanes

    # What each movement must give way to.

    def _right_turns(self, major: Entry, *, beside_a_lane: bool) -> float:
        """A driver ``beside_a_lane`` minds those that share it, and any other driver those that have no island."""
        if beside_a_lane:
            return sum(each.flow for each in major.going("right") if set(each.lanes) & major.lanes_for("through"))
        return sum(each.flow for each in major.going("right") if each.slip == "none")

    def _people_beside(self, major: Entry) -> float:
        """Those who cross the side street on its right."""
        turning_over = [*major.going("right"), *self._other[major].going("left")]
        return max((each.people for each in turning_over), default=0.0)

    def _people_across(self, minor: Entry, stream: Stream) -> float:
        """Those who cross the major road where it leaves."""
        if stream.side == "through":
            return self._people_beside(self._other[self._near[minor]])
        return stream.people

    def _first_stage(self, minor: Entry) -> float:
        near = self._near[minor]
        traffic = (
            2 * near.flow("left", "u-turn") + near.flow("through") + self._right_turns(near, beside_a_lane=True) / 2
        )
        return traffic + self._people_beside(near)

    def _second_stage(self, minor: Entry, stream: Stream) -> float:
        far = self._other[self._near[minor]]
        opposite, flow = self._side_street.get(far, _NO_ROAD), 2 * far.flow("left", "u-turn")
        flow += self._people_across(minor, stream)
        if stream.side == "through":
            return flow + far.flow("through") + self._right_turns(far, beside_a_lane=False)
        flow += (1.0, 0.5, 0.4)[self._lanes_in(far) - 1] * far.flow("through") + opposite.flow("through") / 2
        if self._lanes_in(far) == 1 and self._edition == 6:
            oncoming_rights = sum(each.flow for each in opposite.going("right") if each.slip == "none")
            flow += (self._right_turns(far, beside_a_lane=False) + oncoming_rights) / 2
        return flow

    # Capacities.

    def _potential(self, kind: str, entry: Entry, stream: Stream, conflicting: float, stage: int = 0) -> _Capacity:
        """From the gaps alone. ``stage`` is 1 or 2 for half of a crossing."""
        near = self._near.get(entry, entry)
        both = [near, self._other[near]]
        crossed = both[:1] if kind == "right" else both[stage - 1 : stage] or both
        by_lanes = [own[stage - 1] for own in _BY_STAGE[kind]] if stage else _CRITICAL_HEADWAY[kind]

        def mean(values: Sequence[float]) -> float:
            """Over the directions that it crosses, which may have different lanes."""
            return fmean(values[self._lanes_in(each) - 1] for each in crossed)

        critical = mean(by_lanes) + mean((1.0, 2.0, 2.0)) * stream.heavy_share + _FOR_GRADE.get(kind, 0.0) * entry.grade
        if kind == "left" and self._is_a_tee:
            critical -= _LEFT_AT_A_TEE
        follow_up = mean(_FOLLOW_UP_HEADWAY[kind]) + mean((0.9, 1.0, 1.0)) * stream.heavy_share
        value = flow_through_gaps(conflicting, critical=critical, follow_up=follow_up)
        factors = {"conflicting flow": conflicting, "critical headway": critical, "follow-up headway": follow_up}
        return _Capacity(value, factors | {"potential capacity": value})

    @staticmethod
    def _clear_of_people(stream: Stream, *people: float) -> float:
        """The share of the time in which nobody is in its lane on any of those crossings."""
        return math.prod(max(1 - each * stream.width / WALKING_SPEED / 3600, 0.0) for each in people)

    def _queue_free(self, entry: Entry, *sides: str) -> float:
        """The share of the time in which those movements have no queue."""
        streams = (each for each in entry.streams if each.side in sides and each.flow)
        return max(1 - sum(each.flow / (self._capacity(entry, each).value or 1e-9) for each in streams), 0.0)

    def _major_left_is_clear(self, major: Entry) -> float:
        """In a shared lane, the traffic that queues behind the turn makes its queue last longer."""
        clear = self._queue_free(major, "left", "u-turn")
        if not major.lanes_for("left", "u-turn") & major.lanes_for("through"):
            return clear
        lanes = len(major.lanes_for("through"))
        behind = major.flow("through") / THROUGH_FLOW + self._right_turns(major, beside_a_lane=True) / RIGHT_TURN_FLOW
        return max(1 - (1 - clear) / max(1 - behind / lanes, 1e-9), 0.0)

    def _capacity_of(self, entry: Entry, stream: Stream) -> _Capacity:
        if entry in self._other:
            potential, impedance = self._of_a_major_left(entry, stream)
        elif stream.side == "right":
            near = self._near[entry]
            people = self._people_beside(near), stream.people
            in_its_lane = near.flow("through") / min(self._lanes_in(near), 2)
            conflicting = in_its_lane + self._right_turns(near, beside_a_lane=True) / 2 + sum(people)
            potential = self._potential("right", entry, stream, conflicting)
            impedance = self._clear_of_people(stream, *people)
        else:
            return self._across_the_major_road(entry, stream)
        return _Capacity(potential.value * impedance, potential.factors | {"impedance": impedance})

    def _of_a_major_left(self, major: Entry, stream: Stream) -> tuple[_Capacity, float]:
        oncoming = self._other[major]
        traffic = oncoming.flow("through") + self._right_turns(oncoming, beside_a_lane=False)
        if stream.side == "left":
            people = self._people_beside(oncoming)
            return self._potential("major left", major, stream, traffic + people), self._clear_of_people(stream, people)
        if self._lanes == 1:
            raise OutsideTheMethod("the method has no U-turns on a road with one lane in each direction")
        potential = self._potential("major u-turn", major, stream, traffic * (0.73 if self._lanes == 3 else 1.0))
        return potential, self._queue_free(self._side_street.get(oncoming, _NO_ROAD), "right")

    def _across_the_major_road(self, minor: Entry, stream: Stream) -> _Capacity:
        near, kind = self._near[minor], "through" if stream.side == "through" else "left"
        far = self._other[near]
        opposite = self._side_street.get(far, _NO_ROAD)
        first, second = self._first_stage(minor), self._second_stage(minor, stream)
        near_is_clear, far_is_clear = self._major_left_is_clear(near), self._major_left_is_clear(far)
        near_people = self._clear_of_people(stream, self._people_beside(near))
        far_people = self._clear_of_people(stream, self._people_across(minor, stream))

        impedance, oncoming_rights = near_is_clear * far_is_clear, 1.0
        if kind == "left":
            oncoming_rights = self._queue_free(opposite, "right")
            impedance = self._with_the_oncoming(impedance, self._queue_free(opposite, "through")) * oncoming_rights
        impedance *= near_people * far_people
        potential = self._potential(kind, minor, stream, first + second)
        in_one, factors = potential.value * impedance, potential.factors | {"impedance": impedance}
        if not (storage := max(near.median_storage, far.median_storage)):
            return _Capacity(in_one, factors)

        first_stage = self._potential(kind, minor, stream, first, stage=1).value * near_is_clear * near_people
        second_stage = self._potential(kind, minor, stream, second, stage=2).value * far_is_clear * far_people
        if kind == "left":
            crossing = (each.flow / self._capacity(opposite, each).first_stage for each in opposite.going("through"))
            second_stage *= oncoming_rights * max(1 - sum(crossing), 0.0)
        in_two = _in_two_stages(in_one, first_stage, second_stage - near.flow("left", "u-turn"), storage=storage)
        by_stage = {"capacity in one stage": in_one, "first stage": first_stage, "second stage": second_stage}
        return _Capacity(in_two, factors | by_stage | {"median storage": storage}, first_stage or 1e-9)

    def _with_the_oncoming(self, major_lefts: float, oncoming_through: float) -> float:
        """The shares of the time with no queue, as one. The queues are not independent of each other."""
        both = major_lefts * oncoming_through
        if self._edition == 6:
            return 0.65 * both - both / (both + 3) + 0.6 * math.sqrt(both) if not self._is_a_tee else both
        return 1 / (1 / major_lefts + 1 / oncoming_through - 1) if both else 0.0

    # Lanes.

    def results(self) -> Iterator[GroupResult]:
        for entry in self._site.entries:
            if entry in self._other:
                yield from self._of_the_major_road(entry)
                continue
            for streams in entry.lane_groups:
                if all(each.slip == "free" for each in streams):
                    yield GroupResult(entry=entry, streams=streams, has_priority=True)
                else:
                    yield GroupResult(entry=entry, streams=streams, parts=tuple(self._lanes_of(entry, streams)))

    def _of_the_major_road(self, major: Entry) -> Iterator[GroupResult]:
        """A left turn has a row of its own, even in a shared lane."""
        for group in major.lane_groups:
            turns = tuple(each for each in group if each.side == "left" or (each.side == "u-turn" and each.flow))
            if turns:
                lanes = len({lane for each in turns for lane in each.lanes})
                part = self._lane(major, {each: each.flow for each in turns})
                yield GroupResult(entry=major, streams=turns, parts=(part._replace(lanes=lanes),))
            if others := tuple(each for each in group if not each.turns_left):
                yield GroupResult(entry=major, streams=others, has_priority=True)

    def _lanes_of(self, minor: Entry, streams: tuple[Stream, ...]) -> Iterator[LaneResult]:
        """A movement with several lanes uses them equally."""
        if any(each.side == "u-turn" and each.flow for each in streams):
            raise OutsideTheMethod("the method has no U-turns from a side street")
        moving = [each for each in streams if each.side != "u-turn" and each.slip != "free"]
        for lane in sorted({lane for each in moving for lane in each.lanes}):
            yield self._lane(minor, {each: each.flow / len(each.lanes) for each in moving if lane in each.lanes})

    def _lane(self, entry: Entry, flows: dict[Stream, float]) -> LaneResult:
        capacities = {stream: self._capacity(entry, stream) for stream in flows}
        flow = sum(flows.values())
        capacity = _shared({stream: (flows[stream], capacities[stream].value) for stream in flows})
        factors = {
            f"{stream.turn}: {name}": value
            for stream, own in capacities.items()
            for name, value in (own.factors | {"movement capacity": own.value}).items()
        }
        if not capacity:
            return LaneResult(tuple(flows), 1, flow, 0.0, math.inf, None, math.inf, factors)
        headway, ratio = 3600 / capacity, flow / capacity
        delay = headway + queueing_delay(ratio, headway=headway) + STOPPING
        return LaneResult(
            tuple(flows), 1, flow, capacity, delay, None, queue_95_at_a_sign(ratio, headway=headway), factors
        )


def _shared(movements: dict[Stream, tuple[float, float]]) -> float:
    """The capacity of a lane, from each movement's flow in it and its own capacity."""
    used = [each for each in movements.values() if each[0]] or [(1.0, capacity) for _, capacity in movements.values()]
    if not all(capacity for _, capacity in used):
        return 0.0
    return sum(flow for flow, _ in used) / sum(flow / capacity for flow, capacity in used)


def _in_two_stages(in_one: float, first: float, second: float, *, storage: int) -> float:
    """``second`` is what the major road's left turns leave of the second stage's capacity."""
    if second <= in_one or first <= in_one:
        return in_one
    adjustment, ratio = 1 - 0.32 * math.exp(-1.3 * math.sqrt(storage)), (first - in_one) / (second - in_one)
    if math.isclose(ratio, 1):
        return adjustment / (storage + 1) * (storage * second + in_one)
    weighted = ratio * (ratio**storage - 1) * second + (ratio - 1) * in_one
    return adjustment * weighted / (ratio ** (storage + 1) - 1)
