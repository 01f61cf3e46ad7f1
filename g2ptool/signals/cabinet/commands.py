"""What an adaptive system sends to a cabinet. It never sets a light."""

from typing import NamedTuple


class Commands(NamedTuple):
    """Each set holds the numbers of phases. While commands last, the cabinet keeps no cycle."""

    calls: frozenset[int] = frozenset()
    holds: frozenset[int] = frozenset()
    """Once green, these stay so, unless they must end to spare a turn the yellow trap."""
    force_offs: frozenset[int] = frozenset()
    """These end as soon as their minimum and their people's time allow."""
    omits: frozenset[int] = frozenset()
    """These do not start."""
    walks: frozenset[int] = frozenset()
    """These show their walk, and keep it while they are held."""
    pedestrian_omits: frozenset[int] = frozenset()
    red_until: float | None = None
    """Seconds on the clock before which nothing starts, as a vehicle is still in the junction."""
    lasts: float = 10.0
    """Seconds after which the cabinet returns to its pattern, unless it gets new commands."""
