"""The loops that ``--sensing loops`` listens to: each cabinet's own, and the usual ones where there are none."""

from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.arrays import Bools
from g2ptool.backends.base import Loop, LoopSite
from g2ptool.errors import named_signals
from g2ptool.model.network import Network
from g2ptool.model.plans.channels import USUAL_DETECTOR_LENGTH, Channel
from g2ptool.signals.wiring import CabinetWiring, LoopPlacer


class LoopSensors(NamedTuple):
    """Loops go by their place among a rack's zones: first the cabinets' own, and then the extra ones."""

    sites: list[LoopSite]
    extra_zones: list[tuple[Loop, ...]]
    failed: frozenset[int]
    """They report no vehicle."""
    stuck: frozenset[int]
    """Those of the failed ones that are on for good. The others stay off."""
    notes: tuple[str, ...]


def loop_sensors(network: Network, wirings: Sequence[CabinetWiring], *, failed: Bools) -> LoopSensors:
    """``failed`` has the lanes whose loops do not work. Those of every second such lane are stuck."""
    channels = [channel for wiring in wirings for channel in wiring.plan.channels or ()]
    equipped = {wiring.signal for wiring in wirings if wiring.plan.channels}
    placer, extra_zones, given_loops = LoopPlacer(network), [], []
    for index, signal in enumerate(network.signals):
        if index not in equipped and not signal.skip_reason:
            usual = [Channel(network.lanes[lane].id, phases=()) for lane in _lanes_at(network, index)]
            channels += usual
            extra_zones += [tuple(placer.zone(channel, signal=signal.id)) for channel in usual]
            given_loops.append(signal.id)

    lane_index = {lane.id: index for index, lane in enumerate(network.lanes)}
    sites = [LoopSite(lane_index[each.lane], max(each.setback, 0.0), each.length) for each in channels]
    broken = [number for number, site in enumerate(sites) if failed[site.lane]]
    stuck_lanes = sorted({sites[number].lane for number in broken})[::2]
    notes = []
    if given_loops:
        notes.append(
            f"The plan has no loops at {named_signals(given_loops, network.signal_names)}. The run gives each lane "
            f"there a loop {USUAL_DETECTOR_LENGTH:g} m long at the stop line, which the street would need too."
        )
    if broken:
        notes.append(_note_on_faults(network, {sites[number].lane for number in broken}, stuck=len(stuck_lanes)))
    return LoopSensors(
        sites=sites,
        extra_zones=extra_zones,
        failed=frozenset(broken),
        stuck=frozenset(number for number in broken if sites[number].lane in stuck_lanes),
        notes=tuple(notes),
    )


def _note_on_faults(network: Network, lanes: set[int], *, stuck: int) -> str:
    signals = [each.id for index, each in enumerate(network.signals) if lanes.intersection(_lanes_at(network, index))]
    return (
        f"The loops of {len(lanes)} lane(s) are out at {named_signals(signals, network.signal_names)}: {stuck} stuck "
        "on, and the others silent. Those lanes are on recall. A run under the existing plan has no such faults."
    )


def _lanes_at(network: Network, signal: int) -> list[int]:
    movements = (network.movements[index] for index in network.signal_movements[signal])
    return sorted(
        {link.from_lane for each in movements if each.from_road >= 0 and not each.inside for link in each.links}
    )
