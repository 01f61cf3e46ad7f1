"""Seeded demand on a small grid, in any order, with its number of vehicles known from how it was made."""

import random
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

from g2ptool import sumo_install

LAST_DEPARTURE = 200
ARMS = [(f"{side}{n}", node) for n in range(2) for side, node in [("left", f"A{n}"), ("right", f"B{n}")]]
ARMS += [(f"{side}{n}", f"{'AB'[n]}{row}") for n in range(2) for side, row in [("bottom", 0), ("top", 1)]]
ROUTES = {"east": "left0A0 A0B0 B0right0", "up": "left0A0 A0A1 A1top0", "round": "left0A0 A0A1 A1B1 B1B0 B0right0"}
DEFINITIONS = (
    '<vTypeDistribution id="mix"><vType id="car" probability="3"/><vType id="van" length="7"/></vTypeDistribution>'
    + "".join(f'<route id="{name}" edges="{edges}"/>' for name, edges in ROUTES.items())
    + '<routeDistribution id="any" routes="east up round"/>'
)


def grid(folder):
    """Two by two signals."""
    options = "--grid --grid.number 2 --grid.length 120 --grid.attach-length 150 --no-turnarounds --tls.cycle.time 40"
    sumo_install.run_tool("netgenerate", [*options.split(), "--tls.set", "A0,A1,B0,B1", "-o", "net.xml"], cwd=folder)
    return folder / "net.xml"


def _way(rng):
    (start, first), (end, last) = rng.sample(ARMS, 2)
    return rng.choice([f'from="{start}{first}" to="{last}{end}"'] * 3 + [f'route="{rng.choice([*ROUTES, "any"])}"'])


def _entry(rng, name):
    """A vehicle, trip or flow, and its number of vehicles."""
    way = _way(rng)
    common, begin = f'id="{name}" {way} type="{rng.choice(["mix", "car"])}"', rng.randrange(1000) / 10
    count, period = rng.randint(1, 8), rng.choice([6, 7.5, 9, 12])
    end = begin + count * period - rng.choice([0, 1])  # the end itself has no departure
    flows = [
        f'<flow {common} begin="{begin}" end="{end:.1f}" number="{count}"/>',
        f'<flow {common} begin="{begin}" end="{end:.1f}" period="{period}"/>',
        f'<flow {common} begin="{begin}" number="{count}" period="{period}"/>',
        f'<flow {common} begin="{begin}" end="{end:.1f}" vehsPerHour="{3600 / period}"/>',
        f'<interval begin="{begin}" end="{end:.1f}"><flow {common} number="{count}"/></interval>',
    ]
    if rng.random() < 0.4:
        return rng.choice(flows), count
    return f'<{"trip" if "from" in way else "vehicle"} {common} depart="{rng.randrange(10 * LAST_DEPARTURE) / 10}"/>', 1


def write_demand(folder, seed):
    """Two route files. Returns their paths, and how many vehicles they hold."""
    rng, paths, total = random.Random(seed), [], 0
    for name, definitions in (("a", DEFINITIONS), ("b", "")):
        entries, counts = zip(*(_entry(rng, f"{name}{number}") for number in range(20)), strict=True)
        paths.append(folder / f"{name}.rou.xml")
        paths[-1].write_text(f"<routes>{definitions}{''.join(entries)}</routes>")
        total += sum(counts)
    return paths, total


def route_log_options(folder):
    """Options that make SUMO log, to routes.xml, when each vehicle left each road."""
    switches = [f"--vehroute-output.{name}" for name in ("exit-times", "write-unfinished", "last-route")]
    return ["--vehroute-output", str(folder / "routes.xml"), *switches]


def turns_in_route_log(folder):
    counted = Counter()
    for route in ElementTree.parse(folder / "routes.xml").iter("route"):
        for (a, b), left in zip(pairwise(route.get("edges").split()), route.get("exitTimes", "").split(), strict=False):
            counted[f"{a} > {b}"] += float(left) >= 0
    return counted
