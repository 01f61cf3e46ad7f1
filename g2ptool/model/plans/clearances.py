"""Each light's yellow, all-red and pedestrian clearance: measured on the plan, or computed where it has none."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, RED_YELLOW, YELLOW, right_of_way, showing
from g2ptool.model.plans.paths import LightKind, Path, SignalPaths
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.stages import LONGEST_OVERLAP, SHORTEST_STAGE
from g2ptool.model.plans.steps import Step, always_green, successors, ways_on

REACTION_TIME = 1.0  # s; with the next two, the usual kinematic formulas for yellow and all-red
DECELERATION = 3.0  # m/s²
VEHICLE_LENGTH = 6.0  # m
SHORTEST_YELLOW = 3.0  # s
WALKING_SPEED = 1.07  # m/s, unless the protocol has another; the MUTCD's 3.5 ft/s
BRISK_WALK = 1.2  # m/s; only to tell where a plan's own pedestrian clearance ends
LONGEST_PEDESTRIAN_CLEARANCE = 30.0  # s, unless the crossing takes longer to walk

# Plans that a script is meant to step through hold placeholders, such as 5,000 s. Anything over these is taken for one.
LONGEST_YELLOW = 15.0  # s; also the longest red-yellow
LONGEST_ALL_RED = 60.0  # s
USUAL_RED_YELLOW = 1.0  # s


class Light(NamedTuple):
    """One position in a signal's state, and the seconds that a change must give it."""

    kind: LightKind
    yellow: float = 0.0
    all_red: float = 0.0  # after the yellow; on a crossing, the pedestrian clearance
    red_yellow: float = 0.0  # before the green
    yellow_colour: str = "y"
    yields_directly: bool = False  # the plan takes it from protected to permitted with no yellow
    computed: bool = False  # the plan gives no clearance that can be used, so it comes from speed and length
    yield_time: float = 0.0  # from such a direct change until conflicting traffic starts
    all_red_before: float = 0.0  # between any yellow and its own green, also where a change passes over a phase


class Clearance(NamedTuple):
    yellow: float
    all_red: float


def kinematic_clearance(path: Path) -> Clearance:
    """Yellow and all-red in whole seconds, from the speed and the length of the path."""
    if path.kind == "crossing":
        return Clearance(0.0, float(math.ceil(path.length / path.speed)))
    yellow = max(SHORTEST_YELLOW, math.ceil(REACTION_TIME + path.speed / (2 * DECELERATION)))
    return Clearance(float(yellow), float(math.ceil((path.length + VEHICLE_LENGTH) / max(path.speed, 1.0))))


class LightTimings(NamedTuple):
    lights: tuple[Light, ...]
    inner_lags: tuple[tuple[int, int, float], ...]  # (outer light, inner light, how much later the inner ends)
    placeholders: tuple[str, ...]  # each in words, such as "5000 s yellow"


def ring_timings(phases: Sequence[RingPhase], paths: SignalPaths) -> LightTimings:
    """A ring's phases state their clearances."""
    placeholders: list[str] = []

    def clearances(light: int) -> Iterator[Clearance]:
        for phase in phases:
            if phase.state[light] in GREEN:
                yield Clearance(phase.yellow, phase.all_red)
            if light in phase.pedestrians.lights:
                yield Clearance(0.0, phase.pedestrians.clearance + phase.yellow + phase.all_red)

    lights = tuple(_light(path, list(clearances(light)), placeholders) for light, path in enumerate(paths.by_light))
    return LightTimings(lights, (), tuple(dict.fromkeys(placeholders)))


def step_timings(steps: Sequence[Step], phase_steps: Collection[int], paths: SignalPaths) -> LightTimings:
    """Tidied steps only show their clearances, so these are measured."""
    stopwatch = _Stopwatch(steps, phase_steps, paths)
    placeholders: list[str] = []
    lights = []
    for index, path in enumerate(paths.by_light):
        red_yellow = stopwatch.red_yellow(index)
        if red_yellow > LONGEST_YELLOW:
            placeholders.append(f"{red_yellow:g} s red-yellow")
            red_yellow = USUAL_RED_YELLOW
        yield_times = list(stopwatch.yield_times(index))
        lights.append(
            _light(path, list(stopwatch.clearances(index)), placeholders)._replace(
                red_yellow=red_yellow,
                yellow_colour="Y" if any(step.state[index] == "Y" for step in steps) else "y",
                yields_directly=bool(yield_times),
                yield_time=max(yield_times, default=0.0),
                all_red_before=stopwatch.all_red_before(index),
            )
        )
    lags = ((outer, inner, stopwatch.lag(outer, inner)) for outer, inner in sorted(paths.feeds))
    return LightTimings(tuple(lights), tuple(lag for lag in lags if lag[2] > 0), tuple(dict.fromkeys(placeholders)))


def _light(path: Path, given: Sequence[Clearance], placeholders: list[str]) -> Light:
    """A light with the longest clearance that the plan gives it. What is passed over is added to ``placeholders``."""
    if path.kind == "unused":
        return Light("unused")
    placeholders += [f"{each.yellow:g} s yellow" for each in given if each.yellow > LONGEST_YELLOW]
    placeholders += [f"{each.all_red:g} s all-red" for each in given if each.all_red > LONGEST_ALL_RED]
    yellow = max((each.yellow for each in given if each.yellow <= LONGEST_YELLOW), default=0.0)
    all_red = max((each.all_red for each in given if each.all_red <= LONGEST_ALL_RED), default=0.0)
    lacks_its_own = (yellow + all_red if path.kind == "crossing" else yellow) == 0
    computed = lacks_its_own or any(each.all_red > LONGEST_ALL_RED for each in given)
    if computed:
        needed = kinematic_clearance(path)
        yellow, all_red = yellow or needed.yellow, max(all_red, needed.all_red)
    return Light(path.kind, yellow, all_red, computed=computed and bool(given))


