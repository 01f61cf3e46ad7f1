"""SUMO's actuated control on the plan's own stages.

SUMO's automatic detectors leave out lanes that are shared or give way, and their greens then never extend. So each lane
gets loops of its own, and each green an explicit condition on them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from g2ptool.controllers.programs import Actuated
from g2ptool.formats.xml_out import element
from g2ptool.model.lights import greens
from g2ptool.model.network import Network
from g2ptool.model.plans.cycles import Cycle, Split
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.timing.limits import TimingLimits

ADVANCE = 2.0  # s of travel from the advance loop to the stop line
STOP_LINE_LOOP = 4.0  # m before the stop line, under the first waiting car
USUAL_MAX_GREEN = 60.0  # s
LONGEST_GREEN = 300.0  # s; a longer one in a plan is a placeholder


def actuated_plan(
    network: Network, signal: int, cycle: Cycle, *, name: str, settings: Actuated, limits: TimingLimits
) -> tuple[StagePlan, list[Element]]:
    """The plan, and the loops that it needs."""
    lights_by_lane: dict[int, set[int]] = defaultdict(set)
    for movement in (network.movements[index] for index in network.signal_movements[signal]):
        for link in movement.links if movement.turn != "crossing" and not movement.inside else ():
            lights_by_lane[link.from_lane].add(link.light)
    loops = {lane: _loops(network, lane, prefix=name) for lane in lights_by_lane}

    steps: list[Step] = []
    gap_conditions: dict[int, str] = {}  # by the step that it leads to
    for split, longest in zip(cycle, _at_max_greens(cycle, settings.max_green, limits), strict=True):
        green, *change = split.steps
        if split.stage.adjustable:
            shortest = limits.min_green(split)
            duration = min(max(green.duration, shortest), longest.green)
            green = green._replace(duration=duration, shortest=shortest, longest=longest.green)
            watched = (loop.get("id") for lane in _extending(split, cycle, lights_by_lane) for loop in loops[lane])
            gap_conditions[len(steps) + 1] = " and ".join(f"(z:{loop} > {settings.max_gap:g})" for loop in watched)
        steps += [green, *change]
    for index, condition in gap_conditions.items():
        steps[index % len(steps)] = steps[index % len(steps)]._replace(details=(("earlyTarget", condition or "1"),))
    plan = StagePlan(name=name, kind=Kind.ACTUATED, written_steps=tuple(steps))
    return plan, [loop for own in loops.values() for loop in own]


def _at_max_greens(cycle: Cycle, given: float | None, limits: TimingLimits) -> Cycle:
    """Each stage at the ``given`` maximum green. With None, at the usual one or at the plan's green if that is longer.

    Where that would keep someone waiting over ``max_red``, none gets more than one same multiple of the plan's green.
    """

    max_green = given or USUAL_MAX_GREEN

    def with_factor(factor: float) -> Cycle:
        stretched = []
        for split in cycle:
            planned = split.green if split.green <= LONGEST_GREEN else max_green
            green = (
                math.floor(min(factor * planned, given or max(max_green, planned)) / limits.step + 1e-6) * limits.step
            )
            green = max(round(green, 3), limits.min_green(split))
            stretched.append(split._replace(green=green) if split.stage.adjustable else split)
        return tuple(stretched)

    fitting, too_much = 0.0, max(1.0, max_green / limits.step)
    if limits.keeps_max_red(with_factor(too_much)):
        return with_factor(too_much)
    while too_much - fitting > 0.001:
        middle = (fitting + too_much) / 2
        fitting, too_much = (middle, too_much) if limits.keeps_max_red(with_factor(middle)) else (fitting, middle)
    return with_factor(fitting)


def _loops(network: Network, index: int, *, prefix: str) -> list[Element]:
    lane = network.lanes[index]
    places = sorted({round(max(0.1, lane.length - back), 1) for back in (STOP_LINE_LOOP, ADVANCE * lane.speed)})
    name = f"{prefix}_{index}".replace("-", "_")  # a condition would read a dash as a minus
    return [
        element(
            "inductionLoop", {"id": f"{name}_{n}", "lane": lane.id, "pos": at, "friendlyPos": "true", "file": "NUL"}
        )
        for n, at in enumerate(places)
    ]


def _extending(split: Split, cycle: Cycle, lights_by_lane: dict[int, set[int]]) -> Iterator[int]:
    """The lanes that this green serves as fully as any does. On others, a car that waits for its own would hold it."""
    stages = [each.stage for each in (split, *cycle) if each.stage.adjustable]
    for lane, lights in lights_by_lane.items():
        served = [len(lights & greens(stage.state)) for stage in stages]
        if served[0] == max(served) > 0 and min(served) < len(lights):
            yield lane
