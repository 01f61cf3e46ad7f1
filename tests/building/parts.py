"""Small networks and Synchro movements, for tests that run no simulation."""

from g2ptool.building.streets import Streets
from g2ptool.formats.utdf.layout import SynchroMovement
from tests.support import build


def streets_of(folder, nodes, roads, *, signals=(), options=(), lanes=None):
    """``nodes`` are one letter each, with x and y. "AB" is a road from A to B, at 10 m/s. A name may follow a colon."""
    node_xml = "".join(
        f'<node id="{name}" x="{x}" y="{y}" type="{"traffic_light" if name in signals else "priority"}"/>'
        for name, (x, y) in nodes.items()
    )
    edge_xml = ""
    for road, _, name in (each.partition(":") for each in roads):
        count, named = (lanes or {}).get(road, 1), f'name="{name}"' if name else ""
        edge_xml += f'<edge id="{road}" from="{road[0]}" to="{road[1]}" speed="10" numLanes="{count}" {named}/>'
    build(folder, node_xml, edge_xml, options=["--offset.disable-normalization", "--output.street-names", *options])
    return Streets(folder / "net.xml")


def both_ways(*roads):
    return [each for road in roads for each in (road, road[1] + road[0] + road[2:])]


def two_signals(folder, **more):
    """Main Street runs from W over the signals A and B to E. Oak Road crosses at A, and Elm Road at B."""
    nodes = {"W": (-300, 0), "A": (0, 0), "B": (400, 0), "E": (700, 0)}
    nodes |= {"S": (0, -200), "N": (0, 200), "P": (400, -200), "Q": (400, 200)}
    streets = {"Main Street": ("WA", "AB", "BE"), "Oak Road": ("SA", "AN"), "Elm Road": ("PB", "BQ")}
    roads = both_ways(*(f"{road}:{name}" for name, own in streets.items() for road in own))
    return streets_of(folder, nodes, roads, signals="AB", **more)


def movement(turn, lanes=1, **more):
    """Northbound at node 1, with 100 vehicles an hour and no phase."""
    fields = dict.fromkeys(SynchroMovement._fields) | {"node": 1, "direction": "NB", "origin": 2, "destination": 3}
    fields |= dict.fromkeys(("protected", "permitted", "detected_by", "detectors"), ())
    fields |= dict.fromkeys(("shares_left", "shares_right", "may_turn_on_red"), False)
    fields |= dict.fromkeys(("storage", "bay_lanes", "people", "heavy_share"), 0)
    fields |= {"turn": turn, "lanes": lanes, "volume": 100, "growth": 1.0, "channel": "none", "sign": "free"}
    return SynchroMovement(**fields | more)


def noted(account):
    return [(each.fate, each.what, each.count, *each.examples) for each in account.entries]
