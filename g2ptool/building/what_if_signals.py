"""What-ifs on a Synchro file's signals: a new one in place of a stop, and another treatment of a left turn.

Their times are a safe start, for `optimize` or a timing sheet to improve. Times are in seconds.
"""

from collections import defaultdict
from dataclasses import replace

from g2ptool.analysis.checks import all_red_needed, yellow_needed
from g2ptool.analysis.settings import AnalysisSettings
from g2ptool.capacity.from_synchro import area_of_synchro
from g2ptool.capacity.inputs import Entry, Site
from g2ptool.errors import InputError
from g2ptool.formats.utdf.editing import EditedUtdf
from g2ptool.formats.utdf.lanes import crosses_oncoming, with_phases
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement, layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import controllers_of
from g2ptool.model.clock import round_up
from g2ptool.model.plans.phases import USUAL_EXTENSION, RingPhase
from g2ptool.model.plans.plan import Kind, Offset
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.what_if import Treatment

MAIN_GREEN, SIDE_GREEN = (15.0, 45.0), (7.0, 25.0)  # the minimum and the maximum
ARROW_GREEN = 5.0, 10.0
_ACTUATED, _TIMES = 1, ("Start", "End", "Yield", "Yield170", "LocalStart", "LocalYield", "LocalYield170")


def add_signal(edited: EditedUtdf, layout: SynchroLayout, node: str, *, is_left_hand: bool) -> None:
    """It is actuated, runs free, rests on the busier street, and lets left turns go through gaps."""
    sites = area_of_synchro(layout, [], is_left_hand=is_left_hand).sites
    site = next((each for each in sites if each.id == node.strip()), None)
    if site is None or site.control in ("signal", "roundabout"):
        raise InputError(f"key 'signalize': the node {node!r} is no junction with stop or yield signs.")
    streets = _streets_of(site)
    if len(streets) != 2:
        raise InputError(f"key 'signalize': node {node} does not have just two streets. Time its signal in Synchro.")

    number, phases = int(site.id), list[RingPhase]()
    for street, numbers, greens in zip(streets, ((2, 6), (4, 8)), (MAIN_GREEN, SIDE_GREEN), strict=True):
        yellow = max(yellow_needed(each.speed, each.grade, AnalysisSettings()) for each in street)
        all_red = max(_all_red_of(each) for each in street)
        yellow = round_up(yellow, to=0.5)
        all_red = round_up(yellow + all_red, to=1.0) - yellow  # so that the split is whole seconds
        for entry, phase in zip(street, numbers, strict=False):
            timed = RingPhase(phase, "", *greens, yellow, all_red, dual_entry=True)
            phases.append(timed._replace(recall="minimum") if street is streets[0] else timed)
            for movement in (each for each in layout.groups[number] if str(each.origin) == entry.leg):
                gives_way = movement.turn != "through" and (
                    len(street) > 1 or not crosses_oncoming(movement, is_left_hand=is_left_hand)
                )
                _set_phases(
                    edited, movement, protected=None if gives_way else phase, permitted=phase if gives_way else None
                )
                edited.set("lanes", number, "SignControl", movement.name, to=None)
    used = {each.number for each in phases}
    order = tuple(tuple((each,) if each in used else () for each in side) for side in ((2, 6), (4, 8)))
    offset = Offset(reference="later coordinated green")
    plan = RingPlan(kind=Kind.ACTUATED, phases=tuple(phases), order=order, main_phases=(2,), offset=offset)
    edited.set("nodes", number, "TYPE", to=0)
    for record, value in {
        "Control Type": _ACTUATED,
        "Referenced To": 0,
        "Reference Phase": 206,
        "Node 0": number,
    }.items():
        edited.set("timeplans", number, record, to=value)
    for each in phases:
        _add_phase(edited, number, each)
    _write_times(edited, number, plan)


def _all_red_of(entry: Entry) -> float:
    """Traffic that can only turn crosses more slowly."""
    usual = AnalysisSettings()
    speed = entry.speed if entry.going("through") else min(entry.speed, usual.turn_speed)
    return all_red_needed(speed, entry.crossing_distance or 0.0, usual)


def _streets_of(site: Site) -> list[list[Entry]]:
    """The approaches that face each other, the busiest first."""
    streets: dict[frozenset[Entry], list[Entry]] = defaultdict(list)
    for entry in site.entries:
        streets[frozenset({entry, site.opposites.get(entry, entry)})].append(entry)
    return sorted(streets.values(), key=lambda own: -sum(each.flow for entry in own for each in entry.streams))


