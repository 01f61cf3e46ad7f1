"""Flows on every road that give the counted volumes exactly. They are found by a linear program, bin by bin.

Counted movements are fixed. All other traffic takes the cheapest way from the network's edge and back to it, mostly
straight on. Where that is dear or impossible, as between neighbours that do not balance, it begins or ends mid-block.
Costs are in seconds, and rates in vehicles an hour.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from g2ptool.building.streets import STRAIGHT, Streets, Way
from g2ptool.building.targets import Target
from g2ptool.errors import SimulatorError
from g2ptool.model.junctions import IDEAL_SATURATION_FLOW

TURN_COST, MID_BLOCK_COST = 300.0, 400.0
MOST_GIVING_WAY = 100.0  # on an uncounted movement that has no right of way
GREEN_SHARE = 0.5  # taken for an uncounted movement at a signal
_ROOM_TO_END = 30.0  # m


class Arc(NamedTuple):
    """A step from one edge to another. A source has no ``origin``, and a sink has no ``onto``."""

    origin: str | None
    onto: Way
    cost: float = 0.0
    most: float | None = None
    target: Target | None = None

    @property
    def served_share(self) -> float:
        """The junctions beyond a movement that is over capacity cannot count on the traffic that it holds back."""
        target = self.target
        return min(target.capacity / target.hourly, 1.0) if target and target.capacity and target.hourly else 1.0

    @property
    def is_mid_block(self) -> bool:
        return self.cost == MID_BLOCK_COST and not (self.origin and self.onto)


def arcs_of(targets: Sequence[Target], streets: Streets) -> list[Arc]:
    ways = {target.way: target for target in targets if target.way}
    first_steps = {way[:2] for way in ways}
    steps = [(edge, onto) for edge in streets.edges for onto in streets.after(edge) if (edge, onto) not in first_steps]
    arcs = [
        Arc(way[0], way[1:], target=each) if each.is_loaded else _uncounted(way, streets) for way, each in ways.items()
    ]
    arcs += [_uncounted(step, streets) for step in steps]
    arcs += [Arc(None, (edge,)) for edge in streets.edges if not streets.before(edge)]
    arcs += [Arc(edge, ()) for edge in streets.edges if not streets.after(edge)]
    loaded = [way for way, target in ways.items() if target.is_loaded]
    starts = dict.fromkeys(_block(way[0], streets, first_steps, backwards=True)[-1] for way in loaded)
    blocks = (_block(way[-1], streets, first_steps, backwards=False) for way in loaded)
    ends = dict.fromkeys(next((e for e in block if streets.length(e) >= _ROOM_TO_END), block[-1]) for block in blocks)
    arcs += [Arc(None, (edge,), MID_BLOCK_COST) for edge in starts if streets.before(edge)]
    arcs += [Arc(edge, (), MID_BLOCK_COST) for edge in ends if streets.after(edge)]
    return arcs


def _uncounted(way: Way, streets: Streets) -> Arc:
    if len(way) == 2 and _is_within_a_block(way[0], way[1], streets):
        return Arc(way[0], way[1:], streets.seconds(way[1]))
    connections = [each for edge, onto in pairwise(way) for each in streets.onward[edge][onto]]
    is_turn = abs(streets.turn(way[0], way[-1])) > STRAIGHT and len(streets.after(way[0])) > 1
    most = IDEAL_SATURATION_FLOW * streets.lanes_along(way)
    if any(each.getTLSID() for each in connections):
        most *= GREEN_SHARE
    elif not any(each.getState().isupper() for each in connections):
        most = MOST_GIVING_WAY
    cost = sum(map(streets.seconds, way[1:])) + (TURN_COST if is_turn else 0.0)
    return Arc(way[0], way[1:], cost, most)


def _is_within_a_block(edge: str, onto: str, streets: Streets) -> bool:
    return streets.after(edge) == [onto] and streets.before(onto) == [edge]


def _block(edge: str, streets: Streets, counted: set[Way], *, backwards: bool) -> list[str]:
    """The edge and those beyond it, up to the next junction."""
    block = [edge]
    for other in list(streets.along(edge, backwards=backwards))[1:]:
        step = (other, block[-1]) if backwards else (block[-1], other)
        if step in counted or not _is_within_a_block(*step, streets):
            break
        block.append(other)
    return block


def fitted(arcs: Sequence[Arc], bins: int) -> Iterator[list[float]]:
    """For each bin, the rate on each arc."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    rows: dict[str, int] = {}
    entries = [
        (gain, rows.setdefault(edge, len(rows)), column)
        for column, arc in enumerate(arcs)
        for edge, gain in ((arc.origin, -1.0), (arc.onto[-1] if arc.onto else None, arc.served_share))
        if edge
    ]
    gains, *places = zip(*entries, strict=True)
    balance, solved = coo_array((gains, places)), {}
    for place in range(bins):
        counts = (arc.target.rates[place] if arc.target and arc.target.rates else None for arc in arcs)
        bounds = tuple(
            (count or 0, arc.most if count is None else count) for arc, count in zip(arcs, counts, strict=True)
        )
        if bounds not in solved:
            solved[bounds] = linprog([arc.cost for arc in arcs], A_eq=balance, b_eq=np.zeros(len(rows)), bounds=bounds)
        if not solved[bounds].success:
            raise SimulatorError(f"No routes give these counts: {solved[bounds].message}")
        yield solved[bounds].x.round(6).tolist()
