"""What an earlier release did not store of a built scenario's engineering model. Its other files hold enough."""

import json
import re
from pathlib import Path
from typing import Any

from g2ptool.formats import built
from g2ptool.formats.utdf.junctions import described_by
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.rules import timing_rules_of
from g2ptool.model.engineering import EngineeringModel
from g2ptool.model.lane_groups import junctions_of
from g2ptool.model.network import Network
from g2ptool.model.plans.rules import TimingRules
from g2ptool.model.volumes import BIN, HOUR, MovementVolume, Volumes

_LINK = re.compile(r"(\d+)to(\d+)(?:\.\d+)?")  # the id of a road that was built from a Synchro link


def rules_of_earlier_build(folder: Path) -> dict[str, TimingRules]:
    """By signal id, for a scenario with no model file, or with one of version 1."""
    try:
        numbers = dict(json.loads((folder / built.ACCOUNT).read_bytes())["controllers"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if not (folder / built.SYNCHRO).is_file():
        return {}
    utdf = Utdf(folder / built.SYNCHRO)
    return {signal: timing_rules_of(utdf, number) for signal, number in numbers.items()}


def model_of_first_build(folder: Path, network: Network) -> EngineeringModel | None:
    """For release 0.1, which stored none. None if the folder's ``build.json`` is somebody else's.

    The volumes are known only as means.
    """
    try:
        account = json.loads((folder / built.ACCOUNT).read_bytes())
        start, rows = account["counted_from"], [row for row in account["movements"] if row["from_edge"]]
    except (ValueError, KeyError, TypeError):
        return None

    roads = {road.id: road for road in network.roads}
    counted = {roads[row["from_edge"]].junction for row in rows if row["from_edge"] in roads}
    junctions, movements = junctions_of(network, counted=counted), {}
    if (folder / built.SYNCHRO).is_file():
        layout = layout_of(Utdf(folder / built.SYNCHRO))
        by_nodes = {(each.origin, each.node, each.destination): each for own in layout.groups.values() for each in own}
        for way in ((network.roads[road].id, network.roads[to_road].id) for road, to_road in network.connections):
            entry, exit_road = map(_LINK.fullmatch, way)
            if entry and exit_road and (own := by_nodes.get((int(entry[1]), int(entry[2]), int(exit_road[2])))):
                movements[way] = own
        junctions = described_by(layout, junctions, movements, with_bays=True)

    def volume(row: dict[str, Any]) -> MovementVolume:
        way = row["from_edge"], row["to_edge"]
        return MovementVolume(
            junction=row["junction"],
            approach=row["approach"],
            turn=row["turn"],
            way=way,
            rates=None if row["counted"] is None else (row["counted"],) * (HOUR // BIN),
            shares={"truck": movements[way].heavy_share} if way in movements else {},
        )

    volumes = None if start is None else Volumes(start=start, movements=tuple(map(volume, rows)))
    return EngineeringModel(junctions=junctions, volumes=volumes)
