"""The films that a study's report plays: each alternative's run on the first seed."""

from typing import NamedTuple

from g2ptool.reports.replay import Screening, packed, span_in_words
from g2ptool.study.whole import WholeStudy


class Replays(NamedTuple):
    films: str
    """As the page's player reads them."""
    spans: dict[str, str]
    """By period that has a replay: its times of day."""


def replays_of(study: WholeStudy, *, room: int) -> Replays:
    """``room`` is in bytes. A run on CityFlow has no film, and nor has one that an earlier release stored."""
    screenings = {}
    for figures in study.periods:
        films = {name: film for name in figures.controllers if (film := figures.trace(name).get("film"))}
        if films:
            screenings[figures.period] = Screening(films, figures.clock_shift)
    text, frames = packed(list(screenings.values()), room=room)
    fitting = zip(screenings.items(), frames, strict=True)
    return Replays(text, {period: span_in_words(each, count) for (period, each), count in fitting if count})
