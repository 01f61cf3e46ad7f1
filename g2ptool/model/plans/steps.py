"""A plan's steps, tidied so that they can be read light by light, and the phases among them."""

from collections.abc import Sequence

from g2ptool.model.lights import PROTECTED, YELLOW, greens, showing
from g2ptool.model.network import Phase, Step

SHORTEST_PHASE = 4.0  # s; anything briefer is an overlap between two phases


def successors(steps: Sequence[Step], index: int) -> tuple[int, ...]:
    return steps[index].next or ((index + 1) % len(steps),)


def cycle_of(steps: Sequence[Step]) -> list[Step]:
    """The steps that come round again and again when each is followed by its first choice."""
    order = [0]
    while (following := successors(steps, order[-1])[0]) not in order:
        order.append(following)
    return [steps[index] for index in order[order.index(following) :]]


def always_green(steps: Sequence[Step]) -> frozenset[int]:
    return frozenset.intersection(*(greens(step.state) for step in steps))


def tidy(plan: Sequence[Step], used: Sequence[bool]) -> list[Step]:
    """The reachable steps, with unused lights red, repeats merged and a yellow that follows red read as red-yellow."""
    steps = [
        step._replace(state="".join(colour if use else "r" for colour, use in zip(step.state, used, strict=True)))
        for step in _reachable(plan)
    ]
    steps = _mark_red_yellow(steps)
    if any(step.next or step.clearance for step in steps):
        return steps
    merged = steps[:1]
    for step in steps[1:]:
        if step.state == merged[-1].state:
            merged[-1] = _merge(merged[-1], step)
        else:
            merged.append(step)
    if len(merged) > 1 and merged[0].state == merged[-1].state:
        merged[0] = _merge(merged[0], merged.pop())
    return merged


def _merge(first: Step, second: Step) -> Step:
    return first._replace(
        duration=first.duration + second.duration,
        min_duration=max(first.min_duration, second.min_duration),
        max_duration=max(first.max_duration, second.max_duration),
    )


def _reachable(plan: Sequence[Step]) -> list[Step]:
    seen, frontier = {0}, [0]
    while frontier:
        new = set(successors(plan, frontier.pop())) - seen
        seen |= new
        frontier += new
    position = {old: new for new, old in enumerate(sorted(seen))}
    return [plan[old]._replace(next=tuple(position[index] for index in plan[old].next)) for old in position]


def _mark_red_yellow(steps: list[Step]) -> list[Step]:
    ending: set[tuple[int, int]] = set()
    frontier = [(index, light) for index, step in enumerate(steps) for light in greens(step.state)]
    while frontier:
        index, light = frontier.pop()
        for following in successors(steps, index):
            if steps[following].state[light] in YELLOW and (following, light) not in ending:
                ending.add((following, light))
                frontier.append((following, light))
    return [
        step._replace(
            state="".join(
                "u" if colour in YELLOW and (index, light) not in ending else colour
                for light, colour in enumerate(step.state)
            )
        )
        for index, step in enumerate(steps)
    ]


def find_phases(steps: Sequence[Step]) -> dict[int, Phase]:
    """The steps that are phases, by index, in the plan's order.

    A phase is a lasting step with no yellow that no other such step contains. Where those leave a light
    without its green, the steps that do serve it are added, with their yellows as reds.
    """
    constant = always_green(steps)
    green = [greens(step.state) for step in steps]
    protected = [showing(step.state, PROTECTED) for step in steps]
    length = [max(step.duration, step.max_duration) for step in steps]
    calm = [not showing(step.state, YELLOW) for step in steps]

    def contains(outer: int, inner: int) -> bool:
        return green[inner] <= green[outer] and protected[inner] <= protected[outer]

    lasting = [i for i in range(len(steps)) if calm[i] and length[i] >= SHORTEST_PHASE and green[i] - constant]
    chosen = [
        i for i in lasting if not any(contains(j, i) and (j < i or not contains(i, j)) for j in lasting if j != i)
    ]
    unserved = frozenset().union(*green) - constant - frozenset().union(*(green[i] for i in chosen))
    while unserved:
        best = max(range(len(steps)), key=lambda i: (len(green[i] & unserved), calm[i], len(green[i]), length[i]))
        chosen = [i for i in chosen if not contains(best, i)] + [best]
        unserved -= green[best]
    as_red = str.maketrans("yYu", "rrr")
    return {i: Phase(steps[i].state.translate(as_red), steps[i].min_duration) for i in sorted(chosen)}
