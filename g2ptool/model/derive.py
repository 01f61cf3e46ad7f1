"""From a plan and the links under it to a Signal and its Movements. Every network reader ends here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from g2ptool.model.lights import GREEN, SWITCHED_OFF, Pairs, greens
from g2ptool.model.network import Lane, Link, Movement, Phase, Road, Signal, Turn, crosses_oncoming
from g2ptool.model.plans.paths import Path, SignalPaths
from g2ptool.model.plans.plan import SignalPlan


class ControlledLink(NamedTuple):
    """A link as a reader found it."""

    link: Link
    turn: Turn
    length: float  # m
    crossing: str = ""  # the crossing's id
    inside: bool = False  # its light stands inside the junction, as the second on this link
    walking_speed: float = 0.0  # m/s, on a crossing


def derive_movements(
    signal: int, plan: SignalPlan, links: Sequence[ControlledLink], roads: Sequence[Road], lanes: Sequence[Lane]
) -> list[Movement]:
    """Group links by their two roads and by when the plan releases them. A group for cars comes first."""
    groups: dict[tuple[int, int, str, bool], dict[tuple[bool, ...], list[ControlledLink]]] = defaultdict(dict)
    for found in sorted(links, key=lambda found: found.inside):
        link = found.link
        ends = (-1, -1) if found.crossing else (lanes[link.from_lane].road, lanes[link.to_lane].road)
        released = tuple(step.state[link.light] in GREEN for step in plan)
        groups[*ends, found.crossing, found.inside].setdefault(released, []).append(found)
    movements = []
    for (from_road, to_road, crossing, inside), by_release in groups.items():
        name = crossing or f"{roads[from_road].id} > {roads[to_road].id}"
        if inside:
            name += " (inside)"
        parts = list(by_release.values())
        if not crossing:
            parts.sort(key=lambda part: -sum(lanes[found.link.from_lane].cars for found in part))
        for number, part in enumerate(parts, 1):
            label = name if number == 1 else f"{name} ({number})"
            own, length = tuple(found.link for found in part), max(found.length for found in part)
            movements.append(Movement(label, signal, from_road, to_road, part[0].turn, own, length, inside))
    return movements


def derive_signal(
    signal: Signal, links: Sequence[ControlledLink], conflicts: Pairs, lanes: Sequence[Lane], *, left_hand: bool
) -> Signal:
    """Complete a signal that so far has only its id and plan."""
    if not links:
        return signal._replace(skip_reason=signal.skip_reason or "it controls no link")
    if not signal.plan:
        return signal
    plan = _placed(signal.plan, links, conflicts, lanes, left_hand=left_hand)
    min_greens: dict[str, float] = {}
    for stage in plan.stages:
        if stage.is_phase:
            min_greens.setdefault(stage.state, stage.min_green)
    phases = tuple(Phase(*phase) for phase in min_greens.items())
    approaches = len({lanes[found.link.from_lane].road for found in links if not found.crossing})
    rules = plan.change_rules
    return signal._replace(
        plan=plan,
        lights=rules.lights,
        phases=phases,
        conflicts=conflicts,
        traps=rules.traps,
        inner_lags=rules.inner_lags,
        tails=rules.tails,
        skip_reason=signal.skip_reason or _skip_reason(plan, phases, approaches),
    )


def _placed(
    plan: SignalPlan, links: Sequence[ControlledLink], conflicts: Pairs, lanes: Sequence[Lane], *, left_hand: bool
) -> SignalPlan:
    """The plan, and those of its schedule, with what their lights control."""
    paths = [Path("unused", needs_clearance=False)] * len(plan[0].state)
    entering: dict[int, set[int]] = defaultdict(set)  # by road: the lights at its end, and those that lead into it
    leading_in: dict[int, set[int]] = defaultdict(set)
    first_light = {found.link[:2]: found.link.light for found in links if not found.inside}
    feeds = {(first_light.get(found.link[:2], -1), found.link.light) for found in links if found.inside}
    for link, turn, length, crossing, inside, walking_speed in links:
        known = paths[link.light]
        if not crossing:
            leading_in[lanes[link.to_lane].road].add(link.light)
        if not (crossing or inside):
            entering[lanes[link.from_lane].road].add(link.light)
        paths[link.light] = Path(
            kind="crossing" if crossing and known.kind != "vehicle" else "vehicle",
            speed=max(known.speed, walking_speed if crossing else lanes[link.from_lane].speed),
            length=max(known.length, round(length, 1)),
            crosses_oncoming=known.crosses_oncoming or crosses_oncoming(turn, left_hand=left_hand),
            needs_clearance=known.needs_clearance or bool(crossing) or (lanes[link.from_lane].cars and not inside),
        )
    feeds |= {(outer, inner) for road in leading_in for outer in leading_in[road] for inner in entering.get(road, ())}
    site = SignalPaths(
        tuple(paths), conflicts, frozenset((outer, inner) for outer, inner in feeds if -1 != outer != inner)
    )
    site = site._replace(has_people=plan.paths.has_people)
    schedule = plan.schedule and plan.schedule._replace(
        plans=tuple(replace(other, paths=site) for other in plan.schedule.plans)
    )
    return replace(plan, paths=site, schedule=schedule)


def _skip_reason(plan: SignalPlan, phases: Sequence[Phase], approaches: int) -> str | None:
    vehicles, crossings = plan.paths.lights("vehicle"), plan.paths.lights("crossing")
    if all(step.state[light] in SWITCHED_OFF for step in plan for light in vehicles | crossings):
        when = " when the run begins, by its schedule" if plan.schedule else ""
        return f"its program keeps it switched off{when}, so the junction's right of way applies"
    if crossings and sum(bool(greens(phase.state) & vehicles) for phase in phases) < 2:
        return "a pedestrian crossing: all its vehicle traffic runs in one phase"
    if approaches == 1 and not plan.paths.conflicts:
        return "a ramp meter or gate: it holds a single road, with no conflicting traffic"
    if len(phases) < 2:
        return "its plan has no second green phase to choose"
    return None
