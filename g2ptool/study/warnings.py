"""The warnings of all a study's runs, with each kind said once."""

from collections import Counter, defaultdict

from g2ptool.errors import wording_of
from g2ptool.study.summary import Figures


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
    """For each kind of warning: the words for the seeds that gave it, and its text on the first of them."""
    kinds: dict[tuple[str, int], dict[int, str]] = defaultdict(dict)
    for seed, texts in by_seed.items():
        so_far: Counter[str] = Counter()  # one run can have several of a kind, as for two signals
        for text in texts:
            so_far[wording_of(text)] += 1
            kinds[wording_of(text), so_far[wording_of(text)]][seed] = text
    said = []
    for texts_by_seed in kinds.values():
        (first, text), count = next(iter(texts_by_seed.items())), len(texts_by_seed)
        if count == len(by_seed) and len(set(texts_by_seed.values())) == 1:
            said.append(("", text))
        else:
            said.append((f", on seed {first}" + (f" and likewise on {count - 1} more" if count > 1 else ""), text))
    return said
