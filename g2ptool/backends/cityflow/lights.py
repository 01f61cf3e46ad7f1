"""From the states of a signal to the light phases of its junctions. The engine shows only those that it has loaded."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, cycle
from typing import Any

from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.model.clock import to_ticks
from g2ptool.model.lights import GREEN, TURN_ON_RED, showing
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan

RoadLinks = frozenset[int]


class JunctionPhases:
    """The light phases of one junction. It goes to the engine's process too."""

    def __init__(self, name: str, lights: Collection[Collection[int]], declared: list[RoadLinks]) -> None:
        """``lights`` are by road link. One with none may always go."""
        self.name, self._lights = name, lights
        self._number_of = {links: number for number, links in reversed(list(enumerate(declared)))}
        self._declared = len(declared)
        self.added: list[RoadLinks] = []

    def going(self, state: str) -> RoadLinks:
        """Yellow is red to the engine, and a turn on red is a green that gives way. With no state, all is dark."""
        go = showing(state, GREEN + TURN_ON_RED)
        return frozenset(link for link, own in enumerate(self._lights) if not (own and state and go.isdisjoint(own)))

    def declare(self, links: RoadLinks) -> None:
        if links not in self._number_of:
            self._number_of[links] = self._declared + len(self.added)
            self.added.append(links)

    def declare_all_within(self, plan: RingPlan) -> None:
        """Each ring of a cabinet changes by itself, so any part of a stage may show."""
        states = [stage.state for stage in plan.stages] + [phase.state for phase in plan.phases]
        patterns = [self.going(state) for state in (*states, plan.at_rest or states[0])]
        alike: dict[tuple[bool, ...], set[int]] = defaultdict(set)
        for link in range(len(self._lights)):
            alike[tuple(link in pattern for pattern in patterns)].add(link)
        unlit = self.going("r")
        for pattern in dict.fromkeys(patterns):
            groups = [group for group in alike.values() if group <= pattern - unlit]
            for size in range(len(groups) + 1):
                for chosen in combinations(groups, size):
                    self.declare(unlit.union(*chosen))

    def number_for(self, state: str) -> int:
        """Of the light phase that shows it, or else as much of it as any does."""
        links = self.going(state)
        if links not in self._number_of:
            links = max((each for each in self._number_of if each <= links), key=len)
        return self._number_of[links]


def phases_of(scenario: CityFlowScenario) -> list[list[JunctionPhases]]:
    """By signal, with only what the roadnet declares."""
    junctions = scenario.roadnet.intersections
    return [
        [
            JunctionPhases(name, lights, [phase.green for phase in junctions[name].phases])
            for name, lights in own.items()
        ]
        for own in scenario.junction_lights
    ]


def with_added_phases(roadnet: dict[str, Any], junctions: Collection[JunctionPhases]) -> dict[str, Any]:
    """The roadnet's JSON. Nothing else in it may change, or results would."""
    added = {each.name: each.added for each in junctions if each.added}
    changed = []
    for junction in roadnet["intersections"]:
        if junction["id"] in added:
            new = [{"time": 1, "availableRoadLinks": sorted(links)} for links in added[junction["id"]]]
            junction = {**junction, "trafficLight": {"lightphases": junction["trafficLight"]["lightphases"] + new}}
        changed.append(junction)
    return {"intersections": changed, "roads": roadnet["roads"]}


def plans_of(plan: SignalPlan) -> list[SignalPlan]:
    """With those of its schedule."""
    return [plan, *(plan.schedule.plans if plan.schedule else ())]


def plan_changes(plan: SignalPlan, *, begin: float, step: float) -> Iterator[tuple[int, str]]:
    """(tick, state) at fixed times, with the switches of its schedule. A signal that is off has the state ""."""
    by_name = {each.name: each for each in plans_of(plan)}
    running, since = by_name.get(plan.name), begin
    for until, following in plan.schedule.switches_after(begin) if plan.schedule else ():
        for tick, state in _cycles(running, since=since, begin=begin, step=step):
            if tick >= to_ticks(until - begin, step):
                break
            yield tick, state
        running, since = by_name.get(following), until
    yield from _cycles(running, since=since, begin=begin, step=step)


def _cycles(plan: SignalPlan | None, *, since: float, begin: float, step: float) -> Iterator[tuple[int, str]]:
    first = to_ticks(since - begin, step)
    if not plan:
        yield first, ""
        return
    time = since - begin - plan.position_at(since, begin=begin)
    for each in cycle(plan.fixed_steps):
        start, time = max(first, to_ticks(time, step)), time + each.duration
        if to_ticks(time, step) > start:
            yield start, each.state
