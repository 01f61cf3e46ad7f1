"""The limits that one signal's lights are held to. All times are in seconds."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from g2ptool.measures.audit.original import LONGEST_ALL_RED, LONGEST_YELLOW, Ending, Original, RingProgram
from g2ptool.model.lights import Right
from g2ptool.protocol import PAPER_YELLOW, Protocol

SHORTEST_CLEARANCE = 3.0  # of yellow for cars, or of red for people, where the original gives them none
WALK = 7.0  # unless the original gives less

_Pair = tuple[int, int]


class Outlast(NamedTuple):
    """If ``second`` has one of these rights when ``first`` ends, it stays green for that much longer."""

    first: int
    second: int
    rights: tuple[Right, ...]
    seconds: float
    rule: str


@dataclass(frozen=True, kw_only=True)
class Standard:
    """Tables go by light, or by (light, conflicting light)."""

    original: Original
    min_green: dict[int, float]
    yellow: dict[int, float]
    intergreen: dict[_Pair, float]
    """From the end of the first's green until the second gains right of way."""
    yield_time: dict[_Pair, float]
    """The same, from when the first goes from protected to permitted."""
    yields_directly: frozenset[int]
    """The lights that may do so with no yellow."""
    outlasts: tuple[Outlast, ...] = ()
    starts_anywhere: bool = False
    """A program joins its cycle wherever the clock says, so its first green can be short."""
    has_rings: bool = False
    """They move on their own, so a light need not wait for the clearance of one that it may be green beside."""


@lru_cache(maxsize=256)
def control_standard(original: Original, protocol: Protocol) -> Standard:
    if protocol.keeps_to_plan or protocol.clearance is None:
        return _from_original(original, min_green=protocol.min_green, is_program=False)
    heads = original.heads
    return Standard(
        original=original,
        min_green=dict.fromkeys(heads.used, protocol.min_green),
        yellow=dict.fromkeys(heads.used, min(protocol.clearance, PAPER_YELLOW)),
        intergreen=dict.fromkeys(heads.conflicts, protocol.clearance),
        yield_time={},
        yields_directly=original.always_green,
    )


@lru_cache(maxsize=256)
def program_standard(original: Original, protocol: Protocol) -> Standard:
    """As for control, but that a program may keep a green that is as brief in the original."""
    return _from_original(original, min_green=protocol.min_green, is_program=True)


def _from_original(original: Original, *, min_green: float, is_program: bool) -> Standard:
    heads, crossings = original.heads, dict(original.heads.crossings)
    min_greens, yellows, intergreens, yield_times, yields_directly = {}, {}, {}, {}, set()
    all_red_before = {light: original.all_red_before(light) for light in heads.used}
    for light in heads.used:
        shortest = original.shortest_green(light)
        least = max(min_green, original.declared_min_green(light), min(WALK, shortest) if light in crossings else 0)
        min_greens[light] = min(least, shortest) if is_program else least

        endings = [ending for ending in original.endings(light) if _is_usable(ending, light in heads.for_cars)]
        floor = SHORTEST_CLEARANCE if light in heads.for_cars else 0.0
        yellows[light] = min((ending.yellow for ending in endings), default=floor)
        clearance = min((ending.yellow + ending.all_red for ending in endings), default=floor)
        yieldings = original.yieldings(light)
        if yieldings:
            yields_directly.add(light)
        for foe in original.foes[light]:
            keeps_all_red = bool(endings) and light in heads.for_cars and not original.together[light, foe]
            all_red = all_red_before[foe] if keeps_all_red else 0.0
            across_a_phase = max(clearance, yellows[light] + all_red)
            gap = _least_gap(endings, foe, default=across_a_phase)
            leaves_no_time = light in crossings and gap == 0 and not original.together[light, foe]
            intergreens[light, foe] = SHORTEST_CLEARANCE if leaves_no_time else gap
            yield_times[light, foe] = _least_gap(yieldings, foe, default=0.0)
    return Standard(
        original=original,
        min_green=min_greens,
        yellow=yellows,
        intergreen=intergreens,
        yield_time=yield_times,
        yields_directly=frozenset(yields_directly),
        outlasts=_outlasts(original),
        starts_anywhere=is_program,
        has_rings=isinstance(original, RingProgram),
    )


def _is_usable(ending: Ending, for_cars: bool) -> bool:
    is_placeholder = ending.yellow > LONGEST_YELLOW or ending.all_red > LONGEST_ALL_RED
    return not is_placeholder and (ending.yellow > 0 or not for_cars)


def _least_gap(endings: list[Ending], foe: int, *, default: float) -> float:
    return min((ending.gaps[foe] for ending in endings if foe in ending.gaps), default=default)


def _outlasts(original: Original) -> tuple[Outlast, ...]:
    heads, crossings = original.heads, dict(original.heads.crossings)
    any_green, permitted = (Right.PERMITTED, Right.PROTECTED), (Right.PERMITTED,)
    candidates: list[tuple[int, int, tuple[Right, ...], str]] = [
        *((outer, inner, any_green, "inner-clearance") for outer, inner in sorted(heads.feeds)),
        *(
            (oncoming, turn, permitted, "tail")
            for oncoming, turn in sorted(heads.conflicts)
            if oncoming not in crossings and turn not in crossings and original.together[oncoming, turn]
        ),
    ]
    return tuple(
        Outlast(first, second, rights, seconds, rule)
        for first, second, rights, rule in candidates
        if (seconds := original.outlasting(first, second, rights=rights)) > 0
    )
