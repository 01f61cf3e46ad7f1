"""Where a Synchro file's people cross, and how many do. The file has walks and calls by phase, but no crosswalks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from g2ptool.building.streets import Crosswalk
from g2ptool.building.synchro_signals import together
from g2ptool.converters.report import Conversion
from g2ptool.formats.utdf.layout import FREE, SynchroMovement
from g2ptool.formats.utdf.timing import SynchroController
from g2ptool.model.volumes import angle_between

_BESIDE = 60.0  # degrees by which a crossed leg may be off the square


class WalkAcross(NamedTuple):
    node: int
    leg: int
    phases: tuple[int, ...]


def walks_at(
    controller: SynchroController,
    groups: Sequence[SynchroMovement],
    bearings: Mapping[int, float],
    *,
    is_left_hand: bool,
) -> dict[int, tuple[int, ...]]:
    """By leg of one junction: the phases in which people cross it. ``bearings`` are those of its legs.

    Synchro has no crosswalks. People walk beside the kerb of their phase's through traffic, or in a phase of their own.
    """
    plan, found = controller.plan, dict[int, tuple[int, ...]]()
    through = [group for group in groups if group.turn == "through" and group.lanes]
    for phase in (each.phase for each in plan.phase_intervals if each.phase.pedestrians.walk):
        served = [group for group in through if phase.number in group.phases]
        stems = (group for group in groups if group.lanes and not any(group.origin == each.origin for each in through))
        served = served or [group for group in stems if phase.number in group.phases][:1]
        legs = []
        if phase.number in controller.pedestrian_phases:  # they cross every leg, or in mid-block the one street
            legs = list(bearings) if len(bearings) > 2 else list(bearings)[:1]
        for origin in (group.origin for group in served if group.origin in bearings):
            kerb_side = bearings[origin] + (90 if is_left_hand else -90)
            off = {leg: abs(angle_between(kerb_side, bearing)) for leg, bearing in bearings.items()}
            legs += [leg for leg in off if off[leg] == min(*off.values(), _BESIDE)]
        meanwhile = {FREE, *together(plan, phase.number)}
        busy = {leg for each in through if meanwhile & set(each.phases) for leg in (each.origin, each.destination)}
        if phase.number in controller.pedestrian_phases:
            busy |= {each.origin for each in groups if meanwhile & set(each.phases) - {FREE}}
        for leg in dict.fromkeys(each for each in legs if each not in busy):
            found[leg] = (*found.get(leg, ()), phase.number)
    return found


def people_on(
    walks: Mapping[Crosswalk, WalkAcross],
    *,
    groups_at: Mapping[int, Sequence[SynchroMovement]],
    controller_at: Mapping[int, SynchroController],
    account: Conversion,
) -> dict[Crosswalk, float]:
    """An hour: a crosswalk's share of its phase's calls, or the people that turns meet on it if those are more."""
    sharing = Counter((controller_at[node].number, phase) for node, _, phases in walks.values() for phase in phases)
    people = {}
    for crosswalk, (node, leg, phases) in walks.items():
        controller = controller_at[node]
        calls = sum(controller.calls[phase] / sharing[controller.number, phase] for phase in phases)
        turns = (group for group in groups_at[node] if group.destination == leg and group.turn != "through")
        people[crosswalk] = max([calls, *(turn.people for turn in turns)])

    for number, controller in {each.number: each for each in controller_at.values()}.items():
        for phase in controller.plan.in_use:
            if phase.pedestrians.walk and controller.calls[phase.number] and not sharing[number, phase.number]:
                example = f"phase {phase.number} at {number}"
                account.note("dropped", "pedestrian calls", "their phase has no crosswalk", example=example)
                account.caution(
                    "Some phases have pedestrian calls but no crosswalk, so nobody calls them. See build.json."
                )
    return people
