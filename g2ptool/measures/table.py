"""The one table of the measures of places. Every file and page takes their names, units and definitions from it."""

import pkgutil
from functools import cache
from importlib import import_module
from math import isfinite

from g2ptool.measures import by_place
from g2ptool.measures.measure import DECLARED, Measure
from g2ptool.measures.observations import Observations


@cache
def all_measures() -> dict[str, Measure]:
    """By name, in the order of their files."""
    for module in pkgutil.iter_modules(by_place.__path__):
        import_module(f"{by_place.__name__}.{module.name}")
    return {each.name: each for each in sorted(DECLARED.values(), key=lambda each: each.formula.__module__)}


def measured(observations: Observations) -> dict[str, list[float | None]]:
    """By measure and by place, as a study stores them."""
    return {
        name: [round(value, 4) if isfinite(value) else None for value in each.formula(observations).tolist()]
        for name, each in all_measures().items()
    }
