"""From the intervals of the phases to the lights.

A light may have several parent phases. That covers an overlap, a left turn that is both protected and permitted, and a
flashing yellow arrow, whose permitted parent is the oncoming phase.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from g2ptool.model.events import Event, LogEntry
from g2ptool.model.lights import GREEN, RED, TURN_ON_RED, YELLOW, Right, right_of_way
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.phase_timer import PhaseTimer, VehicleInterval, WalkInterval
from g2ptool.signals.cabinet.times import ALWAYS, Millis

_RIGHTS = {letter: right_of_way(letter) for letter in GREEN} | {"": Right.NONE}


@dataclass(kw_only=True)
class LightGroup:
    """Lights that always show the same."""

    lights: list[int]
    parents: dict[int, str]
    """The green that each phase gives it."""
    at_rest: str
    turns_on_red_in: tuple[int, ...]
    no_turn_on_red_in: tuple[int, ...]
    walks_in: tuple[int, ...]
    gives_way_in: tuple[int, ...]
    """The phases whose people it crosses."""
    overlap: int = 0
    """Its number in the event log, if it is one."""
    green: str = ""
    carried_to: int = 0
    """The next phase, for which it stays green through a change."""
    yellow_until: Millis = ALWAYS
    red_until: Millis = ALWAYS
    letter: str = RED


def _light_groups(plan: RingPlan) -> list[LightGroup]:
    alike = defaultdict(list)
    for light in range(len(plan.phases[0].state)):
        wiring = (
            tuple((each.number, each.state[light]) for each in plan.in_use if each.state[light] in GREEN),
            plan.at_rest[light] if plan.at_rest else RED,
            tuple(each.number for each in plan.in_use if each.state[light] == TURN_ON_RED),
            tuple(each.number for each in plan.in_use if light in each.no_turn_on_red),
            tuple(each.number for each in plan.in_use if light in each.pedestrians.lights),
            tuple(each.number for each in plan.in_use if light in each.pedestrians.yielding),
        )
        alike[wiring].append(light)
    heads = [
        LightGroup(
            lights=lights,
            parents=dict(parents),
            at_rest=rest,
            turns_on_red_in=red,
            no_turn_on_red_in=barred,
            walks_in=walks,
            gives_way_in=people,
        )
        for (parents, rest, red, barred, walks, people), lights in alike.items()
    ]
    turns = {light for light, path in enumerate(plan.paths.by_light) if path.crosses_oncoming}
    numbers: dict[frozenset[int], int] = {}
    for head in heads:
        is_protected_and_permitted = len(set(head.parents.values())) > 1 and turns.issuperset(head.lights)
        if len(head.parents) > 1 and not is_protected_and_permitted and frozenset(head.parents) not in numbers:
            head.overlap = numbers[frozenset(head.parents)] = len(numbers) + 1
    return heads


def overlaps_of(plan: RingPlan) -> dict[int, tuple[tuple[int, ...], list[int]]]:
    """By its number in the event log: each overlap's parent phases, and all the lights that it drives."""
    heads = _light_groups(plan)
    return {
        head.overlap: (
            tuple(head.parents),
            [light for each in heads if each.parents.keys() == head.parents.keys() for light in each.lights],
        )
        for head in heads
        if head.overlap
    }


class SignalHeads:
    def __init__(self, plan: RingPlan, timers: Mapping[int, PhaseTimer], log: list[LogEntry]) -> None:
        self._heads, self._timers, self._log = _light_groups(plan), timers, log
        self._letters = [RED] * len(plan.phases[0].state)
        self.state = "".join(self._letters)
        self.overlaps = {head.overlap: head.lights for head in self._heads if head.overlap}
        """The lights of each, by its number in the log."""

    def clear(self, showing: str, *, yellow_until: Millis, red_until: Millis) -> None:
        """Stop the traffic that is moving under lights which no phase of ours has set."""
        for head in self._heads:
            if head.parents and any(showing[light] in GREEN + YELLOW for light in head.lights):
                head.yellow_until, head.red_until = yellow_until, red_until

    def update(self, now: Millis, *, next_phases: Collection[int]) -> None:
        timing = [timer for timer in self._timers.values() if timer.interval is not VehicleInterval.OFF]
        walking = {timer.number for timer in timing if timer.walk is WalkInterval.WALK}
        crossing = {timer.number for timer in timing if timer.walk is not WalkInterval.DONT_WALK}
        active = {*next_phases, *(timer.number for timer in timing)}
        for head in self._heads:
            if head.parents and now >= head.red_until:
                self._follow_parents(head, now, next_phases)
            if head.green:
                letter = head.green
            elif now < head.yellow_until:
                letter = "y"
            elif not walking.isdisjoint(head.walks_in):
                letter = "G"
            elif not active.isdisjoint(head.no_turn_on_red_in):
                letter = RED
            else:
                letter = head.at_rest if active.isdisjoint(head.turns_on_red_in) else TURN_ON_RED
            if letter == "G" and not crossing.isdisjoint(head.gives_way_in):
                letter = "g"
            if letter != head.letter:
                self._show(head, letter, now)
        self.state = "".join(self._letters)

    def _follow_parents(self, head: LightGroup, now: Millis, next_phases: Collection[int]) -> None:
        parents = [self._timers[number] for number in head.parents]
        green = [
            each for each in parents if each.interval is VehicleInterval.GREEN and (head.green or not each.is_ending)
        ]
        offered = max((head.parents[each.number] for each in green), key=_RIGHTS.__getitem__, default="")
        if _RIGHTS[offered] >= _RIGHTS[head.green]:
            if offered and not head.green:
                # A turn that goes on after its arrow gets a whole minimum, though its parent began long before.
                minimum = min(each.times.min_green for each in parents)
                for each in green:
                    each.minimum_until = max(each.minimum_until, now + minimum)
            head.green, head.carried_to = offered, 0
        elif not head.carried_to:
            starting = (each for each in next_phases if self._timers[each].interval is VehicleInterval.OFF)
            carriers = (each for each in starting if _RIGHTS[head.parents.get(each, "")] >= _RIGHTS[head.green])
            head.carried_to = next(carriers, 0)
            if not head.carried_to:
                ended = [each for each in parents if each.yellow_at == now]
                head.green, head.yellow_until = "", max(each.red_at for each in ended)
                head.red_until = max(each.off_at for each in ended)

    def _show(self, head: LightGroup, letter: str, now: Millis) -> None:
        if head.overlap:
            if head.letter == "y":
                self._log.append((now, int(Event.OVERLAP_OFF), head.overlap))
            if letter == "y":
                self._log.append((now, int(Event.OVERLAP_YELLOW), head.overlap))
            elif letter in GREEN and head.letter not in GREEN:
                self._log.append((now, int(Event.OVERLAP_GREEN), head.overlap))
        head.letter = letter
        for light in head.lights:
            self._letters[light] = letter
