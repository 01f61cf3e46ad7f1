"""Jinja templates, with the filters that every page uses."""

from collections.abc import Collection

import jinja2

from g2ptool.model.clock import time_of_day
from g2ptool.model.units import UNITS, Units
from g2ptool.reports.charts import shortened, shortened_apart


def _number(value: float | None, digits: int = 1, sign: str = "") -> str:
    return "\N{EN DASH}" if value is None else f"{value:{sign},.{digits}f}".replace("-", "\N{MINUS SIGN}")


def _percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{share:.0%}"


def templates(package: str, *, alternatives: Collection[str] = (), units: Units = UNITS["si"]) -> jinja2.Environment:
    """The package's own, and the shared ones. They escape all text that is not marked as safe."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each, ".") for each in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": _number, "percent": _percent, "short": shortened, "clock": time_of_day}
    environment.filters["alternative"] = shortened_apart(alternatives).__getitem__
    environment.filters["length_in"] = units.of_length
    environment.filters["in_units"] = units.in_sentence
    environment.globals["units"] = units
    environment.tests["ends_with"] = str.endswith
    return environment
