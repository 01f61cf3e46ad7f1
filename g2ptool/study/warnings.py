"""The warnings of all a study's runs, with each kind said once."""

import re
from collections import Counter, defaultdict

from g2ptool.errors import first_few, wording_of
from g2ptool.study.summary import Figures

SEEDS_NAMED = 5
_COUNT = re.compile(r"((?<![\w'.:])\d+(?= (?:vehicle\(s\)|signal safety|are of|of the \d))|(?<=reported )\d+)")


def warnings_of(figures: Figures, *, at_every_scale: bool = True) -> list[str]:
    """First those that hold for the whole study, then each controller's, from the main demand on."""
    finished = [run.record["results"]["warnings"] for run in figures.runs if "error" not in run.record]
    everywhere = [text for text in (finished[0] if finished else ()) if all(text in own for own in finished)]
    found = list(everywhere)
    scales = figures.scales if at_every_scale else [figures.main_scale]
    for scale in sorted(scales, key=lambda scale: scale != figures.main_scale):
        for name in figures.controllers:
            by_seed = {
                seed: [text for text in record["results"]["warnings"] if text not in everywhere]
                for seed, record in figures.records(name, scale).items()
            }
            where = f"Under {name}" + (f" at {scale:g} times the demand" if len(scales) > 1 else "")
            found += [f"{where}{when}: {text}" for when, text in _by_kind(by_seed)]
    return found


def _by_kind(by_seed: dict[int, list[str]]) -> list[tuple[str, str]]:
    """For each kind of warning: the words for the seeds that gave it, and one text for them all."""
    kinds: dict[tuple[str, int], dict[int, str]] = defaultdict(dict)
    for seed, texts in by_seed.items():
        so_far: Counter[str] = Counter()  # one run can have several of a kind, as for two signals
        for text in texts:
            so_far[wording_of(text)] += 1
            kinds[wording_of(text), so_far[wording_of(text)]][seed] = text
    return [(_on_seeds(texts, seeds=len(by_seed)), _for_all(texts)) for texts in kinds.values()]


def _on_seeds(texts: dict[int, str], *, seeds: int) -> str:
    if len(texts) == seeds:
        return "" if len(set(texts.values())) == 1 else f", on each of the {seeds} seeds"
    if len(texts) == 1:
        return f", on seed {min(texts)}"
    return f", on {len(texts)} of the {seeds} seeds ({first_few(list(map(str, texts)), SEEDS_NAMED)})"


def _for_all(texts: dict[int, str]) -> str:
    """Each count as its range over the seeds. Whatever else differs is given for the first."""
    pieces = [_COUNT.split(text) for text in texts.values()]  # words and counts in turn
    merged = list(pieces[0])
    for place in range(1, min(map(len, pieces)), 2):
        least, most = (extreme(int(each[place]) for each in pieces) for extreme in (min, max))
        merged[place] = str(least) if least == most else f"{least} to {most}"
    differs_otherwise = any(each[::2] != merged[::2] for each in pieces)
    return "".join(merged) + (f" The details are those of seed {next(iter(texts))}." if differs_otherwise else "")
