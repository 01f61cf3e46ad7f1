"""The Highway Capacity Manual's figures beside the simulated ones, with the likely cause where their levels differ."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from g2ptool.measures.places import Place
from g2ptool.study.summary import Figures

CLOSE_SECONDS, CLOSE_SHARE = 2.0, 0.1  # delays that differ by less than either agree
OTHER_FLOW, OTHER_CAPACITY, OTHER_ARRIVALS = 0.05, 0.15, 0.1  # the least shares by which these count as different
MANY_ON_RED = 0.1  # of the demand

Row = Mapping[str, Any]


def beside_the_table(figures: Figures) -> list[dict[str, Any]]:
    """A row for each alternative's lane groups that have a level of service both ways."""
    return [row for name in figures.controllers for row in _of_an_alternative(figures, name)]


def _of_an_alternative(figures: Figures, name: str) -> Iterator[dict[str, Any]]:
    table = figures.cases[name].capacity_table
    by_key = {(row["junction"], row["approach"], row["lane_group"]): row for row in table}
    own = figures.sites[name].places
    groups = {index: own[place] for index, place in figures.index_in[name].items() if own[place].level == "lane group"}
    times_named = Counter(map(_key, groups.values()))
    for index, place in groups.items():
        simulated, calculated = figures.by_place[name][index], by_key.get(_key(place))
        if not (calculated and simulated["simulated_los"] and simulated["delay"] is not None):
            continue
        if times_named[_key(place)] > 1:  # two approaches from one side cannot be told apart
            continue
        beside = [figures.by_place[name][each] for each in groups if _key(groups[each])[:2] == _key(place)[:2]]
        differs = calculated["los"] != simulated["simulated_los"]
        yield {
            "controller": name,
            "signal": figures.places[index].signal,
            **dict(zip(("node", "direction", "lane_group"), _key(place), strict=True)),
            **{f"hcm_{key}": calculated[key] for key in ("flow", "volume_to_capacity", "delay", "los", "queue_95")},
            **{key: simulated[key] for key in ("demand", "volume_to_capacity", "delay", "simulated_los", "queue_95")},
            "likely_cause": likely_cause(calculated, simulated, beside=beside, place=place) if differs else None,
        }


def _key(place: Place) -> tuple[str, str, str]:
    return place.node, place.direction, place.lane_group


def likely_cause(calculated: Row, simulated: Row, *, beside: list[dict[str, Any]], place: Place) -> str:
    """The first difference between the two that points the right way. ``beside`` are its approach's lane groups."""
    more_delay = simulated["delay"] - calculated["delay"]
    if simulated["over_capacity"] and calculated["los"] != "F":
        return "The simulated queue kept growing, which is F at any delay."
    if calculated["volume_to_capacity"] > 1 and more_delay >= 0:
        return "The table has it over capacity, which is F at any delay."
    if abs(more_delay) <= max(CLOSE_SECONDS, CLOSE_SHARE * calculated["delay"]):
        return "The delays are close, on either side of a level's limit."

    is_worse = more_delay > 0
    if is_worse and any(each["spillback"] for each in beside):
        return "A queue on this approach outgrew its storage, which the table ignores."
    flow, demand, on_red = calculated["flow"], simulated["demand"] or 0.0, simulated["turns_on_red"] or 0.0
    if not is_worse and on_red > MANY_ON_RED * demand:
        return f"{on_red:,.0f} of its {demand:,.0f} vehicles an hour turn on red, which the table leaves out."
    on_green, assumed = simulated["arrivals_on_green"], calculated["arrivals_on_green"]
    if on_green is not None and assumed is not None and _exceeds(assumed, on_green, by=OTHER_ARRIVALS, up=is_worse):
        return f"{on_green:.0%} arrive on green, and the table expects {assumed:.0%}."
    if ratio := simulated["volume_to_capacity"]:
        capacity, expected = (demand - on_red) / ratio, calculated["capacity"]
        if _exceeds(expected, capacity, by=OTHER_CAPACITY * expected, up=is_worse):
            return f"The simulated greens serve about {capacity:,.0f} an hour, and the table's {expected:,.0f}."
    if _exceeds(demand, flow, by=OTHER_FLOW * flow, up=is_worse):
        return f"The table is of the busiest 15 minutes, at {flow:,.0f} an hour. The runs average {demand:,.0f}."
    if place.control != "signal":
        return f"The simulated drivers {'lose more' if is_worse else 'lose less'} time than the manual's at this sign."
    return "No single cause shows."


def _exceeds(first: float, second: float, *, by: float, up: bool) -> bool:
    """With ``up`` false, whether the second exceeds the first."""
    return (first - second if up else second - first) >= by
