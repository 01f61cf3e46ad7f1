"""Builds the SUMO examples in this folder from the descriptions below: python networks/build_sumo.py"""

import re
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from g2ptool import sumo_install

HERE = Path(__file__).parent


def write(path: Path, root: str, elements: list[tuple[str, dict[str, object]]]) -> None:
    tree = ElementTree.Element(root)
    for tag, attributes in elements:
        ElementTree.SubElement(tree, tag, {key: str(value) for key, value in attributes.items()})
    ElementTree.indent(tree, "    ")
    path.write_text(ElementTree.tostring(tree, encoding="unicode") + "\n", encoding="utf-8")


def add_bays(edge_file: Path, roads: tuple) -> None:
    tree = ElementTree.parse(edge_file)
    for edge in tree.iter("edge"):
        if edge.get("id") in roads:
            edge.set("numLanes", "2")
            ElementTree.SubElement(edge, "split", {"pos": "0", "lanes": "0"})
            ElementTree.SubElement(edge, "split", {"pos": "-60", "lanes": "0 1"})
    tree.write(edge_file)


def write_network(
    path: Path, nodes: dict, streets: list, options: list[str], ways: tuple = (), bays: tuple = ()
) -> None:
    """Nodes are (x, y, type). Streets are two-way: (name, lanes, km/h, the nodes along it).

    Ways are (from, to, lane), where netconvert is not to guess them. Bays are one-lane roads that end in a turn lane.
    """
    edges = [
        (
            "edge",
            {
                "id": f"{a}_{b}",
                "from": a,
                "to": b,
                "numLanes": lanes,
                "speed": round(speed / 3.6, 2),
                "name": street,
                "priority": lanes,
            },
        )
        for street, lanes, speed, along in streets
        for pair in zip(along.split(), along.split()[1:], strict=False)
        for a, b in (pair, pair[::-1])
    ]
    with tempfile.TemporaryDirectory() as scratch:
        points = [("node", {"id": key, "x": x, "y": y, "type": kind}) for key, (x, y, kind) in nodes.items()]
        write(Path(scratch, "nodes.xml"), "nodes", points)
        write(Path(scratch, "edges.xml"), "edges", edges)
        add_bays(Path(scratch, "edges.xml"), bays)
        lanes = [("connection", {"from": a, "to": b, "fromLane": lane, "toLane": lane}) for a, b, lane in ways]
        write(Path(scratch, "ways.xml"), "connections", lanes)
        arguments = [
            "-x",
            "ways.xml",
            "-n",
            "nodes.xml",
            "-e",
            "edges.xml",
            "-o",
            "net.xml",
            "--no-turnarounds",
            "--output.street-names",
        ]
        sumo_install.run_tool("netconvert", arguments + options, cwd=Path(scratch))
        net = Path(scratch, "net.xml").read_text(encoding="utf-8")
    path.write_text(re.sub(r"<!--.*?-->\s*", "", net, flags=re.DOTALL), encoding="utf-8")


def write_demand(path: Path, demand: list, *, end: int) -> None:
    write(path, "routes", [(tag, row if tag == "vType" else {**row, "begin": 0, "end": end}) for tag, row in demand])


def build(
    name: str, nodes: dict, streets: list, demand: list, options: list[str], ways: tuple = (), end: int = 1800
) -> None:
    folder = HERE / name
    folder.mkdir(exist_ok=True)
    write_network(folder / f"{name}.net.xml", nodes, streets, options, ways)
    write_demand(folder / f"{name}.rou.xml", demand, end=end)
    files = {"net-file": f"{name}.net.xml", "route-files": f"{name}.rou.xml", "begin": 0, "end": end}
    write(folder / f"{name}.sumocfg", "configuration", [(key, {"value": value}) for key, value in files.items()])


def flows(*hourly: tuple[str, str, int], kind: str = "car") -> list[tuple[str, dict[str, object]]]:
    return [
        (
            "flow",
            {
                "id": f"{kind}_{a}_{b}",
                "type": kind,
                "from": a,
                "to": b,
                "period": f"exp({rate / 3600:.4f})",
                "departLane": "best",
                "departSpeed": "max",
            },
        )
        for a, b, rate in hourly
    ]


CAR = ("vType", {"id": "car"})
BUS = ("vType", {"id": "bus", "vClass": "bus"})
SIGNAL, END = "traffic_light", "priority"


