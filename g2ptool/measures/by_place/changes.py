"""How often a signal changed, and what that cost."""

from collections import defaultdict

import numpy as np

from g2ptool.arrays import Floats, floats
from g2ptool.measures.heads import Head
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations

LONGEST_ALL_RED = 10.0  # s; a green that begins later than that after a yellow does not wait for it


@measure(unit="per hour")
def changes(run: Observations) -> Floats:
    """How often a junction's vehicle lights changed. Yellows and all-reds that overlap are one change."""
    counts = {signal: len(run.span.of(starts)) for signal, (starts, _) in _changes_by_signal(run).items()}
    return _at_junctions(run, counts) / (run.span.hours or np.nan)


@measure(unit="share", digits=2)
def changing(run: Observations) -> Floats:
    """Of the time, which those changes took, each from its yellow to the next green."""
    seconds = {
        signal: float((np.clip(ends, *run.span) - np.clip(starts, *run.span)).sum())
        for signal, (starts, ends) in _changes_by_signal(run).items()
    }
    return _at_junctions(run, seconds) / (3600 * run.span.hours or np.nan)


def _at_junctions(run: Observations, by_signal: dict[str, float] | dict[str, int]) -> Floats:
    return floats(by_signal.get(each.signal, np.nan) if each.level == "junction" else np.nan for each in run.places)


def _changes_by_signal(run: Observations) -> dict[str, tuple[Floats, Floats]]:
    heads_at = defaultdict(list)
    for head in run.heads:
        if head.lanes:
            heads_at[head.signal].append(head)
    return {signal: _starts_and_ends(heads) for signal, heads in heads_at.items()}


def _starts_and_ends(heads: list[Head]) -> tuple[Floats, Floats]:
    greens = np.sort(np.concatenate([[np.inf], *(head.green for head in heads)]))
    yellow, red = np.concatenate([head.yellow for head in heads]), np.concatenate([head.red for head in heads])
    next_green = greens[np.searchsorted(greens, red)]
    order = np.argsort(yellow)
    starts = yellow[order]
    ends = np.maximum.accumulate(np.where(next_green <= red + LONGEST_ALL_RED, next_green, red)[order])
    is_new = np.ones(len(starts), bool)
    is_new[1:] = starts[1:] > ends[:-1]
    return starts[is_new], ends[np.roll(is_new, -1)]
