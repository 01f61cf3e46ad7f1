"""The formulas by which a workbook's force-offs, yield point and ring diagram follow its splits and positions."""

from collections.abc import Callable, Mapping

from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.timing import Order

Cell = Callable[[str, int], str]
"""From a column of the timing sheet and a phase's index to the name of their cell. "end" is when a split is over."""


def end_of(phase: int, order: Order, cell: Cell) -> str:
    """Counted from the first barrier."""
    terms = []
    for side in order:
        ring = next((each for each in side if phase in each), None)
        if ring is None:
            terms += [cell("split", each) for each in next(filter(None, side))]
            continue
        position = cell("position", phase)
        terms += [f"IF({cell('position', each)}<={position},{cell('split', each)},0)" for each in ring]
        break
    return "=" + "+".join(terms)


def force_off_of(phase: int, plan: RingPlan, cell: Cell) -> str:
    return _on_the_local_timer(_yellow(phase, cell), plan, cell)


def yield_point_of(plan: RingPlan, cell: Cell) -> str:
    return _on_the_local_timer(f"MIN({','.join(_yellow(each, cell) for each in _main(plan))})", plan, cell)


def at_position(position: int, numbers: Mapping[int, int], cell: Cell) -> str:
    """The phase that has that position, with its split. ``numbers`` are those of one ring's phases, by index."""
    choices = (
        f'IF({cell("position", phase)}={position},"Ø{number}: "&{cell("split", phase)}&" s","")'
        for phase, number in numbers.items()
    )
    return "=" + "&".join(choices)


def _main(plan: RingPlan) -> list[int]:
    return [index for index, phase in enumerate(plan.in_use) if phase.number in plan.main_phases]


def _yellow(phase: int, cell: Cell) -> str:
    return f"{cell('end', phase)}-{cell('yellow', phase)}-{cell('all_red', phase)}"


def _on_the_local_timer(time: str, plan: RingPlan, cell: Cell) -> str:
    return f"=MOD(ROUND({time}-{_reference(plan, cell)},3),{cell('cycle', 0)})"


def _reference(plan: RingPlan, cell: Cell) -> str:
    """As ``RingPlan.reference_time`` has it."""
    main = _main(plan)
    starts = [f"{cell('end', each)}-{cell('split', each)}" for each in main]
    flashing = [
        _yellow(each, cell)
        + (f"-{cell('pedestrian_clearance', each)}" if plan.in_use[each].pedestrians.clearance else "")
        for each in main
    ]
    on_their_side = {number for ring in plan.order[plan.main_side] for number in ring}
    beside = [index for index, phase in enumerate(plan.in_use) if phase.number in on_their_side]
    function, moments = {
        "coordinated green": ("MIN", starts),
        "later coordinated green": ("MAX", starts),
        "coordinated yellow": ("MIN", [_yellow(each, cell) for each in main]),
        "next green": ("MIN", [cell("end", each) for each in main]),
        "flashing don't-walk": ("MIN", flashing),
        "side street's green": ("MAX", [cell("end", each) for each in beside]),
    }[plan.offset.reference]
    return f"{function}({','.join(moments)})"
