"""How full each lane group of a signal was."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from g2ptool.arrays import Floats, Ints
from g2ptool.capacity.from_movements import oncoming_road, stream_of
from g2ptool.capacity.inputs import Entry, Site, Stream
from g2ptool.capacity.signal_lanes import Green, SignalLanes
from g2ptool.measures.backlog import is_over_capacity
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations, ratio
from g2ptool.model.lights import TURN_ON_RED, Right
from g2ptool.model.network import crosses_oncoming

LONG_QUEUE = 3  # vehicles per lane; a shorter one says little about the saturation flow
ENOUGH_VEHICLES = 20  # in such queues, to measure that flow
ROUNDS = 2  # in which drivers choose their lanes


@measure(unit="ratio", digits=2)
def volume_to_capacity(run: Observations) -> Floats:
    """A lane group's demand over what its greens could pass, with only the gaps in oncoming traffic for a turn that
    gives way. Turns on red are left out. A movement has its group's, and an approach or a junction its highest."""
    groups_at = defaultdict(list)
    for group in run.inventory.lane_groups:
        if run.places[group].signal in run.lights and run.span.hours:
            groups_at[run.places[group].signal].append(group)
    by_movement = np.zeros(len(run.inventory.movements))
    for signal, groups in groups_at.items():
        for group, by_formula in zip(groups, _by_formula(run, signal, groups), strict=True):
            by_movement[run.places[group].movements] = _as_the_run_showed(run, group, by_formula)
    highest = run.highest(by_movement)
    return np.where(highest > 0, highest, np.nan)


@measure(unit="vehicles/h")
def turns_on_red(run: Observations) -> Floats:
    """Those that crossed with no green, where that is allowed."""
    by_movement = np.zeros(len(run.inventory.movements))
    for number, head in run.head_of.items():
        by_movement[number] = _turns_on_red(run, run.heads[head].signal, number)
    has_lights = run.total_of_heads(lambda _: 1) > 0
    return run.for_vehicles(ratio(run.total(by_movement), np.where(has_lights, run.span.hours, 0.0)))


def _as_the_run_showed(run: Observations, place: int, by_formula: float) -> float:
    """Where the queue kept growing, the capacity is what was served. It is never less, unless an engineer says so."""
    survey, movements = run.survey, run.places[place].movements
    _, group = run.inventory.lane_groups[place]
    demand, served = float(survey.demand[movements].sum()), float(survey.served[movements].sum())
    over_served = demand / served if served else np.inf
    is_stated = group.ideal_flow is not None and np.isfinite(by_formula)
    if served and is_over_capacity(float(survey.backlog_growth[movements].sum()), served):
        return max(over_served, by_formula) if is_stated else over_served
    if not np.isfinite(by_formula):  # the method has no capacity for it, and the run has shown none
        return 0.0
    return by_formula if is_stated else min(by_formula, over_served)


def _by_formula(run: Observations, signal: str, groups: Sequence[int]) -> list[float]:
    """As in the capacity table, with the measured time as one long cycle."""
    network, log = run.inventory.network, run.lights[signal]
    index = network.movements[run.places[groups[0]].movements[0]].signal
    times = np.clip(log.times, *run.span)
    streams = {group: _streams_of(run, signal, group) for group in groups}
    greens = {
        stream: _greens_shown(stream, log.rights_of(network.movements[number]), times)
        for own in streams.values()
        for number, stream in own.items()
    }
    approach_of = {group: run.inventory.lane_groups[group][0] for group in groups}
    states = list({bytes(letters).decode() for letters in log.letters.astype(np.uint8)})
    entries = {}
    for road, approach in {each.road: each for each in approach_of.values()}.items():
        own = (stream for group in groups if approach_of[group].road == road for stream in streams[group].values())
        oncoming = oncoming_road(network, network.road_index[road], signal=index, states=states)
        opposite = "" if oncoming is None else network.roads[oncoming].id
        entries[road] = Entry(
            name=approach.direction, heading=0.0, leg=road, opposite=opposite, streams=tuple(own), grade=approach.grade
        )
    lanes = SignalLanes(Site(id=signal, control="signal", entries=tuple(entries.values())), is_one_cycle=False)
    lanes.settle(greens, cycle=float(times[-1] - times[0]), rounds=ROUNDS)
    return [lanes.volume_to_capacity(entries[approach_of[each].road], streams[each].values()) for each in groups]


