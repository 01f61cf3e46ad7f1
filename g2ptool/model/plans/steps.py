"""A plan's steps: the states that it shows, for how long, and which may follow which."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from g2ptool.model.lights import RED, RED_YELLOW, YELLOW, greens, showing

MOST_WAYS = 64  # that are followed from one step, where a plan branches

Details = tuple[tuple[str, str], ...]
"""A simulator's own settings, by name. They are not interpreted, only written back."""


class Step(NamedTuple):
    """One state of a plan. Times are in seconds."""

    state: str
    duration: float
    shortest: float | None = None  # with the next, the limits of an actuated step, where the plan states them
    longest: float | None = None
    next: tuple[int, ...] = ()  # the steps that may follow; empty for the next in order
    name: str = ""
    details: Details = ()

    @property
    def min_duration(self) -> float:
        """The least that is safe. That is 0 for a step of one fixed length, which says nothing about it."""
        if self.shortest is None or (self.longest is not None and self.shortest >= self.longest):
            return 0.0
        return max(self.shortest, 0.0)

    @property
    def max_duration(self) -> float:
        return max(self.duration, self.longest or 0.0)

    @property
    def has_range(self) -> bool:
        """Whether an actuated plan can make it longer or shorter."""
        if self.shortest is None:
            return self.longest is not None and self.longest > self.duration
        return self.longest is None or self.longest > self.shortest

    @property
    def has_yellow(self) -> bool:
        return bool(showing(self.state, YELLOW))


def length_of(steps: Sequence[Step]) -> float:
    return round(sum(step.duration for step in steps), 3)


def successors(steps: Sequence[Step], index: int) -> tuple[int, ...]:
    return steps[index].next or ((index + 1) % len(steps),)


def reachable(steps: Sequence[Step], start: int) -> set[int]:
    """The steps that can come after ``start``. It is among them only if the plan can come back to it."""
    seen: set[int] = set()
    frontier = [start]
    while frontier:
        new = set(successors(steps, frontier.pop())) - seen
        seen |= new
        frontier += new
    return seen


def ways_on(steps: Sequence[Step], first: int, *, until: Callable[[int], bool]) -> Iterator[list[int]]:
    """Each run of steps that begins with ``first``, up to and including the one that ``until`` accepts.

    Runs come in the order of the plan's choices. One that goes round a loop ends before it would repeat a step.
    """
    open_ways, found = [[first]], 0
    while open_ways and found < MOST_WAYS:
        way = open_ways.pop()
        onward = [] if until(way[-1]) else [step for step in successors(steps, way[-1]) if step not in way]
        open_ways += [[*way, step] for step in reversed(onward)]
        if not onward:
            found += 1
            yield way


def loop_of(steps: Sequence[Step]) -> list[Step]:
    """The steps that come round again and again when each is followed by its first choice."""
    order = [0]
    while (following := successors(steps, order[-1])[0]) not in order:
        order.append(following)
    return [steps[index] for index in order[order.index(following) :]]


def always_green(steps: Sequence[Step]) -> frozenset[int]:
    return frozenset.intersection(*(greens(step.state) for step in steps))


def tidy(steps: Sequence[Step], *, unused: frozenset[int]) -> list[Step]:
    """The steps that can be reached, in a form that reads light by light.

    Unused lights are red, a yellow that follows red is a red-yellow, and steps that repeat a state are one.
    """
    kept = sorted({0} | reachable(steps, 0))
    position = {old: new for new, old in enumerate(kept)}
    tidied = [
        steps[index]._replace(
            state="".join(RED if light in unused else letter for light, letter in enumerate(steps[index].state)),
            next=tuple(position[following] for following in steps[index].next),
            name="",
            details=(),
        )
        for index in kept
    ]
    tidied = _with_red_yellows(tidied)
    return tidied if any(step.next for step in tidied) else _without_repeats(tidied)


def _without_repeats(steps: list[Step]) -> list[Step]:
    merged = steps[:1]
    for step in steps[1:]:
        if step.state == merged[-1].state:
            merged[-1] = _merged(merged[-1], step)
        else:
            merged.append(step)
    if len(merged) > 1 and merged[0].state == merged[-1].state:
        merged[0] = _merged(merged[0], merged.pop())
    return merged


def _merged(first: Step, second: Step) -> Step:
    return first._replace(
        duration=first.duration + second.duration,
        shortest=max(first.min_duration, second.min_duration),
        longest=first.max_duration + second.max_duration,
    )


def _with_red_yellows(steps: list[Step]) -> list[Step]:
    after_green: set[tuple[int, int]] = set()  # (step, light) of each yellow that ends a green
    frontier = [(index, light) for index, step in enumerate(steps) for light in greens(step.state)]
    while frontier:
        index, light = frontier.pop()
        for following in successors(steps, index):
            if steps[following].state[light] in YELLOW and (following, light) not in after_green:
                after_green.add((following, light))
                frontier.append((following, light))
    return [
        step._replace(
            state="".join(
                RED_YELLOW if letter in YELLOW and (index, light) not in after_green else letter
                for light, letter in enumerate(step.state)
            )
        )
        for index, step in enumerate(steps)
    ]
