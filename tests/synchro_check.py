"""A built scenario against its Synchro file, by bare SUMO's outputs and the file's own cells."""

import csv
import math
import subprocess
import sys
from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from statistics import median
from xml.etree import ElementTree

import sumolib

from g2ptool import sumo_install

HOUR = 3600


def cells(path):
    """By section, node, record and column."""
    found = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    section = header = None
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        for row in filter(any, csv.reader(file)):
            if row[0].startswith("["):
                section, header = row[0], None
            elif row[0] == "RECORDNAME":
                header = row
            elif header and header[1] == "INTID":
                found[section][row[1]][row[0]] = {
                    c: v.lstrip("*") for c, v in zip(header[2:], row[2:], strict=False) if v
                }
    return found


def connections(net, nodes):
    """By Synchro's Up Node, node and Dest Node. Edges between two of its nodes are followed."""

    def far_end(edge, *, backwards):
        while (node := edge.getFromNode() if backwards else edge.getToNode()).getID() not in nodes:
            onward = [
                each for each in (edge.getIncoming() if backwards else edge.getOutgoing()) if each.getID()[0] != ":"
            ]
            if not onward:
                break
            edge = onward[0]
        return node.getID()

    found = {}
    for edge in (each for each in net.getEdges() if each.getToNode().getID() in nodes):
        for onto, own in edge.getOutgoing().items():
            found[far_end(edge, backwards=True), edge.getToNode().getID(), far_end(onto, backwards=False)] = own
    return found


