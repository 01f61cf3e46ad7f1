"""Who is worse off under an alternative, in plain words. Every figure in them is an average."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from g2ptool.study.summary import NOTICEABLE, Figures
from g2ptool.study.words import counted

IN_USE = 10  # vehicles; a movement that had fewer may lose most of them by chance
LINES_NAMED = 3
TRANSIT = ("bus", "tram")
CLASS_NAMES = {"passenger": "Cars", "bus": "Buses", "tram": "Trams", "truck": "Trucks", "bicycle": "Bicycles"}

Losing = dict[str, Any]
"""Of the movements or the crossings: how many are ``in_use``, their ``count`` of vehicles or people in a run, and the
``places`` that lose, the worst first."""


def who_loses(
    figures: Figures, name: str, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]
) -> Iterator[str]:
    """``junctions`` has names by signal id."""
    own, losing = figures.overall[name, figures.main_scale], places_that_lose(figures, name, junctions)
    yield from _losing_groups(figures, name)
    yield from _losing_transit(figures)
    yield from _slower_corridors(corridors, name)
    if emptied := _emptied_movements(figures, name):
        yield f"Under {name}, half or more of the traffic no longer passes {counted(emptied, 'movement')}."
    yield from _losing_movements(losing["movements"], name, says_if_none=own["finished"] > 1 and not emptied)
    if (walking := own["metrics"]["pedestrian_wait"]["difference"]) and walking["verdict"] in ("lower", "higher"):
        direction = "less" if walking["mean"] < 0 else "longer"
        yield f"On average, pedestrians wait {abs(walking['mean']):.1f} s {direction}."
    yield from _losing_crossings(losing["crossings"], name)


def places_that_lose(figures: Figures, name: str, junctions: Mapping[str, str]) -> dict[str, Losing]:
    """As ``summary.json`` holds them."""

    def at(level: str) -> Losing:
        measured = zip(figures.places, figures.by_place[name], strict=True)
        in_use = [(place, row) for place, row in measured if place.level == level and row["count"]]
        losing = [
            {
                "name": place.name,
                "junction": junctions[place.signal],
                "count": row["count"],
                "delay_change": row["delay_change"],
                "is_clear": row["worse"],
            }
            for place, row in in_use
            if (row["delay_change"] or 0) >= NOTICEABLE
        ]
        return {
            "in_use": len(in_use),
            "count": sum(row["count"] for _, row in in_use),
            "places": sorted(losing, key=lambda each: -each["delay_change"]),
        }

    return {"movements": at("movement"), "crossings": at("crossing")}


def _emptied_movements(figures: Figures, name: str) -> int:
    both = zip(figures.places, figures.by_place[figures.baseline], figures.by_place[name], strict=True)
    return sum(
        place.level == "movement" and (before["count"] or 0) >= max(IN_USE, 2 * (after["count"] or 0))
        for place, before, after in both
        if after["count"] is not None or name in figures.unmatched
    )


def _losing_movements(losing: Losing, name: str, *, says_if_none: bool) -> Iterator[str]:
    if worse := [each for each in losing["places"] if each["is_clear"]]:
        share = sum(each["count"] for each in worse) / losing["count"]
        yield (
            f"Worse off under {name}: {len(worse)} of the {counted(losing['in_use'], 'vehicle movement')} in use, with "
            f"{'under 1%' if share < 0.01 else f'{share:.0%}'} of the traffic. The most is {_loss(worse[0])}."
        )
    elif says_if_none:
        yield f"No vehicle movement is clearly worse off under {name}."
    yield from _unsure(losing, "movement")


def _losing_crossings(losing: Losing, name: str) -> Iterator[str]:
    if worse := [each for each in losing["places"] if each["is_clear"]]:
        yield (
            f"Pedestrians wait longer under {name} at {len(worse)} of the {counted(losing['in_use'], 'crossing')} "
            f"in use. The most is {_loss(worse[0])}."
        )
    yield from _unsure(losing, "crossing")


def _unsure(losing: Losing, noun: str) -> Iterator[str]:
    if unsure := [each for each in losing["places"] if not each["is_clear"]]:
        yield (
            f"{counted(len(unsure), noun)} may {'lose' if unsure == losing['places'] else 'also lose'}, but these "
            f"seeds cannot tell. The most would be {_loss(unsure[0])}."
        )


def _loss(place: Mapping[str, Any]) -> str:
    where = re.sub("^Crossing", "the crossing", place["name"])
    return f"{place['delay_change']:.0f} s on average, on {where}, at {place['junction']}"


def _is_a_clear_loss(change: dict[str, Any] | None) -> bool:
    return change is not None and change["verdict"] == "higher" and change["mean"] >= NOTICEABLE


def _slower_corridors(corridors: Sequence[dict[str, Any]], name: str) -> Iterator[str]:
    slower = []
    for row in corridors:
        after, change = row["travel_time"]["mean"], row["travel_time"]["difference"]
        if row["controller"] == name and _is_a_clear_loss(change):
            slower.append(f"{row['corridor']} {row['direction']}, from {after - change['mean']:.0f} to {after:.0f} s")
    if slower:
        yield f"On average, through traffic takes longer under {name}: {'; '.join(slower)}."


def _losing_groups(figures: Figures, name: str) -> Iterator[str]:
    own = figures.overall[name, figures.main_scale]

    def losers(groups: dict[str, Any]) -> list[tuple[str, str]]:
        changes = [(group, each["delay"], each["difference"]) for group, each in groups.items() if each["difference"]]
        return [
            (group, f"from {delay - change['mean']:.0f} to {delay:.0f} s")
            for group, delay, change in sorted(changes, key=lambda each: -each[2]["mean"])
            if _is_a_clear_loss(change)
        ]

    for group, change in losers(own["classes"]) if len(own["classes"]) > 1 else ():
        who = CLASS_NAMES.get(group, f"Vehicles of the class {group!r}")
        yield f"{who} lose under {name}: their average delay goes {change}."
    if lines := losers(own["lines"]):
        listed = "; ".join(f"{line} ({change.removeprefix('from ')})" for line, change in lines[:LINES_NAMED])
        most = "most " if len(lines) > LINES_NAMED else ""
        of_all = counted(len(own["lines"]), "transit line")
        yield f"Average delay rises on {len(lines)} of the {of_all}, {most}on: {listed}."
    people = own["metrics"]["person_delay"]
    if len(own["classes"]) > 1 and (change := people["difference"]):
        unclear = ", which is no clear change" if change["verdict"] == "unclear" and change["seeds"] > 1 else ""
        before = people["mean"] - change["mean"]
        yield f"Per person in a vehicle, average delay goes from {before:.1f} to {people['mean']:.1f} s{unclear}."


def _losing_transit(figures: Figures) -> Iterator[str]:
    """Where buses or trams lose under any alternative, the ranking by vehicles can mislead."""
    overall = {name: figures.overall[name, figures.main_scale] for name in figures.controllers}
    losing = [
        (name, group, own)
        for name, row in overall.items()
        for group, own in row["classes"].items()
        if group in TRANSIT and len(row["classes"]) > 1 and _is_a_clear_loss(own["difference"])
    ]
    for name, group, own in losing:
        if name != figures.featured:
            before = own["delay"] - own["difference"]["mean"]
            change = f"from {before:.0f} to {own['delay']:.0f} s"
            yield f"{CLASS_NAMES[group]} lose under {name}: their average delay goes {change}."
    if not losing:
        return
    delays = {name: delay for name, row in overall.items() if (delay := row["metrics"]["person_delay"]["mean"])}
    ranked = "; ".join(f"{name} {delays[name]:.1f} s" for name in sorted(delays, key=delays.__getitem__))
    yield f"Ranked by average delay per person: {ranked}."
    abouts = {group: figures.cases[name].about for name, group, _ in losing}
    if groups := [group for group, about in abouts.items() if _can_weigh(about)]:
        car = figures.occupancy.get("passenger") or 1
        weights = ",".join(f"{group}={max(round(figures.occupancy[group] / car), 2)}" for group in groups)
        yield f"Try --weights {weights}, which counts each for the people in it."


def _can_weigh(about: Mapping[str, Any]) -> bool:
    protocol, looks_at_the_traffic = about["protocol"], about["controller"] not in ("fixed-time", "random")
    return about["adaptive"] and looks_at_the_traffic and protocol["sensing"] != "loops" and not protocol["weights"]
