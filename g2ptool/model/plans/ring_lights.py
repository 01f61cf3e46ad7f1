"""The lights that the phases of a ring-and-barrier plan show together. Times are in seconds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby, pairwise, product

from g2ptool.model.lights import GREEN, PROTECTED, RED, Pairs, Right, right_of_way, showing
from g2ptool.model.plans.phases import PhaseInterval, RingPhase, Walk
from g2ptool.model.plans.steps import Step

_STRONGEST_FIRST = "GgOoYysur"
_STRONGEST_WITHOUT_YELLOW = "GgOosuYyr"  # a phase's own state may hold a yellow that stands for nothing


def combinations_of(rings: Sequence[Sequence[PhaseInterval]], conflicts: Pairs) -> Iterator[Step]:
    """A step for each set of phases that may be green together, between two barriers.

    Its duration is the green that they share when all run to their maximum. That may be 0.
    """
    times_listed = Counter(phase for ring in rings for phase in {each.phase for each in ring})
    in_both_rings = {phase for phase, count in times_listed.items() if count > 1}

    chosen: dict[tuple[RingPhase, ...], float] = {}
    for together in product(*rings):
        phases = tuple(dict.fromkeys(each.phase for each in together))
        shared_green = max(0.0, min(each.yellow for each in together) - max(each.start for each in together))
        if _may_pair(phases, in_both_rings, conflicts, overlap=shared_green > 0):
            chosen[phases] = shared_green
    for interval in (each for ring in rings for each in ring):
        if not any(interval.phase in phases for phases in chosen):
            chosen[interval.phase,] = interval.yellow - interval.start

    order = list(chosen)
    if any(len(phases) < len(rings) for phases in chosen):  # a phase that runs alone takes its turn among the others
        start_of = {each.phase: each.start for ring in rings for each in ring}
        order.sort(key=lambda phases: max(start_of[phase] for phase in phases))
    return (_joined(phases, duration=chosen[phases]) for phases in order)


def _may_pair(phases: Sequence[RingPhase], in_both_rings: set[RingPhase], conflicts: Pairs, *, overlap: bool) -> bool:
    """A phase that stands in both rings never runs with another such, nor with one whose path it crosses.

    Other phases that cross are paired only if the plan's own times make them ``overlap``.
    """
    shared = in_both_rings.intersection(phases)
    if len(shared) > 1:
        return False
    protected = [showing(phase.state, PROTECTED) for phase in phases]
    cross = any(
        pair in conflicts for one, other in combinations(protected, 2) for pair in product(one - other, other - one)
    )
    return not cross or (overlap and not shared)


def _joined(phases: Sequence[RingPhase], *, duration: float) -> Step:
    letters_by_light = zip(*(phase.state for phase in phases), strict=True)
    shortest = max(phase.min_green for phase in phases)
    return Step(
        state="".join(min(letters, key=_STRONGEST_WITHOUT_YELLOW.index) for letters in letters_by_light),
        duration=round(duration, 3),
        shortest=shortest,
        longest=float("inf"),  # a controller rests in green while nobody else calls
        name="+".join(str(phase.number) for phase in phases),
    )


def steps_between(
    first: float, last: float, intervals: Sequence[PhaseInterval], at_rest: str, *, with_walks: bool
) -> list[Step]:
    walks = [
        each for each in intervals if with_walks and each.phase.pedestrians.lights and _walk_end(each) > each.start
    ]
    moments = {time for interval in intervals for time in interval[1:]} | {
        *map(_walk_end, walks),
        *map(_all_across, walks),
    }
    times = [first, *sorted(time for time in moments if first < time < last), last]

    def state_at(time: float) -> str:
        return with_people(
            vehicle_state(time, intervals, at_rest),
            walking=[each.phase.pedestrians for each in walks if each.start <= time < _walk_end(each)],
            crossing=[each.phase.pedestrians for each in walks if each.start <= time < _all_across(each)],
        )

    parts = groupby(pairwise(times), key=lambda part: state_at(part[0]))
    return [Step(state, round(sum(end - start for start, end in own), 3)) for state, own in parts]


def _walk_end(interval: PhaseInterval) -> float:
    """Where the green is too short for both, the walk is cut and the clearance kept."""
    people = interval.phase.pedestrians
    return round(min(interval.start + people.walk, interval.yellow - people.clearance), 3)


def _all_across(interval: PhaseInterval) -> float:
    return round(_walk_end(interval) + interval.phase.pedestrians.clearance, 3)


def resting_beside(phases: Iterable[RingPhase], at_rest: str) -> str:
    """What the lights that no phase serves show while these time."""
    barred = {light for phase in phases for light in phase.no_turn_on_red}
    return "".join(RED if light in barred else letter for light, letter in enumerate(at_rest))


def with_people(state: str, *, walking: Sequence[Walk], crossing: Sequence[Walk]) -> str:
    """The first show their walk, and turns give way to the second."""
    walks = {light for each in walking for light in each.lights}
    yielding = {light for each in crossing for light in each.yielding if state[light] == "G"}
    return "".join("G" if light in walks else "g" if light in yielding else own for light, own in enumerate(state))


def vehicle_state(time: float, intervals: Sequence[PhaseInterval], at_rest: str) -> str:
    """A light stays green through a change if the next phase gives it as much right of way. That is an overlap."""
    at_rest = resting_beside((each.phase for each in intervals if each.start <= time < each.end), at_rest)
    green = _green_at(time, intervals, at_rest)
    letters = [[letter] for letter in green]
    for interval in (each for each in intervals if each.yellow <= time < each.end):
        afterwards = _green_at(interval.end, intervals, at_rest)
        for light, own in enumerate(interval.phase.state):
            if (right := right_of_way(own)) <= right_of_way(green[light]):
                continue
            if right_of_way(green[light]) == Right.PERMITTED:  # its arrow ends before it may go on by giving way
                letters[light][0] = "r"
            is_carried_on = right_of_way(afterwards[light]) >= right
            letters[light].append(own if is_carried_on else "y" if time < interval.red else "r")
    return "".join(min(own, key=_STRONGEST_FIRST.index) for own in letters)


def _green_at(time: float, intervals: Sequence[PhaseInterval], at_rest: str) -> str:
    states = [interval.phase.state for interval in intervals if interval.start <= time < interval.yellow]
    return "".join(
        min([rest, *(letter for letter in letters if letter in GREEN)], key=_STRONGEST_FIRST.index)
        for rest, *letters in zip(at_rest, *states, strict=True)
    )
