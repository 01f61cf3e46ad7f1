"""SUMO's actuated control on the plan's own phases.

SUMO's automatic detectors leave out lanes that are shared or give way, and their greens then never extend. So each lane
gets loops of its own, and each green an explicit condition on them.
"""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from g2ptool.model.lights import GREEN
from g2ptool.model.network import Network
from g2ptool.scenarios.xml_out import element
from g2ptool.timing.stages import Stage, is_nema, stages_of

PROGRAM = "g2ptool-actuated"
ADVANCE = 2.0  # s of travel from the advance loop to the stop line
STOP_LINE_LOOP = 4.0  # m before the stop line, under the first waiting car


def actuated_programs(network: Network, max_gap: float, max_green: float) -> Iterator[Element]:
    for index, signal in enumerate(network.signals):
        stages = [] if signal.skip_reason or is_nema(signal) else stages_of(signal)  # NEMA is actuated already
        if not any(stage.phase is not None for stage in stages):
            continue
        lights: dict[int, set[int]] = defaultdict(set)
        for movement in network.signal_movements[index]:
            for link in network.movements[movement].links:
                if link.from_lane >= 0:
                    lights[link.from_lane].add(link.light)
        loops = {lane: _loops(network, lane) for lane in lights}
        yield from (loop for own in loops.values() for loop in own)
        phases = []
        for before, stage in zip(stages[-1:] + stages[:-1], stages, strict=True):
            attributes: dict[str, object] = {"state": stage.state, "duration": stage.duration}
            if stage.phase is not None:
                shortest = min(stage.duration, signal.phases[stage.phase].min_green)
                attributes |= {"minDur": shortest, "maxDur": max(max_green, stage.duration)}
            if before.phase is not None:
                gaps = (
                    f"(z:{loop.get('id')} > {max_gap:g})"
                    for lane in _extending(before, stages, lights)
                    for loop in loops[lane]
                )
                attributes["earlyTarget"] = " and ".join(gaps) or "1"
            phases.append(element("phase", attributes))
        yield element("tlLogic", {"id": signal.id, "programID": PROGRAM, "type": "actuated"}, *phases)


def _loops(network: Network, index: int) -> list[Element]:
    lane = network.lanes[index]
    places = sorted({round(max(0.1, lane.length - back), 1) for back in (STOP_LINE_LOOP, ADVANCE * lane.speed)})
    return [
        element(
            "inductionLoop",
            {"id": f"g2ptool_{index}_{n}", "lane": lane.id, "pos": place, "friendlyPos": "true", "file": "NUL"},
        )
        for n, place in enumerate(places)
    ]


def _extending(stage: Stage, stages: list[Stage], lights: dict[int, set[int]]) -> Iterator[int]:
    """The lanes that this green serves as fully as any does. On others, a car that waits for its own would hold it."""
    greens = [each for each in stages if each.phase is not None]
    for lane, own in lights.items():
        served = [sum(each.state[light] in GREEN for light in own) for each in (stage, *greens)]
        if served[0] == max(served) > 0 and min(served) < len(own):
            yield lane