class BareRun:
    """``additional`` are files to load after the scenario's own. With ``cabinets``, SUMO runs under ours."""

    def __init__(self, utdf, config, scratch, *, additional=(), end=None, options=(), cabinets=False):
        def option(name):
            found = ElementTree.parse(config).find(f".//{name}")
            return "" if found is None else found.get("value")

        self.cells, self.end = cells(utdf), end or float(option("end"))
        self.net = sumolib.net.readNet(str(config.parent / option("net-file")))
        self.ways = connections(self.net, set(self.cells["[Links]"]))
        (scratch / "log.add.xml").write_text(
            '<additional><timedEvent type="SaveTLSSwitchStates" dest="lights.xml"/></additional>'
        )
        files = [config.parent / name for name in option("additional-files").split(",") if name]
        files += [*additional, scratch / "log.add.xml"]
        command = [sumo_install.binary("sumo"), "-c", config]
        if cabinets:
            command, files = (
                [sys.executable, "-m", "g2ptool", "simulate", config, "--controller", "plan", "--"],
                files[-1:],
            )
        command += ["-a", ",".join(map(str, files)), "--end", str(self.end)]
        command += ["--vehroute-output", scratch / "routes.xml", "--vehroute-output.exit-times", *options]
        command += ["--vehroute-output.write-unfinished", "--vehroute-output.last-route", "--no-step-log"]
        done = subprocess.run(command, env=sumo_install.environment(), capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        self.printed, self.passed, self.lights = done.stderr, Counter(), defaultdict(list)
        for _, entry in ElementTree.iterparse(scratch / "routes.xml"):
            edges = entry.get("edges", "").split()
            for *pair, time in zip(edges, edges[1:], entry.get("exitTimes", "").split(), strict=False):
                self.passed[tuple(pair)] += self.end - HOUR <= float(time) < self.end
            entry.clear()
        for state in ElementTree.parse(scratch / "lights.xml").iter("tlsState"):
            self.lights[state.get("id")].append((float(state.get("time")), state.get("state")))

    def way(self, node, column):
        lanes = self.cells["[Lanes]"][node]
        return self.ways.get((lanes["Up Node"].get(column), node, lanes["Dest Node"].get(column)), [])

    def gehs(self):
        """By node and column, for each movement with a volume."""
        found = {}
        for node, lanes in self.cells["[Lanes]"].items():
            for column, text in lanes["Volume"].items():
                if counted := float(text) * float(lanes["Growth"].get(column, 100)) / 100:
                    way = self.way(node, column)
                    simulated = self.passed[way[0].getFrom().getID(), way[0].getTo().getID()] if way else 0
                    found[node, column] = math.sqrt(2 * (simulated - counted) ** 2 / (simulated + counted))
        return found

    def changes(self, node, column, to):
        """The times at which the movement's light turns to one of these letters."""
        link = self.way(node, column)[0]
        shown = [(time, state[link.getTLLinkIndex()] in to) for time, state in self.lights[link.getTLSID()]]
        return [time for (_, was), (time, now) in pairwise(shown) if now and not was]

    def yield_errors(self):
        """By controller and coordinated phase: the median seconds between its yellows and the file's yield point.

        A phase is seen by the movements that it alone serves, and is left out if it has none.
        """
        found = {}
        for number, plan in self.cells["[Timeplans]"].items():
            if plan["Control Type"]["DATA"] not in "03":
                continue
            cycle, times = float(plan["Cycle Length"]["DATA"]), self.cells["[Phases]"][number]
            for phase in (str(each) for each in divmod(int(plan["Reference Phase"]["DATA"]), 100)):
                if not (own := self._served_only_by(phase, plan)) or f"D{phase}" not in times["End"]:
                    continue
                point = float(times["End"][f"D{phase}"]) - sum(
                    float(times[r][f"D{phase}"]) for r in ("Yellow", "AllRed")
                )
                yellows = [time for time in self.changes(*own[0], "yY") if time > min(900, self.end / 3)]
                errors = [abs((time - point + cycle / 2) % cycle - cycle / 2) for time in yellows]
                found[number, phase] = median(errors) if errors else math.inf
        return found

    def _served_only_by(self, phase, plan):
        found = []
        for node in (plan[key].get("DATA") for key in list(plan) if key.startswith("Node")):
            lanes = self.cells["[Lanes]"].get(node, {})
            records = [values for name, values in lanes.items() if name.startswith(("Phase", "PermPhase"))]
            for column in lanes.get("Dest Node", ()):
                if {values.get(column) for values in records} - {None} == {phase} and self.way(node, column):
                    found += [(node, column)] * bool(self.way(node, column)[0].getTLSID())
        return sorted(found, key=lambda each: each[1][2:] != "T")


def times_cut_short(utdf, net_file, lights):
    """Each green, yellow and all-red of SUMO's signal log that is shorter than the file's, and how many were judged.

    A movement with several phases is held to the least of their times. ``lights`` has (time, state) by signal.
    """
    own = cells(utdf)
    neighbours = {node for lanes in own["[Lanes]"].values() for node in lanes.get("Up Node", {}).values()}
    ways = connections(sumolib.net.readNet(str(net_file)), set(own["[Links]"]) or {*own["[Lanes]"], *neighbours})
    cut, judged = [], 0
    for number, plan in own["[Timeplans]"].items():
        times, movements = own["[Phases]"][number], []
        for node in {number, *(values.get("DATA") for name, values in plan.items() if name.startswith("Node"))}:
            lanes = own["[Lanes]"].get(node, {})
            records = [values for name, values in lanes.items() if name.startswith(("Phase", "PermPhase"))]
            for column, destination in lanes.get("Dest Node", {}).items():
                phases = {f"D{values[column]}" for values in records if column in values}
                way = ways.get((lanes["Up Node"].get(column), node, destination))
                if way and way[0].getTLSID() in lights and (phases := phases & times["MaxGreen"].keys()):
                    movements.append(
                        (node, column, phases, _spells(lights[way[0].getTLSID()], way[0].getTLLinkIndex()))
                    )
        for node, column, phases, spells in movements:
            least = {
                name: min(float(times[name].get(each, 0)) for each in phases)
                for name in ("MinGreen", "Yellow", "AllRed")
            }
            foes = [other for *_, theirs, other in movements if _always_apart(times["BRP"], phases, theirs)]
            foe_starts = sorted(start for other in foes for colour, start, _ in other if colour == "G")
            for (colour, start, end), (following, _, cleared) in pairwise(spells[1:]):
                if colour == "G":
                    red = cleared if following == "y" else end
                    next_foe = foe_starts[bisect_left(foe_starts, end) :][:1] or [math.inf]
                    shown = {"MinGreen": end - start, "Yellow": red - end, "AllRed": next_foe[0] - red}
                    cut += [
                        (node, column, name, start, shown[name]) for name in least if shown[name] < least[name] - 1e-6
                    ]
                    judged += 1
    return cut, judged


def _spells(log, light):
    """(colour, start, end), without the last, which the end of the run cuts off."""
    colours = ((time, {"G": "G", "g": "G", "y": "y"}.get(state[light], "r")) for time, state in log)
    starts = [(colour, next(own)[0]) for colour, own in groupby(colours, key=lambda each: each[1])]
    return [(colour, start, end) for (colour, start), (_, end) in pairwise(starts)]


def _always_apart(places, phases, others):
    """The digits of BRP are the barrier, the ring and the position."""
    pairs = [(places[one], places[other]) for one in phases for other in others]
    return all(one != other and (one[0] != other[0] or one[1] == other[1]) for one, other in pairs)