class _Stopwatch:
    """Times what a plan does after a light's green ends, along every branch."""

    def __init__(self, steps: Sequence[Step], phase_steps: Collection[int], paths: SignalPaths) -> None:
        self._steps, self._site = steps, paths
        never_stop = always_green(steps)
        self._is_all_red = [not showing(step.state, GREEN + YELLOW) - never_stop for step in steps]
        self._is_phase = [
            index in phase_steps and not step.has_yellow and step.max_duration >= SHORTEST_STAGE
            for index, step in enumerate(steps)
        ]
        self._has_settled = [
            is_phase or (not all_red and not step.has_yellow and step.duration > LONGEST_OVERLAP)
            for step, is_phase, all_red in zip(steps, self._is_phase, self._is_all_red, strict=True)
        ]
        self._in_a_row = [(step, following) for step in range(len(steps)) for following in successors(steps, step)]

    def clearances(self, light: int) -> Iterator[Clearance]:
        """One for each way in which the light's green can end."""
        path = self._site.by_light[light]
        change_ends = self._is_phase if path.kind == "crossing" else self._has_settled
        endings = list(self._endings(light, change_ends))
        if path.kind == "crossing":  # a pause between two walks clears the crossing for nobody
            endings = [each for each in endings if not self._is_a_pause(light, *each)] or endings
        for before, way in endings:
            yellow = sum(self._steps[index].duration for index in way if self._steps[index].state[light] in YELLOW)
            all_red = sum(
                self._steps[index].duration
                for index in way
                if self._is_all_red[index]
                and not self._is_phase[index]
                and self._steps[index].state[light] not in GREEN + YELLOW
            )
            foe_starts = self._foe_starts(light, before, way)
            if path.kind == "crossing":
                first_start = foe_starts[0] if foe_starts else sum(self._steps[index].duration for index in way[:-1])
                time_to_walk = path.length / BRISK_WALK
                limit = max(time_to_walk + LONGEST_OVERLAP, min(first_start, LONGEST_PEDESTRIAN_CLEARANCE))
            else:
                first_start = foe_starts[0] if foe_starts else 0.0
                limit = yellow + LONGEST_OVERLAP
            intergreen = max([min(first_start, limit), *(start for start in foe_starts if start <= limit)])
            yield Clearance(yellow, max(all_red, intergreen - yellow if yellow <= LONGEST_YELLOW else 0.0))

    def yield_times(self, light: int) -> Iterator[float]:
        """For each change from protected straight to permitted: the seconds until conflicting traffic starts."""
        for before, first in self._in_a_row:
            if self._steps[before].state[light] in PROTECTED and self._steps[first].state[light] in PERMITTED:
                for way in ways_on(self._steps, first, until=self._has_settled.__getitem__):
                    starts = self._foe_starts(light, before, way)
                    yield max((start for start in starts if start <= LONGEST_OVERLAP), default=0.0)

    def red_yellow(self, light: int) -> float:
        leads = [
            self._steps[step].duration
            for step, following in self._in_a_row
            if self._steps[step].state[light] == RED_YELLOW and self._steps[following].state[light] in GREEN
        ]
        return min(leads, default=0.0)

    def all_red_before(self, light: int) -> float:
        """The least all-red that lies between a yellow and the start of the light's green."""
        times = []
        for yellow, first in self._in_a_row:
            if self._steps[yellow].has_yellow and self._steps[yellow].state[light] not in GREEN:
                for *reds, last in ways_on(self._steps, first, until=lambda index: not self._is_all_red[index]):
                    if self._steps[last].state[light] in GREEN:
                        times.append(sum(self._steps[index].duration for index in reds if not self._is_phase[index]))
        return min((time for time in times if time <= LONGEST_ALL_RED), default=0.0)

    def lag(self, outer: int, inner: int) -> float:
        """How long ``inner`` stays green after ``outer`` ends, where both end in one change."""
        longest = 0.0
        for _, way in self._endings(outer, self._has_settled):
            time = 0.0
            for step in (self._steps[index] for index in way):
                if step.state[inner] not in GREEN:
                    longest = max(longest, time)
                    break
                time += step.duration if step.duration <= LONGEST_YELLOW else SHORTEST_YELLOW  # else a placeholder
        return longest

    def _endings(self, light: int, change_ends: Sequence[bool]) -> Iterator[tuple[int, list[int]]]:
        """The light's last green step, and the steps from there up to the end of the change or its next green."""

        def is_over(index: int) -> bool:
            return change_ends[index] or self._steps[index].state[light] in GREEN

        for before, first in self._in_a_row:
            if self._steps[before].state[light] in GREEN and self._steps[first].state[light] not in GREEN:
                yield from ((before, way) for way in ways_on(self._steps, first, until=is_over))

    def _is_a_pause(self, light: int, before: int, way: Sequence[int]) -> bool:
        return self._steps[way[-1]].state[light] in GREEN and not self._foe_starts(light, before, way[:-1])

    def _foe_starts(self, light: int, before: int, way: Sequence[int]) -> list[float]:
        """The seconds into the way at which a conflicting light gains right of way."""
        foes, starts, time = self._site.foes(light), [], 0.0
        for was, now in pairwise(self._steps[index] for index in (before, *way)):
            if any(right_of_way(now.state[foe]) > right_of_way(was.state[foe]) for foe in foes):
                starts.append(time)
            time += now.duration
        return starts
