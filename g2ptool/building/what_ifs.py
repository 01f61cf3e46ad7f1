"""What-ifs on a Synchro file: growth, added trips, other lanes and bays. Each is a change to the file's cells."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from g2ptool.building.what_if_signals import add_signal, treat_left_turn
from g2ptool.capacity.from_synchro import Counted
from g2ptool.errors import InputError, suggest
from g2ptool.formats.utdf.editing import EditedUtdf
from g2ptool.formats.utdf.layout import MOST_LANES, SynchroLayout, SynchroMovement, layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.model.units import UNITS
from g2ptool.model.what_if import WhatIf

_TURNS = ("U", "L2", "L", "T", "R", "R2")


def write_what_ifs(
    utdf: Utdf,
    what_ifs: Sequence[WhatIf],
    path: Path,
    *,
    counted: Mapping[SynchroMovement, Counted],
    is_left_hand: bool,
) -> None:
    """The file with the ``counted`` traffic, and then with each what-if in turn."""
    edited = EditedUtdf(utdf)
    for movement, traffic in counted.items():
        _set_volume(edited, movement, traffic.volume)
        edited.set("lanes", movement.node, "PHF", movement.name, to=f"{traffic.peak_hour_factor:.4g}")
        edited.set("lanes", movement.node, "HeavyVehicles", movement.name, to=100 * traffic.heavy_share)

    def as_it_stands() -> Utdf:
        path.write_bytes(edited.as_bytes())
        return Utdf(path)

    for what_if in what_ifs:
        layout = layout_of(as_it_stands())
        _change_volumes(edited, layout, what_if)
        for name, lanes in what_if.lanes.items():
            _change_lanes(edited, _named(layout, name, "lanes", is_an_approach=True), lanes, name=name)
        layout = layout_of(as_it_stands()) if what_if.lanes else layout
        for name, metres in what_if.storage.items():
            (turn,) = _named(layout, name, "storage")
            if (link := layout.links.get((turn.origin, turn.node))) and link.length and metres > link.length:
                road = UNITS[layout.units].length_in_words(link.length)
                raise InputError(f"key 'storage': the bay at {name!r} would be longer than its road, of {road}.")
            _change_storage(edited, turn, metres / UNITS[layout.units].metres)
        for node in what_if.signalize:
            add_signal(edited, layout, node, is_left_hand=is_left_hand)
        for name, treatment in what_if.left_turns.items():
            now = as_it_stands()
            treat_left_turn(
                edited, now, _named(layout_of(now), name, "left_turns")[0], treatment, is_left_hand=is_left_hand
            )
    path.write_bytes(edited.as_bytes())


def _named(layout: SynchroLayout, name: str, key: str, *, is_an_approach: bool = False) -> list[SynchroMovement]:
    """The movement that reads like "4 SBL", or all those of the approach "4 SB"."""
    known: dict[str, list[SynchroMovement]] = {}
    for movement in (each for own in layout.groups.values() for each in own):
        known.setdefault(f"{movement.node} {movement.direction if is_an_approach else movement.name}", []).append(
            movement
        )
    tidy = " ".join(re.findall(r"^\d+|[A-Z]+\d?", name.strip().upper()))
    if tidy not in known:
        kind, example = ("approach", "4 SB") if is_an_approach else ("movement", "4 SBL")
        raise InputError(f"key {key!r}: there is no {kind} {name!r}.{suggest(tidy, known)} Name one like {example!r}.")
    return known[tidy]


def _set_volume(edited: EditedUtdf, movement: SynchroMovement, volume: float | None) -> None:
    edited.set("lanes", movement.node, "Volume", movement.name, to=volume)
    edited.set("lanes", movement.node, "Growth", movement.name, to=100)


def _change_volumes(edited: EditedUtdf, layout: SynchroLayout, what_if: WhatIf) -> None:
    """The added trips do not grow."""
    volumes = {each: each.volume * what_if.growth for own in layout.groups.values() for each in own if each.volume}
    for name, trips in what_if.trips.items():
        (movement,) = _named(layout, name, "trips")
        volumes[movement] = volumes.get(movement, 0.0) + trips
        if volumes[movement] < 0:
            raise InputError(
                f"key 'trips': {name!r} has only {volumes[movement] - trips:.0f} vehicles to take {-trips:g} from."
            )
    for movement, volume in volumes.items():
        _set_volume(edited, movement, volume)


def _change_lanes(edited: EditedUtdf, approach: Sequence[SynchroMovement], lanes: str, *, name: str) -> None:
    """``lanes`` reads like "L, T, TR". Synchro counts a shared lane under its through movement, or else its left."""
    by_turn = {each.name.removeprefix(each.direction): each for each in approach}
    listed = [re.findall(r"[ULTR]2?|\S", lane) for lane in re.split(r"[\s,;|/]+", lanes.upper().strip(" ,"))]
    turns = [turn for lane in listed for turn in lane]
    if unknown := [turn for turn in turns if turn not in by_turn]:
        raise InputError(f"key 'lanes': {name!r} has the turns {', '.join(by_turn)}, and no {unknown[0]!r}.")
    if not 0 < len(listed) <= MOST_LANES or not turns or turns != sorted(turns, key=_TURNS.index):
        raise InputError(f"key 'lanes': list the lanes of {name!r} from left to right, like 'L, T, TR'.")
    if lost := [turn for turn, each in by_turn.items() if each.volume and turn not in turns]:
        raise InputError(f"key 'lanes': {name!r} has traffic that goes {lost[0]}, and no lane for it.")

    hosts = ["T" if "T" in lane else lane[0] for lane in listed]
    for turn, movement in by_turn.items():
        own = [lane for lane, host in zip(listed, hosts, strict=True) if host == turn]
        shares = (any(lane[0] != turn for lane in own), any(lane[-1] != turn for lane in own))
        cells = {"Lanes": len(own), "Shared": shares[0] + 2 * shares[1] if own else None, "SatFlow": None}
        if turn != "T" and own and movement.bay_lanes:
            cells["StLanes"] = len(own)
        elif turn != "T" and not movement.lanes:
            cells |= {"Storage": None, "StLanes": None}
        for record, value in cells.items():
            edited.set("lanes", movement.node, record, movement.name, to=value)
    edited.set("links", approach[0].node, "Lanes", approach[0].direction, to=len(listed))


def _change_storage(edited: EditedUtdf, movement: SynchroMovement, length: float) -> None:
    """``length`` is in the file's units."""
    if not movement.lanes or movement.turn == "through":
        raise InputError(
            f"key 'storage': {movement.node} {movement.name} is no turn with its own lane. Give it one with 'lanes'."
        )
    edited.set("lanes", movement.node, "Storage", movement.name, to=length)
    edited.set("lanes", movement.node, "StLanes", movement.name, to=movement.lanes)
