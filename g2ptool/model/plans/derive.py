"""From a plan and the links under it to a Signal and its Movements. Every network reader ends here."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from g2ptool.model.lights import GREEN, PERMITTED, PROTECTED, YELLOW, Pairs, greens
from g2ptool.model.network import Lane, Link, Movement, Road, Signal, Step, Turn, far_side
from g2ptool.model.plans.clearances import Path, PlanTiming
from g2ptool.model.plans.steps import find_phases, tidy

WALK_TIME = 7.0  # s; a crossing's shortest green, unless its plan gives less


class ControlledLink(NamedTuple):
    """A link as a reader found it."""

    link: Link
    turn: Turn
    length: float
    crossing: str = ""  # the crossing's id


def derive_movements(
    signal: int, plan: Sequence[Step], links: Sequence[ControlledLink], roads: Sequence[Road], lanes: Sequence[Lane]
) -> list[Movement]:
    """Group links by their two roads and by when the plan releases them. A group for cars comes first."""
    groups: dict[tuple[int, int, str], dict[tuple[bool, ...], list[ControlledLink]]] = defaultdict(dict)
    for found in links:
        link = found.link
        key = (-1, -1, found.crossing) if found.crossing else (lanes[link.from_lane].road, lanes[link.to_lane].road, "")
        released = tuple(step.state[link.light] in GREEN for step in plan)
        groups[key].setdefault(released, []).append(found)
    movements = []
    for (from_road, to_road, crossing), by_release in groups.items():
        name = crossing or f"{roads[from_road].id} > {roads[to_road].id}"
        parts = list(by_release.values())
        if not crossing:
            parts.sort(key=lambda part: -sum(lanes[found.link.from_lane].cars for found in part))
        for number, part in enumerate(parts, 1):
            label = name if number == 1 else f"{name} ({number})"
            own, length = tuple(found.link for found in part), max(found.length for found in part)
            movements.append(Movement(label, signal, from_road, to_road, part[0].turn, own, length))
    return movements


def derive_signal(
    signal: Signal, links: Sequence[ControlledLink], conflicts: Pairs, lanes: Sequence[Lane], left_hand: bool
) -> Signal:
    """Complete a signal that so far has only its id and plan."""
    if not links:
        return signal._replace(skip_reason=signal.skip_reason or "it controls no link")
    if not signal.plan:
        return signal
    paths = [Path("unused")] * len(signal.plan[0].state)
    entering: dict[int, set[int]] = defaultdict(set)
    leaving: dict[int, set[int]] = defaultdict(set)
    across = (far_side(left_hand), "u-turn")
    for link, turn, length, crossing in links:
        known = paths[link.light]
        if not crossing:
            entering[lanes[link.from_lane].road].add(link.light)
            leaving[lanes[link.to_lane].road].add(link.light)
        paths[link.light] = Path(
            "crossing" if crossing and known.kind != "vehicle" else "vehicle",
            max(known.speed, 0.0 if crossing else lanes[link.from_lane].speed),
            max(known.length, round(length, 1)),
            known.crosses_oncoming or turn in across,
        )
    feeds = frozenset((a, b) for road in leaving for a in leaving[road] for b in entering.get(road, ()) if a != b)
    read = _read_plan(signal.plan, tuple(paths), conflicts, feeds)
    reason = signal.skip_reason or _skip_reason(read, len(entering))
    return read._replace(id=signal.id, program=signal.program, skip_reason=reason, notes=signal.notes)


@lru_cache(maxsize=256)  # the junctions of a grid share a few plans
def _read_plan(plan: tuple[Step, ...], paths: tuple[Path, ...], conflicts: Pairs, feeds: Pairs) -> Signal:
    steps = tidy(plan, [path.kind != "unused" for path in paths])
    phases = find_phases(steps)
    timing = PlanTiming(steps, phases, conflicts)
    lights = [timing.light(index, path) for index, path in enumerate(paths)]
    lags = tuple((outer, inner, lag) for outer, inner in sorted(feeds) if (lag := timing.lag(outer, inner)) > 0)
    for index, path in enumerate(paths):
        if path.kind == "crossing":
            walk = min(
                WALK_TIME, sum(max(step.duration, step.max_duration) for step in steps if step.state[index] in GREEN)
            )
            for key, phase in phases.items():
                if phase.state[index] in GREEN:
                    phases[key] = phase._replace(min_green=max(phase.min_green, walk))
    traps = frozenset(
        (turn, oncoming)
        for turn, oncoming in conflicts
        if paths[turn].crosses_oncoming
        and paths[oncoming].kind == "vehicle"
        and any(step.state[turn] in PERMITTED and step.state[oncoming] in PROTECTED for step in steps)
        and not any(step.state[turn] in YELLOW and step.state[oncoming] in GREEN for step in steps)
    )
    return Signal("", "", plan, tuple(lights), tuple(phases.values()), conflicts, traps, lags)


def _skip_reason(signal: Signal, approaches: int) -> str | None:
    used = [index for index, light in enumerate(signal.lights) if light.kind != "unused"]
    vehicles = {index for index in used if signal.lights[index].kind == "vehicle"}
    if all(step.state[index] in "oO" for step in signal.plan for index in used):
        return "its program keeps it switched off, so the junction's right of way applies"
    if len(vehicles) < len(used) and sum(bool(greens(phase.state) & vehicles) for phase in signal.phases) < 2:
        return "a pedestrian crossing: all its vehicle traffic runs in one phase"
    if approaches == 1 and not signal.conflicts:
        return "a ramp meter or gate: it holds a single road, with no conflicting traffic"
    if len(signal.phases) < 2:
        return "its plan has no second green phase to choose"
    return None