def _streams_of(run: Observations, signal: str, place: int) -> dict[int, Stream]:
    """A lane group's, by movement, if they have traffic. What an engineer has stated goes before what the run shows."""
    inventory, (approach, group) = run.inventory, run.inventory.lane_groups[place]
    network, numbers = inventory.network, run.places[place].movements
    waits_for_gaps = any(
        crosses_oncoming(movement.turn, left_hand=network.left_hand)
        and Right.PERMITTED in run.lights[signal].rights_of(movement)
        for movement in (network.movements[number] for number in numbers)
    )
    if group.ideal_flow is None and not waits_for_gaps:
        group = replace(group, given_flow=_measured_flow(run, numbers, lanes=len(group.lanes)))

    streams = {}
    for number in numbers:
        movement = network.movements[number]
        vehicles = float(run.survey.demand[number]) - _turns_on_red(run, signal, number)
        counted = inventory.volumes.get((approach.road, network.roads[movement.to_road].id))
        if vehicles > 0:
            volume, heavy_share = vehicles / run.span.hours, counted.heavy_share if counted else 0.0
            streams[number] = stream_of(network, movement, group, volume=volume, heavy_share=heavy_share)
    return streams


def _greens_shown(stream: Stream, rights: Ints, times: Floats) -> list[Green]:
    """From its right in each state, and when those began. The 2 s that a queue loses are won back in the yellow."""
    if not stream.turns_left:  # the method has gaps only for a turn across oncoming traffic
        rights = np.where(rights > Right.NONE, Right.PROTECTED, Right.NONE)
    firsts = np.flatnonzero(np.diff(rights, prepend=-1))
    moments = (np.append(times[firsts], times[-1]) - times[0]).tolist()
    return [
        Green(start, end, is_protected=right == Right.PROTECTED)
        for right, (start, end) in zip(rights[firsts].tolist(), pairwise(moments), strict=True)
        if right > Right.NONE and end > start
    ]


def _turns_on_red(run: Observations, signal: str, movement: int) -> int:
    """The vehicles that made it with no green. As in the Highway Capacity Manual, they are taken off its demand."""
    head, log = run.heads[run.head_of[movement]], run.lights[signal]
    lights = [link.light for link in run.inventory.network.movements[movement].links]
    may_turn_on_red = (log.letters[:, lights] == ord(TURN_ON_RED)).any(axis=1)
    crossed = run.span.of(head.crossed[head.movement == movement])
    return int(may_turn_on_red[np.searchsorted(log.times[:-1], crossed, "right") - 1].sum())


def _measured_flow(run: Observations, movements: list[int], *, lanes: int) -> float | None:
    """Vehicles per hour of green, from the start of each green until as many have crossed as were waiting then.

    None if the queues were too short for that, or the movements have different greens.
    """
    heads = {run.head_of.get(movement) for movement in movements}
    if len(heads) > 1 or (number := heads.pop()) is None:
        return None
    head = run.heads[number]
    is_own = np.isin(head.movement, movements)
    arrived, crossed = np.sort(head.arrived[is_own]), np.sort(head.crossed[is_own])
    gone_before = np.searchsorted(crossed, head.green)
    waiting = np.searchsorted(arrived, head.green) - gone_before
    served = np.minimum(waiting, np.searchsorted(crossed, head.red, "right") - gone_before)
    last_one_at = np.append(crossed, np.inf)[gone_before + served - 1]
    until = np.where(served < waiting, head.yellow, np.minimum(last_one_at, head.yellow))
    is_long = waiting >= LONG_QUEUE * lanes
    vehicles, seconds = int(served[is_long].sum()), float((until - head.green)[is_long].sum())
    is_measured = vehicles and seconds and waiting[is_long].sum() >= ENOUGH_VEHICLES
    return 3600 * vehicles / seconds if is_measured else None
