"""Films for a page's player, and the page that replays one run."""

import base64
import gzip
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.measures.results import Results
from g2ptool.model.clock import time_of_day
from g2ptool.model.film import Film, Streets, cut
from g2ptool.reports.templates import templates

PAGE = "replay.html"
LARGEST_PAGE = 24_000_000  # bytes
ROOM_FOR_THE_PLAYER = 100_000  # bytes


class Screening(NamedTuple):
    """Films that play on one clock."""

    films: dict[str, Film]
    """By what a reader calls each."""
    clock_shift: float = 0.0
    """Seconds from the scenario's clock to the time of day."""

    @property
    def frames(self) -> int:
        return min(film["frames"] for film in self.films.values())


def packed(screenings: Sequence[Screening], *, room: int) -> tuple[str, list[int]]:
    """JSON, packed with gzip and written in base64; and how many frames of each screening fit in that room, in bytes.

    The text is empty if the streets alone are too large.
    """
    frames = [each.frames for each in screenings]
    while len(text := _packed(screenings, frames)) > room:
        if max(frames, default=0) <= 1:
            return "", [0] * len(frames)
        frames = [max(int(count * 0.9 * room / len(text)), 1) for count in frames]
    return text, frames


def _packed(screenings: Sequence[Screening], frames: Sequence[int]) -> str:
    streets: list[Streets] = []

    def for_the_player(name: str, film: Film) -> dict[str, Any]:
        if film["streets"] not in streets:
            streets.append(film["streets"])
        return {**film, "name": name, "streets": streets.index(film["streets"])}

    listed = [
        {
            "clockShift": screening.clock_shift,
            "films": [for_the_player(name, cut(film, frames=count)) for name, film in screening.films.items()],
        }
        for screening, count in zip(screenings, frames, strict=True)
    ]
    text = json.dumps({"screenings": listed, "streets": streets}, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


def span_in_words(screening: Screening, frames: int) -> str:
    film = next(iter(screening.films.values()))
    begin = film["begin"] + screening.clock_shift
    return f"{time_of_day(begin)} to {time_of_day(begin + frames * film['period'])}"


def write_page(results: Results, folder: Path, *, wanted_until: float) -> str | None:
    """Returns what its user must know, if the page does not play until then."""
    film = results.film_with_lights
    if film is None:
        return f"{PAGE} was not written, as the run ended before the replay's window."
    screening = Screening({results.controller: film})
    data, (frames,) = packed([screening], room=LARGEST_PAGE - ROOM_FOR_THE_PLAYER)
    if not frames:
        return f"{PAGE} was not written, as this network is too large for a page."
    span = span_in_words(screening, frames)
    template = templates(__package__).get_template("replay.html.jinja")
    page = template.render(results=results, subject=Path(results.scenario).name, span=span, films=data)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="replace")
    if film["begin"] + (frames + 1) * film["period"] < min(wanted_until, results.end):
        return f"{PAGE} plays only {span}, to stay under 25 MB. --replay-window chooses another time."
    return None
