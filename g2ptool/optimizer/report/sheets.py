"""What a junction's printed sheet draws: the movements of each phase as arrows, and the splits as bars."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from g2ptool.measures.places import Place
from g2ptool.model.lights import Right, right_of_way
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.bands import times_showing
from g2ptool.timing.timed_signal import TimedSignal

SIZE, TAIL = 100.0, 14.0  # of a phase diagram, and of each arrow before its stop line, in the drawing's units

_Spans = tuple[tuple[float, float], ...]


class Arrow(NamedTuple):
    path: str  # as SVG writes it
    lights: tuple[int, ...]

    def right_in(self, state: str) -> Right:
        return max(right_of_way(state[light]) for light in self.lights)


def arrows_of(timed: TimedSignal, places: Sequence[Place]) -> list[Arrow]:
    """One for each of the signal's movements, with north up."""
    ways, heading = [], np.zeros(2)
    for place in places:
        if place.level == "approach":
            heading = np.subtract(place.shape[-1], place.shape[-2])
            heading = heading / (np.hypot(*heading) or 1.0)
        elif place.level == "movement":
            links = timed.network.movements[place.movements[0]].links
            ways.append((np.array(place.shape), heading, place.turn, tuple(link.light for link in links)))
    if not ways:
        return []
    points = np.concatenate([shape for shape, *_ in ways])
    centre, scale = (points.min(0) + points.max(0)) / 2, (SIZE - 2.6 * TAIL) / max(np.ptp(points, axis=0).max(), 1.0)
    arrows = []
    for shape, heading, turn, lights in ways:
        (start, end), ahead = (shape - centre) * scale * [1, -1] + SIZE / 2, heading * [1, -1]
        reach = float((end - start) @ ahead)
        corner = start + ahead * (reach / 2 if turn == "straight" else max(reach, TAIL * (1 + (turn == "u-turn")) / 2))
        corners = (" ".join(f"{value:.1f}" for value in point) for point in (start - TAIL * ahead, start, corner, end))
        arrows.append(Arrow("M{}L{}Q{} {}".format(*corners), lights))
    return arrows


def greens_of(timed: TimedSignal, timing: Timing, places: Sequence[Place]) -> dict[_Spans, list[str]]:
    """The names of the movements, by when they are green in seconds after the reference point."""
    cycle, found = timed.cycle(timing), defaultdict(list)
    for place in (each for each in places if each.level in ("movement", "crossing")):
        own = times_showing(timed, timing, place.movements[0])
        in_cycle = ((round(start, 1) % cycle, round(end, 1) % cycle or cycle) for start, end in own)
        found[tuple(sorted((round(start, 1), round(end, 1)) for start, end in in_cycle))].append(place.name)
    return dict(sorted(found.items()))


def bars_of(timed: TimedSignal, timing: Timing) -> tuple[list[list[dict[str, Any]]], list[float]]:
    """By ring, each phase with the seconds at which it starts and that it lasts; and when the barriers come."""

    def ring(number: int) -> Iterator[dict[str, Any]]:
        barrier = 0.0
        for side, lengths in zip(timing.order, timed.plan.ring_lengths(timing), strict=True):
            start = barrier
            for phase in side[number]:
                times = {"start": start, "green": timing.greens[phase], "split": timed.plan.split(timing, phase)}
                yield {"phase": timed.numbers[phase], **times, **timed.plan.intergreen(timing, phase)._asdict()}
                start += times["split"]
            barrier += max(lengths)

    barriers = [0.0, *accumulate(map(max, timed.plan.ring_lengths(timing)))]
    return [list(ring(number)) for number in range(len(timing.order[0]))], barriers
