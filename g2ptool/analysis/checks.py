"""Timing checks: clearances by the ITE's formulas, pedestrian times by the MUTCD, splits, yellow traps and storage.

Times are in seconds, and lengths in metres.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from g2ptool.analysis.settings import AnalysisSettings
from g2ptool.analysis.table import queue_length, storage_of
from g2ptool.capacity.area import Area, Clearance, SignalControl, SiteResult, WalkTimes
from g2ptool.capacity.inputs import Entry, Site, group_name
from g2ptool.capacity.phase_durations import at_their_maximums, greens_of, laid_out
from g2ptool.capacity.signal_lanes import Green
from g2ptool.model.clock import round_up
from g2ptool.model.units import FOOT
from g2ptool.timing.yellow_traps import SHORTEST_TRAP

GRAVITY = 9.81
LONGEST_YELLOW = 6.0  # by the MUTCD
SLOW_WALK, FROM_THE_BUTTON = 3 * FOOT, 6 * FOOT  # its check of the walk and the clearance together
ROUNDING = 0.051
RULES = {
    "yellow": "The yellow is too short",
    "all-red": "The all-red is too short",
    "walk": "The walk is too short",
    "pedestrian-clearance": "The pedestrian clearance is too short",
    "pedestrian-split": "The split is too short for its pedestrians",
    "minimum-split": "The split is under its minimum",
    "yellow-trap": "There is a yellow trap",
    "storage": "The 95th-percentile queue is longer than its storage",
}


class Finding(NamedTuple):
    """For ``storage``, it ``has`` the storage and ``needs`` the queue. For a trap, it has the trap's seconds."""

    junction: str
    phase: int | None
    rule: str
    has: float
    needs: float
    movement: str = ""
    speed: float | None = None  # in m/s; with the distance, what the need was worked out from
    distance: float | None = None


def findings_in(area: Area, results: Sequence[SiteResult], settings: AnalysisSettings) -> list[Finding]:
    found: list[Finding] = []
    for control in area.controllers:
        found += _short_clearances(control.clearances, settings)
        found += (each for walk in control.walks for each in _short_walks(walk, settings))
        found += _short_splits(control)
        found += _yellow_traps(control)
    found += (each for result in results for each in _long_queues(result))
    place = {site.id: number for number, site in enumerate(area.sites)}
    return sorted(dict.fromkeys(found), key=lambda each: (place[each.junction], list(RULES).index(each.rule)))


def yellow_needed(speed: float, grade: float, settings: AnalysisSettings) -> float:
    """The time to react and to reach the stop line from where one could just have stopped. ``grade`` is in per cent."""
    braking = max(settings.deceleration + GRAVITY * grade / 100, 1.0)
    return min(
        max(round_up(settings.reaction_time + speed / (2 * braking) - 0.049, to=0.1), settings.min_yellow),
        LONGEST_YELLOW,
    )


def all_red_needed(speed: float, distance: float, settings: AnalysisSettings) -> float:
    """The time to clear the junction from the stop line."""
    return max(round((distance + settings.vehicle_length) / speed - settings.start_delay, 1), 0.0)


def _short_clearances(clearances: Sequence[Clearance], settings: AnalysisSettings) -> Iterator[Finding]:
    """Each phase's worst. A turn counts only in a phase that ends no through traffic."""
    with_through = {(each.site, each.phase) for each in clearances if each.stream.side == "through"}
    worst: dict[tuple[Site, int | None, str], Finding] = {}
    for site, entry, stream, phase, yellow, all_red in clearances:
        if stream.side != "through" and (site, phase) in with_through:
            continue
        speed = (
            entry.speed + settings.speed_margin if stream.side == "through" else min(entry.speed, settings.turn_speed)
        )
        movement = entry.name + group_name((stream,))
        own = [Finding(site.id, phase, "yellow", yellow, yellow_needed(speed, entry.grade, settings), movement, speed)]
        if stream.side != "right" and entry.crossing_distance:
            needs = all_red_needed(speed, entry.crossing_distance, settings)
            own.append(Finding(site.id, phase, "all-red", all_red, needs, movement, speed, entry.crossing_distance))
        for finding in own:
            known = worst.get((site, phase, finding.rule))
            if finding.needs - finding.has > (known.needs - known.has if known else ROUNDING):
                worst[site, phase, finding.rule] = finding
    return iter(worst.values())


def _short_walks(times: WalkTimes, settings: AnalysisSettings) -> Iterator[Finding]:
    """The clearance may run on through the yellow and the all-red."""
    to_cross = round(times.metres / settings.walking_speed, 1)
    if times.clearance < to_cross - ROUNDING:
        needs = (times.clearance, to_cross, "", settings.walking_speed, times.metres)
        yield Finding(times.site.id, times.phase, "pedestrian-clearance", *needs)
    for_the_slow = (times.metres + FROM_THE_BUTTON) / SLOW_WALK - max(times.clearance, to_cross)
    if times.walk < (walk := round(max(settings.min_walk, for_the_slow), 1)) - ROUNDING:
        yield Finding(times.site.id, times.phase, "walk", times.walk, walk, distance=times.metres)


def _short_splits(control: SignalControl) -> Iterator[Finding]:
    for phase in control.plan.in_use if control.has_numbered_phases else ():
        split, change = round(phase.split, 3), phase.yellow + phase.all_red
        for rule, needs in (
            ("pedestrian-split", phase.pedestrians.length + change),
            ("minimum-split", max(control.min_splits.get(phase.number, 0.0), phase.min_green + change)),
        ):
            if split < needs - ROUNDING:
                yield Finding(control.sites[0].id, phase.number, rule, split, round(needs, 3))


def _yellow_traps(control: SignalControl) -> Iterator[Finding]:
    """With every green at its maximum."""
    plan = control.plan
    schedule = laid_out(plan, at_their_maximums(plan))

    def greens(entry: Entry, *sides: str) -> list[Green]:
        streams = (replace(each, lost_time_adjustment=0.0) for each in entry.streams if each.side in sides)
        return [green for stream in streams for green in greens_of(stream, plan, schedule)]

    for site in control.sites:
        for entry, opposite in site.opposites.items():
            turn, oncoming = greens(entry, "left"), greens(opposite, "through")
            for end in (each.end for each in turn if not each.is_protected and each.end - each.start < schedule.cycle):
                goes_on = any((each.start - end + 1e-6) % schedule.cycle < 2e-6 for each in turn)
                left = (
                    each.end - each.start - (end - each.start) % schedule.cycle
                    for each in oncoming
                    if (end - each.start) % schedule.cycle > 1e-6
                )
                if not goes_on and (seconds := round(max(left, default=0.0), 3)) >= SHORTEST_TRAP:
                    stream = entry.going("left")[0]
                    phase = stream.permitted[0] if control.has_numbered_phases else None
                    yield Finding(site.id, phase, "yellow-trap", seconds, 0.0, entry.name + group_name((stream,)))


def _long_queues(result: SiteResult) -> Iterator[Finding]:
    for group in (each for each in result.groups if each.parts):
        storage, queue = storage_of(group), queue_length(group, "queue_95")
        if storage and queue and queue > storage:
            yield Finding(
                result.site.id, None, "storage", round(storage, 4), round(queue, 4), group.entry.name + group.name
            )
