"""Where an alternative loses, why, and what to try, in plain words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from g2ptool.study.causes import Cause, Kind, Loss, losses_of
from g2ptool.study.summary import Figures

SIGNALS_NAMED = 3
USUAL_SHARE_OF_A_GREEN = 0.8  # that its minimum should be
FREE_FLOW = 0.9  # of the time with green
MIN_GREENS = (10, 15, 20, 25, 30)  # s
CAUSES: dict[Kind, str] = {
    "spillback": "Spillback",
    "starved": "A starved {movement}",
    "changes": "Time lost to changes",
    "platoons": "Platoons broken up",
    "unknown": "No single cause shows",
}

Rows = Sequence[tuple[str, Mapping[str, Any]]]
"""The measures of some places, each with its signal's id."""


def reasons_for_losses(figures: Figures, names: Sequence[str], junctions: Mapping[str, str]) -> Iterator[str]:
    """For those of ``names`` that are featured or clearly lose overall. ``junctions`` has names by signal id."""
    for name in names:
        change = figures.overall[name, figures.main_scale]["metrics"]["delay"]["difference"]
        if change and (name == figures.featured or change["verdict"] == "higher"):
            losses = losses_of(figures, name)
            if losses:
                yield from _in_words(figures, name, losses, junctions)
            elif change["verdict"] == "higher":
                yield f"No signal's own delay is clearly higher under {name}, so none of them shows the cause."


def listed_losses(figures: Figures, junctions: Mapping[str, str]) -> list[dict[str, Any]]:
    """Those of every alternative, as ``summary.json`` holds them."""
    return [
        {
            "controller": name,
            "signal": (signal := figures.places[loss.junction].signal),
            "name": junctions[signal],
            "delay_change": figures.by_place[name][loss.junction]["delay_change"],
            "is_clear": loss.is_clear,
            "causes": [cause._asdict() | {"place": figures.places[cause.place].id} for cause in loss.causes],
        }
        for name in figures.controllers[1:]
        for loss in losses_of(figures, name)
    ]


def _in_words(figures: Figures, name: str, losses: Sequence[Loss], junctions: Mapping[str, str]) -> Iterator[str]:
    def junction_at(place: int) -> str:
        return junctions[figures.places[place].signal]

    def with_its_delay(loss: Loss) -> str:
        before, after = (figures.by_place[each][loss.junction]["delay"] for each in (figures.baseline, name))
        return f"{junction_at(loss.junction)} ({before:.0f} to {after:.0f} s)"

    for verb, is_clear in (("rises", True), ("may rise", False)):
        if own := [loss for loss in losses if loss.is_clear == is_clear]:
            yield f"Under {name}, average delay {verb} at {_few(list(map(with_its_delay, own)))}."
    if jammed := sum(figures.overall[each, figures.main_scale]["jammed"] for each in (figures.baseline, name)):
        yield (
            f"Those delays, and the waits below, count each of {jammed} teleports out of a jam as a long wait. "
            "With `-- --time-to-teleport -1` they are as the vehicles stood."
        )
    by_kind: dict[Kind, list[tuple[Loss, Cause]]] = defaultdict(list)
    for loss in losses:
        for cause in loss.causes:
            by_kind[cause.kind].append((loss, cause))
    for kind, found in by_kind.items():
        (_, first), where = found[0], _few([junction_at(loss.junction) for loss, _ in found])
        is_a_turn = figures.places[first.place].turn != "straight"
        heading = CAUSES[kind].format(movement="turn" if is_a_turn else "approach")
        needs_its_junction = len(found) > 1 or junction_at(first.place) != where
        evidence = _evidence(figures, first, at=f", at {junction_at(first.place)}," if needs_its_junction else "")
        advice = _advice(figures, name, kind, [cause.place for _, cause in found])
        yield f"{heading}, at {where}: {evidence} under {figures.baseline}. {advice}"


