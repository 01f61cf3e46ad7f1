"""Which signals share a cycle, and their offsets from SUMO's tlsCoordinator."""

import sys
from collections.abc import Collection, Mapping
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx

from g2ptool import sumo_install
from g2ptool.errors import SimulatorError
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import readable_net
from g2ptool.formats.xml_out import element, write_xml
from g2ptool.model.demand import Demand
from g2ptool.model.network import Network
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.outputs import scratch_folder
from g2ptool.processes import run_child

COORDINATION_RANGE = 500.0  # m between neighbours that share a cycle


def coordinated_groups(network: Network, signals: Collection[int], demand: Demand) -> list[set[int]]:
    """Signals that traffic passes in close succession share a cycle, or offsets would mean nothing."""
    signal_at = {(movement.from_road, movement.to_road): movement.signal for movement in network.movements}
    graph = nx.Graph()
    graph.add_nodes_from(signals)
    for route in {journey.route for journey in demand.journeys}:
        last, distance = None, 0.0
        for pair in pairwise(route):
            distance += network.roads[pair[0]].centre_length
            if pair in signal_at:
                if last in graph and signal_at[pair] in graph and distance <= COORDINATION_RANGE:
                    graph.add_edge(last, signal_at[pair])
                last, distance = signal_at[pair], 0.0
    return list(nx.connected_components(graph))


def offsets_for(scenario: SumoScenario, plans: Mapping[str, StagePlan], demand: Demand) -> dict[str, float]:
    """By signal id: the whole seconds that let the heaviest flows run through. Raises SimulatorError if it fails."""
    roads = scenario.network.roads
    routes = (" ".join(roads[road].id for road in journey.route) for journey in demand.journeys if journey.route)
    with scratch_folder() as scratch:
        programs = (each for signal, plan in plans.items() for each in plan_elements(signal, plan))
        write_xml(scratch / "plans.xml", "additional", programs)
        write_xml(scratch / "routes.xml", "routes", (element("route", {"edges": edges}) for edges in routes))
        net = readable_net(scenario, scratch)
        tool = sumo_install.home() / "tools" / "tlsCoordinator.py"
        files = ["-n", net, "-r", "routes.xml", "-a", "plans.xml", "-o", "offsets.xml"]
        done = run_child([sys.executable, str(tool), *files, "-i"], cwd=scratch, env=sumo_install.environment())
        if done.returncode:
            raise SimulatorError(" ".join(done.stderr.strip().splitlines()[-1:]))
        found = ElementTree.parse(scratch / "offsets.xml").iter("tlLogic")
        return {program.attrib["id"]: float(round(float(program.attrib["offset"]))) for program in found}