def treat_left_turn(
    edited: EditedUtdf, utdf: Utdf, turn: SynchroMovement, treatment: Treatment, *, is_left_hand: bool
) -> None:
    """A new arrow leads, and takes its split from the oncoming through phase. One that goes gives its split back."""
    name, groups = f"{turn.node} {turn.name}", layout_of(utdf).groups[turn.node]
    controller = next(iter(controllers_of(utdf, at=[turn.node])), None)
    if controller is None or not crosses_oncoming(turn, is_left_hand=is_left_hand):
        raise InputError(f"key 'left_turns': {name} is no turn across oncoming traffic at a signal.")
    plan, approach = controller.plan, [each for each in groups if each.origin == turn.origin]
    ahead = [each for each in approach if each.turn == "through"]
    oncoming = [each for each in groups if each.turn == "through" and ahead and each.origin == ahead[0].destination]
    if not (ahead and oncoming and ahead[0].phases and oncoming[0].phases):
        raise InputError(f"key 'left_turns': {name} has no through traffic beside it and against it.")
    timed = with_phases(turn, approach, plan)
    if treatment == "protected" and turn.lanes and timed.protected and not timed.permitted:
        return
    arrow = next(iter(timed.protected), None)
    arrow = None if arrow in ahead[0].phases else arrow

    if treatment != "permitted" and not turn.lanes:
        raise InputError(f"key 'left_turns': {name} needs a lane of its own for an arrow. Give it one with 'lanes'.")
    if treatment != "permitted" and arrow is None:
        plan, arrow = _with_an_arrow(plan, before=oncoming[0].phases[0], beside=ahead[0].phases[0], name=name)
        _add_phase(edited, controller.number, plan.phase(arrow))
        if ahead[0].phases[0] == oncoming[0].phases[0]:  # in one ring, the traffic beside it starts with the arrow
            edited.set("lanes", turn.node, f"Phase{len(ahead[0].protected) + 1}", ahead[0].name, to=arrow)
    elif treatment == "permitted" and arrow is not None:
        users = [each for node in controller.nodes for each in layout_of(utdf).groups[node] if arrow in each.phases]
        if not any(
            each.turn == "through"
            or (each != turn and crosses_oncoming(each, is_left_hand=is_left_hand) and each.turn != "u-turn")
            for each in users
        ):
            plan = _without(plan, arrow, name=name)
            edited.set("phases", controller.number, "MaxGreen", f"D{arrow}", to=None)
    permitted = None if treatment == "protected" else ahead[0].phases[0]
    _set_phases(edited, turn, protected=None if treatment == "permitted" else arrow, permitted=permitted)
    _write_times(edited, controller.number, plan)


def _with_an_arrow(plan: RingPlan, *, before: int, beside: int, name: str) -> tuple[RingPlan, int]:
    side = next(side for side in plan.order if any(before in ring for ring in side))
    if beside != before and not any(beside in ring and before not in ring for ring in side):
        raise InputError(
            f"key 'left_turns': the two directions at {name} do not have green together. Time it in Synchro."
        )
    used, through = {phase.number for phase in plan.phases}, plan.phase(before)
    number = next(each for each in (max(before - 1, 1), *range(1, 100)) if each not in used)
    spare = through.max_green - max(through.min_green, through.pedestrians.length) - through.yellow - through.all_red
    if spare < ARROW_GREEN[0]:
        raise InputError(
            f"key 'left_turns': phase {before} has no time to spare for an arrow at {name}. Lengthen it in Synchro."
        )
    split = int(min(ARROW_GREEN[1], spare) + through.yellow + through.all_red)
    green = split - through.yellow - through.all_red
    arrow = RingPhase(number, "", min(ARROW_GREEN[0], green), green, through.yellow, through.all_red)
    phases = (each._replace(max_green=each.max_green - split) if each is through else each for each in plan.phases)
    order = tuple(
        tuple(
            (*ring[: ring.index(before)], number, *ring[ring.index(before) :]) if before in ring else ring
            for ring in own
        )
        for own in plan.order
    )
    return replace(plan, phases=(*phases, arrow), order=order), number


def _without(plan: RingPlan, arrow: int, *, name: str) -> RingPlan:
    ring = next(ring for side in plan.order for ring in side if arrow in ring)
    if len(ring) < 2:
        raise InputError(f"key 'left_turns': no phase in its ring can take the time of the arrow at {name}.")
    heir, split = (
        max((each for each in ring if each != arrow), key=lambda each: plan.phase(each).split),
        plan.phase(arrow).split,
    )
    phases = (each._replace(max_green=each.max_green + split) if each.number == heir else each for each in plan.phases)
    order = tuple(tuple(tuple(each for each in own if each != arrow) for own in side) for side in plan.order)
    return replace(plan, phases=tuple(each for each in phases if each.number != arrow), order=order)


def _set_phases(edited: EditedUtdf, movement: SynchroMovement, *, protected: int | None, permitted: int | None) -> None:
    for record, phase in (("Phase", protected), ("PermPhase", permitted), ("DetectPhase", protected or permitted)):
        for place in range(1, 5):
            edited.set("lanes", movement.node, f"{record}{place}", movement.name, to=phase if place == 1 else None)


def _add_phase(edited: EditedUtdf, controller: int, phase: RingPhase) -> None:
    cells = {"MinGreen": phase.min_green, "Yellow": phase.yellow, "AllRed": phase.all_red, "VehExt": USUAL_EXTENSION}
    cells |= {"Recall": int(phase.recall == "minimum"), "MinSplit": phase.min_green + phase.yellow + phase.all_red}
    for record, value in cells.items():
        edited.set("phases", controller, record, f"D{phase.number}", to=value)
    for record in ("Walk", "DontWalk", "PedCalls"):
        edited.set("phases", controller, record, f"D{phase.number}", to=None)


def _write_times(edited: EditedUtdf, controller: int, plan: RingPlan) -> None:
    """All that must agree with each other."""
    edited.set("timeplans", controller, "Cycle Length", to=plan.length)
    edited.set("timeplans", controller, "Offset", to=plan.offset.seconds)
    for barrier, side in enumerate(plan.order, start=1):
        for ring, numbers in enumerate(side, start=1):
            for position, number in enumerate(numbers, start=1):
                edited.set("phases", controller, "BRP", f"D{number}", to=f"{barrier}{ring}{position}")
    for phase, start, yellow, _, end in plan.phase_intervals:
        on_the_clock = map(plan.on_the_clock, (start, end, yellow, yellow))
        local = map(plan.on_the_local_timer, (start, yellow, yellow))
        for record, time in zip(("MaxGreen", *_TIMES), (yellow - start, *on_the_clock, *local), strict=True):
            edited.set("phases", controller, record, f"D{phase.number}", to=time)
