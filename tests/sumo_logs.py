"""What SUMO itself logs and its network file says. Nothing here uses our reading of a plan or of the foe matrix."""

import gzip
import re
import shutil
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import sumolib

from g2ptool import sumo_install
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.xml_out import write_xml
from tests.support import read_state_log, state_log_options, sumo

GAME = sumo_install.home() / "tools" / "game"


def copy_of_game(folder):
    """SUMO's own real scenarios, less an option that the wheels' SUMO does not know."""
    game = shutil.copytree(GAME, Path(folder, "game"), ignore=shutil.ignore_patterns("*.gif", "*.wav"))
    for configuration in game.glob("*.sumocfg"):
        configuration.write_bytes(re.sub(rb"<osg-view[^>]*>", b"", configuration.read_bytes()))
    return game


def foes_by_signal(net_file):
    """The pairs of lights whose paths cross or merge, as sumolib reads the network."""
    net, foes = sumolib.net.readNet(str(net_file), withInternal=True, withPedestrianConnections=True), defaultdict(set)
    for node in net.getNodes():
        lit = [(way, way.getJunctionIndex()) for way in node.getConnections() if way.getTLSID()]
        lit = [(way, request) for way, request in lit if request in node._foes]
        for (one, request), (other, other_request) in combinations(lit, 2):
            lights = sorted({one.getTLLinkIndex(), other.getTLLinkIndex()})
            cross = node.areFoes(request, other_request) or node.areFoes(other_request, request)
            if cross and one.getTLSID() == other.getTLSID() and len(lights) == 2:
                foes[one.getTLSID()].add(tuple(lights))
    return foes


def crossing_priority_greens(log, foes):
    """(signal, light, light) of every two foes that the log shows protected at once."""
    return {
        (signal, one, other)
        for signal, rows in log.items()
        for state in {state for _, state in rows}
        for one, other in foes[signal]
        if state[one] == state[other] == "G"
    }


def bare_log(scenario, folder, *, seconds, additional=None, options=()):
    """SUMO's signal log from a run with nothing of ours in it. ``additional`` replaces the scenario's files."""
    folder.mkdir(exist_ok=True)
    files = scenario.options["additional-files"] if additional is None else additional
    files = ",".join([*map(str, files), state_log_options(folder)[1]])
    sumo("-c", scenario.inputs[0], "-a", files, "--end", scenario.begin + seconds, "--no-warnings", *options)
    return read_state_log(folder)


def logs_before_and_after_writing_back(configuration, folder, *, seconds):
    """Bare SUMO's log under the scenario's own programs, and under our plans of them. Also the programs then run."""
    scenario = read_scenario(locate(configuration))
    signals, files = scenario.network.signals, []
    for name in scenario.options["additional-files"]:
        if (path := Path(name)) in scenario.contents.switching_files:  # only our own schedules may switch
            content = path.read_bytes()
            content = gzip.decompress(content) if name.endswith(".gz") else content
            path = path.with_name(f"unswitched-{len(files)}.xml")
            path.write_bytes(re.sub(rb"<wautJunction[^>]*/>", b"", content))
        files.append(path)
    ours = [each for signal in signals for each in plan_elements(signal.id, signal.plan, suffix="-again")]
    write_xml(folder / "ours.add.xml", "additional", ours)
    # Traffic makes no difference to fixed times, and rail signals are not ours to write.
    needs_traffic = any(signal.plan.kind != "fixed" for signal in signals)
    options = [] if needs_traffic else ["--scale", 0]
    before = bare_log(scenario, folder / "before", seconds=seconds, options=options)
    after = bare_log(
        scenario, folder / "after", seconds=seconds, additional=[*files, folder / "ours.add.xml"], options=options
    )
    rows = ElementTree.parse(folder / "after" / "states.xml").iter("tlsState")
    written = {signal.id for signal in signals if signal.plan}
    return before, after, {row.get("programID") for row in rows if row.get("id") in written}
