"""Telling the user what became of each signal that a map tags."""

from collections import defaultdict
from collections.abc import Mapping

from g2ptool.converters.report import Conversion
from g2ptool.errors import first_few
from g2ptool.formats.osm_signals import Fate

MOST_NAMED = 5
_REASONS: dict[Fate, str] = {
    "crossing": "they are crossings between junctions, or ramp meters, which are not simulated",
    "at the edge": "they are where the map's roads end; a wider extract would keep their junctions",
    "on a dropped road": "they are on a path, a service road or another way that is left out",
    "at a dropped road": "their side road is a service road or closed to cars, and is left out",
    "in doubt": "each faces a junction whose other arms have none",
}
_WARNINGS: dict[Fate, str] = {
    "at a dropped road": "are at service roads or roads closed to cars, and are left out with those: {}. "
    "To keep one, tag its road highway=unclassified.",
    "in doubt": "were taken for crossings, as no other arm of their junction has one: {}. If that junction has a "
    "signal, tag its own node highway=traffic_signals.",
}


def note_tagged_signals(fates: Mapping[str, Fate], account: Conversion) -> None:
    """``fates`` go by each node in words."""
    nodes: dict[Fate, list[str]] = defaultdict(list)
    for node, fate in fates.items():
        nodes[fate].append(node)
        if fate in _REASONS:
            account.note("dropped", "tagged signals", _REASONS[fate], example=node)
    for fate, warning in _WARNINGS.items():
        if nodes[fate]:
            account.caution(f"{len(nodes[fate])} tagged signal(s) {warning.format(first_few(nodes[fate], MOST_NAMED))}")
