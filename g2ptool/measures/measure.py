"""What a measure of places is, and how a file declares one."""

from collections.abc import Callable
from typing import NamedTuple

from g2ptool.arrays import Floats
from g2ptool.measures.observations import Observations

Formula = Callable[[Observations], Floats]
"""Gives one value for each place. NaN stands for nothing to measure."""


class Measure(NamedTuple):
    name: str
    unit: str
    definition: str
    digits: int  # that a page shows
    formula: Formula


DECLARED: dict[str, Measure] = {}


def measure(*, unit: str, digits: int = 0) -> Callable[[Formula], Formula]:
    """Adds a function to the table. Its name is the measure's, and its docstring the definition that users read."""

    def declare(formula: Formula) -> Formula:
        definition = " ".join((formula.__doc__ or "").split())
        DECLARED[formula.__name__] = Measure(formula.__name__, unit, definition, digits, formula)
        return formula

    return declare
