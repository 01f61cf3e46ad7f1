"""The right of way at a junction with no signal, in CityFlow's terms.

Where two paths cross, the engine lets a road link of the type ``go_straight`` go before a ``turn_left``, and that
before a ``turn_right``. So a side road would cross a main road as an equal, unless its links rank lower.
"""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter

from g2ptool.formats.cityflow.roadnet import PRIORITY

_TYPE_OF_RANK = {rank: name for name, rank in PRIORITY.items()}
LOWEST, HIGHEST = min(_TYPE_OF_RANK), max(_TYPE_OF_RANK)


def types_by_right_of_way(turns: Sequence[str], gives_way_to: Sequence[Collection[int]]) -> list[str] | None:
    """Both go by road link. Each keeps the type of its turn if it can. None if nobody is first."""
    try:
        order = list(TopologicalSorter(dict(enumerate(gives_way_to))).static_order())
    except CycleError:
        return None
    least = [LOWEST] * len(turns)  # so that those who give way to it can still rank lower
    for link in reversed(order):
        for superior in gives_way_to[link]:
            least[superior] = min(max(least[superior], least[link] + 1), HIGHEST)
    ranks = [HIGHEST] * len(turns)
    for link in order:
        most = min((ranks[superior] - 1 for superior in gives_way_to[link]), default=HIGHEST)
        ranks[link] = max(min(max(PRIORITY[turns[link]], least[link]), most), LOWEST)
    return [_TYPE_OF_RANK[rank] for rank in ranks]
