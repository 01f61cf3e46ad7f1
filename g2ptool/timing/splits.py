"""Sharing a cycle among the phases of a signal's rings. Times are in seconds, and lists go by phase."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, product

from g2ptool.model.plans.timing import Order

_Side = tuple[tuple[int, ...], ...]


def shortest_cycle(order: Order, least: Sequence[float]) -> float:
    return sum(max(sum(least[phase] for phase in ring) for ring in side) for side in order)


def with_inner_barriers(order: Order) -> Iterator[Order]:
    """The same sequence, but that on some sides both rings change from their first phase to their second together."""

    def ways_to_run(side: _Side) -> list[tuple[_Side, ...]]:
        if sum(len(ring) > 1 for ring in side) < 2 or any(len(ring) == 1 for ring in side):
            return [(side,)]
        return [(side,), (tuple(ring[:1] for ring in side), tuple(ring[1:] for ring in side))]

    every = (tuple(chain(*sides)) for sides in product(*map(ways_to_run, order)))
    return (each for each in every if each != order)


def shared_splits(
    order: Order, least: Sequence[float], claims: Sequence[float], *, cycle: float, unit: float
) -> list[float] | None:
    """Each phase gets its least split, and of the rest whole units by its claim. None if that cannot fill the cycle."""
    sides = [[ring for ring in side if ring] for side in order]
    side_least = [max(sum(least[phase] for phase in ring) for ring in side) for side in sides]

    def claim_of(side: Sequence[Sequence[int]], shortest: float) -> float:
        """A side on which a whole ring claims nothing keeps its length."""
        if not all(any(claims[phase] for phase in ring) for ring in side):
            return 0.0
        mean_ring = sum(sum(least[phase] + claims[phase] for phase in ring) for ring in side) / len(side)
        return max(mean_ring - shortest, 1e-3)

    lengths = _shared(cycle, side_least, list(map(claim_of, sides, side_least)), unit=unit)
    if lengths is None:
        return None
    splits = list(least)
    for side, length in zip(sides, lengths, strict=True):
        for ring in side:
            shares = _shared(length, [least[phase] for phase in ring], [claims[phase] for phase in ring], unit=unit)
            if shares is None:
                return None
            for phase, share in zip(ring, shares, strict=True):
                splits[phase] = share
    return splits


def _shared(total: float, least: list[float], claims: list[float], *, unit: float) -> list[float] | None:
    spare, all_claims = total - sum(least), sum(claims)
    if spare < -1e-6 or not all_claims:
        return least if abs(spare) < 1e-6 else None
    units = math.floor(spare / unit + 1e-6)
    shares, given, claimed = [], 0, 0.0
    for shortest, claim in zip(least, claims, strict=True):  # rounding the running total loses no unit
        claimed += claim
        own = round(units * claimed / all_claims) - given
        shares.append(shortest + own * unit)
        given += own
    shares[claims.index(max(claims))] += spare - units * unit
    return shares
