"""How full each lane group of a signal was."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.capacity import signals
from g2ptool.capacity.saturation import FAR_SIDE_TURN, KERB_TURN, through_flow
from g2ptool.measures.backlog import is_over_capacity
from g2ptool.measures.measure import measure
from g2ptool.measures.observations import Observations
from g2ptool.model.lane_groups import lanes_for_cars
from g2ptool.model.lights import TURN_ON_RED, Right
from g2ptool.model.network import crosses_oncoming

LONG_QUEUE = 3  # vehicles per lane; a shorter one says little about the saturation flow
ENOUGH_VEHICLES = 20  # in such queues, to measure that flow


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


def _as_the_run_showed(run: Observations, place: int, by_formula: float) -> float:
    """Where the queue kept growing, the capacity is what was served. It is never less, unless an engineer says so."""
    survey, movements = run.survey, run.places[place].movements
    _, group = run.inventory.lane_groups[place]
    demand, served = float(survey.demand[movements].sum()), float(survey.served[movements].sum())
    over_served = demand / served if served else np.inf
    is_stated = group.ideal_flow is not None and np.isfinite(by_formula)
    if served and is_over_capacity(float(survey.backlog_growth[movements].sum()), served):
        return max(over_served, by_formula) if is_stated else over_served
    by_run = by_formula if is_stated else min(by_formula, over_served)
    return by_run if np.isfinite(by_run) else 0.0


def _by_formula(run: Observations, signal: str, groups: Sequence[int]) -> list[float]:
    network, log = run.inventory.network, run.lights[signal]
    numbers = [number for group in groups for number in run.places[group].movements]
    seconds = np.diff(np.clip(log.times, *run.span))
    rights = {number: log.rights_of(network.movements[number])[seconds > 0] for number in numbers}

    def turns_across(number: int) -> bool:
        return crosses_oncoming(network.movements[number].turn, left_hand=network.left_hand)

    def are_foes(one: int, other: int) -> bool:
        own, foe = network.movements[one], network.movements[other]
        conflicts = network.signals[own.signal].conflicts
        paths_meet = any((a.light, b.light) in conflicts for a, b in product(own.links, foe.links))
        return paths_meet and own.from_road != foe.from_road

    streams, members = list[signals.SignalStream](), []
    for group in groups:
        movements = run.places[group].movements
        waits_for_gaps = any(turns_across(each) and (rights[each] == Right.PERMITTED).any() for each in movements)
        flows = _saturation_flows(run, group, may_be_measured=not waits_for_gaps)
        members.append(range(len(streams), len(streams) + len(movements)))
        for number, saturation_flow in zip(movements, flows, strict=True):
            others = enumerate(numbers) if (rights[number] == Right.PERMITTED).any() else ()
            stream = signals.SignalStream(
                flow=max(float(run.survey.demand[number]) - _turns_on_red(run, signal, number), 0) / run.span.hours,
                lanes=frozenset(lanes_for_cars(network, (link.from_lane for link in network.movements[number].links))),
                saturation_flow=saturation_flow,
                rights=rights[number],
                turns_across=turns_across(number),
                foes=tuple(place for place, other in others if are_foes(number, other)),
            )
            streams.append(stream)
    return signals.volume_to_capacity(streams, members, seconds[seconds > 0])


def _turns_on_red(run: Observations, signal: str, movement: int) -> int:
    """The vehicles that made it with no green. As in the Highway Capacity Manual, they are taken off its demand."""
    head, log = run.heads[run.head_of[movement]], run.lights[signal]
    lights = [link.light for link in run.inventory.network.movements[movement].links]
    may_turn_on_red = (log.letters[:, lights] == ord(TURN_ON_RED)).any(axis=1)
    crossed = run.span.of(head.crossed[head.movement == movement])
    return int(may_turn_on_red[np.searchsorted(log.times[:-1], crossed, "right") - 1].sum())


def _saturation_flows(run: Observations, place: int, *, may_be_measured: bool) -> list[float]:
    """By movement of a lane group, per lane and hour. What an engineer has stated goes before what the run shows."""
    inventory, (approach, group) = run.inventory, run.inventory.lane_groups[place]
    network, numbers = inventory.network, run.places[place].movements
    of_all_lanes = group.given_flow
    if group.ideal_flow is None and may_be_measured:
        of_all_lanes = _measured_flow(run, numbers, lanes=len(group.lanes))
    if of_all_lanes:
        return [of_all_lanes / len(group.lanes)] * len(numbers)

    flows = []
    for movement in (network.movements[number] for number in numbers):
        counted = inventory.volumes.get((approach.road, network.roads[movement.to_road].id))
        heavy_share = counted.heavy_share if counted else 0.0
        flow = through_flow(group, grade=approach.grade, heavy_share=heavy_share, left_hand=network.left_hand)
        if movement.turn != "straight":
            flow *= FAR_SIDE_TURN if crosses_oncoming(movement.turn, left_hand=network.left_hand) else KERB_TURN
        flows.append(flow)
    return flows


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
