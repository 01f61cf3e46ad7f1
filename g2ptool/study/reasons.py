"""Where an alternative loses, why, and what to try, in plain words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from g2ptool.study.causes import Cause, Kind, Loss, losses_of
from g2ptool.study.summary import Figures

SIGNALS_NAMED = 3
USUAL_SHARE_OF_A_GREEN = 0.8  # that its minimum should be
MIN_GREENS = (10, 15, 20, 25, 30)  # s
CAUSES: dict[Kind, str] = {
    "spillback": "Spillback",
    "starved": "A starved {movement}",
    "changes": "Time lost to changes",
    "platoons": "Platoons broken up",
    "unknown": "No single cause shows",
}
_G2P_PLUS_DOES: dict[Kind, str] = {
    "spillback": "gives way to a queue that nears the signal before it",
    "starved": "weighs how long each queue has waited",
    "changes": "counts what a change loses",
    "platoons": "sees platoons coming",
    "unknown": "weighs each vehicle's delay",
}


def reasons_for_losses(figures: Figures, junctions: Mapping[str, str]) -> Iterator[str]:
    """For the featured alternative, and any other that clearly loses overall. ``junctions`` has names by signal id."""
    for name in figures.controllers[1:]:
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
            yield f"Under {name}, delay {verb} at {_few(list(map(with_its_delay, own)))}."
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
        advice = _advice(figures, name, kind, [loss for loss, _ in found])
        yield f"{heading}, at {where}: {evidence} under {figures.baseline}. {advice}"


def _few(names: Sequence[str]) -> str:
    others = len(names) - SIGNALS_NAMED
    return "; ".join(names[:SIGNALS_NAMED]) + (f"; and {others} more" if others > 0 else "")


def _evidence(figures: Figures, cause: Cause, *, at: str) -> str:
    place, shares = figures.places[cause.place].name + at, (f"{cause.after:.0%}", f"{cause.before:.0%}")
    return {
        "spillback": f"the queue on {place} fills its road for {shares[0]} of the time, against {shares[1]}",
        "starved": f"traffic on {place} waits {cause.after:.0f} s, against {cause.before:.0f} s",
        "changes": f"yellows and all-reds{at} take {shares[0]} of the time, against {shares[1]}",
        "platoons": f"{shares[0]} of the traffic on {place} arrives on green, against {shares[1]}",
        "unknown": f"the largest loss is on {place.rstrip(',')}, with {cause.after:.0f} s against {cause.before:.0f} s",
    }[cause.kind]


def _advice(figures: Figures, name: str, kind: Kind, losses: Sequence[Loss]) -> str:
    about = figures.cases[name].about
    if not about["adaptive"]:
        return "Try `g2ptool optimize`, which times cycles, splits and offsets together."
    to_try = []
    if kind == "changes" and about.get("by_phase") != "all" and (seconds := _longer_min_green(figures, name, losses)):
        to_try.append(f"--min-green {seconds}")
    if about["controller"] != "g2p-plus":
        to_try.append(f"--controller g2p-plus, which {_G2P_PLUS_DOES[kind]}")
    elif kind == "starved":
        to_try.append(f"--set patience={about['parameters']['patience'] / 3:.0f}")
    elif kind == "platoons" and about.get("by_phase", "none") != "none" and about["parameters"]["rings"] != "cycle":
        to_try.append("--set rings=cycle, which keeps the plan's cycle")
    if not to_try:
        to_try.append("`g2ptool optimize --controller g2p-plus --equip N`, which tunes it and leaves out such signals")
    return f"Try {', or '.join(to_try)}."


def _longer_min_green(figures: Figures, name: str, losses: Sequence[Loss]) -> int | None:
    """One that would make changes about as rare as under the baseline."""
    rows = [figures.by_place[figures.baseline][loss.junction] for loss in losses]
    greens = [3600 * (1 - row["changing"]) / row["changes"] for row in rows if row["changes"]]
    wanted = USUAL_SHARE_OF_A_GREEN * fmean(greens or [0])
    longer = [each for each in MIN_GREENS if each > figures.cases[name].about["protocol"]["min_green"]]
    return min(longer, key=lambda seconds: abs(seconds - wanted), default=None)
