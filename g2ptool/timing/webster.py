"""The plan retimed to the demand: Webster's cycle, splits by flow ratio, and offsets from SUMO's tlsCoordinator."""

import logging
import math
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from g2ptool import sumo_install
from g2ptool.arrays import Floats
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_demand
from g2ptool.model.lights import right_of_way
from g2ptool.model.network import Movement, Network, far_side
from g2ptool.scenarios.sumo.scenario import SumoScenario
from g2ptool.scenarios.sumo.stand_ins import readable_options
from g2ptool.scenarios.xml_out import element, write_xml
from g2ptool.timing.stages import Stage, stages_of

PROGRAM = "g2ptool-webster"
YIELDING_SHARE = 0.4  # of the saturation flow, for a turn that gives way to oncoming traffic
PRACTICAL_SATURATION = 0.9  # of a green's capacity
COORDINATION_RANGE = 500.0  # m between neighbours that share a cycle

logger = logging.getLogger(__name__)


def webster_cycle(lost_time: float, flow_ratio: float, longest: float) -> float:
    return longest if flow_ratio >= 1 else min(longest, (1.5 * lost_time + 5) / (1 - flow_ratio))


def webster_programs(
    scenario: SumoScenario, network: Network, saturation_flow: float, max_cycle: float
) -> list[ElementTree.Element]:
    with tempfile.TemporaryDirectory(prefix="g2ptool-") as folder:
        scratch = Path(folder)
        vehicles, _ = routed_demand(scenario, scratch, Conversion("", ""))
        routes = [[network.road_index[road] for road in v.route if road in network.road_index] for v in vehicles]
        period = max([60.0, *(vehicle.depart - scenario.begin for vehicle in vehicles)])
        counts = Counter(pair for route in routes for pair in pairwise(route))
        ratios = {pair: 3600 * count / period / saturation_flow for pair, count in counts.items()}
        stages = {index: stages_of(signal) for index, signal in enumerate(network.signals) if not signal.skip_reason}
        needs = {index: _green_ratios(network, index, own, ratios) for index, own in stages.items()}
        needs = {index: need for index, need in needs.items() if len(need)}
        timed: dict[int, list[Stage]] = {}
        for group in _groups(network, list(needs), routes):
            cycle = max(_cycle(network, index, stages[index], needs[index], max_cycle) for index in group)
            timed |= {index: _split(network, index, stages[index], needs[index], cycle) for index in group}
        programs = [
            element(
                "tlLogic",
                {"id": network.signals[index].id, "programID": PROGRAM, "type": "static", "offset": 0},
                *(element("phase", {"state": stage.state, "duration": stage.duration}) for stage in timed[index]),
            )
            for index in sorted(timed)
        ]
        if len(programs) > 1:
            _coordinate(scenario, programs, routes, scratch)
    return programs


def _green_ratios(
    network: Network, index: int, stages: Sequence[Stage], ratios: Mapping[tuple[int, int], float]
) -> Floats:
    """The least share of the time for each green with which every lane and movement gets its flow through."""
    greens = [stage.state for stage in stages if stage.phase is not None]
    movements: dict[tuple[int, int], Movement] = {}
    for number in network.signal_movements[index]:
        movement = network.movements[number]
        if (movement.from_road, movement.to_road) in ratios:
            movements.setdefault((movement.from_road, movement.to_road), movement)
    across = (far_side(network.left_hand), "u-turn")
    rates, loads = {}, {}
    for pair, movement in movements.items():
        share = (0.0, YIELDING_SHARE if movement.turn in across else 1.0, 1.0)
        rates[pair] = np.array([share[right_of_way(state[movement.links[0].light])] for state in greens])
        lanes = {link.from_lane for link in movement.links}
        loads[pair] = dict.fromkeys(lanes, ratios[pair] / len(lanes))
    for _ in range(20):  # drivers spread over their lanes until these are equally full
        total: dict[int, float] = defaultdict(float)
        for own in loads.values():
            for lane, load in own.items():
                total[lane] += load
        for pair, own in loads.items():
            scale = ratios[pair] / sum(load / total[lane] for lane, load in own.items())
            loads[pair] = {lane: max(scale * load / total[lane], 1e-9) for lane, load in own.items()}
    rows = [(rates[pair], max(own.values())) for pair, own in loads.items()]
    for lane in {lane for own in loads.values() for lane in own}:
        on_lane = [(rates[pair], own[lane]) for pair, own in loads.items() if lane in own]
        load = sum(part for _, part in on_lane)
        rows.append((load / np.sum([part / np.maximum(rate, 1e-9) for rate, part in on_lane], axis=0), load))
    rows = [(rate, load) for rate, load in rows if rate.max(initial=0) > 0.01]
    if not rows:
        return np.zeros(len(greens))
    return linprog(np.ones(len(greens)), A_ub=[-rate for rate, _ in rows], b_ub=[-load for _, load in rows]).x