def _few(names: Sequence[str]) -> str:
    others = len(names) - SIGNALS_NAMED
    return "; ".join(names[:SIGNALS_NAMED]) + (f"; and {others} more" if others > 0 else "")


def _evidence(figures: Figures, cause: Cause, *, at: str) -> str:
    place, shares = figures.places[cause.place].name + at, (f"{cause.after:.0%}", f"{cause.before:.0%}")
    return {
        "spillback": f"the queue on {place} fills its road for {shares[0]} of the time, against {shares[1]}",
        "starved": f"traffic on {place} waits {cause.after:.0f} s on average, against {cause.before:.0f} s",
        "changes": f"yellows and all-reds{at} take {shares[0]} of the time, against {shares[1]}",
        "platoons": f"{shares[0]} of the traffic on {place} arrives on green, against {shares[1]}",
        "unknown": f"the largest loss is on {place.rstrip(',')}, with {cause.after:.0f} s against {cause.before:.0f} s",
    }[cause.kind]


def _advice(figures: Figures, name: str, kind: Kind, places: Sequence[int]) -> str:
    """``places`` are those at which the cause shows."""
    about = figures.cases[name].about
    if not about["adaptive"]:
        return "Try `g2ptool optimize`, which times cycles, splits and offsets together."
    signals, protocol = {figures.places[place].signal for place in places}, about["protocol"]
    programs = figures.overall[name, figures.main_scale]["programs"]
    controlled = {each["id"] for each in programs if each["source"] != "own"}
    if controlled.isdisjoint(signals):
        remedy = " Try adding it to --signals." if about["signals"] else ""
        return f"That signal runs its own plan, but its traffic now comes at other times.{remedy}"
    rows = zip(figures.places, figures.by_place[figures.baseline], strict=True)
    in_baseline = [(place.signal, row) for place, row in rows if place.signal in signals and place.level != "crossing"]
    is_g2p_plus, to_try = about["controller"] == "g2p-plus", []

    if kind == "changes" and (seconds := _min_green_like(in_baseline, above=protocol["min_green"])):
        to_try.append(f"--min-green {seconds}")
    if kind == "starved" or (kind == "spillback" and not is_g2p_plus):
        seconds = _longest_green(in_baseline)
        if seconds and protocol["min_green"] < seconds < (protocol["max_green"] or math.inf):
            to_try.append(f"--max-green {seconds}, which is about the longest green there under {figures.baseline}")
    if kind in ("changes", "platoons") and not is_g2p_plus:
        does = "counts what a change loses" if kind == "changes" else "weighs the traffic that is still moving"
        to_try.append(f"--controller g2p-plus, which {does}")
    if kind == "platoons" and about.get("by_phase", "none") != "none" and about["parameters"]["rings"] != "cycle":
        to_try.append("--set rings=cycle, which keeps the plan's cycle")
    to_tune = (
        f"`g2ptool optimize` with `--controller {about['controller']} --equip {len(controlled)}`, "
        "which tunes it and leaves out the signals that lose"
    )
    return f"Try {', or '.join(to_try or [to_tune])}."


def _min_green_like(rows: Rows, *, above: float) -> int | None:
    """One that would make changes about as rare as they are in these rows."""
    greens = [3600 * (1 - row["changing"]) / row["changes"] for _, row in rows if row["changes"]]
    wanted = USUAL_SHARE_OF_A_GREEN * fmean(greens or [0])
    return min((each for each in MIN_GREENS if each > above), key=lambda each: abs(each - wanted), default=None)


def _longest_green(rows: Rows) -> int | None:
    """In each cycle, to the nearest 5 s. A movement that hardly ever stops does not count."""
    cycles = {signal: row["cycle"] for signal, row in rows if row["cycle"]}
    greens = [
        cycles[signal] * share
        for signal, row in rows
        if signal in cycles and (share := row["green_share"]) and share < FREE_FLOW
    ]
    return 5 * round(max(greens) / 5) if greens else None