def arterial() -> None:
    """Two crossroads and a T-junction on a four-lane street, with shared lanes, crossings and a bus line."""
    nodes = {
        "west": (-300, 0, END), "mill": (0, 0, SIGNAL), "school": (260, 10, SIGNAL), "station": (580, 0, SIGNAL),
        "east": (880, -20, END), "millN": (-15, 220, END), "millS": (10, -220, END), "schoolN": (270, 200, END),
        "stationN": (600, 240, END), "stationS": (570, -240, END),
    }  # fmt: skip
    streets = [
        ("High Street", 2, 50, "west mill school station east"),
        ("Mill Lane", 1, 40, "millN mill millS"),
        ("School Road", 1, 30, "schoolN school"),
        ("Station Road", 2, 50, "stationN station stationS"),
    ]
    cars = flows(
        ("west_mill", "station_east", 520), ("east_station", "mill_west", 430), ("west_mill", "mill_millN", 40),
        ("west_mill", "mill_millS", 50), ("west_mill", "school_schoolN", 50), ("west_mill", "station_stationN", 60),
        ("east_station", "station_stationS", 50), ("east_station", "school_schoolN", 40),
        ("millN_mill", "mill_millS", 90), ("millS_mill", "mill_millN", 80), ("millN_mill", "station_east", 50),
        ("millS_mill", "mill_west", 30), ("schoolN_school", "mill_west", 70), ("schoolN_school", "station_east", 50),
        ("stationN_station", "station_stationS", 220), ("stationS_station", "station_stationN", 190),
        ("stationN_station", "mill_west", 70), ("stationS_station", "mill_west", 40),
    )  # fmt: skip
    buses = flows(("west_mill", "station_east", 10), ("east_station", "mill_west", 10), kind="bus")
    walks = [
        ("millN_mill", "mill_millS"),
        ("mill_school", "school_schoolN"),
        ("stationS_station", "station_stationN"),
        ("mill_west", "school_mill"),
    ]
    people = [("personFlow", {"id": f"walk_{a}", "period": "exp(0.012)", "departPos": -40}) for a, _ in walks]
    options = ["--sidewalks.guess", "--crossings.guess", "--tls.allred.time", "2", "--tls.cycle.time", "80"]
    build("arterial", nodes, streets, [CAR, BUS, *cars, *buses, *people], options)
    path = HERE / "arterial" / "arterial.rou.xml"
    routes = ElementTree.parse(path).getroot()
    for flow, (start, end) in zip(routes.iter("personFlow"), walks, strict=True):
        ElementTree.SubElement(flow, "walk", {"from": start, "to": end, "arrivalPos": "40"})
    ElementTree.indent(routes, "    ")
    path.write_text(ElementTree.tostring(routes, encoding="unicode") + "\n", encoding="utf-8")


def junction() -> None:
    """One large crossroads with three lanes on each arm, protected left turns and an uneven load."""
    nodes = {"C": (0, 0, SIGNAL), "N": (0, 300, END), "E": (300, 0, END), "S": (0, -300, END), "W": (-300, 0, END)}
    streets = [("Ring Road", 3, 60, "W C E"), ("Harbour Avenue", 3, 50, "N C S")]
    cars = flows(
        ("W_C", "C_E", 800), ("E_C", "C_W", 600), ("W_C", "C_N", 140), ("E_C", "C_S", 90), ("W_C", "C_S", 100),
        ("E_C", "C_N", 80), ("N_C", "C_S", 300), ("S_C", "C_N", 250), ("N_C", "C_E", 70), ("S_C", "C_W", 60),
        ("N_C", "C_W", 80), ("S_C", "C_E", 70),
    )  # fmt: skip
    uses = [(3, 0), (2, 0), (2, 1), (1, 2)]  # arms further clockwise, and lane: right, straight twice, left
    ways = tuple((f"{arm}_C", f"C_{'NESW'[(n + on) % 4]}", lane) for n, arm in enumerate("NESW") for on, lane in uses)
    build("junction", nodes, streets, [CAR, *cars], ["--tls.allred.time", "1", "--tls.left-green.time", "10"], ways)


def turn_lane() -> None:
    """A crossroads whose left turns hold up the main road, as it is and with a lane for them. Each peak has a file."""
    nodes = {"C": (0, 0, SIGNAL), "N": (0, 250, END), "E": (300, 0, END), "S": (0, -250, END), "W": (-300, 0, END)}
    side_street = ("Quarry Lane", 1, 40, "N C S")
    options = ["--tls.allred.time", "1", "--tls.cycle.time", "70"]
    folder = HERE / "turn_lane"
    folder.mkdir(exist_ok=True)
    streets = [("Valley Road", 1, 50, "W C E"), side_street]
    write_network(folder / "existing.net.xml", nodes, streets, options)
    write_network(folder / "widened.net.xml", nodes, streets, options, bays=("W_C", "E_C"))
    side = ("N_C", "C_S", 130), ("S_C", "C_N", 110), ("N_C", "C_W", 40), ("S_C", "C_E", 50)
    for peak, (east, west, north, south) in {"am": (480, 330, 110, 40), "pm": (350, 500, 50, 100)}.items():
        cars = flows(("W_C", "C_E", east), ("E_C", "C_W", west), ("W_C", "C_N", north), ("E_C", "C_S", south), *side)
        bus = {"id": "bus", "type": "bus", "line": "12", "from": "W_C", "to": "C_E", "period": 300}
        write_demand(folder / f"{peak}.rou.xml", [CAR, BUS, *cars, ("flow", bus)], end=2100)


def old_town() -> None:
    """Left-hand traffic on an irregular loop, with a five-arm signal, a give-way junction and a very short approach."""
    nodes = {
        "market": (0, 0, SIGNAL), "corner": (24, 0, END), "bridge": (240, 30, SIGNAL), "church": (130, 190, END),
        "a": (-220, -20, END), "b": (-130, 180, END), "c": (-40, -220, END), "d": (70, -160, END),
        "e": (460, 60, END), "f": (270, -180, END), "g": (140, 380, END),
    }  # fmt: skip
    streets = [
        ("Market Street", 1, 40, "a market corner bridge e"),
        ("Castle Hill", 1, 30, "b market c"),
        ("Church Walk", 1, 30, "market church bridge f"),
        ("North Road", 1, 40, "church g"),
        ("Tanner's Row", 1, 30, "corner d"),
    ]
    cars = flows(
        ("a_market", "bridge_e", 220), ("e_bridge", "market_a", 200), ("b_market", "market_c", 70),
        ("c_market", "church_g", 50), ("g_church", "bridge_f", 80), ("f_bridge", "market_b", 40),
        ("d_corner", "market_a", 30), ("g_church", "market_a", 40), ("e_bridge", "church_g", 50),
    )  # fmt: skip
    build("old_town", nodes, streets, [CAR, *cars], ["--lefthand"])


if __name__ == "__main__":
    arterial()
    junction()
    old_town()
    turn_lane()