def _shortest(network: Network, index: int, stages: Sequence[Stage]) -> tuple[float, Floats]:
    """The time in fixed steps, and each green's minimum."""
    phases = network.signals[index].phases
    least = [min(stage.duration, phases[stage.phase].min_green) for stage in stages if stage.phase is not None]
    return sum(stage.duration for stage in stages if stage.phase is None), np.array(least)


def _cycle(network: Network, index: int, stages: Sequence[Stage], need: Floats, longest: float) -> float:
    """Webster's, lengthened where minimum greens take more than their share."""
    fixed, least = _shortest(network, index, stages)
    cycle = webster_cycle(fixed, float(need.sum()), longest)
    for _ in range(10):
        at_minimum = need * cycle <= least
        lost = fixed + least[at_minimum].sum()
        cycle = max(cycle, min(longest, lost / max(1e-9, 1 - need[~at_minimum].sum() / PRACTICAL_SATURATION)))
    return math.ceil(max(cycle, fixed + least.sum()))


def _split(network: Network, index: int, stages: Sequence[Stage], need: Floats, cycle: float) -> list[Stage]:
    fixed, least = _shortest(network, index, stages)
    weight, at_minimum = need + 1e-6, np.zeros(len(need), bool)
    for _ in need:
        spare = cycle - fixed - least[at_minimum].sum()
        green = np.where(at_minimum, least, spare * weight / max(weight[~at_minimum].sum(), 1e-12))
        at_minimum |= green < least
    green = np.maximum(np.floor(green + 1e-6), least)
    green[green.argmax()] += cycle - fixed - green.sum()
    times = iter(green.round(1).tolist())
    return [stage if stage.phase is None else stage._replace(duration=next(times)) for stage in stages]


def _groups(network: Network, signals: Sequence[int], routes: Sequence[Sequence[int]]) -> list[set[int]]:
    """Signals that traffic passes in close succession share a cycle, or offsets would mean nothing."""
    signal_at = {(movement.from_road, movement.to_road): movement.signal for movement in network.movements}
    graph = nx.Graph()
    graph.add_nodes_from(signals)
    for route in {tuple(route) for route in routes}:
        last, distance = None, 0.0
        for pair in pairwise(route):
            distance += network.roads[pair[0]].centre_length
            if pair in signal_at:
                if last in graph and signal_at[pair] in graph and distance <= COORDINATION_RANGE:
                    graph.add_edge(last, signal_at[pair])
                last, distance = signal_at[pair], 0.0
    return list(nx.connected_components(graph))


def _coordinate(
    scenario: SumoScenario, programs: list[ElementTree.Element], routes: Sequence[Sequence[int]], scratch: Path
) -> None:
    roads = scenario.network.roads
    write_xml(scratch / "plans.xml", "additional", programs)
    edges = (" ".join(roads[road].id for road in route) for route in routes if route)
    write_xml(scratch / "routes.xml", "routes", (element("route", {"edges": each}) for each in edges))
    (scratch / "net").mkdir()
    net = readable_options(scenario, scratch / "net")["net-file"][0]
    tool = sumo_install.home() / "tools" / "tlsCoordinator.py"
    command = [sys.executable, str(tool), "-n", net, "-r", "routes.xml", "-a", "plans.xml", "-o", "offsets.xml", "-i"]
    done = subprocess.run(
        command, cwd=scratch, env=sumo_install.environment(), capture_output=True, text=True, check=False
    )
    if done.returncode:
        logger.warning(
            "webster: SUMO's tlsCoordinator failed, so offsets stay 0: %s", done.stderr.strip().splitlines()[-1:]
        )
        return
    offsets = {
        found.get("id"): found.attrib["offset"] for found in ElementTree.parse(scratch / "offsets.xml").iter("tlLogic")
    }
    for program in programs:
        program.set("offset", str(round(float(offsets.get(program.get("id"), 0)))))
